"""Run-of-river hydro, which gives what the river and the turbine both allow."""

from __future__ import annotations

import numpy as np

from mgopt.instance.components import Hydro
from mgopt.model.formulation import Block
from mgopt.model.ledger import Ledger
from mgopt.model.technology import Technology
from mgopt.model.year import Year

#: The power of 1 m3/s of water that falls 1 m.
WATER_KW = 9.81


class HydroTechnology(Technology[Hydro], spec=Hydro):
    @property
    def river_kw(self) -> np.ndarray:
        """The output that the usable flow allows in each step, whatever the size."""
        plant = self.spec
        usable_m3_per_s = np.maximum(self.site.values(plant.flow_m3_per_s) - plant.residual_flow_m3_per_s, 0.0)
        return WATER_KW * plant.efficiency * plant.head_m * usable_m3_per_s

    def operate(self, year: Year, block: Block) -> None:
        """Limits the output to the river's power, by a bound, and to the working size K.

        capacity:  output[t] <= K
        """
        plant, size = self.spec, year.design.working_size(self.spec)
        output = block.variable("output_kw", year.steps, upper=self.river_kw)
        block.constrain("capacity", output <= size, "Output is at most the rating.", steps=year.steps)
        year.generate(plant, output, size, plant.bus, firm=0.0)

    def account(self, ledger: Ledger) -> None:
        capacity_kw = np.minimum(self.river_kw, ledger.working_size(self.spec))
        ledger.kw["renewable_available"] += ledger.generate(self.spec, capacity_kw, self.spec.bus, firm=0.0)
