"""Among dispatches of equal cost, both methods report the one that serves load, moves least and keeps stores full."""

import numpy as np
import pytest
from model.paper import FLAT, battery, demand, diesel, paper, pv
from sites import SUN, solve_days, tables

import mgopt
from mgopt.model.build import formulate
from mgopt.profiles.site import resolve
from mgopt.solver.opposed import opposing_steps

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


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_opposing_flows_are_told_from_rounding_at_any_scale(scale):
    formulation = formulate(resolve(mgopt.load(paper(demand(10 * scale), battery(size_kwh=60 * scale), grid=FLAT)), 1))
    pair = next(each for each in formulation.opposed if each.owner == "battery")
    values = np.zeros(formulation.column_count)
    values[pair.forward[:2]], values[pair.backward[:2]] = scale, (1e-11 * scale, 1e-3 * scale)
    assert opposing_steps(formulation, values)["battery"].tolist() == [1]
