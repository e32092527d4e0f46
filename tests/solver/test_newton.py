"""The bordered form against the program that it came from, and its Newton system against a dense solve."""

import numpy as np
import pytest
from effort import cases
from programs import chain, reference
from scipy.optimize import linprog

from mgopt.solver.barrier.bordered import Bordered
from mgopt.solver.barrier.newton import NewtonSystem, Residuals
from mgopt.solver.barrier.presolve import presolve

SEEDS = cases(range(2), range(10))


def bordered(lp):
    presolved = presolve(lp)
    return presolved.program, Bordered(presolved.program, presolved.scaling)


def dense_equations(form):
    """The form's equations over (x, w, s, v), as the docstring of `newton` states them."""
    a, b, u = form.matrix.toarray(), form.link_matrix.toarray(), form.upper_slopes.toarray()
    bounded = np.isfinite(form.link_upper)
    (rows, nx), (nw, ns), nv = a.shape, u.shape, bounded.sum()
    matrix = np.block(
        [
            [a, np.zeros((rows, nw)), b, np.zeros((rows, nv))],
            [np.eye(nw, nx), np.eye(nw), -u, np.zeros((nw, nv))],
            [np.zeros((nv, nx + nw)), np.eye(ns)[bounded], np.eye(nv)],
        ]
    )
    cost = np.concatenate([form.cost, np.zeros(nw), form.link_cost, np.zeros(nv)])
    return cost, matrix, np.concatenate([form.rhs, form.upper, form.link_upper[bounded]])


@pytest.mark.parametrize("seed", SEEDS)
def test_the_bordered_form_has_the_optimum_of_the_program(seed):
    lp, form = bordered(chain(seed))
    cost, matrix, rhs = dense_equations(form)
    found, expected, newton = linprog(cost, A_eq=matrix, b_eq=rhs), reference(lp), NewtonSystem(form)
    x, s = found.x[newton.x], found.x[newton.s]
    assert (found.fun + form.offset) * form.cost_unit == pytest.approx(expected.fun)
    assert form.values(x, s) == pytest.approx(expected.x, abs=1e-6)
    assert np.concatenate(form.scaled(expected.x)) == pytest.approx(np.append(x, s), abs=1e-6)


@pytest.mark.parametrize("periods", [24, 120])
def test_the_band_and_the_border_do_not_grow_with_the_chain(periods):
    _, form = bordered(chain(0, periods))
    # The border has the three capacities, their budget and the dense row. The rows arrive shuffled.
    assert (len(form.link_cost), len(form.rhs) - form.band_rows) == (3, 2)
    # Three columns in each period have a variable upper bound, but for two that presolve fixes or bounds.
    assert form.upper_slopes.nnz == 3 * periods - 2
    assert form.cholesky.width <= 6


@pytest.mark.parametrize("blocks", [1, 2])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_direction_solves_the_full_newton_system(seed, blocks):
    _, form = bordered(chain(seed, blocks=blocks))
    newton, (_, matrix, _), rng = NewtonSystem(form), dense_equations(form), np.random.default_rng(seed)
    weights = 10 ** rng.uniform(-2, 2, newton.size)
    primal, dual, complementarity = (rng.normal(size=size) for size in (len(matrix), newton.size, newton.size))
    # The duals of the upper bounds are eliminated as z_w and z_v, so w and v have no dual residual.
    dual[newton.w] = dual[newton.v] = 0
    # matrix @ dp = primal and matrix' @ dy + dz = dual, with dz = complementarity - weights * dp.
    kkt = np.block([[-np.diag(weights), matrix.T], [matrix, np.zeros((len(matrix), len(matrix)))]])
    dp, dy = np.split(np.linalg.solve(kkt, np.append(dual - complementarity, primal)), [newton.size])

    newton.factorise(weights)
    parts = np.split(primal, np.cumsum([len(form.rhs), form.bounded_count]))
    found = newton.direction(complementarity, Residuals(*parts, dual[newton.x], dual[newton.s]))
    for each, expected in zip(found, (dp, complementarity - weights * dp, dy[: len(form.rhs)]), strict=True):
        np.testing.assert_allclose(each, expected, atol=1e-6 * np.abs(expected).max())


def test_a_band_that_is_not_positive_definite_is_refused():
    newton = NewtonSystem(bordered(chain(0))[1])
    with pytest.raises(np.linalg.LinAlgError):
        newton.factorise(-np.ones(newton.size))
