"""Recognising a weather file by its content. To add a format, write a reader and list it here."""

from __future__ import annotations

import csv
import json
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from mgopt.inputs.disk import decode, read_bytes, require_file
from mgopt.inputs.tables.values import Refused, allowed_range
from mgopt.inputs.weather.ninja import read_ninja
from mgopt.inputs.weather.open_meteo import read_open_meteo_csv, read_open_meteo_json
from mgopt.inputs.weather.power import read_power
from mgopt.inputs.weather.pvgis import read_pvgis_csv, read_pvgis_json
from mgopt.inputs.weather.pvsyst import read_pvsyst_export, read_pvsyst_standard
from mgopt.inputs.weather.records import Records, Unreadable
from mgopt.inputs.weather.sam import read_sam
from mgopt.inputs.weather.solar_anywhere import read_solar_anywhere
from mgopt.inputs.weather.solcast import read_solcast_csv, read_solcast_json
from mgopt.inputs.weather.stations import read_epw, read_tmy3
from mgopt.instance.settings import Project

_Reader = Callable[[list[str]], Records]

_SOLCAST_WEATHER = r"\b(ghi|dni|air_?temp|wind_?speed_?100?m)\b"
#: Each format's name, a regular expression for its start, and its reader.
_FORMATS: tuple[tuple[str, str, _Reader], ...] = (
    ("EPW", r"LOCATION,(?!.*Latitude)", read_epw),
    ("SolarAnywhere", r".*Data Version.*\n(Date \(MM|ObservationTime)|.*\nObservationTime\(", read_solar_anywhere),
    ("TMY3", r".*\nDate \(MM/DD/YYYY\),Time \(HH:MM\),", read_tmy3),
    ("NSRDB/SAM", r"(?i)(.*,)? *lat(itude)? *,.*\n.*\n(.*,)? *year *,", read_sam),
    ("PVGIS", r"Latitude \(decimal degrees\):", read_pvgis_csv),
    ("PVGIS", r'\s*\{\s*"inputs"\s*:\s*\{\s*"location"', read_pvgis_json),
    ("NASA POWER", r"-BEGIN HEADER-", read_power),
    ("Renewables.ninja", r'"?# Renewables\.ninja.*Point API', read_ninja),
    ("PVsyst", r'(?i)"?#\s*(meteo|tmy|weather data) (sub-?)?hourly data', read_pvsyst_standard),
    ("Open-Meteo", r"(location_id,)?latitude,longitude,elevation,utc_offset_seconds", read_open_meteo_csv),
    ("Open-Meteo", r'\s*\[?\s*\{\s*"latitude"[^{]*"utc_offset_seconds"', read_open_meteo_json),
    ("Solcast", rf'(?i)(?=.*{_SOLCAST_WEATHER})(?=.*\bperiod\b)(.*,)?"?period_?end\b', read_solcast_csv),
    ("Solcast", r'\s*\{\s*"(estimated_actuals|forecasts)"\s*:', read_solcast_json),
)
#: These usually hold a plant's output, which is a series. They are weather only where project.weather names them.
_ON_REQUEST: tuple[tuple[str, str, _Reader], ...] = (
    ("PVsyst", r"(?i)PVsyst\b", read_pvsyst_export),
    ("Solcast", r'(?i)(?=.*\bperiod\b)(.*,)?"?period_?end\b', read_solcast_csv),
)
#: Formats that are not read: a regular expression for the start, what the file is, and what to give instead.
_NOT_READ = (
    (rb"PK\x03\x04", "a spreadsheet or a zip archive", "Download the weather as CSV, or unpack the archive."),
    (rb"(\xef\xbb\xbf)?PVObject_", "one of PVsyst's own files", "Export its hourly GlobHor and T_Amb as CSV."),
    (rb" ?\d{5} .{22} \w\w +-?\d+ [NS] ", "a TMY2 file", "Download the site's TMY3 or EPW file."),
    (rb'\s*\{\s*"type"\s*:\s*"Feature"', "GeoJSON, such as NASA POWER's", "Download Hourly data as CSV."),
    (rb"(?s)#.*File type: Solargis", "in Solargis's own format", "Download it in the format for PVsyst or SAM."),
    (rb"\x89HDF|CDF[\x01\x02]|GRIB", "NetCDF, HDF or GRIB data", "Download the weather for one point as CSV."),
)
_OPENING = 4096  # bytes or characters
#: Enough for over thirty years of hourly rows, or two years of one-minute rows.
_MAX_LINES = 1_100_000


def is_weather(path: Path) -> bool:
    with suppress(OSError, Refused):
        require_file(path)
        with path.open("rb") as file:
            return _recognise(decode(file.read(_OPENING), "cp1252"), _FORMATS) is not None
    return False


def read_records(path: Path) -> Records:
    content = read_bytes(path)
    for opening, what, instead in _NOT_READ:
        if re.match(opening, content[:_OPENING]):
            raise Unreadable(f"This is {what}, which is not read as weather.", instead)
    text = decode(content, "cp1252")
    if (found := _recognise(text, _FORMATS + _ON_REQUEST)) is None:
        first_line = text[:_OPENING].lstrip().partition("\n")[0][:40]
        starts = f"it starts with {first_line!r}" if first_line else "it is empty"
        names = ", ".join(dict.fromkeys(name for name, _, _ in _FORMATS))
        fix = f"Give one as downloaded ({names}), or name columns in Project, such as ghi_w_per_m2 = file.csv#GHI."
        raise Unreadable(f"This is not a weather file of a known format: {starts}.", fix)
    if text.count("\n") > _MAX_LINES:
        raise Unreadable(f"The file has more than {_MAX_LINES:,} lines.", "Download fewer years.")
    name, reader = found
    try:
        with np.errstate(all="ignore"):  # an infinite value is refused later, with its line
            records = reader(text.split("\n"))
    except json.JSONDecodeError as error:
        raise Unreadable(f"This {name} file is not complete JSON: {error.msg}.", line=error.lineno) from None
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError, csv.Error) as error:
        detail = str(error).strip().split("\n")[0].split(". ")[0][:120]
        detail = f"it has no {detail}" if isinstance(error, KeyError) else detail
        message = f"The file starts as {name} files do, but the rest is not in a layout that mgopt reads ({detail})."
        raise Unreadable(
            message, "Give it as downloaded, or name its columns in Project, as in file.csv#GHI."
        ) from error
    _check_header(records)
    return records


def _recognise(text: str, formats: tuple[tuple[str, str, _Reader], ...]) -> tuple[str, _Reader] | None:
    return next(((name, reader) for name, opening, reader in formats if re.match(opening, text[:_OPENING])), None)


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
