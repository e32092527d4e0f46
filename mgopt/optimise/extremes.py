"""The least or the most of one component among the designs that cost no more than a budget."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from mgopt.lp.program import Program
from mgopt.model.build import formulate
from mgopt.model.formulation import Refinements
from mgopt.optimise.big_m import beyond_big_m, lower_bound
from mgopt.profiles.site import Site
from mgopt.solver.barrier.crossover import solve_closely
from mgopt.solver.control import Control, relative_gap
from mgopt.solver.methods import solve_program
from mgopt.solver.scaling import Scaling, cost_scale
from mgopt.solver.solution import Solution, Status

_ENLARGEMENTS = 3
#: For choosing the other sizes, which only improves a design that is already in hand.
_MOST_SECONDS = 180.0
#: The share of a size to which it is found.
_PRECISION = 2e-7
#: A size that stays within this share of its bound for so many iterations will get no closer.
_CLOSE, _PATIENCE = 1e-4, 8


@dataclass(frozen=True)
class Extreme:
    status: Status
    #: By component, its size at each of its stages, as the solver left it.
    sizes: dict[str, np.ndarray]
    #: No design within the budget has a final size beyond this. Infinite where that is not known.
    bound: float


def extreme(site: Site, name: str, sign: int, budget: float, control: Control) -> Extreme:
    """Makes the final size least (`sign` 1) or most (-1).

    Choices of operation, such as which machines run, are relaxed, and wear is understated. So the bound always
    holds, but the design may cost more than the budget when it is truly run.
    """
    big_m_values: dict[str, float] = {}
    for _ in range(_ENLARGEMENTS + 1):
        formulation = formulate(site, Refinements(big_m_values=big_m_values))
        written, column = formulation.program(), formulation.stages[name][-1]
        program = replace(written, integer=written.integer & written.design)
        side = _with_budget(program, budget, column, sign)
        found = _solve_side(side, control.quietly())
        if found.status in ("unbounded", "stopped"):
            return Extreme(found.status, {}, -sign * np.inf)
        beyond = {plant: lower_bound(each) for plant, each in beyond_big_m(formulation, side, control).items()}
        larger = {
            plant: 10 * formulation.big_m_values[plant]
            for plant, bound in beyond.items()
            if relative_gap(found.objective, bound + _PRECISION * Scaling.of(side).flow) > control.gap
        }
        if not larger or control.stopped:
            break
        big_m_values = big_m_values | larger
    if found.status != "solved":
        return Extreme(found.status, {}, -sign * np.inf)
    if sign < 0 and name in larger and found.values[column] >= 0.999 * formulation.big_m_values[name]:
        return Extreme("unbounded", {}, np.inf)
    values = _cheapest(program, found, column, sign, control)
    sizes = {plant: values[columns] for plant, columns in formulation.stages.items()}
    return Extreme("solved", sizes, sign * min([found.bound, *beyond.values()]))


def _with_budget(program: Program, budget: float, column: int, sign: int) -> Program:
    """The cost becomes a last row, and one size the objective."""
    scale, objective = cost_scale(program), np.zeros_like(program.cost)
    objective[column] = sign
    within = program.with_row(scale * program.cost, -np.inf, scale * (budget - program.offset))
    return replace(within, cost=objective, offset=0.0)


def _solve_side(side: Program, control: Control) -> Solution:
    """Only the size is wanted. So an interior point will do, even one that rounding keeps from its last digits."""
    if control.method == "direct" or (side.integer & (side.lower < side.upper)).any():
        return solve_program(side, control, exactly=False)
    close, least = 0, Scaling.of(side).flow

    def settled(bound: float, rough: np.ndarray | None) -> bool:
        nonlocal close
        near = rough is not None and abs(side.objective(rough) - bound) <= _CLOSE * max(
            abs(side.objective(rough)), least
        )
        close = close + 1 if near else 0
        return close >= _PATIENCE

    found = solve_closely(side.relaxed(), control, settled)
    if found.status == "stopped" and close >= _PATIENCE:
        return Solution("solved", found.values, side.objective(found.values), found.bound)
    return found


def _cheapest(program: Program, found: Solution, column: int, sign: int, control: Control) -> np.ndarray:
    """The exact design of least cost with that size. Unless the budget ended the range, the others were left loose."""
    size, lower, upper = found.values[column], program.lower[column], program.upper[column]
    scale = max(size, Scaling.of(program).flow)
    doubt = min(max(_PRECISION, 2 * abs(found.objective - found.bound) / scale), 2 * _CLOSE) * scale
    as_far = (lower, size + doubt) if sign > 0 else (size - doubt, upper)
    ends = next(((end, end) for end in (lower, upper) if abs(size - end) <= doubt), as_far)
    cheapest = solve_program(program.bounded(column, *ends), control.again(_MOST_SECONDS).quietly())
    return cheapest.values if cheapest.status == "solved" else found.values
