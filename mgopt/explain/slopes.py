"""The slope of net present cost on one side of an input's value, by the envelope theorem.

The optimal basis gives the slope wherever it stays optimal on that side. Where it does not, the optimum is degenerate
and its duals are arbitrary. The input is then perturbed slightly, and the LP is solved again from that basis.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from mgopt.explain.parametric import Point, VariedParameter, solved_point
from mgopt.optimise.optimum import Optimum
from mgopt.solver.control import Control
from mgopt.solver.highs import cost_scale
from mgopt.solver.ranging import Direction, Vertex

#: Shares of the input's value: the step for finite differences, the shortest range that counts, and the perturbation
#: that gets past a degenerate vertex.
_STEP, _SHORTEST_RANGE, _PERTURBATION = 1e-6, 1e-8, 1e-5
#: A slope is suspected of being a jump where doubling the value would add this many times all the costs.
_STEEP = 3
#: A step in the cost that is smaller than this share of all the costs is not reported as a jump.
_LEAST_JUMP = 1e-6
_MANY_COLUMNS = 500


@dataclass(frozen=True)
class Side:
    """Slopes are per unit that the value rises, whichever side they are taken on."""

    #: NaN where the input cannot move this way; infinite where the case then has no solution.
    slope: float = math.nan
    lcoe_slope: float = math.nan
    #: The yearly cost of each tonne of CO2 that the move avoids.
    cost_per_tonne_co2: float = math.nan
    #: The value up to which the slope is proven constant. NaN where the cost is not linear in this input.
    end: float = math.nan
    #: How far the input can move before the reported design and dispatch break it.
    slack: float = math.nan
    #: The cost has a step on this side, and so no slope.
    jumps: bool = False


class Slopes:
    def __init__(self, optimum: Optimum, control: Control) -> None:
        assert optimum.solution.basis
        self._optimum = optimum
        self._control = control
        self._point = solved_point(optimum)
        self.vertex = Vertex(optimum.priced, optimum.solution.basis, control)
        self.choices_held = optimum.has_choices
        self.commitment_held = bool(optimum.formulation.machines)
        self._turnover = np.abs(optimum.priced.cost) @ np.abs(optimum.values) + abs(optimum.priced.offset)
        wear = [each.rows for each in optimum.formulation.constraints if each.name == "wear"]
        self._wear_rows = np.concatenate([np.zeros(0, dtype=int), *wear])

    def side(self, varied: VariedParameter, sign: int, *, with_slack: bool = False, with_end: bool = True) -> Side:
        """The slopes above the parameter's value where `sign` is 1, and below it where `sign` is -1.

        Proving the end of the range writes the model once more, so it is left out unless `with_end` is set.
        """
        near = varied.at(varied.value + sign * _STEP * varied.scale)
        if near is None:
            return Side()
        direction = Direction.between(self._point.program, near.program, _STEP * varied.scale)
        if near.held:
            return replace(self._perturbed(varied, sign, direction), end=math.nan)
        side, reach = _along(self.vertex, self._point, near, direction, varied, varied.value, sign, with_end)
        if self._has_a_step(side, direction, varied, sign):
            side = self._perturbed(varied, sign, direction)
        elif reach < _SHORTEST_RANGE * varied.scale:
            side = self._among_ties(near, direction, varied, sign) or self._perturbed(varied, sign, direction)
        return replace(side, slack=self.vertex.slack(self._optimum.values, direction)) if with_slack else side

    def _has_a_step(self, side: Side, direction: Direction, varied: VariedParameter, sign: int) -> bool:
        """Whether the program's numbers step at the value, so that their rate of change there means nothing.

        They do where a life just under the project's buys a replacement, where load may first be shed, and where the
        lines that model wear change places. The test writes the model once more, so it is made only on suspicion.
        """
        steep = abs(side.slope) * varied.scale > _STEEP * self._turnover
        if not steep and not direction.matrix[self._wear_rows].count_nonzero():
            return False
        distance = 2 * _STEP * varied.scale
        return not _is_linear(
            self._point, direction, varied.at(varied.value + sign * distance), distance, tolerance=0.01
        )

    def _cost_jumps(self, varied: VariedParameter, sign: int, perturbation: float, whole_change: float) -> bool:
        """Whether a thousandth of the perturbation changes the least cost by most of what the whole of it does."""
        point = varied.at(varied.value + sign * perturbation / 1000)
        if point is None:
            return False
        assert self.vertex.solution.basis
        solution = Vertex(point.program, self.vertex.solution.basis, self._control).solution
        if solution.basis is None:
            return False
        change = point.measure(solution.values)[0] - self._point.measure(self.vertex.solution.values)[0]
        return bool(abs(change) > 0.5 * abs(whole_change))

    def _among_ties(self, near: Point, direction: Direction, varied: VariedParameter, sign: int) -> Side | None:
        """The slopes where only costs change, from the tied optimum that the change favours. That is quicker than
        pivoting.
        """
        minimise_over_optima, moved = self._optimum.solution.minimise_over_optima, np.flatnonzero(direction.cost)
        # A few columns take few pivots, and pivoting finds the range too.
        if (
            minimise_over_optima is None
            or len(moved) < _MANY_COLUMNS
            or direction.matrix.nnz
            or direction.lower.any()
            or direction.upper.any()
        ):
            return None
        values = minimise_over_optima(direction.cost, self._control)
        return None if values is None else _slopes(self._point, near, values, np.zeros(len(values)), varied, sign)

    def _perturbed(self, varied: VariedParameter, sign: int, direction: Direction) -> Side:
        perturbation = _PERTURBATION * varied.scale
        if not varied.value and direction.cost.any():
            # A price of zero gives no scale, so the perturbation is made just large enough for the solver to notice.
            program = self._optimum.priced
            felt = (np.abs(direction.cost) * np.where(program.design, 1e2, 1e4)).max() * cost_scale(program)
            perturbation = min(max(perturbation, 1 / felt), 1e-3 * (varied.high - varied.low))
        value = varied.value + sign * perturbation
        point, near = varied.at(value), varied.at(value + sign * _STEP * varied.scale)
        if point is None or near is None:
            return Side()
        assert self.vertex.solution.basis
        vertex = Vertex(point.program, self.vertex.solution.basis, self._control)
        if vertex.solution.basis is None:
            # With the integers fixed, infeasibility would mean only that other integer values are needed.
            certain = vertex.solution.status != "stopped" and not self.choices_held
            worse = 1 if vertex.solution.status == "infeasible" else -1
            return Side(sign * worse * math.inf if certain else math.nan)
        direction = Direction.between(point.program, near.program, _STEP * varied.scale)
        side, _ = _along(vertex, point, near, direction, varied, value, sign)
        before, after = self._point.measure(self.vertex.solution.values)[0], point.measure(vertex.solution.values)[0]
        expected = side.slope * (value - varied.value)
        unexplained = abs(after - before) > 10 * abs(expected) + _LEAST_JUMP * self._turnover
        if unexplained and self._cost_jumps(varied, sign, perturbation, after - before):
            return Side(jumps=True)
        one_line = math.isclose(after - before, expected, rel_tol=1e-4, abs_tol=1e-12 * abs(before))
        return side if one_line else replace(side, end=math.nan)


def _along(
    vertex: Vertex,
    point: Point,
    near: Point,
    direction: Direction,
    varied: VariedParameter,
    value: float,
    sign: int,
    with_end: bool = True,
) -> tuple[Side, float]:
    """The slopes at a vertex, and the length of the range over which its basis stays optimal."""
    ranging = vertex.along(direction)
    side = _slopes(point, near, vertex.solution.values, ranging.values, varied, sign)
    end = float(np.clip(value + sign * ranging.max_step, varied.low, varied.high))
    distance = min(abs(end - value), 100 * varied.scale) * (1 - 1e-6)
    straight = ranging.is_linear and ranging.max_step >= _SHORTEST_RANGE * varied.scale
    if with_end and straight and _is_linear(point, direction, varied.at(value + sign * distance), distance):
        side = replace(side, end=round(end, 9 - math.floor(math.log10(varied.scale))) + 0.0)
    return side, ranging.max_step


def _slopes(
    point: Point, near: Point, values: np.ndarray, moves: np.ndarray, varied: VariedParameter, sign: int
) -> Side:
    """The slopes of NPC, LCOE and CO2, from the change in their coefficients and the rates `moves` of the variables."""
    (coefficients, constants), (near_coefficients, near_constants) = point.measures, near.measures
    rates = ((near_coefficients - coefficients) @ values + (near_constants - constants)) / (_STEP * varied.scale)
    rates += coefficients @ moves
    levels = point.measure(values)
    rounding = 1e-9 * (np.abs(coefficients) @ np.abs(moves) + np.abs(levels) / varied.scale)
    npc_rate, served_rate, co2_rate, annuity_rate = np.where(np.abs(rates) > rounding, rates, 0.0).tolist()
    npc, served_kwh, _, annuity = levels.tolist()

    lcoe_rate = math.nan
    if served_kwh > 1e-6:
        # The part of the change in NPC that goes with more energy, or more present value, leaves the LCOE as it is.
        in_step = npc * (served_rate / served_kwh + annuity_rate / annuity)
        lcoe_rate = (
            0.0 if math.isclose(npc_rate, in_step, rel_tol=1e-8) else (npc_rate - in_step) / annuity / served_kwh
        )
    abatement = -1000 * npc_rate / annuity / co2_rate if co2_rate < 0 < npc_rate else math.nan
    return Side(sign * npc_rate + 0.0, sign * lcoe_rate + 0.0, abatement)


def _is_linear(point: Point, direction: Direction, far: Point | None, distance: float, tolerance: float = 1e-5) -> bool:
    """Whether the program's numbers change linearly, in this direction, all the way to `far`."""
    if far is None or far.held or not distance:
        return far is not None and not far.held
    mean = Direction.between(point.program, far.program, distance)
    rates = [(getattr(direction, name), getattr(mean, name)) for name in ("cost", "lower", "upper", "matrix")]
    steady = all(abs(first - second).max() <= tolerance * abs(first).max() for first, second in rates)
    return steady and math.isclose(direction.offset, mean.offset, rel_tol=tolerance, abs_tol=direction.offset_rounding)
