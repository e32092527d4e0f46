"""Finding the header of the Series sheet, and cutting the sheet into series."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Mapping
from itertools import islice
from typing import Any

from mgopt.inputs import size_limits
from mgopt.inputs.series.column import Column, Rows, is_time_header
from mgopt.inputs.series.number_parsing import is_gap
from mgopt.inputs.series.stamps import is_stamp
from mgopt.inputs.series.units import is_unit
from mgopt.inputs.tables.values import looks_numeric
from mgopt.instance.names import fold

TITLE_ROWS = 50
_TIME_FORMAT = re.compile(r"[-/.: ymdhs]*(yy|hh)[-/.: ymdhs]*|(utc|gmt).{0,6}|local( time)?|-", re.IGNORECASE)


def is_word(value: Any) -> bool:
    return not (looks_numeric(value) or is_stamp(value) or is_gap(value))


def _is_names(cells: Mapping[int, Any]) -> bool:
    first = next(iter(cells.values()))
    return all(map(is_word, cells.values())) or (len(cells) > 1 and is_time_header(first) and not _has_stamp(cells))


def _has_stamp(cells: Mapping[int, Any]) -> bool:
    return any(map(is_stamp, cells.values()))


def is_units(cells: Mapping[int, Any]) -> bool:
    texts = [value.strip("()[] ") for value in cells.values() if isinstance(value, str)]
    known = [text for text in texts if is_unit(text) or _TIME_FORMAT.fullmatch(text)]
    return len(texts) == len(cells) and any(map(is_unit, texts)) and 2 * len(known) > len(texts)


def header_row(rows: Rows, wanted: Collection[str] = ()) -> int | None:
    """The row of names: the first with a name that is in use, or else the widest row of words above the values."""
    top = list(islice(rows.items(), TITLE_ROWS))
    for number, cells in top:
        names = [value for value in cells.values() if isinstance(value, str)]
        if any(fold(name) in wanted for name in names) and len(names) * 2 > len(cells):
            return number
    widths = Counter(len(cells) for cells in islice(rows.values(), 4 * TITLE_ROWS))
    width = max(widths, key=lambda each: widths[each], default=0)
    words: list[int] = []
    for number, cells in top:
        if _is_names(cells):
            words.append(number)
        elif not is_word(next(iter(cells.values()))) or (words and len(rows[words[-1]]) >= width <= len(cells)):
            break  # what starts with a word may be a line such as "Meter, 1234"
    # A row of units is as wide as the names above it, or lacks only the time's.
    if len(words) > 1 and is_units(rows[words[-1]]) and rows[words[-1]].keys() <= rows[words[-2]].keys():
        words.pop()
    return max(reversed(words), key=lambda number: len(rows[number]), default=None)


def _unit_row(rows: Rows, header: int) -> int | None:
    """The row of units, if one follows the header."""
    number = next((number for number in rows if number > header), None)
    return number if number and is_units(rows[number]) else None


def cut(rows: Rows, header: int, prefixes: Mapping[int, str]) -> dict[int, Column]:
    """The cells below the header in each column of `prefixes`, down to that column's last value."""
    last: dict[int, int] = {}
    for number, cells in rows.items():
        last.update(dict.fromkeys(cells, number))
    size_limits.CELLS.check(sum(last.get(column, 0) for column in prefixes), "The Series sheet")
    units = _unit_row(rows, header)
    first = (units or header) + 1
    end = max((last.get(column, 0) for column in prefixes), default=0)
    empty = frozenset(number - first for number in range(first, end) if number not in rows)
    nothing: dict[int, Any] = {}
    columns = {}
    for column, prefix in prefixes.items():
        values = [rows.get(number, nothing).get(column) for number in range(first, last.get(column, 0) + 1)]
        columns[column] = Column(values, prefix, first, empty)
        columns[column].unit = rows[units].get(column, "") if units else ""
    return columns
