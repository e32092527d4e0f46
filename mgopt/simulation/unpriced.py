"""The on-demand tables of a simulated result. It has the same baseline as an optimum, but no shadow prices."""

from __future__ import annotations

import pandas as pd

from mgopt.explain.sensitivities import COLUMNS
from mgopt.explain.what_ifs import what_if_table
from mgopt.model.ledger import Ledger
from mgopt.results.baseline import find_baseline
from mgopt.results.baseline_figures import Baseline
from mgopt.results.result import Result
from mgopt.solver.control import Control


class Unpriced:
    def __init__(self, ledger: Ledger, control: Control) -> None:
        self._ledger, self._control = ledger, control

    def baseline(self) -> Baseline | None:
        """The baseline's solve gets the search's time limit again. It is skipped after Ctrl-C."""
        return None if self._control.interrupt.is_set() else find_baseline(self._ledger, self._control.again())

    def limits(self) -> pd.DataFrame:
        return _empty("address", *COLUMNS)

    inputs = limits

    def what_ifs(self, result: Result) -> pd.DataFrame:
        return what_if_table()

    def cost_curves(self, result: Result) -> dict[str, pd.DataFrame]:
        return {}

    def break_even(self) -> pd.DataFrame:
        return _empty("address", "component", "unit", "value", "break_even")

    def earnings(self, result: Result) -> pd.DataFrame:
        return _empty("name", "earnings", "from_limits", "cost", "surplus")

    def period_prices(self, result: Result) -> pd.DataFrame:
        return _empty("period", "peak", "hours", "load_kwh", "mean_price", "load_weighted_price")


def _empty(index: str, *columns: str) -> pd.DataFrame:
    return pd.DataFrame(index=pd.Index([], name=index, dtype=object), columns=list(columns), dtype=float)
