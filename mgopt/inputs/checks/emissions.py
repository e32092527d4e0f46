"""Checks that a carbon price or an emission cap applies to some source of emissions."""

from __future__ import annotations

from mgopt.inputs.checks.review import Review
from mgopt.instance.components import Fuel, Fuelled
from mgopt.instance.settings import POLLUTANTS


def check_emissions(review: Review) -> None:
    project, limits = review.instance.project, review.instance.constraints
    if project.carbon_escalation_rate is not None and not project.carbon_price_per_tonne:
        message = f"There is no carbon price, so a rise of {project.carbon_escalation_rate:g} changes nothing."
        review.warn(project, "carbon_escalation_rate", message, "Give carbon_price_per_tonne, or clear this cell.")
    if project.carbon_price_per_tonne and not _is_emitted(review, "co2"):
        message = f"Nothing emits co2, so a price of {project.carbon_price_per_tonne:g} changes nothing."
        review.warn(project, "carbon_price_per_tonne", message, _factors("co2"))
    for gas in ("co2", *POLLUTANTS):
        cap_kg = getattr(limits, f"max_{gas}_kg_per_year", None)
        if cap_kg is not None and not _is_emitted(review, gas):
            message = f"Nothing emits {gas}, so a cap of {cap_kg:g} kg limits nothing."
            review.warn(limits, f"max_{gas}_kg_per_year", message, _factors(gas))


def _is_emitted(review: Review, gas: str) -> bool:
    instance = review.instance
    burnt = {plant.fuel for plant in instance.all(Fuelled)}
    from_fuel = any(getattr(fuel, f"{gas}_kg_per_unit") for fuel in instance.all(Fuel) if fuel.name in burnt)
    return from_fuel or review.highest(getattr(instance.grid, f"{gas}_kg_per_kwh", 0.0)) > 0


def _factors(gas: str) -> str:
    return f"Give {gas}_kg_per_unit for a fuel that is burnt, or grid.{gas}_kg_per_kwh."
