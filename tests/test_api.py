"""The public names, and changing the Pyomo model with `extend`."""

import io

import highspy
import pyomo.core as pyo
import pytest
from pyomo.repn.plugins.lp_writer import LPWriter
from sites import SUN, solve_days, tables

import mgopt

#: Each kW of PV costs 100 and saves 350.4, so all 20 kW are built.
SITE = tables(
    project={"lifetime_years": 1, "discount_rate": 0},
    pv={"roof": {"availability": SUN, "capex_per_kw": 100, "max_size_kw": 20}},
    grid={"import_price": 0.2},
)


def cost(pv_kw):
    return 50 * 8760 * 0.2 - 250.4 * pv_kw


def size(model):
    return model.design.part["roof"].size


def cost_of_file(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    highs.run()
    return highs.getObjectiveValue()


def test_the_public_names():
    errors = {"MgoptError", "InputError", "InfeasibleError", "UnboundedError", "StoppedError", "AuditError"}
    assert errors | {"Instance", "Result", "load", "new", "check", "solve", "write", "export"} <= set(mgopt.__all__)
    assert all(getattr(mgopt, name).__doc__ for name in mgopt.__all__)
    assert all(issubclass(getattr(mgopt, name), mgopt.MgoptError) for name in errors)
    assert not hasattr(mgopt, "solve_site")


def test_solve_writes_and_prints_nothing(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    stages = []
    result = mgopt.solve(mgopt.load(SITE), progress=lambda progress: stages.append(progress.stage))
    assert isinstance(result, mgopt.Result)
    assert (result.npc, len(result.dispatch)) == (pytest.approx(cost(20)), 8760)
    assert "Solving" in stages
    assert (list(tmp_path.iterdir()), tuple(capfd.readouterr())) == ([], ("", ""))


@pytest.mark.parametrize("function", [mgopt.solve, mgopt.check])
def test_a_path_is_not_an_instance(function):
    with pytest.raises(mgopt.InputError, match=r"mgopt\.load"):
        function("site.xlsx")


def test_solve_and_export_take_an_added_constraint(tmp_path):
    def cap(model):
        model.cap = pyo.Constraint(expr=size(model) <= 12)

    assert mgopt.solve(mgopt.load(SITE), extend=cap).npc == pytest.approx(cost(12))
    mgopt.export(mgopt.load(SITE), tmp_path / "model.mps", extend=cap)
    assert cost_of_file(tmp_path / "model.mps") == pytest.approx(cost(12))


def test_extend_limits_a_step():
    def limit(model):
        model.noon = pyo.Constraint(expr=model.year[0].part["roof"].output_kw[12] <= 6)

    result = solve_days(SITE, extend=limit)
    assert result.dispatch["roof.output_kw"].iloc[11:13].tolist() == pytest.approx([16, 6])


def test_extend_adds_a_variable():
    def strings(model):
        model.strings = pyo.Var(domain=pyo.NonNegativeIntegers)
        model.whole_strings = pyo.Constraint(expr=size(model) == 7 * model.strings)

    assert solve_days(SITE, extend=strings).npc == pytest.approx(cost(14))


def test_extend_fixes_a_size():
    assert solve_days(SITE, extend=lambda model: size(model).fix(5)).npc == pytest.approx(cost(5))


def test_extend_deactivates_a_row_but_the_audit_still_holds_its_limit(tmp_path):
    def lift(model):
        model.design.max_capex.deactivate()

    site = mgopt.load(SITE, overrides={"constraints.max_capex": 800})
    assert solve_days(site).npc == pytest.approx(cost(8))
    mgopt.export(site, tmp_path / "model.mps", extend=lift)
    assert cost_of_file(tmp_path / "model.mps") == pytest.approx(cost(20))
    with pytest.raises(mgopt.MgoptError, match="max_capex"):
        solve_days(site, extend=lift)


def test_extend_edits_a_row():
    def shade(model):
        roof = model.year[0].part["roof"]
        roof.available[12].set_value(roof.output_kw[12] <= 0.1 * size(model))

    assert solve_days(SITE, extend=shade).dispatch["roof.output_kw"].iloc[12] == pytest.approx(2)


@pytest.mark.parametrize(
    ("extend", "says"),
    [
        (lambda model: model.add_component("square", pyo.Constraint(expr=size(model) ** 2 <= 9)), "not linear"),
        (lambda model: model.add_component("other", pyo.Objective(expr=size(model))), "objective"),
        (lambda model: model.cost[0].set_value(size(model)), "objective"),
        (lambda model: model.cost[0].set_sense(pyo.maximize), "objective"),
        (lambda model: model.cost.deactivate(), "objective"),
    ],
)
def test_extend_is_refused(extend, says):
    with pytest.raises(mgopt.InputError, match=says):
        solve_days(SITE, extend=extend)


def test_a_constraint_prints():
    text = io.StringIO()
    solve_days(SITE, extend=lambda model: model.year[0].part["roof"].available.pprint(ostream=text))
    assert "output_kw[12]" in text.getvalue()


@pytest.mark.parametrize("cloned", [False, True])
def test_pyomo_writes_the_same_model(tmp_path, cloned):
    def write(model):
        if cloned:
            model = model.clone()
            size(model).fix(5)
        with (tmp_path / "model.lp").open("w") as file:
            LPWriter().write(model, file)

    assert solve_days(SITE, extend=write).npc == pytest.approx(cost(20))
    assert cost_of_file(tmp_path / "model.lp") == pytest.approx(cost(5 if cloned else 20))
