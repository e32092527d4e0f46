"""Checking a time column that only labels positions: months, hours of the day, or a count."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from mgopt.inputs.series.column import SHAPE_LENGTHS
from mgopt.inputs.series.number_parsing import Fault
from mgopt.inputs.series.stamps import day_of, read_stamp
from mgopt.inputs.tables.values import Refused, hours_in, is_blank, looks_numeric, month_number, number, show


def check_labels(times: Sequence[Any], year: int) -> None:
    """Refuse the first label that breaks an even run from 1 January.

    Day and month may come in either order: only one of them can give such a run, so nothing is guessed.
    """
    count, reached = len(times), _counted(times, year)
    for order in ("day", "month"):
        if reached < count:
            reached = max(reached, _first_wrong(count, partial(_agrees, times, year, order)))
    if reached < count:
        layout = "%B" if count == 12 else "%H:%M" if count in SHAPE_LENGTHS else "%Y-%m-%d %H:%M"
        found = "blank" if is_blank(times[reached]) else show(times[reached])
        fix = "Run from 00:00 on 1 January in even steps, or give a whole year with a date and a time in every row."
        if count in SHAPE_LENGTHS:
            fix = "Put the months in order from January." if count == 12 else "Give each hour in order from 00:00."
        raise Fault(
            f"The time is {found}, where {_due(reached, count, year):{layout}} is due.", fix, reached, in_times=True
        )


def _due(position: int, count: int, year: int) -> dt.datetime:
    if count == 12:
        return dt.datetime(year, position + 1, 1)
    minutes = 60 if count in SHAPE_LENGTHS else hours_in(year) * 60 // count
    return dt.datetime(year, 1, 1) + dt.timedelta(minutes=position * minutes)


def _agrees(times: Sequence[Any], year: int, order: str, position: int) -> bool:
    label, moment = times[position], _due(position, len(times), year)
    stamp = read_stamp(label)
    if len(times) == 12:
        day = day_of(stamp.date, order)
        return moment.month == (day.month if day else month_number(str(label)))
    if stamp.date is None and stamp.second is None:
        return False
    return round((stamp.second or 0) / 60) % 1440 == moment.hour * 60 + moment.minute


def _first_wrong(count: int, right: Callable[[int], bool]) -> int:
    return next((position for position in range(count) if not right(position)), count)


def _counted(times: Sequence[Any], year: int) -> int:
    """How many labels count the steps or hours in order, from 0 or 1, through the year or through each day."""
    count = len(times)
    step_hours = 1 if count in SHAPE_LENGTHS else hours_in(year) / count

    def counts(start: float, step: float, position: int) -> bool:
        try:
            off = number(times[position]) - start - position * step if looks_numeric(times[position]) else 0.5
            return abs(off) < 0.006 or (step == step_hours and abs(off + position * step // 24 * 24) < 0.006)
        except Refused:
            return False

    ways = [(0, 1), (1, 1), (0, step_hours)]
    return max(_first_wrong(count, partial(counts, *way)) for way in ways)
