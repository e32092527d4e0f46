"""HiGHS behind a small interface: arrays in, a `Solution` out, errors raised, and Ctrl-C obeyed.

HiGHS holds the program scaled. Everything that passes through this interface is in the site's own units.
"""

from __future__ import annotations

import math
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from mgopt.errors import InputError, Problem, StoppedError
from mgopt.lp.program import Program
from mgopt.solver.certificate import certify
from mgopt.solver.control import PROVEN_GAP, SEARCHING, Control, relative_gap
from mgopt.solver.scaling import Scaling, power_of_two
from mgopt.solver.scaling import cost_scale as cost_scale
from mgopt.solver.solution import Basis, Solution

_Model = highspy.HighsModelStatus
_GAVE_UP = (_Model.kUnknown, _Model.kSolveError, _Model.kNotset)
_LOWER, _BASIC, _UPPER, _FREE = range(4)
_BASIS_STATUSES = np.array([highspy.HighsBasisStatus(code) for code in range(4)], dtype=object)

#: Values of HiGHS's option `simplex_strategy`.
DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4

#: HiGHS does not look for interrupts in some phases. After this long it is left to end by itself.
_PATIENCE_SECONDS = 2.0
#: The most re-solves with rescaled costs, and the relative duality gap below which an LP needs none.
_RESCALINGS, CLOSE_ENOUGH = 2, PROVEN_GAP / 100
_FINER = 2.0**10
#: By default HiGHS takes a cost of 1e20 for infinite, and drops a coefficient of 1e-9.
_KEEP_ALL_NUMBERS = {"infinite_cost": math.inf, "small_matrix_value": 1e-12}
#: Where prices are capped, no scaled price for one step is above this.
_HIGHEST_PRICE = 1e6
#: The mean scaled price paid in an integer solution must be above this, or the bound of its search is not trusted.
_LEAST_PAID = 1e-4
#: A scaled value this close to a bound is on it. Times a huge price, the difference would count in the cost.
_ON_BOUND = 1e-10


class Highs:
    """One program loaded in HiGHS. After a change, `solve` starts from the last basis."""

    def __init__(self, program: Program, control: Control, scale: float | None = None, **options: Any) -> None:
        """`scale` replaces the usual `cost_scale`."""
        self.program = program
        self.control = control
        self._raw = highspy.Highs()
        self._incumbent = Solution("stopped")
        self._bound = -math.inf
        self._abandoned = False
        self.scaling = Scaling.of(program)
        self.cost_scale = scale or self.scaling.cost_scale(program)
        self._scale_is_given = scale is not None
        self.configure(output_flag=False, threads=control.threads, **_KEEP_ALL_NUMBERS, **options)
        _load(self._raw, self.scaling.scaled(program), self._money)

    @property
    def raw(self) -> highspy.Highs:
        """A new HiGHS that holds the program unscaled, for writing it to a file."""
        raw = highspy.Highs()
        raw.setOptionValue("output_flag", False)
        _load(raw, self.program, 1.0)
        return raw

    @property
    def _money(self) -> float:
        """The unit of HiGHS's objective."""
        return self.scaling.flow / self.cost_scale

    def configure(self, **options: Any) -> None:
        for name, value in options.items():
            _checked(self._raw.setOptionValue(name, value), f"set {name}")

    def start_from(self, basis: Basis) -> None:
        program = self.program
        lower, upper = program.all_lower, program.all_upper
        codes = np.where(np.isfinite(upper) & (basis.at_upper | np.isinf(lower)), _UPPER, _LOWER)
        codes[np.isinf(lower) & np.isinf(upper)] = _FREE
        codes[basis.basic] = _BASIC
        start = highspy.HighsBasis()
        start.col_status = _BASIS_STATUSES[codes[: len(program.cost)]].tolist()
        start.row_status = _BASIS_STATUSES[codes[len(program.cost) :]].tolist()
        start.alien = bool(basis.basic.sum() != len(program.row_lower))
        # Exact steepest-edge weights for a given basis cost more than the few iterations that follow.
        self.configure(simplex_dual_edge_weight_strategy=1)
        # Perturbed costs would send it through thousands of tied vertices.
        self.configure(dual_simplex_cost_perturbation_multiplier=0.0, primal_simplex_bound_perturbation_multiplier=0.0)
        _checked(self._raw.setBasis(start), "take a basis")

    def reprice(self, program: Program) -> None:
        """Takes a program that differs only in its costs, and keeps the factorised basis."""
        self.program = program
        self._scale_costs(self.scaling.cost_scale(program))

    def start_at(self, found: Solution) -> None:
        """Gives branch and bound an incumbent, and a bound that is already proven."""
        self._incumbent, self._bound = found, found.bound

    def solve(self) -> Solution:
        """Solves again with the costs scaled in another way, where their scale leaves the answer in doubt."""
        return self._solve_integer() if self.program.integer.any() else self._solve_linear()

    def _solve_integer(self) -> Solution:
        """Caps huge prices at first, as their rounding spoils the bound. The cap is lifted if one is paid."""
        proven, capped = self._bound, True
        for _ in range(1 + _RESCALINGS):
            discounts = self._scale_costs(self.cost_scale, capped=capped)
            if self._incumbent.status == "solved":
                values = self._incumbent.values / self.scaling.columns
                self._raw.setSolution(len(values), np.arange(len(values), dtype=np.int32), values)
            found = self._read(self._run())
            if found.status == "unbounded" and discounts.any():
                capped = False
                continue
            if found.status != "solved" or self.control.stopped:
                break
            paid = self.scaling.paid_price(self.program, found.values)
            if discounts @ (found.values > self.program.lower):
                capped, proven = False, found.bound
            elif self._scale_is_given or not 0 < paid * self.cost_scale < _LEAST_PAID:
                break
            self.cost_scale = 1 / float(power_of_two(paid))
            self.start_at(found := replace(found, bound=proven))
        return found

    def _solve_linear(self) -> Solution:
        """The bound is what the duals prove, whatever HiGHS says of them."""
        status = self._run()
        found = self._read(_Model.kOptimal) if self._has_vertex(status) else None
        if found is None and status not in _GAVE_UP:
            return self._read(status)
        for _ in range(_RESCALINGS):
            if found and relative_gap(found.objective, found.bound) <= CLOSE_ENOUGH:
                break
            # Prices may be lost in the tolerance, or in the rounding of a huge one. If that one is not paid, a lower
            # one gives the same optimum, with duals that are feasible for the true price too.
            paid = self.scaling.paid_price(self.program, found.values) if found else 0.0
            finer = 1 / float(power_of_two(paid)) if paid else _FINER * self.cost_scale
            discounts = self._scale_costs(max(finer, self.cost_scale) if found else self.cost_scale, capped=True)
            if found is None:
                self._raw.clearSolver()
            if self._has_vertex(again := self._run()):
                better = self._read(_Model.kOptimal)
                found = better if found is None or better.bound > found.bound else found
            elif again == _Model.kUnbounded and not discounts.any():
                return Solution("unbounded")
        if found and status in _GAVE_UP and relative_gap(found.objective, found.bound) > PROVEN_GAP:
            found = None
        return found or self._read(status)

    def _has_vertex(self, status: Any) -> bool:
        """HiGHS also says "unknown" of an optimum where a huge price has spoilt its own sum of the costs."""
        if status != _Model.kUnknown:
            return bool(status == _Model.kOptimal)
        info = self._raw.getInfo()
        return bool(info.basis_validity == 1 and info.primal_solution_status == highspy.kSolutionStatusFeasible)

    def _read(self, status: Any) -> Solution:
        if status == _Model.kUnboundedOrInfeasible:
            return self._tell_apart()
        if status in (_Model.kInfeasible, _Model.kUnbounded):
            return Solution("infeasible" if status == _Model.kInfeasible else "unbounded")
        if status in (_Model.kTimeLimit, _Model.kInterrupt, _Model.kIterationLimit, _Model.kSolutionLimit):
            found = self._incumbent
            return Solution(found.status, found.values, found.objective, self._bound)
        if status != _Model.kOptimal:
            raise StoppedError(
                f"HiGHS gave up ({self._raw.modelStatusToString(status)}). That usually means that the inputs span too "
                "many orders of magnitude: look for a very large or very small price, size or limit."
            )
        answer = self._raw.getSolution()
        values = self._values(answer.col_value)
        objective = self.program.objective(values)
        if self.program.integer.any():
            return Solution("solved", values, objective, self._raw.getInfo().mip_dual_bound * self._money)
        row_duals = np.array(answer.row_dual) * self._money / self.scaling.rows
        reduced_costs = self.program.cost - row_duals @ self.program.matrix
        bound = certify(self.program, values, row_duals, self.scaling).bound
        return Solution("solved", values, objective, bound, row_duals, reduced_costs, self._basis(values))

    def cross_over(
        self, values: np.ndarray, row_duals: np.ndarray, at_lower: np.ndarray, at_upper: np.ndarray
    ) -> Basis | None:
        """The basis of a vertex, from an optimal interior point and the bounds that it is heading for."""
        program, width = self.program, len(values)
        lower, upper = program.all_lower, program.all_upper
        levels = np.clip(np.append(values, program.matrix @ values), lower, upper)
        prices = np.append(program.cost - row_duals @ program.matrix, row_duals) / self._money
        # HiGHS insists on exact complementarity. Where both bounds are near, the price says which one holds.
        at_upper = at_upper & ~(at_lower & (prices > 0))
        levels = np.where(at_upper, upper, np.where(at_lower, lower, levels))
        prices = np.clip(prices, np.where(levels == upper, -np.inf, 0.0), np.where(levels == lower, np.inf, 0.0))
        levels, prices = levels / self.scaling.levels, prices * self.scaling.levels
        start = highspy.HighsSolution()
        start.col_value, start.row_value = levels[:width].tolist(), levels[width:].tolist()
        start.col_dual, start.row_dual = prices[:width].tolist(), prices[width:].tolist()
        start.value_valid = start.dual_valid = True
        self.configure(time_limit=self.control.seconds_left)
        if not self._wait_for(lambda: self._raw.crossover(start)) or self._raw.getInfo().basis_validity != 1:
            return None
        # Asking for the basic variables here, before any simplex run, crashes HiGHS.
        found = self._raw.getBasis()
        codes = np.fromiter(map(int, found.col_status + found.row_status), dtype=int)
        return Basis(codes == _BASIC, codes == _UPPER)

    def basic_variables(self) -> np.ndarray:
        """In the order of the basis matrix, numbered over the columns and then the rows."""
        status, found = self._raw.getBasicVariables()
        _checked(status, "list the basis")
        return np.where(found >= 0, found, len(self.program.cost) - 1 - found)

    def solve_with_basis(self, right_side: np.ndarray, basic: np.ndarray, *, transposed: bool = False) -> np.ndarray:
        """Solves with the basis matrix or its transpose. `basic` is what `basic_variables` gave."""
        units = self.scaling.levels[basic]
        scaled = right_side * units if transposed else right_side / self.scaling.rows
        if not scaled.any():
            return np.zeros(len(scaled))
        # HiGHS drops entries below a fixed size.
        size = power_of_two(np.abs(scaled).max() / _FINER)
        if transposed:
            return np.asarray(self._raw.getBasisTransposeSolve(scaled / size)[1] * size / self.scaling.rows)
        return np.asarray(self._raw.getBasisSolve(scaled / size)[1] * size * units)

    def _values(self, scaled: Any) -> np.ndarray:
        return on_bounds(self.program, self.scaling, np.array(scaled) * self.scaling.columns)

    def _scale_costs(self, scale: float, *, capped: bool = False) -> np.ndarray:
        """Returns what the cap took off each cost. A capped program is a relaxation, so its bounds still hold."""
        self.cost_scale, program, units = scale, self.program, self.scaling.columns
        cost, discounts = program.cost, np.zeros(len(units))
        if capped:
            highest = _HIGHEST_PRICE * self._money / units * np.where(program.design, 1 + len(units) / 8, 1.0)
            cost = np.where(np.isfinite(program.lower), np.minimum(cost, highest), cost)
            discounts = program.cost - cost
        offset = program.offset + discounts @ np.where(discounts > 0, program.lower, 0.0)
        columns = np.arange(len(units), dtype=np.int32)
        _checked(self._raw.changeColsCost(len(units), columns, cost * units / self._money), "change the costs")
        _checked(self._raw.changeObjectiveOffset(offset / self._money), "change the costs")
        return discounts

    def _basis(self, values: np.ndarray) -> Basis | None:
        program = self.program
        if not program.matrix.nnz:
            return None
        levels = np.append(values, program.matrix @ values)
        lower, upper = program.all_lower, program.all_upper
        basic = np.zeros(len(levels), dtype=bool)
        basic[self.basic_variables()] = True
        return Basis(basic, upper - levels < levels - lower)

    def _run(self) -> Any:
        if self.control.stopped or self._abandoned:
            return _Model.kInterrupt
        is_mip = bool(self.program.integer.any())
        # An LP's time limit counts all earlier runs too.
        self.configure(time_limit=self.control.seconds_left + (0 if is_mip else self._raw.getRunTime()))
        self.configure(mip_rel_gap=self.control.gap, mip_abs_gap=0.0)
        if is_mip:
            self._raw.cbMipImprovingSolution.subscribe(self._keep_incumbent)
            self._raw.cbMipInterrupt.subscribe(self._watch_search)
        else:
            self._raw.cbSimplexInterrupt.subscribe(self._watch)
            self._raw.cbIpmInterrupt.subscribe(self._watch)
        if self.control.verbose:
            print(f"HiGHS solves a scaled model. One unit of its objective is {self._money:g}.", file=sys.stderr)
            self.configure(log_to_console=False, output_flag=True)
            self._raw.cbLogging.subscribe(lambda event: sys.stderr.write(event.message))
        if not self._wait_for(self._raw.run):
            return _Model.kInterrupt
        self.configure(output_flag=False)
        self._raw.clearCallbacks()
        return self._raw.getModelStatus()

    def _wait_for(self, work: Callable[[], object]) -> bool:
        """Does the work in a thread, so that this one stays free to see Ctrl-C. False if it had to be left."""
        worker = threading.Thread(target=_then_release_scheduler, args=(work,), name="highs", daemon=True)
        worker.start()
        give_up_at = math.inf
        try:
            while worker.is_alive() and time.monotonic() < give_up_at:
                worker.join(0.1)
                if self.control.stopped:
                    give_up_at = min(give_up_at, time.monotonic() + _PATIENCE_SECONDS)
        finally:
            self._abandoned = worker.is_alive()
        return not self._abandoned

    def _watch(self, event: Any) -> None:
        if self.control.interrupt.is_set() or self._abandoned:
            event.interrupt()

    def _watch_search(self, event: Any) -> None:
        self._bound = max(self._bound, event.data_out.mip_dual_bound * self._money)
        self.control.tell(SEARCHING, self._incumbent.objective, self._bound)
        self._watch(event)

    def _keep_incumbent(self, event: Any) -> None:
        values = self._values(event.data_out.mip_solution)
        if (objective := self.program.objective(values)) < self._incumbent.objective:
            self._incumbent = Solution("solved", values, objective)

    def _tell_apart(self) -> Solution:
        """Tells infeasible from unbounded, where presolve cannot. A program with no costs cannot be unbounded."""
        found = Highs(self.program.costless(), self.control).solve()
        return Solution("unbounded" if found.status == "solved" else found.status)


def on_bounds(program: Program, scaling: Scaling, values: np.ndarray) -> np.ndarray:
    """Moves the values that are beyond a bound, or within rounding of it, on to that bound."""
    values = np.where(values - program.lower < _ON_BOUND * scaling.columns, program.lower, values)
    return np.where(program.upper - values < _ON_BOUND * scaling.columns, program.upper, values)


def _load(raw: highspy.Highs, program: Program, money: float) -> None:
    matrix = program.matrix.tocsc()
    status = raw.passModel(
        matrix.shape[1],
        matrix.shape[0],
        matrix.nnz,
        int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize),
        program.offset / money,
        program.cost / money,
        program.lower,
        program.upper,
        program.row_lower,
        program.row_upper,
        matrix.indptr,
        matrix.indices,
        matrix.data,
        program.integer.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError or not np.isfinite(program.cost).all():
        message = "a number in it is too large for the solver."
        raise InputError([Problem("the model", message, "Look for a price, size or load with too many zeros.")])


def _then_release_scheduler(work: Callable[[], object]) -> None:
    """HiGHS keeps a scheduler for each thread that runs it, with a fixed number of workers.

    A new thread for each run lets runs differ in `threads`. Left to the end of that thread, the scheduler's shutdown
    can deadlock on Windows, so it is shut down first, as `highspy.Highs.startSolve` does.
    """
    try:
        work()
    finally:
        highspy.Highs.resetThreadScheduler(False)


def _checked(status: Any, action: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise StoppedError(f"HiGHS could not {action}.")
