"""Ranging: how an optimal vertex changes with a parameter, and how far its basis stays optimal.

The parameter may move costs, bounds and coefficients together, which HiGHS's own ranging does not cover. HiGHS only
supplies solves with the basis matrix. Write r = A x for the row activities, y for the row duals, and d for the rate of
change with the parameter. Nonbasic columns and rows follow their bounds, and the other rates solve

    A dx - dr = -dA x        for the basic entries of dx and dr
    dy A = dc - y dA         over the basic columns, with dy = 0 on the basic rows

The range ends where a basic variable reaches a bound (the primal ratio test), or where a nonbasic reduced cost reaches
zero (the dual ratio test).
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from mgopt.lp.program import Program
from mgopt.solver.certificate import certify
from mgopt.solver.control import Control
from mgopt.solver.highs import Highs
from mgopt.solver.methods import solve_program
from mgopt.solver.solution import Basis, Solution

#: A rate of change below this share of the largest is rounding.
_ROUNDING = 1e-8
#: Past this many pivots, solving afresh is quicker.
_MAX_PIVOTS = 1000


@dataclass(frozen=True, eq=False)
class Direction:
    """The derivative of a program's data with respect to a parameter. Bounds cover the columns and then the rows."""

    cost: np.ndarray
    offset: float
    #: The possible rounding error in `offset`.
    offset_rounding: float
    matrix: sparse.csr_array
    lower: np.ndarray
    upper: np.ndarray

    @staticmethod
    def between(start: Program, end: Program, distance: float) -> Direction:
        """The finite difference of two programs whose parameter differs by `distance`."""

        def rate(before: np.ndarray, after: np.ndarray) -> np.ndarray:
            rates, moved = np.zeros(len(before)), np.flatnonzero(before != after)
            moved = moved[np.isfinite(before[moved]) & np.isfinite(after[moved])]
            rates[moved] = (after[moved] - before[moved]) / distance
            return rates

        return Direction(
            rate(start.cost, end.cost),
            (end.offset - start.offset) / distance,
            1e-14 * abs(start.offset) / distance,
            sparse.csr_array(start.matrix.shape)
            if end.matrix is start.matrix
            else (end.matrix - start.matrix) / distance,
            rate(start.all_lower, end.all_lower),
            rate(start.all_upper, end.all_upper),
        )


@dataclass(frozen=True, eq=False)
class Ranging:
    """The result of ranging in one direction."""

    #: The rate at which each column's value changes.
    values: np.ndarray
    #: How far the parameter can move with the basis staying optimal, to first order.
    max_step: float
    #: Whether the optimal cost is exactly linear over that range, provided that the program's data are.
    is_linear: bool


class Vertex:
    """An LP that is solved from a starting basis, with its optimal basis kept factorised."""

    def __init__(self, program: Program, start: Basis, control: Control, easier: Program | None = None) -> None:
        """If `start` needs too many pivots, a cold solve supplies another: of `easier`, a similar LP, if given."""
        self.program = program
        self._highs = Highs(program, control, simplex_strategy=0, simplex_iteration_limit=_MAX_PIVOTS)
        self._highs.start_from(start)
        self.solution = self._highs.solve()
        if self.solution.status == "stopped":
            self.solution = solve_program(easier or program, control.quietly())
            if self.solution.basis:
                self._highs.configure(simplex_iteration_limit=100 * _MAX_PIVOTS)
                self._highs.start_from(self.solution.basis)
                self.solution = self._highs.solve()
        if self.solution.basis:
            self._basic_indices = self._highs.basic_variables()
            self._levels = np.append(self.solution.values, program.matrix @ self.solution.values)

    def row_duals(self, cost: np.ndarray) -> np.ndarray:
        """The row duals of this basis for another cost vector."""
        basic_cost = np.pad(cost, (0, len(self._basic_indices)))[self._basic_indices]
        return self._highs.solve_with_basis(basic_cost, self._basic_indices, transposed=True)

    def along(self, direction: Direction) -> Ranging:
        """Find the rates of change of the solution in a direction, and the range of the basis."""
        assert self.solution.basis
        columns = len(self.program.cost)
        rates, primal_reach = self._primal_rates(direction)
        row_dual_rates, dual_reach = self._dual_rates(direction)
        changes = direction.matrix
        basis_matrix_changes = bool(changes.data[self.solution.basis.basic[changes.indices]].any())
        is_linear = not basis_matrix_changes and not (rates.any() and row_dual_rates.any())
        return Ranging(rates[:columns], min(primal_reach, dual_reach), is_linear)

    def moved_to(self, program: Program) -> Solution | None:
        """The optimum of an LP with other costs and bounds, if this basis is still optimal for it.

        The values and the duals are each linear on the way from one LP to the other, so the ratio tests decide that.
        """
        own, solution = self.program, self.solution
        if solution.row_duals is None or program.matrix.shape != own.matrix.shape:
            return None
        bounds = (own.all_lower, program.all_lower), (own.all_upper, program.all_upper)
        direction = Direction.between(own, program, 1.0)
        if direction.matrix.nnz or any((np.isinf(before) != np.isinf(after)).any() for before, after in bounds):
            return None
        rates, primal_reach = self._primal_rates(direction)
        row_dual_rates, dual_reach = self._dual_rates(direction)
        if min(primal_reach, dual_reach) < 1:
            return None
        values, row_duals = solution.values + rates[: len(own.cost)], solution.row_duals + row_dual_rates
        bound, reduced_costs = certify(program, values, row_duals).bound, program.cost - row_duals @ program.matrix
        return Solution("solved", values, program.objective(values), bound, row_duals, reduced_costs, solution.basis)

    @cached_property
    def _units(self) -> np.ndarray:
        """Rounding is judged in scaled units, in which columns and rows of different kinds can be compared."""
        return np.asarray(self._highs.scaling.levels / self._highs.scaling.flow)

    @cached_property
    def _duals(self) -> np.ndarray:
        assert self.solution.row_duals is not None and self.solution.reduced_costs is not None
        return np.append(self.solution.reduced_costs, self.solution.row_duals)

    @cached_property
    def _at_upper(self) -> np.ndarray:
        """Where equal bounds move apart, the sign of the dual says which of them stays active."""
        assert self.solution.basis
        fixed, tolerance = self.program.all_lower == self.program.all_upper, 1e-7 / self._highs.cost_scale / self._units
        return np.where(fixed, self._duals < -tolerance, self.solution.basis.at_upper)

    def _primal_rates(self, direction: Direction) -> tuple[np.ndarray, float]:
        """The rates of the columns and rows, and the step at which a basic one reaches a bound."""
        program, solution, units, columns = self.program, self.solution, self._units, len(self.program.cost)
        assert solution.basis
        if not (direction.matrix.nnz or direction.lower.any() or direction.upper.any()):
            return np.zeros(len(units)), np.inf
        rates = np.where(solution.basis.basic, 0.0, np.where(self._at_upper, direction.upper, direction.lower))
        row_rates = direction.matrix @ solution.values + program.matrix @ rates[:columns] - rates[columns:]
        # HiGHS's variable for a row is minus the row's activity.
        rates[self._basic_indices] = np.where(self._basic_indices < columns, -1, 1) * self._highs.solve_with_basis(
            row_rates, self._basic_indices
        )
        scale = units * max(np.abs(rates / units)[:columns].max(), 1e-3 * np.abs(row_rates / units[columns:]).max())
        return rates, min(
            _ratio_test(self._levels - program.all_lower, rates - direction.lower, scale),
            _ratio_test(program.all_upper - self._levels, direction.upper - rates, scale),
        )

    def _dual_rates(self, direction: Direction) -> tuple[np.ndarray, float]:
        """The rates of the row duals, and the step at which a nonbasic reduced cost reaches zero."""
        program, solution, units = self.program, self.solution, self._units
        assert solution.basis and solution.row_duals is not None
        cost_rates = direction.cost - solution.row_duals @ direction.matrix
        if not cost_rates.any():
            return np.zeros(len(solution.row_duals)), np.inf
        row_dual_rates = self.row_duals(cost_rates)
        dual_rates = np.append(cost_rates - row_dual_rates @ program.matrix, row_dual_rates)
        stays_fixed = (program.all_lower == program.all_upper) & (direction.lower == direction.upper)
        sign = np.where(self._at_upper, -1.0, 1.0) * ~(solution.basis.basic | stays_fixed)
        scale = _cost_rate_scale(cost_rates * units[: len(cost_rates)], program) / units
        return row_dual_rates, _ratio_test(sign * self._duals, sign * dual_rates, scale)

    def slack(self, values: np.ndarray, direction: Direction) -> float:
        """How far the parameter can move before `values`, left unchanged, become infeasible."""
        program = self.program
        levels = np.append(values, program.matrix @ values)
        rates = np.append(np.zeros(len(values)), direction.matrix @ values)
        # A row's rate is rounding if it is small beside the rate that typical values would give it.
        scale = np.append(np.zeros(len(values)), abs(direction.matrix) @ self._highs.scaling.columns)
        scale += np.abs(rates)
        return min(
            _ratio_test(levels - program.all_lower, rates - direction.lower, scale),
            _ratio_test(program.all_upper - levels, direction.upper - rates, scale),
        )


def _cost_rate_scale(cost_rates: np.ndarray, program: Program) -> float:
    """The size of the change in costs. Design costs are weighted down, being thousands of times larger."""
    operating = np.abs(cost_rates[~program.design]).max(initial=0.0)
    return float(max(operating, 1e-4 * np.abs(cost_rates).max()))


def _ratio_test(slack: np.ndarray, rate: np.ndarray, scale: np.ndarray) -> float:
    """The step at which the first slack reaches zero. Rates that are negligible beside `scale` are ignored."""
    falling = np.flatnonzero(rate < -_ROUNDING * scale)
    return float((np.maximum(slack[falling], 0.0) / -rate[falling]).min(initial=np.inf))
