"""The line against the island: what each costs, and the break-even distance at which they cost the same."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from mgopt.accounting.accounts import present_values
from mgopt.accounting.readout import audited_ledger
from mgopt.economics.capital import line_capital_cost, line_payments
from mgopt.economics.financing import loan_cost_factor, owner_cost
from mgopt.errors import MgoptError, StoppedError
from mgopt.instance.grid_extension import builds_line, distant_grid, forced, is_open
from mgopt.lp.compiler import compile_model
from mgopt.model.build import formulate
from mgopt.optimise.big_m import lower_bound
from mgopt.optimise.optimum import Optimum
from mgopt.optimise.solve import optimise
from mgopt.solver.control import PROVEN_GAP, Control
from mgopt.solver.methods import solve_program

#: Where the break-even distance is searched for, it is found to within this share.
_PRECISION = 1e-5


@dataclass(frozen=True)
class GridExtension:
    """The choice between a line to the grid and an island, each with its own least-cost plant."""

    built: bool
    #: False where `grid.build_extension` made the choice.
    optimised: bool
    km: float
    #: What the line costs at the start, with the connection and overheads, whether or not it is built.
    line_capex: float
    #: solved, infeasible, unbounded or stopped. The NPC is None unless that side is solved.
    grid_status: str
    grid_npc: float | None
    island_status: str
    island_npc: float | None
    #: The line wins up to this distance, and the island beyond it. None unless `break_even_status` is found.
    break_even_km: float | None
    #: found, never (the island wins even at 0 km), always (the line wins at any distance) or unknown.
    break_even_status: str
    #: By how much the gaps of the solves may move the break-even distance. None where a solve has no bound.
    break_even_margin_km: float | None
    #: Whether `constraints.max_capex` makes that distance shorter than the costs alone would.
    limited_by_budget: bool
    #: The NPC with the line, at each distance for which it is known, as pairs of km and NPC.
    grid_npc_by_km: tuple[tuple[float, float], ...]


class _Side(NamedTuple):
    status: str
    #: What the optimiser minimises, and chooses by. It is infinite where there is no design.
    cost: float = math.inf
    npc: float | None = None
    #: By how much `cost` may exceed the least.
    gap: float = 0.0
    #: The capital cost that may still be added within the budget.
    spare_capital: float = math.inf


def compare_sides(optimum: Optimum, control: Control) -> GridExtension:
    """Solves whatever `optimum` has not: the other side of a forced choice, and other distances under a budget."""
    return _Comparison(optimum, control.quietly()).figures()


class _Comparison:
    def __init__(self, optimum: Optimum, control: Control) -> None:
        self._optimum, self._control, self._instance = optimum, control, optimum.site.instance
        grid = distant_grid(self._instance)
        assert grid and grid.extension_km is not None
        self._km = grid.extension_km
        known = {builds_line(each.site.instance): _side(each) for each in (optimum, optimum.other_side) if each}
        self._island = known.get(False) or self._solve(line=False)
        self._lines = {self._km: known.get(True) or self._solve(line=True)}
        near, far = (forced(self._instance, line=True, km=km) for km in (0.0, 1.0))
        self._capex_per_km = line_capital_cost(far) - line_capital_cost(near)
        self._cost_per_km = owner_cost(far, None, line_payments(far)) - owner_cost(near, None, line_payments(near))
        self._fixed_capex = line_capital_cost(near) + near.project.fixed_capex - near.finance.grant
        # Nothing is borrowed while grants cover the capital cost, so the cost of a km may change along the line.
        self._loan_bends = bool(loan_cost_factor(near)) and self._fixed_capex < 0

    def figures(self) -> GridExtension:
        line, km = self._lines[self._km], math.nan
        if {line.status, self._island.status} <= {"solved", "infeasible"}:
            with suppress(StoppedError):
                km = self._break_even_km()
        status = "unknown" if math.isnan(km) else "never" if km < 0 else "always" if math.isinf(km) else "found"
        gaps = self._island.gap + max(each.gap for each in self._lines.values())
        margin = gaps / self._cost_per_km if self._cost_per_km > 0 else math.inf
        curve = {at: each.npc for at, each in self._lines.items() if each.npc is not None}
        if line.npc is not None and self._is_straight:
            ends = (0.0, 1.25 * max(self._km, km if status == "found" else 0.0) or 1.0)
            curve |= {at: line.npc + self._cost_per_km * (at - self._km) for at in ends}
        return GridExtension(
            built=builds_line(self._instance),
            optimised=is_open(self._instance),
            km=self._km,
            line_capex=line_capital_cost(forced(self._instance, line=True)),
            grid_status=line.status,
            grid_npc=line.npc,
            island_status=self._island.status,
            island_npc=self._island.npc,
            break_even_km=km if status == "found" else None,
            break_even_status=status,
            break_even_margin_km=margin if status == "found" and math.isfinite(margin) else None,
            limited_by_budget=status == "found" and self._is_at_budget(km, gaps),
            grid_npc_by_km=tuple(sorted(curve.items())),
        )

    @property
    def _has_budget(self) -> bool:
        return self._instance.constraints.max_capex is not None and self._capex_per_km > 0

    @property
    def _is_straight(self) -> bool:
        """Whether the distance only adds a constant to the cost, and so leaves the best plant as it is."""
        return not (self._has_budget or self._loan_bends)

    def _is_at_budget(self, km: float, gaps: float) -> bool:
        """Whether the budget is spent at the break-even distance, or ends the line's lead before the costs meet."""
        if not self._has_budget:
            return False
        is_spent = self._lines[km].spare_capital <= 2 * _PRECISION * self._affordable_capital
        return is_spent or -self._excess(km) > gaps + 2 * self._tolerance * km * self._cost_per_km

    @property
    def _tolerance(self) -> float:
        return max(_PRECISION, self._control.gap)

    @property
    def _affordable_capital(self) -> float:
        return (self._instance.constraints.max_capex or 0.0) - self._fixed_capex

    def _break_even_km(self) -> float:
        """The furthest distance at which the line costs no more than the island. It is negative if there is none.

            break_even_km = km + (island cost - cost with the line) / present value of one km

        That holds while the same plant stays best. A longer line leaves less of a budget for plant, so the formula
        then only bounds the distance, and the case is solved again until the two costs meet.
        """
        from scipy.optimize import brentq

        saving = -self._excess(self._km)
        guess = math.inf if saving >= 0 else -math.inf
        if self._cost_per_km > 0:
            guess = self._km + saving / self._cost_per_km
        if self._is_straight:
            return guess
        if self._excess(0.0) > 0:
            return -math.inf
        furthest = max(self._affordable_capital / self._capex_per_km, 0.0) if self._has_budget else math.inf
        far = min(self._km if saving < 0 else max(guess, self._km) or 1.0, furthest)
        while math.isfinite(far) and self._excess(far) < 0 and far < furthest:
            far = min(2 * far, furthest)
        if self._has_budget and self._excess(far) == math.inf:
            far = max(min(far, self._affordable_km()), self._furthest_win())
        if math.isinf(far) or self._excess(far) <= 0:
            return far

        def bounded(km: float) -> float:
            excess = self._excess(km)
            return excess if math.isfinite(excess) else math.copysign(self._cost_per_km * far, excess)

        brentq(bounded, self._furthest_win(), far, xtol=_PRECISION**2 * far, rtol=self._tolerance)
        return self._furthest_win()

    def _affordable_km(self) -> float:
        """What the budget leaves for the line after the least plant that the LP relaxation needs.

        No longer line has a design. Without this, the search would find that edge by halving.
        """
        formulation = formulate(self._optimum.site.changed(forced(self._instance, line=True, km=0.0)))
        program = compile_model(formulation, self._optimum.extend).program.relaxed()
        program = program.without_rows(formulation.big_m_rows)
        capital = replace(program, cost=formulation.capital_cost.coefficients(len(program.cost)), offset=0.0)
        plant_capex = lower_bound(solve_program(capital, self._control, exactly=False))
        return (1 - _PRECISION) * (self._affordable_capital - plant_capex) / self._capex_per_km

    def _furthest_win(self) -> float:
        return max(km for km in self._lines if self._excess(km) <= 0)

    def _excess(self, km: float) -> float:
        """By how much the cost with a line of this length exceeds the island's. Rounding error counts as none."""
        if km not in self._lines:
            self._lines[km] = self._solve(line=True, km=km)
        line = self._lines[km]
        if line.status not in ("solved", "infeasible"):
            raise StoppedError("The case could not be solved at another distance.")
        if line.npc is None:
            return math.inf
        excess = line.cost - self._island.cost
        return excess if abs(excess) > PROVEN_GAP / 100 * abs(line.cost) else 0.0

    def _solve(self, *, line: bool, km: float | None = None) -> _Side:
        """The design is in hand, and is not withheld because a different case could not be solved."""
        if self._control.stopped:
            return _Side("stopped")
        site = self._optimum.site.changed(forced(self._instance, line=line, km=km))
        try:
            return _side(optimise(site, self._control, self._optimum.extend))
        except MgoptError:
            return _Side("stopped")


def _side(optimum: Optimum) -> _Side:
    if optimum.solution.status != "solved":
        return _Side(optimum.solution.status)
    budget, cost = optimum.site.instance.constraints.max_capex, optimum.solution.objective
    spent = float(optimum.formulation.capital_cost.evaluate(optimum.values)[0])
    npc = sum(present_values(audited_ledger(optimum)).values())
    gap = cost - optimum.bound if optimum.gap > PROVEN_GAP else 0.0
    return _Side("solved", cost, npc, gap, math.inf if budget is None else budget - spent)
