"""Mapping twelve months of data that start on any date to the project's year."""

from __future__ import annotations

import calendar
import datetime as dt

import numpy as np

from mgopt.inputs.series.timeline import Notes


def days_from(first: dt.date) -> int:
    """The number of days in the twelve months from this date."""
    return 365 + calendar.isleap(first.year + (first.month > 2))


def on_year(days: np.ndarray, first: dt.date, year: int, weekdays: bool, notes: Notes) -> np.ndarray:
    """Rows of one day each, starting at `first`, as the values of `year` from 1 January."""
    dates = [first + dt.timedelta(days=n) for n in range(len(days))]
    order = sorted(range(len(dates)), key=lambda n: (dates[n].month, dates[n].day))
    count = 365 + calendar.isleap(year)
    if (first.month, first.day) != (1, 1):
        notes.understood.append(f"The days are put in order from 1 January, which is that of {dates[order[0]].year}.")
    if len(order) > count:
        del order[59]
        notes.repairs.append(f"29 February is left out, since {year} has none.")
    elif len(order) < count:
        order.insert(59, order[58])
        notes.repairs.append(f"28 February is used twice, since {year} is a leap year.")
    elif len(order) < days_from(first):
        notes.understood.append(f"Its 365 days include 29 February, and all are kept as the days of {year}.")
    has = np.array([dates[n].weekday() for n in order])
    wanted = (dt.date(year, 1, 1).weekday() + np.arange(count)) % 7
    if weekdays and (has != wanted).any():
        chosen, furthest = _matched(has, wanted)
        order = [order[n] for n in chosen]
        notes.repairs.append(
            f"Whole days are moved by up to {furthest} day{'s' * bool(furthest != 1)}, "
            f"so that their weekdays are those of {year} (project.year)."
        )
    return days[order].ravel()


def _matched(has: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, int]:
    """For each day of the year, choose the unused day of the data with the same weekday and the nearest date.

    A year is one or two days longer than 52 weeks, so up to two days may get a different weekday.
    """
    from scipy.optimize import linear_sum_assignment

    days = np.arange(len(has))
    apart = np.abs(days[:, None] - days)
    apart = np.minimum(apart, len(days) - apart)
    weekend = (wanted[:, None] >= 5) != (has >= 5)
    chosen = linear_sum_assignment(apart**2 + 1e6 * (wanted[:, None] != has) + 1e4 * weekend + 1e9 * (apart > 10))[1]
    return chosen, int(apart[days, chosen].max())
