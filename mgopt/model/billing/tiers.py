"""Tiers of energy and of demand: each changes the price of whatever exceeds its threshold."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mgopt.economics.bills import Meter, Tier, Usage
from mgopt.lp.algebra import Linear
from mgopt.model.billing.bill import Bill
from mgopt.model.billing.energy import Metered
from mgopt.model.billing.grid_bounds import MeterBounds
from mgopt.model.billing.period_tiers import linearised, write_premiums, write_tangents


class _Ramp(NamedTuple):
    """What a meter's amount exceeds `above` by, counting the amount only up to `kwh_per_kw` times the billed peak."""

    meter: int
    #: The tier whose excess it is a part of, counted over all meters, and the sign of that part.
    tier: int
    sign: float
    above: float
    kwh_per_kw: float = math.inf


def write_tiers(bill: Bill, energy: Metered, billed_kw: Linear, estimate: Usage | None = None) -> None:
    """Charges the change in price on the amount above each tier's start.

    Where the bill is not piecewise linear, it is bounded from below, or else linearised at the `estimate`.
    """
    tariff = bill.tariff
    energy_meters = [linearised(meter, estimate) if estimate else meter for meter in tariff.energy_meters]
    meters = (*energy_meters, *tariff.month_peaks, *tariff.period_peaks)
    if not (tiers := [(position, tier) for position, meter in enumerate(meters) for tier in meter.tiers]):
        return
    change = np.concatenate([meter.changes for meter in meters])
    amounts = Linear.stack([energy.kwh, billed_kw])
    multiples = {(owner, h) for owner, tier in tiers for h in (tier.least_kwh_per_kw, tier.most_kwh_per_kw)}
    blocks = sorted((owner, h) for owner, h in multiples if 0 < h < math.inf)
    beyond = _write_blocks(bill, blocks, energy.kwh, billed_kw)

    def beyond_blocks(keys: Sequence[tuple[int, float]]) -> Linear:
        return beyond.sums([np.array([blocks.index(key)] if key in blocks else [], dtype=int) for key in keys])

    excess = beyond_blocks([(owner, _last_block(tier)) for owner, tier in tiers])
    if ramps := list(_ramps(meters)):
        counted = amounts.repeated([ramp.meter for ramp in ramps])
        counted -= beyond_blocks([(ramp.meter, ramp.kwh_per_kw) for ramp in ramps])
        signs, tier_of = np.array([ramp.sign for ramp in ramps]), np.array([ramp.tier for ramp in ramps])
        parts = signs * _write_ramps(bill, ramps, counted, signs * change[tier_of] < 0)
        excess += parts.sums([np.flatnonzero(tier_of == number) for number in range(len(tiers))])
    bill.charge(change * excess, [meters[position].month for position, _ in tiers])
    if estimate:
        write_tangents(bill, energy.period_kwh, estimate)
    else:
        write_premiums(bill, energy.period_kwh, excess)


def _has_ramps(tier: Tier) -> bool:
    """False for a tier that starts at a multiple of the peak, whatever the amount."""
    return tier.above > 0 or not tier.least_kwh_per_kw


def _last_block(tier: Tier) -> float:
    """The kWh for each kW beyond which all energy is above the tier's start. Ramps count what is above it sooner."""
    return tier.most_kwh_per_kw if _has_ramps(tier) else tier.least_kwh_per_kw


def _ramps(meters: Sequence[Meter]) -> Iterator[_Ramp]:
    tiers = ((position, tier) for position, meter in enumerate(meters) for tier in meter.tiers)
    for number, (position, tier) in enumerate(tiers):
        if _has_ramps(tier):
            yield _Ramp(position, number, 1.0, tier.above, tier.most_kwh_per_kw)
            if tier.least_kwh_per_kw:
                yield _Ramp(position, number, -1.0, tier.above, tier.least_kwh_per_kw)


def _write_ramps(bill: Bill, ramps: list[_Ramp], amount: Linear, price_falls: np.ndarray) -> Linear:
    """Returns the amount above each threshold.

        tier_start:    above_tier >= amount - threshold
        tier_full:     above_tier <= amount - threshold * tier_reached
        tier_open:     above_tier <= M * tier_reached
        tier_is_used:  above_tier <= (load - threshold) * tier_reached + intake

    Where the price rises, the first row is enough. The others, and the binary, are for tiers whose price falls.
    """
    block, above = bill.block, np.array([ramp.above for ramp in ramps])
    excess = block.variable("above_tier", np.arange(len(ramps)))
    block.constrain("tier_start", excess >= amount - above, "What exceeds a tier's threshold is billed in that tier.")
    if len(falls := np.flatnonzero(price_falls)):
        bounds, above, cheaper = _meter_bounds(bill, [ramps[n].meter for n in falls]), above[falls], excess[falls]
        surely = (bounds.least > above) & np.isinf([ramps[n].kwh_per_kw for n in falls])
        reached = bill.integer_block.variable("tier_reached", falls, lower=surely, upper=1, integer=True)
        meaning = "A cheaper tier is used only when the one before it is full."
        block.constrain("tier_full", cheaper <= amount[falls] - above * reached, meaning)
        # For a tier out of reach, each row is a bound on one column, which the solver then removes.
        room = np.maximum(bounds.most - above, 0.0)
        closing = Linear.stack([cheaper - room * reached, reached - (room > 0).astype(float)])
        block.constrain("tier_open", closing <= 0.0, meaning, has_big_m=True)
        block.constrain("tier_is_used", cheaper <= (bounds.wanted - above) * reached + bounds.stored, meaning)
    return excess


def _write_blocks(bill: Bill, blocks: Sequence[tuple[int, float]], billed_kwh: Linear, billed_kw: Linear) -> Linear:
    """Returns the energy beyond each block, which is a meter's first h kWh for each kW of the month's billed peak.

        block_start:        beyond_block >= energy - h * peak
        block_full:         beyond_block <= energy - h * peak + M * (1 - block_filled)
        block_open:         beyond_block <= M * block_filled
        block_load_factor:  beyond_block <= (1 - h / the month's hours) * energy

    The last row only tightens the relaxation: no month takes more than its peak in every hour.
    """
    if not blocks:
        return Linear(np.zeros(0))
    tariff, block, index = bill.tariff, bill.block, np.arange(len(blocks))
    owners, hours = [owner for owner, _ in blocks], np.array([h for _, h in blocks])
    meters = [tariff.energy_meters[owner] for owner in owners]
    energy, months = billed_kwh.repeated(owners), [meter.month for meter in meters]
    over = energy - hours * billed_kw.repeated(months)
    bounds = _meter_bounds(bill, owners)
    most_kw = _meter_bounds(bill, [len(tariff.energy_meters) + month for month in months]).most
    share = np.maximum(1 - hours / (tariff.hours * np.array([len(meter.steps) for meter in meters])), 0.0)

    beyond = block.variable("beyond_block_kwh", index)
    filled = bill.integer_block.variable("block_filled", index, upper=1, integer=True)
    meaning = "A block holds so many kWh for each kW of the peak, and the rest is billed beyond it."
    block.constrain("block_start", beyond >= over, meaning)
    block.constrain("block_full", beyond <= over + hours * most_kw * (1 - filled), meaning, has_big_m=True)
    block.constrain("block_open", beyond <= share * bounds.most * filled, meaning, has_big_m=True)
    block.constrain("block_load_factor", beyond <= share * energy, meaning)
    return beyond


def _meter_bounds(bill: Bill, positions: Sequence[int] | np.ndarray) -> MeterBounds:
    """Returns the bounds of the meters at these ascending positions. Energy meters are numbered before peaks."""
    tariff, energy = bill.tariff, len(bill.tariff.energy_meters)
    parts, peaks = [], (*tariff.month_peaks, *tariff.period_peaks)
    if groups := [tariff.energy_meters[position].steps for position in positions if position < energy]:
        parts.append(bill.energy_bounds(groups))
    if chosen := [peaks[position - energy] for position in positions if position >= energy]:
        ratcheted = tariff.month_peaks if tariff.ratchet is not None else ()
        watched = [bill.bounds.year.steps if meter in ratcheted else meter.steps for meter in chosen]
        parts.append(bill.bounds.peak([meter.steps for meter in chosen], watched))
    return MeterBounds.stack(parts)
