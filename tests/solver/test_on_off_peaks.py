"""An on/off generator against a demand charge."""

import pytest
from sites import annuity, solve_days, tables

from mgopt.optimise import single_solve


def test_a_machine_is_bought_to_shave_the_peak(monkeypatch):
    monkeypatch.setattr(single_solve, "_FEW_COMMITMENTS", 0)
    engine = {"fuel": "oil", "fuel_per_kwh": 0.2, "fuel_per_kw_hour": 0.08, "capex_per_kw": 200}
    site = tables(
        load={"site": {"demand_kw": [40] * 18 + [100] * 2 + [40] * 4}},
        generator={"engine": engine},
        fuel={"oil": {"price": 1}},
        grid={"import_price": 0.1, "demand_charge_per_kw": 20},
    )
    yearly = 365 * (0.1 * 40 * 24 + 0.28 * 60 * 2) + 12 * 20 * 40
    assert solve_days(site).npc == pytest.approx(200 * 60 + yearly * annuity(0.05, 25))
