"""The files of a real solve."""

import json

import pandas as pd
import pytest

import mgopt
from mgopt.report.files import write_results


@pytest.mark.slow
def test_the_files_agree_with_a_hand_calculation(tmp_path):
    instance = {
        "project": {"lifetime_years": 10, "discount_rate": 0},
        "load": {"site": {"demand_kw": 10}},
        "pv": {"roof": {"availability": 0.25, "capex_per_kw": 1000, "max_size_kw": 20}},
        "grid": {"import_price": 0.2},
    }
    page, _, document, steps = write_results(mgopt.solve(mgopt.load(instance)), tmp_path)
    stored = json.loads(document.read_text(encoding="utf-8"))
    # Each kW costs 1,000 and saves 0.25 kW for ten years at 0.2, which is 4,380.
    assert stored["npc"] == pytest.approx(20 * 1000 + 5 * 87_600 * 0.2)
    assert stored["baseline"]["savings"] == pytest.approx(20 * 3380)
    assert stored["sensitivities"]["roof.max_size_kw"]["npc_per_unit"] == pytest.approx(-3380)
    assert pd.read_csv(steps)["marginal_price"].mean() == pytest.approx(0.2)
    text = page.read_text(encoding="utf-8")
    assert "Build 20.0 kW of PV (roof)." in text
    assert "Lowering it from 20 to 18 kW adds 6,760. Raising it from 20 to 22 kW saves 6,760." in text
    assert stored["earnings"]["roof"]["surplus"] == pytest.approx(20 * 338)
    assert stored["sensitivities"]["roof.capex_per_kw"]["npc_per_unit"] == pytest.approx(20)
