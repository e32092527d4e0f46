"""Solving cases with integer variables in two rounds: a few anchors, and then the rest from their anchors' designs.

Each case's anchor is fixed beforehand, so its answer does not depend on the workers or on what was resumed.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from mgopt.accounting.readout import audited_ledger
from mgopt.api import solved_optimum
from mgopt.instance.components import Generator
from mgopt.instance.instance import Instance
from mgopt.optimise.start import Start, start_of
from mgopt.profiles.site import resolve
from mgopt.results.case_returns import case_returns
from mgopt.results.outcome import Outcome
from mgopt.solver.control import Progress
from mgopt.studies.baselines import Starts, shared_baseline
from mgopt.studies.journal import Anchor
from mgopt.studies.runner import INTERRUPTED, Job, Listener, Runner, outcome_of


@dataclass(frozen=True)
class _Task:
    instance: Instance
    is_anchor: bool
    start: Start | None = None
    baseline_starts: Starts | None = None


def from_neighbours(
    runner: Runner, cases: Sequence[tuple[str, Instance]], anchors: Sequence[int], progress: Listener | None, job: Job
) -> list[Outcome]:
    """As `runner.outcomes`, with savings and returns. `anchors` gives the position of each case's anchor.

    `job` solves the cases in one round where a start would not help.
    """
    if runner.method != "fast" or len(cases) < 2 or not any(_gains_from_a_start(site) for _, site in cases):
        return runner.outcomes(cases, progress, job)
    found: dict[int, Outcome] = {}

    def task(position: int) -> _Task:
        if isinstance(anchor := found.get(anchors[position]), Anchor):
            return _Task(cases[position][1], False, anchor.start, anchor.baseline_starts)
        return _Task(cases[position][1], anchors[position] == position)

    def tell(state: Progress) -> None:
        if progress:
            progress(replace(state, done=len(found) + state.done, total=len(cases)))

    for positions in (sorted(set(anchors)), [at for at, anchor in enumerate(anchors) if anchor != at]):
        if positions and INTERRUPTED not in found.values():
            outcomes = runner.outcomes([(cases[at][0], task(at)) for at in positions], progress and tell, solve_linked)
            found |= zip(positions, outcomes, strict=True)
    return [found.get(position, INTERRUPTED) for position in range(len(cases))]


def solve_linked(runner: Runner, task: _Task, progress: Listener | None = None) -> Outcome:
    """Like `solve_with_returns`, but begins at the task's starts, or keeps its own for others."""
    control = replace(runner.control([task.instance], progress), start=task.start, trail={})
    optimum = solved_optimum(resolve(task.instance), control, runner.extend)
    outcome, ledger = outcome_of(optimum, control, with_limits=runner.with_limits), audited_ledger(optimum)
    own: Starts = {}
    baseline = shared_baseline(ledger, runner.control([task.instance], progress), task.baseline_starts, own)
    outcome = replace(outcome, returns=case_returns(ledger, baseline))
    if not task.is_anchor:
        return outcome
    return Anchor(**vars(outcome), start=control.trail or start_of(optimum), baseline_starts=own)


def _gains_from_a_start(instance: Instance) -> bool:
    return any(engine.on_off for engine in instance.all(Generator))
