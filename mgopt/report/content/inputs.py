"""The inputs that a result rests on."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import PureWindowsPath

from mgopt.instance import parameters
from mgopt.instance.components import Component
from mgopt.instance.grid import Row
from mgopt.instance.instance import Instance
from mgopt.instance.parameters import Parameter
from mgopt.report.content.energy import MONTHS
from mgopt.report.content.fuels import with_fuel_unit
from mgopt.report.formatting import MISSING, Number, exact, label_for, rounded, unit_label
from mgopt.report.table import Cell, Default, Table

NOTE = "Values in grey italics were left blank and took the default."
#: Rows that tell the reader of a brief appendix nothing, unless they were typed.
_ROUTINE = {"name", "enabled", "format_version", "priority_weight", "number_style"}
#: Defaults that matter only beside another input: the sheets or parameters that bring them in.
_DEPENDENT = {
    "bus": {"Converter", "bus"},
    "depreciation": {"income_tax_rate"},
    "fixed_capex_depreciation": {"income_tax_rate"},
    "tax_credit_basis_reduction_fraction": {"tax_credit_fraction"},
    "target_dscr": {"debt_fraction"},
    "unit_loss_cover_by": {"min_unit_loss_cover_fraction"},
    "reserve_duration_hours": {"operating_reserve_fraction", "min_unit_loss_cover_fraction"},
}


def inputs(instance: Instance, *, complete: bool) -> Iterator[Table]:
    """A table for each sheet. Unless `complete`, defaults that ask for nothing are left out."""
    sheets: dict[str, list[parameters.ParameterTable]] = {}
    for entry in instance.tables():
        sheets.setdefault(entry.sheet, []).append(entry)
    for tables in sheets.values():
        table = _rows(tables) if isinstance(tables[0], Row) else _sheet(tables, instance, complete)
        if table.rows:
            yield table
    if instance.series:
        rows: list[list[Cell]] = [
            [_without_folder(name), Number(len(values)), *map(rounded, (values.min(), values.mean(), values.max()))]
            for name, values in instance.series.items()
        ]
        yield Table("Series", ["Series", "Values", "Lowest", "Mean", "Highest"], rows)
    if instance.curves:
        curves = [
            (name, "; ".join(f"({x:.10g}, {y:.10g})" for x, y in points)) for name, points in instance.curves.items()
        ]
        yield Table("Curves", ["Curve", "Points (x, y)"], curves)


def _sheet(tables: Sequence[parameters.ParameterTable], instance: Instance, complete: bool) -> Table:
    currency, used = (
        instance.project.currency,
        {name for each in instance.tables() for name in (each.sheet, *each.given)},
    )
    rows = [
        (
            parameter.name,
            *(_cell(table, parameter) for table in tables),
            unit_label(_unit(parameter, tables, instance), currency),
            parameter.meaning,
        )
        for parameter in tables[0].parameters().values()
        if complete or any(_matters(table, parameter, used) for table in tables)
    ]
    names = [table.name if isinstance(table, Component) else "Value" for table in tables]
    return Table(tables[0].sheet, ["Parameter", *names, "Unit", "Meaning"], rows)


def _unit(parameter: Parameter, tables: Sequence[parameters.ParameterTable], instance: Instance) -> str:
    """Where the components of one sheet have different fuels, each unit is given."""
    return " or ".join(dict.fromkeys(with_fuel_unit(parameter.unit, instance, table.key) for table in tables))


def _rows(rows: Sequence[parameters.ParameterTable]) -> Table:
    columns = rows[0].parameters().values()
    cells = [[_cell(row, column) for column in columns] for row in rows]
    return Table(rows[0].sheet, [label_for(column.name) for column in columns], cells)


def _matters(table: parameters.ParameterTable, parameter: Parameter, used: set[str]) -> bool:
    if parameter.attribute in table.given:
        return True
    if parameter.name in _DEPENDENT:
        return bool(_DEPENDENT[parameter.name] & used)
    if (table.sheet, parameter.name) == ("Grid", "availability"):
        return False
    return bool(getattr(table, parameter.attribute)) and parameter.group != "weather" and parameter.name not in _ROUTINE


def _cell(table: parameters.ParameterTable, parameter: Parameter) -> Cell:
    value = getattr(table, parameter.attribute)
    shown: str | Number
    if value is None or value == "":
        shown = MISSING if parameter.blank.startswith(("give", "needed")) else parameter.blank
    elif isinstance(value, bool):
        shown = "yes" if value else "no"
    elif parameter.kind == "months":
        shown = "all" if len(value) == len(MONTHS) else ", ".join(MONTHS[month - 1] for month in value)
    elif parameter.kind == "sizes":
        shown = "; ".join(str(exact(size)) for size in value)
    elif isinstance(value, tuple):
        shown = ", ".join(map(str, value))
    elif parameter.kind == "date":
        shown = f"{value.day} {MONTHS[value.month - 1]}"
    elif isinstance(value, str):
        shown = _without_folder(value) if parameter.kind in ("file", "varying") else value
    else:
        shown = str(value) if parameter.name == "year" else exact(value)
    return shown if parameter.attribute in table.given else Default(shown)


def _without_folder(reference: str) -> str:
    """A report goes to other people, so it names a file but not where the planner keeps it."""
    file, mark, column = reference.partition("#")
    path = PureWindowsPath(file)
    return path.name + mark + column if path.suffix else reference
