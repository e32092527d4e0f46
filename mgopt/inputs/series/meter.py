"""From stamped readings to one value for each step of the project's year."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Callable

import numpy as np

from mgopt.inputs.series.alignment import days_from, on_year
from mgopt.inputs.series.column import Column
from mgopt.inputs.series.extension import extended
from mgopt.inputs.series.gaps import duration, filled
from mgopt.inputs.series.number_parsing import Fault
from mgopt.inputs.series.statements import Statements
from mgopt.inputs.series.timeline import DAY, Notes, moment
from mgopt.inputs.tables.values import hours_in

#: Data that run over twelve months by no more than this are cut without asking.
_SPARE_MINUTES = 2 * DAY


def in_order(
    starts: np.ndarray, values: np.ndarray, rows: np.ndarray, times: Column, step: int, stated: Statements, notes: Notes
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Sort the readings by time, drop repeats, and check that they are a whole number of steps apart."""
    order = np.lexsort((np.isnan(values), starts))
    starts, values, rows = starts[order], values[order], rows[order]
    repeats = np.diff(starts, prepend=0) == 0
    if (clashes := np.flatnonzero(repeats & ~np.isnan(values) & (values != np.roll(values, 1)))).size:
        fix = "Keep one row for each time, from one meter."
        if len(clashes) * step <= 120 and stated.clock is None:
            fix += f" If the clock went back, name its zone, as in {stated.adding('Europe/Paris')}."
        row, other = rows[clashes[0]], times.line(rows[clashes[0] - 1])
        raise Fault(f"{times.written(row)} comes twice, with different values: see also row {other}.", fix, row, True)
    if repeats.any():
        notes.repairs.append(f"Rows that repeat another are left out: {repeats.sum():,}.")
    phases = starts % step
    if (astray := np.flatnonzero(phases != np.bincount(phases).argmax())).size:
        message = f"{times.written(rows[astray[0]])} is out of step with the others, which are {duration(step)} apart."
        raise Fault(message, "Export the whole year at one step.", rows[astray[0]], True)
    # Readings at a longer step would look like gaps, and their energy would be counted several times over.
    apart = np.diff(starts[~repeats])
    longer = (apart[1:] == apart[:-1]) & (apart[1:] > step) & (apart[1:] <= 60)
    if (stretch := np.flatnonzero(longer[2:] & longer[1:-1] & longer[:-2])).size:
        message = f"From here the stamps are {duration(apart[stretch[0]])} apart, and elsewhere {duration(step)}."
        raise Fault(message, "Export the whole year at one step.", rows[~repeats][stretch[0]], True)
    return starts[~repeats], values[~repeats], rows[~repeats]


def metered_year(
    starts: np.ndarray,
    values: np.ndarray,
    written: Callable[[int], str],
    step: int,
    year: int,
    weekdays: bool,
    stated: Statements,
    notes: Notes,
) -> np.ndarray:
    """Build the project's year from rates whose intervals begin at `starts`, which are sorted and in standard time.

    `written` quotes the stamp of the last reading before a minute, if there is one.
    """
    if not (known := starts[~np.isnan(values)]).size:
        raise Fault("The series has no values.", "Fill it in.")
    if stated.extend:
        start = (stated.start.toordinal() if stated.start else int(known[0]) // DAY) * DAY
        if (days := max(int(known[-1]) // DAY - start // DAY + 1, 1)) > 367:
            fix = f"Say where to begin, as in {stated.adding(f'from {_nearest_day(int(known[-1]) - 364 * DAY)}')}."
            raise Fault("Only data of up to twelve months can be extended.", fix)
    else:
        start, days = _twelve_months(known, step, year, stated, notes)
    # Intervals that straddle the hours, as in a half-hour zone, are split so that no energy moves.
    fine = math.gcd(step, 60, int(starts[0]) % 60, start % 60)
    near = (starts > start - step) & (starts < start + days * DAY)
    places = ((starts[near] - start)[:, None] + np.arange(0, step, fine)).ravel() // fine
    grid = np.full(days * DAY // fine, np.nan)
    inside = (places >= 0) & (places < len(grid))
    grid[places[inside]] = np.repeat(values[near], step // fine)[inside]
    if stated.extend:
        return extended(grid.reshape(days, -1), _nearest_day(start), year, stated.keep_dates, notes)

    def when(position: int) -> tuple[str, str]:
        stamp = written(start + position * fine)
        return moment(start + position * fine), f" It follows the reading stamped {stamp}." * bool(stamp)

    grid = filled(grid, fine, when, stated, notes)
    # The hours after the last midnight fill those missing from the first day.
    first = _nearest_day(start)
    grid = np.roll(grid, (start - first.toordinal() * DAY) // fine)
    return on_year(grid.reshape(days, -1), first, year, weekdays, notes)


def _nearest_day(minute: int) -> dt.date:
    return dt.date.fromordinal((minute + DAY // 2) // DAY)


def _twelve_months(known: np.ndarray, step: int, year: int, stated: Statements, notes: Notes) -> tuple[int, int]:
    """The minute at which the months to use start, and their number of days."""
    first, end = int(known[0]), int(known[-1]) + step
    start = first if stated.start is None else stated.start.toordinal() * DAY
    days = days_from(_nearest_day(start))
    if days == 366 and hours_in(year) == 8760 and 364 * DAY < end - start <= 365 * DAY:
        days = 365
    # A change of zone may have moved a few hours from one end to the other.
    if 0 < first - start < DAY:
        start = first
    elif 0 < start + days * DAY - end < DAY:
        start = max(first, end - days * DAY)
    covered = f"The data run from {moment(first)} to {moment(end)}"
    if start < first or end - start < (days - 31) * DAY:
        holes = (end - first) // step - len(known)
        message = f"{covered}: {duration(end - first)}{f', with {holes:,} values missing' * bool(holes)}."
        needed = f"Twelve months{f' from {stated.start}' * bool(stated.start)} are needed."
        fix = "Export a whole year, or give daily shapes and a yearly total instead."
        if start >= first and end - start >= 7 * DAY:
            fix = f"Export a whole year or, to repeat a load's days through the year, type {stated.adding('extend')}."
        raise Fault(f"{message} {needed}", fix)
    over = end - start - days * DAY
    if stated.start is None and over > _SPARE_MINUTES:
        latest = dt.date.fromordinal(end // DAY - 365)
        choices = [dt.date(latest.year, 1, 1), latest.replace(day=1), _nearest_day(first)]
        choice = next(day for day in choices if day.toordinal() >= _nearest_day(first).toordinal())
        fix = f"Say which twelve to use, as in {stated.adding(f'from {choice}')}."
        raise Fault(f"{covered}, which is more than twelve months.", fix)
    notes.understood.append(f"{covered}, in standard time.")
    if stated.start:
        notes.understood.append(f"The twelve months from {stated.start} are used.")
    elif over > 0:
        notes.repairs.append(f"What runs past twelve months is left out: the last {duration(over)}.")
    return start, days
