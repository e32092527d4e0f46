"""Operating years and later stages in the files and on the terminal."""

import io
import json

import openpyxl
import pandas as pd
import pytest
from rich.console import Console
from sites import solve_days, tables

import mgopt
from mgopt.inputs.workbook.template import write_workbook
from mgopt.profiles.site import resolve
from mgopt.report.content import compare, design, growth
from mgopt.report.terminal import print_summary

pytestmark = pytest.mark.slow

#: 50 kW grows by a tenth a year: 55 kW in year 2, and 66.55 kW in year 4. The engine gets cheaper, so it is staged.
SITE = tables(
    project={"lifetime_years": 4, "discount_rate": 0, "salvage": "none", "investment_years": 3},
    load={"site": {"demand_kw": 50, "growth_rate": 0.1}},
    generator={"engine": {"fuel": "oil", "fuel_per_kwh": 0.25, "capex_per_kw": 400, "capex_change_rate": -0.5}},
    fuel={"oil": {"price": 1}},
)
STEADY = {"site.growth_rate": 0, "project.investment_years": "default"}


@pytest.fixture(scope="module")
def result():
    return solve_days(SITE)


def test_purchases_are_told_by_stage(result):
    assert design.answer(result).startswith("Build 55.0 kW of generator (engine). In year 3, add 11.")
    rows = [[cell.value for cell in row[1:]] for row in growth.purchases_table(result).rows]
    assert rows == [pytest.approx([55, 55 * 400]), pytest.approx([11.55, 11.55 * 100])]
    screen = io.StringIO()
    print_summary(result, Console(file=screen, width=100))
    assert all(words in screen.getvalue() for words in ("Purchases by stage", "Operating years", "share in year 1"))


def test_each_year_is_written_and_a_later_run_of_one_year_leaves_none_of_them(result, tmp_path):
    mgopt.write(result, tmp_path)
    years = pd.read_csv(tmp_path / "years.csv", encoding="utf-8-sig", index_col="year")
    assert years["peak_load_kw"].to_dict() == pytest.approx({1: 50, 2: 55, 3: 60.5, 4: 66.55})
    assert pd.read_csv(tmp_path / "dispatch_year_4.csv")["engine.output_kw"].to_numpy() == pytest.approx(66.55)
    saved = json.loads((tmp_path / "results.json").read_text())
    assert saved["stages"][1] == {"year": 3, "sizes": {"engine": pytest.approx(66.55)}}
    assert saved["years"][1]["running_cost"] == pytest.approx(0.25 * 55 * 8760)
    assert {"Years", "Dispatch in year 1"} <= set(openpyxl.load_workbook(tmp_path / "results.xlsx", True).sheetnames)
    assert "<h2>Monthly energy in year 1</h2>" in (tmp_path / "report.html").read_text(encoding="utf-8")

    paths = mgopt.write(solve_days(SITE, overrides=STEADY), tmp_path)
    assert sorted(tmp_path.iterdir()) == sorted(paths)
    assert not {"years", "stages"} & json.loads((tmp_path / "results.json").read_text()).keys()
    assert "in year 1" not in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_comparison_shows_what_is_added_later(monkeypatch):
    monkeypatch.setattr("mgopt.api.resolve", lambda instance: resolve(instance, 1))
    comparison = mgopt.compare(SITE | {"variants": {"steady": STEADY}})
    assert comparison.table["engine.size_kw_at_end"].tolist() == pytest.approx([66.55, 50])
    sizes = compare.sizes(comparison)
    assert sizes.rows[0][sizes.header.index("engine, added later (kW)")].value == pytest.approx(11.55)
    assert any(note.startswith("base: ") and "year 1" in note for note in compare.notes(comparison))


def test_check_names_the_years():
    summary = mgopt.check(mgopt.load(SITE, overrides={"project.operating_years": "1, 4"}))["summary"]
    assert "years 1, 3, 4 are modelled" in summary["project"]
    assert "1.33 times" in summary["site"]
    assert "bought in year 3" in summary["engine"]


def test_years_are_text_in_a_workbook(tmp_path):
    write_workbook(SITE | {"project": SITE["project"] | {"operating_years": [1, 2, 4]}}, tmp_path / "site.xlsx")
    cells = {row[0].value: row[2] for row in openpyxl.load_workbook(tmp_path / "site.xlsx")["Project"].iter_rows()}
    assert cells["operating_years"].number_format == cells["investment_years"].number_format == "@"
    assert mgopt.load(tmp_path / "site.xlsx").project.operating_years == (1, 2, 4)


def test_a_life_whose_replacement_would_move_to_another_year_has_no_slope():
    """With a life a day longer, year 3 would run on plant two years old, and not on new."""
    pv = {"availability": 1, "capex_per_kw": 10, "size_kw": 40, "ageing_per_year": 0.1, "lifetime_years": 2}
    site = tables(project={"lifetime_years": 5}, pv={"pv": pv}, grid={"import_price": 0.2})
    row = solve_days(site).sensitivities.loc["pv.lifetime_years"]
    assert row["jumps"] == 1
    assert pd.isna(row["npc_per_unit"])
