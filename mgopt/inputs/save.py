"""Writing an instance to a workbook or a TOML file that loads as the same site."""

from __future__ import annotations

import os
import tomllib
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from mgopt.errors import InputError, Problem
from mgopt.inputs.baseline_variant import size_resets
from mgopt.inputs.disk import write_file
from mgopt.inputs.findings import Findings
from mgopt.inputs.load import load, read_source
from mgopt.inputs.series.column import Column
from mgopt.inputs.series.statements import read_statements, split_statements
from mgopt.inputs.series.units import unit_in
from mgopt.inputs.tables.draft import Cell, Draft, by_name
from mgopt.inputs.tables.overrides import resolve
from mgopt.inputs.tables.tomlfile import render_toml
from mgopt.inputs.tables.validation import validate_tables
from mgopt.inputs.tables.values import Refused, is_blank, looks_numeric
from mgopt.inputs.tables.variant_lookup import find_variants, shipped
from mgopt.inputs.workbook.reader import WorkbookReader
from mgopt.inputs.workbook.template import render_workbook
from mgopt.instance.instance import Instance
from mgopt.instance.names import find, fold
from mgopt.instance.parameters import Parameter
from mgopt.instance.source import Source


def save(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Write an instance to a new file, with its overrides and variants applied.

    Meter, weather and tariff files are not copied. The new file names them by paths relative to its own folder.

    Parameters
    ----------
    instance : Instance
        A site from `load`.
    path : str or path-like
        A name that ends in ``.xlsx`` for a workbook, or in ``.toml``. Missing folders are created.

    Raises
    ------
    InputError
        If the file exists or cannot be written, or if loading it would not give the same site.

    Examples
    --------
    >>> site = mgopt.load("site.xlsx", variants="island")
    >>> mgopt.save(site, "island.toml")
    """
    if not isinstance(instance, Instance) or not isinstance(path, str | os.PathLike):
        message = f"It takes an Instance and a path, not {type(instance).__name__} and {type(path).__name__}."
        raise InputError([Problem("save", message, 'Call it as save(load(...), "site.xlsx").')])
    path = Path(path)
    if path.suffix.lower() not in (".xlsx", ".toml"):
        fix = f"Name it {path.stem or 'site'}.xlsx."
        raise InputError([Problem(str(path), "The name must end in .xlsx or .toml.", fix)])
    folder = Path(os.path.realpath(path.parent))
    tables = _portable_tables(instance, folder)
    if path.suffix.lower() == ".toml":
        content = render_toml(tables)
        written = tomllib.loads(content.decode())
    else:
        content = render_workbook(tables, {}, {})
        written = WorkbookReader(content, Findings()).tables
    with suppress(OSError):  # write_file reports the failure
        folder.mkdir(parents=True, exist_ok=True)  # paths such as ../meter.csv need the folder to exist
    _require_same_site(instance, Source(written, path=folder / path.name), str(path))
    write_file(path, content, replace=False)


def _portable_tables(instance: Instance, folder: Path) -> dict[str, Any]:
    """The instance's tables, rewritten so that they mean the same in a file in `folder`."""
    source = read_source(instance, Findings())
    draft = validate_tables(source, Findings())
    project = draft.singles["project"].cells
    project.setdefault("name", Cell(instance.project.name, ""))  # a blank name would follow the new file's name
    _inline_indexed_series(instance, draft)
    _rename_files(draft, lambda typed: _relative(source.data.folder / typed.replace("\\", "/"), folder))
    if instance.baseline:
        names = _variant_names(project["baseline_variant"], draft, source.data.folder, folder)
        if resets := size_resets(draft, source.written_sizes):
            names.insert(0, _unused("baseline_sizes", draft.variants))
            draft.variants[names[0]] = resets
        project["baseline_variant"] = Cell("+".join(names), "")
    if instance.grid and instance.grid.baseline_tariff_variant:
        grid = draft.singles["grid"].cells
        names = _variant_names(grid["baseline_tariff_variant"], draft, source.data.folder, folder)
        grid["baseline_tariff_variant"] = Cell("+".join(names), "")
    tables = draft.unpack()[0]
    return tables | {"series": _series(draft)}


def with_files_renamed(source: Source, rename: Callable[[str], str]) -> dict[str, Any]:
    """The tables of a site that need not be valid, ready for a file, with `rename` applied to each path in them."""
    draft = validate_tables(source, Findings())
    _rename_files(draft, rename)
    for cells, key, parameter in _cells(draft):
        if parameter.attribute in ("baseline_variant", "baseline_tariff_variant"):
            names = (name.strip() for name in str(cells[key].value).split("+"))
            renamed = "+".join(rename(name) if name.lower().endswith(".toml") else name for name in names)
            cells[key] = cells[key]._replace(value=renamed)
    return draft.unpack()[0] | {"series": _series(draft)}


def _rename_files(draft: Draft, rename: Callable[[str], str]) -> None:
    for cells, key, parameter in _cells(draft):
        value = cells[key].value
        if isinstance(value, Column) and value.times:
            message = "A series with a time index cannot be saved in a variant or a disabled component."
            raise InputError([Problem(cells[key].place, message, "Put it in the series table, and give its name.")])
        if isinstance(value, Column) and parameter.kind == "sizes":  # a workbook would take it for a series
            value = "; ".join(map(str, value))
        if isinstance(value, str | os.PathLike) and parameter.kind in ("file", "varying"):
            value = _reference(str(value).strip(), parameter, draft, rename)
        cells[key] = cells[key]._replace(value="default" if is_blank(value) else value)


def _variant_names(cell: Cell, draft: Draft, old_folder: Path, new_folder: Path) -> list[str]:
    """The variants that a cell names, with the path of each file moved to the new folder."""
    variants, named = find_variants(str(cell.value), draft, Findings(), folder=old_folder), (None, *shipped().values())
    return [each.name if each.path in named else _relative(each.path or new_folder, new_folder) for each in variants]


def _cells(draft: Draft) -> Iterator[tuple[dict[str, Cell], str, Parameter]]:
    """Every cell of the tables and the variants: the dict that holds it, its key there, and its parameter."""
    for _, entry in draft.keyed():
        yield from ((entry.cells, name, by_name(entry.kind)[name]) for name in entry.cells)
    for cells in draft.variants.values():
        for address in cells:
            with suppress(Refused):
                entries, name = resolve(draft, address)
                yield from ((cells, address, by_name(entry.kind)[name]) for entry in entries[:1])


def _inline_indexed_series(instance: Instance, draft: Draft) -> None:
    """A file's cell has no time index, so a pandas Series is replaced by its values on the project's calendar."""
    for _, entry in draft.keyed():
        for name, cell in entry.cells.items():
            values = instance.series.get(f"{entry.key}.{name}")
            if isinstance(cell.value, Column) and cell.value.times and values is not None:
                entry.cells[name] = cell._replace(value=Column(values.tolist(), ""))


def _reference(text: str, parameter: Parameter, draft: Draft, rename: Callable[[str], str]) -> str:
    """A cell's text with its file's path renamed, or with its series' unit stated in brackets."""
    if parameter.kind == "file":
        is_blanked = fold(text) in ("", "none", "default")
        return text if is_blanked else rename(text)
    if looks_numeric(text):
        return text
    reference, words = (text, "") if find(text, draft.series) else split_statements(text)
    if name := find(reference, draft.series):
        with suppress(Refused):
            stated, unit = read_statements(reference, words), unit_in(draft.series[name].unit)
            return stated.adding(unit) if unit and not stated.unit else text
        return text
    file = reference.partition("#")[0].strip()
    return rename(file) + text.removeprefix(file) if Path(file.replace("\\", "/")).suffix else text


def _relative(file: Path, folder: Path) -> str:
    file = Path(os.path.realpath(file.parent), file.name)
    with suppress(ValueError):  # Windows has no relative path to another drive
        file = Path(os.path.relpath(file, folder))
    return file.as_posix()


def _series(draft: Draft) -> dict[str, Column]:
    """The Series table with no row of units, and with a DataFrame's index as a column of times."""
    series = {}
    for name, column in draft.series.items():
        series[f"{name} ({column.unit})" if column.is_time and column.unit else name] = Column(column, "")
    if not any(column.is_time for column in draft.series.values()):
        for times in [column.times for column in draft.series.values() if column.times][:1]:
            series = {"time": times} | series
    return series


def _unused(name: str, taken: dict[str, Any]) -> str:
    return _unused(f"{name}'", taken) if find(name, taken) else name


def _require_same_site(instance: Instance, written: Source, place: str) -> None:
    try:
        copy = load(written)
    except InputError as error:
        raise InputError(
            Problem(place, f"The saved site would not load. {each.place}: {each.message}", each.fix)
            for each in error.problems
        ) from None
    ours, theirs = dict(_values(instance)), dict(_values(copy))
    for key in ours | theirs:
        if not _equal(ours.get(key), theirs.get(key)):
            fix = "Save as TOML if this is a workbook. If a data file has changed, load the site again first."
            raise InputError([Problem(place, f"{key[1]} would load with another value, so nothing was saved.", fix)])


def _values(instance: Instance) -> Iterator[tuple[tuple[int, str], Any]]:
    """Every value of the site and its baseline, by table number and address. A series stands in for its name."""
    for number, table in enumerate(instance.tables()):
        for attribute, parameter in table.parameters().items():
            value = getattr(table, attribute)
            if isinstance(value, str) and parameter.kind == "varying":
                value = instance.series.get(value, value)
            if parameter.kind != "file" and attribute not in ("baseline_variant", "baseline_tariff_variant"):
                yield (number, table.address(attribute)), value
    yield from (((0, f"curve {name}"), np.array(points)) for name, points in instance.curves.items())
    if instance.baseline:
        yield from (((number, f"The baseline's {key}"), value) for (number, key), value in _values(instance.baseline))


def _equal(one: Any, other: Any) -> bool:
    """Numbers may differ in their last digit, because a workbook stores 16 digits."""
    if isinstance(one, float | np.ndarray) and isinstance(other, float | np.ndarray):
        return np.shape(one) == np.shape(other) and np.allclose(one, other, rtol=1e-12, atol=0, equal_nan=True)
    return type(one) is type(other) and one == other
