"""The sheets of batteries, and of the electronics between them and the AC bus."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

from mgopt.instance.components.base import Sized, ageing, on_bus
from mgopt.instance.parameters import REQUIRED, Varying, declare


def _rate(meaning: str) -> Any:
    return declare("number", meaning, "kW/kWh", 1.0, low=0, above_low=True, high=100)


@dataclass(frozen=True, kw_only=True)
class Battery(Sized):
    sheet: ClassVar[str] = "Battery"
    size_unit: ClassVar[str] = "kWh"

    charge_efficiency: float = declare(
        "number", "The share of charge that is stored.", "fraction", REQUIRED, above_low=True
    )
    discharge_efficiency: float = declare(
        "number", "The share of energy drawn that is delivered.", "fraction", REQUIRED, above_low=True
    )
    min_soc_fraction: Varying = declare(
        "varying", "The minimum state of charge, at the end of each step.", "fraction", 0.0, tightens=+1
    )
    max_soc_fraction: float = declare("number", "The maximum state of charge.", "fraction", 1.0, tightens=-1)
    charge_rate_per_hour: float = _rate("The most power taken from the bus, for each kWh of size.")
    discharge_rate_per_hour: float = _rate("The most power given to the bus, for each kWh of size.")
    self_discharge_per_hour: float = declare(
        "number", "The share of its level lost each hour.", "fraction/hour", 0.0, high=0.5
    )
    initial_soc_fraction: float | None = declare(
        "number", "The state of charge at the start; the year ends no lower.", "fraction", blank="the year is cyclic"
    )
    min_mean_soc_fraction: float | None = declare(
        "number", "The minimum mean state of charge over the year.", "fraction", blank="no limit", tightens=+1
    )
    grid_charging: bool = declare("flag", "No lets it take no more than the site generates in each step.", default=True)
    lifetime_cycles: float | None = declare(
        "number",
        "Energy drawn between replacements, over the size, if that is reached before lifetime_years.",
        "cycles",
        blank="no limit",
        low=50,
        group="cost",
    )
    ageing_per_year: float = ageing("fade_per_year", "The share of its energy and power that it loses each year.")
    kinetic_capacity_fraction: float | None = declare(
        "number", "Kinetic model: the available tank's share of the size.", "fraction", blank="one tank", above_low=True
    )
    kinetic_rate_per_hour: float | None = declare(
        "number",
        "Kinetic model: the rate constant of the flow between the tanks.",
        "1/hour",
        blank="one tank",
        low=0,
        above_low=True,
        high=100,
    )
    bus: str = on_bus()

    @property
    def in_one_purchase(self) -> bool:
        return bool(self.lifetime_cycles)


@dataclass(frozen=True, kw_only=True)
class BatteryPower(Sized):
    """A battery's power rating, bought apart from its energy."""

    sheet: ClassVar[str] = "BatteryPower"

    battery: str = declare(
        "reference", "The battery whose charge and discharge it limits.", default=REQUIRED, refers_to="Battery"
    )


@dataclass(frozen=True, kw_only=True)
class Converter(Sized):
    """Joins the DC bus to the AC bus. Its size is the most AC power that it gives."""

    sheet: ClassVar[str] = "Converter"

    inverter_efficiency: float = declare(
        "number", "The share of DC power that becomes AC.", "fraction", REQUIRED, above_low=True
    )
    rectifier_efficiency: float | None = declare(
        "number", "The share of AC power that becomes DC.", "fraction", blank="the inverter's", above_low=True
    )
    rectifier_fraction: float = declare(
        "number", "The most DC power that it gives, as a share of its size. 0 is a plain inverter.", "fraction", 1.0
    )
