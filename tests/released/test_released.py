"""What has been released keeps working: the API, the commands, and files of format version 1."""

import json
import runpy
from pathlib import Path

import openpyxl
import pytest
from sites import solve_days

import mgopt
from mgopt.report.results_json import render_json

HERE = Path(__file__).parent
STORED = HERE / "format-1"
SURFACE = runpy.run_path(str(HERE / "surface.py"))


def test_nothing_that_was_released_is_gone_or_changed():
    assert set(SURFACE["recorded"]()) - set(SURFACE["surface"]()) == set()


def test_whatever_is_public_was_made_so_on_purpose():
    assert set(SURFACE["surface"]()) - set(SURFACE["recorded"]()) == set(), "run tests/released/surface.py"


@pytest.mark.parametrize("variants", [(), ("machines",), ("growth",)])
def test_the_stored_workbook_and_toml_file_open_to_the_same_site(variants):
    book, text = (mgopt.load(STORED / name, variants=variants) for name in ("site.xlsx", "site.toml"))
    assert list(book.tables()) == list(text.tables())
    assert book.curves == text.curves
    assert {name: list(values) for name, values in book.series.items()} == {
        name: list(values) for name, values in text.series.items()
    }


def keys(value, path=""):
    if isinstance(value, dict):
        return {key for name, entry in value.items() for key in {f"{path}/{name}", *keys(entry, f"{path}/{name}")}}
    return keys(value[0], path) if isinstance(value, list) and value else set()


def test_the_stored_results_open_whole_and_are_still_the_answer():
    stored = mgopt.read_results(STORED)
    assert keys(stored) >= keys(json.loads((STORED / "results.json").read_bytes()))
    # Every day of this site is alike, so one stands for the year.
    now = json.loads(render_json(solve_days(STORED / "site.xlsx")))
    for name in ("npc", "lcoe", "sizes", "emissions_kg_per_year"):
        assert now[name] == pytest.approx(stored[name], rel=1e-6, abs=1e-6)
    # A slope's flags are written only where they hold.
    optional = ("_reverse", "no_solution", "no_lower_end", "no_upper_end", "cost_jumps")
    assert {key for key in keys(stored) - keys(now) if not key.endswith(optional)} == set()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (None, "cannot be read"),
        ("npc", "not JSON"),
        ("[]", "not a result"),
        ('{"npc": 1, "format_version": 2}', "newer"),
    ],
)
def test_what_is_not_a_result_of_a_known_version_is_refused(tmp_path, content, words):
    if content:
        (tmp_path / "results.json").write_text(content)
    with pytest.raises(mgopt.InputError, match=words):
        mgopt.read_results(tmp_path)


def test_the_released_pyomo_names_and_table_columns_remain():
    released = json.loads((HERE / "names.json").read_text(encoding="utf-8"))
    assert set(released) - set(runpy.run_path(str(HERE / "names.py"))["names"]()) == set()


def test_the_released_way_to_write_a_workbook_still_works(tmp_path):
    from mgopt.inputs.template import write_workbook

    site = mgopt.load(STORED / "site.toml")
    write_workbook(site.source.tables, tmp_path / "site.xlsx")
    assert list(mgopt.load(tmp_path / "site.xlsx").tables()) == list(site.tables())


def test_a_users_own_sheet_with_the_name_of_a_newer_one_is_left_out_with_a_warning(tmp_path):
    book = openpyxl.Workbook()
    sheets = {
        "Project": [["parameter", "value"], ["lifetime_years", 20], ["discount_rate", 0.05]],
        "Load": [["parameter", "site"], ["demand_kw", 10]],
        "Grid": [["parameter", "value"], ["import_price", 0.2]],
        "Hydro": [["month", "head_m", "efficiency"], ["May", 20, 0.7]],
        "Line": [["parameter", "feeder"], ["poles", 40]],
    }
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "site.xlsx")
    site = mgopt.load(tmp_path / "site.xlsx")
    assert [part.name for part in site.components] == ["site"]
    assert [warning.split(",")[0] for warning in site.warnings] == [
        f"sheet {title}: This sheet is not read" for title in ("Hydro", "Line")
    ]
