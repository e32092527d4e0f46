"""Demand charges at the first tier's price, the ratchet, coincident peaks, and the charge on contracted power."""

from __future__ import annotations

import numpy as np

from mgopt.lp.algebra import Linear
from mgopt.model.billing.bill import Bill


def write_peaks(bill: Bill) -> Linear:
    """Charges for peak import. Returns the kW billed on each month's peak, and then on each period's.

    peak:        import[t] <= period_peak, or month_peak if the step's period has no demand charge
    month_peak:  period_peak <= month_peak, for each period of the month
    contract:    month_peak <= contracted, where the contracted power is chosen
    """
    tariff, block, months = bill.tariff, bill.block, np.arange(bill.tariff.months)
    contract_is_chosen = tariff.contract_price is not None and tariff.contracted_kw is None
    periods, billed = tariff.period_peaks, []
    # Each step has one row, for the narrowest peak that it counts in. A second would slow the solver.
    peak_of_step = np.full(len(tariff.month), -1)
    if tariff.month_peaks or contract_is_chosen:
        month_kw = block.variable("month_peak_kw", months)
        peak_of_step = month_kw.columns[tariff.month]
        if tariff.month_peaks:
            billed.append(month_kw if tariff.ratchet is None else _ratcheted(bill, month_kw, tariff.ratchet))
    if periods:
        period_kw = block.variable("period_peak_kw", np.arange(len(periods)))
        billed.append(period_kw)
        for meter, column in zip(periods, period_kw.columns, strict=True):
            peak_of_step[meter.steps] = column
        if tariff.month_peaks or contract_is_chosen:
            within = period_kw <= month_kw.repeated([meter.month for meter in periods])
            block.constrain("month_peak", within, "A month's peak is at least that of each period in it.")
    if len(steps := np.flatnonzero(peak_of_step >= 0)):
        below = bill.bought_kw[steps] <= Linear.of_columns(peak_of_step[steps])
        rows = block.constrain("peak", below, "A peak is at least the import in each of its steps.", steps=steps)
        bill.bounds.year.record.surrogate_terms.priced_rows.append(rows)

    if tariff.contract_price is not None:
        contracted_kw = block.variable("contracted_kw") if contract_is_chosen else Linear(tariff.contracted_kw or 0.0)
        bill.charge(np.full(len(months), tariff.contract_price) * contracted_kw, months)
        if contract_is_chosen:
            block.constrain("contract", month_kw <= contracted_kw, "The contract covers every month's peak.")
    meters, billed_kw = (*tariff.month_peaks, *periods), Linear.stack(billed)
    if meters:
        bill.charge(np.array([meter.price for meter in meters]) * billed_kw, [meter.month for meter in meters])
    return billed_kw


def write_coincident_peaks(bill: Bill) -> None:
    """Charges once a year for the highest import in each set of stated hours.

    coincident_peak:  import[t] <= coincident_peak[set], for each step of the set
    """
    if not (meters := bill.tariff.coincident_peaks):
        return
    peak_kw = bill.block.variable("coincident_peak_kw", np.arange(len(meters)))
    bill.charge(np.array([meter.price for meter in meters]) * peak_kw, [meter.month for meter in meters])
    steps = np.concatenate([meter.steps for meter in meters])
    owners = np.repeat(peak_kw.columns, [len(meter.steps) for meter in meters])
    below = bill.bought_kw.repeated(steps) <= Linear.of_columns(owners)
    rows = bill.block.constrain("coincident_peak", below, "A coincident peak is at least the import in its hours.")
    bill.bounds.year.record.surrogate_terms.priced_rows.append(rows)


def _ratcheted(bill: Bill, month_kw: Linear, shares: np.ndarray) -> Linear:
    """Returns the peak that each month is billed on under a ratchet.

    ratchet:  billed_peak[m] >= share[m, n] * month_peak[n], where share[m, m] is 1
    """
    billed_kw = bill.block.variable("billed_peak_kw", np.arange(len(month_kw)))
    shares = np.maximum(shares, np.eye(len(month_kw)))
    month, source = np.nonzero(shares)
    bill.block.constrain(
        "ratchet",
        billed_kw.repeated(month) >= shares[month, source] * month_kw.repeated(source),
        "A month is billed on its own peak, or on a share of an earlier one if that is more.",
    )
    return billed_kw
