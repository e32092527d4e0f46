"""A bound on the cost, by branching on sizes and on the design's whole numbers.

The relaxation lets part of a machine run, at full efficiency. It can do less of that the nearer the machine's size is
to the bottom of its range, and the nearer sun and wind are to the top of theirs.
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
from mgopt.solver.barrier.crossover import solve_closely
from mgopt.solver.control import SEARCHING, Control, relative_gap
from mgopt.solver.solution import Solution

Ranges: TypeAlias = Mapping[str, tuple[float, float]]
#: Writes the program again, with some sizes kept within ranges.
Narrowing: TypeAlias = Callable[[Ranges], Program]

_MOST_SPLITS = 12
#: The search ends when a few splits for each size have together closed less than this share of the gap.
_HEADWAY = 0.1
#: A relaxation is solved to this share of its cost.
_CLOSE = 1e-4
#: A range that moves supply by less than this share of the mean load has little left to give.
_NARROW = 0.03


@dataclass(frozen=True, order=True)
class _Node:
    bound: float
    serial: int
    ranges: Ranges = field(compare=False)
    #: By column: the bounds on a whole number of the design.
    wholes: Mapping[int, tuple[float, float]] = field(compare=False)
    #: Its relaxed solution, unless the solve ended before there was one.
    values: np.ndarray | None = field(compare=False)


class Bounding:
    def __init__(self, formulation: Formulation, program: Program, narrowed: Narrowing, best: Solution) -> None:
        self._program, self._narrowed, self._best = program, narrowed, best
        surrogate_terms, self._columns = formulation.years[0].surrogate_terms, formulation.sizes
        load_kw = float(np.abs(program.row_upper[surrogate_terms.balance_rows]).mean())
        #: By component: the size that stands for the mean load.
        self._scales = {each.owner: load_kw for each in surrogate_terms.machines if not each.unit_kw}
        # A battery can stand in for a machine whatever the weather, so those ranges would then tell little.
        if not surrogate_terms.stores:
            gives = surrogate_terms.weather_kw.sum().coefficients(len(program.cost)) / len(surrogate_terms.balance_rows)
            self._scales |= {
                name: load_kw / gives[column]
                for name, column in self._columns.items()
                if gives[column] and len(formulation.stages[name]) == 1
            }
        self._patience = 2 if surrogate_terms.stores else 2 + 2 * len(self._scales)

    def raised(self, root: Solution, control: Control) -> float:
        """Always splits the node of the lowest bound, until the gap is met or splitting has little more to give."""
        lower, upper, cost = self._program.lower, self._program.upper, self._best.objective
        ranges = {name: (float(lower[self._columns[name]]), float(upper[self._columns[name]])) for name in self._scales}
        serial, nodes = itertools.count(1), [_Node(root.bound, 0, ranges, {}, root.values)]
        gaps: list[float] = []
        while nodes and len(gaps) < _MOST_SPLITS and not control.stopped:
            node = nodes[0]
            control.tell(SEARCHING, cost, node.bound)
            gaps.append(relative_gap(cost, node.bound))
            stalled = len(gaps) > self._patience and gaps[-1] > (1 - _HEADWAY) * gaps[-1 - self._patience]
            if gaps[-1] <= control.gap or stalled or not (halves := self._halves(node)):
                break
            heapq.heappop(nodes)
            for half in halves:
                if child := self._solved(replace(half, serial=next(serial)), control):
                    heapq.heappush(nodes, child)
        return min([cost, *(node.bound for node in nodes[:1])])

    def _solved(self, node: _Node, control: Control) -> _Node | None:
        """None where it holds no design."""
        program = self._narrowed(node.ranges).relaxed()
        for column, (low, high) in node.wholes.items():
            program = program.bounded(column, low, high)

        def enough(bound: float, values: np.ndarray | None) -> bool:
            close = values is not None and abs(program.objective(values) - bound) < _CLOSE * abs(self._best.objective)
            return close or relative_gap(self._best.objective, bound) <= control.gap

        found = solve_closely(program, control.quietly(), enough)
        if found.status == "infeasible":
            return None
        return replace(node, bound=max(node.bound, found.bound), values=found.values if len(found.values) else None)

    def _halves(self, node: _Node) -> list[_Node]:
        if node.values is None:
            return []
        program, values = self._program, node.values
        sizes = {name: float(values[self._columns[name]]) for name in node.ranges}
        widths = {
            name: min(high - low, 2 * max(sizes[name], 0.2 * self._scales[name])) / self._scales[name]
            for name, (low, high) in node.ranges.items()
        }
        widest = max(widths.values(), default=0.0)
        wholes = np.flatnonzero(program.integer & program.design)
        parts = np.abs(values[wholes] - np.round(values[wholes])) / np.maximum(values[wholes], 1)
        if parts.max(initial=0) > (0.05 if widest > _NARROW else 1e-3):
            column = int(wholes[np.argmax(parts)])
            low, high = node.wholes.get(column, (program.lower[column], program.upper[column]))
            ends = (low, math.floor(values[column])), (math.ceil(values[column]), high)
            return [replace(node, wholes={**node.wholes, column: half}) for half in ends]
        if widest <= _NARROW:
            return []
        name = max(widths, key=widths.__getitem__)
        (low, high), size = node.ranges[name], max(sizes[name], self._best.values[self._columns[name]])
        margin = max(0.12 * size, 0.05 * self._scales[name])
        # The far side is cut off first, where little is to be found.
        cut = size - margin if low < size - 2 * margin else max(size, low + margin) + margin
        cut = cut if low + margin / 2 < cut < high - margin / 2 else (low + high) / 2
        return [replace(node, ranges={**node.ranges, name: half}) for half in ((low, cut), (cut, high))]
