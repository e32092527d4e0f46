"""The two built-in ways to solve a program, `fast` and `direct`. They reach the same optimum."""

from __future__ import annotations

from mgopt.lp.program import Program
from mgopt.solver.barrier.crossover import solve_to_interior, solve_to_vertex
from mgopt.solver.branch_and_bound import branch_and_bound
from mgopt.solver.control import Control
from mgopt.solver.highs import Highs
from mgopt.solver.solution import Solution


def solve_program(program: Program, control: Control, *, exactly: bool = True) -> Solution:
    """Without `exactly`, an LP may be solved to nine digits only, and with no basis."""
    free_integers = program.integer & (program.lower < program.upper)
    if control.method == "direct" or (free_integers & ~program.design).any():
        return Highs(program, control).solve()
    if free_integers.any():
        return branch_and_bound(program, control)
    return (solve_to_vertex if exactly else solve_to_interior)(program.relaxed(), control)
