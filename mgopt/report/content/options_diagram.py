"""The one-line diagram of a site that is not yet solved: every option, with no sizes chosen and no flows."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from mgopt.instance.buses import AC, buses_named
from mgopt.instance.components import Line, Sized
from mgopt.instance.grid import Grid
from mgopt.model.build import first_year
from mgopt.model.conversion import ConversionTechnology
from mgopt.model.formulation import Operation
from mgopt.model.technologies import technologies
from mgopt.model.technology import Technology
from mgopt.profiles.calendar import Calendar
from mgopt.profiles.site import Site
from mgopt.report.content.names import component_title
from mgopt.report.content.one_line import Branch, Node, OneLine, Wire, with_extras


def options_diagram(site: Site) -> OneLine:
    project = site.instance.project
    one_day = Site(site.instance, Calendar(project.year, project.timestep_minutes, 1))
    year, nodes, branches = first_year(one_day).years[0], {}, []
    parts = {part.spec.key: part for part in technologies(one_day)}
    for key, part in parts.items():
        plant, title = part.spec, component_title(key, part.spec.sheet)
        if isinstance(plant, Line):
            branches.append(
                Branch(title, plant.size, dict.fromkeys((plant.from_bus, plant.to_bus), math.nan), math.nan)
            )
        elif isinstance(plant, Sized):
            nodes[key] = Node(
                title, plant.sheet, tuple(_wires(part, year)), plant.size, plant.size_unit, plant.existing
            )
        else:
            nodes[key] = Node(title, plant.sheet, tuple(_wires(part, year)))
    drawn = with_extras(nodes, {key: part.spec for key, part in parts.items()})
    buses = [
        *(wire.bus for node in drawn for wire in node.wires),
        *(bus for each in branches for bus in each.arriving_kwh),
    ]
    return OneLine(tuple(buses_named(buses)), tuple(drawn), tuple(branches))


def _wires(part: Technology[Any], year: Operation) -> Iterator[Wire]:
    """A conversion names its buses in its links. For anything else, the roles of its flows tell the directions."""
    if isinstance(part, ConversionTechnology):
        ends = [(bus, gives) for link in part.links for bus, gives in ((link.source, False), (link.target, True))]
    else:
        roles = {flow.role for flow, _ in year.flows if flow.component == part.spec.key}
        own = buses_named(bus for key, bus, _ in year.bus_flows if key == part.spec.key)
        ends = [(bus.name, True) for bus in own if bus.supply_role in roles]
        ends += [(bus.name, False) for bus in own if roles & {bus.use_role, "load"}]
        ends = [(AC, True)] if isinstance(part.spec, Grid) and not ends else ends
    return (Wire(bus, gives, math.nan) for bus, gives in dict.fromkeys(ends) if bus)
