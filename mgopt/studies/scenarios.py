"""Two-stage stochastic design: one design of least expected cost over several weighted scenarios."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

import pandas as pd

from mgopt.accounting.readout import solved_plan
from mgopt.errors import AuditError, MgoptError
from mgopt.inputs.load import Loadable, load
from mgopt.instance.grid_extension import line_plan
from mgopt.instance.instance import Instance
from mgopt.instance.scalars import with_design
from mgopt.model.build import require_size
from mgopt.profiles.site import Site, resolve
from mgopt.results.comparison import BASE
from mgopt.results.outcome import Outcome
from mgopt.results.result import CHANGED
from mgopt.results.study import Study, outcome_table
from mgopt.solver.control import PROVEN_GAP, relative_gap
from mgopt.studies.designs import SizesByStage, error_of, finished, undiagnosed
from mgopt.studies.futures import Future, Weights, futures
from mgopt.studies.runner import Listener, Runner

#: The share of the costs by which the joint model and the single solves may disagree.
_AGREEMENT = 1e-5


def scenarios(
    instance: Loadable,
    weights: Weights = None,
    *,
    workers: int = 1,
    scheduler: str | None = None,
    saved: str | PathLike[str] | None = None,
    time_limit: float | None = None,
    gap: float | None = None,
    method: str = "fast",
    progress: Listener | None = None,
) -> Study:
    """Finds the one design of least expected cost that meets the constraints in every scenario.

    Parameters
    ----------
    instance : Instance, or anything else that `load` takes
    weights : mapping or sequence, optional
        The weight of each scenario, which is "base" or a variant. A list weights them equally. The default is the
        base and those of its variants that can share one design.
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
        Its `table` has a row for each scenario, and its `figures` the expected NPC.

    Raises
    ------
    InfeasibleError, UnboundedError
        Where there is no such design. The message names the scenario.

    Examples
    --------
    >>> mgopt.scenarios(site, {"base": 0.7, "dear_diesel": 0.3}).figures["expected_npc"]
    """
    runner = Runner(workers, time_limit, gap, method, scheduler=scheduler, saved=None if saved is None else Path(saved))
    base = instance if isinstance(instance, Instance) else load(instance)
    found, left_out = futures(base, weights)
    singles = {future.name: future.instance for future in found} | {BASE: base}
    for each in singles.values():
        resolve(each)  # refuses what only the calendar shows, before anything is solved
    task = tuple((future.weight, future.instance) for future in found)
    require_size(_joint_site(task))
    alone = dict(zip(singles, finished(runner, list(singles.items()), progress), strict=True))
    own = [alone[future.name] for future in found]
    _refuse(found, own, "infeasible", "No design serves every scenario.")

    def held(plan: SizesByStage, label: str, among: Sequence[Future] = found) -> list[tuple[str, Instance]]:
        return [(f"{label} in {future.name}", with_design(future.instance, plan)) for future in among]

    (joint,) = finished(runner, [("all scenarios", task)], progress, solve_jointly)
    if joint.status == "unbounded":
        _refuse(found, own, "unbounded", "The expected cost has no least value.")
    if joint.status == "infeasible" and own[0].solved:
        tried = finished(runner, held(own[0].plan, "the first design", found[1:]), progress)
        start = f"No one design serves every scenario. That which is best for {found[0].name} fails in another."
        _refuse(found[1:], tried, "infeasible", start)
    if not joint.solved:
        raise error_of(joint.status, joint.reason)

    cases = held(joint.plan, "the design") + (held(alone[BASE].plan, "the base design") if alone[BASE].solved else [])
    run = finished(runner, cases, progress)
    shared, as_base = run[: len(found)], run[len(found) :] or [alone[BASE]] * len(found)
    solves = _Solves(found, joint, own, shared, as_base, alone[BASE])
    study = _study(base, solves.checked(), (joint, *alone.values(), *run))
    return replace(study, notes=(*left_out, *study.notes))


def solve_jointly(runner: Runner, task: Sequence[tuple[float, Instance]], progress: Listener | None = None) -> Outcome:
    """The job that solves all scenarios in one model. Its design is audited later, when it is held in each scenario."""
    control = runner.control([instance for _, instance in task], progress)
    optimum = undiagnosed(_joint_site(task), control)
    solution = optimum.solution
    if solution.status != "solved":
        reason = {
            "infeasible": "No one design serves every scenario.",
            "unbounded": "The expected cost has no least value: something earns money without limit.",
            "stopped": "The time limit ran out before any design for all scenarios was found. Allow more time.",
        }[solution.status]
        return Outcome.of_error(error_of(solution.status, reason))
    return Outcome(
        "optimal" if optimum.gap <= PROVEN_GAP else "feasible",
        npc=float(optimum.formulation.npc.evaluate(optimum.values)[0]),
        plan=solved_plan(optimum) | line_plan(optimum.site.instance),
        objective=solution.objective,
        bound=optimum.bound,
        figures={
            "wears": float(bool(optimum.formulation.wear_costs)),
            "weighted": float(optimum.formulation.weighted),
        },
    )


def _joint_site(task: Sequence[tuple[float, Instance]]) -> Site:
    sites = tuple((weight, resolve(instance)) for weight, instance in task)
    return replace(sites[0][1], scenarios=sites)


def _refuse(found: Sequence[Future], outcomes: Sequence[Outcome], status: str, start: str) -> None:
    pairs = zip(found, outcomes, strict=True)
    if reasons := [f"In scenario {future.name}: {each.reason}" for future, each in pairs if each.status == status]:
        raise error_of(status, "\n\n".join([start, *reasons]))


@dataclass(frozen=True)
class _Solves:
    """Each list has an outcome for each future."""

    futures: Sequence[Future]
    joint: Outcome
    own: Sequence[Outcome]
    shared: Sequence[Outcome]
    as_base: Sequence[Outcome]
    base: Outcome

    def expected(self, outcomes: Sequence[Outcome], figure: str = "npc") -> float:
        """The weighted mean of a figure over the scenarios. It is NaN where some scenario has no design."""
        if not all(each.solved for each in outcomes):
            return math.nan
        values = [float(getattr(each, figure)) for each in outcomes]
        return sum(future.weight * value for future, value in zip(self.futures, values, strict=True))

    def checked(self) -> _Solves:
        """Checks the single solves against the joint one. Where a search left a gap, the cheaper design is kept."""
        for future, each in zip(self.futures, self.shared, strict=True):
            if not each.solved:
                message = f"The design could not be run in scenario {future.name}, so it is withheld. {each.reason}"
                raise error_of("stopped", message) if each.status == "stopped" else MgoptError(message)
        cost, joint = self.expected(self.shared, "objective"), self.joint
        margin = _AGREEMENT * max(1.0, *(abs(each.objective) for each in self.shared))
        # Wear is modelled more closely once the sizes are known, so it may then cost more.
        dearer = self.expected(self.shared, "bound") > joint.objective + margin and not joint.figures["wears"]
        if dearer or cost < joint.bound - margin:
            raise AuditError(
                f"The scenarios cost {cost:,.2f} one by one, but {joint.objective:,.2f} together, so the answer is "
                "withheld. Please report it."
            )
        shared = self.as_base if self.expected(self.as_base, "objective") < cost - margin else self.shared
        own = [
            replace(held, status=alone.status, gap=alone.gap)
            if alone.solved and held.objective < alone.objective - margin
            else alone
            for alone, held in zip(self.own, shared, strict=True)
        ]
        return replace(self, shared=shared, own=own)


def _study(base: Instance, solves: _Solves, outcomes: tuple[Outcome, ...]) -> Study:
    names, expected = [future.name for future in solves.futures], solves.expected(solves.shared)
    gap = relative_gap(solves.expected(solves.shared, "objective"), solves.joint.bound)
    table = outcome_table(solves.shared).drop(columns="reason")
    table.insert(0, "scenario", names)
    table.insert(1, "weight", [future.weight for future in solves.futures])
    for label, others in (("own_design", solves.own), ("base_design", solves.as_base)):
        table[f"{label}_status"] = [each.status for each in others]
        table[f"{label}_npc"] = pd.Series([each.npc for each in others], dtype=float)
        table[f"{label}_reason"] = [each.reason for each in others]

    designs = {"all scenarios": solves.shared[0], f"{BASE} alone": solves.base}
    designs |= {f"{name} alone": each for name, each in zip(names, solves.own, strict=True)}
    sizes = outcome_table(list(designs.values())).set_axis(pd.Index(list(designs), name="designed_for"))
    changes = [(future.name, *change) for future in solves.futures for change in future.changes]
    return Study(
        "scenarios",
        base.project.name or "Microgrid",
        base.project.currency,
        table,
        {
            "designs": sizes.filter(regex=r"^status$|^capex$|^grid_extended$|\.size_"),
            "changes": pd.DataFrame(changes, columns=["scenario", "address", "in_base", "in_scenario"]),
        },
        {
            "expected_npc": expected,
            "gap": gap if math.isfinite(gap) else math.nan,
            "gain_over_base_design": solves.expected(solves.as_base) - expected,
            "worth_of_knowing": expected - solves.expected(solves.own),
        },
        tuple(dict.fromkeys(_notes(base, solves))),
        outcomes,
        tuple(dict.fromkeys(file for each in (base, *(f.instance for f in solves.futures)) for file in each.files)),
        number_style=base.project.number_style,
    )


def _notes(base: Instance, solves: _Solves) -> Iterator[str]:
    yield from base.warnings
    if base.changes:
        yield f"{CHANGED} {'; '.join(base.changes)}."
    for future in solves.futures:
        yield from (f"{future.name}: {note}" for note in future.instance.warnings if note not in base.warnings)
        if future.name != BASE and not future.changes:
            yield f"{future.name} changes no input of this site, so it is the same as the base."
    alone = {BASE: solves.base} | {future.name: each for future, each in zip(solves.futures, solves.own, strict=True)}
    for name, each in alone.items():
        if not each.solved:
            yield f"By itself, {name} has no best design. {each.reason.splitlines()[0]}"
    if solves.joint.figures["weighted"]:
        yield "Priority weights steered each design. The costs shown are true, so a gain may be negative."
    if any(each.operating_years > 1 for each in solves.shared):
        yield "Energy and indicators are those of year 1. NPC and LCOE cover every year."
    if gaps := [each.gap for each in (*solves.own, *solves.as_base) if each.status == "feasible"]:
        most = "an unknown amount" if None in gaps else f"up to {max(gap or 0.0 for gap in gaps):.2%}"
        yield f"The costs of the other designs may be too high, by {most}. The gains are no surer than that."
