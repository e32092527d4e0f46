"""All the optima of one design, among which another cost can choose."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mgopt.errors import StoppedError
from mgopt.lp.program import Program
from mgopt.solver.barrier.interior import Iterate
from mgopt.solver.barrier.presolve import Entries, Presolved
from mgopt.solver.barrier.solve import solve_barrier
from mgopt.solver.control import Control
from mgopt.solver.highs import Highs
from mgopt.solver.scaling import Scaling
from mgopt.solver.solution import Basis

#: A value is put on its bound only where its dual is this many times larger. HiGHS pivots on the doubtful ones.
_SURENESS = 1e3
#: Seeded noise on the tie costs leaves one best point, which spares HiGHS thousands of pivots. It is too small to
#: outweigh what is gained by filling a store one step sooner.
_NOISE = 2e-4
#: The share of all flows that may lie in steps which differ from the best ones only by that noise.
_SWAPPED = 1e-5
#: A difference below this share of the quantities in it is rounding.
_ROUNDING = 1e-9


def tie_break_cost(program: Program, scaling: Scaling) -> np.ndarray:
    """The cost that picks one of several optima. Every method uses it, so that all report the same dispatch."""
    noise = _NOISE * np.random.default_rng(0).random(len(program.cost))
    return (program.tie_cost + noise) * scaling.flow / scaling.columns


def held_design(program: Program) -> np.ndarray:
    """Marks the design columns that the tie-break leaves alone. One with a tie cost, such as wear, follows dispatch."""
    return program.design & (program.tie_cost == 0)


@dataclass(frozen=True, eq=False)
class Position:
    """Values of the reduced program, and the bounds that its columns and then its rows rest on."""

    values: np.ndarray
    at_lower: np.ndarray
    at_upper: np.ndarray


class Ties:
    """An interior point ends in the middle of all optima, so what it leaves off its bounds is what can move."""

    def __init__(self, presolved: Presolved, point: Iterate) -> None:
        self._presolved, program = presolved, presolved.program
        self.middle = middle = Position(point.values(), *point.active_set())
        width, entries, operating = len(program.cost), Entries(program.matrix), ~held_design(program)
        active_set = middle.at_lower | middle.at_upper
        pinned = active_set[width:] | (program.row_lower == program.row_upper)
        held = active_set[:width] | ~operating
        while len(rows := np.flatnonzero(pinned & (entries.count(operating & ~held) == 1))) > 0.01 * len(pinned):
            held[entries.only(rows, operating & ~held)[0]] = True
        activity = program.matrix @ middle.values
        self._program = replace(
            program.fixed(np.flatnonzero(held), middle.values),
            offset=0.0,
            row_lower=np.where(pinned, activity, np.minimum(program.row_lower, activity)),
            row_upper=np.where(pinned, activity, np.maximum(program.row_upper, activity)),
        )
        # The interior-point method takes its scale from the right-hand sides of equations. Where only the level of an
        # idle store can move, those are all rounding.
        moving = np.where(held, 0.0, middle.values)
        sides = np.abs(program.matrix @ moving)[pinned]
        self._unscaled = sides.max(initial=0.0) <= 1e3 * _ROUNDING * np.abs(moving).max(initial=0.0)

    def _by_simplex(self, program: Program, control: Control) -> Position | None:
        if (program.lower == program.upper).all():
            return self.middle
        try:
            found = Highs(program, control.quietly(), 1.0).solve()
        except StoppedError:
            return None
        if found.status != "solved":
            return None
        reduced = self._presolved.program
        levels = np.append(found.values, reduced.matrix @ found.values)
        rounding = _ROUNDING * np.append(np.abs(found.values), abs(reduced.matrix) @ np.abs(found.values))
        at_lower, at_upper = levels - reduced.all_lower <= rounding, reduced.all_upper - levels <= rounding
        return Position(found.values, self.middle.at_lower | at_lower, self.middle.at_upper | at_upper)

    @cached_property
    def _tie_break_cost(self) -> np.ndarray:
        whole = self._presolved.whole
        return tie_break_cost(whole, Scaling.of(whole))[self._presolved.columns] * ~held_design(self._presolved.program)

    def preferred(self, control: Control) -> Position | None:
        """The optimum that the tie-break picks."""
        return self.best(self._tie_break_cost, control)

    def is_as_good(self, values: np.ndarray, position: Position) -> bool:
        """Whether values of the whole program do as well in the tie-break as a position, but for the noise."""
        worse_by = self._tie_break_cost @ (values[self._presolved.columns] - position.values)
        scaling = self._presolved.scaling
        return bool(worse_by <= _NOISE * _SWAPPED * scaling.flow * np.abs(position.values / scaling.columns).sum())

    def best(self, cost: np.ndarray, control: Control) -> Position | None:
        """The optimum that is least by another cost of the reduced program's columns, of the order of 1."""
        program = replace(self._program, cost=cost)
        found = None if self._unscaled else solve_barrier(program, control.quietly(), near=self.middle.values)
        if found is None or found.presolved is None or found.point is None:
            return self._by_simplex(program, control)
        at_lower, at_upper = found.presolved.active_set(*found.point.active_set(_SURENESS))
        values = found.presolved.values(found.point.values())
        return Position(values, self.middle.at_lower | at_lower, self.middle.at_upper | at_upper)

    def basis(self, position: Position, row_duals: np.ndarray, control: Control) -> Basis | None:
        """The basis of the vertex at a position.

        HiGHS's crossover works out each row's slack from the columns, takes rounding there for room to move, and so
        leaves the position. A row that rests on a bound therefore has that bound drawn in by the rounding.
        """
        program, width = self._presolved.program, len(position.values)
        at_lower, at_upper = position.at_lower[:width], position.at_upper[:width]
        values = np.where(at_upper, program.upper, np.where(at_lower, program.lower, position.values))
        activity, hair = program.matrix @ values, 1e-14 * (abs(program.matrix) @ np.abs(values))
        one_sided = np.isinf(program.row_lower) | np.isinf(program.row_upper)
        low, high = (one_sided & marks[width:] for marks in (position.at_lower, position.at_upper))
        drawn_in = replace(
            program,
            row_lower=np.where(low, np.maximum(program.row_lower, activity + hair), program.row_lower),
            row_upper=np.where(high, np.minimum(program.row_upper, activity - hair), program.row_upper),
        )
        return Highs(drawn_in, control).cross_over(position.values, row_duals, position.at_lower, position.at_upper)

    def best_values(self, cost: np.ndarray, control: Control) -> np.ndarray | None:
        """The same, with the cost and the values over the columns of the whole program."""
        kept = cost[self._presolved.columns] * (self._program.lower < self._program.upper)
        position = self.best(kept / np.abs(kept).max(), control) if kept.any() else self.middle
        return None if position is None else self._presolved.values(position.values)
