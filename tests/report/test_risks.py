"""The first page's sentences, on sites whose figures can be worked out on paper. The load is 10 kW."""

from dataclasses import replace

import pyomo.environ as pyo
import pytest
from model.paper import FLAT, TWO_RATES, battery, demand, diesel, outage, paper, pv, shedding
from report.sample import bare, hostile, sample
from sites import solve_days

import mgopt
from mgopt.accounting.survival import stated_outage_hours
from mgopt.profiles.site import resolve
from mgopt.report.content.breaches import percent
from mgopt.report.content.risks import risks
from mgopt.report.content.survival import quoted_outage_hours, survival_figures
from mgopt.simulation import controller_check as checking
from mgopt.simulation.controller_check import controller_check
from mgopt.simulation.simulate import replayed, simulate_site
from mgopt.solver.control import Control

pytestmark = pytest.mark.xdist_group("rules")

#: The 120 kWh of the night come from 60 kWh of battery and a 5 kW generator, but only if both run all night.
NIGHT = paper(battery(), pv(0, size_kw=15), diesel(size_kw=5))


def said(site, **changes):
    return " ".join(risks(replace(solve_days(site), **changes)))


def simulated(site, strategy="load-following"):
    result = solve_days(site)
    return simulate_site(resolve(result.instance, 1), strategy, result.plan)


def test_a_plain_design_has_nothing_to_say(monkeypatch):
    monkeypatch.setattr(checking, "simulate_site", lambda *_: pytest.fail("there is nothing to control"))
    assert said(paper(pv(1), grid=FLAT)) == ""
    assert [risks(made()) for made in (sample, bare, hostile)] == [[], [], []]


def test_an_outage_that_is_survived_only_when_it_is_expected():
    # The battery holds the four hours. It is short of full from 19:00 until it has charged, in the hour from 22:00.
    parts = battery(size_kwh=40, charge_efficiency=0.99, charge_rate_per_hour=2), outage(18, 22)
    words = said(paper(*parts, grid={"import_price": [0.2] * 22 + [0.1, 0.2]}), explain="none")
    assert "the whole load through an unannounced 4-hour outage from 83% of start times" in words  # 20 of 24
    assert "supply falls short within the first hour" in words


def test_an_outage_that_is_always_survived_is_not_mentioned():
    assert "outage" not in said(paper(diesel(size_kw=10), outage(), grid=FLAT), explain="none")


def test_a_critical_load_with_no_stated_outage():
    words = said(paper(battery(), demand(critical_fraction=0.5), grid=FLAT), explain="none")
    assert "the critical load is served for 12 hours" in words


def test_stated_lengths_join_at_midnight_and_at_the_new_year():
    rows = [
        {"outage": "night", "months": "Jun", "start_hour": 23, "end_hour": 24},
        {"outage": "storm", "start_date": "31 Dec", "start_hour": 20, "duration_hours": 30},
    ]
    site = paper(diesel(size_kw=10), outages=rows, grid=FLAT)
    assert stated_outage_hours(mgopt.load(site)) == [1, 30]
    assert survival_figures(solve_days(site))["survived_fraction"][30] == 1
    rows += [{"outage": "cut", "start_date": f"1 {month}", "duration_hours": 5} for month in ("Feb", "Mar")]
    rows += [{"outage": "flood", "start_date": "1 Oct", "duration_hours": 200}]
    assert quoted_outage_hours(solve_days(site)) == [1, 30, 200]


def test_a_later_year_that_survives_less():
    # In year 2 the critical load is 6 kW, which 21 kWh carry for three hours. The outage at noon has the sun.
    parts = battery(size_kwh=21), pv(0, size_kw=10), demand(critical_fraction=0.5, growth_rate=0.2), outage(10, 14)
    project = {"lifetime_years": 2, "operating_years": "all"}
    words = said(paper(*parts, project=project, grid={"import_price": 0}), explain="none")
    # The starts from 18:00 to 02:00 have four dark hours.
    assert words.startswith("In year 2, the design carries the critical load through an unannounced 4-hour outage")
    assert "from only 62% of start times" in words  # 15 of 24


def test_a_constraint_broken_by_load_following_and_met_by_another_controller():
    # Load following empties the battery by midnight, and then sheds 5 kW for six hours: 30 of 240 kWh.
    words = said(NIGHT)
    assert "Under a load-following controller, the design leaves 12% of the load unserved (none allowed)." in words
    assert "that draws on batteries last, it meets every constraint and costs no more." in words


def test_a_controller_that_only_costs_more():
    # With foresight, 120 kWh bought at 0.1 replace 60 at 0.3. That saves 6 of 48 a day, which no controller does.
    assert "the design costs 2,190 (14%) more" in said(paper(battery(charge_efficiency=0.5), grid=TWO_RATES))


def test_an_added_constraint_is_not_claimed_to_be_met():
    def cap(model):
        model.cap = pyo.Constraint(expr=model.year[0].part["battery"].charge_kw[8] <= 5)

    assert "Constraints added in Python were not checked." in risks(solve_days(NIGHT, extend=cap))[0]


def test_a_simulated_design_says_what_it_breaks():
    [words] = risks(simulated(NIGHT))
    assert words == "Under a load-following controller, the design leaves 12% of the load unserved (none allowed)."


def test_the_check_is_made_once_and_leaves_replays_alone():
    plain = solve_days(NIGHT)
    assert controller_check(plain) is controller_check(plain)
    assert (plain.replays, len(plain.foresight)) == ({}, 0)
    result = replayed(plain, resolve(plain.instance, 1), ["cycle-charging"], Control())
    assert controller_check(result)[1] is result.replays["cycle-charging"]
    assert list(result.replays) == ["cycle-charging"]


@pytest.mark.parametrize("change", [{"explain": "none"}, {"interrupted": True}])
def test_the_check_is_skipped(change):
    assert controller_check(replace(solve_days(NIGHT), **change)) == ()


def test_a_controller_that_cannot_run_the_site_raises_no_alarm():
    assert "controller" not in said(NIGHT | {"controller": {"generator_order": "no such generator"}})


def test_a_fault_in_the_check_is_reported_and_not_raised(monkeypatch):
    monkeypatch.setattr(checking, "simulate_site", lambda *_: 1 / 0)
    assert "could not be run under a controller: division by zero" in said(NIGHT)


def test_load_unserved_by_design():
    assert said(paper(shedding(0.05, 0), grid=FLAT)) == (
        "The design leaves 5% of the load unserved, as the inputs allow. No cost is counted for that."
    )
    # 5 kW for four hours a day.
    shed = paper(diesel(), demand(critical_fraction=0.5), outage(), grid=FLAT)
    assert "7,300 kWh a year of load that is not critical is shed" in said(shed, explain="none")


def test_a_design_dearer_than_the_baseline():
    # Each of the 10 kW costs 3 a day and saves 2.4.
    assert "it costs 2,190 more than the baseline" in said(paper(pv(3, size_kw=10), grid=FLAT))


def test_a_renewable_share_that_falls():
    # 120 kWh of sun a day, against 240 kWh of load and then 360.
    project = {"lifetime_years": 2, "operating_years": "all"}
    site = paper(pv(1, size_kw=10), demand(growth_rate=0.5), project=project, grid=FLAT)
    assert said(site) == "The renewable share falls from 50% in year 1 to 33% in year 2."


def test_synthetic_weather_matters_only_to_plant_that_is_built():
    project = {"latitude": 4, "longitude": 35, "timezone": 3, "ghi_kwh_per_m2_day": [6] * 12}
    for capex, expected in ((10, True), (1e6, False)):
        site = paper(pv={"pv": {"capex_per_kw": capex}}, project=project, grid=FLAT)
        assert ("The hourly sunshine is synthetic" in said(site)) == expected


def test_a_near_miss_is_not_rounded_to_a_hit():
    assert [str(percent(*pair)) for pair in ((0.9996,), (0.02004, 0.02), (0.0322, 0.02))] == [
        "99.96%",
        "2.004%",
        "3.2%",
    ]
