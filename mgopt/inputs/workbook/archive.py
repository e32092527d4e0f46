"""The zip archive of a workbook, as openpyxl needs it: limited in size, and in the usual spelling."""

from __future__ import annotations

import io
import posixpath
import zipfile
from collections.abc import Mapping
from urllib.parse import unquote

from defusedxml.ElementTree import iterparse
from openpyxl.xml.constants import REL_NS, SHEET_MAIN_NS

from mgopt.inputs import size_limits

#: Parts below this size may be compressed to any degree.
_SMALL_PART_BYTES = 2_000_000
_CHUNK_BYTES = 1 << 20
#: openpyxl does not know the namespaces of Strict Open XML.
_STRICT_NAMESPACES = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": SHEET_MAIN_NS.encode(),
    b"http://purl.oclc.org/ooxml/officeDocument/relationships": REL_NS.encode(),
}


def _part_key(name: str) -> str:
    """Part names ignore letter case, and writers differ in their slashes and in escaping characters."""
    return posixpath.normpath("/" + unquote(name).replace("\\", "/").lstrip("/")).lower()


class Archive:
    """Stands in for the `ZipFile` that openpyxl reads, since openpyxl limits no size and matches names exactly."""

    def __init__(self, data: bytes) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        self._parts = {_part_key(entry.filename): entry for entry in self._zip.infolist()}
        size_limits.UNZIPPED_MB.check(sum(entry.file_size for entry in self._zip.infolist()) / 1e6, "The workbook")

    def open(self, name: str) -> io.BytesIO:
        return io.BytesIO(self.read(name))

    def size_bytes(self, name: str) -> int:
        """A part's stated size when unzipped. No more than that is ever read."""
        return self._parts[_part_key(name)].file_size

    def read(self, name: str) -> bytes:
        return self.read_within(name, "The workbook", {b"<": size_limits.XML_TAGS})

    def read_within(self, name: str, subject: str, limits: Mapping[bytes, size_limits.Limit]) -> bytes:
        """A part's XML. Each tag in `limits` is counted first, so that an oversized part is never held in memory."""
        entry = self._parts[_part_key(name)]
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # the others unzip without bound
            raise zipfile.BadZipFile(name)
        if entry.file_size > _SMALL_PART_BYTES:
            size_limits.COMPRESSION.check(entry.file_size / max(entry.compress_size, 1), subject)
            counts = dict.fromkeys(limits, 0)
            with self._zip.open(entry) as file:
                while chunk := file.read(_CHUNK_BYTES):
                    for tag, limit in limits.items():
                        counts[tag] += chunk.count(tag)
                        limit.check(counts[tag], subject)
        with self._zip.open(entry) as file:
            data = file.read(entry.file_size + 1)  # read() would unzip everything, even past a misstated size
        # Entities, which can expand without limit, must be declared before the first tag.
        next(iterparse(io.BytesIO(data), events=("start",), forbid_dtd=True))
        for strict, usual in _STRICT_NAMESPACES.items():
            data = data.replace(strict, usual)
        return data.replace(b"\\", b"/") if name.endswith(".rels") else data
