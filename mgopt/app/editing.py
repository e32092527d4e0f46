"""Edits of a project's tables. What is typed is kept even if it is wrong, so that the form can show the problem."""

from __future__ import annotations

import datetime as dt
import math
import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import count
from typing import Any

from mgopt.app.shape import SHEETS, Tables
from mgopt.errors import InputError, Problem
from mgopt.inputs.library import LIBRARY
from mgopt.inputs.save import with_files_renamed
from mgopt.inputs.tables.draft import ROW_SHEETS, SINGLE_SHEETS, Key, by_name
from mgopt.inputs.tables.validation import RESERVED_NAMES
from mgopt.inputs.workbook.jobs import Starter
from mgopt.inputs.workbook.new import with_added
from mgopt.inputs.workbook.sheet import NOTE_COLUMNS
from mgopt.instance.components import COMPONENT_SHEETS
from mgopt.instance.names import find, fold, label
from mgopt.instance.parameters import Parameter, ParameterTable
from mgopt.instance.source import Source

#: The tables whose entries are named lists, and the word for one entry.
LISTS = {"series": "series", "curves": "curve"}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_FILE = re.compile(r"([^#]+?\.[A-Za-z]\w*)\s*(?:[#\[]|$)")


@dataclass(frozen=True)
class Entry:
    """One form: a sheet of settings, a component by its name, or a row by its position."""

    sheet: str
    name: str | int | None = None

    @property
    def kind(self) -> type[ParameterTable]:
        return SHEETS[self.sheet]

    @property
    def key(self) -> Key:
        return (self.sheet,) if self.name is None else (self.sheet, self.name)

    @property
    def place(self) -> str:
        """Its name in a message."""
        own = "" if self.name is None else f" row {self.name + 1}" if isinstance(self.name, int) else f" “{self.name}”"
        return self.kind.sheet + own

    def cells(self, tables: Tables) -> dict[str, Any]:
        cells: dict[str, Any] = tables.get(self.sheet, {}) if self.name is None else tables[self.sheet][self.name]
        return cells


def entries(tables: Tables, sheet: str) -> list[Entry]:
    if sheet in SINGLE_SHEETS:
        return [Entry(sheet)]
    own = tables.get(sheet, ())
    return [Entry(sheet, name) for name in (range(len(own)) if sheet in ROW_SHEETS else own)]


def find_entry(tables: Tables, sheet: str, name: str) -> Entry:
    """`name` is as a page sends it. The entry may have been removed since then, in another tab."""
    for entry in entries(tables, sheet) if sheet in SHEETS else ():
        if entry.name is None or str(entry.name) == name:
            return entry
    raise InputError([Problem(f"{sheet} {name}", "It is no longer in the project.", "Load the page again.")])


def cells_by_file(tables: Tables) -> dict[str, list[Key]]:
    """The cells that name each data file."""
    found = defaultdict(list)
    for entry in (entry for sheet in SHEETS for entry in entries(tables, sheet)):
        for name, parameter in by_name(entry.kind).items():
            if parameter.kind in ("file", "varying") and (file := _FILE.match(shown(entry.cells(tables).get(name)))):
                found[file[1]].append((*entry.key, name))
    return dict(found)


def first_change(before: Tables, after: Tables) -> Key:
    """The first cell or entry of `after` that differs. For an entry that is gone, it is the table that held it."""
    for sheet in (sheet for sheet in after | before if after.get(sheet) != before.get(sheet)):
        if sheet in (*LISTS, "variants"):
            changed = [name for name, own in after.get(sheet, {}).items() if own != before.get(sheet, {}).get(name)]
            return (sheet, *changed[:1]) if changed or sheet == "variants" else ()
        if sheet in ROW_SHEETS and len(entries(after, sheet)) != len(entries(before, sheet)):
            return (sheet,)
        for entry in entries(after, sheet):
            if entry not in entries(before, sheet):
                return entry.key
            old, new = entry.cells(before), entry.cells(after)
            if changed := [name for name in new | old if old.get(name) != new.get(name)]:
                return (*entry.key, changed[0])
    return ()


def cells_named_in(text: str, tables: Tables) -> dict[str, Key]:
    """By address, the cells that a message names."""
    own = (entry for sheet in SHEETS if sheet not in ROW_SHEETS for entry in entries(tables, sheet))
    keys = ((*entry.key, name) for entry in own for name in by_name(entry.kind))
    named = ((f"{key[-2]}.{key[-1]}", key) for key in keys)
    return {each: key for each, key in named if each in text and re.search(rf"(?<!\w){re.escape(each)}\b", text)}


def named_files(tables: Tables) -> list[str]:
    """The paths that the cells and the variants name."""
    named: list[str] = []

    def note(path: str) -> str:
        named.append(path)
        return path

    with_files_renamed(Source(tables), note)
    return named


def shown(value: Any) -> str:
    """A value as a field shows it. `typed` reads that text as the same value."""
    if isinstance(value, list):
        return "; ".join(map(shown, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dt.datetime):
        return value.isoformat(" ", "minutes").removesuffix(" 00:00") if not value.second else str(value)
    return "" if value is None else label(value) if isinstance(value, float) else str(value)


def typed(text: str, parameter: Parameter | None = None) -> Any:
    """The value to keep for a field's text. Only a plain number becomes one, and the loader reads the rest."""
    text = text.strip()
    if parameter and parameter.kind in ("text", "reference", "file", "bus"):
        return text
    parts = [part for part in re.split(r"[;\s]+", text) if part]
    if parameter and parameter.kind == "varying" and len(parts) > 1 and all(map(_NUMBER.fullmatch, parts)):
        # With fewer parts, spaces more likely group digits, as in 12 000.
        return [typed(part) for part in parts] if ";" in text or len(parts) >= 12 else text
    if _NUMBER.fullmatch(text) and math.isfinite(number := float(text)):
        return int(number) if number.is_integer() and abs(number) < 1e15 else number
    return text


def set_cell(tables: Tables, sheet: str, name: str, parameter: str, text: str) -> None:
    entry = find_entry(tables, sheet, name)
    if parameter not in by_name(entry.kind):
        raise InputError([Problem(entry.place, f"It has no parameter {parameter!r}.", "Load the page again.")])
    if entry.name is None:
        tables.setdefault(sheet, {})
    cells = entry.cells(tables)
    if text.strip():
        cells[parameter] = typed(text, by_name(entry.kind)[parameter])
    else:
        cells.pop(parameter, None)


def set_list(tables: Tables, sheet: str, name: str, text: str) -> None:
    """A series has a value on each line, and a curve an x and a y. A row that was copied from Excel is taken too."""
    if sheet not in LISTS or name not in tables.get(sheet, {}):
        raise InputError([Problem(name, "It is no longer in the project.", "Load the page again.")])
    lines = text.rstrip().splitlines()
    if sheet == "curves":
        tables[sheet][name] = [[typed(part) for part in re.split(r"[;\s]+", x.strip())] for x in lines if x.strip()]
    else:
        tables[sheet][name] = [typed(each) for each in (re.split("[;\t]", lines[0]) if len(lines) == 1 else lines)]


def add(tables: Tables, what: str, wanted: str = "") -> tuple[str, str]:
    """Adds a component, a row, a series, a curve or an entry of the library. Returns its sheet and its name."""
    if what in LIBRARY:
        if wanted.strip():
            raise InputError([Problem("name", "An entry of the library keeps its own name.", "Leave the name blank.")])
        tables.update(with_added(Starter("", tables, {}), what).tables)
        return LIBRARY[what].sheet.lower(), what
    if what in ROW_SHEETS:
        tables.setdefault(what, []).append({})
        return what, ""
    if what in SINGLE_SHEETS or what not in (*SHEETS, *LISTS):
        raise InputError([Problem("what to add", "Nothing was chosen.", "Choose it from the list.")])
    sheets = [what] if what in LISTS else [title.lower() for title in COMPONENT_SHEETS]
    taken = [name for sheet in sheets for name in tables.get(sheet, ())]
    usual = (LISTS.get(what, what) + (f"_{number}" if number > 1 else "") for number in count(1))
    name = checked_name(wanted, taken) if wanted.strip() else next(each for each in usual if not find(each, taken))
    tables.setdefault(what, {})[name] = [] if what in LISTS else {}
    return what, name


def checked_name(wanted: str, taken: list[str]) -> str:
    name = label(wanted)
    if find(name, taken):
        raise InputError([Problem("name", f"{name!r} is in use.", "Choose another.")])
    if (
        not name
        or re.search(r"[*+]", name)
        or fold(name).split(".")[0] in (*RESERVED_NAMES, *NOTE_COLUMNS, "parameter")
    ):
        fix = "Choose one without * or +, that is not a sheet of settings or a workbook's own heading."
        raise InputError([Problem("name", f"{name!r} cannot be a name.", fix)])
    return name


def remove(tables: Tables, sheet: str, name: str) -> None:
    if sheet in (*LISTS, "variants"):
        tables.get(sheet, {}).pop(name, None)
    elif (entry := find_entry(tables, sheet, name)).name is None:
        tables.pop(sheet, None)
    else:
        del tables[sheet][entry.name]
