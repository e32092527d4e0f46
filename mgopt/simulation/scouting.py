"""Widens the derived size ranges, because a controller may need far larger sizes than the optimiser does."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from mgopt.profiles.site import Site
from mgopt.simulation.lattice import Axis, Point, fine_axes
from mgopt.simulation.ranges import Range
from mgopt.simulation.swarm import fly
from mgopt.simulation.trials import Later, Trials
from mgopt.solver.control import Control

_ROUNDS, _MOST_DESIGNS = 4, 400
#: A derived range is doubled when the best size lies beyond this share of it.
_NEAR_TOP = 0.8


def widened(
    site: Site, strategy: str, ranges: list[Range], designs: int, control: Control, later: Later
) -> list[Range]:
    """Runs short particle swarms, widening the ranges until the best design lies well within each derived one."""
    hurried = replace(control.quietly(), deadline=control.deadline - min(control.seconds_left / 2, 1e9))
    for _ in range(_ROUNDS if any(span.derived for span in ranges) else 0):
        control.tell("Checking that the ranges are wide enough")
        axes = fine_axes(ranges, {})
        scouts = Trials(site, strategy, axes, min(designs, _MOST_DESIGNS), hurried, later)
        fly(scouts, starts(ranges, axes), seed=0)
        if not scouts.scores:
            break
        sizes = [axis.size(index) for axis, index in zip(axes, scouts.best, strict=True)]
        tight = [
            axis.derived and size > _NEAR_TOP * span.highest
            for axis, span, size in zip(axes, ranges, sizes, strict=True)
        ]
        ranges = [
            span._replace(highest=span.highest * (2 if doubles else 1), guess=size)
            for span, size, doubles in zip(ranges, sizes, tight, strict=True)
        ]
        if not any(tight):
            break
    return ranges


def starts(ranges: Sequence[Range], axes: Sequence[Axis]) -> list[Point]:
    """The best guess so far, and the largest design, which is the likeliest to serve the load."""
    guess = tuple(axis.nearest(span.guess or span.lowest) for span, axis in zip(ranges, axes, strict=True))
    return [guess, tuple(axis.points - 1 for axis in axes)]
