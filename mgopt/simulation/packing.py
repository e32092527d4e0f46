"""Packs a site into the controller kernel's arrays. It covers everything that does not depend on the sizes."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from mgopt.instance.buses import AC, DC, HEAT, HYDROGEN
from mgopt.instance.components import (
    Battery,
    Biogas,
    Boiler,
    Deferrable,
    FuelCell,
    Generator,
    HeatLoad,
    Hydro,
    HydrogenLoad,
    Line,
    Load,
    Renewable,
    Sized,
)
from mgopt.instance.grid import Grid
from mgopt.instance.network import joined, named_buses
from mgopt.model.conversion import Link, links_of
from mgopt.model.reserve_capacity import ReserveCapacity
from mgopt.model.starts import min_run_steps
from mgopt.model.storage import StorageTechnology
from mgopt.model.store import Store
from mgopt.model.technologies import technologies
from mgopt.profiles.site import Site
from mgopt.simulation import records
from mgopt.simulation.records import BOUNDLESS_KW, Plant
from mgopt.simulation.strategy import calling_order, running_cost

#: In the kernel's order: each carrier's bus, with the sheet and the attribute of its demand.
CARRIERS: dict[str, tuple[Any, str]] = {HEAT: (HeatLoad, "demand_kw"), HYDROGEN: (HydrogenLoad, "demand_kg_per_hour")}


class Packing:
    """Holds the parts in the order of their records, and each one's first row of `plant.out`."""

    def __init__(self, site: Site, strategy: str) -> None:
        instance, links = site.instance, list(links_of(site))
        self.site, self.strategy = site, strategy
        #: By key, for the series that each works out from the inputs.
        self.technologies: dict[str, Any] = {part.spec.key: part for part in technologies(site)}
        self.stores: dict[str, Store] = {
            key: part.store for key, part in self.technologies.items() if isinstance(part, StorageTechnology)
        }
        self.loads = sorted(instance.all(Load), key=lambda load: load.unmet_cost_per_kwh)
        self.renewables, self.turbines = instance.all(Renewable), instance.all(Hydro)
        self.batteries = instance.all(Battery)
        self.sources = calling_order(instance)
        self.engines = [source for source in self.sources if isinstance(source, Generator)]
        self.tanks = instance.all(Deferrable)
        self.digesters = instance.all(Biogas)
        self.boilers = sorted(instance.all(Boiler), key=lambda boiler: running_cost(instance, boiler))
        self.reservoirs = [plant for plant in instance.all(Sized) if self._store_bus(plant) in CARRIERS]
        #: Heat pumps and then electrolysers, the most efficient first.
        self.makers = sorted(
            ((part, link) for part, link in links if link.takes_power and not link.gives_power),
            key=lambda each: (list(CARRIERS).index(each[1].target), -np.mean(each[1].efficiency)),
        )
        has_dc = any(DC in (link.source, link.target) for _, link in links)
        has_dc |= any(getattr(part, "bus", AC) == DC for part in instance.components)
        self.buses = [AC, *[DC] * has_dc, *named_buses(instance)]
        self.meshed = len(self.buses) > 1 + has_dc
        #: Each direction of each line and converter.
        self.links = sorted(
            ((part, link) for part, link in links if link.electric),
            key=lambda each: (self.buses.index(str(each[1].source)), -each[1].efficiency),
        )
        #: By the key of a part, or of a bus or link as `bus_key` and `link_key` give it.
        self.rows: dict[str, int] = {}
        self._plan_rows: dict[str, dict[str, int]] = {"targets": {}, "floors": {}, "machines": {}}
        self._row_count = records.SITE_ROWS
        self._sent_out = 1 + instance.project.distribution_loss_fraction
        self._held, self._holding = self._held_charge()
        self._given = self._site_series()
        has_carriers = any(instance.all(kind) for kind in (HeatLoad, HydrogenLoad, FuelCell))
        self.carriers = list(CARRIERS) if has_carriers or self.makers or self.reservoirs else []
        self.plant = Plant(
            _filled(records.RULE, [self._rule()]),
            _filled(records.BUS, map(self._bus, self.buses)),
            _filled(records.LINK, (self._link(*each) for each in self.links)),
            _filled(records.LOAD, map(self._load, self.loads)),
            _filled(records.RENEWABLE, [*map(self._renewable, self.renewables), *map(self._renewable, self.turbines)]),
            _filled(records.BATTERY, map(self._battery, self.batteries)),
            _filled(records.SOURCE, map(self._source, self.sources)),
            _filled(records.TANK, map(self._tank, self.tanks)),
            _filled(records.DIGESTER, map(self._digester, self.digesters)),
            _filled(records.BOILER, map(self._boiler, self.boilers)),
            _filled(records.CARRIER, map(self._carrier, self.carriers)),
            _filled(records.RESERVOIR, map(self._reservoir, self.reservoirs)),
            _filled(records.MAKER, (self._maker(*each) for each in self.makers)),
            np.zeros((3, (len(self.buses) + len(self.links)) * self.meshed)),
            np.array(self._given, dtype=float),
            np.zeros((self._row_count, site.calendar.steps)),
        )
        #: Under predictive, by name: the rows of `plant.given` that a planner fills. For each store they are the level
        #: to charge up to, and the level to keep unless load would be shed. For each on/off generator, the machines.
        self.targets, self.floors, self.machines = (
            {name: self.plant.given[row] for name, row in rows.items()} for rows in self._plan_rows.values()
        )

    def _store_bus(self, plant: Sized) -> str | None:
        return self.stores[plant.name].bus if plant.name in self.stores else None

    def _held_charge(self) -> tuple[float, np.ndarray]:
        """Returns the share of each battery that is used only after every source, and the steps where that applies."""
        site, settings = self.site, self.site.instance.controller
        if self.strategy == "load-following" and settings.batteries_last:
            return 1.0, np.ones(site.calendar.steps)
        holding = ~site.peak & (site.grid_availability == 1)
        return settings.held_soc_fraction * (self.strategy == "peak-reserve"), holding

    def _rule(self) -> dict[str, Any]:
        instance, reserve = self.site.instance, ReserveCapacity(self.site)
        return {
            "hours": self.site.calendar.step_hours,
            "per_hour": 1 / self.site.calendar.step_hours,
            "tiny_kw": 1e-10 * max(float(self.site.load_kw.max()), 1e-3),
            "sent_out": self._sent_out,
            "set_point": instance.controller.set_point_soc_fraction,
            "held": self._held,
            "reserve_hours": instance.constraints.reserve_duration_hours,
            "least_efficiency": max(math.prod(float(link.efficiency) for _, link in self.links), 1e-3),
            "combined": self.strategy == "combined-dispatch",
            "keeps_on": any(engine.min_run_hours for engine in self.engines),
            "meshed": self.meshed,
            "cycle_charging": self.strategy == "cycle-charging",
            "planned": self.strategy == "predictive",
            "wants_firm": reserve.wants_firm,
            "reserve_is_asked": reserve.reserve_is_asked,
            "exports": self._given[records.MOST_EXPORT_KW].any(),
            "has_carriers": bool(self.carriers),
        }

    def _site_series(self) -> list[np.ndarray]:
        most_export_kw = import_price = np.zeros(self.site.calendar.steps)
        if grid := self.technologies.get("grid"):
            most_export_kw = np.minimum(grid.max_export_kw, BOUNDLESS_KW) * (grid.tariff.sell_price >= 0)
            import_price = grid.import_cost if self.makers else import_price
        return [self.site.peak, self._holding, most_export_kw, import_price]

    def _demand(self, loads: Iterable[Any], attribute: str) -> np.ndarray:
        return sum((self.site.profile(load, attribute) for load in loads), np.zeros(self.site.calendar.steps))

    def _place(self, key: str, rows: int, *series: Any, plans: Iterable[str] = ()) -> dict[str, Any]:
        first = len(self._given)
        self._given += series
        for kind in plans if self.strategy == "predictive" else ():
            self._plan_rows[kind][key] = len(self._given)
            self._given.append(np.zeros(self.site.calendar.steps))
        self.rows[key], self._row_count = self._row_count, self._row_count + rows
        return {"series": first, "row": self.rows[key]} if rows else {"series": first}

    def _on(self, bus: str | None) -> dict[str, Any]:
        return {"bus": self.buses.index(str(bus))}

    def _bus(self, bus: str) -> dict[str, Any]:
        """Reserve is kept on the buses that are joined to a part that asks for it."""
        parts: list[Load | Renewable] = [*self.loads, *self.renewables]
        asking = [part.bus for part in parts if part.operating_reserve_fraction is not None]
        load_kw = self._sent_out * self._demand((load for load in self.loads if load.bus == bus), "demand_kw")
        keeps_reserve = bus in joined(asking, self.site.instance.all(Line))
        return self._place(bus_key(bus), 1, load_kw) | {"keeps_reserve": keeps_reserve}

    def _link(self, part: Sized, link: Link) -> dict[str, Any]:
        back = next(rank for rank, (other, way) in enumerate(self.links) if other is part and way is not link)
        source, target = self.buses.index(str(link.source)), self.buses.index(link.target)
        row = self._place(link_key(part, link), 1)["row"]
        return {"source": source, "target": target, "back": back, "efficiency": link.efficiency, "row": row}

    def _load(self, load: Load) -> dict[str, Any]:
        series = self.site.profile(load, "demand_kw"), self.technologies[load.name].sheddable_kw
        fields = self._place(load.name, 1, *(self._sent_out * each for each in series)) | self._on(load.bus)
        reserve_bus = records.AC if load.bus == DC else fields["bus"]
        return fields | {"reserve": load.operating_reserve_fraction or 0.0, "reserve_bus": reserve_bus}

    def _renewable(self, plant: Renewable | Hydro) -> dict[str, Any]:
        technology = self.technologies[plant.name]
        if isinstance(plant, Hydro):
            return self._place(plant.name, 0, technology.river_kw) | self._on(plant.bus) | {"size": 1}
        fields = {"most_kw": BOUNDLESS_KW, "reserve": plant.operating_reserve_fraction or 0.0}
        return self._place(plant.name, 0, technology.availability) | self._on(plant.bus) | fields

    def _battery(self, battery: Battery) -> dict[str, Any]:
        store, calendar = self.stores[battery.name], self.site.calendar
        floors = store.floor_fraction, store.floor_before(calendar.steps)
        fields = self._place(battery.name, 5, *floors, plans=("targets", "floors")) | {
            "bus": self.buses.index(battery.bus),
            "charge_efficiency": store.charge_efficiency,
            "discharge_efficiency": store.discharge_efficiency,
            "taken_per_stored": 1 / store.charge_efficiency,
            "drawn_per_given": 1 / store.discharge_efficiency,
            "kept": store.kept(calendar.step_hours),
            "grid_charging": battery.grid_charging,
        }
        if kinetic := store.tanks(calendar.step_hours):
            fields |= dict(zip(("of_available", "of_total", "gain_hours"), kinetic, strict=True), kinetic=True)
        if lasting := store.tanks(self.site.instance.constraints.reserve_duration_hours):
            fields["firm_of_available"] = lasting.available / lasting.gain_hours
            fields["firm_of_total"] = lasting.total / lasting.gain_hours
        return fields

    def _source(self, source: Generator | FuelCell | Grid) -> dict[str, Any]:
        technology, calendar, instance = self.technologies[source.key], self.site.calendar, self.site.instance
        cycles = self.strategy == "cycle-charging"
        if isinstance(source, Grid):
            fields = self._place(source.key, 2, np.minimum(technology.max_import_kw, BOUNDLESS_KW))
            return fields | {"is_grid": True, "unit_kw": 1, "units": 1, "charges": cycles, "stays_on": cycles}
        if isinstance(source, FuelCell):
            lasting_steps = instance.constraints.reserve_duration_hours / calendar.step_hours
            firm = source.kwh_per_kg / lasting_steps / len(instance.all(FuelCell))
            fields = self._place(source.name, 2, np.ones(calendar.steps)) | self._on(source.bus)
            return fields | {"kwh_per_kg": source.kwh_per_kg, "firm_per_stock": firm}
        fields = self._place(source.name, 5, technology.rating, plans=["machines"] * source.on_off) | {
            "bus": self.buses.index(source.bus),
            "on_off": source.on_off,
            "charges": cycles or source.on_off,
            "stays_on": cycles or source.start_cost > 0,
            "run_steps": min_run_steps(source, calendar.step_hours),
            "cost_per_kwh": running_cost(instance, source),
            "min_load": source.min_load_fraction,
            "heat": source.heat_kwh_per_kwh,
            "fuel_per_kwh": source.fuel_per_kwh,
            "fuel_per_kw_hour": source.fuel_per_kw_hour,
        }
        if source.biogas and source.biogas_substitution_ratio:
            fields["digester"] = [plant.name for plant in self.digesters].index(source.biogas)
            fields["gas_per_fuel"] = (1 - source.min_fossil_fraction) * source.biogas_substitution_ratio
        return fields

    def _tank(self, load: Deferrable) -> dict[str, Any]:
        place = self._place(load.name, 3, self.technologies[load.name].drain_kw, plans=["targets"]) | self._on(load.bus)
        return place | {"storage_kwh": self.technologies[load.name].store.fixed_size, "peak_kw": load.peak_kw}

    def _digester(self, plant: Biogas) -> dict[str, Any]:
        place = self._place(plant.name, 3, self.site.profile(plant, "feedstock_kg_per_hour"))
        return place | {"gas_yield": self.technologies[plant.name].store.charge_efficiency}

    def _boiler(self, boiler: Boiler) -> dict[str, Any]:
        place = self._place(boiler.name, 1, self.technologies[boiler.name].links[0].capacity_per_size)
        return place | {"cost_per_kwh": running_cost(self.site.instance, boiler)}

    def _carrier(self, bus: str) -> dict[str, Any]:
        kind, attribute = CARRIERS[bus]
        return self._place(bus_key(bus), 1, self._demand(self.site.instance.all(kind), attribute))

    def _reservoir(self, plant: Sized) -> dict[str, Any]:
        store = self.stores[plant.name]
        fields = {"carrier": self.carriers.index(str(store.bus)), "kept": store.kept(self.site.calendar.step_hours)}
        return self._place(plant.name, 3, plans=("targets", "floors")) | fields

    def _maker(self, plant: Sized, link: Link) -> dict[str, Any]:
        place = self._place(plant.name, 1, np.full(self.site.calendar.steps, link.efficiency))
        return place | self._on(link.source) | {"carrier": self.carriers.index(link.target)}


def bus_key(bus: str) -> str:
    """A bus may share its name with a component, but no component's name has a dot."""
    return f".{bus}"


def link_key(plant: Sized, link: Link) -> str:
    return f"{plant.name}.{link.output}"


def _filled(kind: np.dtype, parts: Iterable[dict[str, Any]]) -> np.ndarray:
    parts = list(parts)
    array = np.zeros(len(parts), kind)
    for record, fields in zip(array, parts, strict=True):
        for name, value in fields.items():
            record[name] = value
    return array
