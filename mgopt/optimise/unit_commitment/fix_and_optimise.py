"""Fix-and-optimise: solve the full MILP over one window of steps at a time, with the other steps and the sizes fixed.

This finds savings that depend on details which the surrogate leaves out.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from mgopt.errors import StoppedError
from mgopt.lp.program import Program
from mgopt.model.formulation import Formulation
from mgopt.solver.control import Control
from mgopt.solver.highs import Highs, cost_scale
from mgopt.solver.solution import Solution

_WINDOW_STEPS = 48
#: The windows are visited in a scattered order. After each batch, the rest are skipped unless, at the rate so far,
#: all of them would save this share of the cost. Less is asked of fewer windows than `_SAMPLE`, which may mislead.
_BATCH, _SAMPLE, _MIN_SAVING = 3, 12, 3e-3
_HIGHS_OPTIONS = {"mip_max_nodes": 20, "mip_allow_restart": False, "mip_heuristic_run_feasibility_jump": False}


def fix_and_optimise(
    formulation: Formulation, program: Program, values: np.ndarray, control: Control
) -> np.ndarray | None:
    """Return values with a cheaper schedule for the same sizes, or None if the saving is negligible."""
    # The years are numbered end to end, each padded to a whole number of windows.
    steps, step_of = -(-formulation.steps // _WINDOW_STEPS) * _WINDOW_STEPS, np.full(len(values), -1)
    year_starts = {year.name: number * steps for number, year in enumerate(formulation.years)}
    for variable in formulation.variables:
        if variable.path[0] in year_starts and len(variable.columns) == formulation.steps:
            step_of[variable.columns] = year_starts[variable.path[0]] + np.arange(formulation.steps)
    for pair in formulation.complementary:
        step_of[pair.switches] = step_of[pair.forward[pair.switched_steps]]
    fixed = program.design & program.integer
    fixed[formulation.size_columns] = True
    by_column, values, cost = program.matrix.tocsc(), values.copy(), program.objective(values)

    windows = np.random.default_rng(0).permutation(len(year_starts) * steps // _WINDOW_STEPS)
    for done, window in enumerate(windows):
        projected_saving = (cost - program.objective(values)) * len(windows) / max(done, 1)
        enough = _MIN_SAVING * abs(cost) * min(done / _SAMPLE, 1.0)
        if control.stopped or (not done % _BATCH and projected_saving < enough):
            break
        columns = np.flatnonzero(((step_of // _WINDOW_STEPS == window) | (step_of < 0)) & ~fixed)
        rows = np.unique(by_column[:, columns].indices)
        part, current = by_column[:, columns].tocsr()[rows], values[columns]
        activity = (program.matrix @ values)[rows]
        fixed_activity = activity - part @ current
        subproblem = Program(
            program.cost[columns],
            0.0,
            part,
            np.minimum(program.row_lower[rows], activity) - fixed_activity,
            np.maximum(program.row_upper[rows], activity) - fixed_activity,
            *(bounds[columns] for bounds in (program.lower, program.upper, program.integer)),
            *(marks[columns] for marks in (program.design, program.tie_cost)),
        )
        search = Highs(subproblem, replace(control, gap=2e-3), cost_scale(program), **_HIGHS_OPTIONS)
        search.start_at(Solution("solved", current, subproblem.objective(current)))
        with suppress(StoppedError):  # a window that HiGHS gives up on keeps its schedule
            if (found := search.solve()).status == "solved" and found.objective < subproblem.objective(current):
                values[columns] = found.values
    return values if cost - program.objective(values) > 0.1 * _MIN_SAVING * abs(cost) else None
