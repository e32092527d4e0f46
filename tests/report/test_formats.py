import csv
import io
import json
import math
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest
from report.sample import HOSTILE, bare, hostile, limit, sample, with_limits
from rich.console import Console

from mgopt.report.dispatch_csv import render_csv
from mgopt.report.formatting import plain
from mgopt.report.report_html import render_html
from mgopt.report.results_json import render_json
from mgopt.report.results_xlsx import render_xlsx
from mgopt.report.terminal import print_summary


def document(result):
    return json.loads(render_json(result), parse_constant=pytest.fail)


def steps(result):
    return list(csv.reader(io.StringIO(render_csv(result).decode("utf-8-sig"))))


def workbook(result):
    return openpyxl.load_workbook(io.BytesIO(render_xlsx(result)))


def summary(result):
    file = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
    print_summary(result, Console(file=file, width=80, force_terminal=False))
    file.seek(0)
    return file.read()


def test_json_holds_the_result():
    stored = document(sample())
    assert (stored["format_version"], stored["status"], stored["npc"]) == (1, "optimal", 700e3)
    assert (stored["sizes"]["battery"], stored["size_units"]["battery"]) == (24, "kWh")
    assert sum(sum(kinds.values()) for kinds in stored["costs"].values()) == stored["npc"]
    costs = {"capital": 0, "water_rent": 330e3}
    assert stored["cash_flow"][1] == {"year": 1, "costs": costs, "total": 330e3, "present_worth": 330e3}
    assert stored["baseline"]["savings"] == 200e3


def test_json_has_null_for_what_is_missing():
    stored = document(bare())
    assert [stored[key] for key in ("lcoe", "baseline", "currency")] == [None] * 3


def test_json_tells_an_impossible_side_from_an_unknown_one():
    limits = {"a": limit(npc_per_unit=math.inf, npc_per_unit_reverse=3.0), "b": limit(npc_per_unit=math.nan)}
    a, b = document(with_limits(sample(), limits))["sensitivities"].values()
    assert (a["npc_per_unit"], a["no_solution"], a["npc_per_unit_reverse"]) == (None, True, 3)
    assert b["npc_per_unit"] is None
    assert not {"no_solution", "npc_per_unit_reverse"} & set(b)


def test_the_docs_name_every_json_key():
    docs = (Path(__file__).parents[2] / "docs" / "reference" / "results.md").read_text(encoding="utf-8")
    stored = document(sample())
    tables = [stored, stored["baseline"], stored["plant"]["roof"], *stored["sensitivities"].values()]
    tables += [entry for key in ("unbuilt", "earnings", "period_prices") for entry in stored[key].values()]
    assert [key for table in tables for key in table if f"`{key}`" not in docs] == []


def test_csv_has_every_step_of_a_leap_year():
    result = sample(year=2024, timestep_minutes=10, days=None)
    header, *rows = steps(result)
    assert header[:2] == ["time", "marginal_price"]
    assert (len(rows), rows[-1][0], rows[0][-1]) == (366 * 144, "2024-12-31 23:50", "0")
    assert float(rows[50][3]) == pytest.approx(result.dispatch["roof.output_kw"].iloc[50], rel=1e-9)


def test_csv_is_safe_to_open_in_excel():
    assert render_csv(hostile()).startswith(b"\xef\xbb\xbftime,")
    assert steps(hostile())[0][3] == f"'{plain(HOSTILE)}.output_kw"
    assert steps(bare())[1][1] == ""


def test_the_workbook_holds_numbers_as_numbers():
    result = sample()
    book = workbook(result)
    assert [cell.value for cell in book["Costs"][5][:4]] == ["Total", 40e3, 660e3, 700e3]
    assert (book["Limits"]["B3"].value, book["Limits"]["B3"].number_format) == (0.7, "#,##0%")
    header, *rows = book["Dispatch"].values
    assert header == ("time", *result.dispatch.columns)
    assert (len(rows), rows[12], book["Dispatch"].freeze_panes) == (
        240,
        (datetime(2025, 1, 1, 12), 5, 10, 8, 12, 2, 0),
        "B2",
    )


def test_the_workbook_leaves_an_unknown_price_blank():
    assert [cell.value for cell in workbook(bare())["Dispatch"][241]] == [datetime(2025, 1, 10, 23), None, 10, 10, 0]


def test_the_workbook_keeps_text_as_text():
    book = workbook(hostile())
    assert book["Summary"]["A1"].value == plain(HOSTILE)
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f" or cell.hyperlink]


def test_the_page_keeps_text_as_text_and_hides_folders():
    page = render_html(hostile()).decode()
    assert "<img src=x" not in page
    assert "&lt;/script&gt;&lt;img src=x" in page
    assert "meter.csv#kw" in page
    assert "/home/ann" not in page


def test_the_summary_is_short_and_has_the_answer():
    text = summary(sample())
    assert len(text.splitlines()) <= 31
    text = " ".join(text.split())
    assert all(words in text for words in ("Optimal", "roof", "700,000", "adds Rs 14,962", "Check roof."))
    assert "-5,000" in summary(bare())


def test_the_summary_keeps_text_as_text_on_a_narrow_code_page():
    text = summary(hostile())
    assert "[/bold]" in text
    assert "\x1b" not in text
