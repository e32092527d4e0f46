"""The capacity that could be called on at once. Operating reserve and cover for a lost unit are judged by it."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np

from mgopt.instance.buses import AC
from mgopt.instance.components import Load, Renewable
from mgopt.profiles.site import Site


class ReserveCapacity:
    """Totals in kW for each step. The model adds expressions to them, and the audit adds numbers."""

    def __init__(self, site: Site) -> None:
        instance = site.instance
        parts: list[Load | Renewable] = [*instance.all(Load), *instance.all(Renewable)]
        self.reserve_is_asked = any(part.operating_reserve_fraction is not None for part in parts)
        self.unit_loss_fraction = instance.constraints.min_unit_loss_cover_fraction
        self._all_cover = self.unit_loss_fraction is not None and instance.constraints.unit_loss_cover_by == "all"
        #: Whether anything reads `firm_kw`. If not, a technology need write nothing for it.
        self.wants_firm = self.reserve_is_asked or self._all_cover
        nothing = np.zeros(site.calendar.steps)

        #: The load that cannot wait, with its losses, and the reserve on it.
        self.load_kw: Any = nothing
        self.load_reserve_kw: Any = nothing
        #: By bus: what sun and wind could give, less the reserve on them, and what the grid and batteries could.
        self.firm_kw: dict[str, Any] = defaultdict(nothing.copy)
        #: The steps in which a grid with no limit covers everything.
        self.unlimited_grid = np.zeros(site.calendar.steps, dtype=bool)
        #: What generators could give: those that are running or need no start, and all of them.
        self.running_kw: Any = nothing
        self.installed_kw: Any = nothing
        #: By generator: what one unit gives.
        self.unit_kw: dict[str, Any] = {}

    def add_firm(self, bus: str, power_kw: Any) -> None:
        if self.wants_firm:
            self.firm_kw[bus] = power_kw + self.firm_kw[bus]

    def add_load(self, sent_out_kw: Any, reserve_fraction: float | None) -> None:
        if self.wants_firm or self.unit_loss_fraction is not None:
            self.load_kw = sent_out_kw + self.load_kw
            self.load_reserve_kw = (reserve_fraction or 0.0) * sent_out_kw + self.load_reserve_kw

    def spare_reserve_kw(self) -> Any:
        """Returns the capacity beyond the load and its reserve. It is negative where the reserve falls short."""
        return self.firm_kw[AC] + self.running_kw - self.load_kw - self.load_reserve_kw

    def spare_without_kw(self, generator: str) -> Any:
        """Returns the capacity to spare with one of this generator's units out. It is negative if too little."""
        others_kw = self.firm_kw[AC] if self._all_cover else 0.0
        return self.installed_kw + others_kw - self.unit_kw[generator] - self.unit_loss_fraction * self.load_kw

    @property
    def reserve_steps(self) -> np.ndarray:
        return np.flatnonzero(~self.unlimited_grid & self.reserve_is_asked)

    @property
    def unit_loss_steps(self) -> np.ndarray:
        return np.flatnonzero(~(self.unlimited_grid & self._all_cover) & (self.unit_loss_fraction is not None))
