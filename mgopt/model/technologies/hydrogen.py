"""Electrolysers, hydrogen tanks, fuel cells and the demand for hydrogen."""

from __future__ import annotations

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
    @property
    def links(self) -> tuple[Link, ...]:
        return (Link(HYDROGEN, self.spec.bus, self.spec.kwh_per_kg),)


class HydrogenLoadTechnology(Technology[HydrogenLoad], spec=HydrogenLoad):
    def operate(self, year: Year, block: Block) -> None:
        demand = self.site.values(self.spec.demand_kg_per_hour)
        year.give(self.spec, HYDROGEN, Linear(-demand))
        year.show(self.spec, "demand_kg_per_hour", demand, "hydrogen_load", self.spec.name, "kg/hour")

    def account(self, ledger: Ledger) -> None:
        demand = self.site.values(self.spec.demand_kg_per_hour)
        ledger.check_equal(f"the demand of {self.spec.name}", ledger.column(self.spec, "demand_kg_per_hour"), demand)
        ledger.give(HYDROGEN, -demand)
