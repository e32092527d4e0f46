"""The check that no big-M bound on a size has cut off a better design."""

from __future__ import annotations

import numpy as np

from mgopt.lp.program import Program
from mgopt.model.formulation import Formulation
from mgopt.solver.control import Control
from mgopt.solver.highs import Highs
from mgopt.solver.methods import solve_program
from mgopt.solver.solution import Solution


def solve_beyond_big_m(
    formulation: Formulation, program: Program, control: Control, cost: float = np.inf
) -> dict[str, Solution]:
    """For each size that has a big-M, solve the LP relaxation with `size >= M`.

    The relaxation drops every row that contains a big-M, so its cost is a lower bound for all the designs cut off.
    Buying that much plant often exceeds `cost`, that of the design in hand, even with no constraint on its operation.
    """
    relaxed, found = program.relaxed().without_rows(formulation.big_m_rows), {}
    for name, big_m in formulation.big_m_values.items():
        control.tell(f"Checking sizes of {name} above {big_m:,.0f}")
        column = formulation.stages[name][-1]
        if big_m <= program.upper[column]:
            beyond = relaxed.bounded(column, max(big_m, program.lower[column]), program.upper[column])
            operating = np.flatnonzero(abs(program.matrix) @ ~program.design)
            found[name] = Highs(beyond.without_rows(operating), control.quietly()).solve()
            if found[name].status != "solved" or found[name].bound <= cost:
                found[name] = solve_program(beyond, control.quietly(), exactly=False)
    return found


def lower_bound(beyond: Solution) -> float:
    """The bound that a solve proves, which is infinite if its program is infeasible."""
    return np.inf if beyond.status == "infeasible" else beyond.bound
