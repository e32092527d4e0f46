"""The barrier method's driver: presolve, the stopping rules, the test for infeasibility, and postsolve."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from threadpoolctl import ThreadpoolController

from mgopt.lp.program import Program
from mgopt.solver.barrier.bordered import Bordered
from mgopt.solver.barrier.interior import ACCEPTABLE_GAP, Iterate, iterates
from mgopt.solver.barrier.lagrangian import LagrangianBound
from mgopt.solver.barrier.presolve import Presolved, presolve
from mgopt.solver.control import Control
from mgopt.solver.solution import Solution

#: Relative gaps: one that usually identifies the active set, and the one below which `EarlyStop` is shown the values.
_TARGET_GAP, _ROUGH_GAP = 1e-10, 0.03
#: For a vertex, the method goes on towards this gap while many bounds are doubtful, as each would cost a pivot. A
#: kinetic battery has thousands, because its duals decay geometrically from step to step.
_FINEST_GAP = 1e-14
#: It also goes on while a scaled size may be out by more than this, as that of a seasonal store can be. The tie-break
#: fixes the design, so its result would be too far from the vertex.
_DESIGN_ERROR = 1e-4
#: An objective this many times the typical one shows that the iterates diverge.
_DIVERGENCE = 1e6
#: In the Farkas test, a missing bound is taken to be this many times the typical flow.
_LARGEST_FLOW = 1e6
_LARGE_BLOCK_BYTES = 30 * 2**20

#: Called at each iteration with the dual bound, and the values once they are roughly optimal. True stops the solve.
EarlyStop: TypeAlias = Callable[[float, np.ndarray | None], bool]


@dataclass(frozen=True, eq=False)
class BarrierResult:
    """`solution` is None if the method reached no conclusion. The other fields are set only at an optimum."""

    solution: Solution | None
    presolved: Presolved | None = None
    point: Iterate | None = None


def solve_barrier(
    program: Program,
    control: Control,
    early_stop: EarlyStop | None = None,
    *,
    start: np.ndarray | None = None,
    sharp: bool = False,
) -> BarrierResult:
    """Solve an LP to an interior optimum, without crossover. An unbounded LP gives no conclusion.

    `start` is a feasible point to start from. It may be given only if the costs are of the order of 1. With `sharp`,
    the method goes on until the active set is clear, if it can.
    """
    presolved = presolve(program)
    if presolved is None:
        return BarrierResult(Solution("infeasible"))
    if not presolved.program.matrix.nnz:
        return BarrierResult(None)
    price, start = (None, None) if start is None else (1.0, start[presolved.columns])
    # Once glibc has freed a block this large, it reuses smaller ones. Page faults would take a fifth of the time.
    np.empty(_LARGE_BLOCK_BYTES, dtype=np.uint8)
    # One thread is quicker on arrays this small, and gives the same digits on every run.
    with _thread_pools().limit(limits=1, user_api="blas"), np.errstate(all="ignore"):
        form = Bordered(presolved.program, presolved.scaling, price)
        found = _iterate_to_end(presolved, form, control, early_stop, start, sharp)
        if found.solution is None and form.cost_unit_limited:
            # The highest prices may have to be paid after all.
            form = Bordered(presolved.program, presolved.scaling, limit_price=False)
            found = _iterate_to_end(presolved, form, control, early_stop, start, sharp)
    return found


def _iterate_to_end(
    presolved: Presolved,
    form: Bordered,
    control: Control,
    early_stop: EarlyStop | None,
    start: np.ndarray | None,
    sharp: bool,
) -> BarrierResult:
    """Iterate until the gap is closed, infeasibility is proven, the method stalls or it is asked to stop."""
    last: Iterate | None = None
    best, bound, divergent_cost = None, -math.inf, _DIVERGENCE * form.cost_unit * form.band_rows
    # An early stop needs early bounds. With the penalty on sizes, only the Lagrangian bound gives those.
    lagrangian, has_free_columns = None, bool(len(form.free_x) or len(form.free_s))
    for point in iterates(form, start, penalise_sizes=not (early_stop and has_free_columns)) if form.band_rows else ():
        bound = max(bound, point.bound)
        if early_stop and not has_free_columns:
            lagrangian = lagrangian or LagrangianBound(point.newton)
            bound = max(bound, lagrangian(point.row_dual))
        if point.primal_feasible and (best is None or point.gap < best.gap):
            best = point
        control.tell("Solving", best.cost if best else math.inf, bound)
        done = point.within(_TARGET_GAP) and (
            not sharp or point.gap <= _FINEST_GAP or (point.is_sharp and _design_is_settled(form, point, last))
        )
        last = point
        if done or (best and best.within(ACCEPTABLE_GAP) and point.gap > 10 * best.gap):
            break
        if control.stopped:
            return BarrierResult(_postsolve(presolved, best, bound) if best else Solution("stopped", bound=bound))
        rough = presolved.values(point.values()) if early_stop and point.gap < _ROUGH_GAP else None
        if early_stop and early_stop(bound, rough):
            return BarrierResult(
                Solution("stopped", bound=bound) if rough is None else Solution("stopped", rough, bound=bound)
            )
        if not best and point.dual_cost > divergent_cost and _proves_infeasible(form, point):
            return BarrierResult(Solution("infeasible"))
        if point.cost < -divergent_cost:
            break
    if best is None or not best.within(ACCEPTABLE_GAP) or best.at_artificial_bound or _violates_bounds(form, best):
        return BarrierResult(None)
    return BarrierResult(_postsolve(presolved, best, best.bound), presolved, best)


def _design_is_settled(form: Bordered, point: Iterate, last: Iterate | None) -> bool:
    """Estimates what the design has still to move from its last step, as both fall in proportion to the gap."""
    if last is None or not form.program.design.any():
        return True
    moved = (np.abs(point.values() - last.values()) / form.scaling.columns)[form.program.design]
    return bool(moved.max() * point.gap <= _DESIGN_ERROR * last.gap)


@cache
def _thread_pools() -> Any:
    return ThreadpoolController()


def _postsolve(presolved: Presolved, point: Iterate, bound: float) -> Solution:
    values, duals = presolved.values(point.values()), presolved.all_row_duals(point.row_duals())
    return Solution("solved", values, point.cost, min(bound, point.cost), central_duals=duals)


def _violates_bounds(form: Bordered, point: Iterate) -> bool:
    """Check the point against all of the program's bounds, including those that the bordered form dropped."""
    program, values = form.program, point.values() / form.scaling.columns
    levels = np.append(values, program.matrix @ values)
    tolerance = 1e-4 * np.append(
        form.flow_unit + np.abs(values), abs(program.matrix) @ (form.flow_unit + np.abs(values))
    )
    return bool((np.maximum(program.all_lower - levels, levels - program.all_upper) > tolerance).any())


def _proves_infeasible(form: Bordered, point: Iterate) -> bool:
    """Whether the diverging row duals y are a Farkas certificate of infeasibility.

    Every feasible x has `y @ matrix @ x >= y @ rhs`, where `rhs` is the side of each row that the sign of y selects. So
    there is none if the maximum of the left side over the column bounds is smaller.
    """
    program, duals = form.program, point.row_duals() * form.scaling.rows
    rhs = np.where(duals > 0, program.row_lower, program.row_upper)
    duals, rhs = np.where(np.isinf(rhs), 0.0, duals), np.where(np.isinf(rhs), 0.0, rhs)
    combined_row = duals @ program.matrix
    # One huge unit of plant may force a size far beyond any flow.
    largest = max(_LARGEST_FLOW * form.flow_unit, 1e3 * program.lower.max())
    bounds = np.where(combined_row > 0, program.upper, program.lower)
    max_activity = combined_row @ np.where(np.isfinite(bounds), bounds, np.sign(combined_row) * largest)
    return bool(duals @ rhs - max_activity > 1e-9 * (np.abs(duals) @ np.abs(rhs)))
