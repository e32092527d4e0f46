"""The commands that help to start a workbook: new, examples and library."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import mgopt
from mgopt.errors import InputError, Problem

if TYPE_CHECKING:
    from mgopt.inputs.library import Figure

_TEXT_WIDTH = 110


def new(
    file: Annotated[Path, typer.Argument(metavar="FILE.xlsx", help="The workbook to write.")],
    starter: Annotated[
        str | None,
        typer.Option(
            "--starter",
            metavar="JOB",
            help="The sheets for one job: off-grid (a village), commercial (a building) or power-cuts (a factory).",
        ),
    ] = None,
    blank: Annotated[bool, typer.Option("--blank", help="Every sheet, with no data.")] = False,
    example: Annotated[
        str | None, typer.Option("--example", metavar="NAME", help="Copy one of those that mgopt examples lists.")
    ] = None,
    source: Annotated[
        Path | None, typer.Option("--from", metavar="FILE", help="Copy the inputs of your own site, to add to them.")
    ] = None,
    add: Annotated[
        list[str] | None,
        typer.Option("--add", metavar="NAME", help="Add a sheet, or an entry of mgopt library. Repeatable."),
    ] = None,
) -> None:
    """Write an annotated workbook: a starter, an example, a blank one, or your own with more sheets."""
    from mgopt.inputs.library import CAUTION, LIBRARY
    from mgopt.inputs.shipped import command_for, example_file
    from mgopt.instance.names import find

    mgopt.new(file, example=example, starter=starter, blank=blank, source=source, add=add or ())
    quoted = f'"{file}"'
    if example is not None:
        typer.echo(f"Wrote {file}. Run it with: {command_for(example_file(example).stem, quoted)}")
    elif source is not None:
        typer.echo(f"Wrote {file} with the inputs of {source}. Formulas became values, and notes were not copied.")
    elif blank:
        typer.echo(f"Wrote {file}. Its first sheet says what to fill in. To see what is missing: mgopt check {quoted}")
    elif starter is not None:
        typer.echo(f"Wrote {file}. Its data are assumed. Follow its first sheet, then run: mgopt solve {quoted}")
    else:
        typer.echo(f"Wrote {file}. Edit it, then run: mgopt solve {quoted}")
        typer.echo(
            "Its weather is Alaska's. For a shorter workbook, give --starter off-grid, commercial or power-cuts."
        )
    if any(find(name.replace("-", "_"), LIBRARY) for name in add or ()):
        typer.echo(CAUTION)


def examples() -> None:
    """List the starters and the example workbooks."""
    from mgopt.inputs.workbook.jobs import STARTERS

    typer.echo("Starters, to fill in with your own site:")
    _list({name: each.summary for name, each in STARTERS.items()})
    typer.echo("Write one with: mgopt new site.xlsx --starter NAME\n\nWorked examples:")
    _list({name: entry["summary"] for name, entry in mgopt.examples().items()})
    typer.echo("Copy one with: mgopt new site.xlsx --example NAME")


def library(
    names: Annotated[list[str] | None, typer.Argument(metavar="[NAME]...", help="The entries to show.")] = None,
    toml: Annotated[bool, typer.Option("--toml", help="Print them as TOML.")] = False,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FILE.xlsx", help="Write them as columns to copy into a workbook.")
    ] = None,
) -> None:
    """List typical generators, turbines and batteries, with the source of each figure."""
    from mgopt.inputs.library import CAUTION, DIESEL, LIBRARY, SOURCES, library_credits, library_names, library_tables
    from mgopt.inputs.tables.tomlfile import render_toml
    from mgopt.inputs.workbook.new import library_workbook

    chosen = library_names(names or LIBRARY)
    if out and toml:
        raise InputError([Problem("--out", "It cannot be combined with --toml.", "Give one of them.")])
    if out:
        library_workbook(out, chosen)
        typer.echo(f"Wrote {out}. Its first sheet says how to copy a column, and where each figure is from.")
    elif toml:
        for text in (CAUTION, *(f"{topic}: {text}" for topic, text in library_credits(chosen).items())):
            typer.echo(
                textwrap.fill(text, _TEXT_WIDTH, initial_indent="# ", subsequent_indent="#   ", break_on_hyphens=False)
            )
        typer.echo(render_toml(library_tables(chosen)).decode())
    elif names:
        for name in chosen:
            entry = LIBRARY[name]
            typer.echo("\n".join([f"{name}: {entry.summary}", *_figures(entry.sheet, entry.figures), ""]))
        if any("fuel" in LIBRARY[name].figures for name in chosen):
            typer.echo("\n".join(["diesel", *_figures("Fuel", DIESEL), ""]))
        for text in (*(f"{key}: {text}" for key, text in library_credits(chosen).items() if key in SOURCES), CAUTION):
            typer.echo(textwrap.fill(text, _TEXT_WIDTH, break_on_hyphens=False))
    else:
        _list({name: entry.summary for name, entry in LIBRARY.items()})
        typer.echo(f"\n{CAUTION}")
        _list(
            {
                "mgopt library NAME": "shows the figures and their sources; --toml gives them as TOML",
                "mgopt library --out library.xlsx": "writes columns to copy into a workbook",
                "mgopt new NEW.xlsx --from FILE --add NAME": "adds one to a copy of your workbook",
            }
        )


def _list(summaries: Mapping[str, str]) -> None:
    for name, summary in summaries.items():
        typer.echo(f"  {name:{max(map(len, summaries))}}  {summary}")


def _figures(sheet: str, figures: Mapping[str, Figure]) -> Iterator[str]:
    from mgopt.inputs.tables.draft import by_name
    from mgopt.inputs.tables.parameter_text import with_fuel_unit
    from mgopt.instance.components import COMPONENT_SHEETS
    from mgopt.instance.names import label

    yield f"  {'Sheet ' + sheet:24} {'value':>10}  {'unit':13} source"
    for name, figure in figures.items():
        unit = with_fuel_unit(by_name(COMPONENT_SHEETS[sheet])[name].unit, "litre").replace("money", "USD")
        yield f"  {name:24} {label(figure.value):>10}  {unit:13} {figure.credit}".rstrip()


def say_what_is_missing(error: InputError, file: Path) -> bool:
    """If a site's only faults are cells that are still blank, list those as work to do. Returns whether it did."""
    from mgopt.inputs.load import load_unchecked

    if any(problem.message != "A value is required." for problem in error.problems):
        return False
    count = len(error.problems)
    lines = [f"{file.name} is not finished yet. Fill in {'this cell' if count == 1 else f'these {count} cells'}:"]
    lines += [f"- {problem.place}: {problem.fix}" for problem in error.problems]
    if load_unchecked(file).source.tables.keys().isdisjoint(("grid", "pv", "wind", "generator")):
        lines.append("Then give it a supply: import_price on Grid, or a named column on PV, Wind or Generator.")
    typer.echo("\n".join(lines), err=True)
    return True
