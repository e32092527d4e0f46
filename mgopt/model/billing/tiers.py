"""Tiers of energy and of demand: each changes the price of whatever exceeds its threshold."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mgopt.lp.algebra import Linear
from mgopt.model.billing.bill import Bill
from mgopt.model.billing.grid_bounds import MeterBounds


def write_tiers(bill: Bill, billed_kwh: Linear, billed_kw: Linear) -> None:
    """Charges the change in price on the amount above each tier's threshold.

        tier_start:    above_tier >= amount - threshold
        tier_full:     above_tier <= amount - threshold * tier_reached
        tier_open:     above_tier <= M * tier_reached
        tier_is_used:  above_tier <= (load - threshold) * tier_reached + intake

    Where the price rises, the first row is enough. The others, and the binary, are for tiers whose price falls.
    """
    tariff, block = bill.tariff, bill.block
    meters = (*tariff.energy_meters, *tariff.month_peaks, *tariff.period_peaks)
    owner = np.array([position for position, meter in enumerate(meters) for _ in meter.tiers], dtype=int)
    if not len(owner):
        return
    above = np.array([tier.above for meter in meters for tier in meter.tiers])
    change = np.concatenate([np.diff([0.0, *(tier.extra for tier in meter.tiers)]) for meter in meters])
    amount = Linear.stack([billed_kwh, billed_kw]).repeated(owner)

    excess = block.variable("above_tier", np.arange(len(owner)))
    bill.charge(change * excess, [meters[position].month for position in owner])
    block.constrain("tier_start", excess >= amount - above, "What exceeds a tier's threshold is billed in that tier.")
    if len(falls := np.flatnonzero(change < 0)):
        bounds, above, excess = _meter_bounds(bill, owner[falls]), above[falls], excess[falls]
        reached = bill.integer_block.variable("tier_reached", falls, lower=bounds.least > above, upper=1, integer=True)
        meaning = "A cheaper tier is used only when the one before it is full."
        block.constrain("tier_full", excess <= amount[falls] - above * reached, meaning)
        # For a tier out of reach, each row is a bound on one column, which the solver then removes.
        room = np.maximum(bounds.most - above, 0.0)
        closing = Linear.stack([excess - room * reached, reached - (room > 0).astype(float)])
        block.constrain("tier_open", closing <= 0.0, meaning, has_big_m=True)
        block.constrain("tier_is_used", excess <= (bounds.wanted - above) * reached + bounds.stored, meaning)


def _meter_bounds(bill: Bill, positions: Sequence[int] | np.ndarray) -> MeterBounds:
    """Returns the bounds of the meters at these ascending positions. Energy meters are numbered before peaks."""
    tariff, energy = bill.tariff, len(bill.tariff.energy_meters)
    parts, peaks = [], (*tariff.month_peaks, *tariff.period_peaks)
    if groups := [tariff.energy_meters[position].steps for position in positions if position < energy]:
        parts.append(bill.bounds.energy(groups, tariff.hours, netted=bool(tariff.pools)))
    if chosen := [peaks[position - energy] for position in positions if position >= energy]:
        ratcheted = tariff.month_peaks if tariff.ratchet is not None else ()
        watched = [bill.bounds.year.steps if meter in ratcheted else meter.steps for meter in chosen]
        parts.append(bill.bounds.peak([meter.steps for meter in chosen], watched))
    return MeterBounds.stack(parts)
