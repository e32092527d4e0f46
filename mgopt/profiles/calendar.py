"""The steps of the operating year, in local standard time."""

from __future__ import annotations

import calendar
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from mgopt.instance.periods import HOLIDAY, WEEKDAY, When, on_dates


@dataclass(frozen=True)
class Calendar:
    """A year of equal steps, each labelled by its start.

    `days` keeps only the first days and lets them stand for the year. No command offers that: it makes the small
    instances of the property tests.
    """

    year: int
    step_minutes: int
    days: int | None = None

    @property
    def days_in_year(self) -> int:
        return 366 if calendar.isleap(self.year) else 365

    @property
    def steps(self) -> int:
        return (self.days or self.days_in_year) * 24 * 60 // self.step_minutes

    @property
    def step_hours(self) -> float:
        return self.step_minutes / 60

    @property
    def weight_hours(self) -> float:
        """The hours of the year that one step stands for: kW times this is kWh a year."""
        return self.days_in_year * 24 / self.steps

    @property
    def whole_year(self) -> Calendar:
        return self if self.days is None else Calendar(self.year, self.step_minutes)

    @cached_property
    def times(self) -> pd.DatetimeIndex:
        return pd.date_range(f"{self.year}-01-01", periods=self.steps, freq=f"{self.step_minutes}min", name="time")

    @cached_property
    def month(self) -> np.ndarray:
        return self.times.month.to_numpy()

    @cached_property
    def hour(self) -> np.ndarray:
        """The hour of the day at which each step starts, with its fraction."""
        return np.arange(self.steps) * self.step_minutes % 1440 / 60

    @cached_property
    def weekend(self) -> np.ndarray:
        return self.times.day_of_week.to_numpy() >= 5

    def when(self, holidays: str | None = None) -> When:
        """The steps as tariffs and outages tell them apart."""
        day, day_type = self._days
        if holidays:
            day_type = np.where(on_dates(holidays, self.month, day), HOLIDAY, day_type)
        return When(self.month, day, day_type, self.hour)

    @cached_property
    def _days(self) -> tuple[np.ndarray, np.ndarray]:
        """The day of the month, and the type of day. Monday to Friday are numbered 0 to 4, and are all one type."""
        return self.times.day.to_numpy(), np.maximum(self.times.day_of_week.to_numpy() - 4, WEEKDAY)

    def slots(self, count: int) -> np.ndarray | None:
        """Which of a shape's `count` values each step takes. None where no shape has that many."""
        month, hour = self.month - 1, self.hour.astype(int)
        match count:
            case 1:
                return np.zeros(self.steps, dtype=int)
            case 12:
                return month
            case 24:
                return hour
            case 48:
                return 24 * self.weekend + hour
            case 288:
                return 24 * month + hour
            case 576:
                return 48 * month + 24 * self.weekend + hour
        return None

    def spread(self, values: np.ndarray) -> np.ndarray:
        """One value for each step, from a shape (see `slots`) or a whole year at any step. Means are kept."""
        if (slots := self.slots(len(values))) is not None:
            return values[slots]
        source_minutes = self.days_in_year * 1440 // len(values)
        common_minutes = int(np.gcd(source_minutes, self.step_minutes))
        fine = np.repeat(values, source_minutes // common_minutes)
        return fine.reshape(-1, self.step_minutes // common_minutes).mean(axis=1)[: self.steps]
