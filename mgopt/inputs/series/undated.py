"""Values with no dates, whose step is known only from their number."""

from __future__ import annotations

import numpy as np

from mgopt.inputs.series.column import SHAPE_LENGTHS, Column
from mgopt.inputs.series.number_parsing import Fault
from mgopt.inputs.series.statements import Statements
from mgopt.inputs.series.timeline import Notes
from mgopt.inputs.tables.values import hours_in, show

_HOURS = 8760
_USUAL_STEPS = (60, 30, 15, 10, 5, 1)


def step_minutes(count: int, year: int) -> int | None:
    """The step of a whole year with `count` values, if it divides the hour into whole minutes."""
    per_hour, rest = divmod(count, hours_in(year))
    return 60 // per_hour if per_hour and not rest and 60 % per_hour == 0 else None


def any_step(count: int) -> int | None:
    return step_minutes(count, 2025) or step_minutes(count, 2024)


def year_of(count: int) -> int:
    """A year with as many days as these values fill."""
    return 2025 if step_minutes(count, 2025) else 2024


def one_year(values: np.ndarray, in_file: bool, stated: Statements, notes: Notes) -> slice:
    """The values to use. 175,200 of them may be one year at 3-minute steps, or twenty years at hourly steps."""
    count, as_one = len(values), any_step(len(values))
    if not stated.year_number and (stated.step_minutes == as_one if stated.step_minutes else count % _HOURS):
        return slice(None)
    shown = _step_of_daily_cycle(values) if count > _HOURS and not count % _HOURS else None
    doubtful = stated.year_number or (in_file and as_one not in _USUAL_STEPS)
    step = stated.step_minutes or shown or (as_one if as_one and not doubtful else 60)
    size = _HOURS * 60 // step
    years, rest = divmod(count, size)
    if rest or not years:
        fix = "Give 365 days for each year, or add a column of dates and times."
        raise Fault(f"{count:,} values are not a whole number of years at {step}-minute steps.", fix)
    if stated.year_number:
        if stated.year_number > years:
            message = f"There is no year {stated.year_number}: at {step}-minute steps the values fill {years}."
            raise Fault(message, f"Type {stated.adding(f'year {years}')}, or an earlier year.")
        notes.understood.append(f"Year {stated.year_number} of {years} is used.")
        return slice((stated.year_number - 1) * size, stated.year_number * size)
    if years > 1:
        message = f"The {count:,} values look like {years} years at {step}-minute steps."
        fix = f"Choose one, as in {stated.adding('year 1')}."
        if as_one:
            fix += f" If they are one year, type {stated.adding(f'{as_one} minute steps')}."
        if in_file or stated.step_minutes or not as_one:
            raise Fault(message, fix if stated.reference else "Give one year.")
        notes.repairs.append(f"{message} They are taken as one year at {as_one}-minute steps.")
    return slice(None)


def _step_of_daily_cycle(values: np.ndarray) -> int | None:
    """The longest step at which the mean day has nearly all the variance that it has at any step, if it has any."""
    if np.isnan(values).all():
        return None
    values = np.nan_to_num(values, nan=float(np.nanmean(values)))
    steps = [step for step in range(60, 0, -1) if 60 % step == 0 and len(values) % (_HOURS * 60 // step) == 0]
    variances = {step: values.reshape(-1, 1440 // step).mean(axis=0).var() for step in steps}
    if not (most := max(variances.values())) > max(0.03 * values.var(), 1e-18 * values.mean() ** 2):
        return None
    return next((step for step in steps if variances[step] >= 0.9 * most), None)


def length_fault(values: np.ndarray, column: Column, year: int) -> Fault:
    """The refusal of a series of no valid length, with its likely cause."""
    count, hours = len(values), hours_in(year)
    message = f"The series has {count:,} values."
    fix = (
        f"Give 12 (by month), 24 (by hour), daily shapes (48, 288 or 576) or all of {year}: "
        f"{hours:,} hourly, {hours * 4:,} at 15 minutes. With a column of dates and times, gaps can be filled."
    )
    if is_valid_length(count - 1) and values[-1] and np.isclose(values[-1], np.nansum(values[:-1]), rtol=1e-3):
        return Fault(f"{message} The last, {show(values[-1])}, is the total of the others.", "Delete it.", count - 1)
    if is_valid_length(count + 1) and column.in_file and not column.header.isdecimal():
        message += f" {show(column.header)} is not a number, so it is taken as their header."
        fix = f"If it is the first value, correct it. {fix}"
    elif count > 2 * _HOURS and count % _HOURS in range(24, 24 * (count // _HOURS // 4 + 2), 24):
        message += f" They may be {count // _HOURS} years with leap days."
        fix = "Add a column of dates and times, or keep one year."
    return Fault(message, fix)


def is_valid_length(count: int) -> bool:
    return count in SHAPE_LENGTHS or bool(any_step(count))
