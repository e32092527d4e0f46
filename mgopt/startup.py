"""What keeps the start of a process short."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path


@contextmanager
def without_collecting() -> Iterator[None]:
    """For making what lasts as long as the process, such as modules. The garbage collector never walks through it.

    That saves a tenth of a short command. It changes the whole process, so it is not for the library's functions.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def package_folder(name: str) -> Path:
    """Where a package keeps its data. Unlike `importlib.resources.files`, this does not import it."""
    spec = find_spec(name)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(f"No module named {name!r}", name=name)
    return Path(spec.origin).parent
