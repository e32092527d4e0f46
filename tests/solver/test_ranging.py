"""Ranging, against ranges worked out on paper and against solving the changed LP with SciPy."""

from dataclasses import replace

import numpy as np
import pytest
from effort import cases
from programs import INF, chain, program, reference

from mgopt.solver.control import Control
from mgopt.solver.highs import Highs
from mgopt.solver.ranging import Direction, Vertex


def small(x_price=3.0, x_limit=4.0, shared_limit=18.0, x_use=3.0):
    """Maximise 3x + 5y with x <= 4, 2y <= 12 and 3x + 2y <= 18. The optimum is y = 6 and x = (18 - 12) / 3."""
    return program([-x_price, -5], [(-INF, [1, 0], x_limit), (-INF, [0, 2], 12), (-INF, [x_use, 2], shared_limit)])


def vertex_of(lp):
    return Vertex(lp, Highs(lp, Control()).solve().basis, Control())


@pytest.mark.parametrize(
    ("change", "x_rate", "reach"),
    [
        ({"shared_limit": 19}, 1 / 3, 6),  # until x = 4
        ({"shared_limit": 17}, -1 / 3, 6),  # until x = 0
        ({"x_limit": 3}, 0, 2),
        ({"x_limit": 5}, 0, INF),
        ({"x_price": 4}, 0, 4.5),  # until the objective is parallel to the shared row, at 7.5
        ({"x_price": 2}, 0, 3),
    ],
)
def test_ranges_of_bounds_and_costs(change, x_rate, reach):
    ranging = vertex_of(small()).along(Direction.between(small(), small(**change), 1.0))
    assert ranging.values == pytest.approx([x_rate, 0])
    assert ranging.max_step == pytest.approx(reach) and ranging.is_linear


def test_a_coefficient_of_a_basic_column_moves_the_optimum_along_a_curve():
    ranging = vertex_of(small()).along(Direction.between(small(), small(x_use=4), 1.0))
    # x = 6 / x_use, whose derivative is -6 / 9.
    assert ranging.values == pytest.approx([-6 / 9, 0]) and not ranging.is_linear


def test_the_duals_of_another_cost_and_the_slack_of_fixed_values():
    vertex = vertex_of(small())
    # x = (row 2 - row 1) / 3.
    assert vertex.row_duals(np.array([1.0, 0.0])) == pytest.approx([0, -1 / 3, 1 / 3])
    tightening = Direction.between(small(), small(shared_limit=17), 1.0)
    assert vertex.slack(np.array([1.0, 5.0]), tightening) == pytest.approx(18 - 13)


@pytest.mark.parametrize("moved", ["cost", "bounds"])
@pytest.mark.parametrize("seed", cases(range(2), range(10)))
def test_the_optimum_follows_the_rates_to_the_end_of_the_range_and_no_further(seed, moved):
    lp, rng = chain(seed, periods=8), np.random.default_rng(seed)
    cost_rates, row_rates = lp.cost * rng.normal(size=len(lp.cost)), rng.normal(size=len(lp.row_lower))

    def at(step):
        if moved == "cost":
            return replace(lp, cost=lp.cost + step * cost_rates)
        return replace(lp, row_lower=lp.row_lower + step * row_rates, row_upper=lp.row_upper + step * row_rates)

    vertex = vertex_of(lp)
    ranging = vertex.along(Direction.between(lp, at(1.0), 1.0))

    def is_optimal(step):
        found = reference(at(step))
        return found.success and np.allclose(found.x, vertex.solution.values + step * ranging.values, 0, 1e-6)

    assert is_optimal(0.99 * ranging.max_step)
    assert not is_optimal(1.01 * ranging.max_step + 1e-4)
