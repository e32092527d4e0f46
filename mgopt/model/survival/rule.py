"""Simulates an outage from every step under a simple rule, which knows nothing of the steps to come.

Every start is run at once, one step into the outage at a time. Sources give all that they can, stores make up the rest
in the order of the workbook, and any surplus charges them. Power takes the shortest route that has room.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from mgopt.instance.buses import AC, bus_named
from mgopt.instance.components import Load, Sized
from mgopt.model.conversion import Link
from mgopt.model.ledger import TOLERANCE
from mgopt.model.store import Store
from mgopt.model.survival.plant import FuelTank, OutagePlant, outage_plant, required_steps
from mgopt.profiles.site import Site

#: At most this many routes of several links are tried between two buses.
_MOST_ROUTES = 2

Dispatch: TypeAlias = Mapping[str, np.ndarray]


def survived_steps(
    site: Site, working: Mapping[str, float], dispatch: Dispatch, horizon: int, *, only_least_from: int | None = None
) -> np.ndarray:
    """By start: the steps for which all critical load is served, up to `horizon`. `working` has the working sizes.

    With `only_least_from`, the count ends at the first failure from that step on, which is enough to find the least.
    Hydrogen and limited fuel are used after the batteries in one run and before them in another, and the longer counts.
    """
    plant = outage_plant(site)
    surplus_kw = _surplus_kw(site, plant, working, dispatch)
    rounding_kw = TOLERANCE * float(site.load_kw.max())
    if not any((power_kw < -rounding_kw).any() for power_kw in surplus_kw.values()):
        return np.full(site.calendar.steps, horizon)
    count, built = site.calendar.steps, [store for store in plant.stores if working[store.owner.name]]
    routes = _routes([_Link(link, working[owner.name], count) for owner, link in plant.links if working[owner.name]])

    def run(*, batteries_first: bool) -> np.ndarray:
        stores: list[_Store | _Tank] = [_Store(store, site, working, dispatch) for store in built]
        stores += [_Tank(tank, site, working) for tank in plant.tanks]
        groups = [[store for store in stores if store.electric == first] for first in (True, False)]
        survived, starts = np.full(count, horizon), np.arange(count)
        for elapsed in range(horizon):
            steps = (starts + elapsed) % count
            served = _shortfall_kw(surplus_kw, groups[:: 1 if batteries_first else -1], routes, steps) <= rounding_kw
            if not served.all():
                survived[starts[~served]] = elapsed
                starts = starts[served]
                for store in stores:
                    store.keep(served)
                if not len(starts) or (only_least_from is not None and elapsed >= only_least_from):
                    survived[starts] = elapsed + 1
                    break
        return survived

    electric = [bus_named(store.bus or AC).electric for store in built] + [False] * len(plant.tanks)
    if all(electric) or not any(electric):
        return run(batteries_first=True)
    only_least_from = None  # a start that one run fails may be the longest of the other
    return np.asarray(np.maximum(run(batteries_first=True), run(batteries_first=False)))


def level_at_start(store: Store, dispatch: Dispatch, size: float, name: str = "level") -> np.ndarray:
    """A store's level, or its available tank's, as each step begins."""
    levels = np.roll(dispatch[f"{store.owner.name}.{store.quantity(name)}"], 1)
    if store.start_fraction is not None:
        levels[0] = store.start_fraction * size * (store.available_fraction if name == "available" else 1.0)
    return levels


def _surplus_kw(site: Site, plant: OutagePlant, working: Mapping[str, float], dispatch: Dispatch) -> Dispatch:
    """By bus: what the sources could give, less the critical load and its losses.

    It is read from the dispatch where that is possible, to be a check on the model.
    """
    instance, surplus_kw = site.instance, defaultdict[str, np.ndarray](lambda: np.zeros(site.calendar.steps))
    sources = {each.plant.name: each for each in plant.sources}
    for part in (each for each in instance.all(Sized) if each.name not in plant.converting):
        output, curtailed = (dispatch.get(f"{part.name}.{name}") for name in ("output_kw", "curtailed_kw"))
        if curtailed is None and (source := sources.get(part.name)):
            most_kw = np.inf if source.most_kw is None else source.most_kw
            surplus_kw[source.bus] += np.minimum(source.kw_per_size * working[part.name], most_kw)
        elif output is not None:
            surplus_kw[getattr(part, "bus", AC)] += output + (0.0 if curtailed is None else curtailed)
    for load in instance.all(Load):
        share = site.values(1.0 if load.critical_fraction is None else load.critical_fraction)
        critical_kw = share * dispatch[f"{load.name}.demand_kw"]
        surplus_kw[load.bus] -= (1 + instance.project.distribution_loss_fraction) * critical_kw
    return surplus_kw


class _Store:
    """One store, with a level for each outage that is still being survived."""

    def __init__(self, store: Store, site: Site, working: Mapping[str, float], dispatch: Dispatch) -> None:
        self.bus, self._store, self._size = store.bus or AC, store, working[store.owner.name]
        self.electric = bus_named(self.bus).electric
        self._hours = site.calendar.step_hours
        self._tanks, self._kept = store.tanks(self._hours), store.kept(self._hours)
        self._floor = np.full(site.calendar.steps, store.floor_fraction * self._size)
        self._tank_size = store.available_fraction * self._size
        self._most_in, self._most_out = store.most_flows(lambda plant: working[plant.name])
        self._level = level_at_start(store, dispatch, self._size)
        self._available = level_at_start(store, dispatch, self._size, "available" if self._tanks else "level")

    def limits(self, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Returns the most that it could take from its bus in these steps, and the most that it could give."""
        store, idle = self._store, self._kept * self._level
        gain = (store.top_fraction * self._size - idle) / self._hours
        loss = (idle - self._floor[steps]) / self._hours
        if self._tanks:
            idle = self._tanks.available_after(self._available, self._level, 0.0)
            gain = np.minimum(gain, (self._tank_size - idle) / self._tanks.gain_hours)
            loss = np.minimum(loss, idle / self._tanks.gain_hours)
        return (
            np.clip(gain / store.charge_efficiency, 0.0, self._most_in),
            np.clip(loss * store.discharge_efficiency, 0.0, self._most_out),
        )

    def run(self, charge: np.ndarray, discharge: np.ndarray) -> None:
        gain = self._store.charge_efficiency * charge - discharge / self._store.discharge_efficiency
        if self._tanks:
            self._available = self._tanks.available_after(self._available, self._level, gain)
        self._level = self._kept * self._level + self._hours * gain

    def keep(self, outages: np.ndarray) -> None:
        self._level, self._available = self._level[outages], self._available[outages]


class _Tank:
    """A fuel tank. The no-load fuel for the outage that must be survived is set aside first, as in the constraint."""

    electric = False

    def __init__(self, tank: FuelTank, site: Site, working: Mapping[str, float]) -> None:
        self.bus, self._hours, self._steps_set_aside = tank.bus, site.calendar.step_hours, required_steps(site)
        self._idle_units = self._hours * tank.idle_units_per_hour(lambda plant: working[plant.name])
        full = (tank.fuel.tank_size_units or 0.0) - self._steps_set_aside * self._idle_units
        self._units = np.full(site.calendar.steps, full)

    def limits(self, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        self._steps_set_aside -= 1
        self._units -= self._idle_units * (self._steps_set_aside < 0)
        return np.zeros(len(steps)), np.maximum(self._units, 0.0) / self._hours

    def run(self, charge: np.ndarray, discharge: np.ndarray) -> None:
        self._units -= self._hours * discharge

    def keep(self, outages: np.ndarray) -> None:
        self._units = self._units[outages]


class _Link:
    """One direction of a conversion, with its efficiency and its capacity in every step of the year."""

    def __init__(self, link: Link, size: float, steps: int) -> None:
        self.source, self.target = str(link.source), link.target
        self.efficiency, self.capacity = np.full(steps, link.efficiency), np.full(steps, link.capacity_per_size * size)


_Route: TypeAlias = tuple[_Link, ...]


def _routes(links: Sequence[_Link]) -> list[_Route]:
    """Every link, and then the chains of links that visit no bus twice: the shortest first, then the most efficient."""
    routes: list[_Route] = []
    known: dict[tuple[str, str], int] = defaultdict(int)
    longer: list[_Route] = [(link,) for link in links]
    while longer:
        kept = []
        for route in sorted(longer, key=lambda route: -float(np.prod([link.efficiency[0] for link in route]))):
            ends = route[0].source, route[-1].target
            if len(route) == 1 or known[ends] < _MOST_ROUTES:
                known[ends] += len(route) > 1
                kept.append(route)
        routes += kept
        longer = [
            (*route, link)
            for route in kept
            for link in links
            if link.source == route[-1].target and all(link.target != each.source for each in route)
        ]
    return routes


def _shortfall_kw(
    surplus_kw: Dispatch, groups: Sequence[Sequence[_Store | _Tank]], routes: Sequence[_Route], steps: np.ndarray
) -> np.ndarray:
    """Runs one step of each outage, and returns the critical load that is left unserved.

    Load is served before any store is charged, and a store deals with its own bus before its neighbours.
    """
    spare: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(steps)))
    short: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(steps)))
    for bus, power_kw in surplus_kw.items():
        spare[bus], short[bus] = np.maximum(power_kw[steps], 0.0), np.maximum(-power_kw[steps], 0.0)
    links = [route[0] for route in routes if len(route) == 1]
    room, efficiency = ({link: getattr(link, name)[steps] for link in links} for name in ("capacity", "efficiency"))

    def send(route: _Route, offered: np.ndarray, wanted: np.ndarray) -> None:
        if not (offered.any() and wanted.any()):
            return
        passed = offered
        for link in route:
            passed = np.minimum(passed * efficiency[link], room[link])
        passed = np.minimum(passed, wanted)
        wanted -= passed
        for link in reversed(route):
            room[link] -= passed
            passed = passed / efficiency[link]
        offered -= passed

    for route in routes:
        send(route, spare[route[0].source], short[route[-1].target])
    for stores in groups:
        limits = [store.limits(steps) for store in stores]
        unused = [(most_in.copy(), most_out.copy()) for most_in, most_out in limits]
        for store, (can_take, can_give) in zip(stores, unused, strict=True):
            _hand_over(can_give, short[store.bus])
            _hand_over(spare[store.bus], can_take)
        for store, (can_take, can_give) in zip(stores, unused, strict=True):
            for route in routes:
                if route[0].source == store.bus:
                    send(route, can_give, short[route[-1].target])
                elif route[-1].target == store.bus:
                    send(route, spare[route[0].source], can_take)
        for store, (most_in, most_out), (can_take, can_give) in zip(stores, limits, unused, strict=True):
            store.run(most_in - can_take, most_out - can_give)
    return np.asarray(sum(short.values()))


def _hand_over(offered_kw: np.ndarray, wanted_kw: np.ndarray) -> None:
    """Passes as much as possible from what is offered to what is wanted, and lowers both in place."""
    passed_kw = np.minimum(offered_kw, wanted_kw)
    offered_kw -= passed_kw
    wanted_kw -= passed_kw
