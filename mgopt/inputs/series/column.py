"""A series as it was typed, with the place of each value."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from mgopt.instance.names import fold

#: The cells that are not blank, by row and then by column, both counted from 1.
Rows = dict[int, dict[int, Any]]

#: Lengths that are not a whole year: by month, by hour, and daily shapes by day type, by month or by both.
SHAPE_LENGTHS = (12, 24, 48, 288, 576)

_TIME_HEADER = re.compile(
    r"((utc|gmt|local|unix|epoch|start|end)_?)?(time|time_?stamp|date|date[_/&]*time|epoch)"
    r"(_(utc|gmt|local|start|end))?(_?[(\[].*[)\]])?"
)


class Column(list[Any]):
    """Raw values. Value `n` is at `prefix` followed by `first + n`, such as "sheet Series, cell B" and 2."""

    def __init__(self, values: Iterable[Any], prefix: str, first: int = 1, empty_rows: Iterable[int] = ()) -> None:
        super().__init__(values)
        self.prefix, self.first = prefix, first
        #: The positions at which the whole row is empty, not just this column.
        self.empty_rows = frozenset(empty_rows)
        self.times: Column | None = None
        #: The column's name, and any unit that its table states apart from the name.
        self.header, self.unit = "", ""
        self.is_time, self.in_file = False, False

    def place(self, position: int) -> str:
        return f"{self.prefix}{self.first + position}"


def is_time_header(name: Any) -> bool:
    return bool(_TIME_HEADER.fullmatch(fold(name)))


def is_sequence(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0


def as_column(values: Any, place: str) -> Column:
    """A copy of a list, an array or a pandas Series, whose time index is kept."""
    if isinstance(values, Column):
        column = Column(values, values.prefix, values.first, values.empty_rows)
        vars(column).update(vars(values))
        return column
    if isinstance(values, np.ndarray) and values.dtype.kind == "M":
        values = values.astype("datetime64[s]")  # finer units would become integers
    column = Column(values.tolist() if hasattr(values, "tolist") else values, f"{place}, value ")
    if hasattr(index := getattr(values, "index", None), "to_pydatetime") and index is not None:
        column.times = Column(index.to_pydatetime(), f"{place}, index entry ")
    return column
