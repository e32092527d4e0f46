"""The grid's monthly bills for a year of import and export. Months are numbered from 0."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mgopt.economics.allocation import largest_allocation

#: A bill that falls short of its minimum by less than this share of it has met it.
_ROUNDING = 1e-12


class Tier(NamedTuple):
    """What is taken above an amount, up to the next tier, costs `extra` on top of the first price."""

    above: float
    extra: float
    #: A tier of energy starts at no less than the first of these times the billed peak, and no more than the second.
    least_kwh_per_kw: float = 0.0
    most_kwh_per_kw: float = math.inf

    @property
    def follows_peak(self) -> bool:
        return self.least_kwh_per_kw > 0 or self.most_kwh_per_kw < math.inf

    def start(self, peak_kw: float) -> float:
        most = self.most_kwh_per_kw * peak_kw if self.most_kwh_per_kw < math.inf else math.inf
        return max(min(self.above, most), self.least_kwh_per_kw * peak_kw)


class Premium(NamedTuple):
    """For one period of a month: by how much its price steps up at each tier, beyond the step of the meter itself."""

    steps: np.ndarray
    changes: np.ndarray


@dataclass(frozen=True, eq=False)
class Meter:
    """The energy, or the peak, of some steps of one month."""

    month: int
    steps: np.ndarray
    #: The first price of a peak. That of energy is in each step.
    price: float = 0.0
    tiers: tuple[Tier, ...] = ()
    #: Where periods differ in their tiers. Each period fills each tier in proportion to its share of the energy.
    premiums: tuple[Premium, ...] = ()

    @property
    def changes(self) -> np.ndarray:
        """The step in price at the start of each tier."""
        return np.diff([0.0, *(tier.extra for tier in self.tiers)])

    def excess(self, amount: float, peak_kw: float = 0.0) -> np.ndarray:
        """What lies above the start of each tier."""
        return np.maximum(amount - np.array([tier.start(peak_kw) for tier in self.tiers]), 0.0)

    def shares(self, billed_kw: np.ndarray) -> np.ndarray:
        """Each premium's share of the energy; equal shares where there is none."""
        amounts = np.array([billed_kw[premium.steps].sum() for premium in self.premiums])
        return amounts / amounts.sum() if amounts.any() else np.full(len(amounts), 1 / len(amounts))

    def mean_premiums(self, billed_kw: np.ndarray) -> np.ndarray:
        """By tier, the periods' premiums weighted by their energy."""
        if not self.premiums:
            return np.zeros(len(self.tiers))
        return np.asarray(self.shares(billed_kw) @ np.array([premium.changes for premium in self.premiums]))


@dataclass(frozen=True, eq=False)
class Pool:
    """Steps whose import and export are netted, and the month in which the balance is settled."""

    month: int
    steps: np.ndarray
    #: The position of the later pool that a surplus is banked for. None where a surplus is paid for.
    carried_to: int | None = None


class Usage(NamedTuple):
    """What tiers count: the import that is billed in each step, and the peak that is billed in each month."""

    billed_kw: np.ndarray
    peak_kw: np.ndarray


@dataclass(frozen=True, eq=False, kw_only=True)
class Tariff:
    """A tariff laid on a calendar."""

    #: The month of each step.
    month: np.ndarray
    #: The hours of its month that a step stands for.
    hours: float
    import_price: np.ndarray
    #: NaN where nothing may be exported.
    export_price: np.ndarray
    #: By month.
    fixed_charge: np.ndarray
    #: Under net metering, every step is in one.
    pools: tuple[Pool, ...] = ()
    #: Whether surplus kWh are banked. What is left at the true-up is then paid for after any minimum charge.
    banks: bool = False
    #: Due on all import, before any netting.
    import_fee: float = 0.0
    energy_meters: tuple[Meter, ...] = ()
    #: One for each month in order, or none.
    month_peaks: tuple[Meter, ...] = ()
    #: No two share a step.
    period_peaks: tuple[Meter, ...] = ()
    #: Peaks over steps of any months, each billed once, in its meter's month.
    coincident_peaks: tuple[Meter, ...] = ()
    #: The share of the column's month's peak that is billed, at least, in the row's month.
    ratchet: np.ndarray | None = None
    contract_price: float | None = None
    #: None stands for the year's peak.
    contracted_kw: float | None = None
    min_charge_by_month: np.ndarray | None = None
    min_charge_per_year: float | None = None

    @property
    def months(self) -> int:
        return len(self.fixed_charge)

    @property
    def repeats(self) -> float:
        """How many months of the year each stands for: 1, unless the calendar is cut short."""
        return 12 / self.months

    @cached_property
    def sell_price(self) -> np.ndarray:
        return np.nan_to_num(self.export_price)

    @cached_property
    def nets_across_months(self) -> bool:
        """Whether one pool holds steps of several months."""
        return any(self.month[pool.steps[0]] != pool.month for pool in self.pools)

    @cached_property
    def pool_of_step(self) -> np.ndarray:
        found = np.zeros(len(self.month), dtype=int)
        for position, pool in enumerate(self.pools):
            found[pool.steps] = position
        return found

    @cached_property
    def pool_months(self) -> np.ndarray:
        return np.array([pool.month for pool in self.pools])

    @cached_property
    def pool_prices(self) -> tuple[np.ndarray, np.ndarray]:
        """By pool, what a net kWh costs and earns. Steps that allow no export have no say in the second."""
        buy, sell = np.zeros(len(self.pools)), np.full(len(self.pools), np.nan)
        buy[self.pool_of_step] = self.import_price
        np.fmax.at(sell, self.pool_of_step, self.export_price)
        return buy, np.nan_to_num(sell)

    @cached_property
    def carries(self) -> list[tuple[int, int]]:
        """Each pool that banks its surplus, with the pool that it banks it for, in the order in which they close."""
        return [(position, pool.carried_to) for position, pool in enumerate(self.pools) if pool.carried_to is not None]

    @cached_property
    def unnetted(self) -> Tariff:
        """The tariff for a site that does not qualify for net metering."""
        return replace(self, pools=(), banks=False)

    def by_month(self, per_hour: np.ndarray) -> np.ndarray:
        return self.hours * np.bincount(self.month, per_hour, self.months)


def monthly_bills(tariff: Tariff, import_kw: np.ndarray, export_kw: np.ndarray) -> dict[str, np.ndarray]:
    """By kind of charge, the amount on each month's bill. Credits are negative."""
    used, bills = usage(tariff, import_kw, export_kw), _energy(tariff, import_kw, export_kw)
    for meter in tariff.energy_meters:
        excess = meter.excess(tariff.hours * used.billed_kw[meter.steps].sum(), used.peak_kw[meter.month])
        bills["import"][meter.month] += (meter.changes + meter.mean_premiums(used.billed_kw)) @ excess
    if tariff.import_fee:
        bills["import_fee"] = tariff.import_fee * tariff.by_month(import_kw)
    if tariff.month_peaks or tariff.period_peaks:
        bills["demand_charge"] = _demand(tariff, tariff.month_peaks, used.peak_kw) + _peaks(
            tariff, tariff.period_peaks, import_kw
        )
    if tariff.coincident_peaks:
        bills["coincident_charge"] = _peaks(tariff, tariff.coincident_peaks, import_kw)
    if tariff.contract_price is not None:
        contracted_kw = import_kw.max() if tariff.contracted_kw is None else tariff.contracted_kw
        bills["contract_charge"] = np.full(tariff.months, tariff.contract_price * contracted_kw)
    bills["fixed_charge"] = tariff.fixed_charge
    if tariff.nets_across_months:
        return _with_annual_netting(tariff, bills, import_kw - export_kw)
    due = bills | {"export": np.zeros(tariff.months)} if tariff.banks else bills
    return _with_minimums(tariff, due, _monthly_top_up(tariff, _total(due))) | {"export": bills["export"]}


def usage(tariff: Tariff, import_kw: np.ndarray, export_kw: np.ndarray) -> Usage:
    """Under net metering, a pool's net import is spread evenly over its steps."""
    billed_kw, peak_kw = import_kw, np.zeros(tariff.months)
    if tariff.pools and tariff.energy_meters:
        pool_hours = tariff.hours * np.bincount(tariff.pool_of_step)
        billed_kw = (np.maximum(_balances(tariff, import_kw - export_kw), 0.0) / pool_hours)[tariff.pool_of_step]
    if tariff.month_peaks:
        peak_kw = np.array([import_kw[meter.steps].max() for meter in tariff.month_peaks])
    if tariff.ratchet is not None:
        peak_kw = np.maximum(peak_kw, (tariff.ratchet * peak_kw).max(axis=1))
    return Usage(billed_kw, peak_kw)


def _balances(tariff: Tariff, net_kw: np.ndarray) -> np.ndarray:
    """The kWh that are settled in each pool, once surpluses have been banked. A net export is negative."""
    net_kwh = tariff.hours * np.bincount(tariff.pool_of_step, net_kw)
    for source, target in tariff.carries:
        banked_kwh = max(-net_kwh[source], 0.0)
        net_kwh[source] += banked_kwh
        net_kwh[target] -= banked_kwh
    return net_kwh


def _energy(tariff: Tariff, import_kw: np.ndarray, export_kw: np.ndarray) -> dict[str, np.ndarray]:
    """The charges and credits for energy, at the first tier's price."""
    if tariff.pools:
        net_kwh, (buy, sell) = _balances(tariff, import_kw - export_kw), tariff.pool_prices
        charges = np.bincount(tariff.pool_months, buy * np.maximum(net_kwh, 0.0), tariff.months)
        credits = np.bincount(tariff.pool_months, sell * np.maximum(-net_kwh, 0.0), tariff.months)
    else:
        charges = tariff.by_month(tariff.import_price * import_kw)
        credits = tariff.by_month(tariff.sell_price * export_kw)
    return {"import": charges, "export": 0.0 - credits}


def _with_annual_netting(tariff: Tariff, bills: dict[str, np.ndarray], net_kw: np.ndarray) -> dict[str, np.ndarray]:
    """The bills with the year's net import charged in the months that took it, and with the minimums that are due.

    Each month is charged for its own net import, less a share of the credit from months of net export. That credit
    goes first to what lies above the monthly minimum. The year's surplus is paid for on the last bill, but does not
    take the year below the sum of the monthly minimums.
    """
    prices = tariff.pool_prices[0][:, None]
    # These have a row for each pool, and a column for each month.
    net_kwh = tariff.hours * np.array(
        [np.bincount(tariff.month[pool.steps], net_kw[pool.steps], tariff.months) for pool in tariff.pools]
    )
    taken_kwh = np.maximum(net_kwh, 0.0)
    charged = prices * _scaled_down(taken_kwh, net_kwh.sum(axis=1))
    minimum = tariff.min_charge_by_month
    if minimum is None:
        return _with_minimums(tariff, bills | {"import": charged.sum(axis=0)}, np.zeros(tariff.months))

    other_charges = _total({kind: amounts for kind, amounts in bills.items() if kind not in ("import", "export")})
    before_credit, due = np.maximum(prices, 0.0) * taken_kwh, np.maximum(charged, 0.0).sum(axis=1)
    within_minimum = largest_allocation(due, np.maximum(minimum - other_charges, 0.0), before_credit)
    above_minimum = _scaled_down(np.maximum(before_credit - within_minimum, 0.0), due - within_minimum.sum(axis=1))
    energy = (within_minimum + above_minimum).sum(axis=0)
    # Energy at a price below zero is a credit like the surplus, so the monthly minimum does not take it.
    bills = bills | {"import": energy + np.minimum(charged, 0.0).sum(axis=0)}
    top_up = _monthly_top_up(tariff, other_charges + energy)
    top_up[-1] += max((minimum - _total(bills) - top_up).sum(), 0.0)
    top_up[top_up <= _ROUNDING * minimum] = 0.0
    return _with_minimums(tariff, bills, top_up)


def _scaled_down(amounts: np.ndarray, most: np.ndarray) -> np.ndarray:
    """Rows of amounts of zero or more, each reduced in proportion until its sum is at most its entry in `most`."""
    totals, most = amounts.sum(axis=1), np.maximum(most, 0.0)
    return np.asarray(amounts * np.divide(most, totals, out=np.ones(len(totals)), where=totals > most)[:, None])


def _peaks(tariff: Tariff, meters: tuple[Meter, ...], import_kw: np.ndarray) -> np.ndarray:
    return _demand(tariff, meters, np.array([import_kw[meter.steps].max() for meter in meters]))


def _demand(tariff: Tariff, meters: tuple[Meter, ...], billed_kw: np.ndarray) -> np.ndarray:
    charges = np.zeros(tariff.months)
    for meter, kw in zip(meters, billed_kw, strict=False):
        charges[meter.month] += meter.price * kw + (meter.changes @ meter.excess(kw) if meter.tiers else 0.0)
    return charges


def _total(bills: dict[str, np.ndarray]) -> np.ndarray:
    return np.asarray(np.sum(list(bills.values()), axis=0))


def _monthly_top_up(tariff: Tariff, totals: np.ndarray) -> np.ndarray:
    """What raises each bill to the monthly minimum."""
    if tariff.min_charge_by_month is None:
        return np.zeros(tariff.months)
    return np.asarray(np.maximum(tariff.min_charge_by_month - totals, 0.0))


def _with_minimums(tariff: Tariff, bills: dict[str, np.ndarray], top_up: np.ndarray) -> dict[str, np.ndarray]:
    """The bills with each month's `top_up`, and on the last one what raises the year to the yearly minimum."""
    if tariff.min_charge_per_year is not None:
        top_up[-1] += max(tariff.min_charge_per_year / tariff.repeats - (_total(bills) + top_up).sum(), 0.0)
    elif tariff.min_charge_by_month is None:
        return bills
    return bills | {"minimum_charge": top_up}
