"""Near-optimal alternatives: the smallest or largest size of one component within a budget.

minimise  sign * size   subject to  cost <= budget,  and the model's own constraints
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from mgopt.lp.program import Program
from mgopt.model.build import formulate
from mgopt.model.formulation import Refinements
from mgopt.optimise.big_m import lower_bound, solve_beyond_big_m
from mgopt.optimise.survival import first_survival_cuts, more_cuts
from mgopt.profiles.site import Site
from mgopt.solver.barrier.crossover import solve_to_interior
from mgopt.solver.control import Control, relative_gap
from mgopt.solver.methods import solve_program
from mgopt.solver.scaling import Scaling, cost_scale
from mgopt.solver.solution import Solution, Status

_BIG_M_ENLARGEMENTS = 3
#: The time limit of `_cheapest`, which only improves a design that has already been found.
_MAX_SECONDS = 180.0
#: The relative precision of the size.
_PRECISION = 2e-7
#: The solve stops once the size has been within this share of its dual bound for this many iterations.
_CLOSE, _STALL_ITERATIONS = 1e-4, 8


@dataclass(frozen=True)
class Extreme:
    status: Status
    #: By component, its size at each of its stages, as the solver left it.
    sizes: dict[str, np.ndarray]
    #: No design within the budget has a final size beyond this. Infinite where that is not known.
    bound: float


def extreme(site: Site, name: str, sign: int, budget: float, control: Control) -> Extreme:
    """Minimise (`sign` 1) or maximise (`sign` -1) the component's final size.

    Integer operating variables, such as unit commitment, are relaxed, and wear is underestimated. So the bound always
    holds, but the design may exceed the budget in the full model.
    """
    big_m_values: dict[str, float] = {}
    cuts, enlargements = first_survival_cuts(site, control), 0
    while True:
        formulation = formulate(site, Refinements(big_m_values, survival_cuts=cuts))
        full, column = formulation.program(), formulation.stages[name][-1]
        program = replace(full, integer=full.integer & full.design)
        budgeted = _with_budget(program, budget, column, sign)
        found = _solve_budgeted(budgeted, control.quietly())
        if found.status in ("unbounded", "stopped"):
            return Extreme(found.status, {}, -sign * np.inf)
        beyond = {
            plant: lower_bound(each) for plant, each in solve_beyond_big_m(formulation, budgeted, control).items()
        }
        larger = {
            plant: 10 * formulation.big_m_values[plant]
            for plant, bound in beyond.items()
            if relative_gap(found.objective, bound + _PRECISION * Scaling.of(budgeted).flow) > control.gap
        }
        if larger and not control.stopped and enlargements < _BIG_M_ENLARGEMENTS:
            big_m_values, enlargements = big_m_values | larger, enlargements + 1
            continue
        if found.status != "solved":
            return Extreme(found.status, {}, -sign * np.inf)
        if sign < 0 and name in larger and found.values[column] >= 0.999 * formulation.big_m_values[name]:
            return Extreme("unbounded", {}, np.inf)
        values = _cheapest(program, found, column, sign, control)
        cuts, violated = more_cuts(formulation.years, values, cuts)
        if not violated:
            break
    sizes = {plant: values[columns] for plant, columns in formulation.stages.items()}
    return Extreme("solved", sizes, sign * min([found.bound, *beyond.values()]))


def _with_budget(program: Program, budget: float, column: int, sign: int) -> Program:
    """Turn the objective into a budget row, and make one size the objective."""
    scale, objective = cost_scale(program), np.zeros_like(program.cost)
    objective[column] = sign
    within = program.with_row(scale * program.cost, -np.inf, scale * (budget - program.offset))
    return replace(within, cost=objective, offset=0.0)


def _solve_budgeted(budgeted: Program, control: Control) -> Solution:
    """Only the size is needed, so an interior point is enough, even if rounding stops it converging fully."""
    if control.method == "direct" or (budgeted.integer & (budgeted.lower < budgeted.upper)).any():
        return solve_program(budgeted, control, exactly=False)
    close_iterations, flow_unit = 0, Scaling.of(budgeted).flow

    def early_stop(bound: float, rough: np.ndarray | None) -> bool:
        nonlocal close_iterations
        near = rough is not None and abs(budgeted.objective(rough) - bound) <= _CLOSE * max(
            abs(budgeted.objective(rough)), flow_unit
        )
        close_iterations = close_iterations + 1 if near else 0
        return close_iterations >= _STALL_ITERATIONS

    found = solve_to_interior(budgeted.relaxed(), control, early_stop)
    if found.status == "stopped" and close_iterations >= _STALL_ITERATIONS:
        return Solution("solved", found.values, budgeted.objective(found.values), found.bound)
    return found


def _cheapest(program: Program, found: Solution, column: int, sign: int, control: Control) -> np.ndarray:
    """Minimise the cost at the size found. Unless the budget was binding, the other sizes were arbitrary."""
    size, lower, upper = found.values[column], program.lower[column], program.upper[column]
    scale = max(size, Scaling.of(program).flow)
    tolerance = min(max(_PRECISION, 2 * abs(found.objective - found.bound) / scale), 2 * _CLOSE) * scale
    one_sided = (lower, size + tolerance) if sign > 0 else (size - tolerance, upper)
    bounds = next(((end, end) for end in (lower, upper) if abs(size - end) <= tolerance), one_sided)
    cheapest = solve_program(program.bounded(column, *bounds), control.again(_MAX_SECONDS).quietly())
    return cheapest.values if cheapest.status == "solved" else found.values
