"""What a solver returns."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from mgopt.solver.control import Control

Status = Literal["solved", "infeasible", "unbounded", "stopped"]


@dataclass(frozen=True, eq=False)
class Basis:
    """Over the columns and then the rows: which are basic, and which of the others are at their upper bound."""

    basic: np.ndarray
    at_upper: np.ndarray


@dataclass(frozen=True, eq=False)
class Solution:
    """`solved` means that `values` is feasible; `bound` says how good it is. Only an optimal LP has duals."""

    status: Status
    values: np.ndarray = field(default_factory=lambda: np.zeros(0))
    objective: float = math.inf
    bound: float = -math.inf
    row_duals: np.ndarray | None = None
    reduced_costs: np.ndarray | None = None
    basis: Basis | None = None
    #: Row duals from the middle of any tie among them, where an interior-point method was used.
    central_duals: np.ndarray | None = None
    #: Given another cost, finds the optimum that is least by it. Known where all optima have the same design.
    minimise_over_optima: Callable[[np.ndarray, Control], np.ndarray | None] | None = None
    #: Whether `values` is already the optimum that the tie-break picks for its design.
    tie_broken: bool = False
    #: Whether a solver chosen by name gave no duals for this LP, so that HiGHS had to find them.
    lacked_duals: bool = False
