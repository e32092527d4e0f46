"""Reading and writing TOML."""

from __future__ import annotations

import datetime as dt
import numbers
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from mgopt.inputs.disk import decode, read_bytes
from mgopt.inputs.tables.values import Refused

#: A site nests four deep at most. Far deeper tables overflow the stack of whatever walks them.
_DEEPEST = 50
#: tomllib's memory grows with the square of the number of parts in a dotted key.
_LONG_KEY = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{_DEEPEST}}}""")


def read_toml(path: Path) -> dict[str, Any]:
    text = decode(read_bytes(path))
    if _LONG_KEY.search(text) or _is_too_deep(tables := _parsed(text)):
        raise Refused(f"Its keys or lists are nested more than {_DEEPEST} deep.", "Remove the extra dots or brackets.")
    return tables


def _is_too_deep(tables: dict[str, Any]) -> bool:
    level: list[Any] = [tables]
    for _ in range(_DEEPEST):
        inside = (each for outer in level for each in (outer.values() if isinstance(outer, dict) else outer))
        level = [each for each in inside if isinstance(each, dict | list)]
    return bool(level)


def _parsed(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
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
