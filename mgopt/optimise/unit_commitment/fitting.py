"""The best sizes and dispatch of the full model for a proposed commitment schedule."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mgopt.lp.program import Program
from mgopt.model.formulation import Formulation
from mgopt.model.unit_commitment import LEAST_MACHINE
from mgopt.optimise.complementarity import fix_integers
from mgopt.optimise.unit_commitment.repair import repair_schedule, with_minimum_runs
from mgopt.solver.control import Control
from mgopt.solver.methods import solve_program
from mgopt.solver.solution import Solution

#: Capacity beyond the schedule may run at these multiples of the usual cost, which keeps the LP feasible. The second is
#: tried if the first started more units.
_PENALTY_FACTORS = (30, 4)
#: A share of the largest running capacity that is rounding.
_ROUNDING = 1e-6
#: With more integer variables than this, those of an extension are left to HiGHS's own search.
_FEW_ADDED = 8


def fit_to_schedule(formulation: Formulation, program: Program, counts: np.ndarray, control: Control) -> Solution:
    """Solve the model with at least `counts` units running. More are started where that avoids a large cost."""
    fits, counts = [], with_minimum_runs(formulation, counts)
    for penalty_factor in _PENALTY_FACTORS:
        fits.append(found := _solve_elastic(formulation, program, counts, penalty_factor, control))
        if found.status != "solved" or (running_units(formulation, found.values) == counts).all():
            break
    best = min(fits, key=lambda found: found.objective)
    if best.status != "solved":
        return best
    # A machine that is kept only because the schedule starts it is better not bought.
    token_kw = 2 * LEAST_MACHINE * max(year.site.load_kw.max() for year in formulation.years)
    needless = [
        each.starts is not None and count.any() and best.values[each.running].max() < token_kw
        for each, count in zip(formulation.machines, counts, strict=True)
    ]
    if any(needless):
        without = fit_to_schedule(formulation, program, counts * ~np.array(needless)[:, None], control)
        return min(best, without, key=lambda found: found.objective)
    return best


def running_units(formulation: Formulation, values: np.ndarray) -> np.ndarray:
    """The schedule in a solution: the number of running units, by generator and step."""
    return np.round([values[each.count] for each in formulation.machines])


def _solve_elastic(
    formulation: Formulation, program: Program, counts: np.ndarray, penalty_factor: float, control: Control
) -> Solution:
    """Allow capacity beyond the schedule at a penalty. If any is used, round it up to units and solve again."""
    added = _added_integers(formulation, program)
    elastic = replace(program, cost=program.cost.copy(), integer=program.integer & program.design & ~added)
    for machines, count in zip(formulation.machines, counts, strict=True):
        elastic, on = elastic.without_rows(machines.tightening_rows), count > 0
        usual_cost = np.abs(program.cost[machines.output] + program.cost[machines.running]).max()
        penalty = penalty_factor * (usual_cost or np.abs(program.cost[~program.design]).max())
        elastic = elastic.bounded(machines.running[program.upper[machines.count] < 1], 0.0, 0.0)
        if machines.starts:
            elastic = machines.starts.fixed(elastic, count)
        if machines.unit_kw:
            elastic = elastic.bounded(machines.count, count, program.upper[machines.count])
            elastic = replace(elastic, offset=elastic.offset - penalty * machines.unit_kw * count.sum())
            elastic.cost[machines.running] += penalty
        else:
            elastic = elastic.bounded(machines.count, count, count).with_equations(machines.whole_rows[on])
            elastic.cost[machines.running[~on]] += penalty
    found = solve_program(elastic, control, exactly=False)
    if found.status != "solved":
        return found

    values = found.values.copy()
    as_proposed = not added.any() and not any(len(pair.switched_steps) for pair in formulation.complementary)
    for machines, count in zip(formulation.machines, counts, strict=True):
        running_kw = values[machines.running] - _ROUNDING * max(values[machines.running].max(), 1e-3)
        needed = np.ceil(running_kw / machines.unit_kw) if machines.unit_kw else running_kw > 0
        values[machines.count] = np.minimum(np.maximum(needed, count), program.upper[machines.count])
        as_proposed &= (values[machines.count] == count).all()
    if as_proposed:
        return replace(found, values=values)
    counts = repair_schedule(formulation, program, running_units(formulation, values), values, control)
    for machines, count in zip(formulation.machines, counts, strict=True):
        values[machines.count] = count
    fixed = fix_integers(formulation, program, values).bounded(
        np.flatnonzero(added), program.lower[added], program.upper[added]
    )
    return solve_program(replace(fixed, integer=added, design=fixed.design & ~added), control, exactly=False)


def _added_integers(formulation: Formulation, program: Program) -> np.ndarray:
    """Mark the integer variables of an extension that are chosen after the schedule is fixed, not with the sizes."""
    added = program.integer & (np.arange(len(program.cost)) >= formulation.column_count)
    return added & ~program.design if (added & program.design).sum() <= _FEW_ADDED else added
