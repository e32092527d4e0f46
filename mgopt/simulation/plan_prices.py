"""The prices by which the predictive controller plans. Each is levelised over the project, in today's money."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mgopt.economics.bills import Tariff
from mgopt.economics.curves import lowest_mean_price
from mgopt.economics.discounting import annuity_factor
from mgopt.economics.wear import wear_cost
from mgopt.instance.buses import bus_named
from mgopt.instance.components import Fuel, Fuelled, Sized
from mgopt.lp.algebra import Numbers
from mgopt.model.conversion import Link
from mgopt.model.emissions import grid_factors
from mgopt.profiles.site import Site


def levelised(site: Site, price: Any, escalation_rate: float | None) -> Any:
    return price * site.worth(escalation_rate) / site.worth()


def running_price(site: Site, plant: Fuelled, fuel_units: float, om: float) -> float:
    """The price of some fuel, with its carbon, and of some O&M."""
    fuel = site.instance.named(Fuel, plant.fuel)
    per_unit = levelised(site, fuel.price, fuel.escalation_rate) + _carbon_price(site, fuel.co2_kg_per_unit)
    return float(fuel_units * per_unit + levelised(site, om, site.instance.project.om_escalation_rate))


def wear_price(site: Site, plant: Sized, life: float | None, use_per_year: float) -> float:
    """The mean cost of a cycle or a running hour, for each unit of size, where `life` of them wear the plant out."""
    if not life:
        return 0.0
    project, price = site.instance.project, lowest_mean_price(site.instance, plant)
    return max(wear_cost(project, plant, price, 0.0, use_per_year / life), 0.0) / annuity_factor(project) / use_per_year


def grid_prices(site: Site, tariff: Tariff) -> tuple[np.ndarray, np.ndarray]:
    """The prices of import and of export in each step, in the first tier. Netted export is worth the import price."""
    grid = site.instance.grid
    assert grid
    credit = grid.peak_credit_per_kwh * site.peak
    buy = levelised(site, tariff.import_price + tariff.import_fee + credit, grid.escalation_rate)
    buy += _carbon_price(site, grid_factors(site).get("co2", 0.0))
    sell = levelised(site, tariff.import_price if tariff.pools else tariff.sell_price, grid.escalation_rate)
    return buy, np.minimum(sell, buy)


def peak_charges(site: Site, tariff: Tariff) -> tuple[np.ndarray, np.ndarray]:
    """For each demand charge: a mask of the steps that count towards its peak, and its price for each kW."""
    assert site.instance.grid
    meters = [
        (each.steps, each.price) for each in (*tariff.month_peaks, *tariff.period_peaks, *tariff.coincident_peaks)
    ]
    if tariff.contract_price and tariff.contracted_kw is None:
        meters.append((np.arange(site.calendar.steps), tariff.months * tariff.contract_price))
    meters = [(steps, price) for steps, price in meters if price > 0]
    masks = np.zeros((len(meters), site.calendar.steps), dtype=bool)
    for mask, (steps, _) in zip(masks, meters, strict=True):
        mask[steps] = True
    # A calendar that is cut short bills each of its steps as several.
    prices = np.array([price for _, price in meters]) * site.calendar.step_hours / tariff.hours
    return masks, levelised(site, prices, site.instance.grid.escalation_rate)


def bus_values(sources: Sequence[tuple[str, Numbers]], links: Sequence[Link], default: float) -> Mapping[str, float]:
    """By bus: what one more unit in store saves at the least, from the prices of the sources on each bus.

    That is the low price of the cheapest source that can reach the bus. A carrier that can be turned back into power is
    worth only the power that it gives, or no plan would ever use it.
    """
    values = {bus: math.inf for link in links for bus in (link.source, link.target) if bus}
    for bus, price in sources:
        values[bus] = min(values.get(bus, math.inf), max(float(np.quantile(price, 0.1)), 0.0))
    values = {bus: min(value, default) if bus_named(bus).electric else value for bus, value in values.items()}
    for link in [*links] * len(links):
        if link.source:
            values[link.target] = min(values[link.target], values[link.source] / float(np.max(link.efficiency)))
    for link in links:
        if link.source and link.gives_power and not link.takes_power:
            values[link.source] = min(values[link.source], values[link.target] * float(np.min(link.efficiency)))
    return {bus: value for bus, value in values.items() if value < math.inf}


def _carbon_price(site: Site, co2_kg: Numbers) -> Any:
    project = site.instance.project
    return levelised(site, project.carbon_price_per_tonne * co2_kg / 1000, project.carbon_escalation_rate)
