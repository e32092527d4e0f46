"""From a `Source` to a `Draft`: checks the shape of each table and every name in it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from mgopt.inputs import size_limits
from mgopt.inputs.findings import Findings
from mgopt.inputs.series.column import Column, as_column, is_sequence
from mgopt.inputs.series.timecolumns import link_times
from mgopt.inputs.tables.draft import (
    ADDED_SHEETS,
    ROW_SHEETS,
    SINGLE_SHEETS,
    Cell,
    Draft,
    Entry,
    Key,
    by_name,
    sheet_titles,
)
from mgopt.inputs.tables.values import Refused, is_blank, show
from mgopt.instance.components import COMPONENT_SHEETS, Battery, BatteryPower, Component, Fuel
from mgopt.instance.grid import Row
from mgopt.instance.names import closest, find, fold, label, suggest
from mgopt.instance.parameters import ParameterTable
from mgopt.instance.source import Source

#: Added to a parameter's key in `Source.places` to get the cell that holds its name instead of its value.
NAME_CELL = -1

RESERVED_NAMES = tuple(name for name in (*SINGLE_SHEETS, *ROW_SHEETS) if not find(name, ADDED_SHEETS))


def validate_tables(source: Source, findings: Findings) -> Draft:
    return _TableValidator(source, findings).run()


def unknown_parameter(name: str, kind: type[ParameterTable]) -> tuple[str, str]:
    """The message and the fix for a name that a table does not have."""
    message = f"{show(name)} is not a parameter of {kind.sheet}."
    kinds: list[type[ParameterTable]] = [*SINGLE_SHEETS.values(), *COMPONENT_SHEETS.values(), *ROW_SHEETS.values()]
    if name in kind.sections():
        return (
            f"{show(name)} is a heading, and takes no value.",
            "Move the value to a row below it. Click + to see them.",
        )
    if kind is Battery and "_kw" in (rated := find(name, by_name(BatteryPower)) or ""):
        by_energy = rated.replace("_kw", "_kwh")
        return message, f"Did you mean {by_energy}? A power rating, bought apart, goes on the BatteryPower sheet."
    homes = [other.sheet for other in kinds if find(name, by_name(other))]
    if homes and not closest(name, by_name(kind), 0.85):
        return message, f"It belongs to {' or '.join(homes)}."
    return message, suggest(name, by_name(kind), "The workbook from `mgopt new` lists them all.")


def stored(value: Any, place: str) -> Any:
    """A copy of a list or an array, so that the caller's later changes do not affect it. Other values are kept."""
    return as_column(value, place) if is_sequence(value) else value


class _TableValidator:
    def __init__(self, source: Source, findings: Findings) -> None:
        self.source, self.findings, self.draft = source, findings, Draft()

    def place(self, key: Key) -> str:
        if key in self.source.places:
            return self.source.places[key]
        dotted = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in key).removeprefix(".")
        return f"{self.source.path.name}, key {dotted}" if self.source.path else f"key {dotted}"

    def run(self) -> Draft:
        titles = sheet_titles()
        for typed, table in self.items(self.source.tables, (), "a table for each sheet"):
            key = (typed,)
            if (title := find(typed, titles)) is None:
                fix = suggest(typed, [title.lower() for title in titles])
                self.findings.error(self.place(key), f"{show(typed)} is not a table of an instance.", fix)
                self.draft.broken.add(closest(typed, titles) or "")
            elif table is not None:
                before = len(self.findings.problems)
                if not self.sheet(title, table, key) and len(self.findings.problems) > before:
                    self.draft.broken.add(title)
        self.draft.components.sort(key=lambda entry: titles.index(entry.kind.sheet))
        self.check_component_names()
        return self.draft

    def keep_within(self, limit: size_limits.Limit, count: int, key: Key) -> None:
        """Stop loading if `count` is over the limit."""
        try:
            limit.check(count, "This")
        except Refused as refusal:
            self.findings.error(self.place(key), refusal.message, refusal.fix)
            self.findings.raise_problems()

    def sheet(self, title: str, table: Any, key: Key) -> bool:
        """Add one sheet to the draft, and return whether it had usable content."""
        draft = self.draft
        if kind := SINGLE_SHEETS.get(title.lower()):
            draft.singles[title.lower()] = self.entry(kind, "", table, key)
            return isinstance(table, Mapping)
        if title in COMPONENT_SHEETS:
            return self.components(COMPONENT_SHEETS[title], table, key)
        if title.lower() in ROW_SHEETS:
            return self.rows(ROW_SHEETS[title.lower()], table, key)
        if title == "Series":
            return self.series(table, key)
        if title == "Curves":
            return self.curves(table, key)
        for name, changes in self.items(table, key, "a table of overrides for each variant"):
            draft.variants[label(name)] = dict(self.changes(changes, (*key, name), ""))
        return bool(draft.variants)

    def items(self, table: Any, key: Key, expected: str) -> Iterator[tuple[str, Any]]:
        if not isinstance(table, Mapping):
            self.findings.error(self.place(key), f"{show(table)} is not a table.", f"Give {expected}.")
            return
        seen: dict[str, Any] = {}
        for name, value in table.items():
            if fold(name) in seen:
                message = f"{show(name)} repeats {show(seen[fold(name)])}."
                self.findings.error(self.place((*key, str(name))), message, "Remove or rename one of them.")
            else:
                seen[fold(name)] = name
                yield str(name), value

    def entry(self, kind: type[ParameterTable], name: str, table: Any, key: Key) -> Entry:
        entry = Entry(kind, name, self.place(key))
        known = {fold(each): each for each in by_name(kind)}
        if not isinstance(table, Mapping):
            entry.faulty.update(known.values())
        for typed, value in self.items(table, key, "parameters with their values"):
            place = self.place((*key, typed))
            if (parameter := known.get(fold(typed))) is None:
                if not is_blank(value):
                    where = self.source.places.get((*key, typed, NAME_CELL), place)
                    self.findings.error(where, *unknown_parameter(typed, kind))
                    entry.faulty.add(closest(typed, known.values()) or typed)
            elif not is_blank(value):
                entry.cells[parameter] = Cell(stored(value, place), place)
        for parameter in known.values():
            if parameter not in entry.cells and (*key, parameter) in self.source.places:
                entry.blanks[parameter] = self.source.places[*key, parameter]
        return entry

    def components(self, kind: type[Component], table: Any, key: Key) -> bool:
        if isinstance(table, Mapping) and any(
            find(name, by_name(kind)) and not isinstance(value, Mapping) for name, value in table.items()
        ):
            fix = f"Put the parameters under a name, as in [{kind.sheet.lower()}.NAME]."
            self.findings.error(self.place(key), "The component has no name.", fix)
            return False
        for name, values in self.items(table, key, "a table for each component, under its name"):
            self.keep_within(size_limits.COMPONENTS, len(self.draft.components) + 1, key)
            self.draft.components.append(self.entry(kind, label(name), values, (*key, name)))
        return bool(self.draft.on_sheet(kind))

    def rows(self, kind: type[Row], rows: Any, key: Key) -> bool:
        sheet = kind.sheet.lower()
        if not isinstance(rows, list | tuple):
            self.findings.error(
                self.place(key), f"{kind.sheet} is not a list of rows.", f"In TOML, head each [[{sheet}]]."
            )
            return False
        self.keep_within(size_limits.TARIFF_ROWS, len(rows), key)
        for number, row in enumerate(rows):
            entry = self.entry(kind, "", row, (*key, number))
            if entry.cells or entry.faulty:
                entry.name = label(entry.cells[kind.named_by].value) if kind.named_by in entry.cells else ""
                self.draft.rows[sheet].append(entry)
        return bool(self.draft.rows[sheet])

    def series(self, table: Any, key: Key) -> bool:
        if hasattr(table, "columns"):  # a pandas DataFrame
            table = dict(table.items())
        for name, values in self.items(table, key, "a list of values for each series"):
            place = self.place((*key, name))
            column = as_column(values, place) if is_sequence(values) else Column([values], f"{place}, value ")
            self.draft.series[label(name)] = column
        link_times(self.draft.series)
        return bool(self.draft.series)

    def curves(self, table: Any, key: Key) -> bool:
        whole = isinstance(table, Mapping)
        for name, points in self.items(table, key, "a list of [x, y] points for each curve"):
            if not (is_sequence(points) and len(points) and all(is_sequence(p) and len(p) == 2 for p in points)):
                self.findings.error(self.place((*key, name)), "This is not a list of points.", "Give [[x, y], ...].")
                whole = False
                continue
            self.draft.curves[label(name)] = [
                (Cell(x, self.place((*key, name, row, 0))), Cell(y, self.place((*key, name, row, 1))))
                for row, (x, y) in enumerate(points)
            ]
        return whole

    def changes(self, table: Any, key: Key, prefix: str) -> Iterator[tuple[str, Cell]]:
        """A variant's overrides. TOML reads an address without quotes as nested tables."""
        for name, value in self.items(table, key, "addresses with their values"):
            place = self.place((*key, name))
            if isinstance(value, Mapping):
                yield from self.changes(value, (*key, name), f"{prefix}{name}.")
            else:
                yield prefix + label(name), Cell(stored(value, place), place)

    def check_component_names(self) -> None:
        seen: dict[tuple[str, bool], Entry] = {}
        for entry in self.draft.components:
            name = fold(entry.name)
            if not name or "*" in name or name.split(".")[0] in RESERVED_NAMES:
                fix = f"Choose a name without * that is none of: {', '.join(RESERVED_NAMES)}."
                self.findings.error(entry.place, f"{show(entry.name)} cannot name a component.", fix)
            elif (first := seen.setdefault((name, entry.kind is Fuel), entry)) is not entry:
                message = f"The name {show(entry.name)} is already used at {first.place}."
                self.findings.error(entry.place, message, "Rename one of them.")
