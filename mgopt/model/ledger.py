"""The ledger, in which a finished dispatch is entered and checked. It holds plain numbers, and nothing of the model."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from mgopt.economics.discounting import Payment, yearly
from mgopt.economics.horizon import installed, working_size
from mgopt.instance.buses import AC, HYDROGEN, bus_named
from mgopt.instance.components import Sized
from mgopt.instance.components.hydrogen import LOWER_HEATING_KWH_PER_KG
from mgopt.instance.parameters import ParameterTable
from mgopt.lp.algebra import Numbers
from mgopt.model.reserve_capacity import ReserveCapacity
from mgopt.profiles.site import Site

#: A check may be missed by this share of the largest quantity in it, or of the peak load.
TOLERANCE = 1e-6

#: By component: one size, or its size at each stage.
SizesByStage: TypeAlias = Mapping[str, float | Sequence[float]]


class Ledger:
    """One operating year's totals in each step, its payments by component, and every check that failed."""

    def __init__(
        self,
        site: Site,
        plan: SizesByStage,
        dispatch: Mapping[str, np.ndarray],
        starts: Mapping[str, float] | None = None,
    ) -> None:
        """For a year run by a controller, `starts` gives each store's level before the first step, by its column."""
        self.site = site
        #: By component: its size at each stage, and in this year.
        self.plan = {name: tuple(np.atleast_1d(sizes).astype(float).tolist()) for name, sizes in plan.items()}
        self.sizes = {name: installed(site.instance, sizes, site.year.number) for name, sizes in self.plan.items()}
        #: The ledgers of the later operating years. The first year's ledger holds the payments and wear of all years.
        self.later: list[Ledger] = []
        self.dispatch = dispatch
        self.starts = starts
        #: By name: load, unmet, critical_unmet, excused, generation, nonrenewable, renewable_available, curtailed,
        #: charge, discharge, storage_loss, converter_loss, converted, import, export, heat_load, heat_boiled and
        #: heat_recoverable.
        self.kw: dict[str, np.ndarray] = defaultdict(self._zeros)
        #: Amounts that one technology enters and another checks, such as the gas drawn from a digester.
        self.shared: dict[tuple[str, ...], np.ndarray] = defaultdict(self._zeros)
        #: By bus: what is given to it, less what is taken, in its carrier's unit of flow.
        self.surplus_kw: dict[str, np.ndarray] = defaultdict(self._zeros)
        self._largest_flow: dict[str, float] = defaultdict(float)
        self.reserve = ReserveCapacity(site)
        self.emitted_kg_per_year: dict[str, float] = defaultdict(float)
        #: By component: the share of its life in hours or cycles that it uses up in a year.
        self.wear_per_year: dict[str, float] = defaultdict(float)
        #: By component: figures of its year, such as running_hours.
        self.duty: dict[str, dict[str, float]] = defaultdict(dict)
        self.fuel_per_year: dict[str, float] = defaultdict(float)
        self.payments: dict[str, list[Payment]] = defaultdict(list)
        #: By kind of charge, the grid's bill for each month, in today's money.
        self.bills: dict[str, np.ndarray] = {}
        #: In today's money, and without the fixed costs of owning plant.
        self.running_cost_per_year = 0.0
        self.faults: list[str] = []
        self.peak_load_kw = float(site.load_kw.max())

    @property
    def co2_kg_per_year(self) -> float:
        return self.emitted_kg_per_year.get("co2", 0.0)

    @property
    def years(self) -> list[Ledger]:
        return [self, *self.later]

    def before(self, table: ParameterTable, quantity: str, start: float | None = None) -> np.ndarray:
        """Returns a level at the start of each step. If no start is given, the first step takes the last level."""
        levels = np.roll(self.column(table, quantity), 1)
        start = (self.starts or {}).get(f"{table.key}.{quantity}", start)
        levels[0] = levels[0] if start is None else start
        return levels

    def column(self, table: ParameterTable, quantity: str) -> np.ndarray:
        return self.dispatch[f"{table.key}.{quantity}"]

    def working_size(self, plant: Sized) -> float:
        return float(working_size(self.site.instance, plant, self.plan[plant.name], self.site.year.number))

    def generate(self, plant: Sized, capacity_kw: Numbers, bus: str = AC, firm: float = 1.0) -> np.ndarray:
        """Checks and enters the output of a source that `Year.generate` entered, and returns it."""
        output_kw = self.column(plant, "output_kw")
        self.check(f"the output of {plant.name}", output_kw, 0.0, capacity_kw)
        self.kw["generation"] += output_kw
        self.give(bus, output_kw)
        self.reserve.add_firm(bus, firm * capacity_kw)
        return output_kw

    def give(self, bus: str, flow: Numbers) -> None:
        """Adds a flow to the balance of a bus, which the audit checks. A negative flow is taken from the bus."""
        self.surplus_kw[bus] += flow
        if not bus_named(bus).electric:
            self._largest_flow[bus] = max(self._largest_flow[bus], float(np.abs(flow).max()))

    def lose(self, power_kw: np.ndarray) -> None:
        """Counts as a storage loss some power that became another carrier, and reaches no load in this step."""
        self.kw["storage_loss"] += power_kw
        self.kw["converted"] -= power_kw

    def enter_full_load_hours(self, plant: Sized, used: np.ndarray) -> None:
        """Enters the plant's duty, from how much of its size is in use in each step."""
        size = self.sizes[plant.name]
        self.duty[plant.name]["full_load_hours"] = self.total(used) / size if size else 0.0

    def typical(self, bus: str | None) -> float:
        """Returns the scale of a bus's flows, in its carrier's unit. A check's tolerance is a share of it."""
        if bus is None:
            return self.peak_load_kw
        kwh_per_unit = LOWER_HEATING_KWH_PER_KG if bus == HYDROGEN else 1.0
        return max(self.peak_load_kw / kwh_per_unit, self._largest_flow[bus])

    def total(self, per_hour: np.ndarray) -> float:
        """Adds up a rate per hour over the year."""
        return float(per_hour.sum()) * self.site.calendar.weight_hours

    def pay(
        self,
        table: ParameterTable,
        kind: str,
        per_year: float,
        escalation_rate: float | None = None,
        term_years: int | None = None,
    ) -> None:
        project, year = self.site.instance.project, self.site.year
        self.payments[table.key] += yearly(project, kind, per_year, escalation_rate, year.weights, term_years)
        if year.number <= (term_years or year.number):
            self.running_cost_per_year += per_year

    def check(
        self,
        what: str,
        values: Numbers,
        lower: Numbers | None = None,
        upper: Numbers | None = None,
        *,
        typical: float | None = None,
    ) -> None:
        """Records a fault unless `lower <= values <= upper`. If given, `typical` replaces the peak load."""
        values = np.atleast_1d(values)
        allowed = TOLERANCE * max(
            self.peak_load_kw if typical is None else typical, float(np.abs(values).max(initial=0))
        )
        low, high = -np.inf if lower is None else lower, np.inf if upper is None else upper
        miss = np.maximum(low - values, values - high)
        if not (miss <= allowed).all():
            worst = int(np.argmax(miss))
            when = f" at {self.site.calendar.times[worst]:%d %b %H:%M}" if len(miss) == self.site.calendar.steps else ""
            self.faults.append(f"{what} is out by {miss[worst]:.6g}{when}")

    def check_equal(self, what: str, values: Numbers, expected: Numbers, bus: str | None = None) -> None:
        self.check(what, values, expected, expected, typical=self.typical(bus))

    def check_one_way(self, what: str, forward: np.ndarray, backward: np.ndarray, bus: str | None = None) -> None:
        self.check_equal(f"the rule against {what} in one step", np.minimum(forward, backward), 0.0, bus)

    def _zeros(self) -> np.ndarray:
        return np.zeros(self.site.calendar.steps)
