"""Chooses the grid's direction in every step, from a relaxation that may split a step between the two."""

from __future__ import annotations

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mgopt.model.formulation import Formulation, Operation
from mgopt.optimise.duality import multipliers
from mgopt.optimise.switched_steps import SwitchedSteps
from mgopt.solver.solution import Solution

#: The state of charge has enough levels for a step at full rate to cross this many, within the limits that follow.
_LEVELS_PER_STEP, _LEAST_LEVELS, _MOST_LEVELS = 8, 40, 160


def scheduled_flows(formulation: Formulation, steps: SwitchedSteps, found: Solution) -> np.ndarray:
    """The values of `found`, with a flow in one direction only at the grid in each switched step."""
    importing = found.values[steps.switches] > 0.5
    for year in formulation.years:
        if year.grid and year.surrogate_terms.stores:
            own = np.isin(steps.switches, year.grid.switches)
            if (schedule := _schedule(year, steps, found, own)) is not None:
                importing[own] = schedule
    flows = found.values[: len(steps.program.cost)].copy()
    flows[steps.imports], flows[steps.exports] = steps.mean_load * importing, steps.mean_load * ~importing
    return flows


def _schedule(year: Operation, steps: SwitchedSteps, found: Solution, own: np.ndarray) -> np.ndarray | None:
    """Dynamic programming over the state of charge of the year's largest store. None if that is too small to matter.

    Everything else is priced by the duals of `found`. Only the directions are kept, so coarse levels are enough.
    """
    assert year.grid
    values, hours, switched = found.values, year.surrogate_terms.step_hours, year.grid.switched_steps
    columns = max(year.surrogate_terms.stores, key=lambda each: each.size.evaluate(values)[0])
    store, charge, discharge = columns.store, values[columns.charge], values[columns.discharge]
    room_kwh = columns.size.evaluate(values)[0] * (store.top_fraction - np.min(store.floor_fraction))
    most_gain = hours * charge.max() * store.charge_efficiency
    most_drop = hours * discharge.max() / store.discharge_efficiency
    if min(room_kwh, most_gain, most_drop) < 1e-4 * hours * steps.mean_load:
        return None
    levels = int(np.clip(_LEVELS_PER_STEP * room_kwh / most_gain, _LEAST_LEVELS, _MOST_LEVELS))
    down, up = (min(math.ceil(most * levels / room_kwh), levels) for most in (most_drop, most_gain))
    gain_kw = np.clip(np.arange(-down, up + 1) * room_kwh / levels, -most_drop, most_gain) / hours
    taken, given = gain_kw.clip(0) / store.charge_efficiency, (-gain_kw).clip(0) * store.discharge_efficiency

    level_rows = year.stores[f"{store.owner.key}.{store.quantity('value_per')}"]
    balance_rows = year.surrogate_terms.balance_rows
    reduced = steps.reduced_costs(found, np.append(level_rows, balance_rows))
    costs = np.outer(reduced[columns.charge], taken) + np.outer(reduced[columns.discharge], given)
    supplying = np.outer(multipliers(steps.program, found)[0][balance_rows], taken - given)
    importing, exporting = steps.costs_of_load(
        steps.prices(found), values[steps.sizes], own, np.append(columns.charge, columns.discharge), taken - given
    )
    supplying[switched] = np.minimum(importing, exporting)
    moves = _cheapest_path(costs + supplying, down, levels)[switched]
    return np.asarray((importing <= exporting)[np.arange(len(switched)), moves])


def _cheapest_path(costs: np.ndarray, down: int, levels: int) -> np.ndarray:
    """The best move in each step, where move m changes the level by m - `down`. The path starts empty."""
    to_go = np.full(levels + costs.shape[1], np.inf)
    to_go[down : down + levels + 1] = 0.0
    reached, states = sliding_window_view(to_go, costs.shape[1]), np.arange(levels + 1)
    policy = np.empty((len(costs), levels + 1), dtype=np.int16)
    for step in reversed(range(len(costs))):
        totals = reached + costs[step]
        policy[step] = chosen = totals.argmin(axis=1)
        to_go[down : down + levels + 1] = totals[states, chosen]
    moves, level = np.empty(len(costs), dtype=int), 0
    for step, choices in enumerate(policy):
        moves[step] = move = int(choices[level])
        level += move - down
    return moves
