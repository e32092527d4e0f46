"""How long a design serves the critical load without the grid, for an outage that starts at each step.

Every start is run at once, one step into the outage at a time. Generators give all that they can and never run out of
fuel, batteries make up the rest in the order of the sheet, and any surplus charges them.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mgopt.instance.components import Battery, BatteryPower, Converter, Generator, Load, Sized
from mgopt.instance.instance import Instance
from mgopt.model.kinetic import tanks
from mgopt.model.ledger import TOLERANCE, Ledger, SizesByStage
from mgopt.model.technologies.generator import GeneratorTechnology
from mgopt.profiles.calendar import Calendar
from mgopt.profiles.site import Site

#: No outage is followed for longer.
HORIZON_HOURS = 168

_OTHER_BUS = {"ac": "dc", "dc": "ac"}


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
    surplus_kw = _surplus_kw(site, working, dispatch)
    stores = [_Store(site, battery, working, dispatch) for battery in instance.all(Battery) if working[battery.name]]
    rounding_kw = TOLERANCE * max(float(dispatch[f"{load.name}.demand_kw"].max()) for load in instance.all(Load))

    horizon = round(horizon_hours / site.calendar.step_hours)
    survived, starts = np.full(count, horizon), np.arange(count)
    ever_short = any((power_kw < -rounding_kw).any() for power_kw in surplus_kw.values())
    for elapsed in range(horizon if ever_short else 0):
        steps = (starts + elapsed) % count
        buses = _Buses({bus: power_kw[steps] for bus, power_kw in surplus_kw.items()}, instance, working)
        buses.balance(stores, steps)
        served = buses.shortfall_kw <= rounding_kw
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
    instance, surplus_kw = site.instance, {bus: np.zeros(len(dispatch)) for bus in _OTHER_BUS}
    for plant in instance.all(Sized):
        if isinstance(plant, Generator):
            surplus_kw["ac"] += GeneratorTechnology(plant, site).rating * working[plant.name]
        else:
            given = dispatch.filter([f"{plant.name}.output_kw", f"{plant.name}.curtailed_kw"])
            surplus_kw[getattr(plant, "bus", "ac")] += given.sum(axis=1).to_numpy()
    for load in instance.all(Load):
        share = site.values(1.0 if load.critical_fraction is None else load.critical_fraction)
        critical_kw = share * dispatch[f"{load.name}.demand_kw"].to_numpy()
        surplus_kw[load.bus] -= (1 + instance.project.distribution_loss_fraction) * critical_kw
    return surplus_kw


class _Store:
    """One battery, with a level for each outage that is still being survived."""

    def __init__(self, site: Site, battery: Battery, working: Mapping[str, float], dispatch: pd.DataFrame) -> None:
        self.bus, self._battery, self._size = battery.bus, battery, working[battery.name]
        self._hours, self._tanks = site.calendar.step_hours, tanks(battery, site.calendar.step_hours)
        self._kept = (1 - battery.self_discharge_per_hour) ** self._hours
        self._floor_kwh = site.values(battery.min_soc_fraction) * self._size
        self._room_kwh = (battery.kinetic_capacity_fraction or 1.0) * self._size
        ratings = [working[each.name] for each in site.instance.all(BatteryPower) if each.battery == battery.name]
        self._most_in_kw = min([battery.charge_rate_per_hour * self._size, *ratings])
        self._most_out_kw = min([battery.discharge_rate_per_hour * self._size, *ratings])

        def at_start(quantity: str, full_kwh: float) -> np.ndarray:
            levels = np.roll(dispatch[f"{battery.name}.{quantity}"].to_numpy(), 1)
            if battery.initial_soc_fraction is not None:
                levels[0] = battery.initial_soc_fraction * full_kwh
            return levels

        self._level_kwh = at_start("level_kwh", self._size)
        self._available_kwh = at_start("available_kwh" if self._tanks else "level_kwh", self._room_kwh)

    def limits_kw(self, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The most that it could take from its bus in these steps, and the most that it could give."""
        battery, idle_kwh = self._battery, self._kept * self._level_kwh
        gain_kw = (battery.max_soc_fraction * self._size - idle_kwh) / self._hours
        loss_kw = (idle_kwh - self._floor_kwh[steps]) / self._hours
        if self._tanks:
            idle_kwh = self._tanks.available_after(self._available_kwh, self._level_kwh, 0.0)
            gain_kw = np.minimum(gain_kw, (self._room_kwh - idle_kwh) / self._tanks.gain_hours)
            loss_kw = np.minimum(loss_kw, idle_kwh / self._tanks.gain_hours)
        return (
            np.clip(gain_kw / battery.charge_efficiency, 0.0, self._most_in_kw),
            np.clip(loss_kw * battery.discharge_efficiency, 0.0, self._most_out_kw),
        )

    def run(self, charge_kw: np.ndarray, discharge_kw: np.ndarray) -> None:
        gain_kw = self._battery.charge_efficiency * charge_kw - discharge_kw / self._battery.discharge_efficiency
        if self._tanks:
            self._available_kwh = self._tanks.available_after(self._available_kwh, self._level_kwh, gain_kw)
        self._level_kwh = self._kept * self._level_kwh + self._hours * gain_kw

    def keep(self, outages: np.ndarray) -> None:
        self._level_kwh, self._available_kwh = self._level_kwh[outages], self._available_kwh[outages]


@dataclass
class _Link:
    """A converter in one direction."""

    efficiency: float
    room_kw: np.ndarray | float


class _Buses:
    """One step of each outage: what each bus has to spare and what it lacks, as power is handed out."""

    def __init__(self, surplus_kw: Mapping[str, np.ndarray], instance: Instance, working: Mapping[str, float]) -> None:
        self._spare_kw = {bus: np.maximum(power_kw, 0.0) for bus, power_kw in surplus_kw.items()}
        self._lack_kw = {bus: np.maximum(-power_kw, 0.0) for bus, power_kw in surplus_kw.items()}
        self._links_to: dict[str, list[_Link]] = {"ac": [], "dc": []}
        for each in instance.all(Converter):
            size, rectifying = working[each.name], each.rectifier_efficiency or each.inverter_efficiency
            self._links_to["ac"].append(_Link(each.inverter_efficiency, size))
            self._links_to["dc"].append(_Link(rectifying, each.rectifier_fraction * size))
        for links in self._links_to.values():
            links.sort(key=lambda link: -link.efficiency)

    @property
    def shortfall_kw(self) -> np.ndarray:
        return np.asarray(self._lack_kw["ac"] + self._lack_kw["dc"])

    def balance(self, stores: list[_Store], steps: np.ndarray) -> None:
        """Load comes before charging, and a battery's own bus before the other."""
        limits = [store.limits_kw(steps) for store in stores]
        left = [(most_in_kw.copy(), most_out_kw.copy()) for most_in_kw, most_out_kw in limits]
        for bus, other in _OTHER_BUS.items():
            self._convert(self._spare_kw[other], self._lack_kw[bus], bus)
        for store, (in_kw, out_kw) in zip(stores, left, strict=True):
            _hand_over(out_kw, self._lack_kw[store.bus])
            _hand_over(self._spare_kw[store.bus], in_kw)
        for store, (in_kw, out_kw) in zip(stores, left, strict=True):
            other = _OTHER_BUS[store.bus]
            self._convert(out_kw, self._lack_kw[other], other)
            self._convert(self._spare_kw[other], in_kw, store.bus)
        for store, (most_in_kw, most_out_kw), (in_kw, out_kw) in zip(stores, limits, left, strict=True):
            store.run(most_in_kw - in_kw, most_out_kw - out_kw)

    def _convert(self, offered_kw: np.ndarray, wanted_kw: np.ndarray, to_bus: str) -> None:
        """Like `_hand_over`, through the converters."""
        for link in self._links_to[to_bus]:
            passed_kw = np.minimum(np.minimum(offered_kw * link.efficiency, wanted_kw), link.room_kw)
            offered_kw -= passed_kw / link.efficiency
            wanted_kw -= passed_kw
            link.room_kw = link.room_kw - passed_kw


def _hand_over(offered_kw: np.ndarray, wanted_kw: np.ndarray) -> None:
    """Lowers both, in place, by what can pass."""
    passed_kw = np.minimum(offered_kw, wanted_kw)
    offered_kw -= passed_kw
    wanted_kw -= passed_kw
