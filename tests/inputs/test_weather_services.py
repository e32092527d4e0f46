"""Invented years in the layouts of SolarAnywhere, PVsyst, Open-Meteo and Solcast. The site is at UTC+5."""

import numpy as np
import pandas as pd
import pytest
from sites import tables
from weather_samples import ZONE, ghi, hours, save, wind
from weather_service_samples import (
    HOUR,
    LAYOUTS,
    YEAR,
    older_solcast,
    open_meteo,
    pvsyst,
    pvsyst_export,
    solar_anywhere,
    solcast,
)

import mgopt
from mgopt.errors import InputError
from mgopt.inputs.weather import is_weather, read_weather

GHI, WIND, TEMPERATURE = "ghi_w_per_m2", "wind_speed_m_per_s", "air_temperature_c"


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
