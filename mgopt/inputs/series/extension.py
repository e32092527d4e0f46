"""Extending a few metered weeks or months to a year, by day type."""

from __future__ import annotations

import calendar
import datetime as dt

import numpy as np

from mgopt.inputs.series.gaps import bridged
from mgopt.inputs.series.number_parsing import Fault
from mgopt.inputs.series.timeline import DAY, Notes


def extended(days: np.ndarray, first: dt.date, year: int, keep_dates: bool, notes: Notes) -> np.ndarray:
    """The values of `year`, from rows of one day each that start at `first`. Days with a long gap are not used.

    A metered day stays within three days of its date, on its weekday. Every other day takes the metered days of its
    weekday in turn, so that peaks are kept where a mean would flatten them. A weekday that was never metered takes
    any working day or any weekend day.
    """
    days = bridged(days.ravel(), DAY // days.shape[1]).reshape(days.shape)
    whole = {first + dt.timedelta(days=int(n)): days[n] for n in np.flatnonzero(~np.isnan(days).any(axis=1))}
    if len({_is_weekend(day) for day in whole}) < 2:
        message = f"Extending needs a whole working day and a whole weekend day. Whole days found: {len(whole)}."
        raise Fault(message, "Log at least a week, or give daily shapes instead.")
    by_date, rows = {(day.month, day.day): day for day in whole}, []
    for number in range(365 + calendar.isleap(year)):
        day = dt.date(year, 1, 1) + dt.timedelta(days=number)
        alike = [each for each in whole if each.weekday() == day.weekday()]
        alike = alike or [each for each in whole if _is_weekend(each) == _is_weekend(day)]
        around = [day + dt.timedelta(days=shift) for shift in ((0,) if keep_dates else (0, -1, 1, -2, 2, -3, 3))]
        near = [own for each in around if (own := by_date.get((each.month, each.day))) and (keep_dates or own in alike)]
        rows.append(whole[near[0] if near else alike[number // 7 % len(alike)]])
    notes.repairs.append(
        f"Only {len(whole)} whole days were metered, from {min(whole)} to {max(whole)}. They are extended to a year "
        "by day of the week, so the other seasons, and the year's energy and peak, are assumed."
    )
    return np.concatenate(rows)


def _is_weekend(day: dt.date) -> bool:
    return day.weekday() >= 5
