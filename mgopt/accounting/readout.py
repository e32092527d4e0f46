"""Sizes and dispatch read from a solved model, entered in the ledger and audited."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from mgopt.accounting.accounts import enter_added_cost, joined, wear_costs, year_ledger
from mgopt.accounting.audit import audit, check_optimality
from mgopt.instance.components import Sized
from mgopt.model.ledger import Ledger
from mgopt.optimise.optimum import Optimum
from mgopt.solver.certificate import cost_rounding

#: Values closer to zero than this share of the peak load are the solver's rounding.
_ROUNDING = 1e-11


def audited_ledger(optimum: Optimum) -> Ledger:
    plan, years, rounding = solved_plan(optimum), [], _rounding(optimum)
    for year in optimum.formulation.years:
        dispatch = {}
        for flow, expression in year.flows:
            series = expression.evaluate(optimum.values)
            # A flow that is negative by more than rounding is cleared too, and the audit's balances then fail.
            dispatch[flow.column] = np.where(series > rounding, series, 0.0)
        years.append(year_ledger(year.site, plan, dispatch))
    ledger = joined(years)
    check_optimality(ledger, optimum)
    rounding = cost_rounding(optimum.priced, optimum.values)
    if abs(added := float(optimum.formulation.added_cost.evaluate(optimum.values)[0])) > rounding:
        enter_added_cost(ledger, added)
    audit(ledger, exact_objective(optimum, ledger), rounding, extended=optimum.extend is not None)
    return ledger


def solved_plan(optimum: Optimum) -> dict[str, tuple[float, ...]]:
    """By component, its size at each of its stages."""
    plan = {}
    for plant in optimum.site.instance.all(Sized):
        sizes = [plant.existing]
        for column in optimum.formulation.stages[plant.name]:
            sizes.append(_size(plant, sizes[-1], optimum.values[column], _rounding(optimum)))
        plan[plant.name] = tuple(sizes[1:])
    return plan


def modelled_wear(optimum: Optimum) -> dict[str, float]:
    return {name: float(cost.evaluate(optimum.values)[0]) for name, cost in optimum.formulation.wear_costs.items()}


def exact_objective(optimum: Optimum, ledger: Ledger) -> float:
    """The solver's cost, with the exact cost of wear in place of the model's."""
    return objective_with_wear(optimum, wear_costs(ledger))


def objective_with_wear(optimum: Optimum, exact: Mapping[str, float]) -> float:
    """The solver's cost, with these costs of wear, by component, in place of the model's, and no loss penalty."""
    instance, penalty = optimum.site.instance, float(optimum.formulation.loss_penalty.evaluate(optimum.values)[0])
    return (
        optimum.solution.objective
        - penalty
        + sum(
            instance.named(Sized, name).priority_weight * (exact[name] - modelled)
            for name, modelled in modelled_wear(optimum).items()
        )
    )


def _rounding(optimum: Optimum) -> float:
    return _ROUNDING * (float(optimum.site.load_kw.max()) or 1.0)


def _size(plant: Sized, before: float, solved: float, rounding: float) -> float:
    """The solver's value, rounded to a size that is on sale where it differs only by rounding error."""
    step = plant.smallest_purchase
    whole = before + (plant.nearest_purchase(solved - before) if step else 0.0)
    return float(whole if abs(solved - whole) <= max(1e-6 * step, rounding) else solved)
