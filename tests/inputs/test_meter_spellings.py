"""Units and clocks that an export states in an unusual way or place."""

import numpy as np
import pandas as pd
import pytest
from input_samples import only_problem, site

from mgopt.inputs.load import load
from mgopt.inputs.series.units import unit_in
from mgopt.instance.components import Load

KW = np.random.default_rng(0).integers(400, 3600, 8760) / 4


@pytest.fixture
def export(tmp_path):
    def write(header, layout, values, column=""):
        times = pd.date_range("2025-01-01", "2026-01-01", periods=len(values) + 1)[:-1].to_pydatetime()
        rows = (layout.format(t=t, v=v, hour=t.hour + 1) for t, v in zip(times, values, strict=True))
        (tmp_path / "m.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
        return {"town.demand_kw": f"{tmp_path / 'm.csv'}{column}", "project.timezone": 2}

    return write


def read(changes):
    instance = load(site(), overrides=changes)
    return instance.series[instance.all(Load)[0].demand_kw], " ".join(instance.warnings)


@pytest.mark.parametrize(
    ("unit", "headers"),
    [
        ("kWh", ["Energy (kW h)", "Energy (kW-hr)", "kW·h", "kWhr", "ConsumptionkWh", "Расход, кВт·ч"]),
        ("MW", ["LoadMW", "Load (MWe)", "Мощность (МВт)"]),
        ("Wh", ["energyWh"]),
        ("W", ["Consumption W", "power_total_W"]),
        ("kW", ["kW hourly", "Current load (kW)", "LoadkW"]),
        ("", ["roof_w", "roofW", "Building (A)", "lamps", "who"]),
    ],
)
def test_spellings(unit, headers):
    assert [unit_in(header) for header in headers] == [unit] * len(headers)


@pytest.mark.parametrize(
    ("header", "layout", "factor", "column"),
    [
        ("time,Energy (kW h)", "{t},{v}", 0.5, ""),
        ("time,kWh/30min", "{t},{v}", 0.5, ""),
        ("time,KWH/hh (per half hour)", "{t},{v}", 0.5, ""),
        ("time,Electricity:Facility [J](TimeStep)", "{t},{v}", 1.8e6, ""),
        ("Load in MW\ntime,load", "{t},{v}", 1e-3, ""),
        ("Load in MW\ntime,load (kW)", "{t},{v}", 1, ""),
        ("time,Valeur,Unité", "{t},{v},W", 1e3, "#Valeur"),
        ("time,Value,Type", "{t},{v},Active Import (kWh)", 0.5, "#Value"),
        ("Date,Revision date,Start time,kWh", "{t:%F},{t:%F} 07:{t:%d},{t:%H:%M},{v}", 0.5, ""),
    ],
)
def test_half_hours_in_the_unit_that_the_file_gives(export, header, layout, factor, column):
    values, _ = read(export(header, layout, np.repeat(KW, 2) * factor, column))
    assert values == pytest.approx(np.repeat(KW, 2))


@pytest.mark.parametrize(
    ("header", "layout", "shift"),
    [
        ("TimeUTC,kW", "{t},{v}", 2),
        ("time,timezone,kW", "{t},UTC,{v}", 2),
        ("year,month,day,hour (UTC),kW", "{t:%Y,%m,%d,%H},{v}", 2),
        ("Fecha,Hora,kW", "{t:%d/%m/%Y},{hour},{v}", 0),
    ],
)
def test_clocks(export, header, layout, shift):
    assert np.array_equal(read(export(header, layout, KW, "#kW"))[0], np.roll(KW, shift))


def test_a_current_is_not_a_power(export):
    assert "amps" in str(only_problem(site(), overrides=export("time,Current (A)", "{t},{v}", KW)))


def test_a_code_for_no_value_is_pointed_out(export):
    values, warnings = read(export("time,kW", "{t},{v}", np.where(np.arange(8760) == 9, 99999, KW)))
    assert values[9] == 99999
    assert "The peak, 99,999 kW" in warnings


@pytest.mark.parametrize(
    ("header", "labels", "due"),
    [
        ("Month", ["Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec", "Jan", "Feb", "Mar"], "January"),
        ("month", [*range(7, 13), *range(1, 7)], "January"),
        ("hour", [*range(6, 24), *range(6)], "00:00"),
    ],
)
def test_a_shape_that_starts_elsewhere_is_not_shifted(tmp_path, header, labels, due):
    (tmp_path / "m.csv").write_text("\n".join([f"{header},kW", *(f"{label},5" for label in labels)]))
    assert f"{due} is due" in str(only_problem(site(), overrides={"town.demand_kw": f"{tmp_path / 'm.csv'}#kW"}))


@pytest.mark.parametrize("names", [{"local": "Start time"}, {"utc": "time", "local": "local_time"}])
def test_a_year_in_utc_shown_an_hour_ahead_is_not_taken_as_stamped_at_the_end(tmp_path, names):
    utc = pd.date_range("2025-01-01", periods=8760, freq="h")
    clocks = {"utc": utc, "local": utc + pd.Timedelta(hours=1)}
    table = pd.DataFrame({name: clocks[clock] for clock, name in names.items()} | {"kW": KW})
    table.to_csv(tmp_path / "m.csv", index=False)
    assert np.array_equal(read({"town.demand_kw": str(tmp_path / "m.csv")})[0], np.roll(KW, 1))


@pytest.mark.parametrize(("typed", "meant"), [(5.3, "5.5"), ("5.45", "5.75"), (-3.3, "-3.5")])
def test_a_zone_typed_as_hours_and_minutes(typed, meant):
    assert f"type {meant}." in str(only_problem(site(), overrides={"project.timezone": typed}))


def test_weekdays_in_the_plural():
    row = {"period": "peak", "days": "Weekdays", "start_hour": 18, "end_hour": 22, "import_price": 0.5}
    assert load(site() | {"grid": {"import_price": 0.2}, "tariff": [row]}).tariff[0].days == "weekday"
