"""The tables of a result that take more work, each made when it is first asked for."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any

import pandas as pd

from mgopt.economics.discounting import annuity_factor
from mgopt.explain import subjects
from mgopt.explain.break_even import break_even_table
from mgopt.explain.cost_curves import CostCurve
from mgopt.explain.earnings import earnings_table, period_price_table
from mgopt.explain.prices import Prices
from mgopt.explain.resolving import CaseResolver
from mgopt.explain.sensitivities import sensitivity_table
from mgopt.explain.slopes import Slopes
from mgopt.explain.verify import verification_table
from mgopt.explain.what_ifs import WhatIfs, what_if_table
from mgopt.model.ledger import Ledger
from mgopt.optimise.optimum import Optimum
from mgopt.results.baseline import find_baseline
from mgopt.results.baseline_figures import Baseline
from mgopt.results.result import Result
from mgopt.solver.control import Control

#: Each break-even price may need several integer searches, so together they get at most this long.
_BREAK_EVEN_SECONDS = 180.0


class Explainer:
    """`depth` is none, brief or full. With none, only what needs no further solve of the design's case is given."""

    def __init__(
        self, optimum: Optimum, ledger: Ledger, prices: Prices, control: Control, depth: str, solve_seconds: float
    ) -> None:
        self._optimum = optimum
        self._ledger = ledger
        self._prices = prices
        self._control = control
        self._depth = depth
        self._resolver = CaseResolver(optimum, ledger, control, solve_seconds)
        self._made: dict[str, Any] = {}
        self._stopped = False

    def stop(self) -> None:
        """From now on, whatever has not been worked out yet is left empty."""
        self._stopped = True

    def baseline(self) -> Baseline | None:
        if "baseline" not in self._made and not self._stopped:
            self._made["baseline"] = find_baseline(self._ledger, self._control.again())
        return self._made.get("baseline")

    def limits(self) -> pd.DataFrame:
        return self._once("limits", lambda: self._rates(subjects.limits(self._priced)))

    def inputs(self) -> pd.DataFrame:
        return self._once("inputs", lambda: self._rates(subjects.inputs(self._priced)))

    def break_even(self) -> pd.DataFrame:
        control = self._control.again(_BREAK_EVEN_SECONDS)
        return self._once("break_even", lambda: break_even_table(self._priced, control))

    def what_ifs(self, result: Result) -> pd.DataFrame:
        return self._once("what_ifs", lambda: self._what_ifs(result))

    def cost_curves(self, result: Result) -> dict[str, pd.DataFrame]:
        self.what_ifs(result)
        return dict(self._made.get("cost_curves", {}))

    def earnings(self, result: Result) -> pd.DataFrame:
        return earnings_table(self._optimum, self._prices.duals, result.dispatch, result.costs)

    def period_prices(self, result: Result) -> pd.DataFrame:
        return period_price_table(self._optimum, result.dispatch)

    def verification(self) -> pd.DataFrame:
        tables = [table for table in (self.limits(), self.inputs()) if len(table)] or [self.limits()]
        return verification_table(self._optimum, pd.concat(tables), self._control.again())

    def _once(self, name: str, work: Callable[[], pd.DataFrame]) -> pd.DataFrame:
        if name not in self._made:
            self._made[name] = work()
        table: pd.DataFrame = self._made[name]
        return table

    @property
    def _priced(self) -> Optimum:
        """The optimum, without its basis where nothing more is to be solved. Each table is then empty."""
        if self._stopped or self._depth == "none":
            return replace(self._optimum, solution=replace(self._optimum.solution, basis=None))
        return self._optimum

    def _rates(self, priced: Iterable[subjects.Subject]) -> pd.DataFrame:
        return sensitivity_table(priced, self._slopes if self._priced.solution.basis else None, self._control)

    @cached_property
    def _slopes(self) -> Slopes:
        return Slopes(self._optimum, self._control)

    def _what_ifs(self, result: Result) -> pd.DataFrame:
        # Someone who pressed Ctrl-C does not want to wait for a dozen more solves.
        if self._priced.solution.basis is None or result.interrupted:
            return what_if_table()
        periods, project = result.period_prices, result.instance.project
        load_npc = float((periods["load_kwh"] * periods["load_weighted_price"]).sum()) * annuity_factor(project)
        turnover = float(result.costs.abs().to_numpy().sum())
        what_ifs = WhatIfs(self._optimum, result.sensitivities, self._resolver, turnover, load_npc)
        chosen, curves = what_ifs.chosen(self._depth), {}
        for scalar in what_ifs.constraints() if self._depth == "full" else ():
            curve = CostCurve(self._optimum.site, scalar, self._resolver)
            chosen += curve.what_ifs()
            curves[scalar.address] = curve.table()
        self._made["cost_curves"] = curves
        return what_ifs.table(chosen)


def cut_short(result: Result) -> Result:
    """The result with only what has been worked out so far, for when the user will not wait for the rest."""
    assert isinstance(result._explain, Explainer)
    result._explain.stop()
    note = "The run was interrupted, so the savings, shadow prices, findings or break-even prices may be missing."
    return replace(result, interrupted=True, notes=(*result.notes, note))
