"""What a one-line diagram shows: the buses, the plant on them, and a year's flow through each connection."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from mgopt.accounting.survival import site_of
from mgopt.instance.buses import AC, BUSES, Bus, buses_named
from mgopt.instance.components import Line
from mgopt.instance.parameters import ParameterTable
from mgopt.model.conversion import ConversionTechnology
from mgopt.model.storage import StorageTechnology
from mgopt.model.technologies import technologies
from mgopt.model.technology import Technology
from mgopt.report.content.names import component_name, component_title, kind_name
from mgopt.report.formatting import NEGLIGIBLE, capitalised, rounded
from mgopt.results.result import Result

#: By the role of an electric flow: whether it is given or taken, and the sign with which it counts.
_ELECTRIC = {"supply": (True, 1), "loss": (True, -1), "use": (False, 1), "load": (False, 1), "unmet": (False, -1)}
#: A flow below this share of the largest is not drawn.
_SLIVER = 1e-5


@dataclass(frozen=True)
class Wire:
    bus: str
    #: Whether the flow is given to the bus, or taken from it.
    gives: bool
    #: In the unit of the bus's carrier. NaN where the site is not yet solved.
    per_year: float


@dataclass(frozen=True)
class Node:
    title: str
    #: The sheet that it is on, which picks its symbol and colour.
    sheet: str
    wires: tuple[Wire, ...]
    size: float | None = None
    unit: str = ""
    existing: float = 0.0
    #: Plant that belongs to it and is on no bus, such as a battery's power rating or an engine's digester.
    extras: tuple[str, ...] = ()


@dataclass(frozen=True)
class Branch:
    """A line between two buses."""

    title: str
    size_kw: float | None
    #: By the bus at each end: the energy that arrives there in a year.
    arriving_kwh: dict[str, float]
    lost_kwh: float


@dataclass(frozen=True)
class OneLine:
    buses: tuple[Bus, ...]
    nodes: tuple[Node, ...]
    branches: tuple[Branch, ...] = ()


def one_line(result: Result) -> OneLine:
    """The system in its first year. Options that were not built are left out, and every bus balances."""
    site = site_of(result.instance, result.dispatch)
    parts = {part.spec.key: part for part in technologies(site)}
    wires = {key: list(_wires(result, part, site.calendar.weight_hours)) for key, part in parts.items()}
    least = _SLIVER * max((wire.per_year for own in wires.values() for wire in own), default=0.0)
    built = {key for key in parts if result.sizes.get(key, 1.0) > NEGLIGIBLE}
    lines = {
        line.key: _node(result, line, tuple(wires[line.key])) for line in site.instance.all(Line) if line.key in built
    }
    found = {
        key: _node(result, parts[key].spec, _in_use(own, least) if own else ())
        for key, own in wires.items()
        if key in built and key not in lines
    }
    nodes = with_extras(found, {key: part.spec for key, part in parts.items()})
    drawn = [*nodes, *lines.values()]
    buses = buses_named(wire.bus for node in drawn for wire in node.wires)
    branches = (_branch(line, least) for line in lines.values())
    losses = "Distribution losses" if lines else "Line losses"
    return OneLine(tuple(buses), (*nodes, *_surpluses(buses, drawn, least, losses)), tuple(branches))


def with_extras(nodes: Mapping[str, Node], specs: Mapping[str, ParameterTable]) -> list[Node]:
    """Plant that is on no bus is listed with the component that it serves, if there is one."""
    drawn = {key: node for key, node in nodes.items() if node.wires}
    for key, own in ((key, node) for key, node in nodes.items() if node.unit and not node.wires):
        if host := next((other for other in drawn if _related(specs[key], specs[other])), None):
            extra = component_name(key) + (f" {rounded(own.size)} {own.unit}" if own.size is not None else "")
            drawn[host] = replace(drawn[host], extras=(*drawn[host].extras, extra))
        else:
            drawn[key] = own
    return list(drawn.values())


def _wires(result: Result, part: Technology[ParameterTable], weight_hours: float) -> Iterator[Wire]:
    """A conversion names its buses in its links. For anything else, the roles of its flows tell them."""
    key, totals = part.spec.key, defaultdict[tuple[str, bool], float](float)
    if isinstance(part, ConversionTechnology):
        for link in part.links:
            output = result.dispatch[f"{key}.{link.output}"].to_numpy()
            if link.source:
                totals[link.source, False] += float(np.sum(output / link.efficiency))
            totals[link.target, True] += float(output.sum())
    else:
        electric = part.bus.name if isinstance(part, StorageTechnology) else getattr(part.spec, "bus", AC)
        places = {role: (electric, gives, sign) for role, (gives, sign) in _ELECTRIC.items()}
        for bus in (bus for bus in BUSES.values() if not bus.electric):
            places |= {bus.supply_role: (bus.name, True, 1), bus.use_role: (bus.name, False, 1)}
        for flow in result.flows:
            if flow.component == key and flow.role in places:
                name, gives, sign = places[flow.role]
                totals[name, gives] += sign * float(result.dispatch[flow.column].sum())
    return (Wire(name, gives, total * weight_hours) for (name, gives), total in totals.items())


def _in_use(wires: list[Wire], least: float) -> tuple[Wire, ...]:
    """Plant that stands idle all year is still connected."""
    return tuple(wire for wire in wires if wire.per_year > least) or (replace(wires[0], per_year=0.0),)


def _node(result: Result, spec: ParameterTable, wires: tuple[Wire, ...]) -> Node:
    title = component_title(spec.key, spec.sheet)
    if spec.key not in result.plant.index:
        return Node(title, spec.sheet, wires)
    row = result.plant.to_dict("index")[spec.key]
    return Node(title, spec.sheet, wires, float(row["size"]), row["unit"], float(row["existing"]))


def _branch(line: Node, least: float) -> Branch:
    arriving = {wire.bus: wire.per_year * (wire.per_year > least) for wire in line.wires if wire.gives}
    lost = sum(-wire.per_year if wire.gives else wire.per_year for wire in line.wires)
    return Branch(line.title, line.size or 0.0, arriving, lost * any(arriving.values()))


def _related(one: ParameterTable, other: ParameterTable) -> bool:
    """Whether either has a cell that names the other."""
    return any(
        parameter.refers_to == target.sheet and getattr(source, attribute) == target.key
        for source, target in ((one, other), (other, one))
        for attribute, parameter in source.parameters().items()
    )


def _surpluses(buses: list[Bus], nodes: list[Node], least: float, losses: str) -> Iterator[Node]:
    """What is given to a bus and taken by no component is lost in distribution, or vented."""
    for bus in buses:
        own = [wire for node in nodes for wire in node.wires if wire.bus == bus.name]
        surplus = sum(wire.per_year if wire.gives else -wire.per_year for wire in own)
        if surplus > 10 * least:
            title = losses if bus.electric else f"Vented {bus.label}"
            yield Node(title, "", (Wire(bus.name, False, surplus),))


def merged(nodes: list[Node]) -> list[Node]:
    """One node for each sheet and set of buses, for a system with too many parts to draw singly."""
    groups: dict[tuple[str, frozenset[str]], list[Node]] = defaultdict(list)
    for node in nodes:
        groups[node.sheet or node.title, frozenset(wire.bus for wire in node.wires)].append(node)
    return [group[0] if len(group) == 1 else _sum_of(group) for group in groups.values()]


def _sum_of(group: list[Node]) -> Node:
    totals: dict[tuple[str, bool], float] = defaultdict(float)
    for wire in (wire for node in group for wire in node.wires):
        totals[wire.bus, wire.gives] += wire.per_year
    return replace(
        group[0],
        title=f"{capitalised(kind_name(group[0].sheet))} ({len(group)} parts)",
        wires=tuple(Wire(bus, gives, total) for (bus, gives), total in totals.items()),
        size=None if group[0].size is None else sum(node.size or 0.0 for node in group),
        existing=sum(node.existing for node in group),
        extras=tuple(extra for node in group for extra in node.extras),
    )
