"""What owning plant costs: purchase, subsidy, rebate, overheads, replacement, salvage, insurance and fixed O&M."""

from __future__ import annotations

import math

from mgopt.economics.discounting import Payment, once, yearly
from mgopt.economics.financing import FIRST_KINDS, owner_cost
from mgopt.economics.horizon import purchase_years
from mgopt.errors import Problem
from mgopt.instance.components import Sized
from mgopt.instance.grid_extension import LINE
from mgopt.instance.instance import Instance
from mgopt.instance.settings import Project

#: A life that divides the project's length, up to rounding, must not buy a replacement on the last day.
_INSTANT_YEARS = 1e-9


def capital_cost_factor(project: Project, plant: Sized) -> float:
    """Money spent at the start for each unit of purchase price."""
    return 1 - plant.subsidy_fraction + project.overhead_fraction


def new_plant_payments(
    project: Project, plant: Sized, price: float, wear_per_year: float = 0.0, after_years: int = 0
) -> list[Payment]:
    """`price` is today's. `wear_per_year` is the share of its life in hours or cycles that it uses up in a year."""
    life = life_years(project, plant, wear_per_year)
    shares = {"capital": 1, "subsidy": -plant.subsidy_fraction, "overhead": project.overhead_fraction}
    return [
        *(_bought(project, plant, kind, after_years, share * price) for kind, share in shares.items()),
        *_keeping_payments(project, plant, price, after_years + life, life, after_years),
    ]


def rebate(plant: Sized, new_size: float) -> float:
    """The rebate on this much new plant, bought at the start."""
    return min(plant.rebate_per_size * new_size, math.inf if plant.max_rebate is None else plant.max_rebate)


def rebate_payments(amount: float) -> list[Payment]:
    return [Payment("rebate", 0, -amount)]


def existing_plant_payments(project: Project, plant: Sized, price: float, wear_per_year: float = 0.0) -> list[Payment]:
    """The payments for existing plant, which lasts for its remaining years, or for one life of use if that is less."""
    first_end_year = min(remaining_years(project, plant), _worn_out_years(project, wear_per_year))
    return _keeping_payments(project, plant, price, first_end_year, life_years(project, plant, wear_per_year))


def life_years(project: Project, plant: Sized, wear_per_year: float = 0.0) -> float:
    """The years between replacements, set by age or by use, whichever ends the life first."""
    return min(plant.lifetime_years or project.lifetime_years, _worn_out_years(project, wear_per_year))


def remaining_years(project: Project, plant: Sized) -> float:
    return project.lifetime_years if plant.existing_remaining_years is None else plant.existing_remaining_years


def fixed_om_payments(project: Project, plant: Sized, size: float, after_years: int = 0) -> list[Payment]:
    return _upkeep(project, "om", plant.om_per_size_year * size, after_years)


def fixed_payments(instance: Instance) -> dict[str, list[Payment]]:
    """By account, what does not depend on the sizes: the project's fixed costs and grants, and any grid extension."""
    project, line = instance.project, line_payments(instance)
    own = [
        Payment("capital", 0, project.fixed_capex),
        Payment("grant", 0, -instance.finance.grant),
        *yearly(project, "om", project.fixed_om_per_year, project.om_escalation_rate),
    ]
    return {project.key: own} | ({LINE: line} if line else {})


def project_payments(instance: Instance) -> list[Payment]:
    """All of `fixed_payments`."""
    return [paid for own in fixed_payments(instance).values() for paid in own]


def fixed_capital_cost(instance: Instance) -> float:
    """What is paid at the start whatever the sizes, after grants."""
    return instance.project.fixed_capex + line_capital_cost(instance) - instance.finance.grant


def line_as_plant(instance: Instance) -> Sized:
    """The grid extension is bought, replaced and salvaged as plant is, and depreciated as the fixed capital is."""
    finance = instance.finance
    return Sized(
        name=LINE,
        lifetime_years=instance.grid.extension_lifetime_years if instance.grid else None,
        depreciation=finance.depreciation,
        depreciation_years=finance.depreciation_years,
        depreciation_rate=finance.depreciation_rate,
    )


def line_payments(instance: Instance) -> list[Payment]:
    """The payments for the grid extension. There are none unless it is built."""
    project, grid = instance.project, instance.grid
    if grid is None or grid.extension_km is None:
        return []
    price = grid.extension_fixed_capex + grid.extension_km * (grid.extension_capex_per_km or 0.0)
    upkeep = _upkeep(project, "om", grid.extension_km * grid.extension_om_per_km_year, 0)
    return new_plant_payments(project, line_as_plant(instance), price) + upkeep


def line_capital_cost(instance: Instance) -> float:
    """What the grid extension costs at the start, with overheads."""
    return float(sum(paid.amount for paid in line_payments(instance) if paid.kind in FIRST_KINDS))


def negative_capital_problems(instance: Instance) -> list[Problem]:
    """Finds plant whose salvage value or incentives exceed its cost. The optimiser would buy it for those alone."""
    project, problems = instance.project, []
    for plant in instance.all(Sized):
        bought = [new_plant_payments(project, plant, 1.0, 0.0, year - 1) for year in purchase_years(instance, plant)]
        first = owner_cost(instance, plant, [paid for paid in bought[0] if paid.kind == "capital"])
        lasting = ("capital", "subsidy", "replacement", "salvage")
        net = min(owner_cost(instance, plant, [paid for paid in each if paid.kind in lasting]) for each in bought)
        if first <= 0:
            message = f"the tax credit, depreciation and loan are worth {1 - first:.0%} of the price of {plant.name}."
            fix = "Check those inputs, and that discount_rate is the owner's cost of equity."
            problems.append(Problem(instance.place(plant, "tax_credit_fraction"), message, fix))
        elif net < -1e-12:
            rise = f" and capex_change_rate {plant.capex_change_rate:g}" * (plant.capex_change_rate > 0)
            cause = (
                f"with inflation_rate {project.inflation_rate:g}{rise} above discount_rate {project.discount_rate:g}"
                if first >= 1
                else "after tax and financing"
            )
            problems.append(
                Problem(
                    instance.place(plant, "lifetime_years"),
                    f"the net capital cost of {plant.name} is negative ({net:.1%} of its price): {cause}, its salvage "
                    "is worth more than was paid for it.",
                    "Check that discount_rate is nominal, or set project.salvage to none.",
                )
            )
    if (
        instance.grid
        and owner_cost(instance, None, [paid for paid in line_payments(instance) if paid.kind != "om"]) < 0
    ):
        message = "the line's salvage value, depreciation and loan are worth more than its price."
        fix = "Check that discount_rate is nominal, or set project.salvage to none."
        problems.append(Problem(instance.place(instance.grid, "extension_lifetime_years"), message, fix))
    return problems


def _worn_out_years(project: Project, wear_per_year: float) -> float:
    """A solver's rounding must not buy another unit on the last day."""
    lives = project.lifetime_years * wear_per_year
    lives = round(lives) if math.isclose(lives, round(lives), rel_tol=1e-7) else lives
    return project.lifetime_years / lives if lives > 0 else math.inf


def _keeping_payments(
    project: Project, plant: Sized, price: float, first_end_year: float, life_years: float, after_years: int = 0
) -> list[Payment]:
    end_year = project.lifetime_years
    replacements = max(0, math.ceil((end_year - first_end_year - _INSTANT_YEARS) / life_years))
    payments = [
        _bought(project, plant, "replacement", first_end_year + count * life_years, plant.replacement_fraction * price)
        for count in range(replacements)
    ]
    if project.salvage == "linear":
        life_left = min(max(first_end_year + replacements * life_years - end_year, 0) / life_years, 1)
        share = (
            plant.replacement_fraction if replacements else min(plant.replacement_fraction, 1 - plant.subsidy_fraction)
        )
        payments.append(_bought(project, plant, "salvage", end_year, -life_left * share * price))
    insurance = plant.insurance_fraction_per_year * price * (1 + plant.capex_change_rate) ** after_years
    return payments + (_upkeep(project, "insurance", insurance, after_years) if insurance else [])


def _bought(project: Project, plant: Sized, kind: str, year: float, amount_today: float) -> Payment:
    return once(project, kind, year, amount_today * (1 + plant.capex_change_rate) ** year)


def _upkeep(project: Project, kind: str, amount_today: float, after_years: int) -> list[Payment]:
    return yearly(project, kind, amount_today, project.om_escalation_rate)[after_years:]
