"""The two sides of the choice at a site that the grid does not yet reach: with the line built, and as an island.

The instance as loaded is the side with the line. The island remembers it, so either side leads to the other.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from mgopt.instance.grid import Grid
from mgopt.instance.instance import Instance

#: The name of the line in the accounts, and of the choice in a study's plan.
LINE = "grid_extension"

#: The fields of an instance that an island lacks, each with its empty value.
_OF_THE_GRID: dict[str, Any] = {"grid": None, "tariff": (), "tiers": (), "outages": (), "rates": None}
#: The constraints that are about the grid, and lapse on an island.
_LAPSING = (
    *("max_penetration_fraction", "max_peak_penetration_fraction", "min_peak_reduction_fraction"),
    *("max_import_fraction", "min_outage_survival_hours"),
)


def distant_grid(instance: Instance) -> Grid | None:
    """The grid that a line would reach, whether or not this side builds it. None where no extension is on offer."""
    grid = (instance.if_extended or instance).grid
    return grid if grid and grid.extension_km is not None else None


def builds_line(instance: Instance) -> bool:
    return instance.grid is not None and instance.grid.extension_km is not None


def is_open(instance: Instance) -> bool:
    """Whether the optimiser chooses between the line and the island."""
    grid = distant_grid(instance)
    return grid is not None and grid.build_extension is None


def on_side(instance: Instance, *, line: bool) -> Instance:
    """The instance with the line, or as an island. One with no extension on offer is returned as it is."""
    if line and (other := instance.if_extended):
        limits = replace(instance.constraints, **_lapsing(other))
        kept = {name: getattr(other, name) for name in _OF_THE_GRID}
        return replace(instance, **kept, constraints=limits, if_extended=None)
    if not line and builds_line(instance):
        lapsed: dict[str, Any] = dict.fromkeys(_lapsing(instance))
        limits = replace(instance.constraints, **lapsed)
        other = Instance(project=instance.project, components=(), constraints=instance.constraints)
        other = replace(other, **{name: getattr(instance, name) for name in _OF_THE_GRID})
        return replace(instance, **_OF_THE_GRID, constraints=limits, if_extended=other)
    return instance


def forced(instance: Instance, *, line: bool, km: float | None = None) -> Instance:
    """The instance with the choice made, and with the grid at `km` if that is given."""
    if (grid := distant_grid(instance)) is None:
        return instance
    grid = replace(grid, build_extension=line, extension_km=grid.extension_km if km is None else km)
    return on_side(replace(on_side(instance, line=True), grid=grid), line=line)


def line_plan(instance: Instance) -> dict[str, tuple[float, ...]]:
    """The choice as an entry of a plan, which `with_design` holds: 1 for the line, and 0 for the island."""
    return {LINE: (float(builds_line(instance)),)} if distant_grid(instance) else {}


def _lapsing(instance: Instance) -> dict[str, Any]:
    return {name: value for name, value in vars(instance.constraints).items() if name in _LAPSING}
