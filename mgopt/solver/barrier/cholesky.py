"""The Cholesky factorisation L L' of A D A', for a fixed sparse A and any positive diagonal D.

LAPACK's banded routines spend most of their time on the overhead of each row, and on the zeros inside the band. So rows
with few neighbours are eliminated first, in levels. No two rows of a level are neighbours, so a level takes a few array
operations, however many rows it has. The rows that remain are ordered by reverse Cuthill-McKee, and go to LAPACK.
Where that band would be wide, as on a network with many stores, `sparse_cholesky` factorises the whole matrix instead.

A symmetric matrix is held as the values of its lower triangle, in the order of a `_Pattern`.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.csgraph import reverse_cuthill_mckee

from mgopt.solver.barrier.sparse_cholesky import SparseCholesky

#: Added to the diagonal, to keep the matrix positive definite where rows are linearly dependent.
REGULARISATION = 1e-12
#: A row with more neighbours than this is left to the band.
_MAX_DEGREE = 8
#: The work of a level, in rows of the band: for each product or entry, for each row, and for the level itself.
_ENTRY_WORK, _ROW_WORK, _LEVEL_WORK = 0.02, 0.05, 800
#: `SparseCholesky` replaces a band that is this wide, if its rows times its squared width repay loading a kernel.
_WIDE, _KERNEL_WORK = 30, 2e6
#: No levels are tried on a matrix with this many rows if its own band is this wide, as they would not narrow it enough.
_MANY_ROWS, _VERY_WIDE = 100_000, 40


@dataclass(frozen=True, eq=False)
class _Pattern:
    """The entries of a lower triangle, sorted by row and then by column. It includes the whole diagonal."""

    rows: np.ndarray
    columns: np.ndarray

    @staticmethod
    def summing(rows: np.ndarray, columns: np.ndarray) -> tuple[_Pattern, np.ndarray, np.ndarray]:
        """The pattern of a sum of terms, the order that groups the terms by entry, and where each group starts."""
        keys = rows.astype(np.int64) << 32 | columns
        order = np.argsort(keys, kind="stable")
        starts = np.flatnonzero(np.diff(keys[order], prepend=-1, append=-1))
        first = order[starts[:-1]]
        return _Pattern(rows[first], columns[first]), order, starts.astype(np.int32)

    @property
    def diagonal(self) -> np.ndarray:
        return np.flatnonzero(self.rows == self.columns)

    def band(self) -> tuple[np.ndarray, int]:
        """Each row's position in the reverse Cuthill-McKee order, and the width of the band in that order."""
        graph = sparse.csr_array((np.ones(len(self.rows)), (self.rows, self.columns)))
        positions = np.argsort(reverse_cuthill_mckee(graph))
        return positions, int(np.abs(positions[self.rows] - positions[self.columns]).max())

    def independent_rows(self, random: np.random.Generator) -> np.ndarray:
        """Mark rows of low degree of which no two are neighbours, by Luby's method."""
        size, off = self.rows[-1] + 1, self.rows != self.columns
        one, other = self.rows[off], self.columns[off]
        degrees = np.bincount(one, minlength=size) + np.bincount(other, minlength=size)
        ranks, candidates, chosen = degrees + random.random(size), degrees <= _MAX_DEGREE, np.zeros(size, dtype=bool)
        for _ in range(3):
            contested = candidates[one] & candidates[other]
            one, other, winners = one[contested], other[contested], candidates.copy()
            winners[np.where(ranks[one] < ranks[other], other, one)] = False
            chosen |= winners
            candidates &= ~winners
            candidates[one[winners[other]]] = candidates[other[winners[one]]] = False
        return chosen


class _Level:
    """The elimination of the `chosen` rows of a pattern. The other rows keep their order in `remaining`."""

    def __init__(self, pattern: _Pattern, chosen: np.ndarray) -> None:
        rows, columns, self.size = pattern.rows, pattern.columns, int(chosen.sum())
        numbers = (np.where(chosen, np.cumsum(chosen), np.cumsum(~chosen)) - 1).astype(np.int32)
        in_row, in_column = chosen[rows], chosen[columns]
        self._pivots, kept = np.flatnonzero(in_row & in_column), np.flatnonzero(~(in_row | in_column))
        edges = np.flatnonzero(in_row != in_column)
        pivots = numbers[np.where(in_row[edges], rows[edges], columns[edges])]
        neighbours = numbers[np.where(in_row[edges], columns[edges], rows[edges])]
        # The pattern's order leaves each pivot's neighbours in ascending order too.
        order = np.argsort(pivots, kind="stable")
        self._edges, self._edge_pivots, self._neighbours = edges[order], pivots[order].astype(int), neighbours[order]
        self._starts = np.append(0, np.cumsum(np.bincount(pivots, minlength=self.size))).astype(np.int32)
        _, later, earlier = _pairs(self._starts)
        self.remaining, terms, starts = _Pattern.summing(
            np.append(numbers[rows[kept]], self._neighbours[later]),
            np.append(numbers[columns[kept]], self._neighbours[earlier]),
        )
        # Each remaining entry is its old value times 1, less a multiplier times an old value for each pivot.
        self._factors = np.append(np.full(len(kept), len(edges)), later)[terms]
        old_values = np.append(kept, self._edges[earlier])[terms].astype(np.int32)
        self._update = sparse.csr_array((np.empty(len(terms)), old_values, starts), (len(starts) - 1, len(rows)))
        self.work = _ENTRY_WORK * len(terms) + _ROW_WORK * len(chosen) + _LEVEL_WORK

    def renumber(self, positions: np.ndarray) -> None:
        """Give each remaining row its position in the final order, counted from the end of this level."""
        entries = (np.empty(len(self._edges)), positions[self._neighbours].astype(np.int32), self._starts)
        #: Minus the multipliers. The two share their data.
        self.above = sparse.csr_array(entries, (self.size, len(positions)))
        self.below = self.above.T

    def factorise(self, values: np.ndarray) -> np.ndarray | None:
        """Returns the values of the remaining matrix, or None if a pivot is not positive."""
        pivots = values[self._pivots]
        if not pivots.min() > 0:
            return None
        self.inverse_roots = 1 / np.sqrt(pivots)
        factors = np.ones(len(self._edges) + 1)
        np.divide(values[self._edges], (-pivots)[self._edge_pivots], out=factors[:-1])
        self.above.data = self.below.data = factors[:-1]
        factors.take(self._factors, out=self._update.data, mode="clip")
        return np.asarray(self._update @ values)


class _Banded:
    """Levels and then a band, with the interface of `SparseCholesky`."""

    def __init__(self, pattern: _Pattern) -> None:
        self._levels: list[_Level] = []
        choices, size, random = [], int(pattern.rows[-1]) + 1, np.random.default_rng(0)
        while size > 2 * _LEVEL_WORK and _LEVEL_WORK < (chosen := pattern.independent_rows(random)).sum() < size:
            level = _Level(pattern, chosen)
            if level.work > level.size:
                break
            self._levels.append(level)
            choices.append(chosen)
            pattern, size = level.remaining, size - level.size
            del level.remaining

        positions, self.width = pattern.band()
        one, other = positions[pattern.rows], positions[pattern.columns]
        self.work = size * self.width**2
        self._band_rows, self._cells = size, np.minimum(one, other) * (self.width + 1) + np.abs(one - other)
        for level, chosen in zip(self._levels[::-1], choices[::-1], strict=True):
            level.renumber(positions)
            later_positions, positions = positions + level.size, np.cumsum(chosen) - 1
            positions[~chosen] = later_positions
        self.positions = positions

    def factorise(self, values: np.ndarray) -> bool:
        for level in self._levels:
            if (remaining := level.factorise(values)) is None:
                return False
            values = remaining
        band = np.zeros(self._band_rows * (self.width + 1))
        band[self._cells] = values
        self._band, failed = lapack.dpbtrf(band.reshape(self._band_rows, -1).T, lower=1, overwrite_ab=1)
        self._scales = np.concatenate([*(level.inverse_roots for level in self._levels), np.ones(self._band_rows)])
        return not failed

    def forward(self, rhs: np.ndarray) -> None:
        rest = rhs
        for level in self._levels:
            head, rest = rest[: level.size], rest[level.size :]
            rest += level.below @ head
        rest[:] = lapack.dtbtrs(self._band, rest, uplo="L")[0]
        rhs *= self._scales if rhs.ndim == 1 else self._scales[:, None]

    def backward(self, rhs: np.ndarray) -> None:
        rhs *= self._scales
        start = len(rhs) - self._band_rows
        rhs[start:] = lapack.dtbtrs(self._band, rhs[start:], uplo="L", trans="T")[0]
        for level in reversed(self._levels):
            rhs[start - level.size : start] += level.above @ rhs[start:]
            start -= level.size


class Cholesky:
    """Analyses the pattern once. L and the vectors that it solves for have the rows of A in the order `order`."""

    def __init__(self, matrix: sparse.csc_array) -> None:
        """Every row must have an entry."""
        matrix.sort_indices()
        columns, later, earlier = _pairs(matrix.indptr)
        pattern, terms, starts = _Pattern.summing(matrix.indices[later], matrix.indices[earlier])
        products = ((matrix.data[later] * matrix.data[earlier])[terms], columns[terms].astype(np.int32), starts)
        self._to_values = sparse.csr_array(products, (len(starts) - 1, matrix.shape[1]))
        self._diagonal = pattern.diagonal

        banded = None if matrix.shape[0] > _MANY_ROWS and pattern.band()[1] > _VERY_WIDE else _Banded(pattern)
        if banded and banded.width >= _WIDE and banded.work > _KERNEL_WORK:
            banded = None
        self.factors, self.is_sparse = banded or SparseCholesky(pattern.rows, pattern.columns), not banded
        if isinstance(self.factors, SparseCholesky):
            order = self.factors.entry_order
            self._to_values = self._to_values[order]
            self._diagonal = np.flatnonzero((pattern.rows == pattern.columns)[order])
        #: The width of the band, or of one that would take as many operations.
        self.width = self.factors.width
        self.order = np.empty_like(self.factors.positions)
        self.order[self.factors.positions] = np.arange(len(self.order))

    def order_columns(self, order: np.ndarray) -> None:
        """From now on, the weights are for the columns of A in this order."""
        self._to_values = self._to_values[:, order]

    def factorise(self, weights: np.ndarray) -> None:
        """`weights` is the diagonal of D. The diagonal of the product is enlarged slightly until this succeeds."""
        values = self._to_values @ weights
        diagonal = values[self._diagonal] + REGULARISATION
        for shift in (1e-14, 1e-12, 1e-10, 1e-8):
            values[self._diagonal] = diagonal * (1 + shift)
            if self.factors.factorise(values):
                return
        raise np.linalg.LinAlgError

    def forward(self, rhs: np.ndarray) -> None:
        """Overwrite a vector, or each column of a matrix, with inverse(L) times it."""
        if rhs.size:
            self.factors.forward(rhs)

    def backward(self, rhs: np.ndarray) -> None:
        """Overwrite a vector with inverse(L') times it."""
        self.factors.backward(rhs)


def _pairs(starts: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For groups that begin at `starts`, every pair within a group: the group, the later member and the earlier."""
    counts, none = np.diff(starts), np.zeros(0, dtype=int)
    pairs = [(none, none, none)]
    for later in range(counts.max(initial=0)):
        groups = np.flatnonzero(counts > later)
        first = starts[groups]
        pairs += [(groups, first + later, first + earlier) for earlier in range(later + 1)]
    groups, laters, earliers = map(np.concatenate, zip(*pairs, strict=True))
    return groups, laters, earliers
