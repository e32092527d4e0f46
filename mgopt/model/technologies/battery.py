"""Batteries: stores on an electric bus, which may wear out by cycles and may be barred from charging from the grid."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from mgopt.instance.components import Battery, BatteryPower
from mgopt.model.formulation import Block
from mgopt.model.ledger import Ledger
from mgopt.model.storage import StorageTechnology
from mgopt.model.store import Store
from mgopt.model.technology import Technology
from mgopt.model.year import Year

_SITE_CHARGING = ("charging from the site alone",)


class BatteryTechnology(StorageTechnology[Battery], spec=Battery):
    @cached_property
    def store(self) -> Store:
        battery = self.spec
        return Store(
            battery,
            bus=battery.bus,
            charge_efficiency=battery.charge_efficiency,
            discharge_efficiency=battery.discharge_efficiency,
            charge_rate_per_hour=battery.charge_rate_per_hour,
            discharge_rate_per_hour=battery.discharge_rate_per_hour,
            ratings=tuple(each for each in self.site.instance.all(BatteryPower) if each.battery == battery.name),
            loss_per_hour=battery.self_discharge_per_hour,
            floor_fraction=self.site.values(battery.min_soc_fraction),
            top_fraction=battery.max_soc_fraction,
            start_fraction=battery.initial_soc_fraction,
            min_mean_fraction=battery.min_mean_soc_fraction,
            available_fraction=battery.kinetic_capacity_fraction or 1.0,
            kinetic_rate_per_hour=battery.kinetic_rate_per_hour if battery.kinetic_capacity_fraction else None,
        )

    def operate(self, year: Year, block: Block) -> None:
        super().operate(year, block)
        battery = self.spec
        if battery.lifetime_cycles:
            year_hours = self.site.calendar.days_in_year * 24
            most_cycles = year_hours / (1 / battery.charge_rate_per_hour + 1 / battery.discharge_rate_per_hour) + 1
            most_wear = most_cycles / battery.discharge_efficiency / battery.lifetime_cycles
            drawn_kwh = year.total(self.discharge / battery.discharge_efficiency)
            year.wear(battery, drawn_kwh / battery.lifetime_cycles, most_wear)
        if not battery.grid_charging:
            year.shared[_SITE_CHARGING] += self.charge

    def paid_to_cycle(self, year: Year) -> np.ndarray:
        return year.paid_to_import & self.spec.grid_charging

    def connect(self, year: Year, block: Block) -> None:
        """Keeps the batteries that may not charge from the grid to the site's own generation. One row serves them all.

        site_charging:  sum(charge[t] of those batteries) <= generation[t]
        """
        if (site_charging := year.shared.pop(_SITE_CHARGING, None)) is not None:
            meaning = "Batteries barred from the grid take no more than the site generates."
            year.block.constrain("site_charging", site_charging <= year.generation_kw, meaning, steps=year.steps)
        super().connect(year, block)

    def account(self, ledger: Ledger) -> None:
        super().account(ledger)
        battery = self.spec
        if battery.lifetime_cycles:
            ledger.wear_per_year[battery.name] = ledger.duty[battery.name]["cycles_per_year"] / battery.lifetime_cycles
        if not battery.grid_charging:
            ledger.shared[_SITE_CHARGING] += ledger.column(battery, "charge_kw")

    def reconcile(self, ledger: Ledger) -> None:
        if not self.spec.grid_charging:
            what = f"the ban on grid charging {self.spec.name}"
            ledger.check(what, ledger.shared[_SITE_CHARGING], 0.0, ledger.kw["generation"])


class BatteryPowerTechnology(Technology[BatteryPower], spec=BatteryPower):
    """A battery's power rating, where that is bought apart from its energy."""

    def operate(self, year: Year, block: Block) -> None:
        """Writes nothing, since the flows are the battery's."""

    def connect(self, year: Year, block: Block) -> None:
        """Keeps the battery's flows and its reserve within the rating's working size K.

        charge_rating, discharge_rating, firm_rating:  charge[t], discharge[t], firm[t] <= K
        """
        size, meaning = year.design.working_size(self.spec), "The battery keeps to its power rating."
        for flow in ("charge", "discharge", "firm"):
            if (key := (flow, self.spec.battery)) in year.shared:
                block.constrain(f"{flow}_rating", year.shared[key] <= size, meaning, steps=year.steps)

    def account(self, ledger: Ledger) -> None:
        """Checks nothing, since the battery checks its flows against `Store.ratings`."""
