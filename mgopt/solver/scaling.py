"""The units in which a program is solved.

Solvers have absolute tolerances, which suit flows of some tens and prices near 1. A site may be in watts or gigawatts,
and in any currency, so each column, each row and the cost get a unit of their own. The units are read from the program,
so variables and constraints that a user adds get them too. They are powers of two, so scaling adds no rounding.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from mgopt.lp.program import Program

#: The size of a typical flow after scaling, divided among the terms of its balance.
_SCALED_FLOW = 8.0
#: Coefficients within this factor of each other are taken to multiply quantities of one kind.
_SAME_KIND = 64.0
#: No scaled coefficient is larger than this.
_LARGEST_COEFFICIENT = 1e9
#: The typical price is at most this many times the lowest. A penalty that is never paid would otherwise set the scale,
#: and every price that is paid would fall below the solver's tolerance.
_PRICE_SPREAD = 1e3
#: A column's unit is passed along at most this many rows, as from a flow to a size, its cost curve and a binary.
_MAX_PROPAGATION = 12

#: The solve, its proof and the audit all need the units of the same program.
_CACHE: WeakKeyDictionary[Program, Scaling] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Scaling:
    """The unit of each column and each row: an original value is the scaled value times its unit."""

    #: The unit of power, which most columns and rows have.
    flow: float
    columns: np.ndarray
    rows: np.ndarray

    @staticmethod
    def of(program: Program) -> Scaling:
        """The scaling of a program, computed once. Integer columns keep the unit 1."""
        if (known := _CACHE.get(program)) is None:
            known = _CACHE[program] = Scaling._compute(program)
        return known

    def given_to(self, program: Program) -> Program:
        """Makes these the units of a program that is derived from theirs, and returns that program."""
        _CACHE[program] = self
        return program

    @staticmethod
    def _compute(program: Program) -> Scaling:
        magnitudes = abs(program.matrix)
        flows, flow = _flow_columns(program, magnitudes)
        budgets = _budget_rows(program, magnitudes)
        columns, budget_bounds = (
            flow * _relative_units(program, magnitudes, flows, budgets),
            _budget_bounds(program, budgets),
        )
        # If a budget allows almost none of an option, its coefficient would otherwise swamp the budget's other terms.
        columns = np.where(budget_bounds < columns / _SAME_KIND**2, power_of_two(budget_bounds), columns)
        columns[program.integer] = 1.0
        smallest, largest = _row_extremes(magnitudes, magnitudes.data * columns[magnitudes.indices] / flow)
        # A row is left in the unit of power if its coefficients then lie on both sides of 1.
        rows = np.maximum(np.clip(1.0, smallest, largest), largest / _LARGEST_COEFFICIENT)
        return Scaling(flow, columns, flow * power_of_two(rows))

    @property
    def levels(self) -> np.ndarray:
        """The units of the columns and then the rows."""
        return np.append(self.columns, self.rows)

    def part(self, columns: np.ndarray, rows: np.ndarray) -> Scaling:
        """The scaling of a subset of the columns and rows."""
        return Scaling(self.flow, self.columns[columns], self.rows[rows])

    def scaled(self, program: Program) -> Program:
        """The same program in these units. Its objective is still in the site's money."""
        matrix = program.matrix
        data = matrix.data * self.columns[matrix.indices] / np.repeat(self.rows, np.diff(matrix.indptr))
        return replace(
            program,
            cost=program.cost * self.columns,
            matrix=sparse.csr_array((data, matrix.indices.copy(), matrix.indptr), matrix.shape),
            row_lower=program.row_lower / self.rows,
            row_upper=program.row_upper / self.rows,
            lower=program.lower / self.columns,
            upper=program.upper / self.columns,
        )

    def prices(self, program: Program) -> tuple[float, float]:
        """The typical price of one unit of power for one step, and an upper limit on what may be taken as typical.

        The typical price is the lower quartile of the operating costs. If there are none, it is that of the design
        costs, spread over the steps.
        """
        priced = (program.cost != 0) & (program.lower < program.upper) & np.isfinite(program.cost)
        costs = np.abs(program.cost) * self.columns / self.flow
        operating, capital = costs[priced & ~program.design], costs[priced & program.design] / (1 + len(costs) / 8)
        if not priced.any():
            return 1.0, math.inf
        usual = np.quantile(operating if len(operating) else capital, 0.25, method="lower")
        lows = [np.quantile(each, at, method="lower") for each, at in ((operating, 0.02), (capital, 0.25)) if len(each)]
        return float(usual), _PRICE_SPREAD * float(min(lows))

    def cost_scale(self, program: Program) -> float:
        """A power of two that brings the typical price of a kW for one step near 1."""
        return 1 / float(power_of_two(min(self.prices(program))))

    def paid_price(self, program: Program, values: np.ndarray) -> float:
        """The mean price that these values pay for each kW of flow. Zero where they pay nothing."""
        flows = self.flow * np.abs(values / self.columns)[~program.design].sum()
        return float(np.abs(program.cost) @ np.abs(values) / flows) if flows else 0.0


def cost_scale(program: Program) -> float:
    """A power of two that brings the typical price of a kW for one step near 1, whatever the currency."""
    return Scaling.of(program).cost_scale(program)


def power_of_two(magnitudes: np.ndarray | float) -> np.ndarray:
    """Round to the nearest power of two, on a logarithmic scale."""
    return np.asarray(np.exp2(np.round(np.log2(magnitudes))))


def _flow_columns(program: Program, magnitudes: sparse.csr_array) -> tuple[np.ndarray, float]:
    """Mark the flows, which are the operating columns that appear in a balance, and return their unit.

    A balance is an equation, or a demand to be met, whose coefficients are of similar size. A row without bounds counts
    too, because it may be a balance that was relaxed.
    """
    smallest, largest = _row_extremes(magnitudes, magnitudes.data)
    equations = program.row_lower == program.row_upper
    demands = np.isinf(program.row_upper) & ((program.row_lower > 0) | np.isinf(program.row_lower))
    balances = (equations | demands) & (largest <= _SAME_KIND * smallest)
    flows = (balances @ magnitudes > 0) & ~program.design & ~program.integer
    terms = magnitudes @ flows.astype(float)
    loaded = balances & equations & (terms > 0) & (program.row_upper != 0)
    amounts = np.abs(program.row_upper[loaded]) / terms[loaded]
    if not len(amounts):
        amounts = np.abs(program.lower[flows & (program.lower == program.upper) & (program.lower != 0)])
    amounts = amounts[np.isfinite(amounts)]
    return flows, float(power_of_two(amounts.mean() / _SCALED_FLOW)) if len(amounts) else 1.0


def _relative_units(
    program: Program, magnitudes: sparse.csr_array, flows: np.ndarray, budgets: np.ndarray
) -> np.ndarray:
    """Each column's unit as a multiple of the unit of power, propagated from the flows through shared rows.

    One unit of a column should move its rows about as much as their other columns do. A design column is compared with
    their sum, as wear is with a year of use, and an operating column with their mean. Budget rows are skipped, because
    their coefficients are prices, which say nothing about the size of a column.
    """
    units, rows = flows.astype(float), np.repeat(np.arange(magnitudes.shape[0]), np.diff(magnitudes.indptr))
    pattern = sparse.csr_array((np.ones(magnitudes.nnz), magnitudes.indices, magnitudes.indptr), magnitudes.shape)
    entries = np.flatnonzero(~flows[magnitudes.indices] & (magnitudes.data > 0) & ~budgets[rows])
    for _ in range(_MAX_PROPAGATION):
        totals, counts = magnitudes @ units, pattern @ (units > 0).astype(float)
        reached = entries[totals[rows[entries]] > 0]
        if not len(reached):
            break
        row, column = rows[reached], magnitudes.indices[reached]
        neighbours = totals[row] / np.where(program.design[column], 1, counts[row])
        suggested, distances = np.log2(neighbours / magnitudes.data[reached]), np.full(len(units), np.inf)
        # So that one tiny coefficient cannot mislead, columns that some row puts near the unit of power get it first.
        # Each other column takes, of the units that its rows suggest, the one nearest to the unit of power.
        if (alike := np.abs(suggested) < math.log2(_SAME_KIND)).any():
            units[column[alike]] = 1.0
        else:
            np.minimum.at(distances, column, np.abs(suggested))
            nearest = np.abs(suggested) == distances[column]
            units[column[nearest]] = np.exp2(np.round(suggested[nearest]))
        entries = entries[units[magnitudes.indices[entries]] == 0]
    return np.where(units > 0, units, 1.0)


def _budget_rows(program: Program, magnitudes: sparse.csr_array) -> np.ndarray:
    """Marks the rows that cap a sum of positive terms of the design, such as its capital cost or its area."""
    positive = (np.diff(magnitudes.indptr) > 1) & ((program.matrix < 0) @ np.ones(magnitudes.shape[1]) == 0)
    of_design = magnitudes @ (~program.design).astype(float) == 0
    return np.asarray(positive & of_design & np.isinf(program.row_lower))


def _budget_bounds(program: Program, budgets: np.ndarray) -> np.ndarray:
    """The upper bound that the budgets put on each column."""
    upper, rows = np.full(len(program.cost), np.inf), np.flatnonzero(budgets & (program.row_upper > 0))
    terms = program.matrix[rows].tocoo()
    with np.errstate(divide="ignore"):
        np.minimum.at(upper, terms.col, program.row_upper[rows[terms.row]] / terms.data)
    return upper


def _row_extremes(pattern: sparse.csr_array, data: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The smallest and the largest entry of each row, apart from zeros. Both are 1 where there is none."""
    rows = np.repeat(np.arange(pattern.shape[0]), np.diff(pattern.indptr))
    smallest, largest = np.full(pattern.shape[0], np.inf), np.zeros(pattern.shape[0])
    np.minimum.at(smallest, rows, np.where(data > 0, data, np.inf))
    np.maximum.at(largest, rows, data)
    usable = (largest > 0) & np.isfinite(largest)
    return np.where(usable, smallest, 1.0), np.where(usable, largest, 1.0)
