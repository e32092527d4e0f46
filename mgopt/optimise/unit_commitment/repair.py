"""The schedule nearest to a proposed one, among those that minimum run times and an extension allow.

The dynamic program knows nothing of an extension's rows that couple steps, such as a cap on running hours, and it does
not follow a run across the year's end. Fixing a schedule that breaks a row would make the LP infeasible.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from mgopt.lp.program import Program
from mgopt.model.formulation import Formulation
from mgopt.model.surrogate import recent_starts
from mgopt.solver.control import Control
from mgopt.solver.highs import Highs

#: Starting a unit counts as one change. Stopping one may leave load unserved, so it counts as this many, and as up to
#: twice that where the generator gives most.
_STOP_WEIGHT = 3.0
#: Any near schedule will do, so the search is short.
_GAP = 0.05
#: Presolve rule 15 is probing, whose time grows with the square of the steps where rows chain them together.
_HIGHS_OPTIONS = {"mip_max_nodes": 20, "mip_allow_restart": False, "presolve_rule_off": 1 << 15}


def restricts_operation(formulation: Formulation, program: Program) -> bool:
    """Whether an extension has bounded, fixed or constrained any variable of the operating years."""
    width = formulation.column_count
    lower, upper = (np.concatenate([getattr(v, side) for v in formulation.variables]) for side in ("lower", "upper"))
    changed = (program.lower[:width] != lower) | (program.upper[:width] != upper)
    constrained = np.isin(np.arange(width), program.matrix[formulation.row_count :].indices)
    return bool(((changed | constrained) & ~program.design[:width]).any())


def with_minimum_runs(formulation: Formulation, counts: np.ndarray) -> np.ndarray:
    """Return the schedule with each run that is too short carried on until it is long enough."""
    counts = np.array(counts, dtype=float)
    for machines, count in zip(formulation.machines, counts, strict=True):
        while machines.starts:
            starts, window, most = np.maximum(count - np.roll(count, 1), 0.0), machines.starts.window, count.max()
            if not (short := recent_starts(starts, window) > count).any():
                break
            # A run that is carried on may join the next, which then needs no start. So the steps are taken in order.
            for step in (np.argmax(short) + np.arange(len(count))) % len(count):
                starts[step] = max(count[step] - count[step - 1], 0.0)
                held = starts.take(range(step - window[step] + 1, step + 1), mode="wrap").sum()
                count[step] = max(count[step], min(held, most))
    return counts


def repair_schedule(
    formulation: Formulation, program: Program, counts: np.ndarray, values: np.ndarray, control: Control
) -> np.ndarray:
    """Return the nearest allowed schedule, for generators of the sizes in `values` if possible.

    It solves a small MILP of the generators' own rows, the energy balance and the added rows. Storage dynamics are left
    out, so only the extension couples the steps.
    """
    counts = with_minimum_runs(formulation, counts)
    if not restricts_operation(formulation, program):
        return counts
    count_columns = np.concatenate([machines.count for machines in formulation.machines])
    output_kw = np.array([values[machines.output] for machines in formulation.machines])
    stop_weights = _STOP_WEIGHT * (1 + output_kw / (output_kw.max() or 1.0)).ravel()
    sizes = np.concatenate([machines.size.entries()[1] for machines in formulation.machines])
    # Fixed sizes do not couple the steps, which makes the search far quicker. They are freed only if that fails.
    fixed = program.fixed(sizes, np.clip(values, program.lower, program.upper))
    as_large = program.bounded(sizes, fixed.lower[sizes], program.upper[sizes])
    rows = _commitment_rows(formulation, program)
    for trial in (fixed, as_large, program):
        nearest = _projection(trial, rows, count_columns, counts.ravel(), stop_weights)
        found = Highs(nearest, replace(control, gap=_GAP), 1.0, **_HIGHS_OPTIONS).solve()
        if found.status == "solved":
            stopped, started = np.round(found.values[-2 * counts.size :]).reshape(2, *counts.shape)
            return counts - stopped + started
    return np.clip(counts.ravel(), program.lower[count_columns], program.upper[count_columns]).reshape(counts.shape)


def _commitment_rows(formulation: Formulation, program: Program) -> np.ndarray:
    """The rows of single steps that involve only generators and sizes, the energy balances, and the added rows."""
    others = ~program.design
    for machines in formulation.machines:
        starts = (machines.starts.columns, machines.starts.may_stop) if machines.starts else ()
        for columns in (machines.count, machines.running, machines.output, machines.spilled, *starts):
            if columns is not None:
                others[columns] = False
    own = abs(program.matrix) @ others == 0
    by_step = np.concatenate([each.rows for each in formulation.constraints if each.steps is not None])
    balance = [year.surrogate_terms.balance_rows for year in formulation.years]
    return np.unique(np.concatenate([by_step[own[by_step]], *balance, np.arange(formulation.row_count, len(own))]))


def _projection(
    program: Program, rows: np.ndarray, count_columns: np.ndarray, counts: np.ndarray, stop_weights: np.ndarray
) -> Program:
    """The MILP that minimises `stop_weights @ stopped + sum(started)`.

    Its constraints are `rows` and `count + stopped - started == counts`. `stopped` and `started` are its last columns.
    """
    columns, size = np.union1d(program.matrix[rows].indices, count_columns), len(counts)
    selection = sparse.eye_array(len(program.cost), format="csr")[count_columns][:, columns]
    identity = sparse.eye_array(size)
    width = len(columns) + 2 * size
    return Program(
        cost=np.concatenate([np.zeros(len(columns)), stop_weights, np.ones(size)]),
        offset=0.0,
        matrix=sparse.block_array(
            [[program.matrix[rows][:, columns], None, None], [selection, identity, -identity]], format="csr"
        ),
        row_lower=np.append(program.row_lower[rows], counts),
        row_upper=np.append(program.row_upper[rows], counts),
        lower=np.pad(program.lower[columns], (0, 2 * size)),
        upper=np.pad(program.upper[columns], (0, 2 * size), constant_values=np.inf),
        integer=np.pad(program.integer[columns], (0, 2 * size)),
        design=np.zeros(width, dtype=bool),
        tie_cost=np.zeros(width),
    )
