"""An outage as a linear feasibility problem, whose right-hand sides are the sizes and the levels at its start.

In every step of the outage, each node (a bus, a store's level or a fuel tank) must keep

    supply[t] + sum(coefficient[t] * flow[t]) >= 0,  where  0 <= flow[t] <= each of the flow's capacities[t].

Supplies and capacities are affine in the sizes. They are held as arrays with a row for each step of the year, whose
first column is the constant, and whose others are the coefficients of the working sizes of `OutageNetwork.sized`.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from mgopt.instance.components import Sized
from mgopt.lp.algebra import Numbers
from mgopt.model.store import Store
from mgopt.model.survival.plant import FuelTank, outage_plant, required_steps
from mgopt.profiles.site import Site

Affine: TypeAlias = np.ndarray


class Entry(NamedTuple):
    """A flow's term in the row of one node, in the flow's own step or, with a `lag` of 1, in the next."""

    node: int
    coefficient: np.ndarray
    lag: int = 0


@dataclass(frozen=True, eq=False)
class Flow:
    entries: tuple[Entry, ...]
    capacities: tuple[Affine, ...]

    def tightest(self, sizes: np.ndarray) -> np.ndarray:
        """In each step, which capacity is the least at these sizes. `sizes` starts with a 1, for the constant."""
        return np.asarray(np.argmin([capacity @ sizes for capacity in self.capacities], axis=0), dtype=np.int8)

    def capacity(self, chosen: np.ndarray) -> Affine:
        return np.choose(chosen[:, None], self.capacities) if len(self.capacities) > 1 else self.capacities[0]


@dataclass(eq=False)
class Node:
    supply: Affine
    #: What is added to the supply in an outage's first step, apart from the levels.
    opening: Affine
    #: Whether its row is an equation, because nothing may be thrown away.
    exact: bool = False


class Level(NamedTuple):
    """A level that the outage inherits from the dispatch, and its terms in the rows of the first step."""

    store: Store
    name: str
    weights: dict[int, float]


class OutageNetwork:
    def __init__(self, site: Site) -> None:
        self.plant, self.sized = outage_plant(site), list(site.instance.all(Sized))
        self.steps, self.step_hours, self.length = site.calendar.steps, site.calendar.step_hours, required_steps(site)
        self.peak_load_kw = float(site.load_kw.max())
        self.nodes: list[Node] = []
        self.flows: list[Flow] = []
        self.levels: list[Level] = []
        #: What each tank holds beyond its no-load fuel, where that depends on the sizes. It must not be negative.
        self.fuel_for_output: list[Affine] = []
        #: By name, the node of each bus.
        self.buses: dict[str, int] = {}
        for bus, critical_kw in self.plant.critical_kw.items():
            self.nodes[self._bus(bus)].supply[:, 0] -= critical_kw
        for source in self.plant.sources:
            limits = [] if source.most_kw is None else [self.affine(None, source.most_kw)]
            self._flow([self.affine(source.plant, source.kw_per_size), *limits], (self._bus(source.bus), 1.0))
        for store in self.plant.stores:
            self._add_store(store)
        for tank in self.plant.tanks:
            self._add_tank(tank)
        for owner, link in self.plant.links:
            ends = (self._bus(link.target), 1.0), (self._bus(str(link.source)), -1 / link.efficiency)
            self._flow([self.affine(owner, link.capacity_per_size)], *ends)

    @property
    def coefficients(self) -> np.ndarray:
        """Those of all flows. They hold the efficiencies and the losses."""
        return np.array([entry.coefficient for flow in self.flows for entry in flow.entries])

    def affine(self, plant: object, factor: Numbers) -> Affine:
        """`factor` times a component's working size, or the constant `factor` where there is no component."""
        terms = np.zeros((self.steps, 1 + len(self.sized)))
        terms[:, next((1 + number for number, each in enumerate(self.sized) if each is plant), 0)] = factor
        return terms

    def _node(self, *, exact: bool = False) -> int:
        self.nodes.append(Node(self.affine(None, 0.0), self.affine(None, 0.0), exact))
        return len(self.nodes) - 1

    def _bus(self, name: str) -> int:
        if name not in self.buses:
            self.buses[name] = self._node()
        return self.buses[name]

    def _flow(self, capacities: list[Affine], *entries: tuple[int, Numbers] | tuple[int, Numbers, int]) -> None:
        terms = (Entry(node, np.broadcast_to(value, self.steps), *lag) for node, value, *lag in entries)
        self.flows.append(Flow(tuple(terms), tuple(capacities)))

    def _add_store(self, store: Store) -> None:
        """Adds charge, discharge and the level, in that order. The level counts from the minimum state of charge."""
        hours, owner, tanks = self.step_hours, store.owner, store.tanks(self.step_hours)
        bus, level = self._bus(str(store.bus)), self._node(exact=bool(tanks))
        floor = self.affine(owner, store.floor_fraction)
        # By node: the weights of the level before a step, and of the flow into the store.
        carried, gained = {level: store.kept(hours)}, {level: hours}
        if tanks:
            available = self._node(exact=True)
            carried[available], gained[available] = tanks.total, tanks.gain_hours
        for node, weight in carried.items():
            self.nodes[node].supply += weight * np.roll(floor, 1, axis=0)
            self.nodes[node].opening -= weight * np.roll(floor, 1, axis=0)
        self.nodes[level].supply -= floor

        ratings = [self.affine(rating, 1.0) for rating in store.ratings]
        for rate, given, stored in (
            (store.charge_rate_per_hour, -1.0, store.charge_efficiency),
            (store.discharge_rate_per_hour, 1.0, -1 / store.discharge_efficiency),
        ):
            most = self.affine(owner, rate if math.isfinite(rate) else 2 / store.charge_efficiency / hours)
            self._flow([most, *ratings], (bus, given), *((node, stored * weight) for node, weight in gained.items()))
        room = self.affine(owner, store.top_fraction) - floor
        self._flow([room], (level, -1.0), *((node, weight, 1) for node, weight in carried.items()))
        self.levels.append(Level(store, "level", carried))
        if tanks:
            self._flow(
                [self.affine(owner, store.available_fraction)], (available, -1.0), (available, tanks.available, 1)
            )
            self.levels.append(Level(store, "available", {available: tanks.available}))

    def _add_tank(self, tank: FuelTank) -> None:
        hours, full, stock = self.step_hours, self.affine(None, tank.fuel.tank_size_units or 0.0), self._node()
        idle_units = self.length * hours * tank.idle_units_per_hour(lambda plant: self.affine(plant, 1.0))
        if tank.can_idle(self.length * hours):
            self.nodes[stock].opening += full - idle_units
            if idle_units.any():
                self.fuel_for_output.append((full - idle_units)[0])
        self._flow([full / hours], (self._bus(tank.bus), 1.0), (stock, -hours))
        self._flow([full], (stock, -1.0), (stock, 1.0, 1))
