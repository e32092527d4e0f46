"""Gaussian elimination of free columns from a sparse LP in equality form, in a few rounds of many pivots each.

    minimise cost @ x + offset   subject to   matrix @ x = rhs

A pivot solves one row for one free column, and substitutes that column out of the other rows and the cost. The pivots
of a round form a diagonal submatrix, so the round is one sparse product. They are chosen by Markowitz's count of the
fill, with ties broken at random, so that each round shortens every chain of steps by a constant share.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mgopt.solver.barrier.presolve import Entries

#: A pivot must be at least this large, and at least this share of the largest free entry in its row.
_SMALLEST_PIVOT, _PIVOT_SHARE = 1e-2, 0.9
#: No pivot may create more entries than this.
_MAX_FILL = 1000
#: A column with more entries than this, such as a size, is not eliminated.
_DENSE_COLUMN = 40
#: An entry below this is what rounding left of a zero.
_CANCELLED = 1e-13


@dataclass(frozen=True, eq=False)
class _Round:
    #: The pivots' positions and values, and their rows as they were before the round.
    rows: np.ndarray
    columns: np.ndarray
    pivots: np.ndarray
    equations: sparse.csr_array
    #: The multiples of the pivot rows that were taken from the cost, and from the `changed` rows.
    duals: np.ndarray
    changed: np.ndarray
    multiples: sparse.csr_array


class Elimination:
    """What remains of an LP, whose coefficients must be near 1. Columns keep their numbers."""

    def __init__(self, matrix: sparse.csr_array, rhs: np.ndarray, cost: np.ndarray, free: np.ndarray) -> None:
        self.cost, self.offset = cost, 0.0
        self.eliminated = np.zeros(len(cost), dtype=bool)
        self._rhs = rhs.copy()
        self._rounds: list[_Round] = []
        free = free & (np.bincount(matrix.indices, minlength=len(free)) <= _DENSE_COLUMN)
        numbers, finished, random = np.arange(len(rhs)), [], np.random.default_rng(0)
        while True:
            rows, columns, pivots = _independent_pivots(matrix, free, random)
            # A row with no free entry cannot change, and is set aside.
            changing = (Entries(matrix).count(free) > 0) & bool(len(rows))
            finished.append((numbers[~changing], matrix[~changing]))
            if not len(rows):
                break
            changing[rows] = False
            matrix = self._pivot(matrix[rows], matrix[changing], numbers[rows], numbers[changing], columns, pivots)
            numbers = numbers[changing]
        #: The numbers that the remaining rows had at first.
        self.rows = np.concatenate([numbers for numbers, _ in finished])
        self.matrix = sparse.vstack([part for _, part in finished], format="csr")
        self.rhs = self._rhs[self.rows]

    def values(self, remaining: np.ndarray) -> np.ndarray:
        """Fill in the values of the eliminated columns, by back substitution."""
        values = np.where(self.eliminated, 0.0, remaining)
        for each in reversed(self._rounds):
            values[each.columns] = (self._rhs[each.rows] - each.equations @ values) / each.pivots
        return values

    def row_duals(self, remaining: np.ndarray) -> np.ndarray:
        """The duals of all rows, which give every eliminated column a reduced cost of zero."""
        duals = np.zeros(len(self._rhs))
        duals[self.rows] = remaining
        for each in reversed(self._rounds):
            duals[each.rows] = each.duals - duals[each.changed] @ each.multiples
        return duals

    def _pivot(
        self,
        equations: sparse.csr_array,
        others: sparse.csr_array,
        rows: np.ndarray,
        changed: np.ndarray,
        columns: np.ndarray,
        pivots: np.ndarray,
    ) -> sparse.csr_array:
        """Substitute `columns` out of the cost and of the `others`, and return those."""
        multiples, duals = others[:, columns], self.cost[columns] / pivots
        multiples.data /= pivots[multiples.indices]
        self._rounds.append(_Round(rows, columns, pivots, equations, duals, changed, multiples))
        self.eliminated[columns] = True
        self.cost, self.offset = self.cost - duals @ equations, self.offset + float(duals @ self._rhs[rows])
        self.cost[columns] = 0.0
        self._rhs[changed] -= multiples @ self._rhs[rows]
        others = others - multiples @ equations
        others.data[self.eliminated[others.indices] | (np.abs(others.data) < _CANCELLED)] = 0.0
        others.eliminate_zeros()
        return others


def _independent_pivots(
    matrix: sparse.csr_array, free: np.ndarray, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows, columns and values of pivots in free columns, none of whose rows has an entry in another's column.

    Each row proposes its best pivot. A proposal is accepted if it is better than all that conflict with it.
    """
    (height, width), lengths = matrix.shape, np.diff(matrix.indptr)
    entries = np.flatnonzero(free[matrix.indices])
    rows, columns, values = (
        np.repeat(np.arange(height), lengths)[entries],
        matrix.indices[entries],
        matrix.data[entries],
    )
    fill = (np.bincount(columns, minlength=width)[columns] - 1) * (lengths[rows] - 1.0)
    sizes = np.where(fill <= _MAX_FILL, np.abs(values), 0.0)
    stable = sizes >= np.maximum(_SMALLEST_PIVOT, -_PIVOT_SHARE * _least(rows, -sizes, height)[rows])
    # The fractions are all different, so no two scores tie.
    scores = np.where(stable, np.floor(np.log2(1 + fill)) + random.permutation(len(fill)) / len(fill), np.inf)
    of_row = _least(rows, scores, height)
    proposed = stable & (scores == of_row[rows])
    of_column = _least(columns[proposed], scores[proposed], width)
    best_in_row, best_in_column = _least(rows, of_column[columns], height), _least(columns, of_row[rows], width)
    accepted = proposed & (scores == best_in_row[rows]) & (scores == best_in_column[columns])
    return rows[accepted], columns[accepted], values[accepted]


def _least(groups: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """The least value in each of `count` groups, or infinity where a group is empty."""
    least = np.full(count, np.inf)
    np.minimum.at(least, groups, values)
    return least
