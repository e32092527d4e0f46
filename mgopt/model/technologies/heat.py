"""The heat load, and boilers. Generators add the heat that can be recovered from them."""

from __future__ import annotations

from mgopt.instance.components import Boiler, HeatLoad
from mgopt.lp.algebra import Linear
from mgopt.model.emissions import account_for_fuel, burn
from mgopt.model.formulation import Block
from mgopt.model.ledger import Ledger
from mgopt.model.technology import Technology
from mgopt.model.year import Year


class HeatLoadTechnology(Technology[HeatLoad], spec=HeatLoad):
    def operate(self, year: Year, block: Block) -> None:
        demand_kw = self.site.profile(self.spec, "demand_kw")
        year.give("heat", Linear(-demand_kw))
        year.show(self.spec, "heat_kw", demand_kw, "heat_load", self.spec.name)

    def account(self, ledger: Ledger) -> None:
        demand_kw = self.site.profile(self.spec, "demand_kw")
        ledger.check_equal(f"the demand of {self.spec.name}", ledger.column(self.spec, "heat_kw"), demand_kw)
        ledger.kw["heat_load"] += demand_kw
        ledger.surplus_kw["heat"] -= demand_kw


class BoilerTechnology(Technology[Boiler], spec=Boiler):
    def operate(self, year: Year, block: Block) -> None:
        boiler = self.spec
        heat = block.variable("heat_kw", year.steps, tie_cost=1)
        capacity = self.site.values(boiler.availability) * year.design.working_size(boiler)
        block.constrain("capacity", heat <= capacity, "Output is at most the rating.", steps=year.steps)
        year.give("heat", heat)
        year.show(boiler, "heat_kw", heat, "heat_supply", boiler.name)
        burn(year, boiler, boiler.fuel_per_kwh * heat)
        om_escalation_rate = self.site.instance.project.om_escalation_rate
        year.pay(boiler.om_per_kwh * year.total(heat), om_escalation_rate, boiler.priority_weight)

    def account(self, ledger: Ledger) -> None:
        boiler, heat_kw = self.spec, ledger.column(self.spec, "heat_kw")
        capacity_kw = self.site.values(boiler.availability) * ledger.working_size(boiler)
        ledger.check(f"the output of {boiler.name}", heat_kw, 0.0, capacity_kw)
        ledger.check_equal(
            f"the fuel of {boiler.name}", account_for_fuel(ledger, boiler) / boiler.fuel_per_kwh, heat_kw
        )
        ledger.kw["heat_boiled"] += heat_kw
        ledger.surplus_kw["heat"] += heat_kw
        ledger.pay(
            boiler, "om", boiler.om_per_kwh * ledger.total(heat_kw), self.site.instance.project.om_escalation_rate
        )
