"""Invented years in the layouts of SolarAnywhere, PVsyst, Open-Meteo and Solcast. The site is at UTC+5."""

import json

import numpy as np
import pandas as pd
import pytest
from sites import tables
from weather_samples import ZONE, ghi, hours, save, wind

import mgopt
from mgopt.errors import InputError
from mgopt.inputs.weather import is_weather, read_weather

GHI, WIND, TEMPERATURE = "ghi_w_per_m2", "wind_speed_m_per_s", "air_temperature_c"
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


@pytest.fixture
def read(tmp_path):
    return lambda lines, **choices: read_weather(save(tmp_path, lines), 2025, **choices)


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_gives_the_same_local_year(read, name):
    weather = read(LAYOUTS[name](), timezone=ZONE)
    np.testing.assert_allclose(weather.columns[GHI], ghi(YEAR), atol=1e-9)
    np.testing.assert_allclose(weather.columns[WIND], wind(YEAR), atol=1e-9)
    np.testing.assert_allclose(weather.columns[TEMPERATURE], 25)
    unplaced = "solcast" in name or "export" in name
    assert (weather.latitude, weather.longitude) == ((None, None) if unplaced else (20, 75))
    assert (weather.wind_height_m, weather.repairs) == (10, ())


def test_solar_anywhere_agrees_with_pvlib(tmp_path):
    from pvlib.iotools import read_solaranywhere

    path = save(tmp_path, solar_anywhere())
    (data, site), weather = read_solaranywhere(path), read_weather(path, 2019)
    np.testing.assert_array_equal(weather.columns[GHI], data["ghi"])
    assert (weather.latitude, weather.timezone, weather.altitude_m) == (site["latitude"], site["TZ"], site["altitude"])


def test_a_leap_year_without_its_leap_day_ends_february_on_1_march(read):
    local = hours(2020)[(hours(2020).month != 2) | (hours(2020).day != 29)]
    lines = [line.replace("02/29/2020 00:00", "03/01/2020 00:00") for line in solar_anywhere(local=local)]
    weather = read(lines)
    np.testing.assert_array_equal(weather.columns[WIND], wind(YEAR))
    assert (weather.dated, weather.repairs) == (2020, ())


def test_open_meteo_downloaded_in_summer_is_moved_to_standard_time(read):
    weather = read(open_meteo("7200,Europe/Berlin,GMT+2", 1, YEAR - HOUR))
    assert (weather.timezone, weather.dated) == (1, 2019)
    np.testing.assert_allclose(weather.columns[GHI], ghi(YEAR))


def test_open_meteo_drops_the_half_hour_of_indias_offset_from_its_stamps(read):
    weather, light = read(open_meteo("19800,Asia/Kolkata,GMT+5:30", 0, YEAR)), ghi(YEAR)
    assert weather.timezone == 5.5
    np.testing.assert_allclose(weather.columns[GHI], (light + np.roll(light, 1)) / 2)


def test_one_of_several_half_hourly_years_is_chosen(read):
    local = pd.date_range("2018", periods=4 * 8760, freq="30min")
    weather = read(solcast(local, "PT30M", 0.5), weather_year=2019)
    np.testing.assert_array_equal(weather.columns[GHI], np.repeat(ghi(YEAR), 2))
    assert (weather.timezone, weather.repairs) == (ZONE, ())


@pytest.mark.parametrize(("latitude", "azimuth"), [(20, 210), (-20, 330)])
def test_pvsyst_counts_a_planes_azimuth_from_the_equator(read, latitude, azimuth):
    weather = read(pvsyst(f"#Latitude;{latitude}", "#Plane tilt;25", "#Plane Azimuth;30", sun="GPI", unit=""))
    assert weather.plane_deg == (25, azimuth)
    np.testing.assert_array_equal(weather.columns["plane_irradiance_w_per_m2"], ghi(YEAR))


def test_files_of_output_stay_series(tmp_path):
    for lines in (pvsyst_export()[:9], ["pv_power_rooftop,period_end,period", "1,2019-01-01T01:00:00Z,PT60M"]):
        assert not is_weather(save(tmp_path, lines))


def short_open_meteo(*table):
    return [*open_meteo(local=YEAR[:1])[:3], *table]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (lambda: short_open_meteo("time,temperature_2m_max (°C)", "2019-01-01,3", "2019-01-02,3"), "no hourly rows"),
        (lambda: short_open_meteo("time,rain (mm)", *["2019-01-01T00:00,0"] * 2), "no variable .* It has: rain"),
        (lambda: ["location_id," + short_open_meteo()[0], "0,1,1,1,0,GMT,GMT", "1,2,2,2,0,GMT,GMT"], "several places"),
        (lambda: solcast(YEAR[:48]), r"48 hours \(2019-01-01T01:00:00\+05:00 to 2019-01-03T00:00:00\+05:00\)"),
        (older_solcast, "does not give the site's time zone.*project.timezone"),
        (lambda: ["pv_estimate,period_end,period", "1,2019-01-01T01:00:00Z,PT30M"], "It has: pv_estimate"),
        (lambda: pvsyst_export("E_Grid;EArray;PR")[:9], "no weather column. It has: date, E_Grid"),
        (lambda: pvsyst(unit="Btu/ft2")[:12], "GHI is in Btu/ft2"),
        (lambda: pvsyst("#Time reference;Solar time")[:12], "time reference 'Solar time' is not known"),
        (lambda: solar_anywhere("Sideways", local=YEAR[:2]), "Averaging Method 'Sideways'"),
        (lambda: [" 12345 NOWHERE                XX  -5 N 25 48 W  80 16     2"], "a TMY2 file"),
        (lambda: ["#HOURLY VALUES", "#File type: Solargis_TS60"], "Solargis's own format"),
    ],
)
def test_an_intact_file_is_refused_with_its_true_cause(read, lines, cause):
    with pytest.raises(InputError, match=f"(?s){cause}") as refusal:
        read(lines())
    assert "damaged" not in str(refusal.value) and "again" not in str(refusal.value)


def test_a_file_with_no_position_takes_the_projects_and_says_what_was_understood(tmp_path):
    project = {"weather": str(save(tmp_path, solcast()))}
    site = tables(project=project, pv={"roof": {"capex_per_kw": 1}}, grid={"import_price": 0.1})
    with pytest.raises(InputError, match=r"needs project\.latitude, project\.longitude\. .* does not give them"):
        mgopt.load(site)
    loaded = mgopt.load(site, overrides={"project.latitude": 20, "project.longitude": 75})
    said = " ".join(sentence for _, sentence in loaded.readings)
    assert "Solcast weather with no position: 60-minute means of 2019, stamped in UTC+5." in said
    assert "It uses ghi, air_temp, wind_speed_10m." in said
