"""The bounds that each step's variables have once the sizes are chosen, whether written as bounds or as rows."""

from __future__ import annotations

import numpy as np

from mgopt.lp.program import Program
from mgopt.model.formulation import Formulation
from mgopt.solver.barrier.presolve import Entries


class StepBounds:
    """Reads the rows that hold one of `columns` and otherwise only sizes and fixed variables.

    That covers the model's own rows, such as `output <= availability * size`, and those of an extension alike.
    """

    def __init__(self, formulation: Formulation, program: Program, columns: np.ndarray) -> None:
        self._program = program
        added = np.arange(len(program.cost)) >= formulation.column_count
        self._free = (~program.design | added) & (program.lower < program.upper)
        entries = Entries(program.matrix)
        single = entries.count(self._free) == 1
        for skipped in (
            *(machines.tightening_rows for machines in formulation.machines),
            *(year.surrogate_terms.balance_rows for year in formulation.years),
        ):
            single[skipped] = False
        rows = np.flatnonzero(single & (np.isfinite(program.row_lower) | np.isfinite(program.row_upper)))
        bounded, coefficients = entries.only(rows, self._free)
        wanted = np.isin(bounded, columns)
        #: The rows that are read as bounds.
        self.rows = rows[wanted]
        self._columns, self._coefficients = bounded[wanted], coefficients[wanted]
        self._matrix = program.matrix[self.rows]
        self._sizes = np.flatnonzero(program.design & ~added)

    def sizes_of(self, columns: np.ndarray) -> np.ndarray:
        """The design's columns that move the bounds of these."""
        return np.intersect1d(self._matrix[np.flatnonzero(np.isin(self._columns, columns))].indices, self._sizes)

    def at(self, design: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The lower and upper bounds of every column, for the sizes in `design`."""
        program = self._program
        known = np.where(self._free, 0.0, np.where(program.lower < program.upper, design, program.lower))
        rest = self._matrix @ known
        ends = [(side[self.rows] - rest) / self._coefficients for side in (program.row_lower, program.row_upper)]
        lower, upper = program.lower.copy(), program.upper.copy()
        np.maximum.at(lower, self._columns, np.minimum(*ends))
        np.minimum.at(upper, self._columns, np.maximum(*ends))
        return lower, upper
