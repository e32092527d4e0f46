"""Reshaping a table with a row or a column for each day to one with a row for each interval."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from mgopt.inputs import size_limits
from mgopt.inputs.series.column import Column, is_time_header
from mgopt.inputs.series.number_parsing import is_gap
from mgopt.inputs.series.stamps import is_stamp, read_stamp
from mgopt.inputs.series.table import Table, table_of_readings
from mgopt.inputs.series.timecolumns import PERIOD_COUNTS, PERIODS, holds_compact_dates, is_hour_header
from mgopt.inputs.series.units import unit_in
from mgopt.inputs.tables.values import looks_numeric
from mgopt.instance.names import fold, label

_NUMBERED = re.compile(r"(\D*)(\d{1,3})(\D*)")
_CLOCK = re.compile(r"(.*?)(\d\d?:\d\d(?::\d\d)?(?: ?[AaPp][Mm])?(?: ?(?:-|–|to) ?\d\d?:\d\d(?: ?[AaPp][Mm])?)?)(.*)")
#: What may stand beside the number of a period. "Meter 1" to "Meter 24" are not hours.
_PERIOD_WORD = re.compile(
    r"(?i)^\W*(h[ehr]?|[ptv]|tp|sp|int|ora|uur)?[\W_]*$"
    r"|hour|hora|heure|stunde|period|interval|value|wh?\b|kw|import|export"
)
_FEWEST_DAYS = 7


class _Wide(NamedTuple):
    """A column of readings, with the date, time or period in its header, and the rest of that header."""

    column: Column
    when: str
    rest: str = ""


def by_interval(table: Table, prefix: str) -> Table | None:
    """The table with a row for each interval, or None if it has that shape already."""
    columns = table.columns
    days = {name: _Wide(column, column.header) for name, column in columns.items() if _is_date(column.header)}
    if len(days) >= _FEWEST_DAYS:
        return _melted(table, days, "date", prefix)
    if len(columns) < 23 or any(map(_holds_times_of_day, columns.values())):
        return None
    dates = [name for name, column in columns.items() if _holds_dates(column)]
    is_dated = bool(dates) or {"month", "day"} <= set(map(fold, columns))
    clocks = _headed(columns, _CLOCK)
    wide, across = (clocks, "time") if len(clocks) >= 23 else (_numbered(columns, dates), "period")
    if wide and is_dated:
        return _melted(table, wide, across, prefix)
    if len(wide) in PERIODS and table.length in (365, 366) and len({each.rest for each in wide.values()}) == 1:
        places = [(row, each.column) for row in range(table.length) for each in wide.values()]
        values = [column.cell(row) for row, column in places]
        lines = [column.line(row) for row, column in places]
        return _described(table_of_readings({"value": values}, prefix, lines), table, wide)
    return None


def _is_date(cell: str | None) -> bool:
    return is_stamp(cell) and read_stamp(cell).date is not None and not read_stamp(cell).second


def _top(column: Column) -> list[str]:
    return [cell for cell in column[:30] if not is_gap(cell)]


def _holds_dates(column: Column) -> bool:
    top = _top(column)
    are_day_numbers = is_time_header(column.header) and all(read_stamp(cell).date for cell in top)
    return bool(top) and (all(map(_is_date, top)) or are_day_numbers or holds_compact_dates(column))


def _holds_times_of_day(column: Column) -> bool:
    if is_hour_header(column.header) and not _holds_dates(column):
        return True
    return any(is_stamp(cell) and read_stamp(cell).date is None for cell in _top(column))


def _headed(columns: Mapping[str, Column], pattern: re.Pattern[str]) -> dict[str, _Wide]:
    """The columns whose headers match. Those of text, such as a quality flag for each reading, are left out."""
    return {
        name: _Wide(column, match[2], label(f"{match[1]} {match[3]}"))
        for name, column in columns.items()
        if (match := pattern.fullmatch(column.header[:200]))
        and (not (top := _top(column)) or any(map(looks_numeric, top)))
    }


def _numbered(columns: Mapping[str, Column], dates: list[str]) -> dict[str, _Wide]:
    """The columns that are headed like H1 to H24, or that follow the date with no header."""
    if dates and dates[0].isdecimal():
        after = list(columns)[list(columns).index(dates[0]) + 1 :]
        return {name: _Wide(columns[name], str(n)) for n, name in enumerate(after, 1) if len(after) in PERIODS}
    families: dict[str, dict[str, _Wide]] = defaultdict(dict)
    for name, each in _headed(columns, _NUMBERED).items():
        families[each.rest][name] = each
    found = {}
    for rest, family in families.items():
        numbers = [int(each.when) for each in family.values()]
        is_run = numbers[0] <= 1 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))
        if is_run and len(family) in PERIOD_COUNTS and _PERIOD_WORD.search(rest):
            found.update(family)
    return found


def _melted(table: Table, wide: dict[str, _Wide], across: str, prefix: str) -> Table:
    """A row for each cell of the `wide` columns. The other columns are repeated beside them."""
    rest = {
        n: c for n, c in table.columns.items() if c and n not in wide and fold(n) not in (across, "value", "series")
    }
    # A column beside each reading, such as its quality, says nothing of the whole day.
    repeats = [column.header for column in rest.values()]
    rest = {name: column for name, column in rest.items() if repeats.count(column.header) < len(wide) / 2}
    size_limits.ROWS.check(table.length * len(wide), "The file, with a row for each reading,")
    size_limits.CELLS.check(table.length * len(wide) * len(rest), "The file, with a row for each reading,")
    places: list[tuple[int, _Wide]] = []
    if across == "date":
        places = [(row, each) for each in wide.values() for row in range(len(each.column))]
    else:
        for text in dict.fromkeys(each.rest for each in wide.values()):
            family = [each for each in wide.values() if each.rest == text]
            for row in range(table.length):
                # Blanks at the end of a row are the periods that only the day of a clock change has.
                filled = (n + 1 for n in reversed(range(len(family))) if not is_gap(family[n].column.cell(row)))
                places += [(row, each) for each in family[: next(filled, 0)]]
    cells = {
        across: [each.when for _, each in places],
        "value": [each.column.cell(row) for row, each in places],
        **{name: [column.cell(row) for row, _ in places] for name, column in rest.items()},
    }
    if len({each.rest for each in wide.values()}) > 1:
        cells["series"] = [each.rest for _, each in places]
    return _described(table_of_readings(cells, prefix, [each.column.line(row) for row, each in places]), table, wide)


def _described(melted: Table, table: Table, wide: dict[str, _Wide]) -> Table:
    units = {unit_in(each.column.unit) or unit_in(each.rest) for each in wide.values()}
    melted.titles, melted.columns["value"].unit = table.titles, min(units) if len(units) == 1 else ""
    return melted
