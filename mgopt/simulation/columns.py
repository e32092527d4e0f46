"""Turns the kernel's output for a year into the columns of the dispatch table."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mgopt.instance.components import HeatLoad
from mgopt.simulation import records
from mgopt.simulation.metering import metered_columns
from mgopt.simulation.operation import Operator
from mgopt.simulation.records import AC, DC

Columns = Iterator[tuple[str, np.ndarray]]


def dispatch_columns(year: Operator) -> dict[str, np.ndarray]:
    """The columns by NAME.QUANTITY. Some may not apply to the site, such as the gas burnt by a plain diesel set."""
    parts = (_loads, _renewables, _stores, _sources, _converters)
    columns = {name: np.maximum(values, 0.0) for part in parts for name, values in part(year)}
    return columns | metered_columns(year, columns)


def _loads(year: Operator) -> Columns:
    site, served_kw = year.site, year.site.load_kw
    for load in year.loads:
        yield f"{load.name}.demand_kw", site.profile(load, "demand_kw")
        yield f"{load.name}.unmet_kw", year.row(load.name)
        served_kw = served_kw - year.row(load.name)
    for tank in year.tanks:
        yield f"{tank.name}.demand_kw", year.row(tank.name, records.SERVED) + year.row(tank.name, records.UNMET)
        yield f"{tank.name}.unmet_kw", year.row(tank.name, records.UNMET)
        yield f"{tank.name}.level_kwh", year.row(tank.name, records.LEVEL)
        served_kw = served_kw + year.row(tank.name, records.SERVED)
    for heat in site.instance.all(HeatLoad):
        yield f"{heat.name}.heat_kw", site.profile(heat, "demand_kw")
    yield "project.distribution_loss_kw", site.instance.project.distribution_loss_fraction * served_kw


def _renewables(year: Operator) -> Columns:
    """Plant on one bus is curtailed by the same share."""
    for bus, side in (("ac", AC), ("dc", DC)):
        available = {
            plant.name: year.working[plant.name] * year.technologies[plant.name].availability
            for plant in year.renewables
            if plant.bus == bus
        }
        curtailed_kw = year.plant.out[records.CURTAILED_KW + side]
        all_kw = sum(available.values(), 0 * curtailed_kw)
        share = np.divide(curtailed_kw, all_kw, out=np.zeros(len(all_kw)), where=all_kw > 0)
        for name, available_kw in available.items():
            yield f"{name}.output_kw", (1 - share) * available_kw
            yield f"{name}.curtailed_kw", share * available_kw


def _stores(year: Operator) -> Columns:
    for battery in year.batteries:
        for offset, quantity in enumerate(("charge_kw", "discharge_kw", "level_kwh", "available_kwh")):
            yield f"{battery.name}.{quantity}", year.row(battery.name, offset)
    for digester in year.digesters:
        yield f"{digester.name}.feedstock_kg_per_hour", year.row(digester.name, records.TAKEN)
        yield f"{digester.name}.level_kg", year.row(digester.name, records.LEVEL)


def _sources(year: Operator) -> Columns:
    for engine in year.engines:
        name = engine.name
        for offset, quantity in enumerate(("output_kw", "running_kw", "spilled_kw", "gas_kg_per_hour")):
            yield f"{name}.{quantity}", year.row(name, offset)
        output_kw, running_kw = year.row(name, records.OUTPUT), year.row(name, records.RUNNING)
        replaced = year.row(name, records.GAS) / (engine.biogas_substitution_ratio or 1.0)
        yield f"{name}.fuel_per_hour", engine.fuel_per_kwh * output_kw + engine.fuel_per_kw_hour * running_kw - replaced
        yield f"{name}.heat_kw", engine.heat_kwh_per_kwh * output_kw
    for boiler in year.boilers:
        yield f"{boiler.name}.heat_kw", year.row(boiler.name)
        yield f"{boiler.name}.fuel_per_hour", boiler.fuel_per_kwh * year.row(boiler.name)
    if year.site.instance.grid:
        yield "grid.import_kw", year.row("grid")
        yield "grid.export_kw", year.plant.out[records.EXPORT_KW]


def converter_flows(year: Operator) -> Iterator[tuple[str, str, np.ndarray, np.ndarray]]:
    """For each converter and direction: its name, the quantity, what it gives, and what it loses."""
    drawn_kw = year.plant.out[records.DC_DRAWN_KW]
    left_kw = np.maximum(drawn_kw, 0.0)
    for part, efficiency in year.links[DC]:
        given_kw = np.minimum(efficiency * left_kw, year.working[part.name])
        left_kw = left_kw - given_kw / efficiency
        yield part.name, "to_ac_kw", given_kw, (1 / efficiency - 1) * given_kw
    left_kw = np.maximum(-drawn_kw, 0.0)
    for part, efficiency in year.links[AC]:
        given_kw = np.minimum(left_kw, part.rectifier_fraction * year.working[part.name])
        left_kw = left_kw - given_kw
        yield part.name, "to_dc_kw", given_kw, (1 / efficiency - 1) * given_kw


def _converters(year: Operator) -> Columns:
    losses: dict[str, np.ndarray] = {}
    for name, quantity, given_kw, loss_kw in converter_flows(year):
        yield f"{name}.{quantity}", given_kw
        losses[f"{name}.loss_kw"] = loss_kw + losses.get(f"{name}.loss_kw", 0.0)
    yield from losses.items()
