"""Cost curves of every shape, against trying each size at which the cost can turn."""

import random

import numpy as np
import pytest
from effort import cases
from model.paper import FLAT, curved_pv, paper
from sites import annuity, solve_days, tables

import mgopt
from mgopt.model.build import formulate
from mgopt.profiles.site import resolve

SHAPES = {
    "one point": [(4, 4)],
    "convex": [(3, 2), (6, 7), (30, 90)],
    "concave": [(2, 8), (6, 14), (30, 20)],
    "dear, cheap, dear": [(3, 12), (8, 13), (12, 40)],
    "cheap, dear, cheap": [(2, 1), (5, 14), (25, 17)],
    "a first step": [(0.01, 9), (15, 15)],
    "flat stretch": [(4, 12), (14, 12), (15, 30)],
    "best past the last point": [(1, 3), (2, 3.5)],
    "never pays": [(5, 30), (10, 40)],
}
USUAL = [*SHAPES, "random 0", "random 1"]
for seed in range(8):
    draw = random.Random(seed)
    steps = [(width := draw.uniform(1, 5), width * draw.uniform(0, 4)) for _ in range(5)]
    SHAPES[f"random {seed}"] = np.cumsum(steps, axis=0).tolist()


def price(points, size):
    sizes, costs = zip((0, 0), *points, strict=True)
    return np.interp(size, sizes, costs) if size <= sizes[-1] else size / sizes[-1] * costs[-1]


def least_cost(points, sizes, existing=0):
    return min(price(points, size - existing) + 48 - 2.4 * min(size, 10) for size in sizes)


@pytest.mark.parametrize("shape", cases(USUAL, SHAPES))
@pytest.mark.parametrize(("cap", "existing"), [(None, 0), (7, 0), (1e9, 0), (None, 3), (9, 3)])
def test_the_optimum_is_the_best_corner(shape, cap, existing):
    points, largest = SHAPES[shape], cap or 1e9
    corners = [existing, 10, largest, *(existing + size for size, _ in points)]
    cells = {"existing_kw": existing} | ({"max_size_kw": cap} if cap else {})
    result = solve_days(paper(curved_pv(points, **cells), grid=FLAT))
    assert result.npc / 365 == pytest.approx(least_cost(points, [x for x in corners if x <= largest], existing))


@pytest.mark.parametrize("shape", cases(USUAL, SHAPES))
def test_whole_units_on_a_curve(shape):
    result = solve_days(paper(curved_pv(SHAPES[shape], unit_size_kw=3), grid=FLAT))
    assert result.npc / 365 == pytest.approx(least_cost(SHAPES[shape], range(0, 60, 3)))


@pytest.mark.parametrize(("size", "cost"), [(0, 0), (1, 4), (4, 11), (60, 40)])
def test_a_fixed_size_pays_the_curve(size, cost):
    result = solve_days(paper(curved_pv(SHAPES["concave"], size_kw=size), grid=FLAT))
    assert result.indicators["capex"] / 365 == pytest.approx(cost)


def test_a_convex_curve_needs_no_binary():
    site = paper(curved_pv(SHAPES["convex"], max_size_kw=30), grid=FLAT)
    assert not formulate(resolve(mgopt.load(site), 1)).program().integer.any()


@pytest.mark.parametrize("grid", [FLAT, None], ids=["cheaper there", "feasible only there"])
@pytest.mark.parametrize("availability", [1e-3, 1e-5])
def test_an_optimum_beyond_the_first_helper_bound(grid, availability):
    points = [(1, 1 * availability), (2, 4 * availability)]
    site = paper(curved_pv(points, availability=availability)) | ({"grid": grid} if grid else {})
    assert formulate(resolve(mgopt.load(site), 1)).big_m_values["pv"] < 10 / availability
    result = solve_days(site)
    assert (result.sizes["pv"], result.npc / 365) == pytest.approx((10 / availability, 20))


@pytest.mark.parametrize(("demand_kw", "cost"), [(0.5, 140e3), (1.25, 325e3), (25.75, 6.19e6), (100, 24e6)])
def test_the_wind_prices_of_the_thesis(demand_kw, cost):
    # The price of a further kW falls from 140,000 to 110,000 and then rises to 120,000.
    site = tables(
        load={"site": {"demand_kw": demand_kw}},
        wind={"wind": {"availability": 0.5, "capex_curve": "wind", "om_per_kw_year": 800}},
        curves={"wind": [[1, 140e3], [2, 270e3], [3, 380e3], [100, 12e6]]},
    )
    assert solve_days(site).npc == pytest.approx(cost + 800 * 2 * demand_kw * annuity(0.05, 25))
