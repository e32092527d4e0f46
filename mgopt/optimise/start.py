"""The design of one solved case, as the start of the search in a similar case."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from mgopt.lp.array_model import Variable
from mgopt.lp.program import Program
from mgopt.model.formulation import Formulation

if TYPE_CHECKING:
    from mgopt.optimise.optimum import Optimum

#: By name, the values of the design's variables and of all integer ones. It is plain data, which can be saved.
Start: TypeAlias = Mapping[str, Sequence[float]]


def start_of(optimum: Optimum) -> dict[str, list[float]]:
    """What `Control.start` takes. It is empty for a model with no integer variables, which needs no search."""
    program = optimum.compiled.program
    return named_values(optimum.formulation, program, optimum.values) if program.integer.any() else {}


def named_values(formulation: Formulation, program: Program, values: np.ndarray) -> dict[str, list[float]]:
    kept = [each for each in formulation.variables if each.integer or program.design[each.columns].all()]
    return {_name(each): values[each.columns].tolist() for each in kept}


def start_values(start: Start | None, formulation: Formulation, columns: int) -> np.ndarray:
    """The start's value for each of a program's columns, or NaN where it has none."""
    values = np.full(columns, np.nan)
    for variable in formulation.variables:
        if len(known := (start or {}).get(_name(variable), ())) == len(variable.columns):
            values[variable.columns] = known
    return values


def _name(variable: Variable) -> str:
    return ".".join((*variable.path, variable.name))
