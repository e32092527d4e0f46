"""Finding a variant by name: among the instance's own, those shipped with mgopt, or in a file of the user's."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from mgopt.inputs.disk import confined_to, is_allowed
from mgopt.inputs.findings import Findings
from mgopt.inputs.shipped import shipped_folder
from mgopt.inputs.tables.draft import Draft
from mgopt.inputs.tables.tomlfile import read_toml
from mgopt.inputs.tables.validation import validate_tables
from mgopt.inputs.tables.values import Refused, show
from mgopt.inputs.tables.variant import NEEDS, Variant
from mgopt.instance.names import closest, find, fold, suggest
from mgopt.instance.source import Source

VariantName = str | PathLike[str]

_KEYS = ("description", "needs", "overrides")


def shipped() -> dict[str, Path]:
    """The files by name."""
    folder = shipped_folder("models/variants")
    return {path.stem: path for path in sorted(folder.glob("*.toml"), key=lambda path: path.stem)}


def as_list(names: VariantName | Iterable[VariantName]) -> list[str]:
    names = [names] if isinstance(names, str | PathLike) else names
    return [os.fspath(name) if isinstance(name, PathLike) else str(name) for name in names]


def find_variants(
    typed: str, draft: Draft, findings: Findings, *, place: str | None = None, folder: Path = Path()
) -> list[Variant]:
    """The variants that `a+b` names, in order. A name or a path may itself hold a plus sign: the longest wins.

    `place` is the cell that holds the name, if it was not given as an option. Paths are relative to `folder`.
    """
    found, pieces = [], typed.split("+")
    while pieces:
        counts = range(len(pieces), 1, -1)
        count = next((n for n in counts if _exists("+".join(pieces[:n]).strip(), draft, folder)), 1)
        name, pieces = "+".join(pieces[:count]).strip(), pieces[count:]
        try:
            found.append(_variant(name, draft, findings, folder))
        except Refused as refusal:
            if "Variants" not in draft.broken:
                where = ", ".join(filter(None, [place, name * _is_path(name)]))
                findings.error(where or "--variant", refusal.message, refusal.fix)
    return found


def _match(typed: str, known: Iterable[str]) -> str | None:
    def letters(name: str) -> str:
        return re.sub("[-_]", "", fold(name))

    known = list(known)
    return find(typed, known) or next((name for name in known if letters(name) == letters(typed)), None)


def _is_path(typed: str) -> bool:
    return typed.lower().endswith(".toml")


def _exists(typed: str, draft: Draft, folder: Path) -> bool:
    # os.path, unlike Path, answers False for a name that is too long.
    is_file = _is_path(typed) and is_allowed(folder / typed) and os.path.isfile(folder / typed)  # noqa: PTH113
    return bool(_match(typed, draft.variants)) or is_file


def _variant(typed: str, draft: Draft, findings: Findings, folder: Path) -> Variant:
    if name := _match(typed, draft.variants):
        return Variant(name, draft.variants[name])
    if _is_path(typed):
        return _read((folder / typed).absolute(), Path(typed).name, findings)
    files = shipped()
    if name := _match(typed, files):
        with confined_to(None):
            return _read(files[name], f"variant {name}", findings)
    known = [*draft.variants, *(name for name in files if not _match(name, draft.variants))]
    near = closest(typed, known)
    fix = f"Did you mean {near}?" if near else f"Use a .toml file, or one of: {', '.join(known)}."
    raise Refused(f"There is no variant {show(typed)}.", fix)


def _read(path: Path, place: str, findings: Findings) -> Variant:
    content = read_toml(path)
    for key in content:
        if key not in _KEYS:
            fix = suggest(key, _KEYS) if closest(key, _KEYS) else "Put addresses under [overrides]."
            raise Refused(f"{show(key)} is not a key of a variant file.", fix)
    description, needs, overrides = content.get("description", ""), content.get("needs", []), content.get("overrides")
    if not isinstance(overrides, dict) or not overrides:
        raise Refused("There are no overrides.", 'Under [overrides], write lines such as "pv.*.capex_per_kw" = 900.')
    if not isinstance(description, str):
        raise Refused("The description is not text.", "Put it in quotation marks.")
    needs = needs if isinstance(needs, list) else [needs]
    for need in needs:
        if not isinstance(need, str) or need not in NEEDS:
            raise Refused(f"{show(need)} is not something that a variant can need.", suggest(need, NEEDS))
    (cells,) = validate_tables(Source({"variants": {"overrides": overrides}}, path=path), findings).variants.values()
    placed = {address: cell._replace(place=place) for address, cell in cells.items()}
    return Variant(path.stem, placed, description, tuple(needs), path)
