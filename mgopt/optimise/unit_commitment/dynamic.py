"""The cheapest commitment schedule of the surrogate, by dynamic programming over the state of charge of one store.

    value[t, level] = min over moves of  cost(t, move) + value[t + 1, level + change(move)]

A move is a choice of running units and a power into the store. Its cost is that of meeting the net load from the
sources in merit order, plus penalties for any shortage of energy or reserve. The last step is followed by a penalty for
ending below the initial state of charge. Where starts matter, the state also holds one of the `modes`.
"""

from __future__ import annotations

import math
import sys
from typing import Any, NamedTuple

import numpy as np

from mgopt.optimise.unit_commitment.modes import ONE_MODE, Modes
from mgopt.solver.kernel import Kernel


class Steps(NamedTuple):
    """The surrogate's data for one set of sizes. Power is in kW; a price is the present value of 1 kW for a step."""

    need_kw: np.ndarray
    fixed_cost: float
    #: By step and source, in merit order: the price, the power available with no unit running, the power added by each
    #: running kW of a generator, and the index of that generator.
    prices: np.ndarray
    free_kw: np.ndarray
    per_running_kw: np.ndarray
    owners: np.ndarray
    #: By step and source: a cap on its power, and how much of that the minimum load of each running kW takes.
    cap_kw: np.ndarray
    cap_per_running_kw: np.ndarray
    #: By choice and generator: the capacity that runs. By step and generator: the cost of each kW, and its rating.
    choices_kw: np.ndarray
    running_prices: np.ndarray
    ratings: np.ndarray
    #: By step and generator: the least and the most capacity that may run.
    least_running_kw: np.ndarray
    most_running_kw: np.ndarray
    #: The reserve that generators and the store must hold, and the prices of a shortage of reserve and of power.
    reserve_kw: np.ndarray
    reserve_price: np.ndarray
    shortage_price: float
    most_charge_kw: np.ndarray
    most_discharge_kw: np.ndarray
    charge_price: np.ndarray
    discharge_price: np.ndarray
    #: The change in stored energy for 1 kW over one step, and the reserve that 1 kWh can sustain.
    kwh_per_charge: float
    kwh_per_discharge: float
    reserve_per_kwh: float
    room_kwh: float
    start_kwh: float


#: The columns of a move: the change in stored energy, the cost, the reserve left to the store, and the choice.
_KWH, _COST, _RESERVE, _CHOICE = range(4)
#: Each kW that runs outside its bounds costs this many times as much as a kW of shortage.
_OUT_OF_BOUNDS = 3.0
#: There are fewer states of charge where the value function would otherwise have more entries than this.
_MOST_VALUES = 20_000_000


def schedule(steps: Steps, modes: Modes, levels: int) -> tuple[float, np.ndarray]:
    """Return the cost, and the index of the choice in each step, with `levels + 1` evenly spaced states of charge."""
    count, sources = steps.prices.shape
    levels = min(levels, max(_MOST_VALUES // (count * len(modes.choice)), 4)) if steps.room_kwh > 0 else 0
    # The choices are listed in groups: all together if there is one mode, and otherwise each alone.
    together = len(steps.choices_kw) // len(modes.start_costs)
    moves, curves = np.empty((together * (sources + 4) + 4 * levels + 4, 4)), np.empty((together, 2 * sources + 3))
    chosen, cost = np.zeros(count, dtype=np.int64), np.zeros(1)
    value = np.full((count + 2, len(modes.choice), levels + 1), np.inf)
    SCHEDULE(steps, modes, value, curves, moves, chosen, cost)
    return float(cost[0]), chosen


def _both_passes(
    steps: Steps,
    modes: Modes,
    value: np.ndarray,
    curves: np.ndarray,
    moves: np.ndarray,
    chosen: np.ndarray,
    result: np.ndarray,
) -> None:
    """Fill in `chosen`, and put its cost in `result`. `value` starts infinite; `curves` and `moves` are work space.

    The backward pass computes the value function at each of the states, and interpolates between them.
    The forward pass follows it from the initial state. A move may end on one of those states, or at a breakpoint of the
    merit order, so that a battery can follow the load exactly.
    """
    count, levels, groups = len(chosen), value.shape[2] - 1, len(modes.start_costs)
    spacing = steps.room_kwh / levels if levels else 1.0
    terminal_price = steps.shortage_price / steps.kwh_per_charge
    # By the mode that a step is run in, the value of that step and the later ones, but for the step's starts.
    entered = value[count + 1]
    for mode in range(len(entered)):
        for level in range(levels + 1):
            value[count, mode, level] = terminal_price * max(steps.start_kwh - level * spacing, 0.0)
    for step in range(count - 1, -1, -1):
        for group in range(groups):
            listed = _list_moves(steps, step, group, 0.0, levels, spacing, curves, moves)
            for mode in range(len(entered)):
                if modes.choice[mode] == group:
                    _best_moves(steps, step, moves[:listed], spacing, value[step + 1, mode], entered[mode])
        for mode in range(len(entered)):
            for group in range(groups):
                following = modes.following[step % len(modes.following), mode, group]
                start_cost = modes.start_costs[modes.choice[mode], group]
                for level in range(levels + 1 if following >= 0 else 0):
                    value[step, mode, level] = min(value[step, mode, level], start_cost + entered[following, level])

    # The year is cyclic, so it is taken to begin with whichever units suit it already running.
    level_kwh, total_cost, mode = steps.start_kwh, steps.fixed_cost, 0
    for group in range(groups):
        if value[0, group, int(level_kwh / spacing)] < value[0, mode, int(level_kwh / spacing)]:
            mode = group
    for step in range(count):
        best, best_cost, best_kwh, best_mode = np.inf, 0.0, level_kwh, mode
        for group in range(groups):
            following = modes.following[step % len(modes.following), mode, group]
            if following < 0:
                continue
            for move in range(_list_moves(steps, step, group, level_kwh, levels, spacing, curves, moves)):
                position = (level_kwh + moves[move, _KWH]) / spacing
                if -1e-9 <= position <= levels + 1e-9:
                    below = int(position)
                    cost_to_go = value[step + 1, following, below]
                    cost_to_go += (position - below) * (value[step + 1, following, min(below + 1, levels)] - cost_to_go)
                    short_kw = max(moves[move, _RESERVE] - steps.reserve_per_kwh * level_kwh, 0.0)
                    cost = moves[move, _COST] + steps.reserve_price[step] * short_kw
                    cost += modes.start_costs[modes.choice[mode], group]
                    if cost + cost_to_go < best:
                        best, best_cost, best_kwh, best_mode = cost + cost_to_go, cost, position * spacing, following
                        chosen[step] = group + moves[move, _CHOICE]
        level_kwh, total_cost, mode = best_kwh, total_cost + best_cost, best_mode
    result[0] = total_cost + terminal_price * max(steps.start_kwh - level_kwh, 0.0)


def _best_moves(
    steps: Steps, step: int, moves: np.ndarray, spacing: float, later: np.ndarray, best: np.ndarray
) -> None:
    """For each level, put in `best` the least cost of a move plus the value, in `later`, of where it ends."""
    levels = len(best) - 1
    for level in range(levels + 1):
        best[level] = np.inf
    for move in range(len(moves)):
        shift, cost, reserve_kw = moves[move, _KWH] / spacing, moves[move, _COST], moves[move, _RESERVE]
        floor_shift = math.floor(shift + 1e-9)
        between = 1 if shift - floor_shift > 1e-9 else 0
        for level in range(max(0, -floor_shift), min(levels, levels - floor_shift - between) + 1):
            cost_to_go = later[level + floor_shift]
            total = cost + cost_to_go + (shift - floor_shift) * (later[level + floor_shift + between] - cost_to_go)
            if reserve_kw > 0:
                total += steps.reserve_price[step] * max(reserve_kw - steps.reserve_per_kwh * level * spacing, 0.0)
            best[level] = min(best[level], total)


def _list_moves(
    steps: Steps,
    step: int,
    first_choice: int,
    from_kwh: float,
    levels: int,
    spacing: float,
    curves: np.ndarray,
    moves: np.ndarray,
) -> int:
    """Write one step's candidate moves into `moves`, and return their number.

    They are the breakpoints of each choice's cost curve, and the moves that end on a level. `curves` has a row for each
    choice from `first_choice` on: its supply at each breakpoint, its cost at each, and the reserve left to the store.
    """
    sources, need_kw, reserve_price = steps.prices.shape[1], steps.need_kw[step], steps.reserve_price[step]
    most_in_kw, most_out_kw = steps.most_charge_kw[step], steps.most_discharge_kw[step]
    lowest_kw, listed = -min(most_out_kw, max(need_kw, 0.0)), 0
    for choice in range(len(curves)):
        cost, reserve_kw = 0.0, steps.reserve_kw[step]
        for machine in range(steps.choices_kw.shape[1]):
            running_kw = steps.choices_kw[first_choice + choice, machine]
            least_kw, most_kw = steps.least_running_kw[step, machine], steps.most_running_kw[step, machine]
            cost += running_kw * steps.running_prices[step, machine]
            cost += _OUT_OF_BOUNDS * steps.shortage_price * max(least_kw - running_kw, running_kw - most_kw, 0.0)
            reserve_kw -= running_kw * steps.ratings[step, machine]
        curves[choice, 0] = 0.0
        curves[choice, sources + 1] = cost + reserve_price * max(reserve_kw - most_out_kw, 0.0)
        curves[choice, 2 * sources + 2] = min(reserve_kw, most_out_kw)
        for source in range(sources):
            running_kw = steps.choices_kw[first_choice + choice, steps.owners[step, source]]
            width_kw = steps.free_kw[step, source] + steps.per_running_kw[step, source] * running_kw
            left_kw = steps.cap_kw[step, source] - steps.cap_per_running_kw[step, source] * running_kw
            width_kw = min(width_kw, max(left_kw, 0.0))
            curves[choice, source + 1] = curves[choice, source] + width_kw
            cost = curves[choice, sources + source + 1] + width_kw * steps.prices[step, source]
            curves[choice, sources + source + 2] = cost

    # Each trial is a power into the store and a choice; for a move to a level, every choice is tried.
    first = max(-levels, math.ceil((from_kwh + lowest_kw * steps.kwh_per_discharge) / spacing))
    last = min(levels, math.floor((from_kwh + most_in_kw * steps.kwh_per_charge) / spacing))
    breakpoints = sources + 3 if steps.room_kwh > 0 else 1
    for trial in range(len(curves) * breakpoints + max(last - first + 1, 0)):
        own_choice, point = divmod(trial, breakpoints)
        if own_choice >= len(curves):
            change_kwh = (first + trial - len(curves) * breakpoints) * spacing - from_kwh
            charge_kw = change_kwh / (steps.kwh_per_charge if change_kwh > 0 else steps.kwh_per_discharge)
        elif point < 3:
            charge_kw = 0.0 if point == 0 else lowest_kw if point == 1 else most_in_kw
        else:
            charge_kw = curves[own_choice, point - 2] - need_kw
            if not lowest_kw < charge_kw < most_in_kw or curves[own_choice, point - 2] == curves[own_choice, point - 3]:
                continue
        change_kwh = charge_kw * (steps.kwh_per_charge if charge_kw > 0 else steps.kwh_per_discharge)
        storage_cost = charge_kw * (steps.charge_price[step] if charge_kw > 0 else -steps.discharge_price[step])
        # The cheapest choice is kept, and the one that is cheapest with an empty store, which holds no reserve.
        best_cost, best_if_empty = np.inf, np.inf
        for choice in range(own_choice if own_choice < len(curves) else 0, min(own_choice + 1, len(curves))):
            source = 0
            while source < sources and curves[choice, source + 1] < need_kw + charge_kw:
                source += 1
            price = steps.prices[step, source] if source < sources else steps.shortage_price
            cost = (
                storage_cost
                + curves[choice, sources + source + 1]
                + price * (need_kw + charge_kw - curves[choice, source])
            )
            reserve_kw = curves[choice, 2 * sources + 2]
            cost_if_empty = cost + reserve_price * max(reserve_kw, 0.0)
            for slot in range(listed + (cost >= best_cost), listed + 1 + (cost_if_empty < best_if_empty)):
                moves[slot, _KWH], moves[slot, _COST] = change_kwh, cost
                moves[slot, _RESERVE], moves[slot, _CHOICE] = reserve_kw, choice
            best_cost, best_if_empty = min(best_cost, cost), min(best_if_empty, cost_if_empty)
        listed += 1 if moves[listed, _CHOICE] == moves[listed + 1, _CHOICE] else 2
    return listed


def _example() -> tuple[object, ...]:
    row, table, number = np.zeros(0), np.zeros((0, 0)), 0.0
    by_source = table, table, table, table.astype(np.int64), table, table
    parts: list[Any] = [row, number, *by_source, *[table] * 5, row, row, number, *[row] * 4, *[number] * 5]
    return Steps(*parts), ONE_MODE, np.zeros((0, 0, 0)), table, table, row.astype(np.int64), row


SCHEDULE = Kernel(f"{__name__}:SCHEDULE", _both_passes, _example(), [sys.modules[__name__]])
