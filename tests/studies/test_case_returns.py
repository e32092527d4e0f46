"""Savings and returns in comparisons and sweeps, and tax, incentives and loans in every study."""

import json
import signal

import openpyxl
import pandas as pd
import pytest
from random_sites import random_tables
from sites import annuity
from typer.testing import CliRunner

import mgopt
from mgopt.cli.commands import app
from mgopt.report.content import compare
from mgopt.report.studies.content import content_of, notes
from mgopt.results.baseline import OUT_OF_TIME
from mgopt.studies import baselines
from mgopt.studies.journal import key_of

pytestmark = [pytest.mark.usefixtures("one_day"), pytest.mark.slow]

DAY = [0] * 6 + [1] * 12 + [0] * 6
LOAN = {"debt_fraction": 0.5, "loan_rate": 0.05, "loan_years": 5}
A = annuity(0.1, 10)
KWH = 87_600


def shop(pv=None, **sheets):
    """10 kW of load for 10 years at 10%. Each kW of PV up to 10 saves 876 a year, and the grid alone costs 17,520."""
    roof = {"availability": "day", "capex_per_kw": 2000, "max_size_kw": 10} | (pv or {})
    return {
        "project": {"lifetime_years": 10, "discount_rate": 0.1},
        "load": {"town": {"demand_kw": 10}},
        "pv": {"roof": roof},
        "grid": {"import_price": 0.2},
        "series": {"day": DAY},
    } | sheets


def village(finance, **sheets):
    """An island on diesel at 0.3 for each kWh, with a 10 kW generator that costs 5,000."""
    engine = {"fuel": "diesel", "fuel_per_kwh": 0.3, "capex_per_kw": 500}
    site = {name: table for name, table in shop().items() if name in ("project", "load")}
    return site | {"generator": {"engine": engine}, "fuel": {"diesel": {"price": 1}}, "finance": finance} | sheets


def loan_worth(borrowed, years=5, rate=0.05):
    """What an untaxed borrower gains, at 10%."""
    return borrowed * (1 - annuity(0.1, years) / annuity(rate, years))


def said(study):
    content = content_of(study)
    return " ".join([*content.answer, *notes(study, content)])


@pytest.fixture
def solved_baselines(monkeypatch):
    solved, solve = [], baselines.solve_baseline
    monkeypatch.setattr(baselines, "solve_baseline", lambda *given: solved.append(1) or solve(*given))
    return solved


def test_each_point_has_its_savings_payback_irr_and_bill():
    table = mgopt.sweep(shop(), {"roof.capex_per_kw": [1000, 2000, 9000]}).table
    assert list(table["savings"]) == pytest.approx([8760 * A - 10_000, 8760 * A - 20_000, 0], abs=1e-6)
    assert list(table["payback_years"][:2]) == pytest.approx([1000 / 876, 2000 / 876])
    assert 876 * annuity(table["irr"][1], 10) == pytest.approx(2000)
    assert list(table["bill_per_year"]) == pytest.approx([8760, 8760, 17_520])
    assert list(table["baseline_bill_per_year"]) == pytest.approx([17_520] * 3)
    assert set(table["baseline"]) == {"grid only"}
    assert "required_tariff" not in table


@pytest.mark.parametrize(
    ("vary", "count"),
    [
        ({"roof.capex_per_kw": [1000, 2000], "roof.enabled": "yes,no"}, 1),
        ({"roof.subsidy_fraction": [0, 0.2], "finance.loan_years": [3, 5]}, 1),
        ({"roof.capex_per_kw": [1000, 2000, 3000], "grid.import_price": [0.2, 0.3]}, 2),
        ({"finance.income_tax_rate": [0.1, 0.2]}, 2),
    ],
)
def test_a_shared_baseline_is_solved_once(solved_baselines, vary, count):
    study = mgopt.sweep(shop(finance=LOAN), vary)
    assert study.table["savings"].notna().all()
    assert len(solved_baselines) == count
    assert ("The baselines differ" in said(study)) == (count > 1)


def test_the_baseline_follows_the_price_and_the_loan_of_plant_that_it_buys():
    table = mgopt.sweep(village(LOAN), {"engine.capex_per_kw": [500, 800], "finance.loan_years": "3:5:2"}).table
    expected = [0.3 * KWH * A + price - loan_worth(price / 2, years) for price in (5000, 8000) for years in (3, 5)]
    assert list(table["baseline_npc"]) == pytest.approx(expected)
    assert list(table["required_tariff"]) == pytest.approx([cost / A / KWH for cost in expected])


@pytest.mark.parametrize("seed", [*range(4), *range(1000, 1004)])
def test_leaving_out_what_a_baseline_does_not_use_changes_nothing(seed):
    site = mgopt.load(random_tables(seed))
    (outcome,) = mgopt.sweep(site, {"project.discount_rate": [site.project.discount_rate]}).outcomes
    if outcome.solved:
        baseline = mgopt.solve(site, explain="none").baseline
        assert outcome.returns.baseline == (baseline.label if baseline else "")
        assert outcome.returns.baseline_npc == (baseline and pytest.approx(baseline.npc, rel=1e-5))
    else:
        assert outcome.returns.savings is None


@pytest.mark.parametrize("workers", [1, pytest.param(2, marks=pytest.mark.thorough)])
def test_returns_do_not_depend_on_order_or_workers(workers):
    site, prices = shop(finance=LOAN), [1000, 2000, 3000]
    one = mgopt.sweep(site, {"roof.capex_per_kw": prices}).table
    two = mgopt.sweep(site, {"roof.capex_per_kw": prices[::-1]}, workers=workers).table
    pd.testing.assert_frame_equal(one, two[::-1].reset_index(drop=True), atol=1e-6)


def test_held_sizes_are_taxed_at_each_points_rate():
    site = shop({"depreciation": "straight-line", "depreciation_years": 10}, finance={"income_tax_rate": 0.2})
    study = mgopt.sweep(site, {"finance.income_tax_rate": [0.2, 0.9]}, hold=True)
    expected = [(8760 * (1 - rate) + 2000 * rate) * A - 20_000 for rate in (0.2, 0.9)]
    assert list(study.table["savings"]) == pytest.approx(expected)
    assert list(study.table["owner_npv"]) == pytest.approx(expected)
    assert "net present cost after tax runs" in said(study)
    assert "differ in the tax rate, so the cheapest need not be the best" in said(study)


def test_a_whole_number_of_the_finance_sheet_is_swept_and_a_fraction_of_one_is_refused():
    site = village({"connections": 10, "grant_per_connection": 100})
    table = mgopt.sweep(site, {"finance.connections": "10:20:3"}).table
    assert list(table["npc"].diff()[1:]) == pytest.approx([-500, -500])
    with pytest.raises(mgopt.InputError, match=r"12\.5 is not a whole number"):
        mgopt.sweep(site, {"finance.connections": "10:15:3"})


def test_a_site_with_no_finance_sheet_can_have_its_sale_price_swept():
    table = mgopt.sweep(village({}), {"finance.sale_price_per_kwh": [0.35, 0.4]}).table
    assert list(table["owner_npv"]) == pytest.approx([margin * KWH * A - 5000 for margin in (0.05, 0.1)])


def test_an_operator_is_not_told_that_more_tax_is_better():
    finance = {"sale_price_per_kwh": 0.4, **LOAN}
    comparison = mgopt.compare(village(finance, variants={"taxed": {"finance.income_tax_rate": 0.3}}))
    base, answer = comparison.table.loc["base"], compare.answer(comparison)
    payment = 2500 / annuity(0.05, 5)
    assert base["min_dscr"] == pytest.approx(0.1 * KWH / payment)
    assert 0.1 * KWH * annuity(base["equity_irr"], 10) - payment * annuity(base["equity_irr"], 5) == pytest.approx(2500)
    cheapest, doubt, *_, tariff, npv = answer.split(". ")
    assert cheapest.startswith("Least net present cost after tax and financing")
    assert cheapest.endswith("for taxed")
    assert "need not be the best" in doubt
    assert tariff.endswith("for base")
    assert npv.endswith("for base.")


def test_a_case_with_no_baseline_has_blanks_and_a_reason():
    site = shop(load={"town": {"demand_kw": "day"}}, variants={"island": {"grid.enabled": False}})
    comparison = mgopt.compare(site)
    island = comparison.table.loc["island"]
    assert island["status"] == "optimal"
    assert island[["savings", "payback_years", "irr", "bill_per_year"]].isna().all()
    assert "There are no savings, payback or IRR for island. The baseline" in " ".join(compare.notes(comparison))


def test_an_unproven_baseline_is_said(monkeypatch):
    monkeypatch.setattr("mgopt.results.baseline.relative_gap", lambda *_: 0.02)
    words = said(mgopt.sweep(shop(), {"roof.capex_per_kw": [1000, 2000]}))
    assert "not proven optimal for the cases here, so savings may be smaller, by up to 2% of its cost" in words


def test_a_point_whose_baseline_ran_out_of_time_keeps_its_design_and_is_not_saved(monkeypatch, tmp_path):
    limits = []
    monkeypatch.setattr(baselines, "solve_baseline", lambda _, given: limits.append(given.seconds_left) or "stopped")
    table = mgopt.sweep(shop(), {"roof.capex_per_kw": [1000, 2000]}, time_limit=20, saved=tmp_path).table
    assert list(table["status"]) == ["optimal"] * 2
    assert list(table["baseline_reason"]) == [OUT_OF_TIME] * 2
    assert len(limits) == 1
    assert limits[0] <= 20
    assert not list(tmp_path.iterdir())


def test_ctrl_c_in_a_baseline_keeps_the_finished_points(monkeypatch, solved_baselines):
    solve = baselines.solve_baseline

    def interrupting(*given):
        if solved_baselines:
            signal.raise_signal(signal.SIGINT)
        return solve(*given)

    monkeypatch.setattr(baselines, "solve_baseline", interrupting)
    table = mgopt.sweep(shop(), {"grid.import_price": [0.2, 0.3]}).table
    assert list(table["status"]) == ["optimal", "interrupted"]


def test_saved_points_resume_with_their_returns_and_never_without(tmp_path):
    def run():
        return mgopt.sweep(shop(finance=LOAN), {"roof.capex_per_kw": [1000]}, saved=tmp_path)

    first, second = run(), run()
    assert second.outcomes[0].resumed
    pd.testing.assert_frame_equal(first.table, second.table)
    (file,) = tmp_path.iterdir()
    saved = json.loads(file.read_text())["outcome"]
    del saved["returns"]
    file.write_text(json.dumps({"check": key_of(file.stem, json.dumps(saved)), "outcome": saved}))
    assert not run().outcomes[0].resumed


@pytest.mark.parametrize("command", [["compare"], ["sweep", "--vary", "grid.import_price=0.2,0.4"]])
def test_the_terminal_and_every_file_show_the_returns(tmp_path, command):
    kind, site = command[0], shop(finance=LOAN, variants={"dear": {"grid.import_price": 0.4}})
    mgopt.save(mgopt.load(site), tmp_path / "site.toml")
    ran = CliRunner().invoke(app, [*command, str(tmp_path / "site.toml"), "--out", str(tmp_path), "--workers", "1"])
    assert ran.exit_code == 0
    savings = 8760 * A - 20_000 + loan_worth(10_000)
    for text in (ran.output, (tmp_path / f"{kind}.html").read_text(encoding="utf-8")):
        assert all(words in text for words in (f"{savings:,.0f}", "Payback", "LCOE", "17,520", "DSCR"))
    book = openpyxl.load_workbook(tmp_path / f"{kind}.xlsx")
    sheet = book["Returns" if kind == "compare" else "Savings and returns"]
    assert pytest.approx(savings) in [cell for row in sheet.values for cell in row]
    assert pd.read_csv(tmp_path / f"{kind}.csv")["savings"][0] == pytest.approx(savings)


@pytest.mark.parametrize(
    "change", [{"finance.income_tax_rate": 0.1}, {"finance.loan_years": 3}, {"finance.connections": 20}]
)
def test_scenarios_must_share_the_tax_the_loan_and_the_grant(change):
    site = village(LOAN | {"connections": 10, "grant_per_connection": 100}, variants={"other": change})
    with pytest.raises(mgopt.InputError, match=f"It changes {next(iter(change))}"):
        mgopt.scenarios(site, ["base", "other"])


def test_scenarios_weigh_costs_after_tax_and_may_differ_in_a_production_credit():
    variants = {"credit": {"roof.production_credit_per_kwh": 0.1}}
    pv = {"capex_per_kw": 5000, "depreciation": "none"}
    study = mgopt.scenarios(shop(pv, finance={"income_tax_rate": 0.25}, variants=variants))
    # A kW is worth 657 a year after tax, which does not repay it, and 219 more with half a chance of the credit.
    assert study.figures["expected_npc"] == pytest.approx(50_000 + (0.75 * 8760 - 0.5 * 4380) * A)
    assert "expected net present cost after tax of" in said(study)


def test_alternatives_are_within_a_share_of_the_cost_after_tax():
    pv = {"tax_credit_fraction": 0.3, "depreciation": "none", "rebate_per_kw": 100, "max_rebate": 500}
    study = mgopt.alternatives(shop(pv, finance={"income_tax_rate": 0.25}), 0.05)
    borne = 1 - 0.3 / 1.1
    best, gain_per_kw = 19_500 * borne + 0.75 * 8760 * A, 0.75 * 876 * A - 2000 * borne
    assert study.tables["ranges"]["least"]["roof"] == pytest.approx(10 - 0.05 * best / gain_per_kw, rel=1e-4)
    assert "net present cost after tax of" in said(study)


@pytest.mark.parametrize("loan_rate", [0.0, 0.2])
def test_alternatives_borrow_nothing_where_grants_cover_the_capital(loan_rate):
    finance = LOAN | {"loan_rate": loan_rate, "connections": 1, "grant_per_connection": 30_000}
    study = mgopt.alternatives(shop(finance=finance), 0.05)
    least = 10 - 0.05 * (8760 * A - 10_000) / (876 * A - 2000)
    assert list(study.tables["ranges"].loc["roof", ["least", "least_bound"]]) == pytest.approx([least] * 2, rel=1e-4)


def test_the_bootstrap_costs_the_base_design_after_tax():
    load = {"town": {"demand_kw": 20, "step_noise_fraction": 0.05}}
    study = mgopt.bootstrap(shop({"depreciation": "none"}, load=load, finance={"income_tax_rate": 0.25}), 2)
    expected = 20_000 + 0.75 * 0.2 * A * (study.table["load_kwh"] - 43_800)
    assert list(study.table["base_design.npc"]) == pytest.approx(list(expected))
    assert list(study.table["base_design.regret"]) == pytest.approx([0, 0], abs=1e-6)
    assert "least net present cost after tax is" in said(study)


def test_a_grant_that_cancels_the_cost_does_not_make_the_base_design_shed_load():
    site = village({"connections": 1}, load={"town": {"demand_kw": 10, "step_noise_fraction": 0.2}})
    plain = mgopt.bootstrap(site, 4)
    site["finance"]["grant_per_connection"] = plain.tables["intervals"]["base"]["npc"] - 1
    unmet = plain.table["base_design.unmet_fraction"]
    assert unmet.any()
    assert list(mgopt.bootstrap(site, 4).table["base_design.unmet_fraction"]) == pytest.approx(list(unmet))


def test_scenarios_leave_out_the_penalty_that_stops_energy_being_wasted_for_an_incentive():
    store = {"size_kwh": 20, "capex_per_kwh": 1, "charge_efficiency": 0.9, "discharge_efficiency": 0.9}
    pv = {"size_kw": 30, "max_size_kw": 30, "production_payment_per_kwh": 0.05}
    site = shop(pv, battery={"store": store}, variants={"dear": {"grid.import_price": 0.3}})
    alone = [mgopt.solve(mgopt.load(site, variants=names), explain="none").npc for names in ([], ["dear"])]
    assert mgopt.scenarios(site).figures["expected_npc"] == pytest.approx(sum(alone) / 2)
