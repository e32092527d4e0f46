"""The client's first page: the diagram, the running costs, each owner's returns, and notes in plain words."""

import html
import re
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from report.sample import HOSTILE, hostile, sample
from sites import SUN, solve_days, tables

from mgopt.instance.buses import Bus
from mgopt.report.charts.one_line import one_line_svg
from mgopt.report.content import notes
from mgopt.report.content.first_page import first_page
from mgopt.report.content.one_line import Node, OneLine, Wire, one_line
from mgopt.report.content.risks import risks
from mgopt.report.content.running_costs import running_costs
from mgopt.report.report_html import render_html

HOURS = 8760
ENGINE = {"fuel": "diesel", "fuel_per_kwh": 0.3, "capex_per_kw": 500}
DIESEL = {"diesel": {"price": 2.0, "unit": "litre", "escalation_rate": 0.04}}
#: The PV gives a steady 20 kW of the 50 kW load.
PV = {"availability": 0.2, "capex_per_kw": 1000, "size_kw": 100, "om_per_kw_year": 10}
ISLAND = tables(fuel=DIESEL, generator={"engine": ENGINE}, pv={"roof": PV}, project={"inflation_rate": 0.02})
SOLD = {"finance.debt_fraction": 0.7, "finance.loan_rate": 0.06, "finance.loan_years": 10}
SOLD |= {"finance.sale_price_per_kwh": 0.8}


def mean_kw(system):
    return {
        node.title: {(wire.bus, wire.gives): round(wire.per_year / HOURS, 6) for wire in node.wires}
        for node in system.nodes
    }


def texts(svg):
    return [each.text for each in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")]


def test_the_diagram_follows_energy_across_the_dc_ac_and_heat_buses():
    site = tables(
        project={"distribution_loss_fraction": 0.1},
        pv={"roof": PV | {"bus": "dc"}, "dear": {"availability": SUN, "capex_per_kw": 1e6}},
        converter={"converter": {"capex_per_kw": 10, "inverter_efficiency": 0.9}},
        fuel=DIESEL,
        generator={"engine": ENGINE | {"heat_kwh_per_kwh": 1.0}},
        heatload={"dryer": {"demand_kw": 30}},
    )
    assert mean_kw(one_line(solve_days(site))) == {
        "PV (roof)": {("dc", True): 20},
        "Converter": {("dc", False): 20, ("ac", True): 18},
        "Generator (engine)": {("ac", True): 37, ("heat", True): 37},
        "Load (site)": {("ac", False): 50},
        "Line losses": {("ac", False): 5},
        "Heat load (dryer)": {("heat", False): 30},
        "Vented heat": {("heat", False): 7},
    }


def test_a_battery_is_drawn_with_both_flows_and_its_power_rating():
    site = tables(
        pv={"pv": {"availability": [0] * 12 + [1] * 12, "capex_per_kw": 100}},
        battery={"battery": {"capex_per_kwh": 10, "charge_efficiency": 0.8, "discharge_efficiency": 1}},
        batterypower={"pcs": {"battery": "battery", "capex_per_kw": 10}},
    )
    system = one_line(solve_days(site))
    assert mean_kw(system)["Battery"] == {("ac", True): 25, ("ac", False): 31.25}
    assert {"600 kWh", "+ pcs 62.5 kW", "219,000 kWh"} <= set(texts(one_line_svg(system)))


def test_names_are_text_in_the_diagram():
    svg = one_line_svg(one_line(hostile(days=1)))
    assert "<img" not in svg
    assert any(text.startswith(HOSTILE[:8]) for text in texts(svg))


def test_many_components_of_a_kind_are_drawn_as_one():
    arrays = [Node(f"PV ({number})", "PV", (Wire("ac", True, 1000.0),), 5.0, "kW") for number in range(30)]
    system = OneLine((Bus("ac"),), (*arrays, Node("Load", "Load", (Wire("ac", False, 30_000.0),))))
    assert sorted(texts(one_line_svg(system))) == ["150 kW", *["30,000 kWh"] * 2, "AC bus", "Load", "PV (30 parts)"]


@pytest.mark.parametrize("timing", ["start", "end"])
def test_fuel_and_upkeep_before_and_after_are_at_todays_prices(timing):
    table = running_costs(solve_days(ISLAND, overrides={"project.cash_flow_timing": timing}))
    before, after = 2.0 * 0.3 * 50 * HOURS, 2.0 * 0.3 * 30 * HOURS
    assert {name: [cell.value for cell in cells] for name, *cells in table.rows} == {
        "Fuel": pytest.approx([before, after, before - after]),
        "Upkeep": pytest.approx([0, 1000, -1000]),
        "Total": pytest.approx([before, after + 1000, before - after - 1000]),
    }
    assert "Diesel use falls from 131,400 to 78,840 litres." in table.note


def test_the_bill_before_and_after():
    name, *cells = running_costs(solve_days(tables(grid={"import_price": 0.2}, pv={"roof": PV}))).rows[0]
    assert (name, [cell.value for cell in cells]) == ("Grid bill", pytest.approx([87_600, 52_560, 35_040]))


def test_each_owner_is_shown_the_returns_that_are_theirs():
    user, operator = (first_page(solve_days(ISLAND, overrides=each)) for each in ({}, SOLD))
    assert [fact.label for fact in user.returns][:3] == ["Net present value", "Payback", "Rate of return"]
    labels = [fact.label for fact in operator.returns]
    assert labels == ["Required tariff", "Net present value", "Return on equity", "Lowest debt cover"]
    assert operator.verdict.startswith("The operator needs a tariff of")
    assert "The loan of" in operator.finance


def test_a_design_with_a_gap_is_not_called_optimal():
    status = first_page(replace(sample(days=1), status="feasible", gap=0.008)).status
    assert status.startswith("Feasible, but not proven optimal")
    assert "at most 0.8%" in status


def warned(*warnings):
    result = sample(days=1)
    return replace(result, instance=replace(result.instance, warnings=warnings), notes=warnings)


def test_addresses_field_names_and_proof_ranges_are_only_in_the_appendix():
    result = warned(
        "rates/utility.json, demandwindow: Peaks are taken over a step of the model, not over 15 minutes.",
        "sheet PV, cell B7 (roof.derate_fraction): 0.09 is very low beside roof.capex_per_kw. Check the cell.",
        "sheet Project, cell B9 (project.seed): Nothing is random, so it has no effect.",
    )
    body, _, appendix = html.unescape(render_html(result).decode()).partition('<section id="method">')
    front, _, detail = re.sub(r"<script.*?</script>", "", body, flags=re.S).partition('<section id="design">')
    for words in ("demandwindow", "cell B7", "roof.capex_per_kw", "constraints.min_reo_fraction", "dual values"):
        assert words in appendix
        assert words not in front + detail
    assert "Roof derating factor: 0.09 is very low beside the roof installed price.</li>" in front
    assert "Some terms of the utility's tariff are simplified or left out" in front
    assert "Random seed: Nothing is random" in detail


def test_a_load_that_was_extended_from_a_few_weeks_is_a_risk(tmp_path):
    rows = [f"2025-03-{day:02} {hour:02}:00,{20 + hour}" for day in range(1, 22) for hour in range(24)]
    (tmp_path / "logger.csv").write_text("\n".join(["time,kW", *rows]))
    load = {"site": {"demand_kw": f"{tmp_path / 'logger.csv'} [extend]"}}
    result = solve_days(tables(grid={"import_price": 0.2}, load=load))
    (risk,) = risks(result)
    assert risk.startswith("Site demand: Only 21 whole days")
    assert notes.cautions(result) == notes.plain_notes(result) == []


def test_a_load_that_was_built_from_appliances_is_a_risk():
    lights = {"customer_class": "home", "customers": 100, "appliance": "lights", "count_per_customer": 3, "power_w": 10}
    site = tables(grid={"import_price": 0.2}, load={"town": {"demand_kw": "appliances"}}, appliances=[lights])
    (risk,) = risks(solve_days(site))
    assert risk.startswith("The load is an estimate")


def test_a_long_list_of_warnings_is_counted():
    said = notes.cautions(warned(*(f"series s{number}: A gap was filled." for number in range(9))))
    assert said[2:] == ["S2: A gap was filled.", "The appendix has 6 more warnings about the inputs."]


def test_small_repairs_to_a_meter_file_stay_off_the_first_page(tmp_path):
    rows = [
        f"2025-03-{day:02} {hour:02}:{minute},20" for day in range(1, 9) for hour in range(24) for minute in (15, 45)
    ]
    (tmp_path / "m.csv").write_text("\n".join(["Multiplier,40", "", "time,kW", *rows[:60], *rows[59:]]))
    load = {"site": {"demand_kw": f"{tmp_path / 'm.csv'} [extend]"}}
    result = solve_days(tables(grid={"import_price": 0.2}, load=load))
    (caution,) = notes.cautions(result)
    assert "multiplier of 40" in caution
    assert all(words in " ".join(notes.plain_notes(result)) for words in ("Rows that repeat", "are averaged"))
