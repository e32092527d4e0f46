"""Solving an LP by the barrier method, with or without crossover to a vertex. HiGHS takes over if it stalls."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mgopt.lp.program import Program
from mgopt.solver.barrier.solve import EarlyStop, solve_barrier
from mgopt.solver.barrier.tie_break import OptimalFace, fixed_in_tie_break
from mgopt.solver.barrier.vertex import cross_over
from mgopt.solver.control import Control
from mgopt.solver.highs import Highs
from mgopt.solver.scaling import Scaling
from mgopt.solver.solution import Solution


def solve_to_vertex(program: Program, control: Control) -> Solution:
    """Find an optimal vertex and its basis.

    The barrier method, the tie-break and crossover supply a basis, which is tested on the original program. If it
    fails, HiGHS's simplex method finishes from it, usually in few pivots.
    """
    barrier = solve_barrier(program, control, sharp=True)
    if barrier.solution is None:
        return _after_stall(program, control)
    if barrier.presolved is None or barrier.point is None or control.stopped:
        return barrier.solution
    control.tell("Proving the optimum", barrier.solution.objective, barrier.solution.bound)
    row_duals, face = barrier.point.row_duals(), OptimalFace(barrier.presolved, barrier.point)
    preferred = face.break_ties(control)
    vertex = cross_over(face, preferred or face.centre, row_duals, control)
    solution = vertex.if_optimal(program) if vertex else None
    if solution is None:
        simplex = Highs(program, control)
        if vertex:
            simplex.start_from(vertex.basis)
        solution = simplex.solve()
    if solution.status != "solved":
        return barrier.solution if solution.status == "stopped" else solution
    units, fixed = Scaling.of(program).columns, fixed_in_tie_break(program)
    design, centre = (solution.values / units)[fixed], (barrier.solution.values / units)[fixed]
    same_design = np.allclose(design, centre, 1e-5, 1e-6 * np.abs(centre).max(initial=0.0))
    return replace(
        solution,
        central_duals=barrier.solution.central_duals,
        minimise_over_optima=face.minimise_original if same_design else None,
        tie_broken=bool(same_design and preferred and face.is_as_good(solution.values, preferred)),
    )


def solve_to_interior(program: Program, control: Control, early_stop: EarlyStop | None = None) -> Solution:
    """Find the optimum to about nine digits, in the interior of the optimal face and with no basis.

    If `early_stop` ends the solve, the status is "stopped", and any values are approximate and may be infeasible.
    """
    return solve_barrier(program, control, early_stop).solution or _after_stall(program, control)


def _after_stall(program: Program, control: Control) -> Solution:
    """Classify an LP on which the barrier method stalled, which usually means that it has no optimum.

    A solve without costs tests feasibility, and one over the recession cone looks for an improving ray. Both are far
    quicker than HiGHS, which gets the program if they settle nothing.
    """
    feasibility = solve_barrier(program.costless(), control.quietly()).solution if program.cost.any() else None
    if feasibility and feasibility.status == "infeasible":
        return feasibility
    if feasibility and feasibility.status == "solved":
        ray = solve_barrier(program.recession_cone(np.flatnonzero(program.design)), control.quietly())
        if ray.solution and ray.point and program.is_improving_ray(ray.solution.values):
            return Solution("unbounded")
    return _solve_with_highs(program, control)


def _solve_with_highs(program: Program, control: Control) -> Solution:
    control.tell("Solving directly")
    return Highs(program, control).solve()
