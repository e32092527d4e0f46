"""Solving a list of cases: here, in worker processes or on a cluster. A case with no design is an outcome too."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Generator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from mgopt.accounting.readout import audited_ledger, objective_with_wear
from mgopt.api import gap_for, make_control, solved_optimum
from mgopt.errors import InputError, MgoptError, Problem
from mgopt.instance.instance import Instance
from mgopt.lp.compiler import Extension
from mgopt.optimise.optimum import LinearSolver, Optimum
from mgopt.profiles.site import resolve
from mgopt.results.assemble import assemble
from mgopt.results.case_returns import case_returns
from mgopt.results.outcome import Outcome
from mgopt.results.result import CHANGED
from mgopt.solver.control import Control, Progress
from mgopt.studies.baselines import keeping_baselines, shared_baseline
from mgopt.studies.cluster import on_cluster
from mgopt.studies.journal import Journal, key_of
from mgopt.studies.pool import Reporting, in_processes
from mgopt.studies.progress import Tracker

Listener: TypeAlias = Callable[[Progress], object]
#: Given the runner, a case's task and a listener. It is a module's own function, so that a worker can import it.
Job: TypeAlias = Callable[["Runner", Any, Listener | None], Outcome]

INTERRUPTED = Outcome("interrupted", "The run was stopped before it was solved.", 130)
_LOST = Outcome(
    "failed",
    "Its worker process died. If memory ran short, use fewer workers. "
    'A script that uses workers must do so under `if __name__ == "__main__":`.',
    MgoptError.exit_status,
)


def solve_case(
    runner: Runner, instance: Instance, progress: Listener | None = None, solve_linear: LinearSolver | None = None
) -> Outcome:
    """The usual job. Where there is no design, it raises the error that says why."""
    control = runner.control([instance], progress)
    optimum = solved_optimum(resolve(instance), control, runner.extend, solve_linear)
    return outcome_of(optimum, control, with_limits=runner.with_limits)


def solve_with_returns(
    runner: Runner, instance: Instance, progress: Listener | None = None, solve_linear: LinearSolver | None = None
) -> Outcome:
    """Like `solve_case`, with the savings and the owner's returns. The baseline has a time limit of its own."""
    control = runner.control([instance], progress)
    optimum = solved_optimum(resolve(instance), control, runner.extend, solve_linear)
    outcome, ledger = outcome_of(optimum, control, with_limits=runner.with_limits), audited_ledger(optimum)
    return replace(outcome, returns=case_returns(ledger, shared_baseline(ledger, runner.control([instance], progress))))


def outcome_of(optimum: Optimum, control: Control, *, with_limits: bool = False) -> Outcome:
    """The audited figures of a solved case. Prices and shadow prices are worked out only `with_limits`."""
    if control.interrupt.is_set():  # its design so far would be taken for the case's answer
        raise KeyboardInterrupt
    solution = optimum.solution
    result = assemble(optimum if with_limits else replace(optimum, solution=replace(solution, basis=None)), control)
    objective = objective_with_wear(optimum, {str(name): cost for name, cost in result.approximations["exact"].items()})
    outcome = Outcome.of_result(result, with_limits=with_limits)
    on_input = tuple(note for note in result.notes if note in result.instance.warnings or note.startswith(CHANGED))
    return replace(outcome, objective=objective, bound=optimum.bound, notes=result.notes if with_limits else on_input)


@dataclass(frozen=True)
class Runner:
    """How every case of a study is solved. Each gets the whole time limit and one thread, whatever `workers` is."""

    workers: int = 1
    time_limit: float | None = None
    gap: float | None = None
    method: str = "fast"
    extend: Extension | None = None
    with_limits: bool = False
    #: The address of a Dask scheduler, which takes the place of local workers.
    scheduler: str | None = None
    #: The folder in which each finished case is saved, and looked for. Not with `extend` or `with_limits`.
    saved: Path | None = None

    def __post_init__(self) -> None:
        make_control(self.time_limit, self.gap, None, self.workers, self.method)  # refuses what is out of range
        assert not (self.saved and (self.extend or self.with_limits))
        if self.scheduler is not None and self.workers > 1:
            fix = "Leave out one of them. A cluster's workers are started with: dask worker."
            raise InputError([Problem("workers", "Both local workers and a scheduler are given.", fix)])
        if self.workers > 1:
            try:
                pickle.dumps(self.extend)
            except (pickle.PicklingError, AttributeError, TypeError):
                fix = "Define it at the top level of a module, or use one worker."
                raise InputError([Problem("extend", "This function cannot be sent to a worker.", fix)]) from None

    def control(self, instances: Sequence[Instance], progress: Listener | None) -> Control:
        """The settings for one solve, whose time limit starts now."""
        return make_control(self.time_limit, gap_for(instances, self.gap), progress, 1, self.method)

    def outcomes(
        self, cases: Sequence[tuple[str, Any]], progress: Listener | None = None, job: Job = solve_case
    ) -> list[Outcome]:
        """In the order of the cases. After Ctrl-C, those that were not finished are `INTERRUPTED`."""
        found = [INTERRUPTED] * len(cases)
        with suppress(KeyboardInterrupt), closing(self.run(cases, progress, job)) as finished:
            for position, outcome in finished:
                found[position] = outcome
        return found

    def run(
        self, cases: Sequence[tuple[str, Any]], progress: Listener | None = None, job: Job = solve_case
    ) -> Generator[tuple[int, Outcome], None, None]:
        """Each case's position and outcome, as it finishes. A case is a name, for `progress`, and the job's task."""
        journal, tracker, left = Journal(self.saved) if self.saved else None, Tracker(progress, len(cases)), {}
        for position, (_, task) in enumerate(cases):
            key = key_of(job.__module__, job.__name__, self.time_limit, self.gap, self.method, task) if journal else ""
            if journal and (outcome := journal.read(key)):
                tracker.done += 1
                yield position, outcome
            else:
                left[position] = key
        positions = list(left)
        with keeping_baselines(), closing(self._answers([cases[at] for at in positions], job, tracker)) as answers:
            for number, answer in answers:
                position, outcome = positions[number], answer or _LOST
                tracker.finish(number)
                if journal:
                    journal.save(left[position], outcome)
                yield position, outcome
                tracker.tell(f"Finished {cases[position][0]}")

    def _answers(
        self, cases: Sequence[tuple[str, Any]], job: Job, tracker: Tracker
    ) -> Generator[tuple[int, Outcome | None], None, None]:
        work, tasks = partial(_guarded, job, replace(self, saved=None)), [task for _, task in cases]

        def hear(number: int, state: Progress) -> None:
            tracker.hear(number, cases[number][0], state)

        tracker.tell("Solving")
        if self.scheduler is not None and cases:
            yield from on_cluster(work, tasks, self.scheduler, tracker.tell)
        elif min(self.workers, len(cases)) > 1:
            yield from in_processes(Reporting(work, hear), tasks, self.workers)
        else:
            for number, task in enumerate(tasks):
                yield number, work(task, partial(hear, number))


def _guarded(job: Job, runner: Runner, task: Any, progress: Listener | None = None) -> Outcome:
    try:
        return job(runner, task, progress)
    except MgoptError as error:
        return Outcome.of_error(error)
    except MemoryError:
        reason = "Memory ran out. Use fewer workers, fewer operating years or longer steps."
        return Outcome("failed", reason, MgoptError.exit_status)
    except Exception as error:
        if runner.extend:  # the fault may well be in the user's own code, and they need its traceback
            raise
        return Outcome("failed", f"mgopt failed on this case ({error!r}). Please report it.", MgoptError.exit_status)
