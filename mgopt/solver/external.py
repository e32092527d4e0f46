"""Solves a program through Pyomo's `SolverFactory`, and checks what the solver reports.

The solver is given the same scaled program as HiGHS would be, so that its tolerances suit a site of any size.
"""

from __future__ import annotations

import io
import math
import sys
import tempfile
from contextlib import redirect_stdout, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from pyomo.common.log import LoggingIntercept
from pyomo.environ import SolverFactory, Suffix

from mgopt.errors import StoppedError
from mgopt.lp.program import Program
from mgopt.lp.pyomo_model import flat_model
from mgopt.solver.certificate import certify
from mgopt.solver.control import PROVEN_GAP, Control, relative_gap
from mgopt.solver.highs import Highs
from mgopt.solver.interfaces import INTERFACES, Interface
from mgopt.solver.methods import solve_program
from mgopt.solver.scaling import Scaling
from mgopt.solver.solution import Solution

#: The scaled program's bounds and integrality may be missed by this much, relative to the terms in a row.
_FEASIBLE = 1e-5
#: Some solvers write only eight digits. A scaled value this close to a bound, relative to its terms, is on it.
_ON_BOUND = 1e-7
#: Scaled coefficients up to this are rounding error. HiGHS drops them by itself, but they make GLPK cycle for ever.
_NEGLIGIBLE = 1e-12


@dataclass(frozen=True, eq=False)
class _Answer:
    """What the solver reported, for the scaled program."""

    #: The name of Pyomo's termination condition.
    ending: str
    values: np.ndarray | None = None
    duals: np.ndarray | None = None
    bound: float = -math.inf


def solve_externally(program: Program, control: Control) -> Solution:
    """Solves with `control.solver`. An LP's solution gets its basis from HiGHS, as Pyomo passes none back."""
    if control.stopped:
        return Solution("stopped")
    scaling = Scaling.of(program)
    money = scaling.flow / scaling.cost_scale(program)
    scaled = scaling.scaled(program)
    matrix = scaled.matrix.copy()
    matrix.data[np.abs(matrix.data) <= _NEGLIGIBLE] = 0.0
    matrix.eliminate_zeros()
    scaled = replace(scaled, matrix=matrix, cost=scaled.cost / money, offset=scaled.offset / money)
    control.tell(f"Solving with {control.solver}")
    if control.verbose:
        print(f"{control.solver} solves a scaled model. One unit of its objective is {money:g}.", file=sys.stderr)
    answer = _answer(scaled, control)
    if answer.values is None or not _is_feasible(scaled, answer.values):
        return _without_a_solution(program, answer, control)

    values = np.clip(answer.values * scaling.columns, program.lower, program.upper)
    found = Solution("solved", values, program.objective(values))
    if program.integer.any():
        bound = answer.bound * money
        if not math.isfinite(bound):
            bound = solve_program(program.relaxed(), control.afresh().quietly(), exactly=False).bound
        return replace(found, bound=bound)
    if answer.duals is not None:
        duals = answer.duals * money / scaling.rows
        found = replace(found, bound=certify(program, values, duals, scaling).bound, central_duals=duals)
    # From a proven optimum the basis takes few pivots, so it is finished even after the time limit.
    proven = relative_gap(found.objective, found.bound) <= PROVEN_GAP
    finishing = replace(control, deadline=math.inf) if proven else control
    return _with_basis(program, found, *_on_bounds(scaled, answer.values), finishing)


def _answer(scaled: Program, control: Control) -> _Answer:
    """Runs the solver. Some interfaces fail when they are asked for duals, so those are run again without."""
    failure = ""
    for with_duals in (False,) if scaled.integer.any() else (True, False):
        try:
            with LoggingIntercept(io.StringIO(), "pyomo"), redirect_stdout(sys.stderr):
                return _run(scaled, control, with_duals)
        except Exception as error:  # Pyomo's interfaces and the solvers' own libraries share no error class.
            failure = f"error: {' '.join(str(error).split())}"
        if control.stopped:
            break
    return _Answer(failure)


def _run(scaled: Program, control: Control, with_duals: bool) -> _Answer:
    name = str(control.solver)
    interface, solver, model = INTERFACES.get(name, Interface()), SolverFactory(name), flat_model(scaled)
    if with_duals:
        model.dual = Suffix(direction=Suffix.IMPORT)
    if name.endswith("_persistent"):
        solver.set_instance(model)
    # Solvers differ in what they divide the gap by. Half of it is within the gap asked for by every definition.
    gap = control.gap / 2
    options = interface.options(control.seconds_left, gap, control.threads)
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "solver.log")
        extra = {"logfile": str(log)} if interface.gap_reached else {}
        # HiGHS keeps one number of workers for each thread that has run it, and fails if it is asked for another.
        highspy.Highs.resetThreadScheduler(False)
        try:
            results = solver.solve(model, options=options, tee=control.verbose, load_solutions=False, **extra)
        finally:
            highspy.Highs.resetThreadScheduler(False)
        ending = str(results.solver.termination_condition)
        if interface.gap_reached and interface.gap_reached in log.read_text(errors="replace"):
            ending = "optimal"
    if not len(results.solution) or ending in ("infeasible", "unbounded", "infeasibleOrUnbounded"):
        return _Answer(ending)

    model.solutions.load_from(results)
    # A variable that is in no row and has no cost is not sent to the solver.
    values = np.array([variable.value for variable in model.x.values()], dtype=float)
    values = np.where(np.isnan(values), np.clip(0.0, scaled.lower, scaled.upper), values)
    duals = None
    if with_duals and len(model.dual):
        duals = np.zeros(len(scaled.row_lower))
        duals[list(model.row)] = [model.dual.get(row) or 0.0 for row in model.row.values()]
    # The bound is trusted only where the gap was set, as some interfaces report the objective in its place.
    bound = _reported_bound(results.problem, interface) if interface.gap else -math.inf
    if interface.gap and ending == "optimal":
        objective = scaled.objective(values)
        bound = max(bound, objective - abs(objective) * gap / (1 - gap))
    return _Answer(ending, values, duals, bound)


def _reported_bound(problem: Any, interface: Interface) -> float:
    bound = problem.lower_bound
    if not isinstance(bound, int | float) or not math.isfinite(bound):
        return -math.inf
    return bound if bound == problem.upper_bound else bound - interface.bound_rounding * abs(bound)


def _levels(scaled: Program, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Over the columns and then the rows: their values, and the sizes that their rounding error grows with."""
    sizes = np.append(np.abs(values), abs(scaled.matrix) @ np.abs(values))
    return np.append(values, scaled.matrix @ values), 1 + sizes


def _is_feasible(scaled: Program, values: np.ndarray) -> bool:
    """A solver that was stopped may return its last iterate, and one without integer variables ignores them."""
    levels, sizes = _levels(scaled, values)
    within = np.maximum(scaled.all_lower - levels, levels - scaled.all_upper) <= _FEASIBLE * sizes
    return bool(within.all() and (np.abs(values - np.round(values))[scaled.integer] <= 10 * _FEASIBLE).all())


def _on_bounds(scaled: Program, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    levels, sizes = _levels(scaled, values)
    return levels - scaled.all_lower <= _ON_BOUND * sizes, scaled.all_upper - levels <= _ON_BOUND * sizes


def _with_basis(
    program: Program, found: Solution, at_lower: np.ndarray, at_upper: np.ndarray, control: Control
) -> Solution:
    """Crosses over from the solver's point to an optimal basis, which prices and sensitivities need."""
    control.tell("Recovering the basis", found.objective, found.bound)
    highs, duals = Highs(program, control), found.central_duals
    with suppress(StoppedError):
        start = np.zeros(len(program.row_lower)) if duals is None else duals
        if basis := highs.cross_over(found.values, start, at_lower, at_upper):
            highs.start_from(basis)
        if (finished := highs.solve()).status != "stopped":
            return replace(finished, lacked_duals=duals is None)
    return found


def _without_a_solution(program: Program, answer: _Answer, control: Control) -> Solution:
    """Finds out why from the LP relaxation, since Pyomo's interfaces do not all tell infeasible from unbounded."""
    if control.stopped or answer.ending in ("maxTimeLimit", "intermediateNonInteger", "userInterrupt"):
        return Solution("stopped")
    relaxed = solve_program(program.relaxed(), control.quietly(), exactly=False)
    if relaxed.status != "solved":
        return Solution(relaxed.status)
    if program.integer.any() and answer.ending in ("infeasible", "infeasibleOrUnbounded"):
        return Solution("infeasible")
    outcome = answer.ending if answer.values is None else "its answer breaks a constraint or is not integer"
    raise StoppedError(
        f"The solver {control.solver} gave no usable solution ({outcome}). Run it with --verbose to see its log, "
        "or leave out --solver."
    )
