"""The units in which weather files give irradiance, temperature and wind."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from mgopt.inputs.weather.records import TEMPERATURE, WIND, Measured, Unreadable, measured

_M_PER_S = {"m/s": 1.0, "m/sec": 1.0, "km/h": 1 / 3.6, "mph": 0.44704, "mp/h": 0.44704, "kn": 1852 / 3600}
#: The size of a degree in °C, and the reading at 0 °C.
_DEGREES = {"c": (1.0, 0.0), "f": (1 / 1.8, 32.0), "k": (1.0, 273.15)}
_W_PER_M2 = {"w/m": 1.0, "kw/m": 1e3}
_WH_PER_M2 = {"wh/m": 1.0, "kwh/m": 1e3, "mj/m": 1e6 / 3600}
_TYPICAL_HUB_M = 30


def in_unit(
    quantity: str, header: str, cells: Sequence[Any], unit: str, step_minutes: int, missing: Sequence[float] = ()
) -> Measured:
    """A column converted from the unit that the file states. A blank unit is mgopt's own."""
    column = measured(header, cells, missing)
    # Only ASCII letters count, because a spreadsheet often garbles "°" and "²".
    letters = re.sub(r"deg|[^a-z/]", "", unit.lower())
    if not letters:
        return column
    if quantity == TEMPERATURE:
        known, usual = _DEGREES, "°C"
    elif quantity == WIND:
        known, usual = {name: (factor, 0.0) for name, factor in _M_PER_S.items()}, "m/s"
    else:
        factors = _W_PER_M2 | {name: factor * 60 / step_minutes for name, factor in _WH_PER_M2.items()}
        known, usual = {name: (factor, 0.0) for name, factor in factors.items()}, "W/m2"
    if letters not in known:
        raise Unreadable(f"{header} is in {unit[:20]}, which is not known.", f"Download it in {usual}.")
    factor, zero = known[letters]
    return replace(column, values=(column.values - zero) * factor)


def nearest_hub(heights_m: Iterable[float]) -> float | None:
    """Of the heights at which a file gives wind, the one that needs the least correction for a small turbine."""
    return min(heights_m, key=lambda height_m: abs(height_m - _TYPICAL_HUB_M), default=None)
