"""The app's folder, and the projects in it. All that the app knows is in these plain files.

FOLDER/NAME/project.toml     the inputs, saved at every edit
FOLDER/NAME/...              the workbook that it began as, which is never changed, and its data files
FOLDER/NAME/runs/NUMBER/     the inputs and the results of each run
FOLDER/NAME/history/         the inputs before each of the last edits, for Undo and Redo
"""

from __future__ import annotations

import copy
import hashlib
import os
import re
import threading
from collections.abc import Callable, Iterator
from itertools import count
from pathlib import Path

from mgopt.app.shape import Tables, in_shape
from mgopt.errors import InputError, Problem
from mgopt.inputs.disk import is_inside, read_bytes, write_file
from mgopt.inputs.tables.tomlfile import read_toml, render_toml
from mgopt.inputs.tables.values import Refused

INPUTS, RUNS, NOTES = "project.toml", "runs", "project-notes.txt"
_HISTORY = "history"
_OWN_NAMES = (INPUTS, RUNS, NOTES, _HISTORY)
_MOST_UNDONE, _LONGEST_STEM = 20, 60
#: Windows keeps these names for devices, whatever their ending.
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def file_name(typed: str) -> str:
    """The last part of a path, as a name that every system allows. Long names that differ still do when shortened."""
    name = re.sub(r'[\x00-\x1f<>:"|?*#]', "_", re.split(r"[/\\]", typed)[-1]).strip(" .") or "unnamed"
    stem, suffix = Path(name).stem, Path(name).suffix[:12]
    if len(stem) > _LONGEST_STEM:
        stem = f"{stem[: _LONGEST_STEM - 7]}-{hashlib.sha256(stem.lower().encode()).hexdigest()[:6]}"
    return f"_{stem}{suffix}" if _DEVICE.match(name) or name.lower() in _OWN_NAMES else stem + suffix


def numbered(stem: str, suffix: str = "") -> Iterator[str]:
    """A name, and then the same with 2, 3 and so on."""
    yield stem + suffix
    yield from (f"{stem}-{number}{suffix}" for number in count(2))


class Project:
    def __init__(self, path: Path) -> None:
        self.path, self.name = path, path.name
        #: Held while the inputs are changed or a run is started.
        self.lock = threading.RLock()
        self._parsed: tuple[str, Tables] = "", {}

    @property
    def version(self) -> str:
        """Changes with the inputs."""
        return hashlib.sha256(self._bytes(INPUTS)).hexdigest()

    @property
    def tables(self) -> Tables:
        """The inputs as typed, in the shape of a TOML file. They need not be valid, and must not be changed."""
        with self.lock:
            if self._parsed[0] != (version := self.version):
                try:
                    self._parsed = version, in_shape(read_toml(self.path / INPUTS), self.path / INPUTS)
                except Refused as refusal:
                    raise InputError([Problem(f"{self.name}/{INPUTS}", refusal.message, refusal.fix)]) from None
            return self._parsed[1]

    @property
    def notes(self) -> list[str]:
        """What was said of the workbook when it was read."""
        return self._bytes(NOTES).decode(errors="replace").splitlines() if self._is_file(NOTES) else []

    @property
    def files(self) -> list[str]:
        """The user's own files."""
        names = (entry.name for entry in self.path.iterdir() if not entry.name.startswith("."))
        return sorted((name for name in names if name not in _OWN_NAMES and self._is_file(name)), key=str.lower)

    def history(self, way: str) -> list[Path]:
        """The inputs that "undo" or "redo" can bring back, with the next one last."""
        files = self.path.glob(f"{_HISTORY}/{way}-*.toml")
        own = (file for file in files if file.stem[5:].isdecimal() and is_inside(file, self.path.parent))
        return sorted(own, key=lambda file: int(file.stem[5:]))

    def edit(self, change: Callable[[Tables], object]) -> None:
        """Saves the inputs as `change` leaves a copy of them."""
        with self.lock:
            tables = copy.deepcopy(self.tables)
            change(tables)
            if tables != self.tables:
                self._replace(render_toml(in_shape(tables, self.path / INPUTS)), "undo")
                for file in (*self.history("redo"), *self.history("undo")[:-_MOST_UNDONE]):
                    file.unlink()

    def step(self, way: str) -> None:
        """Goes one edit back, with "undo", or forward again, with "redo"."""
        with self.lock:
            if not (files := self.history(way)):
                raise InputError([Problem(self.name, f"There is nothing to {way}.")])
            self._replace(self._bytes(f"{_HISTORY}/{files[-1].name}"), "redo" if way == "undo" else "undo")
            files[-1].unlink()

    def add_file(self, typed: str, content: bytes) -> str:
        """Keeps a file, and returns its name. It gets a number if another file has that name."""
        wanted = Path(file_name(typed))
        with self.lock:
            for name in numbered(wanted.stem, wanted.suffix):
                if not os.path.lexists(self.path / name):
                    write_file(self.path / name, content, replace=False)
                    break
                if self._is_file(name) and self._bytes(name) == content:
                    break
        return name

    def _replace(self, content: bytes, way_back: str) -> None:
        number = 1 + max((int(file.stem[5:]) for file in self.history(way_back)), default=0)
        write_file(self.path / _HISTORY / f"{way_back}-{number}.toml", self._bytes(INPUTS), replace=True)
        write_file(self.path / INPUTS, content, replace=True)

    def _is_file(self, name: str) -> bool:
        return (self.path / name).is_file() and is_inside(self.path / name, self.path.parent)

    def _bytes(self, name: str) -> bytes:
        try:
            return read_bytes(self.path / name)
        except Refused as refusal:
            raise InputError([Problem(f"{self.name}/{name}", refusal.message, refusal.fix)]) from None


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = Path(os.path.realpath(path))
        self._projects: dict[str, Project] = {}
        try:
            self.path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            fix = "Name a folder that you may write in."
            raise InputError([Problem(str(path), f"The folder cannot be made: {error.strerror}.", fix)]) from None

    def projects(self) -> dict[str, Project]:
        """By name, the one that was last edited first."""
        files = [file for file in self.path.glob(f"*/{INPUTS}") if file.is_file() and is_inside(file, self.path)]
        files.sort(key=lambda file: -file.stat().st_mtime)
        return {each.name: self._projects.setdefault(each.name, Project(each)) for each in (f.parent for f in files)}

    def workbooks(self) -> list[str]:
        """The user's workbooks that lie in the folder itself. Excel's lock files start with a tilde."""
        files = (file for pattern in ("*.xlsx", "*.xlsm") for file in self.path.glob(pattern))
        return sorted(file.name for file in files if file.name[0] not in "~." and is_inside(file, self.path))

    def new_folder(self, typed: str) -> Path:
        for name in numbered(file_name(re.sub(r"[/\\.%]", "-", typed))):
            try:
                (self.path / name).mkdir()
            except FileExistsError:
                continue
            except OSError as error:
                fix = "Check that you may write in the app's folder."
                raise InputError([Problem(name, f"The folder cannot be made: {error.strerror}.", fix)]) from None
            break
        return self.path / name

    def shortened(self, text: str) -> str:
        """A message with paths counted from this folder."""
        return text.replace(f"{self.path}{os.sep}", "")
