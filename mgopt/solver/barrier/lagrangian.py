"""A lower bound on the optimum from any row duals, which need not be those of a dual feasible iterate.

In the notation of `newton`, the best duals of the upper bounds for given row duals y are

    z_w = max(A'y - cost, 0)        z_v = max(B'y + U'z_w - link_cost, 0)

They give the bound `rhs @ y - upper @ z_w - link_upper @ z_v + offset`, if no column without an upper bound has a
negative reduced cost. The penalty on sizes makes theirs slightly negative. The duals are then mixed with those for
y = 0, under which a size's reduced cost is usually its whole cost.
"""

from __future__ import annotations

import math

import numpy as np

from mgopt.solver.barrier.newton import NewtonSystem

#: A scaled reduced cost that is less negative than this is rounding.
_ROUNDING = 1e-11


class LagrangianBound:
    """The form must have no free columns, because their artificial bounds would count."""

    def __init__(self, newton: NewtonSystem) -> None:
        self._newton = newton
        self._at_zero = self._evaluate(np.zeros(len(newton.form.rhs)))

    def __call__(self, row_duals: np.ndarray) -> float:
        """The bound in the program's units, or minus infinity if these duals give none."""
        (bound, reduced), (zero_bound, zero_reduced) = self._evaluate(row_duals), self._at_zero
        if (negative := reduced < -_ROUNDING).any():
            if not (zero_reduced[negative] > 0).all():
                return -math.inf
            share = float((zero_reduced[negative] / (zero_reduced[negative] - reduced[negative])).min())
            bound, reduced = share * bound + (1 - share) * zero_bound, share * reduced + (1 - share) * zero_reduced
        return bound if reduced.min(initial=0.0) >= -_ROUNDING else -math.inf

    def _evaluate(self, row_duals: np.ndarray) -> tuple[float, np.ndarray]:
        """The dual objective, and the reduced costs of the columns that have no upper bound."""
        newton, form, bounded = self._newton, self._newton.form, self._newton.bounded_links
        reduced = form.cost - newton.transposed @ row_duals
        upper_duals = np.maximum(-reduced[: form.bounded_count], 0.0)
        links = form.link_cost - newton.links_transposed @ row_duals - newton.slopes_transposed @ upper_duals
        link_terms = form.link_upper[bounded] @ np.minimum(links[bounded], 0.0)
        bound = form.rhs @ row_duals - form.upper @ upper_duals + link_terms + form.offset
        return float(bound * form.cost_unit), np.append(reduced[form.bounded_count :], np.delete(links, bounded))
