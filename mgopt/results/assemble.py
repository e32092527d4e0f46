"""A `Result` from a solved model."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from mgopt.accounting.accounts import bill_table, cash_flow_table, cost_table, wear_costs
from mgopt.accounting.indicators import (
    energy_kwh,
    indicators,
    levelised_served_kwh,
    plant_table,
    stage_table,
    years_table,
)
from mgopt.accounting.readout import audited_ledger, exact_objective, modelled_wear
from mgopt.economics.discounting import annuity_factor
from mgopt.explain.prices import Prices, hourly_prices
from mgopt.lp.compiler import solved_model
from mgopt.model.formulation import Flow
from mgopt.model.ledger import Ledger
from mgopt.optimise.optimum import Optimum
from mgopt.results.ending import ended_by
from mgopt.results.explanation import Explainer
from mgopt.results.finance import finance_figures
from mgopt.results.result import CHANGED, Explanation, Result
from mgopt.results.tariff_notes import tariff_notes
from mgopt.solver.control import PROVEN_GAP, Control, relative_gap


def assemble(
    optimum: Optimum, control: Control, *, verify: bool = False, explain: str = "brief", solve_seconds: float = 0.0
) -> Result:
    ledger, ending = audited_ledger(optimum), ended_by(optimum, control)
    prices = hourly_prices(optimum, control.afresh())
    explainer = Explainer(optimum, ledger, prices, control.afresh(), explain, solve_seconds)
    gap = relative_gap(exact_objective(optimum, ledger), optimum.bound)
    wear = pd.DataFrame({"modelled": modelled_wear(optimum), "exact": wear_costs(ledger)}, dtype=float)
    flows = tuple(flow for flow, _ in optimum.formulation.years[0].flows)
    return replace(
        booked_result(ledger, flows, prices.years, explainer, _notes(optimum, prices, control)),
        status="optimal" if gap <= PROVEN_GAP else "feasible",
        gap=gap if math.isfinite(gap) else None,
        interrupted=control.interrupt.is_set(),
        verification=explainer.verification() if verify else None,
        approximations=wear.rename_axis("name"),
        ended_by=ending,
        explain=explain,
        _grid_extension=explainer.grid_extension,
        _model=partial(solved_model, optimum.formulation, optimum.compiled, optimum.values, optimum.solution.row_duals),
    )


def booked_result(
    ledger: Ledger,
    flows: tuple[Flow, ...],
    prices: Sequence[Mapping[str, np.ndarray]],
    explain: Explanation,
    notes: Iterable[str],
) -> Result:
    """The part of a result that follows from an audited ledger, whether an optimiser or a rule made the dispatch."""
    site, costs, energy = ledger.site, cost_table(ledger), energy_kwh(ledger)
    npc, instance = float(costs.to_numpy().sum()), site.instance
    annualized_cost = npc / annuity_factor(instance.project)
    changes = [f"{CHANGED} {'; '.join(instance.changes)}."] if instance.changes else []
    served_kwh = levelised_served_kwh(ledger)
    dispatch = {
        year.site.year.number: pd.DataFrame(
            {"marginal_price": np.nan, **year.dispatch, **own}, index=site.calendar.times
        )
        for year, own in zip(ledger.years, prices or [{}] * len(ledger.years), strict=True)
    }
    return Result(
        instance=instance,
        status="simulated",
        gap=None,
        npc=npc,
        annualized_cost=annualized_cost,
        lcoe=annualized_cost / served_kwh if served_kwh > 1e-9 * energy["load"] else None,
        sizes=dict(ledger.sizes),
        plant=plant_table(ledger, flows),
        costs=costs,
        cash_flow=cash_flow_table(ledger),
        bills=bill_table(ledger),
        energy_kwh=energy,
        indicators=indicators(ledger),
        fuel_per_year=dict(ledger.fuel_per_year),
        dispatch=dispatch.pop(1),
        later_dispatch=dispatch,
        years=years_table(ledger),
        stages=stage_table(ledger),
        notes=(*instance.warnings, *changes, *tariff_notes(site, ledger.plan), *notes),
        interrupted=False,
        flows=flows,
        verification=None,
        _explain=explain,
        _finance=partial(finance_figures, ledger) if instance.has_finance else None,
        emissions_kg_per_year={gas: kg for gas, kg in ledger.emitted_kg_per_year.items() if kg},
    )


def _solver_note(optimum: Optimum, solver: str) -> str:
    if optimum.solution.basis is None:
        share = f"{solver} found the design."
    elif optimum.compiled.program.integer.any():
        share = (
            f"{solver} chose the integer variables, and any gap rests on its search. An integer program has no duals, "
            "so the dispatch and the prices come from HiGHS, with those variables fixed."
        )
    elif optimum.solution.lacked_duals:
        share = (
            f"{solver} found the design but gave no duals, so its answer could be neither proven optimal nor priced. "
            "HiGHS continued from that answer: the proof and the prices come from HiGHS alone."
        )
    else:
        share = f"{solver} found the design. Prices come from a basis that HiGHS recovers from its answer."
    return f"Solved through Pyomo: {share} Any sensitivities, what-ifs, break-even prices and baseline use HiGHS."


def _notes(optimum: Optimum, prices: Prices, control: Control) -> Iterator[str]:
    if control.solver:
        yield _solver_note(optimum, control.solver)
    if optimum.formulation.added_cost.evaluate(optimum.values)[0]:
        yield (
            "Terms that were added to the objective in Python appear in the costs as added. They count as present "
            "values paid at the start, and the baseline has none of them."
        )
    if optimum.solution.basis is None:
        yield "The solve was stopped before the design could be priced, so there are no prices."
    elif optimum.compiled.program.integer.any():
        yield (
            "Prices hold the integer variables (units, segments of cost curves, tiers, directions of flow, unit "
            "commitment) as they are. A change large enough to alter one of those can cost more or less."
        )
    if prices.tied_steps:
        yield (
            f"In {prices.tied_steps:,} steps, more load would cost a different price than less would save. The "
            "marginal price shown is that of load rising in every step, shared alike among steps that tie."
        )
    if optimum.formulation.weighted:
        yield "Priority weights steered the choice: this design is best by weighted cost. The costs shown are true."
