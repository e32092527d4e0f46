"""The public functions that optimise a site. `rules` has those that simulate one, and `files` those that write."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from mgopt.api.options import check_explain
from mgopt.api.options import gap_for as gap_for
from mgopt.api.options import make_control as make_control
from mgopt.errors import InfeasibleError, InputError, Problem, StoppedError, UnboundedError
from mgopt.explain.diagnosis.infeasible import diagnose_infeasible
from mgopt.explain.diagnosis.unbounded import diagnose_unbounded
from mgopt.instance.grid_extension import distant_grid, is_open
from mgopt.instance.instance import Instance
from mgopt.lp.compiler import Extension
from mgopt.optimise.optimum import LinearSolver, Optimum
from mgopt.optimise.solve import complete_formulation, optimise
from mgopt.profiles.site import Site, resolve
from mgopt.results.assemble import assemble
from mgopt.results.result import Result
from mgopt.simulation.simulate import replayed
from mgopt.simulation.strategy import checked_strategy
from mgopt.solver.control import Control, Progress, logging_listener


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
    solver: str | None = None,
    verbose: bool = False,
) -> Result:
    """Finds the sizes and dispatch of least net present cost, and audits them. Writes no files.

    Parameters
    ----------
    instance : Instance
        The site, from `load`.
    time_limit : float, optional
        Seconds after which the search stops with the best design found.
    gap : float, optional
        The relative optimality gap at which to stop. The default is 1e-6, or 0.01 with unit commitment.
    extend : callable, optional
        Called with the Pyomo model, to add linear constraints, variables and terms of the objective.
        It may be called more than once, each time with a new model.
    progress : callable, optional
        Called with an object that has the `stage`, the `best` cost and the `bound`.
    workers : int, default 1
        The threads that the solver may use.
    method : {"fast", "direct"}, default "fast"
        "direct" hands the whole model to HiGHS with no barrier start. The optimum is the same.
    verify : bool, default False
        Solve again to confirm the leading marginal rates.
    replay : str or iterable of str, optional
        Dispatch strategies under which the design is also simulated. See `Result.foresight` and `Result.replays`.
    explain : {"none", "brief", "full"}, default "brief"
        How much is solved again for `Result.what_ifs`, when that is first read.
    solver : str, optional
        A solver's name in Pyomo's `SolverFactory`, such as "gurobi", "cplex", "cbc" or "glpk". It finds the design.
        Prices, sensitivities, what-ifs and the baseline still come from HiGHS.
    verbose : bool, default False
        Write the solver's log to standard error.

    Returns
    -------
    Result
        Its `status` is "optimal" only where that is proven.

    Raises
    ------
    InputError
        An argument is out of range, the solver is missing or cannot honour an option, or `extend` made a change that
        is not supported.
    InfeasibleError
        No design meets every limit. The error names the limits that conflict.
    UnboundedError
        Something earns money without limit.
    StoppedError
        The time ran out, or the solver failed, before any design was found.
    AuditError
        The solver's answer failed the independent audit.

    Examples
    --------
    >>> result = mgopt.solve(mgopt.load("site.xlsx"), time_limit=60)
    >>> result.status
    'optimal'
    """
    site = checked_site(instance, may_choose=True)
    check_explain(explain, verify)
    listener = logging_listener(progress) if verbose else progress
    control = make_control(time_limit, gap_for([instance], gap), listener, workers, method)
    if solver is not None:
        from mgopt.solver.interfaces import check_solver

        check_solver(solver, time_limit, gap, workers, method)
    control = replace(control, solver=solver, verbose=verbose)
    strategies = [checked_strategy(site, name) for name in ([replay] if isinstance(replay, str) else replay)]
    result = solve_site(site, control, extend, verify=verify, explain=explain)
    return replayed(result, site.changed(result.instance), strategies, control)


def build_model(instance: Instance, *, extend: Extension | None = None) -> Any:
    """Builds the site's model in Pyomo, for use with any of Pyomo's solvers, writers and transformations.

    This is the model that `solve` starts from, and it lacks two things that `solve` does afterwards. It has
    complementarity binaries only in steps where two opposite flows, such as charging and discharging, are known in
    advance to pay; `solve` adds more if its answer needs them. And any big-M on a size is unchecked, so it may cut off
    a better design. `Result.model` is the model after both.

    Parameters
    ----------
    instance : Instance
        The site, from `load`.
    extend : callable, optional
        Called once with the model. Unlike in `solve`, it may make any change that Pyomo allows.

    Returns
    -------
    pyomo.environ.ConcreteModel
        Its blocks are `design.part[NAME]` and `year[N].part[NAME]`. Its objective `cost[0]` is the net present cost,
        with any priority weights. `models/formulation.md` names every variable and constraint. With
        `min_outage_survival_hours`, the site is solved first, and the model holds the outages that decide that optimum.

    Raises
    ------
    InputError
        `instance` is not an `Instance`, the model would be too large, or a grid extension is left to be chosen.

    Examples
    --------
    >>> import pyomo.environ as pyo
    >>> model = mgopt.build_model(mgopt.load("site.xlsx"))
    >>> outcome = pyo.SolverFactory("highs").solve(model)
    >>> npc = pyo.value(model.cost[0])
    """
    from mgopt.lp.pyomo_model import PyomoModel

    model = PyomoModel(complete_formulation(checked_site(instance))).completed()
    if extend:
        extend(model)
    return model


def checked_site(instance: Instance, *, may_choose: bool = False) -> Site:
    """`may_choose` is for a caller that can decide whether to extend the grid. Any other needs that stated."""
    if not isinstance(instance, Instance):
        message = f"a {type(instance).__name__} was given, not an instance."
        raise InputError([Problem("instance", message, "Pass it through mgopt.load first.")])
    if (grid := distant_grid(instance)) and is_open(instance) and not may_choose:
        message = "this takes a site with the line or without it, and that choice is blank."
        fix = "Enter yes or no, as in --set grid.build_extension=yes. To have it chosen, use mgopt solve."
        raise InputError([Problem(instance.place(grid, "build_extension"), message, fix)])
    return resolve(instance)


def solve_site(
    site: Site, control: Control, extend: Extension | None = None, *, verify: bool = False, explain: str = "brief"
) -> Result:
    started = time.monotonic()
    optimum = solved_optimum(site, control, extend)
    return assemble(optimum, control, verify=verify, explain=explain, solve_seconds=time.monotonic() - started)


def solved_optimum(
    site: Site, control: Control, extend: Extension | None = None, solve_linear: LinearSolver | None = None
) -> Optimum:
    """Optimises the site. Where there is no design, raises the error that says why."""
    with control.deferring_interrupts():
        optimum = optimise(site, control, extend, solve_linear)
    status = optimum.solution.status
    if status == "solved":
        return optimum
    if control.interrupt.is_set():
        raise KeyboardInterrupt
    if status == "stopped":
        raise StoppedError("The time limit ran out before any design was found. Allow more time.")
    if status == "infeasible":
        raise _infeasible(optimum, control)
    error = diagnose_unbounded(optimum, control)
    if optimum.formulation.added_cost.coefficients(1).any():
        hint = "Terms added to the objective may be the cause. Check that their variables have bounds."
        raise UnboundedError(f"{error}\n{hint}", error.caps)
    raise error


def _infeasible(failed: Optimum, control: Control) -> InfeasibleError:
    """Where a grid extension is on offer, mending either side gives a design, so both are diagnosed."""
    if failed.other_side is None:
        return diagnose_infeasible(failed, control)
    line, island = (diagnose_infeasible(side, control) for side in (failed, failed.other_side))
    message = f"With the grid extension: {line}\n\nAs an island: {island}"
    return InfeasibleError(message, dict.fromkeys((*line.conflict, *island.conflict)), (*line.mends, *island.mends))
