"""A set of steps, in words."""

from __future__ import annotations

import calendar as months
from collections.abc import Callable

import numpy as np

from mgopt.profiles.calendar import Calendar

_MOST_LISTED = 3


def describe_steps(calendar: Calendar, chosen: np.ndarray) -> str:
    """Such as "5,110 hours: from 17:00 to 07:00, all year"."""
    hours, times = int(chosen.sum()) * calendar.weight_hours, calendar.times[chosen]
    count = f"{hours:,.6g} hour{'s' * (hours != 1)}"
    if len(times) <= _MOST_LISTED:
        return f"{count}: {', '.join(f'{time.day} {time:%b %H:%M}' for time in times)}"
    of_day = _runs(np.isin(np.arange(24), times.hour), lambda first, last: f"from {first:02}:00 to {last + 1:02}:00")
    of_year = _runs(np.isin(np.arange(1, 13), times.month), _months)
    when = f"{of_day or 'at any time of day'}, {f'in {of_year}' if of_year else 'all year'}"
    return f"{count}: {when}, first on {times[0].day} {times[0]:%b at %H:%M}"


def _months(first: int, last: int) -> str:
    return months.month_abbr[first + 1] + (f" to {months.month_abbr[last + 1]}" if last != first else "")


def _runs(marked: np.ndarray, words: Callable[[int, int], str]) -> str:
    """The unbroken runs of marked positions in a cycle. There are none if every position is marked."""
    firsts, lasts = np.flatnonzero(marked & ~np.roll(marked, 1)), np.flatnonzero(marked & ~np.roll(marked, -1))
    if len(firsts) and lasts[0] < firsts[0]:
        lasts = np.roll(lasts, -1)
    return " and ".join(words(int(first), int(last)) for first, last in zip(firsts, lasts, strict=True))
