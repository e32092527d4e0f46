"""The Newton system of one barrier iteration, solved by a sparse Cholesky factorisation and a Schur complement.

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
to the band rows, and K to the border rows and ds. M is sparse and positive definite, and `cholesky` gives it as L L'.
With the coupling W = inverse(L) G, the Schur complement S = K - W'W is small and dense. Each direction then takes a
forward substitution with L, a dense solve with S, and a back substitution with L'.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from mgopt.solver.barrier.bordered import Bordered
from mgopt.solver.barrier.cholesky import REGULARISATION
from mgopt.solver.barrier.coupling import Coupling

#: Added to the weights, to keep D finite when bounds are inactive.
_PRIMAL_REGULARISATION = 1e-10
#: Above this weight, z / p, an upper bound is taken to be active.
_TIGHT_WEIGHT = 1e8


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

        # A product is quickest in the format that has the fewer, longer lines.
        self.transposed = form.matrix.T
        self.slopes, self.links = form.upper_slopes.tocsc(), form.link_matrix.tocsc()
        self.slopes_transposed, self.links_transposed = self.slopes.T, self.links.T
        self._squared_slopes = self.slopes_transposed.power(2)

        # Much of the border, such as a cost curve, has a zero column in G. `_coupled` lists the rest.
        band, self._border = form.matrix[: form.band_rows], form.matrix[form.band_rows :]
        self._border_transposed = self._border.T.tocsr()
        coupled_rows = np.flatnonzero(abs(self._border) @ np.bincount(band.indices, minlength=width))
        in_band = self.links_transposed[:, : form.band_rows]
        self._coupled_links = np.flatnonzero(np.diff(in_band.indptr) + np.diff(self.slopes_transposed.indptr))
        self._coupled = np.append(coupled_rows, self._border.shape[0] + self._coupled_links)
        self._link_corner = form.link_matrix[form.band_rows :].toarray()
        self._coupled_rows = coupled_rows

    @property
    def work(self) -> float:
        """Roughly, the multiplications that one factorisation takes for each row of the band."""
        form = self.form
        return (form.cholesky.width + len(self._coupled)) ** 2 + sum(self._link_corner.shape) ** 3 / form.band_rows

    @cached_property
    def _coupling(self) -> Coupling:
        return Coupling.of(self.form.cholesky, self._to_columns(), (len(self.form.rhs), len(self._coupled)))

    def _to_columns(self) -> sparse.coo_array:
        """The linear map from the diagonals of D and F, and a 1, to the coupled columns of [A D A', C], flattened.

        It leaves out the border rows of A D A'.
        """
        form, count = self.form, len(self._coupled)
        (height, width), by_column = form.matrix.shape, form.matrix.tocsc()
        parts = []
        dense = self._border[self._coupled_rows].tocoo()
        slopes = self.slopes[:, self._coupled_links].tocoo()
        for part, columns, weights, first_weight, places in (
            (by_column[: form.band_rows], dense.col, dense.data, 0, dense.row),
            (by_column, slopes.row, slopes.data, width, len(self._coupled_rows) + slopes.col),
        ):
            entries = part[:, columns].tocoo()
            cells = entries.row.astype(np.int64) * count + places[entries.col]
            parts.append((entries.data * weights[entries.col], cells, first_weight + columns[entries.col]))
        links = self.links[:, self._coupled_links].tocoo()
        cells = links.row.astype(np.int64) * count + len(self._coupled_rows) + links.col
        parts.append((links.data, cells, np.full(links.nnz, width + form.bounded_count)))
        data, cells, sources = map(np.concatenate, zip(*parts, strict=True))
        if form.cholesky.is_sparse:
            # The result is then far larger than the cache, so it is written from start to end.
            order = np.argsort(cells, kind="stable")
            data, cells, sources = data[order], cells[order], sources[order]
        return sparse.coo_array((data, (cells, sources)), (height * count, width + form.bounded_count + 1))

    def factorise(self, weights: np.ndarray) -> None:
        """Compute L, W and S for `weights = z / p`. Raises LinAlgError if M is not numerically positive definite."""
        form, border, bounded_count = self.form, self._border, self.form.bounded_count
        self._weights = weights
        diagonals = np.empty(self.w.stop + 1)
        self._d, self._f, diagonals[-1] = diagonals[self.x], diagonals[self.w], 1.0
        np.add(weights[self.x], _PRIMAL_REGULARISATION, out=self._d)
        lower_weights = self._d[:bounded_count].copy()
        self._d[:bounded_count] += weights[self.w]
        np.reciprocal(self._d, out=self._d)
        # F is near 1 where an upper bound is active, so that x moves with that bound.
        np.multiply(weights[self.w], self._d[:bounded_count], out=self._f)
        lower_weights *= self._f
        link_diagonal = weights[self.s] + _PRIMAL_REGULARISATION + self._squared_slopes @ lower_weights
        link_diagonal[self.bounded_links] += weights[self.v]

        form.cholesky.factorise(self._d)
        border_columns = self._coupling.update(diagonals)

        rows = border.shape[0]
        schur = np.diag(np.append(np.full(rows, REGULARISATION), -link_diagonal))
        if border.nnz:
            weighted = sparse.csr_array(
                (border.data * self._d[border.indices], border.indices, border.indptr), border.shape
            )
            schur[:rows, :rows] += (weighted @ self._border_transposed).toarray() * (1 + 1e-13 * np.eye(rows))
        schur[:rows, rows:] = self._link_corner
        schur[:rows, rows + self._coupled_links] = border_columns[:, len(self._coupled_rows) :]
        schur[rows:, :rows] = schur[:rows, rows:].T
        schur[np.ix_(self._coupled, self._coupled)] -= self._coupling.gram()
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

        dy = residual.primal_rows - form.matrix @ x_term
        band_dy, border_dy = dy[:band_rows], dy[band_rows:]
        form.cholesky.forward(band_dy)
        border_rhs = np.append(border_dy, -link_term)
        border_rhs[self._coupled] -= self._coupling.transposed_times(band_dy)
        border = np.linalg.solve(self._schur, border_rhs)
        border_dy[:], ds = border[: len(border_dy)], border[len(border_dy) :]
        self._coupling.subtract_product(border[self._coupled], band_dy)
        form.cholesky.backward(band_dy)

        d_primal = np.empty(self.size)
        d_primal[self.s] = ds
        dx, dw, d_upper = d_primal[self.x], d_primal[self.w], self.slopes @ ds
        priced = self.transposed @ dy
        np.multiply(self._d, priced, out=dx)
        dx += x_term
        np.add(residual.primal_upper, d_upper, out=dw)
        d_upper *= self._f
        dx[:bounded_count] += d_upper
        dw -= dx[:bounded_count]
        d_primal[self.v] = residual.primal_link_upper - ds[self.bounded_links]
        d_dual = weights * d_primal
        np.subtract(complementarity, d_dual, out=d_dual)
        # At an active upper bound dw is a tiny difference, whose rounding its weight would magnify beyond the dual
        # tolerance. The dual equation of x gives the same change in the dual of w without that loss.
        tight = np.flatnonzero(weights[self.w] > _TIGHT_WEIGHT)
        tight = tight[self._f[tight] > 0.5]
        d_dual[self.w][tight] = priced[tight] + d_dual[self.x][tight] - residual.dual_x[tight]
        return d_primal, d_dual, dy
