"""An LP solved by the fast path, or directly where that stalls."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mgopt.lp.program import Program
from mgopt.solver.barrier.solve import Enough, solve_barrier
from mgopt.solver.barrier.tie_break import Ties, held_design
from mgopt.solver.control import Control
from mgopt.solver.highs import Highs
from mgopt.solver.solution import Solution


def solve_exactly(program: Program, control: Control) -> Solution:
    """An optimal vertex with its basis. HiGHS has the last word, on the program as it was given."""
    near = solve_barrier(program, control)
    if near.solution is None:
        return _after_stall(program, control)
    if near.presolved is None or near.point is None or control.stopped:
        return near.solution
    control.tell("Proving the optimum", near.solution.objective, near.solution.bound)
    row_duals, ties = near.point.row_duals(), Ties(near.presolved, near.point)
    preferred = ties.preferred(control)
    position = preferred or ties.middle
    basis = ties.basis(position, row_duals, control)
    finishing = Highs(program, control)
    if basis:
        finishing.start_from(near.presolved.basis(basis, position.values, row_duals))
    solution = finishing.solve()
    if solution.status != "solved":
        return near.solution if solution.status == "stopped" else solution
    units, held = finishing.scaling.columns, held_design(program)
    design, middle = (solution.values / units)[held], (near.solution.values / units)[held]
    one_design = np.allclose(design, middle, 1e-5, 1e-6 * np.abs(middle).max(initial=0.0))
    return replace(
        solution,
        central_duals=near.solution.central_duals,
        best_of_ties=ties.best_values if one_design else None,
        tie_broken=bool(one_design and preferred and ties.is_as_good(solution.values, preferred)),
    )


def solve_closely(program: Program, control: Control, enough: Enough | None = None) -> Solution:
    """The optimum to about nine digits, in the middle of any tie, and with no basis.

    Where `enough` ends it early, the status is "stopped", and any values are rough and need not be feasible.
    """
    return solve_barrier(program, control, enough).solution or _after_stall(program, control)


def _after_stall(program: Program, control: Control) -> Solution:
    """A stall mostly means that there is no optimum, which two simpler programs show far sooner than HiGHS would."""
    any_design = solve_barrier(program.costless(), control.quietly()).solution if program.cost.any() else None
    if any_design and any_design.status == "infeasible":
        return any_design
    if any_design and any_design.status == "solved":
        ray = solve_barrier(program.recession_cone(np.flatnonzero(program.design)), control.quietly())
        if ray.solution and ray.point and program.earns(ray.solution.values):
            return Solution("unbounded")
    return _directly(program, control)


def _directly(program: Program, control: Control) -> Solution:
    control.tell("Solving directly")
    return Highs(program, control).solve()
