"""Outer approximation, for integer variables that each affect a month: tariff tiers, blocks and netting.

The months of operation are linked only by a few columns, such as sizes, metered energy and the state of charge between
months. The duals of any LP give each month a Benders cut on its cost in those columns. A small master MILP over the
cuts gives a lower bound and the next integer values. The LP with those fixed gives a design and more cuts. Since each
month has its own cuts, a few LPs describe all the combinations of the months' choices.
"""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace

import numpy as np
from scipy import sparse

from mgopt.lp.program import Program
from mgopt.model.formulation import Formulation
from mgopt.optimise.disjunctions import with_hulls
from mgopt.optimise.duality import least_terms, multipliers, solve_near, with_columns, with_rows
from mgopt.solver.barrier.crossover import solve_to_interior
from mgopt.solver.control import PROVEN_GAP, SEARCHING, Control, Stall, relative_gap
from mgopt.solver.highs import Highs
from mgopt.solver.scaling import Scaling, power_of_two
from mgopt.solver.solution import Solution

#: The search has stalled when this many LPs have not narrowed the gap enough.
_PATIENCE = 8
#: A row or column with more entries than this is not local to a few steps.
_LOCAL_ENTRIES = 20
_MASTER_NODES = 2000
#: The size of the master's objective after scaling.
_MASTER_COST = 1e4
#: A little above 1, so that a row is not broken where that gains nothing.
_BREAKING_PRICE = 1.001
#: The month of a column that belongs to the master.
_LINKING = -1


def outer_approximation(formulation: Formulation, program: Program, control: Control) -> Solution:
    """Searches until the gap is met or progress stalls. All integer variables must belong to the design."""
    # Outside the design, a month's binaries do not widen the barrier method's border, which many years would overfill.
    found = solve_to_interior(replace(program.relaxed(), design=program.design & ~program.integer), control.quietly())
    if found.status != "solved":
        return Solution("infeasible" if found.status == "infeasible" else "stopped", bound=found.bound)
    months = _months(formulation, program)
    money = float(power_of_two(np.abs(program.cost) @ np.abs(found.values) / _MASTER_COST or 1.0))
    master, lps, stall = _Master(program, months, money), _Subproblems(program, months), Stall(control, _PATIENCE)
    best, bound, quiet = Solution("stopped"), found.bound, control.quietly()
    while found.status == "solved":
        best = min(best, _best_for_dispatch(formulation, program, found, quiet), key=lambda each: each.objective)
        if control.stopped:
            break
        master.add_cuts(found)
        # The master need only be as exact as the gap that is left.
        gap = max(control.gap / 4, min(relative_gap(best.objective, bound), 0.1) / 20)
        choice, proven = master.solve(replace(quiet, gap=gap))
        bound = max(bound, proven)
        control.tell(SEARCHING, best.objective, bound)
        if choice is None or control.is_met_by(best.objective, bound):
            break
        if stall.after(best.objective, bound):
            break
        found = lps.solve(choice, abs(bound), quiet)
    return Solution(best.status, best.values, best.objective, min(bound, best.objective))


def _best_for_dispatch(formulation: Formulation, program: Program, found: Solution, control: Control) -> Solution:
    """The design with the dispatch of `found`, and the integer values that suit it best. It is quick to find."""
    by_step = [each.columns for each in formulation.variables if len(each.columns) == formulation.steps]
    fixed = program.fixed(np.concatenate(by_step), found.values)
    # The dispatch is accurate to nine digits only, so rows that contain nothing else are dropped.
    constant_rows = abs(program.matrix) @ (fixed.lower < fixed.upper) == 0
    exact = replace(control.afresh(), gap=PROVEN_GAP / 10)
    return Highs(fixed.without_rows(np.flatnonzero(constant_rows)), exact, mip_max_nodes=_MASTER_NODES).solve()


class _Subproblems:
    """The LPs that give the cuts for a choice of the integer variables.

    A month that is forced into the wrong tier buys plant to get there, and its duals then say little about sensible
    designs. So at first the rows with integers may be broken, at the highest price of their other columns. That extends
    the chosen tier's price beyond its thresholds. They are enforced only if the master makes the same choice again.
    """

    def __init__(self, program: Program, months: np.ndarray) -> None:
        self._exact, self._integers = program.relaxed(), np.flatnonzero(program.integer)
        self._visits: Counter[bytes] = Counter()
        magnitudes = abs(program.matrix)
        has_integers, has_steps = magnitudes @ program.integer > 0, magnitudes @ (months != _LINKING) > 0
        rows = np.flatnonzero(has_integers & ~has_steps & (program.row_lower < program.row_upper))
        entries, prices = magnitudes[rows].tocoo(), np.zeros(len(rows))
        np.maximum.at(prices, entries.row, np.abs(program.cost * ~program.design)[entries.col] / entries.data)
        rows, prices = rows[prices > 0], _BREAKING_PRICE * prices[prices > 0]
        soft = self._exact.without_rows(np.flatnonzero(has_integers & has_steps))
        soft = with_columns(soft, prices, np.zeros(len(rows)), np.full(len(rows), np.inf), design=False)
        slacks = np.where(np.isinf(program.row_lower[rows]), -1.0, 1.0), (rows, len(months) + np.arange(len(rows)))
        self._soft = replace(soft, matrix=soft.matrix + sparse.csr_array(slacks, soft.matrix.shape))

    def solve(self, choice: np.ndarray, penalty: float, control: Control) -> Solution:
        """An infeasible choice may be departed from at `penalty`. A third visit has nothing to add, and is stopped."""
        self._visits[key := choice.tobytes()] += 1
        if self._visits[key] > 2:
            return Solution("stopped")
        if self._visits[key] == 1:
            found = solve_to_interior(self._soft.bounded(self._integers, choice, choice), control)
            if found.status == "solved":
                return found
        found = solve_to_interior(self._exact.bounded(self._integers, choice, choice), control)
        if found.status == "infeasible":
            return solve_near(self._exact, self._integers, choice, np.full(len(choice), penalty), control)
        return found


def _months(formulation: Formulation, program: Program) -> np.ndarray:
    """Numbers the month of each column, over all operating years. Any numbering gives valid cuts."""
    months, years = np.full(len(program.cost), _LINKING), formulation.operating_blocks
    month_of_step = formulation.years[0].site.calendar.month
    for each in formulation.variables:
        if each.path[0] != "design" and len(each.columns) == formulation.steps:
            months[each.columns] = 13 * years.index(each.path[0]) + month_of_step
    entries = program.matrix.tocoo()
    local = np.bincount(entries.row)[entries.row] <= _LOCAL_ENTRIES
    rows, columns = entries.row[local], entries.col[local]

    def latest_in_row() -> np.ndarray:
        latest = np.full(len(program.row_lower), _LINKING)
        np.maximum.at(latest, rows, months[columns])
        return latest[rows]

    # Other columns of a few steps, such as those of an extension, join the month of their rows.
    joins = (months == _LINKING) & ~program.design & (np.bincount(entries.col, minlength=len(months)) <= _LOCAL_ENTRIES)
    np.maximum.at(months, columns[joins[columns]], latest_in_row()[joins[columns]])
    # A state that passes between two months goes to the master, and takes its bounds with it.
    crossing = np.isin(rows, rows[(months[columns] != _LINKING) & (months[columns] < latest_in_row())])
    keys = rows[crossing].astype(np.int64) * (months.max() + 2) + months[columns[crossing]] + 1
    _, group, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    months[columns[crossing][sizes[group] == 1]] = _LINKING
    return np.unique(np.append(_LINKING, months), return_inverse=True)[1][1:] - 1


class _Master:
    """The linking columns x, each month's part u of every row that spans months, and each month's cost.

    With duals y, where the month's own rows are `A x + B v >= b` and its parts are `u = C v`, the cut is

        cost[month] >= y @ (b - A x) + y @ u + the least of (reduced costs @ v) within the bounds of v
    """

    def __init__(self, program: Program, months: np.ndarray, money: float) -> None:
        """`money` is the unit in which costs are given to HiGHS."""
        self._whole, self._months, count = program, months, months.max() + 1
        linking, own = np.flatnonzero(months == _LINKING), np.flatnonzero(months != _LINKING)
        in_month = sparse.csr_array((np.ones(len(own)), (own, months[own])), (len(months), count))
        touched = (abs(program.matrix) @ in_month).tocoo()
        spans = np.bincount(touched.row, minlength=len(program.row_lower))
        alone = spans[touched.row] == 1
        self._own_rows = sparse.csr_array(
            (np.ones(alone.sum()), (touched.col[alone], touched.row[alone])), (count, len(spans))
        )
        self._part_rows, self._part_months = touched.row[~alone], touched.col[~alone]
        self._links, rows, parts = program.matrix[:, linking], np.flatnonzero(spans != 1), len(self._part_rows)
        linked = Program(
            cost=program.cost[linking],
            offset=program.offset,
            matrix=self._links[rows],
            row_lower=program.row_lower[rows],
            row_upper=program.row_upper[rows],
            lower=program.lower[linking],
            upper=program.upper[linking],
            integer=program.integer[linking],
            design=np.ones(len(linking), dtype=bool),
            tie_cost=np.zeros(len(linking)),
        )
        free = np.full(parts + count, np.inf)
        linked = with_columns(linked, np.repeat([0.0, 1.0], [parts, count]), -free, free)
        summed = np.ones(parts), (np.searchsorted(rows, self._part_rows), len(linking) + np.arange(parts))
        self._program = replace(linked, matrix=linked.matrix + sparse.csr_array(summed, linked.matrix.shape))
        self._groups = self._columns_by_month(program.design[linking] & ~program.integer[linking])
        units = Scaling.of(program)
        self._column_units = np.concatenate(
            [units.columns[linking], units.rows[self._part_rows], np.full(count, money)]
        )
        self._row_units, self._money = units.rows[rows], money

    def _columns_by_month(self, shared: np.ndarray) -> list[np.ndarray]:
        """The columns in each month's cuts, and those that the master's rows tie to that month alone."""
        matrix, count = abs(self._program.matrix), self._own_rows.shape[0]
        by_link = (self._own_rows @ abs(self._links)).toarray() > 0
        in_cuts = np.hstack([by_link, self._part_months == np.arange(count)[:, None], np.eye(count, dtype=bool)])
        shared = np.pad(shared, (0, in_cuts.shape[1] - len(shared)))
        owned = in_cuts & (in_cuts.sum(axis=0) == 1) & ~shared
        while True:
            in_rows = (matrix @ owned.T).T > 0
            reached = ((in_rows & (in_rows.sum(axis=0) == 1)) @ matrix > 0) & ~owned.any(axis=0) & ~shared
            if not (reached := reached & (reached.sum(axis=0) == 1)).any():
                return [np.flatnonzero(each) for each in in_cuts | owned]
            owned |= reached

    def add_cuts(self, found: Solution) -> None:
        duals, sides = multipliers(self._whole, found)
        count, parts, own = self._own_rows.shape[0], len(self._part_rows), self._months != _LINKING
        least = np.bincount(self._months[own], least_terms(self._whole, duals, found.values)[own], count)
        by_part = sparse.csr_array((-duals[self._part_rows], (self._part_months, np.arange(parts))), (count, parts))
        by_link = self._own_rows @ sparse.diags_array(duals) @ self._links
        cuts = sparse.hstack([by_link, by_part, sparse.eye_array(count)], format="csr")
        finite = np.flatnonzero(np.isfinite(least))
        self._program = with_rows(
            self._program, cuts[finite], (least + self._own_rows @ (duals * sides))[finite], np.inf
        )

    def solve(self, control: Control) -> tuple[np.ndarray | None, float]:
        """The best integer values, if any were found, and the lower bound."""
        cuts = np.full(len(self._program.row_lower) - len(self._row_units), self._money)
        scaled = Scaling(1.0, self._column_units, np.append(self._row_units, cuts)).scaled(self._program)
        scaled = replace(scaled, cost=scaled.cost / self._money, offset=scaled.offset / self._money)
        tightened = with_hulls(scaled, self._groups)
        found = Highs(tightened, control, 1.0, mip_max_nodes=_MASTER_NODES).solve()
        if found.status in ("unbounded", "infeasible"):
            # Where a cut cancels a column's cost to nine digits, presolve may take the rest for a ray.
            found = Highs(tightened, control, 1.0, mip_max_nodes=_MASTER_NODES, presolve="off").solve()
        choice = (
            np.round(found.values[np.flatnonzero(self._program.integer)]) + 0.0 if found.status == "solved" else None
        )
        return choice, self._money * found.bound if found.status in ("solved", "stopped") else -math.inf
