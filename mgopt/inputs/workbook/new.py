"""The workbooks that `mgopt new` and `mgopt library` write."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from mgopt.errors import InputError, Problem
from mgopt.inputs.disk import write_file
from mgopt.inputs.findings import Findings
from mgopt.inputs.library import CAUTION, LIBRARY, library_credits, library_tables
from mgopt.inputs.load import read_source
from mgopt.inputs.shipped import example_file
from mgopt.inputs.tables.draft import sheet_titles
from mgopt.inputs.tables.validation import validate_tables
from mgopt.inputs.workbook import starter as harbour
from mgopt.inputs.workbook.jobs import BLANK, STARTERS, Starter, find_starter
from mgopt.inputs.workbook.layout import RARE_SHEETS, sheet_order, usual_sheets
from mgopt.inputs.workbook.template import render_workbook
from mgopt.instance.names import find, fold, suggest

#: The sheets that a sheet is of no use without.
_COMPANIONS: dict[str, tuple[str, ...]]
_COMPANIONS = {"Generator": ("Fuel",), "Boiler": ("Fuel",), "Wind": ("Curves",), "Tariff": ("Grid",)}
_COMPANIONS |= {"Tiers": ("Grid",), "Outages": ("Grid",), "HeatPump": ("HeatLoad",), "HeatStore": ("HeatLoad",)}
_COMPANIONS |= {
    "Electrolyser": ("HydrogenTank", "FuelCell", "HydrogenLoad"),
    "HydrogenTank": ("Electrolyser", "FuelCell"),
    "FuelCell": ("Electrolyser", "HydrogenTank"),
    "HydrogenLoad": ("Electrolyser", "HydrogenTank"),
}


def new_workbook(
    path: Path,
    example: str | None = None,
    *,
    starter: str | None = None,
    blank: bool = False,
    source: Path | None = None,
    add: Sequence[str] = (),
) -> None:
    """Write a starter, an example, a blank workbook or a copy of `source`. An existing file is never replaced."""
    path = _workbook_path(path)
    choices = {"--example": example, "--starter": starter, "--blank": blank or None, "--from": source}
    if len(given := [option for option, value in choices.items() if value is not None]) > 1:
        raise InputError([Problem(given[1], f"It cannot be combined with {given[0]}.", "Give one of them.")])
    if example is not None:
        if find(example, STARTERS):
            raise InputError([Problem("example", f"{example!r} is a starter.", f"Give --starter {example}.")])
        if add:
            fix = "Copy the example first, and then add to the copy with --from."
            raise InputError([Problem("--add", "It cannot be combined with --example.", fix)])
        write_file(path, example_file(example).read_bytes(), replace=False)
        return
    if source is not None:
        book = _copy_of(source, path)
    elif blank or starter is not None:
        book = replace(BLANK, sheets=tuple(sheet_order())) if starter is None else find_starter(starter)
    else:
        book = Starter("", harbour.starter_tables(), harbour.ABOUT, None, harbour.SERIES_NOTES)
    for name in add:
        book = with_added(book, name)
    write_file(path, render_workbook(book.tables, book.about, book.series_notes, book.sheets), replace=False)


def library_workbook(path: Path, names: Sequence[str]) -> None:
    """Write the library's entries in the layout of a site's workbook, so that a column can be copied across."""
    about = {
        "This library": "Copy a whole column, and paste it over the spare column of the same sheet in your workbook. "
        "First check that the two sheets list the same rows. A generator also needs its column on Fuel, and a "
        "turbine its rows on Curves. Or let mgopt do it: `mgopt new NEW.xlsx --from FILE.xlsx --add NAME`.",
        "Prices": CAUTION,
    }
    content = render_workbook(library_tables(names), about | library_credits(names), {}, sheets=())
    write_file(_workbook_path(path), content, replace=False)


def _workbook_path(path: Path) -> Path:
    path = Path(path)
    if path.suffix.lower() != ".xlsx":
        fix = f"Name it {path.stem or 'site'}.xlsx."
        raise InputError([Problem(str(path), "A workbook's name must end in .xlsx.", fix)])
    return path


def _copy_of(source: Path, path: Path) -> Starter:
    """The inputs of a site as they were typed. They need not be complete."""
    findings = Findings()
    read = read_source(source, findings)
    draft = validate_tables(read, findings)
    findings.raise_problems()
    if source.absolute().parent.resolve() != path.absolute().parent.resolve():
        message = f"It is not in the folder of {source.name}, so the data files that it names would not be found."
        raise InputError([Problem(str(path), message, f"Write it as {source.with_name(path.name)}.")])
    present = [find(name, sheet_titles()) for name in (*(key[0] for key in read.places if len(key) == 1), *read.tables)]
    about = f"It holds the inputs of {source.name}. Formulas became their values. The notes, the sources of the data "
    about += "and any sheets of your own are in that file."
    return Starter("", draft.unpack()[0], {"This copy": about}, tuple(dict.fromkeys(filter(None, present))))


def with_added(book: Starter, typed: str) -> Starter:
    """With one more sheet, or one more entry of the library."""
    if title := find(typed, sheet_titles()):
        more = (title, *_COMPANIONS.get(title, ()))
        return replace(book, sheets=tuple(dict.fromkeys((*(book.sheets or usual_sheets()), *more))))
    if (name := find(typed.replace("-", "_"), LIBRARY)) is None:
        fix = suggest(typed, [*sheet_titles(), *LIBRARY], "Name a sheet such as Wind, or see `mgopt library`.")
        raise InputError([Problem("--add", f"{typed!r} is neither a sheet nor an entry of the library.", fix)])
    tables, credits = dict(book.tables), library_credits([name])
    for sheet, added in library_tables([name]).items():
        own = tables.get(sheet, {})
        if sheet == "fuel" and (fuel := find("diesel", own)):  # the site's own diesel keeps its price
            if fold(unit := own[fuel].get("unit", "l")) not in ("l", "litre", "litres", "liter", "liters"):
                message = f"{name} burns litres of diesel, but the site's {fuel} is measured in {unit}."
                raise InputError([Problem("--add", message, "Rename that fuel, or copy the figures and convert them.")])
            del credits["diesel"]
        elif find(name, own):
            raise InputError(
                [Problem("--add", f"{name} is on the {find(sheet, sheet_titles())} sheet already.", "Rename it first.")]
            )
        else:
            tables[sheet] = own | added
    if (sheet := LIBRARY[name].sheet) in RARE_SHEETS:
        book = with_added(book, sheet)
    return replace(book, tables=tables, about={**book.about, "Library prices": CAUTION, **credits})
