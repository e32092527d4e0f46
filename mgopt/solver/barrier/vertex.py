"""From a point on the optimal face to an optimal vertex and its basis, by crossover on a much smaller LP.

A column or row that is well inside its bounds at the point will be basic. Its bounds are relaxed, so such a row drops
out and such a column can be eliminated. What remains is the degenerate part of the LP and the sizes, which HiGHS
crosses over and solves. If that vertex violates a relaxed bound, the whole LP is crossed over instead.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mgopt.errors import StoppedError
from mgopt.lp.program import Program
from mgopt.solver.barrier.elimination import Elimination
from mgopt.solver.barrier.tie_break import FacePoint, OptimalFace
from mgopt.solver.certificate import certify
from mgopt.solver.control import Control, relative_gap
from mgopt.solver.highs import CLOSE_ENOUGH, DUAL_SIMPLEX, PRIMAL_SIMPLEX, Highs, on_bounds
from mgopt.solver.scaling import Scaling
from mgopt.solver.solution import Basis, Solution

#: A scaled value is well inside its bounds if it is this far from both.
_INSIDE = 1e-4
#: HiGHS's own tolerance on scaled values and reduced costs.
_TOLERANCE = 1e-7
#: Settling some near ties can uncover others. This many rounds still cost less than crossover on the whole LP.
_SETTLING_ROUNDS = 3
#: From an ill-conditioned basis, the primal method may need a hundred pivots where the dual one needs thousands.
_SIMPLEX_TRIALS = ((PRIMAL_SIMPLEX, 1000), (DUAL_SIMPLEX, 2**31 - 1))


@dataclass(frozen=True, eq=False)
class BasicSolution:
    """A basis of the original program, with its values and row duals. It may be neither feasible nor optimal."""

    basis: Basis
    values: np.ndarray
    row_duals: np.ndarray

    def if_optimal(self, program: Program) -> Solution | None:
        """The solution, if it passes the simplex method's test of optimality and its duals prove its cost."""
        scaling, basic, lower, upper = Scaling.of(program), self.basis.basic, program.all_lower, program.all_upper
        values, units = on_bounds(program, scaling, self.values), scaling.levels
        levels = np.append(values, program.matrix @ values)
        duals = np.append(program.cost - self.row_duals @ program.matrix, self.row_duals)
        prices = duals * units * scaling.cost_scale(program) / scaling.flow
        above, below = (levels - lower) / units, (upper - levels) / units
        # Rounding is judged before the values are moved on to their bounds, which would hide a violation.
        feasible = min(above.min(), below.min(), -np.abs((values - self.values) / scaling.columns).max()) >= -_TOLERANCE
        at_lower, at_upper = ~basic & (above <= _TOLERANCE), ~basic & (below <= _TOLERANCE)
        priced = (at_lower | (prices <= _TOLERANCE)) & (at_upper | (prices >= -_TOLERANCE))
        if not (feasible and basic.sum() == len(self.row_duals) and ((basic | at_lower | at_upper) & priced).all()):
            return None
        objective, bound = program.objective(values), certify(program, values, self.row_duals, scaling).bound
        if relative_gap(objective, bound) > CLOSE_ENOUGH:
            return None
        basis = Basis(basic, below < above)
        return Solution("solved", values, objective, bound, self.row_duals, duals[: len(values)], basis)


def cross_over(face: OptimalFace, point: FacePoint, row_duals: np.ndarray, control: Control) -> BasicSolution | None:
    """The vertex at or near a point of the face, which `row_duals` price. Returns None if HiGHS finds no basis."""
    presolved, scaling = face.presolved, face.presolved.scaling
    program, money = scaling.scaled(presolved.program), scaling.flow / scaling.cost_scale(presolved.program)

    def slacks(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        levels = np.append(values, program.matrix @ values)
        return levels - program.all_lower, program.all_upper - levels

    def vertex_near(point: FacePoint, inside: float) -> BasicSolution | None:
        above, below = slacks(values := point.values / scaling.columns)
        start = FacePoint(values, point.at_lower | (above < _TOLERANCE), point.at_upper | (below < _TOLERANCE))
        relaxed = ~(start.at_lower | start.at_upper) & (np.minimum(above, below) > inside)
        return _relaxed_vertex(program, money, relaxed, start, row_duals * scaling.rows / money, control)

    # Where the active set is in doubt, so are the bounds that could be relaxed.
    found = vertex_near(point, _INSIDE) if face.is_sharp else None
    settled, tied = point, np.zeros(len(program.cost), dtype=bool)
    for _ in range(_SETTLING_ROUNDS if point is not face.centre else 0):
        # Crossover moves only where the tie-break left a near tie, and may take the wrong side of it.
        if not found:
            break
        moved = ~tied & (np.abs(found.values - settled.values / scaling.columns) > 10 * _INSIDE)
        tied |= moved
        if not moved.any() or not (better := face.settle(point, tied, control)):
            break
        settled, found = better, vertex_near(better, _INSIDE)
    if not control.stopped and (found is None or np.min(slacks(found.values)) < -_INSIDE):
        found = vertex_near(point, np.inf)
    if found is None:
        return None
    values, duals = found.values * scaling.columns, found.row_duals * money / scaling.rows
    return BasicSolution(
        presolved.basis(found.basis, values, duals), presolved.values(values), presolved.all_row_duals(duals)
    )


def _relaxed_vertex(
    program: Program, money: float, relaxed: np.ndarray, start: FacePoint, row_duals: np.ndarray, control: Control
) -> BasicSolution | None:
    """An optimal vertex of a scaled program without the `relaxed` bounds. Duals are in units of `money`."""
    width = len(program.cost)
    rows = np.flatnonzero(~relaxed[width:])
    # Each inequality gets a column for its activity, which keeps the row's bounds if the row is eliminated.
    is_equation = (program.row_lower == program.row_upper)[rows]
    inequalities = np.flatnonzero(~is_equation)
    columns = np.append(np.arange(width), width + rows[inequalities])
    activities = -sparse.eye_array(len(rows), format="csc")[:, inequalities]
    reduced = Elimination(
        sparse.hstack([program.matrix[rows], activities.tocsr()], format="csr"),
        np.where(is_equation, program.row_upper[rows], 0.0),
        np.pad(program.cost / money, (0, len(inequalities))),
        relaxed[columns],
    )
    lower, upper = program.all_lower[columns], program.all_upper[columns]
    at_lower, at_upper = start.at_lower[columns], start.at_upper[columns]
    # Where both bounds are near, the reduced cost says which one holds.
    at_upper = at_upper & ~(at_lower & (reduced.cost > row_duals[rows[reduced.rows]] @ reduced.matrix))
    levels = np.append(start.values, program.matrix @ start.values)[columns]
    levels = np.where(at_upper, upper, np.where(at_lower, lower, levels))
    # A column that is at a bound and in no remaining row stays where it is.
    in_rows = np.bincount(reduced.matrix.indices, minlength=len(columns)) > 0
    kept = np.flatnonzero(~reduced.eliminated & (in_rows | ~(at_lower | at_upper)))
    no = np.zeros(len(kept), dtype=bool)
    core = Program(
        cost=reduced.cost[kept],
        offset=program.offset / money + reduced.offset + np.delete(reduced.cost * levels, kept).sum(),
        matrix=reduced.matrix[:, kept],
        row_lower=reduced.rhs,
        row_upper=reduced.rhs,
        lower=lower[kept],
        upper=upper[kept],
        integer=no,
        design=np.pad(program.design, (0, len(inequalities)))[kept],
        tie_cost=np.zeros(len(kept)),
    )
    active = (np.pad(each[kept], (0, len(reduced.rhs))) for each in (at_lower, at_upper))
    solution = _solve_core(core, FacePoint(levels[kept], *active), row_duals[rows[reduced.rows]], control)
    if solution is None or solution.basis is None or solution.row_duals is None:
        return None

    levels[kept] = solution.values
    basic, on_upper = np.zeros((2, len(relaxed)), dtype=bool)
    basic[width:], basic[columns], on_upper[columns] = (
        relaxed[width:],
        reduced.eliminated,
        upper - levels < levels - lower,
    )
    basic[columns[kept]] = solution.basis.basic[: len(kept)]
    basic[width + rows[reduced.rows]] |= solution.basis.basic[len(kept) :]
    duals = np.zeros(len(row_duals))
    duals[rows] = reduced.row_duals(solution.row_duals)
    return BasicSolution(Basis(basic, on_upper), reduced.values(levels)[:width], duals)


def _solve_core(core: Program, start: FacePoint, row_duals: np.ndarray, control: Control) -> Solution | None:
    """Crossover and simplex on what elimination left, which is already scaled."""
    height, width = core.matrix.shape
    if not core.matrix.nnz:
        # With no rows to hold it, each column goes to its nearer bound.
        values = np.where(core.upper - start.values < start.values - core.lower, core.upper, core.lower)
        basis = Basis(np.arange(width + height) >= width, np.zeros(width + height, dtype=bool))
        return (
            Solution("solved", values, row_duals=np.zeros(height), basis=basis) if np.isfinite(values).all() else None
        )
    core = Scaling(1.0, np.ones(width), np.ones(height)).given_to(core)
    with suppress(StoppedError):
        if crossed := Highs(core, control, 1.0).cross_over(start.values, row_duals, start.at_lower, start.at_upper):
            for strategy, pivots in _SIMPLEX_TRIALS:
                simplex = Highs(core, control, 1.0, simplex_strategy=strategy, simplex_iteration_limit=pivots)
                simplex.start_from(crossed)
                if (solution := simplex.solve()).status != "stopped":
                    return solution
    return None
