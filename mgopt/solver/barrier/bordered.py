"""The standard form that the barrier method solves: a band with a border.

    minimise    cost @ x + link_cost @ s + offset
    subject to  matrix @ x + link_matrix @ s = rhs
                0 <= x,   x[:bounded_count] <= upper + upper_slopes @ s
                0 <= s <= link_upper

`s` holds the linking columns: the design, and any other column with many entries. `x` holds the other (operating)
columns and a slack for each inequality. A row such as `output <= availability * size` becomes a variable upper bound
(VUB), which adds nothing to the size of the factorisation. Each row of `upper_slopes` has at most one entry.

The first `band_rows` rows are sparse, and are in the order in which `cholesky` eliminates them. The other rows are
dense or involve only `s`. They and the linking columns are the border. Columns are shifted to a lower bound of zero,
and everything is scaled to be near 1.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from mgopt.lp.program import Program
from mgopt.solver.barrier.cholesky import Cholesky
from mgopt.solver.barrier.presolve import Entries
from mgopt.solver.scaling import Scaling

#: A row or a column with more entries than this goes in the border.
_DENSE_ROW, _DENSE_COLUMN = 40, 20
#: The border has room for this many such rows. Where there are more, as when each step has a balance over many buses,
#: only those with more entries than the second number go there.
_FEW_DENSE_ROWS, _VERY_DENSE_ROW = 100, 600
#: In multiples of the typical flow: an upper bound above the first is dropped, and a free column gets an artificial
#: lower bound at minus the second. A solution is rejected if it violates the one or rests on the other.
_INFINITE_BOUND, _FREE_SHIFT = 1e5, 1e4
#: Limits how far a linking column is scaled up, because `Scaling` gives some columns a small unit on purpose.
_MIN_LINK_NORM = 1e-3


class Bordered:
    """A program in the standard form, with the maps between its solutions and the program's."""

    def __init__(
        self, program: Program, scaling: Scaling, price: float | None = None, *, limit_price: bool = True
    ) -> None:
        """`price` is the typical cost of one unit of flow for one step, and is estimated if it is not given.

        With `limit_price`, the estimate assumes that prices far above the lowest ones are never paid.
        """
        highest_price = scaling.flow * scaling.prices(program)[1] if limit_price else np.inf
        self._binary = program.upper == 1
        self.scaling = scaling
        #: In the units of `scaling`. The methods take and return values and duals in the original units.
        self.program = program = scaling.scaled(program)
        matrix, entries = program.matrix, Entries(program.matrix)
        linking = program.design | (np.bincount(matrix.indices, minlength=matrix.shape[1]) > _DENSE_COLUMN)
        self._links, operating = np.flatnonzero(linking), np.flatnonzero(~linking)
        self.link_is_design = program.design[self._links]
        counts = entries.count(~linking)
        dense = counts > (_DENSE_ROW if (counts > _DENSE_ROW).sum() <= _FEW_DENSE_ROWS else _VERY_DENSE_ROW)
        in_band = (counts > 0) & ~dense
        self.flow_unit = _typical_flow(program, in_band)
        self._shift = np.where(
            np.isfinite(program.lower), program.lower, np.minimum(program.upper, 0) - _FREE_SHIFT * self.flow_unit
        )
        shift_activity = matrix @ self._shift
        has_upper = np.isfinite(program.row_upper)
        rhs = np.where(has_upper, program.row_upper, program.row_lower) - shift_activity
        ranges = program.upper - self._shift
        ranges[~linking & (ranges > _INFINITE_BOUND * self.flow_unit)] = np.inf

        slopes = self._extract_variable_bounds(entries, linking, counts, rhs, ranges)
        kept = np.ones(len(counts), dtype=bool)
        kept[self._vub_rows] = False
        kept &= ~self._loose_rows(rhs)
        self._rows = np.append(np.flatnonzero(kept & in_band), np.flatnonzero(kept & ~in_band))
        self.band_rows = int((kept & in_band).sum())
        rows = matrix[self._rows]
        self._row_scale = self._scale_rows_and_links(
            rows[:, operating], rows[:, self._links].tocoo(), slopes, counts[self._rows], dense[self._rows]
        )
        usual_price = price * scaling.flow if price else self._typical_price(operating)
        #: Whether `limit_price` lowered the unit of cost.
        self.cost_unit_limited = not price and usual_price > highest_price
        self.cost_unit = self.flow_unit * (highest_price if self.cost_unit_limited else usual_price)
        scaled = sparse.diags_array(self._row_scale) @ rows

        slack_rows = np.flatnonzero((program.row_lower < program.row_upper)[self._rows])
        slack_count = len(slack_rows)
        row_ranges = (program.row_upper - program.row_lower)[self._rows] * self._row_scale
        signs = np.where(has_upper[self._rows[slack_rows]], 1.0, -1.0)
        slacks = sparse.csr_array((signs, (slack_rows, np.arange(slack_count))), (len(self._rows), slack_count))
        uppers = np.append(ranges[operating], row_ranges[slack_rows]) / self.flow_unit
        order = np.argsort(np.isinf(uppers), kind="stable")
        #: For each entry of `x`, its index over the program's columns and then its rows (for a slack).
        self._x_indices = np.append(operating, matrix.shape[1] + self._rows[slack_rows])[order]

        free = np.pad(np.isinf(program.lower), (0, len(counts)))
        #: The entries of `x` and of `s` whose lower bound is artificial.
        self.free_x, self.free_s = np.flatnonzero(free[self._x_indices]), np.flatnonzero(free[self._links])
        self.bounded_count = int(np.isfinite(uppers).sum())
        self.matrix = sparse.hstack([scaled[:, operating], slacks], format="csr")[:, order]
        self.link_matrix = (scaled[:, self._links] @ sparse.diags_array(self._link_scale)).tocsr()
        self.rhs = rhs[self._rows] * self._row_scale / self.flow_unit
        self.upper = uppers[order[: self.bounded_count]]
        slopes.resize((len(program.all_lower), len(self._links)))
        self.upper_slopes = (
            slopes[self._x_indices[: self.bounded_count]] @ sparse.diags_array(self._link_scale)
        ).tocsr()
        link_upper = ranges[self._links] / self._link_scale / self.flow_unit
        self.link_upper = np.where(link_upper > _INFINITE_BOUND, np.inf, link_upper)
        self.cost = np.pad(program.cost, (0, len(counts)))[self._x_indices] * self.flow_unit / self.cost_unit
        self.link_cost = program.cost[self._links] * self._link_scale * self.flow_unit / self.cost_unit
        self.offset = program.objective(self._shift) / self.cost_unit
        if self.band_rows:
            self._order_band()

    def values(self, x: np.ndarray, s: np.ndarray) -> np.ndarray:
        """Convert `x` and `s` to values of the program's columns."""
        shifted = self._scatter(x, s * self._link_scale)[: len(self._shift)] * self.flow_unit
        return np.asarray((self._shift + shifted) * self.scaling.columns)

    def scaled(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Convert values of the program's columns to `x` and `s`. This is the inverse of `values`."""
        values = values / self.scaling.columns
        program, activity = self.program, self.program.matrix @ values
        slacks = np.where(np.isfinite(program.row_upper), program.row_upper - activity, activity - program.row_lower)
        slacks[self._rows] *= self._row_scale
        shifted = np.append(values - self._shift, slacks) / self.flow_unit
        return shifted[self._x_indices], shifted[self._links] / self._link_scale

    def row_duals(self, duals: np.ndarray, upper_duals: np.ndarray) -> np.ndarray:
        """Convert the duals of the equations and of the upper bounds on `x` to duals of the program's rows."""
        found = np.zeros(len(self.program.row_lower))
        found[self._rows] = duals * self._row_scale
        found[self._vub_rows] = -self._scatter(upper_duals, 0.0)[self._vub_columns] / self._vub_coefficients
        return found * self.cost_unit / self.flow_unit / self.scaling.rows

    def active_set(
        self, x_at_zero: np.ndarray, x_at_upper: np.ndarray, s_at_zero: np.ndarray, s_at_upper: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Convert an active set to two masks over the program's columns and rows: at lower and at upper bound."""
        program, width = self.program, len(self._shift)
        on_zero, on_upper = self._scatter(x_at_zero, s_at_zero) > 0, self._scatter(x_at_upper, s_at_upper) > 0
        on_zero[width + self._vub_rows], on_upper[self._vub_columns] = on_upper[self._vub_columns], False
        # A row's slack is counted from its upper bound, where it has one.
        flipped = np.append(np.zeros(width, dtype=bool), np.isfinite(program.row_upper))
        at_lower, at_upper = np.where(flipped, on_upper, on_zero), np.where(flipped, on_zero, on_upper)
        return at_lower & np.isfinite(program.all_lower), at_upper & np.isfinite(program.all_upper)

    def _typical_price(self, operating: np.ndarray) -> float:
        """The lower quartile of the operating costs, or the largest linking cost per band row if that is more."""
        operating_costs = np.abs(self.program.cost[operating])
        capital_cost = np.abs(self.program.cost[self._links] * self._link_scale).max(initial=0.0) / max(
            self.band_rows, 1
        )
        return (
            float(
                max(
                    np.quantile(operating_costs[operating_costs > 0], 0.25) if operating_costs.any() else 0.0,
                    capital_cost,
                )
            )
            or 1.0
        )

    def _scatter(self, operating: np.ndarray, linking: np.ndarray | float) -> np.ndarray:
        """Place the entries of `x` and `s` in one vector over the program's columns and then its rows."""
        full = np.zeros(len(self.program.all_lower))
        full[self._x_indices[: len(operating)]], full[self._links] = operating, linking
        return full

    def _loose_rows(self, rhs: np.ndarray) -> np.ndarray:
        """Mark limits so loose, such as a budget of 1e15, that keeping them would only cause rounding errors."""
        program = self.program
        slack = np.where(np.isinf(program.row_lower), rhs, np.where(np.isinf(program.row_upper), -rhs, 0.0))
        return slack > _INFINITE_BOUND * self.flow_unit * (abs(program.matrix) @ np.ones(len(program.cost)))

    def with_initial_slacks(self, x: np.ndarray, s: np.ndarray) -> np.ndarray:
        """Return `x` with each slack increased to satisfy its row, where an increase can do so."""
        slacks = np.flatnonzero(self._x_indices >= len(self._shift))
        raised = x.copy()
        raised[slacks] += np.maximum((self.rhs - self.matrix @ x - self.link_matrix @ s) @ self.matrix[:, slacks], 0)
        return raised

    def _extract_variable_bounds(
        self, entries: Entries, linking: np.ndarray, counts: np.ndarray, rhs: np.ndarray, ranges: np.ndarray
    ) -> sparse.csr_array:
        """Turn rows `a * x[j] + b * s[k] <= rhs` into bounds `x[j] <= rhs / a - (b / a) * s[k]`.

        A column takes at most one such row, and only if it has no upper bound of its own. The constants are written
        into `ranges`, and the slopes are returned.
        """
        has_lower, has_upper = np.isfinite(self.program.row_lower), np.isfinite(self.program.row_upper)
        rows = np.flatnonzero((counts == 1) & (entries.count(linking) == 1) & (has_lower != has_upper))
        columns, coefficients = entries.only(rows, ~linking)
        usable = np.flatnonzero((has_upper[rows] == (coefficients > 0)) & np.isinf(ranges[columns]))
        chosen = usable[np.unique(columns[usable], return_index=True)[1]]
        self._vub_rows, self._vub_columns, self._vub_coefficients = rows[chosen], columns[chosen], coefficients[chosen]
        ranges[self._vub_columns] = rhs[self._vub_rows] / self._vub_coefficients
        links, link_coefficients = entries.only(self._vub_rows, linking)
        coordinates = (self._vub_columns, np.searchsorted(self._links, links))
        return sparse.csr_array(
            (-link_coefficients / self._vub_coefficients, coordinates), (len(ranges), len(self._links))
        )

    def _order_band(self) -> None:
        """Set `cholesky`, and put the band rows in its order."""
        self.cholesky = Cholesky(self.matrix[: self.band_rows].tocsc())
        order = np.append(self.cholesky.order, np.arange(self.band_rows, len(self.rhs)))
        self.matrix, self.link_matrix, self.rhs = self.matrix[order], self.link_matrix[order], self.rhs[order]
        self._rows, self._row_scale = self._rows[order], self._row_scale[order]
        if self.cholesky.is_sparse:
            self._order_columns()

    def _order_columns(self) -> None:
        """Put the entries of `x` in the order of their rows. A large form is limited by its access to memory."""
        by_column, bounded = self.matrix.tocsc(), self.bounded_count
        first_rows = np.append(by_column.indices, 0)[by_column.indptr[:-1]]
        order = np.lexsort((first_rows, np.arange(len(first_rows)) >= bounded))
        ordered = by_column[:, order].tocsr()
        indices, starts = ordered.indices.astype(np.int32), ordered.indptr.astype(np.int32)
        self.matrix = sparse.csr_array((ordered.data, indices, starts), ordered.shape)
        self._x_indices, self.cost, self.free_x = (
            self._x_indices[order],
            self.cost[order],
            np.argsort(order)[self.free_x],
        )
        self.upper, self.upper_slopes = self.upper[order[:bounded]], self.upper_slopes[order[:bounded]]
        self.cholesky.order_columns(order)

    def _scale_rows_and_links(
        self,
        operating: sparse.csr_array,
        linking: sparse.coo_array,
        slopes: sparse.csr_array,
        counts: np.ndarray,
        dense: np.ndarray,
    ) -> np.ndarray:
        """Set `_link_scale`, and return the factors that give a sparse row a largest entry of 1.

        A dense row gets a norm of about 1.
        """
        largest = np.zeros(len(counts))
        np.maximum.at(largest, np.repeat(np.arange(len(counts)), np.diff(operating.indptr)), np.abs(operating.data))
        largest[dense] *= counts[dense]
        # A linking column is scaled so that one unit of it moves flows by about one unit.
        link_norms, sizes, moves_flows = np.zeros(len(self._links)), np.abs(linking.data), counts[linking.row] > 0
        np.maximum.at(link_norms, linking.col[moves_flows], sizes[moves_flows] / largest[linking.row[moves_flows]])
        np.maximum.at(link_norms, slopes.indices, np.abs(slopes.data))
        self._link_scale = 1 / np.where(link_norms > 0, np.maximum(link_norms, _MIN_LINK_NORM), 1.0)
        binaries = (link_norms == 0) & self._binary[self._links]
        self._link_scale[binaries] = self.program.upper[self._links[binaries]] / self.flow_unit
        largest[dense] /= np.sqrt(counts[dense])
        np.maximum.at(largest, linking.row[~moves_flows], (sizes * self._link_scale[linking.col])[~moves_flows])
        return np.asarray(1 / largest)


def _typical_flow(program: Program, in_band: np.ndarray) -> float:
    """The mean nonzero right-hand side of the sparse equations, which are mostly energy balances."""
    magnitudes = np.abs(program.row_upper[(program.row_lower == program.row_upper) & in_band])
    return float(magnitudes[magnitudes > 0].mean()) if magnitudes.any() else 1.0
