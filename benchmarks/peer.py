"""What the PyPSA and oemof.solph models share: the costs, and the constraints that neither has built in.

They cover what the cases use and no more. Anything else would show as a difference in net present cost.
"""

from __future__ import annotations

import logging
import os
import sys
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np

from mgopt.economics import capital
from mgopt.economics.curves import segments
from mgopt.economics.discounting import annuity_factor, present_value
from mgopt.instance.components import Battery, Fuel, Generator, Renewable, Sized
from mgopt.instance.instance import Instance
from mgopt.profiles.site import Site, resolve

#: The gap to which mgopt proves an optimum, and so the peers too.
GAP = 1e-6


class Peer(ABC):
    """Sizes and flows are named after their component. The grid's flows are `import` and `export`."""

    def __init__(self, site: Site) -> None:
        self.site, self.instance = site, site.instance
        self.annuity = annuity_factor(self.instance.project)
        #: Turns a price for each kWh into the present value of one kW in one step.
        self.step_weight = self.annuity * site.calendar.weight_hours

    @abstractmethod
    def optimum(self, highs_options: dict[str, Any]) -> float | None:
        """Builds and solves the model. Returns the objective, or None if no optimum was proven."""

    @abstractmethod
    def size(self, plant: Sized) -> Any: ...

    @abstractmethod
    def total(self, flow: str, steps: np.ndarray | None = None) -> Any:
        """The sum of a flow over the steps, or over all of them."""

    @abstractmethod
    def losses(self, battery: Battery) -> Any:
        """The sum of charge less discharge."""

    @abstractmethod
    def above_floor(self, battery: Battery) -> Any:
        """The sum over all steps of the state of charge above its minimum."""

    @abstractmethod
    def variable(self, name: str, *, binary: bool = False) -> Any:
        """A new variable that is not negative."""

    @abstractmethod
    def add_cost(self, cost: Any) -> None: ...

    def npc(self, method: str, time_limit: float) -> float | None:
        """`method` is HiGHS's simplex or ipm. Returns None if time ran out."""
        has_integers = any(plant.unit_size or plant.capex_curve for plant in self.instance.all(Sized))
        options = {"threads": 1, "time_limit": time_limit, "mip_rel_gap": GAP, "output_flag": False}
        objective = self.optimum(options | {"mip_lp_solver" if has_integers else "solver": method})
        standing_charge = 12 * self.instance.grid.fixed_charge_per_month if self.instance.grid else 0.0
        return None if objective is None else objective + self.annuity * standing_charge

    def cost_per_price(self, plant: Sized) -> float:
        project = self.instance.project
        return present_value(capital.new_plant_payments(project, plant, 1.0), project.discount_rate)

    def cost_per_size(self, plant: Sized) -> float:
        project = self.instance.project
        upkeep = present_value(capital.fixed_om_payments(project, plant, 1.0), project.discount_rate)
        return self.cost_per_price(plant) * (plant.capex_per_size or 0.0) + upkeep

    def fuel_price(self, engine: Generator) -> float:
        return self.instance.named(Fuel, engine.fuel).price

    def running_cost_per_kwh(self, engine: Generator) -> float:
        return self.fuel_price(engine) * engine.fuel_per_kwh + engine.om_per_kwh

    @staticmethod
    def most_gas_kg_per_kwh(engine: Generator) -> float:
        return (1 - engine.min_fossil_fraction) * engine.fuel_per_kwh * engine.biogas_substitution_ratio

    def constraints(self) -> Iterator[Any]:
        for plant in self.instance.all(Sized):
            if plant.capex_curve:
                yield from self._cost_curve(plant)
        yield from self._limits()

    def _cost_curve(self, plant: Sized) -> Iterator[Any]:
        filled: list[tuple[Any, float]] = []
        for number, piece in enumerate(segments(self.instance.curves[plant.capex_curve])):
            width = min(piece.width, plant.max_size - piece.start)
            if width <= 0:
                break
            part = self.variable(f"{plant.name}_segment_{number}")
            if filled:
                reached = self.variable(f"{plant.name}_reached_{number}", binary=True)
                yield part - width * reached <= 0
                yield filled[-1][0] - filled[-1][1] * reached >= 0
            else:
                yield part <= width
            filled.append((part, width))
            self.add_cost(self.cost_per_price(plant) * piece.price * part)
        yield self.size(plant) - sum(part for part, _ in filled) == 0

    def _limits(self) -> Iterator[Any]:
        site, limits, load_kw = self.site, self.instance.constraints, self.site.load_kw
        renewables, batteries = self.instance.all(Renewable), self.instance.all(Battery)
        if limits.min_reo_fraction or limits.max_dump_fraction:
            used = sum(self.total(plant.name) for plant in renewables) - sum(map(self.losses, batteries))
        if share := limits.min_reo_fraction:
            yield used >= share * load_kw.sum()
        if share := limits.max_dump_fraction:
            available = sum(site.values(plant.availability).sum() * self.size(plant) for plant in renewables)
            yield used - (1 - share) * available >= 0
        if share := limits.min_renewable_fraction:
            others = [engine.name for engine in self.instance.all(Generator)] + ["import"] * bool(self.instance.grid)
            yield sum(self.total(name) for name in others) <= (1 - share) * load_kw.sum()
        for period in site.periods:
            if share := limits.max_peak_penetration_fraction if period.peak else limits.max_penetration_fraction:
                yield self.total("export", period.steps) <= share * load_kw[period.steps].sum()
        if share := limits.min_peak_reduction_fraction:
            yield self.total("import", np.flatnonzero(site.peak)) <= (1 - share) * load_kw[site.peak].sum()
        for battery in batteries:
            if share := battery.min_mean_soc_fraction:
                least = (share - battery.min_soc_fraction) * site.calendar.steps
                yield self.above_floor(battery) - least * self.size(battery) >= 0


def ready_peer(name: str, instance: Instance) -> type[Peer]:
    """Imports a peer and solves one day with it, so that no import is timed later.

    It also silences this process, because HiGHS prints a banner under PyPSA whatever its options say.
    """
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    if name == "pypsa":
        from pypsa_peer import PyPSA as model
    else:
        from oemof_peer import Oemof as model
    model(resolve(instance, days=1)).npc("simplex", 60)
    return model
