"""A series as it was typed, with the place of each value."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from mgopt.instance.names import fold, label

#: The cells that are not blank, by row and then by column, both counted from 1.
Rows = dict[int, dict[int, Any]]
#: The number of a file's line, and its fields up to the last that is not blank.
Line = tuple[int, list[str]]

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
        #: The line of each value, where the lines do not simply count on from `first`.
        self.lines: Sequence[int] = ()
        #: For times joined from several columns, those columns as they were typed.
        self.sources: Sequence[Column] = ()
        #: Whether times are hours or periods numbered within each day, and whether their year only stands in for any.
        self.is_numbered, self.is_typical = False, False

    def line(self, position: int) -> int:
        return self.lines[min(position, len(self.lines) - 1)] if len(self.lines) else self.first + position

    def place(self, position: int) -> str:
        return f"{self.prefix}{self.line(position)}"

    def cell(self, position: int) -> Any:
        """A value, or None below the last one."""
        return self[position] if position < len(self) else None

    def written(self, position: int) -> str:
        """A time as its file writes it, in quotation marks."""
        cells = (source.cell(position) for source in self.sources or [self])
        return repr(" ".join(label(cell) for cell in cells if cell is not None)[:80].strip())

    def taken(self, positions: Sequence[int]) -> Column:
        """A copy with only these rows. Its times are left for the caller to attach."""
        part = Column(map(self.cell, positions), self.prefix)
        vars(part).update(vars(self), empty_rows=frozenset(), times=None, lines=list(map(self.line, positions)))
        part.sources = [source.taken(positions) for source in self.sources]
        return part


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
