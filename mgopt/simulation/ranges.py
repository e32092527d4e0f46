"""The range of each size that a search tries: as the workbook states it, or else derived around the optimiser's."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mgopt.economics.curves import lowest_mean_price
from mgopt.errors import InputError, Problem
from mgopt.instance.components import (
    Battery,
    Biogas,
    Boiler,
    Deferrable,
    Generator,
    HeatLoad,
    Load,
    Renewable,
    Sized,
)
from mgopt.instance.instance import Instance
from mgopt.model.technologies import technologies
from mgopt.optimise.solve import optimise
from mgopt.profiles.site import Site
from mgopt.solver.control import Control

#: A derived range ends at this many times the optimiser's size, or at this many times `ample_size`.
_TIMES_OPTIMUM, _TIMES_AMPLE = 2.0, 1.25
_BATTERY_HOURS, _GAS_HOURS = 4, 24


class Range(NamedTuple):
    plant: Sized
    lowest: float
    highest: float
    derived: bool
    #: The best size known so far, if any.
    guess: float | None


def size_ranges(site: Site, control: Control, *, guess_all: bool = False) -> list[Range]:
    """The range to search for each size that is not fixed."""
    free = [plant for plant in site.instance.all(Sized) if plant.size is None]
    open_ended = any(plant.max_size is None and not plant.size_options for plant in free)
    guesses = _optimal_sizes(site, free, control) if open_ended or guess_all else {}
    return [_around(site, plant, guesses.get(plant.name)) for plant in free]


def ranges_near(site: Site, plan: Mapping[str, Sequence[float]]) -> list[Range]:
    """The ranges for a search from this design. They leave room for what it buys later."""
    free = [(plant, plan[plant.name]) for plant in site.instance.all(Sized) if plant.size is None]
    return [_around(site, plant, sizes[0], sizes[-1] - sizes[0]) for plant, sizes in free]


def _around(site: Site, plant: Sized, guess: float | None, added_later: float = 0.0) -> Range:
    lowest = max(plant.min_size, plant.existing)
    if plant.max_size is not None:
        return Range(plant, lowest, max(plant.max_size - added_later, lowest), False, guess)
    ample = max(ample_size(year, plant) for year in site.years)
    return Range(plant, lowest, max(_TIMES_OPTIMUM * (guess or lowest), _TIMES_AMPLE * ample), True, guess)


def ample_size(site: Site, plant: Sized) -> float:
    """A generous size: enough to carry the peak alone, to give the year's energy, or to store some hours of load."""
    instance = site.instance
    technology: Any = next(part for part in technologies(site) if part.spec is plant)
    deferred_kw = sum(site.profile(load, "energy_kwh_per_day") / 24 for load in instance.all(Deferrable))
    load_kw = (1 + instance.project.distribution_loss_fraction) * (site.load_kw + deferred_kw)
    if isinstance(plant, Renewable):
        size = load_kw.mean() / max(technology.availability.mean(), 0.05)
    elif isinstance(plant, Battery):
        size = _BATTERY_HOURS * load_kw.mean()
    elif isinstance(plant, Biogas):
        size = _GAS_HOURS * plant.gas_yield_fraction * site.profile(plant, "feedstock_kg_per_hour").mean()
    elif isinstance(plant, Boiler):
        heat_kw = sum((site.profile(load, "demand_kw") for load in instance.all(HeatLoad)), 0 * load_kw)
        size = _rated_kw(heat_kw, site.values(plant.availability))
    elif isinstance(plant, Generator):
        reserve = max(load.operating_reserve_fraction or 0.0 for load in instance.all(Load))
        size = _rated_kw((1 + reserve) * load_kw, technology.rating)
    else:
        size = load_kw.max()
    return float(size) * (1 + plant.reserve_margin_fraction)


def _rated_kw(wanted_kw: np.ndarray, rating: np.ndarray) -> float:
    return float((wanted_kw[rating > 0] / rating[rating > 0]).max(initial=0.0))


def _optimal_sizes(site: Site, free: list[Sized], control: Control) -> dict[str, float]:
    """The optimiser's sizes, as a first guess. Empty where it finds no design within half of the time limit."""
    control.tell("Sizing with foresight, to set the ranges")
    halved = replace(control.quietly(), deadline=control.deadline - min(control.seconds_left / 2, 1e9), gap=0.05)
    optimum = optimise(site.changed(_linearised(site.instance)), halved)
    if optimum.solution.status == "unbounded":
        message = "with foresight something here earns money without limit, so no range of sizes can be derived."
        raise InputError(
            Problem(site.instance.place(plant, "max_size"), message, "Enter the largest size to try.")
            for plant in free
            if plant.max_size is None
        )
    if optimum.solution.status != "solved":
        return {}
    return {plant.name: float(optimum.values[optimum.formulation.sizes[plant.name]]) for plant in free}


def _linearised(instance: Instance) -> Instance:
    """The instance as a quick LP: with no whole units or cost curves, and with generators at full-load efficiency."""
    parts = []
    for part in instance.components:
        if isinstance(part, Generator):
            fuel, upkeep = part.fuel_per_kwh + part.fuel_per_kw_hour, part.om_per_kwh + part.om_per_kw_hour
            part = replace(part, fuel_per_kwh=fuel, om_per_kwh=upkeep, fuel_per_kw_hour=0.0, om_per_kw_hour=0.0)
            part = replace(part, min_load_fraction=0.0, lifetime_hours=None, start_cost=0.0, min_run_hours=0.0)
        if isinstance(part, Sized):
            # Cover for the loss of a unit has no meaning without the unit.
            covered = isinstance(part, Generator) and instance.constraints.min_unit_loss_cover_fraction is not None
            price, unit_size = lowest_mean_price(instance, part), part.unit_size if covered else None
            part = replace(part, capex_per_size=price, capex_curve=None, unit_size=unit_size, size_options=None)
        parts.append(part)
    return replace(instance, components=tuple(parts))
