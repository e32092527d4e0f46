"""The grid's monthly bills for a year of import and export. Months are numbered from 0."""

from __future__ import annotations

from dataclasses import dataclass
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


@dataclass(frozen=True, eq=False)
class Meter:
    """The energy, or the peak, of some steps of one month."""

    month: int
    steps: np.ndarray
    #: The first price of a peak. That of energy is in each step.
    price: float = 0.0
    tiers: tuple[Tier, ...] = ()


@dataclass(frozen=True, eq=False)
class Pool:
    """Steps whose import and export are netted, and the month in which the balance is settled."""

    month: int
    steps: np.ndarray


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
    energy_meters: tuple[Meter, ...] = ()
    #: One for each month in order, or none.
    month_peaks: tuple[Meter, ...] = ()
    #: No two share a step.
    period_peaks: tuple[Meter, ...] = ()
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
        """Whether export in one month is set against import in another."""
        return any(self.month[pool.steps[0]] != pool.month for pool in self.pools)

    def pool_prices(self, pool: Pool) -> tuple[float, float]:
        """What a net kWh costs and earns. Steps that allow no export have no say in the second."""
        offered = self.export_price[pool.steps]
        offered = offered[~np.isnan(offered)]
        return float(self.import_price[pool.steps[0]]), float(offered[0]) if len(offered) else 0.0

    def by_month(self, per_hour: np.ndarray) -> np.ndarray:
        return self.hours * np.bincount(self.month, per_hour, self.months)


def monthly_bills(tariff: Tariff, import_kw: np.ndarray, export_kw: np.ndarray) -> dict[str, np.ndarray]:
    """By kind of charge, the amount on each month's bill. Credits are negative."""
    bills = _energy(tariff, import_kw, export_kw)
    if tariff.month_peaks or tariff.period_peaks:
        bills["demand_charge"] = _demand(tariff, import_kw)
    if tariff.contract_price is not None:
        contracted_kw = import_kw.max() if tariff.contracted_kw is None else tariff.contracted_kw
        bills["contract_charge"] = np.full(tariff.months, tariff.contract_price * contracted_kw)
    bills["fixed_charge"] = tariff.fixed_charge
    if tariff.nets_across_months:
        return _with_annual_netting(tariff, bills, import_kw - export_kw)
    return _with_minimums(tariff, bills, _monthly_top_up(tariff, _total(bills)))


def _energy(tariff: Tariff, import_kw: np.ndarray, export_kw: np.ndarray) -> dict[str, np.ndarray]:
    if tariff.pools:
        charges, credits, billed_kw = np.zeros(tariff.months), np.zeros(tariff.months), np.zeros(len(import_kw))
        for pool in tariff.pools:
            net_kw, (buy, sell) = (import_kw - export_kw)[pool.steps], tariff.pool_prices(pool)
            charges[pool.month] += buy * tariff.hours * max(net_kw.sum(), 0.0)
            credits[pool.month] += sell * tariff.hours * max(-net_kw.sum(), 0.0)
            billed_kw[pool.steps] = max(net_kw.mean(), 0.0)
    else:
        charges, billed_kw = tariff.by_month(tariff.import_price * import_kw), import_kw
        credits = tariff.by_month(tariff.sell_price * export_kw)
    for meter in tariff.energy_meters:
        charges[meter.month] += _extras(meter.tiers, tariff.hours * billed_kw[meter.steps].sum())
    return {"import": charges, "export": 0.0 - credits}


def _with_annual_netting(tariff: Tariff, bills: dict[str, np.ndarray], net_kw: np.ndarray) -> dict[str, np.ndarray]:
    """The bills with the year's net import charged in the months that took it, and with the minimums that are due.

    Each month is charged for its own net import, less a share of the credit from months of net export. That credit
    goes first to what lies above the monthly minimum. The year's surplus is paid for on the last bill, but does not
    take the year below the sum of the monthly minimums.
    """
    prices = np.array([[tariff.pool_prices(pool)[0]] for pool in tariff.pools])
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


def _demand(tariff: Tariff, import_kw: np.ndarray) -> np.ndarray:
    meters, months = (*tariff.month_peaks, *tariff.period_peaks), len(tariff.month_peaks)
    billed_kw = np.array([import_kw[meter.steps].max() for meter in meters])
    if tariff.ratchet is not None:
        billed_kw[:months] = np.maximum(billed_kw[:months], (tariff.ratchet * billed_kw[:months]).max(axis=1))
    charges = np.zeros(tariff.months)
    for meter, kw in zip(meters, billed_kw, strict=True):
        charges[meter.month] += meter.price * kw + _extras(meter.tiers, kw)
    return charges


def _extras(tiers: tuple[Tier, ...], amount: float) -> float:
    ends = [*(tier.above for tier in tiers[1:]), np.inf]
    return sum(tier.extra * max(min(amount, end) - tier.above, 0.0) for tier, end in zip(tiers, ends, strict=False))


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
