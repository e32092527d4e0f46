"""From a site to its optimum: build, solve, and refine the model until complementarity holds and no big-M binds."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from mgopt.economics.capital import fixed_capital_cost
from mgopt.economics.financing import loan_cost_factor
from mgopt.errors import InputError, Problem, StoppedError
from mgopt.instance.components import Renewable, Sized
from mgopt.instance.grid_extension import builds_line, is_open
from mgopt.lp.compiler import Compiled, Extension, compile_model
from mgopt.lp.program import Program
from mgopt.model.build import formulate
from mgopt.model.formulation import Formulation, Refinements
from mgopt.model.incentives import production_incentives
from mgopt.model.survival.plant import required_steps
from mgopt.optimise.big_m import lower_bound, solve_beyond_big_m
from mgopt.optimise.complementarity import break_ties, fix_integers, simultaneous_steps
from mgopt.optimise.grid_extension import cheaper_side
from mgopt.optimise.integer_search import search_integers, search_with_highs
from mgopt.optimise.survival import first_survival_cuts, inherited, more_cuts
from mgopt.profiles.site import Site
from mgopt.solver.certificate import cost_rounding
from mgopt.solver.control import PROVEN_GAP, Control, relative_gap
from mgopt.solver.methods import solve_program
from mgopt.solver.proof import proven_linear, searched_bound
from mgopt.solver.solution import Solution

#: A big-M grows tenfold this many times before the user is asked for a cap.
_ENLARGEMENTS = 3
#: The share of a time limit that the search may take. Pricing what it found follows, and always finishes.
_SEARCH_SHARE = 0.85
#: With no more unit commitment variables than this, HiGHS's own search proves the optimum.
_FEW_COMMITMENTS = 100
#: HiGHS's integrality and feasibility tolerance in a second search. Its default is 1e-6.
_FINE_TOLERANCE = 1e-9
#: An approximated bill is linearised at the last design at most this many times.
_MOST_TANGENTS = 4
#: A search is not repeated for outage survival if keeping its integer values widens its gap by less than this factor.
_WIDER_GAP = 1.2

#: Solves a model that has no integer variables.
LinearSolver: TypeAlias = Callable[[Program, Control], Solution]


@dataclass(frozen=True, eq=False)
class Optimum:
    """A solved model. Without a design, `solution.status` says why."""

    site: Site
    refinements: Refinements
    extend: Extension | None
    formulation: Formulation
    compiled: Compiled
    #: The LP that `solution` solves: the compiled program with its integer variables fixed.
    priced: Program
    solution: Solution
    #: The values to report: those of `solution`, or others of equal cost that satisfy complementarity.
    values: np.ndarray
    #: Where losses are penalised, the bound of the model without that penalty.
    unpenalised_bound: float = math.inf
    #: Whether the search over integer variables gave up because it no longer narrowed its gap.
    stalled: bool = False
    #: Where the optimiser chose whether to extend the grid: the side that it did not choose.
    other_side: Optimum | None = None

    @property
    def has_choices(self) -> bool:
        """Whether it made a discrete choice, which the priced LP holds and a changed case might make otherwise."""
        return bool(self.compiled.program.integer.any()) or self.other_side is not None

    @property
    def bound(self) -> float:
        """The lower bound on the true cost."""
        return min(self.solution.bound, self.unpenalised_bound)

    @property
    def gap(self) -> float:
        return relative_gap(self.solution.objective, self.solution.bound)


def optimise(
    site: Site,
    control: Control,
    extend: Extension | None = None,
    solve_linear: LinearSolver | None = None,
    like: Optimum | None = None,
) -> Optimum:
    """Solves a site, both with a grid extension and without where that is left to be chosen.

    `like` is a solved case with the same plant, whose cuts for outage survival save a few rounds.
    """
    if not is_open(site.instance):
        return _with_loan(site, control, extend, solve_linear, like)
    like_line = like if like is None or builds_line(like.site.instance) else like.other_side

    def solve(side: Site, own: Control) -> Optimum:
        # A solver that starts from its last basis can serve only one side, and the island is the harder.
        if builds_line(side.instance):
            return _with_loan(side, own, extend, None, like_line if like_line and len(like_line.values) else None)
        return _with_loan(side, own, extend, solve_linear, None)

    best, other = cheaper_side(site, control, solve)
    return replace(best, other_side=other)


def _with_loan(
    site: Site, control: Control, extend: Extension | None, solve_linear: LinearSolver | None, like: Optimum | None
) -> Optimum:
    """A cheap loan makes the cost concave where grants equal the capital cost, so both sides of that point count.

    The side on which the grants cover everything is seldom the better, and its LP relaxation usually proves that.
    """
    cuts = inherited(site, like.formulation, like.values, like.refinements.survival_cuts) if like else {}
    if like is None or like.compiled.program.integer.any():
        cuts = first_survival_cuts(site, control, extend, cuts)
    found, instance = (
        _with_tangents(site, Refinements(survival_cuts=cuts), control, extend, solve_linear),
        site.instance,
    )
    concave = fixed_capital_cost(instance) < 0 and loan_cost_factor(instance) < 0
    if not concave or found.solution.status != "solved" or found.refinements.grants_cover_capital:
        return found
    covering = Refinements(grants_cover_capital=True, survival_cuts=found.refinements.survival_cuts)
    formulation = formulate(site, covering)
    relaxed = compile_model(formulation, extend).program.relaxed().without_rows(formulation.big_m_rows)
    bound = lower_bound(solve_program(relaxed, control.afresh().quietly(), exactly=False))
    if relative_gap(found.solution.objective, bound) > control.gap:
        covered = _with_tangents(site, covering, control, extend, solve_linear)
        bound = math.inf if covered.solution.status == "infeasible" else max(bound, covered.bound)
        if covered.solution.status == "solved" and covered.solution.objective < found.solution.objective:
            found, bound = covered, found.bound
    return replace(found, solution=replace(found.solution, bound=min(found.solution.bound, bound)))


def complete_formulation(site: Site, extend: Extension | None = None) -> Formulation:
    """The model for another solver. If outages must be survived, the site is solved first, to find the cuts."""
    cuts = optimise(site, Control(), extend).refinements.survival_cuts if required_steps(site) else {}
    return formulate(site, Refinements(survival_cuts=cuts))


def _with_tangents(
    site: Site, refinements: Refinements, control: Control, extend: Extension | None, solve_linear: LinearSolver | None
) -> Optimum:
    """The solution's objective holds the exact bills, even where the model approximates them."""
    found = _refined(site, refinements, control, extend, solve_linear)
    if found.solution.status != "solved" or not found.formulation.approximate_bills:
        return found

    # The first model bounds the bills from below, so only its bound is a proof. Tangents then improve the design.
    relaxed = found
    best = last = _with_exact_bills(found, relaxed)
    for _ in range(_MOST_TANGENTS):
        if best.gap <= control.gap or control.stopped:
            break
        estimates = {name: bill.usage(last.values) for name, bill in last.formulation.approximate_bills.items()}
        found = _refined(site, replace(last.refinements, bill_estimates=estimates), control, extend, solve_linear)
        if found.solution.status != "solved":
            break
        before, last = last, _with_exact_bills(found, relaxed)
        # Of two designs that cost the same, the later has the truer prices.
        if relative_gap(last.solution.objective, best.solution.objective) <= PROVEN_GAP / 10:
            best = last
        if math.isclose(last.solution.objective, before.solution.objective, rel_tol=control.gap):
            break
    return best


def _with_exact_bills(found: Optimum, relaxed: Optimum) -> Optimum:
    """The design of `found` at its exact cost, with the bounds that `relaxed` proved."""
    error = sum(bill.error(found.values) for bill in found.formulation.approximate_bills.values())
    solution = replace(found.solution, objective=found.solution.objective + error, bound=relaxed.solution.bound)
    return replace(found, solution=solution, unpenalised_bound=relaxed.unpenalised_bound)


def _refined(
    site: Site, refinements: Refinements, control: Control, extend: Extension | None, solve_linear: LinearSolver | None
) -> Optimum:
    enlargements, unpenalised_bound = 0, math.inf
    has_incentives = any(map(production_incentives, site.instance.all(Renewable)))
    while True:
        found = _solve_once(site, refinements, control, extend, solve_linear or solve_program)
        found, survives = _surviving(replace(found, unpenalised_bound=unpenalised_bound), control)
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
    formulation = formulate(found.site, refinements)
    compiled = compile_model(formulation, found.extend)
    priced, solution = _priced(formulation, compiled.program, found.solution, control)
    if solution.values is found.solution.values:
        return None
    values = break_ties(formulation, priced, solution, control.afresh())
    changes = {"formulation": formulation, "compiled": compiled, "priced": priced, "solution": solution}
    return replace(found, refinements=refinements, values=values, **changes)  # type: ignore[arg-type]


def _borrows_less_than_nothing(found: Optimum) -> bool:
    """Whether there is a loan on the capital cost after grants, and the grants exceed that cost."""
    finance = found.site.instance.finance
    if found.solution.status != "solved" or not (finance.debt_fraction and finance.grant):
        return False
    return bool(found.formulation.capital_cost.evaluate(found.values)[0] < -1e-9 * finance.grant)


def _solve_once(
    site: Site, refinements: Refinements, control: Control, extend: Extension | None, solve_linear: LinearSolver
) -> Optimum:
    control.tell("Building the model")
    formulation = formulate(site, refinements)
    compiled = compile_model(formulation, extend)
    priced, stalled = compiled.program, threading.Event()
    control.tell("Solving")
    if priced.integer.any():
        search = replace(control, deadline=time.monotonic() + _SEARCH_SHARE * control.seconds_left, stalled=stalled)
        if control.solver:
            priced, solution = _priced(formulation, priced, _solve_by_name(priced, search), control)
        elif control.method == "fast" and sum(len(each.count) for each in formulation.machines) > _FEW_COMMITMENTS:
            from mgopt.optimise.unit_commitment.search import solve_unit_commitment

            def narrowed(ranges: Mapping[str, tuple[float, float]]) -> Program:
                return compile_model(formulate(site, replace(refinements, size_ranges=ranges)), extend).program

            found = solve_unit_commitment(formulation, priced, narrowed, search)
            priced, solution = _priced(formulation, priced, found, control, is_priced=found.basis is not None)
        else:
            priced, solution = _searched(formulation, priced, search, control)
    else:
        found = _solve_by_name(priced, control) if control.solver else solve_linear(priced, control)
        solution = proven_linear(priced, found, control)
    values = solution.values
    if solution.status == "solved":
        # The design is in hand and fixed, so this is quick, and is finished even after a request to stop.
        values = break_ties(formulation, priced, solution, control.afresh(), any_tie=solve_linear is not solve_program)
        if solution.row_duals is None:
            duals = solution.central_duals
            solution = Solution("solved", values, priced.objective(values), solution.bound, central_duals=duals)
    return Optimum(site, refinements, extend, formulation, compiled, priced, solution, values, stalled=stalled.is_set())


def _solve_by_name(program: Program, control: Control) -> Solution:
    from mgopt.solver.external import solve_externally

    return solve_externally(program, control)


def _searched(
    formulation: Formulation, program: Program, search: Control, control: Control
) -> tuple[Program, Solution]:
    """A search that ran to its end, but whose proof does not hold up, is done again by HiGHS with finer tolerances."""
    priced, solution = _priced(formulation, program, search_integers(formulation, program, search), control)
    proven = relative_gap(solution.objective, solution.bound) <= max(control.gap, PROVEN_GAP)
    if solution.status != "solved" or proven or search.stopped or search.stalled.is_set():
        return priced, solution
    with suppress(StoppedError):
        start, finer = solution if solution.basis else Solution("stopped"), replace(search, gap=search.gap / 2)
        found = search_with_highs(program, start, finer, mip_feasibility_tolerance=_FINE_TOLERANCE)
        again = _priced(formulation, program, found, control)
        if relative_gap(again[1].objective, again[1].bound) < relative_gap(solution.objective, solution.bound):
            return again
    return priced, solution


def _priced(
    formulation: Formulation, program: Program, found: Solution, control: Control, *, is_priced: bool = False
) -> tuple[Program, Solution]:
    """The LP with the integer variables fixed as in `found`, and its checked solution, with the bound of the search.

    With `is_priced`, `found` is already the optimum of that LP.
    """
    if found.status != "solved":
        return program, found
    control.tell("Pricing the design", found.objective, found.bound)
    priced, pricing = (
        fix_integers(formulation, program, found.values),
        replace(control.quietly(), deadline=math.inf),
    )
    solved = replace(found, bound=found.objective) if is_priced else solve_program(priced, pricing)
    left = proven_linear(priced, solved, pricing)
    if left.status != "solved" or left.row_duals is None:
        # With no duals to check, the design may keep a gap, but not a claim to be optimal.
        claims_proof = relative_gap(found.objective, found.bound) <= PROVEN_GAP
        return priced, replace(found, bound=-math.inf) if claims_proof else found
    # Without its big-M rows the priced LP may go beyond a big-M bound, where the search did not look.
    beyond = any(left.values[formulation.stages[name][-1]] > most for name, most in formulation.big_m_values.items())
    return priced, replace(
        left, bound=min(found.bound, left.bound) if beyond else searched_bound(priced, left, found.bound)
    )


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
