"""The report's costs, savings and payback agree with each other and with figures worked out on paper."""

import io
import json
from dataclasses import replace

import pytest
from model.paper import FLAT, demand, diesel, outage, paper, pv
from report.sample import explained, sample
from rich.console import Console
from sites import annuity, solve_days

from mgopt.report.content import costs, design, indicators
from mgopt.report.results_json import render_json
from mgopt.report.terminal import print_summary

TEN_YEARS = {"lifetime_years": 10, "discount_rate": 0.05}


def column(table, heading):
    return {row[0]: row[table.header.index(heading)].value for row in table.rows}


def returns(result):
    return {fact.label: (fact.number.value, fact.meaning) for fact in indicators.saving_facts(result)}


def test_a_payback_that_a_replacement_undoes_is_shown_too():
    # PV costs 3.5 years of savings at the start, and as much again after 5 years.
    result = solve_days(paper(pv(8.4, lifetime_years=5), grid=FLAT, project=TEN_YEARS))
    assert returns(result)["First payback"] == (pytest.approx(3.5), "Undone by a replacement in year 5")
    assert returns(result)["Payback"][0] == pytest.approx(7)
    stored = json.loads(render_json(result))["baseline"]
    assert [stored[f"{key}_years"] for key in ("first_payback", "payback_undone")] == pytest.approx([3.5, 5])
    assert stored["first_discounted_payback_years"] == pytest.approx(3 + (3.5 - annuity(0.05, 3)) * 1.05**4)
    print_summary(result, Console(file=(shown := io.StringIO()), width=100))
    assert "First payback 3.5 years" in " ".join(shown.getvalue().split())


def test_a_lasting_payback_is_shown_once():
    assert "First payback" not in returns(solve_days(paper(pv(8.4), grid=FLAT, project=TEN_YEARS)))


def test_a_design_that_is_cheaper_from_the_start_is_not_said_never_to_pay_back():
    assert returns(solve_days(paper(pv(0), grid=FLAT)))["Payback"][1].startswith("Nothing to repay")


def test_a_rate_of_return_that_contradicts_the_savings_is_flagged():
    # -100, 230 and -132 return both 10% and 20%, and lose 2 at no discount.
    result = explained(sample(), baseline=replace(sample().baseline, irr=0.2, savings=-2.0))
    assert "several IRRs" in returns(result)["Rate of return"][1]


def test_the_sizes_table_sums_to_the_capital_cost():
    project = {"fixed_capex": 1000, "overhead_fraction": 0.1}
    table = design.sizes(solve_days(paper(pv(1, subsidy_fraction=0.3), grid=FLAT, project=project)))
    expected = {"pv": 3650 * 0.8, "Fixed project costs": 1000, "Total": 3650 * 0.8 + 1000}
    assert column(table, "Capital cost") == pytest.approx(expected)


def test_the_tables_of_savings_sum_to_the_headline():
    result = solve_days(paper(pv(8.4), grid=FLAT, project=TEN_YEARS))
    capital, energy = 365 * 84, 365 * 24 * annuity(0.05, 10)
    assert column(costs.cash_flow(result), "Present value of saving")["Total"] == pytest.approx(energy - capital)
    differences = column(indicators.comparison(result), "Difference")
    found = [differences[row] for row in ("Capital", "Import", "Net present cost")]
    assert found == pytest.approx([capital, -energy, capital - energy])


@pytest.mark.parametrize(
    ("sheets", "whole", "from_cuts"),
    [
        # Of the four peak hours, PV serves the first and the grid is out in the last.
        (paper(outage(20, 21)), 0.5, 0.25),
        # Half of that hour's load is shed, and so is neither served nor imported.
        (paper(outage(20, 21), demand(critical_fraction=0.5)), 15 / 35, 5 / 35),
        (paper(outage(2, 3)), 0.25, None),
    ],
)
def test_the_part_of_a_peak_reduction_that_power_cuts_bring(sheets, whole, from_cuts):
    peak = [{"period": "peak", "start_hour": 17, "end_hour": 21, "peak": True}]
    result = solve_days(paper(sheets, pv(1), diesel(), grid=FLAT, tariff=peak))
    found = [result.indicators[f"peak_reduction{part}_fraction"] for part in ("", "_from_outages")]
    assert found == pytest.approx([whole, from_cuts])
    meaning = next(fact.meaning for fact in indicators.operating_facts(result) if fact.label == "Peak reduction")
    assert f"{from_cuts:.1%} because of power cuts" in meaning if from_cuts else "power cuts" not in meaning
