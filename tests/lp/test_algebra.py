"""`Linear` against dense NumPy: an expression is the affine map `matrix @ x + constant`."""

import numpy as np
import pytest

from mgopt.lp.algebra import Linear

WIDTH, LENGTH = 7, 5
SEEDS = range(5)


def random_expression(rng, length=LENGTH):
    """An expression, and its dense form `[matrix, constant]`. A row may have the same column in several terms."""
    dense = np.zeros((length, WIDTH + 1))
    dense[:, -1] = rng.normal(size=length)
    terms = [(np.arange(length), rng.integers(WIDTH, size=length), rng.normal(size=length)) for _ in range(3)]
    for rows, columns, coefficients in terms:
        dense[rows, columns] += coefficients
    return Linear(dense[:, -1].copy(), tuple(terms)), dense


def constant(values):
    return np.pad(np.reshape(values, (-1, 1)), ((0, 0), (WIDTH, 0)))


def assert_equals(expression, dense):
    found = constant(expression.constant)
    rows, columns, coefficients = expression.entries()
    np.add.at(found, (rows, columns), coefficients)
    assert found.shape == dense.shape
    np.testing.assert_allclose(found, dense, atol=1e-12)


@pytest.mark.parametrize("seed", SEEDS)
def test_arithmetic_matches_numpy_and_leaves_its_operands_unchanged(seed):
    rng = np.random.default_rng(seed)
    (a, dense_a), (b, dense_b), array = random_expression(rng), random_expression(rng), rng.uniform(1, 2, LENGTH)
    assert_equals(a + b, dense_a + dense_b)
    assert_equals(2 * a - b / 4, 2 * dense_a - dense_b / 4)
    assert_equals(array * -a, -array[:, None] * dense_a)
    assert_equals(a / array, dense_a / array[:, None])
    assert_equals(array - a + 3, constant(array + 3) - dense_a)
    assert_equals(sum([a, b, a]), 2 * dense_a + dense_b)
    assert_equals(a, dense_a)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_single_expression_is_broadcast(seed):
    rng = np.random.default_rng(seed)
    (a, dense_a), (one, dense_one), array = random_expression(rng), random_expression(rng, 1), rng.normal(size=LENGTH)
    assert_equals(one + a, dense_one + dense_a)
    assert_equals(a - array * one, dense_a - array[:, None] * dense_one)
    assert_equals(one + array, dense_one + constant(array))
    assert_equals(a + a.sum(), dense_a + dense_a.sum(axis=0))


@pytest.mark.parametrize("seed", SEEDS)
def test_selecting_shifting_and_stacking_match_numpy(seed):
    rng = np.random.default_rng(seed)
    (a, dense), (b, dense_b) = random_expression(rng), random_expression(rng, 2)
    distinct, mask, recurring = rng.permutation(LENGTH)[:3], rng.random(LENGTH) < 0.5, rng.integers(LENGTH, size=9)
    assert_equals(a[distinct], dense[distinct])
    assert_equals(a[mask], dense[mask])
    assert_equals(a.repeated(recurring), dense[recurring])
    assert_equals(a.previous(), np.roll(dense, 1, axis=0))
    assert_equals(Linear.stack([a, Linear(4.0), b]), np.vstack([dense, constant(4.0), dense_b]))


@pytest.mark.parametrize("seed", SEEDS)
def test_groups_that_are_summed_may_overlap_or_be_empty(seed):
    rng = np.random.default_rng(seed)
    a, dense = random_expression(rng)
    groups = [rng.permutation(LENGTH)[:size] for size in (3, 0, 4, 1)]
    assert_equals(a.sums(groups), np.array([dense[group].sum(axis=0) for group in groups]))


@pytest.mark.parametrize("seed", SEEDS)
def test_values_and_coefficients_match_numpy(seed):
    rng = np.random.default_rng(seed)
    (a, dense), x = random_expression(rng), rng.normal(size=WIDTH)
    assert a.evaluate(x) == pytest.approx(dense @ np.append(x, 1))
    assert a.sum().coefficients(WIDTH) == pytest.approx(dense[:, :-1].sum(axis=0))


def test_expressions_with_no_terms_or_no_entries():
    numbers = Linear(np.array([1.0, 2.0, 4.0]))
    assert numbers.evaluate(np.zeros(0)).tolist() == [1, 2, 4]
    assert numbers.sum().coefficients(2).tolist() == [0, 0]
    assert_equals(numbers.sums([np.array([0, 2])]), constant(5.0))
    assert len(numbers.sums([])) == len(numbers.repeated([])) == len(Linear.stack([])) == 0


def test_a_comparison_moves_everything_to_the_left():
    a, dense = random_expression(np.random.default_rng(0))
    array = np.arange(float(LENGTH))
    for relation, sense in [(a <= array, "<="), (a >= array, ">="), (a == array, "=="), (array <= a, ">=")]:
        assert relation.sense == sense
        assert_equals(relation.body, dense - constant(array))


def test_a_variable_knows_its_columns_and_only_constants_may_differ_in_the_same_terms():
    x = Linear.of_columns(np.array([4, 2]))
    assert x.columns.tolist() == [4, 2]
    assert x.has_terms_of(x + 1)
    assert not any(x.has_terms_of(other) for other in (2 * x, x + x, x.previous()))


def test_lengths_that_do_not_match_are_refused():
    with pytest.raises(ValueError, match="broadcast"):
        Linear.of_columns(np.arange(3)) + Linear.of_columns(np.arange(2))
