"""Writing files so that none is ever half written, and nothing of the user's is lost."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from mgopt.errors import InputError, MgoptError, Problem
from mgopt.inputs.disk import staged

_ELSEWHERE = "Choose another folder with --out."


def check_writable(folder: Path, names: Iterable[str], inputs: Sequence[Path]) -> None:
    """Raise `InputError` unless these files can be written in the folder. The folder is not created."""
    try:
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists() or path.is_symlink())
        if not nearest.is_dir():
            raise InputError([Problem(str(nearest), "This is not a folder, so results cannot go in it.", _ELSEWHERE)])
        # On Windows, `tempfile` tries one name after another for hours in a folder that it may not write to.
        with staged(b"", nearest):
            pass
    except OSError as error:
        message = f"Results cannot be written here: {_reason(error)}."
        raise InputError([Problem(str(folder), message, _ELSEWHERE)]) from error
    message = "This file is an input, and a results file has the same name."
    if clashes := [folder / name for name in names if _is_input(folder / name, inputs)]:
        raise InputError(Problem(str(path), message, "Rename it, or choose another --out folder.") for path in clashes)


def save_files(contents: Mapping[str, bytes], folder: Path, inputs: Sequence[Path]) -> list[Path]:
    """Write the files and return their paths. A file gets a numbered name if its own is an input's or is open.

    Every file is on the disk before any is renamed, so a full disk leaves the earlier results as they were.
    """
    try:
        with ExitStack() as stack:
            drafts = {name: stack.enter_context(staged(content, folder)) for name, content in contents.items()}
            return [_publish(draft, folder / name, inputs) for name, draft in drafts.items()]
    except OSError as error:
        raise MgoptError(f"The results could not be written in {folder}: {_reason(error)}.") from error


def remove_stale(path: Path, inputs: Sequence[Path]) -> None:
    """Remove a file of an earlier run, unless it is an input or is open."""
    if not (_is_input(path, inputs) or _is_open(path)):
        with suppress(OSError):
            path.unlink()


def _publish(draft: Path, target: Path, inputs: Sequence[Path]) -> Path:
    if not (_is_input(target, inputs) or _is_open(target) or target.is_dir()):
        with suppress(PermissionError):  # how Windows says that the file is open
            return draft.replace(target)
    others = (target.with_stem(f"{target.stem} ({number})") for number in itertools.count(2))
    return draft.replace(next(path for path in others if not os.path.lexists(path)))


def _is_input(path: Path, inputs: Sequence[Path]) -> bool:
    for file in inputs:
        with suppress(OSError):
            if path.samefile(file):
                return True
    return False


def _is_open(path: Path) -> bool:
    """Whether Excel or LibreOffice has left its lock file beside this one."""
    locks = (f"~${path.name}", f".~lock.{path.name}#")
    return path.exists() and any(path.with_name(lock).exists() for lock in locks)


def _reason(error: OSError) -> str:
    return (error.strerror or str(error)).lower()
