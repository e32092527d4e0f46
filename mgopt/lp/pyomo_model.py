"""Writes an array model, or a compiled program, as a Pyomo model."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core import Block, ConcreteModel, Integers, Param, RangeSet, Reals, Var
from pyomo.core.expr.numeric_expr import LinearExpression

from mgopt.lp.array_model import ArrayModel, Constraint, Path, Variable
from mgopt.lp.deferred import DeferredConstraint, DeferredObjective, DeferredVar
from mgopt.lp.program import Program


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
        #: The expression that each row was made with, so that an edit can be detected.
        self.made: dict[int, Any] = {}
        self.variables = [self._add_variable(variable) for variable in formulation.variables]
        self.constraints = [self._add_constraint(constraint) for constraint in formulation.constraints]
        self.cost_constant = model.cost_constant = Param(
            initialize=self.written.offset, mutable=True, domain=Reals, doc="The constant term of the objective."
        )
        self.objective = model.cost = DeferredObjective([0], doc="Net present cost, with any priority weights.")
        model.cost.defer(self._fill_objective)

    def completed(self) -> Any:
        """The model with every member made, so that it no longer refers to the arrays and can be pickled."""
        for component in (*self.variables, *self.constraints, self.objective):
            len(component)
        return self.model

    @cached_property
    def columns(self) -> list[Any]:
        """The Pyomo variable of each column."""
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
        rows = _rows(self.written, constraint.rows, self.columns)
        for index, row in zip(constraint.index.tolist(), rows, strict=True):
            added[index] = row
            self.made[id(added[index])] = added[index].expr

    def _fill_objective(self, added: Any) -> None:
        added[0] = _objective(self.written, self.cost_constant, self.columns)


def flat_model(program: Program) -> Any:
    """A program as a Pyomo model with variables `x[column]` and constraints `row[number]`, for a solver to read."""
    model = ConcreteModel("mgopt")
    model.x = Var(range(len(program.cost)))
    columns = list(model.x.values())
    # GLPK refuses an integer variable with a fractional bound.
    lower = np.where(program.integer, np.ceil(program.lower - 1e-9), program.lower)
    upper = np.where(program.integer, np.floor(program.upper + 1e-9), program.upper)
    for variable, integer, *bounds in zip(columns, program.integer, _optional(lower), _optional(upper), strict=True):
        variable.domain, variable.bounds = Integers if integer else Reals, bounds
    bounded = np.flatnonzero(np.isfinite(program.row_lower) | np.isfinite(program.row_upper))
    model.row = pyo.Constraint(bounded.tolist())
    for number, row in zip(bounded.tolist(), _rows(program, bounded, columns), strict=True):
        model.row[number] = row
    model.cost = pyo.Objective(expr=_objective(program, program.offset, columns))
    return model


def _rows(program: Program, rows: np.ndarray, variables: list[Any]) -> Iterator[tuple[Any, ...]]:
    """Each of these rows, as a tuple that a Pyomo constraint accepts."""
    part = program.matrix[rows]
    columns, coefficients, starts = part.indices.tolist(), part.data.tolist(), part.indptr.tolist()
    bounds = _optional(program.row_lower[rows]), _optional(program.row_upper[rows])
    for start, end, lower, upper in zip(starts, starts[1:], *bounds, strict=False):
        body = _expression(0.0, coefficients[start:end], columns[start:end], variables)
        yield (body, lower) if lower == upper else (lower, body, upper)


def _objective(program: Program, constant: Any, variables: list[Any]) -> Any:
    priced = np.flatnonzero(program.cost)
    return _expression(constant, program.cost[priced].tolist(), priced.tolist(), variables)


def _expression(constant: Any, coefficients: list[float], columns: list[int], variables: list[Any]) -> Any:
    # Pyomo refuses a row with no variable in it.
    used = [variables[column] for column in columns or [0]]
    return LinearExpression(constant=constant, linear_coefs=coefficients or [0.0], linear_vars=used)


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
