"""Reads a Pyomo model back into a program after `extend` has changed it, and loads a solution into that model."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import Constraint, Suffix
from pyomo.repn import generate_standard_repn
from scipy import sparse

from mgopt.errors import InputError, Problem
from mgopt.lp.algebra import Linear
from mgopt.lp.array_model import ArrayModel
from mgopt.lp.program import Program
from mgopt.lp.pyomo_model import PyomoModel
from mgopt.lp.row_scaling import scaled_row
from mgopt.lp.supported import ADD_TO_COST, changed_objective, require_supported, variable_problem


class ExtendedModel:
    """A Pyomo model and its program. Components that nothing touched are taken from the arrays that made them.

    `program`, `written`, `user_rows` and `row_scales` are as in `Compiled`.
    """

    def __init__(self, formulation: ArrayModel, extend: Callable[[Any], object] | None = None) -> None:
        self._built = built = PyomoModel(formulation)
        if extend:
            require_supported(built, extend(built.model))
        objective, written = _read_objective(built), built.written
        self._columns = columns = _Columns(built)
        self.added_cost = Linear() if objective is None else _added_cost(objective, columns, written)
        self._dropped, added = _changed_rows(built)
        self._sides = [side for row in added for side in _sides(row)]
        new_rows, row_lower, row_upper, scales = _read_rows(self._sides, columns)

        matrix, own_width, width = written.matrix, len(written.cost), len(columns.lower)
        matrix = sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), (matrix.shape[0], width))
        cost = np.pad(written.cost, (0, width - own_width)) + self.added_cost.coefficients(width)
        offset = written.offset + float(self.added_cost.constant[0])
        self.written = replace(written, cost=cost[:own_width], offset=offset)
        self.program = Program(
            cost=cost,
            offset=offset,
            matrix=sparse.vstack([matrix, new_rows], format="csr") if added else matrix,
            row_lower=np.append(written.row_lower, row_lower),
            row_upper=np.append(written.row_upper, row_upper),
            lower=columns.lower,
            upper=columns.upper,
            integer=columns.integer,
            design=columns.design,
            tie_cost=np.pad(written.tie_cost, (0, width - own_width)),
        ).without_rows(np.array(self._dropped, dtype=int))
        self.row_scales = np.append(np.ones(len(written.row_lower)), scales)
        self.user_rows: dict[str, dict[str, int]] = {}
        for position, (row, suffix, *_) in enumerate(self._sides, len(written.row_lower)):
            self.user_rows.setdefault(row.parent_component().name + suffix, {})[row.name + suffix] = position

    def with_solution(self, values: np.ndarray, row_duals: np.ndarray | None) -> Any:
        """The model with values in its variables, and duals in its suffix `dual`.

        A dual is the change in the objective for each unit by which the constraint's bound rises, as in Pyomo.
        """
        model = self._built.completed()
        values = np.where(self.program.integer, np.round(values), values) + 0.0
        for variable, value in zip([*self._built.columns, *self._columns.new], values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
        if model.component("dual") is None:
            model.dual = Suffix(direction=Suffix.IMPORT)
        elif model.dual.ctype is not Suffix:
            raise InputError([Problem("extend, dual", "this name is needed for the suffix of duals.", "Rename it.")])
        model.dual.clear()
        if row_duals is not None:
            duals = (row_duals * self.row_scales).tolist()
            for row, member in self._rows():
                # A range was solved as two rows, of which at most one has a dual.
                model.dual[member] = model.dual.get(member, 0.0) + duals[row]
        return model

    def _rows(self) -> Iterator[tuple[int, Any]]:
        """Each row that is in force, with the Pyomo constraint that it stands for."""
        formulation, dropped = self._built.formulation, set(self._dropped)
        for constraint, component in zip(formulation.constraints, self._built.constraints, strict=True):
            for index, row in zip(constraint.index.tolist(), constraint.rows.tolist(), strict=True):
                if row not in dropped:
                    yield row, component[index]
        yield from enumerate((side.row for side in self._sides), formulation.row_count)


def _read_objective(built: PyomoModel) -> Any:
    """The linear form of an objective that was changed, or else None. It must hold the original objective once.

    Only the original has `cost_constant` in it, so the effect of moving that parameter shows how often it is there.
    """
    if (objective := changed_objective(built)) is None:
        return None
    form, constant = _linear_form("objective", objective, objective.expr), built.cost_constant.value
    step = max(abs(constant), abs(form.constant), 1.0)
    built.cost_constant.value = constant + step
    times = (generate_standard_repn(objective.expr, quadratic=False).constant - form.constant) / step
    built.cost_constant.value = constant
    if not math.isclose(times, 1.0):
        fault = f"multiplies the net present cost by {times:.6g}" if times else "leaves out the net present cost"
        raise InputError([Problem(f"extend, objective {objective.name}", f"it {fault}.", ADD_TO_COST)])
    return form


def _added_cost(objective: Any, columns: _Columns, written: Program) -> Linear:
    """The objective less the one that the formulation wrote."""
    numbers = np.array([columns.number(variable) for variable in objective.linear_vars], dtype=int)
    added = np.bincount(numbers, np.array(objective.linear_coefs, dtype=float), len(written.cost)).astype(float)
    added[: len(written.cost)] -= written.cost
    costed = np.flatnonzero(added)
    return (Linear.of_columns(costed) * added[costed]).sum() + (objective.constant - written.offset)


def _linear_form(kind: str, member: Any, expression: Any) -> Any:
    with _evaluating(kind, member):
        form = generate_standard_repn(expression, quadratic=False)
        if form.is_linear() and all(map(math.isfinite, [form.constant, *form.linear_coefs])):
            return form
    raise InputError([Problem(f"extend, {kind} {member.name}", "it is not linear.", "Use finite, linear terms only.")])


class _Columns:
    """The bounds and kinds of all columns, and the column of each variable that a user can have used."""

    def __init__(self, built: PyomoModel) -> None:
        written, self._model = built.written, built.model
        self.lower, self.upper = written.lower.copy(), written.upper.copy()
        self.integer, self.design = written.integer.copy(), written.design
        self._numbers: dict[int, int] = {}
        #: The user's own variables, in the order of their columns.
        self.new: list[Any] = []
        for variable, component in zip(built.formulation.variables, built.variables, strict=True):
            if not getattr(component, "untouched", False):
                members = list(component.values())
                self._numbers.update(zip(map(id, members), variable.columns.tolist(), strict=True))
                read = _read(members, self._model)
                self.lower[variable.columns], self.upper[variable.columns], self.integer[variable.columns] = read

    def number(self, variable: Any) -> int:
        if id(variable) not in self._numbers:
            self._numbers[id(variable)] = len(self.lower) + len(self.new)
            self.new.append(variable)
        return self._numbers[id(variable)]

    def take_in_new(self) -> None:
        if self.new:
            lower, upper, integer = _read(self.new, self._model)
            self.lower, self.upper = np.append(self.lower, lower), np.append(self.upper, upper)
            self.integer = np.append(self.integer, integer > 0)
            self.design = np.append(self.design, [self._in_design(variable) for variable in self.new])

    def _in_design(self, component: Any) -> bool:
        """A variable that is outside the `year` blocks counts as a design variable."""
        while component is not None and component.parent_block() is not self._model:
            component = component.parent_block()
        return component is None or component.parent_component().local_name != "year"


def _read(variables: list[Any], model: Any) -> np.ndarray:
    """Lower bounds, upper bounds, and which variables are integer."""
    read = []
    for each in variables:
        if problem := variable_problem(each, model):
            raise InputError([problem])
        with _evaluating("variable", each):
            read.append((*((each.value,) * 2 if each.fixed else each.bounds), each.is_integer()))
    table = np.array(read, dtype=float)
    return np.where(np.isnan(table), [-np.inf, np.inf, 0], table).T


@contextmanager
def _evaluating(kind: str, member: Any) -> Iterator[None]:
    """Turns Pyomo's failure to find a number, as for a parameter with no value, into an `InputError`."""
    try:
        yield
    except (ValueError, TypeError, ArithmeticError) as error:
        message = f"Pyomo could not evaluate it ({' '.join(str(error).split())})."
        fix = "Give every parameter a finite value, and use only constants as bounds."
        raise InputError([Problem(f"extend, {kind} {member.name}", message, fix)]) from error


def _changed_rows(built: PyomoModel) -> tuple[list[int], list[Any]]:
    """The formulation's rows that were switched off or edited, and the Pyomo rows that are new or edited."""
    active = {id(component): component for component in built.model.component_objects(Constraint, active=True)}
    dropped: list[int] = []
    added: list[Any] = []
    for constraint, component in zip(built.formulation.constraints, built.constraints, strict=True):
        if active.pop(id(component), None) is None:
            dropped += constraint.rows.tolist()
        elif not component.untouched:
            edited = {
                index: member
                for index, member in component.items()
                if not member.active or member.expr is not built.made.get(id(member))
            }
            rows = zip(constraint.index.tolist(), constraint.rows.tolist(), strict=True)
            dropped += [row for index, row in rows if index in edited or index not in component]
            added += [member for member in edited.values() if member.active]
    return dropped, added + [row for component in active.values() for row in component.values() if row.active]


class _Side(NamedTuple):
    row: Any
    suffix: str
    lower: float | None
    upper: float | None


def _sides(row: Any) -> list[_Side]:
    """A range becomes two rows, each with a shadow price of its own."""
    with _evaluating("constraint", row):
        lower, upper = row.lb, row.ub
    if lower is None or upper is None or lower == upper:
        return [_Side(row, "", lower, upper)]
    return [_Side(row, ".lower", lower, None), _Side(row, ".upper", None, upper)]


def _read_rows(rows: list[_Side], columns: _Columns) -> tuple[sparse.csr_array, list[float], list[float], list[float]]:
    """The scaled matrix and bounds, and the factor by which each row was scaled."""
    numbers: list[int] = []
    coefficients: list[float] = []
    starts, lower, upper, scales = [0], [], [], []
    for row, _, least, most in rows:
        body = _linear_form("constraint", row, row.body)
        bound = next((each - body.constant for each in (least, most) if each is not None), 0.0)
        scaled, scale = scaled_row(row.name, body.linear_coefs, bound)
        numbers += map(columns.number, body.linear_vars)
        coefficients += scaled
        starts.append(len(numbers))
        lower.append(-np.inf if least is None else scale * bound)
        upper.append(np.inf if most is None else scale * bound)
        scales.append(scale)
    columns.take_in_new()
    matrix = sparse.csr_array((coefficients, numbers, starts), (len(rows), len(columns.lower)), dtype=float)
    matrix.eliminate_zeros()
    return matrix, lower, upper, scales
