"""Warnings of values that are unlikely beside the site's other inputs. Typing the offered text must cure each."""

import calendar
import re

import numpy as np
import pandas as pd
import pytest
from effort import cases
from sites import tables
from weather_samples import sample, save

import mgopt
from mgopt.inputs.workbook.jobs import STARTERS
from mgopt.inputs.workbook.starter import starter_tables

DAY = np.array([1.0] * 8 + [3.0] * 10 + [2.0] * 6)
GRID = {"import_price": 0.1}
WEEKDAY_TARIFF = {"grid": GRID, "tariff": [{"period": "work", "days": "weekday", "import_price": 0.2}]}
SEASONS = [2, 3, 7, 11, 15, 19, 21, 20, 16, 11, 6, 3]
NOON = np.maximum(np.sin(np.pi * (np.arange(24) - 5.5) / 12), 0)


def only_warning(site):
    (warning,) = mgopt.load(site).warnings
    return warning


def typed(warning):
    """The first text that a warning offers."""
    return re.search(r"type (\S+ \[.*?\]|[\d.]+\d)", warning)[1]


def priced(price, pv_capex, currency=""):
    pv = {"roof": {"capex_per_kw": pv_capex, "availability": 0.2}}
    return tables(
        project={"currency": currency}, pv=pv, grid={"import_price": "spot"}, series={"spot": DAY / 2 * price}
    )


@pytest.mark.parametrize(("currency", "dollar"), [("USD", 1), ("KES", 130), ("UGX", 3700), ("IDR", 16_000)])
def test_prices_are_judged_by_the_sites_own_money(currency, dollar):
    for usd in (0.02, 0.15, 0.8):
        assert mgopt.load(priced(usd * dollar, 900 * dollar, currency)).warnings == ()
    for factor in (100, 1000):
        site = priced(0.15 * dollar * factor, 900 * dollar, currency)
        warning = only_warning(site)
        assert "MWh" in warning
        if currency in ("UGX", "IDR"):  # in the others, the reader of series may speak first
            cured = mgopt.load(site, overrides={"grid.import_price": typed(warning)})
            assert "grid.import_price" in warning and f"roof costs {900 * dollar:,} a kW" in warning
            np.testing.assert_allclose(cured.series[cured.grid.import_price], DAY / 2 * 0.15 * dollar)
            assert cured.warnings == ()


def test_one_price_in_cents_is_found_by_the_fuel_or_by_the_other_prices():
    diesel = {
        "generator": {"set": {"fuel": "oil", "fuel_per_kwh": 0.3, "capex_per_kw": 0}},
        "fuel": {"oil": {"price": 1}},
    }
    warning = only_warning(tables(grid={"import_price": 14}, **diesel))
    assert "fuel for set costs 0.3 a kWh" in warning and typed(warning) == "0.14"
    warning = only_warning(tables(grid=GRID, tariff=[{"period": "peak", "end_hour": 4, "import_price": 28}]))
    assert "tariff.peak.import_price" in warning and "grid.import_price is 0.1" in warning
    assert mgopt.load(tables(grid={"import_price": 1400, "export_price": 100})).warnings == ()


def test_a_price_series_in_dollars_beside_plant_in_rupiah_is_doubted():
    assert "very low" in only_warning(priced(0.1, 15e6))


@pytest.mark.parametrize(
    ("factor", "sheets", "evidence"),
    [
        (1000, {"grid": GRID | {"max_import_kw": 80}}, "grid.max_import_kw is 80"),
        (1000, {"grid": GRID, "finance": {"connections": 200}}, "finance.connections is 200"),
        (0.001, {"grid": GRID | {"contracted_kw": 80, "contract_charge_per_kw": 1}}, "grid.contracted_kw is 80"),
    ],
)
def test_a_load_in_watts_or_megawatts_is_found_by_the_sizes(factor, sheets, evidence):
    site = tables(load={"site": {"demand_kw": "meter"}}, series={"meter": DAY * 25 * factor}, **sheets)
    warning = only_warning(site)
    cured = mgopt.load(site, overrides={"site.demand_kw": typed(warning)})
    assert "site.demand_kw" in warning and evidence in warning and cured.warnings == ()
    np.testing.assert_allclose(cured.series["meter"], DAY * 25)


def test_a_scaled_load_is_judged_by_its_yearly_energy():
    site = tables(grid=GRID | {"max_import_kw": 80}, series={"meter": DAY * 1e6})
    assert mgopt.load(site | {"load": {"site": {"demand_kw": "meter", "yearly_kwh": 3e5}}}).warnings == ()
    warning = only_warning(site | {"load": {"site": {"demand_kw": "meter", "yearly_kwh": 3e8}}})
    assert "site.yearly_kwh" in warning and typed(warning) == "300000"


def test_emission_factors_in_grams():
    assert typed(only_warning(tables(grid=GRID | {"co2_kg_per_kwh": 450}))) == "0.45"
    site = tables(grid=GRID | {"co2_kg_per_kwh": "carbon"}, series={"carbon": DAY * 200})
    cured = mgopt.load(site, overrides={"grid.co2_kg_per_kwh": typed(only_warning(site))})
    np.testing.assert_allclose(cured.series["carbon"], DAY / 5)


@pytest.mark.parametrize(
    ("day", "words"),
    [(NOON * 0.8, None), (NOON * 1.5, "best sites"), (NOON / 10, "never passes"), (np.roll(NOON, 9) * 0.8, "at night")],
)
def test_a_year_of_pv_output(day, words):
    year = np.outer(np.linspace(0.7, 1, 365), day).ravel()
    site = tables(grid=GRID, pv={"roof": {"capex_per_kw": 900, "availability": "sun"}}, series={"sun": year})
    assert [words in warning for warning in mgopt.load(site).warnings] == [True] * bool(words)


def in_climate(temperature, **project):
    pv = {"capex_per_kw": 900, "temperature_coefficient_per_c": -0.004, "plane_irradiance_w_per_m2": "sun"}
    series = {"air": temperature, "sun": NOON * 700}
    return tables(project={"air_temperature_c": "air"} | project, grid=GRID, pv={"roof": pv}, series=series)


@pytest.mark.parametrize(
    ("temperature", "project", "words"),
    [
        (SEASONS, {"latitude": 48}, None),
        (np.roll(SEASONS, 6), {"latitude": -40}, None),
        ([9] * 12, {"latitude": -16, "altitude_m": 3800}, None),
        (np.array(SEASONS) * 1.8 + 14, {"latitude": 62}, "type air [°F]"),
        (SEASONS, {"latitude": -40}, "December to February is summer"),
        (SEASONS, {"latitude": -1}, "no such seasons"),
        ([5] * 12, {"latitude": 6, "altitude_m": 20}, "too cold for latitude 6 at 20 m"),
        (20 + 8 * np.roll(NOON, 12), {}, "Nights are"),
    ],
)
def test_temperature_against_the_position(temperature, project, words):
    warnings = mgopt.load(in_climate(temperature, **project)).warnings
    assert [words in warning for warning in warnings] == [True] * bool(words)


@pytest.mark.parametrize(("factor", "zero"), [(1.8, 32), (1, 273.15)])
def test_temperatures_beyond_the_range_are_offered_their_unit(factor, zero):
    site = in_climate(np.array(SEASONS) * factor + zero)
    with pytest.raises(mgopt.InputError) as refusal:
        mgopt.load(site)
    cured = mgopt.load(site, overrides={"project.air_temperature_c": typed(str(refusal.value))})
    np.testing.assert_allclose(cured.series["air"], SEASONS)


def test_wind_in_kilometres_an_hour():
    mill = {"capex_per_kw": 2000, "cut_in_m_per_s": 3, "rated_m_per_s": 12, "cut_out_m_per_s": 25}
    site = tables(project={"wind_speed_m_per_s": "wind"}, grid=GRID, wind={"mill": mill}, series={"wind": [18] * 12})
    cured = mgopt.load(site, overrides={"project.wind_speed_m_per_s": typed(only_warning(site))})
    assert cured.series["wind"] == pytest.approx([5] * 12) and cured.warnings == ()


def test_irradiance_in_kilowatts():
    site = in_climate(SEASONS)
    site["series"]["sun"] = np.tile(NOON * 0.7, 365)
    assert typed(only_warning(site)) == "sun [kW/m2]"


def test_a_longitude_of_the_wrong_sign_is_found_by_the_zone():
    project = {"latitude": 5, "longitude": 74, "timezone": -5, "ghi_kwh_per_m2_day": [5] * 12}
    assert "10 hours from the sun" in only_warning(tables(project=project, grid=GRID, pv={"pv": {"capex_per_kw": 900}}))


def week_of(year, quiet, seed=0):
    """A noisy, seasonal year of load, with these weekdays quiet."""
    times, chance = pd.date_range(f"{year}", f"{year}-12-31 23:00", freq="h"), np.random.default_rng(seed)
    level = np.where(np.isin(times.day_of_week, quiet), 0.6, 1) * (1 + 0.3 * np.sin(times.day_of_year / 58))
    days = np.repeat(chance.lognormal(0, 0.15, len(times) // 24), 24)
    return pd.Series(DAY[times.hour] * np.asarray(level) * days, times)


def with_load(values, year, sheets=WEEKDAY_TARIFF):
    return tables(project={"year": year}, load={"site": {"demand_kw": "kw"}}, series={"kw": np.array(values)}, **sheets)


def weekday_warnings(site, overrides=None):
    return [warning for warning in mgopt.load(site, overrides=overrides).warnings if "no dates" in warning]


@pytest.mark.parametrize("source", cases([2016, 2017, 2018], range(2015, 2022)))
@pytest.mark.parametrize(("year", "quiet"), [(2023, [5, 6]), (2024, [6])])
def test_an_undated_load_is_told_the_year_that_fits(source, year, quiet):
    site = with_load(week_of(source, quiet, seed=source), year)
    warnings = weekday_warnings(site)
    assert len(warnings) == (calendar.weekday(source, 3, 1) != calendar.weekday(year, 3, 1))
    for warning in warnings:
        fitting = int(re.search(r"project.year to (\d+)", warning)[1])
        assert calendar.monthrange(fitting, 2) == calendar.monthrange(source, 2)
        assert weekday_warnings(site, {"project.year": fitting}) == []
        moved = mgopt.load(site, overrides={"site.demand_kw": typed(warning)}).series["kw"]
        by_day = pd.Series(moved).groupby((np.arange(len(moved)) // 24 + calendar.weekday(year, 1, 1)) % 7).mean()
        assert sorted(by_day.nsmallest(len(quiet)).index) == quiet


def test_a_site_that_is_closed_on_mondays_is_only_asked():
    site = with_load(week_of(2025, [0]), 2025)
    (warning,) = weekday_warnings(site)
    assert "its Mondays use" in warning and "If those days are really Sundays" in warning
    assert "type kw [keep dates]" in warning and weekday_warnings(site, {"site.demand_kw": "kw [keep dates]"}) == []


def test_weekdays_matter_only_where_something_depends_on_them():
    load, outage = week_of(2023, [5, 6]), [{"outage": "cut", "days": "weekend", "end_hour": 1}]
    assert weekday_warnings(with_load(load, 2025, {"grid": GRID})) == []
    assert "An outage depends" in weekday_warnings(with_load(load, 2025, {"grid": GRID, "outages": outage}))[0]
    shaped = {"grid": {"import_price": [0.2] * 24 + [0.1] * 24}}
    assert "grid.import_price depends" in weekday_warnings(with_load(load, 2025, shaped))[0]
    assert not any(weekday_warnings(with_load(week_of(2023, [], seed), 2025)) for seed in range(10))


def test_a_file_is_doubted_only_if_it_has_no_dates(tmp_path):
    load, path = week_of(2025, [4]).round(2).rename("kW").rename_axis("time"), tmp_path / "meter.csv"
    for dated in (True, False):
        load.to_csv(path, index=dated)
        site = tables(load={"site": {"demand_kw": str(path)}}, **WEEKDAY_TARIFF)
        assert len(weekday_warnings(site)) == (not dated)


def starter_warnings(site, **project):
    overrides = {f"project.{name}": value for name, value in project.items()}
    warnings = mgopt.load(site, overrides=overrides).warnings
    return [re.search(r"project\.(\w+)", warning)[1] for warning in warnings if "still the starter's" in warning]


def test_alaskas_weather_is_not_kept_in_kenya():
    site, kenya = starter_tables(), {"latitude": -1.3, "longitude": 36.8, "timezone": 3}
    assert starter_warnings(site) == []
    assert starter_warnings(site, year=2024, **kenya) == ["ghi_w_per_m2", "air_temperature_c", "wind_speed_m_per_s"]
    site["wind"]["wind"]["enabled"] = False
    assert starter_warnings(site, ghi_w_per_m2=None, ghi_kwh_per_m2_day=[5.5] * 12, **kenya) == ["air_temperature_c"]


@pytest.mark.parametrize("name", STARTERS)
def test_no_starters_weather_is_kept_at_another_position(name):
    site = STARTERS[name].tables
    moved = {"latitude": site["project"]["latitude"] + 1.5}
    assert starter_warnings(site) == []
    assert starter_warnings(site, **moved | {"ghi_kwh_per_m2_day": [3.0] * 12}) == ["air_temperature_c"]
    moved = {"longitude": site["project"]["longitude"] + 10}
    assert starter_warnings(site, **moved) == ["ghi_kwh_per_m2_day", "air_temperature_c"]


def test_a_starters_series_must_not_hide_a_weather_file(tmp_path):
    site = STARTERS["off-grid"].tables
    warnings = mgopt.load(site, overrides={"project.weather": str(save(tmp_path, sample("sam")))}).warnings
    assert sum("is used instead of" in warning and "Clear this cell" in warning for warning in warnings) == 2
