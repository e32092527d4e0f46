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

#: Where a block stands: ("design",), ("design", "pv"), ("year",), ("year", "pv"), and for later years ("year_1", "pv").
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
    #: It holds a helper bound on sizes, which the solver must show to cut nothing off.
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
    #: The scale against which a flow is told from rounding.
    peak_load_kw: float


@dataclass(eq=False)
class ArrayModel:
    """A two-stage model: one `design` block, and any number of operating blocks that share it."""

    variables: list[Variable] = field(default_factory=list)
    constraints: list[Constraint] = field(default_factory=list)
    #: Present worth, each part with its priority weight.
    costs: list[tuple[Linear, float]] = field(default_factory=list)
    complementary: list[ComplementaryFlows] = field(default_factory=list)
    column_count: int = 0
    row_count: int = 0

    @property
    def operating_blocks(self) -> list[str]:
        """The first part of each operating block's paths, in the order in which they were written."""
        return list(dict.fromkeys(each.path[0] for each in self.variables if each.path[0] != "design"))

    @cached_property
    def npc(self) -> Linear:
        return sum((cost for cost, _ in self.costs), Linear())

    @property
    def big_m_rows(self) -> np.ndarray:
        """The rows that hold a helper bound."""
        return np.concatenate([np.zeros(0, dtype=int), *(each.rows for each in self.constraints if each.has_big_m)])

    @property
    def weighted(self) -> bool:
        return any(weight != 1 for _, weight in self.costs)

    def program(self, like: tuple[ArrayModel, Program] | None = None) -> Program:
        """`like` is a formulation of the same shape with its program. Its matrix is reused as far as it can be."""
        shape = self.row_count, self.column_count
        if like is None:
            matrix = _matrix(self.constraints, shape)
        else:
            pairs = zip(self.constraints, like[0].constraints, strict=True)
            changed = [(new, old) for new, old in pairs if not new.relation.body.has_terms_of(old.relation.body)]
            matrix = like[1].matrix
            if changed:
                new_rows, old_rows = (_matrix(constraints, shape) for constraints in zip(*changed, strict=True))
                matrix = matrix - old_rows + new_rows
        limit = -np.concatenate([constraint.relation.body.constant for constraint in self.constraints])
        heights = [len(constraint.rows) for constraint in self.constraints]
        widths = [len(variable.columns) for variable in self.variables]
        objective = sum((cost * weight for cost, weight in self.costs), Linear()) if self.weighted else self.npc
        # Where nothing else decides, operating variables written earlier are used first.
        orders: dict[str, Iterator[int]] = defaultdict(lambda: itertools.count(1), design=itertools.repeat(0))
        return Program(
            cost=objective.coefficients(self.column_count),
            offset=float(objective.constant[0]),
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
