"""The sizes of several designs, a row each."""

from __future__ import annotations

import pandas as pd

from mgopt.report.formatting import Number, decimals_for, unit_label
from mgopt.report.table import Cell
from mgopt.results.study import Study


def size_cells(study: Study, designs: pd.DataFrame) -> dict[str, list[Cell]]:
    """By heading, from the size columns of a study's table."""
    units = {name: unit for each in study.outcomes for name, unit in each.size_units.items()}
    headings = {
        column + suffix: f"{name}{words} ({units[name]})"
        for name, column in study.size_columns.items()
        for suffix, words in (("", ""), ("_at_end", " at the end"))
    }
    sizes = {heading: amounts(designs[column]) for column, heading in headings.items() if column in designs}
    return line_cells(designs) | sizes


def line_cells(designs: pd.DataFrame) -> dict[str, list[Cell]]:
    """Whether each design extends the grid. There is no such column where that is not on offer."""
    if "grid_extended" not in designs:
        return {}
    return {"Grid extended": [{1: "yes", 0: "no"}.get(built, "") for built in designs["grid_extended"]]}


def amounts(values: pd.Series, like: pd.Series | None = None) -> list[Cell]:
    """The sizes as numbers at one precision, which is their own or else that of `like`."""
    decimals = decimals_for(values if like is None else like, digits=4)
    return [Number(float(value), decimals) for value in values]


def in_money(heading: str, study: Study, unit: str = "money") -> str:
    return f"{heading} ({shown})" if (shown := unit_label(unit, study.currency)) else heading
