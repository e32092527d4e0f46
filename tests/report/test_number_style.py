"""Indian digit grouping, and sums in lakh and crore."""

import io
import json
import random
import threading

import openpyxl
import pytest
from report.sample import sample
from rich.console import Console
from sites import solve_days, tables

from mgopt.report.formatting import Number, money, numbers_in
from mgopt.report.report_html import render_html
from mgopt.report.results_json import render_json
from mgopt.report.results_xlsx import render_xlsx
from mgopt.report.terminal import print_summary


@pytest.mark.parametrize(
    ("amount", "grouped", "words"),
    [
        (999, "999", "Rs 999"),
        (99_999, "99,999", "Rs 99,999"),
        (99_999.6, "1,00,000", "Rs 1 lakh"),
        (1_234_567, "12,34,567", "Rs 12.35 lakh"),
        (9_999_999, "99,99,999", "Rs 1 crore"),
        (-125_000_000, "−12,50,00,000", "Rs −12.5 crore"),
        (1e12, "10,00,00,00,00,000", "Rs 1,00,000 crore"),
    ],
)
def test_grouping_and_words(amount, grouped, words):
    with numbers_in("indian"):
        assert (str(Number(amount)), money(amount, "Rs")) == (grouped, words)


def test_a_style_moves_only_the_commas_and_excel_has_one_for_each():
    rng = random.Random(0)
    for _ in range(200):
        number = Number(rng.choice([-1, 1]) * 10 ** rng.uniform(5, 13), rng.randrange(4))
        with numbers_in("indian"):
            text, pattern = str(number), number.excel_format
        assert text.replace(",", "") == str(number).replace(",", "")
        assert pattern.count("\\,") == text.count(",")


def test_a_style_stays_in_its_own_thread():
    entered, release, seen = threading.Event(), threading.Event(), []

    def other():
        with numbers_in("indian"):
            entered.set()
            release.wait(60)
            seen.append(str(Number(1e6)))

    thread = threading.Thread(target=other)
    thread.start()
    entered.wait(60)
    seen.append(str(Number(1e6)))
    release.set()
    thread.join()
    assert seen == ["1,000,000", "10,00,000"]


def test_the_page_the_terminal_and_the_workbook_take_the_style_and_json_does_not():
    result, console = sample(days=1, number_style="indian"), Console(file=io.StringIO(), width=120)
    page = render_html(result).decode()
    assert "costs Rs 7 lakh in present value: a saving of Rs 2 lakh" in page
    assert "7,00,000" in page
    assert "700,000" not in page
    print_summary(result, console)
    assert "7 lakh" in console.file.getvalue()
    summary = openpyxl.load_workbook(io.BytesIO(render_xlsx(result)))["Summary"]
    cost = next(row[1] for row in summary.iter_rows() if row[0].value == "Net present cost")
    assert (cost.value, cost.number_format) == (700_000, "##\\,##\\,##0")
    assert json.loads(render_json(result)) == json.loads(render_json(sample(days=1)))


def test_the_pro_forma_groups_the_digits_of_whatever_a_formula_gives():
    site = tables(project={"number_style": "indian"}, grid={"import_price": 10}, finance={"owner": "operator"})
    sheet = openpyxl.load_workbook(io.BytesIO(render_xlsx(solve_days(site))))["Pro forma"]
    rules = next(iter(sheet.conditional_formatting)).rules
    commas = {round(float(rule.formula[1]), -1): rule.dxf.numFmt.formatCode.split(";")[0].count(",") for rule in rules}
    assert list(commas.items()) == [(1e11, 5), (1e9, 4), (1e7, 3), (1e5, 2)]
