"""Tiers of energy and of demand: each changes the price of whatever exceeds its threshold."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mgopt.lp.algebra import Linear
from mgopt.model.billing.bill import Bill
from mgopt.model.billing.reach import Span


def write_tiers(bill: Bill, billed_kwh: Linear, billed_kw: Linear) -> None:
    """Where the price rises, the excess is kept low unasked. Where it falls, that takes a binary."""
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
        span, above, excess = _span(bill, owner[falls]), above[falls], excess[falls]
        reached = bill.integer_block.variable("tier_reached", falls, lower=span.least > above, upper=1, integer=True)
        meaning = "A cheaper tier is used only when the one before it is full."
        block.constrain("tier_full", excess <= amount[falls] - above * reached, meaning)
        # For a tier out of reach, each row is a bound on one column, which the solver then removes.
        room = np.maximum(span.most - above, 0.0)
        closing = Linear.stack([excess - room * reached, reached - (room > 0).astype(float)])
        block.constrain("tier_open", closing <= 0.0, meaning, has_big_m=True)
        block.constrain("tier_is_used", excess <= (span.wanted - above) * reached + span.stored, meaning)


def _span(bill: Bill, positions: Sequence[int] | np.ndarray) -> Span:
    """Of the meters at these rising positions: first the energy meters, then the peaks."""
    tariff, energy = bill.tariff, len(bill.tariff.energy_meters)
    spans, peaks = [], (*tariff.month_peaks, *tariff.period_peaks)
    if groups := [tariff.energy_meters[position].steps for position in positions if position < energy]:
        spans.append(bill.reach.energy(groups, tariff.hours, netted=bool(tariff.pools)))
    if chosen := [peaks[position - energy] for position in positions if position >= energy]:
        ratcheted = tariff.month_peaks if tariff.ratchet is not None else ()
        watched = [bill.reach.year.steps if meter in ratcheted else meter.steps for meter in chosen]
        spans.append(bill.reach.peak([meter.steps for meter in chosen], watched))
    return Span.stack(spans)
