"""Solving through Pyomo's SolverFactory. Each test is skipped for a solver that is not installed."""

import pyomo.environ as pyo
import pytest
from random_sites import RICH, random_tables
from sites import SUN, tables

import mgopt
from mgopt.profiles.site import resolve
from mgopt.solver import interfaces
from mgopt.solver.interfaces import INTERFACES, is_available

#: Each kW of PV costs 100 and gives 1,752 kWh, which saves 350.4.
SITE = tables(
    project={"lifetime_years": 1, "discount_rate": 0},
    pv={"roof": {"availability": SUN, "capex_per_kw": 100, "max_size_kw": 20}},
    grid={"import_price": 0.2, "fixed_charge_per_month": 10},
)
IN_UNITS = {"roof.unit_size_kw": 8}


def needing(name, *marks):
    return pytest.param(name, marks=[pytest.mark.skipif(not is_available(name), reason=f"no {name}"), *marks])


OTHERS = [name for name in INTERFACES if name not in ("glpk", "cbc") and is_available(name)]
each_solver = pytest.mark.parametrize(
    "solver", [needing("glpk"), needing("cbc", pytest.mark.slow), *(needing(name, pytest.mark.slow) for name in OTHERS)]
)
with_glpk = pytest.mark.parametrize("solver", [needing("glpk")])


@pytest.fixture(autouse=True)
def one_day(monkeypatch):
    monkeypatch.setattr("mgopt.api.resolve", lambda instance: resolve(instance, 1))


def cost(pv_kw):
    return 50 * 8760 * 0.2 + 120 - 250.4 * pv_kw


def solve(solver, overrides=None, site=SITE, **options):
    return mgopt.solve(mgopt.load(site, overrides=overrides), solver=solver, **options)


def watched(monkeypatch, name, after):
    """Calls `after` with the options and the results of each run of the real solver."""

    def factory(_):
        solver = pyo.SolverFactory(name)
        run = solver.solve

        def solve_and_watch(model, **arguments):
            after(arguments["options"], results := run(model, **arguments))
            return results

        solver.solve = solve_and_watch
        return solver

    monkeypatch.setattr("mgopt.solver.external.SolverFactory", factory)


@each_solver
@pytest.mark.parametrize(("overrides", "pv_kw"), [(None, 20), (IN_UNITS, 16)])
def test_the_optimum_on_paper_is_found_proven_and_priced(solver, overrides, pv_kw):
    result = solve(solver, overrides, time_limit=60)
    assert (result.status, result.npc) == ("optimal", pytest.approx(cost(pv_kw)))
    assert result.dispatch["marginal_price"].tolist() == pytest.approx([0.2] * 24)
    assert result.limits.loc["roof.max_size_kw", "npc_per_unit"] == pytest.approx(0 if overrides else -250.4)
    (note,) = (note for note in result.notes if solver in note)
    assert "gave no duals" not in note


@each_solver
def test_random_sites_cost_what_the_built_in_solver_finds(solver, thorough):
    for seed in [*range(12), *range(RICH, RICH + 12)] if thorough else (1, RICH + 2):
        site = random_tables(seed)
        ours, theirs = solve(None, site=site, gap=1e-6), solve(solver, site=site, gap=1e-6, time_limit=10)
        assert (theirs.status, theirs.npc) == (ours.status, pytest.approx(ours.npc, rel=2e-6)), seed


@each_solver
def test_infeasible_and_unbounded_cases_are_diagnosed(solver):
    for units in ({}, IN_UNITS):
        with pytest.raises(mgopt.InfeasibleError, match=r"grid\.max_import_kw"):
            solve(solver, {"grid.max_import_kw": 10} | units)
        with pytest.raises(mgopt.UnboundedError, match=r"roof\.max_size_kw"):
            solve(solver, {"roof.max_size_kw": "default", "grid.export_price": 0.1} | units)


@each_solver
def test_a_case_with_no_integer_solution_is_infeasible(solver):
    def between_units(model):
        model.between = pyo.Constraint(expr=pyo.inequality(9, model.design.part["roof"].size, 15))

    with pytest.raises(mgopt.InfeasibleError):
        solve(solver, IN_UNITS, extend=between_units)


@each_solver
def test_a_wide_gap_never_claims_more_than_is_true(solver):
    """A knapsack of grants. By enumeration, the best that fit are worth `most`."""
    weights = [23, 31, 29, 44, 53, 38, 63, 85, 89, 82]
    worths = [920, 570, 490, 680, 600, 430, 670, 840, 870, 720]
    subsets = [(0, 0)]
    for weight, worth in zip(weights, worths, strict=True):
        subsets += [(used + weight, earned + worth) for used, earned in subsets]
    most = max(earned for used, earned in subsets if used <= 200)

    def grants(model):
        model.take = pyo.Var(range(10), domain=pyo.Binary)
        model.fit = pyo.Constraint(expr=sum(weights[n] * model.take[n] for n in range(10)) <= 200)
        model.cost[0].expr -= sum(worths[n] * model.take[n] for n in range(10))

    assert solve(solver, extend=grants).npc == pytest.approx(cost(20) - most)
    loose = solve(solver, extend=grants, gap=0.2)
    assert loose.gap <= 0.2
    assert loose.npc * (1 - loose.gap) <= (cost(20) - most) * (1 + 1e-9)


@pytest.mark.parametrize("solver", [needing("cbc")])
def test_the_options_reach_the_solver(solver, monkeypatch):
    given = []
    watched(monkeypatch, solver, lambda options, _: given.append(options))
    assert solve(solver, IN_UNITS, time_limit=100, gap=0.02, workers=2).npc == pytest.approx(cost(16))
    (options,) = given
    assert (options["ratioGap"], options["threads"]) == (0.01, 2)
    assert 0 < options["sec"] <= 100


@with_glpk
def test_highs_proves_and_prices_an_answer_that_has_no_duals(solver, monkeypatch):
    watched(monkeypatch, solver, lambda _, results: results.solution(0).constraint.clear())
    result = solve(solver)
    assert (result.status, result.npc) == ("optimal", pytest.approx(cost(20)))
    assert result.limits.loc["roof.max_size_kw", "npc_per_unit"] == pytest.approx(-250.4)
    assert any("gave no duals" in note for note in result.notes)


@with_glpk
def test_a_solver_with_unknown_options_is_not_trusted_to_prove_an_integer_optimum(solver, monkeypatch):
    monkeypatch.delitem(interfaces.INTERFACES, solver)
    result = solve(solver, IN_UNITS)
    assert (result.status, result.ended_by) == ("feasible", "solver")
    assert result.gap == pytest.approx(1 - cost(20) / cost(16), rel=1e-4)
    for option, place in (("time_limit", "time limit"), ("gap", "gap")):
        with pytest.raises(mgopt.InputError, match=f"{place}: 0.5 cannot be passed"):
            solve(solver, **{option: 0.5})


@with_glpk
def test_a_solver_that_fails_is_reported(solver, monkeypatch):
    def fail(*_):
        raise RuntimeError("the licence has expired")

    watched(monkeypatch, solver, fail)
    with pytest.raises(mgopt.StoppedError, match=r"glpk gave no usable solution .*licence has expired"):
        solve(solver)


@with_glpk
@pytest.mark.parametrize("options", [{"workers": 2}, {"method": "direct"}])
def test_an_option_that_cannot_be_honoured_is_refused(solver, options):
    with pytest.raises(mgopt.InputError, match=f"{next(iter(options))}: .* cannot be passed to the solver glpk"):
        solve(solver, **options)


def test_an_unknown_or_missing_solver_is_refused_with_those_available(monkeypatch):
    with pytest.raises(mgopt.InputError, match=r"'gurobbi' is not a solver .*available \(.*highs"):
        solve("gurobbi")
    monkeypatch.setattr(interfaces, "is_available", lambda name: name == "highs")
    with pytest.raises(mgopt.InputError, match=r"'cplex' is not installed.*available \(highs\)"):
        solve("cplex")


@pytest.mark.parametrize(
    ("solver", "method", "says"),
    [
        (None, "fast", "Solving, best cost"),
        (None, "direct", "Model status"),
        pytest.param("glpk", "fast", "GLPSOL", marks=needing("glpk").marks),
    ],
)
def test_verbose_writes_the_log_to_standard_error(solver, method, says, capfd):
    solve(solver, method=method)
    assert capfd.readouterr() == ("", "")
    solve(solver, method=method, verbose=True)
    printed = capfd.readouterr()
    assert says in printed.err
    assert not printed.out
