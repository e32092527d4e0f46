"""The fast path on random networks of buses, against HiGHS alone."""

import numpy as np
import pytest
from effort import cases

import mgopt
from mgopt.optimise.solve import optimise
from mgopt.profiles.site import resolve
from mgopt.solver.barrier import cholesky, crossover
from mgopt.solver.control import Control

HOURS = np.arange(8760)


def network(seed, count):
    """A random tree of lines with one more line, and plant on most buses. Some have hydrogen or a yearly limit."""
    rng = np.random.default_rng(seed)
    buses = ["ac", *(f"bus_{k}" for k in range(1, count))]
    site = {sheet: {} for sheet in ("series", "load", "pv", "battery", "generator", "line")}

    def cost(low, high, unit="kw"):
        return {f"capex_per_{unit}": rng.uniform(low, high), "lifetime_years": 20}

    for k, bus in enumerate(buses):
        sun = np.maximum(-np.cos(2 * np.pi * HOURS / 24), 0) * rng.uniform(0.3, 1, 365).repeat(24)
        site["series"] |= {f"kw_{k}": rng.uniform(5, 20 + 10 * k, 8760).tolist(), f"sun_{k}": sun.tolist()}
        site["load"][f"load_{k}"] = {"demand_kw": f"kw_{k}", "bus": bus}
        losses = {"charge_efficiency": rng.uniform(0.85, 1), "discharge_efficiency": 0.95}
        for sheet, cells in (
            ("pv", cost(600, 1500) | {"availability": f"sun_{k}"}),
            ("battery", cost(150, 500, "kwh") | losses),
            ("generator", cost(300, 900) | {"fuel": "diesel", "fuel_per_kwh": rng.uniform(0.25, 0.35)}),
        ):
            if k == 0 or rng.random() < 0.9:
                site[sheet][f"{sheet}_{k}"] = cells | {"bus": bus}
    for k, ends in enumerate([*((rng.integers(k), k) for k in range(1, count)), (0, count - 1)]):
        joins = {"from_bus": buses[ends[0]], "to_bus": buses[ends[1]], "efficiency": rng.uniform(0.9, 0.99)}
        site["line"][f"line_{k}"] = cost(20, 400) | joins
    if seed % 2:
        site["electrolyser"] = {"stack": cost(100, 600) | {"kwh_per_kg": 52, "bus": buses[-1]}}
        site["hydrogentank"] = {"tank": cost(50, 400, "kg")}
        site["fuelcell"] = {"cell": cost(100, 600) | {"kwh_per_kg": 18}}
    if seed % 3 == 0:
        site["constraints"] = {"min_renewable_fraction": 0.9}
    return site | {"project": {"lifetime_years": 20, "discount_rate": 0.06}, "fuel": {"diesel": {"price": 1.2}}}


def check(site, days, monkeypatch):
    site = resolve(mgopt.load(site), days)
    direct = optimise(site, Control(method="direct"))
    monkeypatch.setattr(crossover, "_solve_with_highs", lambda *_: pytest.fail("fell back"))
    fast = optimise(site, Control())
    assert fast.solution.objective == pytest.approx(direct.solution.objective, rel=1e-9)
    assert fast.gap <= 1e-6
    tie_cost = fast.priced.tie_cost
    assert tie_cost @ fast.values == pytest.approx(tie_cost @ direct.values, rel=1e-4)


@pytest.mark.parametrize("seed", cases(range(2), range(12)))
def test_both_methods_agree_on_a_small_network(seed, monkeypatch):
    check(network(seed, 2 + seed % 4), 2, monkeypatch)


@pytest.mark.slow
@pytest.mark.parametrize("seed", cases([3], range(12)))
def test_both_methods_agree_with_the_sparse_factorisation(seed, monkeypatch):
    monkeypatch.setattr(cholesky, "_WIDE", 0)
    monkeypatch.setattr(cholesky, "_KERNEL_WORK", -1)
    check(network(seed, 2 + seed % 4), 2, monkeypatch)


@pytest.mark.slow
@pytest.mark.parametrize("seed", cases([0], range(4)))
def test_the_long_balance_rows_of_many_buses_stay_out_of_the_border(seed, monkeypatch):
    """Nine days have more such rows than the border can hold."""
    check(network(seed, 10), 9, monkeypatch)
