"""The cells of an .xlsx file, read with openpyxl.

`load_workbook` is not used. In its normal mode it creates every cell of a merged range and parses every sheet, chart
and style. Its read-only mode gives no merged cells, and takes a formula with no stored value for a blank. So this
module calls the readers that `load_workbook` is built from, and pyproject.toml holds openpyxl to one minor version.
"""

from __future__ import annotations

import datetime as dt
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any
from xml.etree.ElementTree import Element, fromstring, iterparse

import pandas as pd
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import STRIP_RE, builtin_format_code, is_date_format
from openpyxl.utils.cell import range_boundaries
from openpyxl.utils.datetime import from_ISO8601
from openpyxl.worksheet._reader import FORMULA_TAG, ROW_TAG, VALUE_TAG, WorkSheetParser

from mgopt.inputs import size_limits
from mgopt.inputs.series.column import Rows
from mgopt.inputs.tables.values import BadCell, Refused, is_blank, show
from mgopt.inputs.workbook.archive import Archive
from mgopt.inputs.workbook.sheet import Block

#: No real sheet has this many tags in one row, or between two rows.
_MOST_TAGS_PER_ROW = 200_000
#: A sheet of parameters is far smaller than this, and a year of hourly data is larger.
_SMALL_SHEET_BYTES = 200_000
_SHEET_LIMITS = {b"<row": size_limits.ROWS, b"<c ": size_limits.CELLS, b"<mergeCell ": size_limits.MERGED}
#: The built-in formats of East Asian editions of Excel, which openpyxl does not know.
_ASIAN_FORMATS = dict.fromkeys((*range(27, 32), 36, *range(50, 59)), "yy-m-d") | dict.fromkeys(range(32, 36), "h:mm")
_CONTROL_CHARACTER = re.compile(r"_x(00[01][0-9A-Fa-f])_")
_DAMAGE = (zipfile.BadZipFile, zlib.error, SyntaxError, LookupError, ValueError, TypeError, AttributeError, EOFError)
_UNCALCULATED = BadCell(
    "The formula has no stored value.",
    "Open the workbook in Excel or LibreOffice, recalculate (Ctrl+Shift+F9) and save it; or type the value.",
)


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (*_DAMAGE, OSError, OverflowError, RuntimeError):
        fix = "Open it in Excel or LibreOffice and save it as an Excel Workbook (.xlsx)."
        raise Refused("The file is damaged, or is not an .xlsx workbook.", fix) from None


class Book:
    """An open workbook. Every failure is raised as `Refused`."""

    def __init__(self, data: bytes) -> None:
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            fix = "Remove any password, and save it as an Excel Workbook (.xlsx)."
            raise Refused("The workbook has a password, or is in the old .xls format.", fix)
        with _refusing_damage():
            reader = ExcelReader(io.BytesIO(data), keep_links=False)
            reader.archive = self._archive = Archive(data)
            reader.read_manifest()
            reader.read_strings()
            reader.read_workbook()
            self._sheets = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
            styles = [link.target for link in reader.parser.rels.values() if link.Type.endswith("/styles")]
            self.date_styles = _date_styles(fromstring(self._archive.read(styles[0]))) if styles else {}
            calculation = fromstring(self._archive.read(reader.parser.workbook_part_name)).find("{*}calcPr")
        self.strings: list[str] = reader.shared_strings
        self.epoch: dt.datetime = reader.wb.epoch
        # Libraries that cannot calculate store 0 for every formula, and set this flag. openpyxl reports it as set
        # even where it is absent, so it is read from the XML.
        self.zero_is_placeholder = calculation is not None and calculation.get("fullCalcOnLoad") in ("1", "true")

    @property
    def sheet_names(self) -> list[str]:
        return list(self._sheets)

    def read_if_small(self, sheet: str) -> Rows:
        """The cells of a sheet that is not input. One that is large or damaged gives none, and is not refused."""
        with suppress(Refused), _refusing_damage():
            if self._archive.size_bytes(self._sheets[sheet]) <= _SMALL_SHEET_BYTES:
                return self.read(sheet)[0]
        return {}

    def read(self, sheet: str) -> tuple[Rows, list[Block]]:
        """A sheet's cells, and its merged ranges."""
        rows: Rows = {}
        merged = []
        parser, tags, subject = _CellParser(self), 0, f"Sheet {sheet}"
        with _refusing_damage():
            xml = self._archive.read_within(self._sheets[sheet], subject, _SHEET_LIMITS)
            for _, element in iterparse(io.BytesIO(xml)):
                if element.tag == ROW_TAG:
                    number, cells = parser.parse_row(element)
                    if filled := {column: value for column, value in cells if value is not None}:
                        rows[number] = filled
                    element.clear()
                    parser.row_dimensions.clear()
                    tags = 0
                elif element.tag.endswith("}mergeCell"):
                    left, top, right, bottom = range_boundaries(element.attrib["ref"])
                    merged.append((range(top, bottom + 1), range(left, right + 1)))
                    size_limits.MERGED.check(len(merged), subject)
                elif (tags := tags + 1) > _MOST_TAGS_PER_ROW:
                    raise ValueError(sheet)
        size_limits.ROWS.check(max(rows, default=0), subject)
        size_limits.COLUMNS.check(len(set().union(*rows.values())), subject)
        return dict(sorted(rows.items())), merged


def _date_styles(styles: Element) -> dict[int, str]:
    """For each style that shows a number as a date or a time: "date" or "time"."""
    own = {int(each.attrib["numFmtId"]): each.get("formatCode") for each in styles.iterfind("{*}numFmts/{*}numFmt")}
    kinds = {}
    for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        number = int(style.get("numFmtId", 0))
        code = own.get(number) or _ASIAN_FORMATS.get(number) or builtin_format_code(number) or ""
        if is_date_format(code):
            letters = set(STRIP_RE.sub("", code).lower())
            kinds[index] = "time" if letters & set("hs") and not letters & set("dy") else "date"
    return kinds


class _CellParser(WorkSheetParser):
    """Gives each cell's column and value. Numbers are floats, and dates and times are rounded to the second."""

    def __init__(self, book: Book) -> None:
        super().__init__(None, book.strings, data_only=True)
        self.book = book

    def parse_cell(self, element: Element) -> tuple[int, Any]:
        kind, text = element.get("t", "n"), element.findtext(VALUE_TAG)
        if kind in ("d", "b"):
            element.set("t", "str")  # openpyxl rejects some valid forms, such as a duration with days
        try:
            cell = super().parse_cell(element)
        except ValueError:
            return self.col_counter, BadCell(f"The cell holds {show(text)}, which cannot be read.", "Type the value.")
        value, style = cell["value"], self.book.date_styles.get(cell["style_id"])
        if element.find(FORMULA_TAG) is not None and self._is_uncalculated(kind, text):
            value = _UNCALCULATED
        elif is_blank(value):
            value = None
        elif kind == "n":
            value = self._from_days(float(value), style) if style else float(value)
        elif kind == "d":
            value = self._from_iso(value.strip(), style)
        elif kind == "b":
            value = value in ("1", "true")
        elif kind == "e":
            value = BadCell(f"The cell shows the error {value}.", "Correct its formula, or type the value.")
        else:
            value = _CONTROL_CHARACTER.sub(lambda code: chr(int(code[1], 16)), value)
        return cell["column"], value

    def _is_uncalculated(self, kind: str, text: str | None) -> bool:
        if kind in ("str", "inlineStr"):
            return kind == "str" and text is None
        return not text or (text == "0" and kind == "n" and self.book.zero_is_placeholder)

    def _from_iso(self, text: str, style: str | None) -> Any:
        """A date, a time or a duration that Strict Open XML stores as text, such as 10:59:59.99999 for 11:00."""
        try:
            value = pd.Timedelta(text) if "P" in text[:2] else from_ISO8601(text)
        except ValueError:
            return text
        if isinstance(value, dt.date):
            span, style = pd.Timestamp(value).to_pydatetime() - self.book.epoch, style or "date"
        else:
            span, style = pd.Timedelta(str(value)), "time"
        return self._from_days(span.total_seconds() / 86400, style)

    def _from_days(self, days: float, style: str) -> Any:
        """A time is a duration, so that 24:00 differs from 00:00."""
        try:
            span = dt.timedelta(seconds=round(days * 86400))
            return span if style == "time" and days < 367 else self.book.epoch + span
        except OverflowError:
            return days
