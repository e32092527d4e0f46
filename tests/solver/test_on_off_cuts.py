"""The cuts for a range of sizes keep every schedule, and tighten the relaxation."""

import numpy as np
import pytest
from effort import cases
from sites import SUN, tables

import mgopt
from mgopt.lp.compiler import compile_model
from mgopt.model.build import formulate
from mgopt.model.formulation import Refinements
from mgopt.optimise.unit_commitment.cuts import with_cuts
from mgopt.profiles.site import resolve
from mgopt.solver.control import Control
from mgopt.solver.highs import Highs

pytestmark = pytest.mark.slow

BATTERY = {"capex_per_kwh": 300, "charge_efficiency": 0.9, "discharge_efficiency": 0.9}
ENGINE = {"fuel": "oil", "fuel_per_kwh": 0.2, "fuel_per_kw_hour": 0.08, "min_load_fraction": 0.3, "capex_per_kw": 500}


def model(site, **overrides):
    formulation = formulate(resolve(mgopt.load(site, overrides=overrides), 1), Refinements())
    return formulation, compile_model(formulation, None).program


def test_a_machine_that_must_top_up_the_sun_runs_for_the_whole_step():
    """5 kW of sun leaves half of a 10 kW load. Without the cut, the machine gives that by running for half the time."""
    site = tables(
        load={"site": {"demand_kw": 10}},
        pv={"pv": {"availability": 1, "capex_per_kw": 1e6}},
        generator={"engine": ENGINE | {"size_kw": 10}},
        fuel={"oil": {"price": 0.5}},
    )
    formulation, program = model(site)
    program, on = program.bounded(formulation.sizes["pv"], 5.0, np.inf).relaxed(), formulation.machines[0].count
    assert Highs(program, Control()).solve().values[on] == pytest.approx(0.5)
    assert Highs(with_cuts(formulation, program), Control()).solve().values[on] == pytest.approx(1.0)


@pytest.mark.parametrize("seed", cases(range(4), range(4, 40)))
def test_the_best_schedule_for_random_ranges_meets_their_cuts(seed):
    rng = np.random.default_rng(seed)
    site = tables(
        load={"site": {"demand_kw": rng.uniform(20, 100, 24).tolist(), "unmet_cost_per_kwh": 2}},
        pv={"pv": {"availability": SUN, "capex_per_kw": rng.uniform(500, 3000)}},
        wind={"wind": {"availability": rng.uniform(0, 1, 24).tolist(), "capex_per_kw": rng.uniform(2000, 9000)}},
        generator={"engine": ENGINE | ({"unit_size_kw": 30} if seed % 2 else {"size_kw": 80})},
        fuel={"oil": {"price": 1.0}},
        battery={"battery": BATTERY | {"size_kwh": rng.uniform(0, 60)}},
        constraints={"max_unmet_fraction": 1},
    )
    formulation, program = model(site)
    for name in ("pv", "wind"):
        low = rng.uniform(5, 40)
        program = program.bounded(formulation.sizes[name], low, rng.choice([np.inf, low + rng.uniform(0, 30)]))
    best, cut = Highs(program, Control(gap=0.02)).solve(), with_cuts(formulation, program)
    assert len(cut.row_lower) > len(program.row_lower)
    assert (cut.matrix @ best.values >= cut.row_lower - 1e-4).all()
