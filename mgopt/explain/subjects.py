"""What the sensitivities are found for: constraints, those added in Python, and the other numbers that were given."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mgopt.explain.parametric import Point, VariedParameter, solved_point, varied_input
from mgopt.instance.components import Component
from mgopt.instance.scalars import Scalar, scalars
from mgopt.instance.settings import Constraints, Project
from mgopt.lp.compiler import Compiled
from mgopt.optimise.optimum import Optimum

#: An added constraint with more rows than this is priced as one, with all its bounds moving together.
_MOST_ROWS_APART = 24


@dataclass(frozen=True)
class Subject:
    address: str
    meaning: str
    unit: str
    kind: str
    tightens: int
    varied: VariedParameter
    #: Whether it could change what an outage asks, or what a design of given sizes can do in one.
    affects_outages: bool = False


@dataclass(frozen=True)
class AddedRows:
    """`value` is the bound where the rows share one, and else 0: the amount added to every bound.

    It is in the units in which the user wrote the constraint, however the rows were scaled for the solver.
    """

    address: str
    rows: list[int]
    value: float
    tightens: int
    equation: bool
    #: For each row, how far its bound in the program moves when `value` rises by 1.
    scales: np.ndarray


@dataclass(frozen=True)
class _VariedRows(VariedParameter):
    #: An amount of ordinary size in the constraint's own units, for where its bound is zero.
    typical: float = 1.0

    @property
    def scale(self) -> float:
        return abs(self.value) or self.typical


def limits(optimum: Optimum) -> Iterator[Subject]:
    for scalar in scalars(optimum.site.instance):
        if scalar.parameter.tightens and (scalar.given or isinstance(scalar.tables[0], Constraints)):
            yield _subject(optimum, scalar, "limit")
    for added in added_rows(optimum.compiled):
        varied = varied_added_rows(optimum, added)
        yield Subject(added.address, "A constraint added in Python.", "", "added", added.tightens, varied)


def inputs(optimum: Optimum) -> Iterator[Subject]:
    for scalar in scalars(optimum.site.instance):
        parameter = scalar.parameter
        # Where the site is, physics that was switched off, and what only the statement reads have no slope.
        idle = parameter.group == "weather" and (isinstance(scalar.tables[0], Project) or not scalar.value)
        # Nor has a minimum run time, which moves in whole steps.
        idle |= parameter.group == "statement" or parameter.attribute == "min_run_hours"
        if scalar.given and not parameter.tightens and not idle and parameter.attribute != "priority_weight":
            yield _subject(optimum, scalar, "input")


def added_rows(compiled: Compiled) -> Iterator[AddedRows]:
    program = compiled.program
    for name, members in compiled.user_rows.items():
        apart = len(members) <= _MOST_ROWS_APART
        for label, rows in (
            {member: [row] for member, row in members.items()} if apart else {name: [*members.values()]}
        ).items():
            capping = bool(np.isinf(program.row_lower[rows]).all())
            equation = bool((program.row_lower[rows] == program.row_upper[rows]).all())
            bounds = (program.row_upper if capping else program.row_lower)[rows] / compiled.row_scales[rows]
            value = float(bounds[0]) if (bounds == bounds[0]).all() and np.isfinite(bounds[0]) else 0.0
            yield AddedRows(f"added.{label}", rows, value, -1 if capping else 1, equation, compiled.row_scales[rows])


def varied_added_rows(optimum: Optimum, added: AddedRows) -> VariedParameter:
    """Moves the bounds of an added constraint's rows together, in the user's own units."""

    def at(value: float) -> Point:
        program, shift = optimum.priced, np.zeros(len(optimum.priced.row_lower))
        shift[added.rows] = (value - added.value) * added.scales
        moved = replace(program, row_lower=program.row_lower + shift, row_upper=program.row_upper + shift)
        return replace(solved_point(optimum), program=moved)

    return _VariedRows(added.value, -np.inf, np.inf, at, typical=1 / float(added.scales.max()))


def _subject(optimum: Optimum, scalar: Scalar, kind: str) -> Subject:
    parameter = scalar.parameter
    of_plant = isinstance(scalar.tables[0], Component) and parameter.group != "size"
    varied = varied_input(optimum, scalar)
    return Subject(scalar.address, parameter.meaning, parameter.unit, kind, parameter.tightens, varied, of_plant)
