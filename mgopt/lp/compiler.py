"""Compiles a model, with whatever `extend` adds to it or changes, into the program that a solver is given.

Importing Pyomo takes about a second, so it is imported only where there is an extension to run or a model to hand over.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from mgopt.errors import InputError, Problem
from mgopt.lp.array_model import ArrayModel
from mgopt.lp.program import Program

if TYPE_CHECKING:
    from mgopt.lp.extension import ExtendedModel

#: A function that adds to the Pyomo model before it is solved.
Extension: TypeAlias = Callable[[Any], object]


@dataclass(frozen=True, eq=False)
class Compiled:
    """The formulation's columns and rows come first in the program, and the user's follow."""

    program: Program
    #: The formulation's own columns and rows. Of the user's changes, it has only the added costs.
    written: Program
    #: The rows of each constraint that the user added, by its name and then by each member's.
    user_rows: dict[str, dict[str, int]]
    #: For each row of the program, the factor by which the row as it was written has been multiplied.
    row_scales: np.ndarray
    #: The Pyomo model that the extension was given, if there is one.
    extended: ExtendedModel | None = None


def compile_model(formulation: ArrayModel, extend: Extension | None = None) -> Compiled:
    """Runs the extension, if any, and records the terms that it adds to the objective in `formulation.added_cost`."""
    if extend is None:
        written = formulation.program()
        return Compiled(_with_directions_set(formulation, written), written, {}, np.ones(formulation.row_count))

    from mgopt.lp.extension import ExtendedModel

    read = ExtendedModel(formulation, extend)
    formulation.added_cost = read.added_cost
    return Compiled(
        _with_directions_set(formulation, read.program), read.written, read.user_rows, read.row_scales, read
    )


def solved_model(formulation: ArrayModel, compiled: Compiled, values: np.ndarray, row_duals: np.ndarray | None) -> Any:
    """The Pyomo model of a compiled program, with a solution of that program loaded."""
    from mgopt.lp.extension import ExtendedModel

    return (compiled.extended or ExtendedModel(formulation)).with_solution(values, row_duals)


def _with_directions_set(formulation: ArrayModel, program: Program) -> Program:
    """Where a bound on a flow or on its binary sets a step's direction, bounds the opposite flow to zero.

    The searches choose each step's direction from the flows alone, and would otherwise close one that must run.
    """
    for pair in formulation.complementary:
        forwards, backwards = program.lower[pair.forward] > 0, program.lower[pair.backward] > 0
        forwards[pair.switched_steps] |= program.lower[pair.switches] > 0
        backwards[pair.switched_steps] |= program.upper[pair.switches] < 1
        if (both := np.flatnonzero(forwards & backwards)).size:
            message = f"power is made to flow both ways in step {both[0]}, which cannot be."
            raise InputError([Problem(f"extend, {pair.owner}", message, "Fix or bound only one of the two flows.")])
        if (closed := np.append(pair.backward[forwards], pair.forward[backwards])).size:
            program = program.bounded(closed, program.lower[closed], np.minimum(program.upper[closed], 0.0))
    return program
