"""The commands that run a site under a rule."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import mgopt
from mgopt.cli import options
from mgopt.errors import InputError, Problem

if TYPE_CHECKING:
    from mgopt.results.result import Result

Strategy = Annotated[
    str,
    typer.Option(
        "--strategy",
        metavar="NAME",
        help="load-following, cycle-charging, combined-dispatch, peak-reserve or predictive.",
    ),
]
Seed = Annotated[int, typer.Option("--seed", metavar="S", help="Picks the swarm's random numbers.")]
Workers = Annotated[int, typer.Option("--workers", metavar="N", help="The designs to run at once.")]


def simulate(
    file: options.File,
    strategy: Strategy = "load-following",
    out: options.Out = None,
    settings: options.Settings = None,
    variants: options.Variants = None,
) -> None:
    """Run fixed sizes under a rule-based controller, and write the results and the report."""
    from mgopt.cli.display import showing_progress
    from mgopt.report.files import check_folder
    from mgopt.solver.control import Progress

    instance, folder = options.load_instance(file, settings, variants), options.results_folder(file, out)
    check_folder(folder, instance)
    with showing_progress() as progress:
        progress(Progress("Simulating (the first run after installing also compiles the controller)"))
        result = mgopt.simulate(instance, strategy)
    _finish(result, folder)


def search(
    file: options.File,
    strategy: Strategy = "load-following",
    method: Annotated[
        str,
        typer.Option(
            "--method", metavar="auto|grid|swarm", help="auto takes the grid where every design can be tried."
        ),
    ] = "auto",
    steps: Annotated[
        list[str] | None,
        typer.Option("--step", metavar="NAME=SIZE", help="The step between sizes, as in pv=50. Repeatable."),
    ] = None,
    designs: Annotated[
        int,
        typer.Option("--designs", metavar="N", help="The most designs to try. Under predictive, the default means 40."),
    ] = 10_000,
    seed: Seed = 0,
    out: options.Out = None,
    settings: options.Settings = None,
    variants: options.Variants = None,
    time_limit: options.TimeLimit = None,
    workers: Workers = 1,
) -> None:
    """Find the best sizes under a rule-based controller, and list the runners-up."""
    from mgopt.cli.display import showing_progress
    from mgopt.report.files import check_folder

    step_sizes = dict(map(_step, steps or ()))
    instance, folder = options.load_instance(file, settings, variants), options.results_folder(file, out)
    check_folder(folder, instance)
    with showing_progress() as progress:
        result = mgopt.search(
            instance,
            strategy,
            method=method,
            steps=step_sizes,
            designs=designs,
            seed=seed,
            time_limit=time_limit,
            workers=workers,
            progress=progress,
        )
    _finish(result, folder)


def resize(
    file: options.File,
    strategy: Strategy = "load-following",
    designs: Annotated[
        int | None,
        typer.Option("--designs", metavar="N", help="The most designs to try. Default: 3000, or 40 under predictive."),
    ] = None,
    seed: Seed = 0,
    out: options.Out = None,
    settings: options.Settings = None,
    variants: options.Variants = None,
    time_limit: options.TimeLimit = None,
    gap: options.Gap = None,
    workers: Workers = 1,
) -> None:
    """Resize the optimum so that it meets its constraints under a real controller, and show the extra cost."""
    from mgopt.cli.display import showing_progress
    from mgopt.report.files import check_folder

    instance, folder = options.load_instance(file, settings, variants), options.results_folder(file, out)
    check_folder(folder, instance)
    with showing_progress() as progress:
        result = mgopt.resize(
            instance,
            strategy,
            designs=designs,
            seed=seed,
            time_limit=time_limit,
            gap=gap,
            workers=workers,
            progress=progress,
        )
    _finish(result, folder)


def _step(text: str) -> tuple[str, float]:
    name, _, size = text.rpartition("=")
    try:
        return name, float(size if name else "")
    except ValueError:
        problem = Problem("--step", f"{text!r} is not a name and a number.", "Write it as in --step pv=50.")
        raise InputError([problem]) from None


def _finish(result: Result, folder: Path) -> None:
    from rich.console import Console

    from mgopt.cli.display import say_written
    from mgopt.report.terminal import print_summary

    paths = mgopt.write(result, folder)
    print_summary(result, Console())
    say_written(paths, folder)
    if result.interrupted:
        raise KeyboardInterrupt
