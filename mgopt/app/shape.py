"""Checks that a project's tables are ones that the forms can show, as `project.toml` may have been edited by hand."""

from __future__ import annotations

from pathlib import Path
from typing import Any, TypeAlias

from mgopt.inputs.findings import Findings
from mgopt.inputs.tables.draft import ROW_SHEETS, SINGLE_SHEETS, by_name
from mgopt.inputs.tables.validation import validate_tables
from mgopt.instance.components import COMPONENT_SHEETS
from mgopt.instance.names import find, fold, label
from mgopt.instance.parameters import ParameterTable
from mgopt.instance.source import Source

Tables: TypeAlias = dict[str, Any]

#: Every sheet that has parameters, by its name in the tables.
SHEETS: dict[str, type[ParameterTable]] = {
    **SINGLE_SHEETS,
    **{title.lower(): kind for title, kind in COMPONENT_SHEETS.items()},
    **ROW_SHEETS,
}


def in_shape(tables: Tables, path: Path) -> Tables:
    """The tables with each name as the schema spells it. Values may be wrong, but what has no field is refused."""
    findings = Findings()
    shown = {name: table for name, table in tables.items() if name != "curves" or not _are_lists(table)}
    draft = validate_tables(Source(shown, path=path), findings)
    findings.raise_problems()
    respelt: Tables = {}
    for sheet, table in ((fold(name), table) for name, table in tables.items()):
        if sheet in SINGLE_SHEETS:
            respelt[sheet] = _cells(sheet, table)
        elif sheet in ROW_SHEETS:
            respelt[sheet] = [_cells(sheet, row) for row in table]
        elif sheet in SHEETS:
            respelt[sheet] = {label(name): _cells(sheet, cells) for name, cells in table.items()}
        elif sheet == "variants":
            respelt[sheet] = {name: {a: cell.value for a, cell in own.items()} for name, own in draft.variants.items()}
        else:
            respelt[sheet] = {label(name): own if isinstance(own, list) else [own] for name, own in table.items()}
    return respelt


def _are_lists(curves: Any) -> bool:
    """A curve that is new, or half typed, is not yet a list of points. Its own form says so."""
    return isinstance(curves, dict) and all(isinstance(points, list) for points in curves.values())


def _cells(sheet: str, cells: dict[str, Any]) -> dict[str, Any]:
    known = by_name(SHEETS[sheet])
    return {name if name in known else find(name, known) or name: value for name, value in cells.items()}
