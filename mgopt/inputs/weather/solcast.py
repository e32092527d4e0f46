"""Solcast's CSV and JSON: means of the period that each stamp ends. They do not give the site's position."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mgopt.inputs.tables.values import utc_offset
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
    stamps_from_text,
    starts_from_ends,
)
from mgopt.inputs.weather.units import nearest_hub

#: Without case and underscores, as older files write AirTemp for air_temp.
_HEADERS = {GHI: "ghi", DNI: "dni", DHI: "dhi", TEMPERATURE: "airtemp"}
_WINDS = {10.0: "windspeed10m", 100.0: "windspeed100m"}


def read_solcast_csv(lines: list[str]) -> Records:
    lines = [line.replace('"', "") for line in lines]
    rows = Rows(lines, 1, lines[0].split(","))
    return _records(rows.headers, rows.cells, rows.lines)


def read_solcast_json(lines: list[str]) -> Records:
    rows = next(iter(json.loads("\n".join(lines)).values()))
    if not rows:
        raise Unreadable("The file has no rows of weather.")
    return _records(list(rows[0]), lambda name: [row.get(name) for row in rows], None)


def _records(names: list[str], cells: Callable[[str], Sequence[Any]], lines: Sequence[int] | None) -> Records:
    titles = {name.lower().replace("_", ""): name for name in names}
    height_m = nearest_hub(height_m for height_m, name in _WINDS.items() if name in titles) or 10.0
    headers = {
        quantity: titles[name] for quantity, name in (_HEADERS | {WIND: _WINDS[height_m]}).items() if name in titles
    }
    if not headers:
        message = f"This Solcast file has no column that can be used. It has: {', '.join(names)[:200]}."
        raise Unreadable(message, "Download it with ghi, dni, dhi, air_temp and wind_speed_10m.")
    times = [str(cell).strip() for cell in cells(titles.get("periodend", "period_end"))]
    offsets = {ending: _offset_hours(ending) for ending in {time[16:] for time in times}}
    hours = np.array([offsets[time[16:]] for time in times])
    if np.isnan(hours[0]):
        message = f"The time {times[0][:40]!r} does not end in Z or an offset from UTC, as Solcast's do."
        raise Unreadable(message, line=lines[0] if lines else None)
    clock = float(np.nanmin(hours))  # the standard time, if the offsets follow daylight saving
    ends = stamps_from_text([time[:16].replace(" ", "T") for time in times], "%Y-%m-%dT%H:%M")
    return Records(
        format="Solcast",
        latitude=None,
        longitude=None,
        altitude_m=None,
        clock=clock,
        timezone=clock or None,
        stamps=starts_from_ends(ends - pd.to_timedelta(hours - clock, unit="h")),
        written=[times],
        lines=lines,
        columns={quantity: measured(header, cells(header)) for quantity, header in headers.items()},
        wind_height_m=height_m,
        notes=(f"It uses {', '.join(headers.values())}. Each stamp ends its period.",),
    )


def _offset_hours(ending: str) -> float:
    """The offset in what follows a stamp's minutes, such as ":00.0000000Z" or ":00+10:00". NaN if there is none."""
    match = re.fullmatch(r"(?::[\d.]+)?(?:Z|([+-]\d\d):?(\d\d))", ending)
    hours = match and (utc_offset(f"{match[1]}:{match[2]}") if match[1] else 0.0)
    return np.nan if hours is None else hours
