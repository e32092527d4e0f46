"""Presolve and postsolve, against LPs solved on paper and by SciPy."""

import numpy as np
import pytest
from effort import cases
from programs import INF, chain, dual_objective, program, reference, violation

from mgopt.solver.barrier.presolve import presolve
from mgopt.solver.control import Control
from mgopt.solver.highs import Highs


def cascade():
    """x0 is fixed at 2, so row 0 makes x1 >= 3. Row 2 is redundant, and x4 is in no row.

    The optimum is (2, 3, 7, 0, 1). Row 1 has the dual 1, the cost of x2, and row 0 has (4 - 1) / 2.
    """
    rows = [(8, [1, 2, 0, 0, 0], INF), (10, [0, 1, 1, 1, 0], 10), (-5, [0, 0, 1, 1, 0], INF)]
    return program([5, 4, 1, 2, 3], rows, lower=[2, 0, 0, 0, 1], upper=[2, INF, INF, INF, 9])


def test_fixed_and_empty_columns_and_singleton_and_redundant_rows_are_removed():
    presolved = presolve(cascade())
    assert (presolved.columns.tolist(), presolved.rows.tolist()) == ([1, 2, 3], [1])
    assert presolved.program.lower.tolist() == [3, 0, 0]
    assert presolved.program.offset == 5 * 2 + 3 * 1


def test_postsolve_restores_values_duals_and_the_active_set():
    presolved = presolve(cascade())
    assert presolved.values(np.array([3.0, 7.0, 0.0])).tolist() == [2, 3, 7, 0, 1]
    assert presolved.all_row_duals(np.array([1.0])) == pytest.approx([1.5, 1, 0])
    at_lower, at_upper = presolved.active_set(np.array([True, False, True, False]), np.zeros(4, dtype=bool))
    # x3 is at its own bound. x1 is at the bound from row 0, which follows the five columns.
    assert np.flatnonzero(at_lower).tolist() == [3, 5] and not at_upper.any()


def test_the_tightest_singleton_row_gives_the_bound_and_takes_the_dual():
    rows = [(-INF, [1, 0], 5), (-6, [-2, 0], INF), (-INF, [1, 0], 4), (-INF, [1, 1], 10)]
    presolved = presolve(program([-3, -1], rows))
    assert presolved.program.upper.tolist() == [3, INF]
    assert presolved.all_row_duals(np.array([-1.0])) == pytest.approx([0, 1, 0, -1])


@pytest.mark.parametrize("active", ["lower", "upper"])
def test_the_active_side_of_a_two_sided_singleton_row_is_restored(active):
    presolved = presolve(program([1, 1], [(-6, [-2, 0], -2), (5, [1, 1], 5)]))
    marked, unmarked = np.array([True, False, False]), np.zeros(3, dtype=bool)
    at_lower, at_upper = presolved.active_set(*((marked, unmarked) if active == "lower" else (unmarked, marked)))
    # The coefficient is negative, so the column's lower bound is the row's upper bound.
    assert (at_lower[2], at_upper[2]) == (active == "upper", active == "lower")


@pytest.mark.parametrize(
    "rows",
    [[(3, [1, 0], INF), (-INF, [1, 0], 2)], [(11, [1, 1], INF)], [(-INF, [1, 1], -1)], [(1, [0, 0], INF)]],
    ids=["crossed bounds", "activity too low", "activity too high", "empty row"],
)
def test_infeasible_bounds_are_detected(rows):
    assert presolve(program([1, 1], rows, upper=5)) is None


@pytest.mark.parametrize("seed", cases(range(4), range(20)))
def test_a_postsolved_optimum_is_primal_and_dual_optimal(seed):
    lp = chain(seed, periods=8)
    if seed % 2:  # Fixed capacities turn the variable upper bounds into singleton rows.
        lp = lp.fixed(np.arange(3), np.array([4.0, 2.0, 3.0]))
    presolved, optimum = presolve(lp), reference(lp).fun
    reduced = Highs(presolved.program, Control()).solve()
    values = presolved.values(reduced.values)
    assert violation(lp, values) < 1e-7
    assert [reduced.objective, lp.objective(values)] == pytest.approx([optimum, optimum])
    assert dual_objective(lp, presolved.all_row_duals(reduced.row_duals)) == pytest.approx(optimum)

    # The postsolved basis is square and nonsingular, and its vertex is the same optimum.
    basis = presolved.basis(reduced.basis, reduced.values, reduced.row_duals)
    matrix = np.hstack([lp.matrix.toarray(), -np.eye(len(lp.row_lower))])
    levels = np.where(basis.basic, 0.0, np.where(basis.at_upper, lp.all_upper, lp.all_lower))
    levels[basis.basic] = np.linalg.solve(matrix[:, basis.basic], -matrix @ levels)
    assert levels[: len(values)] == pytest.approx(values, abs=1e-7)
