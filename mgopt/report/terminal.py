"""The short summaries that end a command."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import pandas as pd
from rich.console import Console

from mgopt.instance.grid_extension import distant_grid
from mgopt.instance.instance import Instance
from mgopt.report.console import print_table
from mgopt.report.console import say as say_on
from mgopt.report.content import baseline, design, duty, finance, growth, indicators, resized, rules, verification
from mgopt.report.content.energy import other_loads
from mgopt.report.content.facts import fact_table
from mgopt.report.content.findings import findings
from mgopt.report.content.grid_extension import decision
from mgopt.report.content.grid_extension import words as extension_words
from mgopt.report.content.risks import risks
from mgopt.report.formatting import MISSING, numbers_in
from mgopt.report.table import Table
from mgopt.results.input_summary import KINDS
from mgopt.results.result import Result

MOST_FINDINGS = 2
MOST_DESIGNS = 5
_BRIEF = [indicators.INDICATORS[key][0] for key in ("renewable_fraction", "unmet_fraction", "co2_kg_per_year")]
_BRIEF += [indicators.ENERGIES[key][0] for key in ("shed_in_outages", "heat_load", "heat_recovered")]
_BRIEF += [*indicators.GASES.values(), indicators.CARBON_COST, "Hydrogen load"]
_NOT_BRIEF = [growth.HEADINGS[key] for key in ("generation_kwh", "export_kwh", "curtailed_kwh", "co2_kg_per_year")]


def print_summary(result: Result, console: Console) -> None:
    print_design(result, console)
    print_figures(result, console)


def print_design(result: Result, console: Console) -> None:
    """The first part of the summary, which needs nothing more to be solved."""
    with numbers_in(result.instance.project.number_style):
        _print_design(result, console)


def print_figures(result: Result, console: Console) -> None:
    """The rest of the summary: the cautions, the costs and savings, and the findings."""
    with numbers_in(result.instance.project.number_style):
        _print_figures(result, console)


def _print_design(result: Result, console: Console) -> None:
    say = partial(say_on, console)
    say(design.title(result), "bold")
    say(design.status(result), "green" if result.status == "optimal" else "yellow")
    say("")
    sizes = design.sizes(result)
    if sizes.rows:
        print_table(sizes.without("Type", "New"), console)
    else:
        say(design.answer(result))
    if table := resized.table(result):
        say("")
        say(table.title, "bold")
        print_table(table, console)
        say(f"  {table.note}", "dim")
        say(resized.words(result))
    if (worked := duty.duty_table(result)).rows:
        say("")
        if design.in_year_one(result):
            say(worked.title, "bold")
        print_table(worked, console)
    say("")


def _print_figures(result: Result, console: Console) -> None:
    say = partial(say_on, console)
    if words := extension_words(result):
        say(f"{decision(result.instance)} {words}")
        say("")
    if cautions := risks(result):
        for risk in cautions:
            say(f"Caution: {risk}", "yellow")
        say("")
    facts = indicators.headline_facts(result)
    brief = [fact for fact in indicators.operating_facts(result) if fact.label in _BRIEF]
    facts += [replace(fact, label=fact.label + design.in_year_one(result)) for fact in brief]
    shown = fact_table("", [fact for fact in facts if str(fact.number) != MISSING])
    print_table(shown.without("Meaning"), console, header=False)
    if basis := finance.basis(result):
        say(f"  Costs are {basis}.", "dim")
    if result.baseline and not baseline.changes_nothing(result.baseline):
        say(f"  Savings are against {result.baseline.label}.", "dim")
    for caveat in baseline.caveats(result):
        say(f"  {caveat}")
    if words := finance.answer(result):
        say("")
        say(words)
    if others := " and ".join(other_loads(result)):
        say(f"  The costs include those of {others}. The cost of energy is over the electric load alone.", "dim")
    for table in growth.tables(result):
        say("")
        say(table.title, "bold")
        for part in table.without(*_NOT_BRIEF).split(console.width):
            print_table(part, console)
    _print_rules(result, console)
    if topics := findings(result, MOST_FINDINGS):
        say("")
        say("Main findings (changes are in net present cost; the report has more)", "bold")
        rows = [("" if rank else topic, words) for topic, said in topics.items() for rank, words in enumerate(said)]
        print_table(Table("", ["Topic", "Findings"], rows), console, header=False)
    if verified := verification.verdict(result):
        say(verified, "green" if verification.all_confirmed(result) else "yellow")
    if result.notes:
        say("")
    for note in result.notes:
        say(f"Note: {note}", "yellow")


def _print_rules(result: Result, console: Console) -> None:
    tables = [rules.standing_table(result)] if result.broken_limits else []
    tables += [replace(table, rows=table.rows[:MOST_DESIGNS]) for table in rules.search_tables(result)[:1]]
    tables += [rules.foresight_table(result).without("Renewable share")] if result.replays else []
    for table in tables:
        say_on(console, "")
        say_on(console, table.title, "bold")
        print_table(table.without("Capital cost", "Unmet load") if result.search else table, console)
    for words in rules.foresight_words(result):
        say_on(console, f"  {words}")


def print_understood(instance: Instance, understood: pd.DataFrame, console: Console) -> None:
    say, project = partial(say_on, console), instance.project
    say(f"{project.name}: the input is valid.", "bold green")
    connection = "On the grid" if instance.grid else "Islanded"
    if grid := distant_grid(instance):
        line = {None: "may be", True: "is", False: "is not"}[grid.build_extension]
        connection = f"{grid.extension_km:g} km from the grid, which {line} extended"
    money = f"{project.lifetime_years} years at {project.discount_rate:.2%}"
    say(f"{connection}; {project.timestep_minutes}-minute steps; {money}.")
    say("Components: " + ", ".join(f"{part.name} ({part.sheet})" for part in instance.components))
    if instance.changes:
        say("Changed: " + "; ".join(instance.changes))
    for kind, title in KINDS.items():
        if rows := [(str(address), words) for address, words in understood.summary[understood.kind == kind].items()]:
            say("")
            say(title, "bold")
            print_table(Table("", ["Address", "Summary"], rows), console, header=False)
    if instance.warnings:
        say("")
    for warning in instance.warnings:
        say(f"Warning: {warning}", "yellow")
