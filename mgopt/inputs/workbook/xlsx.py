"""The cells of an .xlsx file.

The XML is read directly. That is several times faster than openpyxl, and one pass sees both a formula and its stored
value, so that a formula that was never calculated cannot pass for a blank.
"""

from __future__ import annotations

import datetime as dt
import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from typing import Any
from urllib.parse import unquote
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from mgopt.inputs import size_limits
from mgopt.inputs.tables.values import BadCell, Refused, is_blank

#: The cells that are not blank, by row and then by column, both counted from 1.
Rows = dict[int, dict[int, Any]]

#: The rows and the columns of a rectangle of cells.
Block = tuple[range, range]

#: Parts below this size may be compressed to any degree.
_SMALL_PART_BYTES = 2_000_000
_CHUNK_BYTES = 1 << 20
#: No row, and nothing between rows, has so many.
_MOST_LOOSE_TAGS = 200_000

_UNCALCULATED = BadCell(
    "The formula has no stored value.",
    "Open the workbook in Excel or LibreOffice, recalculate (Ctrl+Shift+F9) and save it; or type the value.",
)
_DATE_FORMATS = {*range(14, 18), 22, *range(27, 32), 36, *range(50, 59)}
_TIME_FORMATS = {*range(18, 22), *range(32, 36), *range(45, 48)}
_DAMAGE = (zipfile.BadZipFile, zlib.error, ElementTree.ParseError, LookupError, ValueError, EOFError, RuntimeError)
_NUMBER_CELL = re.compile(rb'<c r="([A-Z]+)\d+"(?: s="(\d+)")?(?: t="n")?><v>([-+.\dEe]+)</v></c>')
_NUMBER_ROW = re.compile(rb'<row r="(\d+)"[^<>]*>((?:%s)+)</row>' % _NUMBER_CELL.pattern)
#: The ISO 8601 forms in which a Strict workbook stores a date, a time of day, both, or a duration.
_ISO_MOMENT = re.compile(r"(\d{4}-\d\d-\d\d)?T?(?:(\d+):(\d\d)(?::(\d\d(?:\.\d+)?))?)?Z?")
_ISO_DURATION = re.compile(r"(-)?P(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?")
_SAVE_AS = "Open it in Excel or LibreOffice and save it as an Excel Workbook (.xlsx)."


def column_letters(column: int) -> str:
    return column_letters((column - 1) // 26) + chr(65 + (column - 1) % 26) if column else ""


@cache
def _column_number(letters: str) -> int:
    if len(letters) > 3:
        raise ValueError(letters)
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters.upper())))


def _block(reference: str) -> Block:
    corners = re.findall(r"([A-Z]+)\$?(\d+)", reference)
    (left, top), (right, bottom) = corners[0], corners[-1]
    return range(int(top), int(bottom) + 1), range(_column_number(left), _column_number(right) + 1)


@contextmanager
def _undamaged() -> Iterator[None]:
    try:
        yield
    except (*_DAMAGE, OSError):
        raise Refused("The file is damaged, or is not an .xlsx workbook.", _SAVE_AS) from None


def _part_key(name: str) -> str:
    """Part names ignore letter case, and writers differ in their slashes and in escaping characters."""
    return posixpath.normpath("/" + unquote(name).replace("\\", "/").lstrip("/")).lstrip("/").lower()


def _text(item: Element) -> str:
    """A string with its formatted runs joined, and without its phonetic guide."""
    namespace = item.tag[: item.tag.find("}") + 1]
    runs = [item, *item.findall(f"{namespace}r")]
    return _unescape("".join(run.findtext(f"{namespace}t") or "" for run in runs))


def _unescape(text: str) -> str:
    return re.sub(r"_x(00[0-9A-Fa-f]{2})_", lambda code: chr(int(code[1], 16)), text) if "_x" in text else text


def _format_kind(number: int, code: str | None) -> str:
    if code is None:
        return "date" if number in _DATE_FORMATS else "time" if number in _TIME_FORMATS else ""
    code = re.sub(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general', "", code.lower())
    if re.search(r"[dy]", code) or ("m" in code and not re.search(r"[hs]", code)):
        return "date"
    return "time" if re.search(r"[hs]", code) else ""


class Book:
    """An open workbook. Every failure is `Refused`."""

    def __init__(self, data: bytes) -> None:
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            fix = "Remove any password, and save it as an Excel Workbook (.xlsx)."
            raise Refused("The workbook has a password, or is in the old .xls format.", fix)
        with _undamaged():
            self._archive = zipfile.ZipFile(io.BytesIO(data))
            self._parts = {_part_key(entry.filename): entry for entry in self._archive.infolist()}
            size_limits.UNZIPPED_MB.check(
                sum(part.file_size for part in self._archive.infolist()) / 1e6, "The workbook"
            )
            main = next((path for kind, path in self._links("").values() if kind == "officeDocument"), "")
            book, links = self._xml(main), self._links(main)
            self._sheets = {
                sheet.attrib["name"]: links[{key.rpartition("}")[2]: v for key, v in sheet.items()}["id"]][1]
                for sheet in book.iterfind("{*}sheets/{*}sheet")
            }
            parts = dict(links.values())
            self._strings = [_text(s) for s in self._xml(parts["sharedStrings"])] if "sharedStrings" in parts else []
            self._styles = self._date_styles(self._xml(parts["styles"])) if "styles" in parts else {}
        flags = {name for child in book for name, value in child.items() if value in ("1", "true")}
        self._epoch = dt.datetime(1904, 1, 1) if "date1904" in flags else dt.datetime(1899, 12, 30)
        # Libraries that cannot calculate store 0 for every formula, and ask for a calculation on opening.
        self._zero_is_placeholder = "fullCalcOnLoad" in flags

    @property
    def sheet_names(self) -> list[str]:
        return list(self._sheets)

    def _bytes(self, part: str, subject: str, marks: Mapping[bytes, size_limits.Limit]) -> bytes:
        """A part, in which each mark comes no more often than its limit. That is counted before the part is held."""
        entry = self._parts[_part_key(part)]
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # the others unzip without bound
            raise ValueError(part)
        if entry.file_size > _SMALL_PART_BYTES:
            size_limits.COMPRESSION.check(entry.file_size / max(entry.compress_size, 1), subject)
            counts = dict.fromkeys(marks, 0)
            with self._archive.open(entry) as file:
                while chunk := file.read(_CHUNK_BYTES):
                    for mark, limit in marks.items():
                        counts[mark] += chunk.count(mark)
                        limit.check(counts[mark], subject)
        with self._archive.open(entry) as file:
            data = file.read(entry.file_size + 1)  # with no size, all is unzipped before the stated size is looked at
        if b"<!DOCTYPE" in data or b"<\0!\0D\0O\0C" in data:  # no workbook has one, and entities expand without limit
            raise ValueError(part)
        return data

    def _xml(self, part: str) -> Element:
        return ElementTree.fromstring(self._bytes(part, "The workbook", {b"<": size_limits.XML_TAGS}))

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and path of each part that this one refers to."""
        folder, name = posixpath.split(part)
        return {
            link.attrib["Id"]: (
                link.attrib["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join(folder, link.attrib["Target"].replace("\\", "/"))).lstrip("/"),
            )
            for link in self._xml(posixpath.join(folder, "_rels", f"{name}.rels"))
        }

    @staticmethod
    def _date_styles(styles: Element) -> dict[str | None, str]:
        codes = {entry.get("numFmtId"): entry.get("formatCode") for entry in styles.iterfind("{*}numFmts/{*}numFmt")}
        numbers = [style.get("numFmtId", "0") for style in styles.iterfind("{*}cellXfs/{*}xf")]
        return {str(n): kind for n, each in enumerate(numbers) if (kind := _format_kind(int(each), codes.get(each)))}

    def read(self, sheet: str) -> tuple[Rows, list[Block]]:
        """A sheet's cells, and its merged blocks."""
        rows: Rows = {}
        merged = []
        number, loose, subject = 0, 0, f"Sheet {sheet}"
        marks = {b"<row": size_limits.ROWS, b"<c ": size_limits.CELLS, b"<mergeCell ": size_limits.MERGED}
        with _undamaged():
            rest = self._take_number_rows(self._bytes(self._sheets[sheet], subject, marks), rows)
            for _, element in ElementTree.iterparse(io.BytesIO(rest)):
                if element.tag.endswith("}row"):
                    number, loose = int(element.get("r") or number + 1), 0
                    if cells := self._cells(element):
                        rows[number] = cells
                    element.clear()
                elif element.tag.endswith("}mergeCells"):
                    size_limits.MERGED.check(len(element), subject)
                    merged = [_block(block.attrib["ref"]) for block in element]
                elif (loose := loose + 1) > _MOST_LOOSE_TAGS:
                    raise ValueError(sheet)
        size_limits.ROWS.check(max(rows, default=0), subject)
        size_limits.COLUMNS.check(len(set().union(*rows.values())), subject)
        return dict(sorted(rows.items())), merged

    def _take_number_rows(self, data: bytes, rows: Rows) -> bytes:
        """Move the rows of plain numbers, the bulk of any series, into `rows`, and return the rest of the XML."""
        if b"<!--" in data or b"<![CDATA[" in data or data.count(b"<row") != data.count(b'<row r="'):
            return data
        dates = {style.encode(): kind for style, kind in self._styles.items() if style}

        def take(row: re.Match[bytes]) -> bytes:
            rows[int(row[1])] = {
                _column_number(letters.decode()): self._moment(float(text), dates[style])
                if style in dates
                else float(text)
                for letters, style, text in _NUMBER_CELL.findall(row[2])
            }
            return b""

        return _NUMBER_ROW.sub(take, data)

    def _cells(self, row: Element) -> dict[int, Any]:
        namespace = row.tag.removesuffix("row")
        value_tag, formula_tag = f"{namespace}v", f"{namespace}f"
        cells, column = {}, 0
        for cell in row:
            reference = cell.get("r")
            column = _column_number(reference.rstrip("0123456789")) if reference else column + 1
            kind, text = cell.get("t", "n"), cell.findtext(value_tag)
            value: Any
            if cell.find(formula_tag) is not None and self._uncalculated(kind, text):
                value = _UNCALCULATED
            elif kind == "n" and text:
                style = self._styles.get(cell.get("s"))
                value = self._moment(float(text), style) if style else float(text)
            elif kind == "d" and text:
                value = self._iso_moment(text, self._styles.get(cell.get("s")))
            elif kind == "inlineStr":
                value = "".join(map(_text, cell.findall(f"{namespace}is")))
            else:
                value = self._value(kind, text) if text else None
            if type(value) is float or not is_blank(value):
                cells[column] = value
        return cells

    def _uncalculated(self, kind: str, text: str | None) -> bool:
        if kind in ("str", "inlineStr"):
            return kind == "str" and text is None
        return not text or (text == "0" and kind == "n" and self._zero_is_placeholder)

    def _value(self, kind: str, text: str) -> Any:
        if kind == "s":
            return self._strings[int(text)]
        if kind == "b":
            return text in ("1", "true")
        if kind == "e":
            return BadCell(f"The cell shows the error {text}.", "Mend its formula, or type the value.")
        return _unescape(text)

    def _iso_moment(self, text: str, style: str | None) -> Any:
        """What the same cell gives where it is stored as a number of days. So 10:59:59.99999 is 11:00."""
        if found := _ISO_DURATION.fullmatch(text.strip()):
            sign, date, (days, *clock) = -1 if found[1] else 1, None, found.groups("0")[1:]
        elif found := _ISO_MOMENT.fullmatch(text.strip()):
            sign, date, days, clock = 1, found[1], "0", list(found.groups("0")[1:])
        else:
            return text
        seconds = sum(float(count) * each for count, each in zip((days, *clock), (86400, 3600, 60, 1), strict=True))
        since_epoch = (dt.datetime.fromisoformat(date) - self._epoch).days if date else 0
        return self._moment(since_epoch + sign * seconds / 86400, (style or "date") if date else "time")

    def _moment(self, days: float, style: str) -> Any:
        try:
            span = dt.timedelta(seconds=round(days * 86400))
            return span if style == "time" and days < 367 else self._epoch + span
        except OverflowError:
            return days
