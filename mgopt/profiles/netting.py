"""The pools of steps that are netted together, under hourly netting and under net metering with a bank of kWh."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mgopt.economics.bills import Pool
from mgopt.instance.periods import WEEKDAY, When
from mgopt.profiles.calendar import Calendar


def hourly_pools(periods: Sequence[np.ndarray], calendar: Calendar) -> list[Pool]:
    """One pool for each clock hour of each period, in the order of time."""
    hour = np.arange(calendar.steps) * calendar.step_minutes // 60
    parts = [part for steps in periods for part in np.split(steps, np.flatnonzero(np.diff(hour[steps])) + 1)]
    return [Pool(int(calendar.month[part[0]]) - 1, part) for part in sorted(parts, key=lambda part: part[0])]


def banked_pools(periods: Sequence[np.ndarray], when: When, true_up: int) -> list[Pool]:
    """One pool for each month of each period, from the month after the true-up round to it. Months count from 0.

    A surplus is banked for the same period of the next month. Where that month has no such period, as when the season
    changes, it goes to the one that takes over most of its hours. The year is a cycle, so December banks for January.
    """
    month = when.month - 1
    months = int(month.max()) + 1
    parts = {
        (each, number): own
        for each in ((true_up + 1 + np.arange(months)) % months).tolist()
        for number, steps in enumerate(periods)
        if len(own := steps[month[steps] == each])
    }
    positions = {key: position for position, key in enumerate(parts)}
    minute_of_week = np.round(60 * when.hour).astype(int) + 1440 * (when.day_type != WEEKDAY)

    def heir(following: int, number: int, steps: np.ndarray) -> int:
        if (following, number) in parts:
            return positions[following, number]
        own, candidates = minute_of_week[steps], [key for key in parts if key[0] == following]
        return positions[max(candidates, key=lambda key: np.isin(own, minute_of_week[parts[key]]).sum())]

    return [
        Pool(each, steps, None if each == true_up else heir((each + 1) % months, number, steps))
        for (each, number), steps in parts.items()
    ]
