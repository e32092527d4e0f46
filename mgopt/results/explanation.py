"""The tables of a result that take more work, each made when it is first asked for."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from mgopt.economics.discounting import annuity_factor
from mgopt.explain.break_even import break_even_price, break_even_table, unbuilt_options
from mgopt.explain.cost_curves import CostCurve
from mgopt.explain.earnings import earnings_table, period_price_table
from mgopt.explain.prices import Prices
from mgopt.explain.resolving import CaseResolver, CaseSolver
from mgopt.explain.sensitivities import Rates, Row, sensitivity_table
from mgopt.explain.verify import verification_table
from mgopt.explain.what_ifs import WhatIfs, what_if_table
from mgopt.explain.worker import Tasks, Worker
from mgopt.instance.grid_extension import distant_grid
from mgopt.model.ledger import Ledger
from mgopt.optimise.optimum import Optimum
from mgopt.results.baseline import find_baseline
from mgopt.results.baseline_figures import Baseline
from mgopt.results.grid_extension import GridExtension, compare_sides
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
        self._rates = Rates(optimum, control)
        self._solver = CaseSolver(optimum, ledger, self._rates, solve_seconds)
        self._tasks = Tasks()
        self._made: dict[str, Any] = {}
        self._stopped = False
        self._deadline = math.inf

    def begin(self, worker: Worker | None, deadline: float) -> None:
        """For a caller that will read every table: sets one deadline for them all, and puts a worker to use."""
        self._deadline = deadline
        if worker is None or self._optimum.extend or not self._is_priced:
            return
        worker.share((self._optimum, self._ledger, self._rates, self._solver))
        self._tasks.worker = worker
        self._tasks.start("baseline", partial(find_baseline, self._ledger, self._again().quietly()))
        for of_limits in (True, False):
            for address in self._rates.addresses(of_limits=of_limits):
                self._tasks.start(("rate", address), self._rate(address))

    def stop(self) -> None:
        """From now on, whatever has not been worked out yet is left empty."""
        self._stopped = True

    def baseline(self) -> Baseline | None:
        if "baseline" not in self._made and not self._stopped:
            self._control.tell("Costing the baseline")
            self._made["baseline"] = self._tasks.result("baseline", partial(find_baseline, self._ledger, self._again()))
        return self._made.get("baseline")

    def grid_extension(self) -> GridExtension | None:
        if "grid_extension" not in self._made and distant_grid(self._optimum.site.instance):
            self._control.tell("Finding the break-even distance")
            control = self._again(0.0 if self._stopped else math.inf)
            self._made["grid_extension"] = compare_sides(self._optimum, control)
        return self._made.get("grid_extension")

    def limits(self) -> pd.DataFrame:
        return self._once("limits", lambda: self._rate_table(of_limits=True))

    def inputs(self) -> pd.DataFrame:
        return self._once("inputs", lambda: self._rate_table(of_limits=False))

    def break_even(self) -> pd.DataFrame:
        return self._once("break_even", self._break_even)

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
    def _is_priced(self) -> bool:
        """Whether there is an optimal basis, and more is to be solved. If not, each table is empty."""
        return not self._stopped and self._depth != "none" and self._optimum.solution.basis is not None

    def _again(self, most_seconds: float = math.inf) -> Control:
        control = self._control.again(most_seconds)
        return replace(control, deadline=min(control.deadline, self._deadline))

    def _rate(self, address: str) -> Callable[[], Row | None]:
        return partial(self._rates.row, address, replace(self._control.quietly(), deadline=self._deadline))

    def _rate_table(self, *, of_limits: bool) -> pd.DataFrame:
        rows = {}
        for address in self._rates.addresses(of_limits=of_limits) if self._is_priced else ():
            self._control.tell(f"Pricing {address}")
            if row := self._tasks.result(("rate", address), self._rate(address)):
                rows[address] = row
        return sensitivity_table(rows)

    def _break_even(self) -> pd.DataFrame:
        control = self._again(_BREAK_EVEN_SECONDS)
        plants = unbuilt_options(self._optimum, control.gap) if self._is_priced else []
        work = {plant.name: partial(break_even_price, self._optimum, plant.name, control.quietly()) for plant in plants}
        for name in work:
            self._tasks.start(("break-even", name), work[name])
        prices = {}
        for name in work:
            control.tell(f"Finding the price at which {name} would be built")
            price = self._tasks.result(("break-even", name), work[name])
            # An option that the deadline left unsettled must not be taken for one that a limit forbids.
            if not math.isnan(price) or time.monotonic() < self._deadline:
                prices[name] = price
        return break_even_table(self._optimum, prices)

    def _what_ifs(self, result: Result) -> pd.DataFrame:
        # Someone who pressed Ctrl-C does not want to wait for a dozen more solves.
        if not self._is_priced or result.interrupted:
            return what_if_table()
        periods, project = result.period_prices, result.instance.project
        load_npc = float((periods["load_kwh"] * periods["load_weighted_price"]).sum()) * annuity_factor(project)
        turnover = float(result.costs.abs().to_numpy().sum())
        rates = result.sensitivities
        resolver = CaseResolver(self._solver, self._again(), self._tasks)
        what_ifs = WhatIfs(self._optimum, rates, resolver, turnover, load_npc)
        chosen, curves = what_ifs.chosen(self._depth), {}
        for scalar in what_ifs.constraints() if self._depth == "full" else ():
            curve = CostCurve(self._optimum.site, scalar, resolver)
            chosen += curve.what_ifs()
            curves[scalar.address] = curve.table()
        self._made["cost_curves"] = curves
        return what_ifs.table(chosen)


def explained(result: Result, worker: Worker | None, deadline: float) -> Result:
    """Works out the tables that need solving, the most important first. A note says if the deadline cut that short."""
    assert isinstance(result._explain, Explainer)
    result._explain.begin(worker, deadline)
    for table in ("grid_extension", "baseline", "what_ifs", "break_even"):
        getattr(result, table)
    if time.monotonic() < deadline:
        return result
    note = (
        "The time limit ran out, so the savings, shadow prices, findings or break-even prices may be missing. "
        "Give a longer limit, or a wider gap, to leave time for them."
    )
    return replace(result, notes=(*result.notes, note))


def cut_short(result: Result) -> Result:
    """The result with only what has been worked out so far, for when the user will not wait for the rest."""
    assert isinstance(result._explain, Explainer)
    result._explain.stop()
    note = "The run was interrupted, so the savings, shadow prices, findings or break-even prices may be missing."
    return replace(result, interrupted=True, notes=(*result.notes, note))
