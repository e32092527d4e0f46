"""Weather files of each format, against the year that they were written from."""

import random

import numpy as np
import pandas as pd
import pytest
import weather_samples as samples
from effort import cases
from weather_samples import FORMATS, ZONE, ghi, hours, sample, save, wind

from mgopt.errors import InputError
from mgopt.inputs.weather import read_weather

GHI, WIND = "ghi_w_per_m2", "wind_speed_m_per_s"


def change(lines, line, field, value):
    cells = lines[line - 1].split(",")
    cells[field] = value
    lines[line - 1] = ",".join(cells)
    return lines


@pytest.fixture
def read(tmp_path):
    def read(lines, year=2025, encoding="utf-8", **choices):
        return read_weather(save(tmp_path, lines, encoding=encoding), year, **choices)

    return read


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_gives_the_same_local_year(read, name):
    weather = read(sample(name))
    assert (weather.latitude, weather.longitude, weather.timezone) == (20, 75, ZONE)
    assert weather.altitude_m == (None if name == "ninja" else 500)
    np.testing.assert_allclose(weather.columns[GHI], ghi(hours()), atol=1e-9)
    if name != "ninja":
        np.testing.assert_array_equal(weather.columns[WIND], wind(hours()))
    assert weather.wind_height_m == {"nsrdb": 2, "power": 50}.get(name.split("_")[0], 10)
    zone_is_derived = name.startswith(("power", "pvgis")) and name != "pvgis_epw"
    assert ["UTC+5 is assumed" in repair for repair in weather.repairs] == [True] * zone_is_derived


@pytest.mark.parametrize("name", ["epw", "pvgis_typical"])
def test_a_half_hour_zone_moves_the_weather(read, name):
    weather, light = read(sample(name), timezone=5.5), ghi(hours())
    np.testing.assert_allclose(weather.columns[GHI], (light + np.roll(light, 1)) / 2)
    np.testing.assert_array_equal(weather.columns[WIND], np.roll(wind(hours()), 1))  # not flattened
    assert ["moved to project.timezone" in repair for repair in weather.repairs] == [True] * (name == "epw")


def test_a_sample_at_ten_past_stands_for_the_hour_around_it(read):
    light = ghi(hours())
    np.testing.assert_allclose(read(samples.pvgis_hourly(minute=10)).columns[GHI], (2 * light + np.roll(light, -1)) / 3)


def test_half_hourly_samples_keep_their_step(read):
    times = pd.date_range("2019", periods=17520, freq="30min")
    body = [f"2019,{t.month},{t.day},{t.hour},{t.minute},{800 * (t.hour == 12 and not t.minute)}" for t in times]
    day = read([*sample("sam")[:2], "Year,Month,Day,Hour,Minute,GHI", *body]).columns[GHI][:48]
    assert {step: value for step, value in enumerate(day) if value} == {23: 400, 24: 400}


@pytest.mark.parametrize(
    ("file_year", "year", "days"),
    [
        (2019, 2024, [*range(59), *range(58, 365)]),
        (2020, 2025, [*range(59), *range(60, 366)]),
        (2020, 2024, [*range(366)]),
    ],
)
def test_the_leap_day_is_repeated_or_dropped(read, file_year, year, days):
    weather = read(samples.epw(file_year), year)
    np.testing.assert_array_equal(weather.columns[GHI], ghi(hours(file_year)).reshape(-1, 24)[days].ravel())
    assert ["29 February" in repair for repair in weather.repairs] == [True] * (days != [*range(366)])


def test_several_years_need_a_choice(read):
    lines = samples.pvgis_hourly(last=2020)
    with pytest.raises(InputError, match=r"several years: 2019, 2020\. Choose one in project\.weather_year"):
        read(lines)
    with pytest.raises(InputError, match="is 2018, but the file holds 2019, 2020"):
        read(lines, weather_year=2018)
    np.testing.assert_allclose(read(lines, 2024, weather_year=2020).columns[GHI], ghi(hours(2020)))


def test_any_twelve_months_make_a_year(read):
    lines = sample("sam")
    july = 3 + 181 * 24
    lines = [*lines[:3], *(line.replace("2019", "2018", 1) for line in lines[july:]), *lines[3:july]]
    np.testing.assert_array_equal(read(lines).columns[GHI], ghi(hours()))


def test_short_gaps_are_filled_and_told(read):
    lines, noon = sample("power"), 9 * 24 + 12
    change(lines, 9 + noon, 4, "-999")
    change(lines, 9 + noon, 7, "")
    del lines[8 + noon + 1]
    weather = read(lines, timezone=ZONE)
    np.testing.assert_allclose(weather.columns[GHI], ghi(hours()), atol=1)
    np.testing.assert_allclose(weather.columns[WIND], wind(hours()))
    assert "ALLSKY_SFC_SW_DWN has 2 missing values, from 2019,1,10,12" in weather.repairs[0]
    assert len(weather.repairs) == 3


def test_a_column_that_is_all_missing_is_left_out(read):
    lines = sample("epw")
    for line in range(9, len(lines) + 1):
        change(lines, line, 21, "999")
    weather = read(lines)
    assert WIND not in weather.columns
    assert "missing in every row" in weather.repairs[0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "latin-1", "utf-16"])
def test_encodings_and_trailing_blank_lines_do_not_matter(read, encoding):
    assert read([*sample("epw"), "", ""], encoding=encoding).latitude == 20


def test_every_faulty_column_is_reported_at_once(read):
    lines = sample("tmy3")
    for line, field, value in [(20, 2, "2000"), (21, 2, "-50"), (30, 3, "sun"), (50, 5, "280")]:
        change(lines, line, field, value)
    with pytest.raises(InputError) as raised:
        read(lines)
    assert [(problem.place, problem.message) for problem in raised.value.problems] == [
        ("site.txt, line 20", "GHI (W/m^2) is 2000 W/m2, which is out of range. The column has 2 faulty values."),
        ("site.txt, line 30", "DNI (W/m^2) is 'sun', which is not a number."),
        ("site.txt, line 50", "Dry-bulb (C) is 280 °C, which is out of range."),
    ]
    assert all(problem.fix for problem in raised.value.problems)


def with_codes(lines, numbers, field, code):
    for line in numbers:
        change(lines, line, field, code)
    return lines


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (list, "not a weather file of a known format: it is empty"),
        (lambda: ["time,ghi", "0,0"], "it starts with 'time,ghi'"),
        (lambda: ["PK\x03\x04\x00\x00"], "a spreadsheet or a zip archive"),
        (lambda: ["\x01\x02\x00\x00"], "not a text file"),
        (lambda: ["LOCATION,nowhere"], "line 1: The line does not end in the site's position"),
        (lambda: sample("tmy3")[:2], "no rows"),
        (lambda: sample("tmy3")[:102], r"covers only 100 hours \(01/01/2019,01:00 to 01/05/2019,04:00\)"),
        (lambda: sample("tmy3")[:-24], "no rows for 24 hours after 12/30/2019,24:00"),
        (lambda: [*sample("tmy3")[:102], "01/05/19"], "line 103: The row has 1 values, where 7"),
        (lambda: change(sample("tmy3"), 2, 2, "Sunshine"), "no column headed GHI.* It has: .*Sunshine"),
        (lambda: change(sample("tmy3"), 1, 5, "155"), "latitude is 155"),
        (lambda: change(sample("tmy3"), 5, 1, "02:00"), "line 5: The time of year 01/01/2019,02:00 is given twice"),
        (lambda: change(sample("tmy3"), 5, 0, ""), "line 5: The row's date or time, ',03:00', cannot be read"),
        (lambda: change(sample("nsrdb_in_utc"), 9, 4, "0"), "line 9: The time 2019,1,1,5,0 is out of step"),
        (lambda: with_codes(sample("epw"), range(9, 16), 6, "99.9"), "line 9: air_temperature_c is missing for 7 h"),
        (lambda: with_codes(sample("tmy3"), range(3, 900, 2), 2, "-9900"), "missing in 449 of 8,760"),
        (lambda: [*sample("sam")[:3], *sample("sam")[3::3]], "180 minutes apart"),
        (lambda: [*sample("power")[:7], "YEAR,MO,DY,T2M", "2019,1,1,25"], "not hourly"),
        (lambda: [line.replace("Wh/m^2", "Btu") for line in sample("power")], "is in Btu"),
        (lambda: sample("pvgis_json")[:50], "PVGIS file is not complete JSON"),
        (lambda: sample("pvgis_typical")[:5], "no hourly rows"),
    ],
)
def test_a_bad_file_is_explained(read, lines, expected):
    with pytest.raises(InputError, match=expected):
        read(lines())


@pytest.mark.parametrize(("name", "expected"), [("absent.epw", "no file"), ("", "is a folder")])
def test_a_path_that_is_no_file_is_explained(tmp_path, name, expected):
    with pytest.raises(InputError, match=expected):
        read_weather(tmp_path / name, 2025)


def damaged(lines, chance):
    """One change that alters no number into another, so that a true reading is still defined."""
    row = chance.randrange(14) if chance.random() < 0.4 else chance.randrange(len(lines))
    cells = lines[row].split(",")
    field = chance.randrange(len(cells))
    edits = [
        lambda: lines.__delitem__(slice(row, row + chance.choice([1, 3, 50, 9000]))),
        lambda: lines.insert(row, chance.choice([lines[row], "", "oops", '"'])),
        lambda: lines.insert(chance.randrange(20, len(lines) - 9), lines.pop(max(row, 20))),
        lambda: change(lines, row + 1, field, chance.choice(["", "x", "nan", "inf", "1e400", "-9999", "7,7", '"'])),
        lambda: lines.__setitem__(row, ",".join(cells[:field] + cells[field + 1 :])),
    ]
    chance.choice(edits)()
    return lines


@pytest.mark.parametrize("seed", cases(range(len(FORMATS)), range(36)))
def test_a_damaged_file_is_refused_or_mended_but_never_misread(read, seed):
    lines = damaged(sample(FORMATS[seed % len(FORMATS)]), random.Random(seed))
    try:
        weather = read(lines, timezone=ZONE)
    except InputError as error:
        assert all(problem.place.startswith("site.txt") and problem.fix for problem in error.problems)
        return
    assert (weather.latitude, weather.longitude) == (20, 75)
    if GHI in weather.columns and not any("Time Offset" in repair for repair in weather.repairs):
        wrong = ~np.isclose(weather.columns[GHI], ghi(hours()))
        assert wrong.sum() <= (3 if weather.repairs else 0)
