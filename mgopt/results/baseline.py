"""The design against its baseline, which is the same whether an optimiser or a rule runs the design."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from mgopt.accounting.accounts import all_payments, bill_table, capital_cost, cash_flow_table, cost_table, spending
from mgopt.accounting.indicators import energy_kwh, levelised_served_kwh
from mgopt.accounting.readout import audited_ledger, exact_objective
from mgopt.economics.discounting import annuity_factor, present_value
from mgopt.economics.returns import internal_rate_of_return, payback, savings
from mgopt.errors import InputError
from mgopt.instance.components import Boiler, Generator, Sized
from mgopt.model.ledger import Ledger
from mgopt.optimise.optimum import optimise
from mgopt.profiles.site import Site, resolve
from mgopt.results.baseline_figures import Baseline
from mgopt.results.baseline_site import baseline_sites
from mgopt.solver.control import ON_OFF_GAP, PROVEN_GAP, Control, relative_gap


def find_baseline(design: Ledger, control: Control) -> Baseline | None:
    """Solves the baseline. None where it has no solution, or none was found in time."""
    control.tell("Costing the baseline")
    for site, dark in _candidates(design.site):
        on_off = any(engine.on_off for each in (site, design.site) for engine in each.instance.all(Generator))
        gap = ON_OFF_GAP if on_off and control.gap == PROVEN_GAP else control.gap
        try:
            optimum = optimise(site, replace(control.quietly(), gap=gap))
        except InputError:  # a size of the baseline needs an upper limit; the design's result still stands
            return None
        if optimum.solution.status == "solved":
            ledger = audited_ledger(optimum)
            return _against(
                design, ledger, dark, relative_gap(exact_objective(optimum, ledger), optimum.solution.bound)
            )
        if optimum.solution.status not in ("infeasible", "unbounded"):
            break
    return None


def _candidates(site: Site) -> Iterator[tuple[Site, bool]]:
    """The sites to try in turn, each with whether it may lose its critical load in outages."""
    if site.instance.baseline:
        yield resolve(site.instance.baseline, site.calendar.days), False
    else:
        yield from ((site.changed(way.instance), way.dark) for way in baseline_sites(site))


def _against(design: Ledger, ledger: Ledger, dark: bool, gap: float) -> Baseline | None:
    """Compares the design's ledger with `ledger`, which is the baseline's."""
    project, served_kwh = design.site.instance.project, levelised_served_kwh(ledger)
    if served_kwh <= 0:
        return None
    npc, energy = present_value(all_payments(ledger), project.discount_rate), energy_kwh(ledger)
    own, other = ([paid for paid in all_payments(side) if paid.kind != "loan"] for side in (design, ledger))
    simple, discounted = (payback(own, other, rate) for rate in (0.0, project.discount_rate))
    return Baseline(
        label=f"variant {project.baseline_variant}" if project.baseline_variant else _label(ledger, dark),
        npc=npc,
        lcoe=npc / annuity_factor(project) / served_kwh,
        co2_kg_per_year=ledger.co2_kg_per_year,
        savings=npc - present_value(all_payments(design), project.discount_rate),
        payback_years=simple.lasting,
        discounted_payback_years=discounted.lasting,
        irr=internal_rate_of_return(savings(own, other)),
        cash_flow=cash_flow_table(ledger),
        bills=bill_table(ledger),
        variant=project.baseline_variant,
        first_payback_years=simple.first,
        first_discounted_payback_years=discounted.first,
        payback_undone_years=simple.undone,
        capex=capital_cost(ledger),
        sizes=dict(ledger.sizes),
        costs_by_kind={str(kind): float(amount) for kind, amount in cost_table(ledger).sum().items()},
        served_kwh=energy["served"],
        heat_load_kwh=energy["heat_load"],
        extra_served_fraction=levelised_served_kwh(design) / served_kwh - 1,
        gap=gap if math.isfinite(gap) else None,
        _spending=spending(ledger),
    )


def _label(ledger: Ledger, dark: bool) -> str:
    instance = ledger.site.instance
    bought = [plant for plant in instance.all(Sized) if ledger.plan[plant.name][-1] > plant.existing]
    sources = {
        "grid": instance.grid is not None,
        "existing plant": any(plant.existing for plant in instance.all(Sized)),
        "generator": any(isinstance(plant, Generator) for plant in bought),
        "boiler": any(isinstance(plant, Boiler) for plant in bought),
    }
    *others, last = [name for name, used in sources.items() if used] or ["nothing"]
    listed = f"{', '.join(others)} and {last}" if others else last
    return f"{listed} only{', with load lost in outages' * dark}"
