"""Generators, fuel cells and the grid within one step: which machines run, what they give, and the reserve."""

from __future__ import annotations

from typing import Any

import numpy as np

from mgopt.simulation.kernel.buses import across, available_kw, routed, spare
from mgopt.simulation.records import (
    AC,
    DC,
    FIRM_KW,
    FULL,
    IN_PEAK,
    OUTPUT,
    RESERVE,
    RESERVE_SHORT_KW,
    RUNNING,
    SPILLED,
    STARTED,
    Plant,
)


def open_sources(plant: Plant, step: int) -> None:
    for source in plant.sources:
        source.each_kw, source.standing = source.unit_kw * plant.given[source.series, step], 0.0
        if FULL and source.run_steps > 1:
            if not source.each_kw:
                source.young, source.since = 0.0, step
            source.standing = source.young
        if FULL and plant.rule[0].planned and source.on_off:
            source.standing = max(source.young, min(plant.given[source.series + 1, step], source.units))


def is_lightly_loaded(plant: Plant) -> bool:
    """Whether the net load that falls on the first on/off generator is better met in bursts, through the batteries."""
    net_kw = 0.0
    for bus in plant.buses:
        net_kw -= bus.opening_kw
    for source in plant.sources:
        if source.on_off and source.each_kw * source.units > 0:
            return bool(0 < net_kw < min(source.light_kw, source.each_kw))
        net_kw -= source.each_kw * source.units
    return False


def set_output(plant: Plant, source: Any, output_kw: float) -> None:
    """Sets a source's output as near to the value asked for as its running machines allow."""
    most_kw = source.count * source.each_kw
    output_kw = min(max(output_kw, source.min_load * most_kw), most_kw)
    plant.buses[source.bus].net_kw += output_kw - source.output_kw
    source.output_kw = output_kw


def call_on(plant: Plant, source: Any, most_units: float) -> None:
    """Starts the fewest machines that meet the shortage."""
    short_kw, tiny_kw = -spare(plant, source.bus, 0), plant.rule[0].tiny_kw
    if short_kw > tiny_kw and source.each_kw > 0:
        wanted_kw = source.output_kw + short_kw
        needed = np.ceil((wanted_kw - tiny_kw) / source.each_kw) if most_units > 1 else 1.0
        source.count = max(source.count, min(needed, most_units))
        set_output(plant, source, wanted_kw)


def ease(plant: Plant, generators: bool, grid: bool) -> None:
    """Turns down the running sources, starting with the last in the calling order, until there is no surplus."""
    for rank in range(len(plant.sources) - 1, -1, -1):
        source = plant.sources[rank]
        if source.count > 0 and (grid if source.is_grid else generators):
            set_output(plant, source, source.output_kw - max(spare(plant, source.bus, 0), 0.0))


def may_charge(plant: Plant, source: Any, step: int) -> bool:
    """Under cycle charging, whether this source has a battery to bring up to the set point."""
    rule, wanted = plant.rule[0], False
    for cell in plant.batteries:
        if cell.level < min(rule.set_point * cell.size, cell.top_kwh) * cell.kept - rule.tiny_kw:
            wanted |= not source.is_grid or (cell.grid_charging and plant.given[IN_PEAK, step] == 0)
    return wanted


def _reserve_short_kw(plant: Plant, step: int) -> float:
    """Works as `ReserveCapacity` does. Each bus's `firm_kw` ends as what it has beyond its load and reserve."""
    rule, buses = plant.rule[0], plant.buses
    for bus in buses:
        bus.firm_kw = 0.0
    for part in plant.renewables:
        buses[part.bus].firm_kw += (1 - part.reserve) * available_kw(plant, part, step)
    for cell in plant.batteries:
        buses[cell.bus].firm_kw += cell.firm_kw
    for source in plant.sources:
        buses[source.bus].firm_kw += source.each_kw if source.is_grid else source.firm_kw
    plant.out[FIRM_KW, step] = _firm_on_ac_kw(plant)
    if not rule.reserve_is_asked:
        return 0.0
    for source in plant.sources:
        if not (source.is_grid or source.kwh_per_kg):
            buses[source.bus].firm_kw += source.each_kw * (source.count if source.on_off else source.units)
    for load in plant.loads:
        buses[load.reserve_bus].firm_kw -= (1 + load.reserve) * (plant.given[load.series, step] - load.unmet_kw)
    if not (FULL and rule.meshed):
        return max(-_firm_on_ac_kw(plant), 0.0)
    for column in range(plant.routing.shape[1]):
        counts = column < len(buses) and buses[column].keeps_reserve
        plant.routing[RESERVE, column] = buses[column].firm_kw if counts else 0.0
    routed(plant, RESERVE, AC, 1)
    short_kw = 0.0
    for number in range(len(buses)):
        short_kw += max(-plant.routing[RESERVE, number], 0.0)
    return short_kw


def _firm_on_ac_kw(plant: Plant) -> float:
    if len(plant.buses) == 1 or plant.rule[0].meshed:
        return plant.buses[AC].firm_kw
    return plant.buses[AC].firm_kw + across(plant, DC, plant.buses[DC].firm_kw)


def start_for_reserve(plant: Plant, step: int) -> bool:
    """Where the reserve is short, marks one more machine to run, on a bus that can help. Returns whether it did."""
    rule, short_kw = plant.rule[0], _reserve_short_kw(plant, step)
    plant.out[RESERVE_SHORT_KW, step] = short_kw
    started = False
    if short_kw > rule.tiny_kw:
        for source in plant.sources:
            if source.on_off:
                source.standing = source.count
                idle = not started and source.count < source.units and source.each_kw > 0
                if idle and (not (FULL and rule.meshed) or routed(plant, RESERVE, source.bus, 0) < -rule.tiny_kw):
                    source.standing, started = source.count + 1, True
    return started


def close_sources(plant: Plant, step: int) -> None:
    """A machine stays young for its minimum run, unless a step in which it is unavailable ends that."""
    out = plant.out
    for source in plant.sources:
        if FULL and source.run_steps > 1:
            out[source.row + STARTED, step] = started = max(source.count - source.ran, 0.0)
            source.young += started
            if step + 1 >= source.since + source.run_steps:
                source.young -= out[source.row + STARTED, step + 1 - source.run_steps]
        source.ran = source.count
        out[source.row + OUTPUT, step] = source.output_kw
        out[source.row + RUNNING, step] = source.count * source.unit_kw
        if source.min_load:
            out[source.row + SPILLED, step] = source.spilled_kw
