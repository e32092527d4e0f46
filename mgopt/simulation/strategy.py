"""A strategy's name and the controller's settings, checked against the site."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from mgopt.economics.curves import purchase_price
from mgopt.errors import InputError, Problem
from mgopt.instance import components
from mgopt.instance.buses import DC
from mgopt.instance.components import Battery, Fuel, FuelCell, Fuelled, Generator, Line, Load, Sized
from mgopt.instance.controller import STRATEGIES
from mgopt.instance.grid import Grid
from mgopt.instance.instance import Instance
from mgopt.instance.metering import sells_all
from mgopt.instance.names import find, fold, suggest
from mgopt.profiles.site import Site

_OPERATED = (
    *(Load, components.Deferrable, components.HeatLoad, components.HydrogenLoad, components.Renewable),
    *(components.Hydro, Generator, Fuel, components.Boiler, components.Biogas, Battery, components.BatteryPower),
    *(components.Converter, Line, components.Electrolyser, components.HydrogenTank, FuelCell),
    *(components.HeatPump, components.HeatStore),
)
_TAKE_POWER: tuple[Any, ...] = (Load, components.Deferrable, components.Electrolyser, components.HeatPump)


def checked_strategy(site: Site, typed: str) -> str:
    """Returns the strategy's name as mgopt spells it. Raises `InputError` unless it can run this site."""
    instance, name = site.instance, find(str(typed).replace("_", "-").replace(" ", "-"), STRATEGIES)
    if name is None:
        raise InputError([Problem("strategy", f"{typed!r} is not a strategy.", suggest(typed, STRATEGIES))])
    problems = [
        Problem(part.name, f"No rule operates what is on the {part.sheet} sheet.", "Disable it, or use mgopt solve.")
        for part in instance.components
        if not isinstance(part, _OPERATED)
    ]
    if name == "peak-reserve" and not site.peak.any():
        message = "peak-reserve holds charge for the peak periods, and this site has none."
        problems.append(Problem("strategy", message, "Set peak to yes in a Tariff row, or choose load-following."))
    if name == "predictive" and (settings := instance.controller).replan_hours > settings.forecast_hours:
        message = f"{settings.replan_hours:g} hours is longer than a plan, which covers {settings.forecast_hours:g}."
        fix = "Shorten it, or lengthen forecast_hours."
        problems.append(Problem(instance.place(settings, "replan_hours"), message, fix))
    if problems := problems + _sell_all_problems(site):
        raise InputError(problems)
    calling_order(instance)
    return name


def _sell_all_problems(site: Site) -> list[Problem]:
    """A controller serves the load from the site's own plant first, so it sells all only if nothing is in the way."""
    instance, grid = site.instance, site.instance.grid
    if grid is None or not sells_all(instance):
        return []
    unpriced = np.isnan(site.grid_prices("export_price")) & (site.grid_availability > 0)
    obstacles = {
        "a battery": bool(instance.all(Battery)),
        "a DC load": any(part.bus == DC for kind in _TAKE_POWER for part in instance.all(kind)),
        "a line": bool(instance.all(Line)),
        "a fuel cell": bool(instance.all(FuelCell)),
        "a limit on import or export": grid.max_export_kw is not None or np.isfinite(grid.import_limit_kw),
        "hours with no export price": unpriced.any(),
    }
    if not (found := [what for what, present in obstacles.items() if present]):
        return []
    place = instance.place(grid, "tariff_file" if grid.self_consumption else "self_consumption")
    message = f"No rule buys the whole load and sells all generation at a site with {' and '.join(found)}."
    return [Problem(place, message, "Use mgopt solve, or take that away.")]


def calling_order(instance: Instance) -> list[Generator | FuelCell | Grid]:
    """Returns the sources in the order in which a controller calls on them.

    The grid comes first unless `generator_order` names it. The named sources follow, then fuel cells, then
    co-fired generators, and then the rest from the cheapest.
    """
    engines = sorted(instance.all(Generator), key=lambda each: (not each.biogas, running_cost(instance, each)))
    sources: dict[str, Generator | FuelCell | Grid] = {"grid": instance.grid} if instance.grid else {}
    sources |= {cell.name: cell for cell in sorted(instance.all(FuelCell), key=lambda each: -each.kwh_per_kg)}
    sources |= {engine.name: engine for engine in engines}
    # A variant may disable a generator or the grid, and leave the order as it is.
    listed = (str(name) for sheet in ("generator", "fuelcell") for name in instance.source.tables.get(sheet, ()))
    known = list(dict.fromkeys([*sources, *listed, "grid"]))
    place, named = instance.place(instance.controller, "generator_order"), []
    for typed in filter(fold, re.split("[,;]", instance.controller.generator_order)):
        if (name := find(typed, known)) is None:
            raise InputError([Problem(place, f"{typed.strip()!r} is not a generator.", suggest(typed, known))])
        if name in named:
            raise InputError([Problem(place, f"{name} is in the order twice.", "Name it once.")])
        named.append(name)
    order = dict.fromkeys([*([] if "grid" in named else ["grid"]), *named, *sources])
    return [sources[name] for name in order if name in sources]


def running_cost(instance: Instance, plant: Fuelled) -> float:
    """Returns the cost of fuel and O&M for a kWh at full load."""
    fuel, upkeep = (plant.fuel_per_kw_hour, plant.om_per_kw_hour) if isinstance(plant, Generator) else (0.0, 0.0)
    return instance.named(Fuel, plant.fuel).price * (plant.fuel_per_kwh + fuel) + plant.om_per_kwh + upkeep


def light_load_kw(instance: Instance, engine: Generator, unit_kw: float, sizes: Mapping[str, float]) -> float:
    """Returns the net load below which a machine is cheaper run in bursts through a battery than run all the time.

        light = running cost per hour / (marginal cost per kWh * (1 / round-trip efficiency - 1) + wear per kWh)

    Each hour on the battery saves the machine's cost of running, and pays the losses and wear on that hour's load.
    """

    def replacement(plant: Sized, life: float | None) -> float:
        size = sizes[plant.name]
        return (
            plant.replacement_fraction * purchase_price(instance, plant, size) / size / life if life and size else 0.0
        )

    price = instance.named(Fuel, engine.fuel).price
    per_kw_hour = price * engine.fuel_per_kw_hour + engine.om_per_kw_hour + replacement(engine, engine.lifetime_hours)
    per_kwh = price * engine.fuel_per_kwh + engine.om_per_kwh
    penalties = [
        per_kwh * (1 / each.charge_efficiency / each.discharge_efficiency - 1)
        + replacement(each, each.lifetime_cycles) / each.discharge_efficiency
        for each in instance.all(Battery)
        if sizes[each.name]
    ]
    return per_kw_hour * unit_kw / max(min(penalties, default=math.inf), 1e-12)
