"""The choice of a MILP method, and the primal heuristics that give it a first incumbent."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mgopt.lp.program import Program
from mgopt.model.formulation import Formulation
from mgopt.optimise.complementarity import fix_integers
from mgopt.solver.barrier.crossover import solve_to_interior
from mgopt.solver.branch_and_bound import branch_and_bound
from mgopt.solver.control import SEARCHING, Control, relative_gap
from mgopt.solver.highs import Highs
from mgopt.solver.methods import solve_program
from mgopt.solver.scaling import Scaling
from mgopt.solver.solution import Solution

_MAX_ROUNDS = 6
#: With no more integer variables than this, diving finds an incumbent quickly without a heuristic.
_FEW_INTEGERS = 8


def search_integers(formulation: Formulation, program: Program, control: Control) -> Solution:
    """Solve a MILP. With many tariff tiers or switches, a search alone may take minutes to find an incumbent."""
    switches = np.concatenate([np.zeros(0, dtype=int), *(pair.switches for pair in formulation.complementary)])
    many = program.integer.sum() > _FEW_INTEGERS and not (program.integer & ~program.design).any()
    if control.method == "fast" and many:
        # With no store to chain the steps together, HiGHS's own search is the quicker.
        if not formulation.years[0].stores:
            return Highs(program, control).solve()
        incumbent = _alternate(formulation, program, control)
        return (incumbent and _prove_by_no_good_cut(program, incumbent, control)) or branch_and_bound(
            program, control, incumbent
        )
    if control.method == "direct" or not len(switches):
        return solve_program(program, control)
    integer = program.integer.copy()
    integer[switches] = False
    relaxed = solve_program(replace(program, integer=integer), control.quietly(), exactly=False)
    if relaxed.status in ("infeasible", "stopped"):
        return relaxed
    search = Highs(program, control)
    if relaxed.status == "solved":
        first = _round_switches(formulation, program, relaxed, control)
        if first.status == "solved" and relative_gap(first.objective, first.bound) <= control.gap:
            return first
        search.start_at(first)
    return search.solve()


def _prove_by_no_good_cut(program: Program, incumbent: Solution, control: Control) -> Solution | None:
    """Prove the incumbent optimal with one LP, or return None. All free integer variables must be binary.

    The LP is the relaxation with a cut that excludes only the incumbent's assignment:

        sum(x[j] where it has 0) + sum(1 - x[j] where it has 1) >= 1
    """
    free = program.integer & (program.lower < program.upper)
    if (program.lower[free] != 0).any() or (program.upper[free] != 1).any():
        return None
    chosen = free & (incumbent.values > 0.5)
    with_cut = program.relaxed().with_row(free - 2.0 * chosen, 1.0 - chosen.sum())

    def prunes(bound: float, values: np.ndarray | None = None) -> bool:
        return relative_gap(incumbent.objective, bound) <= control.gap / 2

    bound = solve_to_interior(with_cut, control.quietly(), prunes).bound
    return replace(incumbent, bound=min(bound, incumbent.objective)) if prunes(bound) else None


def _round_switches(formulation: Formulation, program: Program, relaxed: Solution, control: Control) -> Solution:
    """A rounding heuristic: fix each switch in the direction of the larger flow, and solve the LP.

    While the cost falls, it repeats with each idle step set to the direction of the lower reduced cost.
    """
    incumbent, directions = Solution("stopped", bound=relaxed.bound), relaxed.values.copy()
    for _ in range(_MAX_ROUNDS):
        found = solve_program(fix_integers(formulation, program, directions), control.quietly())
        if found.status != "solved" or relative_gap(incumbent.objective, found.objective) <= control.gap:
            break
        incumbent = Solution("solved", found.values, found.objective, relaxed.bound)
        control.tell(SEARCHING, incumbent.objective, incumbent.bound)
        if found.reduced_costs is None or relative_gap(incumbent.objective, incumbent.bound) <= control.gap:
            break
        directions = found.values.copy()
        for pair in formulation.complementary:
            idle = np.maximum(directions[pair.forward], directions[pair.backward]) < 1e-7 * Scaling.of(program).flow
            prefers_backward = found.reduced_costs[pair.backward] < found.reduced_costs[pair.forward]
            directions[pair.backward[idle & prefers_backward]] = 1.0
    return incumbent


def _alternate(formulation: Formulation, program: Program, control: Control) -> Solution | None:
    """A heuristic that optimises the integers for a fixed dispatch, and then the reverse, while the cost falls."""
    by_step = [each.columns for each in formulation.variables if len(each.columns) == formulation.steps]
    integers, quiet, incumbent = np.flatnonzero(program.integer), control.quietly(), None
    relaxed = found = solve_program(program.relaxed(), quiet, exactly=False)
    for _ in range(_MAX_ROUNDS):
        if found.status != "solved":
            break
        # The dispatch is accurate to nine digits only, so rows that contain nothing else are dropped.
        fixed = program.fixed(np.concatenate(by_step), found.values)
        constant_rows = abs(program.matrix) @ (fixed.lower < fixed.upper) == 0
        assignment = Highs(fixed.without_rows(np.flatnonzero(constant_rows)), quiet).solve()
        if assignment.status != "solved" or (
            incumbent and relative_gap(incumbent.objective, assignment.objective) <= control.gap
        ):
            break
        found = solve_program(program.fixed(integers, np.round(assignment.values)), quiet, exactly=False)
        if found.status == "solved":
            incumbent = Solution("solved", found.values, found.objective, relaxed.bound)
            control.tell(SEARCHING, incumbent.objective, incumbent.bound)
    return incumbent
