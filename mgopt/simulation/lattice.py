"""The sizes that a search may try. Every size moves in steps, so a design is a tuple of whole numbers."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from mgopt.errors import InputError, Problem
from mgopt.inputs.tables.values import show
from mgopt.instance.components import Sized
from mgopt.instance.names import find, suggest
from mgopt.simulation.ranges import Range

Point = tuple[int, ...]

#: Where a size has no step of its own, the particle swarm divides its range into at least this many steps.
_FINE_STEPS = 1000


class Axis(NamedTuple):
    """The sizes tried for one component: `points` of them, in equal steps from the lowest, ending at the highest."""

    plant: Sized
    lowest: float
    highest: float
    step: float
    points: int
    derived: bool
    #: The only sizes allowed, in rising order, where the plant is chosen from a list. There is then no step.
    listed: tuple[float, ...] = ()
    #: A size that takes the place of the step nearest to it, so that it can be tried exactly.
    anchor: float | None = None

    def size(self, index: int) -> float:
        if self.listed:
            return self.listed[index]
        if self.anchor is not None and index == self.nearest(self.anchor):
            return self.anchor
        return min(float(f"{self.lowest + index * self.step:.14g}"), self.highest)

    def nearest(self, size: float) -> int:
        if self.listed:
            return min(range(self.points), key=lambda index: abs(self.listed[index] - size))
        return min(max(round((size - self.lowest) / self.step), 0), self.points - 1)


def checked_steps(free: Sequence[Sized], typed: Mapping[str, float]) -> dict[str, float]:
    plants, steps, problems = {plant.name: plant for plant in free}, {}, []
    for key, step in typed.items():
        place = f"step of {key}"
        if (name := find(key, plants)) is None:
            problems.append(Problem(place, f"{key!r} is not a component whose size is open.", suggest(key, plants)))
        elif not (isinstance(step, int | float) and 0 < step < math.inf):
            fix = f"Give the {plants[name].size_unit} between one size and the next."
            problems.append(Problem(place, f"{show(step)} is not a number above zero.", fix))
        elif plants[name].size_options:
            problems.append(Problem(place, f"{name} is chosen from a list of sizes.", "Leave its step out."))
        elif (unit := plants[name].unit_size) and not math.isclose(step / unit, round(step / unit)):
            problems.append(
                Problem(place, f"{step:g} is not a whole number of units.", f"Give a multiple of {unit:g}.")
            )
        else:
            steps[name] = float(step)
    if problems:
        raise InputError(problems)
    return steps


def fine_axes(ranges: Sequence[Range], steps: Mapping[str, float]) -> list[Axis]:
    """The axes for the particle swarm. Each has its stated step, or one unit, or else a step too small to matter."""
    return [
        _axis(each, steps.get(each.plant.name) or each.plant.unit_size or _fine_step(each.highest - each.lowest))
        for each in ranges
    ]


def grid_axes(ranges: Sequence[Range], steps: Mapping[str, float], designs: int) -> list[Axis]:
    """The axes for a grid search. Sizes with no stated step get round ones, so that the grid fits the design count."""
    axes = fine_axes(ranges, steps)
    stated = [axis for axis in axes if axis.plant.name in steps or axis.listed]
    unstated = sorted((n for n, axis in enumerate(axes) if axis not in stated), key=lambda n: axes[n].points)
    room = designs / count(stated)
    for done, number in enumerate(unstated):
        points, fine = max(math.floor(room ** (1 / (len(unstated) - done)) + 1e-9), 2), axes[number]
        if fine.points > points:
            least, unit = (fine.highest - fine.lowest) / (points - 1), fine.plant.unit_size
            axes[number] = _axis(ranges[number], math.ceil(least / unit - 1e-9) * unit if unit else _round_up(least))
        room /= axes[number].points
    if (total := count(axes)) > designs:
        message = f"the grid has {total:,} designs, and at most {designs:,} may be tried."
        raise InputError([Problem("designs", message, "Take larger steps, allow more designs, or use the swarm.")])
    return axes


def count(axes: Sequence[Axis]) -> int:
    return math.prod(axis.points for axis in axes)


def _axis(span: Range, step: float) -> Axis:
    plant, lowest, highest = span.plant, span.lowest, span.highest
    if plant.size_options:
        on_sale = sorted({plant.existing + size for size in (0.0, *plant.size_options)})
        cap = math.inf if span.derived else highest
        listed = tuple(size for size in on_sale if lowest * (1 - 1e-9) <= size <= cap * (1 + 1e-9))
        return Axis(plant, listed[0], listed[-1], math.nan, len(listed), False, listed)
    if unit := plant.unit_size:
        lowest = plant.existing + unit * math.ceil((lowest - plant.existing) / unit - 1e-9)
        highest = max(plant.existing + unit * math.floor((highest - plant.existing) / unit + 1e-9), lowest)
    if span.derived:
        highest = lowest + step * max(math.ceil((span.highest - lowest) / step - 1e-9), 1)
    return Axis(plant, lowest, highest, step, math.ceil((highest - lowest) / step - 1e-9) + 1, span.derived)


def _fine_step(width: float) -> float:
    return 10.0 ** math.floor(math.log10(width / _FINE_STEPS)) if width > 0 else 1.0


def _round_up(step: float) -> float:
    """Rounds to two significant digits."""
    scale = 10.0 ** (math.floor(math.log10(step)) - 1)
    return float(f"{math.ceil(step / scale - 1e-9) * scale:.2g}")
