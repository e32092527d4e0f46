"""Spatial branch and bound over a few sizes, for a lower bound that is the greatest of some concave functions."""

from __future__ import annotations

import heapq
import itertools
import math
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
from scipy.optimize import linprog

#: The lower and the upper bounds of the sizes.
Box: TypeAlias = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True, eq=False)
class ConcaveCut:
    """The function `affine @ (1, K) + sum(min(0, kinks @ (1, K)))` of the sizes K."""

    affine: np.ndarray
    kinks: np.ndarray

    @staticmethod
    def of(affine: np.ndarray, first: np.ndarray, second: np.ndarray, box: Box) -> ConcaveCut:
        """Adds the lesser of `first` and `second`, row by row, to `affine`. It holds within the box."""
        with np.errstate(invalid="ignore"):
            kinks = second - first
        middle, reach = kinks @ np.append(1.0, (box[0] + box[1]) / 2), np.abs(kinks[:, 1:]) @ (box[1] - box[0]) / 2
        return ConcaveCut(affine + first.sum(axis=0) + kinks[middle <= -reach].sum(axis=0), kinks[abs(middle) < reach])

    @property
    def finite(self) -> bool:
        return bool(np.isfinite(self.affine).all())

    def at(self, sizes: np.ndarray) -> np.ndarray:
        """The value at each row of `sizes`."""
        points = np.column_stack([np.ones(len(sizes)), sizes])
        return np.asarray(points @ self.affine + np.minimum(points @ self.kinks.T, 0.0).sum(axis=1))


@dataclass(order=True)
class _Node:
    bound: float
    serial: int
    box: Box = field(compare=False)
    #: For each cut that the bound has seen, its value at each corner.
    corner_values: list[np.ndarray] = field(default_factory=list, compare=False)
    #: Where the box's relaxation is least, and the weights of the cuts there.
    point: np.ndarray = field(default_factory=lambda: np.zeros(0), compare=False)
    weights: np.ndarray = field(default_factory=lambda: np.zeros(0), compare=False)


class SizeBoxes:
    """A partition of a box. Any weighted mean of the cuts is concave, so its least value in a box is at a corner."""

    def __init__(self, box: Box, bound: float) -> None:
        self.cuts: list[ConcaveCut] = []
        self._serial = itertools.count(1)
        self._nodes = [_Node(bound, 0, box)]
        self._upper_corner = np.array(list(itertools.product((False, True), repeat=len(box[0]))), dtype=bool)

    def lowest(self) -> tuple[float, np.ndarray]:
        """The lower bound over all boxes, and the sizes at which it is reached. There must be a cut."""
        while len(self._nodes[0].corner_values) < len(self.cuts):
            heapq.heapreplace(self._nodes, self._bounded(self._nodes[0]))
        return self._nodes[0].bound, self._nodes[0].point

    def value(self, sizes: np.ndarray) -> float:
        return max(float(cut.at(sizes[None])[0]) for cut in self.cuts)

    def split(self) -> None:
        """Halves the lowest box, along the size in which its cuts bend most."""
        node = heapq.heappop(self._nodes)
        (lower, upper), bends = node.box, np.zeros(len(node.point))
        along = np.eye(len(lower), dtype=bool)
        middle = (lower + upper) / 2
        lines = np.concatenate([np.where(along, end, node.point) for end in (lower, middle, upper)])
        for weight, cut in zip(node.weights, self.cuts, strict=True):
            if weight:
                bends += weight * np.array([-0.5, 1.0, -0.5]) @ cut.at(lines).reshape(3, -1)
        chosen = along[np.argmax(bends if bends.max() > 1e-12 * abs(node.bound) else upper - lower)]
        for box in ((lower, np.where(chosen, middle, upper)), (np.where(chosen, middle, lower), upper)):
            heapq.heappush(self._nodes, _Node(node.bound, next(self._serial), box))

    def _bounded(self, node: _Node) -> _Node:
        corners = np.where(self._upper_corner, node.box[1], node.box[0])
        known = [*node.corner_values, *(cut.at(corners) for cut in self.cuts[len(node.corner_values) :])]
        values = np.array(known)
        weights, shares = _best_weights(values)
        bound = max(node.bound, float((weights @ values).min()))
        return _Node(bound, node.serial, node.box, known, np.clip(shares @ corners, *node.box), weights)


def _best_weights(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Solves the matrix game: the weights of the rows that maximise the least column, and those of the columns."""
    rows, columns = values.shape
    floor, ceiling = values.min(axis=1), values.max(axis=0)
    pure = np.eye(rows)[floor.argmax()], np.eye(columns)[ceiling.argmin()]
    if (spread := ceiling.min() - floor.max()) <= 0 or not math.isfinite(spread):
        return pure
    game = linprog(
        np.eye(columns + 1)[-1],
        A_ub=np.column_stack([(values - floor.max()) / spread, -np.ones(rows)]),
        b_ub=np.zeros(rows),
        A_eq=[np.append(np.ones(columns), 0.0)],
        b_eq=[1.0],
    )
    if not game.success or not (weights := np.maximum(-game.ineqlin.marginals, 0.0)).any():
        return pure
    return weights / weights.sum(), game.x[:-1]
