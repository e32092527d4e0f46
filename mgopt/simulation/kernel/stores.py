"""Batteries, the tanks of deferrable loads, and gas stores, within one step."""

from __future__ import annotations

from typing import Any

from mgopt.simulation.kernel.buses import spare
from mgopt.simulation.records import (
    AVAILABLE,
    BOUGHT,
    CHARGE,
    DISCHARGE,
    FULL,
    GAS,
    HOLDING,
    LEVEL,
    SERVED,
    TAKEN,
    UNMET,
    Plant,
)


def open_stores(plant: Plant, step: int) -> None:
    """Takes the self-discharge, and works out what each store may take and give."""
    rule = plant.rule[0]
    per_hour, held = rule.per_hour, rule.held * plant.given[HOLDING, step] if rule.held else 0.0
    for cell in plant.batteries:
        if rule.wants_firm:
            lasting_kw = (cell.level - cell.size * plant.given[cell.series + 1, step]) / rule.reserve_hours
            if cell.kinetic:
                lasting_kw = min(lasting_kw, cell.firm_of_available * cell.available + cell.firm_of_total * cell.level)
            cell.firm_kw = max(min(lasting_kw * cell.discharge_efficiency, cell.discharge_kw), 0.0)
        level, floor_kwh = cell.kept * cell.level, cell.size * plant.given[cell.series, step]
        gain_kw, loss_kw = (cell.top_kwh - level) * per_hour, (level - floor_kwh) * per_hour
        if cell.kinetic:
            cell.idle_available = cell.of_available * cell.available + cell.of_total * cell.level
            gain_kw = min(gain_kw, (cell.tank_kwh - cell.idle_available) / cell.gain_hours)
            loss_kw = min(loss_kw, cell.idle_available / cell.gain_hours)
        cell.level = level
        cell.most_in_kw = max(min(gain_kw * cell.taken_per_stored, cell.charge_kw), 0.0)
        cell.free_out_kw = cell.most_out_kw = max(min(loss_kw * cell.discharge_efficiency, cell.discharge_kw), 0.0)
        if held:
            unheld_kw = (level - held * cell.size) * per_hour * cell.discharge_efficiency
            cell.free_out_kw = max(min(unheld_kw, cell.most_out_kw), 0.0)
        if FULL and rule.planned:
            _follow_plan(plant, cell, step)
    for tank in plant.tanks:
        drain_kw = plant.given[tank.series, step]
        tank.due_kw = min(max(drain_kw - tank.level * per_hour, 0.0), tank.peak_kw)
        tank.most_kw = min(drain_kw + (tank.storage_kwh - tank.level) * per_hour, tank.peak_kw)
        if FULL and rule.planned:
            planned_kw = drain_kw + (plant.given[tank.series + 1, step] - tank.level) * per_hour
            tank.planned_kw = max(min(planned_kw, tank.most_kw) - tank.due_kw, 0.0)
        plant.buses[tank.bus].opening_kw -= rule.sent_out * tank.due_kw


def _follow_plan(plant: Plant, cell: Any, step: int) -> None:
    """A battery below its target asks for charge, as a load does, unless it is barred from the grid."""
    per_hour = plant.rule[0].per_hour
    wanted_kw = (plant.given[cell.series + 2, step] - cell.level) * per_hour * cell.taken_per_stored
    free_kw = (cell.level - plant.given[cell.series + 3, step]) * per_hour * cell.discharge_efficiency
    cell.planned_kw = max(min(wanted_kw, cell.most_in_kw), 0.0) if cell.grid_charging else 0.0
    cell.free_out_kw = -cell.planned_kw if cell.planned_kw else max(min(free_kw, cell.most_out_kw), 0.0)


def hold_bought_charge(plant: Plant, step: int) -> None:
    """Keeps back the charge that generators gave, for a time of light load."""
    for cell in plant.batteries:
        free_kwh = cell.level - cell.bought - cell.size * plant.given[cell.series, step]
        cell.free_out_kw = max(
            min(free_kwh * plant.rule[0].per_hour * cell.discharge_efficiency, cell.most_out_kw), 0.0
        )


def move(plant: Plant, cell: Any, least_kw: float, most_kw: float, nearby: int) -> None:
    """Moves a battery's flow, within these bounds, to balance its bus."""
    if least_kw < most_kw:
        flow_kw = min(max(cell.flow_kw - spare(plant, cell.bus, nearby), least_kw), most_kw)
        plant.buses[cell.bus].net_kw += flow_kw - cell.flow_kw
        cell.flow_kw = flow_kw


def serve(plant: Plant, tank: Any, more_kw: float) -> None:
    tank.served_kw += more_kw
    plant.buses[tank.bus].net_kw -= plant.rule[0].sent_out * more_kw


def discharge(plant: Plant, held_too: bool) -> None:
    """On a meshed site, each battery serves its own bus before any serves another."""
    for nearby in range(int(FULL and plant.rule[0].meshed), -1, -1):
        for cell in plant.batteries:
            move(plant, cell, cell.flow_kw, cell.most_out_kw if held_too else cell.free_out_kw, nearby)


def absorb(plant: Plant, from_grid: bool, own_power: bool) -> None:
    """A surplus first relieves batteries that are discharging, then fills tanks, then charges, its own bus's first.

    Batteries that are barred from the grid charge only if the surplus is the site's `own_power`.
    """
    rule = plant.rule[0]
    for cell in plant.batteries:
        if cell.grid_charging or not from_grid:
            move(plant, cell, 0.0, cell.flow_kw, 0)
    for tank in plant.tanks:
        serve(plant, tank, max(min(spare(plant, tank.bus, 0) / rule.sent_out, tank.most_kw - tank.served_kw), 0.0))
    for nearby in range(int(FULL and rule.meshed), -1, -1):
        for cell in plant.batteries:
            if cell.grid_charging or own_power:
                move(plant, cell, -cell.most_in_kw, cell.flow_kw, nearby)


def close_stores(plant: Plant, step: int) -> None:
    rule, hours, out = plant.rule[0], plant.rule[0].hours, plant.out
    for cell in plant.batteries:
        charge_kw, discharge_kw = max(-cell.flow_kw, 0.0), max(cell.flow_kw, 0.0)
        gain_kw = cell.charge_efficiency * charge_kw - cell.drawn_per_given * discharge_kw
        out[cell.row + CHARGE, step], out[cell.row + DISCHARGE, step] = charge_kw, discharge_kw
        out[cell.row + LEVEL, step] = cell.level = max(cell.level + hours * gain_kw, 0.0)
        if cell.kinetic:
            out[cell.row + AVAILABLE, step] = cell.available = max(cell.idle_available + cell.gain_hours * gain_kw, 0.0)
        if rule.combined:
            bought = cell.bought + hours * gain_kw * rule.cycle_charging
            above_floor = cell.level - cell.size * plant.given[cell.series, step]
            out[cell.row + BOUGHT, step] = cell.bought = max(min(bought, above_floor), 0.0)
    for tank in plant.tanks:
        level = tank.level + hours * (tank.served_kw - plant.given[tank.series, step])
        tank.level = max(level, 0.0)
        out[tank.row + SERVED, step] = tank.served_kw
        out[tank.row + UNMET, step] = max(-level, 0.0) / hours
        out[tank.row + LEVEL, step] = tank.level


def burn_gas(plant: Plant, step: int) -> None:
    """Engines burn all the gas that they may. A digester then takes the feedstock that its store has room for."""
    hours = plant.rule[0].hours
    for number in range(len(plant.digesters)):
        store = plant.digesters[number]
        offered = plant.given[store.series, step]
        at_hand, drawn = max(store.level - store.reserve_kg, 0.0) / hours + store.gas_yield * offered, 0.0
        for engine in plant.sources:
            if engine.gas_per_fuel > 0 and engine.digester == number:
                fuel = engine.fuel_per_kwh * engine.output_kw + engine.fuel_per_kw_hour * engine.count * engine.unit_kw
                gas = max(min(engine.gas_per_fuel * fuel, at_hand - drawn), 0.0)
                plant.out[engine.row + GAS, step] = gas
                drawn += gas
        taken = max(min(((store.size - store.level) / hours + drawn) / store.gas_yield, offered), 0.0)
        store.level += hours * (store.gas_yield * taken - drawn)
        plant.out[store.row + TAKEN, step] = taken
        plant.out[store.row + LEVEL, step] = store.level


FULL_ONLY = (_follow_plan,)
