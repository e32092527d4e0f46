"""The record of a model as it is written: its blocks, variables, constraints and costs."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import sparse

from mgopt.model.algebra import Linear, Numbers, Relation
from mgopt.model.program import Program
from mgopt.model.sketch import Machines, Sketch
from mgopt.profiles.site import Site

#: Where a block stands: ("design",), ("design", "pv"), ("year",), ("year", "pv"), and for later years ("year_1", "pv").
Path = tuple[str, ...]

#: Tie-break costs, on a scale where a kW through a battery, a converter or the meter costs 1 in each step. Among
#: dispatches of equal cost, load is served first, then the least energy is moved, and then stores are kept fullest.
#: The cost of a level is negative, and is to be divided by the step's hours so that it counts at any step length.
UNMET_TIE_COST, BATTERY_LEVEL_TIE_COST, TANK_LEVEL_TIE_COST = 30.0, -0.004, -0.002

Role = Literal["load", "supply", "use", "loss", "unmet", "curtailed", "heat_load", "heat_supply", "level", "other"]


@dataclass(frozen=True)
class Refinements:
    """What earlier solves showed that the model needs."""

    #: By component: a larger helper bound on its size.
    ceilings: Mapping[str, float] = field(default_factory=dict)
    #: By component: more steps in which opposing flows must be forbidden.
    one_way_steps: Mapping[str, np.ndarray] = field(default_factory=dict)
    #: Gives switches to those steps alone, which keeps the model's shape while a slope is found.
    no_other_switches: bool = False
    #: By component: a range of sizes to keep to. The narrower it is, the closer the relaxation.
    size_ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)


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
    provisional: bool

    @property
    def index(self) -> np.ndarray:
        return np.arange(len(self.rows)) if self.steps is None else self.steps


@dataclass(frozen=True, eq=False)
class OpposedFlows:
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


@dataclass(frozen=True)
class Flow:
    """What a column of the dispatch table is, so that reports need know no technology."""

    column: str
    label: str
    #: Supply and unmet add up to load, use and loss in every step. Curtailed power never reaches the bus.
    role: Role
    unit: str
    component: str
    sheet: str


@dataclass(eq=False)
class Operation:
    """What the solver and the results need to know of one operating year."""

    site: Site
    #: The first part of its blocks' paths.
    name: str
    flows: list[tuple[Flow, Linear]] = field(default_factory=list)
    #: One column a step, fixed at zero, whose reduced cost is the price of more load.
    extra_load: np.ndarray = field(default_factory=lambda: np.zeros(0, dtype=int))
    #: The columns that shed load, where that is allowed.
    shedding: list[np.ndarray] = field(default_factory=list)
    #: By the name of its column in the dispatch table: the rows whose duals value what a store holds.
    stores: dict[str, np.ndarray] = field(default_factory=dict)
    #: By the name of its column in the dispatch table: the constraint whose duals are a price in each step.
    prices: dict[str, Constraint] = field(default_factory=dict)
    sketch: Sketch = field(default_factory=Sketch)


@dataclass(eq=False)
class Formulation:
    variables: list[Variable] = field(default_factory=list)
    constraints: list[Constraint] = field(default_factory=list)
    #: Present worth, each part with its priority weight.
    costs: list[tuple[Linear, float]] = field(default_factory=list)
    #: By component: the column of its size at the start, and at each later stage at which it can be added to.
    stages: dict[str, list[int]] = field(default_factory=dict)
    #: By component: the helper bound on its size, where that is tighter than the user's own.
    ceilings: dict[str, float] = field(default_factory=dict)
    opposed: list[OpposedFlows] = field(default_factory=list)
    years: list[Operation] = field(default_factory=list)
    #: By component: what the objective counts for its wear, which is never more than the accounts will.
    wear_costs: dict[str, Linear] = field(default_factory=dict)
    #: The yearly totals whose slopes are reported beside that of the cost, levelised over the project.
    served_kwh: Linear = field(default_factory=Linear)
    co2_kg: Linear = field(default_factory=Linear)
    column_count: int = 0
    row_count: int = 0

    @property
    def sizes(self) -> dict[str, int]:
        """The column of each component's size at the start."""
        return {name: columns[0] for name, columns in self.stages.items()}

    @property
    def size_columns(self) -> list[int]:
        return [column for columns in self.stages.values() for column in columns]

    @property
    def steps(self) -> int:
        return len(self.years[0].extra_load)

    @property
    def machines(self) -> list[Machines]:
        return [machines for year in self.years for machines in year.sketch.machines]

    @cached_property
    def npc(self) -> Linear:
        return sum((cost for cost, _ in self.costs), Linear())

    @property
    def provisional_rows(self) -> np.ndarray:
        """The rows that hold a helper bound."""
        return np.concatenate([np.zeros(0, dtype=int), *(each.rows for each in self.constraints if each.provisional)])

    @property
    def weighted(self) -> bool:
        return any(weight != 1 for _, weight in self.costs)

    def program(self, like: tuple[Formulation, Program] | None = None) -> Program:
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
class Block:
    """Writes variables and constraints into one block of a formulation."""

    formulation: Formulation
    path: Path

    def child(self, name: str) -> Block:
        return Block(self.formulation, (*self.path, name))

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
        self, name: str, relation: Relation, meaning: str, *, steps: np.ndarray | None = None, provisional: bool = False
    ) -> np.ndarray:
        """Adds a family of rows, and returns their numbers."""
        rows = self.formulation.row_count + np.arange(len(relation.body))
        self.formulation.row_count += len(rows)
        self.formulation.constraints.append(Constraint(self.path, name, meaning, relation, rows, steps, provisional))
        return rows
