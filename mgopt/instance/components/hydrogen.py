"""The sheets of plant that makes, stores and uses hydrogen. All of it shares one hydrogen bus."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

from mgopt.instance.components.base import Component, Sized, on_bus
from mgopt.instance.parameters import REQUIRED, Varying, declare

#: The lower heating value of hydrogen. No electrolyser takes less, and no fuel cell gives more.
LOWER_HEATING_KWH_PER_KG = 33.3


@dataclass(frozen=True, kw_only=True)
class Electrolyser(Sized):
    """Its size is the most power that it takes."""

    sheet: ClassVar[str] = "Electrolyser"

    kwh_per_kg: float = declare(
        "number",
        "The electricity taken for each kg made, compression included.",
        "kWh/kg",
        REQUIRED,
        low=LOWER_HEATING_KWH_PER_KG,
    )
    bus: str = on_bus()


@dataclass(frozen=True, kw_only=True)
class HydrogenTank(Sized):
    sheet: ClassVar[str] = "HydrogenTank"
    size_unit: ClassVar[str] = "kg"

    min_level_fraction: float = declare(
        "number", "The share that must stay in the tank.", "fraction", 0.0, tightens=+1, essential=True
    )


@dataclass(frozen=True, kw_only=True)
class FuelCell(Sized):
    """Its size is the most power that it gives."""

    sheet: ClassVar[str] = "FuelCell"

    kwh_per_kg: float = declare(
        "number",
        "The electricity given for each kg used.",
        "kWh/kg",
        REQUIRED,
        low=0,
        above_low=True,
        high=LOWER_HEATING_KWH_PER_KG,
    )
    bus: str = on_bus()


@dataclass(frozen=True, kw_only=True)
class HydrogenLoad(Component):
    sheet: ClassVar[str] = "HydrogenLoad"

    demand_kg_per_hour: Varying = declare("varying", "The hydrogen wanted.", "kg/hour", REQUIRED, low=0)
    growth_rate: float = declare(
        "number",
        "The rise in demand from each year to the next.",
        "fraction/year",
        0.0,
        low=-0.5,
        high=0.5,
        essential=True,
    )
