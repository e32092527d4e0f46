"""Reading and writing TOML."""

from __future__ import annotations

import datetime as dt
import numbers
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from mgopt.inputs.disk import decode, read_bytes
from mgopt.inputs.tables.values import Refused


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(decode(read_bytes(path)))
    except (ValueError, RecursionError) as error:
        raise Refused(f"This is not valid TOML: {error}.", "Correct that line; text needs quotation marks.") from None


def render_toml(tables: Mapping[str, Any]) -> bytes:
    return tomli_w.dumps(_toml_value({name: table for name, table in tables.items() if table})).encode()


def _toml_value(value: Any) -> Any:
    """A value in the types that TOML has. A blank becomes empty text, and a duration becomes text such as 24:00:00."""
    if isinstance(value, Mapping):
        return {key: _toml_value(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_toml_value(each) for each in value]
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, numbers.Real):
        return int(value) if isinstance(value, numbers.Integral) else float(value)
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else value if isinstance(value, dt.date) else str(value)
