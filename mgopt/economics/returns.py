"""Payback and internal rate of return of one stream of payments against another."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from mgopt.economics.discounting import Payment

Savings = tuple[np.ndarray, np.ndarray]


class Payback(NamedTuple):
    """When the running total of savings crosses zero, in years from the start. None where it does not."""

    #: When it first turns from negative to positive.
    first: float | None
    #: When it next turns negative, as it may at a replacement.
    undone: float | None
    #: When it turns positive for good.
    lasting: float | None


def savings(design: Iterable[Payment], baseline: Iterable[Payment]) -> Savings:
    """The years in which the two streams of payments differ, in order, and what the design saves in each."""
    net: dict[float, float] = defaultdict(float, {0.0: 0.0})
    largest = 0.0
    for sign, payments in ((-1, design), (1, baseline)):
        for payment in payments:
            net[payment.year] += sign * payment.amount
            largest = max(largest, abs(payment.amount))
    years = np.array(sorted(net))
    amounts = np.array([net[year] for year in years])
    return years, np.where(np.abs(amounts) > 1e-9 * largest, amounts, 0.0)


def payback(design: Sequence[Payment], baseline: Sequence[Payment], discount_rate: float = 0.0) -> Payback:
    """When the design's savings on the baseline repay its extra cost.

    Plant is paid for on its date. A year's running costs accrue through that year, even if they are paid at its start.
    """

    def discounted(side: Sequence[Payment], *, on_a_date: bool) -> list[Payment]:
        return [
            Payment(
                paid.kind,
                paid.year if paid.accrues_from is None else paid.accrues_from,
                paid.amount / (1 + discount_rate) ** paid.year,
            )
            for paid in side
            if (paid.accrues_from is None) == on_a_date
        ]

    (dates, lumps), (starts, running) = (
        savings(discounted(design, on_a_date=dated), discounted(baseline, on_a_date=dated)) for dated in (True, False)
    )
    times = np.unique(np.concatenate([dates, starts, starts + 1]))[:, None]
    accrued = np.clip(times - starts, 0, 1) @ running
    # The total just before each time and just after it; from one time to the next it is a straight line.
    total = np.column_stack([accrued + (dates < times) @ lumps, accrued + (dates <= times) @ lumps]).ravel()
    moments, behind = np.repeat(times, 2), total < -1e-12 * np.abs(total).max()

    def crossings(positions: np.ndarray) -> list[float]:
        shares = np.clip(total[positions] / (total[positions] - total[positions + 1]), 0, 1)
        return [float(year) for year in moments[positions] + shares * (moments[positions + 1] - moments[positions])]

    rises = np.flatnonzero(behind[:-1] & ~behind[1:])
    if not len(rises):
        return Payback(None, None, None)
    falls = np.flatnonzero(~behind[:-1] & behind[1:])
    repaid, undone = crossings(rises), crossings(falls[falls > rises[0]])
    return Payback(repaid[0], undone[0] if undone else None, None if behind[-1] else repaid[-1])


def internal_rate_of_return(saved: Savings) -> float | None:
    """The discount rate above which the savings no longer repay the investment. None where there is none."""
    from scipy.optimize import brentq

    years, amounts = saved
    if not amounts.any() or amounts[np.flatnonzero(amounts)[0]] > 0:
        return None

    def worth(rate: float) -> float:
        return float(amounts @ (1 + rate) ** -years)

    rates = np.geomspace(0.1, 1000, 400) - 1
    repaid = np.flatnonzero([worth(rate) > 0 for rate in rates])
    if not len(repaid) or repaid[-1] == len(rates) - 1:
        return None
    return float(brentq(worth, rates[repaid[-1]], rates[repaid[-1] + 1], xtol=1e-12))
