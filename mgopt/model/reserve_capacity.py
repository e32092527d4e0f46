"""The capacity that could be called on at once. Operating reserve and cover for a lost unit are judged by it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mgopt.instance.buses import AC, DC
from mgopt.instance.components import Generator, Line
from mgopt.instance.network import joined
from mgopt.model.transfers import Route
from mgopt.profiles.site import Site


@dataclass(frozen=True, eq=False)
class Contingency:
    """A call on the site's capacity, which every bus that it concerns must be able to meet."""

    #: By bus: the capacity beyond what is called for there. It is negative where the bus needs help.
    spare_kw: dict[str, Any]
    routes: list[Route]
    #: The steps in which the AC bus has no grid without a limit to lean on.
    ac_steps: np.ndarray


class ReserveCapacity:
    """Totals in kW for each bus and step. The model adds expressions to them, and the audit adds numbers."""

    def __init__(self, site: Site) -> None:
        self._instance = instance = site.instance
        asking = [part for part in instance.components if getattr(part, "operating_reserve_fraction", None) is not None]
        self._asking_buses = {getattr(part, "bus", AC) for part in asking}
        self.reserve_is_asked = bool(asking)
        self.unit_loss_fraction = instance.constraints.min_unit_loss_cover_fraction
        self._all_cover = self.unit_loss_fraction is not None and instance.constraints.unit_loss_cover_by == "all"
        #: Whether anything reads `firm_kw`. If not, a technology need write nothing for it.
        self.wants_firm = self.reserve_is_asked or self._all_cover
        nothing = np.zeros(site.calendar.steps)

        #: The load that cannot wait, with its losses, and the reserve on it. Load on the DC bus counts as on AC.
        self._load_kw: dict[str, Any] = defaultdict(nothing.copy)
        self._load_reserve_kw: dict[str, Any] = defaultdict(nothing.copy)
        #: What sun and wind could give, less the reserve on them, and what the grid and stores could.
        self.firm_kw: dict[str, Any] = defaultdict(nothing.copy)
        #: The steps in which a grid with no limit covers everything on the AC bus.
        self.unlimited_grid = np.zeros(site.calendar.steps, dtype=bool)
        #: What generators could give: those that are running or need no start, and all of them.
        self._running_kw: dict[str, Any] = defaultdict(nothing.copy)
        self._installed_kw: dict[str, Any] = defaultdict(nothing.copy)
        #: By generator: what one unit gives.
        self.unit_kw: dict[str, Any] = {}
        #: Both directions of every line.
        self.lines: list[Route] = []
        #: Each converter's way to the AC bus, with the part of it that the DC bus's `firm_kw` already takes.
        self.inverters: list[tuple[Route, Any]] = []

    def add_firm(self, bus: str, power_kw: Any) -> None:
        if self.wants_firm:
            self.firm_kw[bus] = power_kw + self.firm_kw[bus]

    def add_load(self, sent_out_kw: Any, reserve_fraction: float | None, bus: str = AC) -> None:
        if self.wants_firm or self.unit_loss_fraction is not None:
            bus = AC if bus == DC else bus
            self._load_kw[bus] = sent_out_kw + self._load_kw[bus]
            self._load_reserve_kw[bus] = (reserve_fraction or 0.0) * sent_out_kw + self._load_reserve_kw[bus]

    def add_generator(self, bus: str, running_kw: Any, installed_kw: Any) -> None:
        if self.reserve_is_asked or self.unit_loss_fraction is not None:
            self._running_kw[bus] = running_kw + self._running_kw[bus]
            self._installed_kw[bus] = installed_kw + self._installed_kw[bus]

    def operating_reserve(self) -> Contingency:
        """The load and its reserve, to be met by what is running. It concerns no bus if no reserve is asked for."""
        spare_kw = {
            bus: self._firm(bus) + self._running_kw[bus] - self._load_kw[bus] - self._load_reserve_kw[bus]
            for bus in self._concerned(self._asking_buses)
        }
        return self._contingency(spare_kw, counts_firm=True)

    def unit_losses(self) -> Iterator[Contingency]:
        """For each generator, the share of the load that must be met with one of its units out."""
        for name, unit_kw in self.unit_kw.items() if self.unit_loss_fraction is not None else ():
            home = self._instance.named(Generator, name).bus
            spare_kw = {}
            for bus in self._concerned({home}):
                others_kw, lost_kw = self._firm(bus) if self._all_cover else 0.0, unit_kw if bus == home else 0.0
                spare_kw[bus] = (
                    self._installed_kw[bus] + others_kw - lost_kw - self.unit_loss_fraction * self._load_kw[bus]
                )
            yield self._contingency(spare_kw, counts_firm=self._all_cover)

    def _firm(self, bus: str) -> Any:
        """The converters have already added the DC bus's firm power to the AC bus's."""
        return 0.0 if bus == DC else self.firm_kw[bus]

    def _concerned(self, buses: set[str]) -> list[str]:
        """These buses and those joined to them. The DC bus counts apart only where it has a generator."""
        return sorted(joined(buses, self._instance.all(Line)) - ({DC} - self._installed_kw.keys()))

    def _contingency(self, spare_kw: dict[str, Any], *, counts_firm: bool) -> Contingency:
        inverters = [
            replace(route, most_kw=route.most_kw - firm_kw) if counts_firm else route
            for route, firm_kw in self.inverters
        ]
        routes = [route for route in (*self.lines, *inverters) if route.source in spare_kw]
        return Contingency(spare_kw, routes, np.flatnonzero(~(self.unlimited_grid & counts_firm)))
