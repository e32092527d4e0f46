"""The Pyomo model, with whatever a user has added to it or changed, compiled for the solver."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import mgopt.lp.pyomo_import  # noqa: F401  It must come before Pyomo.

# isort: split

import numpy as np
from pyomo.core import Constraint
from pyomo.repn import generate_standard_repn
from scipy import sparse

from mgopt.errors import InputError, Problem
from mgopt.lp.array_model import ArrayModel
from mgopt.lp.program import Program
from mgopt.lp.pyomo_model import PyomoModel
from mgopt.lp.row_scaling import scaled_row
from mgopt.lp.supported import require_supported, variable_problem

#: A function that adds to the Pyomo model before it is solved.
Extension: TypeAlias = Callable[[Any], object]


@dataclass(frozen=True, eq=False)
class Compiled:
    """The formulation's columns and rows come first in the program, and the user's follow."""

    program: Program
    #: The formulation's own part, before any change by the user.
    written: Program
    #: The rows of each constraint that the user added, by its name and then by each member's.
    user_rows: dict[str, dict[str, int]]
    #: For each row of the program, the factor by which the row as it was written has been multiplied.
    row_scales: np.ndarray


def compile_model(formulation: ArrayModel, extend: Extension | None = None) -> Compiled:
    """Components that nothing touched are taken as the arrays that they were made from."""
    built = PyomoModel(formulation)
    written = built.written
    if extend:
        require_supported(built, extend(built.model))
    columns = _Columns(built)
    columns.close_complementary_flows(formulation)
    dropped, added = _changed_rows(built)
    sides = [side for row in added for side in _sides(row)]
    new_rows, row_lower, row_upper, scales = _read_rows(sides, columns)

    matrix, width = written.matrix, len(columns.lower)
    if added:
        widened = sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), (matrix.shape[0], width))
        matrix = sparse.vstack([widened, new_rows], format="csr")
    program = Program(
        cost=np.pad(written.cost, (0, width - len(written.cost))),
        offset=written.offset,
        matrix=matrix,
        row_lower=np.append(written.row_lower, row_lower),
        row_upper=np.append(written.row_upper, row_upper),
        lower=columns.lower,
        upper=columns.upper,
        integer=columns.integer,
        design=columns.design,
        tie_cost=np.pad(written.tie_cost, (0, width - len(written.cost))),
    )
    user_rows: dict[str, dict[str, int]] = {}
    for position, side in enumerate(sides, len(written.row_lower)):
        user_rows.setdefault(side.row.parent_component().name + side.suffix, {})[side.row.name + side.suffix] = position
    row_scales = np.append(np.ones(len(written.row_lower)), scales)
    return Compiled(program.without_rows(np.array(dropped, dtype=int)), written, user_rows, row_scales)


class _Columns:
    """The bounds and kinds of all columns, and the column of each variable that a user can have used."""

    def __init__(self, built: PyomoModel) -> None:
        written, self._model = built.written, built.model
        self.lower, self.upper = written.lower.copy(), written.upper.copy()
        self.integer, self.design = written.integer.copy(), written.design
        self._numbers: dict[int, int] = {}
        self._new: list[Any] = []
        for variable, component in zip(built.formulation.variables, built.variables, strict=True):
            if not getattr(component, "untouched", False):
                members = list(component.values())
                self._numbers.update(zip(map(id, members), variable.columns.tolist(), strict=True))
                read = _read(members, self._model)
                self.lower[variable.columns], self.upper[variable.columns], self.integer[variable.columns] = read

    def close_complementary_flows(self, formulation: ArrayModel) -> None:
        """Where a bound on a flow or on its binary sets a step's direction, bounds the opposite flow to zero.

        The searches choose each step's direction from the flows alone, and would otherwise close one that must run.
        """
        for pair in formulation.complementary:
            forwards, backwards = self.lower[pair.forward] > 0, self.lower[pair.backward] > 0
            forwards[pair.switched_steps] |= self.lower[pair.switches] > 0
            backwards[pair.switched_steps] |= self.upper[pair.switches] < 1
            if (both := np.flatnonzero(forwards & backwards)).size:
                message = f"power is made to flow both ways in step {both[0]}, which cannot be."
                raise InputError([Problem(f"extend, {pair.owner}", message, "Fix or bound only one of the two flows.")])
            closed = np.append(pair.backward[forwards], pair.forward[backwards])
            self.upper[closed] = np.minimum(self.upper[closed], 0.0)

    def number(self, variable: Any) -> int:
        if id(variable) not in self._numbers:
            self._numbers[id(variable)] = len(self.lower) + len(self._new)
            self._new.append(variable)
        return self._numbers[id(variable)]

    def take_in_new(self) -> None:
        if self._new:
            lower, upper, integer = _read(self._new, self._model)
            self.lower, self.upper = np.append(self.lower, lower), np.append(self.upper, upper)
            self.integer = np.append(self.integer, integer > 0)
            self.design = np.append(self.design, [self._in_design(variable) for variable in self._new])

    def _in_design(self, component: Any) -> bool:
        """A variable of no block of the year is taken for a choice of design."""
        while component is not None and component.parent_block() is not self._model:
            component = component.parent_block()
        return component is None or component.parent_component().local_name != "year"


def _read(variables: list[Any], model: Any) -> np.ndarray:
    """Lower bounds, upper bounds, and which are whole numbers."""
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
    """A range is two limits, each with a price of its own."""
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
        with _evaluating("constraint", row):
            body = generate_standard_repn(row.body, quadratic=False)
            linear = body.is_linear() and all(map(math.isfinite, [body.constant, *body.linear_coefs]))
        if not linear:
            problem = Problem(f"extend, constraint {row.name}", "it is not linear.", "Use finite, linear terms only.")
            raise InputError([problem])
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
