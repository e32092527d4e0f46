"""Builds one model, solves it by the method that suits its integer variables, and prices the design."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from mgopt.errors import StoppedError
from mgopt.lp.compiler import Extension, compile_model
from mgopt.lp.program import Program
from mgopt.model.build import formulate
from mgopt.model.formulation import Formulation, Refinements
from mgopt.optimise.complementarity import break_ties, fix_integers
from mgopt.optimise.integer_search import search_integers, search_with_highs
from mgopt.optimise.optimum import LinearSolver, Optimum
from mgopt.profiles.site import Site
from mgopt.solver.control import PROVEN_GAP, Control, relative_gap
from mgopt.solver.methods import solve_program
from mgopt.solver.proof import proven_linear, searched_bound
from mgopt.solver.solution import Solution

#: The share of a time limit that the search may take. Pricing what it found follows, and always finishes.
_SEARCH_SHARE = 0.85
#: With no more unit commitment variables than this, HiGHS's own search proves the optimum.
_FEW_COMMITMENTS = 100
#: HiGHS's integrality and feasibility tolerance in a second search. Its default is 1e-6.
_FINE_TOLERANCE = 1e-9


def solve_once(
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
            priced, solution = priced_solution(formulation, priced, _solve_by_name(priced, search), control)
        elif control.method == "fast" and sum(len(each.count) for each in formulation.machines) > _FEW_COMMITMENTS:
            from mgopt.optimise.unit_commitment.search import solve_unit_commitment

            def narrowed(ranges: Mapping[str, tuple[float, float]]) -> Program:
                return compile_model(formulate(site, replace(refinements, size_ranges=ranges)), extend).program

            found = solve_unit_commitment(formulation, priced, narrowed, search)
            priced, solution = priced_solution(formulation, priced, found, control, is_priced=found.basis is not None)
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
    priced, solution = priced_solution(formulation, program, search_integers(formulation, program, search), control)
    proven = relative_gap(solution.objective, solution.bound) <= max(control.gap, PROVEN_GAP)
    if solution.status != "solved" or proven or search.stopped or search.stalled.is_set():
        return priced, solution
    with suppress(StoppedError):
        start, finer = solution if solution.basis else Solution("stopped"), replace(search, gap=search.gap / 2)
        found = search_with_highs(program, start, finer, mip_feasibility_tolerance=_FINE_TOLERANCE)
        again = priced_solution(formulation, program, found, control)
        if relative_gap(again[1].objective, again[1].bound) < relative_gap(solution.objective, solution.bound):
            return again
    return priced, solution


def priced_solution(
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
