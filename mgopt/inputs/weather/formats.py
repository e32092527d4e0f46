"""Recognising a weather file by its content. To add a format, write a reader and list it here."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from mgopt.inputs.disk import decode, read_bytes, require_file
from mgopt.inputs.tables.values import Refused, allowed_range
from mgopt.inputs.weather.ninja import read_ninja
from mgopt.inputs.weather.power import read_power
from mgopt.inputs.weather.pvgis import read_pvgis_csv, read_pvgis_json
from mgopt.inputs.weather.records import Records, Unreadable
from mgopt.inputs.weather.sam import read_sam
from mgopt.inputs.weather.stations import read_epw, read_tmy3
from mgopt.instance.settings import Project

_Reader = Callable[[list[str]], Records]

#: Each format's name, a regular expression for its start, and its reader.
_FORMATS: tuple[tuple[str, str, _Reader], ...] = (
    ("EPW", r"LOCATION,(?!.*Latitude)", read_epw),
    ("TMY3", r".*\nDate \(MM/DD/YYYY\),Time \(HH:MM\),", read_tmy3),
    ("NSRDB/SAM", r"(?i)(.*,)? *lat(itude)? *,.*\n.*\n(.*,)? *year *,", read_sam),
    ("PVGIS", r"Latitude \(decimal degrees\):", read_pvgis_csv),
    ("PVGIS", r'\s*\{\s*"inputs"\s*:\s*\{\s*"location"', read_pvgis_json),
    ("NASA POWER", r"-BEGIN HEADER-", read_power),
    ("Renewables.ninja", r'"?# Renewables\.ninja.*Point API', read_ninja),
)
_OPENING = 4096  # bytes or characters
#: Enough for over thirty years of hourly rows, or two years of one-minute rows.
_MAX_LINES = 1_100_000


def is_weather(path: Path) -> bool:
    with suppress(OSError, Refused):
        require_file(path)
        with path.open("rb") as file:
            return _recognise(decode(file.read(_OPENING), "cp1252")) is not None
    return False


def read_records(path: Path) -> Records:
    text = decode(read_bytes(path), "cp1252")
    if (found := _recognise(text)) is None:
        first_line = text[:_OPENING].lstrip().partition("\n")[0][:40]
        starts = f"it starts with {first_line!r}" if first_line else "it is empty"
        names = ", ".join(dict.fromkeys(name for name, _, _ in _FORMATS))
        fix = f"Give one as downloaded ({names}), or name columns in Project, such as ghi_w_per_m2 = file.csv#GHI."
        raise Unreadable(f"This is not a weather file of a known format: {starts}.", fix)
    if text.count("\n") > _MAX_LINES:
        raise Unreadable(f"The file has more than {_MAX_LINES:,} lines.", "Download fewer years.")
    name, reader = found
    try:
        records = reader(text.split("\n"))
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError, csv.Error) as error:
        detail = str(error).strip().split("\n")[0].split(". ")[0][:120]
        raise Unreadable(f"This {name} file is damaged or cut short ({detail}).") from error
    _check_header(records)
    return records


def _recognise(text: str) -> tuple[str, _Reader] | None:
    return next(((name, reader) for name, opening, reader in _FORMATS if re.match(opening, text[:_OPENING])), None)


def _check_header(records: Records) -> None:
    names = ("latitude", "longitude", "timezone", "altitude_m", "wind_height_m")
    for name, value in [*((name, getattr(records, name)) for name in names), ("timezone", records.clock)]:
        allowed = Project.parameters()[name]
        if value is not None and (not allowed.low <= value <= allowed.high or (allowed.above_low and not value)):
            fix = f"Give a value {allowed_range(allowed)}."
            raise Unreadable(f"The header's {name} is {value:g}, which is out of range.", fix)
    if not records.columns:
        fix = "Download it again with irradiance, air temperature or wind speed."
        raise Unreadable(f"This {records.format} file has no column that can be used.", fix)
