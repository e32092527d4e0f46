"""PVsyst's standard weather format, and the weather columns of its hourly export. A stamp starts its step."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np

from mgopt.inputs.tables.values import utc_offset
from mgopt.inputs.weather.records import (
    DHI,
    DNI,
    GHI,
    IN_PLANE,
    TEMPERATURE,
    WIND,
    Measured,
    Records,
    Rows,
    Unreadable,
    measured,
    required,
    stamps_from_parts,
    stamps_from_text,
    step_minutes,
)
from mgopt.inputs.weather.units import in_unit

_HEADERS = {
    GHI: ("GHI", "GlobHor"),
    DNI: ("DNI", "BeamNor"),
    DHI: ("DHI", "DiffHor"),
    TEMPERATURE: ("Tamb", "T_Amb", "T Amb"),
    WIND: ("WindVel",),
}
_HEADER_LINES = 200
_DATE_LAYOUTS = [f"{days}/{year} %H:%M" for days in ("%d/%m", "%m/%d") for year in ("%y", "%Y")]


def read_pvsyst_standard(lines: list[str]) -> Records:
    start = next((row for row, line in enumerate(lines[:_HEADER_LINES]) if re.match(r'[^#",;\s]', line)), None)
    if start is None:
        raise Unreadable("The file has no rows of weather.")
    lines = _with_commas(lines, lines[start])
    pairs = ([*line.lstrip("#").split(","), ""] for line in lines[:start])
    tags = {name.strip().lower(): value.strip() for name, value, *_ in pairs}
    rows, units = _table(lines, start)
    written = [rows.cells(rows.first_of(part) or part) for part in ("Month", "Day", "Hour")]
    count, year, minute = len(rows.lines), rows.first_of("Year"), rows.first_of("Minute")
    years = rows.cells(year) if year else [tags.get("year") or "1990"] * count  # PVsyst's year for typical data
    minutes = measured("", rows.cells(minute)).values if minute else np.zeros(count)
    hours = measured("", written[2]).values
    first_hour = int((hours == 24).any() and not (hours == 0).any())
    stamps = stamps_from_parts(years, *written, list(minutes), first_hour=first_hour)
    step = step_minutes(stamps)
    centred = bool(np.median(minutes % step) == step / 2)
    latitude, timezone = required(_number(tags, "latitude"), "latitude"), _number(tags, "time zone")
    shift_minutes = 60 * (_number(tags, "hour shift") or 0) + (_number(tags, "time shift") or 0)
    if not abs(shift_minutes) <= 1440:
        raise Unreadable(
            f"The header shifts the times by {shift_minutes:g} minutes.", "Correct its Hour or Time Shift."
        )
    plane_deg = _plane(tags, latitude)
    on_plane = plane_deg and not rows.first_of(*_HEADERS[GHI])
    notes = ["Its hours are numbered 1 to 24."] * first_hour
    notes += [f"Its times are moved {shift_minutes:+g} minutes, by the header's shift."] * bool(shift_minutes)
    return Records(
        format="PVsyst",
        latitude=latitude,
        longitude=required(_number(tags, "longitude"), "longitude"),
        altitude_m=_number(tags, "altitude"),
        clock=_clock(tags.get("time reference", ""), timezone),
        timezone=timezone,
        stamps=stamps,
        written=[*([years] if year else []), *written, *([rows.cells(minute)] if minute else [])],
        late_minutes=shift_minutes - centred * step / 2,
        lines=rows.lines,
        columns=_columns(rows, units, _HEADERS | ({IN_PLANE: ("GPI",)} if on_plane else {}), step),
        plane_deg=plane_deg,
        notes=tuple(notes),
    )


def read_pvsyst_export(lines: list[str]) -> Records:
    """The export gives neither the position nor the zone. Its times are the site's standard time."""
    start = next((row for row, line in enumerate(lines[:_HEADER_LINES]) if re.match(r"(?i)date\s*[;,\t]", line)), None)
    if start is None:
        raise Unreadable("This PVsyst export has no table headed date.", "Export hourly values, with dates.")
    rows, units = _table(_with_commas(lines, lines[start]), start)
    times = [cell.strip() for cell in rows.cells(0)]
    tried = times[:: len(times) // 50 + 1]
    layout = min(_DATE_LAYOUTS, key=lambda layout: np.isnat(stamps_from_text(tried, layout).to_numpy()).sum())
    if not any(":" in time for time in tried):
        raise Unreadable(
            f"This PVsyst export is not hourly: its first date is {times[0][:20]}.", "Export hourly values."
        )
    stamps = stamps_from_text(times, layout)
    return Records(
        format="PVsyst",
        latitude=None,
        longitude=None,
        altitude_m=None,
        clock=None,
        timezone=None,
        stamps=stamps,
        written=[times],
        lines=rows.lines,
        columns=_columns(rows, units, _HEADERS, step_minutes(stamps)),
    )


def _with_commas(lines: list[str], header: str) -> list[str]:
    """The lines with commas between values and decimal points, whichever the computer's locale wrote."""
    separator = next((mark for mark in ";\t" if mark in header), None)
    return [line.replace(",", ".").replace(separator, ",") for line in lines] if separator else lines


def _table(lines: list[str], start: int) -> tuple[Rows, dict[str, str]]:
    """The rows under the header at `start`, and each column's unit from the line between, if there is one."""
    headers, below = [header.strip() for header in lines[start].split(",")], "".join(lines[start + 1 : start + 2])
    has_units = not below.strip()[:1].isdigit()
    units = dict(zip(headers, below.split(","), strict=False)) if has_units else {}
    return Rows(lines, start + 1 + has_units, headers), units


def _columns(
    rows: Rows, units: Mapping[str, str], headers: Mapping[str, Sequence[str]], step: int
) -> dict[str, Measured]:
    columns = {
        name: in_unit(name, header, rows.cells(header), units.get(header, "").strip(), step, [-99, -999, -9999])
        for name, titles in headers.items()
        if (header := rows.first_of(*titles))
    }
    if not columns:
        message = f"This PVsyst file has no weather column. It has: {', '.join(filter(None, rows.headers))[:200]}."
        raise Unreadable(message, "Export GlobHor and T_Amb, or name its output in the array's availability.")
    return columns


def _number(tags: Mapping[str, str], name: str) -> float | None:
    try:
        return float(tags[name]) if tags.get(name) else None
    except ValueError:
        message = f"The header's {name} is {tags[name][:40]!r}, which is not a number."
        raise Unreadable(message, "Give it as a decimal number.") from None


def _clock(reference: str, timezone: float | None) -> float:
    if not reference or re.match("(?i)legal|local|LT", reference):
        return required(timezone, "time zone")
    hours = utc_offset(re.sub(r"(?i)^(universal time|UTC?)", "UTC", reference))
    if hours is None:
        raise Unreadable(f"The time reference {reference[:40]!r} is not known.", "Give legal time, UT or such as UT+1.")
    return hours


def _plane(tags: Mapping[str, str], latitude: float) -> tuple[float, float] | None:
    """The tilt and compass azimuth. PVsyst counts azimuth from the equator's direction, with west positive."""
    tilt, azimuth = _number(tags, "plane tilt"), _number(tags, "plane azimuth") or 0.0
    if tilt is None or not np.isfinite(tilt + azimuth):
        return None
    return tilt, (180 + azimuth if latitude >= 0 else -azimuth) % 360
