"""A general sparse Cholesky factorisation, for matrices whose band would be wide and mostly empty.

Many stores on a network give such a matrix. Its graph is a grid of buses by steps, on which a minimum degree ordering
leaves about ten entries in each column of L, where the band would hold a hundred. SuperLU finds that ordering. The
elimination tree gives the pattern of L, and the left-looking method its values. The loops run as a compiled kernel.
Indices are unsigned, which spares each access a test for a negative one.
"""

from __future__ import annotations

import sys
from typing import NamedTuple

import numpy as np
from scipy import sparse

from mgopt.solver.kernel import Kernel

_TREE, _FILL, _FACTORISE, _FORWARD, _BACKWARD = range(5)


class _Lines(NamedTuple):
    """The pattern of a sparse matrix, by rows or by columns."""

    starts: np.ndarray
    indices: np.ndarray

    @staticmethod
    def of(matrix: sparse.csr_array | sparse.csc_array) -> _Lines:
        return _Lines(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32))


class _Factor(NamedTuple):
    #: The lower triangle of the matrix, by rows for the analysis and then by columns. That of L by rows and by columns.
    #: Columns start at the diagonal.
    matrix: _Lines
    rows: _Lines
    columns: _Lines
    #: By columns: the entries of L, each divided by the diagonal entry of its column.
    values: np.ndarray
    #: The reciprocals of L's diagonal entries. The factorisation also sums each column here.
    scales: np.ndarray
    #: For each row: its parent in the elimination tree, its place in a postorder of that tree, and working space.
    parents: np.ndarray
    places: np.ndarray
    marks: np.ndarray

    @staticmethod
    def empty(size: int) -> _Factor:
        def lines() -> _Lines:
            return _Lines(np.zeros(size + 1, dtype=np.uint32), np.zeros(0, dtype=np.uint32))

        return _Factor(lines(), lines(), lines(), np.zeros(0), np.zeros(0), *np.zeros((3, size + 1), dtype=np.uint32))


class SparseCholesky:
    """Analyses the pattern of a lower triangle, which must include the diagonal. Row i moves to `positions[i]`."""

    def __init__(self, rows: np.ndarray, columns: np.ndarray) -> None:
        from scipy.sparse.linalg import spilu

        _RUN.prepare()
        self._size = size = int(rows.max()) + 1
        # An incomplete factorisation that drops every entry costs little more than its ordering.
        graph = sparse.csc_array((np.where(rows == columns, 1.0, 1e-9), (rows, columns)), (size, size))
        positions = spilu(graph, 1.0, 1, permc_spec="MMD_AT_PLUS_A", options={"SymmetricMode": True}).perm_c

        def find_tree(positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            one, other = positions[rows], positions[columns]
            entries = np.maximum(one, other), np.minimum(one, other)
            lower = sparse.csr_array((np.ones(len(rows), dtype=bool), entries), (size, size))
            self._factor = _Factor.empty(size)._replace(matrix=_Lines.of(lower))
            self._run(_TREE, np.zeros(0))
            return entries

        # A postorder has the same fill, and keeps the rows that are used together close in memory.
        find_tree(positions)
        self.positions = self._factor.places[positions].astype(int)
        entries = find_tree(self.positions)

        starts = self._factor.rows.starts
        by_rows = _Lines(starts, np.empty(starts[-1], dtype=np.uint32))
        self._factor = self._factor._replace(rows=by_rows)
        self._run(_FILL, np.zeros(0))
        pattern = sparse.csr_array((np.ones(starts[-1], dtype=bool), by_rows.indices, starts), (size, size)).tocsc()
        by_columns = sparse.csc_array((np.arange(len(rows)), entries), (size, size))
        #: The order in which `factorise` takes the entries of the pattern that was given.
        self.entry_order = by_columns.data
        self._factor = self._factor._replace(
            matrix=_Lines.of(by_columns),
            columns=_Lines.of(pattern),
            values=np.empty(pattern.nnz),
            scales=np.zeros(size),
        )
        #: The root mean square of the lengths of L's columns. A band of this width would take as many operations.
        self.width = float(np.sqrt(np.mean(np.diff(pattern.indptr) ** 2.0)))

    @property
    def lower(self) -> tuple[np.ndarray, ...]:
        """The starts, rows, values and scales of L's columns, as in `_Factor`. They follow each `factorise`."""
        return *self._factor.columns, self._factor.values, self._factor.scales

    def factorise(self, values: np.ndarray) -> bool:
        """`values` are in `entry_order`. Returns whether every pivot was positive."""
        self._run(_FACTORISE, values)
        if not (pivots := self._factor.scales).min() > 0:
            return False
        pivots[:] = 1 / np.sqrt(pivots)
        return True

    def forward(self, rhs: np.ndarray) -> None:
        """Overwrite a vector, or each column of a matrix, with inverse(L) times it."""
        self._run(_FORWARD, rhs)

    def backward(self, rhs: np.ndarray) -> None:
        """Overwrite a vector with inverse(L') times it."""
        self._run(_BACKWARD, rhs)

    def _run(self, task: int, array: np.ndarray) -> None:
        assert array.flags.c_contiguous
        _RUN(task, self._factor, array.reshape(-1), array.size // self._size)


def _run(task: int, factor: _Factor, array: np.ndarray, width: int) -> None:
    """All tasks share one kernel, because each kernel takes a process to compile."""
    size = np.uint64(len(factor.parents) - 1)
    if task <= _FILL:
        _find_rows(factor, size, task == _FILL)
        _find_postorder(factor, size)
    elif task == _FACTORISE:
        _factorise(factor, size, array)
    elif task == _BACKWARD:
        _backward(factor, size, array)
    elif width == 1:
        _forward(factor, size, array, np.uint64(1))
    else:
        _forward(factor, size, array, np.uint64(width))


def _find_rows(factor: _Factor, size: np.uint64, fill: bool) -> None:
    """Row i of L has an entry at each node on the tree's paths up to i from the entries of row i of the matrix."""
    matrix, rows, parents, marks, count = factor.matrix, factor.rows, factor.parents, factor.marks, 0
    for row in range(size):
        parents[row], marks[row] = size, size
        for entry in range(matrix.starts[row], matrix.starts[row + 1]):
            node = matrix.indices[entry]
            while node < size and marks[node] != row:
                if fill:
                    rows.indices[count] = node
                count += 1
                marks[node] = row
                if parents[node] == size and node != row:
                    parents[node] = row
                node = parents[node]
        rows.starts[row + 1] = count


def _find_postorder(factor: _Factor, size: np.uint64) -> None:
    """Each node takes the last of a run of places, and shares the others among its children's subtrees."""
    parents, places, ends = factor.parents, factor.places, factor.marks
    for node in range(len(places)):
        places[node] = 1
    for node in range(size):
        places[parents[node]] += places[node]
    ends[size] = size
    for node in range(len(places) - 2, -1, -1):
        subtree = places[node]
        places[node] = ends[node] = ends[parents[node]] - 1
        ends[parents[node]] -= subtree


def _factorise(factor: _Factor, size: np.uint64, given: np.ndarray) -> None:
    """Updates each column by the earlier ones with an entry in its row. It leaves the pivots in `scales`."""
    rows, (starts, indices), values, reached = factor.rows, factor.columns, factor.values, factor.marks
    matrix, sums = factor.matrix, factor.scales
    for column in range(size):
        first, end = starts[column], starts[column + 1]
        for entry in range(first, end):
            sums[indices[entry]] = 0.0
        for entry in range(matrix.starts[column], matrix.starts[column + 1]):
            sums[matrix.indices[entry]] = given[entry]
        for each in range(rows.starts[column], rows.starts[column + 1]):
            earlier = rows.indices[each]
            if earlier != column:
                reached[earlier] += 1
                multiplier = values[reached[earlier]] * sums[earlier]
                for entry in range(reached[earlier], starts[earlier + 1]):
                    sums[indices[entry]] -= multiplier * values[entry]
        scale = 1 / sums[column]
        for entry in range(first, end):
            values[entry] = sums[indices[entry]] * scale
        reached[column] = first


def _forward(factor: _Factor, size: np.uint64, rhs: np.ndarray, width: np.uint64) -> None:
    """`rhs` is a matrix of this width, row after row."""
    (starts, indices), values = factor.columns, factor.values
    for column in range(size):
        source, scale = np.uint64(column) * width, factor.scales[column]
        for entry in range(starts[column] + np.uint32(1), starts[column + 1]):
            target, multiplier = indices[entry] * width, values[entry]
            for k in range(width):
                rhs[target + k] -= multiplier * rhs[source + k]
        for k in range(width):
            rhs[source + k] *= scale


def _backward(factor: _Factor, size: np.uint64, rhs: np.ndarray) -> None:
    (starts, indices), values = factor.columns, factor.values
    for column in range(len(rhs) - 1, -1, -1):
        total = rhs[column] * factor.scales[column]
        for entry in range(starts[column] + np.uint32(1), starts[column + 1]):
            total -= values[entry] * rhs[indices[entry]]
        rhs[column] = total


_RUN = Kernel(f"{__name__}:_RUN", _run, (0, _Factor.empty(0), np.zeros(0), 0), [sys.modules[__name__]])
