"""Reshaping a table with a row or a column for each day to one with a row for each interval."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping

from mgopt.inputs import size_limits
from mgopt.inputs.series.column import Column
from mgopt.inputs.series.number_parsing import is_gap
from mgopt.inputs.series.stamps import is_stamp, read_stamp
from mgopt.inputs.series.table import Table, table_of_readings
from mgopt.inputs.series.timecolumns import PERIODS
from mgopt.inputs.series.units import unit_in

_NUMBERED = re.compile(r"(\D*)(\d{1,3})(\D*)")
_CLOCK = re.compile(r"\d\d?:\d\d(?::\d\d)?(?: ?[AaPp][Mm])?(?: ?(?:-|–|to) ?\d\d?:\d\d(?: ?[AaPp][Mm])?)?")
_FEWEST_DAYS = 7


def by_interval(table: Table, prefix: str) -> Table | None:
    """The table with a row for each interval, or None if it has that shape already."""
    columns = {name: column for name, column in table.columns.items() if column}
    days = {name: column for name, column in columns.items() if _is_date(column.header)}
    if len(days) >= _FEWEST_DAYS:
        rest = {name: column for name, column in columns.items() if name not in days}
        return _melted(table, {name: column.header for name, column in days.items()}, "date", rest, prefix)
    dates = [column for column in columns.values() if all(map(_is_day, column[:5]))]
    if not dates or any(is_stamp(column[0]) and read_stamp(column[0]).date is None for column in columns.values()):
        return None
    clocks = {name: found[0] for name, column in table.columns.items() if (found := _CLOCK.search(column.header))}
    labels, across = (clocks, "time") if len(clocks) >= 23 else (_numbered(table.columns, dates[0]), "period")
    if not labels:
        return None
    rest = {name: column for name, column in columns.items() if name not in labels}
    return _melted(table, labels, across, rest, prefix)


def _is_date(cell: str | None) -> bool:
    return is_stamp(cell) and read_stamp(cell).date is not None and not read_stamp(cell).second


def _is_day(cell: str | None) -> bool:
    return _is_date(cell) or bool(re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d", cell or ""))


def _numbered(columns: Mapping[str, Column], dates: Column) -> dict[str, str]:
    """The number of each period, where columns are headed like H1 to H24, or follow the date with no header."""
    if dates.header.isdecimal():
        after = list(columns)[[column is dates for column in columns.values()].index(True) + 1 :]
        return {name: str(n) for n, name in enumerate(after, 1)} if len(after) in PERIODS else {}
    families: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for name, column in columns.items():
        if match := _NUMBERED.fullmatch(column.header):
            families[match[1], match[3]][name] = str(int(match[2]))
    lengths = [count + extra for count in PERIODS for extra in (0, count // 24)]
    for family in families.values():
        counts = (list(map(str, range(first, first + len(family)))) for first in (0, 1))
        if len(family) in lengths and list(family.values()) in counts:
            return family
    return {}


def _melted(table: Table, labels: dict[str, str], across: str, rest: dict[str, Column], prefix: str) -> Table:
    """A row for each cell under `labels`. The columns in `rest` are repeated beside them."""
    size_limits.ROWS.check(table.length * len(labels), "The file, with a row for each reading,")
    size_limits.CELLS.check(table.length * len(labels) * len(rest), "The file, with a row for each reading,")
    wide, texts = [table.columns[name] for name in labels], list(labels.values())
    places: list[tuple[int, int]] = []
    if across == "date":
        places = [(row, n) for n, column in enumerate(wide) for row in range(len(column))]
    else:
        for row in range(table.length):
            # Blanks at the end of a row are the periods that only the day of a clock change has.
            count = next((n + 1 for n in reversed(range(len(wide))) if not is_gap(wide[n].cell(row))), 0)
            places += [(row, n) for n in range(count)]
    cells = {name: [column.cell(row) for row, _ in places] for name, column in rest.items() if name != "value"}
    for name, column in rest.items():
        if name in cells and across != "date" and all(map(_is_day, column[:5])) and not is_stamp(column[0]):
            cells[name] = [re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", cell or "") for cell in cells[name]]
    own = {across: [texts[n] for _, n in places], "value": [wide[n].cell(row) for row, n in places]}
    cells = own | {name: values for name, values in cells.items() if name.lower() not in own}
    melted = table_of_readings(cells, prefix, [wide[n].line(row) for row, n in places])
    melted.titles = table.titles
    melted.columns["value"].unit = unit_in(wide[0].unit) or unit_in(wide[0].header)
    return melted
