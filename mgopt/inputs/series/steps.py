"""Stamps whose step changes during the year, as when a market or a meter moves from hours to quarter-hours."""

from __future__ import annotations

import numpy as np

from mgopt.inputs import size_limits

#: Stamps this long at a longer step are a change of step. A shorter stretch may be readings that were lost.
_SHORTEST_STRETCH_MINUTES = 7 * 1440


def row_steps(minutes: np.ndarray) -> np.ndarray | None:
    """The minutes from each stamp to the next, disregarding gaps and clock changes. None if there is only one step."""
    apart = np.diff(minutes)
    starts = np.flatnonzero(np.diff(apart, prepend=-1))
    steps, counts = apart[starts], np.diff(starts, append=len(apart))
    long = (steps <= 60) & (steps * counts >= _SHORTEST_STRETCH_MINUTES)
    found = np.unique(steps[long])
    if len(found) < 2 or (found % found[0]).any():
        return None
    # A short run between gaps keeps the step before it, unless it is at one of the other steps for a day or more.
    sure = long | (np.isin(steps, found) & (steps * counts >= 1440))
    latest = np.searchsorted(starts[sure], np.arange(len(minutes)), side="right") - 1
    return steps[sure][np.maximum(latest, 0)]


def split_rows(steps: np.ndarray, at_end: bool) -> tuple[np.ndarray, np.ndarray]:
    """How many of the shortest steps each row fills, and for each of those steps the minutes from its row's stamp."""
    step = int(steps.min())
    counts = (np.append(steps[0], steps[:-1]) if at_end else steps) // step
    size_limits.ROWS.check(counts.sum(), "The series, at its shortest step,")
    within = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
    return counts, (within + 1 - np.repeat(counts, counts) if at_end else within) * step
