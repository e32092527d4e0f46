"""A data file's table, in the one shape that every layout is brought to: a row for each time and channel."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from mgopt.inputs.series.column import Column
from mgopt.inputs.series.timecolumns import link_times


@dataclass
class Table:
    #: By a name that no other column has.
    columns: dict[str, Column]
    #: The lines above the header.
    titles: list[str] = field(default_factory=list)
    #: The name of each column by its position in the file, and the column's texts in the header's other rows.
    positions: dict[int, str] = field(default_factory=dict)
    aliases: dict[str, list[str]] = field(default_factory=dict)
    #: The column of readings, if the layout has only one. The other columns then describe its rows.
    readings: str = ""

    @property
    def length(self) -> int:
        return max(map(len, self.columns.values()), default=0)


def file_column(values: Iterable[str | None], header: str, prefix: str, lines: Sequence[int]) -> Column:
    column = Column(values, prefix)
    column.header, column.lines, column.in_file = header, lines, True
    return column


def table_of_readings(cells: Mapping[str, Iterable[str | None]], prefix: str, lines: Sequence[int]) -> Table:
    """The table of a layout that was reshaped. Its readings are under "value"."""
    columns = {name: file_column(values, name, prefix, lines) for name, values in cells.items()}
    link_times(columns)
    return Table(columns, readings="value")
