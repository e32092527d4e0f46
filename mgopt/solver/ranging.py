"""How an optimal basis moves when the program's numbers move, and how far it stays optimal."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mgopt.lp.program import Program
from mgopt.solver.control import Control
from mgopt.solver.highs import Highs
from mgopt.solver.methods import solve_program
from mgopt.solver.solution import Basis

#: A rate of change below this share of the largest is rounding.
_NOISE = 1e-8
#: Past this many pivots, solving afresh is quicker.
_MOST_PIVOTS = 1000


@dataclass(frozen=True, eq=False)
class Direction:
    """The rate at which each number of a program changes. Bounds run over the columns and then the rows."""

    cost: np.ndarray
    offset: float
    #: How much of that may be rounding.
    offset_rounding: float
    matrix: sparse.csr_array
    lower: np.ndarray
    upper: np.ndarray

    @staticmethod
    def between(start: Program, end: Program, distance: float) -> Direction:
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
class Motion:
    #: The rate at which each column's value changes.
    values: np.ndarray
    #: How far the basis stays optimal, to first order.
    reach: float
    #: Whether the cost is exactly linear over that reach, given that the program is.
    straight: bool


class Vertex:
    """An LP solved from a basis, with that basis factorised."""

    def __init__(self, program: Program, start: Basis, control: Control, easier: Program | None = None) -> None:
        """If `start` proves too far off, a basis is found afresh: that of `easier`, a program close by, if given."""
        self.program = program
        self._highs = Highs(program, control, simplex_strategy=0, simplex_iteration_limit=_MOST_PIVOTS)
        self._highs.start_from(start)
        self.solution = self._highs.solve()
        if self.solution.status == "stopped":
            self.solution = solve_program(easier or program, control.quietly())
            if self.solution.basis:
                self._highs.configure(simplex_iteration_limit=100 * _MOST_PIVOTS)
                self._highs.start_from(self.solution.basis)
                self.solution = self._highs.solve()
        if self.solution.basis:
            self._order = self._highs.basic_variables()
            self._levels = np.append(self.solution.values, program.matrix @ self.solution.values)

    def row_duals(self, cost: np.ndarray) -> np.ndarray:
        """The duals that this basis has under other costs."""
        basic_cost = np.pad(cost, (0, len(self._order)))[self._order]
        return self._highs.solve_with_basis(basic_cost, self._order, transposed=True)

    def along(self, direction: Direction) -> Motion:
        program, solution = self.program, self.solution
        assert solution.basis and solution.row_duals is not None and solution.reduced_costs is not None
        basic, columns = solution.basis.basic, len(program.cost)
        lower, upper = program.all_lower, program.all_upper
        levels = self._levels
        prices = np.append(solution.reduced_costs, solution.row_duals)
        # Noise is judged in scaled units, in which columns and rows of different kinds can be compared.
        units = self._highs.scaling.levels / self._highs.scaling.flow
        tolerance = 1e-7 / self._highs.cost_scale / units

        # Where equal bounds draw apart, the price says which of them to follow.
        pinned = lower == upper
        at_upper = np.where(pinned, prices < -tolerance, solution.basis.at_upper)
        moves = np.where(basic, 0.0, np.where(at_upper, direction.upper, direction.lower))
        pushed = direction.matrix @ solution.values + program.matrix @ moves[:columns] - moves[columns:]
        # HiGHS's variable for a row is minus the row's activity.
        moves[self._order] = np.where(self._order < columns, -1, 1) * self._highs.solve_with_basis(pushed, self._order)

        repriced = direction.cost - solution.row_duals @ direction.matrix
        dual_moves = self.row_duals(repriced)
        price_moves = np.append(repriced - dual_moves @ program.matrix, dual_moves)
        sign = np.where(at_upper, -1.0, 1.0)
        free_to_move = ~basic & ~(pinned & (direction.lower == direction.upper))
        move_scale = units * max(np.abs(moves / units)[:columns].max(), 1e-3 * np.abs(pushed / units[columns:]).max())
        price_scale = _scale(repriced * units[:columns], program) / units[free_to_move]
        reach = min(
            _first_to_run_out(levels - lower, moves - direction.lower, move_scale),
            _first_to_run_out(upper - levels, direction.upper - moves, move_scale),
            _first_to_run_out((sign * prices)[free_to_move], (sign * price_moves)[free_to_move], price_scale),
        )
        coefficients_move = bool((abs(direction.matrix) @ basic[:columns].astype(float)).any())
        return Motion(moves[:columns], reach, not coefficients_move and not (moves.any() and dual_moves.any()))

    def slack(self, values: np.ndarray, direction: Direction) -> float:
        """How far the program can move before these very values break it."""
        program = self.program
        levels = np.append(values, program.matrix @ values)
        moves = np.append(np.zeros(len(values)), direction.matrix @ values)
        # A row's rate is noise where it is small beside the rate that typical values would give it.
        scale = np.append(np.zeros(len(values)), abs(direction.matrix) @ self._highs.scaling.columns)
        scale += np.abs(moves)
        return min(
            _first_to_run_out(levels - program.all_lower, moves - direction.lower, scale),
            _first_to_run_out(program.all_upper - levels, direction.upper - moves, scale),
        )


def _scale(repriced: np.ndarray, program: Program) -> float:
    """The size of a change in running costs. Capital costs, being thousands of times larger, would hide it."""
    running = np.abs(repriced[~program.design]).max(initial=0.0)
    return float(max(running, 1e-4 * np.abs(repriced).max()))


def _first_to_run_out(room: np.ndarray, rate: np.ndarray, scale: np.ndarray) -> float:
    falling = np.flatnonzero(rate < -_NOISE * scale)
    return float((np.maximum(room[falling], 0.0) / -rate[falling]).min(initial=np.inf))
