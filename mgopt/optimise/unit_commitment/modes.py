"""What the dynamic program must remember, besides the state of charge, to price starts and keep to minimum runs.

A mode is a choice of running units, and a timer that any start sets. Until it runs out, no generator with a minimum run
may stop a unit. The timer has few values, so for a long run it ticks only every few steps, and runs end on those ticks.
"""

from __future__ import annotations

import math
from functools import cache
from typing import NamedTuple

import numpy as np

#: The timer has as many values as keep the modes within this number. With no room for it, `repair` lengthens the runs.
_MOST_MODES = 20


class Modes(NamedTuple):
    #: By the step's place between ticks, the mode before the step, and the choice in it: the new mode, or -1.
    following: np.ndarray
    #: By mode: its choice. The first modes are the choices with no timer running, in order.
    choice: np.ndarray
    #: By the choice before and the choice after: the cost of the starts.
    start_costs: np.ndarray


#: Where starts are free and runs may be of any length, one mode stands for every choice.
ONE_MODE = Modes(np.zeros((1, 1, 1), dtype=np.int64), np.zeros(1, dtype=np.int64), np.zeros((1, 1)))


def modes_of(choices: np.ndarray, start_prices: np.ndarray, run_steps: tuple[int, ...]) -> Modes:
    """`choices` has a row for each choice of running units, and a column for each generator."""
    if not start_prices.any() and max(run_steps) == 1:
        return ONE_MODE
    started = np.maximum(choices[None] - choices[:, None], 0)
    return Modes(*_timers(tuple(map(tuple, choices.tolist())), run_steps), started @ start_prices)


@cache
def _timers(listed: tuple[tuple[int, ...], ...], run_steps: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    choices, runs = np.array(listed), np.array(run_steps)
    most_ticks = min((_MOST_MODES - len(choices)) // max(len(choices) - 1, 1), 6)
    runs = runs if most_ticks > 1 else np.ones_like(runs)
    period = 1 if runs.max() - 1 <= max(most_ticks, 0) else math.ceil((runs.max() - 1) / (most_ticks - 1))
    modes, rows = [(choice, 0) for choice in range(len(choices))], []
    for before, ticks in modes:  # the list grows as new modes are reached
        rows.append(row := np.full((period, len(choices)), -1, dtype=np.int64))
        for choice, change in enumerate(choices - choices[before]):
            if ticks and (change[runs > 1] < 0).any():
                continue
            run = runs[change > 0].max(initial=1)
            for phase in range(period):
                wanted = math.ceil((phase + run) / period) if run > 1 else 0
                mode = choice, max(max(ticks, wanted) - (phase == period - 1), 0)
                if mode not in modes:
                    modes.append(mode)
                row[phase, choice] = modes.index(mode)
    return np.stack(rows, axis=1), np.array([choice for choice, _ in modes], dtype=np.int64)
