"""A program recast as a narrow band with a border.

    minimise    cost @ x + link_cost @ s
    subject to  matrix @ x + link_matrix @ s = target
                0 <= x,   x[:capped] <= cap + cap_slopes @ s,   0 <= s <= link_cap

`x` operates the plant, and `s` links the steps: sizes, and any other column with many entries. A row such as
"output <= availability * size" becomes a cap, and costs the factorisation nothing. The first `band_rows` rows are
ordered into a band; the rest are dense, or touch only `s`. All is scaled to be near 1.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from mgopt.lp.program import Program
from mgopt.solver.barrier.presolve import Entries
from mgopt.solver.scaling import Scaling

#: A row or a column with more entries than this goes in the border.
_DENSE_ROW, _DENSE_COLUMN = 40, 20
#: In typical flows: a bound further off than the first is left out, and a missing lower bound is put at the second.
#: An answer that breaks a bound that was left out is not used.
_FAR_BOUND, _FREE_DEPTH = 1e5, 1e4
#: A linking column that moves flows by less than this was given its small unit on purpose.
_LEAST_REACH = 1e-3


class Bordered:
    def __init__(self, program: Program, scaling: Scaling, price: float | None = None, *, capped: bool = True) -> None:
        """`price` is that of a kW for one step, if known. Else it is estimated: if `capped`, on the low side."""
        highest_price = scaling.flow * scaling.prices(program)[1] if capped else np.inf
        self._binary = program.upper == 1
        self.scaling = scaling
        #: In the units of `scaling`. The methods take and give values and duals in the site's own units.
        self.program = program = scaling.scaled(program)
        matrix, entries = program.matrix, Entries(program.matrix)
        linking = program.design | (np.bincount(matrix.indices, minlength=matrix.shape[1]) > _DENSE_COLUMN)
        self._links, operating = np.flatnonzero(linking), np.flatnonzero(~linking)
        counts = entries.count(~linking)
        self.flow = _typical_flow(program, counts)
        self._origin = np.where(
            np.isfinite(program.lower), program.lower, np.minimum(program.upper, 0) - _FREE_DEPTH * self.flow
        )
        taken = matrix @ self._origin
        has_upper = np.isfinite(program.row_upper)
        target = np.where(has_upper, program.row_upper, program.row_lower) - taken
        span = program.upper - self._origin
        span[~linking & (span > _FAR_BOUND * self.flow)] = np.inf

        slopes = self._find_caps(entries, linking, counts, target, span)
        general = np.ones(len(counts), dtype=bool)
        general[self._cap_rows] = False
        general &= ~self._far_rows(target)
        self._rows = self._band_order(np.flatnonzero(general), counts, operating)
        rows = matrix[self._rows]
        self._scale_rows_and_links(rows[:, operating], rows[:, self._links].toarray(), slopes, counts[self._rows])
        usual_price = price * scaling.flow if price else self._typical_price(operating)
        #: Whether some prices are so far above the others that they were assumed not to be paid.
        self.underpriced = not price and usual_price > highest_price
        self.money = self.flow * (highest_price if self.underpriced else usual_price)
        scaled = sparse.diags_array(self._row_scale) @ rows

        self._slack_rows = np.flatnonzero((program.row_lower < program.row_upper)[self._rows])
        slack_count, widths = (
            len(self._slack_rows),
            (program.row_upper - program.row_lower)[self._rows] * self._row_scale,
        )
        signs = np.where(has_upper[self._rows[self._slack_rows]], 1.0, -1.0)
        slacks = sparse.csr_array((signs, (self._slack_rows, np.arange(slack_count))), (len(self._rows), slack_count))
        caps = np.append(span[operating], widths[self._slack_rows]) / self.flow
        order = np.argsort(np.isinf(caps), kind="stable")
        #: For each entry of `x`, its column in the program, or past those, its row.
        self._places = np.append(operating, matrix.shape[1] + self._rows[self._slack_rows])[order]

        self.capped = int(np.isfinite(caps).sum())
        self.matrix = sparse.hstack([scaled[:, operating], slacks], format="csr")[:, order]
        self.link_matrix = (scaled[:, self._links] @ sparse.diags_array(self._link_scale)).tocsr()
        self.target = target[self._rows] * self._row_scale / self.flow
        self.cap = caps[order[: self.capped]]
        slopes.resize((len(program.all_lower), len(self._links)))
        self.cap_slopes = (slopes[self._places[: self.capped]] @ sparse.diags_array(self._link_scale)).tocsr()
        link_cap = span[self._links] / self._link_scale / self.flow
        self.link_cap = np.where(link_cap > _FAR_BOUND, np.inf, link_cap)
        self.cost = np.pad(program.cost, (0, len(counts)))[self._places] * self.flow / self.money
        self.link_cost = program.cost[self._links] * self._link_scale * self.flow / self.money
        self.offset = program.objective(self._origin) / self.money

    def values(self, x: np.ndarray, s: np.ndarray) -> np.ndarray:
        """The program's columns."""
        moved = self._spread(x, s * self._link_scale)[: len(self._origin)] * self.flow
        return np.asarray((self._origin + moved) * self.scaling.columns)

    def scaled(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """`x` and `s` for the program's columns."""
        values = values / self.scaling.columns
        program, activity = self.program, self.program.matrix @ values
        slacks = np.where(np.isfinite(program.row_upper), program.row_upper - activity, activity - program.row_lower)
        slacks[self._rows] *= self._row_scale
        spread = np.append(values - self._origin, slacks) / self.flow
        return spread[self._places], spread[self._links] / self._link_scale

    def row_duals(self, duals: np.ndarray, cap_duals: np.ndarray) -> np.ndarray:
        found = np.zeros(len(self.program.row_lower))
        found[self._rows] = duals * self._row_scale
        found[self._cap_rows] = -self._spread(cap_duals, 0.0)[self._cap_columns] / self._cap_coefficients
        return found * self.money / self.flow / self.scaling.rows

    def active_set(
        self, x: np.ndarray, capped: np.ndarray, s: np.ndarray, link_capped: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """From which entries rest on zero and on their caps: which columns and rows rest on each of their bounds."""
        program, width = self.program, len(self._origin)
        on_zero, on_cap = self._spread(x, s) > 0, self._spread(capped, link_capped) > 0
        on_zero[width + self._cap_rows], on_cap[self._cap_columns] = on_cap[self._cap_columns], False
        # A row's slack is counted from its upper bound, where it has one.
        flipped = np.append(np.zeros(width, dtype=bool), np.isfinite(program.row_upper))
        at_lower, at_upper = np.where(flipped, on_cap, on_zero), np.where(flipped, on_zero, on_cap)
        return at_lower & np.isfinite(program.all_lower), at_upper & np.isfinite(program.all_upper)

    def _typical_price(self, operating: np.ndarray) -> float:
        """Of the running costs, or of the plant spread over the steps where that is more."""
        running = np.abs(self.program.cost[operating])
        owning = np.abs(self.program.cost[self._links] * self._link_scale).max(initial=0.0) / max(self.band_rows, 1)
        return float(max(np.quantile(running[running > 0], 0.25) if running.any() else 0.0, owning)) or 1.0

    def _spread(self, operating: np.ndarray, linking: np.ndarray | float) -> np.ndarray:
        spread = np.zeros(len(self.program.all_lower))
        spread[self._places[: len(operating)]], spread[self._links] = operating, linking
        return spread

    def _far_rows(self, target: np.ndarray) -> np.ndarray:
        """Limits so loose, such as a budget of 1e15, that they would only spoil the arithmetic."""
        program = self.program
        room = np.where(np.isinf(program.row_lower), target, np.where(np.isinf(program.row_upper), -target, 0.0))
        return room > _FAR_BOUND * self.flow * (abs(program.matrix) @ np.ones(len(program.cost)))

    def start_slacks(self, x: np.ndarray, s: np.ndarray) -> np.ndarray:
        """`x` with each slack raised to what its row leaves."""
        slacks = np.flatnonzero(self._places >= len(self._origin))
        raised = x.copy()
        raised[slacks] += np.maximum((self.target - self.matrix @ x - self.link_matrix @ s) @ self.matrix[:, slacks], 0)
        return raised

    def _find_caps(
        self, entries: Entries, linking: np.ndarray, counts: np.ndarray, target: np.ndarray, span: np.ndarray
    ) -> sparse.csr_array:
        """Takes, for each column with no upper bound, one row that caps it by one linking column."""
        has_lower, has_upper = np.isfinite(self.program.row_lower), np.isfinite(self.program.row_upper)
        rows = np.flatnonzero((counts == 1) & (entries.count(linking) == 1) & (has_lower != has_upper))
        columns, coefficients = entries.only(rows, ~linking)
        usable = np.flatnonzero((has_upper[rows] == (coefficients > 0)) & np.isinf(span[columns]))
        chosen = usable[np.unique(columns[usable], return_index=True)[1]]
        self._cap_rows, self._cap_columns, self._cap_coefficients = rows[chosen], columns[chosen], coefficients[chosen]
        span[self._cap_columns] = target[self._cap_rows] / self._cap_coefficients
        links, link_coefficients = entries.only(self._cap_rows, linking)
        places = (self._cap_columns, np.searchsorted(self._links, links))
        return sparse.csr_array((-link_coefficients / self._cap_coefficients, places), (len(span), len(self._links)))

    def _band_order(self, rows: np.ndarray, counts: np.ndarray, operating: np.ndarray) -> np.ndarray:
        in_band = (counts[rows] > 0) & (counts[rows] <= _DENSE_ROW)
        band = rows[in_band]
        self.band_rows = len(band)
        if len(band):
            pattern = abs(self.program.matrix[band][:, operating])
            band = band[reverse_cuthill_mckee((pattern @ pattern.T).tocsr(), symmetric_mode=True)]
        return np.append(band, rows[~in_band])

    def _scale_rows_and_links(
        self, operating: sparse.csr_array, linking: np.ndarray, slopes: sparse.csr_array, counts: np.ndarray
    ) -> None:
        largest = np.zeros(len(counts))
        np.maximum.at(largest, np.repeat(np.arange(len(counts)), np.diff(operating.indptr)), np.abs(operating.data))
        largest[counts > _DENSE_ROW] *= counts[counts > _DENSE_ROW]
        # A linking column is scaled so that one unit of it moves flows by about one unit.
        reach = (np.abs(linking[counts > 0]) / largest[counts > 0, None]).max(axis=0, initial=0.0)
        np.maximum.at(reach, slopes.indices, np.abs(slopes.data))
        self._link_scale = 1 / np.where(reach > 0, np.maximum(reach, _LEAST_REACH), 1.0)
        whole_numbers = (reach == 0) & self._binary[self._links]
        self._link_scale[whole_numbers] = self.program.upper[self._links[whole_numbers]] / self.flow
        largest[counts > _DENSE_ROW] /= np.sqrt(counts[counts > _DENSE_ROW])
        largest[counts == 0] = np.abs(linking[counts == 0] * self._link_scale).max(axis=1, initial=0.0)
        self._row_scale = 1 / largest


def _typical_flow(program: Program, counts: np.ndarray) -> float:
    """The mean right-hand side of the short equations, which are mostly balances of load."""
    sides = np.abs(program.row_upper[(program.row_lower == program.row_upper) & (counts > 0) & (counts <= _DENSE_ROW)])
    return float(sides[sides > 0].mean()) if sides.any() else 1.0
