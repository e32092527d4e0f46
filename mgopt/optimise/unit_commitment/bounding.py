"""A lower bound on the cost, by spatial branching on sizes and ordinary branching on the design's integers.

The relaxation may run a generator for part of a step, and treats each size as if it could differ between that part and
the rest. McCormick's envelope and the `cuts` limit the difference to the size's range, and leave none for a size that
is at an end of its range. So a range is split at the relaxation's own size, which is then at an end of both halves.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from mgopt.lp.program import Program
from mgopt.model.formulation import Formulation
from mgopt.optimise.unit_commitment.cuts import relaxation, with_cuts
from mgopt.optimise.unit_commitment.size_lists import size_lists
from mgopt.solver.barrier.crossover import solve_to_interior
from mgopt.solver.control import SEARCHING, Control, relative_gap
from mgopt.solver.solution import Solution

Ranges: TypeAlias = Mapping[str, tuple[float, float]]
#: Rebuilds the program with some sizes restricted to ranges, which tightens its relaxation.
ProgramForRanges: TypeAlias = Callable[[Ranges], Program]

_MAX_BRANCHINGS = 12
#: The search ends when a few branchings have together closed less than this share of the gap.
_MIN_PROGRESS = 0.1
#: A relaxation is solved to this share of its cost, or to this share of the gap that it leaves if that is more.
_NODE_GAP, _SHARE_OF_GAP = 1e-4, 0.03
#: A range is not split at a size so near its end that the supply differs by less than this share of the mean load.
_MIN_SLACK = 0.02


class Split(NamedTuple):
    """One branching. The root is node 0, and the nth split makes nodes 2n - 1 and 2n."""

    node: int
    column: int
    point: float


@dataclass(frozen=True, order=True)
class _Node:
    bound: float
    serial: int
    #: By column, the range of each size or integer variable that has been split.
    ranges: Mapping[int, tuple[float, float]] = field(compare=False)
    #: Its relaxed solution, unless the solve ended before there was one.
    values: np.ndarray | None = field(compare=False)


class SpatialBranching:
    """A best-bound search that only raises the bound. It does not look for a better incumbent."""

    def __init__(self, formulation: Formulation, program: Program, narrowed: ProgramForRanges) -> None:
        self._formulation, self._program, self._narrowed = formulation, program, narrowed
        self._incumbent = Solution("stopped")
        self.splits: list[Split] = []
        #: A heap of the nodes that are neither split nor infeasible.
        self._nodes: list[_Node] = []
        terms = [year.surrogate_terms for year in formulation.years]
        load_kw = float(np.mean([np.abs(program.row_upper[each.balance_rows]) for each in terms])) or 1.0
        weather_kw = np.mean([each.weather_kw.sum().coefficients(len(program.cost)) for each in terms], axis=0)
        self._single = {formulation.sizes[each.owner]: each.owner for each in formulation.machines if not each.unit_kw}
        #: By the column of each size that may be split, the share of the mean load that one unit of it supplies.
        self._shares = dict.fromkeys(self._single, 1 / load_kw) | {
            int(column): weather_kw[column] / formulation.steps / load_kw for column in np.flatnonzero(weather_kw > 0)
        }
        self._lists = size_lists(formulation)

    def lower_bound(self, root: Solution, incumbent: Solution, control: Control) -> float:
        """Branch on the node with the lowest bound until the gap is met or progress stalls."""
        self._incumbent, cost, patience = incumbent, incumbent.objective, 1 + len(self._shares)
        if not self.splits:
            self._nodes = [_Node(root.bound, 0, {}, root.values)]
        gaps: list[float] = []
        while self._nodes and len(self.splits) < _MAX_BRANCHINGS and not control.stopped:
            node = self._nodes[0]
            control.tell(SEARCHING, cost, node.bound)
            gaps.append(relative_gap(cost, node.bound))
            stalled = len(gaps) > patience and gaps[-1] > (1 - _MIN_PROGRESS) * gaps[-1 - patience]
            if gaps[-1] <= control.gap or stalled or not (split := self._branch(node)):
                break
            self._solve_all(self._children(heapq.heappop(self._nodes), split), control)
        return max(self._bound(), min(root.bound, cost))

    def replay(self, splits: list[Split], incumbent: Solution, widest_gap: float, control: Control) -> float:
        """Make another search's splits, and solve only the nodes that they leave. Returns the bound.

        Any splits cover all designs, so the bound holds wherever they came from. They are dropped, with no bound, if
        the incumbent's own node leaves more than `widest_gap`, as they then belong to a different kind of design.
        """
        self._incumbent, leaves = incumbent, {0: _Node(-math.inf, 0, {}, None)}
        for split in splits:
            if not (node := leaves.get(split.node)) or not self._can_split(node, split):
                break
            leaves |= {child.serial: child for child in self._children(leaves.pop(split.node), split)}

        def distance(node: _Node) -> float:
            return -sum(min(self._slack(node, column, incumbent.values[column]), 0.0) for column in node.ranges)

        nearest, *others = sorted(leaves.values(), key=distance)
        # With no other node to hold it back, the bound is worth finding in full.
        self._solve_all([nearest], control if others else replace(control, gap=0.0))
        if relative_gap(incumbent.objective, self._bound()) > widest_gap:
            self.splits, self._nodes = [], []
            return -math.inf
        self._solve_all(others, control)
        return self._bound()

    def _bound(self) -> float:
        return min([self._incumbent.objective, *(node.bound for node in self._nodes[:1])])

    def _solve_all(self, nodes: list[_Node], control: Control) -> None:
        for node in nodes:
            if solved := self._solve_node(node, control):
                heapq.heappush(self._nodes, solved)

    def _solve_node(self, node: _Node, control: Control) -> _Node | None:
        """Solve a node's relaxation. Returns None if it is infeasible."""
        if control.stopped:
            return node
        named = {name: node.ranges[column] for column, name in self._single.items() if column in node.ranges}
        program = relaxation(self._formulation, self._narrowed(named) if named else self._program)
        cost = self._incumbent.objective
        for column, (low, high) in node.ranges.items():
            program = program.bounded(column, low, high)
            if column in self._lists:
                program = self._lists[column].kept_to(program, low, high)

        def early_stop(bound: float, values: np.ndarray | None) -> bool:
            if relative_gap(cost, bound) <= control.gap:
                return True
            if values is None:
                return False
            relaxed_cost = program.objective(values)
            left = cost - relaxed_cost - control.gap * abs(cost)
            return abs(relaxed_cost - bound) < max(_NODE_GAP * abs(cost), _SHARE_OF_GAP * left)

        found = solve_to_interior(with_cuts(self._formulation, program), control.quietly(), early_stop)
        if found.status == "infeasible":
            return None
        return replace(node, bound=max(node.bound, found.bound), values=found.values if len(found.values) else None)

    def _branch(self, node: _Node) -> Split | None:
        """Split on a fractional integer variable, or else on the size that is furthest from the ends of its range."""
        if node.values is None:
            return None
        program, values = self._program, node.values
        slacks = {column: share * self._slack(node, column, values[column]) for column, share in self._shares.items()}
        most_slack = max(slacks.values(), default=0.0)
        for column, listed in self._lists.items():
            # A list is split at the relaxation's size, if that is not at an end of what is left of the list.
            if self._slack(node, column, values[column]) > 1e-3 * listed.sizes[-1]:
                return Split(node.serial, column, float(values[column]))
        integers = np.flatnonzero(program.integer & program.design)
        fractionality = np.abs(values[integers] - np.round(values[integers])) / np.maximum(values[integers], 1)
        if fractionality.max(initial=0) > (0.05 if most_slack > _MIN_SLACK else 1e-3):
            column = int(integers[np.argmax(fractionality)])
            return Split(node.serial, column, float(values[column]))
        if most_slack <= _MIN_SLACK:
            return None
        column = max(slacks, key=slacks.__getitem__)
        size, built = float(values[column]), float(self._incumbent.values[column])
        # As the relaxation tightens, its sizes move towards the incumbent's.
        if column not in node.ranges and self._slack(node, column, built) > self._slack(node, column, size) / 2:
            size = built
        return Split(node.serial, column, size)

    def _range(self, node: _Node, column: int) -> tuple[float, float]:
        return node.ranges.get(column, (float(self._program.lower[column]), float(self._program.upper[column])))

    def _slack(self, node: _Node, column: int, size: float) -> float:
        """How far a size is from the nearer end of its range."""
        low, high = self._range(node, column)
        return min(size - low, high - size)

    def _can_split(self, node: _Node, split: Split) -> bool:
        program, column = self._program, split.column
        known = (
            column in self._shares
            or column in self._lists
            or column in np.flatnonzero(program.integer & program.design)
        )
        return known and self._slack(node, column, split.point) > 0

    def _children(self, node: _Node, split: Split) -> list[_Node]:
        self.splits.append(split)
        (low, high), point = self._range(node, split.column), split.point
        up_to, down_to = (
            (math.floor(point), math.ceil(point)) if self._program.integer[split.column] else (point, point)
        )
        halves = dict(enumerate(((low, up_to), (down_to, high)), 2 * len(self.splits) - 1))
        if listed := self._lists.get(split.column):
            on_sale = {serial: listed.within(*half) for serial, half in halves.items()}
            halves = {serial: (sizes[0], sizes[-1]) for serial, sizes in on_sale.items() if len(sizes)}
        return [
            replace(node, serial=serial, ranges={**node.ranges, split.column: half}) for serial, half in halves.items()
        ]
