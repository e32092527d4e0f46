"""Bounds on import and export, for the tariff's big-M rows. Tighter bounds make branch and bound end sooner."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mgopt.lp.algebra import Linear
from mgopt.model.year import Year

#: Bounds on a month's import are widened by this factor, since one that was binding would distort the marginal price.
MARGIN = 1.001


@dataclass(frozen=True, eq=False)
class MeterBounds:
    """Bounds on some metered amounts. Each is at least `least`, and at most both `most` and `wanted + stored`."""

    least: np.ndarray
    #: It depends on big-M values, so a row that uses it must be written with `has_big_m`.
    most: np.ndarray
    wanted: np.ndarray
    stored: Linear

    @staticmethod
    def stack(parts: Sequence[MeterBounds]) -> MeterBounds:
        least, most, wanted = (
            np.concatenate([getattr(s, name) for s in parts]) for name in ("least", "most", "wanted")
        )
        return MeterBounds(least, most, wanted, Linear.stack([bounds.stored for bounds in parts]))


@dataclass(frozen=True, eq=False)
class GridBounds:
    """Finds the bounds for one year. Make it only after every technology has added its terms to the year."""

    year: Year
    max_import_kw: np.ndarray
    max_export_kw: np.ndarray

    @property
    def wanted_kw(self) -> np.ndarray:
        return self.year.sent_out_kw.constant

    def most_bought_kw(self, steps: np.ndarray) -> np.ndarray:
        intake_kw = self.year.design.at_most(self.year.intake_capacity_kw[steps])
        return np.minimum(self.wanted_kw[steps] + intake_kw, self.max_import_kw[steps])

    def most_sold_kw(self, steps: np.ndarray) -> np.ndarray:
        spare_kw = self.year.design.at_most(self.year.supply_capacity_kw[steps]) - self._surely_served_kw()[steps]
        return np.clip(spare_kw, 0, self.max_export_kw[steps])

    def most_net_sold_kwh(self, groups: Sequence[np.ndarray], hours: float) -> np.ndarray:
        """Bounds export less import over each group of steps. In an unbroken run, a store adds at most its size."""
        year, at_most = self.year, self.year.design.at_most
        sold_kw, stored_kwh = self.most_sold_kw(year.steps), float(at_most(year.storage_kwh)[0])
        spare_kw = at_most(year.supply_capacity_kw) - at_most(year.discharge_capacity_kw) - self._surely_served_kw()
        most = []
        for steps in groups:
            unbroken = np.ptp(steps) + 1 == len(steps)
            made_kwh = hours * (spare_kw[steps].sum() + stored_kwh / year.step_hours) if unbroken else np.inf
            most.append(np.clip(made_kwh, 0, hours * sold_kw[steps].sum()))
        return MARGIN * np.array(most)

    def energy(self, groups: Sequence[np.ndarray], hours: float, *, netted: bool) -> MeterBounds:
        """Bounds the import over each group of steps, less the export if it is `netted`."""
        least_kw = np.maximum(self._least_net_kw(), -self.max_export_kw if netted else 0.0)
        least, most, wanted = (
            hours * np.array([kw[steps].sum() for steps in groups])
            for kw in (least_kw, self.most_bought_kw(self.year.steps), self.wanted_kw)
        )
        return MeterBounds(least, MARGIN * most, MARGIN * wanted, hours * self.year.intake_kw.sums(groups))

    def peak(self, groups: Sequence[np.ndarray], watched: Sequence[np.ndarray]) -> MeterBounds:
        """Bounds each billed peak, which is at least the peak of its group and at most that of the steps `watched`."""
        least_kw, most_kw, wanted_kw = self._least_net_kw(), self.most_bought_kw(self.year.steps), self.wanted_kw
        least = np.array([least_kw[steps].max() for steps in groups])
        most, wanted = (MARGIN * np.array([kw[steps].max() for steps in watched]) for kw in (most_kw, wanted_kw))
        # The capacity for intake is the same in every step.
        return MeterBounds(least, most, wanted, self.year.intake_capacity_kw.sums([steps[:1] for steps in groups]))

    def _surely_served_kw(self) -> np.ndarray:
        return np.zeros(len(self.year.steps)) if self.year.record.shedding else self.wanted_kw

    def _least_net_kw(self) -> np.ndarray:
        """Bounds import less export from below. It uses only the user's own caps, so it needs no big-M check."""
        return self._surely_served_kw() - self.year.design.at_largest(self.year.supply_capacity_kw)
