"""The text to type where a cell's values seem to be in another unit, and the words that its brackets already hold."""

from __future__ import annotations

from mgopt.inputs.checks.review import Review
from mgopt.inputs.series.statements import Statements, read_statements, split_statements
from mgopt.inputs.tables.values import Refused
from mgopt.instance.names import find
from mgopt.instance.parameters import ParameterTable


def statements(review: Review, table: ParameterTable, attribute: str) -> Statements | None:
    """The series that a cell names, with the words in its brackets. None if it names no series."""
    cell, key = review.entry(table).cells.get(table.parameters()[attribute].name), getattr(table, attribute)
    if cell is None or not isinstance(cell.value, str) or not isinstance(key, str):
        return None
    text = cell.value.strip()
    if text.endswith(")") and find(text, [key]):  # the brackets are part of the name
        return Statements(text)
    try:
        return read_statements(*split_statements(text))
    except Refused:
        return Statements(text)


def states_unit(review: Review, table: ParameterTable, attribute: str) -> bool:
    """Whether the cell gives its series a unit, which is then not doubted."""
    stated = statements(review, table, attribute)
    return bool(stated and stated.unit)


def retyped(review: Review, table: ParameterTable, attribute: str, unit: str, divisor: float | None = None) -> str:
    """What to do if the values are in `unit`, of which `divisor` make one of the parameter's own."""
    if stated := statements(review, table, attribute):
        return f"type {stated.adding(unit)}"
    value = getattr(table, attribute)
    if divisor is None:
        return f"convert them to {table.parameters()[attribute].unit}"
    if not isinstance(value, str):
        return f"type {value / divisor:g}"
    return f"divide them by {divisor:g}" if divisor > 1 else f"multiply them by {1 / divisor:g}"


def figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
