"""The compiled model: all that the solver sees."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise `cost @ x + offset` with `row_lower <= matrix @ x <= row_upper` and `lower <= x <= upper`."""

    cost: np.ndarray
    offset: float
    matrix: sparse.csr_array
    row_lower: np.ndarray
    row_upper: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    #: Marks sizes, unit counts and cost-curve columns. The others operate the plant.
    design: np.ndarray
    #: Chooses among optima of equal cost, so that the dispatch is the one that an operator would run.
    tie_cost: np.ndarray

    @cached_property
    def all_lower(self) -> np.ndarray:
        """Over the columns and then the rows."""
        return np.append(self.lower, self.row_lower)

    @cached_property
    def all_upper(self) -> np.ndarray:
        return np.append(self.upper, self.row_upper)

    def objective(self, values: np.ndarray) -> float:
        return float(self.cost @ values + self.offset)

    def relaxed(self) -> Program:
        return replace(self, integer=np.zeros_like(self.integer)) if self.integer.any() else self

    def costless(self) -> Program:
        return replace(self, cost=np.zeros_like(self.cost), offset=0.0)

    def recession_cone(self, measured: np.ndarray | list[int]) -> Program:
        """The directions in which a solution can move for ever, with the `measured` columns moving by 1 at most."""
        lower, upper, row_lower, row_upper = (
            np.where(np.isfinite(bounds), 0.0, bounds)
            for bounds in (self.lower, self.upper, self.row_lower, self.row_upper)
        )
        upper[measured] = np.minimum(upper[measured], 1.0)
        return replace(self.relaxed(), offset=0.0, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper)

    def is_improving_ray(self, direction: np.ndarray) -> bool:
        """Whether moving this way lowers the cost by more than rounding."""
        prices = np.abs(self.cost)
        plant = prices[self.design & (prices > 0)]
        # A huge price that is never paid must not set the size of the rounding.
        usual = min(prices.max(), 1e4 * np.quantile(plant, 0.5, method="lower") if len(plant) else np.inf)
        return bool(self.cost @ direction < -1e-7 * usual)

    def bounded(self, columns: np.ndarray | int, lower: np.ndarray | float, upper: np.ndarray | float) -> Program:
        new_lower, new_upper = self.lower.copy(), self.upper.copy()
        new_lower[columns], new_upper[columns] = lower, upper
        return replace(self, lower=new_lower, upper=new_upper)

    def fixed(self, columns: np.ndarray, values: np.ndarray) -> Program:
        """With some columns held at their entries in `values`."""
        return self.bounded(columns, values[columns], values[columns])

    def part(self, columns: np.ndarray, rows: np.ndarray, others: np.ndarray) -> Program:
        """The LP in some columns and rows. `others` holds the values of the other columns, and zero for these."""
        matrix = self.matrix[rows]
        activity = matrix @ others
        return Program(
            cost=self.cost[columns],
            offset=self.objective(others),
            matrix=matrix[:, columns],
            row_lower=self.row_lower[rows] - activity,
            row_upper=self.row_upper[rows] - activity,
            lower=self.lower[columns],
            upper=self.upper[columns],
            integer=np.zeros(len(columns), dtype=bool),
            design=self.design[columns],
            tie_cost=self.tie_cost[columns],
        )

    def with_row(self, coefficients: np.ndarray, lower: float, upper: float = np.inf) -> Program:
        matrix = sparse.vstack([self.matrix, sparse.csr_array(coefficients[None])], format="csr")
        row_lower, row_upper = np.append(self.row_lower, lower), np.append(self.row_upper, upper)
        return replace(self, matrix=matrix, row_lower=row_lower, row_upper=row_upper)

    def with_equations(self, rows: np.ndarray) -> Program:
        """These rows are held at their upper bounds."""
        row_lower = self.row_lower.copy()
        row_lower[rows] = self.row_upper[rows]
        return replace(self, row_lower=row_lower)

    def without_rows(self, rows: np.ndarray) -> Program:
        """The rows stay in place, with no bounds."""
        row_lower, row_upper = self.row_lower.copy(), self.row_upper.copy()
        row_lower[rows], row_upper[rows] = -np.inf, np.inf
        return replace(self, row_lower=row_lower, row_upper=row_upper)
