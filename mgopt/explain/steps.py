"""How far an input is moved for a what-if, and what its marginal rate predicts for that move."""

from __future__ import annotations

import math

import pandas as pd

from mgopt.instance.scalars import Scalar
from mgopt.instance.settings import SURVIVAL

UNMET = "constraints.max_unmet_fraction"
#: A bar of the tornado chart moves its input by this share of its value.
BAR_SHARE = 0.1
#: Where no load may go unmet, this share is allowed instead. A whole percentage point would be 88 hours a year.
_FIRST_UNMET_FRACTION = 0.001


def round_step(address: str, value: float, unit: str) -> float:
    """A round change that is small beside the value: one percentage point for most fractions."""
    size = abs(value)
    if address == UNMET and not size:
        return _FIRST_UNMET_FRACTION
    if address == SURVIVAL:
        return 1.0
    if unit.startswith("fraction") and not 0 < size < 0.02:
        return 0.01
    return 1.0 if not size or 2 <= size < 10 else 10.0 ** (math.floor(math.log10(size)) - 1)


def bar_end(scalar: Scalar, side: int) -> float:
    """A tenth lower or higher, but at most half way to the limit of what is possible, such as an efficiency of 100%."""
    room = scalar.parameter.high - scalar.value if side > 0 else scalar.value - scalar.parameter.low
    return tidy(scalar.value + side * min(BAR_SHARE * abs(scalar.value), room / 2))


def tidy(value: float, digits: int = 10) -> float:
    """The value without the rounding error of binary arithmetic, so that it can be typed into a cell."""
    return float(f"{value:.{digits}g}")


def marginal_rate(row: pd.Series, side: int) -> float:
    """From a row of the sensitivities: NPC for each unit that the value rises, above it (1) or below it (-1).

    It is NaN where no rate is known, and infinite where the case has no solution on that side.
    """
    if side == (row["tightens"] or 1):
        return float(row["npc_per_unit"])
    same_both_ways = pd.isna(row["npc_per_unit_reverse"]) and not row["reverse_unknown"]
    return float(row["npc_per_unit" if same_both_ways else "npc_per_unit_reverse"])


def estimated_change(row: pd.Series, after: float) -> float:
    """The marginal rate times the step."""
    step = after - float(row["value"])
    return marginal_rate(row, 1 if step > 0 else -1) * step + 0.0
