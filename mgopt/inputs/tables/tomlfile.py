"""Reading a TOML file, with a plain message when it is not one."""

from __future__ import annotations

import tomllib
from pathlib import Path
from typing import Any

from mgopt.inputs.disk import decode, read_bytes
from mgopt.inputs.tables.values import Refused


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(decode(read_bytes(path)))
    except (ValueError, RecursionError) as error:
        raise Refused(f"This is not valid TOML: {error}.", "Mend that line; text needs quotation marks.") from None
