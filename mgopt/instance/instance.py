"""A whole validated case."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from mgopt.instance.appliances import ApplianceRow
from mgopt.instance.components import Component
from mgopt.instance.controller import Controller
from mgopt.instance.finance import Finance
from mgopt.instance.grid import Grid, OutageRow, TariffRow, TierRow
from mgopt.instance.parameters import ParameterTable
from mgopt.instance.rates import Rates
from mgopt.instance.settings import Constraints, Project
from mgopt.instance.source import Source

C = TypeVar("C", bound=Component)

Points = tuple[tuple[float, float], ...]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Instance:
    """One site, ready to solve. Make it with `mgopt.load`.

    It holds all its data, so it needs no file. Components, outages and a grid that are not enabled are left out,
    and references hold the exact name of what they point to.
    """

    project: Project
    components: tuple[Component, ...]
    grid: Grid | None = None
    constraints: Constraints = field(default_factory=Constraints)
    controller: Controller = field(default_factory=Controller)
    finance: Finance = field(default_factory=Finance)
    tariff: tuple[TariffRow, ...] = ()
    tiers: tuple[TierRow, ...] = ()
    outages: tuple[OutageRow, ...] = ()
    #: What loads were built from. Their demand is in `series` already.
    appliances: tuple[ApplianceRow, ...] = ()
    #: What `grid.tariff_file` holds.
    rates: Rates | None = None
    series: Mapping[str, np.ndarray] = field(default_factory=dict)
    curves: Mapping[str, Points] = field(default_factory=dict)
    variants: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    #: The site under `project.baseline_variant`, where one is named.
    baseline: Instance | None = None
    #: On an island that could extend the grid: holds the grid, tariff and constraints that the line would bring.
    if_extended: Instance | None = None
    #: By component: its size at each stage, where a study holds a design that is added to later.
    held: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    #: What was understood from each data file: its name, and a sentence.
    readings: tuple[tuple[str, str], ...] = ()
    #: The variants and overrides that were applied, in order.
    changes: tuple[str, ...] = ()
    #: Where each address was typed, for messages. A table's key alone gives its sheet and column.
    places: Mapping[str, str] = field(default_factory=dict)
    #: Every file that was read, so that none is ever written over.
    files: tuple[Path, ...] = ()
    source: Source = field(default_factory=lambda: Source({}))

    def __repr__(self) -> str:
        return f"<Instance {self.project.name!r}: {', '.join(part.name for part in self.components)}>"

    @property
    def net_metering(self) -> str:
        """As the tariff file or else the Grid sheet states it."""
        return (self.rates.net_metering if self.rates else None) or (self.grid.net_metering if self.grid else "none")

    @cached_property
    def has_finance(self) -> bool:
        """Whether the Finance sheet is filled in, or any plant has an incentive or depreciation."""
        return bool(self.finance.given) or any(
            parameter.group == "finance" and getattr(table, attribute) != parameter.default
            for table in (self.finance, *self.components)
            for attribute, parameter in table.parameters().items()
        )

    @property
    def owner(self) -> str:
        """As `finance.owner` states it, or else as the other inputs imply."""
        off_grid = self.grid is None or self.grid.extension_km is not None
        sells = self.finance.sale_price_per_kwh is not None or self.finance.connections or off_grid
        return self.finance.owner or ("operator" if sells else "business")

    def all(self, kind: type[C]) -> list[C]:
        return [part for part in self.components if isinstance(part, kind)]

    def named(self, kind: type[C], name: str) -> C:
        return next(part for part in self.all(kind) if part.name == name)

    def tables(self) -> Iterator[ParameterTable]:
        yield self.project
        yield from self.components
        if self.grid:
            yield self.grid
        yield from self.tariff
        yield from self.tiers
        yield from self.outages
        yield from self.appliances
        yield self.constraints
        if self.finance.given:
            yield self.finance
        if self.controller.given:
            yield self.controller

    def place(self, table: ParameterTable, attribute: str) -> str:
        """An address with the cell that it came from, to start a message with."""
        address = table.address(attribute)
        where = self.places.get(address) or self.places.get(table.key)
        return f"{where} ({address})" if where else address
