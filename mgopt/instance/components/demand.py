"""The sheets of demand: for power now, for work that can wait, and for heat."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

from mgopt.instance.components.base import Component, noise, on_bus, operating_reserve
from mgopt.instance.parameters import REQUIRED, Varying, declare


def _growth() -> Any:
    return declare("number", "The rise in demand from each year to the next.", "fraction/year", 0.0, low=-0.5, high=0.5)


def _unmet_cost() -> Any:
    return declare("number", "The cost of demand left unmet. It counts in NPC.", "money/kWh", 0.0, low=0, group="cost")


@dataclass(frozen=True, kw_only=True)
class Load(Component):
    sheet: ClassVar[str] = "Load"

    demand_kw: Varying = declare(
        "varying",
        "The power wanted: a number, a Series column, a meter file, or the word appliances.",
        "kW",
        REQUIRED,
        low=0,
    )
    yearly_kwh: float | None = declare(
        "number", "Scales the demand to this energy.", "kWh/year", blank="not scaled", low=0, above_low=True
    )
    day_noise_fraction: float = noise("day")
    step_noise_fraction: float = noise("step")
    unmet_cost_per_kwh: float = _unmet_cost()
    growth_rate: float = _growth()
    critical_fraction: Varying | None = declare(
        "varying",
        "The share that is always served. In a grid outage the rest may be shed, outside max_unmet_fraction.",
        "fraction",
        blank="outages excuse nothing",
        tightens=+1,
    )
    operating_reserve_fraction: float | None = operating_reserve("the load served")
    bus: str = on_bus()


@dataclass(frozen=True, kw_only=True)
class Deferrable(Component):
    """Work that can be done early, such as pumping water into a tank."""

    sheet: ClassVar[str] = "Deferrable"

    energy_kwh_per_day: Varying = declare("varying", "The rate at which the tank drains.", "kWh/day", REQUIRED, low=0)
    storage_kwh: float = declare("number", "The energy that fills the tank.", "kWh", REQUIRED, low=0, tightens=-1)
    peak_kw: float = declare("number", "The most power that it takes.", "kW", REQUIRED, low=0, tightens=-1)
    unmet_cost_per_kwh: float = _unmet_cost()
    growth_rate: float = _growth()
    bus: str = on_bus()


@dataclass(frozen=True, kw_only=True)
class HeatLoad(Component):
    sheet: ClassVar[str] = "HeatLoad"

    demand_kw: Varying = declare("varying", "The heat wanted.", "kW", REQUIRED, low=0)
    growth_rate: float = _growth()
