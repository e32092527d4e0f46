"""Raw tables arranged by the schema. Their names have been checked, but their values are still as typed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mgopt.inputs.series.column import Column
from mgopt.inputs.tables.values import Refused, flag
from mgopt.instance.appliances import ApplianceRow
from mgopt.instance.components import COMPONENT_SHEETS, Component
from mgopt.instance.controller import Controller
from mgopt.instance.finance import Finance
from mgopt.instance.grid import Grid, OutageRow, Row, TariffRow, TierRow
from mgopt.instance.names import fold, label
from mgopt.instance.parameters import Parameter, ParameterTable
from mgopt.instance.settings import Constraints, Project

Key = tuple[str | int, ...]

#: The sheets with one column of values.
SINGLE_SHEETS: dict[str, type[ParameterTable]] = {
    kind.sheet.lower(): kind for kind in (Project, Grid, Constraints, Finance, Controller)
}
#: Sheets whose names a released workbook may have used for a sheet or a component of its own.
ADDED_SHEETS: dict[str, type[ParameterTable]] = {"Finance": Finance, "Appliances": ApplianceRow} | {
    sheet: COMPONENT_SHEETS[sheet]
    for sheet in ("Line", "Hydro", "Electrolyser", "HydrogenTank", "FuelCell", "HydrogenLoad", "HeatPump", "HeatStore")
}
#: The sheets with a named row for each entry.
ROW_SHEETS: dict[str, type[Row]] = {kind.sheet.lower(): kind for kind in (TariffRow, TierRow, OutageRow, ApplianceRow)}


def sheet_titles() -> list[str]:
    """Every sheet of the format, in the order of the workbook."""
    rows = [kind.sheet for kind in ROW_SHEETS.values()]
    settings = ["Constraints", "Finance", "Controller"]
    return ["Project", *COMPONENT_SHEETS, "Grid", *rows, *settings, "Series", "Curves", "Variants"]


def by_name(kind: type[ParameterTable]) -> dict[str, Parameter]:
    """A table's parameters, by the names that users write."""
    return {parameter.name: parameter for parameter in kind.parameters().values()}


def names_appliances(value: Any) -> bool:
    """Whether a cell says `appliances`, or `appliances#CLASS`."""
    return isinstance(value, str) and fold(value.partition("#")[0]) == "appliances"


class Cell(NamedTuple):
    value: Any
    place: str


@dataclass(eq=False)
class Entry:
    """One column of a parameter sheet, or one row of a table sheet. Blank cells are left out."""

    kind: type[ParameterTable]
    name: str = ""
    place: str = ""
    cells: dict[str, Cell] = field(default_factory=dict)
    #: Where the blank cells are, for saying where a value is missing.
    blanks: dict[str, str] = field(default_factory=dict)
    #: Parameters with a fault that has been reported. Nothing more is said about them.
    faulty: set[str] = field(default_factory=set)

    @property
    def key(self) -> str:
        if self.kind is ApplianceRow and self.name and "appliance" in self.cells:
            return f"appliances.{self.name}.{label(self.cells['appliance'].value)}"
        if issubclass(self.kind, Row) and self.name:
            return f"{self.kind.sheet.lower()}.{self.name}"
        return self.name or self.kind.sheet.lower()

    def at(self, name: str) -> str:
        """The cell of a parameter with its address, to start a message with."""
        where = self.cells[name].place if name in self.cells else self.blanks.get(name, self.place)
        return f"{where} ({self.key}.{name})" if where else f"{self.key}.{name}"


@dataclass
class Draft:
    singles: dict[str, Entry] = field(default_factory=lambda: {k: Entry(kind) for k, kind in SINGLE_SHEETS.items()})
    components: list[Entry] = field(default_factory=list)
    rows: dict[str, list[Entry]] = field(default_factory=lambda: {sheet: [] for sheet in ROW_SHEETS})
    series: dict[str, Column] = field(default_factory=dict)
    curves: dict[str, list[tuple[Cell, Cell]]] = field(default_factory=dict)
    variants: dict[str, dict[str, Cell]] = field(default_factory=dict)
    #: Sheets that could not be read. What they should have held is not reported as missing.
    broken: set[str] = field(default_factory=set)

    @property
    def tariff(self) -> list[Entry]:
        return self.rows["tariff"]

    @property
    def has_grid(self) -> bool:
        return bool(self.singles["grid"].cells or self.singles["grid"].faulty)

    def on_sheet(self, kind: type[Component]) -> list[Entry]:
        return [entry for entry in self.components if entry.kind is kind]

    def keyed(self) -> Iterator[tuple[Key, Entry]]:
        yield from (((sheet,), entry) for sheet, entry in self.singles.items())
        yield from (((entry.kind.sheet.lower(), entry.name), entry) for entry in self.components)
        yield from (((sheet, row), entry) for sheet, rows in self.rows.items() for row, entry in enumerate(rows))

    def unpack(self) -> tuple[dict[str, Any], dict[Key, str]]:
        """The tables and places of a `Source` that gives this draft again."""
        tables: dict[str, Any] = {}
        places: dict[Key, str] = {}
        for key, entry in self.keyed():
            values = {name: cell.value for name, cell in entry.cells.items()}
            if issubclass(entry.kind, Row):
                tables.setdefault(str(key[0]), []).append(values)
            elif len(key) == 2:
                tables.setdefault(str(key[0]), {})[entry.name] = values
            else:
                tables[str(key[0])] = values
            places[key] = entry.place
            places |= {(*key, name): place for name, place in entry.blanks.items()}
            places |= {(*key, name): cell.place for name, cell in entry.cells.items()}
        tables["series"] = dict(self.series)
        tables["curves"] = {name: [[x.value, y.value] for x, y in points] for name, points in self.curves.items()}
        for name, points in self.curves.items():
            for row, point in enumerate(points):
                places |= {("curves", name, row, axis): cell.place for axis, cell in enumerate(point)}
        tables["variants"] = {name: {a: c.value for a, c in cells.items()} for name, cells in self.variants.items()}
        for name, cells in self.variants.items():
            places |= {("variants", name, address): cell.place for address, cell in cells.items()}
        return {sheet: table for sheet, table in tables.items() if table}, places


def is_enabled(entry: Entry) -> bool:
    try:
        return "enabled" not in entry.cells or flag(entry.cells["enabled"].value)
    except Refused:
        return True
