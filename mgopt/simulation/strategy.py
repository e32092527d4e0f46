"""A strategy's name and the controller's settings, checked against the site."""

from __future__ import annotations

import re

import numpy as np

from mgopt.errors import InputError, Problem
from mgopt.instance import components
from mgopt.instance.buses import DC
from mgopt.instance.components import Battery, Fuel, Fuelled, Generator, Load
from mgopt.instance.controller import STRATEGIES
from mgopt.instance.grid import Grid
from mgopt.instance.instance import Instance
from mgopt.instance.metering import sells_all
from mgopt.instance.names import find, fold, suggest
from mgopt.profiles.site import Site

_OPERATED = (
    *(components.Load, components.Deferrable, components.HeatLoad, components.Renewable, Generator, Fuel),
    *(components.Boiler, components.Biogas, components.Battery, components.BatteryPower, components.Converter),
)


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
        "a DC load": any(load.bus == DC for load in instance.all(Load)),
        "a limit on import or export": grid.max_export_kw is not None or np.isfinite(grid.import_limit_kw),
        "hours with no export price": unpriced.any(),
    }
    if not (found := [what for what, present in obstacles.items() if present]):
        return []
    place = instance.place(grid, "tariff_file" if grid.self_consumption else "self_consumption")
    message = f"No rule buys the whole load and sells all generation at a site with {' and '.join(found)}."
    return [Problem(place, message, "Use mgopt solve, or take that away.")]


def calling_order(instance: Instance) -> list[Generator | Grid]:
    """Returns the sources in the order in which a controller calls on them.

    The grid comes first unless `generator_order` names it. The named sources follow, then co-fired generators, and
    then the rest from the cheapest.
    """
    engines = sorted(instance.all(Generator), key=lambda each: (not each.biogas, running_cost(instance, each)))
    sources: dict[str, Generator | Grid] = {"grid": instance.grid} if instance.grid else {}
    sources |= {engine.name: engine for engine in engines}
    # A variant may disable a generator or the grid, and leave the order as it is.
    known = list(dict.fromkeys([*sources, *map(str, instance.source.tables.get("generator", ())), "grid"]))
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
