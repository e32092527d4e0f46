"""Placing a file's rows on the steps of one year, and moving that year to another clock and another calendar."""

from __future__ import annotations

import calendar
import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mgopt.inputs.weather.records import Records, Unreadable, step_minutes

_LEAP_DAY = 59  # days before 29 February
_WHOLE_YEAR = "Download a whole year of hourly values."


@dataclass(frozen=True, eq=False)
class Timeline:
    """One year on the file's clock."""

    step_minutes: int
    phase_minutes: int  # how far into its step each stamp is
    rows: np.ndarray  # the file's row for each step, or -1
    years: tuple[int, ...]  # the calendar years of those rows
    rows_left_out: int

    @property
    def per_day(self) -> int:
        return 1440 // self.step_minutes

    @property
    def has_leap_day(self) -> bool:
        return len(self.rows) == 366 * self.per_day

    def when(self, step: int, records: Records) -> str:
        """Where a gap starts, by the time that the file writes in that row, or else in the nearest one."""
        if self.rows[step] >= 0:
            return f"from {records.time(self.rows[step])}"
        earlier = self.rows[:step][self.rows[:step] >= 0]
        if len(earlier):
            return f"after {records.time(earlier[-1])}"
        return f"before {records.time(self.rows[self.rows >= 0][0])}"


def one_year(records: Records, weather_year: int | None) -> Timeline:
    """Place the rows in one year by month, day and time. They may be any twelve months, or a typical year."""
    stamps = records.stamps
    if stamps.hasnans:
        row = int(stamps.isna().argmax())
        raise Unreadable(f"The row's date or time, {records.time(row)!r}, cannot be read.", line=records.line(row))
    step = step_minutes(stamps)
    if 60 % step:
        raise Unreadable(f"The rows are {step:,} minutes apart, which does not divide the hour.", _WHOLE_YEAR)
    per_day = 1440 // step
    if len(stamps) < 0.9 * 365 * per_day:
        hours = len(stamps) * step / 60
        span = f"{records.time(int(stamps.argmin()))} to {records.time(int(stamps.argmax()))}"
        raise Unreadable(f"The file covers only {hours:,g} hours ({span}); a year has 8,760.", _WHOLE_YEAR)
    chosen = _chosen_rows(stamps, per_day, weather_year)
    stamps = stamps[chosen]
    minute = (stamps.hour * 60 + stamps.minute).to_numpy()
    phase = int(np.median(minute % step))
    if (stray := abs(minute % step - phase) > step / 10).any():
        row = int(stray.argmax())
        time = records.time(chosen[row])
        message = f"The time {time} is out of step with the other rows, which are {step} minutes apart."
        raise Unreadable(message, line=records.line(chosen[row]))
    day = stamps.day_of_year.to_numpy() - 1 + (~stamps.is_leap_year & (stamps.month > 2))  # as in a leap year
    steps = day * per_day + minute // step
    if (repeated := pd.Index(steps).duplicated()).any():
        row = int(repeated.argmax())
        message = f"The time of year {records.time(chosen[row])} is given twice."
        raise Unreadable(message, "Give each step of one year once, in standard time.", records.line(chosen[row]))
    rows = np.full((366, per_day), -1)
    rows.flat[steps] = chosen
    if (rows[_LEAP_DAY] < 0).all():
        rows = np.delete(rows, _LEAP_DAY, axis=0)
    return Timeline(
        step, phase, rows.ravel(), tuple(np.unique(stamps.year).tolist()), len(records.stamps) - len(chosen)
    )


def _chosen_rows(stamps: pd.DatetimeIndex, per_day: int, weather_year: int | None) -> np.ndarray:
    years, counts = np.unique(stamps.year, return_counts=True)
    whole = years[counts >= 0.98 * 365 * per_day].tolist()
    listed = ", ".join(map(str, whole))
    if weather_year is not None and whole and weather_year not in whole:
        message = f"project.weather_year is {weather_year}, but the file holds {listed}."
        raise Unreadable(message, "Choose a year that it holds.")
    if weather_year is None and len(whole) > 1:
        fix = f"Choose one in project.weather_year, such as {whole[-1]}."
        raise Unreadable(f"The file holds several years: {listed}.", fix)
    if whole and (weather_year is not None or len(stamps) > 366 * per_day):
        return np.flatnonzero(stamps.year == (weather_year or whole[0]))
    return np.arange(len(stamps))


def delayed(values: np.ndarray, steps: float, blend: bool) -> np.ndarray:
    """The year moved later, with its end wrapped round to its start. The total is kept.

    With `blend`, a value is shared between the two steps that it overlaps. Otherwise it goes to the nearer one.
    """
    whole = math.floor(steps if blend else steps + 0.5)
    part = steps - whole if blend else 0.0
    return (1 - part) * np.roll(values, whole) + part * np.roll(values, whole + 1)


def fitted(values: np.ndarray, timeline: Timeline, year: int) -> np.ndarray:
    """Repeats 28 February for a leap year, or drops 29 February for a common one."""
    days = values.reshape(-1, timeline.per_day)
    if timeline.has_leap_day == calendar.isleap(year):
        return values
    if timeline.has_leap_day:
        return np.delete(days, _LEAP_DAY, axis=0).ravel()
    return np.insert(days, _LEAP_DAY, days[_LEAP_DAY - 1], axis=0).ravel()
