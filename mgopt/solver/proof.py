"""Checks the bound that a solver claims for its solution, and withdraws a bound that fails the check."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

from mgopt.errors import StoppedError
from mgopt.lp.program import Program
from mgopt.solver.certificate import Certificate, certify, cost_rounding
from mgopt.solver.control import PROVEN_GAP, Control, relative_gap
from mgopt.solver.highs import Highs
from mgopt.solver.solution import Solution


def certificate_of(program: Program, solution: Solution) -> Certificate | None:
    """None where the solution came with no duals."""
    duals = solution.central_duals if solution.row_duals is None else solution.row_duals
    return None if duals is None else certify(program, solution.values, duals)


def proven_linear(program: Program, solution: Solution, control: Control) -> Solution:
    """A solution of an LP, with no higher bound than its duals prove. If they fall short, it is solved again."""
    if solution.status != "solved":
        return solution
    certificate = certificate_of(program, solution)
    if certificate and certificate.holds():
        return replace(solution, bound=certificate.bound)
    if control.stopped and relative_gap(solution.objective, solution.bound) > PROVEN_GAP:
        return solution
    highs = Highs(program, control)
    if solution.basis:
        highs.start_from(solution.basis)
    with suppress(StoppedError):
        if (again := highs.solve()).status in ("solved", "unbounded"):
            return again
    return replace(solution, bound=certificate.bound if certificate else -math.inf)


def searched_bound(priced: Program, found: Solution, bound: float) -> float:
    """The bound of an integer search, checked against `found`, the solution of the LP with its integers fixed.

    No LP can confirm such a bound. But it is false if that design costs less, and it cannot exceed that LP's own bound.
    """
    bound += (rounding := cost_rounding(priced, found.values))
    refuted = bound - found.objective > PROVEN_GAP * abs(found.objective) + 2 * rounding
    return -math.inf if refuted else min(bound, found.bound)
