"""The LP by which the predictive controller plans the next day or two. It is written from stores, links and buses.

Loads, weather and the state of the grid reach it only through the `Outlook` that each plan is given.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from mgopt.instance.buses import AC, HEAT, bus_named
from mgopt.instance.components import Boiler, Sized
from mgopt.lp.algebra import Numbers
from mgopt.model.conversion import ConversionTechnology, Link
from mgopt.model.storage import StorageTechnology
from mgopt.model.store import Store
from mgopt.model.technologies import technologies
from mgopt.model.technologies.deferrable import DeferrableTechnology
from mgopt.model.technologies.generator import GeneratorTechnology
from mgopt.model.technologies.grid import GridTechnology
from mgopt.model.unit_commitment import working_unit_kw
from mgopt.profiles.site import Site
from mgopt.simulation import plan_prices
from mgopt.simulation.rolling_lp import RollingLP, Term

#: A kWh that is shed costs this many times the dearest kWh that can be bought, and a kg this many times a kWh.
_SHED_PRICE, _KWH_PER_KG = 1000.0, 100.0
#: What is left in store at the horizon is worth this share of what it would save. Below 1, none is bought to be kept.
_TERMINAL_SHARE = 0.9
#: Among plans of equal cost the stores are kept fullest, by this share of their value for each hour.
_FULLNESS_REWARD = 1e-4
#: Wear is priced as for a battery that cycles once a day, and a generator that runs half the time.
_CYCLES_PER_YEAR, _RUNNING_HOURS_PER_YEAR = 365, 4380


class Outlook(NamedTuple):
    """What the controller believes of the coming steps, and what it has measured as they begin."""

    steps: np.ndarray
    #: By bus: the forecasts of demand, and of the power that sun, wind and water offer.
    demand: Mapping[str, np.ndarray]
    offered: Mapping[str, np.ndarray]
    grid_availability: np.ndarray
    #: By name: the level of each store, and the machines that are running.
    levels: Mapping[str, float]
    running: Mapping[str, int]
    #: By name: a level that a store should not end each step below, besides its own floor.
    kept_levels: Mapping[str, np.ndarray]
    #: For each demand charge, in the order of `Planner.peak_steps`: the highest import so far.
    peaks_kw: np.ndarray


class Schedule(NamedTuple):
    """A plan, by name and step."""

    levels: dict[str, np.ndarray]
    charging: dict[str, np.ndarray]
    machines: dict[str, np.ndarray]
    #: Whether power is bought or made from fuel.
    buying: np.ndarray
    #: How much more the sources in use could give, without a new machine or a new demand peak.
    headroom_kw: np.ndarray


class _Stored(NamedTuple):
    store: Store
    bus: str
    level: np.ndarray
    charge: np.ndarray
    balance: np.ndarray
    floor: np.ndarray


class _Source(NamedTuple):
    """A source of power other than the grid. If it is on/off it has `machines`, and `most_kw` is for one of them."""

    name: str
    output: np.ndarray
    most_kw: np.ndarray
    machines: np.ndarray | None = None
    starts: np.ndarray | None = None


class Planner:
    """Plans `length` steps at a time for one design. `working` has its working sizes."""

    def __init__(self, site: Site, working: Mapping[str, float], length: int, buses: set[str]) -> None:
        self._site, self._working, self._hours = site, working, site.calendar.step_hours
        self.lp = lp = RollingLP(length)
        self._flows: dict[str, list[Term]] = defaultdict(list, {bus: [] for bus in sorted(buses)})
        self._spill_kw: dict[str, float] = defaultdict(float)
        self._prices: list[tuple[str, Numbers]] = []
        self._links: list[Link] = []
        self._sources: list[_Source] = []
        self._stores: list[_Stored] = []
        self.peak_steps = np.zeros((0, site.calendar.steps), dtype=bool)
        parts = [part for part in technologies(site) if working.get(part.spec.key, 1.0) > 0]
        for part in parts:
            if isinstance(part, GridTechnology):
                self._add_grid(part)
            elif isinstance(part, GeneratorTechnology):
                self._add_generator(part)
            elif isinstance(part, ConversionTechnology):
                self._add_links(part)
        self._dearest = max((float(np.abs(price).max()) for _, price in self._prices), default=0.0) or 1.0
        self._values = plan_prices.bus_values(self._prices, self._links, self._dearest)
        for part in parts:
            if isinstance(part, StorageTechnology):
                self._add_store(part.store, part.bus.name)
            elif isinstance(part, DeferrableTechnology):
                self._add_tank(part)
        # balance:  the flows to a bus + shed - dumped == demand - offered
        self._buses = {}
        for bus, flows in self._flows.items():
            shed, dumped = lp.columns(cost=self._shed_cost(bus)), lp.columns()
            self._buses[bus] = lp.rows([*flows, Term(1.0, shed), Term(-1.0, dumped)]), shed, dumped

    def _shed_cost(self, bus: str) -> float:
        return self._hours * _SHED_PRICE * self._dearest * (1 if bus_named(bus).carrier.unit == "kWh" else _KWH_PER_KG)

    def _add_grid(self, grid: GridTechnology) -> None:
        """Buys and sells, and pays for any new peak. Each demand charge within the window takes one of the slots.

        peak:  import[t] - rise[slot] <= the peak so far, in the steps that count towards it
        """
        lp, tariff = self.lp, grid.tariff_for(self._working)
        buy, sell = plan_prices.grid_prices(self._site, tariff)
        self._bought = lp.columns(cost=self._hours * buy)
        self._sold = lp.columns(np.where(np.isnan(tariff.export_price), 0.0, np.inf), -self._hours * sell)
        self._flows[AC] += [Term(1.0, self._bought), Term(-1.0, self._sold)]
        self._prices.append((AC, buy))
        self.peak_steps, self._peak_prices = plan_prices.peak_charges(self._site, tariff)
        counts = np.cumsum(np.pad(self.peak_steps, ((0, 0), (1, lp.length)), "wrap"), axis=1)
        self._slots = []
        for _ in range((counts[:, lp.length :] > counts[:, : -lp.length]).sum(axis=0).max()):
            rise = lp.columns()[0]
            self._slots.append((rise, lp.rows([Term(1.0, self._bought), Term(-1.0, np.full(lp.length, rise))])))

    def _add_generator(self, part: GeneratorTechnology) -> None:
        """An on/off generator pays for each machine that runs, and for each start. `plan` makes the machines whole.

        capacity:  min_load * unit[t] * count[t] <= output[t] <= unit[t] * count[t]
        starts:    started[t] >= count[t] - count[t-1]
        min_run:   count[t] >= the sum of started over the minimum run time
        """
        lp, site, engine, size = self.lp, self._site, part.spec, self._working[part.spec.name]
        per_kwh = plan_prices.running_price(site, engine, engine.fuel_per_kwh, engine.om_per_kwh)
        per_kw_hour = plan_prices.running_price(site, engine, engine.fuel_per_kw_hour, engine.om_per_kw_hour)
        per_kw_hour += plan_prices.wear_price(site, engine, engine.lifetime_hours, _RUNNING_HOURS_PER_YEAR)
        output = lp.columns(size * part.rating, self._hours * per_kwh)
        self._flows[engine.bus].append(Term(1.0, output))
        if engine.heat_kwh_per_kwh:
            self._flows[HEAT].append(Term(engine.heat_kwh_per_kwh, output))
        self._prices.append((engine.bus, per_kwh + per_kw_hour))
        if not engine.on_off:
            self._sources.append(_Source(engine.name, output, size * part.rating))
            return
        unit_kw = working_unit_kw(engine) or size
        count = lp.columns(math.floor(size / unit_kw + 1e-6) * (part.rating > 0), self._hours * per_kw_hour * unit_kw)
        lp.rows([Term(1.0, output), Term(-unit_kw * part.rating, count)], upper=0.0)
        if engine.min_load_fraction:
            lp.rows([Term(1.0, output), Term(-engine.min_load_fraction * unit_kw * part.rating, count)], lower=0.0)
            self._spill_kw[engine.bus] += engine.min_load_fraction * size * float(part.rating.max())
        starts, run_steps = None, math.ceil(engine.min_run_hours / self._hours - 1e-9)
        if engine.start_cost or run_steps > 1:
            started = lp.columns(cost=plan_prices.running_price(site, engine, 0.0, engine.start_cost))
            starts = lp.rows([Term(1.0, count), Term(-1.0, count, 1), Term(-1.0, started)], upper=0.0)
            recent = (Term(-1.0 * (part.rating > 0), started, lag) for lag in range(run_steps))
            lp.rows([Term(1.0, count), *recent], lower=0.0)
        self._sources.append(_Source(engine.name, output, unit_kw * part.rating, count, starts))

    def _add_links(self, part: ConversionTechnology[Any]) -> None:
        plant, price = part.spec, 0.0
        if isinstance(plant, Boiler):
            price = plan_prices.running_price(self._site, plant, plant.fuel_per_kwh, plant.om_per_kwh)
            self._prices.append((HEAT, price))
        for link in part.links:
            most = self._working[plant.name] * link.capacity_per_size * np.ones(self._site.calendar.steps)
            output = self.lp.columns(most, self._hours * price)
            self._flows[link.target].append(Term(1.0, output))
            if link.source:
                self._flows[link.source].append(Term(-1 / link.efficiency, output))
            if link.gives_power and not link.electric:
                self._sources.append(_Source(plant.name, output, most))
            self._links.append(link)

    def _add_store(self, store: Store, bus: str) -> None:
        lp, owner, size = self.lp, store.owner, store.size(lambda part: self._working[part.name])
        most_in, most_out = store.most_flows(lambda part: self._working[part.name])
        life = getattr(owner, "lifetime_cycles", None)
        wear = plan_prices.wear_price(self._site, owner, life, _CYCLES_PER_YEAR) if isinstance(owner, Sized) else 0.0
        value = store.discharge_efficiency * self._values.get(bus, self._dearest)
        level = self._level(store.top_fraction * size, max(value - wear, 1e-3 * self._dearest))
        # An unlimited rate is capped at what fills the store in one step.
        charge = lp.columns(min(most_in, size / store.charge_efficiency / self._hours))
        discharge = lp.columns(min(most_out, size / self._hours), self._hours * wear / store.discharge_efficiency)
        self._flows[bus] += [Term(1.0, discharge), Term(-1.0, charge)]
        self._carry(store, bus, level, charge, Term(self._hours / store.discharge_efficiency, discharge))

    def _add_tank(self, part: DeferrableTechnology) -> None:
        load, sent_out = part.spec, 1 + self._site.instance.project.distribution_loss_fraction
        level = self._level(load.storage_kwh, self._values.get(load.bus, self._dearest))
        served = self.lp.columns(load.peak_kw)
        drained = self.lp.columns(part.drain_kw, -self._shed_cost(load.bus))
        self._flows[load.bus].append(Term(-sent_out, served))
        self._carry(part.store, load.bus, level, served, Term(self._hours, drained))

    def _level(self, top: float, value: float) -> np.ndarray:
        """The level earns a small reward in each step. `plan` adds its terminal value, in proportion to that."""
        return self.lp.columns(top, -_FULLNESS_REWARD * self._hours * value)

    def _carry(self, store: Store, bus: str, level: np.ndarray, charge: np.ndarray, drawn: Term) -> None:
        """Carries a level on. It may miss its floor at a high price, since there may be nothing to charge it with.

        balance:  level[t] == kept * level[t-1] + dt * eta_c * charge[t] - drawn[t]
        floor:    level[t] + below[t] >= floor[t] * K
        """
        below, size = self.lp.columns(cost=self._shed_cost(bus) / 2), store.size(lambda part: self._working[part.name])
        floor = self.lp.rows([Term(1.0, level), Term(1.0, below)], lower=store.floor_fraction * size)
        before, stored = Term(-store.kept(self._hours), level, 1), Term(-self._hours * store.charge_efficiency, charge)
        balance = self.lp.rows([Term(1.0, level), before, stored, drawn], 0.0, 0.0)
        self._stores.append(_Stored(store, bus, level, charge, balance, floor))

    def plan(self, outlook: Outlook, firm_steps: int) -> Schedule:
        """Finds the cheapest plan. Machines are whole in the first `firm_steps`, which are the ones carried out."""
        lp, nothing = self.lp, np.zeros(self.lp.length)
        lp.move_to(outlook.steps)
        for bus, (rows, shed, dumped) in self._buses.items():
            demand, offered = outlook.demand.get(bus, nothing), outlook.offered.get(bus, nothing)
            lp.row_lower[rows] = lp.row_upper[rows] = demand - offered
            lp.upper[shed] = demand
            lp.upper[dumped] = np.inf if bus_named(bus).carrier.may_vent else offered + self._spill_kw[bus]
        for each in self._stores:
            kept = each.store.kept(self._hours) * max(outlook.levels[each.store.owner.name], 0.0)
            lp.row_lower[each.balance[0]] = lp.row_upper[each.balance[0]] = kept
            lp.row_lower[each.floor] = np.maximum(lp.row_lower[each.floor], outlook.kept_levels[each.store.owner.name])
            lp.cost[each.level[-1]] *= _TERMINAL_SHARE / (_FULLNESS_REWARD * self._hours)
        for source in self._sources:
            if source.starts is not None:
                lp.row_upper[source.starts[0]] = outlook.running[source.name]
        peaks = self._set_grid(outlook) if self._site.instance.grid else []
        lp.cost /= self._dearest * self._hours
        return self._schedule(self._whole_machines(firm_steps), outlook.steps, peaks)

    def _set_grid(self, outlook: Outlook) -> list[tuple[int, np.ndarray]]:
        """Sets the limits and the demand charges, and returns the slots in use. Only renewable surplus is exported.

        A new peak is charged by the window's share of the steps that are left to it, since those will use it too.
        """
        lp, grid, share = self.lp, self._site.instance.grid, outlook.grid_availability
        assert grid
        net_kw = sum(kw for bus, kw in outlook.demand.items() if bus_named(bus).electric) - sum(
            outlook.offered.values()
        )
        surplus_kw = np.maximum(-net_kw, 0.0)
        lp.upper[self._bought] = np.where(share > 0, grid.import_limit_kw, 0.0) * share
        most_sold_kw = surplus_kw * (share > 0) if grid.max_export_kw is None else grid.max_export_kw * share
        lp.upper[self._sold] = np.minimum(lp.upper[self._sold], np.minimum(most_sold_kw, surplus_kw))
        for each in self._stores:
            if not getattr(each.store.owner, "grid_charging", True):
                lp.upper[each.charge] = np.minimum(lp.upper[each.charge], np.where(share > 0, surplus_kw, np.inf))
        within = self.peak_steps[:, outlook.steps]
        meters = np.flatnonzero(within.any(axis=1))
        for meter, (rise, rows) in zip(meters, self._slots, strict=False):
            left = np.count_nonzero(self.peak_steps[meter, outlook.steps[0] :]) or self.peak_steps[meter].sum()
            lp.cost[rise] = self._peak_prices[meter] * min(within[meter].sum() / left, 1.0)
            lp.row_upper[rows[within[meter]]] = outlook.peaks_kw[meter]
        return self._slots[: len(meters)]

    def _whole_machines(self, firm_steps: int) -> np.ndarray:
        """A diving heuristic: rounds the earliest part of a machine whichever way costs less, until none is left."""
        lp = self.lp
        counts = [source.machines[:firm_steps] for source in self._sources if source.machines is not None]
        columns, (cost, values) = np.array(counts, dtype=int).T.ravel(), lp.solve()
        while len(parts := columns[np.abs(values[columns] - np.round(values[columns])) > 1e-4]):
            column, fewer = parts[0], math.floor(values[parts[0]])
            least, most, before = lp.lower[column], lp.upper[column], cost
            lp.upper[column] = fewer
            cost, values = lp.solve()
            if cost > before + 1e-9:
                lp.lower[column], lp.upper[column] = fewer + 1, most
                if (more := lp.solve())[0] < cost:
                    cost, values = more
                else:
                    lp.lower[column], lp.upper[column] = least, fewer
        return values

    def _schedule(self, values: np.ndarray, steps: np.ndarray, peaks: list[tuple[int, np.ndarray]]) -> Schedule:
        used = values > 1e-7 * float(self._site.load_kw.max())
        buying, headroom_kw, machines = np.zeros(len(steps), dtype=bool), np.zeros(len(steps)), {}
        if self._site.instance.grid:
            caps = [self.lp.upper[self._bought], *(self.lp.row_upper[rows] + values[rise] for rise, rows in peaks)]
            buying |= used[self._bought]
            headroom_kw += np.where(buying, np.min(caps, axis=0) - values[self._bought], 0.0)
        for source in self._sources:
            count = used[source.output]
            if source.machines is not None:
                machines[source.name] = count = np.round(values[source.machines])
            buying |= count > 0
            headroom_kw += np.maximum(count * source.most_kw[steps] - values[source.output], 0.0)
        levels = {each.store.owner.name: values[each.level] for each in self._stores}
        charging = {each.store.owner.name: used[each.charge] for each in self._stores}
        return Schedule(levels, charging, machines, buying, headroom_kw)
