"""Tariffs in the optimiser, against closed forms and brute force. The audit also checks each bill."""

import numpy as np
import pytest
from effort import cases
from model.paper import DAY_IS_PEAK, FLAT, MONTH, TWO_RATES, battery, daily_cost, energy_tiers, paper, pv
from sites import solve_days

import mgopt
from mgopt.errors import InputError
from mgopt.model.build import formulate
from mgopt.profiles.site import resolve

#: Two months stand for the year: 31 days of January and 1 of February.
DAYS = 32


def test_a_battery_shaves_the_peak_to_the_mean():
    site = paper(battery(), grid=FLAT | {"demand_charge_per_kw": MONTH}, load={"site": {"demand_kw": "day"}})
    result = solve_days(site)
    assert result.npc / 365 == pytest.approx(12 * 0.2 + 0.5)
    assert result.bills.loc[1].to_dict() == pytest.approx(
        {"import": 2.4 * MONTH, "demand_charge": 0.5 * MONTH, "total": 2.9 * MONTH}
    )
    assert result.baseline.bills.loc[1, "demand_charge"] == pytest.approx(MONTH)


@pytest.mark.parametrize(("months", "billed"), [(1, [80, 10, 10]), (2, [80, 80, 10])])
def test_a_ratchet_looks_back_round_the_year(months, billed):
    grid = {"import_price": 0, "demand_charge_per_kw": 1, "ratchet_fraction": 0.8, "ratchet_months": months}
    result = solve_days(paper(grid=grid, load={"site": {"demand_kw": [10] * 11 + [100]}}), days=None)
    assert result.bills["demand_charge"].tolist() == pytest.approx([*billed, *[10] * 8, 100])


def test_a_stated_contract_is_paid_in_full_and_caps_import():
    grid = TWO_RATES | {"contract_charge_per_kw": MONTH, "contracted_kw": 12}
    assert daily_cost(paper(battery(), grid=grid)) == pytest.approx(48 - 24 * 0.2 + 12)


@pytest.mark.parametrize(("netting", "cost"), [("none", 120 * 0.2 - 60 * 0.05), ("monthly", 60 * 0.2)])
def test_netting_sets_the_day_against_the_night(netting, cost):
    grid = FLAT | {"export_price": 0.05, "net_metering": netting}
    assert daily_cost(paper(pv(0, size_kw=15), grid=grid)) == pytest.approx(cost)


def test_each_period_is_netted_apart():
    grid = FLAT | {"export_price": 0.05, "net_metering": "monthly"}
    assert daily_cost(paper(pv(0, size_kw=15), grid=grid, tariff=DAY_IS_PEAK)) == pytest.approx(120 * 0.2 - 60 * 0.05)


@pytest.mark.parametrize("sell", [0.05, 0.2, 0.3])
def test_annual_netting_sets_one_month_against_another(sell):
    def cost(netting):
        sunny = pv(0, size_kw=11, availability=[1] + [0] * 11)
        return daily_cost(paper(sunny, grid=FLAT | {"export_price": sell, "net_metering": netting}), days=DAYS) * DAYS

    assert cost("monthly") == pytest.approx(240 * 0.2 - 31 * 24 * sell)
    assert cost("annual") == pytest.approx((240 - 31 * 24) * sell)


def test_selling_above_buying_needs_no_hourly_switch():
    site = paper(pv(1), battery(), grid=FLAT | {"export_price": 0.3, "net_metering": "monthly"})
    program = formulate(resolve(mgopt.load(site))).program()
    assert program.integer.sum() == (program.integer & program.design).sum() == 12


def test_a_store_adds_no_more_than_it_holds_to_a_month_of_net_export():
    """January has 24 kWh to spare each day, and the battery brings it a filling bought in February."""
    grid = FLAT | {"export_price": 0.3, "net_metering": "monthly"}
    site = paper(pv(0, size_kw=11, availability=[1] + [0] * 11), battery(size_kwh=24), grid=grid)
    assert daily_cost(site, days=DAYS) * DAYS == pytest.approx((240 + 24) * 0.2 - (31 * 24 + 24) * 0.3)


def tiered(amount, first, steps):
    starts, prices = zip((0, first), *steps, strict=True)
    ends = [*starts[1:], np.inf]
    return sum(price * np.clip(amount - a, 0, b - a) for a, b, price in zip(starts, ends, prices, strict=True))


@pytest.mark.parametrize("seed", cases(range(8), range(24)))
def test_any_tiers_and_netting_match_a_search_over_the_size(seed):
    """The sun shines all day, so every kink lies at a whole kW."""
    random = np.random.default_rng(seed)
    energy = [(24 * kw, random.uniform(0.05, 0.35)) for kw in sorted(random.choice(range(1, 10), 2, replace=False))]
    demand = [(kw, random.uniform(0, 3)) for kw in sorted(random.choice(range(1, 10), 2, replace=False))]
    sell, price, netting = random.uniform(0, 0.3), random.uniform(4, 8), ["none", "monthly"][seed % 2]
    tiers = energy_tiers(*energy)["tiers"]
    tiers += [{"tier": f"d{kw}", "above_kw": kw, "demand_charge_per_kw": MONTH * charge} for kw, charge in demand]
    grid = FLAT | {"export_price": sell, "net_metering": netting, "demand_charge_per_kw": MONTH}
    site = paper(pv(price, availability=1, max_size_kw=14), grid=grid, tiers=tiers)

    size = np.arange(15)
    bought, sold = np.maximum(10 - size, 0), np.maximum(size - 10, 0)
    costs = price * size + tiered(24 * bought, 0.2, energy) + tiered(bought, 1, demand) - 24 * sell * sold
    assert daily_cost(site) == pytest.approx(costs.min())


def test_a_falling_tier_needs_no_cap_on_the_battery():
    store = battery(size_kwh=None, capex_per_kwh=365 * 0.3)
    assert daily_cost(paper(store, energy_tiers((200, 0.1)), grid=FLAT)) == pytest.approx(44)


def test_a_tier_has_slopes_and_sets_the_price_of_load():
    result = solve_days(paper(energy_tiers((200, 0.1)), grid=FLAT))
    slopes = result.sensitivities["npc_per_unit"]
    assert slopes["tiers.t0.import_price"] == pytest.approx(40 * 365)
    assert slopes["tiers.t0.above_kwh"] == pytest.approx(12 * 0.1)
    assert slopes["grid.import_price"] == pytest.approx(200 * 365)
    assert result.dispatch["marginal_price"].to_numpy() == pytest.approx(0.1)


def test_a_tier_of_one_period_adds_to_one_of_the_month():
    tiers = [
        {"tier": "all", "above_kwh": 200 * MONTH, "extra_import_price": 0.01},
        {"tier": "day", "period": "Peak", "above_kwh": 100 * MONTH, "import_price": 0.5},
    ]
    site = paper(grid=FLAT, tariff=DAY_IS_PEAK, tiers=tiers)
    assert daily_cost(site, overrides={"tiers.day.import_price": 0.4}) == pytest.approx(48 + 40 * 0.01 + 20 * 0.2)


TIER = {"tier": "bulk", "above_kwh": 100, "import_price": 0.1}
HALVES = [{"period": "p", "end_hour": 12, "demand_charge_per_kw": 1}, {"period": "p", "start_hour": 12}]
NETTED = {"export_price": 0, "net_metering": "annual"}


@pytest.mark.parametrize(
    ("sheets", "words"),
    [
        ({"grid": FLAT | {"ratchet_fraction": 0.5}}, "grid.ratchet_fraction.*no charge on the month's peak"),
        ({"grid": FLAT | {"ratchet_months": 3}}, "grid.ratchet_months.*no ratchet"),
        ({"grid": FLAT | {"contracted_kw": 30}}, "grid.contracted_kw.*no price"),
        ({"grid": FLAT | {"net_metering": "monthly"}}, "grid.net_metering.*no export price"),
        ({"grid": TWO_RATES | NETTED}, "grid.net_metering.*from 0.1 to 0.3"),
        ({"grid": FLAT | NETTED, "tiers": [TIER]}, "grid.net_metering.*tiers"),
        ({"grid": TWO_RATES, "tiers": [TIER]}, "tiers.bulk.import_price.*extra_import_price"),
        ({"grid": FLAT, "tiers": [TIER, TIER]}, "also starts a tier at 100"),
        ({"grid": FLAT, "tiers": [TIER | {"above_kw": 5}]}, "two thresholds"),
        ({"grid": FLAT, "tiers": [TIER | {"demand_charge_per_kw": 5}]}, "takes one price"),
        ({"grid": FLAT, "tiers": [TIER | {"period": "peek"}], "tariff": DAY_IS_PEAK}, "Did you mean peak"),
        ({"grid": FLAT, "tariff": HALVES}, "tariff.p.demand_charge_per_kw.*disagrees"),
        ({"tiers": [TIER]}, "no grid"),
    ],
)
def test_a_tariff_that_cannot_be_billed_is_refused(sheets, words):
    with pytest.raises(InputError, match=words):
        resolve(mgopt.load(paper(**sheets)), 1)


def test_tiers_survive_a_workbook(tmp_path):
    from mgopt.inputs.workbook.template import write_workbook

    write_workbook(paper(grid=FLAT, tiers=[TIER | {"months": "6-9"}]), tmp_path / "site.xlsx")
    instance = mgopt.load(tmp_path / "site.xlsx")
    assert [(row.tier, row.months, row.above_kwh) for row in instance.tiers] == [("bulk", (6, 7, 8, 9), 100)]
    assert "sheet Tiers" in instance.places["tiers.bulk.import_price"]
