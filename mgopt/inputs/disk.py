"""Reading and writing files, with plain messages when that fails."""

from __future__ import annotations

import codecs
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from mgopt.errors import InputError, Problem
from mgopt.inputs import size_limits
from mgopt.inputs.tables.values import Refused
from mgopt.instance.names import closest

_CONFINED: ContextVar[Path | None] = ContextVar("confined_to", default=None)


@contextmanager
def confined_to(folder: Path | None) -> Iterator[None]:
    """Within this block, no file outside `folder` is read or written. None lifts that, for mgopt's own files."""
    token = _CONFINED.set(folder)
    try:
        yield
    finally:
        _CONFINED.reset(token)


def is_inside(path: Path, folder: Path) -> bool:
    """Whether a path lies within a folder once its links are followed."""
    # A path that is plainly outside is not looked up, since on Windows that could reach another computer.
    if Path(os.path.abspath(path)).drive.lower() != Path(os.path.abspath(folder)).drive.lower():  # noqa: PTH100
        return False
    with suppress(OSError, ValueError):
        return Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder))
    return False


def is_allowed(path: Path) -> bool:
    folder = _CONFINED.get()
    return folder is None or is_inside(path, folder)


def read_bytes(path: Path) -> bytes:
    require_file(path)
    try:
        return path.read_bytes()
    except OSError as error:
        fix = "Close any program that holds it, and check that you may read it."
        raise Refused(f"{path.name} cannot be read: {error.strerror}.", fix) from None


def require_file(path: Path) -> None:
    """Refuse what is not a file, or is too large to read."""
    if not is_allowed(path):
        raise Refused(f"{path.name} is outside the app's folder.", "Add it on the Data tab, and give only its name.")
    # os.path, unlike Path, answers False for a name that is too long or may not be looked at.
    if os.path.isdir(path):  # noqa: PTH112
        raise Refused(f"{path} is a folder.", "Name a file.")
    if not os.path.isfile(path):  # noqa: PTH113
        try:
            near = closest(path.name, (entry.name for entry in path.parent.iterdir()), 0.8)
        except (OSError, ValueError):
            near = None
        raise Refused(f"There is no file {path}.", f"Did you mean {near}?" if near else "Check its name and folder.")
    size_limits.FILE_MB.check(path.stat().st_size / 1e6, path.name)


@contextmanager
def staged(content: bytes, folder: Path) -> Iterator[Path]:
    """A temporary file in `folder` with all of `content` on the disk. It is removed unless the caller renames it."""
    temporary = folder / f".{secrets.token_hex(8)}.tmp"
    try:
        if not folder.exists():
            folder.mkdir(parents=True, exist_ok=True)
        with temporary.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        yield temporary
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_file(path: Path, content: bytes, *, replace: bool) -> None:
    """Write a whole file or none of it. An existing file is an `InputError` unless `replace` is set."""
    if not is_allowed(path):
        raise InputError([Problem(str(path), "A link on its way leads out of the app's folder.", "Remove the link.")])
    try:
        with staged(content, path.parent) as temporary:
            if not replace:
                path.open("x").close()  # claims the name, or fails if it is taken
            temporary.replace(path)
    except FileExistsError:
        raise InputError([Problem(str(path), "The file already exists.", "Choose another name.")]) from None
    except OSError as error:
        fix = "Close it if it is open, or choose another folder."
        raise InputError([Problem(str(path), f"The file cannot be written: {error.strerror}.", fix)]) from None


def decode(data: bytes, legacy: str | None = None) -> str:
    """Text in UTF-8, or in what its byte-order mark says; failing that, in the `legacy` code page."""
    encoding = "utf-8-sig"
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if legacy is None or encoding != "utf-8-sig":
            line = data.count(b"\n", 0, error.start) + 1
            raise Refused(f"Line {line} is not UTF-8 text.", "Save the file with the UTF-8 encoding.") from None
        text = data.decode(legacy, errors="replace")
    if "\0" in text:
        raise Refused("This is not a text file.", "Save it as plain text, with the UTF-8 encoding.")
    return text.replace("\r\n", "\n").replace("\r", "\n")
