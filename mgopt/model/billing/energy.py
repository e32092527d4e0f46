"""Energy charges at the first tier's price, either step by step or under net metering."""

from __future__ import annotations

import numpy as np

from mgopt.economics.bills import Tariff
from mgopt.lp.algebra import Linear
from mgopt.model.billing.bill import Bill
from mgopt.model.billing.grid_bounds import MARGIN


def lowest_import_price(tariff: Tariff) -> np.ndarray:
    """Returns the import price in each step, in the cheapest tier."""
    prices = tariff.import_price.copy()
    for meter in tariff.energy_meters:
        prices[meter.steps] += min(0.0, *(tier.extra for tier in meter.tiers))
    return prices


def write_energy(bill: Bill) -> Linear:
    """Charges for energy, and returns the kWh billed on each of the tariff's energy meters.

    metered_energy:  metered[meter] == the import over that meter's steps
    """
    tariff, meters = bill.tariff, bill.tariff.energy_meters
    if tariff.pools:
        firsts = [pool.steps[0] for pool in tariff.pools]
        return _write_netting(bill).sums([np.flatnonzero(np.isin(firsts, meter.steps)) for meter in meters])
    bill.charge(tariff.hours * (tariff.import_price * bill.bought_kw - tariff.sell_price * bill.sold_kw), tariff.month)
    if not meters:
        return Linear(np.zeros(0))
    # A column of its own, so that a meter has one long row however many tiers it has.
    metered = bill.block.variable("metered_kwh", np.arange(len(meters)))
    bought = tariff.hours * bill.bought_kw.sums([meter.steps for meter in meters])
    bill.block.constrain("metered_energy", metered == bought, "Tiers count the energy bought in a month.")
    return metered


def _write_netting(bill: Bill) -> Linear:
    """Sets export against import in each pool, a group of steps that is netted together. Returns the net imports.

        net_energy:          net_import - net_export == import - export, over the pool's steps
        net_import_only:     net_import <= M * net_importing
        net_export_only:     net_export <= M * (1 - net_importing)
        net_import_is_used:  net_import <= load * net_importing + intake

    The last three are written only for pools in which raising both sides would pay.
    """
    tariff, block, pools = bill.tariff, bill.block, bill.tariff.pools
    deficit = block.variable("net_import_kwh", np.arange(len(pools)))
    surplus = block.variable("net_export_kwh", np.arange(len(pools)))
    net = tariff.hours * (bill.bought_kw - bill.sold_kw).sums([pool.steps for pool in pools])
    block.constrain("net_energy", deficit - surplus == net, "Export is set against import before either is billed.")
    buy, sell = np.array([tariff.pool_prices(pool) for pool in pools]).T
    if tariff.nets_across_months:
        bill.charge_yearly(buy * deficit - sell * surplus)
        _count_energy_towards_minimums(bill, np.maximum(buy, 0.0), deficit)
    else:
        bill.charge(buy * deficit - sell * surplus, [pool.month for pool in pools])

    lowest = lowest_import_price(tariff)[[pool.steps[0] for pool in pools]]
    # Raising both sides of a balance would pay where export is dearer, or where the import side meets a minimum.
    meets_minimum = tariff.nets_across_months and tariff.min_charge_by_month is not None
    if len(pays := np.flatnonzero((sell > lowest) | meets_minimum)):
        groups = [pools[position].steps for position in pays]
        bounds = bill.bounds.energy(groups, tariff.hours, netted=True)
        most_surplus = bill.bounds.most_net_sold_kwh(groups, tariff.hours)
        buying = bill.integer_block.variable("net_importing", pays, lower=bounds.least > 0, upper=1, integer=True)
        meaning = "The balance is a net import or a net export, never both."
        block.constrain("net_import_only", deficit[pays] <= bounds.most * buying, meaning, has_big_m=True)
        block.constrain("net_export_only", surplus[pays] <= most_surplus * (1 - buying), meaning, has_big_m=True)
        block.constrain("net_import_is_used", deficit[pays] <= bounds.wanted * buying + bounds.stored, meaning)
    return deficit


def _count_energy_towards_minimums(bill: Bill, prices: np.ndarray, net_import_kwh: Linear) -> None:
    """Under annual netting, counts the year's energy charge towards the minimums of the months that took the energy.

        counted_net_import:    counted[pool, month] <= price * (import - export + M * (1 - month_importing))
        counted_if_importing:  counted[pool, month] <= the month's minimum * month_importing
        counted_if_charged:    sum(counted[pool, month] over months) <= price * net_import[pool]

    A month of net export counts nothing and keeps its credit. That is not convex, so each month needs a binary.
    """
    tariff, block = bill.tariff, bill.block
    if tariff.min_charge_by_month is None:
        return
    pool_of_step = np.zeros(len(tariff.month), dtype=int)
    for number, pool in enumerate(tariff.pools):
        pool_of_step[pool.steps] = number
    pools, months = np.unique([pool_of_step, tariff.month], axis=1)
    groups = [np.flatnonzero((pool_of_step == p) & (tariff.month == m)) for p, m in zip(pools, months, strict=True)]
    index = np.arange(len(groups))
    net_kwh = tariff.hours * (bill.bought_kw - bill.sold_kw).sums(groups)
    most_sold_kwh = bill.bounds.most_net_sold_kwh(groups, tariff.hours)
    most_needed = MARGIN * np.maximum(tariff.min_charge_by_month - tariff.fixed_charge, 0.0)[months]
    never_exports = bill.bounds.energy(groups, tariff.hours, netted=True).least >= 0

    counted = block.variable("counted_energy_charge", index)
    importing = bill.integer_block.variable("month_importing", index, lower=never_exports, upper=1, integer=True)
    meaning = "Only a month's own net import counts towards its minimum."
    own_charge = prices[pools] * (net_kwh + most_sold_kwh * (1 - importing))
    block.constrain("counted_net_import", counted <= own_charge, meaning, has_big_m=True)
    block.constrain("counted_if_importing", counted <= most_needed * importing, meaning)
    by_pool = counted.sums([np.flatnonzero(pools == number) for number in range(len(prices))])
    meaning = "Energy that export offsets counts towards no minimum."
    block.constrain("counted_if_charged", by_pool <= prices * net_import_kwh, meaning)
    bill.count_towards_minimum(counted, months)
