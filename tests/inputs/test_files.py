"""Workbooks and TOML files, as typed and as broken."""

import datetime as dt
import tomllib
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
from input_samples import only_problem, problems, workbook

from mgopt.inputs.load import load
from mgopt.inputs.workbook.xlsx import Book
from mgopt.instance.components import Load

ROOT = Path(__file__).parents[2]


def test_an_untidy_workbook(tmp_path):
    path = workbook(
        tmp_path / "My site.xlsx",
        Load=None,
        **{
            " LOAD ": [
                ["Loads"],
                [],
                [None, "Parameter", "Unit", "गाँव ", "notes"],
                [None, "Demand kW", "kW", "Day", "x"],
            ]
        },
        Series=[["Measured in 2024"], ["day", "notes"], [], *[[str(hour)] for hour in range(24)]],
        Tariff=[["Period", "Start hour", "end_hour"], [], ["night", dt.time(22), dt.timedelta(hours=24)]],
        Grid=[["parameter", "value"], ["import_price", None]],
        PV=[["parameter", "unit", "notes"], ["capex_per_kw", "money/kW", "x"]],
        Scratch=[["=1/0"]],
    )
    instance = load(path)
    assert instance.components == (Load(name="गाँव", demand_kw="day"),)
    assert instance.series["day"].tolist() == list(range(24))
    assert (instance.project.name, instance.grid, instance.files, instance.warnings) == ("My site", None, (path,), ())
    assert (instance.tariff[0].start_hour, instance.tariff[0].end_hour) == (22, 24)
    assert instance.places["गाँव.demand_kw"].endswith("cell D4")


@pytest.mark.parametrize(
    ("rows", "says"),
    [
        ([["parameter", "a"], ["demand_kw", -1]], "sheet Load, cell B2 (a.demand_kw): -1"),
        ([["parameter", "a"], ["demand_kw", "=5*2"]], "no stored value"),
        ([["parameter", "a"], ["demand_kw", "#REF!"]], "#REF!"),
        ([["parameter", "a"], ["demand_kw", dt.date(2025, 1, 5)]], "date"),
        ([["parameter", "a"], ["demand_kw", 1], ["Demand kW", 2]], "repeats row 2"),
        ([["parameter", "a", "A"], ["demand_kw", 1, 2]], "repeats column B"),
        ([["parameter", "a"], ["demand_kw", 1, 2]], "cell C2: 2 is under no header"),
        ([["parameter", "a"], ["demand_kw", 1], [None, 2]], "no parameter"),
        ([["parameter", "a", "b"], ["demand_kw", 1]], "cell C2 (b.demand_kw): A value is required"),
        ([["parameter", "a", "b"], ["demand_kv", 1, 2]], "cell A2: 'demand_kv'"),
        ([["name", "a"], ["demand_kw", 1]], "no header 'parameter'"),
    ],
)
def test_faults_in_a_sheet(tmp_path, rows, says):
    assert says in only_problem(workbook(tmp_path / "a.xlsx", Load=rows))


def test_a_merged_value_applies_to_every_component_under_it(tmp_path):
    rows = [["parameter", "a", "b"], ["A heading"], ["demand_kw", 1, 2], ["unmet_cost_per_kwh", 5]]
    book = openpyxl.load_workbook(workbook(tmp_path / "a.xlsx", Load=rows))
    book["Load"].merge_cells("A2:C2")
    book["Load"].merge_cells("B4:C4")
    book.save(tmp_path / "a.xlsx")
    assert [part.unmet_cost_per_kwh for part in load(tmp_path / "a.xlsx").all(Load)] == [5, 5]


def test_a_placeholder_zero_is_not_a_formulas_value(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet("Project")
        sheet.write_column(0, 0, ["parameter", "discount_rate", "lifetime_years"])
        sheet.write_column(0, 1, ["value", "=5/100"])
        sheet.write_formula(2, 1, "=4*5", None, 20)
        loads = book.add_worksheet("Load")
        loads.write_row(0, 0, ["parameter", "a"])
        loads.write_row(1, 0, ["demand_kw", 1])
    assert "cell B2 (project.discount_rate): The formula has no stored value" in only_problem(tmp_path / "a.xlsx")
    assert load(tmp_path / "a.xlsx", overrides={"project.discount_rate": 0}).project.lifetime_years == 20


def test_a_misspelt_sheet_is_named_whether_or_not_loading_succeeds(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Gird=[["parameter", "value"], ["import_price", 1]])
    assert "Did you mean Grid?" in load(load(path)).warnings[0]
    assert "Did you mean Grid?" in problems(path, overrides={"town.demand_kw": -1})[1]


def test_a_variants_fault_names_its_cell(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Variants=[["parameter", "same", "bad"], ["town.demand_kw", None, -1]])
    assert load(path, variants=["same"]).all(Load)[0].demand_kw == 10
    assert "sheet Variants, cell C2 (town.demand_kw)" in only_problem(load(path), variants=["bad"])


@pytest.mark.parametrize(
    ("name", "content", "says"),
    [
        ("a.xlsx", b"", "damaged"),
        ("a.xlsx", b"\xd0\xcf\x11\xe0", "password"),
        ("a.ods", b"", "Save it as"),
        ("a.pdf", b"", "not an .xlsx"),
        ("a.toml", b"[project]\nname = x", "line 2"),
        ("a.toml", b"name = '\xe9'", "UTF-8"),
    ],
)
def test_unreadable_files(tmp_path, name, content, says):
    (tmp_path / name).write_bytes(content)
    assert says in only_problem(tmp_path / name)


def test_folders_and_missing_files(tmp_path):
    workbook(tmp_path / "site.xlsx")
    assert "is a folder" in only_problem(tmp_path)
    assert "Did you mean site.xlsx?" in only_problem(tmp_path / "sites.xlsx")


def test_the_toml_example_in_the_docs(tmp_path):
    text = (ROOT / "docs" / "guide" / "workbook.md").read_text(encoding="utf-8").split("```toml\n")[1].split("```")[0]
    (tmp_path / "a.toml").write_text(text, encoding="utf-8-sig")
    (tmp_path / "meter.csv").write_text("kw\n" + "5\n" * 24)
    instance = load(tmp_path / "a.toml", variants=list(tomllib.loads(text)["variants"]))
    assert instance.files == (tmp_path / "a.toml", tmp_path / "meter.csv")
    assert instance.places["roof.max_size_kw"] == "a.toml, key pv.roof.max_size_kw"


def test_a_sheet_under_another_common_name_is_not_passed_over_in_silence(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Storage=[["parameter", "bank"], ["capex_per_kwh", 300]])
    assert "Did you mean Battery?" in load(path).warnings[0]


def test_a_sheet_of_an_unknown_technology_is_not_passed_over_in_silence(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Flywheel=[["Parameter", "rotor"], ["capex_per_kwh", 300]])
    (warning,) = load(path).warnings
    assert warning.startswith("sheet Flywheel: This sheet is not read, because no technology has its name.")


@pytest.mark.parametrize(
    "rows",
    [
        [["parameter", "source"], ["discount_rate", "the bank"]],
        [["quote", "capex_per_kw"], ["parameter", 900]],
        [list(range(1100))],
    ],
    ids=["no capital cost", "another layout", "over a size limit"],
)
def test_other_sheets_are_the_users_own(tmp_path, rows):
    assert load(workbook(tmp_path / "a.xlsx", Scratch=rows)).warnings == ()


def test_cells_as_excel_stores_them(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        book.add_chartsheet("Chart").set_chart(chart := book.add_chart({"type": "line"}))
        chart.add_series({"values": "=Cells!$A$1:$A$2"})
        sheet = book.add_worksheet("Cells")
        # 31 is a built-in date format of East Asian editions. 45852 is 14 July 2025.
        for column, (number, code) in enumerate([(0.3, "0%"), (5, '0 "days"'), (45852, 31), (1, "[$-en-US]h:mm")]):
            sheet.write_number(0, column, number, book.add_format({"num_format": code}))
        sheet.write_rich_string(1, 0, "two ", book.add_format({"bold": True}), "runs")
        sheet.write_row(1, 1, ["two\rlines", True])
    book = Book((tmp_path / "a.xlsx").read_bytes())
    assert book.read("Cells")[0] == {
        1: {1: 0.3, 2: 5, 3: dt.datetime(2025, 7, 14), 4: dt.timedelta(hours=24)},
        2: {1: "two runs", 2: "two\rlines", 3: True},
    }
