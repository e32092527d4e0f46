"""Solving a case again with one input changed. Each answer is costed and audited as the first one was."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial

from mgopt.accounting.accounts import levelised, present_values
from mgopt.accounting.audit import limit_uses
from mgopt.accounting.indicators import levelised_served_kwh
from mgopt.accounting.readout import audited_ledger, exact_objective
from mgopt.economics.discounting import annuity_factor
from mgopt.errors import AuditError, MgoptError
from mgopt.explain.any_optimum import solve_for_cost
from mgopt.explain.changes import ChangedCase, Resolved
from mgopt.explain.diagnosis.infeasible import least_loosening
from mgopt.explain.parametric import Point, rewritten
from mgopt.explain.sensitivities import Rates
from mgopt.explain.steps import UNMET
from mgopt.explain.subjects import added_rows, varied_added_rows
from mgopt.explain.worker import Tasks
from mgopt.lp.program import Program
from mgopt.model.build import formulate
from mgopt.model.formulation import Formulation
from mgopt.model.ledger import Ledger
from mgopt.optimise.complementarity import break_ties
from mgopt.optimise.optimum import LinearSolver, Optimum
from mgopt.optimise.solve import optimise
from mgopt.optimise.start import start_of
from mgopt.profiles.site import Site
from mgopt.solver.control import PROVEN_GAP, Control, relative_gap
from mgopt.solver.methods import solve_program
from mgopt.solver.solution import Solution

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
    """Keeps the answers to changed cases. Together they must be found before the deadline of `control`."""

    def __init__(self, solver: CaseSolver, control: Control, tasks: Tasks) -> None:
        self._solver, self._control, self._tasks = solver, control, tasks
        self._answers: dict[tuple[str | None, float | None], _Solved] = {}
        self._asked: list[tuple[ChangedCase, float]] = []
        self._rehearsing = False

    @property
    def base(self) -> Resolved:
        """The figures of the unchanged case."""
        return self._solver.base

    def solve(self, change: ChangedCase, expected_npc_change: float = math.nan) -> Resolved:
        """`expected_npc_change` is the marginal rate times the step, where that is known."""
        change = self._first_twin(change, expected_npc_change)
        key = change.address, change.after
        if key not in self._answers:
            work = partial(self._solver.solve, change, expected_npc_change, self._control.quietly())
            if self._rehearsing:
                self._tasks.start(key, work)
                return self._guess(expected_npc_change)
            what = change.address or "the load"
            self._control.tell(f"Solving again {'without' if change.after is None else 'with another value of'} {what}")
            self._answers[key] = self._tasks.result(key, work)
        return self._answers[key].resolved

    def rehearse(self, choose: Callable[[], object]) -> None:
        """Starts the solves that `choose` will ask for if each turns out as expected, so that a worker can share them.

        Which case is solved next depends on the answers so far, so here `solve` answers with what is expected.
        """
        if self._tasks.worker:
            self._rehearsing = True
            try:
                choose()
            finally:
                self._rehearsing = False
                self._asked.clear()

    def level_reached(self, loosened: ChangedCase) -> float:
        """The level that a constraint's quantity reaches when it is loosened; NaN where that is not known."""
        self.solve(loosened)
        found = self._answers[loosened.address, loosened.after].levels
        levels = [level for address, level in found if address == loosened.address and math.isfinite(level)]
        return (min if ".min_" in str(loosened.address) else max)(levels, default=math.nan)

    def tightest_feasible(self, infeasible: ChangedCase) -> float:
        """The value nearest to that of an infeasible change at which there is a solution; NaN if none is found."""
        failed, control = self._answers[infeasible.address, infeasible.after].failed, self._control.quietly()
        sides = filter(None, (failed, failed and failed.other_side))
        values = (least_loosening(side, str(infeasible.address), self._solver.one_solve(control)) for side in sides)
        return min(filter(math.isfinite, values), key=lambda at: abs(at - (infeasible.after or 0.0)), default=math.nan)

    def _first_twin(self, change: ChangedCase, expected: float) -> ChangedCase:
        """An earlier change that gives the same program, as a fuel's price and its use may do; or else this one."""
        if not 0 < abs(expected) < math.inf:
            return change
        for earlier, its_expected in self._asked:
            alike = earlier.address != change.address and math.isclose(expected, its_expected, rel_tol=1e-6)
            if alike and self._solver.are_twins(earlier, change):
                return earlier
        self._asked.append((change, expected))
        return change

    def _guess(self, npc_change: float) -> Resolved:
        if math.isinf(npc_change):
            return Resolved("infeasible" if npc_change > 0 else "unbounded")
        return replace(self.base, npc=self.base.npc + (0.0 if math.isnan(npc_change) else npc_change))


class CaseSolver:
    """Solves one changed case. Its answer does not depend on which were solved before."""

    def __init__(self, optimum: Optimum, ledger: Ledger, rates: Rates, first_solve_seconds: float) -> None:
        self._optimum, self._ledger, self._rates = optimum, ledger, rates
        self._most_seconds = max(_PATIENCE * first_solve_seconds, _LEAST_SECONDS)
        self._has_integers = optimum.has_choices
        self._is_slow = optimum.gap > PROVEN_GAP or _has_slow_integers(optimum)

    @cached_property
    def base(self) -> Resolved:
        """The figures of the unchanged case."""
        return _figures(self._optimum, self._ledger, "resolve")

    def are_twins(self, one: ChangedCase, other: ChangedCase) -> bool:
        """Whether the two have the same NPC, LCOE and sizes. Their CO2 may differ, so a constraint has no twin."""
        formulation = self._optimum.formulation
        if formulation.wear_costs or formulation.approximate_bills or self._optimum.extend or self._optimum.other_side:
            return False
        first, second = (
            rewritten(self._optimum, each.site.instance) if each.site and not _of_a_constraint(each) else None
            for each in (one, other)
        )
        return bool(first and second and first.is_like(second))

    def one_solve(self, control: Control) -> Control:
        return replace(control, deadline=min(control.deadline, time.monotonic() + self._most_seconds))

    def solve(self, change: ChangedCase, expected: float, control: Control) -> _Solved:
        if control.stopped:
            return _Solved(Resolved("stopped"))
        if change.site is None:
            return self._with_integers_held(change, self._with_added_rows_moved(change), self.one_solve(control))

        held = None
        point = rewritten(self._optimum, change.site.instance) if math.isfinite(expected) else None
        # Where the change makes opposite flows pay, every step would need an integer variable for its direction.
        is_slow = point and (self._is_slow or (point.held and point.formulation.steps > _FEW_INTEGERS))
        if point and is_slow and not self._optimum.other_side:  # the other side of a grid extension may now win
            held = self._with_integers_held(change, point, self.one_solve(control))
            found = held.resolved.npc - self.base.npc
            if abs(found - expected) <= _AGREEMENT * abs(found) + self.base.npc_gap / 2:
                return held
        whole = self._afresh(change, point, self.one_solve(control))
        if held and held.resolved.status == "solved" and not whole.resolved.npc <= held.resolved.npc:
            return whole if whole.resolved.status == "unbounded" else held
        return whole

    def _with_added_rows_moved(self, change: ChangedCase) -> Point:
        added = next(each for each in added_rows(self._optimum.compiled) if each.address == change.address)
        assert change.after is not None
        point = varied_added_rows(self._optimum, added).at(change.after)
        assert point
        return point

    def _afresh(self, change: ChangedCase, point: Point | None, control: Control) -> _Solved:
        assert change.site
        control = replace(control, start=start_of(self._optimum))
        # The design is in hand, and is not withheld because a different case could not be solved.
        with suppress(MgoptError):
            if self._needs_only_the_cost(change):
                formulation = point.formulation if point else formulate(change.site)
                with suppress(AuditError):  # an interior point is less exact than a vertex
                    return self._optimised(change.site, control, partial(self._any_optimum, formulation))
            return self._optimised(change.site, control, None)
        return _Solved(Resolved("stopped"))

    def _needs_only_the_cost(self, change: ChangedCase) -> bool:
        """Optima that tie may differ in wear, and in the CO2, sizes and levels that a constraint's price quotes."""
        prices_a_constraint = _of_a_constraint(change) and change.address != UNMET
        return not (self._has_integers or self._optimum.formulation.wear_costs or prices_a_constraint)

    def _any_optimum(self, formulation: Formulation, program: Program, control: Control) -> Solution:
        """No solve is needed if the first basis is still optimal, as where more load only scales the design."""
        reports_its_vertex = self._optimum.values is self._optimum.solution.values
        moved = self._rates.slopes.vertex.moved_to(program) if reports_its_vertex else None
        return moved or solve_for_cost(formulation, program, control)

    def _optimised(self, site: Site, control: Control, solve_linear: LinearSolver | None) -> _Solved:
        found = optimise(site, control, self._optimum.extend, solve_linear, like=self._optimum)
        if found.solution.status != "solved":
            return _Solved(Resolved(found.solution.status), found)
        if control.stopped and found.gap > control.gap:
            return _Solved(Resolved("stopped"))
        ledger = audited_ledger(found)
        return _Solved(_figures(found, ledger, "resolve"), levels=self._levels(ledger))

    def _with_integers_held(self, change: ChangedCase, point: Point, control: Control) -> _Solved:
        """The priced LP, solved again. Where there are no integer variables, that is the whole case."""
        is_whole = not self._has_integers and not point.held
        try:
            solution = solve_program(point.program, control)
            if solution.status != "solved" or control.stopped:
                # Other integer choices might have a solution.
                return _Solved(Resolved(solution.status if is_whole and not control.stopped else "stopped"))
            found = replace(
                self._optimum,
                site=self._optimum.site.changed(point.instance),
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


def _of_a_constraint(change: ChangedCase) -> bool:
    return str(change.address).startswith("constraints.")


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
