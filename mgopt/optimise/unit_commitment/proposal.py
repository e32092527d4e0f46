"""A proposed commitment schedule: Nelder-Mead search over the sizes, each scheduled on the surrogate."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize

from mgopt.lp.program import Program
from mgopt.model.formulation import Formulation
from mgopt.optimise.unit_commitment.repair import repair_schedule
from mgopt.optimise.unit_commitment.size_lists import size_lists
from mgopt.optimise.unit_commitment.surrogate import Surrogate, surrogate_bounds, surrogate_prices
from mgopt.optimise.unit_commitment.zones import zones
from mgopt.solver.control import Control

#: The number of intervals of the state of charge, during the search and for the final schedule.
_COARSE_LEVELS, _FINE_LEVELS = 24, 120
_EVALUATIONS_PER_SIZE = 45


def propose(
    formulation: Formulation,
    program: Program,
    values: np.ndarray,
    duals: np.ndarray,
    initial_step: float,
    control: Control,
    *,
    by_bus: bool = False,
) -> np.ndarray:
    """Return the number of running units, by generator of each year and by step.

    The search starts at the sizes in `values`, with a simplex of relative size `initial_step`. `duals` price the
    constraints that the surrogate leaves out. With `by_bus`, each bus is scheduled alone.
    """
    bounds = surrogate_bounds(formulation, program)
    prices = surrogate_prices(formulation, program, duals, bounds)
    parts = [zone for year in formulation.years for zone in zones(year, by_bus=by_bus)]
    surrogates = [Surrogate(zone, program, values, prices, bounds) for zone in parts]
    sizes = np.unique(np.concatenate([surrogate.sizes for surrogate in surrogates]))
    units = {
        int(each.size.entries()[1][0]): each.unit_kw / float(each.size.entries()[2][0])
        for each in formulation.machines
        if each.unit_kw
    }
    free = sizes[program.lower[sizes] < program.upper[sizes]]
    unit = np.array([units.get(int(column), 0.0) for column in free])
    lower, upper = program.lower[free], program.upper[free]
    lists = {int(np.argmax(free == column)): each for column, each in size_lists(formulation).items() if column in free}
    of_machines = {formulation.sizes[each.owner] for each in formulation.machines}
    with_starts = {formulation.sizes[each.owner] for each in formulation.machines if each.starts}
    scale = np.maximum(
        values[free], 2 * np.abs(program.row_upper[formulation.years[0].surrogate_terms.balance_rows]).mean()
    )

    def design_at(scaled: np.ndarray) -> np.ndarray:
        wanted, increment = np.clip(scaled * scale, lower, upper), unit + (unit == 0)
        rounded = increment * np.clip(
            np.round(wanted / increment), np.ceil(lower / increment - 1e-9), np.floor(upper / increment + 1e-9)
        )
        design = values.copy()
        design[free] = np.where(unit > 0, rounded, wanted)
        for place, listed in lists.items():
            design[free[place]] = size = listed.nearest(wanted[place], lower[place], upper[place])[0]
            design[listed.reached] = listed.sizes[1:] <= size
        return design

    def cost(scaled: np.ndarray) -> float:
        bound_penalty = np.abs(scaled - np.clip(scaled, lower / scale, upper / scale)) @ (scale * np.abs(prices[free]))
        if control.stopped:
            return np.inf
        design = design_at(scaled)
        return (
            sum(surrogate.run(design, _COARSE_LEVELS)[0] for surrogate in surrogates)
            + prices[free] @ design[free]
            + sum(prices[listed.reached] @ design[listed.reached] for listed in lists.values())
            + bound_penalty
        )

    best = values[free] / scale
    if len(free) and not control.stopped:
        edges = np.maximum(initial_step, unit / scale)
        edges = np.where(best + edges > upper / scale, -edges, edges)
        for place, listed in lists.items():
            nearest = listed.nearest(values[free[place]], lower[place], upper[place])[:2] / scale[place]
            best[place], edges[place] = nearest[0], nearest[-1] - nearest[0]
        tried = [_minimised(cost, best, edges)]
        # A step to another machine needs other sizes to move with it, so the search is repeated with that one held.
        for place, column in enumerate(free):
            if column in with_starts and unit[place]:
                on_sale = unit[place] * (np.floor(values[column] / unit[place] + 1e-6) + np.arange(2))
            else:
                on_sale = lists[place].sizes if place in lists and column in of_machines else np.zeros(0)
            for size in _either_side(on_sale[(on_sale >= lower[place]) & (on_sale <= upper[place])], values[column]):
                if not np.isclose(size, design_at(tried[0][1])[column]):
                    held = np.arange(len(free)) == place
                    tried.append(_minimised(cost, np.where(held, size / scale, best), edges * ~held))
        best = min(tried, key=lambda each: each[0])[1]
    scheduled = {
        machines: count
        for surrogate in surrogates
        for machines, count in zip(surrogate.machines, surrogate.run(design_at(best), _FINE_LEVELS)[1], strict=True)
    }
    counts = np.array([scheduled[machines] for machines in formulation.machines])
    return repair_schedule(formulation, program, counts, design_at(best), control)


def _minimised(cost: Callable[[np.ndarray], float], start: np.ndarray, edges: np.ndarray) -> tuple[float, np.ndarray]:
    """The least cost that Nelder-Mead finds, and where. A size whose edge of the first simplex is 0 stays as it is."""
    simplex = np.vstack([start, start + np.diag(edges)])
    options = {"initial_simplex": simplex, "maxfev": _EVALUATIONS_PER_SIZE * len(start), "xatol": 0.01, "fatol": np.inf}
    with np.errstate(invalid="ignore"):
        found = minimize(cost, start, method="Nelder-Mead", options=options)
    return float(found.fun), found.x


def _either_side(on_sale: np.ndarray, size: float) -> list[float]:
    """The sizes on sale next below and next above this one. There are none if it is itself on sale."""
    return [] if np.isclose(on_sale, size).any() else [*on_sale[on_sale < size][-1:], *on_sale[on_sale > size][:1]]
