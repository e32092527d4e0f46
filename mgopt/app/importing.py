"""Starts a project from a starter, an example or a user's workbook. The workbook is kept as it is, beside the copy."""

from __future__ import annotations

import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import mgopt
from mgopt.app.projects import INPUTS, NOTES, Folder, Project, file_name
from mgopt.app.shape import Tables
from mgopt.errors import InputError, Problem
from mgopt.inputs.disk import read_bytes, write_file
from mgopt.inputs.findings import Findings
from mgopt.inputs.load import ReadSource, read_source
from mgopt.inputs.save import with_files_renamed
from mgopt.inputs.series.column import SHAPE_LENGTHS
from mgopt.inputs.size_limits import FILE_MB
from mgopt.inputs.tables.tomlfile import render_toml
from mgopt.inputs.tables.validation import validate_tables
from mgopt.inputs.tables.values import Refused
from mgopt.instance.names import find

_SITE_ENDINGS = (".xlsx", ".xlsm", ".toml")
_LONGEST_INLINE = max(SHAPE_LENGTHS)


def from_template(folder: Folder, *, starter: str | None = None, example: str | None = None) -> Project:
    """With neither a starter nor an example, the project is blank."""
    with _new_project(folder, starter or example or "untitled") as project:
        workbook = project.path / f"{project.name}-original.xlsx"
        mgopt.new(workbook, starter=starter, example=example, blank=not (starter or example))
        _copy_inputs(project, _read(workbook))
    return project


def from_uploads(folder: Folder, files: Mapping[str, bytes]) -> Project:
    """One of the files must be a site's workbook. The others are its data, and are matched by name."""
    check_sizes(files)
    candidates = [name for name in files if name.lower().endswith(_SITE_ENDINGS)]
    with _new_project(folder, Path(file_name(next(iter(candidates), "site"))).stem) as project:
        kept = {name: project.add_file(name, content) for name, content in files.items()}
        if clash := next((name for name in files if kept[name] != file_name(name)), None):
            message = f"It would be kept as {file_name(clash)}, and so would another of the files."
            raise InputError([Problem(clash, message, "Rename one of them.")])
        sites = [kept[name] for name in candidates if len(candidates) == 1 or _is_site(project.path / kept[name])]
        if len(sites) != 1:
            message = f"{' and '.join(sites)} each describe a site." if sites else "None of them is a site's workbook."
            fix = "Choose one workbook, together with its meter, weather and tariff files."
            raise InputError([Problem("the files", message, fix)])
        _copy_inputs(project, _read(project.path / sites[0]))
    return project


def from_workbook(folder: Folder, name: str) -> Project:
    """Copies a workbook that lies in the app's folder, with those of its data files that lie there too."""
    source = _read(folder.path / name)
    with _new_project(folder, Path(name).stem) as project:
        for typed in _copy_inputs(project, source):
            with suppress(Refused):  # the field that names it will say that it is missing
                project.add_file(typed, read_bytes(folder.path / typed.replace("\\", "/")))
    return project


def check_sizes(files: Mapping[str, bytes]) -> None:
    if not files:
        raise InputError([Problem("the files", "None was chosen.", "Choose one or more, or drop them on the box.")])
    for name, content in files.items():
        try:
            FILE_MB.check(len(content) / 1e6, "It")
        except Refused as refusal:
            raise InputError([Problem(file_name(name), refusal.message, refusal.fix)]) from None


@contextmanager
def _new_project(folder: Folder, name: str) -> Iterator[Project]:
    """If the project cannot be made, its new folder is removed. That holds only copies."""
    path = folder.new_folder(name)
    try:
        yield Project(path)
    except BaseException:
        shutil.rmtree(path, ignore_errors=True)
        raise


def _is_site(path: Path) -> bool:
    with suppress(InputError):
        return bool(find("project", read_source(path, Findings()).tables))
    return False


def _read(path: Path) -> ReadSource:
    """Values may be wrong, as the forms can mend them. But a cell with no field would be lost, so it is refused."""
    findings = Findings()
    source = read_source(path, findings)
    validate_tables(source, findings)
    if findings.problems:
        advice = Problem(path.name, "Nothing was copied.", "Mend these cells in Excel, and open it again.")
        raise InputError([*dict.fromkeys(findings.problems), advice])
    return source


def _copy_inputs(project: Project, source: ReadSource) -> list[str]:
    """Saves the inputs with each data file named by its last part alone. Returns the paths as they were typed."""
    typed: dict[str, str] = {}
    # A workbook that was made on Windows need not match its files' capitals.
    files = {name.lower(): name for name in project.files} | {name: name for name in project.files}

    def rename(path: str) -> str:
        if typed.setdefault(file_name(path), path) != path:
            message = f"It has the same name as {typed[file_name(path)]}, and a project keeps its files in one folder."
            raise InputError([Problem(path, message, "Rename one of them.")])
        return files.get(name := file_name(path)) or files.get(name.lower(), name)

    tables = with_files_renamed(source, rename)
    tables.setdefault("project", {}).setdefault(
        "name", source.path.stem.removesuffix("-original") if source.path else ""
    )
    # A Series sheet with no data has a hint where a header would be.
    tables["series"] = {name: values for name, values in tables["series"].items() if values}
    _move_long_lists(tables)
    if source.warnings:
        write_file(project.path / NOTES, "\n".join(source.warnings).encode(), replace=False)
    write_file(project.path / INPUTS, render_toml(tables), replace=False)
    return list(typed.values())


def _move_long_lists(tables: Tables) -> None:
    """A TOML file may hold a year of values in one cell. They move to Series, where they can be edited."""
    for sheet, table in list(tables.items()):
        if sheet in ("series", "curves", "variants") or not isinstance(table, dict):
            continue
        for owner, cells in [(sheet, table), *(item for item in table.items() if isinstance(item[1], dict))]:
            for name, value in cells.items():
                if isinstance(value, list) and len(value) > _LONGEST_INLINE:
                    cells[name] = f"{owner} {name} values"
                    tables.setdefault("series", {})[cells[name]] = value
