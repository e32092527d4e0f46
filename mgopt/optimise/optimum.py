"""A solved model."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from mgopt.lp.compiler import Compiled, Extension
from mgopt.lp.program import Program
from mgopt.model.formulation import Formulation, Refinements
from mgopt.profiles.site import Site
from mgopt.solver.control import Control, relative_gap
from mgopt.solver.solution import Solution

#: Solves a model that has no integer variables.
LinearSolver: TypeAlias = Callable[[Program, Control], Solution]


@dataclass(frozen=True, eq=False)
class Optimum:
    """A solved model. Without a design, `solution.status` says why."""

    site: Site
    refinements: Refinements
    extend: Extension | None
    formulation: Formulation
    compiled: Compiled
    #: The LP that `solution` solves: the compiled program with its integer variables fixed.
    priced: Program
    solution: Solution
    #: The values to report: those of `solution`, or others of equal cost that satisfy complementarity.
    values: np.ndarray
    #: Where losses are penalised, the bound of the model without that penalty.
    unpenalised_bound: float = math.inf
    #: Whether the search over integer variables gave up because it no longer narrowed its gap.
    stalled: bool = False
    #: Where the optimiser chose whether to extend the grid: the side that it did not choose.
    other_side: Optimum | None = None

    @property
    def has_choices(self) -> bool:
        """Whether it made a discrete choice, which the priced LP holds and a changed case might make otherwise."""
        return bool(self.compiled.program.integer.any()) or self.other_side is not None

    @property
    def bound(self) -> float:
        """The lower bound on the true cost."""
        return min(self.solution.bound, self.unpenalised_bound)

    @property
    def gap(self) -> float:
        return relative_gap(self.solution.objective, self.solution.bound)
