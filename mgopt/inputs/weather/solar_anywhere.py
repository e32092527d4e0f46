"""SolarAnywhere's two CSV layouts, its own and TMY3's. The first line gives the site and how values are averaged."""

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
    starts_from_ends,
)
from mgopt.inputs.weather.stations import TMY3_HEADERS, site_numbers, stamps_from_us_dates

_PVLIB_NAMES = {GHI: "ghi", DNI: "dni", DHI: "dhi", TEMPERATURE: "temp_air", WIND: "wind_speed"}
#: The spellings that neither pvlib's table nor TMY3 has.
_OTHER_HEADERS = {DNI: ("DNI (W/m^2))",), WIND: ("WindSpeed 10m (m/s)",)}
_UNSTATED = "The header gives no Averaging Method, so each stamp is taken to end its period."


def read_solar_anywhere(lines: list[str]) -> Records:
    # pvlib's read_solaranywhere reads only the native layout, and cannot name the line of a fault.
    from pvlib.iotools.solaranywhere import VARIABLE_MAP

    site, *_ = re.split(r',\s*"?Data Version', lines[0])
    timezone, latitude, longitude, altitude_m = site_numbers(site)
    rows = Rows(lines, 2, lines[1].split(","))
    time = rows.first_of("ObservationTime(LST)", "ObservationTime(GMT)")
    if time:
        written = [rows.cells(time)]
        dates, _, times = zip(*(cell.strip().partition(" ") for cell in written[0]), strict=True)
        stamps = stamps_from_us_dates(dates, times)
    else:
        written = [rows.cells("Date (MM/DD/YYYY)"), rows.cells("Time (HH:MM)")]
        stamps = stamps_from_us_dates(*written)
    stated = re.search(r'Averaging Method:\s*([^/",]*)', lines[0])
    method = stated[1].strip() if stated else "End of Period"
    centred, ending = (bool(re.search(words, method, re.IGNORECASE)) for words in ("middle|cent", "end|top"))
    if not (centred or ending or re.search("(?i)begin|start", method)):
        raise Unreadable(f"The Averaging Method {method[:40]!r} is not known.", "Download it with End of Period.", 1)
    columns = {}
    for name, in_pvlib in _PVLIB_NAMES.items():
        native = (header for header, mapped in VARIABLE_MAP.items() if mapped == in_pvlib)
        if header := rows.first_of(*native, TMY3_HEADERS[name], *_OTHER_HEADERS.get(name, ())):
            columns[name] = measured(header, rows.cells(header), [-999, -9900])
    return Records(
        format="SolarAnywhere",
        latitude=latitude,
        longitude=longitude,
        altitude_m=altitude_m,
        clock=0.0 if time and "GMT" in time.upper() else timezone,
        timezone=timezone,
        stamps=starts_from_ends(stamps) if ending and not centred else stamps,
        written=written,
        sample_minutes=0.0 if centred else None,
        lines=rows.lines,
        columns=columns,
        notes=(f"Its Averaging Method is {method}.",) if stated else (),
        guesses=() if stated else (_UNSTATED,),
    )
