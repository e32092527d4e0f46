"""Adds many rows of numbers to a finished workbook, several times faster than XlsxWriter can write them cell by cell.

It relies only on the file format (ECMA-376, part 1, 18.3.1), and on no detail of how XlsxWriter lays that out.
"""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from xml.etree.ElementTree import fromstring

import numpy as np
from xlsxwriter.utility import xl_col_to_name

#: Rows are compressed this many at a time, because a year of minutes would take gigabytes as XML.
_CHUNK_ROWS = 4096
_ROW = re.compile(rb"<row[\s>]")
_EMPTY_CELL = re.compile(r"<c [^>]*><v>nan</v></c>")


def with_rows(workbook: bytes, blocks: Mapping[int, np.ndarray]) -> bytes:
    """The workbook with each block of values, keyed by its sheet's index, in the rows from the second on.

    Each such sheet must hold only its first and last rows, which give it its extent. Cells take their column's style,
    and a value that is not finite leaves its cell empty.
    """
    parts = {f"xl/worksheets/sheet{index + 1}.xml": values for index, values in blocks.items()}
    filled = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook)) as source,
        zipfile.ZipFile(filled, "w", zipfile.ZIP_DEFLATED, compresslevel=2) as target,
    ):
        for name in source.namelist():
            with target.open(name, "w") as part:
                content = source.read(name)
                part.writelines(_sheet(content, parts[name]) if name in parts else [content])
    return filled.getvalue()


def _sheet(sheet: bytes, values: np.ndarray) -> Iterator[bytes]:
    _, last_row = (found.start() for found in _ROW.finditer(sheet))
    styles = {
        number - 1: columns.get("style", "0")
        for columns in fromstring(sheet).iterfind("{*}cols/{*}col")
        for number in range(int(columns.attrib["min"]), int(columns.attrib["max"]) + 1)
    }
    cells = (f'<c r="{xl_col_to_name(n)}#" s="{styles[n]}"><v>%.16g</v></c>' for n in range(values.shape[1]))
    pattern = f'<row r="#">{"".join(cells)}</row>'
    yield sheet[:last_row]
    for start in range(0, len(values), _CHUNK_ROWS):
        chunk = values[start : start + _CHUNK_ROWS]
        finite = np.isfinite(chunk)
        rows = enumerate(np.where(finite, chunk, np.nan).tolist(), start=start + 2)
        text = "".join(pattern.replace("#", str(number)) % tuple(row) for number, row in rows)
        yield (text if finite.all() else _EMPTY_CELL.sub("", text)).encode()
    yield sheet[last_row:]
