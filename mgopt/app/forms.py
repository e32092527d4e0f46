"""The fields of a form, made from the schema, so that a new parameter needs no code here."""

from __future__ import annotations

from dataclasses import dataclass

from mgopt.app.editing import Entry, entries, shown
from mgopt.app.projects import Project
from mgopt.app.reading_options import ReadingOptions, reading_options
from mgopt.app.review import Remark, Review
from mgopt.app.shape import SHEETS
from mgopt.inputs.series.column import is_time_header
from mgopt.inputs.tables.parameter_text import default_text, options, with_fuel_unit
from mgopt.instance.buses import AC, DC
from mgopt.instance.names import find
from mgopt.instance.parameters import Parameter
from mgopt.report.content.names import noun
from mgopt.report.formatting import capitalised, unit_label

#: A file with one of these endings is offered only as a whole file, and not as a series.
_NOT_SERIES = (".json", ".epw", ".toml", "-original.xlsx")


@dataclass(frozen=True)
class Field:
    entry: Entry
    parameter: Parameter
    label: str
    unit: str
    text: str
    #: The only values allowed, or else some that are likely.
    choices: list[str]
    suggestions: list[str]
    remarks: list[Remark]
    reading: ReadingOptions | None

    @property
    def id(self) -> str:
        row = f"{self.entry.name}-" if isinstance(self.entry.name, int) else ""
        return f"field-{row}{self.parameter.name}"

    @property
    def blank(self) -> str:
        return default_text(self.parameter)


def sections(project: Project, found: Review, entry: Entry) -> dict[str, list[Field]]:
    """By heading, with the essentials first."""
    return {
        heading: [_field(project, found, entry, parameter) for parameter in parameters]
        for heading, parameters in entry.kind.sections().items()
    }


def row(project: Project, found: Review, entry: Entry) -> list[Field]:
    return [_field(project, found, entry, parameter) for parameter in entry.kind.parameters().values()]


def _field(project: Project, found: Review, entry: Entry, parameter: Parameter) -> Field:
    tables = project.tables
    cells = entry.cells(tables)
    text, choices = shown(cells.get(parameter.name)), options(parameter)
    if parameter.kind == "reference":
        choices = list(tables.get(parameter.refers_to.lower(), ()))
    if choices and text:  # a value that is not allowed is shown as it is, with its problem
        text = find(text, choices) or text
        choices += [text] * (text not in choices)
    fuel = cells if entry.sheet == "fuel" else tables.get("fuel", {}).get(shown(cells.get("fuel")), {})
    unit = with_fuel_unit(parameter.unit, shown(fuel.get("unit")))
    remarks = found.about((*entry.key, parameter.name))
    return Field(
        entry,
        parameter,
        capitalised(noun(parameter.name) if parameter.kind != "flag" else parameter.name.replace("_", " ")),
        unit if unit.startswith("fraction") else unit_label(unit, shown(tables.get("project", {}).get("currency"))),
        text,
        choices,
        _suggestions(project, parameter),
        remarks,
        reading_options(found.data, text, parameter, remarks) if parameter.kind == "varying" else None,
    )


def _suggestions(project: Project, parameter: Parameter) -> list[str]:
    tables = project.tables
    if parameter.kind == "file":
        return [name for name in project.files if not name.endswith("-original.xlsx")]
    if parameter.kind == "varying":
        series = [name for name in tables.get("series", ()) if not is_time_header(name)]
        return [*series, *(name for name in project.files if not name.lower().endswith(_NOT_SERIES))]
    if parameter.kind == "bus":
        ends = [line.cells(tables).get(end) for line in entries(tables, "line") for end in ("from_bus", "to_bus")]
        return list(dict.fromkeys([AC, DC, *map(shown, filter(None, ends))]))
    return []


def sheet_title(sheet: str) -> str:
    return SHEETS[sheet].sheet if sheet in SHEETS else sheet.capitalize()
