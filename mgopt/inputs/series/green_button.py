"""Reading Green Button XML (NAESB ESPI).

The file is an Atom feed. Each IntervalBlock entry links up to a MeterReading, which links to the ReadingType that
gives its unit, its power of ten and its direction. Times are seconds since 1970, in UTC.
"""

from __future__ import annotations

import datetime as dt
import io
import re
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from mgopt.inputs import size_limits
from mgopt.inputs.series.table import Table, table_of_readings
from mgopt.inputs.tables.values import Refused, show

_UNITS = {"72": "Wh", "38": "W", "73": "varh", "63": "var", "71": "VAh", "61": "VA"}
_DIRECTIONS = {"1": "import", "19": "export", "4": "net"}
_AGAIN = "Download the file again, or as CSV."
_DEEPEST = 50


class _Entry(NamedTuple):
    #: The addresses of its links, by their relation.
    links: dict[str, list[str]]
    #: The fields of its ReadingType, and the start, duration and value of each of its readings.
    kind: dict[str, str] | None
    readings: list[tuple[str, str, str]]


def read_green_button(text: str, name: str) -> Table:
    size_limits.XML_TAGS.check(text.count("<") - text.count("</"), "The file")
    try:
        entries = list(_entries(text))
    except DefusedXmlException:
        raise Refused("The XML declares a document type or entities, which are not read.", _AGAIN) from None
    except ParseError as error:
        raise Refused(f"The XML is cut short or malformed: {error}.", _AGAIN) from None
    if not any(entry.readings for entry in entries):
        message = "The file is XML, but has no Green Button interval readings."
        raise Refused(message, "Download the interval data as Green Button XML, CSV or .xlsx.")
    size_limits.ROWS.check(sum(len(entry.readings) for entry in entries), "The file")
    kinds = [entry for entry in entries if entry.kind is not None]
    by_address = {address: entry for entry in kinds for address in entry.links.get("self", ())}
    linked = {}
    for entry in entries:
        related = entry.links.get("related", [])
        if found := next((by_address[address] for address in related if address in by_address), None):
            linked.update(dict.fromkeys([*related, *entry.links.get("self", ())], found))
    rows = []
    meters: dict[str, int] = {}
    for entry in (entry for entry in entries if entry.readings):
        address = [*entry.links.get("up", ()), *entry.links.get("self", ()), ""][0]
        parent = address.partition("/IntervalBlock")[0]
        owner = linked.get(address) or linked.get(parent) or (kinds[0] if len(kinds) == 1 else None)
        if owner is None or owner.kind is None:
            raise Refused("Some readings are linked to no ReadingType, so their unit is not known.", _AGAIN)
        power = owner.kind.get("powerOfTenMultiplier") or "0"
        if unit := _UNITS.get(owner.kind.get("uom", "")):
            meter = f"meter {meters.setdefault(parent.partition('/MeterReading')[0], len(meters) + 1)}"
            direction = _DIRECTIONS.get(owner.kind.get("flowDirection", "1"), "other")
            for start, seconds, value in entry.readings:
                rows.append((_time(start), value and f"{value}e{power}", unit, direction, meter, f"{seconds} s"))
    if not rows:
        raise Refused("The readings are not of electricity: none is in Wh or W.", "Download the electricity meter's.")
    names = ("start", "value", "unit", "direction", "meter", "length")
    cells = dict(zip(names, zip(*rows, strict=True), strict=True))
    return table_of_readings(cells, f"{name}, reading ", range(1, len(rows) + 1))


def _entries(text: str) -> Iterator[_Entry]:
    entry, depth = _Entry({}, None, []), 0
    for event, element in iterparse(io.StringIO(text.lstrip()), events=("start", "end"), forbid_dtd=True):
        tag = element.tag.rpartition("}")[2]
        depth += 1 if event == "start" else -1
        if depth > _DEEPEST:
            raise Refused(f"The XML is nested more than {_DEEPEST} deep.", _AGAIN)
        if event == "start":
            if tag == "entry":
                entry.links.clear()  # those of the feed
        elif tag == "link":
            entry.links.setdefault(element.get("rel", ""), []).append(element.get("href", "").rstrip("/"))
        elif tag == "ReadingType":
            entry = entry._replace(kind=_fields(element))
        elif tag == "IntervalReading":
            fields = _fields(element)
            entry.readings.append((fields.get("start", ""), fields.get("duration", ""), fields.get("value", "")))
            element.clear()
        elif tag == "entry" or depth == 0:
            yield entry
            entry = _Entry({}, None, [])
            element.clear()


def _fields(element: Element) -> dict[str, str]:
    return {child.tag.rpartition("}")[2]: (child.text or "").strip() for child in element.iter()}


def _time(start: str) -> str:
    if not (seconds := re.fullmatch(r"(\d{1,10})(\.0*|000)?", start)):
        raise Refused(f"A reading starts at {show(start)}, which is not a number of seconds since 1970.", _AGAIN)
    return f"{dt.datetime.fromtimestamp(int(seconds[1]), dt.UTC):%Y-%m-%d %H:%M}Z"
