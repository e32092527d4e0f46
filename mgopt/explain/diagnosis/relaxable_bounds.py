"""The bounds that could be relaxed to make a case feasible, and the elastic program that relaxes them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from mgopt.explain.steps import UNMET
from mgopt.explain.subjects import added_rows
from mgopt.instance.components import Sized
from mgopt.instance.instance import Instance
from mgopt.instance.scalars import Scalar, scalars, with_values
from mgopt.instance.settings import SURVIVAL, Constraints
from mgopt.lp.compiler import compile_model
from mgopt.lp.program import Program
from mgopt.model.build import formulate
from mgopt.model.formulation import Formulation, Refinements
from mgopt.optimise.optimum import Optimum
from mgopt.optimise.survival import more_cuts
from mgopt.solver.control import Control
from mgopt.solver.methods import solve_program
from mgopt.solver.ranging import Direction
from mgopt.solver.solution import Solution

_STEP = 1e-4
#: A fix is rounded to three digits, so an outage may fall short by this share of the peak load.
_SHORTFALL = 1e-5


@dataclass(frozen=True)
class RelaxableBound:
    address: str
    value: float
    #: +1 where raising the value loosens it, -1 where lowering does.
    loosens: int
    #: The furthest that the value may go that way.
    end: float
    #: A change of this much counts as one unit of change.
    scale: float
    #: The input, or else the rows of a constraint that was added in Python.
    scalar: Scalar | None = None
    rows: tuple[int, ...] = ()
    #: For each of those rows, how far its bound in the program moves when the value rises by 1.
    row_scales: tuple[float, ...] = ()

    @property
    def furthest(self) -> float:
        return abs(self.end - self.value) / self.scale

    def setting(self, loosening: float) -> float:
        return float(self.value + self.loosens * self.scale * np.clip(loosening, 0, self.furthest))

    @property
    def plant(self) -> Sized | None:
        """The component, where this bounds its size."""
        table = self.scalar.tables[0] if self.scalar and self.scalar.parameter.group == "size" else None
        return table if isinstance(table, Sized) else None


@dataclass(frozen=True, eq=False)
class Elastic:
    """An elastic program: its last columns say how far each bound is relaxed, and its cost is their sum."""

    formulation: Formulation
    program: Program
    #: Whether the inputs move only right-hand sides. If not, the program holds only near the settings it was made at.
    exact: bool


class Feasibility:
    """The feasibility problem of a case: whether any design exists. It has no costs, complementarity or big-M."""

    def __init__(self, failed: Optimum) -> None:
        self._failed = failed
        found = list(_relaxable_bounds(failed))
        self.relaxables = [each for each in found if each.address != SURVIVAL]
        #: The length of outage to survive. It moves in whole steps, so it has no place in an elastic program.
        self.outage_length = next((each for each in found if each.address == SURVIVAL), None)
        self.step_hours = failed.site.calendar.step_hours
        self._cuts = failed.refinements.survival_cuts

    def survives(self, settings: Mapping[RelaxableBound, float], values: np.ndarray) -> bool:
        """Whether a solution survives every outage. If not, later programs have the cuts that it breaks."""
        if self.outage_length is None:
            return True
        cuts, violated = more_cuts(self.written(settings)[0].years, values, self._cuts, _SHORTFALL)
        self._cuts = cuts if violated else self._cuts
        return not violated

    def solution(self, settings: Mapping[RelaxableBound, float], control: Control) -> Solution:
        """Any design that meets the constraints at these settings."""
        while True:
            found = solve_program(self.written(settings)[1], control, exactly=False)
            if found.status != "solved" or self.survives(settings, found.values):
                return found

    def written(self, settings: Mapping[RelaxableBound, float]) -> tuple[Formulation, Program]:
        """The feasibility problem with some bounds at other values.

        Sizes are written without their bounds and are bounded afterwards, so that no other row depends on those bounds.
        """
        site = self._failed.site
        instance = site.instance
        for relaxable, value in settings.items():
            if relaxable.scalar:
                # With a minimum load of exactly zero, the rows that this input moves would not be written.
                least_value = 1e-30 if relaxable.scalar.parameter.attribute == "min_load_fraction" else -np.inf
                instance = relaxable.scalar.set_in(instance, max(value, least_value))
        plants = instance.all(Sized)
        if any(relaxable.address == UNMET for relaxable in settings):
            # Any share above zero lets load be shed, which gives the relaxation something to move.
            instance = with_values(
                instance, instance.constraints, max_unmet_fraction=instance.constraints.max_unmet_fraction or 1e-30
            )
        least = {plant.name: max(plant.size or 0.0, plant.min_size) for plant in plants}
        big_m_values = {name: 4 * size for name, size in least.items() if size > 10 * site.load_kw.max()}
        unbounded = _unbounded(
            instance, keep_curves=bool(self._failed.extend) or instance.constraints.max_capex is not None
        )
        formulation = formulate(site.changed(unbounded), Refinements(big_m_values, survival_cuts=self._cuts))
        program = compile_model(formulation, self._failed.extend).program.costless()

        lower, upper, integer = program.lower.copy(), program.upper.copy(), program.integer & program.design
        for plant in plants:
            columns = formulation.stages[plant.name]
            lower[columns] = np.maximum(lower[columns], plant.min_size if plant.size is None else plant.size)
            cap = min(cap for cap in (plant.size, plant.max_size, np.inf) if cap is not None)
            upper[columns] = np.minimum(upper[columns], cap)
            if later := instance.held.get(plant.name, ())[1:]:
                lower[columns[1:]] = upper[columns[1:]] = later
        shift = np.zeros(len(program.row_lower))
        for relaxable, value in settings.items():
            shift[self._rows(relaxable, program)] += (value - relaxable.value) * np.array(relaxable.row_scales)
        program = replace(
            program,
            lower=lower,
            upper=upper,
            integer=integer,
            row_lower=program.row_lower + shift,
            row_upper=program.row_upper + shift,
        )
        switch_rows = [np.zeros(0, dtype=int), *(pair.switch_rows for pair in formulation.complementary)]
        return formulation, program.without_rows(np.concatenate(switch_rows))

    def elastic(self, settings: Mapping[RelaxableBound, float], guess: np.ndarray | None) -> Elastic:
        """The elastic program. A product of an input and a variable, as in the dump limit, is linearised at `guess`."""
        formulation, program = self.written(settings)
        if guess is None:
            guess = np.full(len(program.cost), 0.1 * self._failed.site.load_kw.mean())
        guess = np.clip(guess[: len(program.cost)], program.lower, program.upper)
        directions = [self._direction(formulation, program, settings, relaxable) for relaxable in settings]
        exact = not any((abs(direction.matrix) @ (program.lower < program.upper)).any() for direction in directions)
        pushes = [_push(program, direction, guess) for direction in directions]
        moved = np.array(
            [(value - relaxable.value) * relaxable.loosens / relaxable.scale for relaxable, value in settings.items()]
        )
        return Elastic(
            formulation,
            _with_columns(program, pushes, moved, np.array([relaxable.furthest for relaxable in settings])),
            exact,
        )

    def _direction(
        self,
        formulation: Formulation,
        program: Program,
        settings: Mapping[RelaxableBound, float],
        relaxable: RelaxableBound,
    ) -> Direction:
        """The rate at which the program's numbers change as this bound is relaxed."""
        if relaxable.plant:
            direction = Direction.between(program, program, 1.0)
            bounds = direction.upper if relaxable.loosens > 0 else direction.lower
            bounds[formulation.stages[relaxable.plant.name]] = relaxable.loosens * relaxable.scale
            return direction
        step = _STEP if abs(relaxable.end - settings[relaxable]) >= _STEP * relaxable.scale else -_STEP
        moved = self.written({**settings, relaxable: settings[relaxable] + relaxable.loosens * relaxable.scale * step})[
            1
        ]
        return Direction.between(program, moved, step)

    def _rows(self, relaxable: RelaxableBound, program: Program) -> list[int]:
        """Added rows come last, however many the formulation has."""
        return [row + len(program.row_lower) - len(self._failed.compiled.program.row_lower) for row in relaxable.rows]


def _relaxable_bounds(failed: Optimum) -> Iterator[RelaxableBound]:
    peak_kw = float(failed.site.load_kw.max())
    for scalar in scalars(failed.site.instance):
        scale = 1.0 if scalar.parameter.unit == "fraction" else abs(scalar.value) or peak_kw
        if scalar.given or isinstance(scalar.tables[0], Constraints):
            for loosens, end in _ways_to_loosen(scalar):
                if (end - scalar.value) * loosens > 0:
                    yield RelaxableBound(scalar.address, scalar.value, loosens, end, scale, scalar)
    for added in added_rows(failed.compiled):
        for loosens in (1, -1) if added.equation else (-added.tightens,):
            scale = abs(added.value) or peak_kw / float(added.scales.max())
            rows, row_scales = tuple(added.rows), tuple(added.scales)
            yield RelaxableBound(added.address, added.value, loosens, loosens * np.inf, scale, None, rows, row_scales)


def _ways_to_loosen(scalar: Scalar) -> list[tuple[int, float]]:
    """Each sign, with the furthest valid value that way."""
    parameter, table = scalar.parameter, scalar.tables[0]
    if isinstance(table, Sized) and parameter.group == "size":
        if table.size is None:
            return {"min_size": [(-1, table.existing)], "max_size": [(1, np.inf)]}.get(parameter.attribute, [])
        both = [(1, np.inf if table.max_size is None else table.max_size), (-1, max(table.existing, table.min_size))]
        return both if parameter.attribute == "size" else []
    return {0: [], 1: [(-1, parameter.low)], -1: [(1, parameter.high)]}[parameter.tightens]


def _unbounded(instance: Instance, *, keep_curves: bool) -> Instance:
    """The instance with no bounds on sizes, and no cost curves unless a budget or an extension may use them."""
    for plant in instance.all(Sized):
        curve = plant.capex_curve if keep_curves else None
        instance = with_values(
            instance,
            plant,
            later_purchases=plant.later_purchases and plant.size is None,
            size=None,
            min_size=0.0,
            max_size=None,
            capex_curve=curve,
        )
    return instance


def _push(program: Program, direction: Direction, guess: np.ndarray) -> np.ndarray:
    """By how much each column and row gains on its bound, for each unit of loosening."""
    width = len(program.cost)
    bounds = np.where(direction.upper != 0, direction.upper, direction.lower)
    push = np.append(np.zeros(width), direction.matrix @ guess) - bounds
    return np.where(np.abs(push) > 1e-9 * np.abs(push).max(), push, 0.0)


def _with_columns(program: Program, pushes: Sequence[np.ndarray], moved: np.ndarray, furthest: np.ndarray) -> Program:
    """Adds a column for each relaxation. A variable's bound that moves becomes a row of its own."""
    width, count = len(program.cost), len(pushes)
    lower, upper = program.lower.copy(), program.upper.copy()
    on_rows = np.array([push[width:] for push in pushes]).T
    blocks = [[program.matrix, sparse.csr_array(on_rows)]]
    row_lower, row_upper = [program.row_lower + on_rows @ moved], [program.row_upper + on_rows @ moved]
    for number, push in enumerate(pushes):
        columns = np.flatnonzero(push[:width])
        capping, rows, gained = push[columns] < 0, np.arange(len(columns)), push[columns] * moved[number]
        blocks.append(
            [
                sparse.csr_array((np.ones(len(rows)), (rows, columns)), (len(rows), width)),
                sparse.csr_array((push[columns], (rows, np.full(len(rows), number))), (len(rows), count)),
            ]
        )
        row_lower.append(np.where(capping, -np.inf, program.lower[columns] + gained))
        row_upper.append(np.where(capping, program.upper[columns] + gained, np.inf))
        upper[columns[capping]], lower[columns[~capping]] = np.inf, 0.0
    return Program(
        cost=np.append(np.zeros(width), np.ones(count)),
        offset=0.0,
        matrix=sparse.block_array(blocks, format="csr"),
        row_lower=np.concatenate(row_lower),
        row_upper=np.concatenate(row_upper),
        lower=np.append(lower, np.zeros(count)),
        upper=np.append(upper, furthest),
        integer=np.append(program.integer, np.zeros(count, dtype=bool)),
        design=np.append(program.design, np.ones(count, dtype=bool)),
        tie_cost=np.append(program.tie_cost, np.zeros(count)),
    )
