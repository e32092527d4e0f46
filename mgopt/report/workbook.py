"""A workbook of result tables. Text is never written as a formula or a link."""

from __future__ import annotations

import io
import math
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from mgopt.errors import MgoptError
from mgopt.report.bulk_rows import with_rows
from mgopt.report.charts.colours import ACCENT
from mgopt.report.formatting import MISSING, Number, decimals_for, plain
from mgopt.report.pro_forma.sheet import Sheet
from mgopt.report.pro_forma.writer import Writer
from mgopt.report.table import Cell, Default, Table

_HEADER = {"bold": True, "font_color": "white", "bg_color": ACCENT, "text_wrap": True, "valign": "vcenter"}
_GREY = "#5d6b77"
_WIDEST = 70
_PADDING = 4
_LINE_POINTS = 15
_A4 = 9


@contextmanager
def _reporting_disk_errors() -> Iterator[None]:
    try:
        yield
    except (OSError, FileCreateError) as error:
        fix = "Free some space there, or name another folder in the environment variable TMPDIR."
        raise MgoptError(f"The workbook could not be built in the temporary folder: {error}. {fix}") from error


class Workbook:
    """Add sheets in order, then take the bytes from `finish`."""

    def __init__(self, title: str) -> None:
        self._file = io.BytesIO()
        # Rows go to temporary files as they are written, which keeps long tables out of memory.
        # So each sheet must be written from top to bottom.
        with _reporting_disk_errors():
            self._folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self._book = xlsxwriter.Workbook(self._file, {"constant_memory": True, "tmpdir": self._folder.name})
        self._book.set_properties({"title": plain(title)})
        self._formats: dict[tuple[tuple[str, Any], ...], Any] = {}
        self._bulk_rows: dict[int, np.ndarray] = {}

    @_reporting_disk_errors()
    def add_tables(self, name: str, tables: Sequence[Table], heading: str = "", lines: Sequence[str] = ()) -> None:
        """A sheet of tables, one beneath another, under a heading and some lines of text."""
        sheet = self._sheet(name)
        sheet.hide_gridlines(2)
        widths = _widths(tables)
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        row = 0
        if heading:
            sheet.write_string(row, 0, plain(heading), self._format(bold=True, font_size=16, font_color=ACCENT))
            for row, line in enumerate(lines, start=1):
                self._paragraph(sheet, row, line, widths)
            row += 2
        if len(tables) == 1:
            sheet.freeze_panes(row + 2, 1)
        for table in tables:
            row = self._table(sheet, row, table, widths) + 1

    @_reporting_disk_errors()
    def add_steps(self, name: str, frame: pd.DataFrame) -> None:
        """A sheet with a row for each time."""
        sheet = self._sheet(name)
        sheet.freeze_panes(1, 1)
        sheet.repeat_rows(0)
        sheet.set_column(0, 0, 17, self._format(num_format="yyyy-mm-dd hh:mm", align="left"))
        sheet.write_string(0, 0, "time", self._format(**_HEADER))
        days = (pd.DatetimeIndex(frame.index) - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
        columns = [days.to_numpy()]
        for column, heading in enumerate(frame.columns, start=1):
            columns.append(frame[heading].to_numpy(float).round(6))
            digits = Number(0, max(1, decimals_for([np.abs(columns[-1]).mean()], digits=4))).excel_format
            sheet.set_column(
                column, column, min(_WIDEST, max(12, _length(heading) + 3)), self._format(num_format=digits)
            )
            sheet.write_string(0, column, plain(heading), self._format(**_HEADER, align="right"))
        values = np.column_stack(columns) + 0.0  # adding zero turns -0.0 into 0.0
        self._bulk_rows[sheet.index] = values[:-1]
        for column in np.flatnonzero(np.isfinite(values[-1])).tolist():
            sheet.write_number(len(values), column, values[-1, column])

    @_reporting_disk_errors()
    def add_pro_forma(self, name: str, pro_forma: Sheet) -> None:
        """A sheet of live formulas, with the years running across."""
        Writer(self._sheet(name), self._format, pro_forma).write()

    @_reporting_disk_errors()
    def finish(self) -> bytes:
        with self._folder:
            self._book.close()
        return with_rows(self._file.getvalue(), self._bulk_rows)

    def _sheet(self, name: str) -> Any:
        sheet = self._book.add_worksheet(name)
        sheet.set_landscape()
        sheet.set_paper(_A4)
        sheet.fit_to_pages(1, 0)
        return sheet

    def _format(self, **style: Any) -> Any:
        key = tuple(sorted(style.items()))
        if key not in self._formats:
            self._formats[key] = self._book.add_format(style)
        return self._formats[key]

    def _paragraph(self, sheet: Any, row: int, text: str, widths: list[int], **style: Any) -> None:
        wrapped = self._format(text_wrap=True, valign="top", **style)
        sheet.merge_range(row, 0, row, len(widths) - 1, "", wrapped)
        sheet.write_string(row, 0, plain(text), wrapped)
        sheet.set_row(row, _LINE_POINTS * math.ceil(_length(text) / sum(widths)) + 3)  # merged cells do not grow

    def _table(self, sheet: Any, top: int, table: Table, widths: list[int]) -> int:
        """Write a table, and return the first row beneath it."""
        sheet.write_string(top, 0, plain(table.title), self._format(bold=True, font_size=13))
        aligns = [{"align": "right" if numeric else "left", "indent": 1} for numeric in table.numeric]
        sheet.set_row(top + 1, _height(table.header, widths))
        for column, heading in enumerate(table.header):
            sheet.write_string(top + 1, column, plain(heading), self._format(**_HEADER, **aligns[column]))
        end = top + 2 + len(table.rows)
        for row, cells in enumerate(table.rows, start=top + 2):
            rule = {"bold": True, "top": 1} if table.has_total and row == end - 1 else {"bottom": 1}
            sheet.set_row(row, _height(cells, widths))
            for column, cell in enumerate(cells):
                self._cell(sheet, row, column, cell, rule | aligns[column])
        if table.note:
            self._paragraph(sheet, end, table.note, widths, font_color=_GREY)
        return end + bool(table.note)

    def _cell(self, sheet: Any, row: int, column: int, cell: Cell, style: dict[str, Any]) -> None:
        style = style | {"bottom_color": "#dfe4e8", "valign": "top"}
        if isinstance(cell, Default):
            cell, style = cell.value, style | {"italic": True, "font_color": _GREY}
        if isinstance(cell, str):
            sheet.write_string(row, column, plain(cell), self._format(**style, text_wrap=True))
        elif cell.value is None or not math.isfinite(cell.value):
            sheet.write_string(row, column, MISSING, self._format(**style))
        else:
            sheet.write_number(row, column, cell.value, self._format(**style, num_format=cell.excel_format))


def _length(cell: Cell) -> int:
    """Roughly how many digits wide a cell is: East Asian characters take two."""
    return sum(2 if character >= "\u2e80" else 1 for character in str(cell))


def _height(cells: Sequence[Cell], widths: list[int]) -> int:
    lines = max(math.ceil(_length(cell) / (width - _PADDING)) for cell, width in zip(cells, widths, strict=False))
    return _LINE_POINTS * max(1, lines) + 1


def _widths(tables: Sequence[Table]) -> list[int]:
    widths = [10] * max(2, *(len(table.header) for table in tables))
    for table in tables:
        for column, (heading, *cells) in enumerate(zip(table.header, *table.rows, strict=True)):
            needed = max([min(_length(heading), 18), *map(_length, cells)]) + _PADDING
            widths[column] = min(_WIDEST, max(widths[column], needed))
    return widths
