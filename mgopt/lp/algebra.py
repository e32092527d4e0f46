"""Vectors of linear expressions, held as arrays.

Pyomo builds an expression tree for each step, which takes seconds for a year. A `Linear` holds the expressions of all
steps, so a constraint is written once, like its equation, and is built in about a millisecond:

    level == level.previous() + efficiency * charge - discharge

It is therefore cheap to rebuild the model with one input changed, which is how sensitivities are found.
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
    """The vector `matrix @ x + constant`, where `x` holds the model's columns.

    The matrix is the sum of `terms`, each in coordinate form. Arithmetic follows NumPy: it works entry by entry, and a
    vector of length 1 is broadcast to any length. A comparison gives a `Relation`.
    """

    __array_ufunc__ = None  # makes NumPy leave `array * linear` to `__rmul__`
    __slots__ = ("constant", "terms")

    def __init__(self, constant: Numbers = 0.0, terms: tuple[Term, ...] = ()) -> None:
        self.constant = np.atleast_1d(np.asarray(constant, dtype=float))
        self.terms = terms

    @staticmethod
    def of_columns(columns: np.ndarray) -> Linear:
        """The variable `x[columns]`."""
        count = len(columns)
        return Linear(np.zeros(count), ((np.arange(count), columns, np.ones(count)),))

    @staticmethod
    def stack(parts: Sequence[Linear]) -> Linear:
        """Concatenate several vectors."""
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
        """The column indices of a variable that was made by `of_columns`."""
        ((_, columns, _),) = self.terms
        return columns

    def entries(self) -> Term:
        """The matrix in coordinate form. Entries with the same row and column are to be added."""
        if not self.terms:
            return np.zeros(0, dtype=int), np.zeros(0, dtype=int), np.zeros(0)
        rows, columns, coefficients = (np.concatenate(parts) for parts in zip(*self.terms, strict=True))
        return rows, columns, coefficients

    def has_terms_of(self, other: Linear) -> bool:
        """Whether the two were written with the same terms. Their constants may differ."""
        pairs = zip(self.terms, other.terms, strict=False)
        return len(self.terms) == len(other.terms) and all(all(map(np.array_equal, *pair)) for pair in pairs)

    def coefficients(self, width: int) -> np.ndarray:
        """The coefficients of an expression of length 1, as a dense vector over `width` columns."""
        _, columns, coefficients = self.entries()
        return np.bincount(columns, coefficients, width).astype(float, copy=False)

    def evaluate(self, values: np.ndarray) -> np.ndarray:
        """The value of each expression at `x = values`."""
        rows, columns, coefficients = self.entries()
        return self.constant + np.bincount(rows, coefficients * values[columns], len(self))

    def sum(self) -> Linear:
        terms = tuple((np.zeros_like(rows), columns, coefficients) for rows, columns, coefficients in self.terms)
        return Linear(self.constant.sum(), terms)

    def sums(self, groups: Sequence[np.ndarray]) -> Linear:
        """One sum for each group of positions. The groups may overlap."""
        positions = np.concatenate([np.zeros(0, dtype=int), *groups])
        starts = np.cumsum([0, *map(len, groups)])
        membership = sparse.csr_array((np.ones(len(positions)), positions, starts), (len(groups), len(self)))
        rows, columns, coefficients = self.entries()
        matrix = sparse.csr_array((coefficients, (rows, columns)), (len(self), columns.max(initial=0) + 1))
        summed = (membership @ matrix).tocoo()
        return Linear(membership @ self.constant, ((summed.row.astype(int), summed.col.astype(int), summed.data),))

    def repeated(self, positions: Sequence[int] | np.ndarray) -> Linear:
        """Select entries by position, where a position may occur more than once."""
        return self.sums(list(np.reshape(positions, (-1, 1))))

    def previous(self) -> Linear:
        """Shift cyclically by one step: entry `t` of the result is entry `t - 1`, and the first is the last."""
        return self._reindexed(np.roll(np.arange(len(self)), -1), np.roll(self.constant, 1))

    def __getitem__(self, positions: np.ndarray | list[int]) -> Linear:
        """Select entries by a mask or by distinct positions. Use `repeated` if a position occurs twice."""
        constant = self.constant[positions]
        new_position = np.full(len(self), -1)
        new_position[positions] = np.arange(len(constant))
        return self._reindexed(new_position, constant)

    def __add__(self, other: Linear | Numbers) -> Linear:
        other = other if isinstance(other, Linear) else Linear(other)
        constant = self.constant + other.constant
        return Linear(constant, self._broadcast_terms(len(constant)) + other._broadcast_terms(len(constant)))

    def __mul__(self, factor: Numbers) -> Linear:
        constant = self.constant * factor
        terms = self._broadcast_terms(len(constant))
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

    def _broadcast_terms(self, length: int) -> tuple[Term, ...]:
        if length == len(self):
            return self.terms
        return tuple(
            (np.repeat(np.arange(length), len(columns)), np.tile(columns, length), np.tile(coefficients, length))
            for _, columns, coefficients in self.terms
        )

    def _reindexed(self, new_position: np.ndarray, constant: np.ndarray) -> Linear:
        """Move entry `i` to `new_position[i]`, or drop it where that is -1."""
        terms = []
        for rows, columns, coefficients in self.terms:
            moved = new_position[rows]
            kept = moved >= 0
            terms.append((moved[kept], columns[kept], coefficients[kept]))
        return Linear(constant, tuple(terms))


@dataclass(frozen=True, eq=False)
class Relation:
    """The constraints `body <= 0`, `body >= 0` or `body == 0`."""

    body: Linear
    sense: Literal["<=", ">=", "=="]
