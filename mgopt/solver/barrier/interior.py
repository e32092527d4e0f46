"""Mehrotra's predictor-corrector method (SIAM J. Optim. 2, 1992) on the bordered form."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mgopt.solver.barrier.bordered import Bordered
from mgopt.solver.barrier.newton import Newton, Residuals

_MOST_ITERATIONS = 200
#: The method has stalled when this many steps together have gone less than this share of the way.
_PATIENCE, _LEAST_HEADWAY = 15, 0.05
#: A band and border that need more work than this for each row have lost their advantage.
_MOST_WORK = 200**2
#: The share of the way to a bound that a step goes: cautious at first, which keeps later steps long.
_STEP, _LAST_STEPS, _NEARLY_THERE_GAP = 0.9, 0.995, 1e-4
#: A start that is too small creeps. If this many steps leave this share of what the rows lacked, it is made larger.
_TRIAL_STEPS, _POOR_START, _RESTART = 9, 0.07, 30.0
#: A capped flow pushes on its size twice, from below and from above. This much of that is offset, until this gap.
_LEAN, _LEAN_UNTIL_GAP = 1.6, 1e-5
#: Scaled residuals below these count as none.
_FEASIBLE, _DUAL_FEASIBLE = 1e-6, 1e-9
#: A scaled price above this, for each step, is a penalty or an option that is not meant to be used.
_DEAR = 1e3


@dataclass(frozen=True, eq=False)
class Iterate:
    """One point on the way. Its arrays are scaled, and its costs are in the program's money."""

    newton: Newton
    primal: np.ndarray
    dual: np.ndarray
    row_dual: np.ndarray
    cost: float
    dual_cost: float
    feasible: bool
    dual_feasible: bool
    #: The duality gap, as a share of the cost.
    gap: float
    #: By how much the rows are missed, in all.
    residual: float

    @property
    def bound(self) -> float:
        return self.dual_cost if self.dual_feasible else -math.inf

    def within(self, gap: float) -> bool:
        return self.feasible and self.dual_feasible and self.gap <= gap

    def values(self) -> np.ndarray:
        return self.newton.form.values(self.primal[self.newton.x], self.primal[self.newton.s])

    def row_duals(self) -> np.ndarray:
        return self.newton.form.row_duals(self.row_dual, self.dual[self.newton.room])

    def active_set(self, sureness: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
        """Which columns and rows are heading for their lower bounds, and which for their upper."""
        newton, rests = self.newton, sureness * self.primal < self.dual
        link_capped = np.zeros(len(newton.form.link_cap))
        link_capped[newton.capped_links] = rests[newton.link_room]
        return newton.form.active_set(rests[newton.x], rests[newton.room], rests[newton.s], link_capped)


def iterates(form: Bordered, near: np.ndarray | None = None, *, leaning: bool = False) -> Iterator[Iterate]:
    """Ever better points, until the caller has enough or no more progress can be made. `near` is a feasible start.

    With `leaning` it takes up to half as many steps, but gives no bound until it is nearly there.
    """
    newton = Newton(form)
    if newton.work > _MOST_WORK:
        return
    if near is not None:
        yield from _run(newton, *_start_near(newton, near))
        return
    # Where nothing costs anything but a few changes to limits, sizes tend to be large.
    size = 1.0 if form.cost.any() or form.link_cost.all() else 10.0
    for larger in (_RESTART, None):
        first_residual = math.inf
        for count, point in enumerate(_run(newton, *_start(newton, size), leaning)):
            yield point
            first_residual = point.residual if count == 0 else first_residual
            if larger and count == _TRIAL_STEPS and point.residual > _POOR_START * first_residual:
                size *= larger
                break
        else:
            return


def _run(newton: Newton, primal: np.ndarray, dual: np.ndarray, leaning: bool = False) -> Iterator[Iterate]:
    row_dual = np.zeros(len(newton.form.target))
    steps: list[float] = []
    for _ in range(_MOST_ITERATIONS):
        residual = _residuals(newton, primal, dual, row_dual)
        point = _iterate(newton, primal, dual, row_dual, residual)
        complementarity = primal @ dual
        if not math.isfinite(complementarity):
            return
        yield point
        if len(steps) > _PATIENCE and sum(steps[-_PATIENCE:]) < _LEAST_HEADWAY:
            return
        try:
            newton.factorise(dual / primal)
            moves, dual_moves, _ = newton.direction(-dual, residual)
            step, dual_step = min(_longest(primal, moves), 1), min(_longest(dual, dual_moves), 1)
            predicted = (
                complementarity
                + step * (moves @ dual)
                + dual_step * (primal @ dual_moves + step * (moves @ dual_moves))
            )
            centring = min(max((predicted / complementarity) ** 3, 1e-4), 1) * complementarity / len(primal)
            if leaning and point.gap > _LEAN_UNTIL_GAP:
                residual = replace(
                    residual, link_costs=residual.link_costs + _LEAN * centring * _push_on_sizes(newton, primal)
                )
            moves, dual_moves, row_moves = newton.direction((centring - moves * dual_moves) / primal - dual, residual)
        except np.linalg.LinAlgError:
            return
        share = _STEP if point.gap > _NEARLY_THERE_GAP else _LAST_STEPS
        step, dual_step = min(share * _longest(primal, moves), 1), min(share * _longest(dual, dual_moves), 1)
        steps.append(max(step, dual_step))
        primal, dual, row_dual = primal + step * moves, dual + dual_step * dual_moves, row_dual + dual_step * row_moves


def _push_on_sizes(newton: Newton, primal: np.ndarray) -> np.ndarray:
    """The barrier pushes a size up through every flow that it caps, so the path would start far too large and creep
    down, one hour's change of regime at a time. A cost that fades with the barrier offsets most of that push."""
    caps = primal[newton.x][: newton.form.capped] + primal[newton.room]
    return np.where(newton.form.link_cost > 0, newton.slopes_transposed @ (1 / caps), 0.0)


def _start(newton: Newton, size: float) -> tuple[np.ndarray, np.ndarray]:
    """Flows of `size` times the typical, plant a few times that, and duals of `size` times the costs."""
    form, primal, dual = newton.form, np.full(newton.size, size), np.ones(newton.size)
    primal[newton.s] = 3 * size
    primal[newton.x] = x = form.start_slacks(primal[newton.x], primal[newton.s])
    primal[newton.room] = np.maximum(form.cap + form.cap_slopes @ primal[newton.s] - x[: form.capped], size)
    primal[newton.link_room] = np.maximum(form.link_cap[newton.capped_links] - 3 * size, size)
    dual[newton.x] = np.minimum(3 * size / x, 1) + np.abs(form.cost)
    dual[newton.s] = np.maximum(np.abs(form.link_cost), 1)
    for room in (newton.room, newton.link_room):
        dual[room] = np.minimum(3 * size / primal[room], 1)
    # A column whose price is out of all proportion starts near zero, where it is likely to end.
    primal /= np.maximum(dual / _dear(newton), 1)
    return primal, size * dual


def _dear(newton: Newton) -> np.ndarray:
    """For each entry, the scaled cost above which it is out of all proportion to the typical price."""
    limits = np.full(newton.size, _DEAR)
    limits[newton.s] *= newton.form.band_rows
    return limits


def _start_near(newton: Newton, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    form, (x, s) = newton.form, newton.form.scaled(values)
    rooms = form.cap + form.cap_slopes @ s - x[: form.capped], (form.link_cap - s)[newton.capped_links]
    primal = np.maximum(np.concatenate([x, rooms[0], s, rooms[1]]), 0.01)
    return primal, 1 / primal


def _residuals(newton: Newton, primal: np.ndarray, dual: np.ndarray, row_dual: np.ndarray) -> Residuals:
    form, x, s, links = newton.form, primal[newton.x], primal[newton.s], newton.capped_links
    costs = form.cost - newton.transposed @ row_dual - dual[newton.x]
    costs[: form.capped] += dual[newton.room]
    link_costs = (
        form.link_cost
        - newton.links_transposed @ row_dual
        - newton.slopes_transposed @ dual[newton.room]
        - dual[newton.s]
    )
    link_costs[links] += dual[newton.link_room]
    return Residuals(
        rows=form.target - form.matrix @ x - form.link_matrix @ s,
        caps=form.cap + form.cap_slopes @ s - x[: form.capped] - primal[newton.room],
        link_caps=form.link_cap[links] - s[links] - primal[newton.link_room],
        costs=costs,
        link_costs=link_costs,
    )


def _iterate(
    newton: Newton, primal: np.ndarray, dual: np.ndarray, row_dual: np.ndarray, residual: Residuals
) -> Iterate:
    form = newton.form
    cost = form.cost @ primal[newton.x] + form.link_cost @ primal[newton.s] + form.offset
    held_by_caps = form.cap @ dual[newton.room] + form.link_cap[newton.capped_links] @ dual[newton.link_room]
    dual_cost = form.target @ row_dual - held_by_caps + form.offset
    price_size = 1 + _largest(row_dual)
    return Iterate(
        newton,
        primal,
        dual,
        row_dual,
        cost=float(cost * form.money),
        dual_cost=float(dual_cost * form.money),
        feasible=_largest(residual.rows, residual.caps, residual.link_caps) <= _FEASIBLE,
        dual_feasible=bool(
            (np.abs(residual.costs) <= _DUAL_FEASIBLE * (price_size + np.abs(form.cost))).all()
            and (
                np.abs(residual.link_costs) <= _DUAL_FEASIBLE * (price_size * len(row_dual) + np.abs(form.link_cost))
            ).all()
        ),
        gap=float(primal @ dual) / max(abs(cost), 1e-3),
        residual=float(np.abs(residual.rows).sum()),
    )


def _largest(*arrays: np.ndarray) -> float:
    return float(max(max(array.max(initial=0.0), -array.min(initial=0.0)) for array in arrays))


def _longest(values: np.ndarray, moves: np.ndarray) -> float:
    """The step at which the first value reaches zero."""
    return 1 / max(-float((moves / values).min()), 1e-30)
