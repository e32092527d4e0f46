"""The monthly peaks of a demand charge are not taken for the many sizes of a network."""

import pytest
from sites import SUN, tables

import mgopt
from mgopt.model.build import formulate
from mgopt.profiles.site import resolve
from mgopt.solver.barrier import interior
from mgopt.solver.barrier.solve import solve_barrier
from mgopt.solver.control import Control


@pytest.mark.slow
def test_twelve_peaks_and_two_sizes_take_the_ordinary_path(monkeypatch):
    site = tables(
        grid={"import_price": 0.2, "demand_charge_per_kw": 12},
        pv={"pv": {"availability": SUN, "capex_per_kw": 900}},
        battery={"battery": {"capex_per_kwh": 250, "charge_efficiency": 0.9, "discharge_efficiency": 0.9}},
    )
    program = formulate(resolve(mgopt.load(site))).program()
    usual = solve_barrier(program, Control()).solution
    monkeypatch.setattr(interior, "_FEW_SIZES", 1000)
    assert (solve_barrier(program, Control()).solution.values == usual.values).all()
