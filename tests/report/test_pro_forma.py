"""The live pro forma of results.xlsx. The tests that recalculate it are skipped where there is no LibreOffice."""

import io
import shutil
import subprocess

import numpy as np
import openpyxl
import pytest

import mgopt
from mgopt.api import solve_site
from mgopt.instance.scalars import with_design
from mgopt.profiles.site import resolve
from mgopt.report.content.statement import LABELS
from mgopt.report.pro_forma.formulas import Term
from mgopt.report.pro_forma.sheet import pro_forma_sheet
from mgopt.report.results_xlsx import render_xlsx
from mgopt.report.workbook import Workbook
from mgopt.solver.control import Control
from tests.report.pro_forma_cases import BORROWED, CASES, ENGINE, PV, site
from tests.sites import solve_days, tables

NAME = "Pro forma"
each_case = pytest.mark.parametrize("name", CASES)


def written(result):
    book = Workbook("Site")
    book.add_pro_forma(NAME, pro_forma_sheet(result, result.finance))
    return book.finish()


def opened(data, *, values=True):
    return openpyxl.load_workbook(io.BytesIO(data), data_only=values)[NAME]


def by_label(sheet):
    """For each label, its rows. A row is the value or total, and then the years."""
    found = {}
    for label, *cells in sheet.values:
        found.setdefault(label, []).append(cells)
    return found


def typed_into(sheet, changes):
    cells = {row[0].value: row[1] for row in sheet.rows if row[1].fill.fgColor.rgb == "FFFFF6C9"}
    for label, (_, value) in changes.items():
        cells[label].value = ("yes" if value else "no") if isinstance(value, bool) else value
    return sheet


@pytest.fixture(scope="module")
def results():
    return {name: solve_days(case.site, extend=case.extend) for name, case in CASES.items()}


@pytest.fixture(scope="module")
def files(results):
    return {name: written(result) for name, result in results.items()}


@pytest.fixture(scope="module")
def recalculated(files, tmp_path_factory):
    """By case and whether its inputs were changed. openpyxl saves no stored value, so all must be calculated."""
    if not (soffice := shutil.which("soffice")):
        pytest.skip("no LibreOffice")
    folder, paths = tmp_path_factory.mktemp("pro-forma"), {}
    for name, data in files.items():
        for changed in (False, True):
            paths[name, changed] = path = folder / f"{len(paths)}.xlsx"
            typed_into(opened(data, values=False), CASES[name].changes if changed else {}).parent.save(path)
    assert by_label(opened(path.read_bytes()))["Net present value (NPV)"][0][0] is None
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [soffice, profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "out", *paths.values()]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    return {key: opened((folder / "out" / path.name).read_bytes()) for key, path in paths.items()}


def assert_agrees(sheet, result):
    rows, figures = by_label(sheet), result.finance

    def single(label):
        return rows[label][0][0]

    needless = {
        "equity_value": figures.statement["equity_value"].equals(figures.statement["equity_cash"]),
        "taxable_income": figures.owner == "household",
        "dscr": figures.npv is None,
    }
    for line, expected in figures.statement.items():
        assert LABELS[line] in rows or needless.get(line) or expected.abs().max() < 1e-6, line
        for _, *cells in rows.get(LABELS[line], []):
            found = [np.nan if line == "dscr" and cell in (None, "–") else cell or 0 for cell in cells]
            assert found == pytest.approx(expected.tolist(), rel=1e-9, abs=1e-6, nan_ok=True), line
    npv = -result.npc if figures.npv is None else figures.npv
    assert single("Net present value (NPV)") == pytest.approx(npv, rel=1e-9, abs=1e-6)
    for label, expected in {
        "Loan": figures.loan,
        "Loan payment": figures.loan_payment,
        "Equity": figures.equity,
    }.items():
        assert [row[0] for row in rows[label] if row[0] is not None] == [pytest.approx(expected)]
    if figures.npv is None:
        return
    if figures.owner != "household":
        assert single("NPV, tax losses used at once") == pytest.approx(figures.npv_with_refunds, rel=1e-9, abs=1e-6)
    assert single("Lowest debt cover (DSCR)") == (pytest.approx(figures.min_dscr) if figures.loan else "no loan")
    if figures.equity_irr is not None:
        assert single("Return on equity (IRR)") == pytest.approx(figures.equity_irr, abs=1e-7)
    if figures.price_per_kwh is None:
        assert single("Savings on this sheet") == pytest.approx(result.baseline.savings)
    elif not result.instance.finance.carry_losses_forward:
        price = "PPA price" if figures.owner == "third-party" else "tariff"
        assert single(f"Required {price}, tax losses used at once") == pytest.approx(figures.required_tariff)


@each_case
def test_the_stored_values_are_the_statement_and_reconcile_with_the_report(name, results, files):
    assert_agrees(opened(files[name]), results[name])
    assert by_label(opened(files[name]))["Difference"][0][0] == 0


@pytest.mark.slow
@each_case
def test_every_formula_recalculates_to_its_stored_value(name, results, files, recalculated):
    assert_agrees(recalculated[name, False], results[name])
    for stored, found in zip(opened(files[name]).values, recalculated[name, False].values, strict=True):
        near = [pytest.approx(cell, rel=1e-7, abs=1e-6) if isinstance(cell, int | float) else cell for cell in stored]
        assert list(found) == near, stored[0]


@pytest.mark.slow
@each_case
def test_changed_inputs_give_what_mgopt_gives_for_the_held_design(name, results, recalculated):
    case, before = CASES[name], results[name]
    changed = with_design(mgopt.load(case.site, overrides=dict(case.changes.values())), before.plan)
    after = solve_site(resolve(changed, 1), Control(), case.extend)
    assert_agrees(recalculated[name, True], after)
    assert by_label(recalculated[name, True])["Difference"][0][0] != 0


def test_the_cases_use_every_line_of_the_statement(results):
    for line in LABELS:
        assert any(result.finance.statement[line].abs().max() > 1 for result in results.values()), line


def test_rows_that_an_owner_has_no_use_for_are_left_out(files):
    household, business = (
        by_label(opened(files[name]))
        for name in ("household that values unmet load", "business with incentives and no loan")
    )
    assert not {"Income tax rate", "Taxable income", "Depreciation", "Sales", "Grant per connection"} & household.keys()
    assert {"Debt fraction", "Principal", "Losses carried forward"} <= business.keys()
    assert not {"Replacements", "Baseline loan avoided", LABELS["timing"]} & business.keys()


def test_results_have_the_sheet_only_where_there_is_finance():
    plain = site(grid={"import_price": 0.2})
    assert NAME not in openpyxl.load_workbook(io.BytesIO(render_xlsx(solve_days(plain)))).sheetnames
    result = solve_days(plain | {"finance": BORROWED})
    sheet = opened(render_xlsx(result))
    assert_agrees(sheet, result)
    assert sheet.freeze_panes == "C2"


def test_what_a_user_typed_is_never_a_formula():
    project = {"name": "=1+1", "currency": "=2+2", "lifetime_years": 1}
    sheets = {"generator": {"engine": ENGINE}, "fuel": {"oil": {"price": 1}}, "pv": {"roof": PV}}
    result = solve_days(tables(project=project, finance={"sale_price_per_kwh": 0.4}, **sheets))
    sheet = opened(written(result), values=False)
    assert (sheet["A2"].value, sheet["A2"].data_type) == ("=1+1", "s")
    formulas = "".join(cell.value for row in sheet.rows for cell in row if cell.data_type == "f")
    assert "SUM(" in formulas
    assert not any(typed in formulas for typed in ("1+1", "2+2", "oil", "roof"))


def test_brackets_follow_a_spreadsheets_order_of_operations():
    a, b, c = Term("A1", 2.0), Term("B1", 3.0), Term("C1", 4.0)
    terms = [-(a**b), (-a) ** c, a - (b - c), a / (b * c), a + -b * c, (a + b) * c]
    assert {each.text: each.value for each in terms} == {
        "-(A1^B1)": -8,
        "(-A1)^C1": 16,
        "A1-(B1-C1)": 3,
        "A1/(B1*C1)": 1 / 6,
        "A1-B1*C1": -10,
        "(A1+B1)*C1": 20,
    }
