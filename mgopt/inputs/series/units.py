"""The unit of a series, from its header or as stated, and the factor that gives the parameter's."""

from __future__ import annotations

import calendar
import re

import numpy as np

from mgopt.inputs.tables.values import Refused, takes_percent
from mgopt.instance.parameters import Parameter

KILO = {"": 1e-3, "k": 1.0, "m": 1e3, "g": 1e6}
_PER = r"(?: ?/ ?|[ _]per[ _])"
_SPAN = r"day|d|month|hour|hr|hh|h|half[ _-]?hour|[1-9]\d? ?min|step|interval"
_POWER = rf"([kmg]?)w(h?)(?:{_PER}(kwp?|m\^?2|m²))?(?:(?:{_PER}|(?<=[2²])[ _])({_SPAN}))?"
_PRICE = rf"(?:(cents?|cts?|c€?|€c|p|¢|pence|paise|[öø]re|snt|rp\.|rappen)|[^\W\d_]*|[$€£¥₹]){_PER}([km])wh"
_OTHER = r"%|[km]?va(?:rh?|h)?|°?[cf]|kelvin|m/s|km/h|mph|knots|kg/h(?:our)?|[kmg]?j|amps"
_UNIT = re.compile(f"{_POWER}|{_PRICE}|{_OTHER}", re.IGNORECASE)
_IN_HEADER = re.compile(
    rf"(?<![^\W_])(?:{_PRICE}|{_POWER}|%|[km]va(?:rh?|h)?|°f|km/h|mph|knots|amps)(?![^\W_]|{_PER})", re.I
)
#: A lone W may mean west, and "5 kW" is a size.
_WATTS = re.compile(
    r"(^|[(\[]|(power|load|demand|consumption|usage|import|leistung|puissance|potencia|in|\bp)"
    r"([ _](total|sum|net|ac|avg|mean|average))*[ _])$",
    re.IGNORECASE,
)
_SIZE = re.compile(r"(?<![^\W_])\d+(\.\d+)? $")
_SPEEDS = {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704, "knots": 1852 / 3600}
_CYRILLIC = {"": "", "к": "k", "м": "M"}


def _respelt(text: str) -> str:
    """Replace spellings such as "kilowatt-hours", "kW·h", "MWe", "кВт" and "LoadMW" by the usual symbols."""
    text = re.sub(r"(?i)(?<=[(\[])([km]) (?=w ?h?[)\]])|(?<![^\W_])(k)[ _](?=wh(?![^\W_]))", r"\1\2", text)
    text = re.sub(r"(?<=[a-z])Per(?=[kKM])", " per ", text)
    text = re.sub(r"(?i)(kilo|mega)?watts?([ -]?hours?)?", lambda m: f"{(m[1] or '')[:1]}W{'h' * bool(m[2])}", text)
    text = re.sub(r"(?i)\b([км]?)вт([ ·⋅*.-]?ч)?\b", lambda m: f"{_CYRILLIC[m[1].lower()]}W{'h' * bool(m[2])}", text)
    text = re.sub(r"(?<=[a-z]{3})(?=[kKMG]W[hH]?(?![^\W_]))|(?<=[a-z]{3}[a-fh-jln-z])(?=Wh?(?![^\W_]))", " ", text)
    text = re.sub(r"(?i)(?<![^\W_])([kmg]?w)[ ·⋅*.-]?(?:h|hrs?|hours?)(?![^\W_])", r"\1h", text)
    text = re.sub(r"(?i)(?<![^\W_])([kmg]wh?)(?:el?|ac)(?![^\W_])", r"\1", text)
    return re.sub(r"(?i)(?<=current) ?[(\[]a[)\]]|\bamperes\b", " amps", text)


def is_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(_respelt(text.strip("()[] "))))


def unit_in(header: str) -> str:
    """The unit that a header such as "Energy (kWh)" or "load_mw" names, if any. One in brackets comes first."""
    header = _respelt(header)
    if bracketed := [text for text in re.findall(r"[(\[]\s*([^()\[\]]+?)\s*[)\]]", header) if is_unit(text)]:
        return str(bracketed[-1])
    for match in reversed(list(_IN_HEADER.finditer(header))):
        before = header[: match.start()]
        if not _SIZE.search(before) and (match[0].lower() != "w" or _WATTS.search(before)):
            return match[0]
    return ""


def is_energy(unit: str) -> bool:
    return bool(re.fullmatch(r"[kmg]?(wh|j)", _respelt(unit), re.IGNORECASE))


def is_absolute(unit: str) -> bool:
    """Whether a unit is of a whole plant's power or energy, and not of each kW of its size."""
    power = re.fullmatch(_POWER, _respelt(unit).lower())
    return is_energy(unit) or bool(power and not power[3])


def converted(values: np.ndarray, unit: str, parameter: Parameter, minutes: int | None, year: int) -> np.ndarray | None:
    """The values in the parameter's unit, or None where `unit` does not measure the same thing.

    `minutes` is the length of each value's interval; None stands for the twelve months.
    """
    lower, wanted = _respelt(unit).lower(), parameter.unit
    if re.fullmatch("[kmg]?j", lower):
        return converted(values / 3600, f"{lower[:-1]}wh", parameter, minutes, year)
    if re.sub(f"{_PER}|[ _]", "/", lower).replace("²", "2") == wanted.lower():
        return values
    if lower == "%":
        return values / 100 if takes_percent(parameter) else None
    if wanted == "m/s":
        return values * _SPEEDS[lower] if lower in _SPEEDS else None
    if wanted == "°C":
        return {"c": values, "f": (values - 32) / 1.8, "kelvin": values - 273.15}.get(lower.lstrip("°"))
    if wanted == "kg/hour":
        return values if lower.startswith("kg/h") else None
    if wanted.endswith("/kWh"):
        # In "price_eur_mwh", only the last word is seen as a unit.
        price = re.fullmatch(_PRICE, "/mwh" if lower == "mwh" and wanted == "money/kWh" else lower)
        mass = {"g": 1e-3, "kg": 1, "t": 1e3}.get(re.split(r"[/ _]|co2", lower)[0])
        factor = mass if wanted == "kg/kWh" else 0.01 if price and price[1] else 1
        return values * factor / KILO[price[2]] if price and factor else None
    power = re.fullmatch(_POWER, lower)
    if not power or wanted not in ("kW", "kW/kW", "W/m2"):
        return None
    prefix, energy, base, per = power[1], power[2], power[3] or "", power[4] or ""
    # "kW/h" is typed for both kW and kWh.
    if (base and wanted != ("kW/kW" if base.startswith("kw") else "W/m2")) or (per and not energy):
        return None
    values = values * (KILO[prefix] * (1000 if wanted == "W/m2" else 1))
    return values / _hours(per, minutes, year) if energy else values


def _hours(per: str, minutes: int | None, year: int) -> float | np.ndarray:
    """The time over which each amount of energy was used."""
    if per in ("hour", "hr", "h", "day", "d"):
        return 24 if per.startswith("d") else 1
    if per.endswith("min"):
        return int(per.removesuffix("min")) / 60
    if per.startswith(("hh", "half")):
        return 0.5
    if minutes is None:
        return np.array([24 * calendar.monthrange(year, month)[1] for month in range(1, 13)])
    if per == "month":
        raise Refused("The unit is energy per month, but the values are not by month.", "Give 12 values.")
    return minutes / 60
