"""The proof that no helper bound on a size has cut off a better design."""

from __future__ import annotations

import numpy as np

from mgopt.lp.program import Program
from mgopt.model.formulation import Formulation
from mgopt.solver.control import Control
from mgopt.solver.methods import solve_program
from mgopt.solver.solution import Solution


def beyond_big_m(formulation: Formulation, program: Program, control: Control) -> dict[str, Solution]:
    """For each helper bound, the relaxed optimum among the designs that exceed it.

    The relaxation drops every row that holds a helper bound, so its cost bounds all such designs from below.
    """
    relaxed, found = program.relaxed().without_rows(formulation.big_m_rows), {}
    for name, big_m in formulation.big_m_values.items():
        control.tell(f"Checking sizes of {name} above {big_m:,.0f}")
        column = formulation.stages[name][-1]
        if big_m <= program.upper[column]:
            beyond = relaxed.bounded(column, max(big_m, program.lower[column]), program.upper[column])
            found[name] = solve_program(beyond, control.quietly(), exactly=False)
    return found


def lower_bound(beyond: Solution) -> float:
    return np.inf if beyond.status == "infeasible" else beyond.bound
