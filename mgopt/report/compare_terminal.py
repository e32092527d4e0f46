"""A comparison on the terminal."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from rich.console import Console

from mgopt.report.console import print_table
from mgopt.report.console import say as say_on
from mgopt.report.content import compare
from mgopt.report.formatting import numbers_in
from mgopt.report.table import Cell, Table
from mgopt.results.comparison import Comparison


def print_comparison(comparison: Comparison, console: Console) -> None:
    with numbers_in(comparison.number_style):
        _print_comparison(comparison, console)


def _print_comparison(comparison: Comparison, console: Console) -> None:
    say = partial(say_on, console)

    say(comparison.title, "bold")
    say(compare.answer(comparison), "green" if comparison.solved else "yellow")
    returns = compare.returns(comparison, brief=True)
    for table in (compare.costs(comparison), *returns, compare.sizes(comparison), compare.brief_indicators(comparison)):
        if table.rows:
            for number, part in enumerate(_fitted(table, console.width)):
                say("")
                if not number:
                    say(table.title, "bold")
                print_table(part, console)
    if (limits := compare.limits(comparison)).rows:
        say("")
        say(f"{limits.title}: marginal rates of NPC, for a small change only", "bold")
        print_table(_under_names(limits).without("Variant"), console)
    for heading, lines in compare.reasons(comparison):
        say("")
        say(heading, "bold yellow")
        for line in lines:
            say(f"  {line}")
    if notes := compare.notes(comparison):
        say("")
    for note in notes:
        say(f"Note: {note}", "yellow")


def _fitted(table: Table, width: int) -> list[Table]:
    """The table in parts that each fit, and each repeat the names. A change stays beside its figure."""
    columns = zip(table.header, *table.rows, strict=True)
    widths = [2 + max(len(str(cell)) for cell in (*heading.split(), *cells)) for heading, *cells in columns]
    parts: list[list[int]] = []
    for first in (place for place, heading in enumerate(table.header) if place and heading != compare.CHANGE):
        group = [first, first + 1] if compare.CHANGE in table.header[first + 1 : first + 2] else [first]
        if parts and sum(widths[place] for place in parts[-1] + group) <= width:
            parts[-1] += group
        else:
            parts.append([0, *group])
    return [
        replace(
            table,
            header=[table.header[p] for p in part],
            rows=[[row[p] for p in part] for row in table.rows if row[part[1]]],
        )
        for part in parts
    ]


def _under_names(table: Table) -> Table:
    """Each variant's name on a line above its rows, which leaves the width for whole names of constraints."""
    rows: list[list[Cell]] = []
    for name, constraint, *cells in table.rows:
        if name:
            rows.append(["", name, *[""] * len(cells)])
        rows.append(["", f"  {constraint}", *cells])
    return replace(table, rows=rows)
