"""The baseline: the site with no project. It has the grid, existing plant, and only the new plant that it must have.

Policy limits are dropped, and so are the project's own fixed costs and grants. The requirements on supply still apply:
the limit on unmet load, the critical share, operating reserve and cover for a lost unit.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mgopt.instance.buses import AC, DC
from mgopt.instance.components import (
    Battery,
    BatteryPower,
    Boiler,
    Component,
    Converter,
    Deferrable,
    Electrolyser,
    Generator,
    HeatLoad,
    HeatPump,
    HeatStore,
    HydrogenLoad,
    HydrogenTank,
    Line,
    Load,
    Renewable,
    Sized,
)
from mgopt.instance.grid import BaselineTariff
from mgopt.instance.instance import Instance
from mgopt.instance.settings import Constraints
from mgopt.profiles.site import Site

#: The cells of the Constraints sheet that say what the site asks of its supply. The others are policy, and are dropped.
KEPT_LIMITS = ("max_unmet_fraction", "min_unit_loss_cover_fraction", "unit_loss_cover_by", "reserve_duration_hours")


class BaselineSite(NamedTuple):
    instance: Instance
    #: Whether even the critical load may be lost in outages.
    dark: bool = False


def baseline_sites(site: Site) -> Iterator[BaselineSite]:
    """Yields baselines to try in turn. Each asks less of the supply, in case the one before is infeasible."""
    site = site.changed(_on_baseline_tariff(site.instance))
    instance, limits = site.instance, site.instance.constraints
    yield from _with_lines_if_needed(site)

    parts = [
        replace(part, operating_reserve_fraction=None) if isinstance(part, Load | Renewable) else part
        for part in instance.components
    ]
    if tuple(parts) != instance.components or limits.min_unit_loss_cover_fraction is not None:
        limits = replace(limits, min_unit_loss_cover_fraction=None)
        instance = replace(instance, components=tuple(parts), constraints=limits)
        yield from _with_lines_if_needed(site.changed(instance))

    if (site.grid_availability < 1).any():
        parts = [replace(part, critical_fraction=0.0) if isinstance(part, Load) else part for part in parts]
        yield from _with_lines_if_needed(site.changed(replace(instance, components=tuple(parts))), dark=True)


def _with_lines_if_needed(site: Site, *, dark: bool = False) -> Iterator[BaselineSite]:
    """New lines are bought only if the load cannot be served without them."""
    yield BaselineSite(_without_project(site), dark)
    if site.instance.all(Line):
        yield BaselineSite(_without_project(site, new_lines=True), dark)


def _on_baseline_tariff(instance: Instance) -> Instance:
    """The instance with the prices and billing rules of its baseline's own tariff, where it has one."""
    if instance.grid is None or (own := instance.grid.baseline) is None:
        return instance
    grid = replace(instance.grid, **{name: getattr(own.grid, name) for name in BaselineTariff.TERMS})
    series = {**instance.series, **own.series}
    return replace(instance, grid=grid, tariff=own.tariff, tiers=own.tiers, rates=own.rates, series=series)


def _without_project(site: Site, *, new_lines: bool = False) -> Instance:
    instance, grid, limits = site.instance, site.instance.grid, site.instance.constraints
    grid_suffices = all(map(_grid_suffices, site.years))
    kept = Constraints(**{name: getattr(limits, name) for name in KEPT_LIMITS})
    components: list[Component] = []
    for part in instance.components:
        if isinstance(part, Sized):
            is_bought = new_lines if isinstance(part, Line) else _may_be_bought(site, part, grid_suffices)
            size = None if is_bought else part.existing
            if isinstance(part, Generator) and size == 0:  # an on/off generator would add needless binaries
                continue
            part = replace(part, size=size, min_size=0.0, max_size=None, priority_weight=1.0)
            if isinstance(part, Generator) and part.biogas and not instance.named(Sized, part.biogas).existing:
                part = replace(part, biogas=None)
        components.append(part)
    return replace(
        instance,
        project=replace(instance.project, fixed_capex=0.0, fixed_om_per_year=0.0),
        finance=replace(instance.finance, grant_per_connection=0.0),
        components=tuple(components),
        held={},
        grid=grid and replace(grid, priority_weight=1.0),
        constraints=replace(kept, max_unmet_fraction=0.0) if grid_suffices else kept,
    )


def _may_be_bought(site: Site, plant: Sized, grid_suffices: bool) -> bool:
    instance = site.instance
    match plant:
        case Generator():
            gives_the_heat = plant.heat_kwh_per_kwh and not instance.all(Boiler) and not instance.all(HeatPump)
            return not grid_suffices or bool(gives_the_heat)
        case Boiler():
            return any(_heat_short_kw(year, Boiler, HeatPump).any() for year in site.years)
        case HeatPump():
            return not instance.all(Boiler) and any(_heat_short_kw(year, HeatPump).any() for year in site.years)
        case HeatStore():
            return bool(instance.all(HeatPump)) and not instance.all(Boiler) and not grid_suffices
        case Electrolyser():
            working_kg = sum(_working(each) / each.kwh_per_kg for each in instance.all(Electrolyser))
            return any(_hydrogen_kg(year).max() > working_kg for year in site.years)
        case HydrogenTank():
            return bool(instance.all(HydrogenLoad)) and not grid_suffices
        case Converter():
            stranded = any(getattr(each, "bus", AC) == DC and each.existing for each in instance.all(Sized))
            return DC in _buses_with_demand(instance) or (stranded and not plant.existing)
        case BatteryPower():
            return bool(instance.named(Battery, plant.battery).existing) and not plant.existing
    return False


def _grid_suffices(site: Site) -> bool:
    instance, limits = site.instance, site.instance.constraints
    cover = limits.min_unit_loss_cover_fraction
    if instance.grid is None or (cover and limits.unit_loss_cover_by == "generators"):
        return False
    if not _buses_with_demand(instance) <= _buses_on_the_grid(instance):
        return False
    rectifying = max((c.rectifier_efficiency or c.inverter_efficiency for c in instance.all(Converter)), default=1.0)
    needed_kw = np.zeros(site.calendar.steps)
    for load in instance.all(Load):
        critical = site.values(1.0 if load.critical_fraction is None else load.critical_fraction)
        served_kw = site.profile(load, "demand_kw") * np.where(site.grid_availability < 1, critical, 1.0)
        margins = (
            1 + (load.operating_reserve_fraction or 0.0),
            cover or 0.0,
            1 / rectifying if load.bus == DC else 1,
        )
        needed_kw += max(margins) * served_kw
    for work in instance.all(Deferrable):
        needed_kw += site.profile(work, "energy_kwh_per_day") / 24
    needed_kw *= 1 + instance.project.distribution_loss_fraction
    needed_kw += min((each.kwh_per_kg for each in instance.all(Electrolyser)), default=0.0) * _hydrogen_kg(site)
    if (pumps := instance.all(HeatPump)) and not instance.all(Boiler):
        needed_kw += _heat_short_kw(site) / np.max([site.values(pump.cop) for pump in pumps], axis=0)
    return bool((site.grid_limit_kw(instance.grid.import_limit_kw) >= needed_kw).all())


def _buses_with_demand(instance: Instance) -> set[str]:
    """Those with a load, or with plant that a heat or hydrogen load depends on."""
    buses = {load.bus for load in instance.all(Load)} | {work.bus for work in instance.all(Deferrable)}
    if instance.all(HeatLoad) and not instance.all(Boiler):
        buses |= {pump.bus for pump in instance.all(HeatPump)}
    if instance.all(HydrogenLoad):
        buses |= {each.bus for each in instance.all(Electrolyser)}
    return buses


def _buses_on_the_grid(instance: Instance) -> set[str]:
    reached, ends = {AC, DC}, [{line.from_bus, line.to_bus} for line in instance.all(Line)]
    for _ in ends:
        reached = reached.union(*(pair for pair in ends if pair & reached))
    return reached


def _working(plant: Sized) -> float:
    return plant.existing / (1 + plant.reserve_margin_fraction)


def _heat_short_kw(site: Site, *kinds: type[Sized]) -> np.ndarray:
    """Returns the heat load beyond what the existing plant of these kinds can give."""
    short_kw = np.zeros(site.calendar.steps)
    for plant in (each for kind in kinds for each in site.instance.all(kind)):
        short_kw -= site.values(getattr(plant, "availability", 1.0)) * _working(plant)
    for load in site.instance.all(HeatLoad):
        short_kw += site.profile(load, "demand_kw")
    return np.maximum(short_kw, 0.0)


def _hydrogen_kg(site: Site) -> np.ndarray:
    """Returns the hydrogen wanted, for each hour."""
    demands = (site.profile(load, "demand_kg_per_hour") for load in site.instance.all(HydrogenLoad))
    return sum(demands, np.zeros(site.calendar.steps))
