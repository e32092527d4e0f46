"""Huge coefficients must not let a millionth of a whole number pass for none."""

import pytest
from effort import cases
from sites import SUN, annuity, solve_days, tables


@pytest.mark.parametrize("cap", [None, 200])
def test_a_distant_point_on_a_curve_changes_nothing_near(cap):
    pv = {"availability": SUN, "capex_curve": "c", "max_size_kw": cap}
    result = solve_days(tables(grid={"import_price": 0.1}, pv={"pv": pv}, curves={"c": [[10, 5e4], [1e8, 1e11]]}))
    # Past 50 / 0.7 kW a further kW saves 1.8 kWh a day, which is worth less than its price of 1,000.
    assert 1.8 * 365 * 0.1 * annuity(0.05, 25) < 1000
    assert (result.status, result.sizes["pv"]) == ("optimal", pytest.approx(50 / 0.7))


def test_a_huge_unit_is_bought_whole():
    engine = {"fuel": "oil", "fuel_per_kwh": 0.3, "capex_per_kw": 1, "unit_size_kw": 1e8}
    assert solve_days(tables(generator={"set": engine}, fuel={"oil": {"price": 1}})).sizes["set"] == 1e8


@pytest.mark.parametrize("dearer", cases([500], [40]))
def test_many_choices_beside_a_store_reach_the_direct_optimum(dearer):
    """Ten kinds of panel in whole units, which is enough choices for a first design to be fitted.

    The closer their prices, the longer the search.
    """
    panel = {"availability": SUN, "max_size_kw": 70}
    kinds = {f"pv{n}": panel | {"capex_per_kw": 900 + dearer * n, "unit_size_kw": 70 - 3 * n} for n in range(10)}
    battery = {"capex_per_kwh": 200, "charge_efficiency": 0.9, "discharge_efficiency": 0.9}
    site = tables(grid={"import_price": 0.2}, pv=kinds, battery={"battery": battery})
    fast, direct = (solve_days(site, method=method) for method in ("fast", "direct"))
    assert (fast.status, fast.npc) == ("optimal", pytest.approx(direct.npc, rel=1e-6))
