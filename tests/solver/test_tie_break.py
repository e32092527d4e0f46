"""Among dispatches of equal cost, both methods report the one that serves load, moves least and keeps stores full."""

import numpy as np
import pytest
from model.paper import FLAT, battery, converter, demand, diesel, outage, paper, pv
from sites import SUN, solve_days, tables

import mgopt
from mgopt.model.build import formulate
from mgopt.optimise.complementarity import simultaneous_steps
from mgopt.profiles.site import resolve

METHODS = pytest.mark.parametrize("method", ["fast", "direct"])
LOSSY = {"charge_efficiency": 0.9, "discharge_efficiency": 0.9}
#: A battery that never pays to cycle, on sites that take each path through the solver.
BACKUPS = {
    "nothing else": [battery(**LOSSY)],
    "lossless": [battery()],
    "a free size": [battery(size_kwh=None, min_size_kwh=60, capex_per_kwh=1, **LOSSY)],
    "whole units": [battery(size_kwh=None, min_size_kwh=50, unit_size_kwh=20, capex_per_kwh=1, **LOSSY)],
    "free PV": [battery(**LOSSY), pv(1, max_size_kw=8)],
    "an on/off generator": [battery(**LOSSY), diesel(size_kw=2, min_load_fraction=0.5)],
    "a life in cycles": [battery(lifetime_cycles=10_000, lifetime_years=5, capex_per_kwh=1)],
}


@METHODS
@pytest.mark.parametrize("name", BACKUPS)
def test_a_backup_battery_is_kept_full(name, method):
    result = solve_days(paper(*BACKUPS[name], grid=FLAT), method=method)
    assert result.dispatch["battery.level_kwh"].tolist() == pytest.approx([60] * 24)
    assert result.plant["cycles_per_year"]["battery"] == pytest.approx(0, abs=1e-6)


@METHODS
def test_a_backup_battery_survives_what_it_holds(method):
    # From full to 20%, 874 kWh gives 629 kWh. An outage from 16:00 takes 25 kW for two nights and the day between.
    backup = {"size_kwh": 874, "capex_per_kwh": 300, "min_soc_fraction": 0.2, "charge_rate_per_hour": 0.5} | LOSSY
    site = tables(
        load={"site": {"demand_kw": 50, "critical_fraction": 0.5}},
        grid=FLAT,
        pv={"pv": {"availability": SUN, "capex_per_kw": 1000, "size_kw": 60}},
        battery={"battery": backup},
    )
    assert solve_days(site, 3, method=method).outage_survival.min() == 36


@METHODS
@pytest.mark.parametrize("minutes", [60, 5])
@pytest.mark.parametrize("wear", [{}, {"lifetime_cycles": 10_000, "lifetime_years": 5, "capex_per_kwh": 10}])
def test_surplus_sun_fills_the_battery_at_once(method, minutes, wear):
    # The night takes 120 kWh. From 06:00, the 40 kW to spare store 36 kWh an hour.
    site = paper(battery(size_kwh=300, charge_efficiency=0.9, **wear), pv(0, size_kw=50))
    result = solve_days(site, overrides={"project.timestep_minutes": minutes}, method=method)
    on_the_hour = result.dispatch["battery.level_kwh"].iloc[60 // minutes - 1 :: 60 // minutes]
    assert on_the_hour.iloc[5:18].tolist() == pytest.approx([180, 216, 252, 288] + [300] * 9)


@METHODS
def test_load_is_not_shed_to_spare_the_battery_and_converter(method):
    # Shedding in the outage is free, and so is serving it from sun that would be curtailed.
    parts = battery(bus="dc", size_kwh=200), converter(size_kw=50), pv(0, size_kw=60), demand(critical_fraction=0.1)
    result = solve_days(paper(*parts, outage(), grid={"import_price": 0}), method=method)
    assert result.energy_kwh["unmet"] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_opposing_flows_are_told_from_rounding_at_any_scale(scale):
    formulation = formulate(resolve(mgopt.load(paper(demand(10 * scale), battery(size_kwh=60 * scale), grid=FLAT)), 1))
    pair = next(each for each in formulation.complementary if each.owner == "battery")
    values = np.zeros(formulation.column_count)
    values[pair.forward[:2]], values[pair.backward[:2]] = scale, (1e-11 * scale, 1e-3 * scale)
    assert simultaneous_steps(formulation, values)["battery"].tolist() == [1]
