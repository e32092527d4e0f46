"""A particle swarm (Kennedy and Eberhart, 1995) with falling inertia, whose best design is then improved by steps."""

from __future__ import annotations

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
    for inertia in np.geomspace(
        _FIRST_INERTIA, _LAST_INERTIA, max(int((1 - _POLISH_SHARE) * trials.most / particles), 1)
    ):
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
    singles = list(np.eye(len(last), dtype=int))
    moves = [sign * one for one in singles for sign in (1, -1)]
    moves += [a * one + b * other for one, other in combinations(singles, 2) for a, b in product((1, -1), repeat=2)]
    stride = np.maximum(last // 16, 1)
    while not trials.over:
        centre = trials.best
        trials.run(tuple(np.clip(centre + move * stride, 0, last).tolist()) for move in moves)
        if trials.best == centre:
            if (stride == 1).all():
                return
            stride = np.maximum(stride // 2, 1)
