"""The break-even price of each option that is not built: the price below which it would be."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from mgopt.economics import capital
from mgopt.economics.curves import purchase_price
from mgopt.economics.financing import after_tax_share, loan_cost_factor, owner_cost
from mgopt.economics.wear import wear_cost
from mgopt.instance.components import Sized
from mgopt.instance.instance import Instance
from mgopt.instance.scalars import with_values
from mgopt.model.survival.plant import required_steps
from mgopt.optimise.optimum import Optimum
from mgopt.optimise.solve import optimise
from mgopt.solver.control import PROVEN_GAP, Control
from mgopt.solver.methods import solve_program
from mgopt.solver.ranging import Vertex

#: Two small sizes, as shares of the peak load. The first shows what the first kW is worth, and the second is the
#: smallest that the barrier method can resolve.
_SLIVER, _SLICE = 1e-5, 1e-3
_MOST_ROUNDS, _PRECISION = 24, 1e-4


def unbuilt_options(optimum: Optimum, gap: float) -> list[Sized]:
    """The plant that could be built and is not. Empty unless the design is proven: a poor one gives false prices."""
    found = []
    for plant in optimum.site.instance.all(Sized) if optimum.gap <= max(gap, PROVEN_GAP) else ():
        column, *later = optimum.formulation.stages[plant.name]
        room = optimum.compiled.program.upper[column] - plant.existing
        if not later and _new_size(optimum, plant) < 1e-7 and room > 0 and room >= plant.smallest_purchase:
            found.append(plant)
    return found


def break_even_table(optimum: Optimum, prices: Mapping[str, float]) -> pd.DataFrame:
    rows = {}
    for name, price in prices.items():
        plant = optimum.site.instance.named(Sized, name)
        attribute = "capex_curve" if plant.capex_curve else "capex_per_size"
        unit = plant.parameters()[attribute].unit or "times the curve"
        rows[plant.address(attribute)] = (plant.name, unit, _price_now(plant), price)
    return pd.DataFrame(
        list(rows.values()),
        index=pd.Index(list(rows), name="address"),
        columns=["component", "unit", "value", "break_even"],
    )


def break_even_price(optimum: Optimum, name: str, control: Control) -> float:
    """One option's break-even price. It is NaN where a constraint forbids it, and negative where free is too dear."""
    if control.stopped:
        return math.nan
    plant = optimum.site.instance.named(Sized, name)
    if required_steps(optimum.site):
        return _with_outages(optimum, plant, control)
    price = _price_of_first_part(optimum, plant, control)
    # Plant that wears is worked harder as its price falls, so its first part at today's price does not settle it.
    settled = not optimum.has_choices and plant.name not in optimum.formulation.wear_costs
    return price if settled else _with_other_choices(optimum, plant, price, control)


def _with_outages(optimum: Optimum, plant: Sized, control: Control) -> float:
    """The priced LP lacks the survival cuts that new plant would bring, and so would overstate what that is worth.

    The whole case is solved with a small size of it instead. Where that would not settle it, the search starts at zero.
    """
    if optimum.has_choices or plant.name in optimum.formulation.wear_costs or _budget_rows(optimum):
        return _with_other_choices(optimum, plant, 0.0, control)
    site, largest = optimum.site, optimum.compiled.program.upper[optimum.formulation.sizes[plant.name]]
    new = min(_SLICE * float(site.load_kw.max()), largest - plant.existing)
    forced = site.changed(with_values(site.instance, plant, min_size=plant.existing + new))
    other = optimise(forced, control, optimum.extend, like=optimum)
    worth = _cost_per_price(optimum, plant, new, 0.0) - bool(_spare_grant(optimum)) * _loan_per_price(
        optimum, plant, new
    )
    if other.solution.status != "solved" or worth <= 0:
        return math.nan
    return _price_now(plant) - (other.solution.objective - optimum.solution.objective) / worth


def _with_other_choices(optimum: Optimum, plant: Sized, first_price: float, control: Control) -> float:
    """Other whole-number choices may let the option in at a higher price.

    Each design that beats ours at one price breaks even at a higher one, and the last of those is the threshold
    (Dinkelbach's method). Where a trial has no optimum, or a budget or the grants run out sooner, the interval is
    halved.
    """
    low, high, breaks_even = first_price, _price_now(plant), True
    for _ in range(_MOST_ROUNDS):
        trial = (low if low > 0 else 0.0) if breaks_even else (low + high) / 2
        other = optimise(optimum.site.changed(_priced_at(optimum.site.instance, plant, trial)), control, optimum.extend)
        if control.stopped:
            break
        if other.solution.status == "unbounded":
            low, breaks_even = trial, False
        elif (rise := _rise_to_break_even(optimum, other, plant, trial, control.gap)) > 0:
            affordable = _rise_within_budget(other, plant)
            low, breaks_even = trial + min(rise, affordable), rise <= affordable
        elif other.stalled and other.gap > control.gap:
            break  # a design that the search did not find may still beat ours
        elif breaks_even:
            return low
        else:
            high = trial
        if not breaks_even and high - low <= _PRECISION * high:
            return low
    return math.nan


def _rise_to_break_even(ours: Optimum, other: Optimum, plant: Sized, price: float, gap: float) -> float:
    """By how much the price can rise before the other design, found at that price, stops beating ours."""
    if other.solution.status != "solved":
        return 0.0
    our_wear = _wear_per_price(ours, plant, ours.values)
    ours_per_price = _cost_per_price(ours, plant, 0.0, plant.existing) + our_wear
    cost = ours.solution.objective + (price - _price_now(plant)) * ours_per_price
    saved, new = cost - other.solution.objective, _new_size(other, plant)
    if new <= 1e-7 or saved <= 2 * gap * abs(cost):
        return 0.0
    more_wear = _wear_per_price(other, plant, other.values, price) - our_wear
    unborrowed = _loan_per_price(ours, plant, new) if _spare_grant(other) else 0.0
    return saved / (_cost_per_price(ours, plant, new, 0.0) - unborrowed + max(more_wear, 0.0))


def _rise_within_budget(other: Optimum, plant: Sized) -> float:
    """By how much the price can rise before the design exceeds `max_capex`, or before it must start to borrow."""
    program, budget = other.compiled.program, _budget_rows(other)
    room = min([*(program.row_upper[budget] - program.matrix[budget] @ other.values), _spare_grant(other) or math.inf])
    drawn = _capital_per_price(other, plant, _new_size(other, plant))
    return max(float(room), 0.0) / drawn if drawn > 0 else math.inf


def _spare_grant(optimum: Optimum) -> float:
    """By how much the grants exceed the capital cost. It is 0 for an owner who would not borrow anyway."""
    if not optimum.site.instance.finance.debt_fraction:
        return 0.0
    return max(-float(optimum.formulation.capital_cost.evaluate(optimum.values)[0]), 0.0)


def _new_size(optimum: Optimum, plant: Sized) -> float:
    return float(optimum.values[optimum.formulation.sizes[plant.name]]) - plant.existing


def _budget_rows(optimum: Optimum) -> list[int]:
    return [each.rows[0] for each in optimum.formulation.constraints if each.name == "max_capex"]


def _price_of_first_part(optimum: Optimum, plant: Sized, control: Control) -> float:
    """The break-even price of the smallest size on sale, or of a very small size, from the LP forced to build it.

    The reduced cost at zero size cannot be used, because the LP is degenerate there.
    """
    priced, whole, basis = optimum.priced, optimum.compiled.program, optimum.solution.basis
    assert basis
    column, peak_kw = optimum.formulation.sizes[plant.name], float(optimum.site.load_kw.max())
    if smallest := plant.smallest_purchase:
        first = next(
            v.columns[0] for v in optimum.formulation.variables if v.path == ("design", plant.name) and v.integer
        )
        one = solve_program(priced.bounded(first, 1.0, 1.0), control, exactly=False)
        extra_cost = one.objective - optimum.solution.objective if one.status == "solved" else math.nan
        worth = _cost_per_price(optimum, plant, smallest, 0.0)
        worth += _more_wear_per_price(optimum, plant, one.values) if one.status == "solved" else 0.0
        # Grants may take the place of the loan as the price falls, and this estimate must not be too high.
        worth -= max(_loan_per_price(optimum, plant, smallest), 0.0) if _spare_grant(optimum) else 0.0
        # A budget may be all that stands in the way, and the rounds that follow will find that out.
        return _price_now(plant) - extra_cost / worth if worth > 0 else math.nan

    sliver, slice_ = (min(share * peak_kw, whole.upper[column] - plant.existing) for share in (_SLIVER, _SLICE))
    vertex = Vertex(
        priced.bounded(column, plant.existing + sliver, plant.existing + sliver),
        basis,
        control,
        priced.bounded(column, plant.existing + slice_, plant.existing + slice_),
    )
    solution = vertex.solution
    if solution.reduced_costs is None or solution.row_duals is None:
        return math.nan
    # Where a budget binds, the price also draws on that.
    worth = -solution.row_duals[_budget_rows(optimum)].sum() * _capital_per_price(optimum, plant, sliver)
    worth += _cost_per_price(optimum, plant, sliver, 0.0) + _more_wear_per_price(optimum, plant, solution.values)
    worth -= _loan_per_price(optimum, plant, sliver) if _spare_grant(optimum) else 0.0
    return _price_now(plant) - sliver * float(solution.reduced_costs[column]) / worth if worth > 0 else math.nan


def _price_now(plant: Sized) -> float:
    return 1.0 if plant.capex_curve else float(plant.capex_per_size or 0.0)


def _purchase_at_one(instance: Instance, plant: Sized, size: float) -> float:
    """The purchase price of this size, for each unit of the price that is varied."""
    return purchase_price(instance, plant, size) if plant.capex_curve else size


def _capital_per_price(optimum: Optimum, plant: Sized, new: float) -> float:
    """What this much new plant adds to the capital cost, for each unit of the price that is varied."""
    instance = optimum.site.instance
    return capital.capital_cost_factor(instance.project, plant) * _purchase_at_one(instance, plant, new)


def _loan_per_price(optimum: Optimum, plant: Sized, new: float) -> float:
    """The loan's part of `_cost_per_price`, which is not due while there are grants to spare."""
    return loan_cost_factor(optimum.site.instance) * _capital_per_price(optimum, plant, new)


def _cost_per_price(optimum: Optimum, plant: Sized, new: float, existing: float) -> float:
    """What new and existing plant of these sizes add to the objective, for each unit of the price that is varied."""
    instance = optimum.site.instance
    payments = [
        *capital.new_plant_payments(instance.project, plant, _purchase_at_one(instance, plant, new)),
        *capital.existing_plant_payments(instance.project, plant, _purchase_at_one(instance, plant, existing)),
    ]
    return plant.priority_weight * owner_cost(instance, plant, payments)


def _wear_per_price(optimum: Optimum, plant: Sized, values: np.ndarray, price: float | None = None) -> float:
    """What wear adds to the objective at `values`, for each unit of the price that `optimum` was solved at."""
    formulation, price = optimum.formulation, _price_now(plant) if price is None else price
    if plant.name not in formulation.wear_costs:
        return 0.0
    if price > 0:
        return plant.priority_weight * float(formulation.wear_costs[plant.name].evaluate(values)[0]) / price
    # Free plant wears at no cost, so the model's figure says nothing.
    size = float(values[formulation.sizes[plant.name]])
    (worn,) = (v.columns[0] for v in formulation.variables if (v.path[-1], v.name) == (plant.name, "worn_per_year"))
    new_price = _purchase_at_one(optimum.site.instance, plant, size - plant.existing)
    existing_price = _purchase_at_one(optimum.site.instance, plant, plant.existing)
    wear = float(values[worn]) / size if size > 0 else 0.0
    borne = plant.priority_weight * after_tax_share(optimum.site.instance.finance, "replacement")
    return borne * wear_cost(optimum.site.instance.project, plant, new_price, existing_price, wear)


def _more_wear_per_price(optimum: Optimum, plant: Sized, values: np.ndarray) -> float:
    return max(_wear_per_price(optimum, plant, values) - _wear_per_price(optimum, plant, optimum.values), 0.0)


def _priced_at(instance: Instance, plant: Sized, price: float) -> Instance:
    if not plant.capex_curve:
        return with_values(instance, plant, capex_per_size=price)
    name = f"{plant.capex_curve} for {plant.name}"
    curve = tuple((size, cost * price) for size, cost in instance.curves[plant.capex_curve])
    return with_values(replace(instance, curves={**instance.curves, name: curve}), plant, capex_curve=name)
