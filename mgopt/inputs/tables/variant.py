"""A variant: a named set of overrides, and the features that it requires of a site."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from mgopt.inputs.findings import Findings
from mgopt.inputs.tables.draft import Cell, Draft, Entry, is_enabled
from mgopt.inputs.tables.values import Refused, flag, number
from mgopt.instance.components import Battery


@dataclass(frozen=True)
class Variant:
    name: str
    cells: Mapping[str, Cell]
    description: str = ""
    #: Keys of `NEEDS`.
    needs: tuple[str, ...] = ()
    #: None for a variant of the instance's own.
    path: Path | None = None


class Need(NamedTuple):
    is_met: Callable[[Draft], bool]
    lack: str
    fix: str


def _reads_as(entry: Entry, name: str, read: Callable[[Any], object], value: object) -> bool:
    try:
        return name in entry.cells and read(entry.cells[name].value) == value
    except Refused:
        return False


def _has_grid(draft: Draft) -> bool:
    return draft.has_grid and is_enabled(draft.singles["grid"])


def _can_export(draft: Draft) -> bool:
    grid = draft.singles["grid"]
    priced = "tariff_file" in grid.cells or any("export_price" in entry.cells for entry in (grid, *draft.tariff))
    return _has_grid(draft) and priced and not _reads_as(grid, "max_export_kw", number, 0)


def _has_battery(draft: Draft) -> bool:
    return any(
        is_enabled(entry) and not any(_reads_as(entry, name, number, 0) for name in ("size_kwh", "max_size_kwh"))
        for entry in draft.on_sheet(Battery)
    )


def _has_peak(draft: Draft) -> bool:
    return any(_reads_as(row, "peak", flag, True) for row in draft.tariff)


NEEDS = {
    "grid": Need(_has_grid, "a grid, and the site is an island", "Fill in the Grid sheet, with enabled set to yes."),
    "export": Need(
        _can_export,
        "export, and the site cannot sell to the grid",
        "Give grid.export_price, and leave grid.max_export_kw blank or above 0.",
    ),
    "battery": Need(
        _has_battery, "a battery, and the site has none", "Put one on the Battery sheet, enabled and not held at 0 kWh."
    ),
    "peak": Need(_has_peak, "a peak period, and the tariff has none", "Set peak to yes in a Tariff row."),
}


def check_needs(variant: Variant, draft: Draft, findings: Findings) -> None:
    """Report the variant's unmet requirements. Call it after all changes, since any of them may affect one."""
    unmet = [name for name in variant.needs if not NEEDS[name].is_met(draft)]
    for name in unmet:
        if not (name == "export" and "grid" in unmet):
            findings.error(f"variant {variant.name}", f"It needs {NEEDS[name].lack}.", NEEDS[name].fix)
