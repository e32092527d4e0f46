"""How long a design serves the critical load without the grid, for an outage that starts at each step.

Every start is run at once, one step into the outage at a time. Generators give all that they can and never run out of
fuel, stores make up the rest in the order of the workbook, and any surplus charges them. Power crosses at most one
conversion on its way to a load or a store.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import pandas as pd

from mgopt.instance.buses import AC
from mgopt.instance.components import Load, Sized
from mgopt.instance.instance import Instance
from mgopt.model.conversion import ConversionTechnology, Link
from mgopt.model.ledger import TOLERANCE, Ledger, SizesByStage
from mgopt.model.storage import StorageTechnology
from mgopt.model.store import Store
from mgopt.model.technologies import technologies
from mgopt.model.technologies.generator import GeneratorTechnology
from mgopt.profiles.calendar import Calendar
from mgopt.profiles.site import Site

#: No outage is followed for longer.
HORIZON_HOURS = 168


def plans_for_outages(instance: Instance) -> bool:
    """Whether a site with a grid states outages or a critical share."""
    if instance.grid is None:
        return False
    availability = instance.grid.availability
    lowest = instance.series[availability].min() if isinstance(availability, str) else availability
    critical = any(load.critical_fraction is not None for load in instance.all(Load))
    return bool(instance.outages or lowest < 1 or critical)


def site_of(instance: Instance, dispatch: pd.DataFrame) -> Site:
    """The site on the calendar that this dispatch covers."""
    project = instance.project
    days = len(dispatch) * project.timestep_minutes // 1440
    return Site(instance, Calendar(project.year, project.timestep_minutes, days))


def stated_outage_hours(instance: Instance) -> list[float]:
    """Each length for which the grid is stated to be wholly out, shortest first. Outages that touch count as one."""
    calendar = Calendar(instance.project.year, instance.project.timestep_minutes)
    out = Site(instance, calendar).grid_availability == 0
    # The year is a cycle, so it is read from a step in which the grid is there.
    edges = np.flatnonzero(np.diff(np.roll(out, -np.argmin(out)), prepend=False, append=False))
    return [float(steps * calendar.step_hours) for steps in np.unique(np.diff(edges)[::2])]


def survived_fraction(hours: pd.Series, length_hours: float) -> float:
    """The share of start times from which an outage of this length is survived."""
    return float((hours >= length_hours - 1e-9).mean())


def survival_by_year(
    instance: Instance, plan: SizesByStage, dispatches: Mapping[int, pd.DataFrame]
) -> dict[int, pd.Series]:
    """`outage_survival` in each of these operating years, with the plant as it has been added to and has aged."""
    found = {}
    for number, dispatch in dispatches.items():
        ledger = Ledger(
            next(each for each in site_of(instance, dispatch).years if each.year.number == number), plan, {}
        )
        aged = {
            each.name: ledger.working_size(each) * (1 + each.reserve_margin_fraction) for each in instance.all(Sized)
        }
        found[number] = outage_survival(instance, aged, dispatch)
    return found


def outage_survival(
    instance: Instance, sizes: Mapping[str, float], dispatch: pd.DataFrame, horizon_hours: float = HORIZON_HOURS
) -> pd.Series:
    """By the time at which the grid goes: the hours, in whole steps, for which all critical load is served."""
    site, count = site_of(instance, dispatch), len(dispatch)
    working = {plant.name: sizes[plant.name] / (1 + plant.reserve_margin_fraction) for plant in instance.all(Sized)}
    surplus_kw, parts = _surplus_kw(site, working, dispatch), technologies(site)
    stores = [
        _OutageStore(part.store, part.bus.name, site, working, dispatch)
        for part in parts
        if isinstance(part, StorageTechnology) and working[part.spec.name]
    ]
    links = [
        _OutageLink(link, link.source, working[part.spec.name], count)
        for part in parts
        if isinstance(part, ConversionTechnology)
        for link in part.links
        if link.source
    ]
    links.sort(key=lambda link: -float(link.efficiency[0]))
    rounding_kw = TOLERANCE * max(float(dispatch[f"{load.name}.demand_kw"].max()) for load in instance.all(Load))

    horizon = round(horizon_hours / site.calendar.step_hours)
    survived, starts = np.full(count, horizon), np.arange(count)
    ever_short = any((power_kw < -rounding_kw).any() for power_kw in surplus_kw.values())
    for elapsed in range(horizon if ever_short else 0):
        steps = (starts + elapsed) % count
        served = _shortfall_kw(surplus_kw, stores, links, steps) <= rounding_kw
        if not served.all():
            survived[starts[~served]] = elapsed
            starts = starts[served]
            for store in stores:
                store.keep(served)
            if not len(starts):
                break
    return pd.Series(survived * site.calendar.step_hours, index=dispatch.index, name="survival_hours")


def _surplus_kw(site: Site, working: Mapping[str, float], dispatch: pd.DataFrame) -> dict[str, np.ndarray]:
    """By bus: what generators could give and other sources gave or curtailed, less the critical load and its losses."""
    instance = site.instance
    surplus_kw: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(dispatch)))
    for part in technologies(site):
        if isinstance(part, GeneratorTechnology):
            surplus_kw[AC] += part.rating * working[part.spec.name]
        elif isinstance(part.spec, Sized) and not isinstance(part, ConversionTechnology):
            given = dispatch.filter([f"{part.spec.name}.output_kw", f"{part.spec.name}.curtailed_kw"])
            surplus_kw[getattr(part.spec, "bus", AC)] += given.sum(axis=1).to_numpy()
    for load in instance.all(Load):
        share = site.values(1.0 if load.critical_fraction is None else load.critical_fraction)
        critical_kw = share * dispatch[f"{load.name}.demand_kw"].to_numpy()
        surplus_kw[load.bus] -= (1 + instance.project.distribution_loss_fraction) * critical_kw
    return surplus_kw


class _OutageStore:
    """One store, with a level for each outage that is still being survived."""

    def __init__(
        self, store: Store, bus: str, site: Site, working: Mapping[str, float], dispatch: pd.DataFrame
    ) -> None:
        self.bus, self._store, self._size = bus, store, working[store.owner.name]
        self._hours = site.calendar.step_hours
        self._tanks, self._kept = store.tanks(self._hours), store.kept(self._hours)
        self._floor = np.full(len(dispatch), store.floor_fraction * self._size)
        self._tank_size = store.available_fraction * self._size
        self._most_in, self._most_out = store.most_flows(lambda plant: working[plant.name])

        def at_start(name: str, size: float) -> np.ndarray:
            levels = np.roll(dispatch[f"{store.owner.name}.{store.quantity(name)}"].to_numpy(), 1)
            if store.start_fraction is not None:
                levels[0] = store.start_fraction * size
            return levels

        self._level = at_start("level", self._size)
        self._available = at_start("available" if self._tanks else "level", self._tank_size)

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


class _OutageLink:
    """One direction of a conversion, with its efficiency and its capacity in every step of the year."""

    def __init__(self, link: Link, source: str, size: float, steps: int) -> None:
        self.source, self.target = source, link.target
        self.efficiency, self.capacity = np.full(steps, link.efficiency), np.full(steps, link.capacity_per_size * size)


def _shortfall_kw(
    surplus_kw: Mapping[str, np.ndarray], stores: list[_OutageStore], links: list[_OutageLink], steps: np.ndarray
) -> np.ndarray:
    """Runs one step of each outage, and returns the critical load that is left unserved.

    Load is served before any store is charged, and a store deals with its own bus before its neighbours.
    """
    spare: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(steps)))
    short: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(steps)))
    for bus, power_kw in surplus_kw.items():
        spare[bus], short[bus] = np.maximum(power_kw[steps], 0.0), np.maximum(-power_kw[steps], 0.0)
    room = {link: link.capacity[steps] for link in links}

    def convert(link: _OutageLink, offered: np.ndarray, wanted: np.ndarray) -> None:
        efficiency = link.efficiency[steps]
        passed = np.minimum(np.minimum(offered * efficiency, wanted), room[link])
        offered -= passed / efficiency
        wanted -= passed
        room[link] -= passed

    limits = [store.limits(steps) for store in stores]
    unused = [(most_in.copy(), most_out.copy()) for most_in, most_out in limits]
    for link in links:
        convert(link, spare[link.source], short[link.target])
    for store, (can_take, can_give) in zip(stores, unused, strict=True):
        _hand_over(can_give, short[store.bus])
        _hand_over(spare[store.bus], can_take)
    for store, (can_take, can_give) in zip(stores, unused, strict=True):
        for link in links:
            if link.source == store.bus:
                convert(link, can_give, short[link.target])
            elif link.target == store.bus:
                convert(link, spare[link.source], can_take)
    for store, (most_in, most_out), (can_take, can_give) in zip(stores, limits, unused, strict=True):
        store.run(most_in - can_take, most_out - can_give)
    return np.asarray(sum(short.values()))


def _hand_over(offered_kw: np.ndarray, wanted_kw: np.ndarray) -> None:
    """Passes as much as possible from what is offered to what is wanted, and lowers both in place."""
    passed_kw = np.minimum(offered_kw, wanted_kw)
    offered_kw -= passed_kw
    wanted_kw -= passed_kw
