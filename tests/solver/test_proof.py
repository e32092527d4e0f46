"""Nothing is called optimal on a solver's word alone."""

import math
from dataclasses import replace

import highspy
import numpy as np
import pytest
from scipy import sparse
from sites import SUN, solve_days, tables

import mgopt
from mgopt.accounting.readout import audited_ledger
from mgopt.errors import AuditError, StoppedError
from mgopt.lp.program import Program
from mgopt.optimise import single_solve
from mgopt.optimise.solve import optimise
from mgopt.profiles.site import resolve
from mgopt.results.assemble import assemble
from mgopt.solver import proof
from mgopt.solver.certificate import certify
from mgopt.solver.control import Control
from mgopt.solver.highs import Highs
from mgopt.solver.methods import solve_program


def two_sources(cheap_limit=6.0):
    """A demand of 10 is met at a price of 1, up to a limit, and at a price of 3."""
    none, no = np.zeros(2), np.zeros(2, dtype=bool)
    demand, upper = np.array([10.0]), np.array([cheap_limit, np.inf])
    return Program(np.array([1.0, 3.0]), 0.0, sparse.csr_array([[1.0, 1.0]]), demand, demand, none, upper, no, no, none)


@pytest.mark.parametrize(
    ("values", "price", "gap", "bound"),
    [([6, 4], 3, 0, 18), ([5, 5], 3, 2, 18), ([6, 4], 1, 8, 10), ([6, 4], 4, 0, -math.inf)],
    ids=["optimal", "dearer", "weak duals", "infeasible duals"],
)
def test_the_certificate_is_that_of_weak_duality(values, price, gap, bound):
    found = certify(two_sources(), np.array(values, dtype=float), np.array([float(price)]))
    assert (found.duality_gap, found.bound) == pytest.approx((gap, bound))
    assert found.holds() == (found.cost == pytest.approx(bound))


def test_a_scale_that_hides_every_price_is_repaired():
    program = two_sources(20.0)
    highs = Highs(program, Control(), 1e-12, presolve="off")
    highs.start_from(Highs(replace(program, cost=program.cost[::-1]), Control()).solve().basis)
    found = highs.solve()
    assert (found.objective, found.bound) == pytest.approx((10, 10))


def island(**pv):
    """1,200 kWh a day takes 250 kW of PV. The battery holds the 750 kWh that the sun leaves short."""
    battery = {"capex_per_kwh": 300, "charge_efficiency": 1, "discharge_efficiency": 1}
    site = tables(pv={"pv": {"availability": SUN, "capex_per_kw": 1000} | pv}, battery={"battery": battery})
    return resolve(mgopt.load(site), 1)


LEAST = 250 * 1000 + 750 * 300


def overbuilding(program, control):
    """A faulty solver: it buys 300 kW of PV, and calls that optimal."""
    return solve_program(program.bounded(np.flatnonzero(program.cost == 1000), 300.0, np.inf), control)


def test_a_false_optimum_is_solved_again():
    result = assemble(optimise(island(), Control(), solve_linear=overbuilding), Control())
    assert (result.status, result.npc) == ("optimal", pytest.approx(LEAST))


def test_a_false_optimum_that_cannot_be_repaired_is_only_feasible(monkeypatch):
    class GivingUp(Highs):
        def solve(self):
            raise StoppedError("HiGHS gave up.")

    monkeypatch.setattr(proof, "Highs", GivingUp)
    result = assemble(optimise(island(), Control(), solve_linear=overbuilding), Control())
    assert (result.status, result.ended_by, result.sizes["pv"]) == ("feasible", "precision", pytest.approx(300))
    assert result.npc * (1 - result.gap) <= LEAST * (1 + 1e-9)


def test_the_audit_withholds_a_claim_that_the_duals_do_not_prove():
    true = optimise(island(), Control())
    false = overbuilding(true.priced, Control())
    with pytest.raises(AuditError, match="duality gap"):
        audited_ledger(replace(true, solution=false, values=false.values))


@pytest.mark.parametrize("bound", [0.9 * LEAST, 2 * LEAST], ids=["short of a proof", "above the design's cost"])
def test_a_search_whose_bound_does_not_hold_up_is_done_again(monkeypatch, bound):
    def faulty_search(formulation, program, control):
        return replace(overbuilding(program, control), bound=bound)

    monkeypatch.setattr(single_solve, "search_integers", faulty_search)
    result = assemble(optimise(island(unit_size_kw=50), Control()), Control())
    assert (result.status, result.npc) == ("optimal", pytest.approx(LEAST))


def test_runs_may_differ_in_threads_and_each_releases_its_scheduler(monkeypatch):
    """HiGHS refuses a run whose `threads` differs from that of a scheduler which the thread still holds."""
    released, release = [], highspy.Highs.resetThreadScheduler
    monkeypatch.setattr(highspy.Highs, "resetThreadScheduler", lambda wait: released.append(wait) or release(wait))
    costs = [Highs(two_sources(), Control(threads=threads)).solve().objective for threads in (2, 1, 3)]
    assert (costs, released) == ([18] * 3, [False] * 3)


def test_a_tiny_coefficient_does_not_set_the_unit_of_a_column():
    """With next to no flow between its tanks, a quarter of the battery must hold the night's 750 kWh."""
    battery = {"capex_per_kwh": 300, "charge_efficiency": 1, "discharge_efficiency": 1}
    battery |= {"kinetic_capacity_fraction": 0.25, "kinetic_rate_per_hour": 1e-9}
    site = tables(pv={"pv": {"availability": SUN, "capex_per_kw": 1000, "size_kw": 250}}, battery={"battery": battery})
    assert solve_days(site).sizes["battery"] == pytest.approx(4 * 750, rel=1e-6)
