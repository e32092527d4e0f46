"""Near-optimal alternatives: the least and the most of each component among designs that cost nearly the least."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from mgopt.economics.capital import fixed_capital_cost
from mgopt.economics.financing import loan_cost_factor
from mgopt.errors import InputError, Problem
from mgopt.inputs.load import Loadable, load
from mgopt.inputs.tables.values import Refused, number, show
from mgopt.instance.components import Sized
from mgopt.instance.grid_extension import LINE, forced, is_open
from mgopt.instance.instance import Instance
from mgopt.instance.scalars import with_design, with_values
from mgopt.optimise.extremes import Extreme, extreme
from mgopt.profiles.site import resolve
from mgopt.results.outcome import Outcome
from mgopt.results.result import CHANGED
from mgopt.results.study import Study, outcome_table
from mgopt.solver.control import Control
from mgopt.studies.designs import SizesByStage, error_of, finished, undiagnosed
from mgopt.studies.runner import Listener, Runner, outcome_of

_SIGNS = {"least": 1, "most": -1}
#: Costs and sizes that differ by less than these shares are the same.
_SAME_COST = 1e-7
#: An end is proven where it lies within this share of its bound.
_PROVEN_SIZE = 5e-4
#: Where the relaxation's design is too dear, this many designs are tried between it and the best one.
_MOST_TRIALS = 6
#: Those trials end at a design that has spent this share of the allowed extra cost.
_NEARLY_ALL = 0.95


@dataclass(frozen=True)
class _Side:
    instance: Instance
    name: str
    side: str
    best_npc: float
    best_plan: SizesByStage
    budget: float


def alternatives(
    instance: Loadable,
    within: float | str = 0.05,
    *,
    workers: int = 1,
    scheduler: str | None = None,
    saved: str | PathLike[str] | None = None,
    time_limit: float | None = None,
    gap: float | None = None,
    method: str = "fast",
    progress: Listener | None = None,
) -> Study:
    """Finds the least and the most of each component among the designs that cost nearly the least.

    Parameters
    ----------
    instance : Instance, or anything else that `load` takes
    within : float
        How far above the least cost a design may be, as a fraction.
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
        Its `tables["ranges"]` has the range of each size.

    Raises
    ------
    InfeasibleError, UnboundedError, StoppedError
        As `solve` does, where there is no best design.

    Examples
    --------
    >>> mgopt.alternatives(site, within=0.05).tables["ranges"]
    """
    runner = Runner(workers, time_limit, gap, method, scheduler=scheduler, saved=None if saved is None else Path(saved))
    share, given = _share(within), instance if isinstance(instance, Instance) else load(instance)
    resolve(given)  # refuses what only the calendar shows
    unweighted = _unweighted(given)
    free = [plant for plant in given.all(Sized) if plant.size is None and _floor(plant) != plant.max_size]
    if not free:
        fix = "Clear the size of some component, or add one."
        raise InputError([Problem("alternatives", "No size is left to be chosen, so there is only one design.", fix)])
    (best,) = finished(runner, [("the best design", unweighted)], progress)
    if best.npc is None:
        raise error_of(best.status, best.reason)
    budget = best.npc + share * abs(best.npc)

    ends = {(plant.name, side): _at_its_bound(plant, side, best) for plant in free for side in _SIGNS}
    sought = [key for key, outcome in ends.items() if outcome is None]
    starts = list(_starts(runner, unweighted, best, budget, progress))
    cases = [
        (f"{side} {name}", _Side(site, name, side, npc, plan, budget))
        for site, npc, plan in starts
        for name, side in sought
    ]
    tried = runner.outcomes(cases, progress, solve_side)
    solved = {key: _furthest(tried[number :: len(sought)], *key) for number, key in enumerate(sought)}
    found = {key: outcome or solved[key] for key, outcome in ends.items()}
    table = _table(best, found)
    return Study(
        "alternatives",
        given.project.name or "Microgrid",
        given.project.currency,
        table,
        {"ranges": _ranges(free, best, table)},
        {"within": share, "best_npc": best.npc, "budget": budget, "gap": math.nan if best.gap is None else best.gap},
        tuple(_notes(given, best, weighted=unweighted is not given)),
        (best, *solved.values()),
        given.files,
        number_style=given.project.number_style,
    )


def _starts(
    runner: Runner, instance: Instance, best: Outcome, budget: float, progress: Listener | None
) -> Iterator[tuple[Instance, float, SizesByStage]]:
    """The site with its least cost and best plan. A grid extension gives one for each side within the budget."""
    starts = [best]
    if is_open(instance):
        other = forced(instance, line=not best.plan[LINE][0])
        starts += finished(runner, [("the other choice of grid or island", other)], progress)
    for start in starts:
        if start.npc is None and start.status != "infeasible":
            raise error_of(start.status, start.reason)
        if start.npc is not None and start.npc <= budget:
            yield forced(instance, line=start.plan.get(LINE) == (1.0,)), start.npc, start.plan


def _furthest(ends: list[Outcome], name: str, side: str) -> Outcome:
    """Of one end of a range from each start, the one that reaches furthest, with a bound that holds for all."""
    if failed := [end for end in ends if not end.solved]:
        return failed[0]
    pick = np.min if side == "least" else np.max
    furthest = min(ends, key=lambda end: _SIGNS[side] * end.figures["size"])
    return (
        _with_bound(furthest, name, float(pick([end.figures["size_bound"] for end in ends]))) if ends[1:] else furthest
    )


def solve_side(runner: Runner, task: _Side, progress: Listener | None = None) -> Outcome:
    """The job that finds one end of one component's range. Its design is audited, and is within the budget."""
    instance, control = task.instance, runner.control([task.instance], progress)
    control.tell("Finding the end of the range")
    with control.deferring_interrupts():
        end = _extreme(task, control)
    if control.interrupt.is_set():
        raise KeyboardInterrupt
    if end.status == "unbounded":
        address = instance.named(Sized, task.name).address("max_size")
        reason = f"No upper limit was found: more of {task.name} adds nothing to the cost. Give {address}."
        return Outcome.of_error(error_of("unbounded", reason))
    if end.status == "stopped":
        return Outcome.of_error(error_of("stopped", "The time limit ran out before a design was found."))

    def run(way: float) -> Outcome:
        """Solves the design that lies this share of the way from the best design to the relaxation's."""
        plan, own = _between(task, end.sizes or task.best_plan, way), runner.control([instance], progress)
        optimum = undiagnosed(resolve(with_design(instance, plan)), own)
        if optimum.solution.status == "solved":
            return outcome_of(optimum, own)
        return Outcome.of_error(error_of(optimum.solution.status, "No dispatch was found for this design."))

    allowance, way, kept = task.budget - task.best_npc, 1.0, None
    (near, near_extra), (far, far_extra) = (0.0, 0.0), (1.0, math.inf)
    for _ in range(_MOST_TRIALS):
        tried = run(way)
        extra = math.inf if tried.npc is None else tried.npc - task.best_npc
        if extra <= allowance + _SAME_COST * abs(task.budget):
            near, near_extra, kept = way, extra, tried
            if way == 1 or extra >= _NEARLY_ALL * allowance:
                break
        else:
            far, far_extra = way, extra
        part = (allowance - near_extra) / (far_extra - near_extra) if math.isfinite(far_extra) else 0.5
        way = near + (far - near) * min(max(part, 0.2), 0.95)
    return _with_bound(kept or run(0.0), task.name, end.bound)


def _extreme(task: _Side, control: Control) -> Extreme:
    """The end of the range in the relaxation.

    The model's loan is linear in the capital cost after grants, but nothing is borrowed where that is negative. So the
    true cost is the lesser of the costs with and without a cheap loan, and the greater of them for a dear one.
    """
    instance, finance, sign = task.instance, task.instance.finance, _SIGNS[task.side]
    cost_factor, ways = loan_cost_factor(instance), [instance]
    if cost_factor and fixed_capital_cost(instance) < 0:
        ways.append(with_values(instance, finance, debt_fraction=0.0))
    ends = [extreme(resolve(way), task.name, sign, task.budget, control) for way in ways]
    within = [end for end in ends if end.status != "infeasible"] or ends
    return (min if cost_factor < 0 else max)(within, key=lambda end: sign * end.bound)


def _between(task: _Side, far: SizesByStage | dict[str, np.ndarray], way: float) -> SizesByStage:
    plan = {}
    for plant in task.instance.all(Sized):
        start, end = np.array(task.best_plan[plant.name]), np.array(far[plant.name])
        if len(end) == 1:  # it is bought once, though the best plan names every stage
            start = start[:1]
        new = start + way * (end - start) - plant.existing
        if plant.smallest_purchase and plant.size is None:
            # Interpolates between two designs. Other plant is rounded up to a size on sale, so that it serves the load.
            bought = 0.0
            for stage, wanted in enumerate(new):
                bought += plant.nearest_purchase(max(wanted - bought, 0.0), round_up=plant.name != task.name)
                new[stage] = bought
        plan[plant.name] = tuple((plant.existing + np.maximum.accumulate(np.where(new > 1e-9, new, 0.0))).tolist())
    return plan


def _with_bound(outcome: Outcome, name: str, bound: float) -> Outcome:
    """Marks an end as optimal where its size reaches the proven bound, beyond which no design is within the budget."""
    if not outcome.solved:
        return outcome
    size = outcome.plan[name][-1]
    proven = abs(size - bound) <= _PROVEN_SIZE * max(size, 1.0)
    figures = {"size": size, "size_bound": max(bound, 0.0) if math.isfinite(bound) else math.nan}
    return replace(outcome, status="optimal" if proven else "feasible", figures=figures)


def _at_its_bound(plant: Sized, side: str, best: Outcome) -> Outcome | None:
    """The best design, where that already has the least or the most that is allowed."""
    bound = _floor(plant) if side == "least" else plant.max_size
    if bound is None or not math.isclose(best.plan[plant.name][-1], bound, rel_tol=1e-9, abs_tol=1e-9):
        return None
    return _with_bound(best, plant.name, bound)


def _floor(plant: Sized) -> float:
    return max(plant.min_size, plant.existing)


def _share(within: float | str) -> float:
    try:
        share = number(within)
    except Refused:
        share = math.nan
    if not 0 < share <= 1:
        message = f"{show(within)} is not a share above 0 and at most 1."
        raise InputError([Problem("within", message, "Write five per cent as 5% or 0.05.")])
    return share


def _unweighted(instance: Instance) -> Instance:
    for table in list(instance.tables()):
        if getattr(table, "priority_weight", 1.0) != 1:
            instance = with_values(instance, table, priority_weight=1.0)
    return instance


def _table(best: Outcome, found: dict[tuple[str, str], Outcome]) -> pd.DataFrame:
    table = outcome_table([replace(best, figures={"size": math.nan, "size_bound": math.nan}), *found.values()])
    extra = table["npc"] - table["npc"][0]
    front = {
        "component": ["", *(name for name, _ in found)],
        "side": ["best", *(side for _, side in found)],
        **{name: table.pop(name) for name in ("status", "size", "size_bound", "npc")},
        "extra_npc": extra,
        "extra_fraction": extra / (abs(best.npc or 0.0) or math.nan),
    }
    return pd.concat([pd.DataFrame(front), table], axis="columns")


def _ranges(free: list[Sized], best: Outcome, table: pd.DataFrame) -> pd.DataFrame:
    """By component. An end with no limit is infinite, and one that was not found is NaN."""
    ranges = pd.DataFrame(
        [(plant.size_unit, plant.existing, best.plan[plant.name][-1]) for plant in free],
        pd.Index([plant.name for plant in free], name="component"),
        ["unit", "existing", "best"],
    )
    for side in _SIGNS:
        rows = table[table["side"] == side].set_index("component")
        ranges[side] = rows["size"].mask(rows["status"] == "unbounded", math.inf)
        ranges[f"{side}_bound"] = rows["size_bound"]
    return ranges


def _notes(instance: Instance, best: Outcome, *, weighted: bool) -> Iterator[str]:
    yield from instance.warnings
    if instance.changes:
        yield f"{CHANGED} {'; '.join(instance.changes)}."
    if weighted:
        yield "Priority weights are set aside here: every design is judged by its true cost."
    if instance.project.investment_years:
        yield "A range is that of the size once every stage is built."
    if best.operating_years > 1:
        yield "Energy and indicators are those of year 1. NPC and LCOE cover every year."
