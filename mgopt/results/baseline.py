"""The design against doing nothing."""

from __future__ import annotations

from mgopt.economics.discounting import annuity_factor, present_worth
from mgopt.economics.returns import internal_rate_of_return, payback_years, savings
from mgopt.instance.components import Boiler, Generator, Sized
from mgopt.model.books import Books
from mgopt.results.accounts import all_payments, bill_table, cash_flow_table
from mgopt.results.baseline_figures import Baseline
from mgopt.results.doing_nothing import ways_of_doing_nothing
from mgopt.results.indicators import levelised_served_kwh
from mgopt.results.readout import audited_books
from mgopt.solver.control import Control
from mgopt.solver.optimum import optimise


def find_baseline(design: Books, control: Control) -> Baseline | None:
    site = design.site
    control.tell("Costing the option of doing nothing")
    for way in ways_of_doing_nothing(site):
        optimum = optimise(site.changed(way.instance), control.quietly())
        if optimum.solution.status not in ("infeasible", "unbounded"):
            break
    if optimum.solution.status != "solved":
        return None
    return against(design, audited_books(optimum), way.dark)


def against(design: Books, books: Books, dark: bool) -> Baseline | None:
    """From the books of doing nothing."""
    project, served_kwh = design.site.instance.project, levelised_served_kwh(books)
    if served_kwh <= 0:
        return None
    npc = present_worth(all_payments(books), project.discount_rate)
    sides, in_advance = (all_payments(design), all_payments(books)), project.cash_flow_timing == "start"
    return Baseline(
        label=_label(books, dark),
        npc=npc,
        lcoe=npc / annuity_factor(project) / served_kwh,
        co2_kg_per_year=books.co2_kg_per_year,
        savings=npc - present_worth(all_payments(design), project.discount_rate),
        payback_years=payback_years(*sides, paid_in_advance=in_advance),
        discounted_payback_years=payback_years(*sides, project.discount_rate, paid_in_advance=in_advance),
        irr=internal_rate_of_return(savings(*sides)),
        cash_flow=cash_flow_table(books),
        bills=bill_table(books),
    )


def _label(books: Books, dark: bool) -> str:
    instance = books.site.instance
    bought = [plant for plant in instance.all(Sized) if books.plan[plant.name][-1] > plant.existing]
    sources = {
        "grid": instance.grid is not None,
        "existing plant": any(plant.existing for plant in instance.all(Sized)),
        "generator": any(isinstance(plant, Generator) for plant in bought),
        "boiler": any(isinstance(plant, Boiler) for plant in bought),
    }
    *others, last = [name for name, used in sources.items() if used] or ["nothing"]
    listed = f"{', '.join(others)} and {last}" if others else last
    return f"{listed} only{', with load lost in outages' * dark}"
