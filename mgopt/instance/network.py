"""Which buses a site has, and which of them are joined."""

from __future__ import annotations

from collections.abc import Iterable

from mgopt.instance.buses import AC, DC
from mgopt.instance.components import Component, Line
from mgopt.instance.instance import Instance


def buses_of(part: Component) -> dict[str, str]:
    """By attribute, the electric buses that a component's cells name."""
    return {name: getattr(part, name) for name, parameter in part.parameters().items() if parameter.kind == "bus"}


def named_buses(instance: Instance) -> list[str]:
    """The electric buses other than AC and DC, in order of name."""
    return sorted({bus for part in instance.components for bus in buses_of(part).values()} - {AC, DC})


def reached(starts: Iterable[str], arcs: Iterable[tuple[str, str]]) -> set[str]:
    """These buses, and all that can be reached from them. Each arc leads from its first bus to its second."""
    found, arcs = set(starts), list(arcs)
    while more := {target for source, target in arcs if source in found} - found:
        found |= more
    return found


def joined(buses: Iterable[str], lines: Iterable[Line]) -> set[str]:
    """These buses, and all that the lines or a converter join to them."""
    ends = [(AC, DC), *((line.from_bus, line.to_bus) for line in lines)]
    return reached(buses, [*ends, *((target, source) for source, target in ends)])


def looped_lines(instance: Instance) -> list[Line]:
    """The lines that are part of a loop, because other lines join the same two buses."""
    lines = instance.all(Line)
    return [each for each in lines if each.to_bus in joined([each.from_bus], (x for x in lines if x is not each))]
