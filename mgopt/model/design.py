"""The design block: how much of each component is bought, and what owning it costs."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from functools import partial

import numpy as np

from mgopt.economics import capital
from mgopt.economics.curves import purchase_price, segments
from mgopt.economics.financing import loan_cost_factor, owner_cost
from mgopt.economics.horizon import OperatingYear, installed, purchase_years, working_size
from mgopt.instance.components import Sized
from mgopt.lp.algebra import Linear
from mgopt.model.formulation import Block, Formulation, Refinements
from mgopt.profiles.site import Site

#: The big-M of a size starts at this many times the peak load. It is enlarged if it might cut off the optimum.
_FIRST_BIG_M_PEAKS = 50
#: A cap up to this many times the big-M is used in its place. A larger one would spoil the numerics.
_USABLE_CAP_BIG_MS = 20
#: Stands for a size with no cap, where infinity times no sun would be NaN.
_VAST = 1e30


class Design:
    """Writes the size of every component, and gives those sizes to the operating years."""

    def __init__(self, formulation: Formulation, site: Site, refinements: Refinements) -> None:
        self.block = Block(formulation, ("design",))
        self.site = site
        self.capital_cost = Linear(capital.fixed_capital_cost(site.instance))
        self.area_m2 = Linear()
        self._refinements = refinements
        self._sizes: dict[str, list[Linear]] = {}
        self._year = 1
        self._plants: dict[int, Sized] = {}
        for plant in site.instance.all(Sized):
            self._buy(plant)
        formulation.costs.append(
            (Linear(owner_cost(site.instance, None, capital.project_payments(site.instance))), 1.0)
        )
        formulation.capital_cost = self.capital_cost
        if refinements.grants_cover_capital:
            self._cancel_negative_loan()

    def in_year(self, year: OperatingYear) -> Design:
        """Returns a view of this design whose sizes are those of the given operating year."""
        view = copy.copy(self)
        view._year = year.number
        return view

    def size(self, plant: Sized) -> Linear:
        return installed(self.site.instance, self._sizes[plant.name], self._year)

    def size_range(self, plant: Sized) -> tuple[float, float]:
        """Returns the lower and upper bounds on a component's size."""
        return installed(self.site.instance, self._ranges(plant), self._year)

    def working_size(self, plant: Sized) -> Linear:
        """Returns the part of the size that can run: what is not a reserve margin, and not lost to ageing."""
        return working_size(self.site.instance, plant, self._sizes[plant.name], self._year)

    def at_most(self, capacity: Linear) -> np.ndarray:
        """Returns a big-M for an expression in the sizes. A row that uses it must be written with `has_big_m`."""
        return self._greatest(capacity, self._big_m)

    def at_largest(self, capacity: Linear) -> np.ndarray:
        """Like `at_most`, but uses only the user's own caps. It is huge where a size has none."""
        return self._greatest(capacity, lambda plant: min(self._ranges(plant)[-1][1], _VAST))

    def _greatest(self, capacity: Linear, largest_of: Callable[[Sized], float]) -> np.ndarray:
        rows, columns, coefficients = capacity.entries()
        largest = np.zeros(self.block.formulation.column_count)
        for column in np.unique(columns[coefficients > 0]):
            largest[column] = largest_of(self._plants[column])
        return capacity.constant + np.bincount(rows, coefficients.clip(0) * largest[columns], len(capacity))

    def _ranges(self, plant: Sized) -> list[tuple[float, float]]:
        """Returns the bounds on a component's size at each investment stage."""
        instance = self.site.instance
        if plant.size is not None:
            return [(size, size) for size in (plant.size, *instance.held.get(plant.name, ())[1:])]
        low, high = self._refinements.size_ranges.get(plant.name, (0.0, math.inf))
        stages = len(purchase_years(instance, plant))
        on_sale = plant.existing + stages * plant.size_options[-1] if plant.size_options else math.inf
        return [(max(plant.min_size, plant.existing, low), min(_cap(plant), high, on_sale))] * stages

    def _buy(self, plant: Sized) -> None:
        """Writes a component's size at each investment stage, and adds the present value of owning it to the cost.

        kept:  size[stage] >= size[stage - 1]
        """
        instance, formulation = self.site.instance, self.block.formulation
        project, sizes, before, known_before = instance.project, [], Linear(plant.existing), plant.existing
        after_tax = partial(owner_cost, instance, plant)
        existing_price = purchase_price(instance, plant, plant.existing)
        cost = Linear(after_tax(capital.existing_plant_payments(project, plant, existing_price)))
        cost += after_tax(capital.fixed_om_payments(project, plant, plant.existing))
        for year, (smallest, largest) in zip(purchase_years(instance, plant), self._ranges(plant), strict=False):
            block = self.block.child(plant.name if year == 1 else f"{plant.name} from year {year}")
            size = block.variable("size", lower=smallest, upper=largest)
            new = size - before
            if year > 1 and plant.size is None:
                block.constrain("kept", new >= 0.0, "Plant is added to, and never taken away.")
            price = self._price(block, plant, new, smallest - known_before)
            cost += after_tax(capital.new_plant_payments(project, plant, 1.0, after_years=year - 1)) * price
            cost += after_tax(capital.fixed_om_payments(project, plant, 1.0, year - 1)) * new
            if year == 1:
                rebate = self._rebate(block, plant, new)
                cost += after_tax(capital.rebate_payments(1.0)) * rebate
                self.capital_cost += capital.capital_cost_factor(project, plant) * price - rebate
            sizes.append(size)
            before, known_before = size, smallest
        self._sizes[plant.name] = sizes
        formulation.stages[plant.name] = [int(size.columns[0]) for size in sizes]
        self._plants.update(dict.fromkeys(formulation.stages[plant.name], plant))
        formulation.costs.append((cost, plant.priority_weight))
        self.area_m2 += plant.area_m2_per_size * sizes[-1]

    def _rebate(self, block: Block, plant: Sized, new: Linear) -> Linear:
        """Returns the rebate on new plant. Under a cap it is a variable, which the optimiser raises as far as it may.

        rebate_earned:  rebate <= rebate_per_size * new, where rebate <= max_rebate
        """
        if plant.max_rebate is None:
            return plant.rebate_per_size * new
        rebate = block.variable("rebate", upper=plant.max_rebate)
        block.constrain("rebate_earned", rebate <= plant.rebate_per_size * new, "The rebate is paid on new plant.")
        return rebate

    def _cancel_negative_loan(self) -> None:
        """Takes back the part of the loan that would be negative, because the grants exceed the capital cost.

            excess_grant:  spare_grant >= -capital_cost, where spare_grant >= 0

        For a loan that lowers the cost this is an equation, so that grants cannot be called spare to claim more of it.
        """
        spare, cost_factor = self.block.variable("spare_grant"), loan_cost_factor(self.site.instance)
        relation = spare >= -self.capital_cost if cost_factor > 0 else spare == -self.capital_cost
        self.block.constrain("excess_grant", relation, "Nothing is borrowed where the grants cover the capital cost.")
        self.block.formulation.costs.append((cost_factor * spare, 1.0))

    def _price(self, block: Block, plant: Sized, new: Linear, fixed_new: float) -> Linear:
        """Returns the price of one purchase in today's money. `fixed_new` is the amount bought if the size is fixed.

        whole_units:  new == unit_size * units, where units is an integer
        """
        instance = self.site.instance
        if plant.size_options and plant.size is None:
            return self._listed_price(block, plant, new)
        if plant.unit_size and plant.size is None:
            units = block.variable("units", integer=True)
            block.constrain("whole_units", new == plant.unit_size * units, "New plant comes in whole units.")
        if not plant.capex_curve:
            return purchase_price(instance, plant, 1.0) * new
        if plant.size is None:
            return self._curve_price(block, plant, new)
        return Linear(purchase_price(instance, plant, fixed_new))

    def _listed_price(self, block: Block, plant: Sized, new: Linear) -> Linear:
        """Returns the price of one size from a list, or of none. The binary `reached[j]` means size j or a larger one.

            listed_size:  new == sum((size[j] - size[j - 1]) * reached[j])
            list_order:   reached[j] <= reached[j - 1]

        A branch on one of these binaries splits the list in two, where one for each size would only rule that one out.
        """
        sizes = np.array([0.0, *(plant.size_options or ())])
        reached = block.variable("reached", np.arange(len(sizes) - 1), upper=1, integer=True)
        block.constrain("listed_size", new == (np.diff(sizes) * reached).sum(), "New plant is of a size on the list.")
        if len(later := np.arange(1, len(reached))):
            meaning = "A size on the list is reached only after the smaller ones."
            block.constrain("list_order", reached[later] <= reached[later - 1], meaning)
        if not plant.capex_curve:
            return purchase_price(self.site.instance, plant, 1.0) * new
        return (np.diff([purchase_price(self.site.instance, plant, size) for size in sizes]) * reached).sum()

    def _curve_price(self, block: Block, plant: Sized, new: Linear) -> Linear:
        """Returns the price on a piecewise-linear cost curve, whose segments j must fill in order.

            curve_total:  new == sum(segment[j])
            curve_fill:   segment[j] >= width[j] * reached[the next stretch]
            curve_open:   segment[j] <= width[j] * reached[its own stretch]
            curve_tail:   segment[j] <= M * reached[its own stretch], for a segment that ends beyond the size's big-M

        A stretch is a run of segments whose price does not fall. Within one, the solver fills the cheaper segments
        first by itself, so only the start of a new stretch needs a binary.
        """
        assert plant.capex_curve
        room = _cap(plant) - plant.existing
        pieces = [piece for piece in segments(self.site.instance.curves[plant.capex_curve]) if piece.start < room]
        if not pieces:
            return Linear()
        starts, widths, prices = (np.array(values) for values in zip(*pieces, strict=True))
        filled = block.variable("segment", np.arange(len(pieces)), upper=widths)
        block.constrain("curve_total", new == filled.sum(), "New plant is the sum of the cost curve's segments.")

        run = np.cumsum(np.append(False, prices[1:] < prices[:-1] * (1 - 1e-12)))
        if run[-1]:
            reached = block.variable("reached", np.arange(run[-1]), upper=1, integer=True).columns
            # No segment is opened wider than the size can reach, for a huge width would leak through the binary.
            reach = np.maximum(self._big_m(plant) - plant.existing - starts, 0.0)
            before, within, beyond = (
                np.flatnonzero(chosen)
                for chosen in (run < run[-1], (run > 0) & (widths <= reach), (run > 0) & (widths > reach))
            )
            block.constrain(
                "curve_fill",
                filled[before] >= widths[before] * Linear.of_columns(reached[run[before]]),
                "A cheaper stretch of the curve is reached only when the one before it is full.",
            )
            if len(within):
                block.constrain(
                    "curve_open",
                    filled[within] <= widths[within] * Linear.of_columns(reached[run[within] - 1]),
                    "A stretch of the curve is used only when it is reached.",
                )
            if len(beyond):
                block.constrain(
                    "curve_tail",
                    filled[beyond] <= reach[beyond] * Linear.of_columns(reached[run[beyond] - 1]),
                    "The curve's far end is used only when it is reached.",
                    has_big_m=True,
                )
        return (prices * filled).sum()

    def _big_m(self, plant: Sized) -> float:
        """Returns a finite bound on the size. One that is not the user's own is recorded, and checked after solving."""
        curve_end = self.site.instance.curves[plant.capex_curve][-1][0] if plant.capex_curve else 0.0
        usual = _FIRST_BIG_M_PEAKS * float(self.site.load_kw.max())
        stated = max(plant.min_size, plant.existing + max(min(curve_end, usual), plant.smallest_purchase))
        first = max(usual, 4 * stated)
        big_m, cap = self._refinements.big_m_values.get(plant.name, first), self._ranges(plant)[-1][1]
        if cap <= _USABLE_CAP_BIG_MS * big_m or plant.size is not None:
            return cap
        self.block.formulation.big_m_values[plant.name] = big_m
        return big_m


def _cap(plant: Sized) -> float:
    return next((bound for bound in (plant.size, plant.max_size) if bound is not None), math.inf)
