"""Runs: solves, comparisons and sweeps. Each has a folder and a process of its own, and they talk only through files.

So a run outlives the page that started it, and the app too, and one that crashes harms nothing else.

    request.json    what to do, written by the app
    site.toml       the inputs as they were then
    progress.json   rewritten every second by the process, which shows that it is alive
    stop            made by the app, to ask for the best answer so far
    outcome.json    written last
"""

from __future__ import annotations

import datetime as dt
import hashlib
import json
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from mgopt.app.editing import named_files
from mgopt.app.projects import INPUTS, RUNS, Project
from mgopt.errors import InputError, Problem
from mgopt.inputs.disk import is_inside, write_file
from mgopt.inputs.save import with_files_renamed
from mgopt.inputs.tables.tomlfile import render_toml
from mgopt.instance.source import Source

REQUEST, SITE, PROGRESS, STOP, OUTCOME, LOG = (
    *("request.json", "site.toml", "progress.json", "stop", "outcome.json", "log.txt"),
)
#: By the kind of run, the page that it writes.
PAGES = {"solve": "report.html", "compare": "compare.html", "sweep": "sweep.html"}
#: A process that an earlier app started counts as lost once it has been silent for this long.
_SILENCE_SECONDS = 30.0

#: By run's folder, the processes that this app started.
_PROCESSES: dict[Path, subprocess.Popen[bytes]] = {}


def read_json(path: Path) -> dict[str, Any]:
    """Empty where there is no such file yet."""
    with suppress(OSError, ValueError):
        if isinstance(content := json.loads(path.read_bytes()), dict) and not path.is_symlink():
            return content
    return {}


def write_json(path: Path, content: dict[str, Any]) -> None:
    write_file(path, json.dumps(content, indent=1).encode(), replace=True)


@dataclass(frozen=True)
class Run:
    path: Path
    request: dict[str, Any]
    progress: dict[str, Any]
    #: Empty while it runs.
    outcome: dict[str, Any]

    @classmethod
    def read(cls, path: Path) -> Run:
        is_alive = _is_alive(path)  # asked first, as the process may end between the two
        outcome = read_json(path / OUTCOME)
        if not outcome and not is_alive:
            lines = ["Its process ended before it had an answer. The project is as it was, so you can run it again."]
            outcome = {"status": "crashed", "lines": [*lines, f"If memory did not run out, {LOG} may say why."]}
        return cls(path, read_json(path / REQUEST), read_json(path / PROGRESS), outcome)

    @property
    def number(self) -> int:
        return int(self.path.name)

    @property
    def is_stopping(self) -> bool:
        return (self.path / STOP).exists()

    @property
    def files(self) -> list[str]:
        """What may be downloaded."""
        names = (each.name for each in self.path.iterdir() if each.is_file() and not each.is_symlink())
        hidden = (REQUEST, PROGRESS, STOP, OUTCOME, *[LOG] * (self.outcome.get("status") != "crashed"))
        shown = [name for name in names if name not in hidden and not name.startswith(".")]
        return sorted(shown, key=lambda name: (name != self.page, name == SITE, name))

    @property
    def page(self) -> str:
        return PAGES.get(self.request.get("kind", ""), "")

    def is_of(self, inputs: dict[str, str]) -> bool:
        """Whether all that it was given is still as it was. A variant that was added since makes no difference."""
        own = self.request.get("inputs")
        return isinstance(own, dict) and own.items() <= inputs.items()

    def stop(self) -> None:
        write_file(self.path / STOP, b"", replace=True)


def digests(project: Project) -> dict[str, str]:
    """A digest of each thing that a result depends on: the site, each variant and each data file."""
    tables = dict(project.tables)
    parts = {f"variant {name}": own for name, own in tables.pop("variants", {}).items()} | {"site": tables}
    found = {name: hashlib.sha256(json.dumps(own, default=str).encode()).hexdigest() for name, own in parts.items()}
    for name in named_files(project.tables):
        with suppress(OSError, ValueError):
            if is_inside(file := project.path / name, project.path.parent) and file.is_file():
                found[f"file {name}"] = _file_digest(file, file.stat().st_mtime_ns, file.stat().st_size)
    return found


@lru_cache(maxsize=256)
def _file_digest(path: Path, *_stamps: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _is_alive(path: Path) -> bool:
    if path in _PROCESSES:
        return _PROCESSES[path].poll() is None
    heard = [(path / name).stat().st_mtime for name in (REQUEST, PROGRESS) if (path / name).exists()]
    return time.time() - max(heard, default=0.0) < _SILENCE_SECONDS


def runs(project: Project) -> list[Run]:
    """The newest first."""
    with project.lock:
        paths = [
            each.parent for each in project.path.glob(f"{RUNS}/*/{REQUEST}") if is_inside(each, project.path.parent)
        ]
        return sorted((Run.read(path) for path in paths if path.name.isdecimal()), key=lambda run: -run.number)


def start(project: Project, kind: str, title: str, options: dict[str, Any]) -> int:
    """Starts a run on the project as it is now, and returns its number."""
    with project.lock:
        if busy := next((run for run in runs(project) if not run.outcome), None):
            raise InputError([Problem(f"run {busy.number}", "It is still going.", "Wait for it, or stop it.")])
        folder = project.path / RUNS
        number = 1 + max((int(each.name) for each in folder.glob("*") if each.name.isdecimal()), default=0)
        path, source = folder / str(number), Source(project.tables, path=project.path / INPUTS)
        write_file(path / SITE, render_toml(with_files_renamed(source, "../../{}".format)), replace=False)
        started = dt.datetime.now().isoformat(" ", "minutes")
        request = {"kind": kind, "title": title, "started": started, "inputs": digests(project), "options": options}
        write_json(path / REQUEST, request)
        with (path / LOG).open("xb") as log:
            # In a group of its own, the process does not hear the Ctrl-C that closes the app.
            _PROCESSES[path] = subprocess.Popen(
                [sys.executable, "-P", "-m", "mgopt.app.worker", str(path)],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
    return number
