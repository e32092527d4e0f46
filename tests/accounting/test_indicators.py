"""The yearly figures and the cash flow of designs worked out on paper."""

import pytest
from model.paper import DAY_IS_PEAK, FLAT, diesel, paper, pv, shedding
from sites import solve_days


def test_the_figures_of_a_grid_site():
    # For six hours 16 kW of sun give 10 to the load, 2 to the grid and 4 to waste; for six more they give 8.
    site = paper(
        pv(1, size_kw=16, availability="uneven", area_m2_per_kw=5),
        grid=FLAT | {"export_price": 0.1, "max_export_kw": 2, "co2_kg_per_kwh": 0.5},
        tariff=DAY_IS_PEAK,
    )
    result = solve_days(site)
    daily = {"load": 240, "import": 132, "export": 12, "curtailed": 24, "generation": 120, "renewable_available": 144}
    assert {name: result.energy_kwh[name] / 365 for name in daily} == pytest.approx(daily)
    expected = {
        "renewable_fraction": 108 / 240,
        "reo_fraction": 120 / 240,
        "unmet_fraction": 0,
        "dump_fraction": 24 / 144,
        "peak_reduction_fraction": 0.9,
        "co2_kg_per_year": 365 * 66,
        "capex": 365 * 16,
        "area_m2": 80,
        "peak_load_kw": 10,
        "peak_import_kw": 10,
    }
    assert {name: result.indicators[name] for name in expected} == pytest.approx(expected)


def test_the_figures_of_an_island():
    result = solve_days(paper(diesel(), shedding(0.1, 0.01)))
    assert result.fuel_per_year == pytest.approx({"oil": 365 * 54})
    assert result.indicators["co2_kg_per_year"] == pytest.approx(365 * 108)
    assert result.indicators["unmet_fraction"] == pytest.approx(0.1)
    assert result.indicators["peak_import_kw"] is None


def test_the_plant_table_separates_new_from_existing():
    row = solve_days(paper(pv(1, existing_kw=3, unit_size_kw=4), grid=FLAT)).plant.loc["pv"]
    assert row[["size", "new", "units", "first_cost", "output_kwh"]].tolist() == pytest.approx([11, 8, 2, 2920, 43_800])


def test_the_cash_flow_is_in_the_money_of_each_year():
    project = {"lifetime_years": 2, "discount_rate": 0.2, "inflation_rate": 0.1}
    flow = solve_days(paper(pv(1, size_kw=10, lifetime_years=1.5), grid=FLAT, project=project)).cash_flow / 365
    assert flow["import"].tolist() == pytest.approx([0, 24 * 1.1, 24 * 1.21])
    assert flow["replacement"].tolist() == pytest.approx([0, 0, 10 * 1.1**1.5])
    assert flow["salvage"].tolist() == pytest.approx([0, 0, -10 * 2 / 3 * 1.21])
    assert flow["present_worth"][2] == pytest.approx((24 - 20 / 3) * (1.1 / 1.2) ** 2 + 10 * (1.1 / 1.2) ** 1.5)
