"""Generators and the grid within one step: which machines run, what they give, and the reserve and heat that follow."""

from __future__ import annotations

from typing import Any

import numpy as np

from mgopt.simulation.kernel.buses import across, spare
from mgopt.simulation.records import AC, DC, FIRM_KW, HEAT_KW, HEAT_SHORT_KW, IN_PEAK, RESERVE_SHORT_KW, Plant


def set_output(plant: Plant, source: Any, output_kw: float) -> None:
    """Sets a source's output as near to the value asked for as its running machines allow."""
    most_kw = source.count * source.each_kw
    output_kw = min(max(output_kw, source.min_load * most_kw), most_kw)
    plant.buses[AC].net_kw += output_kw - source.output_kw
    source.output_kw = output_kw


def call_on(plant: Plant, source: Any, most_units: float) -> None:
    """Starts the fewest machines that meet the shortage."""
    short_kw, tiny_kw = -spare(plant, False), plant.rule[0].tiny_kw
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
            set_output(plant, source, source.output_kw - max(spare(plant, False), 0.0))


def may_charge(plant: Plant, source: Any, step: int) -> bool:
    """Under cycle charging, whether this source has a battery to bring up to the set point."""
    rule, wanted = plant.rule[0], False
    for cell in plant.batteries:
        if cell.level < min(rule.set_point * cell.size, cell.top_kwh) * cell.kept - rule.tiny_kw:
            wanted |= not source.is_grid or (cell.grid_charging and plant.given[IN_PEAK, step] == 0)
    return wanted


def _reserve_short_kw(plant: Plant, step: int) -> float:
    rule, buses = plant.rule[0], plant.buses
    buses[AC].firm_kw = buses[DC].firm_kw = 0.0
    for part in plant.renewables:
        buses[part.bus].firm_kw += (1 - part.reserve) * part.size * plant.given[part.series, step]
    for cell in plant.batteries:
        buses[cell.bus].firm_kw += cell.firm_kw
    firm_kw, short_kw = buses[AC].firm_kw + across(plant, DC, buses[DC].firm_kw), 0.0
    for source in plant.sources:
        if source.is_grid:
            firm_kw += source.each_kw
        else:
            short_kw -= source.each_kw * (source.count if source.on_off else source.units)
    for load in plant.loads:
        short_kw += (1 + load.reserve) * (plant.given[load.series, step] - load.unmet_kw)
    plant.out[FIRM_KW, step] = firm_kw
    return max(short_kw - firm_kw, 0.0) if rule.reserve_is_asked else 0.0


def start_for_reserve(plant: Plant, step: int) -> bool:
    """Where the reserve is short, marks one more machine to run. Returns whether there was one."""
    short_kw = _reserve_short_kw(plant, step)
    plant.out[RESERVE_SHORT_KW, step] = short_kw
    started = False
    if short_kw > plant.rule[0].tiny_kw:
        for source in plant.sources:
            if source.on_off:
                source.standing = source.count
                if not started and source.count < source.units and source.each_kw > 0:
                    source.standing, started = source.count + 1, True
    return started


def fire_boilers(plant: Plant, step: int) -> None:
    short_kw = plant.given[HEAT_KW, step]
    for source in plant.sources:
        short_kw -= source.heat * source.output_kw
    for boiler in plant.boilers:
        heat_kw = max(min(short_kw, boiler.size * plant.given[boiler.series, step]), 0.0)
        plant.out[boiler.row, step] = heat_kw
        short_kw -= heat_kw
    plant.out[HEAT_SHORT_KW, step] = max(short_kw, 0.0)
