"""Spreadsheet formulas that know their own value, which the file stores for viewers that do not recalculate.

The functions here are ones that Excel and LibreOffice both have.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from mgopt.economics.returns import internal_rate_of_return

#: How tightly a formula's outermost operator binds.
_COMPARISON, _SUM, _PRODUCT, _POWER, _ATOM = range(5)


@dataclass(frozen=True)
class Term:
    """A formula without its equals sign. The value of a range is an array."""

    text: str
    value: Any
    binding: int = _ATOM

    def __add__(self, other: Operand) -> Term:
        other = term(other)
        if self is ZERO or other is ZERO:
            return other if self is ZERO else self
        return Term(f"{self.text}{'+' * (other.text[0] != '-')}{other.text}", self.value + other.value, _SUM)

    def __sub__(self, other: Operand) -> Term:
        other = term(other)
        if self is ZERO or other is ZERO:
            return -other if self is ZERO else self
        return self._join("-", other, operator.sub, _SUM)

    def __mul__(self, other: Operand) -> Term:
        return ZERO if self is ZERO or other is ZERO else self._join("*", other, operator.mul, _PRODUCT)

    def __truediv__(self, other: Operand) -> Term:
        """A division by zero has no value, and belongs in the branch of `if_` that is not taken."""
        return self._join("/", other, lambda above, below: above / below if below else np.nan, _PRODUCT)

    def __pow__(self, other: Operand) -> Term:
        return self._join("^", other, operator.pow, _POWER)

    def __neg__(self) -> Term:
        """A spreadsheet reads -A^2 as (-A)^2, so all but a single item is bracketed."""
        return self if self is ZERO else Term(f"-{self._within(_ATOM)}", -self.value, _PRODUCT)

    def __lt__(self, other: Operand) -> Term:
        return self._join("<", other, operator.lt, _COMPARISON)

    def __le__(self, other: Operand) -> Term:
        return self._join("<=", other, operator.le, _COMPARISON)

    def __gt__(self, other: Operand) -> Term:
        return self._join(">", other, operator.gt, _COMPARISON)

    def equals(self, other: Operand) -> Term:
        return self._join("=", other, operator.eq, _COMPARISON)

    def _join(self, sign: str, other: Operand, apply: Callable[[Any, Any], Any], binding: int) -> Term:
        other = term(other)
        text = f"{self._within(binding)}{sign}{other._within(binding + 1)}"
        return Term(text, apply(self.value, other.value), binding)

    def _within(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


Operand = Term | float | str
#: Stands for a row that the sheet does not have. It drops out of sums and products.
ZERO = Term("0", 0.0)
ONE = Term("1", 1.0)


def term(item: Operand) -> Term:
    """Text here is the sheet's own wording. What a user typed never enters a formula."""
    if isinstance(item, Term):
        return item
    return Term(f'"{item}"', item) if isinstance(item, str) else Term(f"{item:g}", item)


def _call(name: str, value: Any, *arguments: Operand) -> Term:
    return Term(f"{name}({','.join(term(each).text for each in arguments)})", value)


def _numbers(*items: Operand) -> list[float]:
    """Functions of a range skip its text."""
    cells = (cell for item in items for cell in np.ravel(term(item).value))
    return [float(cell) for cell in cells if not isinstance(cell, str)]


def added(terms: Iterable[Term]) -> Term:
    return reduce(operator.add, terms, ZERO)


def if_(condition: Term, then: Operand, otherwise: Operand) -> Term:
    return _call("IF", term(then if condition.value else otherwise).value, condition, then, otherwise)


def and_(*conditions: Term) -> Term:
    return _call("AND", all(each.value for each in conditions), *conditions)


def max_(*items: Operand) -> Term:
    return _call("MAX", max(_numbers(*items), default=0.0), *items)


def min_(*items: Operand) -> Term:
    return _call("MIN", min(_numbers(*items), default=0.0), *items)


def sum_(cells: Term) -> Term:
    return _call("SUM", sum(_numbers(cells)), cells)


def sumproduct(cells: Term) -> Term:
    return _call("SUMPRODUCT", sum(_numbers(cells)), cells)


def round_(amount: Term, decimals: int) -> Term:
    return _call("ROUND", round(amount.value, decimals) + 0.0, amount, decimals)


def pmt(rate: Term, years: Term, borrowed: Term) -> Term:
    """The level payment that repays a loan. It has the opposite sign to the amount borrowed."""
    annuity = sum((1 + rate.value) ** -year for year in range(1, round(years.value) + 1))
    return _call("PMT", -borrowed.value / annuity, rate, years, borrowed)


def irr(cells: Term, otherwise: str) -> Term:
    """Cash that changes sign more than once has several rates, so the search starts at the one that mgopt reports."""
    amounts = np.array(_numbers(cells))
    rate = internal_rate_of_return((np.arange(len(amounts), dtype=float), amounts))
    found = _call("IRR", rate, cells, 0.1 if rate is None else round(rate, 3))
    return _call("IFERROR", otherwise if rate is None else rate, found, otherwise)
