"""Mehrotra's predictor-corrector method (SIAM J. Optim. 2, 1992) on the bordered form.

In the notation of `newton`, the barrier parameter is mu = mean(p * z). Each iteration factorises once and solves twice.
The predictor aims at mu = 0, and its longest feasible step would reach mu_affine. The corrector then aims at sigma *
mu, with sigma = (mu_affine / mu)^3, and includes the predictor's second-order term dp * dz. Iterates keep p and z
positive, but satisfy the equations only in the limit. That allows the long steps of `_advance`, which save up to half
of the iterations.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mgopt.solver.barrier.bordered import Bordered
from mgopt.solver.barrier.newton import NewtonSystem, Residuals

#: The widest relative gap that counts as solved.
ACCEPTABLE_GAP = 1e-7
_MAX_ITERATIONS = 200
#: The method has stalled when the step lengths of this many iterations add up to less than this.
_STALL_ITERATIONS, _MIN_TOTAL_STEP = 15, 0.05
#: Above this `NewtonSystem.work`, a general solver is as fast.
_MAX_WORK = 200**2
#: The fraction of the step to the boundary that is taken, before and after the gap falls to `_FINAL_GAP`. Cautious
#: early steps keep the iterates central, which allows longer steps later.
_STEP_FRACTION, _FINAL_STEP_FRACTION, _FINAL_GAP = 0.9, 0.995, 1e-4
#: Before that gap, at most this many steps are long. They ignore this share of the entries, as estimated from a sample,
#: and leave each entry at least this share of its value.
_LONG_STEPS, _BLOCKING_SHARE, _SAMPLE_STRIDE, _LEAST_SHARE_LEFT = 50, 0.005, 7, 0.3
#: Only a step that would be shorter than this is made long.
_SHORT_STEP = 0.5
#: A starting point that is too small gives short steps. If this many iterations leave this share of the primal
#: residual, the method restarts once, from a point this many times larger.
_TRIAL_ITERATIONS, _RESTART_RESIDUAL, _RESTART_FACTOR = 9, 0.07, 30.0
#: Early iterations add a penalty on sizes, of this multiple of `_size_barrier_gradient`, until the gap is this small. A
#: multiple of 2 would cancel the barrier terms of both bounds of each flow.
_SIZE_PENALTY, _SIZE_PENALTY_GAP = 1.6, 1e-5
#: With more sizes than this, as on a network, each is a small share of the cost and settles late, and some entry blocks
#: nearly every predictor. The final steps then start at the later gap. Until the early gap the predictor's step is long
#: too, and only until then are sizes penalised.
_FEW_SIZES, _LATE_FINAL_GAP, _EARLY_GAP = 12, 1e-7, 1e-3
#: Sigma then stays in this range, and each second-order term within this multiple of mu, or long steps may diverge.
_SIGMA_RANGE, _MOST_SECOND_ORDER = (0.1, 0.7), 30.0
#: After the early gap, one more solve aims to keep each product p * z within this factor of its target. Fewer entries
#: then block the next predictor, so sigma is smaller.
_CENTRAL_FACTOR = 10.0
#: A bound is clearly active or inactive where its slack and its dual differ by this factor. A few may be neither.
_CLEAR_RATIO, _FEW_DOUBTFUL = 100.0, 20
#: Feasibility tolerances on the scaled residuals.
_PRIMAL_TOLERANCE, _DUAL_TOLERANCE = 1e-6, 1e-9
#: A scaled cost per step above this is taken to be a penalty, or an option that is not meant to be used.
_PROHIBITIVE_COST = 1e3


@dataclass(frozen=True, eq=False)
class Iterate:
    """A primal-dual point (p, z, y). Its arrays are scaled, and its objective values are in the program's units."""

    newton: NewtonSystem
    primal: np.ndarray
    dual: np.ndarray
    row_dual: np.ndarray
    cost: float
    dual_cost: float
    primal_feasible: bool
    dual_feasible: bool
    #: The complementarity gap `p @ z`, as a share of the cost.
    gap: float
    #: The 1-norm of the residual of the equations.
    primal_residual: float

    @property
    def _free(self) -> np.ndarray:
        """The entries of the free columns, which the bordered form gave a lower bound."""
        return np.append(self.newton.form.free_x, self.newton.s.start + self.newton.form.free_s)

    @property
    def at_artificial_bound(self) -> bool:
        """Whether a free column is held by its lower bound."""
        return bool((self.primal[self._free] < self.dual[self._free]).any())

    @property
    def bound(self) -> float:
        """A lower bound on the optimum: the dual objective, if the point is dual feasible without artificial bounds."""
        unheld = (self.dual[self._free] <= _DUAL_TOLERANCE).all() or (
            self.gap <= ACCEPTABLE_GAP and not self.at_artificial_bound
        )
        return self.dual_cost if self.dual_feasible and unheld else -math.inf

    @property
    def is_sharp(self) -> bool:
        """Whether all but a few bounds are clearly active or clearly inactive."""
        ratios = self.primal / self.dual
        return bool(((ratios > 1 / _CLEAR_RATIO) & (ratios < _CLEAR_RATIO)).sum() <= _FEW_DOUBTFUL)

    def within(self, gap: float) -> bool:
        """Whether the point is primal and dual feasible, with at most this relative gap."""
        return self.primal_feasible and self.dual_feasible and self.gap <= gap

    def values(self) -> np.ndarray:
        return self.newton.form.values(self.primal[self.newton.x], self.primal[self.newton.s])

    def row_duals(self) -> np.ndarray:
        return self.newton.form.row_duals(self.row_dual, self.dual[self.newton.w])

    def active_set(self, margin: float = 1.0, near: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
        """Mark the columns and rows at their lower and at their upper bounds: `margin * p < max(z, near)`."""
        newton, active = self.newton, margin * self.primal < np.maximum(self.dual, near)
        s_at_upper = np.zeros(len(newton.form.link_upper))
        s_at_upper[newton.bounded_links] = active[newton.v]
        return newton.form.active_set(active[newton.x], active[newton.w], active[newton.s], s_at_upper)


def iterates(form: Bordered, start: np.ndarray | None = None, *, penalise_sizes: bool = False) -> Iterator[Iterate]:
    """Yield iterates until the method stalls, or none if the band or the border is too wide. The caller stops it.

    `start` is a feasible point of the program. `penalise_sizes` saves up to half of the iterations, but the iterates
    are then not dual feasible until the gap is small.
    """
    newton = NewtonSystem(form)
    if newton.work > _MAX_WORK:
        return
    if start is not None:
        yield from _predictor_corrector(newton, *_warm_start(newton, start))
        return
    # Where the only costs are on relaxing a few limits, sizes tend to be large.
    magnitude = 1.0 if form.cost.any() or form.link_cost.all() else 10.0
    for restart_factor in (_RESTART_FACTOR, None):
        first_residual = math.inf
        for count, point in enumerate(_predictor_corrector(newton, *_cold_start(newton, magnitude), penalise_sizes)):
            yield point
            first_residual = point.primal_residual if count == 0 else first_residual
            slow = count == _TRIAL_ITERATIONS and point.primal_residual > _RESTART_RESIDUAL * first_residual
            if restart_factor and slow:
                magnitude *= restart_factor
                break
        else:
            return


def _predictor_corrector(
    newton: NewtonSystem, primal: np.ndarray, dual: np.ndarray, penalise_sizes: bool = False
) -> Iterator[Iterate]:
    row_dual = np.zeros(len(newton.form.rhs))
    steps: list[float] = []
    # The monthly peaks of a demand charge bound flows too, but the settings for many sizes make such a site stall.
    many_sizes = np.count_nonzero(np.diff(newton.slopes.indptr)[newton.form.link_is_design]) > _FEW_SIZES
    final_gap, penalty_gap = (_LATE_FINAL_GAP, _EARLY_GAP) if many_sizes else (_FINAL_GAP, _SIZE_PENALTY_GAP)
    for _ in range(_MAX_ITERATIONS):
        residual = _residuals(newton, primal, dual, row_dual)
        point = _evaluate(newton, primal, dual, row_dual, residual)
        complementarity = primal @ dual
        if not math.isfinite(complementarity):
            return
        yield point
        if len(steps) > _STALL_ITERATIONS and sum(steps[-_STALL_ITERATIONS:]) < _MIN_TOTAL_STEP:
            return
        try:
            newton.factorise(dual / primal)
            # Predictor
            d_primal, d_dual, _ = newton.direction(-dual, residual)
            if many_sizes and point.gap > _EARLY_GAP:
                step, dual_step = _long_step(primal, d_primal), _long_step(dual, d_dual)
            else:
                step, dual_step = min(_max_step(primal, d_primal), 1), min(_max_step(dual, d_dual), 1)
            predicted = (
                complementarity + step * (d_primal @ dual) + dual_step * (primal @ d_dual + step * (d_primal @ d_dual))
            )
            # Corrector
            sigma, second_order = min(max((predicted / complementarity) ** 3, 1e-4), 1), d_primal * d_dual
            if many_sizes:
                sigma = min(max(sigma, _SIGMA_RANGE[0] if point.gap > final_gap else 0.0), _SIGMA_RANGE[1])
                most = _MOST_SECOND_ORDER * complementarity / len(primal)
                second_order.clip(-most, most, out=second_order)
            target_mu = sigma * complementarity / len(primal)
            if penalise_sizes and point.gap > penalty_gap:
                penalty = _SIZE_PENALTY * target_mu * _size_barrier_gradient(newton, primal)
                residual = replace(residual, dual_s=residual.dual_s + penalty)
            target = np.subtract(target_mu, second_order, out=second_order)
            target /= primal
            target -= dual
            d_primal, d_dual, d_row_dual = newton.direction(target, residual)
            if many_sizes and point.gap < _EARLY_GAP:
                target += _centrality_correction(primal + d_primal, dual + d_dual, target_mu, most) / primal
                d_primal, d_dual, d_row_dual = newton.direction(target, residual)
        except np.linalg.LinAlgError:
            return
        fraction = _STEP_FRACTION if point.gap > final_gap else _FINAL_STEP_FRACTION
        long = point.gap > final_gap and len(steps) < _LONG_STEPS
        primal, step = _advance(primal, d_primal, fraction, long)
        dual, dual_step = _advance(dual, d_dual, fraction, long)
        row_dual = row_dual + dual_step * d_row_dual
        steps.append(max(step, dual_step))


def _centrality_correction(primal: np.ndarray, dual: np.ndarray, target_mu: float, most: float) -> np.ndarray:
    """Gondzio's corrector: the change that brings each product p * z of a trial point near to `target_mu`."""
    products = primal * dual
    change = products.clip(target_mu / _CENTRAL_FACTOR, target_mu * _CENTRAL_FACTOR)
    change -= products
    return change.clip(-_CENTRAL_FACTOR * target_mu, most, out=change)


def _advance(values: np.ndarray, direction: np.ndarray, fraction: float, long: bool) -> tuple[np.ndarray, float]:
    """Take `fraction` of the step to the boundary, and return the new values and the step's length.

    A few entries in a thousand usually block a step that suits all the others. A `long` step ignores them, and stops
    each entry at a share of its value. That leaves a residual in the equations, which later steps remove.
    """
    rates = direction / values
    step = fraction / max(-float(rates.min()), fraction)
    if long and step < _SHORT_STEP:
        step = _unblocked_step(rates[::_SAMPLE_STRIDE], fraction)
        np.maximum(rates, (_LEAST_SHARE_LEFT - 1) / step, out=rates)
    rates *= step
    rates += 1
    rates *= values
    return rates, step


def _long_step(values: np.ndarray, direction: np.ndarray) -> float:
    """The length of the long step that `_advance` would take."""
    rates = direction / values
    step = _STEP_FRACTION / max(-float(rates.min()), _STEP_FRACTION)
    return step if step >= _SHORT_STEP else _unblocked_step(rates[::_SAMPLE_STRIDE], _STEP_FRACTION)


def _unblocked_step(sample: np.ndarray, fraction: float) -> float:
    """The step that suits all but the fastest falling of a sample of relative rates of change."""
    ignored = int(_BLOCKING_SHARE * len(sample))
    return fraction / max(-float(np.partition(sample, ignored)[ignored]), fraction)


def _size_barrier_gradient(newton: NewtonSystem, primal: np.ndarray) -> np.ndarray:
    """How strongly the barrier terms of the variable upper bounds push each costed size upwards, per unit of mu.

    A size bounds a flow in every step, so the central path starts at sizes that are far too large, and comes down in
    many short steps. A penalty in proportion to mu cancels most of this gradient.
    """
    uppers = primal[newton.x][: newton.form.bounded_count] + primal[newton.w]
    return np.where(newton.form.link_cost > 0, newton.slopes_transposed @ (1 / uppers), 0.0)


def _cold_start(newton: NewtonSystem, magnitude: float) -> tuple[np.ndarray, np.ndarray]:
    """A starting point (p, z): flows of `magnitude`, sizes three times that, and duals scaled to the costs."""
    form, primal, dual = newton.form, np.full(newton.size, magnitude), np.ones(newton.size)
    primal[newton.s] = 3 * magnitude
    primal[newton.x] = x = form.with_initial_slacks(primal[newton.x], primal[newton.s])
    primal[newton.w] = np.maximum(
        form.upper + form.upper_slopes @ primal[newton.s] - x[: form.bounded_count], magnitude
    )
    primal[newton.v] = np.maximum(form.link_upper[newton.bounded_links] - 3 * magnitude, magnitude)
    dual[newton.x] = np.minimum(3 * magnitude / x, 1) + np.abs(form.cost)
    dual[newton.s] = np.maximum(np.abs(form.link_cost), 1)
    for slacks in (newton.w, newton.v):
        dual[slacks] = np.minimum(3 * magnitude / primal[slacks], 1)
    # A column with a prohibitive cost starts near zero, where it is likely to end.
    primal /= np.maximum(dual / _prohibitive_costs(newton), 1)
    return primal, magnitude * dual


def _prohibitive_costs(newton: NewtonSystem) -> np.ndarray:
    """For each primal entry, the scaled cost above which it is unlikely to be used."""
    limits = np.full(newton.size, _PROHIBITIVE_COST)
    limits[newton.s] *= newton.form.band_rows
    return limits


def _warm_start(newton: NewtonSystem, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A starting point (p, z) with p * z = 1, made by moving a feasible point away from its bounds."""
    form, (x, s) = newton.form, newton.form.scaled(values)
    slacks = form.upper + form.upper_slopes @ s - x[: form.bounded_count], (form.link_upper - s)[newton.bounded_links]
    primal = np.maximum(np.concatenate([x, slacks[0], s, slacks[1]]), 0.01)
    return primal, 1 / primal


def _residuals(newton: NewtonSystem, primal: np.ndarray, dual: np.ndarray, row_dual: np.ndarray) -> Residuals:
    form, x, s, links = newton.form, primal[newton.x], primal[newton.s], newton.bounded_links
    dual_x = form.cost - newton.transposed @ row_dual - dual[newton.x]
    dual_x[: form.bounded_count] += dual[newton.w]
    dual_s = (
        form.link_cost - newton.links_transposed @ row_dual - newton.slopes_transposed @ dual[newton.w] - dual[newton.s]
    )
    dual_s[links] += dual[newton.v]
    return Residuals(
        primal_rows=form.rhs - form.matrix @ x - newton.links @ s,
        primal_upper=form.upper + newton.slopes @ s - x[: form.bounded_count] - primal[newton.w],
        primal_link_upper=form.link_upper[links] - s[links] - primal[newton.v],
        dual_x=dual_x,
        dual_s=dual_s,
    )


def _evaluate(
    newton: NewtonSystem, primal: np.ndarray, dual: np.ndarray, row_dual: np.ndarray, residual: Residuals
) -> Iterate:
    """Compute the objectives and the gap of a point, and test its residuals."""
    form = newton.form
    cost = form.cost @ primal[newton.x] + form.link_cost @ primal[newton.s] + form.offset
    upper_terms = form.upper @ dual[newton.w] + form.link_upper[newton.bounded_links] @ dual[newton.v]
    dual_cost = form.rhs @ row_dual - upper_terms + form.offset
    dual_norm = 1 + _max_norm(row_dual)
    return Iterate(
        newton,
        primal,
        dual,
        row_dual,
        cost=float(cost * form.cost_unit),
        dual_cost=float(dual_cost * form.cost_unit),
        primal_feasible=_max_norm(residual.primal_rows, residual.primal_upper, residual.primal_link_upper)
        <= _PRIMAL_TOLERANCE,
        dual_feasible=bool(
            (np.abs(residual.dual_s) <= _DUAL_TOLERANCE * (dual_norm * len(row_dual) + np.abs(form.link_cost))).all()
            and (np.abs(residual.dual_x) <= _DUAL_TOLERANCE * (dual_norm + np.abs(form.cost))).all()
        ),
        gap=float(primal @ dual) / max(abs(cost), 1e-3),
        primal_residual=float(np.abs(residual.primal_rows).sum()),
    )


def _max_norm(*arrays: np.ndarray) -> float:
    return float(max(max(array.max(initial=0.0), -array.min(initial=0.0)) for array in arrays))


def _max_step(values: np.ndarray, direction: np.ndarray) -> float:
    """The ratio test: the step along `direction` at which the first value reaches zero."""
    return 1 / max(-float((direction / values).min()), 1e-30)
