"""The steps in which the grid's direction is a choice, as small problems of their own.

Once every other row is priced, such a step is a merit order in each direction: one balance, and flows between bounds
that are linear in the sizes. That gives a Lagrangian bound in which the choice of direction is exact.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mgopt.lp.program import Program
from mgopt.model.formulation import Formulation
from mgopt.optimise.duality import least_terms, multipliers, with_rows
from mgopt.optimise.size_boxes import ConcaveCut
from mgopt.solver.solution import Solution

#: The places of import and export among a step's flows.
_IMPORT, _EXPORT = 0, 1
#: Prices that differ by less than this share are equal.
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Prices:
    """What the duals of the other rows make of the cost: that of each flow, and an affine function of the sizes."""

    flows: np.ndarray
    rest: np.ndarray


class SwitchedSteps:
    """Arrays are by step and flow. An affine function of the free sizes K is held as its coefficients on (1, K)."""

    def __init__(self, formulation: Formulation, program: Program, near: np.ndarray) -> None:
        """Of a flow's upper bounds, the tightest at the values `near` is kept, and the others are priced."""
        grids = [(year, year.grid) for year in formulation.years if year.grid]
        self._rows = np.concatenate([year.surrogate_terms.balance_rows[grid.switched_steps] for year, grid in grids])
        self.switches = np.concatenate([grid.switches for _, grid in grids])
        self.imports = np.concatenate([grid.forward[grid.switched_steps] for _, grid in grids])
        self.exports = np.concatenate([grid.backward[grid.switched_steps] for _, grid in grids])
        self.program = program.relaxed().without_rows(np.concatenate([grid.switch_rows for _, grid in grids]))
        self._columns, self._signs = self._flows()
        self._load = program.row_upper[self._rows]
        self.mean_load = float(np.abs(self._load).mean()) or 1.0
        #: Whether a store links the steps, so that prices from one set of sizes soon stop suiting others.
        self.coupled = bool(formulation.years[0].stores)
        stores = [store.discharge for year in formulation.years for store in year.surrogate_terms.stores]
        self._discharges = np.isin(self._columns, np.concatenate([np.zeros(0, dtype=int), *stores]))

        largest = program.upper.copy()
        for name, big_m in formulation.big_m_values.items():
            largest[formulation.stages[name]] = np.minimum(largest[formulation.stages[name]], big_m)
        sizes = np.array([column for column in formulation.size_columns if np.isfinite(largest[column])], dtype=int)
        self._lower = np.where(self._signs != 0, program.lower[self._columns], 0.0)
        self._bound_rows, upper = self._upper_bounds(sizes, near)
        free = (program.lower[sizes] < program.upper[sizes]) & upper[..., 1:].any(axis=(0, 1))
        upper[..., 0] += upper[..., 1:] @ np.where(free, 0.0, program.lower[sizes])
        self._upper = upper[..., np.append(True, free)]
        #: The columns of the sizes K, and their box.
        self.sizes = sizes[free]
        self.box = program.lower[self.sizes], largest[self.sizes]

    @property
    def separable(self) -> bool:
        """False if an extension has changed a balance so that the step is no merit order."""
        columns, program = self._columns[self._signs != 0], self.program
        return bool(
            (program.row_lower[self._rows] == self._load).all()
            and (self._signs[:, [_IMPORT, _EXPORT]] == (1, -1)).all()
            and np.bincount(columns).max() == 1
            and not program.design[columns].any()
            and np.isfinite(self._lower).all()
        )

    def _flows(self) -> tuple[np.ndarray, np.ndarray]:
        """The columns of each balance and their coefficients, which are zero where a step has fewer flows."""
        balance = self.program.matrix[self._rows].tocoo()
        step, column = balance.row, balance.col
        order = np.lexsort((column != self.exports[step], column != self.imports[step], step))
        step, column, place = step[order], column[order], np.arange(len(step)) - np.searchsorted(step, step)
        shape = len(self._rows), place.max() + 1
        columns, signs = np.zeros(shape, dtype=int), np.zeros(shape)
        columns[step, place], signs[step, place] = column, balance.data[order]
        return columns, signs

    def _upper_bounds(self, sizes: np.ndarray, near: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows that are used as upper bounds, and each flow's upper bound as an affine function of `sizes`."""
        program, width = self.program, len(self.program.cost)
        others = program.matrix @ sparse.diags_array(1.0 * ~np.isin(np.arange(width), sizes))
        others.eliminate_zeros()
        rows = np.flatnonzero(
            (np.diff(others.indptr) == 1) & np.isinf(program.row_lower) & (program.row_upper < np.inf)
        )
        columns, coefficients = others.indices[others.indptr[rows]], others.data[others.indptr[rows]]
        bounds = np.column_stack([program.row_upper[rows], -program.matrix[rows][:, sizes].toarray()])
        bounds /= coefficients[:, None]
        # Bounds on a size of zero would all tie.
        at = bounds @ np.append(1.0, near[sizes] + 1e-3 * self.mean_load)
        usable = (coefficients > 0) & (at < program.upper[columns]) & np.isin(columns, self._columns[self._signs != 0])
        order = np.flatnonzero(usable)[np.argsort(at[usable], kind="stable")]
        tightest = order[np.unique(columns[order], return_index=True)[1]]
        upper = np.zeros((width, 1 + len(sizes)))
        upper[:, 0], upper[columns[tightest]] = program.upper, bounds[tightest]
        return rows[tightest], np.where(self._signs[..., None] != 0, upper[self._columns], 0.0)

    def hull(self, sizes: np.ndarray) -> Program:
        """An LP whose duals suit these sizes, and whose switch y is the share of each step that is spent importing.

        With g a flow's supply to the balance, between `least` and `most`, and A a set of flows that are worth running:

            export <= (1 - y) * (most[A] + least[others] - load) + (g - least)[others], with and without discharge in A
            import <= y * (load - most[A] - least[others]) + (most - g)[A]

        These are the faces of the step's convex hull that usually bind. No bound rests on them, but only on `cut`.
        """
        program, signs = self.program, self._signs[:, 2:]
        upper = self._upper @ np.append(1.0, sizes)
        least, most = np.sort([signs * self._lower[:, 2:], signs * upper[:, 2:]], axis=0)
        price = program.cost[self._columns] / np.where(self._signs != 0, self._signs, 1.0)
        supplies, finite, stored = signs > 0, np.isfinite(most), self._discharges[:, 2:]
        sold = finite & (~supplies | (price[:, 2:] <= price[:, [_EXPORT]]))
        used = finite & (np.isinf(least) | (supplies & ~stored & (price[:, 2:] <= price[:, [_IMPORT]])))

        def surplus(running: np.ndarray) -> np.ndarray:
            return np.asarray(np.sum(np.where(running, most, least), axis=1) - self._load)

        most_export, most_import = np.minimum(surplus(sold), upper[:, _EXPORT]), -surplus(used)
        imports_only = (most_export <= 0) & (self._lower[:, _EXPORT] == 0)
        exports_only = (most_import <= 0) & (self._lower[:, _IMPORT] == 0) & ~imports_only
        for only, closed, switch in ((imports_only, self.exports, 1.0), (exports_only, self.imports, 0.0)):
            program = program.bounded(closed[only], 0.0, 0.0).bounded(self.switches[only], switch, switch)

        both, none, direct = ~imports_only & ~exports_only, np.zeros_like(sold), sold & ~stored
        faces: list[tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]] = [
            (self.exports, most_export, -1.0 * ~sold, most_export - np.where(sold, 0.0, least).sum(axis=1)),
            (self.exports, surplus(direct), -1.0 * ~direct, surplus(direct) - np.where(direct, 0.0, least).sum(axis=1)),
            (self.imports, -most_import, 1.0 * used, np.where(used, most, 0.0).sum(axis=1)),
            (self.imports, -upper[:, _IMPORT], 1.0 * none, np.zeros(len(both))),
        ]
        for flow, slope, others, side in faces:
            steps = np.flatnonzero(both & np.isfinite(slope))
            columns = np.column_stack([flow, self.switches, self._columns[:, 2:]])[steps]
            entries = np.column_stack([np.ones(len(flow)), slope, others * signs])[steps]
            row, place = np.nonzero(entries)
            rows = sparse.csr_array((entries[row, place], (row, columns[row, place])), (len(steps), len(program.cost)))
            program = with_rows(program, rows, -np.inf, side[steps])
        return program

    def prices(self, found: Solution) -> Prices:
        """Prices all rows but the balances and the flows' upper bounds, by the duals of any LP that has those rows."""
        program = self.program
        duals, sides = multipliers(program, found)
        least = least_terms(program, duals, found.values)
        duals[self._rows] = duals[self._bound_rows] = 0.0
        reduced = program.cost - duals @ program.matrix
        # Other sizes may have had bound rows too.
        fixed = program.lower == program.upper
        least[fixed] = (reduced * program.lower)[fixed]
        least[self.sizes] = least[self._columns[self._signs != 0]] = 0.0
        constant = program.offset + duals @ sides + least.sum()
        return Prices(np.where(self._signs != 0, reduced[self._columns], 0.0), np.append(constant, reduced[self.sizes]))

    def reduced_costs(self, found: Solution, unpriced_rows: np.ndarray) -> np.ndarray:
        """The cost of each column with all rows priced but these, the balances and the flows' upper bounds."""
        duals = multipliers(self.program, found)[0]
        duals[np.concatenate([self._rows, self._bound_rows, unpriced_rows])] = 0.0
        return np.asarray(self.program.cost - duals @ self.program.matrix)

    def costs_of_load(
        self, prices: Prices, sizes: np.ndarray, steps: np.ndarray, held: np.ndarray, added_kw: np.ndarray
    ) -> np.ndarray:
        """By direction, step and added load: the step's cost, with the columns `held` left out of its balance."""
        upper = np.where(np.isin(self._columns, held), self._lower, self._upper @ np.append(1.0, sizes))
        # A load that the flows cannot balance is charged a penalty.
        penalty = np.full((len(upper), 2), (-10.0, 10.0)) * np.abs(prices.flows).max(axis=1, keepdims=True)
        candidates = np.column_stack([self._break_even(prices), penalty])
        values, costs = self._values(prices, candidates, upper)[:, steps], np.array(-np.inf)
        for place, price in enumerate(candidates[steps].T):
            costs = np.maximum(costs, values[:, :, place, None] + np.outer(price, added_kw))
        return costs

    def _break_even(self, prices: Prices) -> np.ndarray:
        return np.asarray(prices.flows / np.where(self._signs != 0, self._signs, 1.0))

    def _margins(self, prices: Prices, price: np.ndarray) -> np.ndarray:
        margins = prices.flows - price[:, None] * self._signs
        return np.where(np.abs(margins) < _ROUNDING * np.abs(price).mean(), 0.0, margins)

    def _values(self, prices: Prices, candidates: np.ndarray, upper: np.ndarray) -> np.ndarray:
        """By direction, step and candidate price p of the balance: a lower bound on the step's cost.

        It is `p * load`, plus the least of `(cost - p * sign) * x` for each flow x that the direction leaves open.
        """
        values = np.empty((2, *candidates.shape))
        for place, price in enumerate(candidates.T):
            margins = self._margins(prices, price)
            terms = margins * np.where(margins < 0, upper, self._lower)
            shared = price * self._load + terms[:, 2:].sum(axis=1)
            values[:, :, place] = shared + terms[:, _IMPORT], shared + terms[:, _EXPORT]
        return values

    def cut(self, prices: Prices, sizes: np.ndarray) -> ConcaveCut:
        """A lower bound on the cost at all sizes, which is the best that these prices give at `sizes`.

        Each direction of each step gets a price for its balance. The best is one at which some flow breaks even.
        """
        steps, candidates = np.arange(len(self._load)), self._break_even(prices)
        values = self._values(prices, candidates, self._upper @ np.append(1.0, sizes))
        best = values.argmax(axis=2)
        cheaper = values.max(axis=2).argmin(axis=0)
        cost, price = values[cheaper, steps, best[cheaper, steps]], candidates[steps, best[cheaper, steps]]
        # The dearer direction takes the nearest price that keeps it dearer, which holds up best at other sizes.
        distances = np.where(values >= cost[:, None], np.abs(candidates - price[:, None]), np.inf)

        directions = []
        for closed, nearest in zip((_EXPORT, _IMPORT), distances.argmin(axis=2), strict=True):
            margin = self._margins(prices, price := candidates[steps, nearest])
            margin[:, closed] = 0.0
            affine = np.einsum("tj,tjk->tk", margin, np.where(margin[..., None] < 0, self._upper, 0.0))
            affine[:, 0] += price * self._load + (margin.clip(0) * self._lower).sum(axis=1)
            directions.append(affine)
        return ConcaveCut.of(prices.rest, directions[0], directions[1], self.box)
