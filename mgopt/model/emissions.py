"""Fuel burnt, emissions from fuel and from the grid, and the price of carbon."""

from __future__ import annotations

import numpy as np

from mgopt.instance.components import Fuel, Fuelled
from mgopt.instance.settings import POLLUTANTS
from mgopt.lp.algebra import Linear
from mgopt.model.ledger import Ledger
from mgopt.model.year import Year
from mgopt.profiles.site import Site

GASES = ("co2", *POLLUTANTS)


def burn(year: Year, plant: Fuelled, fuel_per_hour: Linear) -> None:
    """Pays for a component's fuel, counts its emissions, and adds it to the dispatch table."""
    fuel = year.site.instance.named(Fuel, plant.fuel)
    year.show(plant, "fuel_per_hour", fuel_per_hour, "other", f"{plant.name} fuel", "fuel units/hour")
    year.pay(fuel.price * year.total(fuel_per_hour), fuel.escalation_rate, plant.priority_weight)
    for gas, kg_per_unit in fuel_factors(fuel).items():
        year.emitted_kg_per_hour[gas] += kg_per_unit * fuel_per_hour


def account_for_fuel(ledger: Ledger, plant: Fuelled) -> np.ndarray:
    """Returns the fuel burnt in each step, by the hour."""
    fuel, fuel_per_hour = ledger.site.instance.named(Fuel, plant.fuel), ledger.column(plant, "fuel_per_hour")
    burnt = ledger.total(fuel_per_hour)
    ledger.fuel_per_year[fuel.name] += burnt
    ledger.pay(plant, "fuel", fuel.price * burnt, fuel.escalation_rate)
    for gas, kg_per_unit in fuel_factors(fuel).items():
        ledger.emitted_kg_per_year[gas] += kg_per_unit * burnt
    return fuel_per_hour


def fuel_factors(fuel: Fuel) -> dict[str, float]:
    """Returns the kg of each gas that one unit of the fuel emits."""
    return {gas: factor for gas in GASES if (factor := getattr(fuel, f"{gas}_kg_per_unit"))}


def grid_factors(site: Site) -> dict[str, np.ndarray]:
    """Returns the kg of each gas that one imported kWh emits, in each step."""
    stated = {gas: getattr(site.instance.grid, f"{gas}_kg_per_kwh", 0.0) for gas in GASES}
    return {gas: site.values(factor) for gas, factor in stated.items() if factor}


def write_carbon_price(year: Year) -> None:
    project = year.site.instance.project
    if project.carbon_price_per_tonne:
        tonnes = year.total(year.emitted_kg_per_hour["co2"]) / 1000
        year.pay(project.carbon_price_per_tonne * tonnes, project.carbon_escalation_rate)


def account_for_carbon(ledger: Ledger) -> None:
    project = ledger.site.instance.project
    ledger.pay(
        project,
        "carbon",
        project.carbon_price_per_tonne * ledger.co2_kg_per_year / 1000,
        project.carbon_escalation_rate,
    )
