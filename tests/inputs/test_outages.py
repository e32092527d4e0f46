"""The Outages sheet, from the cell to the steps without a grid. 1 January 2025 is a Wednesday."""

import datetime as dt

import numpy as np
import pytest
from input_samples import only_problem, site, workbook

from mgopt.inputs.load import load
from mgopt.profiles.site import resolve

EVENING = {"outage": "evening", "months": "Feb", "days": "weekend", "start_hour": 18, "end_hour": "20:00"}
STORM = {"outage": "storm", "start_date": "3 Jan", "start_hour": 16, "duration_hours": 30}
STORM_HOURS = list(range(64, 94))


def steps_out(source, **options):
    return np.flatnonzero(resolve(load(source, **options)).grid_availability == 0).tolist()


def test_a_recurring_outage():
    days = [31 + day - 1 for day in (1, 2, 8, 9, 15, 16, 22, 23)]
    assert steps_out(site(outages=[EVENING])) == [24 * day + hour for day in days for hour in (18, 19)]


@pytest.mark.parametrize("date", ["3 Jan", "January 3", "2025-01-03", "03-Jan-2026", dt.datetime(2026, 1, 3)])
def test_a_single_outage(date):
    assert steps_out(site(outages=[STORM | {"start_date": date}])) == STORM_HOURS


def test_an_outage_runs_past_the_end_of_the_year_in_short_steps():
    row = STORM | {"start_date": "31 Dec", "start_hour": 23.5, "duration_hours": 1}
    assert steps_out(site(outages=[row]), overrides={"project.timestep_minutes": 15}) == [0, 1, 35038, 35039]


def test_outages_add_to_the_availability():
    changes = {"grid.availability": [0] + [1] * 23}
    assert steps_out(site(outages=[STORM]), overrides=changes) == sorted({*STORM_HOURS, *range(0, 8760, 24)})


def test_addresses_and_variants_reach_a_row():
    tables = site(outages=[STORM], variants={"calm": {"outages.*.enabled": "no"}})
    assert steps_out(tables, overrides={"outages.storm.duration_hours": 2}) == [64, 65]
    assert steps_out(tables, variants="calm") == []
    assert load(tables, overrides={"grid.enabled": "no"}).outages == ()


def test_a_workbook_and_toml_give_the_same(tmp_path):
    book = workbook(
        tmp_path / "site.xlsx",
        Grid=[["parameter", "value"], ["import_price", 0.2]],
        Outages=[list(STORM), ["storm", dt.date(2025, 1, 3), dt.time(16), 30]],
    )
    (tmp_path / "site.toml").write_text(
        "project = {lifetime_years = 20, discount_rate = 0}\nload.town.demand_kw = 10\ngrid.import_price = 0.2\n"
        '[[outages]]\noutage = "storm"\nstart_date = 2025-01-03\nstart_hour = 16\nduration_hours = 30\n'
    )
    assert steps_out(book) == steps_out(tmp_path / "site.toml") == STORM_HOURS


@pytest.mark.parametrize(
    ("row", "says"),
    [
        ({"outage": "always"}, "lasts all year"),
        (EVENING | {"end_hour": 18}, "starts when it ends"),
        (EVENING | {"duration_hours": 2}, "no start_date"),
        (STORM | {"duration_hours": None}, "required with start_date"),
        (STORM | {"duration_hours": 1.5}, "inside a 60-minute step"),
        (STORM | {"months": "Jun"}, "months would be ignored"),
        (STORM | {"start_date": "29 Feb"}, "no day of 2025"),
        (STORM | {"start_date": "3/1"}, "not a date"),
        (STORM | {"start_date": dt.datetime(2025, 1, 3, 16)}, "the time in start_hour"),
    ],
)
def test_a_faulty_row(row, says):
    assert says in only_problem(site(outages=[row]))


def test_an_island_has_no_outages():
    assert "there is no grid" in only_problem(site(outages=[STORM], grid={}))


@pytest.mark.parametrize(("idle_hours", "is_warned"), [((19,), True), ((), False), (range(12, 24), False)])
def test_a_load_that_is_metered_as_zero_in_the_cuts_is_warned_of(idle_hours, is_warned):
    demand = [0 if hour in idle_hours else 50 for hour in range(24)] * 365
    cuts = [{"outage": "evening", "start_hour": 19, "end_hour": 21}]
    warnings = load(site(outages=cuts, load={"works": {"demand_kw": demand}})).warnings
    assert any("It is 0 for 50% of the time that the grid is out" in each for each in warnings) == is_warned
    assert any("grid is out" in each for each in warnings) == is_warned
