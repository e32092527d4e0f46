"""Model predictive control: plans from forecasts, has the kernel carry out the start of the plan, and plans again."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from mgopt.instance.buses import HEAT, HYDROGEN, bus_named
from mgopt.instance.components import Battery, HeatLoad, Hydro, HydrogenLoad, Load, Renewable
from mgopt.instance.instance import Instance
from mgopt.profiles.outages import is_out
from mgopt.profiles.site import Site
from mgopt.simulation.forecasts import Forecaster
from mgopt.simulation.operation import Operator
from mgopt.simulation.planner import Outlook, Planner, Schedule


class _Series(NamedTuple):
    """A true series that is forecast: a demand, or else power on offer, which has a highest possible value."""

    sheet: str
    bus: str
    values: np.ndarray
    most_offered: float | None = None


def operator_for(site: Site, strategy: str) -> Operator:
    return PredictiveOperator(site, strategy) if strategy == "predictive" else Operator(site, strategy)


def backup_fraction(instance: Instance) -> float:
    """The state of charge that is kept for an unannounced outage, at a site that says it must ride through one."""
    critical = any(load.critical_fraction is not None for load in instance.all(Load))
    wanted = instance.grid is not None and (critical or instance.constraints.min_outage_survival_hours)
    return instance.controller.held_soc_fraction if wanted and instance.all(Battery) else 0.0


class PredictiveOperator(Operator):
    def __init__(self, site: Site, strategy: str) -> None:
        super().__init__(site, strategy)
        settings, calendar = site.instance.controller, site.calendar
        self._length, every = (
            max(round(hours / calendar.step_hours), 1) for hours in (settings.forecast_hours, settings.replan_hours)
        )
        self._forecaster, self._timetable = Forecaster(site, self._length), _grid_timetable(site)
        self._availability = site.grid_availability
        # A plan is also made as soon as the grid fails unannounced, and as soon as it returns.
        events = np.flatnonzero(np.diff(self._availability < self._timetable)) + 1
        self._stretches = list(
            pairwise(np.union1d([*range(0, calendar.steps, every), calendar.steps], events).tolist())
        )

    def run(self, sizes: Mapping[str, float]) -> None:
        """As under a rule, a store with no stated start begins where a warm-up year, begun with it empty, ends."""
        self.set_sizes(sizes)
        if not any(self.working.get(name, 1.0) for name in self.targets):
            # With nothing to store, no step bears on the next, and the kernel needs no plan.
            for planned in self.machines.values():
                planned[:] = 0.0
            super().run(sizes)
            return
        backup, batteries = backup_fraction(self.site.instance), self.site.instance.all(Battery)
        self._backup_kwh = {
            each.name: min(backup, each.max_soc_fraction) * self.working[each.name] for each in batteries
        }
        self._series = list(self._true_series())
        self._planner = Planner(self.site, self.working, self._length, {each.bus for each in self._series})
        try:
            self.begin({})
            peaks = [self._run_stretch(*stretch) for stretch in self._stretches]
            if self._warms_up:
                self._run_again(peaks)
        finally:
            self._planner.lp.release()

    def _run_again(self, warm_up_peaks: list[np.ndarray]) -> None:
        """Once the year has repeated the warm-up for longer than a machine must run, the rest of it does so too."""
        warm_up, same_since = self.plant.out.copy(), 0
        memory_hours = max((engine.min_run_hours for engine in self.engines), default=0)
        self.begin(self.levels())
        for (first, last), peaks_kw in zip(self._stretches, warm_up_peaks, strict=True):
            same_peaks = np.allclose(self._run_stretch(first, last), peaks_kw, 1e-9, 0.0)
            if not (
                same_peaks and np.allclose(self.plant.out[:, first:last], warm_up[:, first:last], 1e-9, self._tiny)
            ):
                same_since = last
            elif (last - same_since) * self.site.calendar.step_hours >= memory_hours:
                return

    @property
    def _tiny(self) -> float:
        return float(self.plant.rule["tiny_kw"][0])

    def _run_stretch(self, first: int, last: int) -> np.ndarray:
        """Plans, and runs the steps from `first` up to `last`. Returns the demand peaks that the plan began with."""
        outlook = self._outlook(first)
        self._steer(self._planner.plan(outlook, last - first), outlook, first, last)
        self.run_steps(first, last)
        return outlook.peaks_kw

    def _outlook(self, first: int) -> Outlook:
        """All that a plan may know as step `first` begins. The year is a cycle, so a forecast may run into January."""
        settings, steps = self.site.instance.controller, (first + np.arange(self._length)) % self.site.calendar.steps
        demand: dict[str, Any] = defaultdict(float)
        offered: dict[str, Any] = defaultdict(float)
        for sheet, bus, values, most in self._series:
            if most is None:
                demand[bus] += values[steps] * self._forecaster.factors(
                    sheet, first, settings.load_forecast_error_fraction
                )
            else:
                factors = self._forecaster.factors(sheet, first, settings.renewable_forecast_error_fraction)
                offered[bus] += np.minimum(values[steps] * factors, most)
        expected = self._timetable[steps]
        if self._availability[first] < expected[0]:  # an unannounced outage is expected to go on
            expected = np.minimum(expected, self._availability[first])
        # The year should end no lower than it began, or it would use energy that nobody paid for.
        year_end = np.arange(first, first + self._length) == self.site.calendar.steps - 1
        kept = {
            name: np.maximum(level * year_end, self._backup_kwh.get(name, 0.0) * (expected == 1))
            for name, level in self._first_levels.items()
        }
        return Outlook(steps, demand, offered, expected, self.levels(), self.running(), kept, self._peaks_kw(first))

    def begin(self, levels: Mapping[str, float]) -> None:
        super().begin(levels)
        self._first_levels = self.levels()

    def _peaks_kw(self, first: int) -> np.ndarray:
        """For each demand charge that has steps to come: the import up to which its bill is already settled."""
        masks = self._planner.peak_steps
        peaks_kw = np.zeros(len(masks))
        if len(masks):
            bought_kw = self.row("grid")[:first]
            for meter in np.flatnonzero(masks[:, first:].any(axis=1)):
                peaks_kw[meter] = bought_kw[masks[meter, :first]].max(initial=0.0)
        return peaks_kw

    def _steer(self, schedule: Schedule, outlook: Outlook, first: int, last: int) -> None:
        """Turns a plan into the kernel's set points. Those of a step use no measurement from a later one.

        Where the plan buys no power, the stores follow the load. Elsewhere they follow their planned levels, less what
        the batteries have had to make up for a net load above the forecast, beyond the headroom of the sources in use:

            owed[t] = max(owed[t-1] + dt * (net load[t] - forecast[t] - headroom[t]), 0), after the efficiencies
        """
        count, span = last - first, slice(first, last)
        electric = [each for each in self._series if bus_named(each.bus).electric]
        error_kw = sum(each.values[span] * (1 if each.most_offered is None else -1) for each in electric)
        error_kw += sum(kw[:count] for kw in outlook.offered.values())
        error_kw -= sum(kw[:count] for bus, kw in outlook.demand.items() if bus_named(bus).electric)
        batteries = {each.name: each for each in self.site.instance.all(Battery)}
        all_kwh = sum(self.working[name] for name in batteries)
        for name, levels in schedule.levels.items():
            held = levels[:count].copy()
            if battery := batteries.get(name):
                share, owed = self.site.calendar.step_hours * self.working[name] / all_kwh, 0.0
                for step, kwh in enumerate((share * (error_kw - schedule.headroom_kw[:count])).tolist()):
                    owed = max(
                        owed + (kwh / battery.discharge_efficiency if kwh > 0 else kwh * battery.charge_efficiency), 0.0
                    )
                    held[step] -= owed
            held = np.maximum(held * schedule.buying[:count], np.minimum(levels, outlook.kept_levels[name])[:count])
            if name in self.targets:
                self.targets[name][span] = held * schedule.charging[name][:count]
            if name in self.floors:
                self.floors[name][span] = held
        for name, machines in self.machines.items():
            machines[span] = schedule.machines[name][:count] if name in schedule.machines else 0.0

    def _true_series(self) -> Iterator[_Series]:
        site, sent_out = self.site, 1 + self.site.instance.project.distribution_loss_fraction
        for part in site.instance.components:
            if isinstance(part, Load):
                yield _Series(part.sheet, part.bus, sent_out * site.profile(part, "demand_kw"))
            elif isinstance(part, HeatLoad):
                yield _Series(part.sheet, HEAT, site.profile(part, "demand_kw"))
            elif isinstance(part, HydrogenLoad):
                yield _Series(part.sheet, HYDROGEN, site.profile(part, "demand_kg_per_hour"))
            elif isinstance(part, Renewable):
                offered_kw = self.working[part.name] * self.technologies[part.name].availability
                yield _Series(part.sheet, part.bus, offered_kw, max(self.working[part.name], offered_kw.max()))
            elif isinstance(part, Hydro):
                size = self.working[part.name]
                yield _Series(part.sheet, part.bus, np.minimum(self.technologies[part.name].river_kw, size), size)


def _grid_timetable(site: Site) -> np.ndarray:
    """The availability that the controller expects. It knows outages that recur, but none that has a date."""
    instance, grid = site.instance, site.instance.grid
    if grid is None:
        return site.grid_availability
    # A series for the whole year is a record of what happened. A shorter one repeats.
    stated = instance.series[grid.availability] if isinstance(grid.availability, str) else [1.0]
    recorded = site.calendar.whole_year.slots(len(stated)) is None
    recurring = [row for row in instance.outages if not row.start_date]
    return site.values(1.0 if recorded else grid.availability) * ~is_out(recurring, site.calendar, grid.holidays)
