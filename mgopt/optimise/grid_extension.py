"""Chooses between extending the grid and staying an island, by solving both.

Two solves are quicker than one with a binary, and need no big-M on the grid's flows or its bill.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from mgopt.instance.grid_extension import on_side
from mgopt.profiles.site import Site
from mgopt.solver.control import Control

if TYPE_CHECKING:
    from mgopt.optimise.optimum import Optimum

#: Which side gives the answer. One that was stopped may yet have a design, so it comes before an infeasible one.
_PRECEDENCE = ("unbounded", "solved", "stopped", "infeasible")


def cheaper_side(site: Site, control: Control, solve: Callable[[Site, Control], Optimum]) -> tuple[Optimum, Optimum]:
    """The better optimum, with a bound that holds for both sides, and then the other.

    The line is solved first, within half of any time limit. It wins a tie.
    """
    halved = replace(control, deadline=time.monotonic() + control.seconds_left / 2)
    sides = solve(_side(site, line=True), halved), solve(_side(site, line=False), control)
    best, other = sorted(sides, key=_rank)
    bound = {"solved": other.bound, "infeasible": math.inf}.get(other.solution.status, -math.inf)
    solution = replace(best.solution, bound=min(best.solution.bound, bound))
    stalled = best.stalled or (other.stalled and bound < best.solution.bound)
    return replace(best, solution=solution, stalled=stalled), other


def _side(site: Site, *, line: bool) -> Site:
    scenarios = tuple((weight, _side(each, line=line)) for weight, each in site.scenarios)
    return replace(site, instance=on_side(site.instance, line=line), scenarios=scenarios)


def _rank(side: Optimum) -> tuple[int, float]:
    status = side.solution.status
    return _PRECEDENCE.index(status), side.solution.objective if status == "solved" else 0.0
