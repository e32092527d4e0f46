"""Loads a project's inputs, and finds the field that each problem and warning belongs to."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import mgopt
from mgopt.app.editing import LISTS, cells_by_file, entries
from mgopt.app.projects import INPUTS, Project
from mgopt.app.shape import SHEETS, Tables
from mgopt.app.wording import reworded
from mgopt.errors import InputError
from mgopt.inputs.datafiles import DataFolder
from mgopt.inputs.load import ReadSource
from mgopt.inputs.tables.draft import Key, by_name
from mgopt.profiles.site import Site, resolve


class Remark(NamedTuple):
    #: The cell or the entry that it is about. It is empty where it is about neither.
    key: Key
    place: str
    text: str
    is_problem: bool


@dataclass(frozen=True, eq=False)
class Review:
    #: None where there are problems.
    site: Site | None
    remarks: list[Remark]
    #: The data files that have been read, which are not read again until one of them changes.
    data: DataFolder
    #: The site as it was when it last had no problems.
    last_site: Site | None = None

    def about(self, key: Key) -> list[Remark]:
        return [remark for remark in self.remarks if remark.key == key]

    @property
    def problems(self) -> list[Remark]:
        return [remark for remark in self.remarks if remark.is_problem]

    def under(self, *key: str | int) -> list[Remark]:
        """Those of a sheet or an entry, and of all its cells."""
        return [remark for remark in self.remarks if remark.key[: len(key)] == key]


_LAST: WeakKeyDictionary[Project, tuple[str, object, Review]] = WeakKeyDictionary()


def review(project: Project) -> Review:
    with project.lock:
        version, stamps = project.version, [(name, (project.path / name).stat().st_mtime_ns) for name in project.files]
        last_version, last_stamps, last = _LAST.get(project, ("", None, None))
        if last is None or (version, stamps) != (last_version, last_stamps):
            found = _reviewed(project, last.data if last and stamps == last_stamps else DataFolder(project.path))
            last = replace(found, last_site=found.site or (last.last_site if last else None))
            _LAST[project] = version, stamps, last
        return last


def _reviewed(project: Project, data: DataFolder) -> Review:
    tables, places = project.tables, _places(project.tables)
    try:
        instance = mgopt.load(ReadSource(tables, places, project.path / INPUTS, data))
        site, texts = resolve(instance), [(text, False) for text in instance.warnings]
        data = instance.source.data if isinstance(instance.source, ReadSource) else data
    except InputError as error:
        site, texts = None, [(str(problem), problem.place != "warning") for problem in error.problems]
    prefix = f"{project.path}{os.sep}"
    remarks = [_remark(reworded(text.replace(prefix, "")), kind, places, tables) for text, kind in texts]
    return Review(site, remarks, data)


def _places(tables: Tables) -> dict[Key, str]:
    """A name for every entry and every cell, blank or not. The loader starts each message with one of them."""
    places: dict[Key, str] = {}
    for entry in (entry for sheet in SHEETS for entry in entries(tables, sheet)):
        places[entry.key] = entry.place
        places |= {(*entry.key, name): f"{entry.place}, {name}" for name in by_name(entry.kind)}
    for sheet, word in (*LISTS.items(), ("variants", "variant")):
        for name, values in tables.get(sheet, {}).items():
            places[sheet, name] = place = f"{word.capitalize()} “{name}”"
            if sheet == "variants":
                places |= {(sheet, name, address): place for address in values}
            elif sheet == "curves":
                places |= {
                    (sheet, name, n, axis): f"{place}, line {n + 1}" for n in range(len(values)) for axis in (0, 1)
                }
    return places


def _remark(text: str, is_problem: bool, places: dict[Key, str], tables: Tables) -> Remark:
    """A message about a data file starts with that file's name, and goes to the first cell that names the file."""
    matching = [
        key for key, place in places.items() if re.match(r"[ ,:]", text.removeprefix(place)) and text.startswith(place)
    ]
    if matching:
        key = max(matching, key=lambda key: len(places[key]))
        key = key[:2] if key[0] in (*LISTS, "variants") else key
        rest = re.sub(r"^(?: \(.*?\))?: |^[ ,]+", "", text.removeprefix(places[key]))
        return Remark(key, places[key], rest, is_problem)
    about = text.removeprefix("series ")
    if name := next((name for name in tables.get("series", ()) if about.startswith(f"{name}: ")), None):
        return Remark(("series", name), places["series", name], about.removeprefix(f"{name}: "), is_problem)
    key = next((keys[0] for file, keys in cells_by_file(tables).items() if about.startswith(file)), ())
    return Remark(key, places.get(key, ""), text, is_problem)
