"""The plant that works in a grid outage: sources, stores, conversions, and the fuel that is kept on site."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mgopt.instance.buses import bus_named
from mgopt.instance.components import Fuel, Generator, Load, Sized
from mgopt.instance.instance import Instance
from mgopt.model.conversion import ConversionTechnology, Link
from mgopt.model.storage import StorageTechnology
from mgopt.model.store import Store
from mgopt.model.technologies import technologies
from mgopt.model.technologies.generator import GeneratorTechnology
from mgopt.model.technologies.hydro import HydroTechnology
from mgopt.model.technologies.renewable import RenewableTechnology
from mgopt.profiles.site import Site


@dataclass(frozen=True, eq=False)
class Source:
    """Plant that takes nothing from any bus. It can give the lesser of `kw_per_size` times its size, and `most_kw`."""

    plant: Sized
    bus: str
    kw_per_size: np.ndarray
    most_kw: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class FuelTank:
    """The fuel that is on site when an outage starts. Its generators are links from a bus that is named after it."""

    fuel: Fuel
    engines: tuple[Generator, ...]

    @property
    def bus(self) -> str:
        return f"fuel: {self.fuel.name}"

    def idle_units_per_hour(self, size_of: Callable[[Sized], Any]) -> Any:
        """The fuel burnt at no load. Every machine is taken to run throughout, which errs on the safe side."""
        return sum(engine.fuel_per_kw_hour * size_of(engine) for engine in self.engines)

    def can_idle(self, hours: float) -> bool:
        """Whether it holds the no-load fuel of the smallest machines allowed. If not, it gives no power."""
        idle_units = hours * self.idle_units_per_hour(lambda plant: plant.least_working_size)
        return bool(idle_units <= (self.fuel.tank_size_units or 0.0))


@dataclass(eq=False)
class OutagePlant:
    #: By bus: the critical load and the distribution losses on it.
    critical_kw: dict[str, np.ndarray] = field(default_factory=dict)
    sources: list[Source] = field(default_factory=list)
    stores: list[Store] = field(default_factory=list)
    links: list[tuple[Sized, Link]] = field(default_factory=list)
    tanks: list[FuelTank] = field(default_factory=list)
    #: The names of all plant whose output needs an input, whether or not it is of use in an outage.
    converting: set[str] = field(default_factory=set)

    @property
    def needs_no_foresight(self) -> bool:
        """Whether there is one bus and at most one simple store, so that to store every surplus is the best plan."""
        buses = {*self.critical_kw, *(each.bus for each in self.sources), *(each.bus for each in self.stores)}
        kinetic = any(store.kinetic_rate_per_hour for store in self.stores)
        return len(buses) == 1 and len(self.stores) <= 1 and not self.links and not kinetic


def required_steps(site: Site) -> int:
    """The length of the outage that must be survived, rounded up to whole steps. It is 0 if none is asked for."""
    hours = site.instance.constraints.min_outage_survival_hours if site.instance.grid else None
    return math.ceil((hours or 0.0) / site.calendar.step_hours - 1e-9)


def fuel_tanks(instance: Instance) -> list[FuelTank]:
    return [
        FuelTank(fuel, engines)
        for fuel in instance.all(Fuel)
        if fuel.tank_size_units is not None
        and (engines := tuple(each for each in instance.all(Generator) if each.fuel == fuel.name))
    ]


def outage_plant(site: Site) -> OutagePlant:
    """Leaves out the buses from which no power can come back, such as heat."""
    instance, found, parts = site.instance, OutagePlant(), technologies(site)
    for load in instance.all(Load):
        share = site.values(1.0 if load.critical_fraction is None else load.critical_fraction)
        sent_out_kw = (1 + instance.project.distribution_loss_fraction) * share * site.profile(load, "demand_kw")
        found.critical_kw[load.bus] = found.critical_kw.get(load.bus, 0.0) + sent_out_kw

    found.tanks = fuel_tanks(instance)
    tanks = {tank.fuel.name: tank for tank in found.tanks}
    for part in parts:
        plant = part.spec
        if isinstance(part, GeneratorTechnology) and plant.fuel in tanks:
            found.links.append((plant, Link(tanks[plant.fuel].bus, plant.bus, 1 / plant.fuel_per_kwh, part.rating)))
        elif isinstance(part, GeneratorTechnology):
            found.sources.append(Source(plant, plant.bus, part.rating))
        elif isinstance(part, RenewableTechnology):
            found.sources.append(Source(plant, plant.bus, part.availability))
        elif isinstance(part, HydroTechnology):
            found.sources.append(Source(plant, plant.bus, site.values(1.0), part.river_kw))
        elif isinstance(part, ConversionTechnology):
            found.links += [(plant, link) for link in part.links if link.source]

    found.converting = {part.spec.name for part in parts if isinstance(part, ConversionTechnology)}
    found.converting |= {plant.name for plant, _ in found.links}
    giving_power = {link.source for _, link in found.links if link.gives_power}

    def is_useful(bus: str) -> bool:
        return bus_named(bus).electric or bus in giving_power

    found.links = [(plant, link) for plant, link in found.links if is_useful(link.target)]
    found.stores = [part.store for part in parts if isinstance(part, StorageTechnology) and is_useful(part.bus.name)]
    return found
