"""An interrupted search keeps its design."""

import pytest

import mgopt
from mgopt.api import solve_site
from mgopt.inputs.workbook.jobs import STARTERS
from mgopt.profiles.site import resolve
from mgopt.solver.control import SEARCHING, Control


@pytest.mark.slow
def test_a_design_that_is_an_interior_point_is_kept():
    """Its battery charges and discharges at once wherever sun is curtailed, until the design is solved exactly."""
    machine = {"genset.min_load_fraction": 0.6, "genset.fuel_per_kw_hour": 0.08, "genset.min_run_hours": 12}
    heard = []

    def stop_at_the_first_design(progress):
        if progress.stage == SEARCHING and progress.best is not None:
            heard.append(progress.best)
            control.interrupt.set()

    control = Control(listener=stop_at_the_first_design)
    result = solve_site(resolve(mgopt.load(STARTERS["off-grid"].tables, overrides=machine)), control)
    assert (result.status, result.ended_by) == ("feasible", "interrupt")
    assert result.npc <= heard[0] * (1 + 1e-6)
