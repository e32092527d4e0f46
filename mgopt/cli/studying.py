"""What the commands that run studies share: their options, where points are saved, and how they end."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mgopt.cli import options

if TYPE_CHECKING:
    from mgopt.instance.instance import Instance
    from mgopt.results.study import Study

Workers = Annotated[
    int | None, typer.Option("--workers", metavar="N", help="The cases to solve at once. Default: one for each core.")
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster that has this scheduler.")
]

#: Each worker may take a gigabyte, so more than this many must be asked for.
_MOST_WORKERS = 8


def run_study(
    kind: str,
    study: Callable[..., Study],
    instance: Instance,
    file: Path,
    out: Path | None,
    workers: int | None,
    scheduler: str | None,
) -> None:
    """`study` is the public function with all its arguments given but workers, scheduler, saved and progress."""
    from rich.console import Console

    from mgopt.cli.display import say_written, showing_progress
    from mgopt.report.study_files import check_folder, print_study, write_study

    folder = options.results_folder(file, out)
    check_folder(folder, kind, instance.files)
    if workers is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        workers = 1 if scheduler is not None else min(cores, _MOST_WORKERS)
    with showing_progress() as progress:
        found = study(workers=workers, scheduler=scheduler, saved=folder / "saved-points", progress=progress)
    solved = any(outcome.solved for outcome in found.outcomes)
    # Where nothing was solved, an earlier study is worth more than a list of interrupted rows.
    if found.interrupted and not solved:
        raise KeyboardInterrupt
    paths = write_study(found, folder)
    print_study(found, Console())
    say_written(paths, folder)
    if found.interrupted:
        raise KeyboardInterrupt
    if not solved:
        raise typer.Exit(found.outcomes[0].exit_status)
