"""The best sizes and dispatch of the true model for a proposed schedule."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mgopt.lp.program import Program
from mgopt.model.formulation import Formulation
from mgopt.optimise.complementarity import fix_integers
from mgopt.optimise.unit_commitment.repair import repaired
from mgopt.solver.control import Control
from mgopt.solver.methods import solve_program
from mgopt.solver.solution import Solution

#: Capacity that the schedule does not hold may run at a multiple of the usual cost, so that the LP has a solution.
#: The second is tried where the first started more units.
_SURCHARGES = (30, 4)
#: A share of the largest running capacity that is rounding.
_NONE = 1e-6
#: With more integer variables than this, those of an extension are left to HiGHS's own search.
_FEW_ADDED = 8


def fit(formulation: Formulation, program: Program, counts: np.ndarray, control: Control) -> Solution:
    """Starts more units wherever the schedule can hardly do without them."""
    fits = []
    for surcharge in _SURCHARGES:
        fits.append(found := _fit(formulation, program, counts, surcharge, control))
        if found.status != "solved" or (running_units(formulation, found.values) == counts).all():
            break
    return min(fits, key=lambda found: found.objective)


def running_units(formulation: Formulation, values: np.ndarray) -> np.ndarray:
    """By generator and step."""
    return np.round([values[each.count] for each in formulation.machines])


def _fit(
    formulation: Formulation, program: Program, counts: np.ndarray, surcharge: float, control: Control
) -> Solution:
    added = _added_integers(formulation, program)
    elastic = replace(program, cost=program.cost.copy(), integer=program.integer & program.design & ~added)
    for machines, count in zip(formulation.machines, counts, strict=True):
        elastic, on = elastic.without_rows(machines.tightening_rows), count > 0
        usual = np.abs(program.cost[machines.output] + program.cost[machines.running]).max()
        extra = surcharge * (usual or np.abs(program.cost[~program.design]).max())
        elastic = elastic.bounded(machines.running[program.upper[machines.count] < 1], 0.0, 0.0)
        if machines.unit_kw:
            elastic = elastic.bounded(machines.count, count, program.upper[machines.count])
            elastic = replace(elastic, offset=elastic.offset - extra * machines.unit_kw * count.sum())
            elastic.cost[machines.running] += extra
        else:
            elastic = elastic.bounded(machines.count, count, count).with_equations(machines.whole_rows[on])
            elastic.cost[machines.running[~on]] += extra
    found = solve_program(elastic, control, exactly=False)
    if found.status != "solved":
        return found

    values = found.values.copy()
    as_proposed = not added.any() and not any(len(pair.switched_steps) for pair in formulation.complementary)
    for machines, count in zip(formulation.machines, counts, strict=True):
        running_kw = values[machines.running] - _NONE * max(values[machines.running].max(), 1e-3)
        needed = np.ceil(running_kw / machines.unit_kw) if machines.unit_kw else running_kw > 0
        values[machines.count] = np.minimum(np.maximum(needed, count), program.upper[machines.count])
        as_proposed &= (values[machines.count] == count).all()
    if as_proposed:
        return replace(found, values=values)
    counts = repaired(formulation, program, running_units(formulation, values), values, control)
    for machines, count in zip(formulation.machines, counts, strict=True):
        values[machines.count] = count
    held = fix_integers(formulation, program, values).bounded(
        np.flatnonzero(added), program.lower[added], program.upper[added]
    )
    return solve_program(replace(held, integer=added, design=held.design & ~added), control, exactly=False)


def _added_integers(formulation: Formulation, program: Program) -> np.ndarray:
    """Marks the integer variables of an extension that are chosen once the schedule is held, not with the sizes."""
    added = program.integer & (np.arange(len(program.cost)) >= formulation.column_count)
    return added & ~program.design if (added & program.design).sum() <= _FEW_ADDED else added
