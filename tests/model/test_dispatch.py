"""Sizes, physics and the fine print of the limits, against days worked out on paper."""

import pytest
from model.paper import DAY_IS_PEAK, FLAT, TWO_RATES, battery, cofired, daily_cost, diesel, paper, pv, shedding
from sites import solve_days

from mgopt.errors import InfeasibleError

LOSSES = {"distribution_loss_fraction": 0.1}
CREDIT = FLAT | {"peak_credit_per_kwh": 0.1}
SELLING = FLAT | {"export_price": 0.15}
CASES = {
    "fixed size": (paper(pv(1, size_kw=4), grid=FLAT), 4 + 192 * 0.2),
    "smallest size": (paper(pv(3, min_size_kw=4), grid=FLAT), 12 + 192 * 0.2),
    "largest size": (paper(pv(1, max_size_kw=4), grid=FLAT), 4 + 192 * 0.2),
    "disabled": (paper(pv(1, enabled=False), grid=FLAT), 48),
    "existing plant is free": (paper(pv(1, existing_kw=4), grid=FLAT), 6 + 24),
    "units are new plant only": (paper(pv(1, existing_kw=3, unit_size_kw=4), grid=FLAT), 8 + 24),
    "reserve margin": (paper(pv(1, reserve_margin_fraction=0.2), grid=FLAT), 12 + 24),
    "reserve of a battery": (paper(battery(reserve_margin_fraction=0.5), grid=TWO_RATES), 48 - 40 * 0.2),
    "losses": (paper(grid=FLAT, project=LOSSES), 264 * 0.2),
    "no losses on unmet load": (paper(shedding(0.5, 0.01), grid=FLAT, project=LOSSES), 132 * 0.2 + 1.2),
    "import cap": (paper(diesel(), grid=FLAT | {"max_import_kw": 6}), 4 + 96 * 0.3 + 144 * 0.2),
    "export cap": (paper(pv(1), grid=SELLING | {"max_export_kw": 5}), 15 + 24 - 60 * 0.15),
    "no export price, no export": (paper(pv(0, size_kw=50), grid=FLAT), 24),
    "standing charge": (paper(grid=FLAT | {"fixed_charge_per_month": 365}), 48 + 12),
    "peak credit": (paper(pv(3), grid=CREDIT, tariff=DAY_IS_PEAK), 30 + 24 - 120 * 0.1),
    "no credit without any plant": (paper(grid=CREDIT, tariff=DAY_IS_PEAK, project=LOSSES), 264 * 0.2),
    "no credit for shedding": (paper(shedding(0.5, 0.25), grid=CREDIT, tariff=DAY_IS_PEAK), 48),
    "generator availability": (paper(diesel(availability=0.8, om_per_kwh=0.05)), 12.5 + 240 * 0.35),
    "co-firing derates": (paper(cofired(200, {"biogas_derate_fraction": 0.8})), 12.5 + 14.4 + 1.92),
    "rates are at the bus": (
        paper(battery(charge_rate_per_hour=0.05, charge_efficiency=0.5), grid=TWO_RATES),
        48 + 36 * 0.1 - 18 * 0.3,
    ),
    "floor by hour": (
        paper(battery(min_soc_fraction="floor"), grid=TWO_RATES, series={"floor": [0] * 23 + [0.75]}),
        # Emptied by 23:00 it would have to refill at 0.3, so only the top quarter cycles.
        48 - 15 * 0.2,
    ),
    "island on sun and storage": (
        paper(pv(1), battery(size_kwh=None, capex_per_kwh=36.5, charge_efficiency=0.8, discharge_efficiency=0.75)),
        10 + 160 / 0.8 / 12 + 160 * 0.1,
    ),
    "cheapest load is shed first": (
        paper(
            load={
                "site": {"demand_kw": 9, "unmet_cost_per_kwh": 0.15},
                "pump": {"demand_kw": 1, "unmet_cost_per_kwh": 0.05},
            },
            grid=FLAT,
            constraints={"max_unmet_fraction": 0.2},
        ),
        192 * 0.2 + 24 * 0.05 + 24 * 0.15,
    ),
    "renewable fuel meets the obligation": (
        paper(diesel(renewable=True), grid=FLAT, constraints={"min_reo_fraction": 0.5}),
        5 + 120 * 0.3 + 24,
    ),
    "export meets the obligation": (
        paper(pv(3), grid=SELLING, constraints={"min_reo_fraction": 0.75}),
        45 + 24 - 60 * 0.15,
    ),
    "renewable share is of load served": (
        paper(pv(3), shedding(0.5, 0), grid=FLAT, constraints={"min_renewable_fraction": 0.5}),
        5 * 3 + 60 * 0.2,
    ),
    "each period has its own penetration": (
        paper(
            pv(1),
            grid=SELLING,
            tariff=[{"period": "light", "start_hour": 6, "end_hour": 18}],
            constraints={"max_penetration_fraction": 0.25},
        ),
        12.5 + 24 - 30 * 0.15,
    ),
    "fuel counts as CO2": (paper(diesel(), pv(5), constraints={"max_co2_kg_per_year": 365 * 90}), 10 + 25 + 180 * 0.3),
    "the budget is after subsidy, with overheads": (
        paper(
            pv(1, subsidy_fraction=0.5),
            grid=FLAT,
            project={"overhead_fraction": 0.25, "fixed_capex": 365},
            constraints={"max_capex": 365 * 4},
        ),
        4 + 192 * 0.2,
    ),
    "a weight steers but is not paid": (paper(pv(3, priority_weight=0.5), grid=FLAT), 30 + 24),
    "a weight on the grid": (paper(pv(3), grid=FLAT | {"priority_weight": 2}), 30 + 24),
    "a weight on fuel": (paper(diesel(priority_weight=0.5), grid=FLAT), 10 + 72),
}


@pytest.mark.parametrize("name", CASES)
def test_the_cost_of_a_day(name):
    site, cost = CASES[name]
    assert daily_cost(site) == pytest.approx(cost)


def test_gas_is_renewable_by_its_share_of_the_fuel():
    assert daily_cost(paper(cofired(200), constraints={"min_renewable_fraction": 0.8})) == pytest.approx(26.32)
    with pytest.raises(InfeasibleError):
        solve_days(paper(cofired(200), constraints={"min_renewable_fraction": 0.81}))


def test_import_is_limited_in_each_quarter():
    # April alone, the one day of the second quarter, has half the sun, and needs twice the array.
    site = paper(
        pv(30, availability="months"),
        grid=FLAT,
        series={"months": [1, 1, 1, 0.5] + [1] * 8},
        constraints={"max_import_fraction": 3},
    )
    assert solve_days(site, days=91).sizes["pv"] == pytest.approx(5)


def test_a_leap_year_has_one_more_day():
    assert solve_days(paper(grid=FLAT, project={"year": 2028})).npc == pytest.approx(366 * 48)
