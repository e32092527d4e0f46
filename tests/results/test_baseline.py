"""The comparison with the baseline."""

import pytest
from effort import cases
from model.paper import FLAT, battery, cofired, converter, demand, diesel, heating, outage, paper, pv, rating, shedding
from random_sites import random_tables
from sites import annuity, solve_days

TEN_YEARS = {"lifetime_years": 10, "discount_rate": 0.05}
CASES = {
    "grid": (paper(pv(1), diesel(min_size_kw=5), grid=FLAT), "grid only", 48),
    "island": (paper(pv(1), diesel()), "generator only", 82),
    "a small generator grows": (paper(pv(1), battery(size_kwh=200), diesel(size_kw=2)), "generator only", 82),
    "no gas without the digester": (paper(cofired(200, {"biogas_derate_fraction": 0.5})), "generator only", 82),
    "weak grid": (paper(pv(1), diesel(), grid=FLAT | {"max_import_kw": 6}), "grid and generator only", 61.6),
    "existing plant": (paper(pv(1, existing_kw=5), grid=FLAT), "grid and existing plant only", 36),
    "no policy": (paper(pv(3), grid=FLAT, constraints={"min_renewable_fraction": 0.4}), "grid only", 48),
    "no project costs": (paper(pv(1), grid=FLAT, project={"fixed_capex": 99}), "grid only", 48),
    "an island may shed as much": (paper(pv(1), diesel(), shedding(0.1, 0)), "generator only", 0.9 * 82),
    "a grid sheds nothing": (paper(pv(1), shedding(0.1, 0), grid=FLAT), "grid only", 48),
    "heat needs a boiler": (paper(pv(1), heating(), grid=FLAT), "grid and boiler only", 48 + 5 + 120 * 0.12),
    "a DC load needs a converter": (paper(demand(bus="dc"), converter(), grid=FLAT), "grid only", 10 + 300 * 0.2),
    "no converter for new plant": (paper(pv(0.5, bus="dc"), converter(0.5), grid=FLAT), "grid only", 48),
    "an existing battery needs its rating": (
        paper(battery(existing_kwh=60), rating(), grid={"import_price": "two_rates"}),
        "grid and existing plant only",
        48 - 12 + 5,
    ),
    "a generator for the critical load": (
        paper(demand(critical_fraction=0.4), diesel(), outage(), grid=FLAT),
        "grid and generator only",
        200 * 0.2 + 4 + 16 * 0.3,
    ),
    "no generator for an outage": (
        paper(battery(), outage(), demand(unmet_cost_per_kwh=1), grid=FLAT),
        "grid only, with load lost in outages",
        200 * 0.2 + 40,
    ),
    "a generator for the reserve": (
        paper(demand(operating_reserve_fraction=0.5), diesel(), grid=FLAT | {"max_import_kw": 12}),
        "grid and generator only",
        48 + 3,
    ),
    "reserve that only a battery could hold": (
        paper(demand(operating_reserve_fraction=0.5), battery(), grid=FLAT | {"max_import_kw": 12}),
        "grid only",
        48,
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_cost_of_doing_nothing(name):
    site, label, cost = CASES[name]
    result = solve_days(site)
    assert (result.baseline.label, result.baseline.npc / 365) == (label, pytest.approx(cost))
    assert result.baseline.savings == pytest.approx(365 * cost - result.npc)


def test_an_island_without_a_generator_has_no_baseline():
    assert solve_days(paper(pv(1), battery(size_kwh=200))).baseline is None


def test_payback_and_return():
    # Each kW costs 8.4 days' units and saves 2.4 of them a year.
    baseline = solve_days(paper(pv(8.4), grid=FLAT, project=TEN_YEARS)).baseline
    assert baseline.payback_years == pytest.approx(3.5)
    assert baseline.discounted_payback_years == pytest.approx(3 + (3.5 - annuity(0.05, 3)) * 1.05**4)
    assert annuity(baseline.irr, 10) == pytest.approx(3.5)
    assert baseline.lcoe == pytest.approx(0.2)


@pytest.mark.parametrize("timing", ["end", "start"])
@pytest.mark.parametrize("years", [0.5, 1, 3.5])
def test_simple_payback_does_not_depend_on_when_bills_are_paid(timing, years):
    site = paper(pv(2.4 * years), grid=FLAT, project=TEN_YEARS | {"cash_flow_timing": timing})
    assert solve_days(site).baseline.payback_years == pytest.approx(years)


def test_a_replacement_within_a_year_does_not_move_that_years_savings():
    # 3.5 is spent, and 0.35 more at 3.25 years; 1 a year is saved.
    site = paper(pv(8.4, lifetime_years=3.25, replacement_fraction=0.1), grid=FLAT, project=TEN_YEARS)
    assert solve_days(site).baseline.payback_years == pytest.approx(3.85)


def test_building_nothing_saves_nothing():
    baseline = solve_days(paper(pv(3), grid=FLAT)).baseline
    assert (baseline.savings, baseline.payback_years, baseline.irr) == (pytest.approx(0), None, None)


@pytest.mark.parametrize("seed", cases(range(4), range(12)))
def test_the_baseline_of_a_random_site_adds_up(seed):
    site = random_tables(seed)
    result = solve_days(site)
    if result.baseline is None:
        assert "generator" not in site
    else:
        assert result.baseline.cash_flow["present_worth"].sum() == pytest.approx(result.npc + result.baseline.savings)
