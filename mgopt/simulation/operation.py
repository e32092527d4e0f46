"""Runs one site under one rule, for any sizes."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping

import numpy as np

from mgopt.instance.components import Battery, Generator, Sized
from mgopt.model.store import Store
from mgopt.model.unit_commitment import working_unit_kw
from mgopt.profiles.site import Site
from mgopt.simulation.kernel.entry import RUN_STEPS
from mgopt.simulation.packing import Packing
from mgopt.simulation.records import AC, AVAILABLE, DC, LEVEL, RUNNING

#: The real year is compared with the warm-up year after this many steps, and then after four times as many.
_FIRST_STRETCH = 200


class Operator(Packing):
    """Runs a year for given sizes, and leaves it in `plant.out`. Each thread needs an operator of its own."""

    def __init__(self, site: Site, strategy: str) -> None:
        super().__init__(site, strategy)
        self._plants = site.instance.all(Sized)
        self._stores: dict[str, Store] = {each.name: self.technologies[each.name].store for each in self.batteries}
        #: The size of each component, less what is held in reserve.
        self.working: dict[str, float] = {}
        #: By dispatch column: the level of each store before the first step.
        self.starts: dict[str, float] = {}
        #: By battery: its level at the start of the warm-up year.
        self._first_kwh: dict[str, float] = {}
        self._warms_up = bool(self.tanks or self.digesters) or any(
            store.start_fraction is None for store in self._stores.values()
        )
        self._state_rows = [
            *(self.rows[store.name] + LEVEL for store in (*self.batteries, *self.tanks, *self.digesters)),
            *(self.rows[battery.name] + AVAILABLE for battery in self.batteries),
            *(self.rows[source.key] + RUNNING for source in self.sources),
        ]

    def row(self, key: str, offset: int = 0) -> np.ndarray:
        return np.asarray(self.plant.out[self.rows[key] + offset])

    def run(self, sizes: Mapping[str, float]) -> None:
        """A store with no stated start begins where a warm-up year, begun with it empty, ends.

        A battery that the rule holds in reserve and never calls on would stay at any level, so it begins full.
        """
        self.set_sizes(sizes)
        self._run_year(full=[])
        idle = self._idle_batteries() if self._held else []
        while idle:
            self._run_year(full=idle)
            # A battery that discharges and is never recharged must not start full: nobody paid for that charge.
            kept = [battery for battery in idle if battery in self._idle_batteries()]
            if kept == idle:
                return
            if not (idle := kept):
                self._run_year(full=[])

    def _idle_batteries(self) -> list[Battery]:
        """The batteries with no stated start whose state of charge has not moved since the warm-up year began."""
        return [
            battery
            for battery in self.batteries
            if self._stores[battery.name].start_fraction is None
            and (size := self.working[battery.name])
            and np.abs(self.row(battery.name, LEVEL) - self._first_kwh[battery.name]).max() <= 1e-12 * size
        ]

    def _run_year(self, full: Collection[Battery]) -> None:
        plant, steps = self.plant, self.site.calendar.steps
        self._start(empty=True, full=full)
        self._first_kwh = {battery.name: self.starts[f"{battery.name}.level_kwh"] for battery in self.batteries}
        RUN_STEPS(plant, 0, steps)
        if not self._warms_up:
            return
        self._start(empty=False)
        first, last = 0, min(_FIRST_STRETCH, steps)
        while first < steps:
            warm_up = plant.out[self._state_rows, last - 1]
            RUN_STEPS(plant, first, last)
            # Once a step ends in the same state as in the warm-up year, the rest of the year repeats the warm-up.
            if (np.abs(plant.out[self._state_rows, last - 1] - warm_up) <= 1e-12 * warm_up).all():
                return
            first, last = last, min(4 * last, steps)

    def begin(self, levels: Mapping[str, float]) -> None:
        """Begins a year that is run in stretches, from these levels by name. A stated start overrides its level.

        A store that is left out starts empty, and every machine is off.
        """
        plant = self.plant
        self._start(empty=True)
        for cell, battery in zip(plant.batteries, self.batteries, strict=True):
            cell["level"] = levels.get(battery.name, cell["level"])
            cell["available"] = cell["level"] * cell["tank_kwh"] / (cell["size"] or 1.0)
        for parts, specs in ((plant.tanks, self.tanks), (plant.digesters, self.digesters)):
            for part, spec in zip(parts, specs, strict=True):
                part["level"] = levels.get(spec.name, part["level"])
        self._start(empty=False)

    def run_steps(self, first: int, last: int) -> None:
        """Runs from the first step up to, but not including, the last, from the state that the last run left."""
        RUN_STEPS(self.plant, first, last)

    def levels(self) -> dict[str, float]:
        """By name: the level of each store as the last step that was run ended."""
        plant = self.plant
        levels = (level for parts in (plant.batteries, plant.tanks, plant.digesters) for level in parts["level"])
        names = (spec.name for spec in (*self.batteries, *self.tanks, *self.digesters))
        return dict(zip(names, map(float, levels), strict=True))

    def running(self) -> dict[str, int]:
        """By generator: the machines that ran in the last step that was run."""
        pairs = zip(self.sources, self.plant.sources["ran"], strict=True)
        return {source.name: int(count) for source, count in pairs if isinstance(source, Generator)}

    def set_sizes(self, sizes: Mapping[str, float]) -> None:
        self.working = {each.name: sizes[each.name] / (1 + each.reserve_margin_fraction) for each in self._plants}
        plant, working = self.plant, self.working
        plant.renewables["size"] = [working[each.name] for each in self.renewables]
        intake_kw = sum(load.peak_kw for load in self.tanks) * plant.rule["sent_out"][0]
        for cell, battery in zip(plant.batteries, self.batteries, strict=True):
            size, store = working[battery.name], self._stores[battery.name]
            cell["size"], cell["top_kwh"] = size, store.top_fraction * size
            cell["tank_kwh"] = store.available_fraction * size if store.kinetic_rate_per_hour else 0.0
            cell["charge_kw"], cell["discharge_kw"] = store.most_flows(lambda part: working[part.name])
            intake_kw += (store.charge_rate_per_hour + store.discharge_rate_per_hour) * size
        plant.rule["intake_kw"] = intake_kw / min((link[1] for link in self.links[AC]), default=1.0)
        for source, engine in zip(plant.sources, self.sources, strict=True):
            if isinstance(engine, Generator):
                size = working[engine.name]
                source["unit_kw"] = unit_kw = (engine.on_off and working_unit_kw(engine)) or size
                source["units"] = math.floor(size / unit_kw + 1e-6) if size > 0 else 0
        for store, digester in zip(plant.digesters, self.digesters, strict=True):
            store["size"] = working[digester.name]
            store["reserve_kg"] = digester.min_level_fraction * working[digester.name]
        for boiler, spec in zip(plant.boilers, self.boilers, strict=True):
            boiler["size"] = working[spec.name]
        if self.links[DC]:
            plant.links["most_kw"] = [
                [part.rectifier_fraction * working[part.name] for part, _ in self.links[AC]],
                [working[part.name] for part, _ in self.links[DC]],
            ]

    def _start(self, *, empty: bool, full: Collection[Battery] = ()) -> None:
        """Sets each store's level before the first step.

        A stated level is always used. Otherwise, with `empty`, every store but those in `full` starts empty; without
        it, each store keeps the level at which the last run ended.
        """
        plant = self.plant
        for cell, battery in zip(plant.batteries, self.batteries, strict=True):
            described = self._stores[battery.name]
            if empty or described.start_fraction is not None:
                share = described.top_fraction if battery in full else described.start_fraction
                share = plant.given[cell["series"], -1] if share is None else share
                cell["level"], cell["available"] = share * cell["size"], share * cell["tank_kwh"]
            self.starts[f"{battery.name}.level_kwh"] = float(cell["level"])
            self.starts[f"{battery.name}.available_kwh"] = float(cell["available"])
        for tank, load in zip(plant.tanks, self.tanks, strict=True):
            self.starts[f"{load.name}.level_kwh"] = tank["level"] = 0.0 if empty else float(tank["level"])
        for store, digester in zip(plant.digesters, self.digesters, strict=True):
            self.starts[f"{digester.name}.level_kg"] = store["level"] = float(store["reserve_kg" if empty else "level"])
        if empty:
            plant.sources["ran"] = 0
