"""Renewables.ninja's CSV for one point: PV output, wind output or weather, as hourly means from a UTC stamp."""

from __future__ import annotations

import json
from contextlib import suppress

from mgopt.inputs.tables.values import Refused, coerce
from mgopt.inputs.weather.records import (
    GHI,
    PV_OUTPUT,
    TEMPERATURE,
    WIND,
    WIND_OUTPUT,
    Records,
    Rows,
    Unreadable,
    measured,
    stamps_from_text,
)
from mgopt.instance.settings import Project

#: The irradiance_direct and irradiance_diffuse of a PV file are on the array's plane, so they are not among these.
_HEADERS = {GHI: ("swgdn", "radiation_surface"), TEMPERATURE: ("t2m", "temperature")}


def read_ninja(lines: list[str]) -> Records:
    start = next(number for number, line in enumerate([*lines[:20], ""]) if not line.lstrip('"').startswith("#"))
    request = next((line for line in lines[:start] if '"params"' in line), None)
    if request is None:
        message = "The header lacks the line that gives the position and the capacity."
        raise Unreadable(message, "Download it with the header, or name its column as a series.")
    header = json.loads(request[request.index("{") : request.rindex("}") + 1])
    asked, units = header["params"], header["units"]
    rows = Rows(lines, start + 1, lines[start].split(","))
    if units["time"] != "UTC" or units.get("electricity", "kW") != "kW":
        raise Unreadable("The header does not give time in UTC and electricity in kW.")
    columns = {
        name: measured(title, rows.cells(title))
        for name, titles in _HEADERS.items()
        if (title := rows.first_of(*titles))
    }
    turbine = "turbine" in asked
    if "electricity" in rows.headers:
        output = measured("electricity", rows.cells("electricity"), scale=1 / float(asked["capacity"]))
        columns[WIND_OUTPUT if turbine else PV_OUTPUT] = output
    if turbine and "wind_speed" in rows.headers:
        columns[WIND] = measured("wind_speed", rows.cells("wind_speed"))
    stamps, timezone = stamps_from_text([cell[:16] for cell in rows.cells("time")], "%Y-%m-%d %H:%M"), None
    with suppress(Refused, KeyError):  # the user must then state the zone
        timezone = coerce(units["local_time"], Project.parameters()["timezone"], int(stamps.dropna()[0].year))
    return Records(
        format="Renewables.ninja",
        latitude=float(asked["lat"]),
        longitude=float(asked["lon"]),
        altitude_m=None,
        clock=0.0,
        timezone=timezone,
        stamps=stamps,
        written=[rows.cells("time")],
        lines=rows.lines,
        columns=columns,
        wind_height_m=float(asked["height"]) if turbine else 10.0,
    )
