"""The heat load, boilers, heat pumps and heat stores. Generators add the heat that can be recovered from them."""

from __future__ import annotations

import numpy as np

from mgopt.instance.buses import HEAT
from mgopt.instance.components import Boiler, Generator, HeatLoad, HeatPump, HeatStore
from mgopt.lp.algebra import Linear
from mgopt.model.complementarity import write_one_way
from mgopt.model.conversion import ConversionTechnology, Link, embodied_kwh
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

    @property
    def _is_first(self) -> bool:
        """The first heat pump writes and checks what concerns them all."""
        return self.spec is self.site.instance.all(HeatPump)[0]

    def connect(self, year: Year, block: Block) -> None:
        """Lets only generators' heat be vented, and only while no heat pump or heat store gives heat.

        vent_limit:  vented[t] <= the heat recovered from generators[t]

        Otherwise a heat pump could burn electricity to meet a limit on dump, or to earn a negative price.
        """
        super().connect(year, block)
        if not self._is_first:
            return
        year.closed_buses.add(HEAT)
        instance, size_of = self.site.instance, year.design.working_size
        if not (engines := {each.key: each for each in instance.all(Generator) if each.heat_kwh_per_kwh}):
            return
        flows = year.record.bus_flows
        recovered = sum((flow for key, bus, flow in flows if bus == HEAT and key in engines), Linear())
        most_vented = sum((each.heat_kwh_per_kwh * size_of(each) for each in engines.values()), Linear())
        vented = year.block.variable("vented_heat_kw", year.steps)
        rows = year.block.constrain(
            "vent_limit", vented <= recovered, "Only generators' heat is vented.", steps=year.steps
        )
        year.record.surrogate_terms.priced_rows.append(rows)
        year.give(instance.project, HEAT, -vented)
        givers = [(each.name, year.shared["output", each.name], size_of(each)) for each in instance.all(HeatPump)]
        for store in instance.all(HeatStore):
            givers.append((store.name, year.shared["discharge", store.name], size_of(store) / year.step_hours))
        for name, heat, most in givers:
            pair, never = year.block.child(f"{name} or venting"), np.zeros(len(year.steps), dtype=bool)
            write_one_way(year, pair, never, (heat, vented), (most, most_vented), one_size=False)

    def reconcile(self, ledger: Ledger) -> None:
        """Counts as lost the heat that heat pumps and stores give while heat is vented. Only a controller does so."""
        if self._is_first:
            given_kw = sum(ledger.column(pump, "heat_kw") for pump in self.site.instance.all(HeatPump))
            wasted_kw = np.clip(ledger.surplus_kw[HEAT], 0.0, given_kw + ledger.shared["discharge", HEAT])
            ledger.lose(embodied_kwh(self.site, HEAT) * wasted_kw)


class HeatStoreTechnology(StorageTechnology[HeatStore], spec=HeatStore):
    @property
    def store(self) -> Store:
        return Store(self.spec, bus=HEAT, loss_per_hour=self.spec.loss_per_hour)
