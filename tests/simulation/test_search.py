"""The search for sizes, on one day that stands for the year."""

import math
from itertools import product

import pytest
from sites import SUN, annuity, tables

import mgopt
from mgopt.profiles.site import resolve
from mgopt.simulation.search import SearchOptions, search_site
from mgopt.simulation.simulate import simulate_site
from mgopt.solver.control import Control

pytestmark = pytest.mark.xdist_group("rules")

STORE = {"capex_per_kwh": 300, "charge_efficiency": 0.9, "discharge_efficiency": 1, "lifetime_cycles": 4000}
ENGINE = {"capex_per_kw": 500, "fuel": "oil", "fuel_per_kwh": 0.25, "fuel_per_kw_hour": 0.06, "min_load_fraction": 0.3}


def island(**overrides):
    site = tables(
        pv={"pv": {"capex_per_kw": 1500, "availability": SUN, "unit_size_kw": 100, "max_size_kw": 300}},
        battery={"battery": STORE | {"unit_size_kwh": 250, "max_size_kwh": 500}},
        generator={"diesel": ENGINE | {"unit_size_kw": 30, "max_size_kw": 60}},
        fuel={"oil": {"price": 0.5}},
        constraints={"min_renewable_fraction": 0.5},
    )
    return resolve(mgopt.load(site, overrides={key.replace("__", "."): value for key, value in overrides.items()}), 1)


def search(site, method="auto", steps=None, designs=600, seed=0, control=None, strategy="cycle-charging"):
    return search_site(site, strategy, SearchOptions(method, steps or {}, designs, seed), control or Control())


def test_grid_and_swarm_find_what_enumeration_by_the_full_books_does():
    site = island()
    every = [
        simulate_site(site, "cycle-charging", {"pv": pv, "battery": battery, "diesel": diesel})
        for pv, battery, diesel in product(range(0, 301, 100), range(0, 501, 250), range(0, 61, 30))
    ]
    ranked = sorted((each for each in every if not each.broken_limits), key=lambda each: each.npc)
    assert 3 < len(ranked) < len(every) - 3
    grid = search(site)
    assert (grid.search.method, len(grid.search.designs), grid.sizes) == ("grid", 36, ranked[0].sizes)
    assert grid.search.runners_up["npc"].tolist() == pytest.approx([each.npc for each in ranked[:11]])
    assert search(site, "swarm").sizes == grid.sizes


def test_the_swarm_finds_the_best_of_a_grid_that_it_only_samples():
    site, steps = island(pv__unit_size_kw=None, battery__unit_size_kwh=None), {"pv": 20, "battery": 30}
    grid = search(site, "grid", steps, designs=2000)
    for seed in (1, 2):
        swarm = search(site, "swarm", steps, designs=600, seed=seed)
        assert len(swarm.search.designs) < len(grid.search.designs) / 2
        assert swarm.sizes == grid.sizes


def test_a_seed_gives_the_same_designs_with_any_number_of_workers():
    site = island(pv__unit_size_kw=None)
    one, two, other = (
        search(site, designs=120, seed=s, control=Control(threads=n)) for s, n in ((1, 1), (1, 2), (2, 1))
    )
    assert one.search.designs.equals(two.search.designs)
    assert not one.search.designs.equals(other.search.designs)


def test_a_derived_range_holds_the_optimum_worked_out_on_paper():
    # Each kW of PV saves the grid's price while its output is used. The hours of 0.3 kW/kW fill at 50 / 0.3 kW; a
    # kW short of that still saves 0.8 kWh a day, and one beyond it 0.2. The price lies between the two.
    price = 0.5 * 365 * 0.2 * annuity(0.05, 25)
    site = tables(pv={"pv": {"capex_per_kw": price, "availability": SUN}}, grid={"import_price": 0.2})
    result = search(resolve(mgopt.load(site), 1), designs=200, strategy="load-following")
    assert result.sizes["pv"] == pytest.approx(50 / 0.3, abs=0.1)
    assert result.search.ranges.loc["pv", "derived"]
    assert result.baseline.npc == pytest.approx(50 * 8760 * 0.2 * annuity(0.05, 25))


def test_a_derived_range_grows_to_what_the_rule_needs():
    # With foresight a battery of 200 kWh, charged from the grid, carries the evening's outage. Under load following
    # only the sun can charge it, and PV so dear is not in the optimiser's design at all.
    up = [1] * 18 + [0] * 4 + [1] * 2
    site = tables(
        load={"site": {"demand_kw": [0] * 18 + [50] * 4 + [0] * 2}},
        pv={"pv": {"capex_per_kw": 100, "availability": [share / 20 for share in SUN]}},
        battery={"battery": STORE | {"size_kwh": 200, "charge_efficiency": 1}},
        grid={"import_price": 0.01, "availability": up},
    )
    result = search(resolve(mgopt.load(site), 1), designs=150, strategy="load-following")
    assert result.sizes["pv"] == pytest.approx(200 / 0.24, rel=0.01)


def test_where_nothing_meets_the_limits_the_nearest_design_is_named():
    with pytest.raises(mgopt.InfeasibleError, match="The nearest has pv 100 kW") as caught:
        search(island(pv__max_size_kw=100))
    assert caught.value.conflict == ("constraints.min_renewable_fraction",)


def test_an_interrupt_keeps_the_best_so_far_and_a_spent_limit_says_so():
    control = Control()
    control.listener = lambda progress: progress.best and control.interrupt.set()
    result = search(island(pv__unit_size_kw=None), control=control)
    assert result.interrupted and not result.search.finished and len(result.search.designs) <= 40
    with pytest.raises(mgopt.StoppedError):
        search(island(), control=Control(deadline=-math.inf))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "swam"}, "Did you mean swarm"),
        ({"designs": 0}, "designs: 0 is not"),
        ({"seed": -1}, "seed: -1"),
        ({"steps": {"batery": 250}}, "Did you mean battery"),
        ({"steps": {"pv": 150}}, "multiple of 100"),
        ({"steps": {"pv": 0}}, "not a number above zero"),
        ({"method": "grid", "steps": {"pv": 100, "battery": 250}, "designs": 10}, "the grid has 24 designs"),
    ],
)
def test_bad_options_are_named(options, words):
    with pytest.raises(mgopt.InputError, match=words):
        search(island(), **options)
