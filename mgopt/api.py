"""The functions behind the commands."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from pathlib import Path

import pandas as pd

from mgopt.errors import InputError, Problem, StoppedError
from mgopt.explain.diagnosis.infeasible import diagnose_infeasible
from mgopt.explain.diagnosis.unbounded import diagnose_unbounded
from mgopt.explain.what_ifs import DEPTHS
from mgopt.instance.components import Generator
from mgopt.instance.controller import STRATEGIES
from mgopt.instance.instance import Instance
from mgopt.lp.compiler import Extension
from mgopt.optimise.optimum import LinearSolver, Optimum, optimise
from mgopt.profiles.site import Site, resolve
from mgopt.results.assemble import assemble
from mgopt.results.comparison import Comparison
from mgopt.results.input_summary import understood
from mgopt.results.result import Result
from mgopt.results.study import Study
from mgopt.simulation.search import SearchOptions, search_site
from mgopt.simulation.simulate import fixed_sizes, replayed, simulate_site
from mgopt.simulation.strategy import checked_strategy
from mgopt.solver.control import METHODS, ON_OFF_GAP, PROVEN_GAP, Control, Progress


def solve(
    instance: Instance,
    *,
    time_limit: float | None = None,
    gap: float | None = None,
    extend: Extension | None = None,
    progress: Callable[[Progress], object] | None = None,
    workers: int = 1,
    method: str = "fast",
    verify: bool = False,
    replay: str | Iterable[str] = (),
    explain: str = "brief",
) -> Result:
    """Finds the sizes and dispatch of least net present cost. Writes nothing.

    `time_limit` is in seconds, and `gap` is the share of the cost to within which the optimum must be proven:
    1e-6, or 0.01 where generators switch on and off.
    `extend` is called with the Pyomo model, to add constraints; it may be called more than once.
    `progress` is called with the stage, the best cost and the bound. `workers` is the threads that HiGHS may use.
    `method="direct"` hands the whole model to HiGHS with no fast start; the optimum is the same.
    `verify` solves again to confirm the leading slopes.
    `replay` names strategies under which the design is run again: see `Result.foresight` and `Result.replays`.
    `explain` is none, brief or full: how much is solved again for `Result.what_ifs`, when that is first asked for.
    """
    site = _site(instance)
    _check_explain(explain, verify)
    control = make_control(time_limit, gap_for([instance], gap), progress, workers, method)
    strategies = [checked_strategy(site, name) for name in ([replay] if isinstance(replay, str) else replay)]
    return replayed(solve_site(site, control, extend, verify=verify, explain=explain), site, strategies, control)


def simulate(instance: Instance, strategy: str = STRATEGIES[0]) -> Result:
    """Runs fixed sizes for a year under load-following, cycle-charging or peak-reserve. Writes nothing.

    A rule does not look at the limits. `Result.standing` shows which of them it met.
    """
    site = _site(instance)
    return simulate_site(site, checked_strategy(site, strategy), fixed_sizes(instance))


def search(
    instance: Instance,
    strategy: str = STRATEGIES[0],
    *,
    method: str = "auto",
    steps: Mapping[str, float] | None = None,
    designs: int = 10_000,
    seed: int = 0,
    time_limit: float | None = None,
    workers: int = 1,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Finds the cheapest sizes that meet the limits under a rule. `Result.search` has the runners-up.

    `method` is grid, swarm, or auto: the grid where steps or whole units leave few enough designs to try them all.
    `steps` gives the step between sizes, by component. `designs` is the most that are tried.
    `seed` picks the swarm's random numbers. `workers` is the designs run at once, which does not change the answer.
    """
    control, site = make_control(time_limit, None, progress, workers, METHODS[0]), _site(instance)
    return search_site(
        site, checked_strategy(site, strategy), SearchOptions(method, steps or {}, designs, seed), control
    )


def write(result: Result | Comparison | Study, folder: str | PathLike[str]) -> list[Path]:
    """Writes the files that its command would, and returns their paths."""
    from mgopt.report.compare_files import write_comparison
    from mgopt.report.files import write_results
    from mgopt.report.study_files import write_study

    if isinstance(result, Study):
        return write_study(result, Path(folder))
    if isinstance(result, Comparison):
        return write_comparison(result, Path(folder))
    return write_results(result, Path(folder))


def new(path: str | PathLike[str], *, example: str | None = None) -> None:
    """Writes an annotated workbook that solves as it is, or copies one of `examples()`. It replaces no file."""
    from mgopt.inputs.workbook.template import new_workbook

    new_workbook(Path(path), example)


def check(instance: Instance, *, pictures: str | PathLike[str] | None = None) -> pd.DataFrame:
    """What was understood, by address: each file, the totals and peaks of series, tariff periods and defaults taken.

    `pictures` is a folder in which to write `check.html`, with a picture of each series. Repairs are among
    `instance.warnings`.
    """
    site = _site(instance)
    if pictures is not None:
        from mgopt.report.check_page import write_check

        write_check(site, Path(pictures))
    return understood(site)


def export(instance: Instance, path: str | PathLike[str], *, extend: Extension | None = None) -> list[str]:
    """Writes the model as .lp or .mps, and returns what its reader should know."""
    from mgopt.report.model_file import write_model

    return write_model(_site(instance), Path(path), extend)


def _site(instance: Instance) -> Site:
    if not isinstance(instance, Instance):
        message = f"a {type(instance).__name__} was given, not an instance."
        raise InputError([Problem("instance", message, "Pass it through mgopt.load first.")])
    return resolve(instance)


def _check_explain(explain: str, verify: bool) -> None:
    if explain not in DEPTHS:
        raise InputError(
            [Problem("explain", f"{explain!r} is not a level of explanation.", "Give none, brief or full.")]
        )
    if explain == "none" and verify:
        message = "none leaves out the marginal rates, so there is nothing to verify."
        raise InputError([Problem("explain", message, "Give brief, or leave out verify.")])


def solve_site(
    site: Site, control: Control, extend: Extension | None = None, *, verify: bool = False, explain: str = "brief"
) -> Result:
    started = time.monotonic()
    optimum = solved_optimum(site, control, extend)
    return assemble(optimum, control, verify=verify, explain=explain, solve_seconds=time.monotonic() - started)


def solved_optimum(
    site: Site, control: Control, extend: Extension | None = None, solve_linear: LinearSolver | None = None
) -> Optimum:
    """Where there is no design, raises the error that says why."""
    with control.deferring_interrupts():
        optimum = optimise(site, control, extend, solve_linear)
    status = optimum.solution.status
    if status == "solved":
        return optimum
    if control.interrupt.is_set():
        raise KeyboardInterrupt
    if status == "stopped":
        raise StoppedError("The time limit ran out before any design was found. Allow more time.")
    raise (diagnose_infeasible if status == "infeasible" else diagnose_unbounded)(optimum, control)


def gap_for(instances: Iterable[Instance], asked: float | None) -> float | None:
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
