"""Series from code, from CSV files and from a weather file."""

from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from input_samples import only_problem, site

from mgopt.errors import InputError
from mgopt.inputs.load import load
from mgopt.instance.components import Load

HOURS = pd.date_range("2025-01-01", periods=8760, freq="h")
DAY = [hour + 0.125 for hour in range(24)]


def demand(value, **sheets):
    instance = load(site(**sheets), overrides={"town.demand_kw": value})
    return instance.series[instance.all(Load)[0].demand_kw]


def test_an_array_is_copied_and_read_only():
    mine = np.ones(24)
    instance = load(site(load={"town": {"demand_kw": mine}}))
    mine[:] = 2
    assert load(instance).series["town.demand_kw"].sum() == 24
    assert not instance.series["town.demand_kw"].flags.writeable


@pytest.mark.parametrize(
    ("values", "says"),
    [
        ([1] * 25, "25 values"),
        ([1, None, "x", *[1] * 21], "value 2 (series town.demand_kw): There is a gap. Series town.demand_kw has 2"),
        ([1, 1, -1, *[1] * 21], "value 3 (town.demand_kw): -1 is out of range"),
        (np.ones((24, 2)), "not a number"),
        (pd.Series(1.0, HOURS[1:25]), "00:00 is due"),
    ],
)
def test_bad_series(values, says):
    assert says in only_problem(site(), overrides={"town.demand_kw": values})


def test_another_step_is_resampled_with_a_warning():
    assert "15-minute values are averaged" in load(site(), overrides={"town.demand_kw": np.ones(35040)}).warnings[0]


def test_an_unused_series_may_be_faulty():
    assert set(load(site(series=site()["series"] | {"junk": ["x"]})).series) == {"sun"}


@pytest.mark.parametrize("layout", ["%Y-%m-%dT%H:%M:%S", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d-%b-%y %H:%M"])
def test_a_time_may_not_have_two_values(layout):
    series = site()["series"] | {"time": list(HOURS.strftime(layout)), "kw": [1.0] * 8760}
    assert demand("kw", series=series).sum() == 8760
    series["time"][2000], series["kw"][2000] = series["time"][2001], 2.0
    assert "value 2002" in only_problem(site(series=series), overrides={"town.demand_kw": "kw"})


@pytest.mark.parametrize(
    ("header", "row", "column", "encoding"),
    [
        ("", "{value}", "", "utf-8"),
        ("kW\n", "{value}", "", "utf-8-sig"),
        ("", "{hour}:00,{value}", "", "utf-8"),
        ("Meter 7\n\ntime\tkW\tother\n", "{hour}:00\t{value}\t1", "#KW", "utf-16"),
        ("Zeit;Wärme\r\n", "{hour}:00;{comma}\r", "#wärme", "cp1252"),
    ],
)
def test_csv_files(tmp_path, header, row, column, encoding):
    rows = [row.format(hour=hour, value=value, comma=str(value).replace(".", ",")) for hour, value in enumerate(DAY)]
    (tmp_path / "a.csv").write_bytes((header + "\n".join(rows)).encode(encoding))
    assert demand(f"{tmp_path}/a.csv{column}").tolist() == DAY


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("", "no values"),
        ("a,b\n" + "1,2\n" * 24, "2 columns"),
        ("a,A\n" + "1,2\n" * 24, "2 columns of values: a 1, A 2"),
        ("time,kw\n" + "0:00,1,5\n" * 24, "under no header"),
        ("time;kw\n" + "".join(f"{hour}:00;1,234\n" for hour in range(24)), "ambiguous"),
        ("kw\n" + "1\n" * 5 + "\n" + "1\n" * 18, "line 7"),
        ("kw\n" + "\n" * 6 + "1\n" * 12, "gap"),
    ],
)
def test_csv_files_that_are_refused(tmp_path, text, says):
    (tmp_path / "a.csv").write_text(text)
    assert says in only_problem(site(), overrides={"town.demand_kw": str(tmp_path / "a.csv")})


def test_a_weather_file_fills_only_blank_cells():
    weather = str(files("pvlib") / "data" / "703165TY.csv")
    instance = load(site(), overrides={"project.weather": weather, "roof.availability": None})
    assert (instance.project.timezone, len(instance.series[instance.project.dni_w_per_m2])) == (-9, 8760)
    own = load(instance, overrides={"project.ghi_w_per_m2": DAY}).project
    assert (own.ghi_w_per_m2, own.dni_w_per_m2) == ("project.ghi_w_per_m2", None)
    assert own.air_temperature_c == f"{weather}#air_temperature_c"


def test_48_values_could_be_half_hours_so_the_reading_is_told():
    assert "not as one day of half-hours" in load(site(), overrides={"town.demand_kw": DAY * 2}).warnings[0]


def test_a_count_of_hours_is_never_taken_for_the_values(tmp_path):
    def read(header, row):
        lines = [header, *(row.format(hour) for hour in range(24))]
        (tmp_path / "load.csv").write_text("\n".join([*lines[:5], "," * header.count(","), *lines[5:]]))
        tables = {"project": {"lifetime_years": 5, "discount_rate": 0}, "grid": {"import_price": 1}}
        return load(tables | {"load": {"town": {"demand_kw": str(tmp_path / "load.csv")}}})

    with pytest.raises(InputError, match="only counts the hours"):
        read("hour", "{}")
    assert [list(values) for values in read("hour,load_kw", "{},20").series.values()] == [[20] * 24]
