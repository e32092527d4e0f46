"""Checks the arguments that say how to solve, and turns them into a `Control`."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable

from mgopt.errors import InputError, Problem
from mgopt.explain.what_ifs import DEPTHS
from mgopt.instance.components import Generator
from mgopt.instance.instance import Instance
from mgopt.solver.control import METHODS, ON_OFF_GAP, PROVEN_GAP, Control, Progress


def check_explain(explain: str, verify: bool) -> None:
    if explain not in DEPTHS:
        raise InputError(
            [Problem("explain", f"{explain!r} is not a level of explanation.", "Give none, brief or full.")]
        )
    if explain == "none" and verify:
        message = "none leaves out the marginal rates, so there is nothing to verify."
        raise InputError([Problem("explain", message, "Give brief, or leave out verify.")])


def gap_for(instances: Iterable[Instance], asked: float | None) -> float | None:
    """The gap asked for, or else the default for unit commitment where any instance has that."""
    on_off = any(engine.on_off for instance in instances for engine in instance.all(Generator))
    return ON_OFF_GAP if asked is None and on_off else asked


def make_control(
    time_limit: float | None,
    gap: float | None,
    progress: Callable[[Progress], object] | None,
    workers: int,
    method: str,
) -> Control:
    problems = []
    if time_limit is not None and not time_limit > 0:
        problems.append(Problem("time limit", f"{time_limit} is not above zero.", "Give it in seconds, such as 120."))
    if gap is not None and not 0 <= gap < 1:
        problems.append(Problem("gap", f"{gap} is not a fraction below 1.", "Write 1% as 0.01."))
    if workers < 1:
        problems.append(Problem("workers", f"{workers} is less than one.", "Give 1 or more."))
    if method not in METHODS:
        problems.append(Problem("method", f"{method!r} is not a method.", f"Give {' or '.join(METHODS)}."))
    if problems:
        raise InputError(problems)
    deadline = math.inf if time_limit is None else time.monotonic() + time_limit
    return Control(PROVEN_GAP if gap is None else gap, deadline, progress, workers, method, time_limit or math.inf)
