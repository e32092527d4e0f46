"""Limits on the size of input. Each is far above real use, and is checked before the memory is allocated."""

from __future__ import annotations

from typing import NamedTuple

from mgopt.inputs.tables.values import Refused

_TRIM = "Keep only the twelve months and the columns that you need."
_DELETE = "Delete unused rows and columns, or move long series to CSV files."


class Limit(NamedTuple):
    most: int
    what: str
    fix: str

    def check(self, count: float, subject: str) -> None:
        if count > self.most:
            raise Refused(f"{subject} is over the limit of {self.most:,} {self.what}.", self.fix)


FILE_MB = Limit(100, "MB", _TRIM)
UNZIPPED_MB = Limit(250, "MB unzipped", _DELETE)
#: Real sheets shrink 5 to 30 times.
COMPRESSION = Limit(200, "to 1 in compression", "Open it in Excel or LibreOffice, and save it again.")
#: For the parts of a workbook that are held whole, such as its texts and styles.
XML_TAGS = Limit(5_000_000, "XML tags", _DELETE)
ROWS = Limit(2_000_000, "rows", _TRIM)
COLUMNS = Limit(1_000, "columns", "Delete the columns that you do not need.")
CELLS = Limit(10_000_000, "cells", _TRIM)
MERGED = Limit(2_000, "merged ranges", "Unmerge the cells.")
TABLE_ROWS = Limit(5_000, "filled rows", "Only the Series sheet may be longer. Delete what does not belong.")
TARIFF_ROWS = Limit(1_000, "rows", "Give prices that change so often as a series.")
COMPONENTS = Limit(500, "components", "Combine those that are alike.")
