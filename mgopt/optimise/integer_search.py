"""The search over whole-number choices. Where they are many, a good design is found before the search begins."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mgopt.lp.program import Program
from mgopt.model.formulation import Formulation
from mgopt.optimise.complementarity import fix_integers
from mgopt.solver.barrier.crossover import solve_closely
from mgopt.solver.branch_and_bound import branch_and_bound
from mgopt.solver.control import SEARCHING, Control, relative_gap
from mgopt.solver.highs import Highs
from mgopt.solver.methods import solve_program
from mgopt.solver.scaling import Scaling
from mgopt.solver.solution import Solution

_MOST_ROUNDS = 6
#: With no more choices than this, the search dives to a design soon enough by itself.
_FEW_CHOICES = 8


def search_integers(formulation: Formulation, program: Program, control: Control) -> Solution:
    """Among many tiers or switches, a search may take minutes to find any design, so it is given a good one first."""
    switches = np.concatenate([np.zeros(0, dtype=int), *(pair.switches for pair in formulation.complementary)])
    many = program.integer.sum() > _FEW_CHOICES and not (program.integer & ~program.design).any()
    if control.method == "fast" and many:
        # With no store to chain the steps together, HiGHS's own search is the quicker.
        if not formulation.years[0].stores:
            return Highs(program, control).solve()
        fitted = _fitted_design(formulation, program, control)
        return (fitted and _proven(program, fitted, control)) or branch_and_bound(program, control, fitted)
    if control.method == "direct" or not len(switches):
        return solve_program(program, control)
    integer = program.integer.copy()
    integer[switches] = False
    relaxed = solve_program(replace(program, integer=integer), control.quietly(), exactly=False)
    if relaxed.status in ("infeasible", "stopped"):
        return relaxed
    search = Highs(program, control)
    if relaxed.status == "solved":
        first = _good_design(formulation, program, relaxed, control)
        if first.status == "solved" and relative_gap(first.objective, first.bound) <= control.gap:
            return first
        search.start_at(first)
    return search.solve()


def _proven(program: Program, found: Solution, control: Control) -> Solution | None:
    """The design with its bound raised, where one LP shows that no change of its yes-or-no choices can pay."""
    free = program.integer & (program.lower < program.upper)
    if (program.lower[free] != 0).any() or (program.upper[free] != 1).any():
        return None
    chosen = free & (found.values > 0.5)
    changed = program.relaxed().with_row(free - 2.0 * chosen, 1.0 - chosen.sum())

    def enough(bound: float, values: np.ndarray | None = None) -> bool:
        return relative_gap(found.objective, bound) <= control.gap / 2

    bound = solve_closely(changed, control.quietly(), enough).bound
    return replace(found, bound=min(bound, found.objective)) if enough(bound) else None


def _good_design(formulation: Formulation, program: Program, relaxed: Solution, control: Control) -> Solution:
    """Follows the larger flow in each step, then turns the idle steps that would gain by it, while that pays."""
    best, leaning = Solution("stopped", bound=relaxed.bound), relaxed.values.copy()
    for _ in range(_MOST_ROUNDS):
        found = solve_program(fix_integers(formulation, program, leaning), control.quietly())
        if found.status != "solved" or relative_gap(best.objective, found.objective) <= control.gap:
            break
        best = Solution("solved", found.values, found.objective, relaxed.bound)
        control.tell(SEARCHING, best.objective, best.bound)
        if found.reduced_costs is None or relative_gap(best.objective, best.bound) <= control.gap:
            break
        leaning = found.values.copy()
        for pair in formulation.complementary:
            idle = np.maximum(leaning[pair.forward], leaning[pair.backward]) < 1e-7 * Scaling.of(program).flow
            leaning[pair.backward[idle & (found.reduced_costs[pair.backward] < found.reduced_costs[pair.forward])]] = (
                1.0
            )
    return best


def _fitted_design(formulation: Formulation, program: Program, control: Control) -> Solution | None:
    """Takes the choices that best fit a dispatch, then the dispatch that best fits those, while that pays."""
    by_step = [each.columns for each in formulation.variables if len(each.columns) == formulation.steps]
    integers, quiet, best = np.flatnonzero(program.integer), control.quietly(), None
    relaxed = found = solve_program(program.relaxed(), quiet, exactly=False)
    for _ in range(_MOST_ROUNDS):
        if found.status != "solved":
            break
        # The dispatch is true to nine digits only, so the rows that it alone is in are not checked again.
        held = program.fixed(np.concatenate(by_step), found.values)
        settled = abs(program.matrix) @ (held.lower < held.upper) == 0
        choices = Highs(held.without_rows(np.flatnonzero(settled)), quiet).solve()
        if choices.status != "solved" or (best and relative_gap(best.objective, choices.objective) <= control.gap):
            break
        found = solve_program(program.fixed(integers, np.round(choices.values)), quiet, exactly=False)
        if found.status == "solved":
            best = Solution("solved", found.values, found.objective, relaxed.bound)
            control.tell(SEARCHING, best.objective, best.bound)
    return best
