"""Units of money and of power, and prices that are never paid, must not change an answer."""

import copy
import math
from functools import cache

import numpy as np
import pytest
from effort import cases
from random_sites import RICH, random_tables
from rescaling import in_other_money, in_other_power
from sites import SUN, annuity, solve_days, tables

import mgopt
from mgopt.accounting.readout import audited_ledger
from mgopt.errors import InfeasibleError, UnboundedError
from mgopt.instance.settings import Constraints
from mgopt.optimise.solve import optimise
from mgopt.profiles.site import resolve
from mgopt.solver.control import PROVEN_GAP, Control

METHODS = ("fast", "direct")
MANY = [*range(12), *range(RICH, RICH + 12)]
EVERY_CASE = [(seed, method) for seed in MANY for method in METHODS]
#: Factors on money and on power.
OTHER_UNITS = [(1e-6, 1), (1e6, 1), (1, 1e-6), (1, 1e6), (3e3, 7e-3)]
#: Each of two costs is proven to within the gap.
SAME_COST = 2 * PROVEN_GAP


def site_of(seed):
    return random_tables(seed, featured=True)


def least_cost(site, method="fast", overrides=None):
    """Proven and audited, by the model's own account of wear. It is infinite where there is no optimum."""
    optimum = optimise(resolve(mgopt.load(site, overrides=overrides), 1), Control(method=method))
    if optimum.solution.status != "solved":
        return {"infeasible": math.inf, "unbounded": -math.inf}[optimum.solution.status]
    audited_ledger(optimum)
    assert optimum.gap <= PROVEN_GAP
    return optimum.solution.objective


@cache
def plain_cost(seed):
    return least_cost(site_of(seed), "direct")


def outcome(site, method):
    try:
        return solve_days(site, method=method)
    except (InfeasibleError, UnboundedError) as error:
        return type(error)


@cache
def plain_outcome(seed, method):
    return outcome(site_of(seed), method)


def shadow_prices(result):
    """Of the rows of Constraints, as the cost of tightening each by its own value, which is money in any units."""
    limits = result.limits[result.limits.index.str.startswith("constraints.")]
    return (limits["npc_per_unit"] * limits["value"]).to_dict()


@pytest.mark.parametrize("factors", cases([(1e-6, 1e-6), (1e6, 1e6)], OTHER_UNITS), ids=str)
@pytest.mark.parametrize("case", cases([(1, "fast"), (RICH + 2, "direct")], EVERY_CASE), ids=str)
def test_other_units_rescale_the_answer(case, factors):
    (seed, method), (money, power) = case, factors
    before = plain_outcome(seed, method)
    after = outcome(in_other_money(in_other_power(site_of(seed), power), money), method)
    if isinstance(before, type):
        assert after is before
        return
    assert (after.status, after.ended_by) == (before.status, "proof")
    assert after.npc / (money * power) == pytest.approx(before.npc, rel=SAME_COST)
    assert {name: size / power for name, size in after.sizes.items()} == pytest.approx(before.sizes, 1e-5, 1e-5)
    prices = {name: price / (money * power) for name, price in shadow_prices(after).items()}
    assert prices == pytest.approx(shadow_prices(before), rel=1e-4, abs=1e-6 * abs(before.npc), nan_ok=True)
    # Steps that tie may share their price in another way, but not change its total.
    mean_price = after.dispatch["marginal_price"].mean() / money
    assert mean_price == pytest.approx(before.dispatch["marginal_price"].mean(), rel=1e-4)


def dear_panels(site, price):
    site.setdefault("pv", {})["gold"] = {"availability": 0.5, "capex_per_kw": 1e3 * price}


def dear_units(site, price):
    cells = {"charge_efficiency": 0.9, "discharge_efficiency": 0.9, "unit_size_kwh": 10}
    site["battery"]["gold"] = cells | {"capex_per_kwh": 1e3 * price}


def dear_fuel(site, price):
    site.setdefault("fuel", {})["perfume"] = {"price": price}
    site.setdefault("generator", {})["gold"] = {"fuel": "perfume", "fuel_per_kwh": 0.3, "capex_per_kw": price}


@pytest.mark.parametrize("price", cases([1e12], [1e6, 1e9]))
@pytest.mark.parametrize("add", [dear_panels, dear_units, dear_fuel])
@pytest.mark.parametrize("case", cases([(1, "fast"), (RICH + 3, "direct"), (RICH + 5, "direct")], EVERY_CASE), ids=str)
def test_an_option_too_dear_to_use_changes_nothing(case, add, price):
    seed, method = case
    add(site := copy.deepcopy(site_of(seed)), price)
    cost = least_cost(site, method)
    if plain_cost(seed) == math.inf:
        assert cost > price / 1e3
    else:
        assert cost == pytest.approx(plain_cost(seed), rel=SAME_COST)


@pytest.mark.parametrize("seed", cases([4], MANY))
def test_loosening_a_constraint_never_raises_the_cost(seed):
    site, before = site_of(seed), plain_cost(seed)
    looser = {"grid.max_export_kw": 1.2 * site["grid"]["max_export_kw"], "constraints.max_unmet_fraction": 0.1}
    for name, value in site.get("constraints", {}).items():
        if tightens := Constraints.parameters()[name].tightens:
            looser.setdefault(f"constraints.{name}", value * (1 - 0.2 * tightens))
    for address, value in looser.items():
        after = least_cost(site, overrides={address: value})
        assert after <= before or after == pytest.approx(before, rel=SAME_COST), address


def night_on_a_battery(penalty, **pv):
    """5 kW at all hours, with 8 hours of full sun."""
    return tables(
        load={"site": {"demand_kw": 5, "unmet_cost_per_kwh": penalty}},
        constraints={"max_unmet_fraction": 0.05},
        pv={"pv": {"availability": [0] * 8 + [1] * 8 + [0] * 8, "capex_per_kw": 1000} | pv},
        battery={"store": {"capex_per_kwh": 300, "charge_efficiency": 0.9, "discharge_efficiency": 0.9}},
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("penalty", cases([1e9], [1e3, 1e6, 1e12, 1e15]))
@pytest.mark.parametrize(("unit_kw", "pv_kw"), [(None, 5 + 80 / 0.81 / 8), (4, 20)])
def test_a_penalty_that_is_never_paid_changes_nothing(method, penalty, unit_kw, pv_kw):
    """The night takes 80 kWh, so the battery holds 80 / 0.9, and the sun must give 80 / 0.81 more than the load."""
    result = solve_days(night_on_a_battery(penalty, unit_size_kw=unit_kw), method=method)
    assert (result.status, result.npc) == ("optimal", pytest.approx(1000 * pv_kw + 300 * 80 / 0.9, rel=1e-9))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("unit_kw", [None, 1])
def test_a_huge_penalty_that_must_be_paid_is_paid_as_little_as_possible(method, unit_kw):
    """17 kW of PV leaves 12 kW for 8 hours, which returns 77.76 kWh of the night's 80."""
    result = solve_days(night_on_a_battery(1e9, max_size_kw=17, unit_size_kw=unit_kw), method=method)
    penalties = 1e9 * (80 - 12 * 8 * 0.81) * 365 * annuity(0.05, 25)
    assert (result.status, result.npc) == ("optimal", pytest.approx(penalties, rel=SAME_COST))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("size", [1e-6, 1e4, 1e7])
def test_whole_units_are_proven_on_a_site_of_any_size(method, size):
    """With no store, each count of PV units has a cost in closed form. The generator must carry the night's peak."""
    load_kw = np.array([20] * 6 + [30] * 12 + [50] * 5 + [25])
    engine = {"fuel": "oil", "fuel_per_kwh": 0.3, "capex_per_kw": 500, "unit_size_kw": 22.5 * size}
    site = tables(
        load={"site": {"demand_kw": (size * load_kw).tolist()}},
        pv={"pv": {"availability": SUN, "capex_per_kw": 900, "unit_size_kw": 35 * size}},
        generator={"set": engine},
        fuel={"oil": {"price": 0.7}},
    )
    fuel_worth = 0.3 * 0.7 * 365 * annuity(0.05, 25)
    costs = [900 * 35 * n + fuel_worth * np.maximum(load_kw - 35 * n * np.array(SUN), 0).sum() for n in range(12)]
    result = solve_days(site, method=method)
    assert (result.status, result.npc / size) == ("optimal", pytest.approx(min(costs) + 500 * 3 * 22.5, rel=1e-9))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("unit_kw", [None, 30])
def test_a_site_that_costs_nothing_is_proven(method, unit_kw):
    free = {"availability": 1, "capex_per_kw": 0, "max_size_kw": 90, "unit_size_kw": unit_kw}
    result = solve_days(tables(pv={"pv": free}, grid={"import_price": 0.2}), method=method)
    assert (result.status, result.npc) == ("optimal", 0)


@pytest.mark.parametrize("method", METHODS)
def test_a_huge_penalty_does_not_hide_what_earns_without_limit(method):
    site = night_on_a_battery(1e12) | {"grid": {"import_price": 0.6, "export_price": 0.5}}
    with pytest.raises(UnboundedError, match=r"pv\.max_size_kw"):
        solve_days(site, method=method)
