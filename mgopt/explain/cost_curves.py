"""A constraint's cost curve: the least NPC from where it starts to bind to where the case becomes infeasible."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from mgopt.explain.changes import ChangedCase, Resolved, changed_input
from mgopt.explain.resolving import CaseResolver
from mgopt.explain.steps import UNMET, tidy
from mgopt.explain.what_ifs import WhatIf
from mgopt.instance.scalars import Scalar
from mgopt.instance.settings import SURVIVAL
from mgopt.profiles.site import Site

#: The most values at which a curve is solved, today's included.
_POINTS = 10
#: Unmet load that costs nothing binds right up to 100%. Its curve starts at this share, or at twice today's.
_MOST_UNMET_FRACTION = 0.1


class CostCurve:
    """Solves the two ends first, and then repeatedly bisects the longest segment between solved points."""

    def __init__(self, site: Site, scalar: Scalar, resolver: CaseResolver) -> None:
        self._site, self._scalar, self._resolver = site, scalar, resolver
        self._points: dict[float, Resolved] = {scalar.value: resolver.base}
        self._changes: dict[float, ChangedCase] = {}
        parameter = scalar.parameter
        self._loosest, self._tightest = (parameter.low, parameter.high)[:: parameter.tightens]
        start = self._start()
        self._solve_at(start)
        self._solve_at(self._end())
        # The curve is flat on the loose side of the start, so no point is solved there.
        while len(self._points) < _POINTS and self._solve_at(self._middle_of_longest_segment(start)):
            pass

    def what_ifs(self) -> list[WhatIf]:
        return [WhatIf(self._changes[at], "curve", resolved=self._points[at]) for at in sorted(self._changes)]

    def table(self) -> pd.DataFrame:
        """By the constraint's value, from loose to tight: npc, npc_change, lcoe and NAME.size for each component."""
        base = self._resolver.base
        rows = {
            value: {"npc": point.npc, "npc_change": point.npc - base.npc, "lcoe": point.lcoe}
            | {f"{name}.size": size for name, size in point.sizes.items()}
            for value, point in self._in_order()
            if point.status == "solved"
        }
        return pd.DataFrame.from_dict(rows, orient="index", dtype=float).rename_axis("value")

    def _start(self) -> float:
        """Where the constraint starts to bind: the level that the best design without it reaches."""
        scalar = self._scalar
        if scalar.address == UNMET:
            free = self._change(min(max(_MOST_UNMET_FRACTION, 2 * scalar.value), 1.0))
        else:
            free = self._change(None)
        level = self._resolver.level_reached(free) if free else math.nan
        if math.isnan(level):
            return self._loosest if math.isfinite(self._loosest) else 2 * scalar.value
        # Rounded to the loose side, where the constraint still costs nothing.
        quantum = 10.0 ** (math.floor(math.log10(abs(level))) - 3) if level > 1e-9 else 1.0
        steps = round(level / quantum, 4)
        level = tidy(quantum * (math.floor(steps) if scalar.parameter.tightens > 0 else math.ceil(steps)))
        return float(np.clip(level, scalar.parameter.low, scalar.parameter.high))

    def _end(self) -> float:
        """The tightest value that has a solution."""
        tightest = self._change(self._tightest)
        if tightest is None or self._tightest in self._points:
            return math.nan
        if self._resolver.solve(tightest).status != "infeasible":
            return self._tightest
        edge = self._resolver.tightest_feasible(tightest)
        return self._tightest if math.isnan(edge) else edge

    def _middle_of_longest_segment(self, start: float) -> float:
        """Lengths are as drawn, with both axes scaled to the curve. A segment that ends with no solution counts too."""
        tightens = self._scalar.parameter.tightens
        points = [(at, each.npc) for at, each in self._in_order() if (at - start) * tightens >= 0]
        solved = [number for number, (_, npc) in enumerate(points) if math.isfinite(npc)]
        if not solved or len(points) < 2:
            return math.nan
        values, npcs = np.array(points[: solved[-1] + 2]).T
        if len(values) < 2:
            return math.nan
        rises = np.nan_to_num(np.diff(npcs)) / (np.nanmax(npcs) - np.nanmin(npcs) or 1.0)
        longest = int(np.argmax(np.hypot(np.diff(values) / np.ptp(values), rises / 2)))
        middle, width = values[longest : longest + 2].mean(), abs(values[longest + 1] - values[longest])
        decimals = -math.floor(math.log10(width / 4))
        return tidy(round(float(middle), min(decimals, 0) if self._scalar.address == SURVIVAL else decimals))

    def _solve_at(self, value: float) -> bool:
        """Adds a point. Returns False if the value is NaN, already solved or refused, or if its solve was stopped."""
        if math.isnan(value) or value in self._points or not (change := self._change(value)):
            return False
        if (found := self._resolver.solve(change)).status == "stopped":
            return False
        self._changes[value], self._points[value] = change, found
        return True

    def _change(self, value: float | None) -> ChangedCase | None:
        return changed_input(self._site, self._scalar.address, self._scalar.value, value)

    def _in_order(self) -> list[tuple[float, Resolved]]:
        return sorted(self._points.items(), key=lambda point: point[0] * self._scalar.parameter.tightens)
