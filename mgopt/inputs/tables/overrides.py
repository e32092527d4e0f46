"""Addresses, and changing the cells that they name."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from mgopt.inputs.findings import Findings
from mgopt.inputs.tables.changes import changes_since, typed_values
from mgopt.inputs.tables.draft import ROW_SHEETS, SINGLE_SHEETS, Cell, Draft, Entry, by_name
from mgopt.inputs.tables.validation import stored, unknown_parameter
from mgopt.inputs.tables.values import Refused, is_blank, show
from mgopt.inputs.tables.variant import Variant
from mgopt.instance.components import COMPONENT_SHEETS
from mgopt.instance.grid import Row
from mgopt.instance.names import closest, find, fold, label, suggest
from mgopt.instance.parameters import ParameterTable


def resolve(draft: Draft, address: str) -> tuple[list[Entry], str]:
    """The entries that an address names, and its parameter as the schema spells it."""
    owner, _, typed = label(address).rpartition(".")
    if not owner or not typed:
        raise Refused(f"{show(address)} is not an address.", "Write NAME.parameter, such as project.discount_rate.")
    kinds, entries = _owners(draft, owner)
    for kind in kinds:
        if name := find(typed, by_name(kind)):
            return [entry for entry in entries if entry.kind is kind], name
    likely = next((kind for kind in kinds if closest(typed, by_name(kind), 0.75)), kinds[0])
    raise Refused(*unknown_parameter(typed, likely))


def _owners(draft: Draft, owner: str) -> tuple[list[type[ParameterTable]], list[Entry]]:
    if named := [entry for entry in draft.components if fold(entry.name) == fold(owner)]:
        named += [entry for sheet, entry in draft.singles.items() if sheet == fold(owner)]
        return [entry.kind for entry in named], named
    head, _, rest = (part.strip() for part in owner.partition("."))
    if fold(head) in ROW_SHEETS:
        return [ROW_SHEETS[fold(head)]], _rows(draft, fold(head), rest)
    if fold(head) in SINGLE_SHEETS and rest in ("", "*"):
        entry = draft.singles[fold(head)]
        return [entry.kind], [] if rest and fold(head) == "grid" and not draft.has_grid else [entry]
    if (sheet := find(head, COMPONENT_SHEETS)) and rest in ("", "*"):
        entries = draft.on_sheet(COMPONENT_SHEETS[sheet])
        if not rest and not entries:
            raise Refused(f"There is no component on the {sheet} sheet.", "Add one there first.")
        if not rest and len(entries) > 1:
            names = ", ".join(entry.name for entry in entries)
            raise Refused(f"{sheet} has several components: {names}.", f"Name one, or write {head}.* for all.")
        return [COMPONENT_SHEETS[sheet]], entries
    if rest == "*":
        sheets = [*map(str.lower, COMPONENT_SHEETS), "grid", *ROW_SHEETS]
        raise Refused(f"{show(head)} is not a sheet.", suggest(head, sheets))
    known = [*(entry.name for entry in draft.components), *SINGLE_SHEETS]
    near = closest(owner, [*known, *(entry.kind.sheet.lower() for entry in draft.components)])
    raise Refused(f"Nothing is named {show(owner)}.", f"Did you mean {near}?" if near else suggest(owner, known))


def _rows(draft: Draft, sheet: str, name: str) -> list[Entry]:
    kind, entries = ROW_SHEETS[sheet], draft.rows[sheet]
    if name == "*":
        return entries
    if not name:
        fix = f"Write {sheet}.{kind.named_by.upper()}.parameter, or {sheet}.*.parameter for all."
        raise Refused(f"The address names no {kind.named_by}.", fix)
    # A row of Appliances answers to its class, and to CLASS.APPLIANCE.
    names = [(entry, each) for entry in entries for each in (entry.name, entry.key.partition(".")[2])]
    if rows := list(dict.fromkeys(entry for entry, each in names if fold(each) == fold(name))):
        return rows
    fix = suggest(name, dict.fromkeys(each for _, each in names), f"Add it to {kind.sheet}.")
    raise Refused(f"There is no {kind.named_by} {show(name)} on the {kind.sheet} sheet.", fix)


def _blanks(value: Any, kind: type[ParameterTable], name: str) -> bool:
    if is_blank(value) or not isinstance(value, str):
        return is_blank(value)
    parameter = by_name(kind).get(name)
    return fold(value) == "default" or (fold(value) == "none" and not (parameter and "none" in parameter.choices))


def _apply(draft: Draft, address: str, cell: Cell, findings: Findings) -> None:
    try:
        entries, name = resolve(draft, address)
    except Refused as refusal:
        if not draft.broken:
            findings.error(f"{cell.place} ({address})", refusal.message, refusal.fix)
        return
    had_grid = draft.has_grid
    for entry in entries:
        if _blanks(cell.value, entry.kind, name):
            entry.cells.pop(name, None)
            entry.blanks[name] = cell.place
        else:
            entry.cells[name] = cell
            if issubclass(entry.kind, Row) and name == entry.kind.named_by:
                entry.name = label(cell.value)
    if had_grid and not draft.has_grid:  # blanking its last cell must not island the site
        draft.singles["grid"].cells["enabled"] = Cell(True, cell.place)


def apply_changes(draft: Draft, variants: Sequence[Variant], overrides: Mapping[str, Any], findings: Findings) -> None:
    """Apply the variants in order, then the overrides. The instance's other variants have their addresses checked."""
    chosen = [variant.name for variant in variants if not variant.path]
    for name, cells in draft.variants.items():
        for address, cell in () if name in chosen else cells.items():
            try:
                resolve(draft, address)
            except Refused as refusal:
                findings.warn(f"{cell.place} ({address})", f"Variant {name} cannot run. {refusal.message}", refusal.fix)
    for variant in variants:
        before = typed_values(draft)
        for address, cell in variant.cells.items():
            _apply(draft, address, cell, findings)
        if not changes_since(before, draft):
            findings.warn(f"variant {variant.name}", "It changes nothing, as the site is already so.")
    for address, value in overrides.items():
        _apply(draft, address, Cell(stored(value, f"--set {address}"), "--set"), findings)
