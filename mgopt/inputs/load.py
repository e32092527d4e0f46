"""Loading a workbook, a TOML file, tables in code or another instance as a checked `Instance`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from mgopt.errors import InputError, Problem
from mgopt.inputs.baseline_tariff import with_baseline_tariff
from mgopt.inputs.baseline_variant import StatedSize, stated_sizes, with_baseline
from mgopt.inputs.datafiles import DataFolder
from mgopt.inputs.disk import read_bytes
from mgopt.inputs.findings import Findings
from mgopt.inputs.parse import parse
from mgopt.inputs.series.column import is_sequence
from mgopt.inputs.tables.changes import Change, changes_since, typed_values
from mgopt.inputs.tables.draft import Draft, Key
from mgopt.inputs.tables.overrides import apply_changes
from mgopt.inputs.tables.tomlfile import read_toml
from mgopt.inputs.tables.validation import validate_tables
from mgopt.inputs.tables.values import Refused, is_blank
from mgopt.inputs.tables.variant import Variant, check_needs
from mgopt.inputs.tables.variant_lookup import VariantName, as_list, find_variants
from mgopt.inputs.workbook.reader import WorkbookReader
from mgopt.instance.grid_extension import on_side
from mgopt.instance.instance import Instance
from mgopt.instance.names import fold, label
from mgopt.instance.source import Source


@dataclass(frozen=True)
class ReadSource(Source):
    """A source with its data files and warnings, so that an instance can be derived from it without reading again."""

    data: DataFolder = field(default_factory=lambda: DataFolder(Path.cwd()))
    warnings: tuple[str, ...] = ()
    broken: frozenset[str] = frozenset()
    variant_files: tuple[Path, ...] = ()
    changes: tuple[str, ...] = ()
    #: The sizes before any variant or override.
    written_sizes: Mapping[Key, StatedSize] = field(default_factory=dict)


Loadable = str | PathLike[str] | Mapping[str, Any] | Instance | Source


class UncheckedCase(NamedTuple):
    """An instance with changes made, before any value is checked."""

    #: `load` takes it.
    source: Source
    variants: tuple[Variant, ...]
    changes: tuple[Change, ...]


def load(
    source: Loadable,
    *,
    overrides: Mapping[str, Any] | None = None,
    variants: VariantName | Sequence[VariantName] = (),
) -> Instance:
    """Read and check a site.

    Parameters
    ----------
    source : str, path-like, dict or Instance
        An .xlsx, .xlsm or .toml file, a dict with the same tables as a TOML file, or an instance to derive from.
        Data files are looked for relative to the file, or to the working directory for a dict.
    overrides : dict, optional
        New values by address, such as ``{"battery.capex_per_kwh": 250}``, in each parameter's own unit. They are
        applied after the variants. None restores a default.
    variants : str, path-like or a sequence of these, optional
        Variants to apply, in order. Each is one of the site's own, one shipped with mgopt, a .toml file, or several
        of these joined by ``+``.

    Returns
    -------
    Instance
        The checked site, with all its data. Its ``warnings`` list the repairs that were made and any doubtful values.

    Raises
    ------
    InputError
        If a file cannot be read or a value is invalid. Its ``problems`` give the place, message and fix of each.

    Examples
    --------
    >>> import mgopt
    >>> site = mgopt.load(
    ...     {
    ...         "project": {"lifetime_years": 25, "discount_rate": 0.06},
    ...         "load": {"town": {"demand_kw": 40}},
    ...         "grid": {"import_price": 0.2},
    ...     }
    ... )
    >>> mgopt.load(site, overrides={"grid.import_price": 0.3}).grid.import_price
    0.3
    """
    findings = Findings()
    read, draft = _drafted(source, findings)
    chosen = [variant for typed in as_list(variants) for variant in find_variants(typed, draft, findings)]
    apply_changes(draft, chosen, overrides or {}, findings)
    if not findings.problems:  # an earlier problem could make a variant's requirement seem unmet
        for variant in chosen:
            check_needs(variant, draft, findings)
        findings.raise_problems()
    read = replace(read, variant_files=(*read.variant_files, *(variant.path for variant in chosen if variant.path)))
    read = _with_changes_noted(read, chosen, overrides or {})
    data = read.data.copy()
    try:
        instance = parse(draft, data, read.path.stem if read.path else "Microgrid", findings)
    except InputError as error:
        # A skipped sheet may be the cause of the error, so the warnings are reported with it.
        if read.warnings:
            raise InputError([*error.problems, *(Problem("warning", text) for text in read.warnings)]) from None
        raise
    tables, places = draft.unpack()
    source = replace(read, tables=tables, places=places, data=data)
    folder = read.path.parent if read.path else Path()
    if instance.grid and (instance.grid.baseline_tariff_file or instance.grid.baseline_tariff_variant):
        instance = with_baseline_tariff(instance, validate_tables(source, Findings()), data, folder)
    if instance.project.baseline_variant:
        instance = with_baseline(instance, validate_tables(source, Findings()), read.written_sizes, data, folder)
    if instance.grid and instance.grid.build_extension is False:
        instance = on_side(instance, line=False)
    return replace(
        instance,
        warnings=(*read.warnings, *instance.warnings),
        changes=read.changes,
        files=(*([read.path] if read.path else []), *data.paths, *read.variant_files, *instance.files),
        source=source,
    )


def load_unchecked(
    source: Loadable, *, overrides: Mapping[str, Any] | None = None, variant: str | None = None
) -> UncheckedCase:
    """Apply a variant and overrides without checking the values, so that a study can continue past an invalid case.

    Raises `InputError` only for faults that affect every case: a file, a table or a name that cannot be understood.
    """
    findings = Findings()
    read, draft = _drafted(source, findings)
    chosen = [] if variant is None else find_variants(variant, draft, findings)
    before = typed_values(draft)
    apply_changes(draft, chosen, {}, Findings())
    apply_changes(draft, (), overrides or {}, findings)
    if findings.problems and variant is None:
        load(source, overrides=overrides)  # to report the faults in the values too
    findings.raise_problems()
    tables, places = draft.unpack()
    read = _with_changes_noted(read, chosen, overrides or {})
    return UncheckedCase(replace(read, tables=tables, places=places), tuple(chosen), changes_since(before, draft))


def with_files_of(instance: Instance, other: Instance) -> Source:
    """The source of `instance`, with the data files that `other` has read, so that `load` does not read them again."""
    return replace(read_source(instance, Findings()), data=read_source(other, Findings()).data)


def _with_changes_noted(read: ReadSource, variants: Sequence[Variant], overrides: Mapping[str, Any]) -> ReadSource:
    def typed(value: Any) -> str:
        return "a series" if is_sequence(value) else "blank" if is_blank(value) else label(value)

    made = [f"variant {variant.name}" for variant in variants]
    made += [f"{address} = {typed(value)}" for address, value in overrides.items()]
    return replace(read, changes=(*read.changes, *made))


def _drafted(source: Loadable, findings: Findings) -> tuple[ReadSource, Draft]:
    read = read_source(source, findings)
    draft = validate_tables(read, findings)
    draft.broken |= read.broken
    return replace(read, written_sizes=read.written_sizes or stated_sizes(draft)), draft


def read_source(source: Loadable, findings: Findings) -> ReadSource:
    if isinstance(source, Instance | Source):
        kept = source.source if isinstance(source, Instance) else source
        if isinstance(kept, ReadSource):
            return kept
        return ReadSource(kept.tables, kept.places, kept.path, DataFolder(kept.path.parent if kept.path else Path()))
    if isinstance(source, Mapping):
        return ReadSource(source)
    if not isinstance(source, str | PathLike):
        message = f"A {type(source).__name__} cannot be loaded."
        raise InputError([Problem("load", message, "Give a path, a dict of tables or an Instance.")])
    try:
        return _read_file(Path(source).absolute(), findings)
    except Refused as refusal:
        raise InputError([Problem(Path(source).name or str(source), refusal.message, refusal.fix)]) from None


def _read_file(path: Path, findings: Findings) -> ReadSource:
    suffix, data = path.suffix.lower(), DataFolder(path.parent)
    if suffix == ".toml":
        tables, notes = read_toml(path), Findings()
        if any(fold(name) == "grid" and table == {} for name, table in tables.items()):
            fix = "For a grid, give import_price under it. For an island, write enabled = false, or remove the table."
            notes.warn(f"{path.name}, key grid", "The table is empty, so as written the site is an island.", fix)
        return ReadSource(tables, path=path, data=data, warnings=tuple(notes.warnings))
    content = read_bytes(path)
    if suffix in (".xls", ".xlsb", ".ods", ".numbers"):
        raise Refused(f"{suffix} files cannot be read.", "Save it as an Excel Workbook (.xlsx).")
    if suffix not in (".xlsx", ".xlsm"):
        raise Refused("This is not an .xlsx, .xlsm or .toml file.", "`mgopt new site.xlsx` writes one to start from.")
    layout = Findings()
    book = WorkbookReader(content, layout)
    findings.problems += layout.problems
    return ReadSource(book.tables, book.places, path, data, tuple(layout.warnings), frozenset(book.broken))
