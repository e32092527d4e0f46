"""Cases with an on/off generator start from a neighbour's design, and keep their proof and their repeatability."""

import math

import numpy as np
import pytest
from effort import cases
from sites import SUN, shorten_the_year, tables

import mgopt
from mgopt.optimise import single_solve
from mgopt.optimise.solve import optimise
from mgopt.optimise.unit_commitment import search
from mgopt.profiles.site import resolve
from mgopt.solver.control import Control
from mgopt.studies.sweep import _anchors

pytestmark = pytest.mark.slow

DEMAND = [30, 25, 25, 25, 25, 30, 45, 60, 55, 50, 50, 55, 60, 55, 50, 50, 60, 80, 100, 95, 80, 60, 45, 35]
ENGINE = {"fuel": "oil", "fuel_per_kwh": 0.2, "fuel_per_kw_hour": 0.08, "min_load_fraction": 0.3, "capex_per_kw": 500}
SITE = tables(
    load={"site": {"demand_kw": DEMAND}},
    pv={"pv": {"availability": SUN, "capex_per_kw": 1500}},
    generator={"engine": ENGINE},
    fuel={"oil": {"price": 0.5}},
    battery={"battery": {"capex_per_kwh": 300, "charge_efficiency": 0.95, "discharge_efficiency": 0.95}},
)
PRICES = {"oil.price": [0.49, 0.5, 0.51]}


@pytest.fixture(autouse=True)
def searches(monkeypatch):
    """One day gets the search of a whole year. The list grows with each search for a new schedule."""
    shorten_the_year(monkeypatch)
    monkeypatch.setattr(single_solve, "_FEW_COMMITMENTS", 0)
    made, whole = [], search._search
    monkeypatch.setattr(search, "_search", lambda *given: made.append(1) or whole(*given))
    return made


def solve(overrides, **how):
    return optimise(resolve(mgopt.load(SITE, overrides=overrides), 1), Control(**how))


@pytest.mark.slow
def test_only_the_anchor_and_its_baseline_are_searched_and_a_resumed_sweep_gives_the_same_table(searches, tmp_path):
    told = []
    first = mgopt.sweep(SITE, PRICES, saved=tmp_path, gap=0.05, progress=told.append).table
    assert len(searches) == 2
    assert (told[-1].done, told[-1].total) == (3, 3)
    for file in tmp_path.iterdir():
        if '"start"' not in file.read_text():
            file.unlink()
    again = mgopt.sweep(SITE, PRICES, saved=tmp_path, gap=0.05)
    assert [outcome.resumed for outcome in again.outcomes] == [False, True, False]
    assert again.table.equals(first)


def test_each_point_starts_from_the_middle_of_its_block():
    assert _anchors([(step,) for step in range(10)]) == [3] * 7 + [8] * 3
    assert set(_anchors(list(np.ndindex(3, 3)))) == {4}


@pytest.mark.parametrize("seed", cases([0], range(1, 12)))
def test_the_optimum_lies_within_the_gap_however_unlike_the_neighbour_is(seed):
    rng, trail = np.random.default_rng(seed), {}

    def drawn():
        prices = {"oil.price": rng.uniform(0.3, 0.8), "battery.capex_per_kwh": rng.uniform(200, 600)}
        return prices | ({"engine.unit_size_kw": 40} if rng.random() < 0.3 else {})

    solve(drawn(), gap=0.02, trail=trail)
    changes = drawn()
    found, proven = solve(changes, gap=0.02, start=trail), solve(changes, gap=2e-3, method="direct")
    assert found.bound <= proven.solution.objective * (1 + 1e-7)
    assert proven.bound * (1 - 1e-7) <= found.solution.objective <= proven.solution.objective * 1.03


def test_a_start_that_does_not_fit_is_passed_over():
    start = {"year.engine.units_running": [0.0] * 24, "splits": [7.0, 1e9, math.pi], "design.gone.size": [1.0]}
    changes = {"battery.enabled": "no"}
    found, fresh = solve(changes, gap=0.2, start=start), solve(changes, gap=0.2)
    assert (found.solution.objective, found.bound) == (fresh.solution.objective, fresh.bound)
