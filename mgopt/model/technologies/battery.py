"""Batteries: stores on an electric bus, which may wear out by cycles and may be barred from charging from the grid."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from mgopt.instance.buses import AC, DC
from mgopt.instance.components import Battery, BatteryPower
from mgopt.model.formulation import Block
from mgopt.model.ledger import Ledger
from mgopt.model.storage import StorageTechnology
from mgopt.model.store import Store
from mgopt.model.technology import Technology
from mgopt.model.transfers import generation_by_bus, shortfall_kw, write_transfers
from mgopt.model.year import Year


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

    def paid_to_cycle(self, year: Year) -> np.ndarray:
        return year.paid_to_import & self.spec.grid_charging

    @property
    def _barred(self) -> list[Battery]:
        return [battery for battery in self.site.instance.all(Battery) if not battery.grid_charging]

    def _own_spare_kw(self, columns: Mapping[str, Any], generation_kw: Any) -> dict[str, Any]:
        """By bus: generation, less what the batteries barred from the grid take. The DC bus counts with AC."""
        spare_kw = generation_by_bus(self.site.instance, columns, generation_kw)
        for battery in self._barred:
            spare_kw[battery.bus] = spare_kw[battery.bus] - columns[f"{battery.name}.charge_kw"]
        spare_kw[AC] = spare_kw[AC] + spare_kw.pop(DC, 0.0)
        return spare_kw

    def connect(self, year: Year, block: Block) -> None:
        """Keeps the batteries that may not charge from the grid to the site's own generation. They share the rows.

        site_charging:  sum(charge[t] of those on a bus) <= generation on it[t] + what lines could bring of the rest
        """
        if self.spec in self._barred[:1]:
            spare_kw = self._own_spare_kw({flow.column: kw for flow, kw in year.record.flows}, year.generation_kw)
            meaning = "Batteries barred from the grid take no more than the site generates."
            write_transfers(year, "site_charging", meaning, spare_kw, year.reserve.lines, year.steps, as_cap=True)
        super().connect(year, block)

    def account(self, ledger: Ledger) -> None:
        super().account(ledger)
        battery = self.spec
        if battery.lifetime_cycles:
            ledger.wear_per_year[battery.name] = ledger.duty[battery.name]["cycles_per_year"] / battery.lifetime_cycles

    def reconcile(self, ledger: Ledger) -> None:
        if self.spec in self._barred[:1]:
            spare_kw = self._own_spare_kw(ledger.dispatch, ledger.kw["generation"])
            short_kw = shortfall_kw(spare_kw, ledger.reserve.lines, np.arange(self.site.calendar.steps))
            what = f"the ban on grid charging {' and '.join(battery.name for battery in self._barred)}"
            ledger.check(what, short_kw, upper=0.0, typical=max(ledger.peak_load_kw, ledger.kw["charge"].max()))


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
