"""The order of the search: relax, propose and fit while that pays, then raise the bound."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mgopt.lp.program import Program
from mgopt.model.formulation import Formulation
from mgopt.optimise.unit_commitment.bounding import Bounding, Narrowing
from mgopt.optimise.unit_commitment.fitting import fit, running_units
from mgopt.optimise.unit_commitment.fix_and_optimise import fix_and_optimise
from mgopt.optimise.unit_commitment.proposal import propose
from mgopt.optimise.unit_commitment.repair import repaired, restricts_operation
from mgopt.solver.control import SEARCHING, Control, relative_gap
from mgopt.solver.highs import Highs
from mgopt.solver.methods import solve_program
from mgopt.solver.solution import Solution

#: The share by which each round's search first moves the sizes.
_REACHES = (0.3, 0.1, 0.05, 0.05)
#: A round that saves less than this share of the cost is the last.
_WORTHWHILE = 5e-4


def search_schedules(formulation: Formulation, program: Program, narrowed: Narrowing, control: Control) -> Solution:
    """Ends by itself when it can do no better, even if the gap asked for is not met."""
    quiet = replace(control.quietly(), gap=_WORTHWHILE)
    root = solve_program(program.relaxed(), quiet, exactly=False)
    if root.status != "solved":
        return root
    best, values, duals = (
        Solution("stopped", bound=root.bound),
        root.values,
        _duals(root, np.zeros(len(program.row_lower))),
    )
    added = np.arange(formulation.row_count, len(program.row_lower))
    yearly = np.concatenate([added, *(each.rows for each in formulation.constraints if each.steps is None)])
    for number, reach in enumerate(_REACHES):
        control.tell(SEARCHING, best.objective, root.bound)
        found = fit(formulation, program, propose(formulation, program, values, duals, reach, _hurried(quiet)), quiet)
        saved = relative_gap(best.objective, found.objective) if found.status == "solved" else 0.0
        best = found if saved > 0 else best
        if control.stopped or relative_gap(best.objective, root.bound) <= control.gap:
            break
        if found.status == "solved":
            if number and saved < _WORTHWHILE:
                break
            values, duals = found.values, duals.copy()
            duals[yearly] = (duals[yearly] + _duals(found, duals)[yearly]) / 2
        else:
            # The schedule broke a yearly limit, so the limits were priced too low.
            duals = duals.copy()
            duals[yearly] *= np.where(program.row_lower[yearly] < program.row_upper[yearly], 2.0, 1.0)
    # An extension may make the generators of less use than the outline takes them to be.
    doubtful = restricts_operation(formulation, program) and relative_gap(best.objective, root.bound) > control.gap
    if (best.status != "solved" or doubtful) and not control.stopped:
        none = np.zeros((len(formulation.machines), formulation.steps))
        found = fit(formulation, program, repaired(formulation, program, none, root.values, quiet), quiet)
        best = min(best, found, key=lambda each: each.objective)
    if best.status != "solved":
        search = Highs(program, control)
        search.start_at(Solution("stopped", bound=root.bound))
        return search.solve()
    if relative_gap(best.objective, root.bound) > control.gap:
        control.tell(SEARCHING, best.objective, root.bound)
        sizes = {name: (best.values[column],) * 2 for name, column in formulation.sizes.items()}
        at_size = narrowed({each.owner: sizes[each.owner] for each in formulation.machines if not each.unit_kw})
        if (better := fix_and_optimise(formulation, at_size, best.values, _hurried(quiet))) is not None:
            found = fit(formulation, program, running_units(formulation, better), quiet)
            best = min(best, found, key=lambda each: each.objective)
    bound = Bounding(formulation, program, narrowed, best).raised(root, control)
    return Solution("solved", best.values, best.objective, bound)


def _hurried(control: Control) -> Control:
    """Leaves most of the time for what must follow."""
    return replace(control, deadline=control.deadline - 0.6 * min(control.seconds_left, 1e9))


def _duals(found: Solution, otherwise: np.ndarray) -> np.ndarray:
    return next(duals for duals in (found.central_duals, found.row_duals, otherwise) if duals is not None)
