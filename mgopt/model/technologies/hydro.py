"""Run-of-river hydro, which gives what the river and the turbine both allow."""

from __future__ import annotations

import numpy as np

from mgopt.instance.components import Hydro
from mgopt.model.formulation import Block
from mgopt.model.ledger import Ledger
from mgopt.model.technology import Technology
from mgopt.model.year import Year


class HydroTechnology(Technology[Hydro], spec=Hydro):
    @property
    def river_kw(self) -> np.ndarray:
        """The output that the usable flow allows in each step, whatever the size."""
        plant = self.spec
        usable_m3_per_s = np.maximum(self.site.values(plant.flow_m3_per_s) - plant.residual_flow_m3_per_s, 0.0)
        return plant.kw_per_m3_per_s * usable_m3_per_s

    def operate(self, year: Year, block: Block) -> None:
        """Limits the output and the reserve to the river's power, by bounds, and to the working size K.

        capacity:   output[t] <= K
        firm_rate:  firm[t] <= K

        Water that passes the turbine by is not curtailment: it never was electricity.
        """
        plant, size, river_kw = self.spec, year.design.working_size(self.spec), self.river_kw
        output = block.variable("output_kw", year.steps, upper=river_kw)
        block.constrain("capacity", output <= size, "Output is at most the rating.", steps=year.steps)
        year.generate(plant, output, size, plant.bus, firm=0.0)
        if year.reserve.wants_firm:
            firm = block.variable("firm_kw", year.steps, upper=river_kw)
            block.constrain("firm_rate", firm <= size, "Reserve is at most the rating.", steps=year.steps)
            year.reserve.add_firm(plant.bus, firm)
            year.record.surrogate_terms.firm.append(firm.columns)
        om_escalation_rate = self.site.instance.project.om_escalation_rate
        year.pay(plant.om_per_kwh * year.total(output), om_escalation_rate, plant.priority_weight)

    def account(self, ledger: Ledger) -> None:
        plant = self.spec
        output_kw = ledger.generate(plant, np.minimum(self.river_kw, ledger.working_size(plant)), plant.bus)
        ledger.kw["renewable_available"] += output_kw
        ledger.enter_full_load_hours(plant, output_kw)
        ledger.pay(
            plant, "om", plant.om_per_kwh * ledger.total(output_kw), self.site.instance.project.om_escalation_rate
        )
