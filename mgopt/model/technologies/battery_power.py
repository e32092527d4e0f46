"""A battery's power rating, where that is bought apart from its energy."""

from __future__ import annotations

from mgopt.instance.components import Battery, BatteryPower
from mgopt.model.formulation import Block
from mgopt.model.ledger import Ledger
from mgopt.model.technology import Technology
from mgopt.model.year import Year


class BatteryPowerTechnology(Technology[BatteryPower], spec=BatteryPower):
    def operate(self, year: Year, block: Block) -> None:
        """The flows are the battery's."""

    def connect(self, year: Year, block: Block) -> None:
        size, meaning = year.design.working_size(self.spec), "The battery keeps to its power rating."
        for flow in ("charge", "discharge", "firm"):
            if (key := (flow, self.spec.battery)) in year.shared:
                block.constrain(f"{flow}_rating", year.shared[key] <= size, meaning, steps=year.steps)

    def account(self, ledger: Ledger) -> None:
        battery = self.site.instance.named(Battery, self.spec.battery)
        for flow in ("charge_kw", "discharge_kw"):
            ledger.check(
                f"the rating of {self.spec.name}", ledger.column(battery, flow), 0.0, ledger.working_size(self.spec)
            )
