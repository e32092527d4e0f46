"""What one unit-commitment search leaves for the search of a similar case: its schedule and its branchings."""

from __future__ import annotations

import math

import numpy as np

from mgopt.lp.program import Program
from mgopt.model.formulation import Formulation
from mgopt.optimise.complementarity import fix_integers
from mgopt.optimise.start import named_values, start_values
from mgopt.optimise.unit_commitment.bounding import Split
from mgopt.optimise.unit_commitment.fitting import fit_to_schedule, running_units
from mgopt.optimise.unit_commitment.repair import with_minimum_runs
from mgopt.solver.control import Control, relative_gap
from mgopt.solver.methods import solve_program
from mgopt.solver.solution import Solution

#: Where the neighbour's search stalled, a gap of this many times its own is as good as a new search would reach.
_AS_GOOD = 1.1


def leave_trail(
    formulation: Formulation, program: Program, found: Solution, splits: list[Split], control: Control
) -> None:
    if control.trail is not None:
        control.trail.clear()
        control.trail.update(named_values(formulation, program, found.values))
        control.trail["splits"] = [float(number) for split in splits for number in split]
        control.trail["gap"] = [relative_gap(found.objective, found.bound)]


def neighbours_splits(control: Control) -> list[Split]:
    numbers = np.reshape((control.start or {}).get("splits", ()), (-1, len(Split._fields)))
    return [Split(int(node), int(column), float(point)) for node, column, point in numbers]


def acceptable_gap(control: Control) -> float:
    """The gap at which the neighbour's schedule is kept without a search for a better one."""
    (reached,) = (control.start or {}).get("gap", (0.0,))
    return _AS_GOOD * reached if control.gap < reached < math.inf else control.gap


def with_neighbours_schedule(formulation: Formulation, program: Program, control: Control) -> Solution:
    """The best sizes and dispatch for the schedule in `control.start`, if that has one for every generator.

    Where the start gives every integer variable, this solves the very LP that prices a design, and has its basis.
    """
    values = start_values(control.start, formulation, len(program.cost))
    counts, integers = running_units(formulation, values), np.flatnonzero(program.integer)
    if np.isnan(counts).any():
        return Solution("stopped")
    values = np.clip(values, program.lower, program.upper)
    incomplete = np.isnan(values[integers]).any() or (with_minimum_runs(formulation, counts) != counts).any()
    if incomplete or any(len(pair.switched_steps) for pair in formulation.complementary):
        found = fit_to_schedule(formulation, program, running_units(formulation, values), control)
        return Solution(found.status, found.values, found.objective)
    return solve_program(fix_integers(formulation, program, values), control)
