"""Named buses and lines, on sites small enough to solve on paper. Every cost is by the day."""

import numpy as np
import pytest
from model.paper import FLAT, TWO_RATES, battery, converter, daily_cost, demand, diesel, paper, pv
from model.test_constraints import program_cost, without
from sites import solve_days

import mgopt


def line(daily_price=1, name="feeder", **cells):
    ends = {"from_bus": "ac", "to_bus": "far", "efficiency": 0.8, "capex_per_kw": 365 * daily_price}
    return {"line": {name: ends | cells}}


def engine(name, **cells):
    return diesel() | {"generator": {name: diesel(**cells)["generator"]["engine"]}}


def far_load(**cells):
    return {"load": {"hamlet": {"demand_kw": 8, "bus": "far"} | cells}}


def ring(**cells):
    """Three free lines of 100 kW that join ac, far and top."""
    ends = ("ac", "far"), ("far", "top"), ("top", "ac")
    return [line(0, f"{a}_{b}", from_bus=a, to_bus=b, size_kw=100, **cells) for a, b in ends]


@pytest.mark.parametrize("ends", [{}, {"from_bus": "far", "to_bus": "ac"}])
def test_a_line_is_sized_by_the_power_sent_in_either_direction(ends):
    result = solve_days(paper(far_load(), line(**ends), grid=FLAT))
    assert result.sizes["feeder"] == pytest.approx(10)
    assert result.npc / 365 == pytest.approx(20 * 24 * 0.2 + 10)


def test_the_price_beyond_a_line_pays_for_its_losses_and_its_size():
    """A kWh at the far end takes 1.25 kWh, and 1.25 kW of line for one of the day's 24 tied hours."""
    result = solve_days(paper(far_load(), line(), grid=FLAT))
    assert result.dispatch["marginal_price"].to_numpy() == pytest.approx(0.2)
    assert result.dispatch["marginal_price_far"].to_numpy() == pytest.approx((0.2 + 1 / 24) / 0.8, rel=1e-4)
    assert result.earnings.loc["feeder", ["earnings", "surplus"]].tolist() == pytest.approx([3650, 0], abs=0.1)
    weighted = (10 * 0.2 + 8 * (0.2 + 1 / 24) / 0.8) / 18
    assert result.period_prices["load_weighted_price"].tolist() == pytest.approx([weighted], rel=1e-4)


def test_an_idle_line_gives_the_price_of_more_load_and_not_of_less():
    site = paper(far_load(demand_kw="day"), line(0, size_kw=50), grid=FLAT)
    assert solve_days(site).dispatch["marginal_price_far"].to_numpy() == pytest.approx(0.2 / 0.8, rel=1e-4)


def test_a_full_line_earns_the_congestion_rent():
    """It buys 5 kW at 0.2, and sells 4 kW at the far engine's 0.3."""
    site = paper(far_load(), line(0, size_kw=5), engine("local", bus="far", size_kw=20), grid=FLAT)
    assert solve_days(site).earnings.loc["feeder", "earnings"] == pytest.approx(8760 * (4 * 0.3 - 5 * 0.2))


def test_an_unbuilt_line_breaks_even_at_the_rent_of_its_first_kw():
    site = paper(far_load(), line(5), engine("local", bus="far", size_kw=20), grid=FLAT)
    result = solve_days(site)
    assert result.sizes["feeder"] == pytest.approx(0, abs=1e-6)
    assert result.break_even.loc["feeder.capex_per_kw", "break_even"] == pytest.approx(
        8760 * (0.8 * 0.3 - 0.2), rel=1e-3
    )


def test_the_reserve_on_a_far_load_must_fit_the_line_even_with_a_grid():
    result = solve_days(paper(far_load(operating_reserve_fraction=0.5), line(), grid=FLAT))
    assert result.sizes["feeder"] == pytest.approx(8 * 1.5 / 0.8)
    assert result.dispatch["marginal_price_far"].mean() == pytest.approx((0.2 + 1.5 / 24) / 0.8, rel=1e-4)


def test_a_generator_gives_reserve_to_another_bus_less_the_losses():
    site = paper(demand(operating_reserve_fraction=0.2), engine("remote", bus="far"), line())
    assert solve_days(site).sizes == pytest.approx({"remote": 15, "feeder": 15})


def test_a_generator_on_the_dc_bus_gives_reserve_through_the_converter():
    site = paper(demand(operating_reserve_fraction=0.2), engine("remote", bus="dc"), converter())
    assert solve_days(site).sizes == pytest.approx({"remote": 15, "link": 12})


def test_a_lost_unit_is_covered_over_the_line():
    """Either engine must carry both loads alone. The line must take the larger one, 10 kW, after its losses."""
    engines = engine("home", max_size_kw=30), engine("remote", bus="far", max_size_kw=30)
    site = paper(far_load(), *engines, line(), constraints={"min_unit_loss_cover_fraction": 1})
    assert solve_days(site).sizes == pytest.approx({"home": 20, "remote": 20.5, "feeder": 12.5})


def test_reserve_asked_on_one_system_leaves_a_separate_one_alone():
    site = paper(demand(operating_reserve_fraction=0.5), far_load(), engine("home"), engine("remote", bus="far"))
    assert solve_days(site).sizes == pytest.approx({"home": 15, "remote": 8})


def test_a_battery_barred_from_the_grid_counts_only_generation_that_can_reach_it():
    """The line could bring 0.8 kW of the far plant's output, and that gains 0.2 in each of the 12 cheap hours."""
    parts = far_load(), pv(0, bus="far", size_kw=8), battery(grid_charging=False), line(0, size_kw=1)
    site = paper(*parts, engine("night", bus="far", size_kw=8, capex_per_kw=0), grid=TWO_RATES)
    without = daily_cost(site, overrides={"battery.size_kwh": 0})
    assert without - daily_cost(site) == pytest.approx(12 * 0.8 * 0.2)


def test_gross_metering_sells_only_generation_that_can_reach_the_meter():
    grid = FLAT | {"export_price": 0.25, "export_while_importing": True}
    site = paper(far_load(demand_kw="day"), pv(0, bus="far", size_kw=20), line(0, size_kw=5), grid=grid)
    assert solve_days(site).dispatch["grid.export_kw"].max() == pytest.approx(4)


def test_no_power_goes_round_a_loop_to_earn_a_negative_price():
    """In the paid hour the 8 kW may take the long way, over two lines, but no more than that can be lost."""
    site = paper(far_load(), *ring(), grid={"import_price": [-1] + [0.2] * 23})
    imported = solve_days(site).dispatch["grid.import_kw"].to_numpy()
    assert imported == pytest.approx([10 + 8 / 0.8**2] + [20] * 23)


@pytest.mark.slow
def test_no_power_goes_round_a_loop_to_earn_a_production_incentive():
    array = pv(0, size_kw=30, production_payment_per_kwh=0.1, production_years=1)
    dispatch = solve_days(paper(far_load(), *ring(), array, grid=FLAT)).dispatch
    assert dispatch["pv.output_kw"].max() <= 10 + 8 / 0.8**2 + 1e-6


@pytest.mark.slow
def test_line_losses_count_as_dump():
    """Each kW sent loses a fifth, so no size of array can keep the dump below that."""
    site = paper(demand("day"), pv(1, bus="far"), line())
    assert daily_cost(site, overrides={"constraints.max_dump_fraction": 0.2}) == pytest.approx(2.5)
    with pytest.raises(mgopt.InfeasibleError):
        solve_days(site, overrides={"constraints.max_dump_fraction": 0.19})


RESERVED = paper(far_load(operating_reserve_fraction=0.5), line(), grid=FLAT)
BARRED = paper(pv(0, bus="far", size_kw=8), battery(grid_charging=False), line(0, size_kw=1), grid=TWO_RATES)
LOOPED = paper(far_load(), *ring(), grid={"import_price": [-1] + [0.2] * 23})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "site"),
    [
        ("far_operating_reserve", RESERVED),
        ("operating_reserve_forward", RESERVED),
        ("far_site_charging", paper(BARRED, line(0, size_kw=100))),
        # With no load beside it, the array could give no more than the line carries, and the row would not bind.
        ("site_charging_backward", paper(BARRED, far_load(demand_kw="day"))),
    ],
)
def test_the_audit_catches_an_answer_without_the_constraint(name, site):
    with pytest.raises(mgopt.AuditError):
        solve_days(site, extend=without(name))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["falls", "rises", "downhill_only", "uphill_only"])
def test_power_would_circle_without_the_constraint(name):
    assert program_cost(LOOPED, name) < program_cost(LOOPED) - 1


def random_site(seed, buses):
    """A load and some plant on each of these buses, with reserve and the rules that depend on where plant is."""
    random = np.random.default_rng(seed)
    parts = [engine("home", bus=buses[0]), engine("remote", bus=buses[1], fuel_per_kwh=0.2)]
    for number, bus in enumerate(buses):
        load = {"demand_kw": random.uniform(2, 9, 24).tolist(), "operating_reserve_fraction": 0.2, "bus": bus}
        parts.append({"load": {f"load{number}": load}})
    store = battery(size_kwh=None, capex_per_kwh=20, charge_efficiency=0.9, grid_charging=False, bus=buses[2])
    return paper(
        *parts,
        pv(random.uniform(1, 3), bus=buses[1], operating_reserve_fraction=0.3),
        store,
        grid=TWO_RATES | {"max_import_kw": random.uniform(2, 12)},
        constraints={"min_unit_loss_cover_fraction": random.uniform(0.5, 1)},
        project={"distribution_loss_fraction": 0.05},
    )


SEEDS = [0, *(pytest.param(seed, marks=pytest.mark.thorough) for seed in range(1, 8))]


@pytest.mark.parametrize("seed", SEEDS)
def test_free_lossless_lines_make_one_bus(seed):
    lines = ring(efficiency=1)[: 2 + seed % 2]
    joined = paper(random_site(seed, ["ac", "far", "top"]), *lines)
    assert daily_cost(joined) == pytest.approx(daily_cost(random_site(seed, ["ac"] * 3)), rel=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_each_bus_price_is_the_cost_of_more_load_there(seed):
    lines = line(0.3), line(0.2, "spur", from_bus="far", to_bus="top", efficiency=0.9)
    site = paper(random_site(seed, ["ac", "far", "top"]), *lines)
    result, rise_kw = solve_days(site), 1e-3
    for number in (1, 2):
        load = site["load"][f"load{number}"]
        more = daily_cost(site, overrides={f"load{number}.demand_kw": [kw + rise_kw for kw in load["demand_kw"]]})
        prices = result.dispatch[f"marginal_price_{load['bus']}"]
        assert prices.sum() == pytest.approx((more - result.npc / 365) / rise_kw, rel=1e-3)
