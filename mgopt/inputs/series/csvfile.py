"""Reading series from a text file whose columns are separated by commas, semicolons, tabs, bars or spaces."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice, pairwise

from mgopt.errors import InputError, Problem
from mgopt.inputs import size_limits
from mgopt.inputs.disk import decode
from mgopt.inputs.series.column import Column, Rows, is_time_header
from mgopt.inputs.series.headers import TITLE_ROWS, header_row, is_word, unit_row
from mgopt.inputs.series.stamps import is_stamp, read_stamp
from mgopt.inputs.series.timecolumns import link_times
from mgopt.inputs.series.units import is_unit, unit_in
from mgopt.inputs.tables.values import Refused, show
from mgopt.instance.names import fold, label

Line = tuple[int, list[str]]

_UNIT_HEADERS = ("unit", "units", "uom", "unit_of_measure", "einheit", "unité", "unite", "eenheid", "unidad")
_UNIT_TITLE = re.compile(r"(?i)(?!.*(?:contract|capacity|peak|max)).*(?:\bin |[(\[])([kmg]?wh?)[)\].]?")
_ZONE_TITLE = re.compile(r"(?i)(?:time ?zone|times? (?:are |is )?in)\W+((?:UTC|GMT)(?:[+-][\d:.]*\d)?)")
_LONGEST_LINE = 100_000


def read_columns(data: bytes, name: str) -> dict[str, Column]:
    """The columns of a file by header. Without a header row they are named 1, 2, ..."""
    try:
        size_limits.ROWS.check(max(data.count(b"\n"), data.count(b"\r")), "The file")
        # Only headers can depend on the code page, and a wrong header is never matched silently.
        columns = _columns(_lines(decode(data, legacy="cp1252")), name)
        link_times(columns)
        if all(column.is_time for column in columns.values()):
            raise Refused("The file has times but no values.", "Separate its columns with commas, semicolons or tabs.")
    except Refused as refusal:
        raise InputError([Problem(name, refusal.message, refusal.fix)]) from None
    return columns


def _separator(sample: list[str]) -> str:
    def usual(pattern: str) -> bool:
        return sum(bool(re.search(pattern, line)) for line in sample) * 2 > len(sample)

    if mark := next((mark for mark in "\t;|" if usual(re.escape(mark))), None):
        return mark
    if _is_one_column_with_commas(sample):
        return ";"
    return " " if usual(r"\S +\S") and not usual(r',|"|^\s*\d{1,3}([ \xa0]\d{3})+(\.\d+)?\s*$') else ","


def _is_one_column_with_commas(sample: list[str]) -> bool:
    """Whether lines such as 1,5 are decimal numbers: there is one header, or another line is like 1,05 or 2."""
    parts = [re.fullmatch(r"(-?\d+)(?:,(\d+))?", line.strip()) for line in sample]
    first = next((n for n, match in enumerate(parts) if match), 0)
    numbers = [match for match in parts if match]
    if len(numbers) < 12 or len(numbers) < len(parts) - first or (first and "," in sample[first - 1]):
        return False
    counting = all(int(one[1][:9]) < int(other[1][:9]) for one, other in pairwise(numbers))
    return not counting and bool(first or any(not match[2] or re.match(r"0\d", match[2]) for match in numbers))


def _lines(text: str) -> Iterator[Line]:
    """The number and the fields of each line that is not empty."""
    sample = [line[:2000] for line in text[:200_000].split("\n")[:500] if line.strip()]
    separator = _separator(sample)
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() - 1 :]
    if separator != " ":
        size_limits.CELLS.check(text.count(separator) + text.count("\n"), "The file")

    def split() -> Iterator[str]:
        for line in re.finditer(r"[^\n]*\n|[^\n]+", text):
            if line.end() - line.start() > _LONGEST_LINE:
                raise Refused(f"A line has more than {_LONGEST_LINE:,} characters.", "Give one row for each step.")
            yield line[0].strip() if separator == " " else line[0]

    number = 0
    try:
        for number, fields in enumerate(csv.reader(split(), delimiter=separator, skipinitialspace=True), 1):
            cells = [field.strip() for field in fields]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield number, cells
    except (csv.Error, ValueError):
        raise Refused(f"Line {number + 1} is not CSV.", "Look for a quotation mark that is not closed.") from None


def _names(top: Rows, header: int | None, body: list[dict[int, str]]) -> dict[int, str]:
    width = Counter(max(cells) for cells in body).most_common(1)[0][0]
    names = {column: label(value) for column, value in top.get(header or 0, {}).items()}
    if header is None or (len(names) == 1 and width > 1 and is_stamp(body[0].get(1))):  # none, or only a title
        names = {column: str(column) for column in range(1, width + 1)}
    firsts = [cells.get(1, "") for cells in body[:2]]
    # pandas writes its index under no name.
    if width > 1 and 1 not in names and (firsts == ["0", "1"] or read_stamp(firsts[0]).date):
        names[1] = "time" if "time" not in map(fold, names.values()) else "time (index)"
    return names


def _columns(lines: Iterator[Line], file: str) -> dict[str, Column]:
    head = list(islice(lines, 4 * TITLE_ROWS))
    size_limits.COLUMNS.check(max((len(fields) for _, fields in head), default=0), "The file")
    top: Rows = {number: {n: field for n, field in enumerate(fields, 1) if field} for number, fields in head}
    header = header_row(top)
    if header is None and len(head) > 1 and head[0][1] == ["", "0"]:  # how pandas heads a series with no name
        header = head[0][0]
    units = unit_row(top, header) if header else None
    first = (units or header or min(top, default=1) - 1) + 1
    if not (body := [cells for number, cells in top.items() if number >= first]):
        raise Refused("The file has no values.", "Give one row for each step.")
    names = _names(top, header, body)
    values, empty = _values(chain((line for line in head if line[0] >= first), lines), names, first)
    columns: dict[str, Column] = {}
    seen = set()
    for number, name in sorted(names.items()):
        if fold(name) in seen:
            raise Refused(f"Two columns are headed {show(name)}.", "Rename one of them.")
        seen.add(fold(name))
        column = columns[name] = Column(values.pop(number), f"{file}, column {number}, line ", first, empty)
        column.in_file, column.unit = True, top[units].get(number, "") if units else ""
    titles = [" ".join(fields) for number, fields in head if number < (header or first)]
    shared, zone = _shared_unit(columns, titles), _ZONE_TITLE.search("\n".join(titles))
    implied = _implied_unit(columns, titles)
    for name, column in columns.items():
        column.unit = column.unit or shared or ("" if unit_in(name) else implied)
        if zone and is_time_header(name) and "local" not in fold(name):
            column.header = f"{name} {zone[1]}"
    return columns


def _values(
    lines: Iterator[Line], names: dict[int, str], first: int
) -> tuple[dict[int, list[str | None]], frozenset[int]]:
    """Each named column down to its last value, and the positions of the empty lines."""
    width = max(names)
    unnamed = [column for column in range(1, width) if column not in names]
    cells: list[str | None] = []
    empty: list[int] = []
    due, last = first, first + size_limits.CELLS.most // width
    for number, fields in lines:
        if len(fields) > width or unnamed:
            for column in (*unnamed, *range(width + 1, len(fields) + 1)):
                if column <= len(fields) and fields[column - 1]:
                    raise Refused(
                        f"Line {number} has a value, {show(fields[column - 1])}, under no header.",
                        "Name every column. With decimal commas, separate the columns with semicolons.",
                    )
        if number > last:
            size_limits.CELLS.check((number - first) * width, "The file")
        if number > due:
            empty += range(due - first, number - first)
            cells += [None] * ((number - due) * width)
        cells += fields
        cells += [None] * (width - len(fields))
        due = number + 1
    values = {column: cells[column - 1 :: width] for column in names}
    for column_values in values.values():
        while column_values and not column_values[-1]:
            column_values.pop()
    return values, frozenset(empty)


def _shared_unit(columns: dict[str, Column], titles: list[str]) -> str:
    """The unit that a column of units gives, or a title line such as "Unit: kWh"."""
    for name, column in columns.items():
        if fold(name) in _UNIT_HEADERS:
            units = {unit.lower(): unit for unit in set(column) if unit and is_word(unit) and is_unit(unit)}
            if len(units) > 1:
                message = f"The rows are in several units: {', '.join(sorted(units.values()))}."
                raise Refused(message, "Keep the rows of one quantity, in one unit.")
            return str(next(iter(units.values()), ""))
    lines = (re.fullmatch(rf"\W*(?:{'|'.join(_UNIT_HEADERS)})\W+(\S+)", title, re.IGNORECASE) for title in titles)
    return next((line[1] for line in lines if line and is_unit(line[1])), "")


def _implied_unit(columns: dict[str, Column], titles: list[str]) -> str:
    """The one unit that ends a title such as "Load in MW", or each cell of a column such as "Import (kWh)"."""
    units = {match[1] for title in titles if (match := _UNIT_TITLE.fullmatch(title[:200]))}
    for column in columns.values():
        if column and is_word(column[0]) and len(texts := set(filter(None, column))) <= 10:
            found = {re.search(r"(?i)(?:^(?=..)|[(\[])([kmg]?wh?)[)\]]?$", text) for text in texts}
            units |= {match[1] for match in found if match and None not in found}
    return units.pop() if len(units) == 1 else ""
