"""Packs a site into the controller kernel's arrays. It covers everything that does not depend on the sizes."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from mgopt.instance import buses
from mgopt.instance.components import (
    Battery,
    Biogas,
    Boiler,
    Converter,
    Deferrable,
    Generator,
    HeatLoad,
    Load,
    Renewable,
)
from mgopt.instance.grid import Grid
from mgopt.model.reserve_capacity import ReserveCapacity
from mgopt.model.technologies import technologies
from mgopt.profiles.site import Site
from mgopt.simulation import records
from mgopt.simulation.records import AC, BOUNDLESS_KW, DC, Plant
from mgopt.simulation.strategy import calling_order, running_cost

#: The kernel knows these two electric buses, by number.
_BUS_NUMBERS = {buses.AC: AC, buses.DC: DC}


class Packing:
    """Holds the parts in the order of their records, and each one's first row of `plant.out`."""

    def __init__(self, site: Site, strategy: str) -> None:
        instance = site.instance
        self.site, self.strategy = site, strategy
        #: By key, for the series that each works out from the inputs.
        self.technologies: dict[str, Any] = {part.spec.key: part for part in technologies(site)}
        self.loads = sorted(instance.all(Load), key=lambda load: load.unmet_cost_per_kwh)
        self.renewables = instance.all(Renewable)
        self.batteries = instance.all(Battery)
        self.sources = calling_order(instance)
        self.engines = [source for source in self.sources if isinstance(source, Generator)]
        self.tanks = instance.all(Deferrable)
        self.digesters = instance.all(Biogas)
        self.boilers = sorted(instance.all(Boiler), key=lambda boiler: running_cost(instance, boiler))
        links = [(part, link) for part in instance.all(Converter) for link in self.technologies[part.name].links]
        links.sort(key=lambda each: -each[1].efficiency)
        #: By the bus that they draw from: each converter with its efficiency, the best first.
        self.links = {
            number: [(part, link.efficiency) for part, link in links if link.source == bus]
            for bus, number in _BUS_NUMBERS.items()
        }
        self.rows: dict[str, int] = {}
        self._plan_rows: dict[str, dict[str, int]] = {"targets": {}, "floors": {}, "machines": {}}
        self._row_count = records.SITE_ROWS
        self._sent_out = 1 + instance.project.distribution_loss_fraction
        self._held, self._holding = self._held_charge()
        self._given = self._site_series()
        parts = (
            _filled(records.LOAD, map(self._load, self.loads)),
            _filled(records.RENEWABLE, map(self._renewable, self.renewables)),
            _filled(records.BATTERY, map(self._battery, self.batteries)),
            _filled(records.SOURCE, map(self._source, self.sources)),
            _filled(records.TANK, map(self._tank, self.tanks)),
            _filled(records.DIGESTER, map(self._digester, self.digesters)),
            _filled(records.BOILER, map(self._boiler, self.boilers)),
        )
        link_records = [
            _filled(records.LINK, ({"efficiency": link[1]} for link in self.links[bus])) for bus in (AC, DC)
        ]
        self.plant = Plant(
            _filled(records.RULE, [self._rule()]),
            np.zeros(2, records.BUS),
            np.array(link_records, dtype=records.LINK),
            *parts,
            np.array(self._given, dtype=float),
            np.zeros((self._row_count, site.calendar.steps)),
        )
        #: Under predictive, by name: the rows of `plant.given` that a planner fills. For each store they are the level
        #: to charge up to, and the level to keep unless load would be shed. For each on/off generator, the machines.
        self.targets, self.floors, self.machines = (
            {name: self.plant.given[row] for name, row in rows.items()} for rows in self._plan_rows.values()
        )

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
            "cycle_charging": self.strategy == "cycle-charging",
            "planned": self.strategy == "predictive",
            "wants_firm": reserve.wants_firm,
            "reserve_is_asked": reserve.reserve_is_asked,
            "exports": self._given[records.MOST_EXPORT_KW].any(),
            "has_heat": bool(instance.all(HeatLoad)),
        }

    def _site_series(self) -> list[np.ndarray]:
        site, nothing = self.site, np.zeros(self.site.calendar.steps)
        by_bus = (
            self._sent_out * sum((site.profile(load, "demand_kw") for load in self.loads if load.bus == bus), nothing)
            for bus in _BUS_NUMBERS
        )
        most_export_kw = nothing
        if grid := self.technologies.get("grid"):
            most_export_kw = np.minimum(grid.max_export_kw, BOUNDLESS_KW) * (grid.tariff.sell_price >= 0)
        heat_kw = sum((site.profile(load, "demand_kw") for load in site.instance.all(HeatLoad)), nothing)
        return [*by_bus, site.peak, self._holding, most_export_kw, heat_kw]

    def _place(self, key: str, rows: int, *series: np.ndarray, plans: Iterable[str] = ()) -> dict[str, Any]:
        first = len(self._given)
        self._given += series
        for kind in plans if self.strategy == "predictive" else ():
            self._plan_rows[kind][key] = len(self._given)
            self._given.append(np.zeros(self.site.calendar.steps))
        self.rows[key], self._row_count = self._row_count, self._row_count + rows
        return {"series": first, "row": self.rows[key]} if rows else {"series": first}

    def _load(self, load: Load) -> dict[str, Any]:
        series = self.site.profile(load, "demand_kw"), self.technologies[load.name].sheddable_kw
        return self._place(load.name, 1, *(self._sent_out * each for each in series)) | _on_bus(load)

    def _renewable(self, plant: Renewable) -> dict[str, Any]:
        return self._place(plant.name, 0, self.technologies[plant.name].availability) | _on_bus(plant)

    def _battery(self, battery: Battery) -> dict[str, Any]:
        store, calendar = self.technologies[battery.name].store, self.site.calendar
        floors = store.floor_fraction, store.floor_before(calendar.steps)
        fields = self._place(battery.name, 4, *floors, plans=("targets", "floors")) | {
            "bus": _BUS_NUMBERS[store.bus],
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

    def _source(self, source: Generator | Grid) -> dict[str, Any]:
        technology = self.technologies[source.key]
        if isinstance(source, Grid):
            limit_kw = np.minimum(technology.max_import_kw, BOUNDLESS_KW)
            return self._place(source.key, 2, limit_kw) | {"is_grid": True, "unit_kw": 1, "units": 1}
        fields = self._place(source.name, 4, technology.rating, plans=["machines"] * source.on_off) | {
            "on_off": source.on_off,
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
        place = self._place(load.name, 3, self.technologies[load.name].drain_kw, plans=["targets"])
        return place | {"storage_kwh": self.technologies[load.name].store.fixed_size, "peak_kw": load.peak_kw}

    def _digester(self, plant: Biogas) -> dict[str, Any]:
        place = self._place(plant.name, 3, self.site.profile(plant, "feedstock_kg_per_hour"))
        return place | {"gas_yield": self.technologies[plant.name].store.charge_efficiency}

    def _boiler(self, boiler: Boiler) -> dict[str, Any]:
        return self._place(boiler.name, 1, self.technologies[boiler.name].links[0].capacity_per_size)


def _on_bus(part: Load | Renewable) -> dict[str, Any]:
    return {"bus": _BUS_NUMBERS[part.bus], "reserve": part.operating_reserve_fraction or 0.0}


def _filled(kind: np.dtype, parts: Iterable[dict[str, Any]]) -> np.ndarray:
    parts = list(parts)
    array = np.zeros(len(parts), kind)
    for record, fields in zip(array, parts, strict=True):
        for name, value in fields.items():
            record[name] = value
    return array
