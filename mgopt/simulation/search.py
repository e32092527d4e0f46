"""The search for the best sizes under a rule, from its options to its result."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd

from mgopt.errors import AuditError, InfeasibleError, InputError, Problem, StoppedError
from mgopt.instance.components import Sized
from mgopt.instance.names import suggest
from mgopt.profiles.site import Site
from mgopt.results.result import Result
from mgopt.results.searched import Search
from mgopt.simulation.kernel.entry import kernel_for
from mgopt.simulation.lattice import Axis, Point, checked_steps, count, fine_axes, grid_axes
from mgopt.simulation.ranges import size_ranges
from mgopt.simulation.scouting import starts, widened
from mgopt.simulation.simulate import simulate_site
from mgopt.simulation.swarm import descend, fly
from mgopt.simulation.trials import Trials
from mgopt.solver.control import Control

METHODS = ("auto", "grid", "swarm")
_MOST_DESIGNS, _RUNNERS_UP = 5_000_000, 10
#: A runner-up differs from each better one by at least this share of some size's range.
_DISTINCT = 0.04
#: The designs that a search tries unless told otherwise. Under the predictive controller each takes seconds.
_USUAL_DESIGNS, PREDICTIVE_DESIGNS = 10_000, 40


@dataclass(frozen=True)
class SearchOptions:
    method: str
    steps: Mapping[str, float]
    #: None stands for the usual number, which depends on how long a design takes to run.
    designs: int | None
    seed: int

    def __post_init__(self) -> None:
        problems = []
        if self.method not in METHODS:
            problems.append(Problem("method", f"{self.method!r} is not a method.", suggest(self.method, METHODS)))
        if not (self.designs is None or (isinstance(self.designs, int) and 1 <= self.designs <= _MOST_DESIGNS)):
            message = f"{self.designs!r} is not a whole number from 1 to {_MOST_DESIGNS:,}."
            problems.append(Problem("designs", message, "Give the most to try, such as 10000."))
        if not (isinstance(self.seed, int) and self.seed >= 0):
            problems.append(Problem("seed", f"{self.seed!r} is not a whole number from 0 up.", "Give one, such as 1."))
        if problems:
            raise InputError(problems)


def search_site(site: Site, strategy: str, plan: SearchOptions, control: Control) -> Result:
    free, slow = open_sizes(site, "search"), strategy == "predictive"
    if len(site.years) > 1:
        message = f"a search runs one operating year, and growth, ageing or later purchases make {len(site.years)}."
        fix = "Use mgopt resize, or search with --set project.operating_years=1 and no investment_years."
        raise InputError([Problem("search", message, fix)])
    steps = checked_steps(free, plan.steps)
    designs = plan.designs or _USUAL_DESIGNS
    designs = PREDICTIVE_DESIGNS if slow and designs == _USUAL_DESIGNS else designs
    prepare_kernel(site, strategy, control)
    with control.deferring_interrupts():
        ranges = size_ranges(site, control, guess_all=slow)
        ranges = ranges if slow else widened(site, strategy, ranges, designs, control, {})
        axes, method = fine_axes(ranges, steps), plan.method
        if method == "auto":
            method = "grid" if count(axes) <= designs else "local" if slow else "swarm"
        if method == "grid":
            axes = grid_axes(ranges, steps, designs)
        trials = Trials(site, strategy, axes, min(designs, count(axes)), control, {})
        if method == "grid":
            trials.run(spread_out(axes))
        elif method == "local":
            descend(trials, starts(ranges, axes)[0])
        else:
            fly(trials, starts(ranges, axes), plan.seed)
    return best_result(site, strategy, trials, method, plan.seed)


def open_sizes(site: Site, command: str) -> list[Sized]:
    """The plant whose size is to be chosen. Raises `InputError` if there is none."""
    if not (free := [plant for plant in site.instance.all(Sized) if plant.size is None]):
        fix = "Blank a size (as in --set pv.size_kw=default), or use mgopt simulate."
        raise InputError([Problem(command, "no size is left open, so there is nothing to search.", fix)])
    return free


def best_result(site: Site, strategy: str, trials: Trials, method: str, seed: int) -> Result:
    """Audits the best design tried. If it breaks a constraint, raises the error that says which, and by how much."""
    control = trials.control
    finished = not control.stopped or len(trials.scores) == trials.most
    if not trials.scores or (trials.scores[trials.best].miss and not finished):
        if control.interrupt.is_set():
            raise KeyboardInterrupt
        raise StoppedError("The time limit ran out before any design that meets the limits was found. Allow more time.")

    plan = trials.plan(trials.sizes(trials.best))
    result = simulate_site(site, strategy, plan, replace(control.quietly(), threads=1))
    if trials.scores[trials.best].miss or result.broken_limits:
        raise InfeasibleError(_nothing_met(result, trials), result.broken_limits)
    if abs(result.npc - trials.scores[trials.best].npc) > 1e-6 * result.costs.abs().to_numpy().sum():
        raise AuditError(
            f"The search put the cost at {trials.scores[trials.best].npc:.10g} and the accounts at {result.npc:.10g}, "
            "so the answer is withheld. This is a fault in mgopt. Please report it with the workbook."
        )
    return replace(
        result,
        search=Search(
            method, seed, finished, _range_table(trials.axes), *_design_tables(trials), trials.defers_survival
        ),
        interrupted=control.interrupt.is_set(),
        notes=(*result.notes, *_notes(site, trials)),
    )


def prepare_kernel(site: Site, strategy: str, control: Control) -> None:
    """Compiling happens once after installing, and does not count against the time limit."""
    control.tell("Preparing the controller (the first run after installing compiles it)")
    started = time.monotonic()
    kernel_for(site.instance, strategy).wait()
    control.deadline += time.monotonic() - started


def spread_out(axes: Sequence[Axis]) -> list[Point]:
    """The whole grid, in an order that makes any first part of it a fair sample."""
    points = list(product(*(range(axis.points) for axis in axes)))
    return [points[number] for number in np.random.default_rng(0).permutation(len(points))]


def _range_table(axes: Sequence[Axis]) -> pd.DataFrame:
    rows = [(axis.plant.size_unit, axis.lowest, axis.highest, axis.step, axis.derived) for axis in axes]
    index = pd.Index([axis.plant.name for axis in axes], name="name")
    return pd.DataFrame(rows, index=index, columns=["unit", "lowest", "highest", "step", "derived"])


def _design_tables(trials: Trials) -> tuple[pd.DataFrame, pd.DataFrame]:
    runners_up = _runners_up(trials)
    points = sorted(trials.scores, key=trials.rank)
    scores = pd.DataFrame([trials.scores[point] for point in points])
    designs = pd.DataFrame(
        {axis.plant.address("size"): [axis.size(point[n]) for point in points] for n, axis in enumerate(trials.axes)}
        | {"npc": scores["npc"], "npc_change": scores["npc"] - scores["npc"][0]}
        | {"first_cost": scores["capital_cost"], "unmet_fraction": scores["unmet_fraction"]}
        | {"meets_limits": scores["miss"] == 0}
    ).set_axis(pd.RangeIndex(1, len(points) + 1, name="rank"))
    return designs, designs.iloc[[points.index(point) for point in runners_up]].drop(columns="meets_limits")


def _runners_up(trials: Trials) -> list[Point]:
    """The best design, and the next that meet the constraints and are not near copies of a better one."""
    points, chosen = sorted(trials.scores, key=trials.rank), list[Point]()
    shares = np.array(points) / [max(axis.points - 1, 1) for axis in trials.axes]
    open_ones = np.array([not trials.scores[point].miss for point in points])
    while open_ones.any() and len(chosen) <= _RUNNERS_UP:
        first = int(open_ones.argmax())
        open_ones[first] = False
        if trials.confirm(points[first]):
            chosen.append(points[first])
            open_ones &= np.abs(shares - shares[first]).max(axis=1) >= _DISTINCT
    return chosen


def _nothing_met(nearest: Result, trials: Trials) -> str:
    sizes = ", ".join(
        f"{axis.plant.name} {nearest.sizes[axis.plant.name]:,.6g} {axis.plant.size_unit} (of up to {axis.highest:,.6g})"
        for axis in trials.axes
    )
    lines = [
        f"None of the {len(trials.scores):,} designs tried meets every limit under {nearest.strategy}.",
        f"The nearest has {sizes}. It breaks:",
        *(
            f"- {address}: {row['reached']:,.6g} against {row['limit']:,.6g} ({row['unit']})"
            for address, row in nearest.standing.loc[nearest.broken_limits].iterrows()
        ),
        "Enter larger maximum sizes, ease those limits, or try another strategy. "
        "mgopt solve shows whether any operation could meet them.",
    ]
    return "\n".join(lines)


def _notes(site: Site, trials: Trials) -> Iterator[str]:
    for axis, index in zip(trials.axes, trials.best, strict=True):
        if axis.derived and index == axis.points - 1:
            yield (
                f"{axis.plant.name} is at the top of the range that was derived for it, so a larger size may be "
                f"better. Enter {axis.plant.address('max_size')} to search further."
            )
    if len(site.years) > 1 and site.instance.project.investment_years:
        yield "Only the plant bought at the start was resized. Later purchases are those of the optimum."
    if any(getattr(table, "priority_weight", 1) != 1 for table in site.instance.tables()):
        yield "Priority weights steered the choice: designs are ranked by weighted cost. The costs shown are true."
