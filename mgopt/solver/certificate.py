"""The check that a solution of an LP is optimal, by weak duality, in the site's own units and with no solver.

Any row duals `y` give reduced costs `d = cost - y @ matrix`. The solution is optimal if it is feasible, if no column or
row has a price that would gain by a move towards a missing bound (dual feasibility), and if each one with a price rests
on the bound that the price favours (no duality gap).
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from mgopt.lp.program import Program
from mgopt.solver.control import PROVEN_GAP
from mgopt.solver.scaling import Scaling

#: The share of all the money that changes hands which is rounding.
_ROUNDING = 1e-10
#: A bound counts as missing where it is this many times further off than the column's value or a typical one.
_FAR = 1e3
#: A typical value, in scaled units. It is several times the mean load.
_TYPICAL = 200.0


@dataclass(frozen=True)
class Certificate:
    """All in money."""

    cost: float
    #: The cost less the dual objective.
    duality_gap: float
    #: What the prices of the wrong sign would gain if each of their columns and rows moved by a typical amount.
    dual_infeasibility: float
    #: A difference in cost below this is rounding.
    rounding: float

    def holds(self, gap: float = PROVEN_GAP) -> bool:
        return self.duality_gap + self.dual_infeasibility <= gap * abs(self.cost) + self.rounding

    @property
    def bound(self) -> float:
        """No solution costs less. Duals that are not feasible prove nothing."""
        if not self.dual_infeasibility <= PROVEN_GAP * abs(self.cost) + self.rounding:
            return -math.inf
        return self.cost - max(self.duality_gap + self.dual_infeasibility - self.rounding, 0.0)


def certify(program: Program, values: np.ndarray, row_duals: np.ndarray, scaling: Scaling | None = None) -> Certificate:
    """The values are taken to be feasible, which the audit checks against the inputs."""
    scaling = scaling or Scaling.of(program)
    levels = np.append(values, program.matrix @ values)
    prices = np.append(program.cost - row_duals @ program.matrix, row_duals)
    room = np.where(prices > 0, levels - program.all_lower, program.all_upper - levels)
    typical = np.maximum(np.abs(levels), _TYPICAL * scaling.levels)
    bounded = room <= _FAR * typical
    return Certificate(
        cost=program.objective(values),
        duality_gap=abs(float(np.abs(prices[bounded]) @ room[bounded])),
        dual_infeasibility=float(np.abs(prices[~bounded]) @ typical[~bounded]),
        rounding=cost_rounding(program, values, scaling),
    )


def cost_rounding(program: Program, values: np.ndarray, scaling: Scaling | None = None) -> float:
    """The least difference from the cost of these values that means anything, even if that cost is zero."""
    scaling = scaling or Scaling.of(program)
    turnover = float(np.abs(program.cost) @ np.abs(values) + abs(program.offset))
    # Where next to nothing is paid, the cost of a typical flow in one step stands in.
    return _ROUNDING * (turnover + _TYPICAL * scaling.flow / scaling.cost_scale(program))
