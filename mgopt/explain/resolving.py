"""Solving a case again with one input changed. Each answer is costed and audited as the first one was."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace
from functools import cached_property

from mgopt.accounting.accounts import levelised, present_values
from mgopt.accounting.audit import limit_uses
from mgopt.accounting.indicators import levelised_served_kwh
from mgopt.accounting.readout import audited_ledger, exact_objective
from mgopt.economics.discounting import annuity_factor
from mgopt.errors import MgoptError
from mgopt.explain.changes import ChangedCase, Resolved
from mgopt.explain.diagnosis.infeasible import least_loosening
from mgopt.explain.parametric import Point, rewritten
from mgopt.explain.subjects import added_rows, varied_added_rows
from mgopt.model.ledger import Ledger
from mgopt.optimise.complementarity import break_ties
from mgopt.optimise.optimum import Optimum, optimise
from mgopt.solver.control import PROVEN_GAP, Control, relative_gap
from mgopt.solver.methods import solve_program

#: A search over more dispatch integers than this is slow, so they are fixed where that is safe.
_FEW_INTEGERS = 100
#: The same threshold for the integer variables of monthly bills. It is lower, because each affects many steps.
_FEW_BILLING_INTEGERS = 8
#: Fixing them is taken as safe where the change in NPC comes within this share of what the marginal rate predicts.
_AGREEMENT = 0.1
#: A changed case can be far harder than the first. It gets this multiple of the first solve's time, or
#: this many seconds if that is more.
_PATIENCE, _LEAST_SECONDS = 5, 60.0


@dataclass(frozen=True, eq=False)
class _Solved:
    resolved: Resolved
    #: Kept only for a case with no solution, which may be diagnosed.
    failed: Optimum | None = None
    #: By the address of each constraint: the level that its quantity reaches, in each year and period.
    levels: tuple[tuple[str, float], ...] = ()


class CaseResolver:
    """Solves changed cases and keeps their answers. Together they get the first solve's time limit, if it had one."""

    def __init__(self, optimum: Optimum, ledger: Ledger, control: Control, first_solve_seconds: float) -> None:
        self._optimum, self._ledger, self._first_control = optimum, ledger, control
        self._most_seconds = max(_PATIENCE * first_solve_seconds, _LEAST_SECONDS)
        program = optimum.compiled.program
        self._has_integers = bool(program.integer.any())
        self._is_slow = optimum.gap > PROVEN_GAP or _has_slow_integers(optimum)
        self._answers: dict[tuple[str | None, float | None], _Solved] = {}

    @cached_property
    def base(self) -> Resolved:
        """The figures of the unchanged case."""
        return _figures(self._optimum, self._ledger, "resolve")

    def solve(self, change: ChangedCase, expected_npc_change: float = math.nan) -> Resolved:
        """`expected_npc_change` is the marginal rate times the step, where that is known."""
        key = change.address, change.after
        if key not in self._answers:
            what = change.address or "the load"
            self._control.tell(f"Solving again {'without' if change.after is None else 'with another value of'} {what}")
            self._answers[key] = self._solve(change, expected_npc_change)
        return self._answers[key].resolved

    def level_reached(self, loosened: ChangedCase) -> float:
        """The level that a constraint's quantity reaches when it is loosened; NaN where that is not known."""
        self.solve(loosened)
        found = self._answers[loosened.address, loosened.after].levels
        levels = [level for address, level in found if address == loosened.address and math.isfinite(level)]
        return (min if ".min_" in str(loosened.address) else max)(levels, default=math.nan)

    def tightest_feasible(self, infeasible: ChangedCase) -> float:
        """The value nearest to that of an infeasible change at which there is a solution; NaN if none is found."""
        failed = self._answers[infeasible.address, infeasible.after].failed
        return least_loosening(failed, str(infeasible.address), self._one_solve()) if failed else math.nan

    @cached_property
    def _control(self) -> Control:
        return self._first_control.again()

    def _one_solve(self) -> Control:
        deadline = min(self._control.deadline, time.monotonic() + self._most_seconds)
        return replace(self._control.quietly(), deadline=deadline)

    def _solve(self, change: ChangedCase, expected: float) -> _Solved:
        if self._control.stopped:
            return _Solved(Resolved("stopped"))
        if change.site is None:
            return self._with_integers_held(change, self._with_added_rows_moved(change))

        held = None
        point = rewritten(self._optimum, change.site.instance) if math.isfinite(expected) else None
        # Where the change makes opposite flows pay, every step would need an integer variable for its direction.
        if point and (self._is_slow or (point.held and point.formulation.steps > _FEW_INTEGERS)):
            held = self._with_integers_held(change, point)
            found = held.resolved.npc - self.base.npc
            if abs(found - expected) <= _AGREEMENT * abs(found) + self.base.npc_gap / 2:
                return held
        whole = self._afresh(change)
        if held and held.resolved.status == "solved" and not whole.resolved.npc <= held.resolved.npc:
            return whole if whole.resolved.status == "unbounded" else held
        return whole

    def _with_added_rows_moved(self, change: ChangedCase) -> Point:
        added = next(each for each in added_rows(self._optimum.compiled) if each.address == change.address)
        assert change.after is not None
        point = varied_added_rows(self._optimum, added).at(change.after)
        assert point
        return point

    def _afresh(self, change: ChangedCase) -> _Solved:
        assert change.site
        control = self._one_solve()
        try:
            found = optimise(change.site, control, self._optimum.extend)
            if found.solution.status != "solved":
                return _Solved(Resolved(found.solution.status), found)
            if control.stopped and found.gap > control.gap:
                return _Solved(Resolved("stopped"))
            ledger = audited_ledger(found)
        except MgoptError:
            # The design is in hand, and is not withheld because a different case could not be solved.
            return _Solved(Resolved("stopped"))
        return _Solved(_figures(found, ledger, "resolve"), levels=self._levels(ledger))

    def _with_integers_held(self, change: ChangedCase, point: Point) -> _Solved:
        """The priced LP, solved again. Where there are no integer variables, that is the whole case."""
        control, is_whole = self._one_solve(), not self._has_integers and not point.held
        try:
            solution = solve_program(point.program, control)
            if solution.status != "solved" or control.stopped:
                # Other integer choices might have a solution.
                return _Solved(Resolved(solution.status if is_whole and not control.stopped else "stopped"))
            found = replace(
                self._optimum,
                site=change.site or self._optimum.site,
                formulation=point.formulation,
                priced=point.program,
                solution=solution,
                values=break_ties(point.formulation, point.program, solution, control.afresh()),
            )
            resolved = _figures(found, audited_ledger(found), "resolve" if is_whole else "resolve_fixed")
        except MgoptError:
            return _Solved(Resolved("stopped"))
        return _Solved(resolved)

    def _levels(self, ledger: Ledger) -> tuple[tuple[str, float], ...]:
        """Measured for the constraints of the first case, as the changed one may have blanked some."""
        limits = self._optimum.site.instance.constraints
        return tuple((use.address, use.reached) for year in ledger.years for use in limit_uses(year, limits))


def _has_slow_integers(optimum: Optimum) -> bool:
    """Whether it has integer variables for many steps, or has many and they are all for monthly bills.

    Billing integers are not enough where there are also whole units, cost curves or an extension, because another
    choice of those integers can change the answer a great deal.
    """
    program = optimum.compiled.program
    of_sizes = any(each.integer and each.name in ("units", "reached") for each in optimum.formulation.variables)
    many_months = program.integer.sum() > _FEW_BILLING_INTEGERS and not of_sizes and not optimum.extend
    by_step = (program.integer & ~program.design).sum()
    return bool(by_step > _FEW_INTEGERS or (many_months and not by_step))


def _figures(optimum: Optimum, ledger: Ledger, method: str) -> Resolved:
    npc, served_kwh = sum(present_values(ledger).values()), levelised_served_kwh(ledger)
    objective = exact_objective(optimum, ledger)
    is_proven = relative_gap(objective, optimum.bound) <= PROVEN_GAP
    gap = 0.0 if is_proven else objective - optimum.bound
    return Resolved(
        "solved",
        method,
        npc,
        gap if method == "resolve" else math.nan,
        npc / annuity_factor(ledger.site.instance.project) / served_kwh if served_kwh > 0 else math.nan,
        levelised(ledger, lambda year: year.co2_kg_per_year),
        dict(ledger.sizes),
    )
