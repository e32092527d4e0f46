"""Hydro, hydrogen and heat pumps against dispatches on paper, and how they count in the limits."""

import numpy as np
import pytest
from model.paper import FLAT, TWO_RATES, diesel, paper, pv
from sites import solve_days

import mgopt
from mgopt.accounting.accounts import keep_ledger
from mgopt.accounting.indicators import energy_kwh
from mgopt.optimise.solve import optimise
from mgopt.profiles.site import resolve
from mgopt.solver.control import Control

HEAT = {"heatload": {"rooms": {"demand_kw": 30}}}
#: It gives 9.81 * 0.5 * 10 * 0.2 = 9.81 kW by day, and nothing at night.
RIVER = {"flow_m3_per_s": "river", "residual_flow_m3_per_s": 0.1, "head_m": 10, "efficiency": 0.5}
FLOWS = {"series": {"river": [0.05] * 6 + [0.3] * 12 + [0.05] * 6}}


def hydro(**cells):
    return {"hydro": {"turbine": RIVER | {"capex_per_kw": 365} | cells}} | FLOWS


def hydrogen(price=1.0, fuel_cell=True, **tank):
    """A kg takes 50 kWh and gives 20. Each kW or kg costs `price` a day."""
    sheets = {
        "electrolyser": {"stack": {"kwh_per_kg": 50, "capex_per_kw": 365 * price}},
        "hydrogentank": {"tank": {"capex_per_kg": 365 * price} | tank},
    }
    return sheets | ({"fuelcell": {"cell": {"kwh_per_kg": 20, "capex_per_kw": 365 * price}}} if fuel_cell else {})


def buses(kg_per_hour=1, **cells):
    return {"hydrogenload": {"buses": {"demand_kg_per_hour": kg_per_hour} | cells}}


def pump(price=1.0, **cells):
    return {"heatpump": {"pump": {"cop": 3, "capex_per_kw": 365 * price} | cells}}


def cylinder(price=0.0, **cells):
    return {"heatstore": {"cylinder": {"capex_per_kwh": 365 * price} | cells}}


def solve(*parts, **sheets):
    return solve_days(paper(*parts, **sheets))


def is_infeasible(*parts, **sheets):
    """It skips the diagnosis, which takes far longer than the proof."""
    return optimise(resolve(mgopt.load(paper(*parts, **sheets)), 1), Control()).solution.status == "infeasible"


def daily(result, name):
    return result.energy_kwh[name] / 365


def test_hydro_is_built_to_the_usable_flow_and_pays_om_on_its_output():
    result = solve(hydro(om_per_kwh=0.05), grid=FLAT)
    assert result.sizes["turbine"] == pytest.approx(9.81)
    assert result.npc / 365 == pytest.approx(48 + 9.81 * (1 - 12 * 0.15))
    assert result.plant.loc["turbine", "full_load_hours"] == pytest.approx(12 * 365)


def test_water_that_passes_the_turbine_by_is_not_dump():
    result = solve(hydro(head_m=100, size_kw=50), grid=FLAT, constraints={"max_dump_fraction": 0})
    assert (daily(result, "dump"), result.indicators["renewable_fraction"]) == pytest.approx((0, 0.5))


@pytest.mark.parametrize(("size_kw", "engine_kw"), [(4, 11), (50, 15 - 9.81)])
def test_hydro_holds_reserve_up_to_the_river_and_its_size(size_kw, engine_kw):
    load = {"site": {"demand_kw": 10, "operating_reserve_fraction": 0.5}}
    result = solve(hydro(flow_m3_per_s=0.3, size_kw=size_kw), diesel(), load=load)
    assert result.sizes["engine"] == pytest.approx(engine_kw)


def test_hydrogen_carries_the_night_and_its_round_trip_loss_is_dump():
    """The night's 120 kWh are 6 kg, made from 300 kWh in 12 hours."""
    result = solve(pv(1), hydrogen(min_level_fraction=0.25))
    assert dict(result.sizes) == pytest.approx({"pv": 35, "stack": 25, "tank": 8, "cell": 10})
    assert (daily(result, "dump"), daily(result, "converted")) == pytest.approx((180, 0), abs=1e-6)
    assert result.indicators["reo_fraction"] == pytest.approx(1)
    assert result.plant.loc["stack", "output_kg"] == pytest.approx(6 * 365)
    assert np.isnan(result.plant.loc["stack", "output_kwh"])


def test_hydrogen_that_is_delivered_is_not_dump_and_is_priced_at_its_power_and_plant():
    result = solve(hydrogen(fuel_cell=False), buses(), grid=FLAT)
    assert (daily(result, "dump"), daily(result, "converted")) == pytest.approx((0, 1200), abs=1e-6)
    assert result.dispatch["marginal_price_hydrogen"].mean() == pytest.approx(50 * 0.2 + 50 / 24)


def test_the_renewable_fraction_is_over_all_the_power_that_is_put_to_use():
    """The load and the pump take 10 kW each, which the sun meets for half of the day."""
    site = (HEAT, pump(), pv(3))
    assert solve(*site, grid=FLAT).indicators["renewable_fraction"] == 0
    result = solve(*site, grid=FLAT, constraints={"min_renewable_fraction": 0.5})
    assert (result.sizes["pv"], result.indicators["renewable_fraction"]) == pytest.approx((20, 0.5))


@pytest.mark.slow
def test_grid_power_does_not_become_renewable_by_passing_through_hydrogen():
    assert is_infeasible(hydrogen(0.001), grid=FLAT, constraints={"min_renewable_fraction": 0.01})


def test_a_fuel_cell_holds_reserve_only_while_the_tank_could_sustain_it():
    """5 kW for 4 hours are 1 kg."""
    load = {"site": {"demand_kw": 10, "operating_reserve_fraction": 0.5}}
    result = solve(diesel(size_kw=10), hydrogen(), load=load, constraints={"reserve_duration_hours": 4})
    assert (result.sizes["cell"], result.sizes["tank"]) == pytest.approx((5, 1))


def test_a_heat_store_moves_the_pump_to_the_cheap_hours():
    result = solve(HEAT, pump(0.1), cylinder(0.01), grid=TWO_RATES)
    assert (result.sizes["pump"], result.sizes["cylinder"]) == pytest.approx((60, 360))
    assert result.npc / 365 == pytest.approx(48 + 240 * 0.1 + 6 + 3.6)


def test_a_negative_price_does_not_run_the_electrolyser_and_fuel_cell_together():
    sheets = hydrogen(0, size_kg=0)
    sheets["electrolyser"]["stack"]["size_kw"] = sheets["fuelcell"]["cell"]["size_kw"] = 100
    assert daily(solve(sheets, grid={"import_price": -0.1}), "import") == pytest.approx(240)


@pytest.mark.slow
def test_a_round_trip_adds_nothing_to_the_own_supply_that_import_is_measured_against():
    """The night's 120 kWh are imported, and the day's own supply is 120 kWh. The tank has no room."""
    site = (pv(0, size_kw=100), hydrogen(0, size_kg=0))
    assert daily(solve(*site, grid=FLAT, constraints={"max_import_fraction": 1}), "import") == pytest.approx(120)
    assert is_infeasible(*site, grid=FLAT, constraints={"max_import_fraction": 0.99})


def test_the_hydrogen_load_grows():
    result = solve(hydrogen(fuel_cell=False), buses(growth_rate=0.1), grid=FLAT, project={"lifetime_years": 2})
    assert result.sizes["stack"] == pytest.approx(55)


@pytest.mark.slow
def test_plant_may_be_far_larger_than_the_electric_load():
    """Selling above the buying price needs big-M rows. The sun's 12 hours make 24,000 kg, from 100,000 kW."""
    grid, load = {"import_price": 0.2, "export_price": 0.21, "max_export_kw": 1}, {"site": {"demand_kw": 0.01}}
    result = solve(pv(0.5), hydrogen(0.1, fuel_cell=False), buses(1000), grid=grid, load=load)
    assert result.sizes["stack"] == pytest.approx(100_000)


BOILER = {
    "boiler": {"boiler": {"fuel": "gas", "fuel_per_kwh": 1, "capex_per_kw": 0.5 * 365}},
    "fuel": {"gas": {"price": 0.2}},
}


#: At night the grid can carry the electric load and no more.
DAY_ONLY = {"grid": FLAT | {"max_import_kw": 100, "availability": [0.1] * 12 + [1] * 12}}


@pytest.mark.parametrize(
    ("parts", "bought", "daily_cost"),
    [
        ((HEAT, pump(), cylinder(), BOILER, {"grid": FLAT}), {"boiler": 30}, 48 + 15 + 144),
        ((HEAT, pump(), cylinder(), {"grid": FLAT}), {"pump": 30}, 48 + 30 + 48),
        ((HEAT, pump(existing_kw=30), BOILER, {"grid": FLAT}), {"pump": 30}, 48 + 48),
        ((HEAT, pump(), cylinder(0.01), DAY_ONLY), {"pump": 60, "cylinder": 360}, 48 + 60 + 3.6 + 48),
        ((buses(), hydrogen(), {"grid": FLAT}), {"stack": 50}, 48 + 50 + 240),
        ((buses(), hydrogen(), diesel(), {"grid": FLAT | {"max_import_kw": 20}}), {"stack": 50, "engine": 40}, 474),
    ],
)
def test_the_baseline_buys_only_what_heat_and_hydrogen_cannot_do_without(parts, bought, daily_cost):
    baseline = solve(pv(1), *parts).baseline
    assert {name: size for name, size in baseline.sizes.items() if size > 1e-6} == pytest.approx(bought)
    assert baseline.npc / 365 == pytest.approx(daily_cost)


@pytest.mark.slow
def test_the_commitment_search_lets_hydro_hold_the_reserve():
    """By day a 12 kW turbine holds it alone. At night 12 kW of engine give 10 kW, and burn 0.6 an hour to run."""
    load = {"site": {"demand_kw": 10, "operating_reserve_fraction": 0.2}}
    engine = diesel(min_load_fraction=0.3, fuel_per_kw_hour=0.05, max_size_kw=30)
    result = solve_days(paper(hydro(head_m=20), engine, load=load), 7)
    assert result.npc / 365 == pytest.approx(12 + 12 + 12 * (3 + 0.6 * 1.2), rel=0.01)


def test_the_audit_measures_hydrogen_in_kg():
    """5 mg an hour is within a millionth of the 10 kW load, but not of the 1 kg an hour that flows."""
    site = paper(hydrogen(fuel_cell=False), buses(), grid=FLAT)
    result = solve_days(site)
    dispatch = {column: values.to_numpy() for column, values in result.dispatch.items()}
    dispatch["buses.demand_kg_per_hour"] = dispatch["buses.demand_kg_per_hour"] + 5e-6
    (fault,) = keep_ledger(resolve(mgopt.load(site), 1), result.sizes, dispatch).faults
    assert "the demand of buses" in fault


def test_hydrogen_that_a_controller_piles_up_is_dump():
    """The tank starts empty and ends with the 24 kg that the load would have taken."""
    result = solve(hydrogen(fuel_cell=False, size_kg=24), buses(), grid=FLAT)
    dispatch = {column: values.to_numpy() for column, values in result.dispatch.items()}
    dispatch |= {"tank.charge_kg_per_hour": np.ones(24), "tank.level_kg": np.arange(1.0, 25)}
    site = resolve(result.instance, 1)
    energy = energy_kwh(keep_ledger(site, result.sizes, dispatch, {"tank.level_kg": 0.0}))
    assert (energy["dump"] / 365, energy["converted"]) == pytest.approx((24 * 50, 0), abs=1e-6)
