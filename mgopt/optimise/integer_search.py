"""The choice of a MILP method, and the rounding that gives a search over directions its first incumbent."""

from __future__ import annotations

import itertools
from dataclasses import replace

import numpy as np

from mgopt.lp.program import Program
from mgopt.model.formulation import Formulation
from mgopt.optimise.big_m import lower_bound
from mgopt.optimise.complementarity import fix_integers
from mgopt.optimise.outer_approximation import outer_approximation
from mgopt.solver.control import SEARCHING, Control, relative_gap
from mgopt.solver.highs import Highs
from mgopt.solver.methods import solve_program
from mgopt.solver.scaling import Scaling
from mgopt.solver.solution import Solution

_MAX_ROUNDS = 6
#: With no more integer variables than this, branch and bound needs few nodes.
_FEW_INTEGERS = 8
#: Each operating year has a binary for the limit on net metering. All choices are tried of up to this many.
_MOST_SIDES = 3
#: With more coefficients than this, about a month's, HiGHS does not close a gap that the special searches leave.
_SMALL_PROGRAM = 15_000
#: It may do so in a program of any size that has no more switches than this.
_FEW_SWITCHES = 1000
#: The patience of branch and bound, in reports of progress times the program's coefficients, and its least value.
_PATIENCE_WORK, _LEAST_PATIENCE = 30_000_000, 200


def search_integers(formulation: Formulation, program: Program, control: Control) -> Solution:
    """Solves a MILP. If the search stalls, it sets `control.stalled` and returns its incumbent."""
    switches = np.concatenate([np.zeros(0, dtype=int), *(pair.switches for pair in formulation.complementary)])
    if control.method == "direct":
        return search_with_highs(program, Solution("stopped"), control)
    if not len(switches):
        return _search_without_switches(formulation, program, control)
    integer = program.integer.copy()
    integer[switches] = False
    relaxed = _search_without_switches(formulation, replace(program, integer=integer), control.quietly())
    if relaxed.status in ("infeasible", "stopped"):
        return relaxed
    if relaxed.status != "solved":
        return search_with_highs(program, Solution("stopped"), control)
    if not (integer & ~program.design).any() and (found := _search_grid(formulation, program, relaxed, control)):
        return _finished(program, found, control, easy=len(switches) <= _FEW_SWITCHES)
    first = _round_switches(formulation, program, relaxed, control)
    if first.status == "solved" and relative_gap(first.objective, first.bound) <= control.gap:
        return first
    return search_with_highs(program, first, control)


def search_with_highs(program: Program, start: Solution, control: Control, **options: float) -> Solution:
    """HiGHS's own search, from an incumbent and a bound if `start` has them, until it ends or stalls."""
    control.stalled.clear()
    search = Highs(program, _until_stalled(program, control), None, **options)
    search.start_at(start)
    found = search.solve()
    return (
        replace(found, bound=max(found.bound, min(start.bound, found.objective))) if control.stalled.is_set() else found
    )


def _until_stalled(program: Program, control: Control) -> Control:
    return control.until_stalled(max(_PATIENCE_WORK // (program.matrix.nnz + 1), _LEAST_PATIENCE))


def _search_without_switches(formulation: Formulation, program: Program, control: Control) -> Solution:
    if program.integer.sum() > _FEW_INTEGERS and not (program.integer & ~program.design).any():
        found = outer_approximation(formulation, program, control)
        if found.status == "solved" and relative_gap(found.objective, found.bound) > control.gap:
            found = _on_each_side(formulation, program, found, control)
        return _finished(program, found, control, easy=not formulation.years[0].stores)
    return solve_program(program, _until_stalled(program, control), exactly=False)


def _on_each_side(formulation: Formulation, program: Program, found: Solution, control: Control) -> Solution:
    """Improves `found` by branching on the limit on net metering, if there is one.

    That binary switches a whole year's tariff by big-M rows, so a cut from one side says little about the other.
    """
    sides = [each.columns[0] for each in formulation.variables if each.integer and each.name == "netted"]
    sides = [column for column in sides if program.integer[column] and program.lower[column] < program.upper[column]]
    if not 0 < len(sides) <= _MOST_SIDES:
        return found
    integer, best, bounds = program.integer.copy(), found, []
    integer[sides] = False
    for choice in map(np.array, itertools.product((1.0, 0.0), repeat=len(sides))):
        if control.stopped:
            return replace(best, bound=found.bound)
        one_side = replace(program.bounded(np.array(sides), choice, choice), integer=integer)
        other = _search_without_switches(formulation, one_side, control.quietly())
        bounds.append(lower_bound(other))
        best = min(best, other, key=lambda each: each.objective)
        control.tell(SEARCHING, best.objective, found.bound)
    return Solution("solved", best.values, best.objective, min(max(found.bound, min(bounds)), best.objective))


def _finished(program: Program, found: Solution, control: Control, *, easy: bool) -> Solution:
    """Hands what a special search has left to HiGHS, if there is no design yet or the program is small or `easy`."""
    if found.status == "infeasible" or control.stopped or relative_gap(found.objective, found.bound) <= control.gap:
        return found
    if found.status == "solved" and program.matrix.nnz > _SMALL_PROGRAM and not easy:
        control.stalled.set()
        return found
    return search_with_highs(program, found, control)


def _search_grid(formulation: Formulation, program: Program, relaxed: Solution, control: Control) -> Solution | None:
    """The search over the grid's directions, or None if it does not apply."""
    if not any(year.grid for year in formulation.years):
        return None
    # These import scipy.optimize, which is slow to load.
    from mgopt.optimise.directions import MOST_SIZES, search_directions
    from mgopt.optimise.switched_steps import SwitchedSteps

    steps = SwitchedSteps(formulation, program, relaxed.values)
    if not steps.separable or len(steps.sizes) > MOST_SIZES:
        return None

    def design_for(flows: np.ndarray) -> Solution:
        directed = fix_integers(formulation, replace(program, integer=program.integer & ~program.design), flows)
        directed = replace(directed, integer=program.integer & program.design)
        return _search_without_switches(formulation, directed, control.quietly())

    first = design_for(relaxed.values)
    first = replace(first if first.status == "solved" else Solution("stopped"), bound=relaxed.bound)
    control.tell(SEARCHING, first.objective, first.bound)
    if relative_gap(first.objective, first.bound) > control.gap:
        first = search_directions(formulation, steps, relaxed.values, first, design_for, control)
    return Solution(first.status, first.values, first.objective, first.bound)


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
