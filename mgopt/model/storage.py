"""The equations of a store: `StoreLevel` for any store, and `StorageTechnology` for one that is on a bus."""

from __future__ import annotations

import math
from abc import abstractmethod
from typing import Any, TypeVar

import numpy as np

from mgopt.instance.buses import Bus, bus_named
from mgopt.instance.components import Sized
from mgopt.lp.algebra import Linear, Numbers
from mgopt.model.complementarity import write_one_way
from mgopt.model.conversion import embodied_kwh
from mgopt.model.formulation import BATTERY_LEVEL_TIE_COST, TANK_LEVEL_TIE_COST, Block
from mgopt.model.ledger import Ledger
from mgopt.model.store import Store
from mgopt.model.store_audit import check_store, level_before
from mgopt.model.surrogate import StoreColumns
from mgopt.model.technology import Technology
from mgopt.model.year import Year

S = TypeVar("S", bound=Sized)


class StoreLevel:
    """The level of one store in one operating year.

    The variable counts from the minimum state of charge, `level[t] = floor[t] * K + variable[t]`, so that minimum needs
    no row. In this module K is the working size, dt is the step in hours, and eta_c and eta_d are the efficiencies.
    """

    def __init__(self, year: Year, block: Block, store: Store, variable: str) -> None:
        self._year, self._block, self._store = year, block, store
        if isinstance(store.owner, Sized):
            self.size, room = year.design.working_size(store.owner), None
        else:
            self.size, room = Linear(store.fixed_size), (store.top_fraction - store.floor_fraction) * store.fixed_size
        tie_cost = (BATTERY_LEVEL_TIE_COST if store.bus else TANK_LEVEL_TIE_COST) / year.step_hours
        above_floor = block.variable(store.quantity(variable), year.steps, upper=room, tie_cost=tie_cost)
        #: The level at the end of each step, and at its start.
        self.after = store.floor_fraction * self.size + above_floor
        self.before = self.at_start(self.after, self.size)

    def at_start(self, level: Linear, size: Linear) -> Linear:
        """Shifts a level to the start of each step. The first step takes the stated start, or else the last level."""
        steps, start = self._year.steps, self._store.start_fraction
        return level.previous() if start is None else (steps > 0) * level.previous() + (steps == 0) * (start * size)

    def write_balance(self, charge: Linear, discharge: Linear | Numbers, name: str = "level") -> Linear:
        """Carries the level from each step to the next, and returns the losses per hour. The dual is the stored value.

        level:      level[t] == (1 - loss) ** dt * level[t-1] + dt * (eta_c * charge[t] - discharge[t] / eta_d)
        end_level:  level[last] >= start * K, where a start is stated
        """
        year, block, store = self._year, self._block, self._store
        if store.start_fraction is not None:
            ends_no_lower = self.after[[-1]] >= store.start_fraction * self.size
            block.constrain("end_level", ends_no_lower, "The year ends no lower than it began.", steps=year.steps[-1:])
        leaked = (1 - store.kept(year.step_hours)) * self.before
        stored, drawn = store.charge_efficiency * charge, discharge / store.discharge_efficiency
        year.record.stores[f"{store.owner.key}.{store.quantity('value_per')}"] = self.rows = block.constrain(
            name,
            self.after == self.before - leaked + year.step_hours * (stored - drawn),
            "The level follows what goes in, what comes out and what is lost.",
            steps=year.steps,
        )
        return (charge - stored) + (drawn - discharge) + leaked / year.step_hours

    def write_top(self, name: str = "full") -> None:
        """Keeps the level within the size. A store of fixed size has a bound on its variable instead.

        full:  level[t] <= top * K
        """
        fits = self.after <= self._store.top_fraction * self.size
        self._block.constrain(name, fits, "The level is at most the highest allowed.", steps=self._year.steps)

    def show(self) -> None:
        store = self._store
        self._year.show(
            store.owner, store.quantity("level"), self.after, "level", f"{store.owner.name} level", store.unit
        )


class StorageTechnology(Technology[S]):
    """A store that is bought by size, and charges from and discharges to one bus. A subclass gives only `store`."""

    @property
    @abstractmethod
    def store(self) -> Store:
        """Describes the store. It must name a bus."""

    @property
    def bus(self) -> Bus:
        name = self.store.bus
        assert name, "The Store of a StorageTechnology must name its bus."
        return bus_named(name)

    def operate(self, year: Year, block: Block) -> None:
        """Writes the level, limits the flows to their rates, and puts them on the bus.

        charge_rate:     charge[t] <= charge_rate * K
        discharge_rate:  discharge[t] <= discharge_rate * K
        mean_level:      mean(level) >= min_mean * K
        """
        plant, store, bus, steps = self.spec, self.store, self.bus, year.steps
        self.charge = charge = block.variable(store.flow("charge"), steps, tie_cost=1)
        self.discharge = discharge = block.variable(store.flow("discharge"), steps, tie_cost=1)
        level = StoreLevel(year, block, store, "above_floor")
        losses = level.write_balance(charge, discharge)
        level.write_top()

        # Big-M rows need a finite rate. An unlimited one becomes twice the rate that fills the store in one step.
        ample = 2 / store.charge_efficiency / year.step_hours
        rates = store.charge_rate_per_hour, store.discharge_rate_per_hour
        most_charge, most_discharge = ((rate if math.isfinite(rate) else ample) * level.size for rate in rates)
        self._capacities = most_charge, most_discharge
        block.constrain("charge_rate", charge <= most_charge, "Charging keeps to its rate.", steps=steps)
        block.constrain("discharge_rate", discharge <= most_discharge, "Discharging keeps to its rate.", steps=steps)
        if store.min_mean_fraction is not None:
            least = year.total(np.full(len(steps), store.min_mean_fraction) * level.size)
            block.constrain("mean_level", year.total(level.after) >= least, "The mean level is at least its minimum.")
        available_before = self._write_tanks(year, block, level)

        year.give(plant, bus.name, discharge - charge)
        year.shared["charge", plant.name], year.shared["discharge", plant.name] = charge, discharge
        if bus.electric:
            year.charge_kw += charge
            year.discharge_kw += discharge
            year.storage_loss_kw += losses
            year.supply_capacity_kw += most_discharge
            year.discharge_capacity_kw += most_discharge
            year.intake_capacity_kw += most_charge
            year.storage_kwh += level.size
            year.record.surrogate_terms.stores.append(
                StoreColumns(store, charge.columns, discharge.columns, level.size)
            )
            if year.reserve.wants_firm:
                self._write_firm(year, block, self._lasting_kw(level.size, level.before, available_before))
        else:
            year.lose(embodied_kwh(self.site, bus.name) * (charge - discharge))
            year.shared["lasting", bus.name] += self._lasting_kw(level.size, level.before, available_before)[0]
        unit = bus.carrier.flow_unit
        year.show(plant, store.flow("charge"), charge, bus.use_role, f"{plant.name} charge", unit)
        year.show(plant, store.flow("discharge"), discharge, bus.supply_role, f"{plant.name} discharge", unit)
        level.show()

    def _write_tanks(self, year: Year, block: Block, level: StoreLevel) -> Linear | None:
        """Writes a kinetic store's available tank, and returns its level at the start of each step.

            available_tank:  available[t] == a * available[t-1] + b * level[t-1] + c * gain[t]
            available_full:  available[t] <= available_fraction * K

        `gain` is the flow into the store after its efficiencies, and a, b and c are the weights in `kinetic.Tanks`.
        """
        store, steps = self.store, year.steps
        if not (tanks := store.tanks(year.step_hours)):
            return None
        name, room = store.quantity("available"), store.available_fraction * level.size
        available = block.variable(name, steps)
        before = level.at_start(available, room)
        gain = store.charge_efficiency * self.charge - self.discharge / store.discharge_efficiency
        block.constrain(
            "available_tank",
            available == tanks.available_after(before, level.before, gain),
            "The available tank takes all charge and discharge, and evens out with the bound one.",
            steps=steps,
        )
        block.constrain("available_full", available <= room, "The available tank does not overflow.", steps=steps)
        year.show(self.spec, name, available, "other", f"{self.spec.name} available", store.unit)
        return before

    def _lasting_kw(self, size: Any, level_kwh: Any, available_kwh: Any) -> list[Any]:
        """Returns each bound on the power that the levels at the start of a step could sustain as reserve."""
        store, hours = self.store, self.site.instance.constraints.reserve_duration_hours
        drawn_kw = [(level_kwh - store.floor_before(self.site.calendar.steps) * size) / hours]
        if tanks := store.tanks(hours):
            drawn_kw.append(tanks.available_after(available_kwh, level_kwh, 0.0) / tanks.gain_hours)
        return [store.discharge_efficiency * kw for kw in drawn_kw]

    def _write_firm(self, year: Year, block: Block, lasting_kw: list[Linear]) -> None:
        """Counts as reserve the power that the store could sustain for the reserve's duration.

        firm_rate:       firm[t] <= discharge_rate * K
        firm_energy:     firm[t] <= eta_d * (level[t-1] - floor[t-1] * K) / duration
        firm_available:  firm[t] <= the discharge that empties a kinetic store's available tank in that time
        """
        steps = year.steps
        year.shared["firm", self.spec.name] = firm = block.variable("firm_kw", steps)
        block.constrain("firm_rate", firm <= self._capacities[1], "Reserve keeps to the rate.", steps=steps)
        for name, most_kw in zip(("firm_energy", "firm_available"), lasting_kw, strict=False):
            meaning = "What is in store as the step begins could keep up that power for the reserve's duration."
            block.constrain(name, firm <= most_kw, meaning, steps=steps)
        year.reserve.add_firm(self.bus.name, firm)

    def paid_to_cycle(self, year: Year) -> np.ndarray:
        """Marks the steps in which charging and discharging at once is known to pay."""
        return year.paid_to_import & self.bus.electric

    def connect(self, year: Year, block: Block) -> None:
        write_one_way(year, block, self.paid_to_cycle(year), (self.charge, self.discharge), self._capacities)

    def account(self, ledger: Ledger) -> None:
        store, bus, name, size = self.store, self.bus, self.spec.name, ledger.working_size(self.spec)
        charge, discharge = (ledger.column(self.spec, store.flow(each)) for each in ("charge", "discharge"))
        most_charge, most_discharge = store.most_flows(ledger.working_size)
        losses = check_store(ledger, store, charge, discharge)
        ledger.check(f"the charging of {name}", charge, 0.0, most_charge)
        ledger.check(f"the discharging of {name}", discharge, 0.0, most_discharge)
        ledger.give(bus.name, discharge - charge)
        ledger.check_one_way(f"charging and discharging {name}", charge, discharge, bus.name)

        drawn = ledger.total(discharge) / store.discharge_efficiency
        ledger.duty[name]["cycles_per_year"] = drawn / ledger.sizes[name] if size else 0.0
        kinetic, before = store.kinetic_rate_per_hour is not None, level_before(ledger, store)
        available = level_before(ledger, store, "available", store.available_fraction) if kinetic else None
        lasting = np.clip(np.min(self._lasting_kw(size, before, available), axis=0), 0.0, most_discharge)
        if bus.electric:
            ledger.kw["charge"] += charge
            ledger.kw["discharge"] += discharge
            ledger.kw["storage_loss"] += losses
            ledger.reserve.add_firm(bus.name, lasting)
            return
        ledger.shared["lasting", bus.name] += lasting
        ledger.shared["discharge", bus.name] += discharge
        # Under a controller the year need not be a cycle. What is piled up is lost, and what is run down is no gain.
        kept = charge - discharge
        kept[-1] += (
            max(before[0] - ledger.column(self.spec, store.quantity("level"))[-1], 0.0) / self.site.calendar.step_hours
        )
        ledger.lose(embodied_kwh(self.site, bus.name) * kept)
