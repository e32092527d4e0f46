"""The energy tiers of a tariff file in one month. They count the month's whole energy, whatever its periods."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise

import numpy as np

from mgopt.economics.bills import Meter, Premium, Tier
from mgopt.instance.rates import Schedule

#: Steps in price that differ by less than this share of the highest price are the same, but for rounding.
_SAME_PRICE = 1e-9


def filed_meter(energy: Schedule, month: int, days: int, steps: np.ndarray, period_of_step: np.ndarray) -> Meter:
    """The meter has the lowest of the periods' steps in price at each threshold, and premiums for the rest."""
    periods = np.unique(period_of_step)
    by_start: dict[tuple[float, ...], np.ndarray] = defaultdict(lambda: np.zeros(len(periods)))
    for position, number in enumerate(periods):
        for lower, band in pairwise(energy.bands[number]):
            start = np.array([band.least_kwh_per_kw, band.above, band.most_kwh_per_kw]) * (days if band.per_day else 1)
            by_start[tuple(start.tolist())][position] += band.price - lower.price
    if not by_start:
        return Meter(month, steps)
    starts = sorted(by_start)
    changes = np.array([by_start[start] for start in starts]).T
    lowest = changes.min(axis=0)
    tiers = tuple(
        Tier(above, extra, least, most) for (least, above, most), extra in zip(starts, lowest.cumsum(), strict=True)
    )
    highest_price = max(abs(band.price) for number in periods for band in energy.bands[number])
    if (changes - lowest).max() <= _SAME_PRICE * highest_price:
        return Meter(month, steps, tiers=tiers)
    premiums = (Premium(steps[period_of_step == n], own - lowest) for n, own in zip(periods, changes, strict=True))
    return Meter(month, steps, tiers=tiers, premiums=tuple(premiums))
