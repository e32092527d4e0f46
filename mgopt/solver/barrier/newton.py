"""The linear system of one interior-point step, solved as a band and a small dense border."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from mgopt.solver.barrier.bordered import Bordered

#: Keeps the band positive definite where bounds are far off and rows depend on each other.
_PRIMAL_DAMPING, _DUAL_DAMPING = 1e-10, 1e-12


@dataclass(frozen=True, eq=False)
class Residuals:
    """What the current point lacks: in the rows, the caps, the link caps, and the costs of `x` and of `s`."""

    rows: np.ndarray
    caps: np.ndarray
    link_caps: np.ndarray
    costs: np.ndarray
    link_costs: np.ndarray


class Newton:
    """Works on one vector that holds `x`, the room under its caps, `s`, and the room under the link caps."""

    def __init__(self, form: Bordered) -> None:
        self.form = form
        width, links = form.matrix.shape[1], len(form.link_cost)
        self.capped_links = np.flatnonzero(np.isfinite(form.link_cap))
        ends = np.cumsum([0, width, form.capped, links, len(self.capped_links)])
        self.x, self.room, self.s, self.link_room = map(slice, ends, ends[1:])
        self.size = int(ends[-1])

        self.transposed = form.matrix.T.tocsr()
        self.slopes_transposed = form.cap_slopes.T.tocsr()
        self._squared_slopes = self.slopes_transposed.power(2)
        self._band_part = form.matrix[: form.band_rows]
        self.links_transposed = form.link_matrix.T.tocsr()
        self.bandwidth, self._to_band = _band_map(self._band_part.tocsc())

        # Much of the border, such as a cost curve, never meets the band.
        border = form.matrix[form.band_rows :]
        self._dense_rows = np.flatnonzero(np.diff(border.indptr))
        self._dense_part = border[self._dense_rows]
        self._dense_transposed = self._dense_part.T.tocsr()
        self._to_dense_columns = _dense_map(self._band_part, self._dense_part)
        in_band = self.links_transposed[:, : form.band_rows]
        met = np.flatnonzero(np.diff(in_band.indptr) + np.diff(self.slopes_transposed.indptr))
        self._meeting = np.append(self._dense_rows, border.shape[0] + met)
        self._link_columns = self.links_transposed[met].toarray()
        self._link_corner = self.links_transposed[:, form.band_rows :].toarray()
        self._to_link_columns = _link_map(form, met)
        links = (abs(self._to_link_columns) @ np.ones(form.capped)).reshape(self._link_columns.shape)
        self._spans = _spans(
            abs(self._to_band).sum(axis=1).reshape(form.band_rows, self.bandwidth + 1).T,
            [
                *abs(self._to_dense_columns).sum(axis=1).reshape(-1, form.band_rows),
                *(links + np.abs(self._link_columns))[:, : form.band_rows],
            ],
        )

    @property
    def work(self) -> float:
        """Roughly, the multiplications that one factorisation takes for each row of the band."""
        return (self.bandwidth + len(self._meeting)) ** 2 + sum(self._link_corner.shape) ** 3 / self.form.band_rows

    def factorise(self, weights: np.ndarray) -> None:
        """`weights` is each dual over its primal. Raises LinAlgError where rounding has taken over."""
        capped, band_rows, dense = self.form.capped, self.form.band_rows, self._dense_part
        self._weights = weights
        stiffness = weights[self.x] + _PRIMAL_DAMPING
        floor_stiffness = stiffness[:capped].copy()
        stiffness[:capped] += weights[self.room]
        self._give = 1 / stiffness
        # How closely a capped column follows its cap.
        self._follow = weights[self.room] * self._give[:capped]
        link_stiffness = weights[self.s] + _PRIMAL_DAMPING + self._squared_slopes @ (self._follow * floor_stiffness)
        link_stiffness[self.capped_links] += weights[self.link_room]
        link_columns = (self._to_link_columns @ self._follow).reshape(self._link_columns.shape)
        link_columns += self._link_columns

        self._factor = _cholesky((self._to_band @ self._give).reshape(band_rows, self.bandwidth + 1).T)
        count, height = len(self._link_corner.T), len(self._dense_rows)
        edge = np.vstack(
            [(self._to_dense_columns @ self._give).reshape(height, band_rows), link_columns[:, :band_rows]]
        )
        for span, entries in self._spans:
            edge[entries, span] = lapack.dtbtrs(self._factor[:, span], edge[entries, span].T, uplo="L")[0].T
        self._edge = edge.T

        corner = np.diag(np.append(np.full(count, _DUAL_DAMPING), -link_stiffness))
        weighted = sparse.csr_array((dense.data * self._give[dense.indices], dense.indices, dense.indptr), dense.shape)
        among = (weighted @ self._dense_transposed).toarray()
        corner[np.ix_(self._dense_rows, self._dense_rows)] += among * (1 + 1e-13 * np.eye(height))
        corner[count:, :count] = self._link_corner
        corner[self._meeting[height:], :count] = link_columns[:, band_rows:]
        corner[:count, count:] = corner[count:, :count].T
        corner[np.ix_(self._meeting, self._meeting)] -= self._edge.T @ self._edge
        self._corner = corner

    def direction(self, pull: np.ndarray, residual: Residuals) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Moves of the primals, their duals and the row duals that mend `residual`; `dual + weight * primal = pull`."""
        form, weights, capped, band_rows = self.form, self._weights, self.form.capped, self.form.band_rows
        cap_pull = pull[self.room] - weights[self.room] * residual.caps
        force = pull[self.x] - residual.costs
        force[:capped] -= cap_pull
        link_force = (
            pull[self.s] - residual.link_costs + self.slopes_transposed @ (cap_pull + self._follow * force[:capped])
        )
        link_force[self.capped_links] -= pull[self.link_room] - weights[self.link_room] * residual.link_caps
        force *= self._give

        wanted = residual.rows - form.matrix @ force
        swept = self._sweep(wanted[:band_rows], "N")
        right_side = np.append(wanted[band_rows:], -link_force)
        right_side[self._meeting] -= swept @ self._edge
        border_rows, link_moves = np.split(
            border := np.linalg.solve(self._corner, right_side), [len(wanted) - band_rows]
        )
        row_moves = np.append(self._sweep(swept - self._edge @ border[self._meeting], "T"), border_rows)

        moves = np.empty(self.size)
        moves[self.s] = link_moves
        x_moves, cap_moves = moves[self.x], form.cap_slopes @ link_moves
        np.multiply(self._give, self.transposed @ row_moves, out=x_moves)
        x_moves += force
        x_moves[:capped] += self._follow * cap_moves
        moves[self.room] = residual.caps + cap_moves - x_moves[:capped]
        moves[self.link_room] = residual.link_caps - link_moves[self.capped_links]
        return moves, pull - weights * moves, row_moves

    def _sweep(self, right_side: np.ndarray, way: str) -> np.ndarray:
        """Solves with the band's Cholesky factor ("N") or with its transpose ("T")."""
        return lapack.dtbtrs(self._factor, right_side, uplo="L", trans=way)[0] if right_side.size else right_side


def _cholesky(band: np.ndarray) -> np.ndarray:
    diagonal = band[0] + _DUAL_DAMPING
    for share in (1e-14, 1e-12, 1e-10, 1e-8):
        band[0] = diagonal * (1 + share)
        factor, failed = lapack.dpbtrf(band, lower=1)
        if not failed:
            return factor
    raise np.linalg.LinAlgError


def _spans(band: np.ndarray, edge: list[np.ndarray]) -> list[tuple[slice, np.ndarray]]:
    """From their patterns: the edge's rows, by the stretch of the band that a sweep can fill, such as one year."""
    length = band.shape[1]
    reach = np.arange(length) + len(band) - 1 - np.argmax(band[::-1] != 0, axis=0)
    ends = np.append(0, np.flatnonzero(np.maximum.accumulate(reach) == np.arange(length)) + 1)
    groups: dict[tuple[int, int], list[int]] = {}
    for number, row in enumerate(edge):
        if len(met := np.flatnonzero(row)):
            first, last = np.searchsorted(ends, met[[0, -1]], side="right")
            groups.setdefault((ends[first - 1], ends[last]), []).append(number)
    return [(slice(*span), np.array(numbers)) for span, numbers in groups.items()]


def _dense_map(band: sparse.csr_array, dense: sparse.csr_array) -> sparse.csr_array:
    """The matrix that takes `d` to `dense @ diag(d) @ band.T`, flattened."""
    parts = [band @ sparse.diags_array(dense[[row]].toarray()[0]) for row in range(dense.shape[0])]
    return sparse.vstack(parts, format="csr") if parts else sparse.csr_array((0, band.shape[1]))


def _band_map(part: sparse.csc_array) -> tuple[int, sparse.csr_array]:
    """The bandwidth, and the matrix that takes `d` to LAPACK's band storage of `part @ diag(d) @ part.T`."""
    part.sort_indices()
    counts, pairs = np.diff(part.indptr), []
    for later in range(counts.max()):
        columns = np.flatnonzero(counts > later)
        pairs += [
            (columns, part.indptr[columns] + later, part.indptr[columns] + earlier) for earlier in range(later + 1)
        ]
    columns, below, above = (np.concatenate(parts) for parts in zip(*pairs, strict=True))
    depth = part.indices[below] - part.indices[above]
    bandwidth = int(depth.max())
    cells = part.indices[above].astype(np.int64) * (bandwidth + 1) + depth
    shape = (part.shape[0] * (bandwidth + 1), part.shape[1])
    return bandwidth, sparse.csr_array((part.data[below] * part.data[above], (cells, columns)), shape)


def _link_map(form: Bordered, met: np.ndarray) -> sparse.csc_array:
    """The matrix that takes `f` to the transpose of `matrix[:, :capped] @ diag(f) @ cap_slopes[:, met]`, flattened."""
    slopes, entries = form.cap_slopes.tocoo(), form.matrix[:, : form.capped].tocoo()
    link, slope = np.zeros(form.capped, dtype=np.int64), np.zeros(form.capped)
    link[slopes.row], slope[slopes.row] = np.searchsorted(met, slopes.col), slopes.data
    kept = slope[entries.col] != 0
    columns, height = entries.col[kept], form.matrix.shape[0]
    cells = link[columns] * height + entries.row[kept]
    return sparse.csc_array((entries.data[kept] * slope[columns], (cells, columns)), (len(met) * height, form.capped))
