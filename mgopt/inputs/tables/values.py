"""Converting one typed value to its parameter's type."""

from __future__ import annotations

import calendar
import datetime as dt
import math
import numbers
import os
import re
import unicodedata
import zoneinfo
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from typing import Any

import numpy as np

from mgopt.instance.buses import BUSES
from mgopt.instance.grid import DATES
from mgopt.instance.names import closest, find, fold, label, suggest
from mgopt.instance.parameters import Parameter
from mgopt.instance.periods import MONTH_NAMES


class Refused(Exception):
    """A value cannot be used. The code that catches this adds the place where it was typed."""

    def __init__(self, message: str, fix: str = "") -> None:
        super().__init__(message, fix)
        self.message, self.fix = message, fix


@dataclass(frozen=True)
class BadCell:
    """A cell with no usable value, such as #REF!. It is a fault only where it is used."""

    message: str
    fix: str

    def __str__(self) -> str:
        return "(no value)"


_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
#: 0,3 and 12,75 can only be decimals; 1,200 could be either.
DECIMAL_COMMA = re.compile(r"[+-]?(0,\d+|\d{4,},\d+|\d+,(\d{1,2}|\d{4,}))")
_CLOCK = re.compile(r"(\d{1,2})(?::([0-5]\d)(?::([0-5]\d))?)?\s*(am|pm)?")
_YES, _NO = ("yes", "y", "true", "on", "1"), ("no", "n", "false", "off", "0")
_MONTHS = "january february march april may june july august september october november december"
_RATIOS = ("", "1/°C", "kW/kW", "kW/kWh")


def is_blank(value: Any) -> bool:
    return value is None or (isinstance(value, str) and not label(value))


def show(value: Any) -> str:
    """A value as a message quotes it."""
    if isinstance(value, bool | np.bool_):
        return str(value).upper()
    if isinstance(value, float | np.floating):
        return f"{value:.12g}"
    text = repr(str(value)) if isinstance(value, str) else str(value)
    return text if len(text) <= 80 else f"{text[:77]}..."


def number(value: Any, percent: bool = True) -> float:
    """A finite number, from a number or from text."""
    if isinstance(value, BadCell):
        raise Refused(value.message, value.fix)
    if isinstance(value, dt.date | dt.time | dt.timedelta):
        raise Refused(f"{value} is a date or a time, not a number.", "Format the cell as General and type it again.")
    if isinstance(value, str):
        result = _number_in(value, percent)
    elif isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
        try:
            result = float(value)
        except OverflowError:
            raise Refused("The number is too large.", "Type a smaller one.") from None
    else:
        raise Refused(f"{show(value)} is not a number.", "Type one number.")
    if not math.isfinite(result):
        raise Refused(f"{show(value)} is not a finite number.", "Type a number, or leave it blank for the default.")
    return result


def _number_in(value: str, percent: bool) -> float:
    text = label(value).replace("−", "-")
    share = text.endswith("%")
    text = text.removesuffix("%").strip()
    if DECIMAL_COMMA.fullmatch(text):
        text = text.replace(",", ".")
    if not _PLAIN.fullmatch(text):
        if re.fullmatch(r"[+-]?\d[\d,.' ]*", text):
            raise Refused(f"{show(value)} is ambiguous.", "Use a decimal point and no thousands separator.")
        raise Refused(f"{show(value)} is not a number.", "Type the number alone, with no unit or symbol.")
    if share and not percent:
        raise Refused(f"{show(value)} is a percentage, but this is not a fraction.", "Type the amount itself.")
    return float(f"{text}e-2") if share and "e" not in text.lower() else float(text) / (100 if share else 1)


def looks_numeric(value: Any) -> bool:
    """Whether a value was meant as a number, well formed or not."""
    return not isinstance(value, str) or bool(re.fullmatch(r"[+−-]?[.,]?\d[\d,.' ]*([eE][+-]?\d+)?\s*%?", label(value)))


def takes_percent(parameter: Parameter) -> bool:
    return parameter.unit.startswith("fraction") or (parameter.unit in _RATIOS and parameter.kind != "integer")


def allowed_range(parameter: Parameter) -> str:
    """The range in words; empty where there is none."""
    low, high = parameter.low, parameter.high
    if math.isfinite(low) and math.isfinite(high):
        return f"above {low:g}, up to {high:g}" if parameter.above_low else f"from {low:g} to {high:g}"
    if math.isfinite(low):
        return f"above {low:g}" if parameter.above_low else f"{low:g} or more"
    return f"{high:g} or less" if math.isfinite(high) else ""


def in_range(value: Any, parameter: Parameter) -> Any:
    """Whether a number, or each number of an array, is allowed."""
    return (value > parameter.low if parameter.above_low else value >= parameter.low) & (value <= parameter.high)


def check_range(value: float, parameter: Parameter) -> None:
    if in_range(value, parameter):
        return
    fix = f"Give a value in {parameter.unit}." if parameter.unit else "Change the value."
    if parameter.unit.startswith("fraction") or (parameter.unit and takes_percent(parameter)):
        fix = "Change the value."
        if value and in_range(value / 100, parameter):
            fix = f"Did you mean {value:g}%? Type {value:g}% or {value / 100:g}."
    raise Refused(f"{show(value)} is out of range: it must be {allowed_range(parameter)}.", fix)


def text(value: Any) -> str:
    if isinstance(value, BadCell):
        raise Refused(value.message, value.fix)
    if not isinstance(value, str | numbers.Real | dt.date):
        raise Refused(f"{show(value)} is not text.", "Give one name.")
    return label(value)


def _file(value: Any) -> str:
    return str(value).strip() if isinstance(value, str | os.PathLike) else text(value)


def flag(value: Any) -> bool:
    word = fold(value if isinstance(value, np.bool_) else text(value))
    if word not in _YES + _NO:
        raise Refused(f"{show(value)} is neither yes nor no.", "Type yes or no.")
    return word in _YES


def _hour(value: Any) -> float:
    if isinstance(value, dt.timedelta):
        return value.total_seconds() / 3600
    if isinstance(value, dt.time):
        return value.hour + value.minute / 60 + value.second / 3600
    if isinstance(value, str) and (clock := _CLOCK.fullmatch(label(value).lower())):
        hour = int(clock[1])
        if clock[4] and hour <= 12:
            hour = hour % 12 + (12 if clock[4] == "pm" else 0)
        return hour + int(clock[2] or 0) / 60 + int(clock[3] or 0) / 3600
    return number(value, percent=False)


def month_number(word: str) -> int | None:
    """The month that a number or an English name stands for."""
    word = word.strip().lower()
    if word.isdecimal():
        return int(word) if len(word) <= 2 and 1 <= int(word) <= 12 else None
    names = _MONTHS.split()
    return next((n for n, name in enumerate(names, 1) if len(word) >= 3 and name.startswith(word)), None)


def _months(value: Any) -> tuple[int, ...]:
    if isinstance(value, dt.date):
        raise Refused(
            f"This is a date ({value:%d %b}): the spreadsheet probably made it from a range such as 6-9.",
            "Type the months by name, such as Jun-Sep.",
        )
    typed = ",".join(map(text, value)) if isinstance(value, list | tuple | range) else text(value)
    if fold(typed) == "all":
        return tuple(range(1, 13))
    months: set[int] = set()
    for part in re.split(r"[,; ]+", re.sub(r"\s*(-|–|—|\bto\b)\s*", "-", typed.lower()).strip(",; ")):
        ends = [month_number(word) or 0 for word in part.split("-")]
        if len(ends) > 2 or not all(ends):
            raise Refused(f"{show(value)} is not a list of months.", "Type it like 6-9, Nov-Feb, 1,2,12 or all.")
        months.update((ends[0] - 1 + n) % 12 + 1 for n in range((ends[-1] - ends[0]) % 12 + 1))
    return tuple(sorted(months))


def _years(value: Any) -> tuple[int, ...] | str:
    fix = "Count from 1, and type them like 1, 10, 25 or 1-5 or all, with a space after each comma."
    if isinstance(value, dt.date):
        raise Refused(f"This is a date ({value:%d %b}): the spreadsheet probably made it from a range.", "Type 1 to 5.")
    typed = ",".join(map(text, value)) if isinstance(value, list | tuple | range) else text(value)
    if fold(typed) == "all":
        return "all"
    years: set[int] = set()
    for part in re.split(r"[,; ]+", re.sub(r"\s*(-|–|—|\bto\b)\s*", "-", typed.lower()).strip(",; ")):
        ends = re.fullmatch(r"([0-9]{1,3})(?:-([0-9]{1,3}))?", part)
        if not ends or not 1 <= int(ends[1]) <= int(ends[2] or ends[1]):
            raise Refused(f"{show(value)} is not a list of project years.", fix)
        years.update(range(int(ends[1]), int(ends[2] or ends[1]) + 1))
    return tuple(sorted(years))


def _sizes(value: Any, parameter: Parameter) -> tuple[float, ...]:
    """A list of sizes, in order. Zero is left out, since buying nothing is always a choice."""
    fix = "Type the numbers alone, with a decimal point and a semicolon between them, like 30; 62.5; 80."
    parts: list[Any] = list(value) if isinstance(value, list | tuple | range) else [value]
    if isinstance(value, str):
        parts = re.split(r"[;\n]" if ";" in value else r",\s|\n", value.strip().strip("[]").rstrip(","))
        if len(parts) == 1 and "," in parts[0]:
            raise Refused(f"{show(value)} is ambiguous: a comma may be part of a size or come between two.", fix)
    sizes = set()
    for part in (part for part in parts if not is_blank(part)):
        try:
            sizes.add(number(part, percent=False))
        except Refused as refusal:
            raise Refused(refusal.message, fix if isinstance(part, str) else refusal.fix) from None
    check_range(min(sizes, default=0.0), parameter)
    if not any(sizes):
        raise Refused("The list has no size above 0.", f"{fix} To buy nothing, fix the size.")
    return tuple(sorted(sizes - {0.0}))


def _date(value: Any, year: int) -> dt.date:
    """The day and month, in the project's year. A typed year is ignored, since spreadsheets add one to 14 Jul."""
    typed = value.isoformat(" ") if isinstance(value, dt.datetime) else label(text(value))
    fix = "Type it like 14 Jul or 2025-07-14."
    if timed := re.fullmatch(r"(.+?)[ T](\d\d?:\d\d[\d:.]*)", typed):
        if timed[2].strip("0:."):
            raise Refused(f"{show(value)} has a time of day.", "Give the date alone, and the time in start_hour.")
        typed = timed[1]
    forms = (
        r"\d{4}-(?P<month>\d\d?)-(?P<day>\d\d?)",
        r"(?P<day>\d\d?)[ -]?(?P<month>[A-Za-z]+)(?:[ -]\d{4})?",
        r"(?P<month>[A-Za-z]+)[ -]?(?P<day>\d\d?)(?:,? \d{4})?",
    )
    found = next(filter(None, (re.fullmatch(form, typed) for form in forms)), None)
    if not found or not (month := month_number(found["month"])):
        raise Refused(f"{show(value)} is not a date.", fix)
    try:
        return dt.date(year, month, int(found["day"]))
    except ValueError:
        raise Refused(f"{show(value)} is no day of {year}, the project's year.", "Choose another day.") from None


def _dates(value: Any, year: int) -> str:
    """A list of days, in order and in one form: `1 Jan, 25 Dec`."""
    # A comma before a year, as in Jul 4, 2025, does not end a date.
    parts = [value] if isinstance(value, dt.date) else re.split(r";|,(?! ?\d{4} *(?:[,;]|$))", text(value))
    days = sorted({_date(label(part) if isinstance(part, str) else part, year) for part in parts if not is_blank(part)})
    if not days:
        raise Refused(f"{show(value)} is not a list of dates.", "Type it like 1 Jan, 25 Dec.")
    return ", ".join(f"{day.day} {MONTH_NAMES[day.month - 1]}" for day in days)


def _zone(value: Any, year: int) -> float:
    if isinstance(value, dt.time | dt.timedelta):
        return _hour(value)
    if looks_numeric(value):
        hours = number(value, percent=False)
        if (minutes := round(abs(hours) % 1 * 100, 6)) in (30, 45):
            meant = hours - hours / abs(hours) * (minutes / 100 - minutes / 60)
            raise Refused(f"No time zone is {hours:g} hours from UTC.", f"For {minutes:g} minutes, type {meant:g}.")
        return hours
    name = label(value)
    if (offset := utc_offset(name)) is not None:
        return offset
    zones = zone_names()
    if (known := find(name, zones)) is None:
        near = closest(name, zones, 0.75) or next((z for z in zones if fold(z).endswith(f"/{fold(name)}")), None)
        fix = f"Did you mean {near}?" if near else "Give hours ahead of UTC, such as 5.5, or a name like Asia/Kolkata."
        raise Refused(f"{show(value)} is not a time zone.", fix)
    return standard_offset(known, year)


@cache
def zone_names() -> tuple[str, ...]:
    return tuple(sorted(zoneinfo.available_timezones()))


def utc_offset(text: str) -> float | None:
    """The hours in text such as UTC, +5.5 or GMT-03:30."""
    text = text.replace("−", "-")
    if offset := re.fullmatch(r"(?:UTC|GMT)? ?([+-]?) ?(\d{1,2}(?:\.\d+)?)(?::([0-5]\d))?", text, re.IGNORECASE):
        return (float(offset[2]) + int(offset[3] or 0) / 60) * (-1 if offset[1] == "-" else 1)
    return 0.0 if fold(text) in ("utc", "gmt") else None


def standard_offset(zone: str, year: int) -> float:
    """The hours by which a zone's standard time is ahead of UTC."""
    # The lower of the winter and summer offsets: dst() is negative in Ireland's winter.
    moments = (dt.datetime(year, month, 15, tzinfo=zoneinfo.ZoneInfo(zone)) for month in (1, 7))
    return min((moment.utcoffset() or dt.timedelta()).total_seconds() for moment in moments) / 3600


def _integer(value: Any, parameter: Parameter) -> int:
    if parameter.name.endswith("_month") and isinstance(value, str) and (month := month_number(value.strip())):
        return month
    amount = number(value, percent=False)
    if not amount.is_integer():
        raise Refused(f"{show(value)} is not a whole number.", "Round it.")
    if parameter.choices and amount not in parameter.choices:
        if parameter.name == "format_version" and amount > max(parameter.choices):
            raise Refused(f"Format {amount:g} is newer than this version of mgopt reads.", "Upgrade mgopt.")
        raise Refused(f"{show(value)} is not allowed.", f"Use one of: {', '.join(map(str, parameter.choices))}.")
    return int(amount)


def _choice(value: Any, parameter: Parameter) -> str:
    word = text(value)
    singular = re.sub(r"(?i)(?:(?<=day)|(?<=weekend))s$", "", word)
    spellings = {choice.replace("-", " "): choice for choice in parameter.choices}
    spellings |= {choice[:3]: choice for choice in parameter.choices if choice in ("saturday", "sunday")}
    if (spelling := find(singular.replace("-", " "), spellings)) is None:
        raise Refused(f"{show(value)} is not a choice here.", suggest(word, parameter.choices))
    return str(spellings[spelling])


def _bus(value: Any) -> str:
    """A bus's name, in which case does not count, and spaces, hyphens and underscores are alike."""
    name = fold(text(value).replace("-", " "))
    if (
        isinstance(value, bool)
        or not name
        or any(unicodedata.category(c)[0] not in "LMN" for c in name.replace("_", ""))
    ):
        raise Refused(f"{show(value)} cannot name a bus.", "Use only letters, digits, spaces and hyphens.")
    if name in (*BUSES, "reserve"):
        fix = "Leave it blank for ac, or choose another name."
        fix += f" Plant joins the {name} bus by itself." * (name in BUSES)
        raise Refused(f"{show(value)} cannot name an electric bus, since {name} has a price of its own.", fix)
    return name


_READERS: dict[str, Callable[[Any], Any]] = {
    "text": text,
    "reference": text,
    "file": _file,
    "flag": flag,
    "hour": _hour,
    "months": _months,
    "years": _years,
    "bus": _bus,
}


def coerce(value: Any, parameter: Parameter, year: int) -> Any:
    """One value that is not blank, as the parameter's type. Its range is not checked here."""
    if parameter.kind in ("number", "varying"):
        return number(value, takes_percent(parameter))
    if parameter.kind == "integer":
        return _integer(value, parameter)
    if parameter.kind == "sizes":
        return _sizes(value, parameter)
    if parameter.kind == "choice":
        return _choice(value, parameter)
    if parameter.kind == "date":
        return _date(value, year)
    if parameter.unit == DATES:
        return _dates(value, year)
    if parameter.kind == "zone":
        return _zone(value, year)
    return _READERS[parameter.kind](value)


def hours_in(year: int) -> int:
    return 8784 if calendar.isleap(year) else 8760
