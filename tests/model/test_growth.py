"""Growth, ageing, later stages and scenarios, against sums written out year by year."""

from dataclasses import replace

import numpy as np
import pytest
from random_sites import random_tables
from sites import SUN, annuity, solve_days, tables

import mgopt
from mgopt.accounting.readout import solved_plan
from mgopt.api import solve_site
from mgopt.instance.scalars import with_design
from mgopt.optimise import single_solve
from mgopt.optimise.solve import optimise
from mgopt.profiles.site import resolve
from mgopt.simulation.simulate import simulate_site
from mgopt.solver.control import Control

YEARS = np.arange(1, 11)
WORTH = 1.05**-YEARS
GROWN = 1.04 ** (YEARS - 1)
ENGINE = {"fuel": "oil", "fuel_per_kwh": 0.25, "capex_per_kw": 400}
BATTERY = {"capex_per_kwh": 100, "charge_efficiency": 1, "discharge_efficiency": 1}


def site(growth=0.04, years="all", project=(), **sheets):
    project = {"lifetime_years": 10, "operating_years": years, **dict(project)}
    return tables(project=project, load={"site": {"demand_kw": 50, "growth_rate": growth}}, **sheets)


def island(engine=(), **changes):
    return site(generator={"engine": ENGINE | dict(engine)}, fuel={"oil": {"price": 1}}, **changes)


def test_a_growing_load_is_sized_for_its_last_year_and_fuelled_in_each():
    result = solve_days(island())
    assert result.sizes["engine"] == pytest.approx(50 * GROWN[-1])
    assert result.npc == pytest.approx(400 * 50 * GROWN[-1] + 0.25 * 50 * 8760 * GROWN @ WORTH)
    assert result.lcoe == pytest.approx(result.npc / (50 * 8760 * GROWN @ WORTH))
    assert result.years["load_kwh"].to_numpy() == pytest.approx(50 * 8760 * GROWN)
    assert result.cash_flow["fuel"].to_numpy()[1:] == pytest.approx(0.25 * 50 * 8760 * GROWN)
    assert result.later_dispatch[4]["marginal_price"].to_numpy() == pytest.approx(0.25)


def test_years_that_are_not_modelled_are_interpolated():
    result = solve_days(site(years="1, 4, 10", grid={"import_price": 0.2}))
    between = np.interp(YEARS, [1, 4, 10], GROWN[[0, 3, 9]])
    assert result.npc == pytest.approx(0.2 * 50 * 8760 * between @ WORTH)
    assert result.years["stands_for_years"].to_dict() == pytest.approx({1: 2, 4: 4.5, 10: 3.5})


def test_the_years_chosen_bracket_each_replacement_and_stage():
    battery = {"battery": BATTERY | {"fade_per_year": 0.02, "lifetime_years": 6}}
    chosen = site(years=None, project={"investment_years": 4}, battery=battery, grid={"import_price": 0.2})
    assert [year.year.number for year in resolve(mgopt.load(chosen)).years] == [1, 3, 4, 6, 7, 10]


def test_pv_ages_and_a_replacement_starts_afresh():
    pv = {"availability": 1, "capex_per_kw": 0, "size_kw": 40, "ageing_per_year": 0.1, "lifetime_years": 4}
    result = solve_days(site(0, pv={"pv": pv}, grid={"import_price": 0.2}))
    output_kw = 40 * 0.9 ** np.array([0, 1, 2, 3, 0, 1, 2, 3, 0, 1])
    assert result.npc == pytest.approx(0.2 * 8760 * (50 - output_kw) @ WORTH)


def test_a_battery_is_bought_large_enough_to_last_the_night_when_faded():
    pv = {"availability": [0] * 12 + [1] * 12, "capex_per_kw": 100}
    result = solve_days(site(0, "1, 10", pv={"pv": pv}, battery={"battery": BATTERY | {"fade_per_year": 0.03}}))
    assert result.sizes["battery"] == pytest.approx(50 * 12 / 0.97**9)


@pytest.mark.parametrize("unit_kw", [None, 12])
def test_a_later_stage_buys_what_growth_needs_at_the_fallen_price(unit_kw):
    engine = {"capex_change_rate": -0.1, "om_per_kw_year": 3, "unit_size_kw": unit_kw}
    result = solve_days(island(engine, project={"investment_years": 6}))
    first, last = (60, 72) if unit_kw else 50 * GROWN[[4, 9]]
    assert result.plan["engine"] == pytest.approx((first, last))
    # Bought after five years with a life of ten, half of it is salvaged.
    later = (last - first) * (400 * 0.9**5 * WORTH[4] - 200 * 0.9**10 * WORTH[9] + 3 * WORTH[5:].sum())
    assert result.npc == pytest.approx(first * (400 + 3 * WORTH.sum()) + later + 0.25 * 50 * 8760 * GROWN @ WORTH)
    assert result.indicators["capex"] == pytest.approx(400 * first)

    held = solve_site(resolve(with_design(result.instance, result.plan), 1), Control())
    assert held.npc == pytest.approx(result.npc)


@pytest.mark.xdist_group("rules")
def test_a_rule_runs_each_year_with_the_plant_of_that_year():
    pv = {"pv": {"availability": 1, "capex_per_kw": 0, "size_kw": 20, "ageing_per_year": 0.1}}
    result = solve_days(island(pv=pv, project={"investment_years": 6}))
    replayed = simulate_site(resolve(result.instance, 1), "load-following", result.plan)
    assert replayed.npc == pytest.approx(result.npc)
    at_first = simulate_site(resolve(result.instance, 1), "load-following", result.sizes)
    assert at_first.broken_limits == ["constraints.max_unmet_fraction"]


def test_plant_is_never_taken_away():
    result = solve_days(island({"om_per_kw_year": 30}, growth=-0.1, project={"investment_years": 6}))
    assert result.plan["engine"] == pytest.approx((50, 50))


def test_a_limit_holds_in_every_year_and_has_its_slope():
    pv = {"pv": {"availability": 0.2, "capex_per_kw": 9000}}
    limited = site(years="1, 10", pv=pv, grid={"import_price": 0.1}, constraints={"min_renewable_fraction": 0.5})
    result = solve_days(limited)
    assert result.sizes["pv"] == pytest.approx(0.5 * 50 * GROWN[-1] / 0.2)
    slope = 50 * GROWN[-1] * (9000 / 0.2 - 0.1 * 8760 * annuity(0.05, 10))
    assert result.sensitivities["npc_per_unit"]["constraints.min_renewable_fraction"] == pytest.approx(slope, rel=1e-5)


def test_growth_beyond_a_cap_is_diagnosed():
    with pytest.raises(mgopt.InfeasibleError, match=r"(?s)in year 10, the worst.*engine\.max_size_kw from 60 to 71\.2"):
        solve_days(island({"max_size_kw": 60}, project={"investment_years": 6}))


def test_wear_goes_by_the_mean_use():
    pv = {"availability": [0] * 12 + [1] * 12, "capex_per_kw": 0, "size_kw": 200}
    battery = BATTERY | {"size_kwh": 1000, "lifetime_cycles": 1000}
    result = solve_days(site(pv={"pv": pv}, battery={"battery": battery}))
    assert result.plant["life_years"]["battery"] == pytest.approx(1000 / (365 * 0.6 * GROWN.mean()))


@pytest.mark.xdist_group("schedules")
@pytest.mark.slow
def test_on_off_units_are_scheduled_in_each_year(monkeypatch):
    monkeypatch.setattr(single_solve, "_FEW_COMMITMENTS", 0)
    engine = {"unit_size_kw": 30, "fuel_per_kw_hour": 0.1}
    result = solve_days(island(engine, years="1, 5, 6, 10", project={"investment_years": 6, "salvage": "none"}))
    running_kw = np.where(YEARS < 6, 60, 90)
    load_kw = np.interp(YEARS, [1, 5, 6, 10], 50 * GROWN[[0, 4, 5, 9]])
    assert result.npc == pytest.approx(400 * (60 + 30 * WORTH[4]) + 8760 * (0.1 * running_kw + 0.25 * load_kw) @ WORTH)


@pytest.mark.parametrize("seed", [1, 2, 3, 1001, 1003])
def test_identical_years_with_no_growth_give_the_one_year_answer(seed):
    def outcome(**overrides):
        try:
            return solve_days(random_tables(seed), overrides=overrides).npc
        except (mgopt.InfeasibleError, mgopt.UnboundedError) as error:
            return type(error)

    one = outcome()
    assert outcome(**{"project.operating_years": "1, 2, 4"}) == (pytest.approx(one) if isinstance(one, float) else one)


def test_one_design_serves_weighted_scenarios_at_their_expected_cost():
    """A kW of PV costs 2,000 and saves 1,752 kWh a year, which pays only if the dear future is likely enough."""
    base = mgopt.load(
        tables(pv={"pv": {"availability": SUN, "capex_per_kw": 2000, "max_size_kw": 10}}, grid={"import_price": 0.05})
    )
    futures = [resolve(mgopt.load(base, overrides={"grid.import_price": price}), 1) for price in (0.05, 0.15)]
    for dear, size in ((0.25, 0), (0.5, 10)):
        found = optimise(replace(futures[0], scenarios=tuple(zip((1 - dear, dear), futures, strict=True))), Control())
        assert solved_plan(found)["pv"] == pytest.approx((size,))
        bought_kwh = 50 * 8760 - 1752 * size
        assert found.solution.objective == pytest.approx(
            2000 * size + (0.05 + 0.1 * dear) * bought_kwh * annuity(0.05, 25)
        )


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"project.operating_years": "2025"}, "not a list of project years"),
        ({"project.operating_years": 1.1}, "not a list of project years"),
        ({"project.investment_years": "5, 12"}, "Year 12 is after"),
    ],
)
def test_years_that_cannot_be_are_refused(overrides, words):
    with pytest.raises(mgopt.InputError, match=words):
        mgopt.load(island(), overrides=overrides)


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"project.operating_years": "1-3"}, "after year 3 are left out"),
        ({"project.operating_years": "1, 10", "project.investment_years": 7}, "Add year 6"),
        ({"project.investment_years": 5, "engine.size_kw": 90}, "Nothing can be bought"),
        ({"project.investment_years": 5, "engine.lifetime_hours": 9000}, "at the start only"),
        ({"engine.later_purchases": "no"}, "no later stage"),
    ],
)
def test_what_would_change_nothing_is_warned_of(overrides, words):
    assert words in " ".join(mgopt.load(island(), overrides=overrides).warnings)
