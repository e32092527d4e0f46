"""Batteries. A level is the energy held at the end of its step."""

from __future__ import annotations

from typing import Any

import numpy as np

from mgopt.instance.components import Battery, BatteryPower
from mgopt.lp.algebra import Linear
from mgopt.model.complementarity import write_one_way
from mgopt.model.formulation import BATTERY_LEVEL_TIE_COST, Block
from mgopt.model.kinetic import Tanks, tanks
from mgopt.model.ledger import Ledger
from mgopt.model.surrogate import Store
from mgopt.model.technology import Technology
from mgopt.model.year import Year

_SITE_CHARGING = ("charging from the site alone",)
#: The search for on/off schedules takes a kinetic battery for one tank, of what it can give in this time.
_TYPICAL_RUN_HOURS = 6.0


class BatteryTechnology(Technology[Battery], spec=Battery):
    def operate(self, year: Year, block: Block) -> None:
        battery, size, steps = self.spec, year.design.working_size(self.spec), year.steps
        self._charge = charge = block.variable("charge_kw", steps, tie_cost=1)
        self._discharge = discharge = block.variable("discharge_kw", steps, tie_cost=1)
        # Counting from the floor makes the floor a bound, which saves a row in every step.
        floor, above_floor = (
            self.site.values(battery.min_soc_fraction),
            block.variable("above_floor_kwh", steps, tie_cost=BATTERY_LEVEL_TIE_COST / year.step_hours),
        )
        level = floor * size + above_floor

        before = level.previous()
        if battery.initial_soc_fraction is not None:
            start = battery.initial_soc_fraction * size
            before = (steps > 0) * before + (steps == 0) * start
            block.constrain(
                "end_level", level[[-1]] >= start, "The year ends no lower than it began.", steps=steps[-1:]
            )
        leaked = (1 - (1 - battery.self_discharge_per_hour) ** year.step_hours) * before
        stored, drawn = battery.charge_efficiency * charge, discharge / battery.discharge_efficiency
        level_rows = block.constrain(
            "level",
            level == before - leaked + year.step_hours * (stored - drawn),
            "The level follows charge, discharge and self-discharge.",
            steps=steps,
        )
        self._most_charge = battery.charge_rate_per_hour * size
        self._most_discharge = battery.discharge_rate_per_hour * size
        block.constrain(
            "full", level <= battery.max_soc_fraction * size, "The level is at most the highest allowed.", steps=steps
        )
        block.constrain("charge_rate", charge <= self._most_charge, "Charging keeps to its rate.", steps=steps)
        block.constrain(
            "discharge_rate", discharge <= self._most_discharge, "Discharging keeps to its rate.", steps=steps
        )
        if battery.min_mean_soc_fraction is not None:
            block.constrain(
                "mean_level",
                year.total(level) >= year.total(np.full(len(steps), battery.min_mean_soc_fraction) * size),
                "The mean level is at least its minimum.",
            )

        kinetic = tanks(battery, year.step_hours)
        available_before = self._write_tanks(year, block, kinetic, before, stored - drawn) if kinetic else None
        if year.cover.wants_firm:
            self._write_firm(year, block, self._lasting_kw(size, before, available_before))
        if battery.lifetime_cycles:
            year_hours = self.site.calendar.days_in_year * 24
            most_cycles = year_hours / (1 / battery.charge_rate_per_hour + 1 / battery.discharge_rate_per_hour) + 1
            most_wear = most_cycles / battery.discharge_efficiency / battery.lifetime_cycles
            year.wear(battery, year.total(drawn) / battery.lifetime_cycles, most_wear)

        year.charge_kw += charge
        year.discharge_kw += discharge
        year.storage_loss_kw += (charge - stored) + (drawn - discharge) + leaked / year.step_hours
        year.supply_capacity_kw += self._most_discharge
        year.discharge_capacity_kw += self._most_discharge
        year.storage_kwh += size
        year.intake_capacity_kw += self._most_charge
        year.give(battery.bus, discharge - charge)
        year.shared["charge", battery.name], year.shared["discharge", battery.name] = charge, discharge
        room = (battery.max_soc_fraction - floor.max()) * size
        if run := tanks(battery, _TYPICAL_RUN_HOURS):
            room *= (battery.kinetic_capacity_fraction or 1.0) * _TYPICAL_RUN_HOURS / run.gain_hours
        start = max((battery.initial_soc_fraction or 0.0) - floor.max(), 0.0) * size
        efficiencies = battery.charge_efficiency, battery.discharge_efficiency
        year.record.surrogate_terms.stores.append(Store(charge.columns, discharge.columns, *efficiencies, room, start))
        if not battery.grid_charging:
            year.shared[_SITE_CHARGING] += charge
        year.show(battery, "charge_kw", charge, "use", f"{battery.name} charge")
        year.show(battery, "discharge_kw", discharge, "supply", f"{battery.name} discharge")
        year.show(battery, "level_kwh", level, "level", f"{battery.name} level", "kWh")
        year.value_store(battery, "kwh", level_rows)

    def _write_tanks(self, year: Year, block: Block, kinetic: Tanks, total_before: Linear, gain: Linear) -> Linear:
        """Returns the level of the available tank at the start of each step."""
        battery, steps = self.spec, year.steps
        room = (battery.kinetic_capacity_fraction or 1.0) * year.design.working_size(battery)
        available = block.variable("available_kwh", steps)
        before = available.previous()
        if battery.initial_soc_fraction is not None:
            before = (steps > 0) * before + (steps == 0) * (battery.initial_soc_fraction * room)
        block.constrain(
            "available_tank",
            available == kinetic.available_after(before, total_before, gain),
            "The available tank takes all charge and discharge, and evens out with the bound one.",
            steps=steps,
        )
        block.constrain("available_full", available <= room, "The available tank does not overflow.", steps=steps)
        year.show(battery, "available_kwh", available, "other", f"{battery.name} available", "kWh")
        return before

    def _lasting_kw(self, size: Any, level_kwh: Any, available_kwh: Any) -> list[Any]:
        """From the levels at the start of a step: each bound on the power that could be kept up as reserve."""
        battery, hours = self.spec, self.site.instance.constraints.reserve_duration_hours
        floor = np.roll(self.site.values(battery.min_soc_fraction), 1)
        floor[0] = min(floor[0], 1.0 if battery.initial_soc_fraction is None else battery.initial_soc_fraction)
        drawn_kw = [(level_kwh - floor * size) / hours]
        if kinetic := tanks(battery, hours):
            drawn_kw.append(kinetic.available_after(available_kwh, level_kwh, 0.0) / kinetic.gain_hours)
        return [battery.discharge_efficiency * kw for kw in drawn_kw]

    def _write_firm(self, year: Year, block: Block, lasting_kw: list[Linear]) -> None:
        battery, steps = self.spec, year.steps
        year.shared["firm", battery.name] = firm = block.variable("firm_kw", steps)
        block.constrain("firm_rate", firm <= self._most_discharge, "Reserve keeps to the rate.", steps=steps)
        for name, most_kw in zip(("firm_energy", "firm_available"), lasting_kw, strict=False):
            meaning = "What is in store as the step begins could keep up that power for the reserve's duration."
            block.constrain(name, firm <= most_kw, meaning, steps=steps)
        year.cover.add_firm(battery.bus, firm)

    def connect(self, year: Year, block: Block) -> None:
        battery = self.spec
        if (site_charging := year.shared.pop(_SITE_CHARGING, None)) is not None:
            year.block.constrain(
                "site_charging",
                site_charging <= year.generation_kw,
                "Batteries barred from the grid take no more than the site generates.",
                steps=year.steps,
            )
        steps = year.one_way_steps(battery.name, year.paid_to_import & battery.grid_charging)
        write_one_way(year, block, steps, (self._charge, self._discharge), (self._most_charge, self._most_discharge))

    def account(self, ledger: Ledger) -> None:
        battery, name, size = self.spec, self.spec.name, ledger.working_size(self.spec)
        charge_kw, discharge_kw = ledger.column(battery, "charge_kw"), ledger.column(battery, "discharge_kw")
        level_kwh, hours = ledger.column(battery, "level_kwh"), self.site.calendar.step_hours
        start_kwh = None if battery.initial_soc_fraction is None else battery.initial_soc_fraction * size
        before_kwh = ledger.before(battery, "level_kwh", start_kwh)
        if start_kwh is not None and ledger.starts is None:
            ledger.check(f"the last level of {name}", level_kwh[-1], before_kwh[0])
        gain_kw = battery.charge_efficiency * charge_kw - discharge_kw / battery.discharge_efficiency
        kept_kwh = before_kwh * (1 - battery.self_discharge_per_hour) ** hours
        ledger.check_equal(f"the energy balance of {name}", level_kwh, kept_kwh + hours * gain_kw)
        floor_kwh = self.site.values(battery.min_soc_fraction) * size
        # A rule does not draw on charge below the floor, but leakage, or a floor that rises, can leave it there.
        lowest_kwh = floor_kwh if ledger.starts is None else np.minimum(floor_kwh, kept_kwh)
        ledger.check(f"the level of {name}", level_kwh, lowest_kwh, battery.max_soc_fraction * size)
        if ledger.starts is None:
            ledger.check(f"the mean level of {name}", level_kwh.mean(), (battery.min_mean_soc_fraction or 0) * size)
        ledger.check(f"the charging of {name}", charge_kw, 0.0, battery.charge_rate_per_hour * size)
        ledger.check(f"the discharging of {name}", discharge_kw, 0.0, battery.discharge_rate_per_hour * size)
        ledger.check_one_way(f"charging and discharging {name}", charge_kw, discharge_kw)

        before = None
        if kinetic := tanks(battery, hours):
            share, available_kwh = battery.kinetic_capacity_fraction or 1.0, ledger.column(battery, "available_kwh")
            before = ledger.before(battery, "available_kwh", None if start_kwh is None else share * start_kwh)
            ledger.check_equal(
                f"the tanks of {name}", available_kwh, kinetic.available_after(before, before_kwh, gain_kw)
            )
            ledger.check(f"the available tank of {name}", available_kwh, 0.0, share * size)
        ratings = [each for each in self.site.instance.all(BatteryPower) if each.battery == name]
        most_kw = min([battery.discharge_rate_per_hour * size, *map(ledger.working_size, ratings)])
        lasting_kw = np.min(self._lasting_kw(size, before_kwh, before), axis=0)
        ledger.cover.add_firm(battery.bus, np.clip(lasting_kw, 0.0, most_kw))
        cycles = ledger.total(discharge_kw) / battery.discharge_efficiency / ledger.sizes[name] if size else 0.0
        ledger.duty[name]["cycles_per_year"] = cycles
        if battery.lifetime_cycles:
            ledger.wear_per_year[name] = cycles / battery.lifetime_cycles

        ledger.surplus_kw[battery.bus] += discharge_kw - charge_kw
        ledger.kw["charge"] += charge_kw
        ledger.kw["discharge"] += discharge_kw
        ledger.kw["storage_loss"] += charge_kw - discharge_kw - gain_kw + (before_kwh - kept_kwh) / hours
        if not battery.grid_charging:
            ledger.shared[_SITE_CHARGING] += charge_kw

    def reconcile(self, ledger: Ledger) -> None:
        if not self.spec.grid_charging:
            ledger.check(
                f"the ban on grid charging {self.spec.name}",
                ledger.shared[_SITE_CHARGING],
                0.0,
                ledger.kw["generation"],
            )
