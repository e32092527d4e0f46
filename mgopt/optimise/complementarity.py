"""The tie-break among dispatches of equal cost, and the opposing flows that remain after it because they pay."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mgopt.errors import StoppedError
from mgopt.lp.array_model import ComplementaryFlows
from mgopt.lp.program import Program
from mgopt.model.formulation import Formulation
from mgopt.solver.barrier.tie_break import held_design, tie_break_cost
from mgopt.solver.control import Control
from mgopt.solver.highs import Highs
from mgopt.solver.methods import solve_program
from mgopt.solver.scaling import Scaling, cost_scale
from mgopt.solver.solution import Solution

#: Flows below this share of the site's peak load, or of the pair's largest flow, are rounding.
_FLOW_FRACTION = 1e-8
#: Scaled duals below this are rounding.
_DUAL = 1e-8
#: Costs that differ by less than this share are the same.
_SAME_COST = 2e-7
#: As a share of the typical price: the charge that clears opposing flows where duals cannot.
_FLOW_CHARGE = 1e-5
_PRIMAL_SIMPLEX = 4


def simultaneous_steps(formulation: Formulation, values: np.ndarray) -> dict[str, np.ndarray]:
    """By component, the steps in which both of its flows run."""
    found = {
        pair.owner: np.flatnonzero(np.minimum(values[pair.forward], values[pair.backward]) > _rounding_kw(pair, values))
        for pair in formulation.complementary
    }
    return {owner: steps for owner, steps in found.items() if len(steps)}


def fix_integers(formulation: Formulation, program: Program, values: np.ndarray) -> Program:
    """The LP that is left when every whole-number choice is held.

    A switch becomes a plain bound on the flow that it closes, so that its helper bounds get no part in the prices.
    """
    left = program.fixed(np.flatnonzero(program.integer), np.round(values)).relaxed()
    for machines in formulation.machines:
        on = values[machines.count] > 0.5
        left = left.without_rows(machines.tightening_rows).bounded(machines.running[~on], 0.0, 0.0)
        if not machines.unit_kw:
            left = left.with_equations(machines.whole_rows[on])
    for pair in formulation.complementary:
        if len(steps := pair.switched_steps):
            closed = closed_flows(pair, steps, values)
            forwards = closed == pair.backward[steps]
            left = (
                left.without_rows(pair.switch_rows).bounded(closed, 0.0, 0.0).bounded(pair.switches, forwards, forwards)
            )
    return left


def closed_flows(pair: ComplementaryFlows, steps: np.ndarray, values: np.ndarray) -> np.ndarray:
    """In each of these steps, the column of the flow that does not run: the backward one, where neither does."""
    forward, backward = pair.forward[steps], pair.backward[steps]
    return np.where(values[backward] > values[forward] + _rounding_kw(pair, values), forward, backward)


def _rounding_kw(pair: ComplementaryFlows, values: np.ndarray) -> float:
    return _FLOW_FRACTION * float(max(pair.peak_load_kw, values[pair.forward].max(), values[pair.backward].max()))


def break_ties(
    formulation: Formulation, program: Program, solution: Solution, control: Control, *, any_tie: bool = False
) -> np.ndarray:
    """Among the dispatches of the same design and cost, the one that the tie-break picks.

    That has no opposing flows unless they pay. The fast method has usually found it already, at no further cost.
    With `any_tie`, for a caller that reports no dispatch, any optimum without opposing flows will do.
    """
    values = solution.values
    if solution.row_duals is not None:
        if not (any_tie or solution.tie_broken) or simultaneous_steps(formulation, values):
            values = _tie_broken(program, solution, control)
        if not simultaneous_steps(formulation, values):
            return values
    # A search that was stopped has no duals, and a dual that is only the solver's rounding can hold a loop in place.
    # A small charge on flow deals with both.
    held = program.fixed(np.flatnonzero(held_design(program)), values)
    charged = replace(held, cost=program.cost + _FLOW_CHARGE / cost_scale(program) * np.maximum(program.tie_cost, 0.0))
    tidy = solve_program(charged, control.quietly())
    if tidy.status != "solved" or (solution.basis and _is_dearer(program, tidy.values, solution.values)):
        return values
    return tidy.values if tidy.tie_broken else _tie_broken(charged, tidy, control)


def _tie_broken(program: Program, solution: Solution, control: Control) -> np.ndarray:
    """Minimises the tie-break cost over the optimal dispatches of the solution's design.

    By complementarity, those are the dispatches in which every column and row with a nonzero dual stays where it is.
    """
    values = solution.values
    if solution.row_duals is None or solution.reduced_costs is None:
        return values
    scaling, activity = Scaling.of(program), program.matrix @ values
    rounding = _DUAL * scaling.flow / scaling.cost_scale(program)
    priced = np.abs(solution.reduced_costs) * scaling.columns > rounding
    held = held_design(program) | priced | (program.lower == program.upper)
    pinned = (np.abs(solution.row_duals) * scaling.rows > rounding) | (program.row_lower == program.row_upper)
    if solution.basis and (solution.basis.basic | np.append(held, pinned)).all():
        return values  # Nothing outside the basis is free to move, so there is no tie.
    tied = replace(
        program.relaxed().fixed(np.flatnonzero(held), values),
        cost=tie_break_cost(program, scaling),
        offset=0.0,
        row_lower=np.where(pinned, activity, np.minimum(program.row_lower, activity)),
        row_upper=np.where(pinned, activity, np.maximum(program.row_upper, activity)),
    )
    try:
        best = Highs(tied, control.quietly(), 1.0).solve()
        if best.status != "solved" and solution.basis:
            # Presolve can take rounding in the held values for a conflict. Simplex from the optimum is slower but sure.
            warm = Highs(tied, control.quietly(), 1.0, simplex_strategy=_PRIMAL_SIMPLEX)
            warm.start_from(solution.basis)
            best = warm.solve()
    except StoppedError:
        return values
    return best.values if best.status == "solved" and not _is_dearer(program, best.values, values) else values


def _is_dearer(program: Program, values: np.ndarray, than: np.ndarray) -> bool:
    """Where costs and income nearly cancel, the rise is judged against a small share of both."""
    scale = max(abs(program.objective(than)), 1e-3 * float(np.abs(program.cost) @ np.abs(than)))
    return bool(program.cost @ (values - than) > _SAME_COST * scale)
