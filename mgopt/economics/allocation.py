"""Sharing supplies among demands so that as much demand as possible is met: a maximum flow problem."""

from __future__ import annotations

import numpy as np


def largest_allocation(supplies: np.ndarray, demands: np.ndarray, capacities: np.ndarray) -> np.ndarray:
    """What each supply (a row) gives to each demand (a column), within `capacities`. Edmonds and Karp's method."""
    count = len(supplies)
    # The nodes are the source, the supplies, the demands and the sink, in that order.
    givers, takers = slice(1, count + 1), slice(count + 1, -1)
    spare = np.zeros((count + len(demands) + 2,) * 2)
    spare[0, givers], spare[givers, takers], spare[takers, -1] = supplies, capacities, demands
    while path := _shortest_path(spare > 0):
        starts, ends = path[:-1], path[1:]
        amount = spare[starts, ends].min()
        spare[starts, ends] -= amount
        spare[ends, starts] += amount
    return spare[takers, givers].T


def _shortest_path(is_open: np.ndarray) -> list[int]:
    """The nodes from the first to the last, along open edges. Empty where there is no such path."""
    paths, waiting = {0: [0]}, [0]
    for node in waiting:
        for following in np.flatnonzero(is_open[node]).tolist():
            if following not in paths:
                paths[following] = [*paths[node], following]
                waiting.append(following)
    return paths.get(len(is_open) - 1, [])
