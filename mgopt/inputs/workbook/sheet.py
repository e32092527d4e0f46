"""One sheet of a workbook: its header row and the places of its cells."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

from mgopt.inputs.findings import Findings
from mgopt.inputs.series.column import Rows
from mgopt.inputs.tables.values import BadCell, show
from mgopt.instance.names import fold, label

#: Columns with these headers hold the user's notes, and are not read.
NOTE_COLUMNS = ("unit", "units", "note", "notes", "remarks", "comment", "comments")

#: The rows and the columns of a rectangle of cells.
Block = tuple[range, range]


def column_letters(column: int) -> str:
    return column_letters((column - 1) // 26) + chr(65 + (column - 1) % 26) if column else ""


@dataclass
class Sheet:
    name: str
    rows: Rows
    merged: list[Block]
    findings: Findings
    header: int = 0

    def cell(self, row: int, column: int) -> str:
        return f"sheet {self.name}, cell {column_letters(column)}{row}"

    def column(self, column: int) -> str:
        return f"sheet {self.name}, column {column_letters(column)}"

    def find_header(self, word: str) -> int | None:
        """Take the first row that holds `word` as the header, and give that word's column."""
        for row, cells in self.rows.items():
            for column, value in cells.items():
                if isinstance(value, str) and fold(value) == word:
                    self.header = row
                    return column
        row = min(self.rows)
        column = min(self.rows[row])
        message = f"There is no header {show(word)}; the sheet starts with {show(self.rows[row][column])}."
        self.findings.error(self.cell(row, column), message, f"Head the first column of the table with {word}.")
        return None

    def body(self) -> Iterator[tuple[int, dict[int, Any]]]:
        return ((row, cells) for row, cells in self.rows.items() if row > self.header)

    def headers(self) -> dict[int, str]:
        """The name of each column of input. Repeated and unreadable names are reported and left out."""
        names: dict[int, str] = {}
        seen: dict[str, int] = {}
        for column, value in self.rows[self.header].items():
            place = self.cell(self.header, column)
            if isinstance(value, BadCell):
                self.findings.error(place, value.message, value.fix)
            elif fold(value) in NOTE_COLUMNS:
                continue
            elif (first := seen.setdefault(fold(value), column)) != column:
                message = f"The header {show(value)} repeats column {column_letters(first)}."
                self.findings.error(place, message, "Rename or remove one of them.")
            else:
                names[column] = label(value)
        return names

    def unmerge(self, columns: Collection[int]) -> None:
        """Copy the value of each merged range to all its cells in these columns."""
        numbers = list(self.rows)
        for rows, spanned in self.merged:
            value = self.rows.get(rows.start, {}).get(spanned.start)
            if value is not None and rows.start > self.header and spanned.start in columns:
                same = {column: value for column in columns if column in spanned}
                for row in numbers[bisect_left(numbers, rows.start) : bisect_left(numbers, rows.stop)]:
                    self.rows[row].update(same)

    def refuse_strays(self, fix: str) -> bool:
        """Report values in columns that have no header, and return whether there are any."""
        seen = set(self.rows[self.header])
        for row, cells in self.body():
            for column in sorted(cells.keys() - seen):
                seen.add(column)
                self.findings.error(self.cell(row, column), f"{show(cells[column])} is under no header.", fix)
        return len(seen) > len(self.rows[self.header])
