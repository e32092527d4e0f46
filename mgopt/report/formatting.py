"""Numbers, units and names as people read them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace

MISSING = "–"
#: Solver noise lies below this.
NEGLIGIBLE = 1e-6

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")

LAKH, CRORE = 10**5, 10**7
#: Each thread has its own value, so reports in different styles can be written at once.
_STYLE = ContextVar("number_style", default="international")


@contextmanager
def numbers_in(style: str) -> Iterator[None]:
    """Within this block, numbers are written in a style that `project.number_style` names."""
    token = _STYLE.set(style)
    try:
        yield
    finally:
        _STYLE.reset(token)


def number_style() -> str:
    return _STYLE.get()


def _grouped(size: float, decimals: int) -> str:
    """Such as 1,234,567.8, or in the Indian style 12,34,567.8."""
    if number_style() != "indian":
        return f"{size:,.{decimals}f}"
    whole, point, fraction = f"{size:.{decimals}f}".partition(".")
    return re.sub(r"(?<=\d)(?=(\d\d)*\d{3}$)", ",", whole) + point + fraction


def excel_digits(size: float, decimals: int) -> str:
    """The Excel format for a number of this size.

    Excel groups digits as the reader's computer does, so Indian groups need literal commas, and just enough of them.
    """
    whole = "#,##0"
    if number_style() == "indian" and math.isfinite(size) and round(size, decimals) >= LAKH:
        whole = "##\\," * _grouped(size, decimals).count(",") + "##0"
    return whole + ("." + "0" * decimals if decimals else "")


@dataclass(frozen=True)
class Number:
    """A value with its precision: text on a page, and still a number in a workbook."""

    value: float | None
    decimals: int = 0
    percent: bool = False
    hide_zero: bool = False
    #: Whether it is a sum of money that stands alone, which the Indian style gives in lakh or crore.
    is_sum: bool = False

    def __str__(self) -> str:
        if self.value is None or not math.isfinite(self.value):
            return MISSING
        shown = round(self.value * (100 if self.percent else 1), self.decimals)
        if self.hide_zero and not shown:
            return MISSING
        sign, size = "−" if shown < 0 else "", abs(shown)
        if self.is_sum and number_style() == "indian" and size >= LAKH:
            unit, name = (CRORE, "crore") if round(size / LAKH, 2) >= 100 else (LAKH, "lakh")
            return f"{sign}{_grouped(size / unit, 2).rstrip('0').rstrip('.')} {name}"
        return f"{sign}{_grouped(size, self.decimals)}{'%' if self.percent else ''}"

    @property
    def excel_format(self) -> str:
        digits = excel_digits(abs(self.value or 0.0), self.decimals) + ("%" if self.percent else "")
        return f'{digits};-{digits};"{MISSING}"' if self.hide_zero else digits


def decimals_for(values: Iterable[float], digits: int = 3) -> int:
    """The decimals that give the largest of the values so many significant digits."""
    largest = max((abs(value) for value in values if math.isfinite(value)), default=0)
    return min(6, max(0, digits - 1 - math.floor(math.log10(largest)))) if largest >= NEGLIGIBLE else 0


def rounded(value: float | None, digits: int = 3) -> Number:
    """A computed value, to at least so many significant digits."""
    return Number(value, 0 if value is None else decimals_for([value], digits))


def exact(value: float, *, percent: bool = False, digits: int = 7) -> Number:
    """A value as it was typed, with no trailing zeros."""
    shown = float(f"{value * (100 if percent else 1):.{digits}g}")
    return Number(value, next((places for places in range(9) if round(shown, places) == shown), 9), percent)


def share(value: float | None) -> Number:
    """A fraction as a percentage, with more decimals where one would pass it off as none or all."""
    margin = min(abs(value), abs(1 - value)) if value is not None else 0
    return Number(value, 3 if 5e-6 < margin < 5e-4 else 1, percent=True)


def sum_of_money(amount: float | None) -> Number:
    return replace(rounded(amount), is_sum=True)


def money(amount: float | None, currency: str) -> str:
    number = sum_of_money(amount)
    return str(number) if amount is None else f"{currency} {number}".strip()


def about(amount: float, currency: str) -> str:
    """An estimate, with no more digits than it deserves."""
    return f"about {money(float(f'{amount:.3g}'), currency)}"


def unit_label(unit: str, currency: str = "") -> str:
    """A unit from the schema, in the project's currency."""
    unit = unit.replace("m2", "m²").replace("1/hour", "per hour")
    if currency:
        return unit.replace("money", currency)
    return unit.replace("money/", "per ").replace("money", "")


def plain(text: str) -> str:
    """Text without the characters that would steer a terminal or break a line."""
    return _CONTROL.sub(" ", text)


def listed(items: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def label_for(key: str) -> str:
    """A label for a key that has none of its own."""
    return capitalised(key.replace("_", " "))
