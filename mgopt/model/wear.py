"""Wear: the cost of replacing plant early because of its running hours or its cycles."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from mgopt.economics.curves import lowest_mean_price, purchase_price
from mgopt.economics.financing import after_tax_share
from mgopt.economics.horizon import OperatingYear
from mgopt.economics.wear import wear_lines
from mgopt.instance.components import Sized
from mgopt.lp.algebra import Linear
from mgopt.model.design import Design
from mgopt.model.formulation import Block


class Wear(NamedTuple):
    plant: Sized
    year: OperatingYear
    worn_per_year: Linear
    most_wear_per_year: float


def write_wear(design: Design, uses: Sequence[Wear]) -> None:
    """Adds the cost of wear to the objective. In each scenario, plant wears at its mean rate over the project."""
    grouped: dict[tuple[str, int], list[Wear]] = defaultdict(list)
    for use in uses:
        grouped[use.plant.name, use.year.scenario].append(use)
    for (name, scenario), own in grouped.items():
        plant, chance = own[0].plant, sum(use.year.share for use in own)
        worn = sum((use.year.share / chance * use.worn_per_year for use in own), Linear())
        block = design.block.child(f"{name} in scenario {scenario}" if scenario else name)
        borne = chance * after_tax_share(design.site.instance.finance, "replacement")
        cost = borne * _wear_cost(design, block, plant, worn, own[0].most_wear_per_year)
        block.formulation.costs.append((cost, plant.priority_weight))
        block.formulation.wear_costs[name] = cost + block.formulation.wear_costs.get(name, 0.0)


def _wear_cost(design: Design, block: Block, plant: Sized, worn_per_year: Linear, most_wear_per_year: float) -> Linear:
    """Returns the cost of wear, bounded below by lines j that lie under the exact cost.

        use:   worn_per_year == running kW-hours / lifetime_hours, or kWh drawn / lifetime_cycles
        wear:  cost >= intercept[j] * size + slope[j] * worn_per_year

    The exact cost is the size times a function of `worn_per_year / size`, so each line stays linear in both.
    """
    project, size = design.site.instance.project, design.size(plant)
    intercepts, slopes, least = wear_lines(project, plant, _prices(design, plant), most_wear_per_year)
    # Where age ends the life first, more use is free. The tie cost lets the tie-break remove use that is not needed.
    worn = block.variable("worn_per_year", tie_cost=1)
    block.constrain("use", worn == worn_per_year, "Running hours, or energy drawn, wear the plant out.")
    scale = float(slopes.max()) or 1.0
    cost = scale * block.variable("wear_cost")
    if least:
        cost += least * size
    block.constrain(
        "wear",
        (cost - intercepts * size - slopes * worn) / scale >= 0.0,
        "Plant that wears out before its age ends it is replaced sooner.",
    )
    return cost


def _prices(design: Design, plant: Sized) -> tuple[tuple[float, float], ...]:
    """Returns the prices of new and of existing plant in one unit of size, for each extreme mix of the two."""
    instance = design.site.instance
    existing_price = purchase_price(instance, plant, plant.existing)
    if plant.size:
        return (
            (purchase_price(instance, plant, plant.size - plant.existing) / plant.size, existing_price / plant.size),
        )
    listed = (purchase_price(instance, plant, size) / size for size in plant.size_options or ())
    all_new = (min(listed, default=lowest_mean_price(instance, plant)), 0.0)
    return (all_new, (0.0, existing_price / plant.existing)) if plant.existing else (all_new,)
