"""The priced LP, which has its integer variables fixed, as a function of one input.

It is found by writing the model again with that input changed, so no input needs code of its own here.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from mgopt.economics.discounting import annuity_factor
from mgopt.instance.components import Battery
from mgopt.instance.grid_extension import builds_line, on_side
from mgopt.instance.instance import Instance
from mgopt.instance.scalars import Scalar
from mgopt.lp.program import Program
from mgopt.model.build import formulate
from mgopt.model.formulation import Formulation
from mgopt.optimise.complementarity import closed_flows
from mgopt.optimise.optimum import Optimum


@dataclass(frozen=True, eq=False)
class Point:
    """A program, with the formulation and the instance that it was written from."""

    program: Program
    formulation: Formulation
    instance: Instance
    #: True where simultaneous opposite flows would pay here but not in the solved case, so their directions are held.
    held: bool = False

    @cached_property
    def measures(self) -> tuple[np.ndarray, np.ndarray]:
        """NPC, load served, CO2 and the annuity factor: their coefficients in rows, and their constants."""
        totals = self.formulation.npc, self.formulation.served_kwh, self.formulation.co2_kg
        width = len(self.program.cost)
        coefficients = np.array([*(total.coefficients(width) for total in totals), np.zeros(width)])
        return coefficients, np.array([*(total.constant[0] for total in totals), annuity_factor(self.instance.project)])

    def measure(self, values: np.ndarray) -> np.ndarray:
        return self.measures[0] @ values + self.measures[1]

    def is_like(self, other: Point) -> bool:
        """Whether the two were written with the same program, NPC, load served and annuity factor, but for rounding."""
        mine, theirs, not_co2 = self.formulation.program(), other.formulation.program(), [0, 1, 3]
        pairs = [(getattr(mine, name), getattr(theirs, name)) for name in ("cost", "offset", "all_lower", "all_upper")]
        pairs += [
            (first[not_co2], second[not_co2]) for first, second in zip(self.measures, other.measures, strict=True)
        ]
        same_numbers = all(np.allclose(first, second, rtol=1e-12, atol=0.0) for first, second in pairs)
        return same_numbers and not (self.held or other.held or (mine.matrix != theirs.matrix).nnz)


@dataclass(frozen=True)
class VariedParameter:
    """A parameter of the LP: its value, its limits, and the LP at another value (None if the shape would change)."""

    value: float
    low: float
    high: float
    at: Callable[[float], Point | None]

    @property
    def scale(self) -> float:
        return abs(self.value) or 1.0


def solved_point(optimum: Optimum) -> Point:
    return Point(optimum.priced, optimum.formulation, optimum.site.instance)


def varied_input(optimum: Optimum, scalar: Scalar) -> VariedParameter:
    def at(value: float) -> Point | None:
        if not scalar.allows(value):
            return None
        instance = scalar.set_in(optimum.site.instance, value)
        return None if _starts_overfull(instance) else rewritten(optimum, instance)

    return VariedParameter(scalar.value, scalar.parameter.low, scalar.parameter.high, at)


def _starts_overfull(instance: Instance) -> bool:
    """Whether a battery starts above its maximum state of charge, which loading the instance would refuse."""
    return any((each.initial_soc_fraction or 0.0) > each.max_soc_fraction for each in instance.all(Battery))


def rewritten(optimum: Optimum, instance: Instance) -> Point | None:
    """The priced LP for a changed instance. What was added or held since the model was written stays as it is."""
    instance = on_side(instance, line=builds_line(optimum.site.instance))
    site, solved = optimum.site.changed(instance), optimum.formulation
    formulation = formulate(site, optimum.refinements)
    if _loosens_cuts(optimum, formulation):
        return None
    if _shape(formulation) == _shape(solved):
        return Point(_carried_over(optimum, formulation), formulation, instance)

    # The change calls for new complementarity binaries, as where an export price rises above an equal import price.
    steps = {pair.owner: pair.switched_steps for pair in solved.complementary}
    same_shape = formulate(site, replace(optimum.refinements, one_way_steps=steps, no_other_switches=True))
    if _shape(same_shape) != _shape(solved):
        return None
    program = _carried_over(optimum, same_shape)
    for pair, changed in zip(solved.complementary, formulation.complementary, strict=True):
        program = program.bounded(
            closed_flows(pair, np.setdiff1d(changed.switched_steps, pair.switched_steps), optimum.values), 0.0, 0.0
        )
    return Point(program, same_shape, instance, held=True)


def _loosens_cuts(optimum: Optimum, formulation: Formulation) -> bool:
    """Whether an efficiency has changed under survival cuts that were made from duals, and so are no longer tight."""
    return any(
        not np.array_equal(old.survival.network.coefficients, new.survival.network.coefficients)
        for old, new in zip(optimum.formulation.years, formulation.years, strict=False)
        if old.survival and new.survival and not old.survival.network.plant.needs_no_foresight
        if optimum.refinements.survival_cuts.get(old.name)
    )


def _carried_over(optimum: Optimum, formulation: Formulation) -> Program:
    old, priced = optimum.compiled.written, optimum.priced
    new = formulation.program(like=(optimum.formulation, old))

    def carried(name: str) -> np.ndarray:
        values, before = getattr(priced, name).copy(), getattr(old, name)
        np.copyto(values[: len(before)], getattr(new, name), where=values[: len(before)] == before)
        return values

    matrix = priced.matrix if new.matrix is old.matrix else new.matrix
    if priced.matrix.shape != matrix.shape:
        matrix.resize((matrix.shape[0], priced.matrix.shape[1]))
        matrix = sparse.vstack([matrix, priced.matrix[matrix.shape[0] :]], format="csr")
    return replace(
        priced,
        cost=carried("cost"),
        offset=new.offset,
        matrix=matrix,
        row_lower=carried("row_lower"),
        row_upper=carried("row_upper"),
        lower=carried("lower"),
        upper=carried("upper"),
    )


def _shape(formulation: Formulation) -> tuple[int, list[int]]:
    return formulation.column_count, [len(constraint.rows) for constraint in formulation.constraints]
