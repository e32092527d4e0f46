"""Places the pro forma's rows on a worksheet, and sets it up for the screen and for print."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any

from mgopt.report.charts.colours import ACCENT
from mgopt.report.formatting import LAKH, Number, number_style, plain
from mgopt.report.pro_forma.formulas import Term, sum_
from mgopt.report.pro_forma.rows import FIRST_YEAR_COLUMN, VALUE_COLUMN, Content, Section, Single, Yearly, value_of
from mgopt.report.pro_forma.sheet import Sheet

_GREY = "#5d6b77"
_HELD = {"font_color": "#0b45c4"}
_INPUT = _HELD | {"bg_color": "#fff6c9", "border": 1, "border_color": "#c9b458"}
_HEADER = {"bold": True, "font_color": "white", "bg_color": ACCENT}
_BAND = {"bg_color": "#e3edf1"}
_STYLES: dict[str, dict[str, Any]] = {"plain": {}, "detail": {"font_color": _GREY}, "total": {"bold": True, "top": 1}}
_SHORT = {"bold": True, "font_color": "#b3261e"}
#: Widths are in digits. A page is A4 on its side, less its margins, at full scale.
_LABEL_WIDTHS = (40, 70)
_NOTE_WIDTH = 105
_PAGE_WIDTH = 140
_PAGE_ROWS = 33
_MARGIN_INCHES = 0.45
#: The years run on to another page sooner than be printed smaller than this.
_LEAST_SCALE = 0.56
#: The sizes at which a number in the Indian style gains a comma, largest first.
_INDIAN_SIZES = [LAKH * 100**power for power in (3, 2, 1, 0)]


class Writer:
    """`style` gives the workbook's format for a set of properties."""

    def __init__(self, worksheet: Any, style: Callable[..., Any], sheet: Sheet) -> None:
        self._worksheet, self._style, self._sheet = worksheet, style, sheet
        self._years = range(sheet.last_year + 1)
        self._tops, index = [], 3 + len(self._sheet.lines)
        for section in sheet.sections:
            self._tops.append(index)
            for index, row in enumerate(section.rows, self._tops[-1] + 1):
                row.index = index
            index += 2

    def write(self) -> None:
        """Rows are written from top to bottom, as the workbook keeps only one in memory."""
        self._set_up()
        self._text(0, 0, self._sheet.corner, _HEADER)
        self._text(0, VALUE_COLUMN, "Value or total", _HEADER | {"align": "right"})
        for year in self._years:
            self._worksheet.write_number(0, FIRST_YEAR_COLUMN + year, year, self._style(**_HEADER))
        self._worksheet.set_row(1, 28)
        self._text(1, 0, self._sheet.title, {"bold": True, "font_size": 16, "font_color": ACCENT})
        for index, line in enumerate(self._sheet.lines, 2):
            self._text(index, 0, line, {})
        for top, section in zip(self._tops, self._sheet.sections, strict=True):
            self._heading(top, section)
            for row in section.rows:
                self._text(row.index, 0, row.label, _STYLES[row.style] | {"indent": 2 * (row.style == "detail")})
                self._single(row) if isinstance(row, Single) else self._yearly(row)

    def _set_up(self) -> None:
        worksheet, sections = self._worksheet, self._sheet.sections
        rows = [row for section in sections for row in section.rows]
        label_width = min(max(_LABEL_WIDTHS[0], *(len(row.label) for row in rows)), _LABEL_WIDTHS[1])
        yearly = (row for row in rows if isinstance(row, Yearly) and row.shown_as in ("money", "count"))
        largest = max(abs(value_of(row.content(year))) for row in yearly for year in self._years)
        width = max(9, len(str(Number(-largest, self._sheet.money_decimals))) + 1)
        value_width = max(14, width + 3)
        room = _PAGE_WIDTH / _LEAST_SCALE - label_width - value_width
        pages_across = math.ceil(len(self._years) * width / room)
        years_per_page = math.ceil(len(self._years) / pages_across)
        width = max(width, min(math.ceil(_NOTE_WIDTH / years_per_page), value_width))
        worksheet.set_column(0, 0, label_width)
        worksheet.set_column(VALUE_COLUMN, VALUE_COLUMN, value_width)
        worksheet.set_column(FIRST_YEAR_COLUMN, FIRST_YEAR_COLUMN + self._years[-1], width)
        worksheet.hide_gridlines(2)
        worksheet.freeze_panes(1, FIRST_YEAR_COLUMN)

        worksheet.fit_to_pages(pages_across, 0)
        worksheet.set_margins(_MARGIN_INCHES, _MARGIN_INCHES, _MARGIN_INCHES, _MARGIN_INCHES + 0.15)
        worksheet.set_footer("&R&A, page &P of &N", {"margin": 0.25})
        worksheet.repeat_rows(0)
        worksheet.repeat_columns(0, VALUE_COLUMN)
        scale = min(1.0, _PAGE_WIDTH / (label_width + value_width + years_per_page * width))
        worksheet.set_h_pagebreaks(list(self._page_tops(_PAGE_ROWS / scale)))

    def _page_tops(self, rows_per_page: float) -> Iterator[int]:
        """A section is kept on one page if it fits."""
        page_top = 0
        for top, section in zip(self._tops, self._sheet.sections, strict=True):
            if section.starts_page or top + len(section.rows) - page_top >= rows_per_page:
                yield (page_top := top)

    def _heading(self, index: int, section: Section) -> None:
        self._text(index, 0, section.title, _BAND | {"bold": True, "font_color": ACCENT})
        for column in range(VALUE_COLUMN, FIRST_YEAR_COLUMN + len(self._years)):
            self._worksheet.write_blank(index, column, None, self._style(**_BAND))
        if section.note:
            self._text(index, FIRST_YEAR_COLUMN, section.note, _BAND | {"font_color": _GREY, "indent": 1})

    def _single(self, row: Single) -> None:
        self._figure(row, VALUE_COLUMN, row.make(), _INPUT if row.allowed else {})
        self._group_digits(row, VALUE_COLUMN)
        if row.allowed:
            self._worksheet.data_validation(row.index, VALUE_COLUMN, row.index, VALUE_COLUMN, dict(row.allowed()))
        if row.note:
            self._text(row.index, FIRST_YEAR_COLUMN, row.note, {"font_color": _GREY, "indent": 1})

    def _yearly(self, row: Yearly) -> None:
        self._figure(row, VALUE_COLUMN, sum_(row.through(self._years[-1])) if row.summed else None, {})
        for year in self._years:
            self._figure(row, FIRST_YEAR_COLUMN + year, row.content(year), {})
        self._group_digits(row, FIRST_YEAR_COLUMN + self._years[-1])
        if row.red_below is not None:
            rule = {"type": "cell", "criteria": "<", "value": row.red_below, "format": self._style(**_SHORT)}
            last_column = FIRST_YEAR_COLUMN + self._years[-1]
            self._worksheet.conditional_format(row.index, FIRST_YEAR_COLUMN, row.index, last_column, rule)

    def _figure(self, row: Single | Yearly, column: int, content: Content, marks: dict[str, Any]) -> None:
        style = _STYLES[row.style] | {"num_format": self._number_format(row), "align": "right"}
        style = self._style(**style | ({} if isinstance(content, Term) else _HELD) | marks)
        if content is None:
            self._worksheet.write_blank(row.index, column, None, style)
        elif isinstance(content, Term):
            value = content.value if isinstance(content.value, str) else float(content.value) + 0.0
            self._worksheet.write_formula(row.index, column, f"={content.text}", style, value)
        elif isinstance(content, str):
            self._worksheet.write_string(row.index, column, content, style)
        else:
            self._worksheet.write_number(row.index, column, content, style)

    def _group_digits(self, row: Single | Yearly, last_column: int) -> None:
        """An Indian format suits numbers of one length. A formula's value may change, so rules choose the format."""
        if number_style() == "indian" and row.shown_as in ("money", "count"):
            for size in _INDIAN_SIZES:
                edge = size - 0.5 * 10 ** -self._decimals(row)
                rule = {"type": "cell", "criteria": "not between", "minimum": -edge, "maximum": edge}
                chosen = {"format": self._style(num_format=self._number_format(row, size)), "stop_if_true": True}
                self._worksheet.conditional_format(row.index, VALUE_COLUMN, row.index, last_column, rule | chosen)

    def _decimals(self, row: Single | Yearly) -> int:
        return {"money": self._sheet.money_decimals, "count": 0, "price": 4, "factor": 3}.get(row.shown_as, 2)

    def _number_format(self, row: Single | Yearly, size: float = 0) -> str:
        decimals = self._decimals(row)
        return Number(size, decimals, percent=row.shown_as == "rate", hide_zero=isinstance(row, Yearly)).excel_format

    def _text(self, index: int, column: int, text: str, style: dict[str, Any]) -> None:
        self._worksheet.write_string(index, column, plain(text), self._style(**style))
