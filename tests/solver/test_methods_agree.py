"""The fast path against HiGHS alone, which is the reference."""

import pytest
from effort import cases
from random_sites import METERED, RICH, random_tables
from sites import SUN, solve_days, tables

import mgopt
from mgopt.optimise.solve import optimise
from mgopt.profiles.site import resolve
from mgopt.solver.barrier import crossover, solve
from mgopt.solver.control import Control

RICH_SEEDS = range(RICH + 10, RICH + 24)
METERED_SEEDS = cases([METERED + 5, METERED + 18], range(METERED + 1, METERED + 20))


def outcome(site, method):
    found = optimise(resolve(mgopt.load(site), 2), Control(method=method)).solution
    return found.objective if found.status == "solved" else found.status


def close_to(end):
    return end if isinstance(end, str) else pytest.approx(end, rel=1e-6)


def generous_export(site):
    """Most such sites are unbounded, which few random ones are."""
    site["grid"] = {"import_price": 0.6, "export_price": 0.5}
    site.pop("tariff", None)
    site["constraints"] = {}
    return site


def impossible_share(site):
    return site | {"constraints": {"min_reo_fraction": 5, "max_capex": 1000}}


@pytest.mark.parametrize(
    "seed", cases(range(100, 110), range(100, 132)) + cases(RICH_SEEDS[:5], RICH_SEEDS) + METERED_SEEDS
)
def test_both_methods_reach_the_same_optimum(seed):
    direct = outcome(random_tables(seed), "direct")
    assert outcome(random_tables(seed), "fast") == close_to(direct)


@pytest.mark.parametrize(("change", "end"), [(generous_export, "unbounded"), (impossible_share, "infeasible")])
@pytest.mark.slow
def test_both_methods_agree_where_there_is_no_optimum(change, end):
    ends = [[outcome(change(random_tables(seed)), method) for seed in range(12)] for method in ("direct", "fast")]
    assert ends[1] == [close_to(end) for end in ends[0]]
    assert ends[0].count(end) >= 3


ISLAND = tables(
    pv={"pv": {"availability": SUN, "capex_per_kw": 1000}},
    battery={"battery": {"capex_per_kwh": 300, "charge_efficiency": 1, "discharge_efficiency": 1}},
)


def test_an_ordinary_site_never_needs_the_direct_solve(monkeypatch):
    monkeypatch.setattr(crossover, "_solve_with_highs", lambda *_: pytest.fail("fell back"))
    # 1,200 kWh a day at 4.8 kWh for each kW.
    assert solve_days(ISLAND, 7).sizes["pv"] == pytest.approx(250)


def test_a_stall_falls_back_to_the_direct_solve(monkeypatch):
    monkeypatch.setattr(solve, "iterates", lambda *_, **__: iter(()))
    result = solve_days(ISLAND, 7)
    assert (result.status, result.sizes["pv"]) == ("optimal", pytest.approx(250))
