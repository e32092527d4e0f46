"""The heat load, boilers, heat pumps and heat stores. Generators add the heat that can be recovered from them."""

from __future__ import annotations

from mgopt.instance.buses import HEAT
from mgopt.instance.components import Boiler, HeatLoad, HeatPump, HeatStore
from mgopt.lp.algebra import Linear
from mgopt.model.conversion import ConversionTechnology, Link
from mgopt.model.emissions import account_for_fuel, burn
from mgopt.model.formulation import Block
from mgopt.model.ledger import Ledger
from mgopt.model.storage import StorageTechnology
from mgopt.model.store import Store
from mgopt.model.technology import Technology
from mgopt.model.year import Year


class HeatLoadTechnology(Technology[HeatLoad], spec=HeatLoad):
    def operate(self, year: Year, block: Block) -> None:
        demand_kw = self.site.profile(self.spec, "demand_kw")
        year.give(self.spec, HEAT, Linear(-demand_kw))
        year.show(self.spec, "heat_kw", demand_kw, "heat_load", self.spec.name)

    def account(self, ledger: Ledger) -> None:
        demand_kw = self.site.profile(self.spec, "demand_kw")
        ledger.check_equal(f"the demand of {self.spec.name}", ledger.column(self.spec, "heat_kw"), demand_kw)
        ledger.kw["heat_load"] += demand_kw
        ledger.give(HEAT, -demand_kw)


class BoilerTechnology(ConversionTechnology[Boiler], spec=Boiler):
    @property
    def links(self) -> tuple[Link, ...]:
        return (Link(None, HEAT, 1 / self.spec.fuel_per_kwh, self.site.values(self.spec.availability), "heat_kw"),)

    def operate(self, year: Year, block: Block) -> None:
        super().operate(year, block)
        boiler, (heat,) = self.spec, self.outputs
        burn(year, boiler, boiler.fuel_per_kwh * heat)
        om_escalation_rate = self.site.instance.project.om_escalation_rate
        year.pay(boiler.om_per_kwh * year.total(heat), om_escalation_rate, boiler.priority_weight)

    def account(self, ledger: Ledger) -> None:
        super().account(ledger)
        boiler, heat_kw = self.spec, ledger.column(self.spec, "heat_kw")
        ledger.check_equal(
            f"the fuel of {boiler.name}", account_for_fuel(ledger, boiler) / boiler.fuel_per_kwh, heat_kw
        )
        ledger.kw["heat_boiled"] += heat_kw
        ledger.pay(
            boiler, "om", boiler.om_per_kwh * ledger.total(heat_kw), self.site.instance.project.om_escalation_rate
        )


class HeatPumpTechnology(ConversionTechnology[HeatPump], spec=HeatPump):
    @property
    def links(self) -> tuple[Link, ...]:
        return (Link(self.spec.bus, HEAT, self.site.values(self.spec.cop), output="heat_kw"),)


class HeatStoreTechnology(StorageTechnology[HeatStore], spec=HeatStore):
    @property
    def store(self) -> Store:
        return Store(self.spec, bus=HEAT, loss_per_hour=self.spec.loss_per_hour)
