"""The tariff period and the grid's prices in each step."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mgopt.instance.grid import TariffRow
from mgopt.instance.periods import WEEKDAY, When
from mgopt.instance.rates import Rates, Schedule

OTHER_HOURS = "other hours"


@dataclass(frozen=True)
class Period:
    name: str
    peak: bool
    steps: np.ndarray


def periods(rows: Sequence[TariffRow], row_of_step: np.ndarray) -> list[Period]:
    """The named periods, and one more that is not peak for the steps in none of them."""
    found = []
    for name in dict.fromkeys(row.period for row in rows):
        positions = [position for position, row in enumerate(rows) if row.period == name]
        found.append(Period(name, rows[positions[0]].peak, np.flatnonzero(np.isin(row_of_step, positions))))
    found.append(Period(OTHER_HOURS, False, np.flatnonzero(row_of_step < 0)))
    return [period for period in found if len(period.steps)]


def prices(row_prices: Sequence[float | None], row_of_step: np.ndarray, grid_prices: np.ndarray) -> np.ndarray:
    """Each step's price: its row's, else the grid's. NaN where neither has one."""
    stated = np.array([*row_prices, None], dtype=float)[row_of_step]
    return np.where(np.isnan(stated), grid_prices, stated)


def scheduled(schedule: Schedule, when: When) -> np.ndarray:
    """The period of a tariff file in each step. Holidays take the weekend's schedule."""
    return np.asarray(schedule.period[(when.day_type != WEEKDAY).astype(int), when.month - 1, when.hour.astype(int)])


def filed_prices(rates: Rates, attribute: str, when: When, typed: np.ndarray, netted: bool) -> np.ndarray:
    """Each step's price by a tariff file. Without sell rates export takes the `typed` prices, or 0 where netted."""
    period = scheduled(rates.energy, when)
    if attribute == "import_price":
        first_prices = np.array([bands[0].price for bands in rates.energy.bands])
        return np.asarray(first_prices[period] + rates.energy_adjustments[when.month - 1])
    if rates.export_prices:
        return np.asarray(np.array(rates.export_prices)[period])
    return np.nan_to_num(typed) if netted or rates.sells_all else typed
