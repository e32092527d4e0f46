"""Warnings of energy prices that seem to be per MWh or in cents.

A price says nothing alone, since a kWh costs 0.1 in one currency and 1,500 in another. So the site's other costs are
used as yardsticks: each implies what a US dollar is worth in the site's money.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mgopt.inputs.checks.retyping import figure, retyped, states_unit
from mgopt.inputs.checks.review import Review
from mgopt.instance.components import PV, Battery, Fuel, Generator, Sized, Wind
from mgopt.instance.parameters import ParameterTable

#: Assumed round prices in US dollars, for a kW or a kWh of plant. They need only be right to a factor of three.
_PLANT_USD: dict[type[Sized], float] = {PV: 1000, Wind: 2500, Generator: 600, Battery: 400}
_FUEL_USD_PER_KWH = 0.3
#: Low, so that a peak price may be many times another.
_OTHER_PRICE_USD_PER_KWH = {"import_price": 0.05, "export_price": 0.01}
_NEAR_A_DOLLAR = ("USD", "EUR", "GBP", "CHF", "CAD", "AUD", "NZD", "SGD", "US$", "€", "£")
#: The dearest and the cheapest mean price that is believed, and the price above which MWh is likelier than cents.
_DEAREST_USD, _CHEAPEST_USD, _PER_MWH_USD = 2.5, 0.001, 30


class _Yardstick(NamedTuple):
    dollar: float  # in the site's money
    evidence: str


class _Price(NamedTuple):
    table: ParameterTable
    name: str
    mean: float


def check_price_levels(review: Review) -> None:
    prices, costs = list(_prices(review)), list(_costs(review))
    currency = review.instance.project.currency
    if currency.upper() in _NEAR_A_DOLLAR:
        costs.append(_Yardstick(1.0, f"the currency is {currency}"))
    for price in prices:
        yardsticks = costs or [_as_yardstick(other) for other in prices if other is not price and other.mean > 0]
        if yardsticks and not states_unit(review, price.table, price.name) and not _is_doubted(review, price):
            _compare(review, price, yardsticks, bool(costs))


def _is_doubted(review: Review, price: _Price) -> bool:
    """Whether the reader of its series has already warned of the price's unit."""
    place = f"series {getattr(price.table, price.name)}:"
    return any(warning.startswith(place) and "per MWh" in warning for warning in review.findings.warnings)


def _compare(review: Review, price: _Price, yardsticks: list[_Yardstick], from_costs: bool) -> None:
    """Warn only if every yardstick finds the price too high, or every one too low."""
    (table, name, mean), currency = price, review.instance.project.currency
    varies = isinstance(getattr(table, name), str)
    level = f"{'The mean price' if varies else 'The price'} is {figure(mean)} a kWh"
    highest, lowest = max(yardsticks), min(yardsticks)
    if mean >= 1 and mean > _DEAREST_USD * highest.dollar:
        money = currency if re.fullmatch(r"[^\W\d_]+|[$€£¥₹]", currency) else "money"
        fixes = [
            f"If it is in cents, {retyped(review, table, name, 'cents/kWh', 100)}.",
            f"If it is per MWh, {retyped(review, table, name, f'{money}/MWh', 1000)}.",
        ]
        fixes = fixes[::-1] if mean > _PER_MWH_USD * highest.dollar else fixes
        message = f"{level}, which is very high given that {highest.evidence}."
        review.warn(table, name, message, f"{' '.join(fixes)} All prices must be in one currency.")
    elif varies and from_costs and 0 < mean < _CHEAPEST_USD * lowest.dollar:
        message = f"{level}, which is very low given that {lowest.evidence}."
        review.warn(table, name, message, "Give it for a kWh, in the currency of the other prices.")


def _prices(review: Review) -> Iterator[_Price]:
    instance = review.instance
    for table in (instance.grid, *instance.tariff) if instance.grid else ():
        for name in _OTHER_PRICE_USD_PER_KWH:
            if table and (value := getattr(table, name)) is not None:
                yield _Price(table, name, float(np.mean(instance.series[value] if isinstance(value, str) else value)))


def _as_yardstick(price: _Price) -> _Yardstick:
    evidence = f"{price.table.address(price.name)} is {figure(price.mean)}"
    return _Yardstick(price.mean / _OTHER_PRICE_USD_PER_KWH[price.name], evidence)


def _costs(review: Review) -> Iterator[_Yardstick]:
    instance = review.instance
    for kind, usd in _PLANT_USD.items():
        for part in instance.all(kind):
            capex = part.capex_per_size
            if part.capex_curve and (points := instance.curves.get(part.capex_curve)):
                size, cost = max(points)
                capex = cost / size if size else None
            if capex:
                yield _Yardstick(capex / usd, f"{part.name} costs {figure(capex)} a {part.size_unit}")
    for generator in instance.all(Generator):
        for fuel in instance.all(Fuel):
            if fuel.name == generator.fuel and (cost := fuel.price * generator.fuel_per_kwh) > 0:
                yield _Yardstick(cost / _FUEL_USD_PER_KWH, f"fuel for {generator.name} costs {figure(cost)} a kWh")
