"""The tie-break: minimising a second objective over the optimal face of an LP, with the design fixed.

The barrier method converges to the relative interior of the optimal face. A bound that is active there is active at
every optimum, so fixing the active set leaves an LP whose feasible points are the optima.
"""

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

#: A bound counts as active only if its dual is this many times its slack. HiGHS pivots on the doubtful ones.
_ACTIVE_MARGIN = 1e3
#: Where the active set is not sharp, scaled slacks below this count as active. The face is too thin in those
#: directions for the barrier method to converge.
_THIN = 1e-6
#: A seeded perturbation of the tie costs makes the minimiser unique, which saves HiGHS thousands of pivots. It is too
#: small to outweigh the gain from filling a store one step sooner.
_PERTURBATION = 2e-4
#: The share of the total flow that may move between steps whose tie costs differ only by the perturbation.
_SWAPPED_SHARE = 1e-5
#: A difference below this share of the quantities in it is rounding.
_ROUNDING = 1e-9


def tie_break_cost(program: Program, scaling: Scaling) -> np.ndarray:
    """The second objective. Every method uses the same one, so that all report the same dispatch."""
    perturbation = _PERTURBATION * np.random.default_rng(0).random(len(program.cost))
    return (program.tie_cost + perturbation) * scaling.flow / scaling.columns


def fixed_in_tie_break(program: Program) -> np.ndarray:
    """Mark the design columns that the tie-break fixes. Those with a tie cost, such as wear, follow the dispatch."""
    return program.design & (program.tie_cost == 0)


@dataclass(frozen=True, eq=False)
class FacePoint:
    """A point of the presolved program, with its active set over the columns and then the rows."""

    values: np.ndarray
    at_lower: np.ndarray
    at_upper: np.ndarray


class OptimalFace:
    """The optima of a presolved program that have the same design as `centre`, the barrier method's solution."""

    def __init__(self, presolved: Presolved, point: Iterate) -> None:
        self.presolved, program = presolved, presolved.program
        self.is_sharp = point.is_sharp
        self.centre = centre = FacePoint(point.values(), *point.active_set(near=0.0 if self.is_sharp else _THIN))
        width, entries, operating = len(program.cost), Entries(program.matrix), ~fixed_in_tie_break(program)
        active_set = centre.at_lower | centre.at_upper
        active_rows = active_set[width:] | (program.row_lower == program.row_upper)
        fixed = active_set[:width] | ~operating
        # An active row with one free column fixes that column too.
        while len(rows := np.flatnonzero(active_rows & (entries.count(~fixed) == 1))) > 0.01 * len(active_rows):
            fixed[entries.only(rows, ~fixed)[0]] = True
        activity = program.matrix @ centre.values
        self._program = replace(
            program.fixed(np.flatnonzero(fixed), centre.values),
            offset=0.0,
            row_lower=np.where(active_rows, activity, np.minimum(program.row_lower, activity)),
            row_upper=np.where(active_rows, activity, np.maximum(program.row_upper, activity)),
        )
        # The barrier method takes its scale from the right-hand sides of the equations. If only the level of an idle
        # store can move, those are all rounding errors, so the simplex method is used.
        moving = np.where(fixed, 0.0, centre.values)
        rhs = np.abs(program.matrix @ moving)[active_rows]
        self._needs_simplex = rhs.max(initial=0.0) <= 1e3 * _ROUNDING * np.abs(moving).max(initial=0.0)

    def _minimise_by_simplex(self, program: Program, control: Control) -> FacePoint | None:
        """`program` is the face, or a part of it. HiGHS gets only the columns that can move, and their rows."""
        moving = program.lower < program.upper
        values = np.where(moving, 0.0, program.lower)
        if moving.any():
            columns, rows = np.flatnonzero(moving), np.flatnonzero(Entries(program.matrix).count(moving))
            part = self.presolved.scaling.part(columns, rows).given_to(program.part(columns, rows, values))
            try:
                found = Highs(part, control.quietly(), 1.0).solve()
            except StoppedError:
                return None
            if found.status != "solved":
                return None
            values[columns] = found.values
        reduced = self.presolved.program
        levels = np.append(values, reduced.matrix @ values)
        rounding = _ROUNDING * np.append(np.abs(values), abs(reduced.matrix) @ np.abs(values))
        at_lower, at_upper = levels - reduced.all_lower <= rounding, reduced.all_upper - levels <= rounding
        return FacePoint(values, self.centre.at_lower | at_lower, self.centre.at_upper | at_upper)

    def settle(self, point: FacePoint, tied: np.ndarray, control: Control) -> FacePoint | None:
        """Finish the tie-break by simplex on the `tied` columns of `point`. None if they include the design."""
        if (tied & fixed_in_tie_break(self._program)).any():
            return None
        part = replace(self._program.fixed(np.flatnonzero(~tied), point.values), cost=self._tie_break_cost)
        found = self._minimise_by_simplex(part, control)
        if found is None:
            return None
        held = ~np.append(tied, Entries(part.matrix).count(tied) > 0)
        return FacePoint(
            found.values, found.at_lower | (held & point.at_lower), found.at_upper | (held & point.at_upper)
        )

    @cached_property
    def _tie_break_cost(self) -> np.ndarray:
        original, columns = self.presolved.original, self.presolved.columns
        return (tie_break_cost(original, Scaling.of(original)) * ~fixed_in_tie_break(original))[columns]

    def break_ties(self, control: Control) -> FacePoint | None:
        """The optimum that minimises `tie_break_cost`."""
        return self.minimise(self._tie_break_cost, control)

    def is_as_good(self, values: np.ndarray, point: FacePoint) -> bool:
        """Whether `values` of the original program match the tie-break cost of `point`, up to the perturbation.

        Where the active set is not sharp, the face depends on the tolerance, so the whole perturbation is allowed.
        """
        worse_by = self._tie_break_cost @ (values[self.presolved.columns] - point.values)
        scaling = self.presolved.scaling
        total_flow = scaling.flow * np.abs(point.values / scaling.columns).sum()
        return bool(worse_by <= _PERTURBATION * (_SWAPPED_SHARE if self.is_sharp else 1.0) * total_flow)

    def minimise(self, cost: np.ndarray, control: Control) -> FacePoint | None:
        """Minimise a cost over the face. It is over the presolved columns, and must be of the order of 1."""
        program = self.presolved.scaling.given_to(replace(self._program, cost=cost))
        found = (
            None
            if self._needs_simplex
            else solve_barrier(program, control.quietly(), start=self.centre.values, sharp=self.is_sharp)
        )
        if found is None or found.presolved is None or found.point is None:
            return self._minimise_by_simplex(program, control)
        at_lower, at_upper = found.presolved.active_set(*found.point.active_set(_ACTIVE_MARGIN))
        values = found.presolved.values(found.point.values())
        return FacePoint(values, self.centre.at_lower | at_lower, self.centre.at_upper | at_upper)

    def minimise_original(self, cost: np.ndarray, control: Control) -> np.ndarray | None:
        """Like `minimise`, but the cost has any scale, and it and the result are over the original columns."""
        kept = cost[self.presolved.columns] * (self._program.lower < self._program.upper)
        point = self.minimise(kept / np.abs(kept).max(), control) if kept.any() else self.centre
        return None if point is None else self.presolved.values(point.values)
