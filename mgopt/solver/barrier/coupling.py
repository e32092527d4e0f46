"""The coupling W = inverse(L) G between the band and the border, in the notation of `newton`.

A row of W has an entry for each size that its subtree of the elimination tree involves. On a network, most rows are low
in that tree and involve the sizes of one bus. Such short rows are stored sparsely, and the others as a dense block.
That halves the memory that each product with W reads, which is what limits its speed.
"""

from __future__ import annotations

import sys
from typing import NamedTuple

import numpy as np
from scipy import sparse

from mgopt.solver.barrier.cholesky import Cholesky
from mgopt.solver.barrier.sparse_cholesky import SparseCholesky
from mgopt.solver.kernel import Kernel

#: A row is short if at most this share of its cells are entries.
_SHORT_SHARE = 0.4
#: With fewer columns than this, too few rows are short to repay loading a kernel.
_MANY_COLUMNS = 12


class Coupling:
    """W as a dense matrix. `to_columns` maps a vector to G, with some more rows below it, flattened row after row."""

    def __init__(self, cholesky: Cholesky, to_columns: sparse.coo_array, shape: tuple[int, int]) -> None:
        self._cholesky, self._to_columns, self._shape = cholesky, to_columns, shape

    @staticmethod
    def of(cholesky: Cholesky, to_columns: sparse.coo_array, shape: tuple[int, int]) -> Coupling:
        """The quicker form for this matrix. `cholesky` must have been factorised."""
        split = cholesky.is_sparse and shape[1] >= _MANY_COLUMNS
        return (_SplitCoupling if split else Coupling)(cholesky, to_columns, shape)

    def update(self, vector: np.ndarray) -> np.ndarray:
        """Compute W from the current L, and return the rows below G."""
        columns, rows = np.reshape(self._to_columns @ vector, self._shape), len(self._cholesky.order)
        self._dense = columns[:rows]
        self._cholesky.forward(self._dense)
        return columns[rows:]

    def gram(self) -> np.ndarray:
        """W'W."""
        return np.asarray(self._dense.T @ self._dense)

    def transposed_times(self, vector: np.ndarray) -> np.ndarray:
        return np.asarray(vector @ self._dense)

    def subtract_product(self, vector: np.ndarray, target: np.ndarray) -> None:
        """Subtract W times `vector` from `target`."""
        target -= self._dense @ vector


class _Rows(NamedTuple):
    """W in one array: the entries of the short rows, and then every cell of the others."""

    values: np.ndarray
    #: Where each row starts in `values`, and its length there.
    starts: np.ndarray
    lengths: np.ndarray
    #: The column of each entry of a short row.
    columns: np.ndarray
    #: The short rows' part of W'W, of which only the lower triangle is filled.
    gram: np.ndarray


class _Terms(NamedTuple):
    """G as a sum. Each term adds a coefficient times an entry of a vector to a place in `_Rows.values`."""

    places: np.ndarray
    sources: np.ndarray
    coefficients: np.ndarray


class _SplitCoupling(Coupling):
    def __init__(self, cholesky: Cholesky, to_columns: sparse.coo_array, shape: tuple[int, int]) -> None:
        _FORWARD.prepare()
        assert isinstance(cholesky.factors, SparseCholesky)
        self._lower, height, width = cholesky.factors.lower, len(cholesky.order), shape[1]
        # A NaN spreads to every cell that depends on it, so one forward substitution finds the pattern.
        marked = np.zeros(shape)
        marked.reshape(-1)[to_columns.row] = np.nan
        cholesky.forward(marked[:height])
        pattern = np.isnan(marked)
        lengths = np.count_nonzero(pattern, axis=1)
        is_short = (lengths <= _SHORT_SHARE * width) & (np.arange(shape[0]) < height)
        pattern[~is_short], lengths[~is_short] = False, 0
        short_cells, short_starts = np.flatnonzero(pattern), np.append(0, np.cumsum(lengths)).astype(np.int32)
        count, long_rows = len(short_cells), np.flatnonzero(~is_short)

        starts = short_starts[:-1].astype(np.uint64)
        starts[long_rows], lengths[long_rows] = count + width * np.arange(len(long_rows)), width
        rows, columns = np.divmod(to_columns.row, width)
        places = starts[rows] + columns.astype(np.uint64)
        places[is_short[rows]] = np.searchsorted(short_cells, to_columns.row[is_short[rows]])
        self._terms = _Terms(places, to_columns.col.astype(np.uint32), to_columns.data)

        values, short_columns = np.zeros(count + width * len(long_rows)), (short_cells % width).astype(np.int32)
        self._rows = _Rows(
            values, starts, lengths.astype(np.uint32), short_columns.view(np.uint32), np.zeros((width, width))
        )
        self._long_rows = long_rows[long_rows < height]
        self._dense, self._below = np.split(values[count:].reshape(-1, width), [len(self._long_rows)])
        self._short = sparse.csr_array((values[:count], short_columns, short_starts[: height + 1]), (height, width))
        self._short_transposed = self._short.T
        # scipy copies a view of a much larger array, and these must follow `values`.
        self._short.data = self._short_transposed.data = values[:count]

    def update(self, vector: np.ndarray) -> np.ndarray:
        self._rows.values.fill(0.0)
        self._rows.gram.fill(0.0)
        _FORWARD(self._lower, self._rows, self._terms, vector)
        return self._below

    def gram(self) -> np.ndarray:
        return np.asarray(super().gram() + self._rows.gram + np.tril(self._rows.gram, -1).T)

    def transposed_times(self, vector: np.ndarray) -> np.ndarray:
        return np.asarray(vector[self._long_rows] @ self._dense + self._short_transposed @ vector)

    def subtract_product(self, vector: np.ndarray, target: np.ndarray) -> None:
        product = self._short @ vector
        product[self._long_rows] = self._dense @ vector
        target -= product


def _forward(lower: tuple[np.ndarray, ...], rows: _Rows, terms: _Terms, vector: np.ndarray) -> None:
    """Sums G, and substitutes forward. A row is subtracted only from rows that have all of its columns."""
    (starts, indices, entries, scales), values, columns, width = lower, rows.values, rows.columns, len(rows.gram)
    for term in range(len(terms.places)):
        values[terms.places[term]] += terms.coefficients[term] * vector[terms.sources[term]]
    for row in range(len(starts) - 1):
        source, length = rows.starts[row], np.uint64(rows.lengths[row])
        for entry in range(starts[row] + np.uint32(1), starts[row + 1]):
            target, multiplier = rows.starts[indices[entry]], entries[entry]
            if length == width:
                for k in range(length):
                    values[target + k] -= multiplier * values[source + k]
            elif rows.lengths[indices[entry]] == width:
                for k in range(source, source + length):
                    values[target + columns[k]] -= multiplier * values[k]
            else:
                for k in range(source, source + length):
                    while columns[target] != columns[k]:
                        target += np.uint64(1)
                    values[target] -= multiplier * values[k]
        scale = scales[row]
        for k in range(source, source + length):
            values[k] *= scale
        if length < width:
            for k in range(source, source + length):
                for other in range(source, k + np.uint64(1)):
                    rows.gram[columns[k], columns[other]] += values[k] * values[other]


_FLOATS, _INDICES, _PLACES = np.zeros(0), np.zeros(0, dtype=np.uint32), np.zeros(0, dtype=np.uint64)
_EXAMPLE = (
    (_INDICES, _INDICES, _FLOATS, _FLOATS),
    _Rows(_FLOATS, _PLACES, _INDICES, _INDICES, np.zeros((0, 0))),
    _Terms(_PLACES, _INDICES, _FLOATS),
    _FLOATS,
)
_FORWARD = Kernel(f"{__name__}:_FORWARD", _forward, _EXAMPLE, [sys.modules[__name__]])
