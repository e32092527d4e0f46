"""The tables of a result that take more work, each made when it is first asked for."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import pandas as pd

from mgopt.explain import subjects
from mgopt.explain.break_even import break_even_table
from mgopt.explain.earnings import earnings_table, period_price_table
from mgopt.explain.prices import Prices
from mgopt.explain.sensitivities import sensitivity_table
from mgopt.explain.slopes import Slopes
from mgopt.explain.verify import verification_table
from mgopt.model.books import Books
from mgopt.results.baseline import find_baseline
from mgopt.results.baseline_figures import Baseline
from mgopt.results.result import Result
from mgopt.solver.control import Control
from mgopt.solver.optimum import Optimum

#: Each break-even price may need searches over whole numbers, which nobody asked to wait for without end.
_BREAK_EVEN_SECONDS = 180.0


class Explainer:
    def __init__(self, optimum: Optimum, books: Books, prices: Prices, control: Control) -> None:
        self._optimum = optimum
        self._books = books
        self._prices = prices
        self._control = control

    def without_solves(self) -> Explainer:
        unpriced = replace(self._optimum, solution=replace(self._optimum.solution, basis=None))
        return _WithoutBaseline(unpriced, self._books, self._prices, self._control)

    def baseline(self) -> Baseline | None:
        return find_baseline(self._books, self._control.again())

    def limits(self) -> pd.DataFrame:
        return self._limits

    def inputs(self) -> pd.DataFrame:
        return self._inputs

    def break_even(self) -> pd.DataFrame:
        return break_even_table(self._optimum, self._control.again(_BREAK_EVEN_SECONDS))

    def earnings(self, result: Result) -> pd.DataFrame:
        return earnings_table(self._optimum, self._prices.duals, result.dispatch, result.costs)

    def period_prices(self, result: Result) -> pd.DataFrame:
        return period_price_table(self._optimum, result.dispatch)

    def verification(self) -> pd.DataFrame:
        tables = [table for table in (self._limits, self._inputs) if len(table)] or [self._limits]
        return verification_table(self._optimum, pd.concat(tables), self._control.again())

    @cached_property
    def _limits(self) -> pd.DataFrame:
        return sensitivity_table(subjects.limits(self._optimum), self._slopes, self._control)

    @cached_property
    def _inputs(self) -> pd.DataFrame:
        return sensitivity_table(subjects.inputs(self._optimum), self._slopes, self._control)

    @cached_property
    def _slopes(self) -> Slopes | None:
        return Slopes(self._optimum, self._control) if self._optimum.solution.basis else None


class _WithoutBaseline(Explainer):
    def baseline(self) -> None:
        return None


def cut_short(result: Result) -> Result:
    """The result with none of the tables that take more solves, for when the user will not wait for them."""
    assert isinstance(result._explain, Explainer)
    note = "The run was interrupted, so the savings, the slopes and the break-even prices are left out."
    return replace(result, interrupted=True, notes=(*result.notes, note), _explain=result._explain.without_solves())
