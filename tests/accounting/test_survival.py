"""Hours survived in an outage, against closed forms. The load is 10 kW."""

import json
import math
from io import BytesIO

import numpy as np
import openpyxl
import pandas as pd
import pytest
from model.paper import FLAT, SERIES, battery, converter, demand, diesel, outage, paper, pv, rating
from sites import solve_days

import mgopt
from mgopt.accounting.survival import HORIZON_HOURS, outage_survival
from mgopt.instance.components import Battery, Load, Renewable, Sized
from mgopt.report.content.survival import survival_figures
from mgopt.report.report_html import render_html
from mgopt.report.results_json import render_json
from mgopt.report.results_xlsx import render_xlsx


def hours(*parts, level_kwh=60, minutes=60, **options):
    """For each start in a day, from a dispatch in which the battery is at this level."""
    instance = mgopt.load(paper(*parts, grid=FLAT), overrides={"project.timestep_minutes": minutes})
    each = 60 // minutes
    table = pd.DataFrame(index=pd.date_range("2025", periods=24 * each, freq=f"{minutes}min"))
    for load in instance.all(Load):
        table[f"{load.name}.demand_kw"] = load.demand_kw
    for plant in instance.all(Renewable):
        table[[f"{plant.name}.output_kw", f"{plant.name}.curtailed_kw"]] = np.outer(
            np.repeat(SERIES["day"], each), [plant.size / 2] * 2
        )
    for store in instance.all(Battery):
        table[f"{store.name}.level_kwh"] = level_kwh
        table[f"{store.name}.available_kwh"] = level_kwh * (store.kinetic_capacity_fraction or 1)
    sizes = {plant.name: plant.size for plant in instance.all(Sized)}
    return outage_survival(instance, sizes, table, **options).tolist()


ALWAYS = {
    "nothing": ([], 0),
    "a battery": ([battery()], 6),
    "floor and efficiency": ([battery(min_soc_fraction=0.25, discharge_efficiency=0.9)], 4),
    "too slow": ([battery(discharge_rate_per_hour=0.16)], 0),
    "too low a rating": ([battery(), rating(size_kw=9)], 0),
    "a critical share": ([battery(), demand(critical_fraction=0.25)], 24),
    "line losses": ([battery(), {"project": {"distribution_loss_fraction": 0.2}}], 5),
    "leakage": ([battery(self_discharge_per_hour=0.5)], 2),
    "a generator": ([diesel(size_kw=10)], HORIZON_HOURS),
    "a small generator": ([battery(), diesel(size_kw=16, availability=0.5)], 30),
    "plant in reserve": ([battery(), diesel(size_kw=10, reserve_margin_fraction=1)], 12),
    "through a converter": ([battery(bus="dc"), converter(size_kw=10)], 4),
    "too small a converter": ([battery(bus="dc"), converter(size_kw=9)], 0),
    "a DC load needs none": ([battery(bus="dc"), demand(bus="dc"), converter(size_kw=0)], 6),
    "through a rectifier": ([battery(), demand(bus="dc"), converter(size_kw=10, rectifier_efficiency=0.5)], 3),
}


@pytest.mark.parametrize("name", ALWAYS)
def test_every_start_is_alike_without_sun(name):
    parts, expected = ALWAYS[name]
    assert hours(*parts) == [expected] * 24


def test_short_steps_and_a_short_horizon():
    assert set(hours(battery(), level_kwh=57.5, minutes=15)) == {5.75}
    assert set(hours(battery(), horizon_hours=4)) == {4}


def test_an_outage_starts_from_the_level_before_its_step():
    assert hours(battery(), level_kwh=np.array([50] + [20] * 23))[:3] == [2, 5, 2]


def test_sun_serves_the_day_and_fills_the_battery_for_the_night():
    # From 30 kWh, a start before 03:00 or after 17:00 is lost in the dark. Each hour of sun adds 10 kWh, up to 60.
    by_day = [18 - start + min(3 + 18 - start, 6) for start in range(6, 18)]
    assert hours(battery(), pv(0, size_kw=20), level_kwh=30) == [3, 3, 3, 21, 20, 19, *by_day, *[3] * 6]


def test_the_converter_limits_what_the_sun_can_store():
    # From empty at 06:00, 12 hours at 2 kW store 24 kWh.
    parts = battery(bus="dc"), pv(0, size_kw=20), converter(size_kw=10, inverter_efficiency=1, rectifier_fraction=0.2)
    assert hours(*parts, level_kwh=0)[6] == 12 + 2


def test_the_available_tank_runs_dry_first():
    share, rate = 0.3, 0.1
    time = np.arange(24 * 6) / 6
    left = 1 - np.exp(-rate * time)
    available_kwh = share * 60 - 10 * (left + share * (rate * time - left)) / rate
    expected = time[available_kwh >= 0].max()
    kinetic = battery(kinetic_capacity_fraction=share, kinetic_rate_per_hour=rate)
    assert math.floor(expected) == 1
    assert hours(kinetic, minutes=10) == pytest.approx([expected] * 144)


def test_only_a_site_that_plans_for_outages_reports_them():
    assert solve_days(paper(diesel())).outage_survival is None
    unplanned = solve_days(paper(battery(min_mean_soc_fraction=1), grid=FLAT))
    assert survival_figures(unplanned) is None
    assert set(unplanned.outage_survival) == {6}


def test_the_files_hold_the_distribution():
    # The battery is just large enough for the outage: empty after it, and full again one hour later.
    result = solve_days(
        paper(battery(size_kwh=40), outage(), grid={"import_price": [0.2] * 22 + [0.1, 0.2]}),
        overrides={"battery.charge_efficiency": 0.99, "battery.charge_rate_per_hour": 2},
    )
    figures = json.loads(render_json(result))["outage_survival"]
    assert (figures["min_hours"], figures["mean_hours"]) == (0, pytest.approx((20 * 4 + 3 + 2 + 1) / 24))
    assert [figures["survived_fraction"][key] for key in ("1", "4", "8")] == pytest.approx([23 / 24, 20 / 24, 0])
    assert "Surviving an outage" in render_html(result).decode()
    assert "Outage survival" in openpyxl.load_workbook(BytesIO(render_xlsx(result)), read_only=True).sheetnames
