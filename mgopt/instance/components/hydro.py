"""The sheet of run-of-river hydro plant."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

from mgopt.instance.components.base import Sized, cost, on_bus
from mgopt.instance.parameters import REQUIRED, Varying, declare

#: The power of 1 m3/s of water that falls 1 m.
WATER_KW = 9.81


@dataclass(frozen=True, kw_only=True)
class Hydro(Sized):
    """A turbine with no reservoir. Its size is the most power that it gives."""

    sheet: ClassVar[str] = "Hydro"

    flow_m3_per_s: Varying = declare("varying", "The flow of the river at the intake.", "m3/s", REQUIRED, low=0)
    residual_flow_m3_per_s: float = declare(
        "number", "The flow that must stay in the river.", "m3/s", 0.0, low=0, tightens=+1, essential=True
    )
    head_m: float = declare(
        "number", "The net head: the fall, less pipe losses.", "m", REQUIRED, low=0, above_low=True, high=2000
    )
    efficiency: float = declare(
        "number", "The share of the water's power that becomes electricity.", "fraction", REQUIRED, above_low=True
    )
    om_per_kwh: float = cost("Operation and maintenance by output.", "money/kWh", 0.0)
    bus: str = on_bus()

    @property
    def kw_per_m3_per_s(self) -> float:
        return WATER_KW * self.efficiency * self.head_m
