"""The answer to one instance."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, Protocol

import pandas as pd

from mgopt.accounting.survival import outage_survival
from mgopt.instance.instance import Instance
from mgopt.model.formulation import Flow
from mgopt.results.baseline_figures import Baseline
from mgopt.results.finance import FinanceFigures
from mgopt.results.grid_extension import GridExtension
from mgopt.results.searched import Search

#: How the note that lists variants and overrides begins.
CHANGED = "Changed from the input as written:"


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The sizes, dispatch, costs and prices of one design, as returned by `solve`, `simulate` and `search`.

    Tables that need more solving, such as `sensitivities` and `baseline`, are computed when they are first read.
    `docs/reference/results.md` describes every attribute and column. The main ones follow.

    Attributes
    ----------
    status : {"optimal", "feasible", "simulated"}
        "optimal" only where the cost is proven to within 1e-6 of the least. See `gap` and `ended_by` otherwise.
    npc : float
        The net present cost, in the project's currency. With finance inputs it is after tax and financing.
    lcoe : float or None
        The levelised cost of each kWh served.
    sizes : dict of str to float
        The size of each component, in kW, kWh or kg.
    costs, cash_flow : pandas.DataFrame
        The costs by component and kind, and by year. Their present values sum to `npc`.
    dispatch : pandas.DataFrame
        Every flow, level and marginal price in each step.
    limits, sensitivities, what_ifs : pandas.DataFrame
        Shadow prices of limits, marginal rates of all inputs, and the effects of finite changes.
    model : pyomo.environ.ConcreteModel or None
        The solved Pyomo model, with its duals.

    Examples
    --------
    >>> result = mgopt.solve(mgopt.load("site.xlsx"))
    >>> by_component = result.costs.sum(axis=1)
    >>> binding = result.limits.query("binding")
    """

    instance: Instance
    status: Literal["optimal", "feasible", "simulated"]
    #: How far above the proven bound the cost may be, as a fraction. None where no bound was reached.
    gap: float | None
    npc: float
    annualized_cost: float
    lcoe: float | None  # None where no load is served
    sizes: dict[str, float]
    #: By component: sheet, unit, size, existing, new, units (NaN unless whole units), first_cost, output_kwh,
    #: life_years (by age or by wear), running_hours (of each machine), starts_per_year, cycles_per_year.
    plant: pd.DataFrame
    #: Present value by component (rows) and kind (columns). It sums to `npc`; income is negative.
    costs: pd.DataFrame
    #: By year from 0: each kind of cost in the money of that year, then `total` and `present_worth`.
    cash_flow: pd.DataFrame
    #: The grid's bills by month from 1, in today's money: each kind of charge, then `total`. Empty for an island.
    bills: pd.DataFrame
    #: load, served, unmet, import, export, curtailed, storage_loss, dump, distribution_loss, generation,
    #: renewable_available, converter_loss, shed_in_outages (part of unmet), heat_load, heat_from_boilers,
    #: heat_recovered, heat_vented, converted (power that reaches a load as heat or hydrogen).
    energy_kwh: dict[str, float]
    #: renewable_fraction, reo_fraction, unmet_fraction, dump_fraction, peak_reduction_fraction, co2_kg_per_year,
    #: capex, area_m2, peak_load_kw, peak_import_kw. None where one does not apply.
    indicators: dict[str, float | None]
    fuel_per_year: dict[str, float]
    #: By step: `marginal_price`, then NAME.QUANTITY.
    dispatch: pd.DataFrame
    #: Warnings about the input, and what a reader must know to interpret the figures.
    notes: tuple[str, ...]
    #: True where Ctrl-C ended the search, and this is the best design found by then.
    interrupted: bool
    flows: tuple[Flow, ...]
    #: With `verify`: by address, a `step` and the change in NPC `predicted` by its slope, `found` by solving again,
    #: and whether the slope is `confirmed`.
    verification: pd.DataFrame | None
    _explain: Explanation = field(compare=False)
    #: By gas that is emitted: co2, nox, so2, particulates, co, hydrocarbons.
    emissions_kg_per_year: dict[str, float] = field(default_factory=dict)
    #: By component that wears: the present value of its wear as `modelled`, and the `exact` one that `npc` holds.
    approximations: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=["modelled", "exact"]))
    #: What ended the search: proof, gap, time, interrupt, effort (a heuristic ended without a proof), precision, solver
    #: (the solver chosen by name gave no proof), stall (the gap had stopped narrowing), or waste (wasting energy would
    #: earn more production incentive).
    ended_by: str = ""
    #: The rule that it was run under. Empty where the dispatch is the optimiser's.
    strategy: str = ""
    #: Under a rule, by the address of each limit: unit, limit, what the design `reached`, and whether it is `met`.
    standing: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=["unit", "limit", "reached", "met"]))
    #: By strategy: these sizes under each rule that `solve` was asked to replay.
    replays: dict[str, Result] = field(default_factory=dict)
    search: Search | None = None
    #: By operating year: stands_for_years, its energies and shares, and its running_cost in today's money. Where there
    #: are several, the other yearly figures of a result, `bills` and `dispatch` are the first year's.
    years: pd.DataFrame = field(default_factory=pd.DataFrame)
    later_dispatch: dict[int, pd.DataFrame] = field(default_factory=dict)
    #: By the year from whose start they stand, and by component: the sizes. `sizes` is the first row.
    stages: pd.DataFrame = field(default_factory=pd.DataFrame)
    #: How much is solved again to explain the answer: none, brief or full.
    explain: str = "brief"
    _model: Callable[[], Any] | None = field(default=None, compare=False)
    _finance: Callable[[Callable[[], Baseline | None]], FinanceFigures] | None = field(default=None, compare=False)
    _grid_extension: Callable[[], GridExtension | None] | None = field(default=None, compare=False)

    @property
    def plan(self) -> dict[str, tuple[float, ...]]:
        """By component, its size at each stage."""
        return {str(name): tuple(sizes.tolist()) for name, sizes in self.stages.items()}

    @property
    def broken_limits(self) -> list[str]:
        """The addresses of the limits that are not met, which only a rule can bring about."""
        return [str(address) for address, met in self.standing["met"].items() if not met]

    @property
    def foresight(self) -> pd.DataFrame:
        """By strategy replayed: npc, the `extra_npc` of lacking foresight, unmet_fraction and meets_limits."""
        rows = [
            (each.npc, each.npc - self.npc, each.indicators["unmet_fraction"], not each.broken_limits)
            for each in self.replays.values()
        ]
        columns = ["npc", "extra_npc", "unmet_fraction", "meets_limits"]
        return pd.DataFrame(rows, index=pd.Index(list(self.replays), name="strategy"), columns=columns)

    def __repr__(self) -> str:
        return f"<Result {self.status}: NPC {self.npc:,.0f}, sizes {self.sizes}>"

    @cached_property
    def model(self) -> Any:
        """The Pyomo model that was solved, with the solution loaded and duals in `model.dual`. Made on first use.

        It has everything that `extend` added, and the complementarity binaries and big-M values of the last round.
        A dual is the change in the objective for each unit by which the constraint's bound rises, as in Pyomo.
        With integer variables, the duals are those of the LP in which they are fixed.

        Returns
        -------
        pyomo.environ.ConcreteModel or None
            None for a simulated result, which no model produced. `model.dual` is empty where the solve was stopped
            before the design was priced.

        Examples
        --------
        >>> model = mgopt.solve(mgopt.load("site.xlsx")).model
        >>> noon = model.dual[model.year[0].balance[12]]
        """
        return self._model() if self._model else None

    @cached_property
    def baseline(self) -> Baseline | None:
        """The comparison with the baseline, solved on first use. None where no baseline can serve the load."""
        return self._explain.baseline()

    @cached_property
    def finance(self) -> FinanceFigures | None:
        """The owner's returns and yearly statement. None where the input has no tax, loan, incentive or sale."""
        return self._finance(lambda: self.baseline) if self._finance else None

    @cached_property
    def grid_extension(self) -> GridExtension | None:
        """The line against the island, with the break-even distance. None without `grid.extension_km`, or under a rule.

        `instance` is the side that was chosen, so its `grid` is None where the site stays an island.
        """
        return self._grid_extension() if self._grid_extension else None

    @cached_property
    def limits(self) -> pd.DataFrame:
        """The rows of `sensitivities` for limits, size bounds and added constraints, which are quicker to find."""
        return self._explain.limits()

    @cached_property
    def sensitivities(self) -> pd.DataFrame:
        """The marginal change in NPC for each limit and each number that was given, by address. Made on first use.

        Columns: meaning, unit, value, kind (limit, added or input), tightens (+1, -1, or 0 for an input), binding,
        slack, npc_per_unit, npc_per_unit_reverse, valid_from, valid_to, lcoe_per_unit, cost_per_tonne_co2.
        NaN stands for unknown or not applicable, and an infinite slope for no solution on that side. These are marginal
        rates, which may hold for only a tiny step: `what_ifs` has finite changes.
        """
        tables = [table for table in (self.limits, self._explain.inputs()) if len(table)]
        return pd.concat(tables) if tables else self.limits

    @cached_property
    def what_ifs(self) -> pd.DataFrame:
        """Every finite change that the reports quote, one a row. Made on first use, by solving a dozen cases again.

        Columns: address (None for all loads together), from, to (NaN where the cell is blanked), npc_change (NaN where
        there is no solution), method (range, resolve, resolve_fixed or estimate), finding, purpose (step, total, bar or
        curve), status, npc_change_margin, lcoe_change, cost_per_tonne_co2.
        """
        return self._explain.what_ifs(self)

    @cached_property
    def cost_curves(self) -> dict[str, pd.DataFrame]:
        """With `explain="full"`, by the address of each constraint: npc, npc_change, lcoe and the sizes, by value."""
        return self._explain.cost_curves(self) if self.explain == "full" else {}

    @cached_property
    def break_even(self) -> pd.DataFrame:
        """For each option that is not built, by the address of its price: component, unit, value and break_even.

        It would be built below that price. For a cost curve, both figures are multiples of the curve.
        """
        return self._explain.break_even()

    @cached_property
    def earnings(self) -> pd.DataFrame:
        """By component, a year: `earnings` at the marginal prices, `from_limits`, annualised `cost`, and `surplus`."""
        return self._explain.earnings(self)

    @cached_property
    def outage_survival(self) -> pd.Series | None:
        """By the time at which the grid goes: hours for which the critical load is served. None for an island."""
        if self.instance.grid is None:
            return None
        return outage_survival(self.instance, self.sizes, self.dispatch, foresight=not self.strategy)

    @cached_property
    def period_prices(self) -> pd.DataFrame:
        """By tariff period: peak, hours, load_kwh, and the mean_price and load_weighted_price of load."""
        return self._explain.period_prices(self)


class Explanation(Protocol):
    """The work behind the tables that are made only when they are asked for."""

    def baseline(self) -> Baseline | None: ...
    def limits(self) -> pd.DataFrame: ...
    def inputs(self) -> pd.DataFrame: ...
    def break_even(self) -> pd.DataFrame: ...
    def earnings(self, result: Result) -> pd.DataFrame: ...
    def period_prices(self, result: Result) -> pd.DataFrame: ...
    def what_ifs(self, result: Result) -> pd.DataFrame: ...
    def cost_curves(self, result: Result) -> dict[str, pd.DataFrame]: ...
