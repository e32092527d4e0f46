"""Fuelled generators, which may co-fire biogas, give heat, and be on or off."""

from __future__ import annotations

import numpy as np

from mgopt.instance.buses import HEAT
from mgopt.instance.components import Fuel, Generator
from mgopt.lp.algebra import Linear
from mgopt.model.emissions import account_for_fuel, burn
from mgopt.model.formulation import Block
from mgopt.model.ledger import Ledger
from mgopt.model.technology import Technology
from mgopt.model.unit_commitment import UnitCommitment, account_for_running, working_unit_kw
from mgopt.model.year import Year


class GeneratorTechnology(Technology[Generator], spec=Generator):
    @property
    def fuel(self) -> Fuel:
        return self.site.instance.named(Fuel, self.spec.fuel)

    @property
    def rating(self) -> np.ndarray:
        """The kW that each kW installed can give, in each step."""
        return self.site.values(self.spec.availability) * (self.spec.biogas_derate_fraction if self.spec.biogas else 1)

    def operate(self, year: Year, block: Block) -> None:
        """Limits the output, and pays for fuel and O&M.

        capacity:  output[t] <= rating[t] * running[t], where running[t] is K unless the generator is on/off
        fuel[t] = fuel_per_kwh * output[t] + fuel_per_kw_hour * running[t] - the fuel that gas replaces
        """
        engine, rating, size = self.spec, self.rating, year.design.working_size(self.spec)
        output = block.variable("output_kw", year.steps)
        self._running = UnitCommitment(year, block, engine, rating, output) if engine.on_off else None
        running = self._running.capacity_kw if self._running else size
        block.constrain("capacity", output <= rating * running, "Output is at most the rating.", steps=year.steps)
        year.show(engine, "output_kw", output, "supply", engine.name)
        year.give(engine, engine.bus, output)
        year.generation_kw += output
        year.supply_capacity_kw += rating * size

        burnt, upkeep = engine.fuel_per_kwh * output, engine.om_per_kwh * output
        if self._running:
            burnt += engine.fuel_per_kw_hour * running
            upkeep += engine.om_per_kw_hour * running
            year.show(engine, "running_kw", running, "other", f"{engine.name} running capacity")
            if spilled := self._running.spilled_kw:
                year.give(engine, engine.bus, -spilled)
                year.generation_kw -= spilled
                year.curtailed_kw += spilled
                year.show(engine, "spilled_kw", spilled, "loss", f"{engine.name} spilled")
        else:
            year.offer(output)
        replaced = self._write_gas(year, block, burnt)
        burn(year, engine, burnt - replaced)
        if not self.fuel.renewable:
            year.nonrenewable_kw += output - replaced / engine.fuel_per_kwh
        year.pay(year.total(upkeep), self.site.instance.project.om_escalation_rate, engine.priority_weight)
        if engine.heat_kwh_per_kwh:
            year.give(engine, HEAT, engine.heat_kwh_per_kwh * output)
            year.show(engine, "heat_kw", engine.heat_kwh_per_kwh * output, "heat_supply", f"{engine.name} heat")
        year.reserve.add_generator(engine.bus, rating * running, rating * size)
        if year.reserve.unit_loss_fraction is not None:
            year.reserve.unit_kw[engine.name] = rating * self._one_unit(year)

    def connect(self, year: Year, block: Block) -> None:
        if self._running:
            self._running.connect()

    def _write_gas(self, year: Year, block: Block, burnt: Linear) -> Linear:
        """Lets biogas replace part of the fuel, and returns the fuel replaced.

        fossil_share:  gas[t] / substitution_ratio <= (1 - min_fossil_fraction) * burnt[t]
        """
        engine = self.spec
        if not (engine.biogas and engine.biogas_substitution_ratio):
            return Linear()
        gas = block.variable("gas_kg_per_hour", year.steps)
        replaced = gas / engine.biogas_substitution_ratio
        rows = block.constrain(
            "fossil_share",
            replaced <= (1 - engine.min_fossil_fraction) * burnt,
            "Gas replaces no more of the fuel than the minimum fossil share leaves.",
            steps=year.steps,
        )
        year.record.surrogate_terms.priced_rows.append(rows)
        year.shared["gas", engine.biogas] += gas
        year.show(engine, "gas_kg_per_hour", gas, "other", f"{engine.name} gas", "kg/hour")
        return replaced

    def _one_unit(self, year: Year) -> Linear:
        """Returns the capacity lost when one unit fails. If the size may be zero, that needs the binary `built`.

        any_unit:  K <= M * built
        """
        engine, size, unit_kw = self.spec, year.design.working_size(self.spec), working_unit_kw(self.spec)
        if not unit_kw:
            return size
        smallest, largest = year.design.size_range(engine)
        if smallest > 0 or not largest:
            return Linear(unit_kw * (smallest > 0))
        block = year.integer_block(engine)
        built = block.variable("built", upper=1, integer=True)
        meaning = "A generator with any unit can lose one."
        block.constrain("any_unit", size <= year.design.at_most(size) * built, meaning, has_big_m=True)
        return unit_kw * built

    def account(self, ledger: Ledger) -> None:
        engine, name, rating, size = self.spec, self.spec.name, self.rating, ledger.working_size(self.spec)
        output_kw = ledger.column(engine, "output_kw")
        running_kw, spilled_kw = (
            account_for_running(ledger, engine, rating) if engine.on_off else (np.full(len(rating), size), 0.0)
        )
        ledger.check(f"the output of {name}", output_kw, 0.0, rating * running_kw)

        # Fuel and gas are checked as the output that they would give.
        needed_kw = output_kw + engine.fuel_per_kw_hour * running_kw / engine.fuel_per_kwh
        fuel_kw, gas_kw = account_for_fuel(ledger, engine) / engine.fuel_per_kwh, 0.0 * output_kw
        if engine.biogas and engine.biogas_substitution_ratio:
            gas = ledger.column(engine, "gas_kg_per_hour")
            gas_kw = gas / engine.biogas_substitution_ratio / engine.fuel_per_kwh
            ledger.check(f"the fossil share of {name}", fuel_kw, engine.min_fossil_fraction * needed_kw, needed_kw)
            ledger.shared["gas", engine.biogas] += gas
        ledger.check_equal(f"the fuel of {name}", fuel_kw + gas_kw, needed_kw)

        from_gas_kw = gas_kw * np.divide(output_kw, needed_kw, out=np.zeros(len(rating)), where=needed_kw > 0)
        ledger.give(engine.bus, output_kw - spilled_kw)
        ledger.kw["generation"] += output_kw - spilled_kw
        ledger.kw["curtailed"] += spilled_kw
        ledger.kw["renewable_available"] += from_gas_kw
        ledger.kw["renewable_available" if self.fuel.renewable else "nonrenewable"] += output_kw - from_gas_kw
        upkeep = ledger.total(engine.om_per_kwh * output_kw + engine.om_per_kw_hour * running_kw)
        ledger.pay(engine, "om", upkeep, self.site.instance.project.om_escalation_rate)
        if engine.heat_kwh_per_kwh:
            heat_kw = ledger.column(engine, "heat_kw")
            ledger.check_equal(f"the heat of {name}", heat_kw, engine.heat_kwh_per_kwh * output_kw)
            ledger.kw["heat_recoverable"] += heat_kw
            ledger.give(HEAT, heat_kw)
        ledger.reserve.add_generator(engine.bus, rating * running_kw, rating * size)
        ledger.reserve.unit_kw[name] = rating * min(working_unit_kw(engine) or size, size)
