"""A year of demand from a row of the Appliances sheet. See docs/guide/appliances.md."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from mgopt.instance.appliances import ApplianceRow
from mgopt.instance.grid import TariffRow
from mgopt.instance.periods import covers
from mgopt.profiles.calendar import Calendar
from mgopt.profiles.synthetic import random_stream

#: Use is drawn in slots of the shortest step, so that the same load underlies every length of step.
_SLOT_MINUTES = 5
_SLOTS_PER_HOUR = 60 // _SLOT_MINUTES
_SLOTS_PER_DAY = 24 * _SLOTS_PER_HOUR


@lru_cache(maxsize=64)
def appliance_kw(row: ApplianceRow, year: int, step_minutes: int, seed: int) -> np.ndarray:
    """The demand of all the row's appliances, in each step.

    Each appliance starts at a random time of its own on each day, and runs for its hours. What would run past the
    end of the window moves to its start, so the expected demand is level through the window, and on each day of use

        kWh = customers × count_per_customer × power_w / 1000 × hours_per_day × duty_fraction
    """
    days = Calendar(year, 1440).when()
    count = (row.customers or 0) * row.count_per_customer
    hours = row.window_hours if row.hours_per_day is None else row.hours_per_day
    kw = np.zeros((len(days.month), _SLOTS_PER_DAY))
    if count and hours:
        window = np.arange(max(round(row.window_hours * _SLOTS_PER_HOUR), 1))
        random = random_stream(seed, f"{row.key} from {row.start_hour:g}")
        starts = random.multinomial(math.ceil(count), np.full(len(window), 1 / len(window)), size=len(kw))
        running = np.clip(hours * _SLOTS_PER_HOUR - window, 0, 1)  # by the slots since it started
        use = starts @ running[(window - window[:, None]) % len(window)]
        daily_kwh = count * row.power_w / 1000 * hours * row.duty_fraction
        slots = (round(row.start_hour * _SLOTS_PER_HOUR) + window) % _SLOTS_PER_DAY
        kw[:, slots] = use * (daily_kwh * _SLOTS_PER_HOUR / use.sum(axis=1, keepdims=True))
        kw[~covers(TariffRow(period=row.appliance, days=row.days, months=row.months), days)] = 0
    by_step = kw.reshape(-1, step_minutes // _SLOT_MINUTES).mean(axis=1)
    by_step.flags.writeable = False  # the cache shares it
    return by_step
