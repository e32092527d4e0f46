"""Turns the kernel's output for a year into the columns of the dispatch table."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mgopt.instance.components import FuelCell, HeatLoad, HydrogenLoad
from mgopt.simulation import records
from mgopt.simulation.metering import metered_columns
from mgopt.simulation.operation import Operator
from mgopt.simulation.packing import bus_key, link_key

Columns = Iterator[tuple[str, np.ndarray]]


def dispatch_columns(year: Operator) -> dict[str, np.ndarray]:
    """The columns by NAME.QUANTITY. Some may not apply to the site, such as the gas burnt by a plain diesel set."""
    parts = (_loads, renewable_columns, _stores, _sources, _conversions)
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
    for hydrogen in site.instance.all(HydrogenLoad):
        yield f"{hydrogen.name}.demand_kg_per_hour", site.profile(hydrogen, "demand_kg_per_hour")
    yield "project.distribution_loss_kw", site.instance.project.distribution_loss_fraction * served_kw


def renewable_columns(year: Operator) -> Columns:
    """Hydro is turned down first. The sun and wind on one bus are then curtailed by the same share."""
    for bus in year.buses:
        curtailed_kw = year.row(bus_key(bus))
        for turbine in (each for each in year.turbines if each.bus == bus):
            most_kw = np.minimum(year.technologies[turbine.name].river_kw, year.working[turbine.name])
            yield f"{turbine.name}.output_kw", np.maximum(most_kw - curtailed_kw, 0.0)
            curtailed_kw = np.maximum(curtailed_kw - most_kw, 0.0)
        available = {
            plant.name: year.working[plant.name] * year.technologies[plant.name].availability
            for plant in year.renewables
            if plant.bus == bus
        }
        all_kw = sum(available.values(), 0 * curtailed_kw)
        share = np.divide(curtailed_kw, all_kw, out=np.zeros(len(all_kw)), where=all_kw > 0)
        for name, available_kw in available.items():
            yield f"{name}.output_kw", (1 - share) * available_kw
            yield f"{name}.curtailed_kw", share * available_kw


def _stores(year: Operator) -> Columns:
    for battery in year.batteries:
        for offset, quantity in enumerate(("charge_kw", "discharge_kw", "level_kwh", "available_kwh")):
            yield f"{battery.name}.{quantity}", year.row(battery.name, offset)
    for plant in year.reservoirs:
        store = year.stores[plant.name]
        for offset, quantity in enumerate((store.flow("charge"), store.flow("discharge"), store.quantity("level"))):
            yield f"{plant.name}.{quantity}", year.row(plant.name, offset)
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


def _conversions(year: Operator) -> Columns:
    losses: dict[str, np.ndarray] = {}
    for plant, link in year.links:
        given_kw, loss = year.row(link_key(plant, link)), f"{plant.name}.loss_kw"
        yield f"{plant.name}.{link.output}", given_kw
        losses[loss] = (1 / link.efficiency - 1) * given_kw + losses.get(loss, 0.0)
    yield from losses.items()
    cells = [(cell, year.technologies[cell.name].links[0]) for cell in year.site.instance.all(FuelCell)]
    for plant, link in (*year.makers, *cells):
        yield f"{plant.name}.{link.output}", year.row(plant.name)
        yield f"{plant.name}.{link.input}", year.row(plant.name) / link.efficiency
