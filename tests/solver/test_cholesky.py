"""The factorisation by levels and a band, and the sparse one, against a general sparse solver."""

import numpy as np
import pytest
from effort import cases
from scipy import sparse
from scipy.sparse.linalg import spsolve

from mgopt.solver.barrier.cholesky import Cholesky


def rings(rng, steps, stores):
    """The shuffled rows of a balance and some cyclic stores in each step, with a slack for each row."""
    one, none = sparse.eye_array(steps), sparse.csr_array((steps, steps))
    carried = one - sparse.eye_array(steps, k=1) - sparse.eye_array(steps, k=1 - steps)
    blocks = [[one, none] * stores]
    blocks += [[none, none] * k + [one, carried] + [none, none] * (stores - k - 1) for k in range(stores)]
    matrix = sparse.hstack([sparse.block_array(blocks), sparse.eye_array(steps * (1 + stores))], format="csr")
    matrix.eliminate_zeros()
    matrix.data *= rng.uniform(0.5, 2, matrix.nnz)
    return matrix[rng.permutation(matrix.shape[0])]


@pytest.mark.parametrize(
    ("steps", "stores"), [(20, 1), (5000, 1), (5000, 3), pytest.param(300, 15, marks=pytest.mark.slow)]
)
@pytest.mark.parametrize("seed", cases(range(1), range(5)))
def test_the_factors_solve_the_normal_equations(seed, steps, stores):
    rng = np.random.default_rng(seed)
    matrix = rings(rng, steps, stores)
    factors, rhs = Cholesky(matrix.tocsc()), rng.normal(size=(matrix.shape[0], 2))
    assert sorted(factors.order) == list(range(matrix.shape[0]))
    assert factors.is_sparse == (stores == 15)
    ordered = matrix[factors.order]
    for _ in range(2):
        weights = 10 ** rng.uniform(-2, 2, matrix.shape[1])
        expected = spsolve((ordered @ sparse.diags_array(weights) @ ordered.T).tocsc(), rhs)
        factors.factorise(weights)
        both, first = rhs.copy(), rhs[:, 0].copy()
        factors.forward(both)
        assert both.T @ both == pytest.approx(rhs.T @ expected, rel=1e-7)
        factors.forward(first)
        factors.backward(first)
        np.testing.assert_allclose(first, expected[:, 0], atol=1e-7 * np.abs(expected).max())


@pytest.mark.parametrize(("steps", "stores"), [(5000, 1), pytest.param(300, 15, marks=pytest.mark.slow)])
def test_a_negative_pivot_is_refused(steps, stores):
    matrix = rings(np.random.default_rng(0), steps, stores)
    with pytest.raises(np.linalg.LinAlgError):
        Cholesky(matrix.tocsc()).factorise(-np.ones(matrix.shape[1]))
