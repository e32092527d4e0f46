"""The design against its baseline, which is the same whether an optimiser or a rule runs the design."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from mgopt.accounting.accounts import all_payments, bill_table, capital_cost, cash_flow_table, cost_table, spending
from mgopt.accounting.indicators import energy_kwh, levelised_served_kwh
from mgopt.accounting.readout import audited_ledger, exact_objective
from mgopt.economics.discounting import Payment, annuity_factor, present_value
from mgopt.economics.returns import internal_rate_of_return, payback, savings
from mgopt.errors import InputError
from mgopt.instance.components import Boiler, Electrolyser, Generator, HeatPump, Line, Sized
from mgopt.instance.grid_extension import on_side
from mgopt.instance.instance import Instance
from mgopt.model.ledger import Ledger
from mgopt.optimise.solve import optimise
from mgopt.profiles.site import Site, resolve
from mgopt.results.baseline_figures import Baseline
from mgopt.results.baseline_site import baseline_sites
from mgopt.solver.control import ON_OFF_GAP, PROVEN_GAP, Control, relative_gap

OUT_OF_TIME = "The time limit ran out before the baseline was solved."
_REASONS = {
    "infeasible": "The baseline cannot serve the load.",
    "unbounded": "The baseline's cost has no least value.",
    "uncapped": "A size in the baseline needs an upper limit.",
    "idle": "The baseline serves no load.",
    "stopped": OUT_OF_TIME,
}


@dataclass(frozen=True)
class SolvedBaseline:
    """A baseline by itself, which any number of designs can be set against."""

    #: Those of its figures that compare it with a design are not filled in.
    figures: Baseline
    payments: list[Payment]
    levelised_served_kwh: float


def solve_baseline(site: Site, control: Control) -> SolvedBaseline | str:
    """Solves one candidate for the baseline. Where that gives none, returns a key of `_REASONS`."""
    try:
        optimum = optimise(site, control)
    except InputError:
        return "uncapped"
    if optimum.solution.status != "solved":
        return optimum.solution.status
    ledger, project = audited_ledger(optimum), site.instance.project
    served_kwh, payments, energy = levelised_served_kwh(ledger), all_payments(ledger), energy_kwh(ledger)
    if served_kwh <= 0:
        return "idle"
    npc = present_value(payments, project.discount_rate)
    gap = relative_gap(exact_objective(optimum, ledger), optimum.bound)
    figures = Baseline(
        label=_label(ledger),
        npc=npc,
        lcoe=npc / annuity_factor(project) / served_kwh,
        co2_kg_per_year=ledger.co2_kg_per_year,
        savings=0.0,
        payback_years=None,
        discounted_payback_years=None,
        irr=None,
        cash_flow=cash_flow_table(ledger),
        bills=bill_table(ledger),
        capex=capital_cost(ledger),
        sizes=dict(ledger.sizes),
        costs_by_kind={str(kind): float(amount) for kind, amount in cost_table(ledger).sum().items()},
        served_kwh=energy["served"],
        heat_load_kwh=energy["heat_load"],
        gap=gap if math.isfinite(gap) else None,
        _spending=spending(ledger),
    )
    return SolvedBaseline(figures, payments, served_kwh)


def find_baseline(design: Ledger, control: Control) -> Baseline | None:
    """Solves the baseline. None where it has no solution, or none was found in time."""
    found = baseline_or_reason(design, control)
    return None if isinstance(found, str) else found


def baseline_or_reason(
    design: Ledger, control: Control, solve: Callable[[Site, Control], SolvedBaseline | str] = solve_baseline
) -> Baseline | str:
    """The design against its baseline, or a sentence that says why there is none."""
    control.tell("Costing the baseline")
    for site, dark in _candidates(design.site):
        on_off = any(engine.on_off for each in (site, design.site) for engine in each.instance.all(Generator))
        gap = ON_OFF_GAP if on_off and control.gap == PROVEN_GAP else control.gap
        found = solve(site, replace(control.quietly(), gap=gap))
        if isinstance(found, SolvedBaseline):
            return _against(design, found, dark)
        reason = _REASONS[found]
        if found not in ("infeasible", "unbounded"):
            break
    return reason


def _candidates(site: Site) -> Iterator[tuple[Site, bool]]:
    """The sites to try in turn, each with whether it may lose its critical load in outages.

    A baseline has no grid extension, unless it is a variant in which `build_extension` is yes.
    """
    if variant := site.instance.baseline:
        keeps_line = variant.grid is not None and variant.grid.build_extension
        yield resolve(variant if keeps_line else _without_line(variant), site.calendar.days), False
    else:
        site = site.changed(_without_line(site.instance))
        yield from ((site.changed(way.instance), way.dark) for way in baseline_sites(site))


def _without_line(instance: Instance) -> Instance:
    return replace(on_side(instance, line=False), if_extended=None)


def _against(design: Ledger, solved: SolvedBaseline, dark: bool) -> Baseline:
    project, payments, figures = design.site.instance.project, all_payments(design), solved.figures
    own, other = ([paid for paid in side if paid.kind != "loan"] for side in (payments, solved.payments))
    simple, discounted = (payback(own, other, rate) for rate in (0.0, project.discount_rate))
    variant = project.baseline_variant
    return replace(
        figures,
        label=f"variant {variant}" if variant else figures.label + ", with load lost in outages" * dark,
        savings=figures.npc - present_value(payments, project.discount_rate),
        payback_years=simple.lasting,
        discounted_payback_years=discounted.lasting,
        irr=internal_rate_of_return(savings(own, other)),
        variant=variant,
        first_payback_years=simple.first,
        first_discounted_payback_years=discounted.first,
        payback_undone_years=simple.undone,
        extra_served_fraction=levelised_served_kwh(design) / solved.levelised_served_kwh - 1,
    )


def _label(ledger: Ledger) -> str:
    instance = ledger.site.instance
    bought = [plant for plant in instance.all(Sized) if ledger.plan[plant.name][-1] > plant.existing]
    sources = {
        "grid": instance.grid is not None,
        "existing plant": any(plant.existing for plant in instance.all(Sized)),
        "line": any(isinstance(plant, Line) for plant in bought),
        "generator": any(isinstance(plant, Generator) for plant in bought),
        "boiler": any(isinstance(plant, Boiler) for plant in bought),
        "heat pump": any(isinstance(plant, HeatPump) for plant in bought),
        "electrolyser": any(isinstance(plant, Electrolyser) for plant in bought),
    }
    *others, last = [name for name, used in sources.items() if used] or ["nothing"]
    listed = f"{', '.join(others)} and {last}" if others else last
    return f"{listed} only"
