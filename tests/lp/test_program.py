"""The programs that are derived from a `Program`, on an LP that can be solved on paper."""

from dataclasses import replace

import numpy as np
import pytest
from programs import INF, program, reference


def knapsack():
    """Maximise 3x + 2y - 10 with x + y <= 4.5 and x - y <= 1, for a whole x. The relaxed optimum is (2.75, 1.75)."""
    return program([-3, -2], [(-INF, [1, 1], 4.5), (-INF, [1, -1], 1)], integer=[0], offset=10.0)


@pytest.mark.parametrize(
    ("derive", "optimum"),
    [
        (lambda lp: lp, [2, 2.5]),
        (lambda lp: lp.relaxed(), [2.75, 1.75]),
        (lambda lp: lp.bounded(1, 0.0, 0.5), [1, 0.5]),
        (lambda lp: lp.fixed(np.array([0]), np.array([1.0, 99.0])), [1, 3.5]),
        (lambda lp: lp.with_row(np.array([0.0, 1.0]), 4.0), [0, 4.5]),
        (lambda lp: lp.with_equations(np.array([1])), [2, 1]),
        (lambda lp: lp.without_rows(np.array([1])), [4, 0.5]),
    ],
)
def test_a_derived_program_has_the_expected_optimum_and_leaves_the_original_alone(derive, optimum):
    original = knapsack()
    derived = derive(original)
    assert reference(derived).x == pytest.approx(optimum)
    assert derived.objective(np.array(optimum)) == pytest.approx(10 - 3 * optimum[0] - 2 * optimum[1])
    assert reference(original).x == pytest.approx([2, 2.5])


def test_bounds_run_over_the_columns_and_then_the_rows():
    assert knapsack().all_lower.tolist() == [0, 0, -INF, -INF]
    assert knapsack().all_upper.tolist() == [INF, INF, 4.5, 1]


def test_a_program_without_costs_has_no_offset_either():
    assert knapsack().costless().objective(np.array([1.0, 2.0])) == 0


def test_the_recession_cone_has_an_improving_ray_only_if_the_program_is_unbounded():
    bounded = knapsack()
    assert not bounded.is_improving_ray(reference(bounded.recession_cone([1])).x)
    unbounded = bounded.without_rows(np.array([0]))
    ray = reference(unbounded.recession_cone([1])).x
    assert ray == pytest.approx([1, 1]) and unbounded.is_improving_ray(ray)


def test_a_huge_cost_that_is_not_paid_does_not_hide_an_improving_ray():
    lp = program([1, -1.1, 1e12], [(-INF, [-1, 1, 0], 0)], design=[0])
    assert lp.is_improving_ray(np.array([1.0, 1.0, 0.0]))
    assert not replace(lp, cost=np.array([1, -1 - 1e-12, 1e12])).is_improving_ray(np.array([1.0, 1.0, 0.0]))
