"""Linear expressions over all steps at once.

Pyomo builds an expression tree for each step, which takes seconds for a year. A `Linear` holds a whole family of
rows as arrays, so a constraint is written once, like its equation, and is built in about a millisecond. That also
makes it cheap to rebuild the model with one input changed, which is how every slope is found.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from scipy import sparse

Numbers: TypeAlias = float | np.ndarray
Term: TypeAlias = tuple[np.ndarray, np.ndarray, np.ndarray]  # rows, columns, coefficients


class Linear:
    """A vector of affine expressions in the model's columns. One of length 1 combines with any length."""

    __array_ufunc__ = None  # so that `array * linear` comes here
    __slots__ = ("constant", "terms")

    def __init__(self, constant: Numbers = 0.0, terms: tuple[Term, ...] = ()) -> None:
        self.constant = np.atleast_1d(np.asarray(constant, dtype=float))
        self.terms = terms

    @staticmethod
    def of_columns(columns: np.ndarray) -> Linear:
        count = len(columns)
        return Linear(np.zeros(count), ((np.arange(count), columns, np.ones(count)),))

    @staticmethod
    def stack(parts: Sequence[Linear]) -> Linear:
        """The entries of several, one after another."""
        starts = np.cumsum([0, *map(len, parts)])
        terms = (
            (rows + start, columns, values)
            for part, start in zip(parts, starts, strict=False)
            for rows, columns, values in part.terms
        )
        return Linear(np.concatenate([[], *(part.constant for part in parts)]), tuple(terms))

    def __len__(self) -> int:
        return len(self.constant)

    @property
    def columns(self) -> np.ndarray:
        """The columns of a plain variable."""
        ((_, columns, _),) = self.terms
        return columns

    def entries(self) -> Term:
        if not self.terms:
            return np.zeros(0, dtype=int), np.zeros(0, dtype=int), np.zeros(0)
        rows, columns, coefficients = (np.concatenate(parts) for parts in zip(*self.terms, strict=True))
        return rows, columns, coefficients

    def has_terms_of(self, other: Linear) -> bool:
        """Whether the two were written with the same terms. Their constants may differ."""
        pairs = zip(self.terms, other.terms, strict=False)
        return len(self.terms) == len(other.terms) and all(all(map(np.array_equal, *pair)) for pair in pairs)

    def coefficients(self, width: int) -> np.ndarray:
        """Those of a single expression, one for each column."""
        _, columns, coefficients = self.entries()
        return np.bincount(columns, coefficients, width).astype(float, copy=False)

    def evaluate(self, values: np.ndarray) -> np.ndarray:
        rows, columns, coefficients = self.entries()
        return self.constant + np.bincount(rows, coefficients * values[columns], len(self))

    def sum(self) -> Linear:
        terms = tuple((np.zeros_like(rows), columns, coefficients) for rows, columns, coefficients in self.terms)
        return Linear(self.constant.sum(), terms)

    def sums(self, groups: Sequence[np.ndarray]) -> Linear:
        """One sum for each of several groups of positions. The groups may overlap."""
        positions = np.concatenate([np.zeros(0, dtype=int), *groups])
        starts = np.cumsum([0, *map(len, groups)])
        adding = sparse.csr_array((np.ones(len(positions)), positions, starts), (len(groups), len(self)))
        rows, columns, coefficients = self.entries()
        own = sparse.csr_array((coefficients, (rows, columns)), (len(self), columns.max(initial=0) + 1))
        added = (adding @ own).tocoo()
        return Linear(adding @ self.constant, ((added.row.astype(int), added.col.astype(int), added.data),))

    def repeated(self, positions: Sequence[int] | np.ndarray) -> Linear:
        """The entries at positions that may recur."""
        return self.sums(list(np.reshape(positions, (-1, 1))))

    def previous(self) -> Linear:
        """Each step's predecessor; the first step's is the last."""
        return self._moved(np.roll(np.arange(len(self)), -1), np.roll(self.constant, 1))

    def __getitem__(self, positions: np.ndarray | list[int]) -> Linear:
        """The entries at distinct positions."""
        constant = self.constant[positions]
        new_position = np.full(len(self), -1)
        new_position[positions] = np.arange(len(constant))
        return self._moved(new_position, constant)

    def __add__(self, other: Linear | Numbers) -> Linear:
        other = other if isinstance(other, Linear) else Linear(other)
        constant = self.constant + other.constant
        return Linear(constant, self._stretched(len(constant)) + other._stretched(len(constant)))

    def __mul__(self, factor: Numbers) -> Linear:
        constant = self.constant * factor
        terms = self._stretched(len(constant))
        if not isinstance(factor, np.ndarray):
            return Linear(constant, tuple((rows, columns, values * factor) for rows, columns, values in terms))
        factors = np.broadcast_to(factor, constant.shape)
        return Linear(constant, tuple((rows, columns, values * factors[rows]) for rows, columns, values in terms))

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Linear:
        return self * -1.0

    def __sub__(self, other: Linear | Numbers) -> Linear:
        return self + -other

    def __rsub__(self, other: Numbers) -> Linear:
        return -self + other

    def __truediv__(self, divisor: Numbers) -> Linear:
        return self * (1 / divisor)

    def __le__(self, other: Linear | Numbers) -> Relation:  # type: ignore[misc]
        return Relation(self - other, "<=")

    def __ge__(self, other: Linear | Numbers) -> Relation:  # type: ignore[misc]
        return Relation(self - other, ">=")

    def __eq__(self, other: Linear | Numbers) -> Relation:  # type: ignore[override]
        return Relation(self - other, "==")

    def _stretched(self, length: int) -> tuple[Term, ...]:
        if length == len(self):
            return self.terms
        return tuple(
            (np.repeat(np.arange(length), len(columns)), np.tile(columns, length), np.tile(coefficients, length))
            for _, columns, coefficients in self.terms
        )

    def _moved(self, new_position: np.ndarray, constant: np.ndarray) -> Linear:
        terms = []
        for rows, columns, coefficients in self.terms:
            moved = new_position[rows]
            kept = moved >= 0
            terms.append((moved[kept], columns[kept], coefficients[kept]))
        return Linear(constant, tuple(terms))


@dataclass(frozen=True, eq=False)
class Relation:
    """`body` compared with zero."""

    body: Linear
    sense: Literal["<=", ">=", "=="]
