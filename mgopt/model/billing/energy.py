"""Energy charges at the first tier's price, either step by step or under net metering."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mgopt.economics.bills import Tariff
from mgopt.lp.algebra import Linear
from mgopt.model.billing.bill import Bill
from mgopt.model.billing.grid_bounds import MARGIN
from mgopt.model.billing.netting_limit import write_unnetted_export


class Metered(NamedTuple):
    """The kWh billed on each of the tariff's energy meters, and in each period that has a premium on one of them."""

    kwh: Linear
    period_kwh: Linear


def lowest_import_price(tariff: Tariff) -> np.ndarray:
    """Returns the import price in each step, in the cheapest tier."""
    prices = tariff.import_price.copy()
    for meter in tariff.energy_meters:
        extras = [tier.extra for tier in meter.tiers]
        # Tiers that follow the peak may start in any order.
        in_order = not any(tier.follows_peak for tier in meter.tiers)
        prices[meter.steps] += min(0.0, *extras) if in_order else meter.changes.clip(max=0).sum()
    return prices


def _highest_import_price(tariff: Tariff) -> np.ndarray:
    """Returns a price for each step that no tier exceeds."""
    prices = tariff.import_price.copy()
    for meter in tariff.energy_meters:
        prices[meter.steps] += meter.changes.clip(0).sum() + sum(premium.changes.sum() for premium in meter.premiums)
    return prices


def write_energy(bill: Bill) -> Metered:
    """Charges for energy and the import fee, and returns the kWh that tiers count.

    metered_energy:  metered[meter] == the import over that meter's steps
    """
    tariff, meters = bill.tariff, bill.tariff.energy_meters
    groups = [meter.steps for meter in meters], [premium.steps for meter in meters for premium in meter.premiums]
    if tariff.import_fee:
        bill.charge(tariff.hours * tariff.import_fee * bill.bought_kw, tariff.month)
    if tariff.pools:
        net_kwh = _write_netting(bill)
        return Metered(*(net_kwh.sums([np.unique(tariff.pool_of_step[steps]) for steps in each]) for each in groups))
    bill.charge(tariff.hours * (tariff.import_price * bill.bought_kw - tariff.sell_price * bill.sold_kw), tariff.month)
    if not meters:
        return Metered(Linear(np.zeros(0)), Linear(np.zeros(0)))
    # A column of its own, so that a meter has one long row however many tiers it has.
    metered = bill.block.variable("metered_kwh", np.arange(len(meters)))
    bought = tariff.hours * bill.bought_kw.sums(groups[0])
    bill.block.constrain("metered_energy", metered == bought, "Tiers count the energy bought in a month.")
    return Metered(metered, tariff.hours * bill.bought_kw.sums(groups[1]))


def _write_netting(bill: Bill) -> Linear:
    """Sets export against import in each pool, a group of steps that is netted together. Returns the net imports.

        net_energy:          net_import - net_export == import - export over the pool's steps, less kWh from the bank
        net_import_only:     net_import <= M * net_importing
        net_export_only:     net_export <= M * (1 - net_importing)
        net_import_is_used:  net_import <= load * net_importing + intake

    The last three are written only for pools in which raising both sides would pay. Export that a limit on net
    metering leaves unnetted is no part of the balance.
    """
    tariff, block, pools = bill.tariff, bill.block, bill.tariff.pools
    index, (buy, sell) = np.arange(len(pools)), tariff.pool_prices
    deficit, surplus = block.variable("net_import_kwh", index), block.variable("net_export_kwh", index)
    net = tariff.hours * (bill.bought_kw - bill.sold_kw).sums([pool.steps for pool in pools])
    if tariff.nets_across_months or bill.netted is not None:
        parts = _Parts.of(bill)
        net += parts.unnetted_kwh.sums(parts.by_pool)
        bill.charge(-sell[parts.pools] * parts.unnetted_kwh, parts.months)
    if tariff.carries:
        sources, targets = np.array(tariff.carries).T
        net -= surplus.sums([sources[targets == position] for position in index])
    block.constrain("net_energy", deficit - surplus == net, "Export is set against import before either is billed.")
    if tariff.nets_across_months:
        bill.charge_yearly(buy * deficit - sell * surplus)
        _count_energy_towards_minimums(bill, parts, deficit)
    elif tariff.banks:
        bill.charge(buy * deficit, tariff.pool_months)
        bill.refund = (sell * np.array([pool.carried_to is None for pool in pools]) * surplus).sum()
    else:
        bill.charge(buy * deficit - sell * surplus, tariff.pool_months)

    if len(pays := _two_sided_pools(tariff)):
        groups = [pools[position].steps for position in pays]
        bounds = bill.energy_bounds(groups)
        most_surplus = bill.bounds.most_net_sold_kwh([pool.steps for pool in pools], tariff.hours)
        for source, target in tariff.carries:
            most_surplus[target] += most_surplus[source]
        # The binary of a single hour is operation, and not design.
        holder = block if bill.bounds.year.site.instance.net_metering == "hourly" else bill.integer_block
        buying = holder.variable("net_importing", pays, lower=bounds.least > 0, upper=1, integer=True)
        meaning = "The balance is a net import or a net export, never both."
        block.constrain("net_import_only", deficit[pays] <= bounds.most * buying, meaning, has_big_m=True)
        block.constrain("net_export_only", surplus[pays] <= most_surplus[pays] * (1 - buying), meaning, has_big_m=True)
        block.constrain("net_import_is_used", deficit[pays] <= bounds.wanted * buying + bounds.stored, meaning)
    return deficit


def _two_sided_pools(tariff: Tariff) -> np.ndarray:
    """The pools in which it might pay to bill a net import and a net export at once.

    That is where a surplus kWh could be worth more than one costs, now or from the bank, or where the import side would
    only fill a minimum charge that the export side escapes.
    """
    firsts, worth = [pool.steps[0] for pool in tariff.pools], tariff.pool_prices[1].copy()
    highest = _highest_import_price(tariff)[firsts]
    for source, target in reversed(tariff.carries):
        worth[source] = max(highest[target], worth[target])
    lowest = lowest_import_price(tariff)[firsts]
    meets_minimum = tariff.nets_across_months and tariff.min_charge_by_month is not None
    meets_minimum |= tariff.banks and _minimum_may_be_due(tariff, energy_may_earn=bool(lowest.min() < 0))
    return np.flatnonzero((worth > lowest) | meets_minimum)


def _minimum_may_be_due(tariff: Tariff, *, energy_may_earn: bool) -> bool:
    """False where the fixed charge alone meets every minimum, on bills that hold no credit."""
    sure = tariff.fixed_charge - (np.inf if energy_may_earn else 0.0)
    monthly, yearly = tariff.min_charge_by_month, tariff.min_charge_per_year
    return bool(
        (monthly is not None and (monthly > sure).any())
        or (yearly is not None and yearly > tariff.repeats * sure.sum())
    )


class _Parts(NamedTuple):
    """Each month of each pool: the pool, the month, the steps, and the export that is not netted."""

    pools: np.ndarray
    months: np.ndarray
    steps: list[np.ndarray]
    unnetted_kwh: Linear

    @staticmethod
    def of(bill: Bill) -> _Parts:
        pool_of_step, month = bill.tariff.pool_of_step, bill.tariff.month
        pools, months = np.unique([pool_of_step, month], axis=1)
        steps = [np.flatnonzero((pool_of_step == p) & (month == m)) for p, m in zip(pools, months, strict=True)]
        return _Parts(pools, months, steps, write_unnetted_export(bill, steps))

    @property
    def by_pool(self) -> list[np.ndarray]:
        return [np.flatnonzero(self.pools == number) for number in range(self.pools.max() + 1)]


def _count_energy_towards_minimums(bill: Bill, parts: _Parts, net_import_kwh: Linear) -> None:
    """Under annual netting, counts the year's energy charge towards the minimums of the months that took the energy.

        counted_net_import:    counted[pool, month] <= price * (import - export + M * (1 - month_importing))
        counted_if_importing:  counted[pool, month] <= the month's minimum * month_importing
        counted_if_charged:    sum(counted[pool, month] over months) <= price * net_import[pool]
        counted_if_unnetted:   month_importing >= 1 - netted, under a limit on net metering

    A month of net export counts nothing and keeps its credit. That is not convex, so each month needs a binary.
    """
    tariff, block = bill.tariff, bill.block
    if tariff.min_charge_by_month is None:
        return
    pools, months, groups, unnetted_kwh = parts
    prices, sell = np.maximum(tariff.pool_prices, 0.0)
    index = np.arange(len(groups))
    net_kwh = tariff.hours * (bill.bought_kw - bill.sold_kw).sums(groups) + unnetted_kwh
    most_sold_kwh = bill.bounds.most_net_sold_kwh(groups, tariff.hours)
    most_needed = MARGIN * np.maximum(tariff.min_charge_by_month - tariff.fixed_charge, 0.0)[months]
    never_exports = bill.bounds.energy(groups, tariff.hours, netted=True).least >= 0

    counted = block.variable("counted_energy_charge", index)
    importing = bill.integer_block.variable("month_importing", index, lower=never_exports, upper=1, integer=True)
    meaning = "Only a month's own net import counts towards its minimum."
    own_charge = prices[pools] * (net_kwh + most_sold_kwh * (1 - importing))
    block.constrain("counted_net_import", counted <= own_charge, meaning, has_big_m=True)
    # Export that is sold outright lowers its month's bill, so that more energy may be needed to reach the minimum.
    credits = (sell[pools] * unnetted_kwh).sums([np.flatnonzero(months == month) for month in months])
    block.constrain("counted_if_importing", counted <= most_needed * importing + credits, meaning)
    if bill.netted is not None:
        block.constrain("counted_if_unnetted", importing >= 1 - bill.netted, "Without netting, all import counts.")
    by_pool = counted.sums(parts.by_pool)
    meaning = "Energy that export offsets counts towards no minimum."
    block.constrain("counted_if_charged", by_pool <= prices * net_import_kwh, meaning)
    bill.count_towards_minimum(counted, months)
