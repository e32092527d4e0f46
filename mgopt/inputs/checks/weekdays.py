"""A warning where a load without dates has its weekend on other days than the project's year does."""

from __future__ import annotations

import calendar
from typing import NamedTuple

import numpy as np

from mgopt.inputs.checks.retyping import statements
from mgopt.inputs.checks.review import Review
from mgopt.inputs.series.column import Column
from mgopt.inputs.series.stamps import read_stamp
from mgopt.inputs.tables.values import is_blank
from mgopt.instance.components import Load
from mgopt.instance.parameters import ParameterTable
from mgopt.profiles.calendar import Calendar

_SUNDAY = 6
_LEAP_DAY = 59
#: A day stands out if its mean shape is this far from the usual day's, as a share of the mean load,
_LEAST_DIFFERENCE = 0.03
#: and this many times as far as the other days are, and as chance would put it,
_ABOVE_OTHERS, _ABOVE_CHANCE = 2.5, 5.5
#: and at least this share as far as the day that differs most.
_SHARE_OF_MOST = 0.3
_WEEKLY_SHAPES = (48, 576)


class _Week(NamedTuple):
    """A weekly pattern in a year of data."""

    odd_days: tuple[int, ...]  # counted from 0 for 1 January; the last is taken to be Sunday
    difference: float  # of their energy from that of the other days
    strength: float
    leap: bool  # whether the data have 366 days


def check_weekdays(review: Review) -> None:
    project = review.instance.project
    for load in review.instance.all(Load):
        if _is_undated_year(review, load) and (depends := _dependent(review, load)):
            week = _weekly_pattern(review, str(load.demand_kw))
            if week and not _matches(week, project.year):
                _warn(review, load, week, depends)


def _is_undated_year(review: Review, load: Load) -> bool:
    """Whether the load is a whole year that was read by position. A dated one has been aligned by weekday."""
    key = load.demand_kw
    if not isinstance(key, str) or len(review.instance.series[key]) < 8760:
        return False
    stated, typed = statements(review, load, "demand_kw"), review.entry(load).cells["demand_kw"].value
    if stated and (stated.start or stated.keep_dates):
        return False
    column = typed if isinstance(typed, Column) else review.draft.series.get(key)
    if column is not None:
        return not any(read_stamp(time).date for time in (column.times or [])[:5] if not is_blank(time))
    return any(name == key and "steps from 1 January" in said for name, said in review.findings.readings)


def _dependent(review: Review, load: Load) -> str:
    """Something else that depends on the day of the week, if anything does."""
    instance = review.instance
    for rows, what in ((instance.tariff, "The tariff"), (instance.outages, "An outage")):
        if any(row.days not in ("all", "holiday") for row in rows):
            return what
    if rates := instance.rates:
        schedules = (rates.energy, rates.period_demand)
        if any(each is not None and (each.period[0] != each.period[1]).any() for each in schedules):
            return "The tariff"
    tables: list[ParameterTable] = [*instance.components, *([instance.grid] if instance.grid else [])]
    for table in tables:
        for name, parameter in table.parameters().items():
            key = getattr(table, name)
            if parameter.kind == "varying" and isinstance(key, str) and key != load.demand_kw:
                count = len(instance.series[key])
                # Two loads without dates are most likely from one year, and so agree with each other.
                if isinstance(table, Load) and name == "demand_kw" and _is_undated_year(review, table):
                    continue
                if count in _WEEKLY_SHAPES or (count >= 8760 and _weekly_pattern(review, key)):
                    return table.address(name)
    return ""


def _weekly_pattern(review: Review, key: str) -> _Week | None:
    """The clearest pattern, with or without the leap day that reading may have added or dropped."""
    year = review.instance.project.year
    days = Calendar(year, 60).spread(review.instance.series[key]).reshape(-1, 24)
    number = np.arange(len(days))
    weeks = [_pattern(days, number, calendar.isleap(year))]
    if not calendar.isleap(year):
        weeks.append(_pattern(days, number + (number >= _LEAP_DAY), True))
    elif (days[_LEAP_DAY] == days[_LEAP_DAY - 1]).all():
        weeks.append(_pattern(np.delete(days, _LEAP_DAY, axis=0), number[:-1], False))
    return max(filter(None, weeks), key=lambda week: week.strength, default=None)


def _pattern(days: np.ndarray, number: np.ndarray, leap: bool) -> _Week | None:
    """The two neighbouring days, or the one quiet day, that differ from the rest of the week."""
    shapes = np.array([days[number % 7 == day].mean(axis=0) for day in range(7)])
    if not shapes.mean() > 0:
        return None
    distances = np.abs(shapes - np.median(shapes, axis=0)).mean(axis=1) / shapes.mean()
    # The error of a mean of 52 weeks, from how much a day usually differs from the next.
    chance = np.median(np.abs(np.diff(days, axis=0)).mean(axis=1)) / np.sqrt(2 * 52) / shapes.mean()
    if distances.max() < max(_LEAST_DIFFERENCE, _ABOVE_CHANCE * chance):
        return None
    odd = np.flatnonzero(
        distances > max(_ABOVE_OTHERS * np.median(distances), _SHARE_OF_MOST * distances.max())
    ).tolist()
    odd = odd[::-1] if odd == [0, 6] else odd
    usual = np.delete(shapes, odd, axis=0).mean()
    if not odd or not usual > 0:
        return None
    difference = float(shapes[odd].mean() / usual - 1)
    is_weekend = len(odd) == 2 and (odd[1] - odd[0]) % 7 == 1
    if is_weekend or (len(odd) == 1 and difference < 0):
        return _Week(tuple(odd), difference, float(shapes.var(axis=0).mean()), leap)
    return None


def _weekday(week: _Week, day: int, year: int) -> int:
    """The weekday on which the year puts a day of the data's first week, from March on."""
    return (calendar.weekday(year, 1, 1) + day + calendar.isleap(year) - week.leap) % 7


def _matches(week: _Week, year: int) -> bool:
    return _weekday(week, week.odd_days[-1], year) == _SUNDAY


def _warn(review: Review, load: Load, week: _Week, depends: str) -> None:
    year = review.instance.project.year
    days = " and ".join(f"{calendar.day_name[_weekday(week, day, year)]}s" for day in week.odd_days)
    rest = "Sundays" if len(week.odd_days) == 1 else "weekends"
    how = f"use {abs(week.difference):.0%} {'less' if week.difference < 0 else 'more'} than other days"
    if abs(week.difference) < _LEAST_DIFFERENCE:
        how = "have a daily shape of their own"
    nearest = sorted(range(year - 40, year + 41), key=lambda other: abs(other - year))
    fitting = next(other for other in nearest if calendar.isleap(other) == week.leap and _matches(week, other))
    message = f"The load has no dates, and in {year} its {days} {how}. {depends} depends on the day of the week."
    fix = f"If those days are really {rest}, set project.year to {fitting}"
    if stated := statements(review, load, "demand_kw"):
        fix += f", or type {stated.adding(f'from {fitting}')}. If the site's week is as it stands, type "
        fix += f"{stated.adding('keep dates')}."
    else:
        fix += ". If the site's week is as it stands, nothing is wrong."
    review.warn(load, "demand_kw", message, fix)
