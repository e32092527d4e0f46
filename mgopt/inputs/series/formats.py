"""Opening a data file as tables. Its content decides its format, since portals often give a file the wrong ending."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from mgopt.errors import InputError, Problem
from mgopt.inputs import size_limits
from mgopt.inputs.disk import decode
from mgopt.inputs.series.column import Line, Rows
from mgopt.inputs.series.csvfile import split_lines
from mgopt.inputs.series.green_button import read_green_button
from mgopt.inputs.series.nem12 import is_nem12, read_nem12
from mgopt.inputs.series.table import Table
from mgopt.inputs.series.table_finding import find_table
from mgopt.inputs.tables.values import BadCell, Refused
from mgopt.inputs.workbook.xlsx import Book
from mgopt.instance.names import label

_SAVE = "Open it in a spreadsheet program, and save it as .xlsx or .csv."
#: Formats that are not read: a pattern for their first bytes, what they are, and what to do.
_OTHER_FORMATS = (
    (rb"%PDF", "a PDF document", "Download the readings as CSV or .xlsx."),
    (rb"\x1f\x8b", "a gzip archive", "Unpack it, and name the file inside."),
    (rb"PK.{0,100}opendocument", "an OpenDocument file", _SAVE),
    (rb"\W{0,9}(?i:<!doctype html|<html|<table)", "a web page", _SAVE),
    (rb'(\xef\xbb\xbf)?[\s\[]{0,20}(\{\s*"|\[\s*\[)', "JSON", "Download the readings as CSV or .xlsx."),
)


def read_tables(data: bytes, name: str) -> dict[str, Table]:
    """A workbook's tables by sheet, or another file's one table under an empty name."""
    try:
        for pattern, kind, fix in _OTHER_FORMATS:
            if re.match(pattern, data, re.DOTALL):
                raise Refused(f"The file is {kind}, which is not read.", fix)
        if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            return _sheets(data, name)
        size_limits.ROWS.check(max(data.count(b"\n"), data.count(b"\r")), "The file")
        # Only headers can depend on the code page, and a wrong header is never matched silently.
        text = decode(data, legacy="cp1252")
        if re.match(r"\s*<(\?xml|[\w:]+\s+xmlns|(\w+:)?feed\b|!)", text):
            return {"": read_green_button(text, name)}
        return {"": _table(split_lines(text), name, "line")}
    except Refused as refusal:
        raise InputError([Problem(name, refusal.message, refusal.fix)]) from None


def _table(lines: Iterator[Line], name: str, row: str) -> Table:
    head = list(islice(lines, 3))
    return (read_nem12 if is_nem12(head) else find_table)(chain(head, lines), name, row)


def _sheets(data: bytes, name: str) -> dict[str, Table]:
    if data.startswith(b"PK") and b"PK\x05\x06" in data[-70_000:]:
        if b"workbook.bin" in data:
            raise Refused("The file is a binary workbook (.xlsb), which is not read.", _SAVE)
        if not re.search(rb"(?i)content_types", data):
            raise Refused("The file is a zip archive, which is not read.", "Unpack it, and name the file inside.")
    book, tables, cells = Book(data), {}, 0
    refusals = [(0, Refused("The workbook has no values.", "Give one row for each step."))]
    for sheet in book.sheet_names:
        rows = book.read(sheet)[0]
        cells += sum(map(max, rows.values()))
        size_limits.CELLS.check(cells, "The workbook")
        try:
            tables[sheet] = _table(_lines(rows), f"{name}, sheet {sheet}", "row")
        except Refused as refusal:
            refusals.append((len(rows), Refused(f"Sheet {sheet}: {refusal.message}", refusal.fix)))
    # A cover sheet need not be a table, but the longest sheet must.
    length, longest = max(refusals, key=lambda each: each[0])
    if not tables or length > max(table.length for table in tables.values()):
        raise longest
    return tables


def _lines(rows: Rows) -> Iterator[Line]:
    if all(cells.keys() == {1} and isinstance(cells[1], str) for cells in rows.values()):  # CSV left in one column
        return split_lines("\n".join(rows.get(n, {1: ""})[1] for n in range(1, max(rows, default=0) + 1)))
    return ((number, [_text(cells.get(n)) for n in range(1, max(cells) + 1)]) for number, cells in rows.items())


def _text(value: Any) -> str:
    if isinstance(value, BadCell):
        error = re.search(r"#[A-Z/0]+[!?]?", value.message)
        return error[0] if error else "a formula with no stored value"
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}" + f":{seconds:02}" * bool(seconds)
    if isinstance(value, float) and re.fullmatch(r"\d+\.\d{3}", text := label(value)):
        return f"{text}0"  # so that the point cannot be taken to set thousands apart
    return "" if value is None else label(value)
