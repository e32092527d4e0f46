"""A lower bound on the cost, by spatial branching on sizes and ordinary branching on the design's integers.

Running capacity is the product of a size and an on/off variable. Its McCormick relaxation lets part of a generator run
at full efficiency, and is tighter for a narrower range of the size. Without a battery, upper bounds on the sizes of PV
and wind tighten the relaxation too.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np

from mgopt.lp.program import Program
from mgopt.model.formulation import Formulation
from mgopt.solver.barrier.crossover import solve_to_interior
from mgopt.solver.control import SEARCHING, Control, relative_gap
from mgopt.solver.solution import Solution

Ranges: TypeAlias = Mapping[str, tuple[float, float]]
#: Rebuilds the program with some sizes restricted to ranges, which tightens its relaxation.
ProgramForRanges: TypeAlias = Callable[[Ranges], Program]

_MAX_BRANCHINGS = 12
#: The search ends when a few branchings for each size have together closed less than this share of the gap.
_MIN_PROGRESS = 0.1
#: A relaxation is solved to this share of its cost.
_NODE_GAP = 1e-4
#: A range is not split if it changes the supply by less than this share of the mean load.
_MIN_WIDTH = 0.03


@dataclass(frozen=True, order=True)
class _Node:
    bound: float
    serial: int
    ranges: Ranges = field(compare=False)
    #: By column, the bounds on an integer variable of the design.
    integer_bounds: Mapping[int, tuple[float, float]] = field(compare=False)
    #: Its relaxed solution, unless the solve ended before there was one.
    values: np.ndarray | None = field(compare=False)


class SpatialBranching:
    """A best-bound search that only raises the bound. It does not look for a better incumbent."""

    def __init__(
        self, formulation: Formulation, program: Program, narrowed: ProgramForRanges, incumbent: Solution
    ) -> None:
        self._program, self._narrowed, self._incumbent = program, narrowed, incumbent
        surrogate_terms, self._columns = formulation.years[0].surrogate_terms, formulation.sizes
        load_kw = float(np.abs(program.row_upper[surrogate_terms.balance_rows]).mean())
        #: By component, the size that would supply the mean load.
        self._scales = {each.owner: load_kw for each in surrogate_terms.machines if not each.unit_kw}
        # A battery can replace a generator in any weather, so ranges of PV and wind would then add little.
        if not surrogate_terms.stores:
            mean_output = surrogate_terms.weather_kw.sum().coefficients(len(program.cost)) / len(
                surrogate_terms.balance_rows
            )
            self._scales |= {
                name: load_kw / mean_output[column]
                for name, column in self._columns.items()
                if mean_output[column] and len(formulation.stages[name]) == 1
            }
        self._stall_branchings = 2 if surrogate_terms.stores else 2 + 2 * len(self._scales)

    def lower_bound(self, root: Solution, control: Control) -> float:
        """Branch on the node with the lowest bound until the gap is met or progress stalls."""
        lower, upper, cost = self._program.lower, self._program.upper, self._incumbent.objective
        ranges = {name: (float(lower[self._columns[name]]), float(upper[self._columns[name]])) for name in self._scales}
        serial, nodes = itertools.count(1), [_Node(root.bound, 0, ranges, {}, root.values)]
        gaps: list[float] = []
        while nodes and len(gaps) < _MAX_BRANCHINGS and not control.stopped:
            node = nodes[0]
            control.tell(SEARCHING, cost, node.bound)
            gaps.append(relative_gap(cost, node.bound))
            stalled = (
                len(gaps) > self._stall_branchings
                and gaps[-1] > (1 - _MIN_PROGRESS) * gaps[-1 - self._stall_branchings]
            )
            if gaps[-1] <= control.gap or stalled or not (children := self._branch(node)):
                break
            heapq.heappop(nodes)
            for child in children:
                if solved := self._solve_node(replace(child, serial=next(serial)), control):
                    heapq.heappush(nodes, solved)
        return min([cost, *(node.bound for node in nodes[:1])])

    def _solve_node(self, node: _Node, control: Control) -> _Node | None:
        """Solve a node's relaxation. Returns None if it is infeasible."""
        program = self._narrowed(node.ranges).relaxed()
        for column, (low, high) in node.integer_bounds.items():
            program = program.bounded(column, low, high)

        def early_stop(bound: float, values: np.ndarray | None) -> bool:
            close = values is not None and abs(program.objective(values) - bound) < _NODE_GAP * abs(
                self._incumbent.objective
            )
            return close or relative_gap(self._incumbent.objective, bound) <= control.gap

        found = solve_to_interior(program, control.quietly(), early_stop)
        if found.status == "infeasible":
            return None
        return replace(node, bound=max(node.bound, found.bound), values=found.values if len(found.values) else None)

    def _branch(self, node: _Node) -> list[_Node]:
        """Split on a fractional integer variable, or else on the widest range of a size, if either is worthwhile."""
        if node.values is None:
            return []
        program, values = self._program, node.values
        sizes = {name: float(values[self._columns[name]]) for name in node.ranges}
        widths = {
            name: min(high - low, 2 * max(sizes[name], 0.2 * self._scales[name])) / self._scales[name]
            for name, (low, high) in node.ranges.items()
        }
        widest = max(widths.values(), default=0.0)
        integers = np.flatnonzero(program.integer & program.design)
        fractionality = np.abs(values[integers] - np.round(values[integers])) / np.maximum(values[integers], 1)
        if fractionality.max(initial=0) > (0.05 if widest > _MIN_WIDTH else 1e-3):
            column = int(integers[np.argmax(fractionality)])
            low, high = node.integer_bounds.get(column, (program.lower[column], program.upper[column]))
            ends = (low, math.floor(values[column])), (math.ceil(values[column]), high)
            return [replace(node, integer_bounds={**node.integer_bounds, column: half}) for half in ends]
        if widest <= _MIN_WIDTH:
            return []
        name = max(widths, key=widths.__getitem__)
        (low, high), size = node.ranges[name], max(sizes[name], self._incumbent.values[self._columns[name]])
        margin = max(0.12 * size, 0.05 * self._scales[name])
        # Sizes far from the relaxed solution and the incumbent are split off first, as their bound is likely high.
        branch_point = size - margin if low < size - 2 * margin else max(size, low + margin) + margin
        branch_point = branch_point if low + margin / 2 < branch_point < high - margin / 2 else (low + high) / 2
        return [
            replace(node, ranges={**node.ranges, name: half}) for half in ((low, branch_point), (branch_point, high))
        ]
