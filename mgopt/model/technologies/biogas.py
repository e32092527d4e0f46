"""A digester that turns feedstock into gas, and the store that generators draw it from."""

from __future__ import annotations

from mgopt.instance.components import Biogas
from mgopt.model.formulation import Block
from mgopt.model.ledger import Ledger
from mgopt.model.storage import StoreLevel
from mgopt.model.store import Store
from mgopt.model.store_audit import check_store
from mgopt.model.technology import Technology
from mgopt.model.year import Year


class BiogasTechnology(Technology[Biogas], spec=Biogas):
    @property
    def store(self) -> Store:
        """The gas store. Feedstock charges it, with the gas yield as the efficiency."""
        plant = self.spec
        return Store(plant, charge_efficiency=plant.gas_yield_fraction, floor_fraction=plant.min_level_fraction)

    def operate(self, year: Year, block: Block) -> None:
        """Buys feedstock up to what is on offer, and keeps the gas within the store's working size K.

        store_size:  level[t] <= K
        """
        plant, offered = self.spec, self.site.profile(self.spec, "feedstock_kg_per_hour")
        self._taken = block.variable("feedstock_kg_per_hour", year.steps, upper=offered)
        self._level = StoreLevel(year, block, self.store, "above_reserve")
        self._level.write_top("store_size")
        year.pay(plant.feedstock_price * year.total(self._taken), weight=plant.priority_weight)
        year.show(plant, "feedstock_kg_per_hour", self._taken, "other", f"{plant.name} feedstock", "kg/hour")
        self._level.show()

    def connect(self, year: Year, block: Block) -> None:
        """Adds the gas that is made to the store, and takes out what generators burn.

        level:  level[t] == level[t-1] + dt * (gas_yield * feedstock[t] - sum(gas[t] of its generators))
        """
        self._level.write_balance(self._taken, year.shared["gas", self.spec.name])
        year.record.surrogate_terms.priced_rows.append(self._level.rows)

    def account(self, ledger: Ledger) -> None:
        plant, taken = self.spec, ledger.column(self.spec, "feedstock_kg_per_hour")
        ledger.check(f"the feedstock of {plant.name}", taken, 0.0, self.site.profile(plant, "feedstock_kg_per_hour"))
        ledger.pay(plant, "feedstock", plant.feedstock_price * ledger.total(taken))

    def reconcile(self, ledger: Ledger) -> None:
        taken = ledger.column(self.spec, "feedstock_kg_per_hour")
        check_store(ledger, self.store, taken, ledger.shared["gas", self.spec.name])
