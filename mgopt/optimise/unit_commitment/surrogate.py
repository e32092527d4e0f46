"""The surrogate: a year simplified for dynamic programming, with sources in merit order and all stores as one.

It keeps the bounds on each step's flows and on running capacity. Whatever it leaves out is either priced by the duals
of an earlier solution, or fixed at that solution's values. It only proposes schedules, which the full model then tests.
"""

from __future__ import annotations

import itertools
import math

import numpy as np

from mgopt.lp.program import Program
from mgopt.model.formulation import Formulation
from mgopt.model.store import Store
from mgopt.model.surrogate import Machines, SurrogateTerms
from mgopt.optimise.unit_commitment.dynamic import Steps, schedule
from mgopt.optimise.unit_commitment.modes import modes_of
from mgopt.optimise.unit_commitment.size_lists import size_lists
from mgopt.optimise.unit_commitment.step_bounds import StepBounds
from mgopt.optimise.unit_commitment.zones import Zone

#: With more ways than this for units to run, only those that start the generators in some order are tried.
_MOST_COMBINATIONS = 32
#: A kinetic battery is taken as one tank, which holds what the battery can give in this time.
_TYPICAL_RUN_HOURS = 6.0


class Surrogate:
    def __init__(
        self, zone: Zone, program: Program, values: np.ndarray, prices: np.ndarray, bounds: StepBounds
    ) -> None:
        self._surrogate_terms = surrogate_terms = zone.terms
        self.machines = zone.terms.machines
        self._program, self._bounds = program, bounds
        self.prices = prices
        self._gives = zone.net_kw.coefficients(len(values))
        flows = _flows(surrogate_terms)
        held = values.copy()
        held[flows] = 0.0
        self._need_kw = -zone.net_kw.evaluate(held)
        self._shed_price = np.min(
            [np.where(program.upper[shed] > 0, self.prices[shed], np.inf) for shed in zone.shedding]
            or [np.full(len(self._need_kw), np.inf)],
            axis=0,
        )

        starts = [each.starts for each in surrogate_terms.machines]
        self._start_prices = np.array([max(prices[each.columns].mean(), 0.0) if each else 0.0 for each in starts])
        self._run_steps = tuple(int(each.window.max(initial=1)) if each else 1 for each in starts)

        own = np.concatenate([flows, *(part for each in self.machines for part in (each.count, each.running))])
        used = [
            bounds.sizes_of(np.concatenate([own, *surrogate_terms.firm])),
            *(each.size.entries()[1] for each in surrogate_terms.machines),
        ]
        #: The size columns that affect the surrogate's cost.
        self.sizes = np.intersect1d(np.concatenate(used), np.flatnonzero(program.design)).astype(int)
        running = max(
            float((self.prices[each.output] + self.prices[each.running]).max()) for each in surrogate_terms.machines
        )
        dearest = max(running, float(np.abs(self.prices[flows]).max()), 1e-12)
        # Falling short for one step must cost more than the capacity to cover it.
        self._shortage_price = 30 * dearest + 2 * max(
            abs(float(each.size.coefficients(len(values)) @ self.prices)) for each in surrogate_terms.machines
        )

    def run(self, values: np.ndarray, levels: int) -> tuple[float, np.ndarray]:
        """Returns the running cost, and the units on by generator and step, for the sizes in `values`."""
        design = np.where(self._program.design, values, 0.0)
        units, unit_kw = zip(*(_units(each, design) for each in self._surrogate_terms.machines), strict=True)
        choices = _choices(units)
        modes = modes_of(choices, self._start_prices, self._run_steps)
        cost, chosen = schedule(self._steps(design, choices, unit_kw), modes, levels)
        can_run = np.array([each.rating > 0 for each in self._surrogate_terms.machines])
        return cost, choices[chosen].T * can_run

    def _steps(self, design: np.ndarray, choices: np.ndarray, unit_kw: tuple[float, ...]) -> Steps:
        surrogate_terms, prices, need_kw = self._surrogate_terms, self.prices, self._need_kw.copy()
        nothing, no_cap = np.zeros(len(need_kw)), np.full(len(need_kw), np.inf)
        lower, upper = self._bounds.at(design)
        ranges = [
            _running_range(each, kw, lower, upper) for each, kw in zip(surrogate_terms.machines, unit_kw, strict=True)
        ]
        least_running_kw, most_running_kw = (np.stack(side, axis=1) for side in zip(*ranges, strict=True))
        output_caps_kw = [upper[each.output] for each in surrogate_terms.machines]
        standing = design.copy()
        for columns in surrogate_terms.firm:
            standing[columns] = upper[columns]
        upper = np.clip(upper, 0.0, 10 * (np.abs(need_kw).max() + np.abs(design[self.sizes]).sum()))

        sources, running_prices, fixed_cost = [], [], 0.0
        for columns in surrogate_terms.offers:
            gives = self._gives[columns]
            # A flow that takes from the bus starts at its maximum, and reducing it counts as a source.
            need_kw -= np.minimum(gives, 0.0) * upper[columns]
            fixed_cost += float((gives < 0) * upper[columns] @ prices[columns])
            sources.append((prices[columns] / gives, np.abs(gives) * upper[columns], nothing, nothing, no_cap, nothing))
        for number, each in enumerate(surrogate_terms.machines):
            owner = nothing + number
            # Likewise the minimum load starts as spilled, and spilling less counts as a source.
            spill_price = nothing if each.spilled is None else prices[each.spilled]
            count_price = prices[each.count] / (unit_kw[number] or np.inf)
            running_prices.append(prices[each.running] + count_price + each.least * (prices[each.output] + spill_price))
            sources.append(
                (prices[each.output], nothing, each.rating - each.least, owner, output_caps_kw[number], each.least)
            )
            if each.spilled is not None:
                sources.append((-spill_price, nothing, each.least, owner, no_cap, nothing))
        parts = [np.stack(part, axis=1) for part in zip(*sources, strict=True)]
        order = np.argsort(parts[0], axis=1, kind="stable")
        source_prices, free_kw, per_running_kw, owners, cap_kw, cap_per_running_kw = (
            np.take_along_axis(part, order, axis=1) for part in parts
        )

        stores = surrogate_terms.stores
        one_tank = [_as_one_tank(each.store, float(each.size.evaluate(design)[0])) for each in stores]
        rooms, starts = np.reshape(one_tank, (-1, 2)).T
        shares = list(zip(rooms / rooms.sum(), stores, strict=True)) if rooms.any() else []
        into = sum(share * each.store.charge_efficiency for share, each in shares) or 1.0
        out_of = sum(share * each.store.discharge_efficiency for share, each in shares) or 1.0
        return Steps(
            need_kw=need_kw,
            fixed_cost=fixed_cost,
            prices=source_prices,
            free_kw=free_kw,
            per_running_kw=per_running_kw,
            owners=owners.astype(np.int64),
            cap_kw=cap_kw,
            cap_per_running_kw=cap_per_running_kw,
            choices_kw=np.ascontiguousarray(choices * np.array(unit_kw), dtype=float),
            running_prices=np.stack(running_prices, axis=1),
            ratings=np.stack([each.rating for each in surrogate_terms.machines], axis=1),
            least_running_kw=least_running_kw,
            most_running_kw=most_running_kw,
            reserve_kw=nothing if surrogate_terms.reserve_kw is None else surrogate_terms.reserve_kw.evaluate(standing),
            reserve_price=np.minimum(self._shed_price, self._shortage_price),
            shortage_price=self._shortage_price,
            most_charge_kw=sum((upper[store.charge] for _, store in shares), nothing),
            most_discharge_kw=sum((upper[store.discharge] for _, store in shares), nothing),
            charge_price=sum((share * prices[store.charge] for share, store in shares), nothing),
            discharge_price=sum((share * prices[store.discharge] for share, store in shares), nothing),
            kwh_per_charge=float(surrogate_terms.step_hours * into),
            kwh_per_discharge=float(surrogate_terms.step_hours / out_of),
            reserve_per_kwh=float(out_of / surrogate_terms.reserve_hours),
            room_kwh=float(rooms.sum()),
            start_kwh=float(min(starts.sum(), rooms.sum())),
        )


def surrogate_bounds(formulation: Formulation, program: Program) -> StepBounds:
    """Returns the bounds on every column that the surrogate chooses."""
    columns = [_flows(year.surrogate_terms) for year in formulation.years]
    columns += [firm for year in formulation.years for firm in year.surrogate_terms.firm]
    columns += [own for each in formulation.machines for own in (each.count, each.running)]
    return StepBounds(formulation, program, np.concatenate(columns))


def surrogate_prices(formulation: Formulation, program: Program, duals: np.ndarray, bounds: StepBounds) -> np.ndarray:
    """Returns the cost of each column, adjusted by the duals of the rows that the surrogate leaves out.

    Those are the yearly limits, the `priced_rows`, and an extension's rows that are not read as `bounds`.
    """
    priced = np.arange(len(duals)) >= formulation.row_count
    priced[bounds.rows] = False
    marked = [rows for year in formulation.years for rows in year.surrogate_terms.priced_rows]
    for rows in [*marked, *(each.rows for each in formulation.constraints if each.steps is None)]:
        priced[rows] = True
    # The proposal keeps to the lists of sizes by itself.
    listed = [column for each in size_lists(formulation).values() for column in each.reached]
    for each in formulation.constraints:
        if each.name in ("listed_size", "list_order") and np.isin(each.relation.body.entries()[1], listed).any():
            priced[each.rows] = False
    return program.cost - (duals * priced) @ program.matrix


def _flows(surrogate_terms: SurrogateTerms) -> np.ndarray:
    """Returns the columns of the balance that the surrogate chooses."""
    stores = [flow for store in surrogate_terms.stores for flow in (store.charge, store.discharge)]
    engines = [flow for each in surrogate_terms.machines for flow in (each.output, each.spilled) if flow is not None]
    return np.concatenate([*surrogate_terms.offers, *stores, *engines])


def _as_one_tank(store: Store, size_kwh: float) -> tuple[float, float]:
    """Returns the kWh between a store's highest floor and its top, and how many of them are filled at the start."""
    floor = float(np.max(store.floor_fraction))
    room = store.top_fraction - floor
    if tanks := store.tanks(_TYPICAL_RUN_HOURS):
        room *= store.available_fraction * _TYPICAL_RUN_HOURS / tanks.gain_hours
    return max(room * size_kwh, 0.0), max((store.start_fraction or 0.0) - floor, 0.0) * size_kwh


def _running_range(
    machines: Machines, unit_kw: float, lower: np.ndarray, upper: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """In each step, the least and the most capacity that may run, by the bounds on units, capacity and output."""
    for_floor_kw, for_cap_kw = np.zeros(len(machines.count)), np.full(len(machines.count), np.inf)
    np.divide(lower[machines.output], machines.rating, out=for_floor_kw, where=machines.rating > 0)
    np.divide(upper[machines.output], machines.least, out=for_cap_kw, where=machines.least > 0)
    least_kw, most_kw = (
        np.maximum(lower[machines.running], for_floor_kw),
        np.minimum(upper[machines.running], for_cap_kw),
    )
    if not unit_kw:
        return least_kw, most_kw
    fewest, most = lower[machines.count], upper[machines.count]
    if machines.unit_kw:
        fewest, most = np.maximum(fewest, least_kw / unit_kw), np.minimum(most, most_kw / unit_kw)
    # Where the generator is not available the schedule is cleared afterwards, so no choice is out of bounds.
    most_kw = np.where(machines.rating > 0, np.minimum(most_kw, unit_kw * np.floor(most + 1e-6)), np.inf)
    return np.maximum(least_kw, unit_kw * np.ceil(fewest - 1e-6)), most_kw


def _units(machines: Machines, design: np.ndarray) -> tuple[int, float]:
    """Returns how many units a generator has, and the capacity of each."""
    size_kw = float(machines.size.evaluate(design)[0])
    if machines.unit_kw:
        return math.floor(size_kw / machines.unit_kw + 1e-6), machines.unit_kw
    return int(size_kw > 0), size_kw


def _choices(units: tuple[int, ...]) -> np.ndarray:
    """Returns the combinations of running units to try, with a column for each generator. The first is all off."""
    if math.prod(count + 1 for count in units) <= _MOST_COMBINATIONS:
        return np.array(list(itertools.product(*(range(count + 1) for count in units))))
    found = [np.zeros(len(units), dtype=int)]
    for first in range(len(units)):
        running = found[0]
        for machine in np.roll(np.arange(len(units)), -first):
            for count in np.unique(np.ceil(np.linspace(0, units[machine], _MOST_COMBINATIONS))):
                running = np.where(np.arange(len(units)) == machine, int(count), running)
                found.append(running)
    return np.unique(found, axis=0)
