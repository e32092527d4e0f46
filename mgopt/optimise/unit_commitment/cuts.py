"""Cuts that hold for every schedule while the sizes keep to their bounds, and that tighten as the bounds close in.

The relaxation may run a generator for part of a step. Left alone, it moves all of that step's sun and wind into the
part in which the generator is off, and so avoids both the battery's losses and the generator's low load. These cuts
give each part its share of the weather. They are exact for a size that is at either of its bounds.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from mgopt.lp.algebra import Linear
from mgopt.lp.program import Program
from mgopt.model.formulation import Formulation
from mgopt.model.surrogate import Machines
from mgopt.model.unit_commitment import shortfall_kw

#: The rows of a minimum run widen the barrier method's band by its length. Beyond this many steps they are left out.
_LONGEST_RUN_STEPS = 32


def relaxation(formulation: Formulation, program: Program) -> Program:
    """The LP that bounds the cost from below."""
    for starts in (each.starts for each in formulation.machines):
        if starts and starts.may_stop is not None and starts.window.max() > _LONGEST_RUN_STEPS:
            program = program.without_rows(starts.rows[len(starts.columns) :]).bounded(starts.may_stop, 0.0, 0.0)
    return program.relaxed()


def with_cuts(formulation: Formulation, program: Program) -> Program:
    """The program with the cuts for its own bounds on the sizes, as rows after the others."""
    parts, lower = [program.matrix], [program.row_lower]
    for year in formulation.years:
        for machines in year.surrogate_terms.machines:
            for cut in _weather_cuts(machines, year.surrogate_terms.weather_kw, program):
                rows, columns, coefficients = cut.entries()
                parts.append(sparse.csr_array((coefficients, (rows, columns)), (len(cut), len(program.cost))))
                lower.append(-cut.constant)
    matrix = sparse.vstack(parts, format="csr")
    matrix.eliminate_zeros()
    upper = np.pad(program.row_upper, (0, matrix.shape[0] - len(program.row_upper)), constant_values=np.inf)
    return replace(program, matrix=matrix, row_lower=np.concatenate(lower), row_upper=upper)


def _weather_cuts(machines: Machines, weather_kw: Linear, program: Program) -> Iterator[Linear]:
    """Yields expressions that are never negative: other sources make up what too few running units leave of the load.

    The weather gives at most `sum(a[t, j] * K[j])`. Each size K[j] is taken either at its upper bound, or at its lower
    bound with the excess over that counted among the other sources. With B[j] for the bound that is taken:

        firm[t] + sum(a[t, j] * (K[j] - B[j]) where B[j] is a lower bound)
            >= shortfall(wanted[t] - sum(a[t, j] * B[j]), count[t])

    One cut takes every upper bound that there is. Another takes the lower bounds, if the first has not taken them all.
    """
    rows, columns, outputs = weather_kw.entries()
    lower, upper = program.lower[columns], program.upper[columns]
    capped, count = np.isfinite(upper), Linear.of_columns(machines.count)
    choices = [capped] if capped.any() else []
    not_taken = capped if choices else ~capped
    if (not_taken & (lower > 0) & (lower < upper)).any():
        choices.append(lower == upper)
    for at_upper in choices:
        # A later purchase can give an earlier size a negative coefficient, whose term is greatest at the lower bound.
        taken = np.where(at_upper & (outputs > 0), upper, lower)
        excess = outputs * (~at_upper & (outputs > 0))
        steps = len(machines.count)
        left_kw = machines.wanted_kw - weather_kw.constant - np.bincount(rows, outputs * taken, steps)
        excess_kw = Linear(-np.bincount(rows, excess * taken, steps), ((rows, columns, excess),))
        short_kw = shortfall_kw(np.maximum(left_kw, 0.0), machines.rating * (machines.unit_kw or 0.0), count)
        yield (machines.firm_kw + excess_kw - short_kw)[np.flatnonzero(left_kw > 0)]
