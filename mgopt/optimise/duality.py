"""The parts of a Lagrangian bound, and LPs that are solved for their duals."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from mgopt.lp.program import Program
from mgopt.solver.barrier.crossover import solve_to_interior
from mgopt.solver.control import Control
from mgopt.solver.scaling import Scaling
from mgopt.solver.solution import Solution

#: A reduced cost below this share of the terms that it sums is rounding.
_ROUNDING = 1e-7
#: A dual below this share of the typical price is taken as zero.
_TRACE = 1e-8


def multipliers(program: Program, found: Solution) -> tuple[np.ndarray, np.ndarray]:
    """The duals of the program's rows, and the side of each row that its dual prices. `found` may have more rows."""
    duals = found.row_duals if found.central_duals is None else found.central_duals
    assert duals is not None
    duals = duals[: len(program.row_lower)]
    sides = np.where(duals > 0, program.row_lower, program.row_upper)
    # An interior point leaves a trace of a dual on every slack row, by which a cut could fall without end.
    units = Scaling.of(program)
    unpriced = np.isinf(sides) | (np.abs(duals) * units.rows < _TRACE * units.flow / units.cost_scale(program))
    return np.where(unpriced, 0.0, duals), np.where(unpriced, 0.0, sides)


def least_terms(program: Program, duals: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each column, the least of `reduced cost * x` within its bounds.

    Where that bound is infinite and the reduced cost is only rounding, the column keeps its entry in `values`.
    """
    reduced = program.cost - duals @ program.matrix
    best = np.where(reduced > 0, program.lower, program.upper)
    sums = np.abs(program.cost) + np.abs(duals) @ abs(program.matrix)
    rounding = np.abs(reduced) <= _ROUNDING * (sums + sums[~program.design].mean())
    return reduced * np.where(np.isinf(best) & rounding, values[: len(best)], best)


def with_columns(
    program: Program, cost: np.ndarray, lower: np.ndarray, upper: np.ndarray, *, design: bool = True
) -> Program:
    """The program with more columns, which are continuous and are in no row yet."""
    matrix, count = program.matrix, len(cost)
    return replace(
        program,
        cost=np.append(program.cost, cost),
        matrix=sparse.hstack([matrix, sparse.csr_array((matrix.shape[0], count))], format="csr"),
        lower=np.append(program.lower, lower),
        upper=np.append(program.upper, upper),
        integer=np.pad(program.integer, (0, count)),
        design=np.pad(program.design, (0, count), constant_values=design),
        tie_cost=np.pad(program.tie_cost, (0, count)),
    )


def with_rows(program: Program, rows: sparse.sparray, lower: np.ndarray | float, upper: np.ndarray | float) -> Program:
    count = rows.shape[0]
    return replace(
        program,
        matrix=sparse.vstack([program.matrix, rows], format="csr"),
        row_lower=np.append(program.row_lower, np.broadcast_to(lower, count)),
        row_upper=np.append(program.row_upper, np.broadcast_to(upper, count)),
    )


def solve_near(
    program: Program, columns: np.ndarray, targets: np.ndarray, prices: np.ndarray, control: Control
) -> Solution:
    """Solves an LP with a price on each column's distance from its target, for targets that are infeasible.

    x[column] - above + below == target, at a cost of price * (above + below)
    """
    count, width = len(columns), len(program.cost)
    elastic = with_columns(program, np.tile(prices, 2), np.zeros(2 * count), np.full(2 * count, np.inf))
    chosen, unit = sparse.eye_array(width, format="csr")[columns], sparse.eye_array(count)
    return solve_to_interior(with_rows(elastic, sparse.hstack([chosen, -unit, unit]), targets, targets), control)
