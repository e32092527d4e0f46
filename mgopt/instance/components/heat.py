"""The sheets of heat pumps and heat stores."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

from mgopt.instance.components.base import Sized, on_bus
from mgopt.instance.parameters import REQUIRED, Varying, declare


@dataclass(frozen=True, kw_only=True)
class HeatPump(Sized):
    """Its size is the most heat that it gives."""

    sheet: ClassVar[str] = "HeatPump"

    cop: Varying = declare(
        "varying",
        "The coefficient of performance: heat given for each kWh taken. An electric heater has 1.",
        "kWh/kWh",
        REQUIRED,
        low=0,
        above_low=True,
        high=15,
    )
    bus: str = on_bus()

    @property
    def gives_heat(self) -> bool:
        return True


@dataclass(frozen=True, kw_only=True)
class HeatStore(Sized):
    sheet: ClassVar[str] = "HeatStore"
    size_unit: ClassVar[str] = "kWh"

    loss_per_hour: float = declare(
        "number", "The share of its heat lost each hour.", "fraction/hour", 0.0, high=0.5, essential=True
    )
