"""The cheapest schedule for an outline of the year, by dynamic programming over the level of one store."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mgopt.solver.numba_cache import cached_njit


class Steps(NamedTuple):
    """Power is in kW, and a price is the present worth of 1 kW for one step."""

    need_kw: np.ndarray
    fixed_cost: float
    #: By step and source, in the order of their prices: the price, what it can give whatever runs, what each running
    #: kW of a generator adds to that, and which generator that is.
    prices: np.ndarray
    free_kw: np.ndarray
    per_running_kw: np.ndarray
    owners: np.ndarray
    #: Likewise: a cap on what it can give, and how much of that cap each running kW uses up with its minimum load.
    cap_kw: np.ndarray
    cap_per_running_kw: np.ndarray
    #: By choice and generator: the capacity that runs. By step and generator: the cost of each kW, and its rating.
    choices_kw: np.ndarray
    running_prices: np.ndarray
    ratings: np.ndarray
    #: By step and generator: the least and the most capacity that may run.
    least_running_kw: np.ndarray
    most_running_kw: np.ndarray
    #: The reserve that is left to generators and the store, and the prices of falling short of it and of the need.
    reserve_kw: np.ndarray
    reserve_price: np.ndarray
    shortage_price: float
    most_charge_kw: np.ndarray
    most_discharge_kw: np.ndarray
    charge_price: np.ndarray
    discharge_price: np.ndarray
    #: What a step of 1 kW adds to the level or takes from it, and the reserve that 1 kWh can keep up.
    kwh_per_charge: float
    kwh_per_discharge: float
    reserve_per_kwh: float
    room_kwh: float
    start_kwh: float


#: The columns of a move: its change in level, its cost, the reserve that it leaves to the level, and its choice.
_KWH, _COST, _RESERVE, _CHOICE = range(4)
#: Each kW that runs outside its bounds costs this many times as much as a kW of shortage.
_OUT_OF_BOUNDS = 3.0


@cached_njit(error_model="numpy")
def schedule(steps: Steps, levels: int) -> tuple[float, np.ndarray]:
    """The cost, and the choice in each step.

    The value of the store is kept at evenly spaced levels. A step may move to any of those, or by the amount at which
    a source is just used up, so that a battery can follow the load exactly.
    """
    count, sources = steps.prices.shape
    levels = levels if steps.room_kwh > 0 else 0
    spacing = steps.room_kwh / levels if levels else 1.0
    moves = np.empty((len(steps.choices_kw) * (sources + 4) + 4 * levels + 4, 4))
    curves = np.empty((len(steps.choices_kw), 2 * sources + 3))
    value = np.full((count + 1, levels + 1), np.inf)
    lack_price = steps.shortage_price / steps.kwh_per_charge
    for level in range(levels + 1):
        value[count, level] = lack_price * max(steps.start_kwh - level * spacing, 0.0)
    for step in range(count - 1, -1, -1):
        for move in range(_list_moves(steps, step, 0.0, -levels, levels, spacing, curves, moves)):
            shift, cost, reserve_kw = moves[move, _KWH] / spacing, moves[move, _COST], moves[move, _RESERVE]
            whole = math.floor(shift + 1e-9)
            between = 1 if shift - whole > 1e-9 else 0
            for level in range(max(0, -whole), min(levels, levels - whole - between) + 1):
                later = value[step + 1, level + whole]
                total = cost + later + (shift - whole) * (value[step + 1, level + whole + between] - later)
                if reserve_kw > 0:
                    short_kw = max(reserve_kw - steps.reserve_per_kwh * level * spacing, 0.0)
                    total += steps.reserve_price[step] * short_kw
                value[step, level] = min(value[step, level], total)

    chosen, level_kwh, whole_cost = np.zeros(count, dtype=np.int64), steps.start_kwh, steps.fixed_cost
    for step in range(count):
        best, best_cost, best_kwh = np.inf, 0.0, level_kwh
        for move in range(_list_moves(steps, step, level_kwh, -levels, levels, spacing, curves, moves)):
            place = (level_kwh + moves[move, _KWH]) / spacing
            if -1e-9 <= place <= levels + 1e-9:
                below = int(place)
                later = value[step + 1, below]
                later += (place - below) * (value[step + 1, min(below + 1, levels)] - later)
                short_kw = max(moves[move, _RESERVE] - steps.reserve_per_kwh * level_kwh, 0.0)
                cost = moves[move, _COST] + steps.reserve_price[step] * short_kw
                if cost + later < best:
                    best, best_cost, best_kwh, chosen[step] = cost + later, cost, place * spacing, moves[move, _CHOICE]
        level_kwh, whole_cost = best_kwh, whole_cost + best_cost
    return whole_cost + lack_price * max(steps.start_kwh - level_kwh, 0.0), chosen


@cached_njit(error_model="numpy")
def _list_moves(
    steps: Steps,
    step: int,
    from_kwh: float,
    first: int,
    last: int,
    spacing: float,
    curves: np.ndarray,
    moves: np.ndarray,
) -> int:
    """Lists the moves at the corners of each choice's cost, and those that end on the levels `first` to `last`.

    A choice's curve holds the power given at each corner, then the cost at each, then the reserve that it leaves.
    """
    sources, need_kw, reserve_price = steps.prices.shape[1], steps.need_kw[step], steps.reserve_price[step]
    most_in_kw, most_out_kw = steps.most_charge_kw[step], steps.most_discharge_kw[step]
    lowest_kw, listed = -min(most_out_kw, max(need_kw, 0.0)), 0
    for choice in range(len(curves)):
        cost, reserve_kw = 0.0, steps.reserve_kw[step]
        for machine in range(steps.choices_kw.shape[1]):
            running_kw = steps.choices_kw[choice, machine]
            least_kw, most_kw = steps.least_running_kw[step, machine], steps.most_running_kw[step, machine]
            cost += running_kw * steps.running_prices[step, machine]
            cost += _OUT_OF_BOUNDS * steps.shortage_price * max(least_kw - running_kw, running_kw - most_kw, 0.0)
            reserve_kw -= running_kw * steps.ratings[step, machine]
        curves[choice, 0] = 0.0
        curves[choice, sources + 1] = cost + reserve_price * max(reserve_kw - most_out_kw, 0.0)
        curves[choice, 2 * sources + 2] = min(reserve_kw, most_out_kw)
        for source in range(sources):
            running_kw = steps.choices_kw[choice, steps.owners[step, source]]
            width_kw = steps.free_kw[step, source] + steps.per_running_kw[step, source] * running_kw
            left_kw = steps.cap_kw[step, source] - steps.cap_per_running_kw[step, source] * running_kw
            width_kw = min(width_kw, max(left_kw, 0.0))
            curves[choice, source + 1] = curves[choice, source] + width_kw
            cost = curves[choice, sources + source + 1] + width_kw * steps.prices[step, source]
            curves[choice, sources + source + 2] = cost

    # Each trial is a power into the store and a choice; for a move to a level, every choice is tried.
    first = max(first, math.ceil((from_kwh + lowest_kw * steps.kwh_per_discharge) / spacing))
    last = min(last, math.floor((from_kwh + most_in_kw * steps.kwh_per_charge) / spacing))
    corners = sources + 3 if steps.room_kwh > 0 else 1
    for trial in range(len(curves) * corners + max(last - first + 1, 0)):
        own, corner = divmod(trial, corners)
        if own >= len(curves):
            change_kwh = (first + trial - len(curves) * corners) * spacing - from_kwh
            into_kw = change_kwh / (steps.kwh_per_charge if change_kwh > 0 else steps.kwh_per_discharge)
        elif corner < 3:
            into_kw = 0.0 if corner == 0 else lowest_kw if corner == 1 else most_in_kw
        else:
            into_kw = curves[own, corner - 2] - need_kw
            if not lowest_kw < into_kw < most_in_kw or curves[own, corner - 2] == curves[own, corner - 3]:
                continue
        change_kwh = into_kw * (steps.kwh_per_charge if into_kw > 0 else steps.kwh_per_discharge)
        upkeep = into_kw * (steps.charge_price[step] if into_kw > 0 else -steps.discharge_price[step])
        # The cheapest choice is kept, and the one that is cheapest with an empty store, which holds no reserve.
        least, least_safe = np.inf, np.inf
        for choice in range(own if own < len(curves) else 0, min(own + 1, len(curves))):
            source = 0
            while source < sources and curves[choice, source + 1] < need_kw + into_kw:
                source += 1
            price = steps.prices[step, source] if source < sources else steps.shortage_price
            cost = upkeep + curves[choice, sources + source + 1] + price * (need_kw + into_kw - curves[choice, source])
            reserve_kw = curves[choice, 2 * sources + 2]
            safe = cost + reserve_price * max(reserve_kw, 0.0)
            for slot in range(listed + (cost >= least), listed + 1 + (safe < least_safe)):
                moves[slot, _KWH], moves[slot, _COST] = change_kwh, cost
                moves[slot, _RESERVE], moves[slot, _CHOICE] = reserve_kw, choice
            least, least_safe = min(least, cost), min(least_safe, safe)
        listed += 1 if moves[listed, _CHOICE] == moves[listed + 1, _CHOICE] else 2
    return listed
