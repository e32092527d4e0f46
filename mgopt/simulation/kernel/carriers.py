"""Heat and hydrogen within one step: their stores, and the plant that makes and uses them."""

from __future__ import annotations

from typing import Any

from mgopt.simulation.kernel.buses import spare
from mgopt.simulation.records import BOUNDLESS_KW, CHARGE, DISCHARGE, HEAT, HYDROGEN, IMPORT_PRICE, LEVEL, Plant


def open_carriers(plant: Plant, step: int) -> None:
    """Demand comes from the stores first. Fuel cells may have what is left, and what is missing becomes load."""
    rule = plant.rule[0]
    for carrier in plant.carriers:
        carrier.stock = carrier.room = carrier.aim = 0.0
    for store in plant.reservoirs:
        carrier, keep = plant.carriers[store.carrier], store.floor
        store.level *= store.kept
        if rule.planned:
            keep = max(keep, min(plant.given[store.series, step], store.size))
            keep = max(keep, min(plant.given[store.series + 1, step], store.level))
        carrier.stock += (store.level - store.floor) * rule.per_hour
        carrier.room += (store.size - store.level) * rule.per_hour
        carrier.aim += (keep - store.level) * rule.per_hour
    hydrogen, price = plant.carriers[HYDROGEN], BOUNDLESS_KW
    free, utmost = (
        -hydrogen.aim - plant.given[hydrogen.series, step],
        hydrogen.stock - plant.given[hydrogen.series, step],
    )
    for source in plant.sources:
        if source.kwh_per_kg:
            source.firm_kw = min(hydrogen.stock * source.firm_per_stock, source.unit_kw)
            source.utmost_kw = max(min(utmost * source.kwh_per_kg, source.each_kw), 0.0)
            source.each_kw = max(min(free * source.kwh_per_kg, source.each_kw), 0.0)
            free, utmost = free - source.each_kw / source.kwh_per_kg, utmost - source.utmost_kw / source.kwh_per_kg
        elif source.each_kw * source.units > 0 and price == BOUNDLESS_KW:
            price = plant.given[IMPORT_PRICE, step] if source.is_grid else source.cost_per_kwh
    for number in range(len(plant.carriers)):
        carrier = plant.carriers[number]
        due, planned = (
            plant.given[carrier.series, step] - carrier.stock,
            plant.given[carrier.series, step] + carrier.aim,
        )
        for maker in plant.makers:
            if maker.carrier == number:
                efficiency = plant.given[maker.series, step]
                boiled = _boilers_kw(plant, maker, step, price / efficiency)
                maker.due = max(min(due - boiled, maker.most), 0.0)
                maker.planned = max(min(planned - boiled, maker.most), maker.due)
                due, planned = due - maker.due, planned - maker.planned
                plant.buses[maker.bus].opening_kw -= maker.due / efficiency


def _boilers_kw(plant: Plant, maker: Any, step: int, cost_per_kwh: float) -> float:
    """What boilers could give in place of a heat pump, at less than this cost."""
    total_kw = 0.0
    for boiler in plant.boilers:
        if maker.carrier == HEAT and boiler.cost_per_kwh < cost_per_kwh:
            total_kw += boiler.size * plant.given[boiler.series, step]
    return total_kw


def _gain(plant: Plant, carrier: int, step: int) -> float:
    """What is made of a carrier, less what is used. It leaves out the boilers and the stores."""
    gain = -plant.given[plant.carriers[carrier].series, step]
    for maker in plant.makers:
        if maker.carrier == carrier:
            gain += maker.output
    for source in plant.sources:
        if carrier == HEAT:
            gain += source.heat * source.output_kw
        elif source.kwh_per_kg:
            gain -= source.output_kw / source.kwh_per_kg
    return gain


def change_output(plant: Plant, maker: Any, step: int, change: float) -> None:
    maker.output += change
    plant.buses[maker.bus].net_kw -= change / plant.given[maker.series, step]


def use_recovered_heat(plant: Plant, step: int) -> None:
    """Turns heat pumps down for the heat of generators, allowing for the heat that they lose as their load falls."""
    heat_per_kwh = 0.0
    for source in plant.sources:
        if source.count:
            heat_per_kwh = max(heat_per_kwh, source.heat / plant.rule[0].least_efficiency)
    for rank in range(len(plant.makers) - 1, -1, -1):
        maker = plant.makers[rank]
        if heat_per_kwh and maker.carrier == HEAT:
            excess_kw = max(_gain(plant, HEAT, step) - plant.carriers[HEAT].aim, 0.0)
            cut_kw = excess_kw / (1 + heat_per_kwh / plant.given[maker.series, step])
            change_output(plant, maker, step, -min(cut_kw, maker.output))


def make_from_surplus(plant: Plant, step: int) -> None:
    for maker in plant.makers:
        room = min(maker.most - maker.output, plant.carriers[maker.carrier].room - _gain(plant, maker.carrier, step))
        if room > 0:
            afforded = spare(plant, maker.bus, 0) * plant.given[maker.series, step]
            change_output(plant, maker, step, max(min(afforded, room), 0.0))


def shed_makers(plant: Plant, step: int, needed_too: bool) -> None:
    """Turns makers down to relieve a shortage. Without `needed_too`, only as far as stores and boilers can stand in."""
    for rank in range(len(plant.makers) - 1, -1, -1):
        maker = plant.makers[rank]
        cut = maker.output
        if not needed_too:
            stand_in = plant.carriers[maker.carrier].stock + _boilers_kw(plant, maker, step, BOUNDLESS_KW)
            cut = min(cut, _gain(plant, maker.carrier, step) + stand_in)
        if cut > 0:
            short = -spare(plant, maker.bus, 0) * plant.given[maker.series, step]
            change_output(plant, maker, step, -max(min(short, cut), 0.0))


def close_carriers(plant: Plant, step: int) -> None:
    """Boilers make up the heat, and the stores take or give the rest. Heat that finds no room is vented."""
    rule, out = plant.rule[0], plant.out
    for maker in plant.makers:
        out[maker.row, step] = maker.output
    for number in range(len(plant.carriers)):
        carrier, gain = plant.carriers[number], _gain(plant, number, step)
        if number == HEAT:
            for boiler in plant.boilers:
                heat_kw = max(min(carrier.aim - gain, boiler.size * plant.given[boiler.series, step]), 0.0)
                out[boiler.row, step] = heat_kw
                gain += heat_kw
        for store in plant.reservoirs:
            if store.carrier == number:
                level = min(max(store.level + rule.hours * gain, store.floor), store.size)
                flow = (level - store.level) * rule.per_hour
                out[store.row + CHARGE, step], out[store.row + DISCHARGE, step] = max(flow, 0.0), max(-flow, 0.0)
                out[store.row + LEVEL, step] = store.level = level
                gain -= flow
        out[carrier.row, step] = max(-gain, 0.0)


FULL_ONLY = open_carriers, change_output, use_recovered_heat, make_from_surplus, shed_makers
