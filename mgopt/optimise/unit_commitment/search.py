"""The unit-commitment search: relax, propose and fit schedules while the cost falls, improve the best, and bound it."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from mgopt.instance.components import Line
from mgopt.lp.program import Program
from mgopt.model.formulation import Formulation
from mgopt.optimise.unit_commitment.bounding import ProgramForRanges, SpatialBranching
from mgopt.optimise.unit_commitment.cuts import relaxation
from mgopt.optimise.unit_commitment.dynamic import SCHEDULE
from mgopt.optimise.unit_commitment.fitting import fit_to_schedule, running_units
from mgopt.optimise.unit_commitment.fix_and_optimise import fix_and_optimise
from mgopt.optimise.unit_commitment.neighbour import (
    acceptable_gap,
    leave_trail,
    neighbours_splits,
    with_neighbours_schedule,
)
from mgopt.optimise.unit_commitment.proposal import propose
from mgopt.optimise.unit_commitment.repair import repair_schedule, restricts_operation
from mgopt.solver.control import SEARCHING, Control, relative_gap
from mgopt.solver.highs import Highs
from mgopt.solver.methods import solve_program
from mgopt.solver.solution import Solution

#: For each round, the relative size of the first Nelder-Mead simplex.
_INITIAL_STEPS = (0.3, 0.1, 0.05, 0.05)
#: A round that saves less than this share of the cost is the last.
_MIN_SAVING = 5e-4
#: Rounding the relaxation leaves a unit off if it runs for less than this share of a step.
_LITTLE = 0.1
#: A neighbour's design is near if its gap is too wide by no more than this.
_NEAR = 0.02


def solve_unit_commitment(
    formulation: Formulation, program: Program, narrowed: ProgramForRanges, control: Control
) -> Solution:
    """Return the best design found, with a lower bound. The search ends if it stalls, even above the target gap.

    The design has a basis only if it is the optimum of the LP that `fix_integers` gives for it.
    """
    if control.stopped:
        return Solution("stopped")
    tree, quiet = SpatialBranching(formulation, program, narrowed), replace(control.quietly(), gap=_MIN_SAVING)
    found, enough = with_neighbours_schedule(formulation, program, quiet), acceptable_gap(control)
    if found.status == "solved":
        control.tell(SEARCHING, found.objective)
        found = replace(found, bound=tree.replay(neighbours_splits(control), found, enough + _NEAR, control))
    else:
        found = Solution("stopped")
    if found.status != "solved" or (relative_gap(found.objective, found.bound) > enough and not control.stopped):
        found = _search(formulation, program, narrowed, tree, found, control)
    if found.status == "solved":
        leave_trail(formulation, program, found, tree.splits, control)
    return found


def _search(
    formulation: Formulation,
    program: Program,
    narrowed: ProgramForRanges,
    tree: SpatialBranching,
    incumbent: Solution,
    control: Control,
) -> Solution:
    """`incumbent` is the neighbour's design, if there is one. If it has a bound it is near, and the search is local."""
    quiet, near = replace(control.quietly(), gap=_MIN_SAVING), math.isfinite(incumbent.bound)
    SCHEDULE.prepare()
    root = solve_program(relaxation(formulation, program), quiet, exactly=False)
    if root.status not in ("solved", "stopped"):
        return root
    if root.status == "stopped" or not SCHEDULE.wait(lambda: control.stopped):
        return incumbent if incumbent.status == "solved" else _at_short_notice(formulation, program, root, quiet)
    root = replace(root, bound=max(root.bound, incumbent.bound)) if near else root
    values, duals = (incumbent if near else root).values, _duals(root, np.zeros(len(program.row_lower)))
    found, added = incumbent, np.arange(formulation.row_count, len(program.row_lower))
    yearly = np.concatenate([added, *(each.rows for each in formulation.constraints if each.steps is None)])
    # A site with lines is scheduled both whole and bus by bus, until one of the two falls behind.
    ways = [False, True] if formulation.years[0].site.instance.all(Line) else [False]
    for number, initial_step in list(enumerate(_INITIAL_STEPS))[near:]:
        control.tell(SEARCHING, incumbent.objective, root.bound)
        fits = {}
        for by_bus in ways:
            hurried = _with_early_deadline(quiet)
            counts = propose(formulation, program, values, duals, initial_step, hurried, by_bus=by_bus)
            if not (number and found.status == "solved" and (counts == running_units(formulation, found.values)).all()):
                fits[by_bus] = fit_to_schedule(formulation, program, counts, quiet)
        if not fits:
            break
        found = min(fits.values(), key=lambda each: each.objective)
        if found.status == "solved":
            ways = [way for way in ways if relative_gap(fits.get(way, found).objective, found.objective) < _NEAR]
        saved = relative_gap(incumbent.objective, found.objective) if found.status == "solved" else 0.0
        incumbent = found if saved > 0 else incumbent
        if control.stopped or relative_gap(incumbent.objective, root.bound) <= control.gap:
            break
        if found.status == "solved":
            if number and saved < _MIN_SAVING:
                break
            values, duals = found.values, duals.copy()
            duals[yearly] = (duals[yearly] + _duals(found, duals)[yearly]) / 2
        else:
            # The schedule broke a yearly limit, so the limits were priced too low.
            duals = duals.copy()
            duals[yearly] *= np.where(program.row_lower[yearly] < program.row_upper[yearly], 2.0, 1.0)
    # An extension may make the generators less useful than the surrogate assumes, so try a schedule with all off.
    doubtful = restricts_operation(formulation, program) and relative_gap(incumbent.objective, root.bound) > control.gap
    if incumbent.status != "solved" and control.stopped:
        return _at_short_notice(formulation, program, root, quiet, counts)
    if (incumbent.status != "solved" or doubtful) and not control.stopped:
        all_off = np.zeros((len(formulation.machines), formulation.steps))
        found = fit_to_schedule(
            formulation, program, repair_schedule(formulation, program, all_off, root.values, quiet), quiet
        )
        incumbent = min(incumbent, found, key=lambda each: each.objective)
    if incumbent.status != "solved":
        search = Highs(program, control)
        search.start_at(Solution("stopped", bound=root.bound))
        return replace(search.solve(), basis=None)
    if relative_gap(incumbent.objective, root.bound) > control.gap:
        control.tell(SEARCHING, incumbent.objective, root.bound)
        sizes = {name: (incumbent.values[column],) * 2 for name, column in formulation.sizes.items()}
        at_size = narrowed({each.owner: sizes[each.owner] for each in formulation.machines if not each.unit_kw})
        if (
            better := fix_and_optimise(formulation, at_size, incumbent.values, _with_early_deadline(quiet))
        ) is not None:
            found = fit_to_schedule(formulation, program, running_units(formulation, better), quiet)
            incumbent = min(incumbent, found, key=lambda each: each.objective)
    bound = tree.lower_bound(root, incumbent, control)
    return Solution("solved", incumbent.values, incumbent.objective, bound)


def _at_short_notice(
    formulation: Formulation, program: Program, root: Solution, control: Control, counts: np.ndarray | None = None
) -> Solution:
    """A design for a search whose time is up. It is finished after the deadline, but not after Ctrl-C.

    With no proposed `counts`, units run wherever the relaxation runs more than a little of one, or else in every step.
    """
    if control.interrupt.is_set():
        return Solution("stopped", bound=root.bound)
    control = replace(control.again(), interrupt=control.interrupt)
    columns = np.array([machines.count for machines in formulation.machines])
    if counts is None:
        relaxed = root.values if len(root.values) else np.ones(len(program.cost))
        counts = np.clip(np.ceil(relaxed[columns] - _LITTLE), program.lower[columns], program.upper[columns])
    found = fit_to_schedule(formulation, program, counts, control)
    if found.status != "solved":
        return Solution("stopped", bound=root.bound)
    return Solution("solved", found.values, found.objective, root.bound)


def _with_early_deadline(control: Control) -> Control:
    """Give a heuristic 40% of the remaining time, leaving the rest for the steps after it."""
    return replace(control, deadline=control.deadline - 0.6 * min(control.seconds_left, 1e9))


def _duals(found: Solution, otherwise: np.ndarray) -> np.ndarray:
    return next(duals for duals in (found.central_duals, found.row_duals, otherwise) if duals is not None)
