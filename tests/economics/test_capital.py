"""The money rules for owning plant, each against its closed form. The plant is 10 kW at 100 a kW."""

import pytest
from sites import annuity, solve_days, tables

from mgopt.errors import InputError


def owned(project=None, **cells):
    """The present value of the plant by kind of cost, over 25 years at 5% unless `project` says otherwise."""
    plant = {"availability": 0, "size_kw": 10, "capex_per_kw": 100} | cells
    site = tables(project=project or {}, pv={"pv": plant}, grid={"import_price": 0})
    return {kind: worth for kind, worth in solve_days(site).costs.sum().items() if abs(worth) > 1e-9}


def at(*years, growth=1):
    return sum((growth / 1.05) ** year for year in years)


CASES = {
    "the project's life by default": ({}, {}, {"capital": 1000}),
    "none is bought at the end": (
        {},
        {"lifetime_years": 5},
        {"capital": 1000, "replacement": 1000 * at(5, 10, 15, 20)},
    ),
    "a fractional life that divides": ({}, {"lifetime_years": 12.5}, {"capital": 1000, "replacement": 1000 * at(12.5)}),
    "a life that divides up to rounding": (
        {"lifetime_years": 21},
        {"lifetime_years": 1.4},
        {"capital": 1000, "replacement": 1000 * at(*(1.4 * count for count in range(1, 15)))},
    ),
    "a fractional life": (
        {},
        {"lifetime_years": 7.5, "replacement_fraction": 0.6},
        {"capital": 1000, "replacement": 600 * at(7.5, 15, 22.5), "salvage": -400 * at(25)},
    ),
    "no salvage": ({"salvage": "none"}, {"lifetime_years": 20}, {"capital": 1000, "replacement": 1000 * at(20)}),
    "inflation": (
        {"inflation_rate": 0.02},
        {"lifetime_years": 20},
        {"capital": 1000, "replacement": 1000 * at(20, growth=1.02), "salvage": -750 * at(25, growth=1.02)},
    ),
    "a subsidy is for the first purchase": (
        {},
        {"lifetime_years": 20, "subsidy_fraction": 0.4},
        {"capital": 1000, "subsidy": -400, "replacement": 1000 * at(20), "salvage": -750 * at(25)},
    ),
    "a subsidy caps the salvage of the first unit": (
        {},
        {"lifetime_years": 50, "subsidy_fraction": 0.4},
        {"capital": 1000, "subsidy": -400, "salvage": -300 * at(25)},
    ),
    "a cheap replacement is below that cap": (
        {},
        {"lifetime_years": 50, "subsidy_fraction": 0.4, "replacement_fraction": 0.5},
        {"capital": 1000, "subsidy": -400, "salvage": -250 * at(25)},
    ),
    "existing plant pays upkeep alone": (
        {},
        {"existing_kw": 10, "om_per_kw_year": 2, "lifetime_years": 10},
        {"om": 20 * annuity(0.05, 25)},
    ),
    "existing plant is replaced when its years end": (
        {},
        {"existing_kw": 4, "existing_remaining_years": 8},
        {"capital": 600, "replacement": 400 * at(8), "salvage": -400 * 8 / 25 * at(25)},
    ),
    "existing plant that outlives the project": (
        {},
        {"existing_kw": 10, "existing_remaining_years": 30, "lifetime_years": 40},
        {"salvage": -1000 * 5 / 40 * at(25)},
    ),
    "yearly costs from the start": (
        {"cash_flow_timing": "start"},
        {"om_per_kw_year": 2, "lifetime_years": 12.5},
        {"capital": 1000, "replacement": 1000 * at(12.5), "om": 20 * at(*range(25))},
    ),
    "upkeep and insurance have their own escalation": (
        {"inflation_rate": 0.02, "om_escalation_rate": 0.05},
        {"om_per_kw_year": 2, "insurance_fraction_per_year": 0.01},
        {"capital": 1000, "om": 20 * 25, "insurance": 10 * 25},
    ),
    "overheads and insurance are on the price before subsidy": (
        {"overhead_fraction": 0.38},
        {"subsidy_fraction": 0.4, "insurance_fraction_per_year": 0.01},
        {"capital": 1000, "subsidy": -400, "overhead": 380, "insurance": 10 * annuity(0.05, 25)},
    ),
    "fixed project costs": (
        {"fixed_capex": 500, "fixed_om_per_year": 30, "inflation_rate": 0.02},
        {},
        {"capital": 1500, "om": 30 * at(*range(1, 26), growth=1.02)},
    ),
    "no discounting": (
        {"discount_rate": 0},
        {"lifetime_years": 10},
        {"capital": 1000, "replacement": 2000, "salvage": -500},
    ),
    "a weight is not money": ({}, {"priority_weight": 3}, {"capital": 1000}),
}


@pytest.mark.parametrize("name", CASES)
def test_the_cost_of_owning(name):
    project, cells, expected = CASES[name]
    assert owned(project, **cells) == pytest.approx(expected)


def test_plant_worth_more_as_salvage_is_refused():
    with pytest.raises(InputError, match="net capital cost of pv is negative"):
        owned({"inflation_rate": 0.1}, lifetime_years=50)
    assert owned({"inflation_rate": 0.1, "salvage": "none"}, lifetime_years=50) == {"capital": 1000}
