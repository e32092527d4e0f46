"""A linear model that is written as arrays: its blocks, variables, constraints and costs."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from mgopt.lp.algebra import Linear, Numbers, Relation
from mgopt.lp.program import Program

#: The place of a block: ("design",), ("design", "pv"), ("year",), ("year", "pv"), and for later years ("year_1", "pv").
Path = tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Variable:
    path: Path
    name: str
    #: The steps, or other numbers, that index it. None for a single variable.
    index: np.ndarray | None
    columns: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    integer: bool
    tie_cost: float


@dataclass(frozen=True, eq=False)
class Constraint:
    path: Path
    name: str
    meaning: str
    relation: Relation
    rows: np.ndarray
    #: The step of each row, where they belong to steps.
    steps: np.ndarray | None
    #: Whether it holds a big-M on a size. The optimiser must prove that the big-M cuts off no better design.
    has_big_m: bool

    @property
    def index(self) -> np.ndarray:
        return np.arange(len(self.rows)) if self.steps is None else self.steps


@dataclass(frozen=True, eq=False)
class ComplementaryFlows:
    """Two flows that may not both run in one step."""

    owner: str
    forward: np.ndarray
    backward: np.ndarray
    #: The steps that have a binary switch (1 for forward), its columns, and the rows that use it.
    switched_steps: np.ndarray
    switches: np.ndarray
    switch_rows: np.ndarray
    #: A flow that is a tiny fraction of this is rounding error.
    peak_load_kw: float


@dataclass(eq=False)
class ArrayModel:
    """A two-stage model: one `design` block, and any number of operating blocks that share it."""

    variables: list[Variable] = field(default_factory=list)
    constraints: list[Constraint] = field(default_factory=list)
    #: Present value, each part with its priority weight.
    costs: list[tuple[Linear, float]] = field(default_factory=list)
    complementary: list[ComplementaryFlows] = field(default_factory=list)
    column_count: int = 0
    row_count: int = 0
    #: The present value that an extension adds to the objective. It may use columns beyond the model's own.
    added_cost: Linear = field(default_factory=Linear)

    @property
    def operating_blocks(self) -> list[str]:
        """The first part of each operating block's paths, in the order in which they were written."""
        return list(dict.fromkeys(each.path[0] for each in self.variables if each.path[0] != "design"))

    @property
    def npc(self) -> Linear:
        """The net present cost, with any added cost and without priority weights."""
        return self._own_cost + self.added_cost

    @cached_property
    def _own_cost(self) -> Linear:
        return sum((cost for cost, _ in self.costs), Linear())

    @property
    def big_m_rows(self) -> np.ndarray:
        """The rows that hold a big-M on a size."""
        return np.concatenate([np.zeros(0, dtype=int), *(each.rows for each in self.constraints if each.has_big_m)])

    @property
    def weighted(self) -> bool:
        return any(weight != 1 for _, weight in self.costs)

    def program(self, like: tuple[ArrayModel, Program] | None = None) -> Program:
        """The model's own columns and rows as matrices.

        `like` is a compiled model of the same shape, with its program. Its matrix is reused as far as it can be, and
        its added cost becomes this model's too, and is included in the program.
        """
        shape, added = (self.row_count, self.column_count), Linear()
        if like is None:
            matrix = _matrix(self.constraints, shape)
        else:
            self.added_cost = added = like[0].added_cost
            pairs = zip(self.constraints, like[0].constraints, strict=True)
            changed = [(new, old) for new, old in pairs if not new.relation.body.has_terms_of(old.relation.body)]
            matrix = like[1].matrix
            if changed:
                new_rows, old_rows = (_matrix(constraints, shape) for constraints in zip(*changed, strict=True))
                matrix = matrix - old_rows + new_rows
        limit = -np.concatenate([constraint.relation.body.constant for constraint in self.constraints])
        heights = [len(constraint.rows) for constraint in self.constraints]
        widths = [len(variable.columns) for variable in self.variables]
        objective = sum((cost * weight for cost, weight in self.costs), Linear()) if self.weighted else self._own_cost
        # Where nothing else decides, operating variables written earlier are used first.
        orders: dict[str, Iterator[int]] = defaultdict(lambda: itertools.count(1), design=itertools.repeat(0))
        return Program(
            cost=objective.coefficients(self.column_count) + added.coefficients(self.column_count)[: self.column_count],
            offset=float(objective.constant[0] + added.constant[0]),
            matrix=matrix,
            row_lower=np.where(
                np.repeat([c.relation.sense == "<=" for c in self.constraints], heights), -np.inf, limit
            ),
            row_upper=np.where(np.repeat([c.relation.sense == ">=" for c in self.constraints], heights), np.inf, limit),
            lower=np.concatenate([variable.lower for variable in self.variables]),
            upper=np.concatenate([variable.upper for variable in self.variables]),
            integer=np.repeat([variable.integer for variable in self.variables], widths),
            design=np.repeat([variable.path[0] == "design" for variable in self.variables], widths),
            tie_cost=np.repeat(
                [next(orders[each.path[0]]) * 0.01 * (not each.tie_cost) + each.tie_cost for each in self.variables],
                widths,
            ),
        )


def _matrix(constraints: Sequence[Constraint], shape: tuple[int, int]) -> sparse.csr_array:
    blocks = [constraint.relation.body.entries() for constraint in constraints]
    rows = np.concatenate([each.rows[block[0]] for each, block in zip(constraints, blocks, strict=True)])
    columns, coefficients = (np.concatenate([block[part] for block in blocks]) for part in (1, 2))
    matrix = sparse.csr_array((coefficients, (rows.astype(np.int32), columns.astype(np.int32))), shape)
    matrix.eliminate_zeros()
    return matrix


@dataclass(frozen=True)
class ArrayBlock:
    """Writes variables and constraints into one block of a formulation."""

    formulation: ArrayModel
    path: Path

    def child(self, name: str) -> Self:
        return replace(self, path=(*self.path, name))

    def variable(
        self,
        name: str,
        index: np.ndarray | None = None,
        *,
        lower: Numbers = 0.0,
        upper: Numbers | None = None,
        integer: bool = False,
        tie_cost: float = 0.0,
    ) -> Linear:
        """Between dispatches of equal cost, a positive `tie_cost` keeps the variable low, and a negative one high.

        A design variable is held while the tie is broken, unless it has a `tie_cost`.
        """
        count = 1 if index is None else len(index)
        columns = self.formulation.column_count + np.arange(count)
        self.formulation.column_count += count
        bounds = (np.full(count, bound, dtype=float) for bound in (lower, np.inf if upper is None else upper))
        self.formulation.variables.append(
            Variable(self.path, name, index, columns, next(bounds), next(bounds), integer, tie_cost)
        )
        return Linear.of_columns(columns)

    def constrain(
        self, name: str, relation: Relation, meaning: str, *, steps: np.ndarray | None = None, has_big_m: bool = False
    ) -> np.ndarray:
        """Adds a family of rows, and returns their numbers."""
        rows = self.formulation.row_count + np.arange(len(relation.body))
        self.formulation.row_count += len(rows)
        self.formulation.constraints.append(Constraint(self.path, name, meaning, relation, rows, steps, has_big_m))
        return rows
