import math
from dataclasses import replace

import pytest
from effort import cases
from random_sites import random_tables
from sites import SUN, annuity, solve_days, tables

from mgopt.optimise.solve import optimise

WORTH = annuity(0.05, 25)
SAVING = 4.8 * 365 * 0.2 * WORTH


def site(**pv):
    return tables(grid={"import_price": 0.2}, pv={"pv": {"availability": SUN, "capex_per_kw": 6000} | pv})


def threshold(tables, address="pv.capex_per_kw"):
    return solve_days(tables).break_even.break_even[address]


def test_pv_breaks_even_at_what_it_saves():
    assert threshold(site()) == pytest.approx(SAVING)
    assert threshold(site(subsidy_fraction=0.1, om_per_kw_year=10)) == pytest.approx((SAVING - 10 * WORTH) / 0.9)


def test_what_is_built_or_fixed_has_no_threshold():
    assert solve_days(site(capex_per_kw=1000)).break_even.empty
    assert solve_days(site(size_kw=0)).break_even.empty


def test_a_battery_breaks_even_at_its_arbitrage_though_every_dual_is_degenerate():
    battery = {"capex_per_kwh": 2000, "charge_efficiency": 0.9, "discharge_efficiency": 1}
    tariff = [{"period": "peak", "start_hour": 18, "end_hour": 22, "import_price": 0.4}]
    case = tables(grid={"import_price": 0.2}, tariff=tariff, battery={"battery": battery})
    assert threshold(case, "battery.capex_per_kwh") == pytest.approx((0.4 - 0.2 / 0.9) * 365 * WORTH)


def test_a_whole_unit_breaks_even_at_its_mean_saving():
    # Of the 480 kWh a day from 100 kW, 100 are above the 50 kW load.
    assert threshold(site(unit_size_kw=100)) == pytest.approx(SAVING * 380 / 480)


def test_a_search_that_stalls_settles_no_threshold(monkeypatch):
    def stalling(*given):
        found = optimise(*given)
        return replace(found, solution=replace(found.solution, bound=0.97 * found.solution.bound), stalled=True)

    monkeypatch.setattr("mgopt.explain.break_even.optimise", stalling)
    assert math.isnan(threshold(site(unit_size_kw=100)))


def test_a_cost_curve_breaks_even_at_its_best_size_and_not_its_first_kw():
    case = site(capex_per_kw=None, capex_curve="c", max_size_kw=60) | {"curves": {"c": [[10, 120_000], [60, 400_000]]}}
    assert threshold(case, "pv.capex_curve") == pytest.approx(60 * SAVING / 400_000)


def test_an_option_that_a_limit_forbids_has_no_price():
    assert math.isnan(threshold(site(area_m2_per_kw=5) | {"constraints": {"max_area_m2": 0}}))


@pytest.mark.parametrize("seed", cases([1, 2], range(12)))
def test_each_option_is_built_just_below_its_threshold_and_not_just_above(seed):
    case = random_tables(seed)
    case["wind"] = case.get("wind", {}) | {"dear": {"availability": SUN[::-1], "capex_per_kw": 1e5, "max_size_kw": 500}}
    result = solve_days(case)
    assert "dear.capex_per_kw" in result.break_even.index
    for address, row in result.break_even.iterrows():
        if row.break_even > 0 and "curve" not in address:
            below, above = (solve_days(case, overrides={address: row.break_even * share}) for share in (0.99, 1.001))
            assert below.plant.new[row.component] > 1e-6, address
            assert above.plant.new[row.component] < 1e-6, address


def test_export_above_import_sets_the_threshold_at_the_cap():
    case = site(max_size_kw=500) | {"grid": {"import_price": 0.1, "export_price": 0.2}}
    # 500 kW meets the 50 kW load in all ten hours of sun, and sells the rest of its 2,400 kWh.
    assert threshold(case) == pytest.approx((500 * 0.1 + 1900 * 0.2) * 365 * WORTH / 500)


def test_an_uncapped_curve_breaks_even_where_its_last_price_would_earn_without_limit():
    case = site(capex_per_kw=None, capex_curve="c") | {"curves": {"c": [[10, 200_000], [100, 400_000]]}}
    case["grid"] = {"import_price": 0.1, "export_price": 0.09}
    # 100 kW uses 380 kWh a day and sells 100. Each further kW earns less than that mean, so 100 kW is the best size.
    assert threshold(case, "pv.capex_curve") == pytest.approx(
        (380 * 0.1 + 100 * 0.09) * 365 * WORTH / 400_000, rel=1e-3
    )


def test_a_budget_lowers_the_threshold_only_if_the_unit_would_not_fit():
    assert threshold(site(unit_size_kw=10) | {"constraints": {"max_capex": 1e9}}) == pytest.approx(SAVING)
    assert threshold(site(unit_size_kw=10) | {"constraints": {"max_capex": 30_000}}) == pytest.approx(3000, rel=1e-3)
