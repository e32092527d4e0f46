"""An LP over a window of steps, which stays loaded in HiGHS while the window moves through the year."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from mgopt.errors import StoppedError
from mgopt.lp.algebra import Numbers


class Term(NamedTuple):
    """A coefficient times a column, in each row of a family. The coefficient may have a value for each step."""

    coefficient: Numbers
    columns: np.ndarray
    #: Row t takes the column of step t - lag. The first rows then lack the term.
    lag: int = 0


class RollingLP:
    """Columns and rows come in families, with one member for each step of the window.

    A cost, bound or coefficient may be a series over the year, and `move_to` reads its window. After that the caller
    may change `cost`, `lower`, `upper`, `row_lower` and `row_upper` in place, and call `solve`.
    """

    def __init__(self, length: int) -> None:
        self.length = length
        self._columns: list[tuple[Numbers, Numbers, Numbers]] = []
        self._rows: list[tuple[Numbers, Numbers]] = []
        self._terms: list[tuple[np.ndarray, Term]] = []
        self._highs = highspy.Highs()

    def columns(self, upper: Numbers = np.inf, cost: Numbers = 0.0, lower: Numbers = 0.0) -> np.ndarray:
        self._columns.append((cost, lower, upper))
        return np.arange(self.length) + self.length * (len(self._columns) - 1)

    def rows(self, terms: Iterable[Term], lower: Numbers = -np.inf, upper: Numbers = np.inf) -> np.ndarray:
        rows = np.arange(self.length) + self.length * len(self._rows)
        self._rows.append((lower, upper))
        self._terms += [(rows, term) for term in terms if term.lag < self.length]
        return rows

    def move_to(self, steps: np.ndarray) -> None:
        def window(value: Numbers) -> np.ndarray:
            return value[steps] if isinstance(value, np.ndarray) else np.full(self.length, float(value))

        self.cost, self.lower, self.upper = (
            np.concatenate([*map(window, each)]) for each in zip(*self._columns, strict=True)
        )
        self.row_lower, self.row_upper = (
            np.concatenate([*map(window, each)]) for each in zip(*self._rows, strict=True)
        )
        values = np.concatenate([window(term.coefficient)[term.lag :] for _, term in self._terms])
        if not self._highs.getNumCol():
            self._load(values)
        for entry in np.flatnonzero(values != self._values):
            self._highs.changeCoeff(self._entry_rows[entry], self._entry_columns[entry], values[entry])
        self._values: np.ndarray = values

    def _load(self, values: np.ndarray) -> None:
        self._entry_rows = np.concatenate([rows[term.lag :] for rows, term in self._terms])
        self._entry_columns = np.concatenate([term.columns[: self.length - term.lag] for _, term in self._terms])
        width, height, self._values = len(self.cost), len(self.row_lower), values
        matrix = sparse.csr_array((values, (self._entry_rows, self._entry_columns)), (height, width))
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        self._highs.addVars(width, self.lower, self.upper)
        self._highs.addRows(
            height, self.row_lower, self.row_upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data
        )

    def solve(self) -> tuple[float, np.ndarray]:
        """Returns the cost, and the value of each column. It starts from the last basis, and afresh if that fails."""
        highs, columns, rows = self._highs, np.arange(len(self.cost)), np.arange(len(self.row_lower))
        highs.changeColsCost(len(columns), columns, self.cost)
        highs.changeColsBounds(len(columns), columns, self.lower, self.upper)
        highs.changeRowsBounds(len(rows), rows, self.row_lower, self.row_upper)
        for _ in range(2):
            highs.run()
            if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                return highs.getObjectiveValue(), np.array(highs.getSolution().col_value)
            highs.clearSolver()
        raise StoppedError(
            "HiGHS could not solve a plan of the predictive controller. Look for a price or size with too many zeros."
        )

    def release(self) -> None:
        """Shuts down HiGHS's scheduler for this thread, which could otherwise deadlock at exit on Windows."""
        highspy.Highs.resetThreadScheduler(False)
