"""Branch and bound over the design's few integer variables, with the barrier method at each node."""

from __future__ import annotations

import heapq
import itertools
import math

import numpy as np

from mgopt.lp.program import Program
from mgopt.solver.barrier.crossover import solve_to_interior
from mgopt.solver.control import SEARCHING, Control, relative_gap
from mgopt.solver.highs import Highs
from mgopt.solver.scaling import Scaling
from mgopt.solver.solution import Solution

#: The integrality tolerance, and the distance from an integer at which an unconverged value is taken as fractional.
_INTEGRALITY, _CLEARLY_FRACTIONAL = 1e-6, 0.1
#: The most that a value may have moved in the last few iterations, to count as settled.
_SETTLED = 0.05
#: A search that is this many levels deep for each integer variable has stalled, and is handed to HiGHS.
_MAX_DEPTH = 10
#: A dive is given up at a node whose bound is this share above its parent's.
_BOUND_JUMP = 0.5


def branch_and_bound(program: Program, control: Control, start: Solution | None = None) -> Solution:
    """Dive for a first incumbent, and then search best bound first, branching on the most fractional variable.

    `start` is an incumbent to begin with, whose `bound` must hold for the whole program.
    """
    integers = np.flatnonzero(program.integer)
    incumbent, closed_bound = start or Solution("infeasible"), math.inf
    scaling = Scaling.of(program)
    # A millionth of a unit matters if it multiplies a big-M, so fractionality is weighted by the largest coefficient.
    weights = np.maximum(abs(program.matrix[:, integers]).max(axis=0).toarray().ravel() / (100 * scaling.flow), 1)
    serial = itertools.count()
    nodes = [(incumbent.bound, next(serial), 0, root := program.relaxed())]
    units = Scaling.of(root)
    quiet, rounding = control.quietly(), 1e-7 * scaling.flow / scaling.cost_scale(program)

    def pruned(bound: float) -> bool:
        # Half of the gap is reserved for the exact solve of the final incumbent.
        return incumbent.status == "solved" and relative_gap(incumbent.objective, bound + rounding) <= control.gap / 2

    def fractionality(values: np.ndarray) -> np.ndarray:
        return np.abs(values[integers] - np.round(values[integers]))

    def early_stop(bound: float, values: np.ndarray | None) -> bool:
        """Stop a node's solve once it can be pruned, or once a variable has settled at a fractional value."""
        if values is None:
            return pruned(bound)
        recent.append(values[integers])
        settled = len(recent) >= 4 and np.ptp(recent[-4:], axis=0)[np.argmax(fractionality(values))] < _SETTLED
        # The root must leave a bound, for its children inherit it and the gap is measured from it.
        bounded = math.isfinite(bound) or depth > 0
        return pruned(bound) or (bounded and settled and fractionality(values).max() > _CLEARLY_FRACTIONAL)

    recent: list[np.ndarray] = []
    dive = None
    while (dive or nodes) and not control.stopped:
        bound, _, depth, node = dive or heapq.heappop(nodes)
        if depth > _MAX_DEPTH * len(integers):
            return Highs(program, control).solve()
        dive = None
        recent.clear()
        control.tell(SEARCHING, incumbent.objective, min([bound, closed_bound, *(n[0] for n in nodes[:1])]))
        found = Solution("stopped") if pruned(bound) else solve_to_interior(units.given_to(node), quiet, early_stop)
        if found.status == "unbounded":
            return _unbounded_if_feasible(program, control)
        if found.status == "infeasible":
            continue
        # A node whose bound jumps is usually infeasible. Proving that takes far longer than pruning it later.
        jumped = math.isfinite(bound) and relative_gap(found.bound, bound) > _BOUND_JUMP
        bound = max(bound, found.bound)
        if pruned(bound) or control.stopped or not len(found.values):
            closed_bound = min(closed_bound, bound)
        elif (violations := weights * fractionality(found.values)).max() <= _INTEGRALITY:
            incumbent = min(incumbent, found, key=lambda solution: solution.objective)
            closed_bound = min(closed_bound, bound)
        else:
            column = integers[
                np.argmax(
                    fractionality(found.values) if fractionality(found.values).max() > _INTEGRALITY else violations
                )
            ]
            value = np.clip(found.values[column], node.lower[column] + _INTEGRALITY, node.upper[column] - _INTEGRALITY)
            down = node.bounded(column, node.lower[column], math.floor(value))
            up = node.bounded(column, math.ceil(value), node.upper[column])
            near, far = (
                (bound, next(serial), depth + 1, child) for child in ((down, up) if value % 1 < 0.5 else (up, down))
            )
            heapq.heappush(nodes, far)
            if incumbent.status == "solved" or jumped:
                heapq.heappush(nodes, near)
            else:
                dive = near

    bound = min([closed_bound, *(node[0] for node in [*nodes[:1], *([dive] if dive else [])])])
    if incumbent.status != "solved":
        return Solution("stopped", bound=bound) if bound < math.inf else incumbent
    duals = incumbent.row_duals if incumbent.central_duals is None else incumbent.central_duals
    return Solution(
        "solved", incumbent.values, incumbent.objective, min(bound, incumbent.objective), central_duals=duals
    )


def _unbounded_if_feasible(program: Program, control: Control) -> Solution:
    """A MILP whose relaxation is unbounded is itself unbounded if it has any feasible point."""
    found = branch_and_bound(program.costless(), control)
    return Solution("unbounded" if found.status == "solved" else found.status)
