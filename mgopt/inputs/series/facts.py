"""What the lines above a file's header say about its values: their unit, their clock and the size of the plant."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from mgopt.inputs.series.column import Column
from mgopt.inputs.series.units import KILO, is_unit
from mgopt.inputs.tables.values import Refused, number
from mgopt.instance.names import fold

UNIT_HEADERS = ("unit", "units", "uom", "unit_of_measure", "einheit", "unité", "unite", "eenheid", "unidad")
_UNIT_FACT = re.compile(rf"(?i)\W*(?:{'|'.join(UNIT_HEADERS).replace('_', '[ _]')})\W+(\S+)")
_UNIT_TITLE = re.compile(
    r"(?i)(?!.*(?:contract|capacity|peak|max)).*(?:\bin |[(\[])((?:[A-Z]{3}/|[$€£]/)?[kmg]?wh?)[)\].]?"
)
_ZONE = re.compile(
    r"(?i)(?:time ?zone|(?<!local_)times? (?:are |is )?in)\W+"
    r"((?:UTC|GMT)(?:[+-][\d:.]*\d)?|[a-z]+(?:/[\w-]+)+|[a-z]{2,3}t\b)"
)
_SIZE = (
    r"(?i)\W*(?:dc system size|(?:pv )?system (?:size|capacity)|(?:nominal|peak) power|installed (?:power|capacity))"
)
_SIZES = (
    re.compile(_SIZE + r"[^\d]*[(\[](?P<prefix>[km]?)w(?:p|dc)?[)\]]\W*(?P<size>\d[\d.,]*)\s*"),
    re.compile(_SIZE + r"\W*(?P<size>\d[\d.,]*) ?(?P<prefix>[km]?)w(?:p|dc)?\s*"),
)
_NINJA_SIZE = re.compile(r'\bcapacity"?: ?"?(\d+(?:\.\d+)?)')


def stated_unit(titles: Sequence[str], header: str) -> str:
    """The unit in a line such as "Unit: kWh" or "Units: time in UTC, electricity in kW"."""
    units = [match[1] for title in titles if (match := _UNIT_FACT.fullmatch(title))]
    units += re.findall(rf"[:, ] ?{re.escape(header)} in (\S+)", " ".join(t for t in titles if "Units:" in t))
    return next((unit for unit in units if is_unit(unit)), "")


def implied_units(titles: Sequence[str]) -> set[str]:
    """The units that end titles such as "Load in MW"."""
    return {match[1] for title in titles if (match := _UNIT_TITLE.fullmatch(title[:200]))}


def plant_kw(titles: Sequence[str]) -> float | None:
    """The size of the plant, as PVWatts, PVGIS, Renewables.ninja and inverter portals state it."""
    for title in titles:
        if match := _SIZES[0].fullmatch(title) or _SIZES[1].fullmatch(title):
            try:
                return number(match["size"]) * KILO[match["prefix"].lower()] or None
            except Refused:
                return None
        if "params" in title and (match := _NINJA_SIZE.search(title)):
            return float(match[1]) or None
    return None


def apply_to_times(columns: Iterable[Column], titles: Sequence[str]) -> None:
    """Add the clock that the titles state to the header of the times. PVsyst's year, often 1990, stands for any."""
    zone = _ZONE.search("\n".join(titles))
    for times in {id(column.times): column.times for column in columns if column.times}.values():
        times.is_typical = "".join(titles[:1]).upper().startswith("PVSYST")
        if zone and "local" not in fold(times.header):
            times.header += f" {zone[1]}"
