"""The predictive controller, on a few days that stand for the year."""

import numpy as np
import pytest
from effort import cases
from simulation.test_rule_properties import with_more_plant
from sites import SUN, annuity, solve_days, tables

import mgopt
from mgopt.profiles.site import resolve
from mgopt.simulation.forecasts import Forecaster
from mgopt.simulation.search import SearchOptions, search_site
from mgopt.simulation.simulate import simulate_site
from mgopt.solver.control import Control

pytestmark = [pytest.mark.xdist_group("rules"), pytest.mark.slow]  # they compile the larger kernel

EXACT = {"controller.load_forecast_error_fraction": 0, "controller.renewable_forecast_error_fraction": 0}
LOSSLESS = {"size_kwh": 100, "capex_per_kwh": 0, "charge_efficiency": 1, "discharge_efficiency": 1}
STORE = LOSSLESS | {"size_kwh": 200, "charge_efficiency": 0.9, "discharge_efficiency": 0.95}
EVENING = [{"period": "evening", "start_hour": 18, "end_hour": 22, "import_price": 0.5, "peak": True}]
PV = {"pv": {"size_kw": 100, "capex_per_kw": 0, "availability": SUN}}
SHOP = tables(pv=PV, battery={"battery": STORE}, grid={"import_price": 0.2, "demand_charge_per_kw": 10}, tariff=EVENING)
YEARS = annuity(0.05, 25)


def run(site, overrides=None, days=3, strategy="predictive"):
    instance = mgopt.load(site, overrides=overrides)
    sizes = {part.name: part.size for part in instance.components if hasattr(part, "size")}
    return simulate_site(resolve(instance, days), strategy, sizes)


def test_it_buys_by_night_for_the_evening():
    result = run(tables(battery={"battery": LOSSLESS}, grid={"import_price": 0.2}, tariff=EVENING), EXACT, days=1)
    assert result.npc == pytest.approx((1100 * 0.2 + 100 * 0.5) * 365 * YEARS)


def test_it_levels_the_import_under_a_demand_charge():
    load = {"site": {"demand_kw": [50] * 18 + [98] * 2 + [50] * 4}}
    site = tables(load=load, battery={"battery": LOSSLESS}, grid={"import_price": 0.2, "demand_charge_per_kw": 10})
    sees_all = EXACT | {"battery.initial_soc_fraction": 0.2, "controller.forecast_hours": 72}
    assert run(site, sees_all).indicators["peak_import_kw"] == pytest.approx(54)


@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in range(1, 6))])
def test_with_exact_forecasts_it_is_close_to_the_optimum_and_never_beats_it(seed):
    site = SHOP | {"load": {"site": {"demand_kw": np.random.default_rng(seed).uniform(20, 90, 24).tolist()}}}
    steps = {"project.timestep_minutes": 15 if seed == 5 else 60}
    least = solve_days(site, 3, steps).npc
    assert least * (1 - 1e-9) <= run(site, EXACT | steps).npc <= least * 1.01


def test_errors_cost_money_and_a_seed_repeats():
    exact, one, again, other = (run(SHOP, each) for each in (EXACT, {}, {}, {"project.seed": 7}))
    assert one.dispatch.equals(again.dispatch) and one.npc != other.npc
    assert exact.npc < min(one.npc, other.npc)


@pytest.mark.slow
@pytest.mark.parametrize("error", EXACT)
def test_each_error_costs_money(error):
    assert run(SHOP, EXACT | {error: 0.3}).npc > run(SHOP, EXACT).npc * 1.001


def test_errors_are_autocorrelated_and_reach_the_stated_size_a_day_ahead():
    forecaster = Forecaster(resolve(mgopt.load(SHOP), 1), 48)
    errors = np.array([forecaster.factors("Load", first, 0.1) - 1 for first in range(1000)])
    spread = errors.std(axis=0)
    assert spread[23] == pytest.approx(0.1, rel=0.07) and spread[0] < spread[5] < spread[23] < spread[47]
    assert np.corrcoef(errors[:, 46], errors[:, 47])[0, 1] == pytest.approx(np.exp(-1 / 24), abs=0.01)


def test_it_does_not_know_the_load_beyond_its_horizon_or_a_dated_outage():
    known = {"battery.initial_soc_fraction": 0.5, "controller.forecast_hours": 24}
    calm = run(SHOP, known).dispatch
    busy = run(SHOP | {"load": {"site": {"demand_kw": [50] * 48 + [80] * 8712}}}, known).dispatch
    assert busy.iloc[:48].equals(calm.iloc[:48]) and not busy.equals(calm)
    storm = [{"outage": "storm", "start_date": "2 Jan", "start_hour": 22, "duration_hours": 2}]
    struck = run(SHOP | {"outages": storm}, known).dispatch
    assert struck.iloc[:46].equals(calm.iloc[:46]) and struck["site.unmet_kw"].sum() > 0


def test_it_prepares_for_an_outage_that_recurs():
    cut = [{"outage": "rota", "start_hour": 22, "end_hour": 24}]
    assert run(SHOP | {"outages": cut}, EXACT).energy_kwh["unmet"] == pytest.approx(0, abs=1e-6)


def test_batteries_keep_a_backup_for_a_critical_load():
    result = run(SHOP, {"site.critical_fraction": 0.5, "controller.held_soc_fraction": 0.6})
    assert result.dispatch["battery.level_kwh"].min() == pytest.approx(0.6 * 200)


ENGINE = {"size_kw": 60, "capex_per_kw": 0, "fuel": "oil", "fuel_per_kwh": 0.25, "fuel_per_kw_hour": 0.1}
CAMP = tables(
    load={"site": {"demand_kw": 20}},
    generator={"diesel": ENGINE | {"min_load_fraction": 0.3}},
    battery={"battery": LOSSLESS | {"size_kwh": 400}},
    fuel={"oil": {"price": 1}},
)


def test_a_generator_runs_at_full_load_for_a_third_of_the_time():
    result = run(CAMP, EXACT)
    assert result.plant.loc["diesel", "running_hours"] == pytest.approx(8760 / 3)
    assert result.npc == pytest.approx(20 * 8760 * 0.35 * YEARS)


@pytest.mark.slow
def test_a_start_cost_makes_for_fewer_starts():
    free, dear = (run(CAMP, EXACT | {"diesel.start_cost": cost}).plant["starts_per_year"] for cost in (0, 20))
    assert dear["diesel"] < free["diesel"] / 2


@pytest.mark.slow
def test_a_deferrable_load_keeps_out_of_the_dear_hours():
    pump = {"pump": {"energy_kwh_per_day": 120, "storage_kwh": 60, "peak_kw": 20}}
    result = run(tables(deferrable=pump, grid={"import_price": 0.2}, tariff=EVENING), EXACT)
    assert result.npc == pytest.approx((1120 * 0.2 + 200 * 0.5) * 365 * YEARS)


def fixed(unit, size, **rest):
    return {f"size_{unit}": size, f"capex_per_{unit}": 0} | rest


@pytest.mark.slow
@pytest.mark.parametrize(
    "plant",
    [
        {
            "heatload": {"rooms": {"demand_kw": 60}},
            "heatpump": {"pump": fixed("kw", 120, cop=[2.5] * 12 + [3.5] * 12)},
            "heatstore": {"tank": fixed("kwh", 300)},
        },
        {
            "hydrogenload": {"buses": {"demand_kg_per_hour": 1}},
            "electrolyser": {"stack": fixed("kw", 100, kwh_per_kg=50)},
            "hydrogentank": {"tank": fixed("kg", 10)},
        },
        {
            "load": {"site": {"demand_kw": 50, "bus": "far"}},
            "line": {"feeder": fixed("kw", 90, from_bus="ac", to_bus="far", efficiency=0.95)},
            "battery": {"battery": STORE | {"bus": "far"}},
        },
    ],
    ids=["heat", "hydrogen", "line"],
)
def test_other_carriers_and_buses_are_planned_alike(plant):
    site = tables(grid={"import_price": 0.2}, tariff=EVENING, **plant)
    least, result = solve_days(site, 3).npc, run(site, EXACT)
    assert not result.broken_limits
    assert least * (1 - 1e-9) <= result.npc <= least * 1.01 < run(site, strategy="load-following").npc


@pytest.mark.slow
@pytest.mark.parametrize("seed", cases(range(6), range(40)))
def test_on_random_sites_it_passes_the_audit_and_sheds_no_more_than_load_following(seed):
    site = with_more_plant(seed)
    planned, followed = (
        run(site, strategy=name).indicators["unmet_fraction"] for name in ("predictive", "load-following")
    )
    assert planned <= followed + 1e-9


@pytest.mark.slow
def test_a_search_under_it_tries_few_designs():
    battery = {"battery": LOSSLESS | {"size_kwh": None, "capex_per_kwh": 300}}
    site = mgopt.load(tables(battery=battery, grid={"import_price": 0.2}, tariff=EVENING), overrides=EXACT)
    result = search_site(resolve(site, 1), "predictive", SearchOptions("auto", {}, 10_000, 0), Control())
    assert result.search.method == "local" and len(result.search.designs) <= 40
    assert result.sizes["battery"] == pytest.approx(200)
