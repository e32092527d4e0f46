"""What is reported of on/off generators, wear, buses, heat, outages and emissions."""

import io
import json
import math
import time
from dataclasses import replace
from types import SimpleNamespace

import openpyxl
import pytest
from report.machines import BATTERY, everything, one_engine
from report.sample import frame, limit, sample
from rich.console import Console
from sites import SUN, annuity, solve_days, tables

import mgopt
from mgopt.profiles.site import resolve
from mgopt.report.charts.colours import flow_colours
from mgopt.report.charts.timeline import timeline
from mgopt.report.content import compare, design, duty, heat, indicators, inputs
from mgopt.report.content.names import name_for
from mgopt.report.report_html import render_html
from mgopt.report.results_json import render_json
from mgopt.report.results_xlsx import render_xlsx
from mgopt.report.terminal import print_summary
from mgopt.results.comparison import Case, Comparison
from mgopt.results.ending import ended_by
from mgopt.results.input_summary import understood
from mgopt.results.outcome import Outcome
from mgopt.solver.control import Control


def unpriced(result):
    """Without the slopes, which take most of the time and are tested elsewhere."""
    vars(result).update(limits=frame({}, limit()), sensitivities=frame({}, limit()))
    return result


@pytest.fixture(scope="module")
def full():
    return unpriced(solve_days(everything()))


@pytest.fixture(scope="module")
def engine():
    site = one_engine(lifetime_hours=15_000, heat_kwh_per_kwh=1)
    site["heatload"] = {"hall": {"demand_kw": [0] * 6 + [30] * 12 + [0] * 6}}
    site["fuel"]["diesel"] |= {"co2_kg_per_unit": 2, "so2_kg_per_unit": 0.01}
    return unpriced(solve_days(site, overrides={"project.carbon_price_per_tonne": 50}))


@pytest.fixture(scope="module")
def plain():
    pv = {"roof": {"availability": SUN, "capex_per_kw": 700}}
    return solve_days(tables(pv=pv, battery={"bank": BATTERY}, grid={"import_price": 0.3}))


def facts(result):
    return {fact.label: fact.number.value for fact in indicators.operating_facts(result)}


def test_an_engines_year_matches_a_hand_calculation(engine):
    hours = 12 * 365
    name, *figures = duty.duty_table(engine).rows[0]
    assert [name, *(cell.value for cell in figures)] == ["engine", hours, 365, pytest.approx(15_000 / hours)]
    litres = 0.25 * 80 * hours
    expected = {
        "Generator spill": 30 * hours,
        "Heat recovered": 30 * hours,
        "Heat vented": 50 * hours,
        "Sulphur dioxide": 0.01 * litres,
        "Carbon cost": 50 * 2 * litres / 1000,
    }
    assert {label: facts(engine)[label] for label in expected} == pytest.approx(expected)
    assert engine.costs.loc["project", "carbon"] == pytest.approx(expected["Carbon cost"] * annuity(0.05, 25))
    assert [
        cell.value for cell in heat.carrier_table(engine, *heat.carriers_in_use(engine)).rows[-1][1:]
    ] == pytest.approx([30 * hours, 80 * hours, 50 * hours])


def test_a_gap_from_wear_is_its_difference_and_is_not_blamed_on_the_search(engine):
    stored = json.loads(render_json(engine))
    assert (stored["status"], stored["ended_by"]) == ("feasible", "proof")
    assert stored["approximations"]["engine"]["difference"] == pytest.approx(engine.gap * engine.npc, rel=1e-2)
    assert stored["plant"]["engine"]["running_hours"] == 4380
    assert "model of wear" in design.status(engine)
    assert "search" not in design.status(engine)


@pytest.mark.parametrize(
    ("gap", "asked", "seconds_left", "machines", "says"),
    [
        (0.005, 0.01, math.inf, True, "within the gap allowed"),
        (0.03, 0.01, 1_000, True, "time limit"),
        (0.03, 0.01, 9_000, True, "which machines run"),
        (0.03, 0.01, math.inf, True, "which machines run"),
        (0.03, 0.01, math.inf, False, "orders of magnitude"),
    ],
)
def test_the_status_says_what_ended_the_search(gap, asked, seconds_left, machines, says):
    optimum = SimpleNamespace(
        gap=gap, stalled=False, formulation=SimpleNamespace(approximate_bills={}, machines=machines)
    )
    control = Control(asked, time.monotonic() + seconds_left, time_limit=max(seconds_left, 10_000))
    words = design.status(replace(sample(days=1), status="feasible", gap=gap, ended_by=ended_by(optimum, control)))
    assert says in words
    assert "wear" not in words


def test_boilers_and_converters_have_an_output(full):
    output_kwh, energy = full.plant["output_kwh"], full.energy_kwh
    assert output_kwh["furnace"] == pytest.approx(energy["heat_load"] - energy["heat_recovered"])
    assert output_kwh["inverter"] * (1 / 0.96 - 1) == pytest.approx(energy["converter_loss"])
    assert facts(full)["Deferrable load"] == pytest.approx(120 * 365)
    assert facts(full)["Shed in outages"] == pytest.approx(0.4 * 50 * 2 * 365)
    assert "kW of battery power (rating)" in design.answer(full)


def test_every_medium_shows_the_new_parts(full):
    page = render_html(full).decode()
    for words in ("How hard plant works", "The cost of wear", "Heat by month", "Extra heat costs", "Deferrable: pump"):
        assert words in page
    assert {"Duty and wear", "Monthly heat"} <= set(openpyxl.load_workbook(io.BytesIO(render_xlsx(full))).sheetnames)
    stored = json.loads(render_json(full))
    assert list(stored["other_prices"]) == ["marginal_price_dc", "marginal_price_heat", "marginal_price_reserve"]
    assert stored["emissions_kg_per_year"]["nox"] == pytest.approx(0.02 * stored["fuel_per_year"]["diesel"])
    console = Console(file=io.StringIO(), width=120)
    print_summary(full, console)
    for words in ("Cycles", "Shed in outages", "Nitrogen oxides", "Carbon cost", "electric load alone"):
        assert words in console.file.getvalue()


def test_flows_that_share_a_panel_differ_in_colour(full):
    assert {"deferred", "heat_supply", "heat_load"} <= {series.role for series in timeline(full)}
    colours = flow_colours(full.flows)
    stacked = [colours[flow.column] for flow in full.flows if flow.role in ("supply", "use", "loss", "heat_supply")]
    assert len(set(stacked)) == len(stacked)


def test_a_plain_site_is_told_none_of_it(plain):
    stored = json.loads(render_json(plain))
    assert not {"ended_by", "approximations", "emissions_kg_per_year", "other_prices"} & stored.keys()
    assert stored["energy_kwh"]["converter_loss"] == 0
    assert "life_years" not in stored["plant"]["bank"]
    assert (duty.duty_table(plain).rows, duty.wear_table(plain), heat.carriers_in_use(plain)) == ([], None, [])
    listed = {row[0] for table in inputs.inputs(plain.instance, complete=False) for row in table.rows}
    assert not {"bus", "reserve_duration_hours", "unit_loss_cover_by"} & listed
    assert "model" not in set(understood(resolve(plain.instance, 1)).kind)


def test_a_comparison_has_the_figures_that_any_case_has(plain, engine):
    def compared(*results):
        cases = [Case(f"case {n}", "", (), Outcome.of_result(r, with_limits=False)) for n, r in enumerate(results)]
        return Comparison("Site", "", tuple(cases), ())

    both = compared(plain, engine)
    headings = {heading for table in compare.indicators(both) for heading in table.header}
    assert {"Heat vented (kWh/year)", "Sulphur dioxide (kg/year)", "engine: running (hours/year)"} <= headings
    assert both.table["so2_kg_per_year"].tolist() == pytest.approx([0, 876])
    assert any("model of wear" in note for note in compare.notes(both))
    assert not [column for column in compared(plain).table if "heat" in column or "life" in column]


def test_new_limits_and_inputs_have_names():
    assert name_for("constraints.max_nox_kg_per_year") == "the cap on nitrogen oxides"
    assert name_for("bank.lifetime_cycles") == "the bank cycle life"


def test_check_says_how_the_new_inputs_were_understood():
    found = understood(resolve(mgopt.load(everything(), overrides={"engine.fuel_per_kw_hour": 0.0625})))
    said = found.summary[found.kind == "model"]
    assert said["grid"] == "out or limited for 730 hours a year, and for 2 at most on end"
    assert said["pump"] == "needs 4.0 hours a day at its peak power; a full tank lasts 48.0 hours"
    assert "on or off, as one machine; at no load it burns 20% of its fuel at full load" in said["engine"]
    assert "DC bus (roof, bank)" in said["inverter"]
    assert "60% must be served in an outage" in said["site"]
    assert found.summary["pump.energy_kwh_per_day"].startswith("43,800 kWh a year")
