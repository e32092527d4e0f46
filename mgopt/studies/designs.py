"""Solving for a design, or with one held, as the studies that set designs against each other need it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

from mgopt.accounting.readout import audited_ledger, exact_objective
from mgopt.api import gap_for, make_control, solved_optimum
from mgopt.errors import InfeasibleError, MgoptError, StoppedError, UnboundedError
from mgopt.instance.instance import Instance
from mgopt.optimise.optimum import Optimum, optimise
from mgopt.profiles.site import Site, resolve
from mgopt.results.assemble import assemble
from mgopt.results.outcome import Outcome
from mgopt.solver.control import Control
from mgopt.studies.runner import Job, Listener, Runner

#: By component, its size at each of its stages.
SizesByStage: TypeAlias = Mapping[str, Sequence[float]]

_ERRORS = {"infeasible": InfeasibleError, "unbounded": UnboundedError, "stopped": StoppedError}


def site_of(instance: Instance) -> Site:
    return resolve(instance)


def control_for(runner: Runner, instances: Sequence[Instance], progress: Listener | None) -> Control:
    """For one solve, whose time limit starts now."""
    return make_control(runner.time_limit, gap_for(instances, runner.gap), progress, 1, runner.method)


def solve_design(runner: Runner, instance: Instance, progress: Listener | None = None) -> Outcome:
    """A job. Where there is no design, the reason is a full diagnosis."""
    control = control_for(runner, [instance], progress)
    return audited(solved_optimum(site_of(instance), control), control)


def undiagnosed(site: Site, control: Control) -> Optimum:
    with control.deferring_interrupts():
        optimum = optimise(site, control)
    if control.interrupt.is_set():
        raise KeyboardInterrupt
    return optimum


def audited(optimum: Optimum, control: Control) -> Outcome:
    """Its figures are the `objective`, which is the NPC but for priority weights, and the `bound` on that."""
    outcome = unpriced(optimum, control)
    figures = {"objective": exact_objective(optimum, audited_ledger(optimum)), "bound": optimum.solution.bound}
    return replace(outcome, figures=figures)


def unpriced(optimum: Optimum, control: Control) -> Outcome:
    if control.interrupt.is_set():  # its design so far would be taken for the answer
        raise KeyboardInterrupt
    # With no basis, no time goes on hourly prices.
    result = assemble(replace(optimum, solution=replace(optimum.solution, basis=None)), control)
    return replace(Outcome.of_result(result, with_limits=False), notes=())


def finished(runner: Runner, cases: Sequence[tuple[str, Any]], progress: Listener | None, job: Job) -> list[Outcome]:
    """The outcomes of a round that the rest of a study cannot do without."""
    outcomes = runner.outcomes(cases, progress, job)
    if any(outcome.status == "interrupted" for outcome in outcomes):
        raise KeyboardInterrupt
    return outcomes


def error_of(status: str, message: str) -> MgoptError:
    """What to raise for a case that ended so, where that leaves nothing to report."""
    return _ERRORS.get(status, MgoptError)(message)
