"""Following the names in cells to series, data files, curves and other components."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from typing import Any, Protocol

import numpy as np

from mgopt.errors import InputError
from mgopt.inputs.findings import Findings
from mgopt.inputs.series.channels import Channel, choose_rows
from mgopt.inputs.series.choosing import choose_columns, choose_table
from mgopt.inputs.series.column import Column
from mgopt.inputs.series.reader import SeriesReader
from mgopt.inputs.series.statements import Statements, read_statements, split_statements
from mgopt.inputs.series.table import Table
from mgopt.inputs.tables.draft import Draft
from mgopt.inputs.tables.values import Refused, is_blank, looks_numeric, number, show
from mgopt.instance.components import COMPONENT_SHEETS
from mgopt.instance.instance import Points
from mgopt.instance.names import closest, find, label, suggest
from mgopt.instance.parameters import Parameter
from mgopt.instance.rates import Rates

#: Some of these endings are here only so that their files are refused for the true reason.
_ENDINGS = "csv|tsv|txt|dat|dmd|prn|asc|tab|log|text|nem12|xml|xls[xmb]?|ods|zip|gz|json|pdf"
DATA_FILE = re.compile(rf"(.+?\.(?:{_ENDINGS}))\s*(?:#(.*))?", re.IGNORECASE)


class Reported(Exception):
    """The value cannot be used, and the findings already say why."""


class DataFiles(Protocol):
    """The files that an instance names. A missing file is `Refused`; a fault inside one is an `InputError`."""

    def sheets(self, name: str) -> Mapping[str, Table]: ...

    def tariff(self, name: str, step_minutes: int | None, findings: Findings) -> Rates: ...

    def is_weather(self, name: str) -> bool: ...

    def weather(
        self, name: str, year: int, timezone: float | None, weather_year: int | None, unwanted: Collection[str]
    ) -> Any: ...


class References:
    """Resolves names, and keeps the series and curves that turn out to be used."""

    def __init__(self, draft: Draft, files: DataFiles, findings: Findings) -> None:
        self.draft, self.files, self.findings = draft, files, findings
        self.reader = SeriesReader(findings, None, None, None)
        self.series: dict[str, np.ndarray] = {}
        self.curves: dict[str, Points] = {}

    def names_series(self, value: Any) -> bool:
        if isinstance(value, float | int | str) and looks_numeric(value) and find(value, self.draft.series):
            raise Refused(f"{show(value)} is both a number and the name of a series.", "Put a letter in the name.")
        return isinstance(value, Column) or not looks_numeric(value)

    def varying(self, value: Column | str, parameter: Parameter, address: str) -> str:
        """The key in `series` of the values that a cell holds or names."""
        if isinstance(value, Column):
            key, channel, stated = address, Channel([value]), Statements()
        else:
            key, channel, stated = self._named(value, parameter)
        if not any(channel.parts):
            raise Refused(f"The series {show(key)} has no values.", "Fill it in.")
        project = self.draft.singles.get("project")
        currency = project.cells.get("currency") if project else None
        self.reader.currency = label(currency.value) if currency else ""
        values = self.reader.read(key, channel, parameter, address, stated)
        if values is None:
            raise Reported
        while key in self.series and not np.array_equal(self.series[key], values):
            key += "'"  # a Series column may be named like an address
        self.series[key] = values
        return key

    def _named(self, typed: str, parameter: Parameter) -> tuple[str, Channel, Statements]:
        """The key, channel and statements that a reference names. Brackets at its end may also be part of the name."""
        text = typed.strip()
        reference, words = split_statements(text)
        file = DATA_FILE.fullmatch(reference)
        is_load, stated = parameter.unit == "kW", Statements(text)
        # Weather services also model demand, and those files name their clock.
        if file and not is_load and not re.search("(?i)utc|gmt|standard", words) and self.files.is_weather(file[1]):
            fix = f"Name it in project.weather, or type {reference} [UTC] or {reference} [standard time]."
            raise Refused(f"{file[1]} is a weather file, and its times may not be local.", fix)
        try:
            key, table, columns = self._columns(stated, is_load)
        except Refused:
            if reference == text:
                raise
            stated = read_statements(reference, words)
            key, table, columns = self._columns(stated, is_load)
        if table:
            return key, choose_rows(table, columns, stated, is_load), stated
        if stated.only or stated.sheet:
            raise Refused("Rows and sheets can be chosen only in a data file.", "Take that word out of the brackets.")
        return key, Channel(columns), stated

    def _columns(self, stated: Statements, is_load: bool) -> tuple[str, Table | None, list[Column]]:
        """The key and the columns that a reference names, and their table if they are in a file."""
        text = stated.reference
        known = [name for name, column in self.draft.series.items() if not column.is_time]
        if name := find(text, known):
            return name, None, [self.draft.series[name]]
        if match := DATA_FILE.fullmatch(text):
            file, header = match[1], label(match[2] or "")
            try:
                table = choose_table(self.files.sheets(file), file, stated)
            except InputError as error:
                self.findings.problems += error.problems
                raise Reported from None
            names = choose_columns(table, file, header, stated, is_load)
            return f"{file}#{'+'.join(names)}" if header else file, table, [table.columns[name] for name in names]
        if "Series" in self.draft.broken:
            raise Reported
        fix = "Type a number alone, the name of a Series column, or file.csv#column."
        if near := closest(text, known):
            fix = f"Did you mean {near}?"
        elif known:
            fix += f" Series has: {', '.join(known[:15])}."
        raise Refused(f"{show(text)} is neither a number nor a series.", fix)

    def reference(self, typed: str, parameter: Parameter) -> str:
        """The exact name of the curve or component that a cell names."""
        sheet = parameter.refers_to
        is_curve = sheet == "Curves"
        known = list(self.draft.curves) if is_curve else [e.name for e in self.draft.on_sheet(COMPONENT_SHEETS[sheet])]
        if (name := find(typed, known)) is None:
            if sheet in self.draft.broken:
                raise Reported
            raise Refused(f"{show(typed)} is not on the {sheet} sheet.", suggest(typed, known, "Add it there."))
        if is_curve:
            points = self._points(name)
            self.curves[name] = points[1:] if parameter.group == "cost" and points[0] == (0, 0) else points
        return name

    def _points(self, name: str) -> Points:
        numbers = []
        for cell in (cell for point in self.draft.curves[name] for cell in point):
            try:
                if is_blank(cell.value):
                    raise Refused("The point lacks a value.", "Give both x and y.")
                numbers.append(number(cell.value))
            except Refused as refusal:
                self.findings.error(f"{cell.place} (curve {name})", refusal.message, refusal.fix)
        if len(numbers) < 2 * len(self.draft.curves[name]):
            raise Reported
        return tuple(sorted(zip(numbers[::2], numbers[1::2], strict=True)))
