"""The columns of the Series sheet that label hours and months. They are for the eye, and are not read."""

from __future__ import annotations

import datetime as dt
from itertools import islice

from mgopt.inputs.series.column import Rows
from mgopt.instance.names import fold
from mgopt.instance.periods import MONTH_NAMES

_MONTH, _HOUR = "month (label)", "hour (label)"
_HEADER_ROWS = 50


def labels(count: int) -> tuple[str, list[str]] | None:
    """The header and the labels for a series of this length, if it has any."""
    hours = [f"{hour:02}:00" for hour in range(24)]
    days = [f"{day} {hour}" for day in ("weekday", "weekend") for hour in hours]
    match count:
        case 12:
            return _MONTH, list(MONTH_NAMES)
        case 24 | 48:
            return _HOUR, hours if count == 24 else days
        case 288 | 576:
            return _HOUR, [f"{month} {hour}" for month in MONTH_NAMES for hour in (hours if count == 288 else days)]
        case 8760 | 8784:
            first = dt.date(2025 if count == 8760 else 2024, 1, 1)
            dates = (first + dt.timedelta(day) for day in range(count // 24))
            return _HOUR, [f"{date.day} {MONTH_NAMES[date.month - 1]} {hour}" for date in dates for hour in hours]
    return None


def without_labels(rows: Rows) -> Rows:
    headers = fold(_MONTH), fold(_HOUR)
    top = (cell for cells in islice(rows.values(), _HEADER_ROWS) for cell in cells.items())
    if not (columns := {column for column, value in top if isinstance(value, str) and fold(value) in headers}):
        return rows
    kept = ((row, {at: value for at, value in cells.items() if at not in columns}) for row, cells in rows.items())
    return {row: cells for row, cells in kept if cells}
