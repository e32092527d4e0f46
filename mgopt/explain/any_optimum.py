"""Solving an LP for its cost alone, which needs neither a vertex nor the dispatch that the tie-break would choose.

The barrier method ends in the interior of the optimal face, where opposite flows run together wherever that is free.
Minimising the smaller flow of each such pair over the face takes a few iterations, and gives an optimum that can be
audited. The barrier's duals prove it. That saves crossover and most of the tie-break.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mgopt.lp.program import Program
from mgopt.model.formulation import Formulation
from mgopt.optimise.complementarity import closed_flows, simultaneous_steps
from mgopt.solver.barrier.solve import solve_barrier
from mgopt.solver.barrier.tie_break import OptimalFace, fixed_in_tie_break
from mgopt.solver.certificate import certify
from mgopt.solver.control import Control
from mgopt.solver.methods import solve_program
from mgopt.solver.solution import Solution

#: A what-if is a small difference of two costs, so each must be proven far more closely than a design is.
_GAP = 1e-8
#: What the barrier method leaves of a flow that should be zero, as a share of the peak load. The audit allows more.
_RESIDUE = 3e-7
#: The constant in the cost of waste, as a multiple of the sum of all flows.
_CONSTANT_TIMES = 30.0


def solve_for_cost(formulation: Formulation, program: Program, control: Control) -> Solution:
    """An optimum of the formulation's LP that serves the most load and satisfies complementarity, with no basis.

    Where none is found in this way, the LP is solved in full.
    """
    if control.method != "fast" or len(program.cost) != formulation.column_count:
        return solve_program(program, control)
    barrier = solve_barrier(program, control)
    centre = barrier.solution
    if centre and (centre.status == "infeasible" or control.stopped):
        return centre
    if centre and centre.central_duals is not None and barrier.presolved and barrier.point:
        waste, face = _waste(formulation, centre.values), OptimalFace(barrier.presolved, barrier.point)
        values = _least_waste(face, waste, control) if waste.any() else centre.values
        if values is not None:
            values = _without_residues(formulation, values)
            certificate = certify(program, values, centre.central_duals)
            if certificate.holds(_GAP) and not simultaneous_steps(formulation, values):
                found = replace(centre, values=values, objective=certificate.cost, bound=certificate.bound)
                return replace(found, row_duals=centre.central_duals)
    return solve_program(program, control)


def _least_waste(face: OptimalFace, waste: np.ndarray, control: Control) -> np.ndarray | None:
    """The barrier method stops at a relative gap, and the least waste is zero, which it would chase for long.

    So a cost on the sizes, which the face holds fixed, adds a large constant.
    """
    presolved, centre = face.presolved, face.centre.values
    sizes = fixed_in_tie_break(presolved.original)[presolved.columns] * centre
    constant = _CONSTANT_TIMES * np.abs(centre).sum() * sizes / (sizes @ sizes or 1.0)
    point = face.minimise(waste[presolved.columns] + constant, control)
    return None if point is None else presolved.values(point.values)


def _waste(formulation: Formulation, values: np.ndarray) -> np.ndarray:
    """A cost on unserved load, and on the smaller flow wherever two opposite ones run."""
    served = formulation.served_kwh.coefficients(len(values))
    cost = -served * (values > 0) / (np.abs(served).max() or 1.0)
    for pair in formulation.complementary:
        smaller = closed_flows(pair, np.arange(len(pair.forward)), values)
        cost[smaller] += values[smaller] > _RESIDUE * pair.peak_load_kw
    return np.asarray(cost)


def _without_residues(formulation: Formulation, values: np.ndarray) -> np.ndarray:
    values = values.copy()
    for pair in formulation.complementary:
        smaller = closed_flows(pair, np.arange(len(pair.forward)), values)
        values[smaller[values[smaller] <= _RESIDUE * pair.peak_load_kw]] = 0.0
    return values
