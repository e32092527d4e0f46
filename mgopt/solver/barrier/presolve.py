"""Presolve and postsolve for the barrier method.

Presolve turns singleton rows into bounds and removes fixed columns, until no singleton row is left. It then drops the
rows that the bounds make redundant. `Presolved` maps values, duals, active sets and bases back to the original.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from mgopt.lp.program import Program
from mgopt.solver.scaling import Scaling
from mgopt.solver.solution import Basis

#: Scaled bounds that cross by less than this are equal. It is HiGHS's own feasibility tolerance.
_TOLERANCE = 1e-7
_POSTSOLVE_ROUNDS = 4


class Entries:
    """Queries on the rows of a matrix, restricted to the columns that a mask `among` selects."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        self._matrix = matrix
        self._pattern = sparse.csr_array((np.ones(matrix.nnz), matrix.indices, matrix.indptr), matrix.shape)

    def count(self, among: np.ndarray) -> np.ndarray:
        """The number of entries in each row."""
        return self._pattern @ among.astype(float)

    def only(self, rows: np.ndarray, among: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The column and the coefficient of the entry in each of `rows`, which must have exactly one."""
        columns = self._pattern @ (among * np.arange(len(among), dtype=float))
        return columns[rows].astype(int), (self._matrix @ among.astype(float))[rows]


@dataclass(frozen=True, eq=False)
class Presolved:
    """The reduced `program`, and the indices that its `columns` and `rows` have in the `original`."""

    original: Program
    program: Program
    columns: np.ndarray
    rows: np.ndarray
    #: For each original column: its value if it was removed, and the rows that gave it its bounds, or -1.
    fixed_values: np.ndarray
    lower_rows: np.ndarray
    upper_rows: np.ndarray
    #: The reduced program keeps the units that its columns and rows have in the original.
    scaling: Scaling

    def values(self, kept: np.ndarray) -> np.ndarray:
        """Postsolve the values of the columns."""
        values = self.fixed_values.copy()
        values[self.columns] = kept
        return values

    def row_duals(self, kept: np.ndarray) -> np.ndarray:
        """Postsolve the row duals, with zero for every row that was removed."""
        duals = np.zeros(len(self.original.row_lower))
        duals[self.rows] = kept
        return duals

    def all_row_duals(self, kept: np.ndarray) -> np.ndarray:
        """Postsolve the row duals. A singleton row takes its column's reduced cost, divided by its coefficient."""
        duals, matrix = self.row_duals(kept), self.original.matrix
        # Such a row may also contain columns that were fixed in an earlier round, whose reduced costs then change.
        for _ in range(_POSTSOLVE_ROUNDS):
            reduced = self.original.cost - duals @ matrix
            rows = np.where(reduced > 0, self.lower_rows, self.upper_rows)
            columns = np.flatnonzero((rows >= 0) & (np.abs(reduced) > 1e-12 * np.abs(duals).max(initial=0.0)))
            if not len(columns):
                break
            duals[rows[columns]] += reduced[columns] / matrix[rows[columns], columns]
        return duals

    def active_set(self, at_lower: np.ndarray, at_upper: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Postsolve an active set. Where an active bound came from a singleton row, that row is active instead."""
        width, indices = len(self.original.cost), np.append(self.columns, len(self.original.cost) + self.rows)
        lower, upper = np.zeros((2, len(self.original.all_lower)), dtype=bool)
        lower[indices], upper[indices] = at_lower, at_upper
        for active, sources, sign in ((lower, self.lower_rows, -1), (upper, self.upper_rows, 1)):
            columns = np.flatnonzero(active[:width] & (sources >= 0))
            rows, active[columns] = sources[columns], False
            at_row_upper = sign * self.original.matrix[rows][:, columns].diagonal() > 0
            upper[width + rows[at_row_upper]] = lower[width + rows[~at_row_upper]] = True
        return lower, upper

    def basis(self, kept: Basis, kept_values: np.ndarray, kept_duals: np.ndarray) -> Basis:
        """Postsolve a basis. A column at a bound that came from a row becomes basic, and that row nonbasic."""
        original, width = self.original, len(self.original.cost)
        indices = np.append(self.columns, width + self.rows)
        basic = np.arange(len(original.all_lower)) >= width
        basic[indices] = kept.basic
        at_upper = np.zeros(len(basic), dtype=bool)
        at_upper[:width] = original.cost - self.row_duals(kept_duals) @ original.matrix < 0
        at_upper[indices] = kept.at_upper

        bound_rows = np.where(at_upper[:width], self.upper_rows, self.lower_rows)
        columns = np.flatnonzero(~basic[:width] & (bound_rows >= 0))
        rows = bound_rows[columns]
        basic[columns], basic[width + rows] = True, False
        activity = (original.matrix @ self.values(kept_values))[rows]
        at_upper[width + rows] = original.row_upper[rows] - activity < activity - original.row_lower[rows]
        return Basis(basic, at_upper)


def presolve(original: Program) -> Presolved | None:
    """Reduce an LP. Returns None if the bounds alone prove it infeasible."""
    matrix, entries, scaling = original.matrix, Entries(original.matrix), Scaling.of(original)
    lower, upper = original.lower.copy(), original.upper.copy()
    lower_rows, upper_rows = np.full(len(lower), -1), np.full(len(lower), -1)
    kept_rows = np.isfinite(original.row_lower) | np.isfinite(original.row_upper)
    empty_columns = (kept_rows @ abs(matrix) == 0) & (original.cost >= 0) & np.isfinite(lower) & (lower <= upper)
    upper[empty_columns] = lower[empty_columns]
    # A singleton equation on an operating column is kept, because its dual is reported as a price.
    removable = (original.row_lower < original.row_upper) | (entries.count(~original.design) == 0)
    while True:
        if (lower > upper + _TOLERANCE * scaling.columns).any():
            return None
        free = upper - lower > 1e-12 * np.minimum(np.abs(lower), 1e9 * scaling.columns)
        fixed_values = np.where(free, 0.0, lower)
        fixed_activity = matrix @ fixed_values
        row_lower, row_upper, counts = (
            original.row_lower - fixed_activity,
            original.row_upper - fixed_activity,
            entries.count(free),
        )
        rows = np.flatnonzero(kept_rows & removable & (counts == 1))
        if not len(rows):
            break
        kept_rows[rows] = False
        columns, coefficients = entries.only(rows, free)
        implied = row_lower[rows] / coefficients, row_upper[rows] / coefficients
        _tighten(upper, upper_rows, columns, rows, np.maximum(*implied), +1)
        _tighten(lower, lower_rows, columns, rows, np.minimum(*implied), -1)

    positive, negative = matrix.maximum(0), matrix.minimum(0)
    free_lower, free_upper = np.where(free, lower, 0.0), np.where(free, upper, 0.0)
    min_activity, max_activity = (
        positive @ free_lower + negative @ free_upper,
        positive @ free_upper + negative @ free_lower,
    )
    tolerance = _TOLERANCE * (scaling.rows + np.abs(fixed_activity))
    if (kept_rows & ((min_activity > row_upper + tolerance) | (max_activity < row_lower - tolerance))).any():
        return None
    rounding = 1e-12 * np.abs(np.where(np.isfinite(row_upper), row_upper, row_lower).clip(-1e30, 1e30))
    kept_rows &= (counts > 0) & ((min_activity < row_lower - rounding) | (max_activity > row_upper + rounding))

    columns, rows = np.flatnonzero(free), np.flatnonzero(kept_rows)
    program = replace(original, lower=lower, upper=upper).part(columns, rows, fixed_values)
    return Presolved(
        original, program, columns, rows, fixed_values, lower_rows, upper_rows, scaling.part(columns, rows)
    )


def _tighten(
    bounds: np.ndarray, sources: np.ndarray, columns: np.ndarray, rows: np.ndarray, new: np.ndarray, sign: int
) -> None:
    """Keep each column's tightest bound and record its row. `sign` is 1 for upper bounds, and -1 for lower."""
    tighter = np.flatnonzero(sign * new < sign * bounds[columns])
    order = tighter[np.argsort(sign * new[tighter], kind="stable")]
    tightest = order[np.unique(columns[order], return_index=True)[1]]
    bounds[columns[tightest]], sources[columns[tightest]] = new[tightest], rows[tightest]
