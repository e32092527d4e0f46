"""Energy tiers whose bill is not piecewise linear: a lower bound on it, its tangent, and the error of either.

Where periods differ in their tiers, each fills a tier in proportion to its energy, so the bill holds a ratio of two
variables. Where a price rises after so many kWh for each kW, the model could overstate the peak to put that off.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mgopt.economics.bills import Meter, Tier, Usage
from mgopt.lp.algebra import Linear
from mgopt.model.billing.bill import Bill
from mgopt.model.billing.grid_bounds import MARGIN


def is_approximated(meter: Meter) -> bool:
    return bool(meter.premiums) or _rewards_peaks(meter)


def _rewards_peaks(meter: Meter) -> bool:
    """Whether a higher peak could lower the charge for energy."""
    changes = meter.changes + np.max([0 * meter.changes, *(premium.changes for premium in meter.premiums)], axis=0)
    return any(tier.follows_peak and change > 0 for tier, change in zip(meter.tiers, changes, strict=True))


def write_premiums(bill: Bill, period_kwh: Linear, excess_kwh: Linear) -> None:
    """Charges each period's premium on its part of each tier's excess, where the parts are a relaxation of the truth.

        tier_shared:     sum(part[period] over periods) >= excess
        part_at_most:    part[period] <= (1 - threshold / the most energy) * energy[period]
        part_at_least:   part[period] >= (1 - threshold / the least energy) * energy[period]

    The true parts are (1 - threshold / energy) * energy[period], so the rows are exact where the energy is known.
    """
    meters = bill.tariff.energy_meters
    if not any(meter.premiums for meter in meters):
        return
    bounds = bill.energy_bounds([meter.steps for meter in meters])
    parts, first_tier, first_period = [], 0, 0
    for meter, least_kwh, most_kwh in zip(meters, bounds.least / MARGIN, bounds.most, strict=True):
        for k, tier in enumerate(meter.tiers):
            least, most = (1 - tier.above / kwh if kwh > tier.above else 0.0 for kwh in (least_kwh, most_kwh))
            shares = (0.0, 1.0) if tier.follows_peak else (least, most)
            parts += [
                (first_tier + k, first_period + n, meter.month, premium.changes[k], *shares)
                for n, premium in enumerate(meter.premiums)
            ]
        first_tier, first_period = first_tier + len(meter.tiers), first_period + len(meter.premiums)
    tiers, periods, months, prices, least_shares, most_shares = map(np.array, zip(*parts, strict=True))

    block, energy_kwh, shared = bill.block, period_kwh.repeated(periods), np.unique(tiers)
    part_kwh = block.variable("period_above_tier", np.arange(len(parts)))
    bill.charge(prices * part_kwh, months)
    meaning = "Each period fills a tier in proportion to its energy."
    by_tier = part_kwh.sums([np.flatnonzero(tiers == tier) for tier in shared])
    block.constrain("tier_shared", by_tier >= excess_kwh[shared], meaning)
    block.constrain("part_at_most", part_kwh <= most_shares * energy_kwh, meaning, has_big_m=True)
    block.constrain("part_at_least", part_kwh >= least_shares * energy_kwh, meaning)


def linearised(meter: Meter, estimate: Usage) -> Meter:
    """The meter with each tier priced at the estimate's mix of periods, and started at its peak where that matters."""
    if not is_approximated(meter):
        return meter
    extras = np.cumsum(meter.changes + meter.mean_premiums(estimate.billed_kw))
    held, peak_kw = _rewards_peaks(meter), estimate.peak_kw[meter.month]
    tiers = (
        Tier(tier.start(peak_kw), extra) if held else tier._replace(extra=extra)
        for tier, extra in zip(meter.tiers, extras, strict=True)
    )
    return replace(meter, tiers=tuple(tiers), premiums=())


def write_tangents(bill: Bill, period_kwh: Linear, estimate: Usage) -> None:
    """Charges for a change in the mix of periods, to first order. It comes to nothing at the estimate's own mix."""
    prices, months = [], []
    for meter in bill.tariff.energy_meters:
        kwh, mean = bill.tariff.hours * estimate.billed_kw[meter.steps].sum(), meter.mean_premiums(estimate.billed_kw)
        shares_above = meter.excess(kwh, estimate.peak_kw[meter.month]) / (kwh or 1.0)
        prices += [shares_above @ (premium.changes - mean) for premium in meter.premiums]
        months += [meter.month] * len(meter.premiums)
    if prices:
        bill.charge(np.array(prices) * period_kwh, months)
