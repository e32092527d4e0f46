"""Complementarity of flows, and the tie-break among dispatches of equal cost.

Pairs such as charge and discharge, or import and export, must satisfy `forward * backward = 0` in each step. The LP
omits this condition. The tie-break removes the violations that gain nothing. Those that remain lower the cost, so their
steps get a binary switch and the model is solved again.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mgopt.errors import StoppedError
from mgopt.lp.array_model import ComplementaryFlows
from mgopt.lp.program import Program
from mgopt.model.formulation import Formulation
from mgopt.model.technologies.line import circling_steps
from mgopt.solver.barrier.tie_break import fixed_in_tie_break, tie_break_cost
from mgopt.solver.control import Control
from mgopt.solver.highs import PRIMAL_SIMPLEX, Highs
from mgopt.solver.methods import solve_program
from mgopt.solver.scaling import Scaling, cost_scale
from mgopt.solver.solution import Solution

#: Flows below this share of the site's peak load, or of the pair's largest flow, are rounding.
_FLOW_FRACTION = 1e-8
#: Scaled duals below this are rounding.
_DUAL_TOLERANCE = 1e-8
#: Costs that differ by less than this share are the same.
_SAME_COST = 2e-7
#: The penalty on flow that restores complementarity where the duals cannot, as a share of the typical price.
_FLOW_PENALTY = 1e-5


def simultaneous_steps(formulation: Formulation, values: np.ndarray) -> dict[str, np.ndarray]:
    """By component, the steps that violate complementarity, because both of its flows are positive.

    Power that goes round a loop of lines is a violation too.
    """
    found = {
        pair.owner: np.flatnonzero(np.minimum(values[pair.forward], values[pair.backward]) > _rounding_kw(pair, values))
        for pair in formulation.complementary
    }
    for owner, steps in circling_steps(formulation, values).items():
        found[owner] = np.union1d(found[owner], steps)
    return {owner: steps for owner, steps in found.items() if len(steps)}


def fix_integers(formulation: Formulation, program: Program, values: np.ndarray) -> Program:
    """The LP that remains when every integer variable is fixed at its entry in `values`.

    The big-M rows of a switch are replaced by a zero bound on the flow that it closes, so no big-M affects the duals.
    """
    lp = program.fixed(np.flatnonzero(program.integer), np.round(values)).relaxed()
    for machines in formulation.machines:
        on = values[machines.count] > 0.5
        lp = lp.without_rows(machines.tightening_rows).bounded(machines.running[~on], 0.0, 0.0)
        if not machines.unit_kw:
            lp = lp.with_equations(machines.whole_rows[on])
        if machines.starts:
            lp = machines.starts.fixed(lp, np.round(values[machines.count]))
    for pair in formulation.complementary:
        if len(steps := pair.switched_steps):
            closed = closed_flows(pair, steps, values)
            forwards = closed == pair.backward[steps]
            lp = lp.without_rows(pair.switch_rows).bounded(closed, 0.0, 0.0).bounded(pair.switches, forwards, forwards)
    return lp


def closed_flows(pair: ComplementaryFlows, steps: np.ndarray, values: np.ndarray) -> np.ndarray:
    """In each of these steps, the column of the flow that does not run: the backward one, where neither does."""
    forward, backward = pair.forward[steps], pair.backward[steps]
    return np.where(values[backward] > values[forward] + _rounding_kw(pair, values), forward, backward)


def _rounding_kw(pair: ComplementaryFlows, values: np.ndarray) -> float:
    return _FLOW_FRACTION * float(max(pair.peak_load_kw, values[pair.forward].max(), values[pair.backward].max()))


def break_ties(
    formulation: Formulation, program: Program, solution: Solution, control: Control, *, any_tie: bool = False
) -> np.ndarray:
    """Among the dispatches of the same design and cost, find the one that minimises the tie-break cost.

    It violates complementarity only where that lowers the cost. The barrier method has usually found it already. With
    `any_tie`, for a caller that reports no dispatch, any optimum that satisfies complementarity is accepted.
    """
    values = solution.values
    if solution.row_duals is not None:
        if not solution.tie_broken and (not any_tie or simultaneous_steps(formulation, values)):
            values = _minimise_tie_cost(program, solution, control)
        if not simultaneous_steps(formulation, values):
            return values
    # A search that was stopped has no duals, and a dual that is only rounding error can fix two simultaneous flows in
    # place. A small penalty on flow deals with both cases.
    fixed = program.fixed(np.flatnonzero(fixed_in_tie_break(program)), values)
    penalised = replace(
        fixed, cost=program.cost + _FLOW_PENALTY / cost_scale(program) * np.maximum(program.tie_cost, 0.0)
    )
    resolved = solve_program(penalised, control.quietly())
    if resolved.status != "solved" or (solution.basis and _costs_more(program, resolved.values, solution.values)):
        return values
    return resolved.values if resolved.tie_broken else _minimise_tie_cost(penalised, resolved, control)


def _minimise_tie_cost(program: Program, solution: Solution, control: Control) -> np.ndarray:
    """Minimise the tie-break cost over the optimal face, with the design fixed.

    By complementary slackness, that face is where every column and row with a nonzero dual keeps its value.
    """
    values = solution.values
    if solution.row_duals is None or solution.reduced_costs is None:
        return values
    scaling, activity = Scaling.of(program), program.matrix @ values
    rounding = _DUAL_TOLERANCE * scaling.flow / scaling.cost_scale(program)
    nonzero_reduced_cost = np.abs(solution.reduced_costs) * scaling.columns > rounding
    fixed = fixed_in_tie_break(program) | nonzero_reduced_cost | (program.lower == program.upper)
    active_rows = (np.abs(solution.row_duals) * scaling.rows > rounding) | (program.row_lower == program.row_upper)
    if solution.basis and (solution.basis.basic | np.append(fixed, active_rows)).all():
        return values  # Nothing outside the basis is free to move, so there is no tie.
    face = replace(
        program.relaxed().fixed(np.flatnonzero(fixed), values),
        cost=tie_break_cost(program, scaling),
        offset=0.0,
        row_lower=np.where(active_rows, activity, np.minimum(program.row_lower, activity)),
        row_upper=np.where(active_rows, activity, np.maximum(program.row_upper, activity)),
    )
    try:
        best = Highs(face, control.quietly(), 1.0).solve()
        if best.status != "solved" and solution.basis:
            # Rounding in the fixed values can make presolve report infeasibility. A warm start skips presolve.
            warm = Highs(face, control.quietly(), 1.0, simplex_strategy=PRIMAL_SIMPLEX)
            warm.start_from(solution.basis)
            best = warm.solve()
    except StoppedError:
        return values
    return best.values if best.status == "solved" and not _costs_more(program, best.values, values) else values


def _costs_more(program: Program, values: np.ndarray, than: np.ndarray) -> bool:
    """Whether `values` cost more. If costs and income nearly cancel, the tolerance is relative to their sum."""
    scale = max(abs(program.objective(than)), 1e-3 * float(np.abs(program.cost) @ np.abs(than)))
    return bool(program.cost @ (values - than) > _SAME_COST * scale)
