"""Annual net metering with minimum charges, against bills worked out on paper."""

import numpy as np
import pytest
from effort import cases
from model.paper import DAY_IS_PEAK, FLAT, battery, demand, paper, pv
from sites import solve_days

import mgopt
from mgopt.economics.allocation import largest_allocation
from mgopt.economics.bills import monthly_bills
from mgopt.profiles.site import resolve
from mgopt.simulation.screen import Screen

HOURS = 24 * np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
ANNUAL = FLAT | {"export_price": 0.05, "net_metering": "annual", "min_charge_per_month": 15}
#: January and a day of February stand for the year.
DAYS = 32


def bills(net_kwh_by_month, **cells):
    site = resolve(mgopt.load(paper(grid=ANNUAL | cells)))
    net_kw = site.calendar.spread(np.array(net_kwh_by_month) / HOURS)
    return monthly_bills(site.charges.tariff(), np.maximum(net_kw, 0), np.maximum(-net_kw, 0))


@pytest.mark.parametrize(
    ("net_kwh", "cells", "totals"),
    [
        ([500] * 12, {}, [100] * 12),
        ([50] + [500] * 11, {}, [15] + [100] * 11),
        # January's 1,100 kWh are worth 220, or 20 off each other bill. January pays its minimum.
        ([-1100] + [500] * 11, {}, [15] + [80] * 11),
        ([-1100] + [500] * 11, {"min_charge_per_month": None}, [0] + [80] * 11),
        # None of a credit of 200 is spent on February, which is below the minimum already.
        ([-1000, 50] + [500] * 10, {}, [15, 15] + [80] * 10),
        ([-5400] + [500] * 11, {}, [15] * 12),
        ([-9000] + [500] * 11, {}, [15] * 12),
        # A surplus of 1,000 kWh earns 50, and the standing charges cover the minimums.
        ([-6500] + [500] * 11, {"fixed_charge_per_month": 20}, [20] * 11 + [-30]),
        ([-9000] + [500] * 11, {"fixed_charge_per_month": 20}, [20] * 11 + [-40]),
        ([-9000] + [500] * 11, {"min_charge_per_year": 200}, [15] * 11 + [35]),
    ],
)
def test_only_the_minimums_that_are_due_are_charged(net_kwh, cells, totals):
    assert sum(bills(net_kwh, **cells).values()) == pytest.approx(totals)


def test_a_year_above_the_minimum_pays_for_its_energy_alone():
    assert solve_days(paper(grid=ANNUAL), DAYS).npc == pytest.approx(10 * 8760 * 0.2)


@pytest.mark.slow
def test_the_optimiser_keeps_the_credit_of_a_month_that_pays_its_minimum():
    """Sun in January alone. Each kW saves 744 * 0.2, until the year is down to its twelve minimums."""
    sunny = pv(100 / 365, availability=[1] + [0] * 11)
    result = solve_days(paper(sunny, grid=ANNUAL), days=None)
    size_kw = (10 * 8760 * 0.2 - 11 * 15) / (744 * 0.2)
    assert result.sizes["pv"] == pytest.approx(size_kw)
    assert result.npc == pytest.approx(100 * size_kw + 12 * 15)


def random_grid(random):
    """The bill is about 1,500 a month, so the minimums bind in some months and not in others."""
    charges = {
        "fixed_charge_per_month": random.uniform(0, 300),
        "demand_charge_per_kw": random.uniform(0, 30),
        "min_charge_per_year": random.uniform(0, 30_000),
    }
    grid = {name: amount for name, amount in charges.items() if random.random() < 0.5}
    return ANNUAL | grid | {"min_charge_per_month": random.uniform(0, 3000), "export_price": random.uniform(0, 0.2)}


@pytest.mark.parametrize("seed", cases(range(3), range(30)))
def test_a_site_that_never_exports_has_the_same_bills_under_any_netting(seed):
    random = np.random.default_rng(seed)
    grid, load = random_grid(random), demand(random.uniform(1, 20, 12).tolist())
    periods = {"tariff": [DAY_IS_PEAK[0] | {"import_price": random.uniform(0, 0.4)}]} if seed % 2 else {}
    sites = {kind: paper(load, periods, grid=grid | {"net_metering": kind}) for kind in ("none", "monthly", "annual")}
    plain = solve_days(sites.pop("none"), DAYS)
    for site in sites.values():
        netted = solve_days(site, DAYS)
        assert netted.npc == pytest.approx(plain.npc)
        assert netted.bills["total"].tolist() == pytest.approx(plain.bills["total"].tolist())


@pytest.mark.parametrize("seed", cases([17], range(30)))
def test_the_optimum_is_no_dearer_than_any_size_by_the_independent_bill(seed):
    """The audit holds the model's bill to the independent one at the optimum. This shows that none cheaper is lost."""
    random = np.random.default_rng(seed)
    sun = np.repeat(random.uniform(0, 1, 12) ** 2, HOURS) * np.tile([0] * 4 + [1] * 14 + [0] * 6, 365)
    daily_price, periods = random.uniform(0.05, 1), {"tariff": DAY_IS_PEAK} if seed % 2 else {}
    tables = paper(pv(daily_price, availability=sun.tolist(), max_size_kw=80), periods, grid=random_grid(random))
    site = resolve(mgopt.load(tables), DAYS)

    def cost(size_kw):
        net_kw, tariff = 10 - size_kw * sun[: 24 * DAYS], site.charges.tariff()
        charges = monthly_bills(tariff, np.maximum(net_kw, 0), np.maximum(-net_kw, 0))
        return 365 * daily_price * size_kw + tariff.repeats * sum(charges.values()).sum()

    result = solve_days(tables, DAYS)
    assert result.npc == pytest.approx(cost(result.sizes["pv"]))
    assert result.npc <= min(map(cost, np.linspace(0, 80, 41))) * (1 + 1e-6)


def test_a_battery_does_not_lose_the_credit():
    sunny = pv(0, size_kw=10.1, availability=[1] + [0] * 11)
    result = solve_days(paper(sunny, battery(size_kwh=5), grid=ANNUAL), DAYS)
    # Each of the 768 steps stands for 8,760 / 6 / 768 hours of a month. The battery adds 5 kWh to January's import,
    # which is too little to meet any of its minimum.
    assert result.bills["total"].tolist() == pytest.approx([15, (240 - 74.4) * 0.2 * 1460 / 768])


@pytest.mark.xdist_group("rules")
def test_a_simulation_and_a_search_charge_the_same_minimums():
    instance = mgopt.load(paper(pv(0, size_kw=20, availability=[1] + [0] * 11), grid=ANNUAL))
    expected = (10 * 8760 - 20 * 744) * 0.2 + 15
    assert mgopt.simulate(instance).npc == pytest.approx(expected)
    assert Screen(resolve(instance), "load-following").score({"pv": 20}).npc == pytest.approx(expected)


def test_a_charge_is_moved_to_the_month_that_no_other_period_can_bring_up_to_its_minimum():
    capacities = np.array([[9.0, 9.0], [9.0, 0.0]])
    assert largest_allocation(np.array([5.0, 5.0]), np.array([5.0, 5.0]), capacities).tolist() == [[0, 5], [5, 0]]
