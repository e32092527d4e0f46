"""Writing workbooks, and the generated reference."""

import runpy
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from input_samples import site

from mgopt.errors import InputError
from mgopt.inputs.load import load
from mgopt.inputs.workbook.new import new_workbook
from mgopt.inputs.workbook.starter import starter_tables
from mgopt.inputs.workbook.template import write_workbook
from mgopt.instance.components import COMPONENT_SHEETS

DOCS = Path(__file__).parents[2] / "docs"


def assert_same(one, other):
    assert list(one.tables()) == list(other.tables())
    assert (one.curves, one.series.keys()) == (other.curves, other.series.keys())
    for name, values in one.series.items():
        np.testing.assert_allclose(values, other.series[name], rtol=1e-15)


def test_the_starter_loads_cleanly_with_each_variant(tmp_path):
    new_workbook(tmp_path / "site.xlsx")
    instance = load(tmp_path / "site.xlsx")
    assert_same(instance, load(starter_tables()))
    assert [load(instance, variants=[name]).warnings for name in instance.variants] == [(), ()]
    assert [path.name for path in tmp_path.iterdir()] == ["site.xlsx"]


@pytest.mark.parametrize(("name", "says"), [("a.xlsx", "exists"), ("a.xls", "end in"), ("a.xlsx/b.xlsx", "written")])
def test_new_harms_nothing(tmp_path, name, says):
    (tmp_path / "a.xlsx").write_text("mine")
    with pytest.raises(InputError, match=says):
        new_workbook(tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_tables_round_trip(tmp_path):
    tables = site(
        project={"name": "=1+1", "lifetime_years": 20, "discount_rate": "5%"},
        load={"=town": {"demand_kw": np.arange(24) / 7}},
        pv={"roof": {"availability": "sun", "capex_curve": "cost", "max_size_kw": 9}},
        curves={"cost": [[1, 10], [5, 30]]},
        tariff=[{"period": "http://a", "months": [6, 7], "start_hour": "18:00", "peak": True}],
        variants={"free": {"roof.max_size_kw": None}, "other": {"grid.enabled": False}},
    )
    write_workbook(tables, tmp_path / "a.xlsx")
    for variants in ([], ["free"], ["other"]):
        assert_same(load(tmp_path / "a.xlsx", variants=variants), load(tables, variants=variants))
    write_workbook(load(tmp_path / "a.xlsx").source.tables, tmp_path / "b.xlsx")
    assert_same(load(tmp_path / "b.xlsx"), load(tables))


def test_every_parameter_has_a_row_and_flags_have_drop_downs(tmp_path):
    new_workbook(tmp_path / "a.xlsx", blank=True)
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    for title, kind in COMPONENT_SHEETS.items():
        names = [cell.value for cell in book[title]["A"][1:] if cell.value not in kind.sections()]
        assert sorted(names) == sorted(each.name for each in kind.parameters().values())
    assert any(
        rule.formula1 == '"yes,no"' and "C3" in rule.sqref for rule in book["PV"].data_validations.dataValidation
    )


def test_the_parameter_reference_is_current():
    render = runpy.run_path(str(DOCS / "make_parameters.py"))["render"]
    assert (DOCS / "reference" / "parameters.md").read_text(encoding="utf-8") == render(), "run docs/make_parameters.py"


def test_optional_sheets_come_last_and_their_series_are_kept(tmp_path):
    tables = site(
        heatload={"hall": {"demand_kw": list(range(12))}},
        boiler={"stove": {"capex_per_kw": 100, "fuel": "diesel", "fuel_per_kwh": 0.1}},
    )
    write_workbook(tables, tmp_path / "a.xlsx")
    titles = openpyxl.load_workbook(tmp_path / "a.xlsx", read_only=True).sheetnames
    assert titles[:8] == ["Start here", "Project", "Load", "PV", "Wind", "Generator", "Fuel", "Battery"]
    assert titles.index("Variants") < titles.index("HeatLoad")
    assert load(tmp_path / "a.xlsx").series["hall.demand_kw"].tolist() == list(range(12))


def test_the_starters_examples_are_off_and_can_be_switched_on():
    tables = starter_tables()
    names = [part.name for part in load(tables).components]
    assert sorted(names) == ["battery", "diesel", "genset", "harbour", "pv", "wind"]
    switches = {f"{name}.enabled": True for name in ("boiler", "converter", "battery_power")}
    everything = load(tables | {"heatload": {"hall": {"demand_kw": 20}}}, overrides=switches | {"pv.bus": "dc"})
    assert (len(everything.components), everything.warnings) == (len(names) + 4, ())


def test_examples_that_are_off_do_not_hold_on_to_what_they_name():
    tables = {
        sheet: table for sheet, table in starter_tables().items() if sheet not in ("generator", "fuel", "battery")
    }
    assert load(tables | {"variants": {}}).warnings == ()


def test_what_a_workbook_says_of_itself_comes_before_the_general_help(tmp_path):
    tables = {"project": {"lifetime_years": 20, "discount_rate": 0.05}, "load": {"town": {"demand_kw": 5}}}
    write_workbook(tables, tmp_path / "site.xlsx", about={"What is assumed": "The load."})
    sheet = openpyxl.load_workbook(tmp_path / "site.xlsx")["Start here"]
    assert [sheet["A3"].value, sheet["A4"].value] == ["What is assumed", "Run it"]
