"""Start costs and minimum run times, against paper and against a count of every schedule."""

import itertools

import numpy as np
import pytest
from effort import cases
from model.paper import daily_cost, demand, diesel, paper
from sites import solve_days

import mgopt
from mgopt.instance.components import Generator
from mgopt.model.ledger import Ledger
from mgopt.model.unit_commitment import account_for_running
from mgopt.profiles.site import resolve

#: 10 kW in two spells of two hours, with one hour between them.
SPELLS = [0] * 8 + [10, 10, 0, 10, 10] + [0] * 11
#: 10 a day for the machine, and 0.3 for each of the 40 kWh. An hour at the minimum load of 5 kW costs 1.5.
PLAIN = 10 + 12


def spells(load=SPELLS, **cells):
    return paper(demand(load), diesel(**{"size_kw": 10, "min_load_fraction": 0.5} | cells))


@pytest.mark.parametrize(
    ("cells", "extra", "starts"),
    [
        ({"start_cost": 1}, 2 * 1, 2),
        ({"start_cost": 2}, 2 + 1.5, 1),
        ({"start_cost": 40}, 20 * 1.5, 0),
        ({"min_run_hours": 2}, 0, 2),
        ({"min_run_hours": 2.1}, 1.5, 1),
        ({"min_run_hours": 8, "start_cost": 1}, 1 + 4 * 1.5, 1),
        ({"min_run_hours": 30}, 20 * 1.5, 0),
        ({"start_cost": 1, "unit_size_kw": 5}, 2 * (1 + 0.75), 2),
    ],
)
def test_a_machine_idles_where_that_is_cheaper_than_a_start_or_its_run_is_not_over(cells, extra, starts):
    result = solve_days(spells(**cells))
    assert result.npc / 365 == pytest.approx(PLAIN + extra)
    assert result.plant.loc["engine", "starts_per_year"] == pytest.approx(365 * starts)


def test_a_run_goes_on_from_the_end_of_the_year_into_its_start():
    assert daily_cost(spells([10, 10] + [0] * 20 + [10, 10], min_run_hours=4, start_cost=1)) == pytest.approx(PLAIN + 1)


def test_a_run_ends_where_the_generator_is_not_available():
    available = [0] * 8 + [1] * 5 + [0] * 11
    assert daily_cost(spells(min_run_hours=9, availability=available)) == pytest.approx(PLAIN + 1.5)


def test_a_start_costs_the_same_at_any_step_length():
    site = spells(start_cost=1, min_run_hours=5.25)
    assert daily_cost(site, overrides={"project.timestep_minutes": 30}) == pytest.approx(PLAIN + 1 + 1.5 * 1.5)


@pytest.mark.slow
def test_the_marginal_cost_of_a_start_is_the_number_of_starts():
    result = solve_days(spells(start_cost=1))
    assert result.sensitivities.loc["engine.start_cost", "npc_per_unit"] == pytest.approx(2 * 365)


@pytest.mark.parametrize(
    ("running", "controlled", "starts", "faults"),
    [
        ([0] * 21 + [1] * 3, False, 1, 0),
        ([0] * 22 + [1] * 2, False, 1, 1),
        ([0] * 22 + [1] * 2, True, 1, 0),
        ([1] + [0] * 21 + [1] * 2, False, 1, 0),
        ([1] + [0] * 21 + [1] * 2, True, 2, 1),
    ],
)
def test_the_audit_finds_a_short_run_and_knows_that_a_controllers_year_has_ends(running, controlled, starts, faults):
    site = resolve(mgopt.load(spells(min_run_hours=3, start_cost=2)), 1)
    kw = 10.0 * np.array(running)
    dispatch = {"engine.running_kw": kw, "engine.output_kw": kw, "engine.spilled_kw": 0 * kw}
    ledger = Ledger(site, {"engine": 10}, dispatch, {} if controlled else None)
    account_for_running(ledger, site.instance.all(Generator)[0], np.ones(24))
    assert len(ledger.faults) == faults
    assert ledger.running_cost_per_year == pytest.approx(365 * 2 * starts)


@pytest.mark.parametrize("seed", cases([0], range(1, 12)))
def test_the_cost_is_the_least_of_every_schedule_of_two_machines(seed):
    """The load changes every four hours and runs are whole such blocks, so a day has few schedules worth trying."""
    random = np.random.default_rng(seed)
    load, blocks, price = random.choice([0, 4, 9], 6), int(random.integers(1, 4)), float(random.uniform(0, 4))

    def lasts(on):
        return all(on[(t + k) % 6] for t in range(6) if on[t] > on[t - 1] for k in range(blocks))

    allowed = np.array([on for on in itertools.product((0, 1), repeat=6) if lasts(on)])
    count, starts = allowed[:, None] + allowed, (allowed > np.roll(allowed, 1, axis=1)).sum(axis=1)
    costs = 4 * 0.3 * np.maximum(load, 2.5 * count).sum(axis=2) + price * (starts[:, None] + starts)
    least = 10 + costs[(5 * count >= load).all(axis=2)].min()
    site = spells(np.repeat(load, 4).tolist(), unit_size_kw=5, start_cost=price, min_run_hours=4 * blocks)
    assert daily_cost(site) == pytest.approx(least, rel=2e-4)
