"""Whatever `extend` does to the Pyomo model is honoured or refused, and never ignored."""

import math

import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest
from pyomo import dae, gdp, mpec, network
from sites import SUN, solve_days, tables

import mgopt
from mgopt.api import solve_site
from mgopt.profiles.site import resolve
from mgopt.solver.control import Control

#: Each kW of PV costs 100 and saves 4.8 * 365 * 0.2 = 350.4, so all 20 kW are built unless something forbids it.
SITE = tables(
    project={"lifetime_years": 1, "discount_rate": 0},
    pv={"roof": {"availability": SUN, "capex_per_kw": 100, "max_size_kw": 20}},
    grid={"import_price": 0.2},
)
SAVING_PER_KW = 250.4


def cost(pv_kw):
    return 50 * 8760 * 0.2 - SAVING_PER_KW * pv_kw


def size(model):
    return model.design.part["roof"].size


def output(model):
    return model.year[0].part["roof"].output_kw


def rule(relation):
    return lambda model: model.add_component("rule", pyo.Constraint(expr=relation(model)))


def then(extend, *transformations):
    def transformed(model):
        extend(model)
        for name in transformations:
            pyo.TransformationFactory(name).apply_to(model)

    return transformed


def piecewise(model, **options):
    """The area is 20 at 10 kW and 25 at 20 kW, so a cap of 22 allows 14 kW."""
    model.area = pyo.Var(bounds=(0, 22))
    model.curve = pyo.Piecewise(
        model.area, size(model), pw_pts=[0, 10, 20], f_rule=[0, 20, 25], pw_constr_type="EQ", **options
    )


def special_ordered_set(model):
    model.pair = pyo.Var([0, 1], bounds=(0, 8))
    model.total = pyo.Constraint(expr=size(model) == model.pair[0] + model.pair[1])
    model.one_of = pyo.SOSConstraint(var=model.pair, sos=1)


def ampl_set(model):
    model.sosno = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    model.sosno[size(model)] = 1


def disjunction(model):
    model.either = gdp.Disjunction(expr=[[size(model) <= 5], [size(model) == 12]])


def logical(model):
    """Each of two roofs holds 8 kW, and only one may be used."""
    model.used = pyo.BooleanVar([0, 1])
    model.binary = pyo.Var([0, 1], domain=pyo.Binary)
    for roof in (0, 1):
        model.used[roof].associate_binary_var(model.binary[roof])
    model.room = pyo.Constraint(expr=size(model) <= 8 * sum(model.binary.values()))
    model.only_one = pyo.LogicalConstraint(expr=pyo.atmost(1, *model.used.values()))


def complementarity(model):
    model.pair = pyo.Var([0, 1], bounds=(0, 8))
    model.total = pyo.Constraint(expr=size(model) == model.pair[0] + model.pair[1])
    model.one_of = mpec.Complementarity(expr=mpec.complements(model.pair[0] >= 0, model.pair[1] >= 0))


def arc(model):
    model.room = pyo.Var(bounds=(0, 7))
    model.source = network.Port(initialize={"kw": size(model)})
    model.sink = network.Port(initialize={"kw": model.room})
    model.link = network.Arc(source=model.source, destination=model.sink)


def derivative(model):
    model.time = dae.ContinuousSet(bounds=(0, 1))
    model.level = pyo.Var(model.time)
    model.rate = dae.DerivativeVar(model.level)


def within(domain):
    def extend(model):
        model.choice = pyo.Var(domain=domain)
        model.chosen = pyo.Constraint(expr=size(model) == model.choice)

    return extend


def own_variable_fixed_without_value(model):
    within(pyo.Reals)(model)
    model.choice.fix()


def parameter_without_value(model):
    model.most = pyo.Param(mutable=True)
    model.rule = pyo.Constraint(expr=size(model) <= model.most)


def variable_of_a_copy(model):
    copy = model.clone()
    model.rule = pyo.Constraint(expr=size(copy) <= 5)


def replaced_variable(model):
    model.design.part["roof"].del_component("size")
    model.design.part["roof"].size = pyo.Var(bounds=(0, 5))


def replaced_objective(model):
    model.del_component("cost")
    model.cost = pyo.Objective(expr=size(model))


def both_ways(model):
    battery = model.year[0].part["store"]
    battery.charge_kw[3].fix(1)
    battery.discharge_kw[3].setlb(1)


def never_run(model):
    yield size(model).fix(5)


def passive_components(model):
    model.roofs = pyo.Set(initialize=["east", "west"])
    model.room = pyo.Param(model.roofs, initialize=3, mutable=True)
    model.total = pyo.Expression(expr=sum(model.room.values()))
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.rules = pyo.ConstraintList()
    model.rules.add(size(model) <= model.total)
    model.off = pyo.Block()
    model.off.one_of = pyo.SOSConstraint(var=output(model), sos=1)
    model.off.deactivate()
    model.unused = gdp.Disjunction(model.roofs)
    return model


REFUSED = {
    "SOS2 piecewise": (piecewise, r"Piecewise curve: .*pw_repn='INC'"),
    "special ordered set": (special_ordered_set, r"SOSConstraint one_of: .*binary"),
    "special ordered set by suffix": (ampl_set, r"sosno"),
    "disjunction": (disjunction, r"Disjunction either: .*gdp\.bigm"),
    "logical": (logical, r"LogicalConstraint only_one: .*core\.logical_to_linear"),
    "complementarity": (complementarity, r"Complementarity one_of: .*mpec\.simple_disjunction"),
    "arc": (arc, r"Arc link: .*network\.expand_arcs"),
    "a type with no advice of its own": (derivative, r"DerivativeVar rate: .*linear constraints"),
    "kernel": (lambda model: setattr(model, "rule", pmo.constraint(size(model) <= 5)), r"rule: .*pyomo\.kernel"),
    "stepped domain": (within(pyo.RangeSet(0, 21, 7)), r"variable choice: .*gaps"),
    "listed domain": (within([0, 3, 11]), r"variable choice: .*gaps"),
    "halves": (within(pyo.RangeSet(0.5, 9.5)), r"variable choice: .*gaps"),
    "stepped size": (lambda model: setattr(size(model), "domain", pyo.RangeSet(0, 21, 7)), r"size: .*gaps"),
    "fix with no value": (lambda model: size(model).fix(), r"design\.part\[roof\]\.size: .*no value"),
    "fix of all steps with no value": (lambda model: output(model).fix(), r"output_kw\[0\]: .*no value"),
    "fix at nan": (lambda model: size(model).fix(math.nan, skip_validation=True), r"size: .*nan"),
    "own variable with no value": (own_variable_fixed_without_value, r"variable choice: .*no value"),
    "parameter with no value": (parameter_without_value, r"constraint rule: .*most"),
    "bound of nan": (lambda model: size(model).setub(math.nan), r"size: .*nan"),
    "variable bound": (rule(lambda m: pyo.inequality(output(m)[9], size(m), 9)), r"constraint rule: .*constants"),
    "too wide": (rule(lambda m: size(m) <= 1e14 * output(m)[9]), r"constraint rule: .*from 1 to 1e\+14"),
    "variable of a copy": (variable_of_a_copy, r"size: it is not part of this model"),
    "replaced variable": (replaced_variable, r"design\.roof\.size: .*replaced"),
    "deleted member": (lambda model: output(model).__delitem__(3), r"output_kw: .*deleted"),
    "bound on the whole": (lambda model: setattr(output(model), "ub", 5), r"output_kw: \.ub .*output_kw\[0\]"),
    "sense of the whole": (lambda model: setattr(model.cost, "sense", pyo.maximize), r"cost: \.sense"),
    "replaced objective": (replaced_objective, r"objective"),
    "objective member off": (lambda model: model.cost[0].deactivate(), r"objective"),
    "returned copy": (lambda model: model.clone(), r"returned a ConcreteModel.*apply_to"),
    "returned constraint": (lambda model: pyo.Constraint(expr=size(model) <= 5), r"returned a .*Constraint"),
    "returned comparison": (lambda model: size(model) <= 5, r"returned a comparison"),
    "generator": (never_run, r"not run"),
}

HONOURED = {
    "incremental piecewise": (lambda model: piecewise(model, pw_repn="INC"), 14),
    "big-M": (then(disjunction, "gdp.bigm"), 12),
    "convex hull": (then(disjunction, "gdp.hull"), 12),
    "logical": (then(logical, "core.logical_to_linear"), 8),
    "complementarity": (then(complementarity, "mpec.simple_disjunction", "gdp.bigm"), 8),
    "arc": (then(arc, "network.expand_arcs"), 7),
    "range of whole numbers": (within(pyo.RangeSet(3, 9)), 9),
    "range of real numbers": (within(pyo.RangeSet(0, 9.5, 0)), 9.5),
    "passive components": (passive_components, 6),
    "rounding error": (rule(lambda m: size(m) + math.sin(math.pi) * output(m)[9] <= 4), 4),
    "rounding error and no bound": (rule(lambda m: size(m) <= math.sin(math.pi) * output(m)[9]), 0),
    "huge": (rule(lambda m: 1e18 * size(m) <= 3e18), 3),
    "tiny beside ordinary": (rule(lambda m: 1e-10 * size(m) + output(m)[0] <= 1.2e-9), 12),
}


@pytest.mark.parametrize("case", REFUSED)
def test_what_cannot_be_honoured_is_refused_with_its_name_and_a_fix(case):
    extend, says = REFUSED[case]
    with pytest.raises(mgopt.InputError, match=says):
        solve_days(SITE, extend=extend)


@pytest.mark.parametrize("case", HONOURED)
def test_what_is_accepted_is_honoured(case):
    extend, pv_kw = HONOURED[case]
    assert solve_days(SITE, extend=extend).npc == pytest.approx(cost(pv_kw))


@pytest.mark.parametrize("method", ["fast", "direct"])
@pytest.mark.parametrize("unit", [1e-20, 1e-10, 1, 1e9, 1e18])
def test_a_row_of_any_scale_is_honoured_and_priced_in_its_own_units(unit, method):
    def extend(model):
        model.cap = pyo.Constraint(expr=unit * size(model) <= unit * 12)
        model.loose = pyo.Constraint(expr=unit * size(model) >= unit * 5)
        model.above_zero = pyo.Constraint(expr=unit * size(model) >= 0)

    result = solve_days(SITE, extend=extend, method=method)
    assert result.npc == pytest.approx(cost(12))
    cap, loose, above_zero = (result.limits.loc[f"added.{name}"] for name in ("cap", "loose", "above_zero"))
    assert (cap["binding"], loose["binding"], above_zero["binding"]) == (True, False, False)
    assert [cap["value"] / unit, cap["npc_per_unit"] * unit] == pytest.approx([12, -SAVING_PER_KW])
    assert [loose["slack"] / unit, above_zero["slack"] / unit] == pytest.approx([7, 12])


def test_rows_of_different_scales_are_priced_together_in_their_own_units():
    """The row with the largest coefficient, 3e-9, caps the size at 10 kW. The others are slack."""

    def extend(model):
        model.caps = pyo.Constraint(range(1, 31), rule=lambda _, n: n * 1e-10 * size(model) <= 3e-8)

    caps = solve_days(SITE, extend=extend).limits.loc["added.caps"]
    assert [caps["value"] / 3e-8, caps["npc_per_unit"] * 3e-9] == pytest.approx([1, -SAVING_PER_KW])


def test_a_fixed_flow_is_kept_where_the_search_chooses_directions():
    """Export pays more than import, so each step needs a direction. A wide gap accepts the first design."""
    store = {"capex_per_kwh": 300, "size_kwh": 1000, "charge_efficiency": 0.9, "discharge_efficiency": 0.9}
    grid = {"import_price": 0.1, "export_price": 0.2, "max_import_kw": 200, "max_export_kw": 200}
    site = resolve(mgopt.load(tables(battery={"store": store}, grid=grid)), 1)

    def export_at_night(model):
        for step in range(5):
            model.year[0].part["grid"].export_kw[step].fix(1)

    result = solve_site(site, Control(gap=0.9), export_at_night)
    assert result.dispatch["grid.export_kw"].iloc[:5].tolist() == pytest.approx([1] * 5)
    with pytest.raises(mgopt.InputError, match=r"store: .*both ways in step 3"):
        solve_site(site, Control(), both_ways)


def test_export_refuses_and_scales_as_solve_does(tmp_path):
    site, path = mgopt.load(SITE), tmp_path / "model.mps"
    with pytest.raises(mgopt.InputError, match="pw_repn"):
        mgopt.export(site, path, extend=piecewise)
    (note,) = mgopt.export(site, path, extend=rule(lambda model: 1e-10 * size(model) <= 1.2e-9))
    assert "rule are multiplied" in note


def test_a_scaled_row_is_changed_and_diagnosed_in_its_own_units():
    cap = rule(lambda model: 1e-10 * size(model) <= 1e-9)
    (what_if,) = solve_days(SITE, extend=cap).what_ifs.query("address == 'added.rule'").head(1).to_dict("records")
    assert what_if["npc_change"] == pytest.approx(-SAVING_PER_KW * 1e10 * (what_if["to"] - 1e-9))
    with pytest.raises(mgopt.InfeasibleError, match=r"added\.rule from 1e-09 to 1\.5e-09"):
        solve_days(SITE, overrides={"roof.min_size_kw": 15}, extend=cap)
