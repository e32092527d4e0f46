"""Open-Meteo's CSV and JSON. Radiation is the mean of the step before its stamp, and the rest are samples.

All stamps have one offset from UTC: the one that held in the chosen zone on the day of the download.
"""

from __future__ import annotations

import json
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mgopt.inputs.tables.values import Refused, coerce
from mgopt.inputs.weather.records import (
    DHI,
    DNI,
    GHI,
    SUNLIT,
    TEMPERATURE,
    WIND,
    Records,
    Rows,
    Unreadable,
    measured,
    stamps_from_text,
    step_minutes,
)
from mgopt.inputs.weather.units import in_unit, nearest_hub
from mgopt.instance.settings import Project

_VARIABLES = {
    GHI: "shortwave_radiation",
    DNI: "direct_normal_irradiance",
    DHI: "diffuse_radiation",
    TEMPERATURE: "temperature_2m",
}
#: A variable's name may end in that of a weather model. These endings make it another quantity.
_OTHER_QUANTITY = r"_(?:sum|min|max|mean|spread|anomaly|clear_sky|previous_day)"
_ASK = "Download Hourly data for one place, with shortwave_radiation, temperature_2m and wind_speed_10m."
_LAST_UNIX_SECOND = 7e9


@dataclass(frozen=True)
class _Table:
    """One of a file's tables: current, 15-minute, hourly or daily values."""

    units: Mapping[str, str]  # by variable
    cells: Callable[[str], Sequence[Any]]
    lines: Sequence[int] | None


def read_open_meteo_csv(lines: list[str]) -> Records:
    if re.match(r"\d+,", "".join(lines[2:3])):
        raise Unreadable("This Open-Meteo file holds several places.", _ASK)
    site = dict(zip(lines[0].split(","), lines[1].split(","), strict=False))
    return _records(site, list(_csv_tables(lines)))


def _csv_tables(lines: list[str]) -> Iterator[_Table]:
    starts = [row for row, line in enumerate(lines) if line.startswith(("time,", "location_id,time,"))][:4]
    for start, stop in zip(starts, [*starts[1:], len(lines)], strict=False):
        titles = [title.partition(" (") for title in lines[start].split(",")]
        rows = Rows(lines, start + 1, [name for name, _, _ in titles], stop)
        yield _Table({name.strip(): unit.rstrip(") ") for name, _, unit in titles}, rows.cells, rows.lines)


def read_open_meteo_json(lines: list[str]) -> Records:
    content = json.loads("\n".join(lines))
    if isinstance(content, list):
        raise Unreadable("This Open-Meteo file holds several places.", _ASK)
    names = [name for name in ("minutely_15", "hourly") if name in content]
    if any(len({len(cells) for cells in content[name].values()}) > 1 for name in names):
        raise Unreadable("The variables do not all have one value for each time.")
    return _records(content, [_Table(content[f"{name}_units"], content[name].__getitem__, None) for name in names])


def _records(site: Mapping[str, Any], tables: list[_Table]) -> Records:
    tables = [table for table in tables if _is_within_days(table.cells("time"))]
    if not tables:
        raise Unreadable("This Open-Meteo file has no hourly rows.", _ASK)
    table = max(reversed(tables), key=lambda table: len(_chosen(table.units)[0]))
    headers, wind_height_m = _chosen(table.units)
    if not headers:
        found = ", ".join(name for name in table.units if name not in ("time", "location_id"))[:200]
        raise Unreadable(f"This Open-Meteo file has no variable that can be used. It has: {found}.", _ASK)
    times, clock = table.cells("time"), float(site["utc_offset_seconds"]) / 3600
    if str(times[0]).isdigit():  # seconds since 1970, in UTC whatever the zone
        seconds = measured("", times).values
        stamps = pd.to_datetime(np.where(abs(seconds) < _LAST_UNIX_SECOND, seconds, np.nan), unit="s")
        clock = 0.0
    else:
        stamps = stamps_from_text(times, "%Y-%m-%dT%H:%M")
        if stamps.minute[0] == 0:  # the values are for whole hours of UTC, so UTC+5:30 is written as UTC+5
            clock = float(math.trunc(clock))
    step, altitude_m = step_minutes(stamps), float(site.get("elevation") or "nan")
    means = [name for name, header in headers.items() if name in SUNLIT and "_instant" not in header]
    notes = [f"It uses {', '.join(headers.values())}."]
    if means:
        notes.append(f"Its radiation is the mean of the {step} minutes before each stamp.")
    return Records(
        format="Open-Meteo",
        latitude=float(site["latitude"]),
        longitude=float(site["longitude"]),
        altitude_m=None if math.isnan(altitude_m) else altitude_m,
        clock=clock,
        timezone=_standard_time(str(site.get("timezone")), stamps),
        stamps=stamps,
        written=[times],
        sample_minutes=0.0,
        means_before=means,
        lines=table.lines,
        columns={
            name: in_unit(name, header, table.cells(header), table.units[header], step)
            for name, header in headers.items()
        },
        wind_height_m=wind_height_m,
        notes=(" ".join(notes),),
    )


def _is_within_days(times: Sequence[Any]) -> bool:
    """Whether these are the times of a series, and not of the current weather or of whole days."""
    return len(times) > 1 and not re.fullmatch(r"\d{4}-\d\d-\d\d", str(times[0]))


def _chosen(names: Mapping[str, str]) -> tuple[dict[str, str], float]:
    """The variable for each quantity, and the wind's height. Of several weather models, the first is taken."""
    usable = sorted((name for name in names if not re.search(_OTHER_QUANTITY, name)), key=lambda n: "_instant" in n)
    winds = {float(match[1]): name for name in usable[::-1] if (match := re.match(r"wind_?speed_(\d+)m", name))}
    headers = {
        quantity: found
        for quantity, variable in _VARIABLES.items()
        if (found := next((name for name in usable if name.startswith(variable)), None))
    }
    height_m = nearest_hub(winds)
    return (headers, 10.0) if height_m is None else (headers | {WIND: winds[height_m]}, height_m)


def _standard_time(zone: str, stamps: pd.DatetimeIndex) -> float | None:
    """The zone's standard time. GMT is the default for any place, so it says nothing about the site."""
    if "/" in zone:
        with suppress(Refused, IndexError):
            return float(coerce(zone, Project.parameters()["timezone"], int(stamps.dropna()[0].year)))
    return None
