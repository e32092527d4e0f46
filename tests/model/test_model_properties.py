"""What must hold on any site, tried on seeded random ones."""

import math
from functools import cache

import pytest
from effort import cases
from pyomo.contrib.appsi.solvers import Highs
from random_sites import METERED, RICH, random_tables
from rescaling import in_other_money
from sites import solve_days

import mgopt
from mgopt.errors import InfeasibleError, UnboundedError
from mgopt.instance.settings import Constraints
from mgopt.lp.pyomo_model import PyomoModel
from mgopt.model.build import formulate
from mgopt.profiles.site import resolve


def outcome(site, days=1, **options):
    """The result, or the infinite cost of a site that has none."""
    try:
        return solve_days(site, days, **options)
    except InfeasibleError:
        return math.inf
    except UnboundedError:
        return -math.inf


def npc(found):
    return found if isinstance(found, float) else modelled_npc(found)


def modelled_npc(result):
    return result.npc + (result.approximations["modelled"] - result.approximations["exact"]).sum()


@cache
def solved(seed):
    return outcome(random_tables(seed))


@pytest.mark.slow
def test_most_random_sites_solve_and_some_do_not():
    costs = [npc(solved(seed)) for seed in range(16)]
    assert sum(map(math.isfinite, costs)) >= 12
    assert {math.inf, -math.inf} <= set(costs)


METERED_SEEDS = [METERED + n for n in (1, 4, 10, 19, 21)]


@pytest.mark.parametrize(
    "seed",
    cases(
        [*range(4), RICH, RICH + 2, RICH + 3, *METERED_SEEDS[:2]], [*range(12), *range(RICH, RICH + 8), *METERED_SEEDS]
    ),
)
def test_the_accounts_add_up(seed):
    result = outcome(random_tables(seed), days=2)
    if isinstance(result, float):
        assert result == solved(seed)
        return
    energy = result.energy_kwh
    assert result.costs.to_numpy().sum() == pytest.approx(result.npc)
    assert result.cash_flow["present_worth"].sum() == pytest.approx(result.npc)
    assert result.lcoe * energy["served"] == pytest.approx(result.annualized_cost)
    assert (result.approximations["modelled"] <= result.approximations["exact"] + 1e-9 * result.npc).all()
    assert result.status == "optimal" or len(result.approximations)
    if not any("initial_soc_fraction" in cells for cells in random_tables(seed).get("battery", {}).values()):
        taken = energy["served"] + energy["distribution_loss"] + energy["storage_loss"] + energy["export"]
        taken += energy["converter_loss"]
        assert energy["generation"] + energy["import"] == pytest.approx(taken)


@pytest.mark.parametrize("seed", cases([1, 2, 3, RICH + 2], [*range(14), RICH + 14]))
def test_tightening_never_lowers_the_cost(seed):
    site, before = random_tables(seed), npc(solved(seed))
    for name, value in site.get("constraints", {"min_renewable_fraction": 0.5}).items():
        tighter = value * (1 + 0.2 * Constraints.parameters()[name].tightens)
        after = npc(outcome(site, overrides={f"constraints.{name}": tighter}))
        assert after >= before or after == pytest.approx(before)


@pytest.mark.parametrize("seed", cases(range(4), range(14)))
@pytest.mark.parametrize("factor", [1e-3, 1e6])
def test_the_currency_does_not_change_the_design(seed, factor):
    before, after = solved(seed), outcome(in_other_money(random_tables(seed), factor))
    assert npc(after) == pytest.approx(factor * npc(before))
    if math.isfinite(npc(before)):
        assert after.sizes == pytest.approx(before.sizes, abs=1e-6)


@pytest.mark.parametrize("seed", [*range(4), RICH + 2, RICH + 3])
def test_pyomo_finds_the_same_optimum_by_itself(seed):
    model = PyomoModel(formulate(resolve(mgopt.load(random_tables(seed)), 1))).model
    solver = Highs()
    solver.config.mip_gap = 1e-9
    assert solver.solve(model).best_feasible_objective == pytest.approx(modelled_npc(solved(seed)))
