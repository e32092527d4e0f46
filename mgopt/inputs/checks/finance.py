"""Checks of tax, incentives, the loan and the sale of energy."""

from __future__ import annotations

from mgopt.economics.capital import line_capital_cost
from mgopt.economics.curves import lowest_mean_price
from mgopt.inputs.checks.review import Review
from mgopt.instance.components import Renewable, Sized
from mgopt.instance.finance import SELLERS, Finance
from mgopt.instance.grid_extension import builds_line
from mgopt.instance.parameters import ParameterTable

_SCHEDULE_NEEDS = {"straight-line": "depreciation_years", "declining-balance": "depreciation_rate"}
_PRODUCTION = ("production_credit_per_kwh", "production_payment_per_kwh")


def check_finance(review: Review) -> None:
    instance = review.instance
    if not instance.has_finance or not review.intact(Finance):
        return
    _loan(review)
    _owner(review)
    _depreciation(review, instance.finance)
    for plant in instance.all(Sized):
        _depreciation(review, plant)
        _incentives(review, plant)
    _undepreciated(review)


def _needs(review: Review, table: ParameterTable, attributes: tuple[str, ...], *one_of: str) -> None:
    """Refuses those of the attributes that are stated, if none of `one_of` is. A stated zero turns a feature off."""
    if table.given.isdisjoint(one_of) and review.sound(table, *one_of):
        names = " or ".join(table.parameters()[each].name for each in one_of)
        for attribute in attributes:
            if getattr(table, attribute) != table.parameters()[attribute].default:
                review.error(
                    table, attribute, f"It has no effect without {names}.", f"Give {names}, or clear the cell."
                )


def _loan(review: Review) -> None:
    finance, project = review.instance.finance, review.instance.project
    _needs(review, finance, ("loan_rate", "loan_years", "loan_grace_years", "target_dscr"), "debt_fraction")
    for name, example in (("loan_rate", "0.08"), ("loan_years", "10")):
        if finance.debt_fraction and getattr(finance, name) is None:
            fix = f"Give {name}, such as {example}, or clear debt_fraction."
            review.error(finance, name, f"A loan of {finance.debt_fraction:.0%} needs a value here.", fix)
    if finance.loan_years and finance.loan_years > project.lifetime_years:
        message = f"The loan's {finance.loan_years} years are longer than the project's {project.lifetime_years}."
        review.error(finance, "loan_years", message, "Shorten the loan, or lengthen project.lifetime_years.")
    if finance.loan_years and finance.loan_grace_years >= finance.loan_years:
        message = (
            f"{finance.loan_grace_years} years of grace leave none of the loan's {finance.loan_years} to repay it."
        )
        review.error(finance, "loan_grace_years", message, "Shorten it. loan_years includes the grace period.")


def _owner(review: Review) -> None:
    instance, finance = review.instance, review.instance.finance
    _needs(review, finance, ("grant_per_connection",), "connections")
    _needs(review, finance, ("carry_losses_forward",), "income_tax_rate")
    if instance.owner == "household" and finance.income_tax_rate:
        message = "A household deducts nothing and its savings are not taxed, so its tax rate has no effect."
        review.error(finance, "income_tax_rate", message, "Clear the cell, or set owner to business.")
    if instance.owner == "third-party" and not instance.grid:
        message = "A third party sells to a site that still pays the grid, and this site has no grid."
        review.error(finance, "owner", message, "Set it to operator, who sells all the load that is served.")
    for name in ("sale_price_per_kwh", "target_dscr") if instance.owner not in SELLERS else ():
        if getattr(finance, name) != finance.parameters()[name].default:
            fix = "Set owner to operator or third-party, or clear the cell."
            review.error(finance, f"{name} owner", f"A {instance.owner} uses its energy, and does not sell it.", fix)


def _depreciation(review: Review, asset: Sized | Finance) -> None:
    names = {attribute: parameter.name for attribute, parameter in asset.parameters().items()}
    for schedule, attribute in _SCHEDULE_NEEDS.items():
        if asset.depreciation == schedule and getattr(asset, attribute) is None:
            fix = f"Give {names[attribute]}, or choose another schedule."
            review.error(asset, attribute, f"A value is required with {schedule} depreciation.", fix)
        elif asset.depreciation != schedule and getattr(asset, attribute) is not None:
            message = f"It applies to {schedule} depreciation, and {names['depreciation']} is {asset.depreciation}."
            fix = f"Set {names['depreciation']} to {schedule}, or clear the cell."
            review.error(asset, f"{attribute} depreciation", message, fix)
    if asset.depreciation != "none":
        _needs_a_taxpayer(review, asset, "depreciation", is_credit=False)
    if isinstance(asset, Finance) and asset.depreciation != "none" and not _fixed_capex(review):
        fix = "Give project.fixed_capex. Plant has a depreciation row on its own sheet."
        review.warn(asset, "depreciation", "The project has no fixed capital cost to depreciate.", fix)


def _fixed_capex(review: Review) -> float:
    return review.instance.project.fixed_capex + line_capital_cost(review.instance)


def _incentives(review: Review, plant: Sized) -> None:
    instance, rebate = review.instance, plant.rebate_per_size
    _needs(review, plant, ("max_rebate",), "rebate_per_size")
    _needs(review, plant, ("tax_credit_basis_reduction_fraction",), "tax_credit_fraction")
    if plant.bonus_depreciation_fraction:
        _needs_a_taxpayer(review, plant, "bonus_depreciation_fraction", is_credit=False)
    if plant.tax_credit_fraction:
        _needs_a_taxpayer(review, plant, "tax_credit_fraction", is_credit=True)
    if rebate and review.sound(plant, "capex_per_size", "capex_curve"):
        price = (1 - plant.subsidy_fraction) * lowest_mean_price(instance, plant)
        if rebate > price:
            message = f"{rebate:g} is more than the {price:g} that a {plant.size_unit} costs after subsidy."
            review.error(plant, "rebate_per_size", message, f"Give the rebate for one {plant.size_unit}.")
    if not isinstance(plant, Renewable):
        return
    _needs(review, plant, ("production_years",), *_PRODUCTION)
    if plant.production_credit_per_kwh:
        _needs_a_taxpayer(review, plant, "production_credit_per_kwh", is_credit=True)
    if (plant.production_years or 0) > instance.project.lifetime_years:
        message = f"Only the project's {instance.project.lifetime_years} years are counted."
        review.warn(plant, "production_years", message, "Shorten it, or lengthen project.lifetime_years.")


def _needs_a_taxpayer(review: Review, table: ParameterTable, attribute: str, *, is_credit: bool) -> None:
    """A tax rate that is stated as zero, as at the end of a sweep, is taken to be meant, and only warns."""
    finance, is_household = review.instance.finance, review.instance.owner == "household"
    if finance.income_tax_rate or (is_household and is_credit) or not review.sound(finance, "income_tax_rate", "owner"):
        return
    if is_household:
        fix = "Clear the cell, or set finance.owner to business and give finance.income_tax_rate."
        review.error(table, attribute, "A household cannot deduct depreciation.", fix)
    elif "income_tax_rate" in finance.given:
        effect = "the credit is counted as if it were paid in cash" if is_credit else "it saves nothing"
        review.warn(table, attribute, f"The income tax rate is 0, so {effect}.")
    elif is_credit:
        cash = "subsidy_fraction" if attribute == "tax_credit_fraction" else "production_payment_per_kwh"
        fix = f"Give finance.income_tax_rate, or set finance.owner to household. If it is paid in cash, use {cash}."
        review.error(table, attribute, "There is no taxpayer to use this credit.", fix)
    else:
        fix = "Give finance.income_tax_rate, or clear the cell."
        review.error(table, attribute, "Depreciation saves tax, and no tax is paid.", fix)


def _undepreciated(review: Review) -> None:
    """Tax without depreciation weighs against all capital, which is seldom meant unless it is stated."""
    instance, finance = review.instance, review.instance.finance
    assets: list[tuple[str, Sized | Finance]] = [
        (plant.name, plant) for plant in instance.all(Sized) if plant.size != plant.existing
    ]
    what = "the fixed capital cost" + " and the grid extension" * builds_line(instance)
    assets += [(what, finance)] * (_fixed_capex(review) > finance.grant)
    for name, asset in assets if finance.income_tax_rate else ():
        if asset.given.isdisjoint(("depreciation", "bonus_depreciation_fraction")):
            message = f"No depreciation is claimed on {name}, so its price saves no tax."
            review.warn(asset, "depreciation", message, "Choose a schedule, or type none.")
