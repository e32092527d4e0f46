"""Solves a model again, with changes, until every outage is survived, complementarity holds and no big-M binds."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from mgopt.errors import InputError, Problem
from mgopt.instance.components import Renewable, Sized
from mgopt.lp.compiler import Extension, compile_model
from mgopt.model.build import formulate
from mgopt.model.formulation import Formulation, Refinements
from mgopt.model.incentives import production_incentives
from mgopt.optimise.big_m import lower_bound, solve_beyond_big_m
from mgopt.optimise.complementarity import break_ties, simultaneous_steps
from mgopt.optimise.optimum import LinearSolver, Optimum
from mgopt.optimise.single_solve import priced_solution, solve_once
from mgopt.optimise.survival import more_cuts
from mgopt.profiles.site import Site
from mgopt.solver.certificate import cost_rounding
from mgopt.solver.control import Control, relative_gap
from mgopt.solver.methods import solve_program
from mgopt.solver.solution import Solution

#: A big-M grows tenfold this many times before the user is asked for a cap.
_ENLARGEMENTS = 3
#: A search is not repeated for outage survival if keeping its integer values widens its gap by less than this factor.
_WIDER_GAP = 1.2


def refined(
    site: Site, refinements: Refinements, control: Control, extend: Extension | None, solve_linear: LinearSolver | None
) -> Optimum:
    enlargements, unpenalised_bound = 0, math.inf
    has_incentives = any(map(production_incentives, site.instance.all(Renewable)))
    while True:
        found = solve_once(site, refinements, control, extend, solve_linear or solve_program)
        found = replace(found, unpenalised_bound=unpenalised_bound)
        # An interrupted search may leave an interior point, where opposite flows run together for no gain.
        unpriced = control.stopped and found.solution.status == "solved" and found.solution.basis is None
        if unpriced and simultaneous_steps(found.formulation, found.values):
            found = _with_integers_held(found, refinements, control) or found
        found, survives = _surviving(found, control)
        refinements = replace(refinements, survival_cuts=found.refinements.survival_cuts)
        if not survives:
            if control.stopped:
                return replace(found, solution=Solution("stopped"))
            continue
        if found.solution.status in ("unbounded", "stopped"):
            return found
        if found.solution.status == "solved" and (steps := simultaneous_steps(found.formulation, found.values)):
            if has_incentives and not refinements.penalise_losses and not control.stopped:
                refinements, unpenalised_bound = replace(refinements, penalise_losses=True), found.solution.bound
                continue
            known = refinements.one_way_steps
            more = {owner: np.union1d(new, known.get(owner, [])) for owner, new in steps.items()}
            if control.stopped or all(len(more[owner]) == len(known.get(owner, [])) for owner in more):
                return replace(found, solution=Solution("stopped"))
            refinements = replace(refinements, one_way_steps={**known, **more})
            continue

        if not refinements.grants_cover_capital and _borrows_less_than_nothing(found):
            refinements = replace(refinements, grants_cover_capital=True)
            continue

        # A design has no gap until this is known, so it is finished even after a request to stop.
        checking = control.afresh() if found.solution.status == "solved" else control
        beyond = solve_beyond_big_m(found.formulation, found.compiled.program, checking, found.solution.objective)
        if beyond and found.solution.status == "solved":
            rounding = cost_rounding(found.priced, found.values)
            beyond = {name: replace(other, bound=other.bound + rounding) for name, other in beyond.items()}
        suspects = [name for name, other in beyond.items() if _might_beat(other, found.solution, control.gap)]
        if not suspects or control.stopped:
            bound = min([found.solution.bound, *map(lower_bound, beyond.values())])
            status = "stopped" if suspects and found.solution.status == "infeasible" else found.solution.status
            return replace(found, solution=replace(found.solution, bound=bound, status=status))
        endless = [name for name in suspects if beyond[name].status == "unbounded"]
        if enlargements == _ENLARGEMENTS or (endless and enlargements):
            return _without_a_bound(found, endless or suspects)
        enlargements += 1
        larger = {name: _enlarged(found.formulation, name, beyond[name]) for name in suspects}
        refinements = replace(refinements, big_m_values={**refinements.big_m_values, **larger})


def _surviving(searched: Optimum, control: Control) -> tuple[Optimum, bool]:
    """Whether a solution survives every outage. If not, its refinements gain the cuts to solve again with.

    A search is slow, so its integer values are first kept, and only the LP is solved again. The search's bound still
    holds, and that design is taken if it leaves the gap much as it was.
    """
    found = searched
    while found.solution.status == "solved":
        cuts, violated = more_cuts(found.formulation.years, found.values, found.refinements.survival_cuts)
        if not violated:
            break
        refinements = replace(found.refinements, survival_cuts=cuts)
        held = _with_integers_held(found, refinements, control) if found.compiled.program.integer.any() else None
        if held is None or not (held.gap <= max(control.gap, _WIDER_GAP * searched.gap) or control.stopped):
            return replace(found, refinements=refinements), False
        found = held
    return found, True


def _with_integers_held(found: Optimum, refinements: Refinements, control: Control) -> Optimum | None:
    """The optimum for the same integer values, if there is one. It is finished even after a request to stop."""
    formulation = formulate(found.site, refinements)
    compiled = compile_model(formulation, found.extend)
    priced, solution = priced_solution(formulation, compiled.program, found.solution, control.afresh())
    if solution.values is found.solution.values:
        return None
    values = break_ties(formulation, priced, solution, control.afresh())
    model = replace(found, refinements=refinements, formulation=formulation, compiled=compiled, priced=priced)
    return replace(model, solution=solution, values=values)


def _borrows_less_than_nothing(found: Optimum) -> bool:
    """Whether there is a loan on the capital cost after grants, and the grants exceed that cost."""
    finance = found.site.instance.finance
    if found.solution.status != "solved" or not (finance.debt_fraction and finance.grant):
        return False
    return bool(found.formulation.capital_cost.evaluate(found.values)[0] < -1e-9 * finance.grant)


def _might_beat(beyond: Solution, found: Solution, gap: float) -> bool:
    if found.status == "infeasible":
        return beyond.status != "infeasible"
    return relative_gap(found.objective, lower_bound(beyond)) > gap


def _enlarged(formulation: Formulation, name: str, beyond: Solution) -> float:
    wanted = beyond.values[formulation.stages[name][-1]] if beyond.status == "solved" else 0.0
    return max(10 * formulation.big_m_values[name], 2 * wanted)


def _without_a_bound(found: Optimum, names: list[str]) -> Optimum:
    """No big-M could be proven safe: either the sizes run away, or only the user can give a cap."""
    formulation, instance = found.formulation, found.site.instance
    if found.solution.status == "infeasible":
        return found
    if any(found.values[formulation.stages[name][-1]] >= 0.999 * formulation.big_m_values[name] for name in names):
        return replace(found, solution=Solution("unbounded"))
    raise InputError(
        Problem(
            instance.place(instance.named(Sized, name), "max_size"),
            f"this case needs an upper limit on the size of {name}, and none could be derived that is proven safe.",
            "Enter the largest size that you would consider.",
        )
        for name in names
    )
