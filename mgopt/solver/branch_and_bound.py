"""Branch and bound over the design's few whole numbers, with the fast path at each node."""

from __future__ import annotations

import heapq
import itertools
import math

import numpy as np

from mgopt.lp.program import Program
from mgopt.solver.barrier.crossover import solve_closely
from mgopt.solver.control import SEARCHING, Control, relative_gap
from mgopt.solver.highs import Highs
from mgopt.solver.scaling import Scaling
from mgopt.solver.solution import Solution

#: A value this close to a whole number is one, and one this far from any is clearly not heading for one.
_WHOLE, _CLEARLY_SPLIT = 1e-6, 0.1
#: The most that a value may have moved in the last few iterations, to count as settled.
_SETTLED = 0.05
#: A search that is this many levels deep for each whole number has stalled, and is left to HiGHS.
_DEEPEST = 10
#: A dive is given up at a node whose bound is this share above its parent's.
_LEAP = 0.5


def branch_and_bound(program: Program, control: Control, first: Solution | None = None) -> Solution:
    """Dives for a first design, unless one is given with a bound, then always takes the node of the lowest bound."""
    integers = np.flatnonzero(program.integer)
    best, closed_bound = first or Solution("infeasible"), math.inf
    scaling = Scaling.of(program)
    # Times a large coefficient, a millionth of a unit is real plant.
    leverage = np.maximum(abs(program.matrix[:, integers]).max(axis=0).toarray().ravel() / (100 * scaling.flow), 1)
    serial = itertools.count()
    nodes = [(best.bound, next(serial), 0, program.relaxed())]
    quiet, rounding = control.quietly(), 1e-7 * scaling.flow / scaling.cost_scale(program)

    def pruned(bound: float) -> bool:
        # Half the gap is kept in hand for the exact solve of the winner.
        return best.status == "solved" and relative_gap(best.objective, bound + rounding) <= control.gap / 2

    def splits(values: np.ndarray) -> np.ndarray:
        return np.abs(values[integers] - np.round(values[integers]))

    def enough(bound: float, values: np.ndarray | None) -> bool:
        """A node need not be solved to the end once it is hopeless, or has settled between whole numbers."""
        if values is None:
            return pruned(bound)
        recent.append(values[integers])
        settled = len(recent) >= 4 and np.ptp(recent[-4:], axis=0)[np.argmax(splits(values))] < _SETTLED
        # The root must leave a bound, for its children inherit it and the gap is measured from it.
        bounded = math.isfinite(bound) or depth > 0
        return pruned(bound) or (bounded and settled and splits(values).max() > _CLEARLY_SPLIT)

    recent: list[np.ndarray] = []
    dive = None
    while (dive or nodes) and not control.stopped:
        bound, _, depth, node = dive or heapq.heappop(nodes)
        if depth > _DEEPEST * len(integers):
            return Highs(program, control).solve()
        dive = None
        recent.clear()
        control.tell(SEARCHING, best.objective, min([bound, closed_bound, *(n[0] for n in nodes[:1])]))
        found = Solution("stopped") if pruned(bound) else solve_closely(node, quiet, enough)
        if found.status == "unbounded":
            return _unbounded_if_feasible(program, control)
        if found.status == "infeasible":
            continue
        # Such a node mostly has no solution, which takes far longer to prove than to rule out with a design in hand.
        leapt = math.isfinite(bound) and relative_gap(found.bound, bound) > _LEAP
        bound = max(bound, found.bound)
        if pruned(bound) or control.stopped or not len(found.values):
            closed_bound = min(closed_bound, bound)
        elif (leaks := leverage * splits(found.values)).max() <= _WHOLE:
            best = min(best, found, key=lambda solution: solution.objective)
            closed_bound = min(closed_bound, bound)
        else:
            column = integers[np.argmax(splits(found.values) if splits(found.values).max() > _WHOLE else leaks)]
            value = np.clip(found.values[column], node.lower[column] + _WHOLE, node.upper[column] - _WHOLE)
            down = node.bounded(column, node.lower[column], math.floor(value))
            up = node.bounded(column, math.ceil(value), node.upper[column])
            near, far = (
                (bound, next(serial), depth + 1, child) for child in ((down, up) if value % 1 < 0.5 else (up, down))
            )
            heapq.heappush(nodes, far)
            if best.status == "solved" or leapt:
                heapq.heappush(nodes, near)
            else:
                dive = near

    bound = min([closed_bound, *(node[0] for node in [*nodes[:1], *([dive] if dive else [])])])
    if best.status != "solved":
        return Solution("stopped", bound=bound) if bound < math.inf else best
    duals = best.row_duals if best.central_duals is None else best.central_duals
    return Solution("solved", best.values, best.objective, min(bound, best.objective), central_duals=duals)


def _unbounded_if_feasible(program: Program, control: Control) -> Solution:
    found = branch_and_bound(program.costless(), control)
    return Solution("unbounded" if found.status == "solved" else found.status)
