"""A bill that the model only approximates, with what is needed to find the exact one from a solution."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mgopt.economics.bills import Tariff, Usage, monthly_bills, usage
from mgopt.lp.algebra import Linear


@dataclass(frozen=True, eq=False)
class ApproximateBill:
    tariff: Tariff
    import_kw: Linear
    export_kw: Linear
    #: 0 where the design is too large for net metering, and else 1.
    netted: Linear
    #: The year's bills as the model has them, and what each unit of that adds to the objective.
    modelled: Linear
    worth: float

    def usage(self, values: np.ndarray) -> Usage:
        return usage(*self._metered(values))

    def error(self, values: np.ndarray) -> float:
        """What the objective would rise by, if it held the exact bills."""
        exact = self.tariff.repeats * np.sum(list(monthly_bills(*self._metered(values)).values()))
        return float(self.worth * (exact - self.modelled.evaluate(values)[0]))

    def _metered(self, values: np.ndarray) -> tuple[Tariff, np.ndarray, np.ndarray]:
        tariff = self.tariff if self.netted.evaluate(values)[0] > 0.5 else self.tariff.unnetted
        return tariff, self.import_kw.evaluate(values).clip(0), self.export_kw.evaluate(values).clip(0)
