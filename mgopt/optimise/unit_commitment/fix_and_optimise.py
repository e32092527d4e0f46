"""Mending a schedule two days at a time, on the true model. This finds what the outline of the year cannot see."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mgopt.lp.program import Program
from mgopt.model.formulation import Formulation
from mgopt.solver.control import Control
from mgopt.solver.highs import Highs, cost_scale
from mgopt.solver.solution import Solution

_WINDOW_STEPS = 48
#: The windows are visited in a scattered order. After each batch, the rest are skipped unless, at the rate so far,
#: all of them would save this share of the cost.
_BATCH, _WORTHWHILE = 12, 3e-3
_HIGHS = {"mip_max_nodes": 20, "mip_allow_restart": False, "mip_heuristic_run_feasibility_jump": False}


def fix_and_optimise(
    formulation: Formulation, program: Program, values: np.ndarray, control: Control
) -> np.ndarray | None:
    """The values with a better schedule for the same sizes, or None if there is little to gain."""
    # The years are laid end to end, each on whole windows.
    steps, step_of = -(-formulation.steps // _WINDOW_STEPS) * _WINDOW_STEPS, np.full(len(values), -1)
    firsts = {year.name: number * steps for number, year in enumerate(formulation.years)}
    for variable in formulation.variables:
        if variable.path[0] in firsts and len(variable.columns) == formulation.steps:
            step_of[variable.columns] = firsts[variable.path[0]] + np.arange(formulation.steps)
    for pair in formulation.complementary:
        step_of[pair.switches] = step_of[pair.forward[pair.switched_steps]]
    held = program.design & program.integer
    held[formulation.size_columns] = True
    by_column, values, cost = program.matrix.tocsc(), values.copy(), program.objective(values)

    windows = np.random.default_rng(0).permutation(len(firsts) * steps // _WINDOW_STEPS)
    for done, window in enumerate(windows):
        promise = (cost - program.objective(values)) * len(windows) / max(done, 1)
        if control.stopped or (done and not done % _BATCH and promise < _WORTHWHILE * abs(cost)):
            break
        columns = np.flatnonzero(((step_of // _WINDOW_STEPS == window) | (step_of < 0)) & ~held)
        rows = np.unique(by_column[:, columns].indices)
        part, now = by_column[:, columns].tocsr()[rows], values[columns]
        levels = (program.matrix @ values)[rows]
        others = levels - part @ now
        small = Program(
            program.cost[columns],
            0.0,
            part,
            np.minimum(program.row_lower[rows], levels) - others,
            np.maximum(program.row_upper[rows], levels) - others,
            *(bounds[columns] for bounds in (program.lower, program.upper, program.integer)),
            *(marks[columns] for marks in (program.design, program.tie_cost)),
        )
        search = Highs(small, replace(control, gap=2e-3), cost_scale(program), **_HIGHS)
        search.start_at(Solution("solved", now, small.objective(now)))
        if (found := search.solve()).status == "solved" and found.objective < small.objective(now):
            values[columns] = found.values
    return values if cost - program.objective(values) > 0.1 * _WORTHWHILE * abs(cost) else None
