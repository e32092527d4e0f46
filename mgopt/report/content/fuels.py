"""The units that fuels are measured in."""

from __future__ import annotations

import re

from mgopt.instance.components import Component, Fuel
from mgopt.instance.instance import Instance

_SYMBOLS = {"m3": "m³", "nm3": "Nm³"}
#: Units that are spelt out, and so take an s. Symbols such as kg and MMBtu do not.
_WORDS = re.compile(r"(lit(re|er)|gallon|tonne|ton|therm|barrel|cylinder|kilogram|pound|met(re|er)|unit)s?$", re.I)


def unit_of(fuel: Fuel, *, plural: bool = False) -> str:
    """Such as "litre" or "litres", whichever way it was typed."""
    unit = fuel.unit or "fuel unit"
    if _WORDS.search(unit):
        return unit.removesuffix("s") + "s" * plural
    return _SYMBOLS.get(unit.lower(), unit)


def fuel_of(instance: Instance, key: str) -> Fuel | None:
    """The fuel that a component is, or that it burns."""
    by_key: dict[str, Component] = {part.key: part for part in instance.components}
    part = by_key.get(key)
    name = part.name if isinstance(part, Fuel) else getattr(part, "fuel", None)
    return next((fuel for fuel in instance.all(Fuel) if fuel.name == name), None)


def with_fuel_unit(unit: str, instance: Instance, key: str) -> str:
    """A unit of one component's parameter, with its fuel's own unit in place of "fuel unit"."""
    fuel = fuel_of(instance, key) if "fuel unit" in unit else None
    return re.sub("fuel unit(s?)", lambda found: unit_of(fuel, plural=bool(found[1])), unit) if fuel else unit
