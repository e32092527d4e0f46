"""The work of `mgopt solve`: find the design and print it, then explain it on two cores and write the files."""

from __future__ import annotations

import math
import time
from contextlib import ExitStack, nullcontext
from pathlib import Path
from typing import Any

from rich.console import Console

import mgopt
from mgopt.cli.display import say_written, showing_progress
from mgopt.economics.horizon import operating_years
from mgopt.explain.worker import second_core
from mgopt.instance.instance import Instance
from mgopt.report.files import check_folder, write_results
from mgopt.report.terminal import print_design, print_figures
from mgopt.results.explanation import cut_short, explained
from mgopt.simulation.controller_check import prepare_controller_check

#: However late the design is found, explaining it gets this share of the time limit, and at least these seconds.
_GRACE_SHARE, _GRACE_SECONDS = 0.15, 2.0
#: A worker doubles the memory in use, so there is none for a model with more steps than this in each hour of the year.
_MOST_STEPS_PER_HOUR = 4


def solve_and_report(
    instance: Instance,
    folder: Path,
    started: float,
    *,
    time_limit: float | None,
    explain: str,
    verbose: bool,
    **options: Any,
) -> None:
    """`started` is when the command began, by `time.monotonic`. The other options are those of `mgopt.solve`."""
    check_folder(folder, instance)
    if explain != "none":
        prepare_controller_check(instance)
    with ExitStack() as stack:
        worker = stack.enter_context(second_core()) if explain != "none" and _fits_twice(instance) else None
        progress = None if verbose else stack.enter_context(showing_progress())
        result = mgopt.solve(
            instance,
            time_limit=_left_of(time_limit, started),
            explain=explain,
            verbose=verbose,
            progress=progress,
            **options,
        )
        with progress.paused() if progress else nullcontext():
            print_design(result, Console())
        try:
            if not result.interrupted:
                result = explained(result, worker, _deadline(started, time_limit))
            paths = write_results(result, folder)
        except KeyboardInterrupt:
            result = cut_short(result)
            paths = write_results(result, folder)
    print_figures(result, Console())
    say_written(paths, folder)
    if result.interrupted:
        raise KeyboardInterrupt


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
