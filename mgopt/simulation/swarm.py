"""The methods of search: a particle swarm (Kennedy and Eberhart, 1995), and a pattern search from a good design."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from itertools import combinations, product

import numpy as np

from mgopt.simulation.lattice import Point
from mgopt.simulation.trials import Trials

_PARTICLES = 40
#: The pull towards a particle's own best design, and towards the swarm's.
_PULL = 2.0
_FIRST_INERTIA, _LAST_INERTIA = 0.9, 0.1
#: The share of a range that a particle may cross in one move.
_TOP_SPEED = 0.25
#: This share of the designs is kept for the local search at the end.
_POLISH_SHARE = 0.15


def fly(trials: Trials, starts: Sequence[Point], seed: int) -> None:
    """Positions are shares of each range. The first particles begin at `starts`."""
    random, last = np.random.default_rng(seed), np.array([axis.points - 1 for axis in trials.axes])
    particles = min(_PARTICLES, max(trials.most // 10, len(starts)))
    position = random.random((particles, len(last)))
    position[: len(starts)] = np.array(starts) / np.maximum(last, 1)
    speed = random.uniform(-_TOP_SPEED, _TOP_SPEED, position.shape)
    own_best: list[Point] = []
    moves = max(int((1 - _POLISH_SHARE) * (trials.most - len(trials.scores)) / particles), 1)
    for inertia in np.geomspace(_FIRST_INERTIA, _LAST_INERTIA, moves):
        points = list(map(tuple, np.rint(position * last).astype(int).tolist()))
        trials.run(points)
        if trials.over:
            return
        own_best = [min(pair, key=trials.rank) for pair in zip(own_best or points, points, strict=True)]
        speed *= inertia
        for target in (own_best, trials.best):
            speed += _PULL * random.random(position.shape) * (np.array(target) / np.maximum(last, 1) - position)
        speed = np.clip(speed, -_TOP_SPEED, _TOP_SPEED)
        position = np.clip(position + speed, 0.0, 1.0)
    _polish(trials, last)


def _polish(trials: Trials, last: np.ndarray) -> None:
    """A local search: moves one size or two at a time, by ever shorter steps, until no single step helps."""
    moves, stride = _moves(len(last)), np.maximum(last // 16, 1)
    while not trials.over:
        centre = trials.best
        trials.run(tuple(np.clip(centre + move * stride, 0, last).tolist()) for move in moves)
        if trials.best == centre:
            if (stride == 1).all():
                return
            stride = np.maximum(stride // 2, 1)


def descend(trials: Trials, start: Point) -> None:
    """A pattern search, for when few designs can be tried. It takes the first move that helps, and tries it again.

    First all sizes grow together towards the tops of their ranges, until the design meets the constraints.
    """
    last = np.array([axis.points - 1 for axis in trials.axes])
    for share in (0, 1 / 32, 1 / 8, 1 / 2, 1):
        trials.run([tuple(np.rint(start + share * (last - start)).astype(int).tolist())])
        if trials.over or not trials.scores[trials.best].miss:
            break
    moves, stride = deque(_moves(len(last))), np.maximum(np.maximum(np.array(trials.best or start) // 8, last // 32), 1)
    failures = 0
    while not trials.over:
        centre = trials.best
        trials.run([tuple(np.clip(centre + moves[0] * stride, 0, last).tolist())])
        if trials.best != centre:
            failures = 0
            continue
        moves.rotate(-1)
        if (failures := failures + 1) == len(moves):
            if (stride == 1).all():
                return
            moves, stride, failures = deque(_moves(len(last))), np.maximum(stride // 2, 1), 0


def _moves(count: int) -> list[np.ndarray]:
    """Each way of moving one size, or two, by one stride."""
    singles = list(np.eye(count, dtype=int))
    moves = [sign * one for one in singles for sign in (1, -1)]
    return moves + [
        a * one + b * other for one, other in combinations(singles, 2) for a, b in product((1, -1), repeat=2)
    ]
