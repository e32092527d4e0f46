"""A whole job, for the command line and the app: find the design, explain it on two cores, and write the files."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import mgopt
from mgopt.economics.horizon import operating_years
from mgopt.explain.worker import second_core
from mgopt.instance.instance import Instance
from mgopt.report.files import check_folder, write_results
from mgopt.results.explanation import cut_short, explained
from mgopt.results.result import Result
from mgopt.simulation.controller_check import prepare_controller_check

#: However late the design is found, explaining it gets this share of the time limit, and at least these seconds.
_GRACE_SHARE, _GRACE_SECONDS = 0.15, 2.0
#: A worker doubles the memory in use, so there is none for a model with more steps than this in each hour of the year.
_MOST_STEPS_PER_HOUR = 4


def solve_into(
    instance: Instance,
    folder: Path,
    started: float,
    *,
    on_design: Callable[[Result], object],
    time_limit: float | None,
    explain: str,
    **options: Any,
) -> tuple[Result, list[Path]]:
    """Returns the result and its files. After Ctrl-C they hold what was known by then.

    `started` is when the job began, by `time.monotonic`. `on_design` is called before the design is explained. The
    other options are those of `mgopt.solve`.
    """
    check_folder(folder, instance)
    if explain != "none":
        prepare_controller_check(instance)
    with second_core() if explain != "none" and _fits_twice(instance) else nullcontext() as worker:
        result = mgopt.solve(instance, time_limit=_left_of(time_limit, started), explain=explain, **options)
        try:
            on_design(result)
            if not result.interrupted:
                result = explained(result, worker, _deadline(started, time_limit))
            return result, write_results(result, folder)
        except KeyboardInterrupt:
            result = cut_short(result)
            return result, write_results(result, folder)


def _fits_twice(instance: Instance) -> bool:
    return len(operating_years(instance)) * 60 <= _MOST_STEPS_PER_HOUR * instance.project.timestep_minutes


def _left_of(time_limit: float | None, started: float) -> float | None:
    """Starting up counts against the limit, but the solve keeps at least half of it."""
    if time_limit is None or not time_limit > 0:
        return time_limit
    return max(started + time_limit - time.monotonic(), time_limit / 2)


def _deadline(started: float, time_limit: float | None) -> float:
    if time_limit is None:
        return math.inf
    return max(started + time_limit, time.monotonic() + max(_GRACE_SHARE * time_limit, _GRACE_SECONDS))
