"""Whole units that are on or off, with cover for the loss of one."""

import numpy as np
import pytest
from sites import annuity, solve_days, tables

from mgopt.optimise import single_solve

DEMAND = [30] * 8 + [50] * 8 + [100] * 8


def test_one_unit_more_than_the_peak_needs_is_bought_and_the_fewest_run(monkeypatch):
    monkeypatch.setattr(single_solve, "_FEW_COMMITMENTS", 0)
    engine = {"fuel": "oil", "fuel_per_kwh": 0.2, "fuel_per_kw_hour": 0.08, "capex_per_kw": 500, "unit_size_kw": 40}
    site = tables(
        load={"site": {"demand_kw": DEMAND}},
        generator={"engine": engine},
        fuel={"oil": {"price": 0.5}},
        constraints={"min_unit_loss_cover_fraction": 1},
    )
    result = solve_days(site)
    litres = 365 * (0.08 * 8 * (40 + 80 + 120) + 0.2 * np.sum(DEMAND))
    assert result.npc == pytest.approx(500 * 160 + 0.5 * litres * annuity(0.05, 25))
