"""The work of `mgopt solve`: print the design as soon as it is known, and the rest once the files are written."""

from __future__ import annotations

from contextlib import nullcontext
from pathlib import Path
from typing import Any

from rich.console import Console

from mgopt.api.reporting import solve_into
from mgopt.cli.display import say_written, showing_progress
from mgopt.instance.instance import Instance
from mgopt.report.terminal import print_design, print_figures
from mgopt.results.result import Result


def solve_and_report(instance: Instance, folder: Path, started: float, *, verbose: bool, **options: Any) -> None:
    """The arguments are those of `solve_into`."""
    with nullcontext() if verbose else showing_progress() as progress:

        def show(result: Result) -> None:
            with progress.paused() if progress else nullcontext():
                print_design(result, Console())

        result, paths = solve_into(
            instance, folder, started, on_design=show, progress=progress, verbose=verbose, **options
        )
    print_figures(result, Console())
    say_written(paths, folder)
    if result.interrupted:
        raise KeyboardInterrupt
