"""The quick solve of a what-if, against HiGHS alone."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from effort import cases
from random_sites import random_tables
from sites import SUN, annuity, solve_days, tables

import mgopt
from mgopt.accounting.indicators import levelised_served_kwh
from mgopt.accounting.readout import audited_ledger
from mgopt.explain.any_optimum import solve_for_cost
from mgopt.explain.changes import changed_input, scaled_load
from mgopt.explain.resolving import CaseResolver
from mgopt.explain.worker import Tasks
from mgopt.model.build import formulate
from mgopt.optimise.solve import optimise
from mgopt.profiles.site import resolve
from mgopt.solver.control import Control
from mgopt.solver.highs import Highs
from mgopt.solver.ranging import Vertex

pytestmark = pytest.mark.slow


def both_ways(site_tables):
    site = resolve(mgopt.load(site_tables), 2)
    quick = optimise(site, Control(), None, partial(solve_for_cost, formulate(site)))
    return quick, optimise(site, Control(method="direct"))


def test_spare_sun_is_not_burnt_in_the_battery_or_left_unserved():
    """With free energy to spare, cycling the battery and shedding load both cost nothing."""
    battery = {"size_kwh": 2000, "capex_per_kwh": 1, "charge_efficiency": 0.9, "discharge_efficiency": 0.9}
    pv = {"availability": SUN, "size_kw": 1000, "capex_per_kw": 1}
    site = tables(grid={"import_price": 0.2}, pv={"pv": pv}, battery={"battery": battery})
    quick, direct = both_ways(site | {"constraints": {"max_unmet_fraction": 0.1}})
    assert quick.solution.basis is None
    assert quick.solution.objective == pytest.approx(direct.solution.objective, rel=1e-8)
    assert levelised_served_kwh(audited_ledger(quick)) == pytest.approx(50 * 8760)


@pytest.mark.parametrize("seed", cases(range(4), range(60)))
def test_a_random_site_costs_what_highs_finds(seed):
    quick, direct = both_ways(random_tables(seed))
    assert quick.solution.status == direct.solution.status
    if direct.solution.status == "solved":
        audited_ledger(quick)
        assert quick.solution.objective == pytest.approx(direct.solution.objective, rel=1e-6, abs=1e-6)
        assert quick.bound <= direct.solution.objective + 1e-7 * abs(direct.solution.objective) + 1e-6


def test_a_load_that_only_scales_the_design_needs_no_solve(monkeypatch):
    site = tables(grid={"import_price": 0.2}, pv={"pv": {"availability": SUN, "capex_per_kw": 1000}})
    result = solve_days(site)
    explainer, optimum = result._explain, result._explain._optimum
    monkeypatch.setattr("mgopt.explain.resolving.solve_for_cost", None)
    found = explainer._solver.solve(scaled_load(optimum.site, 1.1), math.nan, Control()).resolved
    assert found.npc == pytest.approx(1.1 * result.npc)
    assert found.sizes["pv"] == pytest.approx(1.1 * result.sizes["pv"])


@pytest.mark.parametrize("seed", cases(range(3), range(40)))
def test_a_basis_is_kept_only_where_it_stays_optimal(seed):
    site, random = resolve(mgopt.load(random_tables(seed)), 1), np.random.default_rng(seed)
    optimum = optimise(site, Control())
    if optimum.solution.basis is None:
        pytest.skip("this site has no solution")
    program, vertex = optimum.priced, Vertex(optimum.priced, optimum.solution.basis, Control())
    bounds = {name: 1.1 * getattr(program, name) for name in ("lower", "upper", "row_lower", "row_upper")}
    scaled = replace(program, cost=0.9 * program.cost, **bounds)
    assert vertex.moved_to(scaled)
    by_size = np.where(program.design, random.uniform(0.5, 2, len(program.cost)), 1.0)
    for changed in (scaled, replace(program, cost=by_size * program.cost), replace(scaled, upper=program.upper)):
        if moved := vertex.moved_to(changed):
            assert moved.objective == pytest.approx(Highs(changed, Control()).solve().objective, rel=1e-7, abs=1e-6)


@pytest.mark.parametrize(("constraints", "solves"), [({}, 1), ({"max_co2_kg_per_year": 1e6}, 2)])
def test_a_fuels_price_and_its_use_share_a_solve_unless_the_fuel_is_limited(constraints, solves, monkeypatch):
    fuel = {"diesel": {"price": 1.0, "co2_kg_per_unit": 2.7}}
    engine = {"engine": {"fuel": "diesel", "fuel_per_kwh": 0.3, "capex_per_kw": 0, "max_size_kw": 100}}
    explainer = solve_days(tables(fuel=fuel, generator=engine, constraints=constraints))._explain
    calls, site, added = [], explainer._optimum.site, 0.03 * 50 * 8760 * annuity(0.05, 25)
    monkeypatch.setattr(
        "mgopt.explain.resolving.optimise", lambda *given, like: calls.append(given) or optimise(*given)
    )
    resolver = CaseResolver(explainer._solver, Control(), Tasks())
    for change in (("diesel.price", 1.0, 1.1), ("engine.fuel_per_kwh", 0.3, 0.33)):
        assert resolver.solve(changed_input(site, *change), added).npc - resolver.base.npc == pytest.approx(added)
    assert len(calls) == solves
