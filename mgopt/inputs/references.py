"""Following the names in cells to series, data files, curves and other components."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from typing import Any, Protocol

import numpy as np

from mgopt.errors import InputError
from mgopt.inputs.findings import Findings
from mgopt.inputs.series.column import Column
from mgopt.inputs.series.reader import SeriesReader
from mgopt.inputs.series.statements import Statements, read_statements, split_statements
from mgopt.inputs.tables.draft import Draft
from mgopt.inputs.tables.values import Refused, is_blank, looks_numeric, number, show
from mgopt.instance.components import COMPONENT_SHEETS
from mgopt.instance.instance import Points
from mgopt.instance.names import closest, find, fold, label, suggest
from mgopt.instance.parameters import Parameter
from mgopt.instance.rates import Rates

_DATA_FILE = re.compile(r"(.+?\.(?:csv|tsv|txt|dat|dmd|prn|asc|tab|log|text))\s*(?:#(.*))?", re.IGNORECASE)


class Reported(Exception):
    """The value cannot be used, and the findings already say why."""


class DataFiles(Protocol):
    """The files that an instance names. A missing file is `Refused`; a fault inside one is an `InputError`."""

    def columns(self, name: str) -> Mapping[str, Column]: ...

    def tariff(self, name: str, step_minutes: int | None, findings: Findings) -> Rates: ...

    def is_weather(self, name: str) -> bool: ...

    def weather(
        self, name: str, year: int, timezone: float | None, weather_year: int | None, unwanted: Collection[str]
    ) -> Any: ...


def _may_be_values(column: Column) -> bool:
    """Whether a column may be a series. Text, such as a meter's name, and a row counter are not."""
    counts = [cell for cell in column[:48] if cell][:24] in ([str(first + n) for n in range(24)] for first in (0, 1))
    return not counts and any(cell and looks_numeric(cell) for cell in column)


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
        key, column, stated = (address, value, Statements()) if isinstance(value, Column) else self._named(value)
        if not column:
            raise Refused(f"The series {show(key)} has no values.", "Fill it in.")
        values = self.reader.read(key, column, parameter, address, stated)
        if values is None:
            raise Reported
        while key in self.series and not np.array_equal(self.series[key], values):
            key += "'"  # a Series column may be named like an address
        self.series[key] = values
        return key

    def _named(self, typed: str) -> tuple[str, Column, Statements]:
        """The key, column and statements that a reference names. Brackets at its end may also be part of the name."""
        text = typed.strip()
        reference, words = split_statements(text)
        file = _DATA_FILE.fullmatch(reference)
        if file and not re.search("(?i)utc|gmt|standard", words) and self.files.is_weather(file[1]):
            fix = f"Name it in project.weather, or type {reference} [UTC] or {reference} [standard time]."
            raise Refused(f"{file[1]} is a weather file, and its times may not be local.", fix)
        try:
            return *self._column(text), Statements(text)
        except Refused:
            if reference == text:
                raise
        return *self._column(reference), read_statements(reference, words)

    def _column(self, text: str) -> tuple[str, Column]:
        known = [name for name, column in self.draft.series.items() if not column.is_time]
        if name := find(text, known):
            return name, self.draft.series[name]
        if match := _DATA_FILE.fullmatch(text):
            return self._file_column(match[1], label(match[2] or ""))
        if "Series" in self.draft.broken:
            raise Reported
        fix = "Type a number alone, the name of a Series column, or file.csv#column."
        if near := closest(text, known):
            fix = f"Did you mean {near}?"
        elif known:
            fix += f" Series has: {', '.join(known[:15])}."
        raise Refused(f"{show(text)} is neither a number nor a series.", fix)

    def _file_column(self, file: str, header: str) -> tuple[str, Column]:
        try:
            columns = self.files.columns(file)
        except InputError as error:
            self.findings.problems += error.problems
            raise Reported from None
        known = [name for name, column in columns.items() if not column.is_time]
        if not header:
            known = [name for name in known if _may_be_values(columns[name])] or known
        if not header and len(known) == 1:
            if fold(known[0]) in ("hour", "hours") and not _may_be_values(columns[known[0]]):
                raise Refused(f"{file} only counts the hours.", "Add a column of values beside them.")
            return file, columns[known[0]]
        if not header:
            message = f"{file} has {len(known)} columns of values: {', '.join(known[:15])}."
            raise Refused(message, f"Name one, as in {file}#{known[0]}.")
        bare = [name for name in known if find(header, [split_statements(name)[0]])]  # "Power" for "Power (kW)"
        if (name := find(header, known) or (bare[0] if len(bare) == 1 else None)) is None:
            raise Refused(f"{file} has no column {show(header)}.", suggest(header, known, "Check its header row."))
        return f"{file}#{name}", columns[name]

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
