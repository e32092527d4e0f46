"""What the studies that compare designs have in common."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from mgopt.errors import InfeasibleError, MgoptError, StoppedError, UnboundedError
from mgopt.optimise.optimum import Optimum
from mgopt.optimise.solve import optimise
from mgopt.profiles.site import Site
from mgopt.results.outcome import Outcome
from mgopt.solver.control import Control
from mgopt.studies.runner import Job, Listener, Runner, solve_case

#: By component, its size at each of its stages.
SizesByStage: TypeAlias = Mapping[str, Sequence[float]]

_ERRORS = {"infeasible": InfeasibleError, "unbounded": UnboundedError, "stopped": StoppedError}


def undiagnosed(site: Site, control: Control) -> Optimum:
    """Solves a site, and spends no time on finding out why if it has no solution."""
    with control.deferring_interrupts():
        optimum = optimise(site, control)
    if control.interrupt.is_set():
        raise KeyboardInterrupt
    return optimum


def finished(
    runner: Runner, cases: Sequence[tuple[str, Any]], progress: Listener | None, job: Job = solve_case
) -> list[Outcome]:
    """The outcomes of a round that the rest of a study cannot do without."""
    outcomes = runner.outcomes(cases, progress, job)
    if any(outcome.status == "interrupted" for outcome in outcomes):
        raise KeyboardInterrupt
    return outcomes


def error_of(status: str, message: str) -> MgoptError:
    """The error to raise for a case that ended with this status, where that leaves the study nothing to report."""
    return _ERRORS.get(status, MgoptError)(message)
