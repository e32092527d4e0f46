"""The check that a solution of an LP is optimal, by weak duality, in the original units and with no solver.

Any row duals `y` give reduced costs `d = cost - y @ matrix`. The sign of each entry of `d` and `y` selects a bound of
its column or row: the lower if it is positive, and otherwise the upper. Then

    duality gap         = sum of |dual| * (distance to that bound),   where the bound exists
    dual infeasibility  = sum of |dual| * (a typical value),          where it does not

A feasible solution is optimal if both are zero.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from mgopt.lp.program import Program
from mgopt.solver.control import PROVEN_GAP
from mgopt.solver.scaling import Scaling

#: The rounding error, as a share of the sum of the absolute terms of the objective.
_ROUNDING = 1e-10
#: A bound counts as missing where it is this many times further off than the column's value or a typical one.
_INFINITE_SLACK = 1e3
#: A typical value, in scaled units. It is several times the mean load.
_TYPICAL = 200.0


@dataclass(frozen=True)
class Certificate:
    """The evidence for optimality. All fields are in the units of the objective."""

    cost: float
    #: The cost less the dual objective.
    duality_gap: float
    #: What the duals of the wrong sign would gain if each of their columns and rows moved by a typical amount.
    dual_infeasibility: float
    #: A difference in cost below this is rounding.
    rounding: float

    def holds(self, gap: float = PROVEN_GAP) -> bool:
        """Whether the solution is proven optimal to within this relative gap."""
        return self.duality_gap + self.dual_infeasibility <= gap * abs(self.cost) + self.rounding

    @property
    def bound(self) -> float:
        """A lower bound on the optimum, or minus infinity if the duals are infeasible."""
        if not self.dual_infeasibility <= PROVEN_GAP * abs(self.cost) + self.rounding:
            return -math.inf
        return self.cost - max(self.duality_gap + self.dual_infeasibility - self.rounding, 0.0)


def certify(program: Program, values: np.ndarray, row_duals: np.ndarray, scaling: Scaling | None = None) -> Certificate:
    """Measure how far values and duals are from optimal. Primal feasibility is assumed; the audit checks it."""
    scaling = scaling or Scaling.of(program)
    levels = np.append(values, program.matrix @ values)
    duals = np.append(program.cost - row_duals @ program.matrix, row_duals)
    slack = np.where(duals > 0, levels - program.all_lower, program.all_upper - levels)
    typical = np.maximum(np.abs(levels), _TYPICAL * scaling.levels)
    bounded = slack <= _INFINITE_SLACK * typical
    return Certificate(
        cost=program.objective(values),
        duality_gap=abs(float(np.abs(duals[bounded]) @ slack[bounded])),
        dual_infeasibility=float(np.abs(duals[~bounded]) @ typical[~bounded]),
        rounding=cost_rounding(program, values, scaling),
    )


def cost_rounding(program: Program, values: np.ndarray, scaling: Scaling | None = None) -> float:
    """The rounding error in the cost of these values. It is positive even if that cost is zero."""
    scaling = scaling or Scaling.of(program)
    turnover = float(np.abs(program.cost) @ np.abs(values) + abs(program.offset))
    # Where next to nothing is paid, the cost of a typical flow in one step stands in.
    return _ROUNDING * (turnover + _TYPICAL * scaling.flow / scaling.cost_scale(program))
