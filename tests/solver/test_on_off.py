"""The search for on/off schedules, against HiGHS's own search of the same model and against paper."""

import numpy as np
import pyomo.core as pyo
import pytest
from effort import cases
from random_sites import ON_OFF, random_tables
from sites import SUN, annuity, tables

import mgopt
from mgopt.api import solve_site
from mgopt.optimise import single_solve
from mgopt.profiles.site import resolve
from mgopt.solver.control import Control

pytestmark = [pytest.mark.xdist_group("schedules"), pytest.mark.slow]

DEMAND = [30, 25, 25, 25, 25, 30, 45, 60, 55, 50, 50, 55, 60, 55, 50, 50, 60, 80, 100, 95, 80, 60, 45, 35]
ENGINE = {"fuel": "oil", "fuel_per_kwh": 0.2, "fuel_per_kw_hour": 0.08, "min_load_fraction": 0.3, "capex_per_kw": 500}
BATTERY = {"capex_per_kwh": 300, "charge_efficiency": 0.95, "discharge_efficiency": 0.95, "lifetime_years": 10}
SITE = tables(
    load={"site": {"demand_kw": DEMAND}},
    pv={"pv": {"availability": SUN, "capex_per_kw": 1500}},
    generator={"engine": ENGINE},
    fuel={"oil": {"price": 0.5}},
    battery={"battery": BATTERY},
)
CASES = {
    "one machine": {},
    "whole units": {"engine.unit_size_kw": 40},
    "no battery": {"battery.enabled": "no"},
    "a renewable share": {"constraints.min_renewable_fraction": 0.7},
    "reserve": {"site.operating_reserve_fraction": 0.2, "pv.operating_reserve_fraction": 0.5},
    "shedding": {"constraints.max_unmet_fraction": 0.02, "site.unmet_cost_per_kwh": 0.4, "battery.size_kwh": 30},
    "a weak grid": {
        "grid.import_price": 0.2,
        "grid.max_import_kw": 30,
        "grid.export_price": 0.05,
        "pv.max_size_kw": 99,
    },
    "two tanks": {"battery.kinetic_capacity_fraction": 0.3, "battery.kinetic_rate_per_hour": 0.5},
}


@pytest.fixture
def solve(monkeypatch):
    """One day, by the search that a whole year gets."""
    monkeypatch.setattr(single_solve, "_FEW_COMMITMENTS", 0)

    def solve(overrides, site=SITE, extend=None, **how):
        return solve_site(resolve(mgopt.load(site, overrides=overrides), 1), Control(**how), extend)

    return solve


@pytest.mark.parametrize("case", CASES)
def test_the_optimum_lies_between_the_bound_and_a_design_close_to_it(solve, case):
    found, proven = solve(CASES[case], gap=0.01), solve(CASES[case], gap=1e-3, method="direct")
    assert found.npc * (1 - found.gap) <= proven.npc * (1 + 1e-7)
    assert proven.npc * (1 - proven.gap - 1e-7) <= found.npc <= proven.npc * 1.03


@pytest.mark.parametrize("seed", cases([], [ON_OFF, ON_OFF + 1]))
def test_neither_search_beats_the_bound_of_the_other_on_a_random_site(solve, seed):
    found, direct = (solve({}, random_tables(seed), gap=0.01, method=method) for method in ("fast", "direct"))
    assert found.npc * (1 - found.gap) <= direct.npc * (1 + 1e-7)
    assert direct.npc * (1 - direct.gap - 1e-7) <= found.npc <= direct.npc * 1.03


def engine(model):
    return model.year[0].part["engine"]


def rows(relation, steps):
    return lambda model: model.add_component(
        "rule", pyo.Constraint(steps, rule=lambda _, t: relation(engine(model), t))
    )


def one_start_a_day(model):
    year, on = model.year[0], engine(model).units_running
    year.start = pyo.Var(range(24), domain=pyo.Binary)
    year.starts = pyo.Constraint(range(24), rule=lambda _, t: year.start[t] >= on[t] - on[(t - 1) % 24])
    year.one_start = pyo.Constraint(expr=sum(year.start.values()) <= 1)


def starts(on):
    return np.maximum(on - np.roll(on, 1), 0).sum()


#: Each extension, and a test of the dispatch that shows it was honoured.
EXTENSIONS = {
    "no output in one step": (
        lambda model: engine(model).output_kw[2].fix(0),
        lambda table: table["engine.output_kw"].iloc[2] < 1e-6,
    ),
    "made to run at noon": (
        lambda model: engine(model).units_running[12].fix(1),
        lambda table: table["engine.running_kw"].iloc[12] > 1e-3,
    ),
    "a cap on running hours": (
        rows(lambda part, _: sum(part.units_running.values()) <= 8, [0]),
        lambda table: (table["engine.running_kw"] > 1e-6).sum() <= 8,
    ),
    "a curfew in rows": (
        rows(lambda part, t: part.output_kw[t] <= 0, range(5)),
        lambda table: table["engine.output_kw"].iloc[:5].max() < 1e-6,
    ),
    "a curfew in one row": (
        rows(lambda part, _: sum(part.output_kw[t] for t in range(5)) <= 0, [0]),
        lambda table: table["engine.output_kw"].iloc[:5].max() < 1e-6,
    ),
    "a cap on output at the peak": (
        lambda model: engine(model).output_kw[19].setub(10),
        lambda table: table["engine.output_kw"].iloc[19] < 10 + 1e-6,
    ),
    "one start a day": (
        one_start_a_day,
        lambda table: starts((table["engine.running_kw"].to_numpy() > 1e-6).astype(int)) <= 1,
    ),
    "a fixed discharge": (
        lambda model: [model.year[0].part["battery"].discharge_kw[t].fix(20) for t in range(3)],
        lambda table: np.allclose(table["battery.discharge_kw"].iloc[:3], 20),
    ),
}
_USUAL = [("one machine", name) for name in ("no output in one step", "made to run at noon", "one start a day")]
_OTHERS = [(case, name) for case in ("one machine", "whole units") for name in EXTENSIONS if (case, name) not in _USUAL]


@pytest.mark.parametrize("pair", cases(_USUAL, _OTHERS), ids=", ".join)
def test_an_extension_is_honoured_at_close_to_the_least_cost(solve, pair):
    overrides, (extend, honoured) = CASES[pair[0]], EXTENSIONS[pair[1]]
    found, proven = (solve(overrides, extend=extend, gap=2e-3, method=method) for method in ("fast", "direct"))
    assert honoured(found.dispatch)
    assert found.npc * (1 - found.gap) <= proven.npc * (1 + 1e-7)
    assert proven.npc * (1 - proven.gap - 1e-7) <= found.npc <= proven.npc * 1.03


def test_a_lone_machine_runs_all_year_at_the_size_of_the_peak(solve):
    result = solve({"battery.enabled": "no", "pv.enabled": "no"}, gap=0.01)
    litres = 365 * (0.08 * 100 * 24 + 0.2 * np.maximum(DEMAND, 30).sum())
    assert result.npc == pytest.approx(500 * 100 + 0.5 * litres * annuity(0.05, 25))
    assert result.gap < 1e-6


def test_a_case_with_no_solution_is_diagnosed(solve):
    with pytest.raises(mgopt.InfeasibleError, match=r"engine\.max_size_kw from 90 to 100"):
        solve({"battery.enabled": "no", "pv.enabled": "no", "engine.max_size_kw": 90})


def test_a_design_is_found_though_the_time_runs_out_while_the_kernel_compiles(solve, monkeypatch):
    monkeypatch.setattr("mgopt.optimise.unit_commitment.search.SCHEDULE.wait", lambda *_: False)
    found, proven = solve({}, gap=0.01), solve({}, gap=0.02, method="direct")
    assert found.status == "feasible"
    assert found.npc * (1 - found.gap) <= proven.npc <= found.npc * 1.03
