"""The CSV format of SAM, in which the NSRDB comes: two lines on the site, then a header and the rows."""

from __future__ import annotations

import csv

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
    required,
    stamps_from_parts,
)

_HEADERS = {
    GHI: ("GHI", "gh", "global", "global horizontal", "global horizontal irradiance"),
    DNI: ("DNI", "dn", "beam", "direct normal", "direct normal irradiance"),
    DHI: ("DHI", "df", "diffuse", "diffuse horizontal", "diffuse horizontal irradiance"),
    TEMPERATURE: ("Temperature", "Tdry", "temp", "dry bulb", "dry bulb temp", "ambient", "ambient temp"),
    WIND: ("Wind Speed", "Wspd"),
}


def read_sam(lines: list[str]) -> Records:
    names, cells = csv.reader(lines[:2])
    site = {name.strip().lower(): cell.strip() for name, cell in zip(names, cells, strict=False)}
    if any(cell.strip() for cell in cells[len(names) :]):
        raise Unreadable("The line has more values than the line above has names.", line=2)

    def number(*names: str) -> float | None:
        return next((float(site[name]) for name in names if site.get(name)), None)

    rows = Rows(lines, 3, lines[2].split(","))
    parts = [rows.first_of(part) or part for part in ("Year", "Month", "Day", "Hour")]
    minute = rows.first_of("Minute", "min")
    clock = required(number("time zone", "timezone", "tz"), "time zone")
    longitude = required(number("longitude", "lon", "long", "lng"), "longitude")
    # A download in UTC has a Time Zone of 0, and gives the site's own beside it.
    local = number("local time zone")
    if local is None and (clock or abs(longitude) < 25):
        local = clock
    satellite = site.get("source", "").upper() == "NSRDB"
    written = [rows.cells(part) for part in [*parts, minute] if part]
    return Records(
        format="NSRDB" if satellite else "SAM",
        latitude=required(number("latitude", "lat"), "latitude"),
        longitude=longitude,
        altitude_m=number("elevation", "elev", "el"),
        clock=clock,
        timezone=local,
        stamps=stamps_from_parts(*written),
        written=written,
        sample_minutes=0.0 if minute else None,
        lines=rows.lines,
        columns={
            name: measured(header, rows.cells(header), [-999, -9999])
            for name, headers in _HEADERS.items()
            if (header := rows.first_of(*headers))
        },
        wind_height_m=2.0 if satellite else 10.0,
    )
