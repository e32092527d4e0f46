"""Plant that gives what the weather allows, and may be curtailed: PV arrays and wind turbines."""

from __future__ import annotations

from abc import abstractmethod
from typing import TypeVar

import numpy as np

from mgopt.instance.components import PV, Renewable, Wind
from mgopt.model.formulation import Block
from mgopt.model.incentives import production_incentives, production_value
from mgopt.model.ledger import Ledger
from mgopt.model.technology import Technology
from mgopt.model.year import Year
from mgopt.profiles.solar import pv_availability
from mgopt.profiles.weather import Weather
from mgopt.profiles.wind import wind_availability

R = TypeVar("R", bound=Renewable)


class RenewableTechnology(Technology[R]):
    @abstractmethod
    def from_weather(self, weather: Weather) -> np.ndarray:
        """Returns the kW that each kW installed can give, in each step."""

    @property
    def availability(self) -> np.ndarray:
        return self.site.availability(self.spec, self.from_weather)

    def derived(self) -> dict[str, np.ndarray]:
        return {"availability": self.availability} if self.spec.availability is None else {}

    def operate(self, year: Year, block: Block) -> None:
        """Limits the output to what the weather allows. The rest is curtailed.

        available:  output[t] <= availability[t] * K
        """
        plant = self.spec
        available = self.availability * year.design.working_size(plant)
        output = block.variable("output_kw", year.steps)
        block.constrain("available", output <= available, "Output is at most what the weather gives.", steps=year.steps)

        year.generate(plant, output, available, plant.bus, 1 - (plant.operating_reserve_fraction or 0.0))
        year.weather_kw += output
        year.weather_capacity_kw += available
        year.curtailed_kw += available - output
        if plant.om_per_kwh:
            om_escalation_rate = self.site.instance.project.om_escalation_rate
            year.pay(plant.om_per_kwh * year.total(available), om_escalation_rate, plant.priority_weight)
        if value := production_value(self.site, plant):
            block.formulation.costs.append((-value * year.total(output), plant.priority_weight))
        year.show(plant, "curtailed_kw", available - output, "curtailed", f"{plant.name} curtailed")

    def account(self, ledger: Ledger) -> None:
        plant = self.spec
        available_kw = self.availability * ledger.working_size(plant)
        output_kw = ledger.generate(plant, available_kw, plant.bus, 1 - (plant.operating_reserve_fraction or 0.0))
        curtailed_kw = ledger.column(plant, "curtailed_kw")
        ledger.check_equal(f"the curtailment of {plant.name}", output_kw + curtailed_kw, available_kw)
        ledger.kw["renewable_available"] += available_kw
        ledger.kw["curtailed"] += curtailed_kw
        ledger.pay(
            plant, "om", plant.om_per_kwh * ledger.total(available_kw), self.site.instance.project.om_escalation_rate
        )
        for kind, per_kwh in production_incentives(plant).items():
            ledger.pay(plant, kind, -per_kwh * ledger.total(output_kw), 0.0, plant.production_years)


class PVTechnology(RenewableTechnology[PV], spec=PV):
    def from_weather(self, weather: Weather) -> np.ndarray:
        return pv_availability(self.spec, weather)


class WindTechnology(RenewableTechnology[Wind], spec=Wind):
    def from_weather(self, weather: Weather) -> np.ndarray:
        curve = self.site.instance.curves[self.spec.power_curve] if self.spec.power_curve else None
        return wind_availability(self.spec, curve, weather)
