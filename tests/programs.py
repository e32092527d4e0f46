"""Plain linear programs for the tests of the solver, and SciPy's solution of them as the reference."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from mgopt.lp.program import Program

INF = np.inf


def program(cost, rows, lower=0.0, upper=INF, *, design=(), integer=(), tie_cost=0.0, offset=0.0):
    """Each row is `(lower, coefficients, upper)`. `design` and `integer` list columns."""
    width = len(cost)
    row_lower, matrix, row_upper = (np.array(part, dtype=float) for part in zip(*rows, strict=True))
    cost, lower, upper, tie_cost = (np.full(width, each, dtype=float) for each in (cost, lower, upper, tie_cost))
    integer, design = (np.isin(np.arange(width), marked) for marked in (integer, design))
    return Program(
        cost, offset, sparse.csr_array(matrix), row_lower, row_upper, lower, upper, integer, design, tie_cost
    )


def chain(seed, periods=24, blocks=1):
    """A random production plan, which is feasible and bounded, with every kind of row and column that the solver sorts.

    Columns 0 to 2 are the capacities of two machines and of a warehouse. Each period then has four: what each machine
    makes, what is bought in, and the stock. Each of the `blocks` is a separate cycle of periods, with one dense row.
    """
    rng, count = np.random.default_rng(seed), periods * blocks
    first, second, bought, stock = 3 + np.arange(4 * count).reshape(count, 4).T
    width = 3 + 4 * count
    cost, lower, upper = np.zeros(width), np.zeros(width), np.full(width, INF)
    cost[:3], upper[1], lower[2] = rng.uniform(0.1, 0.4, 3) * count, rng.uniform(2, 8), 1.0
    for columns, price in ((first, 1), (second, 2), (bought, 5), (stock, 0.05)):
        cost[columns] = price * rng.uniform(0.5, 1.5, count)
    lower[bought[::5]], upper[bought[::2]] = 0.5, 30.0
    lower[second[3]] = upper[second[3]] = 0.25

    def row(low, columns, coefficients, high):
        return low, np.bincount(columns, coefficients, width), high

    rows = [row(-INF, [0, 1, 2], [1, 2, 0.5], rng.uniform(15, 40)), row(1.0, [bought[1]], [2], INF)]
    for t, demand in enumerate(rng.uniform(5, 15, count)):
        before = stock[t - 1 if t % periods else t + periods - 1]
        rows += [
            row(demand, [first[t], second[t], bought[t], before, stock[t]], [1, 1, 1, 0.95, -1], demand),
            row(-INF, [first[t], 0], [1, -rng.uniform(0.1, 1)], 0),
            row(0, [second[t], 1], [-2, 2], INF),
            row(-INF, [stock[t], 2], [1, -1], 0.5),
            row(-2, [first[t], second[t]], [1, -1], 6) if t % 2 else row(1, [bought[t], stock[t], 2], [1, 1, 0.1], INF),
        ]
    for block in np.split(np.arange(count), blocks):
        made = np.append(first[block], second[block])
        rows.append(row(-INF, made, rng.uniform(0.5, 1.5, len(made)), rng.uniform(3, 8) * periods))
    order = rng.permutation(len(rows))
    return program(cost, [rows[index] for index in order], lower, upper, design=[0, 1, 2], offset=7.0)


def reference(lp):
    """The result of `linprog`, with the offset added to `fun`."""
    matrix = sparse.vstack([lp.matrix, -lp.matrix], format="csr")
    rhs = np.append(lp.row_upper, -lp.row_lower)
    finite, bounds = np.isfinite(rhs), np.column_stack([lp.lower, lp.upper])
    options = {"mip_rel_gap": 0.0}
    found = linprog(lp.cost, matrix[finite], rhs[finite], bounds=bounds, integrality=lp.integer, options=options)
    found.fun = found.fun + lp.offset if found.success else None
    return found


def violation(lp, values):
    """The most by which the values break a bound or a row."""
    levels = np.append(values, lp.matrix @ values)
    return np.maximum(lp.all_lower - levels, levels - lp.all_upper).max(initial=0.0)


def dual_objective(lp, row_duals):
    """The Lagrangian bound of these duals. It equals the optimum only if they are optimal."""
    duals = np.append(lp.cost - row_duals @ lp.matrix, row_duals)
    bounds = np.where(duals > 0, lp.all_lower, lp.all_upper)
    counted = np.isfinite(bounds) | (np.abs(duals) > 1e-6)
    return duals[counted] @ bounds[counted] + lp.offset
