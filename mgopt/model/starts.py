"""The starts of on/off machines, and the least time that they run once started.

A run may end sooner where the generator becomes unavailable. The optimiser's year is cyclic, so a run may go on from
its last step into its first.
"""

from __future__ import annotations

import math

import numpy as np

from mgopt.instance.components import Generator
from mgopt.lp.algebra import Linear
from mgopt.model.formulation import Block
from mgopt.model.surrogate import Starts


def min_run_steps(engine: Generator, step_hours: float) -> int:
    return max(math.ceil(engine.min_run_hours / step_hours - 1e-9), 1)


def write_starts(block: Block, count: Linear, run_steps: int, available: np.ndarray) -> tuple[Linear, Starts]:
    """Counts the starts, and keeps each machine running for U = `run_steps` steps. `count` is the number running.

        start:    starts[t] >= count[t] - count[t-1]
        min_run:  may_stop[t] == count[t] - sum(starts[t-k] for k < U), where may_stop[t] >= 0

    These are Rajan and Takriti's turn-on inequalities. Each `min_run` row but the first is written as its difference
    from the row before, so that it has six entries whatever U is.
    """
    steps = np.arange(len(count))
    starts = block.variable("starts", steps, tie_cost=1)
    meaning = "A machine that runs, and did not in the step before, has started."
    rows = [block.constrain("start", starts >= count - count.previous(), meaning, steps=steps)]
    if run_steps == 1:
        return starts, Starts(starts.columns, None, rows[0], np.ones(len(steps), dtype=int))

    window, may_stop = run_windows(run_steps, available), block.variable("may_stop", steps)
    held, follows = count - may_stop, (steps > 0) & available
    served = follows & (np.roll(window, 1) == run_steps)
    change = follows * (held.previous() + starts) - served * starts[(steps - run_steps) % len(steps)]
    latest = starts.columns[-np.arange(window[0]) % len(steps)]
    first = Linear(np.zeros(len(steps)), ((np.zeros_like(latest), latest, np.ones(len(latest))),))
    meaning = "A machine that has started runs for its minimum time."
    rows.append(block.constrain("min_run", held == change + first, meaning, steps=steps))
    return starts, Starts(starts.columns, may_stop.columns, np.concatenate(rows), window)


def run_windows(run_steps: int, available: np.ndarray) -> np.ndarray:
    """For each step, how many of the latest steps, itself included, hold starts whose machines must still run."""
    if available.all():
        return np.full(len(available), run_steps)
    steps = np.arange(2 * len(available))
    since_unavailable = steps - np.maximum.accumulate(np.where(np.tile(available, 2), 0, steps))
    return np.minimum(since_unavailable[len(available) :], run_steps)
