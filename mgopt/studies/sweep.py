"""A site solved at every combination of the values of some inputs."""

from __future__ import annotations

import threading
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from mgopt.errors import InputError, Problem
from mgopt.inputs.load import Loadable, load, with_files_of
from mgopt.inputs.tables.values import show
from mgopt.instance.components import Sized
from mgopt.instance.instance import Instance
from mgopt.instance.scalars import with_design
from mgopt.instance.source import Source
from mgopt.results.outcome import Outcome
from mgopt.results.study import Study
from mgopt.solver.control import Progress
from mgopt.solver.warm import WarmSolver
from mgopt.studies.axes import Axis, Point, read_axes
from mgopt.studies.designs import error_of, finished
from mgopt.studies.journal import key_of
from mgopt.studies.neighbours import from_neighbours
from mgopt.studies.runner import Listener, Runner, solve_case, solve_with_returns
from mgopt.studies.sweep_tables import axes_table, point_table, systems_table, trade_off_table

#: These parameters only steer the choice of a size, so they do nothing when the sizes are held.
_SIZING = ("min_size", "max_size", "unit_size", "size_options", "later_purchases")
_MOST_WARNINGS = 5
#: Along each axis, this many points start their searches from one in their middle.
_BLOCK_POINTS = 7

#: Each thread keeps a solver of its own, which starts from the basis of that thread's last point.
_THREAD = threading.local()


def sweep(
    instance: Loadable,
    vary: Mapping[str, Any],
    *,
    hold: bool = False,
    workers: int = 1,
    scheduler: str | None = None,
    saved: str | PathLike[str] | None = None,
    time_limit: float | None = None,
    gap: float | None = None,
    method: str = "fast",
    progress: Listener | None = None,
) -> Study:
    """Solves a site at every combination of the values of some inputs.

    Parameters
    ----------
    instance : Instance, or anything else that `load` takes
    vary : mapping
        By address, a list of values, or text as on the command line, such as "600:1200:7" or "yes,no".
    hold : bool
        Keeps the sizes that are best for the site as given, apart from any that are swept.
    time_limit, gap, method
        As for `solve`, for each solve of the study.
    progress : callable, optional
        Called with a `Progress` record as the study goes on.
    workers : int
        The processes that solve at once.
    scheduler : str, optional
        The address of a Dask scheduler, to use in place of local workers.
    saved : path, optional
        A folder in which each finished solve is kept, so that a later call resumes. Without it nothing is written.

    Returns
    -------
    Study
        Its `table` has a row for each point. A point with no design is a row with its reason.

    Examples
    --------
    >>> mgopt.sweep(site, {"pv.capex_per_kw": [600, 900, 1200]}).table
    """
    runner = Runner(workers, time_limit, gap, method, scheduler=scheduler, saved=None if saved is None else Path(saved))
    base = instance if isinstance(instance, Instance) else load(instance)
    axes = read_axes(base, vary)
    if hold:
        _check_holding(axes)
    sites, found = _sites(base, axes, progress)
    try:
        design = _base_design(base, runner, progress) if hold else None
        cases = {}
        for point, site in sites.items():
            try:
                cases[point] = _name(axes, point), _held(site, design) if design else site
            except InputError as error:
                found[point] = Outcome.of_error(error)
        solved = from_neighbours(runner, list(cases.values()), _anchors(list(cases)), progress, solve_point)
        found |= zip(cases, solved, strict=True)
    finally:
        vars(_THREAD).clear()
    outcomes = {point: found[point] for point in np.ndindex(*(len(axis.values) for axis in axes))}
    table = point_table(axes, outcomes)
    tables = {
        "axes": axes_table(axes, base),
        "systems": systems_table(table),
        "trade_offs": trade_off_table(axes, table),
    }
    return Study(
        "sweep",
        base.project.name or "Microgrid",
        base.project.currency,
        table,
        tables,
        {"base_npc": design.npc} if design and design.npc is not None else {},
        tuple(_notes(base, list(sites.values()))),
        tuple(outcomes.values()),
        tuple(dict.fromkeys(file for site in (base, *sites.values()) for file in site.files)),
        number_style=base.project.number_style,
    )


def solve_point(runner: Runner, instance: Instance, progress: Listener | None = None) -> Outcome:
    """Solves a point from the basis of the last one that this thread solved."""
    return solve_with_returns(runner, instance, progress, vars(_THREAD).setdefault("solver", WarmSolver()).solve)


def solve_base(runner: Runner, instance: Instance, progress: Listener | None = None) -> Outcome:
    """Finds the design to hold, which needs no baseline."""
    return solve_case(runner, instance, progress, vars(_THREAD).setdefault("solver", WarmSolver()).solve)


def _snake(counts: Sequence[int]) -> list[Point]:
    """Every point, in an order in which each is next to the one before."""
    points: list[Point] = [()]
    for count in counts:
        points = [(*head, step) for row, head in enumerate(points) for step in range(count)[:: (-1) ** row]]
    return points


def _anchors(points: Sequence[Point]) -> list[int]:
    """For each point, the position of the one nearest to the middle of its block of the grid."""
    blocks = defaultdict(list)
    for position, point in enumerate(points):
        blocks[tuple(step // _BLOCK_POINTS for step in point)].append(position)
    anchors = [0] * len(points)
    for members in blocks.values():
        steps = np.array([points[position] for position in members])
        middle = members[int(np.abs(steps - steps.mean(axis=0)).sum(axis=1).argmin())]
        for position in members:
            anchors[position] = middle
    return anchors


def _sites(
    base: Instance, axes: Sequence[Axis], progress: Listener | None
) -> tuple[dict[Point, Instance], dict[Point, Outcome]]:
    """The valid points, stripped to what a solve needs and sharing their series; and the invalid points."""
    sites: dict[Point, Instance] = {}
    invalid: dict[Point, InputError] = {}
    series: dict[str, np.ndarray] = {}
    latest, places, points = base, base.places, _snake([len(axis.values) for axis in axes])
    for done, point in enumerate(points):
        if progress:
            progress(Progress(f"Checking point {done + 1:,} of {len(points):,}"))
        values = {axis.address: axis.values[step] for axis, step in zip(axes, point, strict=True)}
        try:
            latest = load(with_files_of(base, latest), overrides=values)
        except InputError as error:
            invalid[point] = InputError(replace(each, place=_varied(each.place, axes)) for each in error.problems)
            continue
        own = {address: _varied(place, axes, address) for address, place in latest.places.items()}
        places = places if own == places else own
        shared = {name: series.setdefault(key_of(steps), steps) for name, steps in latest.series.items()}
        sites[point] = replace(latest, source=Source({}), variants={}, readings=(), series=shared, places=places)
    if not sites:
        raise invalid[points[0]]
    return sites, {point: Outcome.of_error(error) for point, error in invalid.items()}


def _varied(place: str, axes: Sequence[Axis], address: str = "") -> str:
    """Reading takes every override for a --set."""
    if place.startswith("--set") and any(cell == address or cell in place for axis in axes for cell in axis.cells):
        return place.replace("--set", "--vary", 1)
    return place


def _name(axes: Sequence[Axis], point: Point) -> str:
    return ", ".join(f"{axis.address} = {show(axis.values[step])}" for axis, step in zip(axes, point, strict=True))


def _check_holding(axes: Sequence[Axis]) -> None:
    message, fix = "It only steers the choice of a size, and sizes are held.", "Leave out --hold, or vary the size."
    if idle := [axis.address for axis in axes if axis.parameter.attribute in _SIZING]:
        raise InputError(Problem(f"--vary {address}", message, fix) for address in idle)


def _base_design(base: Instance, runner: Runner, progress: Listener | None) -> Outcome:
    (outcome,) = finished(runner, [("the site as given", replace(base, source=Source({})))], progress, solve_base)
    if not outcome.solved:
        raise error_of(outcome.status, f"The site as given has no design to hold.\n{outcome.reason}")
    return outcome


def _held(site: Instance, design: Outcome) -> Instance:
    typed = {plant.name: (plant.size,) for plant in site.all(Sized) if plant.size is not None}
    held = with_design(site, design.plan | typed)
    for plant in held.all(Sized):
        if plant.name in held.held and plant.in_one_purchase:
            message = (
                "The held design adds to it later, but plant with a life in hours or cycles, or a single on/off "
                "machine, is bought once."
            )
            fix = f"Give --set {plant.address('later_purchases')}=no, or leave out --hold."
            raise InputError([Problem(plant.name, message, fix)])
    return held


def _notes(base: Instance, sites: Sequence[Instance]) -> Iterator[str]:
    if base.changes:
        yield f"Every point has these changes: {'; '.join(base.changes)}."
    warnings = list(dict.fromkeys(warning for site in sites for warning in site.warnings))
    shown = [each for each in warnings if each in base.warnings]
    others = [each for each in warnings if each not in base.warnings]
    yield from shown
    yield from (f"At some points: {each}" for each in others[:_MOST_WARNINGS])
    if len(others) > _MOST_WARNINGS:
        yield f"There are {len(others) - _MOST_WARNINGS:,} more warnings. mgopt check with --set shows a point's own."
