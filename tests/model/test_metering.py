"""Banked kWh, the limit on netting, gross metering, fees, special days and tiers from files, against closed forms."""

import json

import numpy as np
import pytest
from model.metering_cases import ABOVE, GROSS, LIMITED, WITHIN, filed, stored
from model.paper import FLAT, MONTH, battery, daily_cost, demand, outage, paper, pv
from sites import solve_days

import mgopt
from mgopt.economics.bills import monthly_bills
from mgopt.errors import InfeasibleError, InputError
from mgopt.profiles.site import resolve
from mgopt.report.content.bills import bill_tables
from mgopt.simulation.screen import Screen
from mgopt.simulation.simulate import simulate_site
from mgopt.simulation.strategy import checked_strategy

ROLLING = FLAT | {"export_price": 0.05, "net_metering": "rolling"}
HOURS = 24 * np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


def bills(site, net_kwh_by_month=HOURS):
    site = resolve(mgopt.load(site))
    net_kw = (np.array(net_kwh_by_month) / HOURS)[site.calendar.month - 1]
    return monthly_bills(site.charges.tariff(), net_kw.clip(0), (-net_kw).clip(0))


@pytest.mark.parametrize(
    ("true_up", "bought_kwh", "paid_kwh"),
    [
        (12, [100] * 5 + [0] * 7, {11: 100}),
        (8, [100] * 5 + [0, 0, 0] + [100] * 4, {7: 500}),
        (3, [0, 100, 100, 100, 100] + [0] * 7, {}),
    ],
)
def test_surplus_kwh_are_banked_until_the_true_up(true_up, bought_kwh, paid_kwh):
    found = bills(paper(grid=ROLLING | {"true_up_month": true_up}), [100] * 5 + [-200, -200, -100] + [100] * 4)
    assert found["import"] == pytest.approx(0.2 * np.array(bought_kwh))
    assert found["export"] == pytest.approx([-0.05 * paid_kwh.get(month, 0) for month in range(12)])


def two_months(sun_kw, **sheets):
    """January has sun in every hour, and the one day of February has none. Over 32 days, each month weighs alike."""
    site = paper(pv(0, size_kw=sun_kw, availability=[1] + [0] * 11), **sheets)
    return 32 * daily_cost(site, days=32)


def test_the_optimiser_cannot_bank_kwh_that_it_buys_in_a_cheap_month():
    dear = [{"period": "dear", "months": 2, "import_price": 0.5}]
    assert two_months(10.1, grid=ROLLING, tariff=dear) == pytest.approx((240 - 74.4) * 0.5)
    assert two_months(9.9, grid=ROLLING, tariff=dear) == pytest.approx(74.4 * 0.2 + 240 * 0.5)


def test_tiers_count_what_the_bank_leaves_and_a_minimum_does_not_take_the_true_up():
    tiers = [{"tier": "second", "above_kwh": 100 * MONTH / 16, "import_price": 0.1}]
    assert two_months(10.1, grid=ROLLING, tiers=tiers) == pytest.approx(100 * 0.2 + 65.6 * 0.1)
    least = {"min_charge_per_month": 3 * MONTH / 16}
    assert two_months(11, grid=ROLLING | least) == pytest.approx(2 * 3 - (744 - 240) * 0.05)


def test_the_import_fee_has_its_own_line_and_is_not_offset():
    result = solve_days(paper(pv(0, size_kw=20), grid=ROLLING | {"import_fee_per_kwh": 0.02}))
    assert result.npc / 365 == pytest.approx(120 * 0.02)
    assert list(result.bills.columns) == ["import_fee", "total"]
    assert result.sensitivities.loc["grid.import_fee_per_kwh", "npc_per_unit"] == pytest.approx(120 * 365)


def test_the_limit_on_netting_has_a_shadow_price_and_the_report_names_the_side():
    within, above = solve_days(WITHIN), solve_days(ABOVE)
    assert within.limits.loc["grid.max_net_metering_kw", "npc_per_unit"] == pytest.approx(-(2.4 - 1) * 365)
    assert "15 kW, which is within the limit of 15 kW" in bill_tables(within)[0].note
    assert "30 kW, which is above the limit of 15 kW" in bill_tables(above)[0].note


def test_existing_plant_counts_towards_the_limit_in_the_design_and_the_baseline():
    result = solve_days(paper(pv(9, existing_kw=20), grid=LIMITED))
    assert (result.npc, result.baseline.npc) == pytest.approx([365 * (120 * 0.2 - 120 * 0.05)] * 2)


def test_a_later_purchase_ends_netting_from_its_year():
    """The budget buys 15 kW at the start. In year 2 a kW costs 0.5 a day, and its export earns 0.6."""
    project = {"lifetime_years": 2, "investment_years": 2, "salvage": "none"}
    plant = pv(1, max_size_kw=200, capex_change_rate=-0.5)
    site = paper(plant, project=project, grid=LIMITED, constraints={"max_capex": 15 * 365})
    result = solve_days(site)
    assert result.plan["pv"] == pytest.approx((15, 200))
    assert result.npc / 365 == pytest.approx(15 + 12 + 185 * 0.5 + 24 - 190 * 0.6)
    assert "netted until year 2" in bill_tables(result)[0].note


def test_a_conflict_is_diagnosed_without_blaming_the_limit_on_netting():
    site = paper(pv(1, max_size_kw=40), grid=LIMITED | {"max_import_kw": 4})
    with pytest.raises(InfeasibleError, match=r"grid\.max_import_kw") as caught:
        solve_days(site)
    assert "max_net_metering_kw" not in str(caught.value)


def test_a_battery_may_be_barred_from_selling_what_it_bought():
    grid = {"import_price": "two_rates", "export_price": "evening"}
    site = paper(pv(0, size_kw=2), battery(), demand(0.1), grid=grid, series={"evening": [0] * 18 + [0.25] * 6})
    barred = solve_days(site, overrides={"grid.export_stored_import": False})
    assert barred.energy_kwh["export"] / 365 == pytest.approx(24 - 0.6)  # the afternoon's load takes the rest
    assert solve_days(site).energy_kwh["export"] / 365 == pytest.approx(60 - 0.6)


def test_a_battery_that_cannot_charge_from_the_grid_does_not_free_the_same_sun_for_export():
    site = stored(grid_charging=False)
    site["series"] = site["series"] | {"evening": [0.2] * 18 + [0.25] * 6}
    assert daily_cost(site) == pytest.approx(24 - 24 * 0.25)


def test_when_all_is_sold_the_plant_still_serves_the_load_in_an_outage():
    site = paper(pv(0, size_kw=10), outage(12, 14), grid=GROSS | {"export_price": 0.1, "self_consumption": False})
    assert daily_cost(site) == pytest.approx(220 * 0.2 - 100 * 0.1)


@pytest.mark.parametrize(
    ("site", "cost"),
    [
        (paper(pv(0, size_kw=5), grid=GROSS | {"max_export_kw": 4}), 228 * 0.2 - 48 * 0.3),
        (paper(pv(0, size_kw=5), grid=GROSS | {"export_price": 0.1}), 180 * 0.2),
        (paper(pv(0, size_kw=5), grid=GROSS | {"export_price": 0.1, "self_consumption": False}), 48 - 6),
        (paper(pv(0, size_kw=15), battery(), grid=GROSS), 240 * 0.2 - 180 * 0.3),
        (paper(pv(0, size_kw=15), grid=LIMITED), 60 * 0.2),
        (paper(pv(0, size_kw=16), grid=LIMITED), 120 * 0.2 - 72 * 0.05),
    ],
)
def test_a_controller_and_its_quick_score_are_billed_by_the_same_rules(site, cost):
    site = resolve(mgopt.load(site), 1)
    sizes = {part.name: part.size for part in site.instance.components if hasattr(part, "size")}
    assert simulate_site(site, checked_strategy(site, "load-following"), sizes).npc / 365 == pytest.approx(cost)
    assert Screen(site, "load-following").score(sizes).npc / 365 == pytest.approx(cost)


def test_no_controller_sells_all_with_a_battery():
    site = mgopt.load(paper(pv(0, size_kw=5), battery(), grid=GROSS | {"self_consumption": False}))
    with pytest.raises(InputError, match=r"grid\.self_consumption.*a battery"):
        mgopt.simulate(site)


@pytest.mark.parametrize(("rule", "cost"), [("hourly", 24 * 2 * 0.2), ("none", 24 * (5 * 0.2 - 3 * 0.05))])
def test_hourly_netting_offsets_the_steps_of_one_hour(rule, cost):
    sun = pv(0, size_kw=16, availability=[1, 0] * 8760)
    assert daily_cost(
        paper(sun, project={"timestep_minutes": 30}, grid=ROLLING | {"net_metering": rule})
    ) == pytest.approx(cost)


#: 2025 has 52 Saturdays and 52 Sundays. 1 January is a Wednesday, and 4 January a Saturday.
@pytest.mark.parametrize(
    ("days", "count"), [("saturday", 51), ("Sundays", 54), ("weekend", 105), ("weekday", 260), ("holidays", 2)]
)
def test_a_holiday_counts_as_a_sunday(days, count):
    grid = {"import_price": 0, "holidays": "Jan 4, 2025; 1 January"}
    found = bills(paper(grid=grid, tariff=[{"period": "p", "days": days, "import_price": 1}]))
    assert found["import"].sum() == pytest.approx(24 * count)
    site = resolve(mgopt.load(paper(grid=grid, outages=[{"outage": "cut", "days": days}])))
    assert (site.grid_availability == 0).sum() == 24 * count


def test_dates_override_holidays_which_override_other_rows():
    rows = [
        {"period": "event", "dates": "1 Jan", "start_hour": 23, "import_price": 100},
        {"period": "feast", "days": "holiday", "start_hour": 20, "import_price": 10},
        {"period": "always", "import_price": 1},
    ]
    assert daily_cost(paper(grid={"holidays": "1 Jan"}, tariff=rows)) == pytest.approx(10 * (20 + 3 * 10 + 100))


def test_a_coincident_peak_is_billed_once_on_the_highest_import_in_its_hours():
    rows = [{"period": "system", "dates": "20 Jun, 15 Aug", "start_hour": 16, "coincident_charge_per_kw": 30}]
    found = bills(paper(grid=FLAT, tariff=rows), HOURS * [1, 1, 1, 1, 1, 5, 9, 3, 1, 1, 1, 1])
    assert found["coincident_charge"] == pytest.approx([0] * 7 + [150] + [0] * 4)


@pytest.mark.parametrize("finance", [{}, {"finance": {"income_tax_rate": 0.25}}])
def test_tiers_that_differ_by_period_give_the_exact_bill_and_a_true_bound(finance):
    """With x kWh bought by day, a day costs 12 + 0.2 x + 0.2 x * x / (120 + x). The sun costs 0.3 for each kWh."""
    sun = {"pv": {"pv": {"availability": "day", "capex_per_kw": 0, "om_per_kw_year": 365 * 3.6}}}
    result = solve_days(paper(sun, finance, grid=filed("tiers_by_period")))
    share = 0.75 if finance else 1

    def cost(kwh):
        return 365 * share * (12 + 0.2 * kwh + 0.2 * kwh**2 / (120 + kwh) + 0.3 * (120 - kwh))

    best = cost(120 * (2**0.5 - 1))
    assert result.npc == pytest.approx(cost(120 - 12 * result.sizes["pv"]))
    assert result.status == "feasible"
    assert result.npc * (1 - result.gap) <= best <= result.npc <= 1.01 * best
    assert "not piecewise linear" in bill_tables(result)[0].note


def test_a_battery_lowers_the_peak_that_sizes_a_block():
    """Levelled to 7.5 kW, the 180 kWh fill a block of 90 kWh, and not one of 120."""
    site = paper(battery(), demand([10] * 12 + [5] * 12), grid=filed("falling_blocks"))
    result = solve_days(site)
    assert (result.status, result.npc / 365) == ("optimal", pytest.approx(90 * 0.3 + 90 * 0.1))


def test_buy_all_sell_all_in_a_file(tmp_path):
    rate = {"energyratestructure": [[{"rate": 0.2, "sell": 0.1}]], "dgrules": "Buy All Sell All"}
    (file := tmp_path / "rate.json").write_text(json.dumps(rate))
    assert daily_cost(paper(pv(0, size_kw=5), grid={"tariff_file": str(file)})) == pytest.approx(48 - 6)


PEAK = {"period": "system", "start_hour": 17, "coincident_charge_per_kw": 9}


@pytest.mark.parametrize(
    ("grid", "rows", "words"),
    [
        (FLAT | {"true_up_month": 9}, [], r"grid\.true_up_month.*rolling"),
        (FLAT | {"max_net_metering_kw": 9}, [], r"grid\.max_net_metering_kw.*'none'"),
        (FLAT | {"export_while_importing": True}, [], r"grid\.export_while_importing.*no export price"),
        (ROLLING | {"export_while_importing": True}, [], r"grid\.export_while_importing.*nets nothing"),
        (FLAT | {"self_consumption": False}, [], r"grid\.self_consumption.*export_while_importing"),
        (GROSS | {"export_stored_import": True}, [], r"grid\.export_stored_import.*never"),
        (FLAT | {"holidays": "1 Jan, Easter"}, [], r"grid\.holidays.*'Easter' is not a date"),
        (FLAT, [{"period": "p", "days": "holiday"}], r"tariff\.p\.days.*grid\.holidays"),
        (FLAT, [{"period": "p", "dates": "4 Jul", "months": 1}], r"tariff\.p\.dates.*None of 4 Jul"),
        (FLAT, [{"period": "p", "days": "weekend"}, {"period": "q", "days": "sunday"}], "overlaps.*Sundays"),
        (FLAT, [{"period": "p", "dates": "4 Jul"}, {"period": "q", "dates": "1 Jul, 4 Jul"}], "overlaps.*on 4 Jul"),
        (
            {"export_price": 0},
            [{"period": "p", "days": d, "import_price": 1} for d in ("weekday", "sunday")],
            "Saturdays",
        ),
        (FLAT, [PEAK | {"import_price": 1}], r"tariff\.system\.import_price.*ignored"),
        (FLAT, [PEAK, PEAK | {"coincident_charge_per_kw": 8}], "disagrees"),
    ],
)
def test_inconsistent_inputs_are_refused(grid, rows, words):
    with pytest.raises(InputError, match=words):
        mgopt.load(paper(grid=grid, tariff=rows))
