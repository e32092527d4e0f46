"""The description of a store. The model, the audit, outage survival, the surrogate and the controllers all read it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mgopt.instance.buses import bus_named
from mgopt.instance.components import Component, Sized
from mgopt.lp.algebra import Numbers
from mgopt.model.kinetic import Tanks, tanks


@dataclass(frozen=True, eq=False)
class Store:
    """Anything that holds an amount from one step to the next. Its level is the amount at the end of a step.

    Fractions and rates are shares of the working size. The defaults describe a lossless store with no limit on its
    flows, which ends the year as it began.
    """

    owner: Component
    #: The bus that it charges from and discharges to. None where its owner supplies the flows, as a digester does.
    bus: str | None = None
    #: The size of a store whose owner is not bought by size.
    fixed_size: float = 0.0
    charge_efficiency: float = 1.0
    discharge_efficiency: float = 1.0
    #: The most that it takes from its bus, and gives to it.
    charge_rate_per_hour: float = math.inf
    discharge_rate_per_hour: float = math.inf
    #: Other components whose sizes limit both flows. The audit checks these limits, but `StorageTechnology` does not
    #: write them: each rating's own technology must, as `BatteryPowerTechnology` does.
    ratings: tuple[Sized, ...] = ()
    #: The share of the level that is lost each hour.
    loss_per_hour: float = 0.0
    #: The minimum and maximum state of charge. The minimum may have a value for each step.
    floor_fraction: Numbers = 0.0
    top_fraction: float = 1.0
    #: The state of charge before the first step. The year then ends no lower. With None the year is a cycle.
    start_fraction: float | None = None
    min_mean_fraction: float | None = None
    #: The kinetic model: the available tank's share of the size, and the rate constant. No rate means one tank.
    available_fraction: float = 1.0
    kinetic_rate_per_hour: float | None = None

    @property
    def unit(self) -> str:
        return bus_named(self.bus).carrier.unit if self.bus else self.owner.size_unit or "kWh"

    def quantity(self, name: str) -> str:
        """Adds the unit of an amount to a name, as in level_kwh."""
        return f"{name}_{self.unit.lower()}"

    def flow(self, name: str) -> str:
        """Adds the unit of a flow to a name, as in charge_kw or charge_kg_per_hour."""
        return f"{name}_kw" if self.unit == "kWh" else f"{self.quantity(name)}_per_hour"

    def size(self, size_of: Callable[[Sized], float]) -> float:
        return size_of(self.owner) if isinstance(self.owner, Sized) else self.fixed_size

    def most_flows(self, size_of: Callable[[Sized], float]) -> list[float]:
        """Returns the greatest charge and the greatest discharge that its rates and ratings allow."""
        size, rated = self.size(size_of), [size_of(rating) for rating in self.ratings]
        rates = self.charge_rate_per_hour, self.discharge_rate_per_hour
        return [min([rate * size if size else 0.0, *rated]) for rate in rates]

    def kept(self, hours: float) -> float:
        """Returns the share of the level that is left after standing for this long."""
        return float((1 - self.loss_per_hour) ** hours)

    def floor_before(self, steps: int) -> np.ndarray:
        """Returns the minimum state of charge at the start of each step. The first is at most the stated start."""
        floor = np.roll(np.full(steps, self.floor_fraction, dtype=float), 1)
        floor[0] = min(floor[0], 1.0 if self.start_fraction is None else self.start_fraction)
        return floor

    def tanks(self, hours: float) -> Tanks | None:
        """Returns the kinetic model's weights for a step of this length, or None for a store of one tank."""
        if self.kinetic_rate_per_hour is None:
            return None
        return tanks(self.available_fraction, self.kinetic_rate_per_hour, self.kept(hours), hours)
