"""After-tax cash flows against those of PySAM 7.1.1's Cashloan, as kept by benchmarks/against_cashloan.py."""

import json
from pathlib import Path

import pytest
from sites import solve_days

CASES = json.loads(Path(__file__).with_name("pysam_cash_flows.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"seed {case['seed']}")
def test_the_owners_cash_flows_and_npv_are_sams(case):
    result = solve_days(case["synthetic_input"])
    assert list(result.finance.statement["equity_cash"]) == pytest.approx(case["cash_flow"], abs=1e-4)
    assert result.baseline.savings == pytest.approx(case["npv"], abs=1e-4)
