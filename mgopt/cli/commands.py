"""The commands, and the exit status of each way that they can end."""

from __future__ import annotations

import os
import sys
import threading
import time
from pathlib import Path
from typing import Annotated

import typer

import mgopt
from mgopt.cli import alternatives, bootstrap, options, rules, scenarios, sweep, workbooks
from mgopt.startup import without_collecting

INTERRUPTED = 130

app = typer.Typer(
    help="Finds the sizes and dispatch of least cost for a microgrid. Start with mgopt app, or mgopt new site.xlsx",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"mgopt {mgopt.__version__}")
        raise typer.Exit


@app.callback()
def _common(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    pass


@app.command("app")
def browser_app(
    folder: Annotated[Path, typer.Argument(help="Where projects are kept. It is made if need be.")] = Path(
        "mgopt-projects"
    ),
    port: Annotated[
        int, typer.Option("--port", metavar="N", min=0, max=65535, help="The port to listen on. 0 takes a free one.")
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Open mgopt in your browser. It runs on this computer, and needs no network."""
    from mgopt.app.server import serve

    serve(folder, port, browser=not no_browser, say=typer.echo)


app.command()(workbooks.new)
app.command()(workbooks.examples)
app.command()(workbooks.library)


@app.command()
def check(
    file: options.File,
    settings: options.Settings = None,
    variants: options.Variants = None,
    pictures: Annotated[bool, typer.Option("--pictures", help="Write check.html, which draws each series.")] = False,
    out: options.Out = None,
) -> None:
    """Validate a site, and show what was understood."""
    from rich.console import Console

    from mgopt.report.terminal import print_understood

    try:
        instance = options.load_instance(file, settings, variants)
    except mgopt.InputError as error:
        if workbooks.say_what_is_missing(error, file):
            raise typer.Exit(error.exit_status) from None
        raise
    print_understood(instance, mgopt.check(instance), Console())
    if pictures or out:
        from mgopt.cli.display import say_written
        from mgopt.profiles.site import resolve
        from mgopt.report.check_page import write_check

        folder = options.results_folder(file, out)
        say_written(write_check(resolve(instance), folder), folder)


@app.command()
def solve(
    file: options.File,
    out: options.Out = None,
    settings: options.Settings = None,
    variants: options.Variants = None,
    time_limit: options.TimeLimit = None,
    gap: options.Gap = None,
    workers: Annotated[int, typer.Option("--workers", metavar="N", help="The threads for the solver.")] = 1,
    method: options.Method = "fast",
    verify: Annotated[bool, typer.Option("--verify", help="Solve again to confirm the leading prices.")] = False,
    replay: Annotated[
        list[str] | None,
        typer.Option("--replay", metavar="STRATEGY", help="Run the design under a rule too, and compare. Repeatable."),
    ] = None,
    explain: Annotated[
        str,
        typer.Option(
            "--explain",
            metavar="none|brief|full",
            help="brief solves again to confirm the findings. full confirms every bar, and draws each constraint's "
            "cost curve. none is quickest, and has no sensitivity report.",
        ),
    ] = "brief",
    solver: Annotated[
        str | None,
        typer.Option(
            "--solver",
            metavar="NAME",
            help="Find the design with this Pyomo solver, such as gurobi, cplex, cbc or glpk. Default: built-in HiGHS.",
        ),
    ] = None,
    verbose: Annotated[bool, typer.Option("--verbose", help="Show the solver's log, on standard error.")] = False,
) -> None:
    """Size and dispatch a site, and write the results and the report."""
    started = time.monotonic()
    with without_collecting():
        from mgopt.cli.solving import solve_and_report

        instance, folder = options.load_instance(file, settings, variants), options.results_folder(file, out)
    solve_and_report(
        instance,
        folder,
        started,
        time_limit=time_limit,
        gap=gap,
        workers=workers,
        method=method,
        verify=verify,
        replay=replay or (),
        explain=explain,
        solver=solver,
        verbose=verbose,
    )


@app.command()
def compare(
    file: options.File,
    variants: Annotated[
        list[str] | None,
        typer.Option(
            "--variant",
            metavar="NAME",
            help="A variant of the site's, a shipped one such as islanded, a .toml file, or a+b. "
            "Repeatable. Default: all on the Variants sheet.",
        ),
    ] = None,
    settings: options.Settings = None,
    out: options.Out = None,
    workers: Annotated[int, typer.Option("--workers", metavar="N", help="The cases to solve at once.")] = 1,
    time_limit: options.TimeLimit = None,
    gap: options.Gap = None,
    method: options.Method = "fast",
) -> None:
    """Solve a site and its variants, and show them side by side."""
    from rich.console import Console

    from mgopt.cli.display import say_written, showing_progress
    from mgopt.inputs.load import load_unchecked
    from mgopt.report.compare_files import check_folder
    from mgopt.report.compare_terminal import print_comparison
    from mgopt.studies.runner import Runner
    from mgopt.studies.variants import plan

    runner = Runner(workers, time_limit, gap, method, with_limits=True)
    planned = plan(load_unchecked(file, overrides=options.overrides(settings)).source, variants or None)
    folder = options.results_folder(file, out)
    check_folder(folder, planned.unsolved)
    with showing_progress() as progress:
        comparison = planned.solve(runner, progress)
    # Where nothing was solved, an earlier comparison is worth more than a list of interrupted rows.
    if comparison.interrupted and not comparison.solved:
        raise KeyboardInterrupt
    paths = mgopt.write(comparison, folder)
    print_comparison(comparison, Console())
    say_written(paths, folder)
    if comparison.interrupted:
        raise KeyboardInterrupt
    if not comparison.solved:
        raise typer.Exit(comparison.cases[0].outcome.exit_status)


app.command()(rules.simulate)
app.command()(rules.search)
app.command()(rules.resize)
app.command()(sweep.sweep)
app.command()(bootstrap.bootstrap)
app.command()(scenarios.scenarios)
app.command()(alternatives.alternatives)


@app.command()
def export(
    file: options.File,
    out: Annotated[Path, typer.Argument(metavar="OUT", help="The file to write: .lp or .mps.")],
    settings: options.Settings = None,
    variants: options.Variants = None,
) -> None:
    """Write the model as .lp or .mps, for another solver."""
    notes = mgopt.export(options.load_instance(file, settings, variants), out)
    typer.echo("\n".join([f"Wrote {out}.", *notes]))


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        app()
    except mgopt.MgoptError as error:
        from mgopt.cli.display import show_error

        show_error(error)
        _leave(error.exit_status)
    except MemoryError:
        typer.echo("Memory ran out. Model fewer operating years, or take longer steps.", err=True)
        _leave(mgopt.MgoptError.exit_status)
    except SystemExit as end:
        if end.code == INTERRUPTED:
            typer.echo("Interrupted.", err=True)
        _leave(end.code if isinstance(end.code, int) else 0)


def _leave(status: int) -> None:
    """A solver thread that ignored the request to stop would crash Python's orderly exit."""
    if any(thread.name == "highs" for thread in threading.enumerate()):
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)
    sys.exit(status)
