"""The quick solve of a what-if, against HiGHS alone."""

from functools import partial

import pytest
from effort import cases
from random_sites import random_tables
from sites import SUN, tables

import mgopt
from mgopt.accounting.indicators import levelised_served_kwh
from mgopt.accounting.readout import audited_ledger
from mgopt.explain.any_optimum import solve_for_cost
from mgopt.model.build import formulate
from mgopt.optimise.optimum import optimise
from mgopt.profiles.site import resolve
from mgopt.solver.control import Control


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
