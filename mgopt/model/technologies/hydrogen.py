"""Electrolysers, hydrogen tanks, fuel cells and the demand for hydrogen."""

from __future__ import annotations

import numpy as np

from mgopt.instance.buses import HYDROGEN
from mgopt.instance.components import Electrolyser, FuelCell, HydrogenLoad, HydrogenTank
from mgopt.lp.algebra import Linear
from mgopt.model.conversion import ConversionTechnology, Link
from mgopt.model.formulation import Block
from mgopt.model.ledger import Ledger
from mgopt.model.storage import StorageTechnology
from mgopt.model.store import Store
from mgopt.model.technology import Technology
from mgopt.model.year import Year


class ElectrolyserTechnology(ConversionTechnology[Electrolyser], spec=Electrolyser):
    @property
    def links(self) -> tuple[Link, ...]:
        kg_per_kwh = 1 / self.spec.kwh_per_kg
        return (Link(self.spec.bus, HYDROGEN, kg_per_kwh, kg_per_kwh, "output_kg_per_hour"),)


class HydrogenTankTechnology(StorageTechnology[HydrogenTank], spec=HydrogenTank):
    @property
    def store(self) -> Store:
        return Store(self.spec, bus=HYDROGEN, floor_fraction=self.spec.min_level_fraction)


class FuelCellTechnology(ConversionTechnology[FuelCell], spec=FuelCell):
    """Its reserve depends on the tanks, which come earlier in the order of sheets and so have been entered."""

    @property
    def links(self) -> tuple[Link, ...]:
        return (Link(HYDROGEN, self.spec.bus, self.spec.kwh_per_kg),)

    def operate(self, year: Year, block: Block) -> None:
        """Counts as reserve the power that the tanks could sustain for the reserve's duration.

        firm_rate:    firm[t] <= K
        firm_energy:  firm[t] <= kwh_per_kg * (the tanks' level above their minimum)[t-1] / duration / fuel cells
        """
        super().operate(year, block)
        if year.reserve.wants_firm:
            firm, size, steps = block.variable("firm_kw", year.steps), year.design.working_size(self.spec), year.steps
            block.constrain("firm_rate", firm <= size, "Reserve is at most the rating.", steps=steps)
            meaning = "The hydrogen in store as the step begins could keep up that power for the reserve's duration."
            lasting_kw = self._kwh_per_kg_stored * year.shared["lasting", HYDROGEN]
            block.constrain("firm_energy", firm <= lasting_kw, meaning, steps=steps)
            year.reserve.add_firm(self.spec.bus, firm)
            year.record.surrogate_terms.firm.append(firm.columns)

    def account(self, ledger: Ledger) -> None:
        super().account(ledger)
        lasting_kw = self._kwh_per_kg_stored * ledger.shared["lasting", HYDROGEN]
        ledger.reserve.add_firm(self.spec.bus, np.minimum(lasting_kw, ledger.working_size(self.spec)))

    @property
    def _kwh_per_kg_stored(self) -> float:
        """For reserve, each fuel cell may count on an equal share of the tanks."""
        return self.spec.kwh_per_kg / len(self.site.instance.all(FuelCell))


class HydrogenLoadTechnology(Technology[HydrogenLoad], spec=HydrogenLoad):
    def operate(self, year: Year, block: Block) -> None:
        demand = self.site.profile(self.spec, "demand_kg_per_hour")
        year.give(self.spec, HYDROGEN, Linear(-demand))
        year.show(self.spec, "demand_kg_per_hour", demand, "hydrogen_load", self.spec.name, "kg/hour")

    def account(self, ledger: Ledger) -> None:
        demand = self.site.profile(self.spec, "demand_kg_per_hour")
        ledger.check_equal(
            f"the demand of {self.spec.name}", ledger.column(self.spec, "demand_kg_per_hour"), demand, HYDROGEN
        )
        ledger.give(HYDROGEN, -demand)
