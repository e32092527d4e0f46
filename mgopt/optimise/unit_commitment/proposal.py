"""Sizes and a schedule that suit each other, by Nelder and Mead's search on the outline."""

from __future__ import annotations

import numpy as np
from scipy.optimize import minimize

from mgopt.lp.program import Program
from mgopt.model.formulation import Formulation
from mgopt.optimise.unit_commitment.repair import repaired
from mgopt.optimise.unit_commitment.surrogate import Surrogate, surrogate_bounds, surrogate_prices
from mgopt.solver.control import Control

#: The levels of the store while sizes are sought, and for the schedule that is proposed.
_ROUGH_LEVELS, _FINE_LEVELS = 24, 120
_TRIALS_PER_SIZE = 45


def propose(
    formulation: Formulation, program: Program, values: np.ndarray, duals: np.ndarray, reach: float, control: Control
) -> np.ndarray:
    """For each generator in each year, the units that run. It starts at `values`, with moves of the share `reach`."""
    bounds = surrogate_bounds(formulation, program)
    prices = surrogate_prices(formulation, program, duals, bounds)
    surrogates = [Surrogate(year, program, values, prices, bounds) for year in formulation.years]
    sizes = np.unique(np.concatenate([surrogate.sizes for surrogate in surrogates]))
    units = {
        int(each.size.entries()[1][0]): each.unit_kw / float(each.size.entries()[2][0])
        for each in formulation.machines
        if each.unit_kw
    }
    free = sizes[program.lower[sizes] < program.upper[sizes]]
    unit = np.array([units.get(int(column), 0.0) for column in free])
    lower, upper = program.lower[free], program.upper[free]
    scale = np.maximum(
        values[free], 2 * np.abs(program.row_upper[formulation.years[0].surrogate_terms.balance_rows]).mean()
    )

    def sized(scaled: np.ndarray) -> np.ndarray:
        wanted, whole = np.clip(scaled * scale, lower, upper), unit + (unit == 0)
        rounded = whole * np.clip(
            np.round(wanted / whole), np.ceil(lower / whole - 1e-9), np.floor(upper / whole + 1e-9)
        )
        design = values.copy()
        design[free] = np.where(unit > 0, rounded, wanted)
        return design

    def cost(scaled: np.ndarray) -> float:
        beyond = np.abs(scaled - np.clip(scaled, lower / scale, upper / scale)) @ (scale * np.abs(prices[free]))
        if control.stopped:
            return np.inf
        design = sized(scaled)
        return (
            sum(surrogate.run(design, _ROUGH_LEVELS)[0] for surrogate in surrogates)
            + prices[free] @ design[free]
            + beyond
        )

    best = values[free] / scale
    if len(free) and not control.stopped:
        moves = np.maximum(reach, unit / scale)
        simplex = np.vstack([best, best + np.diag(np.where(best + moves > upper / scale, -moves, moves))])
        options = {"initial_simplex": simplex, "maxfev": _TRIALS_PER_SIZE * len(free), "xatol": 0.01, "fatol": np.inf}
        with np.errstate(invalid="ignore"):
            best = minimize(cost, best, method="Nelder-Mead", options=options).x
    counts = np.vstack([surrogate.run(sized(best), _FINE_LEVELS)[1] for surrogate in surrogates])
    return repaired(formulation, program, counts, sized(best), control)
