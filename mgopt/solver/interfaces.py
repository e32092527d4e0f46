"""The solvers of Pyomo's `SolverFactory`: which are installed, and what each calls its options."""

from __future__ import annotations

import io
import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from pyomo.common.log import LoggingIntercept
from pyomo.environ import SolverFactory

from mgopt.errors import InputError, Problem
from mgopt.solver.control import METHODS


@dataclass(frozen=True)
class Interface:
    """A solver's names for the time limit, the relative gap and the threads. None where it has no such option."""

    time_limit: str | None = None
    gap: str | None = None
    threads: str | None = None
    #: Options that are always set.
    always: Mapping[str, str] = field(default_factory=dict)
    #: The relative error of a bound that Pyomo reads from the solver's log.
    bound_rounding: float = 0.0
    #: The words in the log that show the gap was reached, where Pyomo then reports only "feasible".
    gap_reached: str | None = None

    def options(self, seconds: float, gap: float, threads: int) -> dict[str, object]:
        options: dict[str, object] = dict(self.always)
        if self.time_limit and math.isfinite(seconds):
            options[self.time_limit] = max(math.ceil(seconds), 1)  # GLPK takes whole seconds only.
        if self.gap:
            options[self.gap] = gap
        if self.threads:
            options[self.threads] = threads
        return options


_GUROBI = Interface("TimeLimit", "MIPGap", "Threads")
_CPLEX = Interface("timelimit", "mip_tolerances_mipgap", "threads")
_HIGHS = Interface("time_limit", "mip_rel_gap", "threads")

INTERFACES = {
    **dict.fromkeys(("gurobi", "gurobi_direct", "gurobi_persistent", "appsi_gurobi"), _GUROBI),
    **dict.fromkeys(("cplex", "cplex_direct", "cplex_persistent", "appsi_cplex"), _CPLEX),
    **dict.fromkeys(("highs", "appsi_highs"), _HIGHS),
    "cbc": Interface("sec", "ratioGap", "threads", always={"timeMode": "elapsed"}, bound_rounding=1e-5),
    "glpk": Interface("tmlim", "mipgap", gap_reached="RELATIVE MIP GAP TOLERANCE REACHED"),
}
#: Other solvers of linear programs, which are listed if they are installed. They run with their own defaults.
_OTHERS = ("ipopt", "mosek", "scip", "scip_direct", "xpress")


def check_solver(name: str, time_limit: float | None, gap: float | None, workers: int, method: str) -> None:
    """Raises `InputError` unless the solver is installed and can honour every option that was given."""
    # Pyomo would take a name that it does not know for a program to run.
    known = isinstance(name, str) and name in SolverFactory
    if not known or not is_available(name):
        fault = "is not installed, or has no licence" if known else "is not a solver that Pyomo knows"
        available = ", ".join(each for each in (*INTERFACES, *_OTHERS) if is_available(each))
        fix = f"Give one of those available ({available}), or leave it out for the built-in solver."
        raise InputError([Problem("solver", f"{name!r} {fault}.", fix)])
    interface = INTERFACES.get(name, Interface())
    unsupported = {
        "time limit": None if interface.time_limit else time_limit,
        "gap": None if interface.gap else gap,
        "workers": None if interface.threads or workers == 1 else workers,
        "method": None if method == METHODS[0] else method,
    }
    problems = [
        Problem(option, f"{value!r} cannot be passed to the solver {name}.", "Leave out this option, or the solver.")
        for option, value in unsupported.items()
        if value is not None
    ]
    if problems:
        raise InputError(problems)


def is_available(name: str) -> bool:
    # Each of Pyomo's interfaces logs or raises in its own way when its solver is missing.
    with LoggingIntercept(io.StringIO(), "pyomo"), suppress(Exception):
        return bool(SolverFactory(name).available(exception_flag=False))
    return False
