"""Finance inputs that do not fit together, and workbooks from before there was a Finance sheet."""

import openpyxl
import pytest
from sites import solve_days, tables

import mgopt

SITE = tables(grid={"import_price": 0.2}, pv={"pv": {"availability": 0.2, "capex_per_kw": 1000, "max_size_kw": 100}})
LOAN = {"finance.debt_fraction": 0.7, "finance.loan_rate": 0.06, "finance.loan_years": 10}
TAXED = {"finance.income_tax_rate": 0.2, "pv.depreciation": "macrs-5"}


@pytest.mark.parametrize(
    ("overrides", "address", "words"),
    [
        (LOAN | {"finance.loan_years": 30}, "finance.loan_years", "longer than the project's 25"),
        (LOAN | {"finance.loan_grace_years": 10}, "finance.loan_grace_years", "leave none"),
        (LOAN | {"finance.loan_rate": None}, "finance.loan_rate", "needs a value"),
        ({"finance.loan_rate": 0.05}, "finance.loan_rate", "without debt_fraction"),
        ({"finance.grant_per_connection": 50}, "finance.grant_per_connection", "without connections"),
        ({"finance.carry_losses_forward": True}, "finance.carry_losses_forward", "without income_tax_rate"),
        ({"finance.owner": "household", "finance.income_tax_rate": 0.2}, "finance.income_tax_rate", "household"),
        ({"finance.owner": "household", "pv.depreciation": "macrs-5"}, "pv.depreciation", "household"),
        ({"finance.owner": "business", "finance.sale_price_per_kwh": 1}, "finance.sale_price_per_kwh", "not sell"),
        ({"finance.owner": "third-party", "grid.enabled": False}, "finance.owner", "no grid"),
        ({"pv.tax_credit_fraction": 0.3}, "pv.tax_credit_fraction", "no taxpayer"),
        ({"pv.production_credit_per_kwh": 0.03}, "pv.production_credit_per_kwh", "no taxpayer"),
        ({"pv.depreciation": "macrs-5"}, "pv.depreciation", "no tax is paid"),
        (TAXED | {"pv.depreciation": "straight-line"}, "pv.depreciation_years", "required"),
        (TAXED | {"pv.depreciation_rate": 0.4}, "pv.depreciation_rate", "declining-balance"),
        (TAXED | {"finance.fixed_capex_depreciation_years": 9}, "finance.fixed_capex_depreciation_years", "straight"),
        ({"pv.max_rebate": 100}, "pv.max_rebate", "without rebate_per_kw"),
        ({"pv.rebate_per_kw": 1200}, "pv.rebate_per_kw", "more than the 1000"),
        ({"pv.production_years": 5}, "pv.production_years", "no effect"),
        (TAXED | {"pv.tax_credit_fraction": 1}, "pv.tax_credit_fraction", "of the price"),
    ],
)
def test_inputs_that_do_not_fit_are_refused_with_the_cell_and_a_fix(overrides, address, words):
    with pytest.raises(mgopt.InputError) as refused:
        solve_days(SITE, overrides=overrides)
    (problem,) = refused.value.problems
    assert address in problem.place
    assert words in problem.message
    assert problem.fix


def test_tax_without_depreciation_warns_unless_that_is_stated():
    (warning,) = mgopt.load(SITE, overrides={"finance.income_tax_rate": 0.2}).warnings
    assert "No depreciation is claimed on pv" in warning
    assert not mgopt.load(SITE, overrides=TAXED | {"pv.depreciation": "none"}).warnings


def test_a_users_own_finance_sheet_is_left_alone(tmp_path):
    mgopt.save(mgopt.load(SITE), tmp_path / "site.xlsx")
    book = openpyxl.load_workbook(tmp_path / "site.xlsx")
    del book["Finance"]
    for row in (["parameter", "value"], ["our margin", 0.2]):
        (book["Finance"] if "Finance" in book else book.create_sheet("Finance")).append(row)
    book.save(tmp_path / "own.xlsx")
    instance = mgopt.load(tmp_path / "own.xlsx")
    assert not instance.has_finance
    assert any("sheet Finance" in warning and "not read" in warning for warning in instance.warnings)


def test_a_component_may_still_be_called_finance():
    overrides = {"finance.demand_kw": 7, "finance.connections": 3}
    instance = mgopt.load(SITE | {"load": {"finance": {"demand_kw": 5}}}, overrides=overrides)
    assert (instance.components[0].demand_kw, instance.finance.connections) == (7, 3)


def test_choices_and_months_may_be_typed_as_words():
    overrides = TAXED | {"pv.depreciation": "MACRS 5", "finance.owner": "Third party", "grid.export_price": 0.1}
    overrides |= {"grid.net_metering": "rolling", "grid.true_up_month": "March"}
    instance = mgopt.load(SITE | {"tariff": [{"period": "cheap", "days": "Sat"}]}, overrides=overrides)
    found = instance.components[1].depreciation, instance.owner, instance.grid.true_up_month, instance.tariff[0].days
    assert found == ("macrs-5", "third-party", 3, "saturday")
