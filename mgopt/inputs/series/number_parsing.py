"""The numbers in a raw column, whichever way its decimals and thousands are written."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from mgopt.inputs.series.statements import Statements
from mgopt.inputs.tables.values import DECIMAL_COMMA, Refused, is_blank, number, show

_GAP_WORDS = frozenset(("nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "?"))
#: For each decimal mark, the pattern of a number with optional thousands separators.
_GROUPED = {
    ".": re.compile(r"[+-]?(?:[1-9]\d{0,2}(?:[,'’\s]\d{3})+|\d*)(?:\.\d*)?(?:[eE][+-]?\d+)?\s*%?"),
    ",": re.compile(r"[+-]?(?:[1-9]\d{0,2}(?:[.'’\s]\d{3})+|\d*)(?:,\d*)?(?:[eE][+-]?\d+)?\s*%?"),
}
_NOT_PLAIN = re.compile(r"[^-+.\deE]")


class Fault(Refused):
    """A series cannot be used. `position` is the faulty row; `in_times` says that the fault is in the time column."""

    def __init__(self, message: str, fix: str = "", position: int = 0, in_times: bool = False) -> None:
        super().__init__(message, fix)
        self.position, self.in_times = int(position), in_times


def is_gap(value: Any) -> bool:
    if isinstance(value, str):
        return not value[-1:].isdigit() and (is_blank(value) or value.strip().lower() in _GAP_WORDS)
    return value is None or (isinstance(value, float) and value != value)


def parse_numbers(raw: Sequence[Any], percent: bool, stated: Statements, name: str, gaps: bool) -> np.ndarray:
    """The numbers, with NaN for each gap where `gaps` are allowed."""
    kinds = set(map(type, raw))
    if kinds <= {float} and np.isfinite(values := np.array(raw, dtype=float)).all():
        return values
    texts = {value for value in raw if isinstance(value, str)}
    mark = stated.decimal or _decimal_mark(texts, stated)
    if kinds == {str} and mark != "," and not _NOT_PLAIN.search("".join(texts)):
        with suppress(ValueError):
            if np.isfinite(values := np.array(raw, dtype=float)).all():
                return values
    known: dict[str, float] = {}
    numbers, first, count = [], None, 0
    for position, value in enumerate(raw):
        try:
            if not isinstance(value, str):
                numbers.append(_one(value, percent, mark, stated, gaps))
                continue
            if value not in known:
                known[value] = _one(value, percent, mark, stated, gaps)
            numbers.append(known[value])
        except Refused as refusal:
            first, count = first or Fault(refusal.message, refusal.fix, position), count + 1
    if first is not None:
        more = f" Series {name} has {count:,} values that cannot be read." if count > 1 else ""
        raise Fault(first.message + more, first.fix, first.position)
    return np.array(numbers, dtype=float)


def _either(stated: Statements) -> str:
    return f"Type {stated.adding('decimal comma')} or {stated.adding('decimal point')}."


def _decimal_mark(texts: set[str], stated: Statements) -> str:
    """The decimal mark that the column's values imply, or an empty string if they are ambiguous."""
    commas = [text.strip().rstrip("% ") for text in texts if "," in text]
    if any(
        DECIMAL_COMMA.fullmatch(t) or (_GROUPED[","].fullmatch(t) and not _GROUPED["."].fullmatch(t)) for t in commas
    ):
        pointed = any("." in text and "," not in text for text in texts)
        return "" if pointed and not any("." in text for text in commas) else ","
    if any("." in text or text.count(",") > 1 for text in commas):
        return "."
    if not commas and all(re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text) for text in texts if "." in text):
        points = sorted(float(text) for text in texts if "." in text)
        whole = sorted(int(text) for text in texts if text.isdecimal() and len(text) <= 3)
        if points and whole and whole[len(whole) // 2] > 20 * points[len(points) // 2]:
            message = f"{points[0]:.3f} is ambiguous: beside {whole[-1]}, its point may set thousands apart."
            raise Fault(message, _either(stated))
    return "" if commas else "."


def _one(value: Any, percent: bool, mark: str, stated: Statements, gaps: bool) -> float:
    if is_gap(value):
        if gaps:
            return np.nan
        raise Refused("There is a gap.", "Fill it; type 0 where there is nothing.")
    if isinstance(value, str):
        if mark and _GROUPED[mark].fullmatch(value.strip()):
            value = re.sub(r"['’\s]", "", value).replace("," if mark == "." else ".", "").replace(",", ".")
        elif mark and re.search(rf"\d[{',' if mark == '.' else '.'}]\d", value):
            raise Refused(f"{show(value)} is not written like the other values.", "Use one decimal mark throughout.")
        elif not mark and DECIMAL_COMMA.fullmatch(value.strip()):
            raise Refused(f"{show(value)} has a comma, but other values have points.", "Use decimal points only.")
        elif not mark and "," in value and _GROUPED[","].fullmatch(value.strip()):
            raise Refused(f"{show(value)} is ambiguous.", _either(stated))
    return number(value, percent)
