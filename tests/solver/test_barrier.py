"""The whole barrier method on plain LPs, against closed forms and SciPy's `linprog`."""

from dataclasses import replace

import numpy as np
import pytest
from effort import cases
from programs import INF, chain, dual_objective, program, reference, violation

from mgopt.solver.barrier import crossover
from mgopt.solver.barrier.crossover import solve_to_interior, solve_to_vertex
from mgopt.solver.barrier.lagrangian import LagrangianBound
from mgopt.solver.barrier.solve import solve_barrier
from mgopt.solver.barrier.vertex import BasicSolution
from mgopt.solver.branch_and_bound import branch_and_bound
from mgopt.solver.control import Control
from mgopt.solver.solution import Basis


@pytest.fixture
def no_fallback(monkeypatch):
    monkeypatch.setattr(crossover, "_solve_with_highs", lambda *_: pytest.fail("fell back on HiGHS"))


def test_a_small_lp_has_its_closed_form_values_and_duals():
    """Maximise 3x + 5y with x <= 4, 2y <= 12 and 3x + 2y <= 18. The last two rows meet at (2, 6)."""
    lp = program([-3, -5], [(-INF, [1, 0], 4), (-INF, [0, 2], 12), (-INF, [3, 2], 18)])
    found = solve_barrier(lp, Control()).solution
    assert found.values == pytest.approx([2, 6])
    assert found.central_duals == pytest.approx([0, -1.5, -1], abs=1e-7)
    assert found.bound <= found.objective == pytest.approx(-36)


@pytest.mark.parametrize("seed", cases(range(3), range(20)))
def test_the_interior_optimum_and_its_duals_match_scipy(seed):
    lp = chain(seed, blocks=1 + seed % 2)
    found, optimum = solve_barrier(lp, Control()).solution, reference(lp).fun
    assert violation(lp, found.values) < 1e-6
    assert [found.objective, found.bound, lp.objective(found.values)] == pytest.approx([optimum] * 3, rel=1e-7)
    assert dual_objective(lp, found.central_duals) == pytest.approx(optimum, rel=1e-6)


@pytest.mark.parametrize("seed", cases(range(2), range(10)))
def test_crossover_reaches_scipys_vertex(seed, no_fallback):
    lp = chain(seed)
    found = solve_to_vertex(lp, Control())
    assert found.values == pytest.approx(reference(lp).x, abs=1e-7)
    assert found.basis.basic.sum() == len(lp.row_lower)


@pytest.mark.parametrize(("unit", "money"), [(1e-5, 1e6), (1e6, 1e-5)])
def test_the_optimum_does_not_depend_on_the_units(unit, money):
    lp = chain(0)
    bounds = {name: unit * getattr(lp, name) for name in ("lower", "upper", "row_lower", "row_upper")}
    found = solve_barrier(replace(lp, cost=money * lp.cost, offset=0.0, **bounds), Control()).solution
    assert found.values / unit == pytest.approx(reference(lp).x, abs=1e-4)


@pytest.mark.parametrize("seed", cases(range(10), range(100)))
def test_a_small_unstructured_lp_ends_as_it_does_in_scipy(seed):
    """Small whole coefficients make many of these degenerate, infeasible or unbounded. Some columns are free."""
    rng = np.random.default_rng(seed)
    height, width = rng.integers(2, 6, 2)
    matrix = rng.integers(-2, 4, (height, width))
    levels = matrix @ rng.integers(0, 3, width)
    below, above = rng.choice([0, 2, INF], height), rng.choice([0, 1, INF], height)
    rows = zip(levels - below, matrix, levels + above, strict=True)
    lower, upper = rng.choice([0, 0, 1, -2, -INF], width), rng.choice([1, 4, INF, INF], width)
    lp = program(rng.integers(-3, 4, width), rows, lower, upper, design=np.flatnonzero(rng.random(width) < 0.3))
    expected = reference(lp)
    status = "solved" if expected.success else "unbounded" if reference(lp.costless()).success else "infeasible"
    for solve in (solve_to_interior, solve_to_vertex):
        found = solve(lp, Control())
        assert found.status == status
        if expected.success:
            assert found.objective == pytest.approx(expected.fun, abs=1e-5)
            assert violation(lp, found.values) < 1e-5


def test_rows_that_repeat_share_their_dual():
    found = solve_barrier(program([1, 2], [(4, [1, 1], 4)] * 2), Control()).solution
    assert found.values == pytest.approx([4, 0], abs=1e-7)
    assert found.central_duals.sum() == pytest.approx(1)


def test_a_degenerate_vertex_gets_central_duals():
    """One capacity, at a cost of 6, serves three equal demands. A simplex basis would charge it all to one of them."""
    demands = [(5, np.eye(4)[column], 5) for column in (1, 2, 3)]
    limits = [(-INF, np.eye(4)[column] - np.eye(4)[0], 0) for column in (1, 2, 3)]
    found = solve_barrier(program([6, 0, 0, 0], demands + limits, design=[0]), Control()).solution
    assert found.central_duals == pytest.approx([2, 2, 2, -2, -2, -2], rel=1e-5)


def test_infeasibility_that_presolve_cannot_see_is_proven(no_fallback):
    lp = chain(0)
    # The demands add up to at least 120, and all the columns together may supply only 60.
    lp = lp.with_row(1.0 * ~lp.design, -INF, 60.0)
    assert reference(lp).status == 2
    assert solve_to_interior(lp, Control()).status == solve_to_vertex(lp, Control()).status == "infeasible"


def test_unboundedness_is_shown_by_a_ray_of_the_recession_cone(no_fallback):
    """Each unit of capacity costs 1, and lets one more unit be made for 1 and sold for 3."""
    lp = program([1, 1, -3], [(-INF, [-1, 1, 0], 0), (2, [0, 1, -1], 2)], design=[0])
    assert solve_barrier(lp, Control()).solution is None
    assert solve_to_vertex(lp, Control()).status == "unbounded"


def test_a_distant_bound_is_respected_when_it_is_active():
    lp = program([-1, 0], [(1, [1, -1], 1)], upper=[1e7, INF])
    assert solve_to_interior(lp, Control()).values == pytest.approx([1e7, 1e7 - 1])


@pytest.mark.parametrize("design", [[], [0]])
def test_a_free_column_may_go_far_below_zero(design):
    lp = program([1, 0], [(1, [1, 1], 1)], lower=[-INF, 0], upper=[INF, 5e4], design=design)
    bounds = []
    found = solve_to_interior(lp, Control(), lambda bound, _: bounds.append(bound))
    assert found.values == pytest.approx([1 - 5e4, 5e4])
    assert max(bounds) <= 1 - 5e4


def test_every_bound_on_the_way_is_valid_and_an_early_stop_keeps_the_last():
    lp, bounds = chain(1), []
    optimum = reference(lp).fun
    found = solve_to_interior(lp, Control(), lambda bound, _: bounds.append(bound) or bound > 0.999 * optimum)
    assert (found.status, found.bound) == ("stopped", bounds[-1])
    assert 0.999 * optimum < max(bounds) <= optimum


@pytest.mark.parametrize("seed", cases(range(2), range(20)))
def test_the_lagrangian_bound_of_any_duals_is_valid_and_that_of_the_optimal_ones_is_tight(seed):
    lp, rng = chain(seed), np.random.default_rng(seed)
    point, optimum = solve_barrier(lp, Control()).point, reference(lp).fun
    bound, duals = LagrangianBound(point.newton), point.row_dual
    assert bound(duals) == pytest.approx(optimum, rel=1e-6)
    # Larger duals make a capacity worth more than it costs, as the penalty on sizes does.
    assert 0.9 * optimum < bound(1.02 * duals) <= optimum
    for spread in (0.001, 0.03, 1.0):
        assert bound(duals * rng.normal(1, spread, len(duals))) <= optimum


@pytest.mark.parametrize("seed", cases(range(1), range(10)))
def test_a_long_chain_reaches_scipys_vertex_without_simplex_on_the_whole_lp(seed, monkeypatch):
    monkeypatch.setattr(crossover, "Highs", lambda *_: pytest.fail("the basis failed its test"))
    lp = chain(seed, periods=200)
    found = solve_to_vertex(lp, Control())
    assert found.values == pytest.approx(reference(lp).x, abs=1e-7)
    assert dual_objective(lp, found.row_duals) == pytest.approx(found.objective, rel=1e-9)
    basis = np.hstack([lp.matrix.toarray(), np.eye(len(lp.row_lower))])[:, found.basis.basic]
    assert basis.shape[0] == basis.shape[1] and np.linalg.slogdet(basis).sign


def test_a_basic_solution_that_is_infeasible_or_not_optimal_is_refused():
    """Minimise x + 2y with x + y = 4 and x <= 3. The optimum is (3, 1), with y basic."""
    lp = program([1, 2], [(4, [1, 1], 4)], upper=[3, INF])

    def tested(basic, values, dual):
        basis = Basis(np.arange(3) == basic, np.zeros(3, dtype=bool))
        return BasicSolution(basis, np.array(values), np.array([dual])).if_optimal(lp)

    assert tested(1, [3.0, 1.0], 2.0).bound == pytest.approx(5)
    assert tested(0, [4.0, 0.0], 1.0) is None
    assert tested(1, [0.0, 4.0], 2.0) is None


def tied(tie_cost):
    """Columns 0 to 2 cost the same and may supply up to 6 each of the 10 needed. Column 3 is dearer."""
    return program([1, 1, 1, 2], [(10, [1, 1, 1, 1], 10)], upper=6, tie_cost=tie_cost)


def test_without_a_tie_break_the_optimum_is_in_the_middle_of_the_optimal_face():
    assert solve_to_interior(tied(0), Control()).values == pytest.approx([10 / 3] * 3 + [0], abs=1e-6)


@pytest.mark.parametrize(("tie_cost", "expected"), [([1, 2, 3, -9], [6, 4, 0, 0]), ([2, 3, 1, -9], [4, 0, 6, 0])])
def test_the_tie_break_chooses_only_among_optima(tie_cost, expected, no_fallback):
    found = solve_to_vertex(tied(tie_cost), Control())
    assert found.tie_broken and found.values == pytest.approx(expected)
    assert found.minimise_over_optima(np.array([300.0, 100, 200, 0]), Control()) == pytest.approx(
        [0, 6, 4, 0], abs=1e-6
    )


@pytest.mark.parametrize("seed", cases(range(2), range(10)))
def test_the_tie_break_matches_a_lexicographic_solve(seed, no_fallback):
    lp = chain(seed)
    tie_cost = np.random.default_rng(seed).integers(1, 9, len(lp.cost)) * ~lp.design
    # With only purchases and capacity priced, many plans cost the same.
    lp = replace(lp, cost=np.where(lp.design, lp.cost, 5.0 * (lp.cost > 2.5)), tie_cost=1.0 * tie_cost)
    found, optimum = solve_to_vertex(lp, Control()), reference(lp).fun
    face = lp.fixed(np.arange(3), found.values).with_row(lp.cost, -INF, optimum - lp.offset + 1e-9)
    assert found.objective == pytest.approx(optimum)
    least = reference(replace(face, cost=lp.tie_cost, offset=0.0)).fun
    assert tie_cost @ found.values == pytest.approx(least, rel=1e-4)


@pytest.mark.parametrize("seed", cases(range(1), range(8)))
def test_branch_and_bound_matches_scipy(seed):
    lp = chain(seed, periods=8)
    lp = replace(lp, integer=lp.design)
    found, optimum = branch_and_bound(lp, Control()), reference(lp).fun
    assert [found.objective, found.bound] == pytest.approx([optimum, optimum], rel=1e-6)
    assert found.values[:3] == pytest.approx(np.round(found.values[:3]), abs=1e-5)
