"""Which steps a row of Tariff or Outages covers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mgopt.instance.grid import OutageRow, TariffRow

_SLACK_HOURS = 1e-6  # 10 minutes is no exact binary fraction of an hour

MONTH_NAMES = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
WEEKDAY, SATURDAY, SUNDAY, HOLIDAY = range(4)
#: A holiday counts as a Sunday, whichever day of the week it falls on.
_DAY_TYPES = {
    "weekday": (WEEKDAY,),
    "weekend": (SATURDAY, SUNDAY, HOLIDAY),
    "saturday": (SATURDAY,),
    "sunday": (SUNDAY, HOLIDAY),
    "holiday": (HOLIDAY,),
}


class When(NamedTuple):
    """Each step's month (1 to 12), day of the month, type of day and starting hour."""

    month: np.ndarray
    day: np.ndarray
    day_type: np.ndarray
    hour: np.ndarray


def on_dates(dates: str, month: np.ndarray, day: np.ndarray) -> np.ndarray:
    """Whether each step lies on one of the dates, which are in the form that loading gives them: `1 Jan, 25 Dec`."""
    listed = [100 * (MONTH_NAMES.index(name) + 1) + int(number) for number, name in map(str.split, dates.split(","))]
    return np.isin(100 * month + day, listed)


def covers(row: TariffRow | OutageRow, when: When) -> np.ndarray:
    """Whether each step lies in the row. A row that wraps midnight is judged by each step's own day and month."""
    started = when.hour >= row.start_hour - _SLACK_HOURS
    running = when.hour < row.end_hour - _SLACK_HOURS
    inside = (started & running) if row.start_hour <= row.end_hour else (started | running)
    if row.days != "all":
        inside = inside & np.isin(when.day_type, _DAY_TYPES[row.days])
    if isinstance(row, TariffRow) and row.dates:
        inside = inside & on_dates(row.dates, when.month, when.day)
    return inside & np.isin(when.month, row.months)


def precedence(row: TariffRow) -> int:
    """A row with dates overrides one for holidays, which overrides the others. Rows that rank alike may not overlap."""
    return 2 if row.dates else int(row.days == "holiday")


def row_of_each_step(rows: Sequence[TariffRow], when: When) -> np.ndarray:
    """The position of the row whose period each step is in, or -1. The hours of a coincident peak are no period."""
    found = np.full(len(when.hour), -1)
    for position, row in sorted(enumerate(rows), key=lambda each: precedence(each[1])):
        if not row.is_coincident:
            found[covers(row, when)] = position
    return found
