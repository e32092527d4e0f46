"""Running the interior-point method on a program, and deciding when it has told all that it can."""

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
from mgopt.solver.barrier.interior import Iterate, iterates
from mgopt.solver.barrier.presolve import Presolved, presolve
from mgopt.solver.control import Control
from mgopt.solver.solution import Solution

#: The gap at which it is plain which bounds hold, the widest that still counts as solved, and a rough idea.
_SHARP_GAP, _USABLE_GAP, _ROUGH_GAP = 1e-10, 1e-7, 0.03
#: A cost this many times the typical shows that the method is running off to infinity.
_ENDLESS = 1e6
#: No flow is thought to exceed this many times the typical.
_LARGEST_FLOW = 1e6

#: Given the bound, and the values once they are roughly optimal, says whether that is enough.
Enough: TypeAlias = Callable[[float, np.ndarray | None], bool]


@dataclass(frozen=True, eq=False)
class BarrierResult:
    """`solution` is None where the method could tell nothing. `point` is given only at an optimum."""

    solution: Solution | None
    presolved: Presolved | None = None
    point: Iterate | None = None


def solve_barrier(
    program: Program, control: Control, enough: Enough | None = None, *, near: np.ndarray | None = None
) -> BarrierResult:
    """`near` is a feasible point to start from, for a program whose costs are of the order of 1."""
    presolved = presolve(program)
    if presolved is None:
        return BarrierResult(Solution("infeasible"))
    if not presolved.program.matrix.nnz:
        return BarrierResult(None)
    price, start = (None, None) if near is None else (1.0, near[presolved.columns])
    # One thread is quicker on arrays this small, and gives the same digits on every run.
    with _thread_pools().limit(limits=1, user_api="blas"), np.errstate(all="ignore"):
        form = Bordered(presolved.program, presolved.scaling, price)
        found = _iterated(presolved, form, control, enough, start)
        if found.solution is None and form.underpriced:
            # The highest prices may have to be paid after all.
            form = Bordered(presolved.program, presolved.scaling, capped=False)
            found = _iterated(presolved, form, control, enough, start)
    return found


def _iterated(
    presolved: Presolved, form: Bordered, control: Control, enough: Enough | None, start: np.ndarray | None
) -> BarrierResult:
    best, bound, endless = None, -math.inf, _ENDLESS * form.money * form.band_rows
    for point in iterates(form, start, leaning=enough is None) if form.band_rows else ():
        bound = max(bound, point.bound)
        if point.feasible and (best is None or point.gap < best.gap):
            best = point
        control.tell("Solving", best.cost if best else math.inf, bound)
        if point.within(_SHARP_GAP) or (best and best.within(_USABLE_GAP) and point.gap > 10 * best.gap):
            break
        if control.stopped:
            return BarrierResult(_solution(presolved, best, bound) if best else Solution("stopped", bound=bound))
        rough = presolved.values(point.values()) if enough and point.gap < _ROUGH_GAP else None
        if enough and enough(bound, rough):
            return BarrierResult(
                Solution("stopped", bound=bound) if rough is None else Solution("stopped", rough, bound=bound)
            )
        if not best and point.dual_cost > endless and _proves_infeasible(form, point):
            return BarrierResult(Solution("infeasible"))
        if point.cost < -endless:
            break
    if best is None or not best.within(_USABLE_GAP) or _breaks_a_bound(form, best):
        return BarrierResult(None)
    return BarrierResult(_solution(presolved, best, best.bound), presolved, best)


@cache
def _thread_pools() -> Any:
    return ThreadpoolController()


def _solution(presolved: Presolved, point: Iterate, bound: float) -> Solution:
    values, duals = presolved.values(point.values()), presolved.all_row_duals(point.row_duals())
    return Solution("solved", values, point.cost, min(bound, point.cost), central_duals=duals)


def _breaks_a_bound(form: Bordered, point: Iterate) -> bool:
    program, values = form.program, point.values() / form.scaling.columns
    levels = np.append(values, program.matrix @ values)
    allowed = 1e-4 * np.append(form.flow + np.abs(values), abs(program.matrix) @ (form.flow + np.abs(values)))
    return bool((np.maximum(program.all_lower - levels, levels - program.all_upper) > allowed).any())


def _proves_infeasible(form: Bordered, point: Iterate) -> bool:
    """Whether the duals have grown into a certificate (Farkas's lemma): a sum of rows that no columns can meet."""
    program, duals = form.program, point.row_duals() * form.scaling.rows
    sides = np.where(duals > 0, program.row_lower, program.row_upper)
    duals, sides = np.where(np.isinf(sides), 0.0, duals), np.where(np.isinf(sides), 0.0, sides)
    pulls = duals @ program.matrix
    # One huge unit of plant may force a size far beyond any flow.
    largest = max(_LARGEST_FLOW * form.flow, 1e3 * program.lower.max())
    ends = np.where(pulls > 0, program.upper, program.lower)
    most = pulls @ np.where(np.isfinite(ends), ends, np.sign(pulls) * largest)
    return bool(duals @ sides - most > 1e-9 * (np.abs(duals) @ np.abs(sides)))
