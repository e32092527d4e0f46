"""The rates that a tariff file states, before they are laid out on a calendar."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


class Band(NamedTuple):
    """The price of what a month takes above an amount, up to the next band. The first band starts at 0."""

    above: float
    price: float
    per_day: bool = False  # its start is for each day of the month
    #: The start is at least the first of these times the month's billed peak, and at most the second.
    least_kwh_per_kw: float = 0.0
    most_kwh_per_kw: float = math.inf


@dataclass(frozen=True, eq=False)
class Schedule:
    #: The period in force, by weekend (0 or 1), month (from 0) and hour.
    period: np.ndarray
    #: By period.
    bands: tuple[tuple[Band, ...], ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Rates:
    energy: Schedule
    #: Added to the price of energy bought, by month.
    energy_adjustments: np.ndarray
    #: By energy period.
    export_prices: tuple[float, ...] | None
    month_demand: Schedule | None
    period_demand: Schedule | None
    #: The share of the column's month's peak that is billed, at least, in the row's month.
    ratchet: np.ndarray | None
    net_metering: str | None
    #: Whether the whole load is bought and all generation is sold.
    sells_all: bool
    fixed_charge_per_month: float | None
    fixed_charge_per_day: float | None
    min_charge_per_month: float | None
    min_charge_per_day: float | None
    min_charge_per_year: float | None

    @property
    def has_tiers_per_kw(self) -> bool:
        return has_tiers_per_kw(self.energy)

    @property
    def replaces(self) -> set[str]:
        """The parameters of Grid and Tariff that the file replaces."""
        stated: dict[str, list[object]] = {
            "import_price": [self.energy],
            "export_price": [self.export_prices],
            "demand_charge_per_kw": [self.month_demand, self.period_demand],
            "ratchet_fraction": [self.ratchet],
            "net_metering": [self.net_metering],
            "fixed_charge_per_month": [self.fixed_charge_per_month, self.fixed_charge_per_day],
            "min_charge_per_month": [self.min_charge_per_month, self.min_charge_per_day],
            "min_charge_per_year": [self.min_charge_per_year],
        }
        return {name for name, parts in stated.items() if any(part is not None for part in parts)}


def has_tiers_per_kw(energy: Schedule) -> bool:
    """Whether the start of some tier depends on the month's peak."""
    return any(band.least_kwh_per_kw or band.most_kwh_per_kw < math.inf for bands in energy.bands for band in bands)


def look_back(months: int) -> np.ndarray:
    """Returns a 12 by 12 table of whether the column's month is one of the `months` before the row's, cyclically."""
    ago = (np.arange(12)[:, None] - np.arange(12)) % 12
    return (ago > 0) & (ago <= months)
