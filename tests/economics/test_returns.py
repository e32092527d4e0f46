"""Payback and the internal rate of return."""

import numpy as np
import pytest
from sites import annuity

from mgopt.economics.discounting import Payment
from mgopt.economics.returns import internal_rate_of_return, payback, savings


def saved(*amounts):
    return np.arange(len(amounts), dtype=float), np.array(amounts, dtype=float)


def crossings(first, *yearly, discount_rate=0.0):
    bills = [Payment("import", year, amount, accrues_from=year - 1) for year, amount in enumerate(yearly, 1)]
    return payback([Payment("capital", 0, -first)], bills, discount_rate)


def test_savings_are_the_baseline_less_the_design_by_date():
    design = [Payment("capital", 0, 100), Payment("import", 1, 10), Payment("replacement", 1.5, 7)]
    years, amounts = savings(design, [Payment("import", 1, 50), Payment("import", 2, 50)])
    assert (years.tolist(), amounts.tolist()) == ([0, 1, 1.5, 2], [-100, 40, -7, 50])


@pytest.mark.parametrize(
    ("amounts", "years"),
    [
        ((-100, 40, 40, 40), 2.5),
        ((-100, 50, 50), 2),
        ((-100, 400), 0.25),
        ((-100, 120, -50, 60), 2.5),
        ((-100, 40, 40), None),
        ((-100, 120, -50), None),
        ((0, 10), None),
    ],
)
def test_payback_is_when_the_total_turns_positive_for_good(amounts, years):
    assert crossings(*amounts).lasting == pytest.approx(years)


@pytest.mark.parametrize(
    ("amounts", "first", "undone"),
    [
        ((-100, 40, 40, 40), 2.5, None),
        ((-100, 125, -50, 60), 0.8, 1.5),
        ((-100, 125, -50), 0.8, 1.5),
        ((0, 10, -20, 20), 2.5, None),
        ((-100, 40, 40), None, None),
    ],
)
def test_the_first_crossing_and_when_it_is_undone(amounts, first, undone):
    assert crossings(*amounts)[:2] == pytest.approx((first, undone))


def test_discounted_payback():
    assert crossings(-100, 55, 121, discount_rate=0.1).lasting == pytest.approx(1.5)


def test_salvage_repays_no_sooner_than_it_is_had():
    design = [Payment("capital", 0, 100), Payment("salvage", 2, -90)]
    assert payback(design, [Payment("import", year + 1, 30, accrues_from=year) for year in (0, 1)]).lasting == 2


@pytest.mark.parametrize("rate", [-0.2, 0, 0.07, 3])
def test_the_return_of_an_annuity(rate):
    assert internal_rate_of_return(saved(-annuity(rate, 20), *[1] * 20)) == pytest.approx(rate, abs=1e-9)


def test_of_two_rates_the_higher_is_given():
    # -100 + 230 / x - 132 / x^2 is zero at 1.1 and 1.2.
    assert internal_rate_of_return(saved(-100, 230, -132)) == pytest.approx(0.2)


@pytest.mark.parametrize("amounts", [(0, 0), (10, 10), (10, -20), (-10, -10)])
def test_no_investment_or_no_gain_has_no_return(amounts):
    assert internal_rate_of_return(saved(*amounts)) is None
