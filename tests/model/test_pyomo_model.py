"""The Pyomo model that a user gets: before the solve, after it, and with costs of their own added."""

import copy
import io
import pickle
import subprocess
import sys

import pyomo.environ as pyo
import pytest
from sites import SUN, annuity, solve_days, tables

import mgopt
from mgopt.profiles.site import resolve
from mgopt.solver.interfaces import is_available

#: Each kW of PV costs 100 and gives 4.8 * 365 = 1,752 kWh, which saves 350.4.
SITE = tables(
    project={"lifetime_years": 1, "discount_rate": 0},
    pv={"roof": {"availability": SUN, "capex_per_kw": 100, "max_size_kw": 20}},
    grid={"import_price": 0.2},
)
SAVING_PER_KW = 250.4


@pytest.fixture(autouse=True)
def one_day(monkeypatch):
    monkeypatch.setattr("mgopt.api.resolve", lambda instance: resolve(instance, 1))


def cost(pv_kw):
    return 50 * 8760 * 0.2 - SAVING_PER_KW * pv_kw


def size(model):
    return model.design.part["roof"].size


@pytest.mark.parametrize(
    "copied",
    [lambda model: model, lambda model: model.clone(), copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))],
    ids=["itself", "clone", "deepcopy", "pickle"],
)
def test_the_built_model_and_its_copies_solve_in_pyomo(copied):
    model = copied(mgopt.build_model(mgopt.load(SITE), extend=lambda model: size(model).setub(12)))
    assert isinstance(model, pyo.ConcreteModel)
    pyo.SolverFactory("highs").solve(model)
    assert [size(model).value, pyo.value(model.cost[0])] == pytest.approx([12, cost(12)])


def test_the_built_model_is_transformed_printed_and_written(tmp_path):
    site = mgopt.load(SITE, overrides={"roof.unit_size_kw": 8})
    model, text = mgopt.build_model(site), io.StringIO()
    relaxed = pyo.TransformationFactory("core.relax_integer_vars").create_using(model)
    for each, pv_kw in ((model, 16), (relaxed, 20)):
        pyo.SolverFactory("highs").solve(each)
        assert pyo.value(each.cost[0]) == pytest.approx(cost(pv_kw))
    model.pprint(ostream=text)
    assert "output_kw[12]" in text.getvalue()
    for ending in ("lp", "mps", "nl"):
        model.write(str(tmp_path / f"model.{ending}"), io_options={"symbolic_solver_labels": True})
        assert "roof" in (tmp_path / f"model.{ending}").read_text()


#: Each caps the PV at 12 kW. The second figure is the change in that size when Pyomo's form of the bound rises by 1.
CAPS = {
    "at most": (lambda model: size(model) <= 12, 1),
    "at least": (lambda model: -size(model) >= -12, -1),
    "variable on the right": (lambda model: 24 >= 2 * size(model), 0.5),  # noqa: SIM300
    "variables on both sides": (lambda model: size(model) + 12 >= 2 * size(model), 1),
    "equation": (lambda model: size(model) == 12, 1),
    "top of a range": (lambda model: pyo.inequality(3, size(model), 12), 1),
    "foot of a range": (lambda model: pyo.inequality(-12, -size(model), -3), -1),
    "scaled for the solver": (lambda model: 1e5 * size(model) <= 12e5, 1e-5),
}


def capped(case):
    return lambda model: model.add_component("cap", pyo.Constraint(expr=CAPS[case][0](model)))


@pytest.mark.parametrize("case", CAPS)
def test_the_solved_model_has_the_values_and_duals_on_paper(case):
    result = solve_days(SITE, extend=capped(case))
    model = result.model
    assert model is result.model
    assert [size(model).value, pyo.value(model.cost[0])] == pytest.approx([12, cost(12)])
    assert model.dual[model.cap] == pytest.approx(-SAVING_PER_KW * CAPS[case][1])
    # One more kW in one hour of the day is 365 kWh bought.
    assert model.dual[model.year[0].balance[3]] == pytest.approx(365 * 0.2)


@pytest.mark.skipif(not is_available("glpk"), reason="GLPK is not installed")
@pytest.mark.parametrize("case", CAPS)
def test_the_duals_are_those_that_glpk_gives_through_pyomo(case):
    ours, theirs = solve_days(SITE, extend=capped(case)).model, mgopt.build_model(mgopt.load(SITE), extend=capped(case))
    theirs.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    pyo.SolverFactory("glpk").solve(theirs)
    # At night the PV gives nothing, and the dual of its availability is not unique.
    names = ["cap", *(f"year[0].balance[{step}]" for step in range(24)), "year[0].part[roof].available[12]"]
    found, expected = ([model.dual[model.find_component(name)] for name in names] for model in (ours, theirs))
    assert found == pytest.approx(expected)


def test_the_solved_model_satisfies_its_constraints_and_has_a_dual_for_each():
    store = {"capex_per_kwh": 5, "unit_size_kwh": 7, "charge_efficiency": 0.9, "discharge_efficiency": 0.9}
    result = solve_days(SITE | {"battery": {"store": store}, "grid": {"import_price": [0.1] * 12 + [0.3] * 12}})
    model = pickle.loads(pickle.dumps(result.model))
    rows = list(model.component_data_objects(pyo.Constraint, active=True))
    assert min(row.slack() for row in rows) > -1e-7
    assert len(model.dual) == len(rows)
    assert pyo.value(model.cost[0]) == pytest.approx(result.npc)
    charge_kw = [each.value for each in model.year[0].part["store"].charge_kw.values()]
    assert max(charge_kw) > 0
    assert charge_kw == pytest.approx(result.dispatch["store.charge_kw"].tolist(), abs=1e-8)


def test_an_edited_row_has_its_own_dual_and_a_deactivated_one_has_none():
    def extend(model):
        roof = model.year[0].part["roof"]
        roof.available[12].set_value(2 * roof.output_kw[12] <= 4)
        model.off = pyo.Constraint(expr=size(model) <= 1)
        model.off.deactivate()

    model = solve_days(SITE, extend=extend).model
    assert model.dual[model.year[0].part["roof"].available[12]] == pytest.approx(-365 * 0.2 / 2)
    assert model.off not in model.dual


def rent(model):
    """The roof holds 12 kW, and room for more is rented at 100 for each kW."""
    model.rented = pyo.Var(bounds=(0, None))
    model.room = pyo.Constraint(expr=size(model) <= 12 + model.rented)
    return 100 * model.rented


def in_place(model):
    model.cost[0].expr += rent(model)


def as_on_a_scalar(model):
    model.cost.expr += rent(model)


def by_set_value(model):
    model.cost[0].set_value(rent(model) + model.cost[0].expr)


def as_a_new_objective(model):
    model.cost.deactivate()
    model.total = pyo.Objective(expr=model.cost[0] + rent(model))


def under_the_same_name(model):
    npc = model.cost[0].expr
    model.del_component("cost")
    model.cost = pyo.Objective(expr=npc + rent(model))


def with_the_size_fixed(model):
    size(model).fix(20)
    in_place(model)


@pytest.mark.parametrize(
    "extend", [in_place, as_on_a_scalar, by_set_value, as_a_new_objective, under_the_same_name, with_the_size_fixed]
)
def test_an_added_cost_is_minimised_and_is_in_the_accounts(extend):
    result = solve_days(SITE, extend=extend)
    assert (result.status, result.npc) == ("optimal", pytest.approx(cost(20) + 800))
    assert [result.costs.loc["added", "added"], result.cash_flow.loc[0, "added"]] == pytest.approx([800, 800])
    assert result.cash_flow["present_worth"].sum() == pytest.approx(result.npc)
    assert (result.indicators["capex"], result.model.rented.value) == pytest.approx((2000, 8))


@pytest.mark.parametrize(("per_kw", "pv_kw"), [(250, 20), (251, 0)])
def test_an_added_cost_on_a_size_changes_the_design(per_kw, pv_kw):
    def extend(model):
        model.cost[0].expr += per_kw * size(model) + 70

    assert solve_days(SITE, extend=extend).npc == pytest.approx(cost(pv_kw) + per_kw * pv_kw + 70)


@pytest.mark.parametrize("weight", [1, pytest.param(1.5, marks=pytest.mark.slow)])
def test_shadow_prices_and_what_ifs_include_added_costs(weight, tmp_path):
    """A levy of 0.05 on each kWh bought makes a kWh cost 0.25. The 20th kW of PV also pays rent."""
    years = annuity(0.05, 10)

    def extend(model):
        bought_kwh = 365 * sum(model.year[0].part["grid"].import_kw.values())
        model.cost[0].expr += rent(model) + 0.05 * years * bought_kwh + 70

    changes = {"project.lifetime_years": 10, "project.discount_rate": 0.05, "roof.priority_weight": weight}
    result = solve_days(SITE, overrides=changes, extend=extend)
    per_kw, bought_kwh = 200 - 1752 * 0.25 * years, 50 * 8760 - 20 * 1752
    assert result.npc == pytest.approx(2000 + 800 + 70 + 0.25 * years * bought_kwh)
    assert result.dispatch["marginal_price"].tolist() == pytest.approx([0.25] * 24)
    rates = {"roof.max_size_kw": per_kw, "added.room": -100, "grid.import_price": years * bought_kwh}
    assert result.sensitivities["npc_per_unit"][list(rates)].tolist() == pytest.approx(list(rates.values()), rel=1e-5)
    steps = result.what_ifs[result.what_ifs["address"].isin(rates) & result.what_ifs["to"].notna()]
    assert "roof.max_size_kw" in set(steps["address"])
    expected = steps["address"].map(rates) * (steps["to"] - steps["from"])
    assert steps["npc_change"].tolist() == pytest.approx(expected.tolist(), rel=1e-5)
    mgopt.write(result, tmp_path)
    assert mgopt.read_results(tmp_path)["costs"]["added"]["added"] == pytest.approx(870 + 0.05 * years * bought_kwh)


def test_a_costed_variable_in_no_constraint_is_honoured_or_named_as_unbounded():
    def grant(most):
        def extend(model):
            model.grant = pyo.Var(bounds=(0, most))
            model.cost[0].expr -= model.grant

        return extend

    assert solve_days(SITE, extend=grant(500)).npc == pytest.approx(cost(20) - 500)
    with pytest.raises(mgopt.UnboundedError, match="added to the objective"):
        solve_days(SITE, extend=grant(None))


@pytest.mark.parametrize(
    ("objective", "says"),
    [
        (lambda model: model.cost[0].expr + size(model) ** 2, "not linear"),
        (lambda model: 2 * model.cost[0].expr, "multiplies the net present cost by 2"),
        (lambda model: 5 * size(model), "leaves out the net present cost"),
    ],
)
def test_an_objective_that_is_not_the_cost_plus_linear_terms_is_refused(objective, says):
    with pytest.raises(mgopt.InputError, match=says):
        solve_days(SITE, extend=lambda model: model.cost[0].set_value(objective(model)))


@pytest.mark.slow
def test_a_simulated_result_has_no_model():
    assert mgopt.simulate(mgopt.load(SITE, overrides={"roof.size_kw": 20})).model is None


@pytest.mark.slow
def test_an_ordinary_solve_does_not_import_pyomo():
    code = f"import sys, mgopt; mgopt.solve(mgopt.load({SITE!r})).sensitivities; sys.exit('pyomo' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
