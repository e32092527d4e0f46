"""Solving a run of similar LPs, each by simplex from the basis of the one before."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from mgopt.errors import StoppedError
from mgopt.lp.program import Program
from mgopt.solver.control import Control
from mgopt.solver.highs import Highs
from mgopt.solver.methods import solve_program
from mgopt.solver.scaling import cost_scale
from mgopt.solver.solution import Basis, Solution

#: The pivots that take about as long as a cold solve. With free sizes in the basis, each one touches the whole year.
_PIVOTS, _PIVOTS_WITH_SIZES_HELD = 1200, 3000
#: Where a cost has moved by more than this share, or a limit at all, free sizes move far. Few pivots are risked.
_FAR, _PIVOTS_IF_FAR = 0.12, 150
#: After each failure in a row, twice as many programs are solved cold, up to this many.
_LONGEST_REST = 7
#: A charge on flow, as a share of the typical price, that keeps the pivots away from ties with opposing flows.
_FLOW_CHARGE = 1e-5
#: HiGHS's simplex strategies. New costs leave a basis feasible, and new bounds leave its prices so.
_DUAL, _PRIMAL = 1, 4


class WarmSolver:
    """The earlier program only gives a start: HiGHS proves each optimum on the program as given. For one thread."""

    def __init__(self) -> None:
        self._last: tuple[Program, Basis] | None = None
        #: Holds the last program, with its basis factorised.
        self._highs: Highs | None = None
        self._failures = self._rest = 0

    def solve(self, program: Program, control: Control) -> Solution:
        if control.method != "fast":
            return solve_program(program, control)
        if not (self._last and _same_shape(self._last[0], program)):
            self._last, self._highs, self._failures, self._rest = None, None, 0, 0
        solution = self._warm(program, control) or solve_program(program, control)
        if solution.basis:
            self._last = program, solution.basis
        return solution

    def _warm(self, program: Program, control: Control) -> Solution | None:
        """None where there is no start or it is too far off, and where there is no optimum, which is shown cold."""
        highs, self._highs = self._highs, None
        if self._last is None or self._rest:
            self._rest = max(self._rest - 1, 0)
            return None
        last, basis = self._last
        # Only flows outside the basis are charged, so that the charge itself calls for no pivot.
        idle = ~basis.basic[: len(program.cost)] & (program.tie_cost > 0)
        charged = replace(program, cost=program.cost + _FLOW_CHARGE / cost_scale(program) * idle)
        repriced = _only_costs_differ(last, program) and bool(np.isfinite(program.cost).all())
        if highs and repriced:
            highs.control = control
            highs.reprice(charged)
        else:
            highs = Highs(charged, control)
            highs.start_from(basis)
        if _pivoted(highs, _PRIMAL if repriced else _DUAL, _pivots(last, program, repriced)):
            highs.reprice(program)
            if solution := _pivoted(highs, _PRIMAL, _PIVOTS):
                self._highs, self._failures = highs, 0
                return solution
        self._rest = min(2**self._failures - 1, _LONGEST_REST)
        self._failures += 1
        return None


def _pivoted(highs: Highs, strategy: int, most_pivots: int) -> Solution | None:
    highs.configure(simplex_strategy=strategy, simplex_iteration_limit=most_pivots)
    with suppress(StoppedError):  # a basis may be singular in the new program
        if (solution := highs.solve()).status == "solved":
            return solution
    return None


def _same_shape(one: Program, other: Program) -> bool:
    return one.matrix.shape == other.matrix.shape and np.array_equal(_free_sizes(one), _free_sizes(other))


def _free_sizes(program: Program) -> np.ndarray:
    return program.design & (program.lower < program.upper)


def _only_costs_differ(one: Program, other: Program) -> bool:
    bounds = np.array_equal(one.all_lower, other.all_lower) and np.array_equal(one.all_upper, other.all_upper)
    return bounds and not (one.matrix != other.matrix).nnz


def _pivots(last: Program, program: Program, repriced: bool) -> int:
    if not _free_sizes(program).any():
        return _PIVOTS_WITH_SIZES_HELD
    near = repriced and np.allclose(last.cost, program.cost, rtol=_FAR, atol=0.0)
    return _PIVOTS if near else _PIVOTS_IF_FAR
