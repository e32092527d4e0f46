"""Natural names for inputs, and the units of fuels."""

import re
from collections import Counter

import pytest
from sites import solve_days, tables

from mgopt.instance.components import COMPONENT_SHEETS
from mgopt.instance.controller import Controller
from mgopt.instance.finance import Finance
from mgopt.instance.grid import Grid, OutageRow, TariffRow, TierRow
from mgopt.instance.settings import Constraints, Project
from mgopt.report.content import indicators, inputs
from mgopt.report.content.findings import findings
from mgopt.report.content.names import natural_name

OWNERS = {table: table.sheet.lower() for table in (Project, Grid, Constraints, Finance, Controller)}
OWNERS |= {TariffRow: "tariff.day", TierRow: "tiers.top", OutageRow: "outages.storm"}
OWNERS |= {table: "north" for table in COMPONENT_SHEETS.values() if table.__module__.startswith("mgopt.")}
#: Underscores, units and abbreviations, which belong to the workbook and not to a sentence.
JARGON = re.compile(r"[_.]|\b(kwh?|kg|m2?|w|c|s|deg|fraction|min|max|soc|om|capex|reo|dscr|ghi|dni|dhi|noct|co2)\b")


@pytest.mark.parametrize("table", OWNERS, ids=lambda table: table.sheet)
def test_every_numeric_parameter_has_a_short_name_of_its_own_in_plain_words(table):
    numeric = [each for each in table.parameters().values() if each.kind in ("number", "integer", "varying", "hour")]
    names = [natural_name(f"{OWNERS[table]}.{each.name}") for each in numeric]
    assert [name for name in names if JARGON.search(name) or len(name) > 50] == []
    assert [name for name, count in Counter(names).items() if count > 1] == []


@pytest.mark.parametrize(
    ("address", "name"),
    [
        ("diesel.price", "diesel price"),
        ("roof_pv.capex_per_kw", "roof PV installed price"),
        ("battery.min_soc_fraction", "battery minimum state of charge"),
        ("project.lifetime_years", "project life"),
        ("finance.loan_rate", "loan interest rate"),
        ("tariff.peak.import_price", "import price in the period “peak”"),
        # No table knows these, so they are named by their own words.
        ("dam.max_head_m", "dam maximum head"),
        ("stack.water_use_kg_per_kwh", "stack water use"),
        ("pump.cop", "pump coefficient of performance"),
    ],
)
def test_names(address, name):
    assert natural_name(address) == name


@pytest.mark.parametrize("typed", ["litre", "litres"])
def test_a_fuel_is_quoted_in_its_own_unit(typed):
    engine = {"fuel": "diesel", "fuel_per_kwh": 0.3, "capex_per_kw": 500}
    fuel = {"diesel": {"price": 1.5, "unit": typed}}
    result = solve_days(tables(project={"currency": "USD"}, fuel=fuel, generator={"engine": engine}))
    assert any(each.startswith("Diesel at 1.65 USD/litre instead of 1.50 adds") for each in findings(result)["Inputs"])
    burnt = next(fact for fact in indicators.operating_facts(result) if fact.label == "Fuel: diesel")
    assert (str(burnt.number), burnt.unit) == ("131,400", "litres/year")
    units = {row[-2] for table in inputs.inputs(result.instance, complete=False) for row in table.rows}
    assert {"USD/litre", "litres/kWh"} <= units
