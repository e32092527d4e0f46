"""Warm starts for a sequence of similar LPs: each is solved by simplex from the basis of the one before."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from mgopt.errors import StoppedError
from mgopt.lp.program import Program
from mgopt.solver.control import Control
from mgopt.solver.highs import DUAL_SIMPLEX, PRIMAL_SIMPLEX, Highs
from mgopt.solver.methods import solve_program
from mgopt.solver.scaling import cost_scale
from mgopt.solver.solution import Basis, Solution

#: The pivots that take about as long as a cold solve. With free sizes in the basis, each one touches the whole year.
_PIVOTS, _PIVOTS_WITH_SIZES_FIXED = 1200, 3000
#: If a cost changes by more than this share, or a bound at all, free sizes move far, so few pivots are tried.
_LARGE_COST_CHANGE, _PIVOTS_IF_FAR = 0.12, 150
#: Exponential backoff: each consecutive failure doubles the number of cold solves that follow, up to this many.
_MAX_BACKOFF = 7
#: A penalty on flow, as a share of the typical price, that steers simplex from optima that violate complementarity.
_FLOW_PENALTY = 1e-5


class WarmSolver:
    """Solves LPs in turn. The previous basis affects only the speed, not the optimum. It is not thread-safe."""

    def __init__(self) -> None:
        self._last: tuple[Program, Basis] | None = None
        #: Holds the last program, with its basis factorised.
        self._highs: Highs | None = None
        self._failures = self._backoff = 0

    def solve(self, program: Program, control: Control) -> Solution:
        if control.method != "fast":
            return solve_program(program, control)
        if not (self._last and _same_shape(self._last[0], program)):
            self._last, self._highs, self._failures, self._backoff = None, None, 0, 0
        solution = self._solve_warm(program, control) or solve_program(program, control)
        if solution.basis:
            self._last = program, solution.basis
        return solution

    def _solve_warm(self, program: Program, control: Control) -> Solution | None:
        """Returns None if there is no basis to start from, or if it leads to no optimum within the pivot limit."""
        highs, self._highs = self._highs, None
        if self._last is None or self._backoff:
            self._backoff = max(self._backoff - 1, 0)
            return None
        last, basis = self._last
        # Only nonbasic flows are penalised, so that the penalty itself causes no pivot.
        nonbasic_flows = ~basis.basic[: len(program.cost)] & (program.tie_cost > 0)
        penalised = replace(program, cost=program.cost + _FLOW_PENALTY / cost_scale(program) * nonbasic_flows)
        costs_only = _only_costs_differ(last, program) and bool(np.isfinite(program.cost).all())
        if highs and costs_only:
            highs.control = control
            highs.reprice(penalised)
        else:
            highs = Highs(penalised, control)
            highs.start_from(basis)
        # New costs leave a basis primal feasible, and new bounds leave it dual feasible.
        if _run_simplex(highs, PRIMAL_SIMPLEX if costs_only else DUAL_SIMPLEX, _pivot_limit(last, program, costs_only)):
            highs.reprice(program)
            if solution := _run_simplex(highs, PRIMAL_SIMPLEX, _PIVOTS):
                self._highs, self._failures = highs, 0
                return solution
        self._backoff = min(2**self._failures - 1, _MAX_BACKOFF)
        self._failures += 1
        return None


def _run_simplex(highs: Highs, strategy: int, max_pivots: int) -> Solution | None:
    highs.configure(simplex_strategy=strategy, simplex_iteration_limit=max_pivots)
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


def _pivot_limit(last: Program, program: Program, costs_only: bool) -> int:
    """How many pivots to try before a cold solve."""
    if not _free_sizes(program).any():
        return _PIVOTS_WITH_SIZES_FIXED
    near = costs_only and np.allclose(last.cost, program.cost, rtol=_LARGE_COST_CHANGE, atol=0.0)
    return _PIVOTS if near else _PIVOTS_IF_FAR
