"""The coupling with sparse short rows, against a general sparse solver."""

import numpy as np
import pytest
from effort import cases
from scipy import sparse
from scipy.sparse.linalg import spsolve

from mgopt.solver.barrier import cholesky
from mgopt.solver.barrier.coupling import Coupling


@pytest.mark.slow
@pytest.mark.parametrize("seed", cases(range(2), range(10)))
def test_the_products_are_those_of_the_inverse_matrix(seed, monkeypatch):
    monkeypatch.setattr(cholesky, "_WIDE", 0)
    monkeypatch.setattr(cholesky, "_KERNEL_WORK", -1)
    rng, height, width, sources = np.random.default_rng(seed), 200, 16, 50
    matrix = sparse.hstack([sparse.random_array((height, 300), density=0.008, rng=rng), sparse.eye_array(height)])
    factors, shape = cholesky.Cholesky(matrix.tocsc()), (height + 3, width)
    ordered = matrix.tocsr()[factors.order]
    to_columns = sparse.random_array((shape[0] * width, sources), density=0.002, rng=rng)
    factors.factorise(np.ones(matrix.shape[1]))
    coupling = Coupling.of(factors, to_columns, shape)
    assert type(coupling) is not Coupling
    for _ in range(2):
        weights, vector = 10 ** rng.uniform(-2, 2, matrix.shape[1]), rng.normal(size=sources)
        columns, below = np.split((to_columns @ vector).reshape(shape), [height])
        solved = spsolve((ordered @ sparse.diags_array(weights) @ ordered.T).tocsc(), columns)
        factors.factorise(weights)
        np.testing.assert_allclose(coupling.update(vector), below)
        np.testing.assert_allclose(coupling.gram(), columns.T @ solved, atol=1e-6)

        rhs, border, product = rng.normal(size=height), rng.normal(size=width), np.zeros(height)
        expected = rhs @ solved
        factors.forward(rhs)
        np.testing.assert_allclose(coupling.transposed_times(rhs), expected, atol=1e-6)
        coupling.subtract_product(border, product)
        factors.backward(product)
        np.testing.assert_allclose(-product, solved @ border, atol=1e-6)
