"""One sheet of the template: its styles, and writing cells so that they are read back unchanged."""

from __future__ import annotations

import datetime as dt
import math
import numbers
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from mgopt.inputs.tables.values import is_blank

_LINE_POINTS = 15
_GRID = {"border": 1, "border_color": "#D5DAE0", "valign": "vcenter"}
_INPUT = _GRID | {"font_color": "#0B3FA8", "align": "center"}
_BAND = {"bg_color": "#DCE3EB", "valign": "vcenter", "top": 1, "top_color": "#FFFFFF"}
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 18, "font_color": "#1F3A5F"},
    "topic": {"bold": True, "font_color": "#1F3A5F", "valign": "top"},
    "prose": {"text_wrap": True, "valign": "top"},
    "header": _GRID | {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3A5F", "align": "center"},
    "name": _GRID | {"bold": True, "bg_color": "#CFE0F5", "align": "center", "num_format": "@"},
    "heading": _BAND | {"bold": True, "font_color": "#1F3A5F"},
    "contents": _BAND | {"font_color": "#55606B", "text_wrap": True, "indent": 1},
    "when": {"font_color": "#55606B", "bg_color": "#F4F6F8", "align": "center"},
    "label": _GRID | {"bg_color": "#F4F6F8"},
    "note": _GRID | {"font_color": "#55606B", "bg_color": "#F4F6F8", "text_wrap": True, "indent": 1},
    "aside": {"font_color": "#55606B", "indent": 1},
    "input": _INPUT,
    "required": _INPUT | {"bg_color": "#FFF3C4"},
    "text": _INPUT | {"num_format": "@"},  # so that 6-9 does not become a date
    "stamp": {"num_format": "yyyy-mm-dd hh:mm"},
    "clock": _INPUT | {"num_format": "[h]:mm"},
}


def add_styles(book: Any) -> dict[str, Any]:
    return {name: book.add_format(style) for name, style in _STYLES.items()}


class Page:
    """A worksheet. Rows and columns count from 0."""

    def __init__(self, book: Any, styles: dict[str, Any], title: str) -> None:
        self.sheet, self.styles = book.add_worksheet(title), styles
        self.sheet.set_landscape()
        self.sheet.set_paper(9)  # A4
        self.sheet.fit_to_pages(1, 0)
        self.sheet.set_margins(0.5, 0.5, 0.75, 0.5)
        self.sheet.set_header("&L&B&A&R&P of &N")

    def header(self, names: Sequence[str], widths: Sequence[float], typed: range = range(0), frozen: int = 0) -> None:
        """The first row. The user names the columns in `typed`."""
        for column, (name, width) in enumerate(zip(names, widths, strict=True)):
            self.sheet.set_column(column, column, width)
            self.put(0, column, name, "name" if column in typed else "header")
        self.sheet.set_row(0, 21)
        self.sheet.freeze_panes(1, frozen)
        self.sheet.repeat_rows(0)

    def put(self, row: int, column: int, value: Any, style: str = "") -> None:
        look = self.styles.get(style)
        if isinstance(value, bool | np.bool_):
            self.sheet.write_string(row, column, "yes" if value else "no", look)
        elif isinstance(value, numbers.Real) and math.isfinite(value):
            self.sheet.write_number(row, column, float(value), look)
        elif is_blank(value):
            self.sheet.write_blank(row, column, None, look)
        elif isinstance(value, dt.time | dt.timedelta):
            self.sheet.write_datetime(row, column, value, self.styles["clock"])
        elif isinstance(value, dt.datetime) and value.tzinfo is None and value.year > 1900:
            self.sheet.write_datetime(row, column, value, self.styles["stamp"])
        else:
            self.sheet.write_string(row, column, str(value), look)

    def wrapped(self, row: int, column: int, text: str, width: int, style: str = "note", **outline: Any) -> None:
        """Text in a row that is made tall enough for it. `outline` gives the row's level, and whether it is hidden."""
        self.put(row, column, text, style)
        self.sheet.set_row(row, _LINE_POINTS * len(textwrap.wrap(text, width) or [""]) + 3, None, outline)

    def aside(self, column: int, lines: Sequence[str]) -> None:
        """Remarks under a header of notes, one to a row."""
        for row, line in enumerate(lines, 1):
            self.put(row, column, line, "aside")

    def hint(self, row: int, column: int, text: str) -> None:
        """Text that appears when the cell is selected."""
        self.sheet.data_validation(row, column, row, column, {"validate": "any", "input_message": text[:255]})

    def drop_down(self, rows: range, columns: range, source: list[str] | str, strict: bool) -> None:
        """A list to pick from: the entries, or a formula for them. Other values are refused only if `strict`."""
        if isinstance(source, list) and not (0 < len(",".join(source)) <= 255 and not set("".join(source)) & set(',"')):
            return  # more than a literal list can hold
        rule = {"validate": "list", "source": source, "show_error": strict}
        self.sheet.data_validation(rows[0], columns[0], rows[-1], columns[-1], rule)
