"""What the report says of finance."""

import json

import pytest
from sites import annuity, solve_days, tables

from mgopt.report.content import finance, statement
from mgopt.report.content.risks import risks
from mgopt.report.report_html import render_html
from mgopt.report.results_json import render_json

PV = {"availability": 0.2, "capex_per_kw": 1000, "size_kw": 100}
SITE = tables(grid={"import_price": 0.2}, pv={"pv": PV}, project={"currency": "USD"})
LOAN = {"finance.debt_fraction": 0.7, "finance.loan_rate": 0.06, "finance.loan_years": 10}
TAXED = {"finance.income_tax_rate": 0.25, "pv.tax_credit_fraction": 0.3, "pv.bonus_depreciation_fraction": 1}
SOLD = LOAN | {"finance.connections": 200, "finance.grant_per_connection": 100, "finance.sale_price_per_kwh": 0.125}


def test_a_business_is_told_its_npv_before_and_after_tax():
    result, saved = solve_days(SITE, overrides=TAXED), annuity(0.05, 25) * 35_040
    after = 0.75 * saved - 100_000 + (30_000 + 0.25 * 85_000) / 1.05
    assert f"after tax is USD {after:,.0f}" in finance.answer(result)
    assert f"USD {saved - 100_000:,.0f}" in finance.answer(result)
    assert any("other income" in risk for risk in risks(result))


def test_an_operator_is_warned_of_a_tariff_that_does_not_cover_the_loan():
    result = solve_days(SITE, overrides=SOLD)
    assert "repay the 70% loan" in finance.answer(result)
    assert "grant of USD 100 for each of 200 connections" in finance.answer(result)
    said = " ".join(risks(result))
    assert "does not cover the loan payment" in said
    assert "The stated tariff is too low" in said


@pytest.mark.parametrize(
    "overrides", [TAXED | LOAN, SOLD, {"finance.owner": "third-party"}, SOLD | {"finance.grant_per_connection": 900}]
)
def test_the_statement_sums_to_the_owners_npv_in_every_file(overrides):
    result = solve_days(SITE, overrides=overrides)
    stored = json.loads(render_json(result))["finance"]
    assert sum(year["present_value"] for year in stored["statement"]) == pytest.approx(stored["npv"], abs=1e-6)
    funding, *_, equity = statement.tables(result)
    assert funding.rows[-1][1].value == pytest.approx(100_000)
    assert equity.rows[-1][-1].value == pytest.approx(stored["npv"], abs=1e-6)
    assert b'id="finance"' in render_html(result)


def test_grants_that_meet_every_cost_give_no_negative_tariff_and_no_financing():
    result = solve_days(SITE, overrides=SOLD | {"finance.grant_per_connection": 20_000})
    assert result.finance.required_tariff < 0
    assert "even if it gives the energy away" in finance.answer(result)
    assert finance.facts(result)[0].number.value == 0
    assert finance.basis(result) == ""


def test_a_loan_that_other_income_covers_asks_for_no_negative_tariff():
    result = solve_days(SITE, overrides=LOAN | {"finance.owner": "third-party", "pv.production_payment_per_kwh": 0.1})
    assert result.finance.tariff_for_target_dscr < 0
    assert "must be" not in finance.answer(result)


def test_returns_against_a_baseline_with_plant_are_said_to_be_on_the_difference():
    site = SITE | {"variants": {"smaller": {"pv.size_kw": 90}}}
    result = solve_days(site, overrides=LOAN | {"project.baseline_variant": "smaller"})
    meanings = {fact.label: fact.meaning for fact in finance.facts(result)}
    assert meanings["Return on equity"] == "IRR on USD 3,000 more equity than the baseline needs"
    assert meanings["Lowest debt cover"].startswith("Cash saved on the baseline")
    assert "the baseline also buys plant, for USD 90,000" in " ".join(risks(result))


def test_debt_cover_is_also_given_for_the_years_with_no_replacement():
    result = solve_days(SITE, overrides=SOLD | {"pv.lifetime_years": 8, "pv.size_kw": 100})
    usual = result.finance.statement["dscr"].drop(8).min()
    assert f"In years with no replacement it is at least {usual:.2f}." in " ".join(risks(result))
