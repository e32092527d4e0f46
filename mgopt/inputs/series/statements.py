"""The options in brackets after the name of a series: `meter.csv#power [kWh, end, Europe/Paris]`."""

from __future__ import annotations

import datetime as dt
import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from mgopt.inputs.series.units import KILO, is_unit
from mgopt.inputs.tables.values import Refused, show, utc_offset, zone_names
from mgopt.instance.names import find, label

_BRACKETS = re.compile(r"(.*\S)\s*(?:\[([^\[\]]*)\]|\(([^()]*)\))", re.DOTALL)
_WORDS: dict[str, tuple[str, Any]] = {
    **{word: ("stamped", word) for word in ("start", "middle", "end")},
    **{f"{part} first": ("order", part) for part in ("day", "month", "year")},
    "decimal comma": ("decimal", ","),
    "decimal point": ("decimal", "."),
    "standard time": ("clock", "standard"),
    "keep dates": ("keep_dates", True),
    "cumulative": ("cumulative", True),
    "extend": ("extend", True),
}
_HELP = (
    "Between the brackets, with commas between them, give any of: a unit such as kWh; UTC or a zone such as "
    f"Europe/Paris; from 2023-04-01; fill 3 days; only TEXT; sheet NAME; year 1; 15 minute steps; of 5 kW; "
    f"times 40; {'; '.join(_WORDS)}."
)


@dataclass(frozen=True)
class Statements:
    """A field that is empty was not stated."""

    #: The series, as it was named.
    reference: str = ""
    words: tuple[str, ...] = ()
    unit: str = ""
    stamped: str = ""
    order: str = ""
    decimal: str = ""
    #: "standard", a zone's name, or hours ahead of UTC.
    clock: str | float | None = None
    start: dt.date | None = None
    fill_days: float | None = None
    keep_dates: bool = False
    cumulative: bool = False
    extend: bool = False
    #: Texts that a row must hold to be read.
    only: tuple[str, ...] = ()
    sheet: str = ""
    #: Which of several undated years to use, counted from 1, and the step of undated values.
    year_number: int | None = None
    step_minutes: int | None = None
    #: The size of the plant whose output the values are.
    plant_kw: float | None = None
    #: What every value is multiplied by, such as the ratio of a meter's current transformer.
    multiplier: float | None = None

    def adding(self, word: str) -> str:
        """The reference as the user should type it, with `word` added to its brackets."""
        return f"{self.reference} [{', '.join([*self.without(word).words, word])}]"

    def without(self, word: str) -> Statements:
        """Only the words that `word` would not contradict."""
        field = _meaning(word)[0]
        kept = [each for each in self.words if field == "only" or _meaning(each)[0] != field]
        return read_statements(self.reference, ", ".join(kept))

    def naming(self, column: str) -> str:
        """The reference as the user should type it, with this column of its file."""
        return f"{self.reference.partition('#')[0].strip()}#{column}" + f" [{', '.join(self.words)}]" * bool(self.words)


def typable(text: str) -> str:
    """A file's text without the marks that would end a word between the brackets."""
    return label(re.sub(r"[,;\[\]]", " ", text))


def split_statements(text: str) -> tuple[str, str]:
    """Split text into the reference and the contents of its final brackets."""
    match = _BRACKETS.fullmatch(text)
    return (match[1], match[2] or match[3] or "") if match else (text, "")


def read_statements(reference: str, text: str) -> Statements:
    words = tuple(word for part in re.split(r"[,;]", text) if (word := label(part)))
    fields: dict[str, Any] = {}
    for word in words:
        field, value = _meaning(word)
        if field == "only":
            fields[field] = (*fields.get(field, ()), value)
        elif fields.setdefault(field, value) != value:
            raise Refused(f"{show(word)} contradicts another word between the brackets.", "Keep one of them.")
    return Statements(reference, words, **fields)


def _meaning(word: str) -> tuple[str, Any]:
    lower = word.lower()
    if known := find(lower.replace("-", " "), _WORDS):
        return _WORDS[known]
    if is_unit(word):
        return "unit", word
    if named := re.fullmatch(r"(?i)(only|sheet) (.+)", word):
        return named[1].lower(), named[2]
    if year := re.fullmatch(r"year ([1-9]\d{0,2})", lower):
        return "year_number", int(year[1])
    if (step := re.fullmatch(r"([1-9]\d?)[ -]?min(?:utes?)?(?: steps?)?", lower)) and 60 % int(step[1]) == 0:
        return "step_minutes", int(step[1])
    if (size := re.fullmatch(r"of (\d{1,9}(?:\.\d+)?) ?([km]?)w(?:p|dc)?", lower)) and float(size[1]):
        return "plant_kw", float(size[1]) * KILO[size[2]]
    if (times := re.fullmatch(r"times (\d{1,9}(?:\.\d+)?)", lower)) and float(times[1]):
        return "multiplier", float(times[1])
    if start := re.fullmatch(r"(?:from |year )?((?:19|20)\d\d)(?:-(\d\d?))?(?:-(\d\d?))?", lower):
        with suppress(ValueError):
            return "start", dt.date(int(start[1]), int(start[2] or 1), int(start[3] or 1))
    if fill := re.fullmatch(r"fill (\d{1,2}) days?", lower):
        return "fill_days", float(fill[1])
    if lower.startswith(("utc", "gmt")) and (hours := utc_offset(word)) is not None and abs(hours) <= 14:
        return "clock", hours
    if "/" in word and (zone := find(word, zone_names())):
        return "clock", zone
    raise Refused(f"{show(word)} says nothing about a series.", _HELP)
