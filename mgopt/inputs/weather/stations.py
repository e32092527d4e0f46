"""TMY3 and EPW. Both give hourly means in local standard time, stamped by the hour's end, 1 to 24."""

from __future__ import annotations

import csv
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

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
    starts_from_ends,
    stated,
)

TMY3_HEADERS = {
    GHI: "GHI (W/m^2)",
    DNI: "DNI (W/m^2)",
    DHI: "DHI (W/m^2)",
    TEMPERATURE: "Dry-bulb (C)",
    WIND: "Wspd (m/s)",
}
#: Each quantity's field, and its code for a missing value.
_EPW = {GHI: (13, 9999), DNI: (14, 9999), DHI: (15, 9999), TEMPERATURE: (6, 99.9), WIND: (21, 999)}


def read_tmy3(lines: list[str]) -> Records:
    timezone, latitude, longitude, altitude_m = site_numbers(lines[0])
    rows = Rows(lines, 2, lines[1].split(","))
    written = [rows.cells(0), rows.cells(1)]
    headers = {name: header for name, header in TMY3_HEADERS.items() if name == GHI or header in rows.headers}
    return Records(
        format="TMY3",
        latitude=latitude,
        longitude=longitude,
        altitude_m=altitude_m,
        clock=timezone,
        timezone=timezone,
        stamps=starts_from_ends(stamps_from_us_dates(*written)),
        written=written,
        lines=rows.lines,
        columns={name: measured(header, rows.cells(header), [-9900]) for name, header in headers.items()},
    )


def stamps_from_us_dates(dates: Sequence[str], times: Sequence[str]) -> pd.DatetimeIndex:
    """Stamps from dates such as 12/31/2019, and times up to 24:00."""
    month, day, year = zip(*([*cell.split("/", 2), "", ""][:3] for cell in dates), strict=True)
    hour, minute = zip(*([*cell.split(":"), "0"][:2] for cell in times), strict=True)
    hours = measured("", hour).values
    midnight = hours == 24
    stamps = stamps_from_parts(year, month, day, list(np.where(midnight, 0, hours)), minute)
    return stamps + pd.to_timedelta(midnight.astype(int), unit="D")


def read_epw(lines: list[str]) -> Records:
    latitude, longitude, timezone, altitude_m = site_numbers(lines[0])
    start = next((number for number, line in enumerate(lines[:30], 1) if line.startswith("DATA PERIODS")), None)
    if start is None:
        raise Unreadable("The header has no DATA PERIODS line.")
    rows = Rows(lines, start, [])
    if (width := lines[rows.lines[0] - 1].count(",") + 1) <= _EPW[WIND][0]:
        raise Unreadable(f"The rows have {width} values, and an EPW's wind speed is the 22nd.", line=rows.lines[0])
    year, month, day, hour, minute = written = [rows.cells(field) for field in range(5)]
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
        written=written,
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


def site_numbers(line: str) -> list[float]:
    """The four numbers that end the first line. A place name before them may hold commas."""
    numbers = measured("", next(csv.reader([line.rstrip(", ")]), [])[-4:]).values
    if len(numbers) < 4 or np.isnan(numbers).any():
        raise Unreadable("The line does not end in the site's position, time zone and altitude.", line=1)
    return [float(number) for number in numbers]
