"""Runs one site under one rule, for any sizes."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from mgopt.instance.components import Battery, FuelCell, Generator, Sized
from mgopt.model.unit_commitment import working_unit_kw
from mgopt.profiles.site import Site
from mgopt.simulation.kernel.entry import kernel_for
from mgopt.simulation.packing import Packing
from mgopt.simulation.records import AVAILABLE, BOUGHT, LEVEL, RUNNING, STARTED
from mgopt.simulation.strategy import light_load_kw

T = TypeVar("T")
#: The real year is compared with the warm-up year after this many steps, and then after four times as many.
_FIRST_STRETCH = 200
#: A year that runs down its hydrogen or stored heat is run again from where it ended, at most this many times.
_MOST_RERUNS = 3


class Operator(Packing):
    """Runs a year for given sizes, and leaves it in `plant.out`. Each thread needs an operator of its own."""

    def __init__(self, site: Site, strategy: str) -> None:
        super().__init__(site, strategy)
        self._kernel = kernel_for(site.instance, strategy).bound(self.plant)
        self._plants = site.instance.all(Sized)
        #: The size of each component, as it was given.
        self.sizes: Mapping[str, float] = {}
        #: The size of each component, less what is held in reserve.
        self.working: dict[str, float] = {}
        #: By dispatch column: the level of each store before the first step.
        self.starts: dict[str, float] = {}
        #: By battery: its level at the start of the warm-up year.
        self._first_kwh: dict[str, float] = {}
        self._warms_up = bool(self.tanks or self.digesters) or any(
            store.start_fraction is None for store in self.stores.values()
        )
        #: The generators whose starts matter begin the year with every machine off.
        self._cold = [
            isinstance(each, Generator) and bool(each.start_cost or each.min_run_hours) for each in self.sources
        ]
        self._start_rows = [self.rows[each.name] + STARTED for each in self.engines if each.min_run_hours]
        self._longest_run = int(self.plant.sources["run_steps"].max(initial=0))
        self._state_rows = [
            *(
                self.rows[store.name] + LEVEL
                for store in (*self.batteries, *self.tanks, *self.digesters, *self.reservoirs)
            ),
            *(self.rows[battery.name] + row for battery in self.batteries for row in (AVAILABLE, BOUGHT)),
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
            if self.stores[battery.name].start_fraction is None
            and (size := self.working[battery.name])
            and np.abs(self.row(battery.name, LEVEL) - self._first_kwh[battery.name]).max() <= 1e-12 * size
        ]

    def _run_year(self, full: Collection[Battery]) -> None:
        plant, steps = self.plant, self.site.calendar.steps
        self._start(empty=True, full=full)
        self._first_kwh = {battery.name: self.starts[f"{battery.name}.level_kwh"] for battery in self.batteries}
        self.run_steps(0, steps)
        if not self._warms_up:
            return
        for _ in range(1 + _MOST_RERUNS):
            self._start(empty=False)
            began = plant.reservoirs["level"].copy() if self.reservoirs else None
            if self._repeats() or began is None:
                return
            if (plant.reservoirs["level"] >= began - 1e-9 * plant.reservoirs["size"]).all():
                return
        # Nobody paid for a stock that the year runs down, so the year begins with none.
        plant.reservoirs["level"] = plant.reservoirs["floor"]
        self._start(empty=False)
        self.run_steps(0, steps)

    def _repeats(self) -> bool:
        """Runs the year again, and says whether it stopped early because the rest would repeat the last run."""
        steps, out = self.site.calendar.steps, self.plant.out
        first, last = 0, min(_FIRST_STRETCH, steps)
        while first < steps:
            before, recent = out[self._state_rows, last - 1], slice(max(last - self._longest_run, 0), last)
            starts = [out[row, recent].copy() for row in self._start_rows]
            self.run_steps(first, last)
            if (np.abs(out[self._state_rows, last - 1] - before) <= 1e-12 * before).all() and all(
                recent.start >= first and np.array_equal(out[row, recent], old)
                for row, old in zip(self._start_rows, starts, strict=True)
            ):
                return True
            first, last = last, min(4 * last, steps)
        return False

    def begin(self, levels: Mapping[str, float]) -> None:
        """Begins a year that is run in stretches, from these levels by name. A stated start overrides its level.

        A store that is left out starts empty, and every machine is off.
        """
        plant = self.plant
        self._start(empty=True)
        for cell, battery in _paired(plant.batteries, self.batteries):
            cell["level"] = levels.get(battery.name, cell["level"])
            cell["available"] = cell["level"] * cell["tank_kwh"] / (cell["size"] or 1.0)
        for parts, specs in (
            (plant.tanks, self.tanks),
            (plant.digesters, self.digesters),
            (plant.reservoirs, self.reservoirs),
        ):
            for part, spec in _paired(parts, specs):
                part["level"] = max(levels.get(spec.name, 0.0), part["level"])
        self._start(empty=False)

    def run_steps(self, first: int, last: int) -> None:
        """Runs from the first step up to, but not including, the last, from the state that the last run left."""
        self._kernel(first, last)

    def levels(self) -> dict[str, float]:
        """By name: the level of each store as the last step that was run ended."""
        plant = self.plant
        levels = (
            level
            for parts in (plant.batteries, plant.tanks, plant.digesters, plant.reservoirs)
            for level in parts["level"]
        )
        names = (spec.name for spec in (*self.batteries, *self.tanks, *self.digesters, *self.reservoirs))
        return dict(zip(names, map(float, levels), strict=True))

    def running(self) -> dict[str, int]:
        """By generator: the machines that ran in the last step that was run."""
        pairs = zip(self.sources, self.plant.sources["ran"], strict=True)
        return {source.name: int(count) for source, count in pairs if isinstance(source, Generator)}

    def set_sizes(self, sizes: Mapping[str, float]) -> None:
        self.working = {each.name: sizes[each.name] / (1 + each.reserve_margin_fraction) for each in self._plants}
        plant, working, self.sizes = self.plant, self.working, sizes
        plant.renewables["size"][: len(self.renewables)] = [working[each.name] for each in self.renewables]
        if self.turbines:
            plant.renewables["most_kw"][len(self.renewables) :] = [working[each.name] for each in self.turbines]
        intake_kw = sum(load.peak_kw for load in self.tanks) * plant.rule["sent_out"][0]
        for cell, battery in _paired(plant.batteries, self.batteries):
            size, store = working[battery.name], self.stores[battery.name]
            cell["size"], cell["top_kwh"] = size, store.top_fraction * size
            cell["tank_kwh"] = store.available_fraction * size if store.kinetic_rate_per_hour else 0.0
            cell["charge_kw"], cell["discharge_kw"] = store.most_flows(lambda part: working[part.name])
            intake_kw += (store.charge_rate_per_hour + store.discharge_rate_per_hour) * size
        plant.rule["intake_kw"] = intake_kw / plant.rule["least_efficiency"][0]
        for source, engine in _paired(plant.sources, self.sources):
            if isinstance(engine, Generator):
                size = working[engine.name]
                source["unit_kw"] = unit_kw = (engine.on_off and working_unit_kw(engine)) or size
                source["units"] = math.floor(size / unit_kw + 1e-6) if size > 0 else 0
                if self.strategy == "combined-dispatch":
                    source["light_kw"] = light_load_kw(self.site.instance, engine, unit_kw, sizes)
            elif isinstance(engine, FuelCell):
                source["unit_kw"], source["units"] = working[engine.name], 1
        for store, digester in _paired(plant.digesters, self.digesters):
            store["size"] = working[digester.name]
            store["reserve_kg"] = digester.min_level_fraction * working[digester.name]
        for boiler, spec in _paired(plant.boilers, self.boilers):
            boiler["size"] = working[spec.name]
        for tank, owner in _paired(plant.reservoirs, self.reservoirs):
            tank["size"] = working[owner.name]
            tank["floor"] = self.stores[owner.name].floor_fraction * working[owner.name]
        for parts, field, links in ((plant.links, "most_kw", self.links), (plant.makers, "most", self.makers)):
            if links:
                parts[field] = [link.capacity_per_size * working[part.name] for part, link in links]

    def _start(self, *, empty: bool, full: Collection[Battery] = ()) -> None:
        """Sets each store's level before the first step.

        A stated level is always used. Otherwise, with `empty`, every store but those in `full` starts empty; without
        it, each store keeps the level at which the last run ended.
        """
        plant = self.plant
        for cell, battery in _paired(plant.batteries, self.batteries):
            described = self.stores[battery.name]
            if empty or described.start_fraction is not None:
                share = described.top_fraction if battery in full else described.start_fraction
                share = plant.given[cell["series"], -1] if share is None else share
                cell["level"], cell["available"] = share * cell["size"], share * cell["tank_kwh"]
                cell["bought"] = 0.0
            self.starts[f"{battery.name}.level_kwh"] = float(cell["level"])
            self.starts[f"{battery.name}.available_kwh"] = float(cell["available"])
        for tank, load in _paired(plant.tanks, self.tanks):
            self.starts[f"{load.name}.level_kwh"] = tank["level"] = 0.0 if empty else float(tank["level"])
        for store, digester in _paired(plant.digesters, self.digesters):
            self.starts[f"{digester.name}.level_kg"] = store["level"] = float(store["reserve_kg" if empty else "level"])
        for tank, spec in _paired(plant.reservoirs, self.reservoirs):
            column = f"{spec.name}.{self.stores[spec.name].quantity('level')}"
            self.starts[column] = tank["level"] = float(tank["floor" if empty else "level"])
        if empty:
            plant.sources["ran"] = 0
        if any(self._cold):
            for state in ("ran", "young", "since"):
                plant.sources[state][self._cold] = 0


def _paired(parts: np.ndarray, specs: Sequence[T]) -> Iterable[tuple[Any, T]]:
    """Each record with its component. Iterating over an array is slow to end, and a search does so for every design."""
    return [(parts[rank], spec) for rank, spec in enumerate(specs)]
