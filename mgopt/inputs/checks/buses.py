"""Checks that lines join real buses, that every demand can be supplied, and that all plant has something to serve."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from mgopt.inputs.checks.review import Review
from mgopt.inputs.tables.draft import is_enabled
from mgopt.inputs.tables.values import Refused, coerce
from mgopt.instance import components as sheets
from mgopt.instance.buses import AC, DC, HEAT, HYDROGEN, bus_named, buses_named
from mgopt.instance.components import COMPONENT_SHEETS, Component, Converter, Generator, Line
from mgopt.instance.names import closest
from mgopt.instance.network import buses_of, joined, named_buses, reached

#: By kind of demand: the cell that states it.
_DEMANDS = {
    sheets.Load: "demand_kw",
    sheets.Deferrable: "energy_kwh_per_day",
    sheets.HeatLoad: "demand_kw",
    sheets.HydrogenLoad: "demand_kg_per_hour",
}
#: By carrier: how to supply it, and how to give it a use.
_FIXES = {
    HEAT: (
        "Add or enable a Boiler or a HeatPump, or give a generator heat_kwh_per_kwh",
        "Add one on the HeatLoad sheet",
    ),
    HYDROGEN: ("Add or enable an Electrolyser", "Add a HydrogenLoad, or add or enable a FuelCell"),
}


class _Ends(NamedTuple):
    """The buses that a component takes from and gives to. A store has the same bus on both sides."""

    takes: tuple[str, ...] = ()
    gives: tuple[str, ...] = ()


def _ends(part: Component) -> _Ends | None:
    """Returns None for a sheet that a script has added, since nothing is known of what it does."""
    bus = getattr(part, "bus", AC)
    match part:
        case Line():
            return _Ends((part.from_bus, part.to_bus), (part.from_bus, part.to_bus))
        case Converter():
            return _Ends((AC, DC), (AC, DC))
        case sheets.Renewable() | sheets.Hydro() | Generator():
            return _Ends(gives=(bus, HEAT) if part.gives_heat else (bus,))
    known: dict[type[Component], _Ends] = {
        sheets.Load: _Ends((bus,)),
        sheets.Deferrable: _Ends((bus,)),
        sheets.Battery: _Ends((bus,), (bus,)),
        sheets.HeatLoad: _Ends((HEAT,)),
        sheets.Boiler: _Ends((), (HEAT,)),
        sheets.HeatPump: _Ends((bus,), (HEAT,)),
        sheets.HeatStore: _Ends((HEAT,), (HEAT,)),
        sheets.HydrogenLoad: _Ends((HYDROGEN,)),
        sheets.Electrolyser: _Ends((bus,), (HYDROGEN,)),
        sheets.HydrogenTank: _Ends((HYDROGEN,), (HYDROGEN,)),
        sheets.FuelCell: _Ends((HYDROGEN,), (bus,)),
    }
    on_no_bus = isinstance(part, sheets.Fuel | sheets.Biogas | sheets.BatteryPower)
    return _Ends() if on_no_bus else known.get(type(part))


def check_buses(review: Review) -> None:
    """Each stage runs only if those before it found no fault, so that one misspelt name gives one message."""
    parts, before = review.instance.components, len(review.findings.problems)
    if not review.intact(*COMPONENT_SHEETS.values()) or not all(review.sound(p, *buses_of(p)) for p in parts):
        return
    for check in (_line_ends, _dead_ends, _direct_current, _main_bus, _supply_and_use, _separate_systems):
        if len(review.findings.problems) == before:
            check(review)


def _line_ends(review: Review) -> None:
    for line in review.instance.all(Line):
        if line.from_bus == line.to_bus:
            message = f"{line.name} would join {line.to_bus} to itself."
            review.error(line, "to_bus", message, "Name the bus at its other end.")
        for attribute in (attribute for attribute, bus in buses_of(line).items() if bus == DC):
            message = "A line cannot end on the dc bus, which only a Converter joins to ac."
            review.error(line, attribute, message, "Type ac, or give the far bus another name.")


def _dead_ends(review: Review) -> None:
    """Finds the buses that hold nothing and lead nowhere. A bus where lines meet need hold nothing."""
    lines = review.instance.all(Line)
    held = {AC, *(getattr(part, "bus", AC) for part in review.instance.components), *_disabled_buses(review)}
    for line in lines:
        for attribute, bus in buses_of(line).items():
            near = {end for each in lines if bus in buses_of(each).values() for end in buses_of(each).values()}
            if bus not in held and len(near) == 2:
                others = [name for name in (AC, *named_buses(review.instance)) if name not in near]
                fix = "The grid is on ac." if bus == "grid" else _likely(review, bus, others, 0.6)
                fix = fix or f"Put a load or plant on it{', or use one of: ' * bool(others)}{', '.join(others)}."
                review.error(line, attribute, f"Nothing is on a bus named {bus}, so {line.name} leads nowhere.", fix)


def _direct_current(review: Review) -> None:
    on_dc, converters = _on(review, DC), review.instance.all(Converter)
    if on_dc and not converters:
        message = f"{' and '.join(part.name for part in on_dc)} on the dc bus would have no converter."
        fix = "Add or enable one on the Converter sheet. Where the site has one bus only, leave bus blank."
        review.error(on_dc[0], "bus", message, fix)
    for converter in () if on_dc else converters:
        message = f"Nothing is on the dc bus, so {converter.name} has no use."
        fix = "Set bus to dc for a load, an array, a turbine or a battery; or disable the converter."
        review.findings.warn(review.entry(converter).place, message, fix)


def _main_bus(review: Review) -> None:
    instance = review.instance
    used = {bus for part in instance.components for bus in buses_of(part).values()}
    if instance.grid is None and not used & {AC, DC}:
        for load in instance.all(sheets.Load)[:1]:
            message = "Nothing is on ac, which is the main bus of every site."
            review.error(load, "bus", message, f"Type ac in every cell that says {load.bus}.")


def _supply_and_use(review: Review) -> None:
    """Follows each carrier forward from the sources and back from the demands, and reports the buses not reached."""
    instance = review.instance
    # Whether a site with no named bus can meet its load is for the solver to say.
    sources = {AC} if instance.grid or not named_buses(instance) else set()
    demands = set(sources)
    described, arcs = [], []
    for part in instance.components:
        if (ends := _ends(part)) is None or not review.sound(part, *{"heat_kwh_per_kwh"} & part.parameters().keys()):
            sources |= {getattr(part, "bus", AC), HYDROGEN, *[HEAT] * (part.gives_heat or ends is not None)}
            demands |= {getattr(part, "bus", AC), HYDROGEN}
            continue
        described.append((part, ends))
        sources.update(() if ends.takes else ends.gives)
        demands.update(() if ends.gives else ends.takes)
        arcs += [(source, target) for source in ends.takes for target in ends.gives]
    backward = [(target, source) for source, target in arcs]
    supplied, useful = reached(sources, arcs), reached(demands, backward)

    plant, seen = [(part, ends) for part, ends in described if not isinstance(part, Line | Converter)], set[str]()
    for bus in buses_named(name for _, ends in plant for name in (*ends.takes, *ends.gives)):
        if bus.name in seen:
            continue
        seen |= (group := joined([bus.name], instance.all(Line)))
        takers = [part for part, ends in plant if group & set(ends.takes)]
        givers = [part for part, ends in plant if group & set(ends.gives)]
        if bus.name not in supplied and takers:
            _unsupplied(review, bus.name, takers)
        elif bus.name not in useful and givers:
            _unused(review, bus.name, givers)
        if bus.electric:  # so that heat and hydrogen are not blamed for the same fault
            supplied, useful = reached(supplied | group, arcs), reached(useful | group, backward)


def _unsupplied(review: Review, carrier_or_bus: str, takers: list[Component]) -> None:
    wanting = [part for part in takers if type(part) in _DEMANDS and review.highest(_demand(part)) > 0]
    part = (wanting or takers)[0]
    if not wanting and type(part) in _DEMANDS:
        return
    if bus_named(carrier_or_bus).electric:
        name = getattr(part, "bus", AC)
        message = f"Nothing can supply {bus_named(name).label}, which {part.name} is on."
        fix = _likely_bus(review, name) or "Add or enable a Line to a bus with supply, or put plant on it."
        tolerated = review.instance.constraints.max_unmet_fraction > 0 if wanting else _switched_off(review)
        (review.warn if tolerated else review.error)(part, "bus", message, fix)
    elif wanting:
        amount = f"{review.highest(_demand(part)):g} {bus_named(carrier_or_bus).carrier.flow_unit}"
        message = f"Up to {amount} of {carrier_or_bus} is wanted, but nothing gives {carrier_or_bus}."
        review.error(part, _DEMANDS[type(part)], message, f"{_FIXES[carrier_or_bus][0]}.")
    else:
        report = review.findings.warn if _switched_off(review) else review.findings.error
        fix = f"{_FIXES[carrier_or_bus][0]}, or disable {part.name}."
        report(review.entry(part).place, f"Nothing gives {carrier_or_bus} for {part.name} to take.", fix)


def _unused(review: Review, carrier_or_bus: str, givers: list[Component]) -> None:
    if bus_named(carrier_or_bus).electric:
        part, name = givers[0], getattr(givers[0], "bus", AC)
        message = f"No load can be reached from {bus_named(name).label}, which {part.name} is on."
        fix = _likely_bus(review, name) or "Add or enable a Line to a bus with load, or put a load on it."
        (review.warn if _switched_off(review) else review.error)(part, "bus", message, fix)
        return
    fix = _FIXES[carrier_or_bus][1]
    for part in givers:
        if isinstance(part, Generator):
            message = f"{part.heat_kwh_per_kwh:g} kWh of heat is recovered, but there is no heat load."
            review.error(part, "heat_kwh_per_kwh", message, f"{fix}, or clear this cell.")
        else:
            off = carrier_or_bus == HYDROGEN and _switched_off(review)
            report = review.findings.warn if off else review.findings.error
            message = f"There is no {carrier_or_bus} load for {part.name} to serve."
            report(review.entry(part).place, message, f"{fix}, or disable {part.name}.")


def _separate_systems(review: Review) -> None:
    """A bus may serve itself with no line. It is worth a warning only if its name looks like a slip."""
    on_lines = {bus for line in review.instance.all(Line) for bus in buses_of(line).values()}
    doubted: set[str] = set()
    for bus in named_buses(review.instance):
        if bus not in on_lines | _disabled_buses(review, Line):
            others = [name for name in (AC, DC, *named_buses(review.instance)) if name not in doubted]
            if fix := _likely(review, bus, [name for name in others if _stem(name) != _stem(bus)], 0.75):
                doubted.add(bus)
                message = f"No line reaches {bus_named(bus).label}, so it is run as a separate system."
                review.warn(_on(review, bus)[0], "bus", message, fix)


def _demand(part: Component) -> float | str:
    return getattr(part, _DEMANDS[type(part)])


def _on(review: Review, bus: str) -> list[Component]:
    return [part for part in review.instance.components if getattr(part, "bus", None) == bus]


def _stem(bus: str) -> str:
    """A name without the number or letter that tells a series apart, as in village_1 and village_2."""
    return re.sub(r"\d+$|_\w$", "#", bus)


def _likely_bus(review: Review, bus: str) -> str:
    """Suggests a name for a bus that is cut off, unless a line names it too."""
    if (
        bus == AC
        or bus in _disabled_buses(review, Line)
        or len(joined([bus], review.instance.all(Line)) - {AC, DC}) > 1
    ):
        return ""
    others = [name for name in (AC, DC, *named_buses(review.instance)) if _stem(name) != _stem(bus)]
    return _likely(review, bus, others, 0.6)


def _likely(review: Review, bus: str, others: Iterable[str], cutoff: float) -> str:
    """Offers the name that `bus` probably misspells, with a cell that holds it, since either cell may be the slip."""
    others, bare = list(others), re.sub(r"^bus_|_?bus$", "", bus)
    match = next((name for name in others if sorted(name) == sorted(bare)), None) or closest(bus, others, cutoff)
    if match in (None, AC, DC):
        return f"Did you mean {match}?" if match else ""
    cells = [(p, attribute) for p in review.instance.components for attribute, b in buses_of(p).items() if b == match]
    return f"Did you mean {match}, as in {review.at(*cells[0])}?"


def _switched_off(review: Review) -> bool:
    """Whether any plant is disabled. What a variant leaves idle that way is only worth a warning."""
    return not all(map(is_enabled, review.draft.components))


def _disabled_buses(review: Review, kind: type[Component] = Component) -> set[str]:
    found = set()
    for entry in review.draft.components:
        for parameter in entry.kind.parameters().values() if issubclass(entry.kind, kind) else ():
            if parameter.kind == "bus" and parameter.name in entry.cells and not is_enabled(entry):
                with suppress(Refused):
                    found.add(coerce(entry.cells[parameter.name].value, parameter, review.instance.project.year))
    return found
