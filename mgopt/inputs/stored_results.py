"""Reading a results.json written by this release or an earlier one."""

from __future__ import annotations

import json
from os import PathLike
from pathlib import Path
from typing import Any

from mgopt.errors import InputError, Problem

#: The version of results.json. Keys may be added within it. When it rises, `read_results` must migrate the old ones.
RESULTS_VERSION = 1


def read_results(path: str | PathLike[str]) -> dict[str, Any]:
    """The contents of a results.json, or of the one in a folder, in the layout of this release."""
    file = Path(path) / "results.json" if Path(path).is_dir() else Path(path)
    fix = "Name a results.json that mgopt wrote, or its folder."
    try:
        stored = json.loads(file.read_bytes())
    except OSError as error:
        raise InputError([Problem(str(file), f"The file cannot be read: {error.strerror}.", fix)]) from None
    except (ValueError, RecursionError):
        raise InputError([Problem(str(file), "This is not JSON.", fix)]) from None
    version = stored.get("format_version") if isinstance(stored, dict) and "npc" in stored else None
    if not isinstance(version, int):
        raise InputError([Problem(str(file), "It has no format_version and npc, so it is not a result.", fix)])
    if version > RESULTS_VERSION:
        message = f"Its format_version is {version}, and this mgopt reads up to {RESULTS_VERSION}."
        raise InputError([Problem(str(file), message, "Install a newer mgopt.")])
    return dict(stored)
