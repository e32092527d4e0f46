"""Making heat only to vent it never helps to meet a limit, and never earns a negative price or an incentive."""

import numpy as np
import pytest
from model.paper import FLAT, diesel, pv
from model.test_carriers import HEAT, cylinder, daily, hydrogen, is_infeasible, pump, solve


def test_a_negative_price_pays_for_no_vented_heat():
    result = solve(HEAT, pump(0, size_kw=300), grid={"import_price": -0.1})
    assert daily(result, "import") == pytest.approx(480)


def test_a_production_incentive_is_not_earned_by_burning_power():
    sun = pv(0, size_kw=100, production_payment_per_kwh=0.1)
    result = solve(sun, hydrogen(0.001, size_kg=0), HEAT, pump(0.001), grid=FLAT)
    assert daily(result, "generation") == pytest.approx(12 * 20)


@pytest.mark.slow
def test_a_heat_pump_cannot_burn_spill_while_the_generators_heat_is_vented():
    """The engine cannot give less than 15 kW, and its heat alone exceeds the load. So 5 kW are dumped, pump or not."""
    site = (diesel(True, size_kw=30, min_load_fraction=0.5, heat_kwh_per_kwh=3), HEAT, pump(0, size_kw=100))
    assert solve(*site).indicators["dump_fraction"] == pytest.approx(1 / 3)
    assert is_infeasible(*site, constraints={"max_dump_fraction": 0.3})


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_free_plant_with_nothing_to_serve_never_lowers_the_dump(seed):
    """The sun exceeds the electric load in every hour, and a heat load takes at most its heat over the COP."""
    random = np.random.default_rng(seed)
    sun, cop, heat_kw = random.uniform(0.5, 1, 24), random.uniform(1, 5, 24), random.uniform(0, 5)
    site = (
        pv(0, size_kw=40, availability="sun"),
        hydrogen(0),
        {"heatload": {"rooms": {"demand_kw": heat_kw}}, "series": {"sun": list(sun), "cop": list(cop)}},
        pump(0, cop="cop"),
        cylinder(loss_per_hour=random.uniform(0.01, 0.5)),
    )
    least = 1 - 24 * (10 + heat_kw / cop.min()) / (40 * sun.sum())
    assert is_infeasible(*site, constraints={"max_dump_fraction": least - 1e-3})
    plain = 1 - (240 + (heat_kw / cop).sum()) / (40 * sun.sum())
    assert solve(*site, constraints={"max_dump_fraction": plain + 1e-6}).indicators["dump_fraction"] >= least - 1e-6
