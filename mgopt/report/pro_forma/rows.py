"""The rows of a sheet whose years run across: a label, then a single value or a total, and then each year from 0.

A row's formulas are functions that are called once every row has its place. So a row may refer to any other.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from xlsxwriter.utility import xl_rowcol_to_cell

from mgopt.report.pro_forma.formulas import Term

VALUE_COLUMN = 1
FIRST_YEAR_COLUMN = 2
#: A formula, a constant, or an empty cell.
Content = Term | float | str | None


def value_of(content: Content) -> Any:
    return content.value if isinstance(content, Term) else content or 0.0


@dataclass(eq=False, kw_only=True)
class Row:
    #: money, count, rate, price, ratio or factor.
    shown_as: str = "money"
    #: total, detail or plain.
    style: str = "plain"
    #: Its place on the sheet, from 0.
    index: int = 0


@dataclass(eq=False)
class Single(Row):
    """One figure, with a note beside it."""

    label: str
    make: Callable[[], Content]
    note: str = ""
    #: For an input: what may be typed, as the options of XlsxWriter's `data_validation`.
    allowed: Callable[[], dict[str, Any]] | None = None

    @property
    def cell(self) -> Term:
        return Term(xl_rowcol_to_cell(self.index, VALUE_COLUMN, True, True), value_of(self.make()))


@dataclass(eq=False)
class Yearly(Row):
    """A figure for each year. `row[year]` refers to one of them."""

    label: str
    make: Callable[[int], Content]
    summed: bool = True
    red_below: float | None = None
    _made: dict[int, Content] = field(default_factory=dict)

    def content(self, year: int) -> Content:
        if year not in self._made:
            self._made[year] = self.make(year)
        return self._made[year]

    def __getitem__(self, year: int) -> Term:
        return self.at(year)

    def at(self, year: int, *, fix_row: bool = False, fix_column: bool = False) -> Term:
        address = xl_rowcol_to_cell(self.index, FIRST_YEAR_COLUMN + year, fix_row, fix_column)
        return Term(address, value_of(self.content(year)))

    def through(self, last_year: int) -> Term:
        return _range([self[year] for year in range(last_year + 1)])


@dataclass
class Section:
    title: str
    rows: Sequence[Single | Yearly]
    note: str = ""
    starts_page: bool = False


#: The heading row, which is the sheet's first.
_YEARS = Yearly("Year", float)


def year_cell(year: int) -> Term:
    return _YEARS.at(year, fix_row=True)


def down(rows: Sequence[Yearly], year: int) -> Term:
    """One year of rows that lie next to each other."""
    return _range([row[year] for row in rows])


def linked(row: Yearly) -> Yearly:
    """The same figures again, for another section."""
    return Yearly(row.label, row.at, row.summed, shown_as=row.shown_as)


def _range(cells: Sequence[Term]) -> Term:
    if len(cells) == 1:
        return cells[0]
    return Term(f"{cells[0].text}:{cells[-1].text}", np.array([cell.value for cell in cells], dtype=object))
