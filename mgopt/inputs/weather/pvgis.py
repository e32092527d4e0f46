"""PVGIS typical years and hourly series, as CSV or JSON. Stamps are in UTC, and irradiance is a sample."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from mgopt.inputs.weather.records import (
    DHI,
    DNI,
    GHI,
    IN_PLANE,
    PV_OUTPUT,
    TEMPERATURE,
    WIND,
    Measured,
    Records,
    Rows,
    Unreadable,
    measured,
    required,
    stamps_from_text,
    stated,
)

_HEADERS = {GHI: "G(h)", DNI: "Gb(n)", DHI: "Gd(h)", IN_PLANE: "G(i)", TEMPERATURE: "T2m", WIND: "WS10m"}
_PLANE_PARTS = ("Gb(i)", "Gd(i)", "Gr(i)")
_NO_OFFSET = "The header gives no Irradiance Time Offset, so the sun may be placed up to half an hour off."


@dataclass(frozen=True)
class _Header:
    latitude: float | None
    longitude: float | None
    altitude_m: float | None
    offset_hours: float | None
    slope_deg: float | None
    azimuth_deg: float | None  # 0 is south, and 90 west
    peak_kw: float | None


def read_pvgis_csv(lines: list[str]) -> Records:
    start = next((number for number, line in enumerate(lines[:60], 1) if re.match(r"time(\(UTC\))?,", line)), None)
    if start is None:
        raise Unreadable("This PVGIS file has no hourly rows.", "Download its Hourly data or its TMY.")
    # The legend at the foot explains each column, as in "T2m: 2-m air temperature".
    stop = next((row for row in range(start, len(lines)) if re.match(r"[A-Z][\w()]*: |PVGIS ", lines[row])), None)
    rows, text = Rows(lines, start, lines[start - 1].split(","), stop), "\n".join(lines[:start])
    labels = ("Latitude", "Longitude", "Elevation", "Irradiance Time Offset", "Slope", "Azimuth", "Nominal power")
    header = _Header(*(stated(rf"{label}[^:\n]*:", text) for label in labels))
    return _records(header, rows.headers, rows.cells, rows.lines)


def read_pvgis_json(lines: list[str]) -> Records:
    content = json.loads("\n".join(lines))
    inputs, outputs = content["inputs"], content["outputs"]
    rows = outputs.get("hourly") or outputs.get("tmy_hourly")
    if not rows:
        raise Unreadable("This PVGIS file has no hourly rows.", "Download its Hourly data or its TMY.")
    place, mount = inputs["location"], inputs.get("mounting_system", {}).get("fixed", {})
    numbers = (
        *(place.get(name) for name in ("latitude", "longitude", "elevation", "irradiance_time_offset")),
        *(mount.get(name, {}).get("value") for name in ("slope", "azimuth")),
        inputs.get("pv_module", {}).get("peak_power"),
    )
    header = _Header(*(None if number is None else float(number) for number in numbers))
    return _records(header, list(rows[0]), lambda name: [row.get(name) for row in rows], None)


def _records(
    header: _Header, names: list[str], cells: Callable[[str], Sequence[Any]], lines: Sequence[int] | None
) -> Records:
    columns = {name: measured(title, cells(title)) for name, title in _HEADERS.items() if title in names}
    if all(part in names for part in _PLANE_PARTS):
        beam, sky, ground = (measured(part, cells(part)) for part in _PLANE_PARTS)
        texts = {**beam.texts, **sky.texts, **ground.texts}
        columns[IN_PLANE] = Measured(" + ".join(_PLANE_PARTS), beam.values + sky.values + ground.values, texts)
    if "P" in names:
        columns[PV_OUTPUT] = measured("P", cells("P"), scale=1e-3 / required(header.peak_kw, "nominal power"))
    plane_deg = None
    if header.slope_deg is not None and header.azimuth_deg is not None:
        plane_deg = header.slope_deg, (header.azimuth_deg + 180) % 360
        if header.slope_deg == 0 and IN_PLANE in columns:
            columns[GHI] = columns.pop(IN_PLANE)
    typical = "time(UTC)" in names
    times = cells("time(UTC)" if typical else "time")
    return Records(
        format="PVGIS typical year" if typical else "PVGIS hourly",
        latitude=required(header.latitude, "latitude"),
        longitude=required(header.longitude, "longitude"),
        altitude_m=header.altitude_m,
        clock=0.0,
        timezone=None,
        stamps=stamps_from_text(times, "%Y%m%d:%H%M"),
        written=[times],
        sample_minutes=60 * (header.offset_hours or 0.0),
        lines=lines,
        columns=columns,
        plane_deg=plane_deg,
        guesses=(_NO_OFFSET,) if typical and header.offset_hours is None else (),
    )
