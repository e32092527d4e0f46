"""Lines between electric buses. This is a transport model: flows have limits and losses, and there are no voltages."""

from __future__ import annotations

from mgopt.instance.components import Line
from mgopt.model.conversion import ConversionTechnology, Link


class LineTechnology(ConversionTechnology[Line], spec=Line):
    @property
    def links(self) -> tuple[Link, ...]:
        """The size limits the power sent, so the power that arrives is at most the efficiency times the size."""
        line, share = self.spec, self.spec.efficiency
        ends = ("forward", line.from_bus, line.to_bus), ("backward", line.to_bus, line.from_bus)
        return tuple(
            Link(source, target, share, share, f"{way}_kw", f"{way}_capacity", f"{line.name} to {target}")
            for way, source, target in ends
        )
