"""Scaling an added constraint, so that the solver neither drops its coefficients nor loses it in its tolerance.

HiGHS drops coefficients up to 1e-9, refuses those from 1e15, and lets any row be broken by 1e-7.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from mgopt.errors import InputError, Problem

#: The largest ratio between two coefficients of one row.
WIDEST_RATIO = 1e12
#: A row is scaled up if any coefficient is below the first of these, or all are below the second.
_ANY_BELOW, _ALL_BELOW = 1e-6, 1e-3
#: A row is scaled down if all its coefficients are above this.
_ALL_ABOVE = 1e4


def scaled_row(name: str, coefficients: Sequence[float], bound: float) -> tuple[list[float], float]:
    """The coefficients to give the solver, and the factor by which they and the bound are multiplied.

    The factor is a power of two, so scaling changes no digit. A coefficient that is only rounding error beside the
    others and the bound, as `math.sin(math.pi)` is, becomes zero.
    """
    largest = max(map(abs, coefficients), default=0.0)
    rounding = min(largest, abs(bound) or 1.0, 1.0) / WIDEST_RATIO
    kept = [each if abs(each) > rounding else 0.0 for each in coefficients]
    if not largest:
        return kept, 1.0
    smallest = min(abs(each) for each in kept if each)
    if largest > WIDEST_RATIO * smallest:
        message = (
            f"its coefficients range from {smallest:.3g} to {largest:.3g}, and the solver cannot honour a ratio above "
            f"{WIDEST_RATIO:.0e} in one constraint."
        )
        fix = "Leave out the smallest terms, use a smaller big-M, or change the units of your own variables."
        raise InputError([Problem(f"extend, constraint {name}", message, fix)])
    typical = 1.0
    if smallest < _ANY_BELOW or largest < _ALL_BELOW:
        typical = math.sqrt(smallest) * math.sqrt(largest)
    elif smallest > _ALL_ABOVE:
        typical = smallest
    factor = 2.0 ** min(-round(math.log2(typical)), 1000)
    return [each * factor for each in kept], factor
