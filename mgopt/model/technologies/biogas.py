"""A digester that turns feedstock into gas, and the store that generators draw it from."""

from __future__ import annotations

from mgopt.instance.components import Biogas
from mgopt.model.formulation import TANK_LEVEL_TIE_COST, Block
from mgopt.model.ledger import Ledger
from mgopt.model.technology import Technology
from mgopt.model.year import Year


class BiogasTechnology(Technology[Biogas], spec=Biogas):
    def operate(self, year: Year, block: Block) -> None:
        plant, size = self.spec, year.design.working_size(self.spec)
        self._taken = block.variable(
            "feedstock_kg_per_hour", year.steps, upper=self.site.profile(plant, "feedstock_kg_per_hour")
        )
        above_reserve = block.variable("above_reserve_kg", year.steps, tie_cost=TANK_LEVEL_TIE_COST / year.step_hours)
        self._level = plant.min_level_fraction * size + above_reserve
        block.constrain("store_size", self._level <= size, "The gas fits in the store.", steps=year.steps)

        year.pay(plant.feedstock_price * year.total(self._taken), weight=plant.priority_weight)
        year.show(plant, "feedstock_kg_per_hour", self._taken, "other", f"{plant.name} feedstock", "kg/hour")
        year.show(plant, "level_kg", self._level, "level", f"{plant.name} level", "kg")

    def connect(self, year: Year, block: Block) -> None:
        made, drawn = self.spec.gas_yield_fraction * self._taken, year.shared["gas", self.spec.name]
        level_rows = block.constrain(
            "level",
            self._level == self._level.previous() + year.step_hours * (made - drawn),
            "The store gains the gas made and loses the gas burnt, and ends the year as it began.",
            steps=year.steps,
        )
        year.value_store(self.spec, "kg", level_rows)
        year.record.surrogate_terms.priced_rows.append(level_rows)

    def account(self, ledger: Ledger) -> None:
        plant, size = self.spec, ledger.working_size(self.spec)
        taken = ledger.column(plant, "feedstock_kg_per_hour")
        ledger.check(f"the feedstock of {plant.name}", taken, 0.0, self.site.profile(plant, "feedstock_kg_per_hour"))
        ledger.check(
            f"the level of {plant.name}", ledger.column(plant, "level_kg"), plant.min_level_fraction * size, size
        )
        ledger.pay(plant, "feedstock", plant.feedstock_price * ledger.total(taken))

    def reconcile(self, ledger: Ledger) -> None:
        plant = self.spec
        level_kg = ledger.column(plant, "level_kg")
        gain = (
            plant.gas_yield_fraction * ledger.column(plant, "feedstock_kg_per_hour") - ledger.shared["gas", plant.name]
        )
        expected_kg = ledger.before(plant, "level_kg") + gain * self.site.calendar.step_hours
        ledger.check_equal(f"the gas balance of {plant.name}", level_kg, expected_kg)
