"""The tariff of the site with no project, where a project would move it to another."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from mgopt.errors import InputError, Problem
from mgopt.inputs.baseline_variant import joined_warnings, parse_baseline
from mgopt.inputs.datafiles import DataFolder
from mgopt.inputs.findings import Findings
from mgopt.inputs.tables.draft import Draft
from mgopt.inputs.tables.overrides import apply_changes
from mgopt.inputs.tables.variant_lookup import find_variants
from mgopt.instance.grid import BaselineTariff
from mgopt.instance.instance import Instance
from mgopt.instance.settings import Constraints


def with_baseline_tariff(design: Instance, draft: Draft, data: DataFolder, folder: Path) -> Instance:
    """Attach the baseline's tariff to the design's grid. `draft` is a copy of the design's, and is modified here."""
    grid, findings = design.grid, Findings()
    assert grid
    attribute = "baseline_tariff_file" if grid.baseline_tariff_file else "baseline_tariff_variant"
    place, name, cells = design.place(grid, attribute), getattr(grid, attribute), draft.singles["grid"].cells
    cell, variants = cells.pop(attribute), []
    if grid.baseline_tariff_file:
        for term in set(BaselineTariff.TERMS) - {"escalation_rate"}:
            cells.pop(term, None)
        cells["tariff_file"] = cell
        draft.rows["tariff"].clear()
        draft.rows["tiers"].clear()
    else:
        variants = find_variants(name, draft, findings, place=place, folder=folder)
        findings.raise_problems()
        before = dict(_other_cells(draft))
        apply_changes(draft, variants, {}, findings)
        after = dict(_other_cells(draft))
        if changed := [address for address in before | after if before.get(address) is not after.get(address)]:
            message = f"The variant {name} changes {changed[0]}, which is no part of a tariff."
            raise InputError([Problem(place, message, "Remove that from it, or name it in project.baseline_variant.")])
    # The baseline drops the limits on peak periods, so its tariff need have no such periods.
    for limit in [each for each in Constraints.parameters() if "peak" in each or "penetration" in each]:
        draft.singles["constraints"].cells.pop(limit, None)
    other = parse_baseline(design, draft, data, findings, place, f"{name} cannot be the baseline's tariff.")
    return replace(
        design,
        grid=replace(grid, baseline=_tariff_of(other)),
        warnings=joined_warnings(design, other),
        readings=(*design.readings, *(reading for reading in other.readings if reading not in design.readings)),
        files=(*design.files, *(variant.path for variant in variants if variant.path)),
    )


def _other_cells(draft: Draft) -> Iterator[tuple[str, Any]]:
    """Each cell that is no part of the tariff, with its address."""
    for _, entry in draft.keyed():
        if entry.kind.sheet not in ("Tariff", "Tiers"):
            terms = BaselineTariff.TERMS if entry.kind.sheet == "Grid" else ()
            yield from ((f"{entry.key}.{name}", cell) for name, cell in entry.cells.items() if name not in terms)


def _tariff_of(instance: Instance) -> BaselineTariff:
    grid = instance.grid
    assert grid
    keys = {name: key for name in ("import_price", "export_price") if isinstance(key := getattr(grid, name), str)}
    renamed: dict[str, Any] = {name: f"the baseline's grid.{name}" for name in keys}
    series = {renamed[name]: instance.series[key] for name, key in keys.items()}
    return BaselineTariff(replace(grid, **renamed), instance.tariff, instance.tiers, instance.rates, series)
