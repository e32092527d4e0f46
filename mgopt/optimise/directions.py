"""The search over the grid's direction of flow, where export pays more than import costs.

There is a binary in each step but there are few sizes, so it branches on the sizes and never on the binaries. An LP at
fixed sizes gives prices, and those give a concave lower bound on the cost at all sizes. The next LP is solved where the
greatest of those bounds is least. The directions that suit the best LP give the design.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mgopt.model.formulation import Formulation
from mgopt.optimise.direction_schedule import scheduled_flows
from mgopt.optimise.duality import solve_near
from mgopt.optimise.size_boxes import SizeBoxes
from mgopt.optimise.switched_steps import Prices, SwitchedSteps
from mgopt.solver.barrier.crossover import solve_to_interior
from mgopt.solver.control import SEARCHING, Control, Stall
from mgopt.solver.solution import Solution

#: A box has two to the power of this many corners at most.
MOST_SIZES = 8
#: The search has stalled when this many LPs, and two more for each size, have not narrowed the gap enough.
_PATIENCE = 3
#: Between two LPs, at most this many boxes are split or cuts added.
_MOST_BOXES = 300
#: A part of the gap that is below this share of the rest is not worth more work.
_NEGLIGIBLE = 0.1
#: A design is worth its LP if it promises to close this share of the gap.
_WORTH = 0.25
_MOST_WAITING = 4


def search_directions(
    formulation: Formulation,
    steps: SwitchedSteps,
    start: np.ndarray,
    best: Solution,
    design_for: Callable[[np.ndarray], Solution],
    control: Control,
) -> Solution:
    """Improves `best` and its bound, from the values `start`. `design_for` solves with the directions of some flows."""
    boxes, stall = SizeBoxes(steps.box, best.bound), Stall(control, _PATIENCE + 2 * len(steps.sizes))
    sizes, bound, roundings = np.clip(start[steps.sizes], *steps.box), best.bound, _Roundings(steps)
    # Without stores the directions are easy, and the design is often hard to beat.
    bare = np.where(_of_stores(formulation, steps), steps.box[0], sizes)
    planned = [bare] if (bare < sizes).any() else []
    # No bound of this kind can exceed the ceiling, which is the least that an LP's prices gave at its own sizes.
    ceiling = math.inf
    while not control.stopped:
        found = _solve_at(steps, sizes, abs(bound), control.quietly())
        if found.status != "solved" or control.stopped:
            break
        if not (cut := steps.cut(prices := steps.prices(found), sizes)).finite:
            break
        boxes.cuts.append(cut)
        ceiling = min(ceiling, value := boxes.value(sizes))
        roundings.add(found, value)
        sizes = _next_sizes(steps, boxes, prices, min(ceiling, best.objective), control)
        sizes, bound = planned.pop() if planned else sizes, boxes.lowest()[0]
        if not control.stopped and (chosen := roundings.take(below=best.objective - _WORTH * (best.objective - bound))):
            design = design_for(scheduled_flows(formulation, steps, chosen.found))
            if design.status == "solved":
                roundings.learn(chosen, design.objective)
                best = min(best, design, key=lambda each: each.objective)
        control.tell(SEARCHING, best.objective, bound)
        if control.is_met_by(best.objective, bound):
            break
        exhausted = ceiling - bound < _NEGLIGIBLE * (best.objective - ceiling)
        if exhausted or stall.after(min(ceiling, best.objective), bound):
            break
    return replace(best, bound=min(bound, best.objective))


class _Relaxed(NamedTuple):
    found: Solution
    cost: float
    #: The sum over the steps of the flow that runs both ways.
    overlap: float


class _Roundings:
    """The LPs whose directions have not been tried. Each is expected to lose in proportion to its overlap."""

    def __init__(self, steps: SwitchedSteps) -> None:
        self._steps, self._loss_per_overlap = steps, 0.0
        self._waiting: list[_Relaxed] = []

    def add(self, found: Solution, cost: float) -> None:
        overlap = np.minimum(found.values[self._steps.imports], found.values[self._steps.exports]).sum()
        self._waiting = sorted([*self._waiting, _Relaxed(found, cost, overlap)], key=self._expected)[:_MOST_WAITING]

    def take(self, below: float) -> _Relaxed | None:
        return self._waiting.pop(0) if self._expected(self._waiting[0]) < below else None

    def learn(self, rounded: _Relaxed, cost: float) -> None:
        if rounded.overlap > self._steps.mean_load:
            self._loss_per_overlap = max(cost - rounded.cost, 0.0) / rounded.overlap

    def _expected(self, relaxed: _Relaxed) -> float:
        return relaxed.cost + self._loss_per_overlap * relaxed.overlap


def _of_stores(formulation: Formulation, steps: SwitchedSteps) -> np.ndarray:
    sizes = [store.size.entries()[1] for year in formulation.years for store in year.surrogate_terms.stores]
    return np.isin(steps.sizes, np.concatenate([np.zeros(0, dtype=int), *sizes]))


def _solve_at(steps: SwitchedSteps, sizes: np.ndarray, money: float, control: Control) -> Solution:
    """Sizes that are infeasible may be departed from, at a price that makes the cut rise steeply towards them."""
    hull = steps.hull(sizes)
    found = solve_to_interior(hull.bounded(steps.sizes, sizes, sizes), control)
    if found.status == "infeasible" and len(sizes):
        return solve_near(hull, steps.sizes, sizes, np.full(len(sizes), money / steps.mean_load), control)
    return found


def _next_sizes(steps: SwitchedSteps, boxes: SizeBoxes, prices: Prices, ceiling: float, control: Control) -> np.ndarray:
    """Raises the bound as far as it can be without another LP, and returns the sizes at which it is then least."""
    least, chosen = math.inf, boxes.lowest()[1]
    for _ in range(_MOST_BOXES):
        bound, sizes = boxes.lowest()
        room = min(least, ceiling) - bound
        enough = max(control.gap / 4 * abs(ceiling), steps.coupled * _NEGLIGIBLE * (ceiling - least))
        if room <= enough or control.stopped:
            break
        if (value := boxes.value(sizes)) - bound > room / 2:
            boxes.split()
            continue
        # The same prices give another cut, with each step's merit order at these sizes.
        cut = steps.cut(prices, sizes)
        if cut.finite and (higher := float(cut.at(sizes[None])[0])) - value > room / 10:
            boxes.cuts.append(cut)
            value = higher
        if value < least:
            least, chosen = value, sizes
    return chosen
