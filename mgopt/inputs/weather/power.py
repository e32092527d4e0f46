"""NASA POWER's hourly CSV. Each value is the mean of the hour that its stamp starts."""

from __future__ import annotations

import re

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
    stated,
)

_IRRADIANCE = {GHI: "ALLSKY_SFC_SW_DWN", DNI: "ALLSKY_SFC_SW_DNI", DHI: "ALLSKY_SFC_SW_DIFF"}
#: W/m2 for each unit. Which one a file has depends on the "community" that was chosen for the download.
_UNITS = {"Wh/m^2": 1.0, "W/m^2": 1.0, "W m-2": 1.0, "kW-hr/m^2": 1e3, "MJ/hr": 1e6 / 3600, "MJ/m^2/hr": 1e6 / 3600}
#: The height nearest a hub is preferred, because it needs the smallest correction.
_WIND_HEIGHTS_M = {"WS50M": 50.0, "WS10M": 10.0, "WS2M": 2.0}


def read_power(lines: list[str]) -> Records:
    end = next((number for number, line in enumerate(lines[:200], 1) if line.startswith("-END HEADER-")), None)
    if end is None:
        raise Unreadable("The header has no end.")
    text, rows = "\n".join(lines[:end]), Rows(lines, end + 1, lines[end].split(","))
    if "HR" not in rows.headers:
        fix = "Download Hourly data, or type monthly means in project.ghi_kwh_per_m2_day and wind_speed_m_per_s."
        raise Unreadable("This NASA POWER file is not hourly.", fix)
    missing = [stated("missing[^:\n]*:", text) or -999]
    columns = {
        name: measured(header, rows.cells(header), missing, _scale(header, text))
        for name, header in _IRRADIANCE.items()
        if header in rows.headers
    }
    wind = rows.first_of(*_WIND_HEIGHTS_M)
    for name, header in ((TEMPERATURE, rows.first_of("T2M")), (WIND, wind)):
        if header:
            columns[name] = measured(header, rows.cells(header), missing)
    longitude = required(stated("Longitude", text), "longitude")
    utc = bool(re.search(r"\bUTC\b", text))
    written = [rows.cells(part) for part in ("YEAR", "MO", "DY", "HR")]
    return Records(
        format="NASA POWER",
        latitude=required(stated("Latitude", text), "latitude"),
        longitude=longitude,
        altitude_m=stated("Elevation[^=\n]*=", text),
        # POWER's local solar time is that of the nearest multiple of 15 degrees, so it is whole hours from UTC.
        clock=0.0 if utc else float(round(longitude / 15)),
        timezone=None,
        stamps=stamps_from_parts(*written),
        written=written,
        lines=rows.lines,
        columns=columns,
        wind_height_m=_WIND_HEIGHTS_M[wind.upper()] if wind else 10.0,
        notes=() if utc else ("The header does not say UTC, so the stamps are POWER's local solar time.",),
    )


def _scale(header: str, text: str) -> float:
    match = re.search(rf"^{header}\s.*\(([^()\n]*)\)", text, re.MULTILINE)
    if not match or match[1] not in _UNITS:
        found = f"is in {match[1]}, which is not known" if match else "has no unit in the header"
        raise Unreadable(f"{header} {found}.", "Download it for the Renewable Energy community, in Wh/m^2.")
    return _UNITS[match[1]]
