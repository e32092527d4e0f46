"""Slopes against closed forms, and against solving again."""

import math

import pytest
from effort import cases
from random_sites import random_tables
from sites import SUN, annuity, solve_days, tables

import mgopt
from mgopt.api import solve_site
from mgopt.instance.scalars import scalars
from mgopt.optimise.solve import optimise
from mgopt.profiles.site import resolve
from mgopt.solver.control import Control

WORTH = annuity(0.05, 25)
YEAR_KWH = 50 * 8760
#: What a kW of PV saves over the project, while all of its 4.8 kWh a day is used.
SAVING = 4.8 * 365 * 0.2 * WORTH


def dear_pv(**sheets):
    return tables(grid={"import_price": 0.2}, pv={"pv": {"availability": SUN, "capex_per_kw": 6000}}) | sheets


def test_an_obligation_is_priced_up_to_where_pv_passes_the_load():
    row = solve_days(dear_pv(constraints={"min_reo_fraction": 0.1})).limits.loc["constraints.min_reo_fraction"]
    # 250 kW would give the whole load's energy; at 62.5 kW, a quarter of that, noon output meets the load.
    assert row.npc_per_unit == pytest.approx(250 * (6000 - SAVING))
    assert (row.binding, row.slack, row.valid_from, row.valid_to) == (True, 0, 0, 0.25)
    assert row.lcoe_per_unit == pytest.approx(250 * (6000 - SAVING) / WORTH / YEAR_KWH)
    assert math.isnan(row.npc_per_unit_reverse)


def test_at_a_kink_each_side_has_its_own_slope():
    row = solve_days(dear_pv(constraints={"min_reo_fraction": 0.25})).limits.loc["constraints.min_reo_fraction"]
    # Past 62.5 kW the two noon hours are curtailed, so a kW gives 3.2 kWh a day.
    assert row.npc_per_unit == pytest.approx(1200 / 3.2 * (6000 - SAVING * 3.2 / 4.8))
    assert row.npc_per_unit_reverse == pytest.approx(250 * (6000 - SAVING))
    # The next hours, at 0.7, pass the load at 50 / 0.7 kW.
    assert (row.valid_from, row.valid_to) == (0.25, pytest.approx(0.25 + (50 / 0.7 - 62.5) * 3.2 / 1200))


def test_a_limit_with_room_costs_nothing_and_shows_its_slack():
    site = dear_pv(constraints={"min_reo_fraction": 0.1})
    row = solve_days(site, overrides={"pv.max_size_kw": 40}).limits.loc["pv.max_size_kw"]
    assert (row.binding, row.npc_per_unit, row.valid_to) == (False, 0, math.inf)
    assert (row.slack, row.valid_from) == pytest.approx((15, 25))


def test_a_limit_that_cannot_be_tightened_has_an_infinite_slope():
    row = solve_days(dear_pv(), overrides={"grid.max_import_kw": 50}).limits.loc["grid.max_import_kw"]
    assert (row.npc_per_unit, row.npc_per_unit_reverse) == (-math.inf, 0)


def test_a_co2_cap_is_priced_by_the_tonne():
    site = dear_pv(grid={"import_price": 0.2, "co2_kg_per_kwh": 0.5}, constraints={"max_co2_kg_per_year": 200_000})
    row = solve_days(site).limits.loc["constraints.max_co2_kg_per_year"]
    assert row.cost_per_tonne_co2 == pytest.approx((6000 - SAVING) / WORTH / (4.8 * 365 * 0.5 / 1000))


def test_the_discount_rate_has_the_slope_of_the_annuity():
    slope = solve_days(dear_pv()).sensitivities.npc_per_unit["project.discount_rate"]
    assert slope == pytest.approx(-0.2 * YEAR_KWH * sum(year / 1.05 ** (year + 1) for year in range(1, 26)), rel=1e-5)


def test_slopes_are_of_the_true_cost_under_priority_weights():
    result = solve_days(dear_pv(), overrides={"pv.priority_weight": 0.1, "pv.max_size_kw": 30})
    assert result.limits.npc_per_unit["pv.max_size_kw"] == pytest.approx(6000 - SAVING)


def test_an_added_constraint_is_priced():
    from pyomo.core import Constraint

    def extend(model):
        model.showpiece = Constraint(expr=model.design.part["pv"].size >= 10)

    row = solve_days(dear_pv(), extend=extend).limits.loc["added.showpiece"]
    assert (row.value, row.npc_per_unit, row.valid_to) == pytest.approx((10, 6000 - SAVING, 62.5))


def test_verifying_confirms_the_leading_slopes():
    site = resolve(mgopt.load(dear_pv(constraints={"min_reo_fraction": 0.1})), 1)
    table = solve_site(site, Control(), verify=True).verification
    assert table.confirmed.all()
    assert table.found["constraints.min_reo_fraction"] == pytest.approx(0.001 * 250 * (6000 - SAVING))


def continuous(site):
    """Slopes hold whole-number choices as they are, which solving again would not."""
    for sheet in ("pv", "wind", "generator", "battery", "biogas"):
        for plant in site.get(sheet, {}).values():
            unit = {"battery": "kwh", "biogas": "kg"}.get(sheet, "kw")
            plant.pop(f"unit_size_{unit}", None)
            if plant.pop("capex_curve", None):
                plant[f"capex_per_{unit}"] = 1200
    return site


@pytest.mark.parametrize("seed", cases([1, 2], range(8)))
def test_every_slope_and_range_agrees_with_solving_again(seed):
    site = resolve(mgopt.load(continuous(random_tables(seed))), 1)
    result = solve_site(site, Control())
    inputs = {scalar.address: scalar for scalar in scalars(site.instance)}

    def npc_at(address, value):
        found = optimise(site.changed(inputs[address].set_in(site.instance, value)), Control(method="direct"))
        return found.formulation.npc.evaluate(found.values)[0] if found.solution.status == "solved" else math.inf

    assert len(result.sensitivities) > 5
    for address, row in result.sensitivities.iterrows():
        ahead, scale = row.tightens or 1, abs(row.value) or 1
        behind = row.npc_per_unit if math.isnan(row.npc_per_unit_reverse) else row.npc_per_unit_reverse
        for sign, slope in ((ahead, row.npc_per_unit), (-ahead, behind)):
            step = sign * 1e-5 * scale
            if not math.isnan(slope) and inputs[address].allows(row.value + step):
                found = (npc_at(address, row.value + step) - result.npc) / step
                assert found == pytest.approx(slope, rel=2e-3, abs=1e-6 * abs(result.npc) / scale), (address, sign)
        for end in (row.valid_from, row.valid_to):
            step = 0.99 * max(min(end - row.value, 3 * scale), -3 * scale)
            if not math.isnan(end) and step:
                expected = result.npc + row.npc_per_unit * step
                assert npc_at(address, row.value + step) == pytest.approx(expected, rel=1e-6), (address, end)


def test_a_jump_in_cost_is_not_given_as_a_slope():
    site = dear_pv(project={"lifetime_years": 25, "discount_rate": 0.05, "salvage": "none"})
    row = solve_days(site, overrides={"pv.size_kw": 10, "pv.lifetime_years": 25}).sensitivities.loc["pv.lifetime_years"]
    assert (row.npc_per_unit, row.jumps) == (0, -1)
    assert math.isnan(row.npc_per_unit_reverse)


def test_two_equal_prices_have_a_kink_between_them():
    """The grid and a generator that is there anyway cost the same, so whichever gets cheaper takes all the load."""
    engine = {"fuel": "oil", "fuel_per_kwh": 0.25, "capex_per_kw": 0, "size_kw": 50}
    site = tables(grid={"import_price": 0.25}, generator={"set": engine}, fuel={"oil": {"price": 1}})
    row = solve_days(site, 30).sensitivities.loc["grid.import_price"]
    assert (row.npc_per_unit, row.npc_per_unit_reverse) == pytest.approx((0, YEAR_KWH * WORTH), abs=1)


def test_each_side_of_an_added_range_is_priced():
    from pyomo.core import Constraint

    def extend(model):
        model.roof = Constraint(expr=(10, model.design.part["pv"].size, 20))

    limits = solve_days(dear_pv(), overrides={"pv.capex_per_kw": 1000}, extend=extend).limits
    assert limits.npc_per_unit[["added.roof.lower", "added.roof.upper"]].tolist() == pytest.approx([0, 1000 - SAVING])


def test_a_price_of_zero_has_the_slope_of_the_least_size_that_serves():
    battery = {"battery": {"capex_per_kwh": 0, "charge_efficiency": 1, "discharge_efficiency": 1}}
    result = solve_days(dear_pv(battery=battery), overrides={"pv.capex_per_kw": 0})
    assert result.sensitivities.npc_per_unit["pv.capex_per_kw"] == pytest.approx(1200 / 4.8)


def test_an_export_price_equal_to_the_import_price_has_a_slope_both_ways():
    site = dear_pv(grid={"import_price": 0.1, "export_price": 0.1})
    slopes = solve_days(site, overrides={"pv.size_kw": 100}).sensitivities
    # Each day 100 kWh are sold and 820 bought; none may be bought in order to sell it.
    prices = slopes.loc[["grid.export_price", "grid.import_price"]]
    assert prices.npc_per_unit.tolist() == pytest.approx([-100 * 365 * WORTH, 820 * 365 * WORTH])
    assert prices.npc_per_unit_reverse.isna().all()


def test_a_battery_that_starts_full_has_no_slope_towards_starting_overfull():
    battery = {"capex_per_kwh": 100, "charge_efficiency": 0.9, "discharge_efficiency": 0.9}
    battery |= {"max_soc_fraction": 0.9, "initial_soc_fraction": 0.9}
    site = dear_pv(pv={"pv": {"availability": SUN, "capex_per_kw": 600}}, battery={"battery": battery})
    slopes = solve_days(site).sensitivities
    for address in ("battery.max_soc_fraction", "battery.initial_soc_fraction"):
        assert math.isnan(slopes.npc_per_unit[address])
    assert slopes.npc_per_unit_reverse["battery.max_soc_fraction"] < 0
