"""A formulation as a Pyomo model."""

from __future__ import annotations

from functools import cached_property, partial
from typing import Any

import numpy as np
from pyomo.core import Block, ConcreteModel, Integers, RangeSet, Reals, Var
from pyomo.core.expr.numeric_expr import LinearExpression

from mgopt.lp.array_model import ArrayModel, Constraint, Path, Variable
from mgopt.lp.deferred import DeferredConstraint, DeferredObjective, DeferredVar


class PyomoModel:
    """Its blocks are `design`, `design.part[NAME]`, `year[N]` and `year[N].part[NAME]`; its objective is `cost[0]`."""

    def __init__(self, formulation: ArrayModel) -> None:
        self.formulation = formulation
        self.written = formulation.program()
        self.model = model = ConcreteModel("mgopt")
        model.design = Block()
        model.year = Block(range(len(formulation.operating_blocks)))
        self._tops = {"design": model.design} | {
            name: model.year[n] for n, name in enumerate(formulation.operating_blocks)
        }
        paths = [each.path for each in formulation.variables] + [each.path for each in formulation.constraints]
        for top, block in self._tops.items():
            block.part = Block(list(dict.fromkeys(path[1] for path in paths if path[0] == top and path[1:])))
        #: The expression that each row and the objective were made with, by which an edit can be told.
        self.made: dict[int, Any] = {}
        self.variables = [self._add_variable(variable) for variable in formulation.variables]
        self.constraints = [self._add_constraint(constraint) for constraint in formulation.constraints]
        self.objective = model.cost = DeferredObjective([0], doc="Net present cost, with any priority weights.")
        model.cost.defer(self._fill_objective)

    @cached_property
    def _columns(self) -> list[Any]:
        return [member for variable in self.variables for member in variable.values()]

    def _block(self, path: Path) -> Any:
        return self._tops[path[0]].part[path[1]] if path[1:] else self._tops[path[0]]

    def _add_variable(self, variable: Variable) -> Any:
        domain = Integers if variable.integer else Reals
        if variable.index is None:
            added = Var(domain=domain, bounds=(_optional(variable.lower)[0], _optional(variable.upper)[0]))
        else:
            added = DeferredVar(_index_set(variable.index), domain=domain, dense=False)
        self._block(variable.path).add_component(variable.name, added)
        if variable.index is not None:
            added.defer(partial(_fill_variable, variable))
        return added

    def _add_constraint(self, constraint: Constraint) -> Any:
        added = DeferredConstraint(_index_set(constraint.index), doc=constraint.meaning)
        self._block(constraint.path).add_component(constraint.name, added)
        added.defer(partial(self._fill_constraint, constraint))
        return added

    def _fill_constraint(self, constraint: Constraint, added: Any) -> None:
        part = self.written.matrix[constraint.rows]
        columns, coefficients, starts = part.indices.tolist(), part.data.tolist(), part.indptr.tolist()
        bounds = _optional(self.written.row_lower[constraint.rows]), _optional(self.written.row_upper[constraint.rows])
        for index, start, end, lower, upper in zip(
            constraint.index.tolist(), starts, starts[1:], *bounds, strict=False
        ):
            body = self._expression(0.0, coefficients[start:end], columns[start:end])
            added[index] = (body, lower) if lower == upper else (lower, body, upper)
            self.made[id(added[index])] = added[index].expr

    def _fill_objective(self, added: Any) -> None:
        cost = self.written.cost
        priced = np.flatnonzero(cost)
        added[0] = self._expression(self.written.offset, cost[priced].tolist(), priced.tolist())
        self.made[id(added[0])] = added[0].expr

    def _expression(self, constant: float, coefficients: list[float], columns: list[int]) -> Any:
        # Pyomo refuses a row with no variable in it.
        variables = [self._columns[column] for column in columns or [0]]
        return LinearExpression(constant=constant, linear_coefs=coefficients or [0.0], linear_vars=variables)


def _fill_variable(variable: Variable, added: Any) -> None:
    assert variable.index is not None
    for index, *bounds in zip(
        variable.index.tolist(), _optional(variable.lower), _optional(variable.upper), strict=True
    ):
        added[index].bounds = bounds


def _index_set(index: np.ndarray) -> Any:
    return RangeSet(int(index[0]), int(index[-1])) if index[-1] - index[0] == len(index) - 1 else index.tolist()


def _optional(bounds: np.ndarray) -> list[float | None]:
    """Pyomo's way of writing bounds: None where there is none."""
    listed = bounds.astype(object)
    listed[np.isinf(bounds)] = None
    return list(listed)
