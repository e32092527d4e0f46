"""The searches over directions and tiers, against HiGHS alone, and the rule that ends a search that has stalled."""

import math
import random

import numpy as np
import pytest
from effort import cases
from scipy import sparse
from sites import SUN, annuity, solve_days, tables

import mgopt
from mgopt.lp.program import Program
from mgopt.model.build import formulate
from mgopt.optimise import integer_search
from mgopt.optimise.disjunctions import with_hulls
from mgopt.optimise.outer_approximation import outer_approximation
from mgopt.optimise.size_boxes import ConcaveCut, SizeBoxes
from mgopt.optimise.switched_steps import SwitchedSteps
from mgopt.profiles.site import resolve
from mgopt.solver.control import SEARCHING, Control, Stall
from mgopt.solver.highs import Highs

pytestmark = pytest.mark.slow

LOSSY = {"charge_efficiency": 0.95, "discharge_efficiency": 0.95}


def random_plant(draw):
    """PV and often a battery, beside some of the things that add rows and flows to a step."""
    site = tables(
        load={"site": {"demand_kw": [draw.uniform(5, 60) for _ in range(24)]}},
        pv={"pv": {"availability": SUN, "capex_per_kw": draw.uniform(1200, 3200), "max_size_kw": 400}},
    )
    if draw.random() < 0.7:
        rates = {"charge_rate_per_hour": draw.uniform(0.2, 1), "discharge_rate_per_hour": draw.uniform(0.2, 1)}
        site["battery"] = {"battery": {"capex_per_kwh": draw.uniform(100, 500), "max_size_kwh": 300, **rates, **LOSSY}}
    if draw.random() < 0.3:
        site["generator"] = {"set": {"fuel": "oil", "fuel_per_kwh": 0.3, "capex_per_kw": 300, "max_size_kw": 50}}
        site["fuel"] = {"oil": {"price": draw.uniform(0.4, 0.9)}}
    if draw.random() < 0.3:
        site["constraints"] = {"max_capex": draw.uniform(1e5, 4e5)}
    if draw.random() < 0.2:
        site["project"] |= {"operating_years": "1, 25"}
        site["load"]["site"]["growth_rate"] = 0.02
    return site


def feed_in(seed):
    draw = random.Random(seed)
    grid = {"import_price": 0.16, "export_price": draw.uniform(0.165, 0.22), "max_export_kw": draw.uniform(30, 150)}
    grid |= draw.choice([{}, {}, {"demand_charge_per_kw": 8}, {"max_import_kw": 70}])
    return random_plant(draw) | {"grid": grid}


def tiered(seed):
    draw = random.Random(seed)
    grid = {"import_price": 0.24, "export_price": 0.03, "demand_charge_per_kw": draw.choice([0, 15])}
    grid |= draw.choice([{}, {}, {"net_metering": "monthly"}, {"min_charge_per_month": 2000}])
    tiers = [
        {"tier": "second", "above_kwh": draw.uniform(3e3, 9e3), "import_price": draw.uniform(0.12, 0.3)},
        {"tier": "third", "above_kwh": draw.uniform(1e4, 2e4), "import_price": draw.uniform(0.05, 0.11)},
    ]
    return random_plant(draw) | {"grid": grid, "tiers": tiers}


def written(site, days=1):
    formulation = formulate(resolve(mgopt.load(site), days))
    return formulation, formulation.program()


def exact_cost(program):
    return Highs(program, Control(gap=1e-7)).solve().objective


@pytest.fixture
def _without_highs(monkeypatch):
    """A day is then searched as a year is, with nothing left to HiGHS's own search."""
    monkeypatch.setattr(integer_search, "_SMALL_PROGRAM", 0)
    monkeypatch.setattr(integer_search, "_FEW_SWITCHES", 0)


@pytest.mark.parametrize("seed", cases(range(3), range(30)))
def test_a_cut_from_one_set_of_sizes_holds_at_others(seed):
    formulation, program = written(feed_in(seed))
    steps = SwitchedSteps(formulation, program, np.ones(len(program.cost)))
    here, *others = np.random.default_rng(seed).uniform(0, 0.3, (3, len(steps.sizes))) * steps.box[1]
    found = Highs(steps.hull(here).bounded(steps.sizes, here, np.inf).without_rows([0]), Control()).solve()
    for sizes in others:
        cost = exact_cost(program.bounded(steps.sizes, sizes, sizes))
        for at in (here, sizes):
            assert steps.cut(steps.prices(found), at).at(sizes[None])[0] <= cost + 1e-6 * abs(cost)


@pytest.mark.usefixtures("_without_highs")
@pytest.mark.parametrize("seed", cases(range(2), range(30)))
def test_the_search_over_directions_brackets_the_optimum(seed):
    formulation, program = written(feed_in(seed))
    found, cost = integer_search.search_integers(formulation, program, Control()), exact_cost(program)
    assert found.bound - 1e-6 * abs(cost) <= cost <= found.objective + 1e-6 * abs(cost)


@pytest.mark.usefixtures("_without_highs")
def test_a_feed_in_tariff_without_a_store_is_proven_at_the_best_bend():
    load_kw, sun = 20 + 15 * np.sin(np.arange(24) / 3), np.array(SUN)
    site = tables(
        load={"site": {"demand_kw": list(load_kw)}},
        pv={"pv": {"availability": SUN, "capex_per_kw": 3000, "max_size_kw": 400, "lifetime_years": 25}},
        grid={"import_price": 0.16, "export_price": 0.19, "max_export_kw": 90},
    )

    def cost(size_kw):
        net_kw = load_kw - size_kw * sun
        return 3000 * size_kw + annuity(0.05, 25) * 365 * (0.16 * net_kw.clip(0) + 0.19 * net_kw.clip(-90, 0)).sum()

    bends = np.concatenate([[0, 400], *((load_kw + kw)[sun > 0] / sun[sun > 0] for kw in (0, 90))])
    result = solve_days(site)
    assert (result.status, result.npc) == ("optimal", pytest.approx(min(map(cost, bends[bends <= 400])), rel=1e-6))


@pytest.mark.parametrize("seed", cases(range(2), range(31)))
def test_outer_approximation_proves_the_direct_optimum(seed):
    formulation, program = written(tiered(seed), 1 if seed < 30 else 35)
    found, cost = outer_approximation(formulation, program, Control()), exact_cost(program)
    assert (found.bound, found.objective) == pytest.approx((cost, cost), rel=1e-6)


@pytest.mark.usefixtures("_without_highs")
@pytest.mark.parametrize("seed", cases([3], range(8)))
def test_each_side_of_a_limit_on_net_metering_is_searched(monkeypatch, seed):
    monkeypatch.setattr(integer_search, "_FEW_INTEGERS", 0)
    site = tiered(seed)
    site["grid"] |= {"net_metering": "monthly", "max_net_metering_kw": 60}
    formulation, program = written(site)
    found, cost = integer_search.search_integers(formulation, program, Control()), exact_cost(program)
    assert (found.bound, found.objective) == pytest.approx((cost, cost), rel=1e-6)


def test_a_hull_closes_the_gap_that_a_big_m_leaves():
    """A flow of up to 1 earns 3, and opening it costs 2. With a big-M of 100, the relaxation opens it a hundredth."""
    matrix, both, none = sparse.csr_array([[1.0, -100.0]]), np.ones(2), np.zeros(2)
    binary, no_lower = np.array([False, True]), np.full(1, -np.inf)
    program = Program(np.array([-3.0, 2]), 0.0, matrix, no_lower, np.zeros(1), none, both, binary, both > 0, none)
    hull = with_hulls(program, [np.arange(2)])
    assert (exact_cost(program.relaxed()), exact_cost(hull.relaxed())) == pytest.approx((-2.98, -1))


def test_boxes_close_in_on_the_least_of_the_greatest_cut():
    """The greater of 4 - x - y and min(x + y, 3) is least along x + y = 2, where it is 2."""
    boxes = SizeBoxes((np.zeros(2), np.full(2, 4.0)), -math.inf)
    boxes.cuts += [
        ConcaveCut(np.array([4.0, -1, -1]), np.zeros((0, 3))),
        ConcaveCut(np.array([3.0, 0, 0]), np.array([[-3.0, 1, 1]])),
    ]
    for _ in range(40):
        assert boxes.lowest()[0] <= 2 + 1e-9
        boxes.split()
    assert boxes.lowest()[0] == pytest.approx(2)


@pytest.mark.parametrize(
    ("gaps", "time_limit", "stalls"),
    [([10, 9.5, 9, 8.5], math.inf, True), ([10, 9.5, 9, 7], math.inf, False), ([10, 10, 10, 10], 60, False)],
)
def test_a_search_stalls_by_its_gains_unless_it_has_a_time_limit(gaps, time_limit, stalls):
    stall = Stall(Control(time_limit=time_limit), 3)
    assert [stall.after(100, 100 - gap) for gap in gaps] == [False, False, False, stalls]


def test_a_watched_search_is_still_interrupted_and_does_not_interrupt_its_caller():
    control = Control()
    stalling, other = control.until_stalled(1), control.until_stalled(1)
    for _ in range(2):
        stalling.tell(SEARCHING, 2, 1)
    assert (stalling.stopped, other.stopped, control.stopped) == (True, False, False)
    control.interrupt.set()
    assert other.stopped


@pytest.mark.slow
@pytest.mark.parametrize("method", ["fast", "direct"])
def test_a_stalled_search_gives_the_same_design_and_gap_every_time(monkeypatch, method):
    monkeypatch.setattr(integer_search, "_PATIENCE_WORK", 0)
    monkeypatch.setattr(integer_search, "_LEAST_PATIENCE", 10)
    rates = {"charge_rate_per_hour": 0.35, "discharge_rate_per_hour": 0.45}
    site = tables(
        battery={"battery": {"size_kwh": 300, "capex_per_kwh": 100, **rates, **LOSSY}},
        load={"site": {"demand_kw": [20 + hour for hour in range(24)]}},
        grid={"import_price": 0.16, "export_price": 0.25},
    )
    first, second = (solve_days(site, 4, method=method) for _ in range(2))
    assert (first.status, first.ended_by) == ("feasible", "stall")
    assert (first.npc, first.gap) == (second.npc, second.gap)
