"""The cells that overrides changed in a draft."""

from __future__ import annotations

from contextlib import suppress
from typing import Any, NamedTuple

from mgopt.inputs.tables.draft import Draft, Key, by_name
from mgopt.inputs.tables.parameter_text import default_text
from mgopt.inputs.tables.values import Refused, flag, number, show


class Change(NamedTuple):
    address: str
    before: str
    after: str


def typed_values(draft: Draft) -> dict[Key, Any]:
    """Every cell's value, normalised for comparison: a blank is its default, and "30%" equals 0.3."""
    values = {}
    for key, entry in draft.keyed():
        for name, parameter in by_name(entry.kind).items():
            value = entry.cells[name].value if name in entry.cells else default_text(parameter)
            with suppress(Refused):
                value = ("yes" if flag(value) else "no") if parameter.kind == "flag" else number(value)
            values[*key, name] = value
    return values


def changes_since(before: dict[Key, Any], draft: Draft) -> tuple[Change, ...]:
    entries = dict(draft.keyed())
    changes = (
        Change(f"{entries[key[:-1]].key}.{key[-1]}", _in_words(before[key]), _in_words(value))
        for key, value in typed_values(draft).items()
        if value != before[key]
    )
    return tuple(dict.fromkeys(changes))


def _in_words(value: Any) -> str:
    if isinstance(value, list):
        return f"{len(value):,} values"
    return value if isinstance(value, str) else show(value)
