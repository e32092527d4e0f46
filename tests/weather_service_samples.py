"""The made-up year of weather_samples.py, in the layouts of SolarAnywhere, PVsyst, Open-Meteo and Solcast."""

import json

import pandas as pd
from weather_samples import ZONE, ghi, hours, wind

HOUR = pd.Timedelta(hours=1)
YEAR = hours()


def rows(layout, local=YEAR, late=0.0, light=0):
    """A row for each local start, stamped `late` hours after it. Its irradiance is that of `light` hours later."""
    stamps = (local + late * HOUR).to_pydatetime()
    values = zip(stamps, ghi(local + light * HOUR).tolist(), wind(local).tolist(), strict=True)
    return [layout.format(t=t, g=g, w=w, kmh=w * 3.6, mj=g * 0.0036, end=t.hour + 1) for t, g, w in values]


def solar_anywhere(method="End of Period", late=1.0, local=YEAR):
    notes = f"Data Version: 3.7 / LatLon Resolution: 0.010 / Averaging Method: {method} / Nobody, Inc."
    return [
        f'0,Nowhere,NA,{ZONE},20,75,500,"{notes}"',
        "ObservationTime(LST),Global Horizontal Irradiance (GHI) W/m2,AmbientTemperature (deg C),WindSpeed (m/s),Type",
        *rows("{t:%m/%d/%Y %H:%M},{g},25,{w},AD", local, late),
    ]


def solar_anywhere_as_tmy3():
    header = "Date (MM/DD/YYYY),Time (HH:MM),ETR (W/m^2),GHI (W/m^2),DNI (W/m^2)),DHI (W/m^2),Dry-bulb (C),Wspd (m/s)"
    return [solar_anywhere(local=YEAR[:1])[0] + ",,,", header, *rows("{t:%m/%d/%Y,%H:%M},,{g},0,{g},25,{w}", late=1)]


def pvsyst(*tags, layout="{t.year};{t.month};{t.day};{t.hour};0;{g};25;{w}", late=0.0, sun="GHI", unit="W/m2"):
    site = ["#Site;Nowhere;;", "#Latitude;20", "#Longitude;75", "#Altitude;500;m", f"#Time Zone;{ZONE}"]
    header = [f"Year;Month;Day;Hour;Minute;{sun};Tamb;WindVel", f";;;;;{unit};deg.C;m/sec"]
    return ["#Meteo hourly data;;;", *site, *tags, *header, *rows(layout, late=late)]


def pvsyst_export(header="GlobHor;T_Amb;WindVel", order="%d/%m"):
    body = [row.replace(".", ",") for row in rows(f"{{t:{order}/90 %H:%M}};{{g}};25;{{w}}")]
    return ["PVSYST 7.4.0", "Project;A.PRJ;01/01/24 10h00;A", "", f"date;{header}", " ;W/m²;°C;m/s", "", *body]


def open_meteo(zone="0,GMT,GMT", late=-ZONE, local=YEAR + ZONE * HOUR):
    return [
        *("latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation", f"20,75,500,{zone}", ""),
        "time,shortwave_radiation (W/m²),temperature_2m (°F),wind_speed_10m (km/h),wind_speed_100m (km/h)",
        *rows("{t:%Y-%m-%dT%H:%M},{g},77,{kmh},99", local, late, light=-1),
        *("", "time,temperature_2m_max (°F)", "2019-01-01,80", "2019-01-02,80"),
    ]


def open_meteo_json():
    """With Unix times, which are in UTC whatever the zone, and the names of two weather models."""
    local = YEAR + ZONE * HOUR
    hourly = {
        "time": [1546300800 + 3600 * hour for hour in range(8760)],
        "shortwave_radiation_era5": ghi(local - HOUR).tolist(),
        "shortwave_radiation_cerra": [None] * 8760,
        "temperature_2m_era5": [25] * 8760,
        "windspeed_10m_era5": (wind(local) * 3600 / 1852).tolist(),
    }
    units = dict(zip(hourly, ("unixtime", "W/m²", "W/m²", "°C", "kn"), strict=True))
    site = {"latitude": 20, "longitude": 75, "utc_offset_seconds": 18000, "timezone": "Asia/Karachi"}
    return [json.dumps(site | {"hourly_units": units, "hourly": hourly})]


def solcast(local=YEAR, period="PT60M", late=1.0):
    layout = f"25,9,{{g}},{{w}},{{t:%Y-%m-%dT%H:%M}}:00+05:00,{period}"
    return ["air_temp,clearsky_ghi,ghi,wind_speed_10m,period_end,period", *rows(layout, local, late)]


def older_solcast():
    body = rows("{t:%Y-%m-%dT%H:%M}:00Z,x,PT60M,25,{g},{w}", YEAR + ZONE * HOUR, 1 - ZONE)
    return ["PeriodEnd,PeriodStart,Period,AirTemp,Ghi,WindSpeed10m", *body]


def solcast_json():
    """Newest first."""
    layout = '{{"ghi": {g}, "air_temp": 25, "wind_speed_10m": {w}, "period_end": "{t:%Y-%m-%dT%H:%M}:00.0000000Z"}}'
    return ['{"estimated_actuals": [', ",".join(rows(layout, YEAR + ZONE * HOUR, 1 - ZONE)[::-1]), "]}"]


LAYOUTS = {
    "solar_anywhere": solar_anywhere,
    "solar_anywhere_centred": lambda: solar_anywhere("Middle of Period", 0.5),
    "solar_anywhere_as_tmy3": solar_anywhere_as_tmy3,
    "pvsyst": pvsyst,
    "pvsyst_hours_from_1": lambda: pvsyst(layout="2059;{t.month};{t.day};{end};30;{mj};25;{w}", unit="MJ/m2"),
    "pvsyst_in_utc": lambda: [line.replace(";", ",") for line in pvsyst("#Time reference;UT", late=-ZONE)],
    "pvsyst_shifted": lambda: pvsyst("#Hour Shift;-1", late=1),
    "pvsyst_export": pvsyst_export,
    "pvsyst_export_month_first": lambda: pvsyst_export(order="%m/%d"),
    "open_meteo": open_meteo,
    "open_meteo_json": open_meteo_json,
    "solcast": solcast,
    "older_solcast": older_solcast,
    "solcast_json": solcast_json,
}
