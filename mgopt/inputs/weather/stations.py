"""TMY3 and EPW. Both give hourly means in local standard time, stamped by the hour's end, 1 to 24."""

from __future__ import annotations

import csv
from dataclasses import replace

from mgopt.inputs.weather.records import (
    DHI,
    DNI,
    GHI,
    TEMPERATURE,
    WIND,
    Records,
    Rows,
    Unreadable,
    measured,
    stamps_from_parts,
    stated,
)

_TMY3 = {
    GHI: "GHI (W/m^2)",
    DNI: "DNI (W/m^2)",
    DHI: "DHI (W/m^2)",
    TEMPERATURE: "Dry-bulb (C)",
    WIND: "Wspd (m/s)",
}
#: Each quantity's field, and its code for a missing value.
_EPW = {GHI: (13, 9999), DNI: (14, 9999), DHI: (15, 9999), TEMPERATURE: (6, 99.9), WIND: (21, 999)}


def read_tmy3(lines: list[str]) -> Records:
    timezone, latitude, longitude, altitude_m = _site(lines[0])
    rows = Rows(lines, 2, lines[1].split(","))
    month, day, year = zip(*([*cell.split("/", 2), "", ""][:3] for cell in rows.cells(0)), strict=True)
    hour = [cell.partition(":")[0] for cell in rows.cells(1)]
    return Records(
        format="TMY3",
        latitude=latitude,
        longitude=longitude,
        altitude_m=altitude_m,
        clock=timezone,
        timezone=timezone,
        stamps=stamps_from_parts(year, month, day, hour, first_hour=1),
        lines=rows.lines,
        columns={name: measured(header, rows.cells(header), [-9900]) for name, header in _TMY3.items()},
    )


def read_epw(lines: list[str]) -> Records:
    latitude, longitude, timezone, altitude_m = _site(lines[0])
    start = next((number for number, line in enumerate(lines[:30], 1) if line.startswith("DATA PERIODS")), None)
    if start is None:
        raise Unreadable("The header has no DATA PERIODS line.")
    rows = Rows(lines, start, [])
    year, month, day, hour, minute = (rows.cells(field) for field in range(5))
    if int(lines[start - 1].split(",")[2]) > 1:  # rows in an hour; only then does the minute mean anything
        ends = measured("", minute).values
        minute = list(ends - 60 / int(lines[start - 1].split(",")[2]))
    else:
        minute = ["0"] * len(hour)
    # Typical years often carry an invalid year, such as 0, or have 29 February in a common year.
    leap_day = any(date == ("2", "29") for date in zip((cell.lstrip(" 0") for cell in month), day, strict=True))
    if len(set(year)) == 1 and (len(year[0].strip()) < 4 or leap_day) and not _is_leap(year[0]):
        year = ["2000"] * len(year)
    records = Records(
        format="EPW",
        latitude=latitude,
        longitude=longitude,
        altitude_m=altitude_m,
        clock=timezone,
        timezone=timezone,
        stamps=stamps_from_parts(year, month, day, hour, minute, first_hour=1),
        lines=rows.lines,
        columns={name: measured(name, rows.cells(field), [code]) for name, (field, code) in _EPW.items()},
    )
    offset_hours = stated(r"Irradiance Time Offset \(h\):", "\n".join(lines[:start]))
    if offset_hours is None and ",unknown,ECMWF/ERA,unknown," not in lines[0]:
        return records
    # PVGIS writes its UTC rows into an EPW unshifted, whatever zone the header names. The offset is from an hour's end.
    sample_minutes = 0.0 if offset_hours is None else 60 * (1 + offset_hours)
    return replace(records, format="PVGIS EPW", clock=0.0, sample_minutes=sample_minutes)


def _is_leap(year: str) -> bool:
    return len(year.strip()) == 4 and int(year) % 4 == 0


def _site(line: str) -> list[float]:
    """The four numbers that end the first line. A place name before them may hold commas."""
    return [float(cell) for cell in next(csv.reader([line.rstrip(", ")]))[-4:]]
