"""A program without its fixed columns, its idle rows and the rows that are only bounds."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mgopt.lp.program import Program
from mgopt.solver.scaling import Scaling
from mgopt.solver.solution import Basis

#: Scaled bounds that cross by less than this are equal. It is HiGHS's own feasibility tolerance.
_TOLERANCE = 1e-7
_ROUNDS_UNDONE = 4


class Entries:
    """Counts a matrix's entries among chosen columns, and finds the entry of each row that has just one."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        self._matrix = matrix
        self._pattern = sparse.csr_array((np.ones(matrix.nnz), matrix.indices, matrix.indptr), matrix.shape)

    def count(self, among: np.ndarray) -> np.ndarray:
        return self._pattern @ among.astype(float)

    def only(self, rows: np.ndarray, among: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The column and the coefficient."""
        columns = self._pattern @ (among * np.arange(len(among), dtype=float))
        return columns[rows].astype(int), (self._matrix @ among.astype(float))[rows]


@dataclass(frozen=True, eq=False)
class Presolved:
    whole: Program
    program: Program
    columns: np.ndarray
    rows: np.ndarray
    #: For every column of the whole: its value if it was removed, and the rows that gave it its bounds, or -1.
    fixed_values: np.ndarray
    lower_rows: np.ndarray
    upper_rows: np.ndarray
    #: The units of the reduced program, which are those that its columns and rows have in the whole.
    scaling: Scaling

    def values(self, kept: np.ndarray) -> np.ndarray:
        values = self.fixed_values.copy()
        values[self.columns] = kept
        return values

    def row_duals(self, kept: np.ndarray) -> np.ndarray:
        """Rows that became bounds get none."""
        duals = np.zeros(len(self.whole.row_lower))
        duals[self.rows] = kept
        return duals

    def all_row_duals(self, kept: np.ndarray) -> np.ndarray:
        """A row that became a bound takes the reduced cost of the column that it holds."""
        duals, matrix = self.row_duals(kept), self.whole.matrix
        # Such a row may hold columns that were fixed in an earlier round, whose reduced costs then change.
        for _ in range(_ROUNDS_UNDONE):
            reduced = self.whole.cost - duals @ matrix
            rows = np.where(reduced > 0, self.lower_rows, self.upper_rows)
            held = np.flatnonzero((rows >= 0) & (np.abs(reduced) > 1e-12 * np.abs(duals).max(initial=0.0)))
            if not len(held):
                break
            duals[rows[held]] += reduced[held] / matrix[rows[held], held]
        return duals

    def active_set(self, at_lower: np.ndarray, at_upper: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Which columns and rows of the whole rest on each bound, given those of the reduced program."""
        width, places = len(self.whole.cost), np.append(self.columns, len(self.whole.cost) + self.rows)
        lower, upper = np.zeros((2, len(self.whole.all_lower)), dtype=bool)
        lower[places], upper[places] = at_lower, at_upper
        for marks, sources in ((lower, self.lower_rows), (upper, self.upper_rows)):
            held = np.flatnonzero(marks[:width] & (sources >= 0))
            rows, marks[held] = sources[held], False
            capped = np.isfinite(self.whole.row_upper[rows])
            upper[width + rows[capped]] = lower[width + rows[~capped]] = True
        return lower, upper

    def basis(self, kept: Basis, kept_values: np.ndarray, kept_duals: np.ndarray) -> Basis:
        """A column that rests on a bound that was a row is basic in the whole program, and that row is not."""
        whole, width = self.whole, len(self.whole.cost)
        places = np.append(self.columns, width + self.rows)
        basic = np.arange(len(whole.all_lower)) >= width
        basic[places] = kept.basic
        at_upper = np.zeros(len(basic), dtype=bool)
        at_upper[:width] = whole.cost - self.row_duals(kept_duals) @ whole.matrix < 0
        at_upper[places] = kept.at_upper

        holding_rows = np.where(at_upper[:width], self.upper_rows, self.lower_rows)
        held = np.flatnonzero(~basic[:width] & (holding_rows >= 0))
        rows = holding_rows[held]
        basic[held], basic[width + rows] = True, False
        activity = (whole.matrix @ self.values(kept_values))[rows]
        at_upper[width + rows] = whole.row_upper[rows] - activity < activity - whole.row_lower[rows]
        return Basis(basic, at_upper)


def presolve(whole: Program) -> Presolved | None:
    """None where the bounds alone show that there is no solution."""
    matrix, entries, scaling = whole.matrix, Entries(whole.matrix), Scaling.of(whole)
    lower, upper = whole.lower.copy(), whole.upper.copy()
    lower_rows, upper_rows = np.full(len(lower), -1), np.full(len(lower), -1)
    live = np.isfinite(whole.row_lower) | np.isfinite(whole.row_upper)
    unused = (live @ abs(matrix) == 0) & (whole.cost >= 0) & np.isfinite(lower) & (lower <= upper)
    upper[unused] = lower[unused]
    # An operating equation is kept even with one column, for its dual is a price that is reported.
    removable = (whole.row_lower < whole.row_upper) | (entries.count(~whole.design) == 0)
    while True:
        if (lower > upper + _TOLERANCE * scaling.columns).any():
            return None
        free = upper - lower > 1e-12 * np.minimum(np.abs(lower), 1e9 * scaling.columns)
        fixed_values = np.where(free, 0.0, lower)
        taken = matrix @ fixed_values
        row_lower, row_upper, counts = whole.row_lower - taken, whole.row_upper - taken, entries.count(free)
        rows = np.flatnonzero(live & removable & (counts == 1))
        if not len(rows):
            break
        live[rows] = False
        columns, coefficients = entries.only(rows, free)
        ends = row_lower[rows] / coefficients, row_upper[rows] / coefficients
        _tighten(upper, upper_rows, columns, rows, np.maximum(*ends), +1)
        _tighten(lower, lower_rows, columns, rows, np.minimum(*ends), -1)

    rising, falling = matrix.maximum(0), matrix.minimum(0)
    least, most = np.where(free, lower, 0.0), np.where(free, upper, 0.0)
    lowest, highest = rising @ least + falling @ most, rising @ most + falling @ least
    slack = _TOLERANCE * (scaling.rows + np.abs(taken))
    if (live & ((lowest > row_upper + slack) | (highest < row_lower - slack))).any():
        return None
    rounding = 1e-12 * np.abs(np.where(np.isfinite(row_upper), row_upper, row_lower).clip(-1e30, 1e30))
    live &= (counts > 0) & ((lowest < row_lower - rounding) | (highest > row_upper + rounding))

    columns, rows = np.flatnonzero(free), np.flatnonzero(live)
    program = Program(
        cost=whole.cost[columns],
        offset=whole.objective(fixed_values),
        matrix=matrix[rows][:, columns],
        row_lower=row_lower[rows],
        row_upper=row_upper[rows],
        lower=lower[columns],
        upper=upper[columns],
        integer=np.zeros(len(columns), dtype=bool),
        design=whole.design[columns],
        tie_cost=whole.tie_cost[columns],
    )
    return Presolved(whole, program, columns, rows, fixed_values, lower_rows, upper_rows, scaling.part(columns, rows))


def _tighten(
    bounds: np.ndarray, sources: np.ndarray, columns: np.ndarray, rows: np.ndarray, new: np.ndarray, sign: int
) -> None:
    """Takes the tightest new bound for each column, and notes its row. `sign` is 1 for upper bounds."""
    tighter = np.flatnonzero(sign * new < sign * bounds[columns])
    order = tighter[np.argsort(sign * new[tighter], kind="stable")]
    tightest = order[np.unique(columns[order], return_index=True)[1]]
    bounds[columns[tightest]], sources[columns[tightest]] = new[tightest], rows[tightest]
