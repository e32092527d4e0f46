"""The Newton system of one barrier iteration, solved by a banded Cholesky factorisation and a Schur complement.

Write A, B and U for the form's `matrix`, `link_matrix` and `upper_slopes`. The primal vector is p = (x, w, s, v), where
w and v are the slacks of the upper bounds on x and s. The duals of p >= 0 are z, and those of the rows are y. With the
weights T = diag(z / p), and the fields of `Residuals` on the right, the system is

    A dx + B ds                  = primal_rows
    dx + dw - U ds               = primal_upper         (where x has an upper bound)
    ds + dv                      = primal_link_upper    (where s has one)
    A'dy + dz_x - dz_w           = dual_x
    B'dy + U'dz_w + dz_s - dz_v  = dual_s
    T dp + dz                    = complementarity

Eliminating dz, dw, dv and dx takes only diagonal matrices, and leaves

    [ A D A'   C ] [ dy ]              D = inverse(T_x + T_w)     C = B + A F U
    [ C'      -E ] [ ds ]  = ...       F = T_w D                  E = T_s + T_v + U' F T_x U

E is diagonal, because each row of U has at most one entry. Partition this matrix as [[M, G], [G', K]], where M belongs
to the band rows, and K to the border rows and ds. M is banded and positive definite, so LAPACK factorises it as L L'.
With the coupling W = inverse(L) G, the Schur complement S = K - W'W is small and dense. Each direction then takes a
forward substitution with L, a dense solve with S, and a back substitution with L'.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from mgopt.solver.barrier.bordered import Bordered

#: Added to the diagonals, to keep M positive definite when bounds are inactive or rows are linearly dependent.
_PRIMAL_REGULARISATION, _DUAL_REGULARISATION = 1e-10, 1e-12


@dataclass(frozen=True, eq=False)
class Residuals:
    """The primal and dual residuals of an iterate."""

    primal_rows: np.ndarray  # rhs - A x - B s
    primal_upper: np.ndarray  # upper + U s - x - w
    primal_link_upper: np.ndarray  # link_upper - s - v
    dual_x: np.ndarray  # cost - A'y - z_x + z_w
    dual_s: np.ndarray  # link_cost - B'y - U'z_w - z_s + z_v


class NewtonSystem:
    """Analyses the sparsity pattern once, and then factorises and solves for any weights.

    The attributes `x`, `w`, `s` and `v` are the slices of those parts in the primal vector and in its dual.
    """

    def __init__(self, form: Bordered) -> None:
        self.form = form
        width, links = form.matrix.shape[1], len(form.link_cost)
        self.bounded_links = np.flatnonzero(np.isfinite(form.link_upper))
        ends = np.cumsum([0, width, form.bounded_count, links, len(self.bounded_links)])
        self.x, self.w, self.s, self.v = map(slice, ends, ends[1:])
        self.size = int(ends[-1])

        self.transposed = form.matrix.T.tocsr()
        self.slopes_transposed = form.upper_slopes.T.tocsr()
        self._squared_slopes = self.slopes_transposed.power(2)
        self._band_part = form.matrix[: form.band_rows]
        self.links_transposed = form.link_matrix.T.tocsr()
        self.bandwidth, self._to_band = _band_map(self._band_part.tocsc())

        # Much of the border, such as a cost curve, has a zero column in G. `_coupled` lists the rest.
        border = form.matrix[form.band_rows :]
        self._dense_rows = np.flatnonzero(np.diff(border.indptr))
        self._dense_part = border[self._dense_rows]
        self._dense_transposed = self._dense_part.T.tocsr()
        self._to_dense_columns = _dense_map(self._band_part, self._dense_part)
        in_band = self.links_transposed[:, : form.band_rows]
        coupled_links = np.flatnonzero(np.diff(in_band.indptr) + np.diff(self.slopes_transposed.indptr))
        self._coupled = np.append(self._dense_rows, border.shape[0] + coupled_links)
        self._link_columns = self.links_transposed[coupled_links].toarray()
        self._link_corner = self.links_transposed[:, form.band_rows :].toarray()
        self._to_link_columns = _link_map(form, coupled_links)
        links = (abs(self._to_link_columns) @ np.ones(form.bounded_count)).reshape(self._link_columns.shape)
        self._block_spans = _block_spans(
            abs(self._to_band).sum(axis=1).reshape(form.band_rows, self.bandwidth + 1).T,
            [
                *abs(self._to_dense_columns).sum(axis=1).reshape(-1, form.band_rows),
                *(links + np.abs(self._link_columns))[:, : form.band_rows],
            ],
        )

    @property
    def work(self) -> float:
        """Roughly, the multiplications that one factorisation takes for each row of the band."""
        return (self.bandwidth + len(self._coupled)) ** 2 + sum(self._link_corner.shape) ** 3 / self.form.band_rows

    def factorise(self, weights: np.ndarray) -> None:
        """Compute L, W and S for `weights = z / p`. Raises LinAlgError if M is not numerically positive definite."""
        bounded_count, band_rows, dense = self.form.bounded_count, self.form.band_rows, self._dense_part
        self._weights = weights
        x_diagonal = weights[self.x] + _PRIMAL_REGULARISATION
        lower_weights = x_diagonal[:bounded_count].copy()
        x_diagonal[:bounded_count] += weights[self.w]
        self._d = 1 / x_diagonal
        # F is near 1 where an upper bound is active, so that x moves with that bound.
        self._f = weights[self.w] * self._d[:bounded_count]
        link_diagonal = weights[self.s] + _PRIMAL_REGULARISATION + self._squared_slopes @ (self._f * lower_weights)
        link_diagonal[self.bounded_links] += weights[self.v]
        link_columns = (self._to_link_columns @ self._f).reshape(self._link_columns.shape)
        link_columns += self._link_columns

        self._factor = _cholesky((self._to_band @ self._d).reshape(band_rows, self.bandwidth + 1).T)
        border_rows, dense_rows = len(self._link_corner.T), len(self._dense_rows)
        coupling = np.vstack(
            [(self._to_dense_columns @ self._d).reshape(dense_rows, band_rows), link_columns[:, :band_rows]]
        )
        for span, entries in self._block_spans:
            coupling[entries, span] = lapack.dtbtrs(self._factor[:, span], coupling[entries, span].T, uplo="L")[0].T
        self._coupling = coupling.T

        schur = np.diag(np.append(np.full(border_rows, _DUAL_REGULARISATION), -link_diagonal))
        weighted = sparse.csr_array((dense.data * self._d[dense.indices], dense.indices, dense.indptr), dense.shape)
        dense_block = (weighted @ self._dense_transposed).toarray()
        schur[np.ix_(self._dense_rows, self._dense_rows)] += dense_block * (1 + 1e-13 * np.eye(dense_rows))
        schur[border_rows:, :border_rows] = self._link_corner
        schur[self._coupled[dense_rows:], :border_rows] = link_columns[:, band_rows:]
        schur[:border_rows, border_rows:] = schur[border_rows:, :border_rows].T
        schur[np.ix_(self._coupled, self._coupled)] -= self._coupling.T @ self._coupling
        self._schur = schur

    def direction(self, complementarity: np.ndarray, residual: Residuals) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Solve the factorised system, and return dp, dz and dy."""
        form, weights, bounded_count, band_rows = self.form, self._weights, self.form.bounded_count, self.form.band_rows
        upper_term = complementarity[self.w] - weights[self.w] * residual.primal_upper
        x_term = complementarity[self.x] - residual.dual_x
        x_term[:bounded_count] -= upper_term
        link_term = (
            complementarity[self.s]
            - residual.dual_s
            + self.slopes_transposed @ (upper_term + self._f * x_term[:bounded_count])
        )
        link_term[self.bounded_links] -= complementarity[self.v] - weights[self.v] * residual.primal_link_upper
        x_term *= self._d

        row_rhs = residual.primal_rows - form.matrix @ x_term
        forward = self._triangular_solve(row_rhs[:band_rows], "N")
        border_rhs = np.append(row_rhs[band_rows:], -link_term)
        border_rhs[self._coupled] -= forward @ self._coupling
        border = np.linalg.solve(self._schur, border_rhs)
        border_dy, ds = np.split(border, [len(row_rhs) - band_rows])
        dy = np.append(self._triangular_solve(forward - self._coupling @ border[self._coupled], "T"), border_dy)

        d_primal = np.empty(self.size)
        d_primal[self.s] = ds
        dx, d_upper = d_primal[self.x], form.upper_slopes @ ds
        np.multiply(self._d, self.transposed @ dy, out=dx)
        dx += x_term
        dx[:bounded_count] += self._f * d_upper
        d_primal[self.w] = residual.primal_upper + d_upper - dx[:bounded_count]
        d_primal[self.v] = residual.primal_link_upper - ds[self.bounded_links]
        return d_primal, complementarity - weights * d_primal, dy

    def _triangular_solve(self, rhs: np.ndarray, transpose: str) -> np.ndarray:
        """Solve with L if `transpose` is "N", or with L' if it is "T"."""
        return lapack.dtbtrs(self._factor, rhs, uplo="L", trans=transpose)[0] if rhs.size else rhs


def _cholesky(band: np.ndarray) -> np.ndarray:
    """Factorise a matrix in LAPACK's band storage, enlarging its diagonal slightly until that succeeds."""
    diagonal = band[0] + _DUAL_REGULARISATION
    for shift in (1e-14, 1e-12, 1e-10, 1e-8):
        band[0] = diagonal * (1 + shift)
        factor, failed = lapack.dpbtrf(band, lower=1)
        if not failed:
            return factor
    raise np.linalg.LinAlgError


def _block_spans(band: np.ndarray, coupling: list[np.ndarray]) -> list[tuple[slice, np.ndarray]]:
    """Group the columns of G by the range of band rows in which their columns of W can be nonzero.

    M is block diagonal where operating years are independent. A yearly limit touches one block, so its forward
    substitution can skip the others. Both arguments are sparsity patterns.
    """
    length = band.shape[1]
    last_row = np.arange(length) + len(band) - 1 - np.argmax(band[::-1] != 0, axis=0)
    ends = np.append(0, np.flatnonzero(np.maximum.accumulate(last_row) == np.arange(length)) + 1)
    groups: dict[tuple[int, int], list[int]] = {}
    for number, row in enumerate(coupling):
        if len(nonzero := np.flatnonzero(row)):
            first, last = np.searchsorted(ends, nonzero[[0, -1]], side="right")
            groups.setdefault((ends[first - 1], ends[last]), []).append(number)
    return [(slice(*span), np.array(numbers)) for span, numbers in groups.items()]


def _dense_map(band: sparse.csr_array, dense: sparse.csr_array) -> sparse.csr_array:
    """The linear map from `d` to `dense @ diag(d) @ band.T`, flattened."""
    parts = [band @ sparse.diags_array(dense[[row]].toarray()[0]) for row in range(dense.shape[0])]
    return sparse.vstack(parts, format="csr") if parts else sparse.csr_array((0, band.shape[1]))


def _band_map(part: sparse.csc_array) -> tuple[int, sparse.csr_array]:
    """The bandwidth of `part @ diag(d) @ part.T`, and the linear map from `d` to its LAPACK band storage."""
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


def _link_map(form: Bordered, coupled_links: np.ndarray) -> sparse.csc_array:
    """The linear map from the diagonal of F to the transpose of `A F U[:, coupled_links]`, flattened."""
    slopes, entries = form.upper_slopes.tocoo(), form.matrix[:, : form.bounded_count].tocoo()
    link, slope = np.zeros(form.bounded_count, dtype=np.int64), np.zeros(form.bounded_count)
    link[slopes.row], slope[slopes.row] = np.searchsorted(coupled_links, slopes.col), slopes.data
    kept = slope[entries.col] != 0
    columns, height = entries.col[kept], form.matrix.shape[0]
    cells = link[columns] * height + entries.row[kept]
    return sparse.csc_array(
        (entries.data[kept] * slope[columns], (cells, columns)), (len(coupled_links) * height, form.bounded_count)
    )
