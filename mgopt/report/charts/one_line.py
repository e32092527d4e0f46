"""A one-line diagram as SVG that needs no script or style sheet.

The buses are upright bars in the middle. Sources stand on the left and loads on the right, one to a row, so the diagram
grows downward and its text keeps its size. A dot marks a connection, and a wire passes behind any other bus.
Each named bus has a panel of its own below that of the AC bus, and a line is a thick wire from one bar to another.
"""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from mgopt.instance.buses import AC, DC, Bus, bus_named
from mgopt.report.charts.colours import ACCENT, INK, MUTED, shade, sheet_colours
from mgopt.report.content.one_line import Branch, Node, OneLine, merged
from mgopt.report.formatting import NEGLIGIBLE, capitalised, plain, rounded
from mgopt.report.page import render_part

#: In pixels, as printed on A4.
WIDTH, _BOX_WIDTH = 680, 186
_TOP, _ROW_GAP, _LINE, _WIRE_GAP, _BUS_GAP, _BUSES_WIDTH = 22, 7, 13, 17, 52, 104
#: With more components than this, those of one kind are drawn as one.
_MOST_NODES = 12
_TITLE_CHARACTERS, _DETAIL_CHARACTERS = 20, 26
_JUMPER, _LANE_GAP = 28, 36
_BUS_COLOURS, _CARRIER_COLOURS = {AC: INK, DC: ACCENT}, {"heat": "#c4541c"}
#: For named buses.
_HUES = ("#93674c", "#1f7f70", "#6c4fa8", "#b0485f", "#2f74b5")
#: By sheet: a path within a square of 24 pixels. Any other sheet gets a plain square.
_SYMBOLS = {
    "PV": "M5 6h16l-3 12H2zM3.5 12h16M10.3 6l-3 12M15.7 6l-3 12",
    "Wind": "M12 10v12M8 22h8M12 10V1M12 10l8 4.5M12 10l-8 4.5",
    "Generator": "M2 12a10 10 0 1 0 20 0a10 10 0 1 0-20 0M6 12q3-7 6 0t6 0",
    "Battery": "M2 7h17v10H2zM19 10h3v4h-3M6 10v4M10 10v4M14 10v4",
    "Grid": "M7 22l5-20l5 20M4 7h16M6 12h12M9.5 12L17 22M14.5 12L7 22",
    "Converter": "M3 3h18v18H3zM3 21L21 3M6 7h6M6 10h6M12 16q1.75-4 3.5 0t3.5 0",
    "Load": "M2 12l10-9l10 9M5 10v11h14V10M10 21v-6h4v6",
    "Deferrable": "M3 12a9 9 0 1 0 18 0a9 9 0 1 0-18 0M12 6v6l4 3",
    "Boiler": "M12 2c1 5 7 7 7 13a7 7 0 0 1-14 0c0-3 2-4 3-7c1 1 1 2 2 3c2-3 2-6 2-9z",
    "HeatLoad": "M6 3q-4 4.5 0 9t0 9M12 3q-4 4.5 0 9t0 9M18 3q-4 4.5 0 9t0 9",
    "Hydro": "M12 2c3 5 7 8 7 13a7 7 0 0 1-14 0c0-5 4-8 7-13zM8 15q2-2.5 4 0t4 0",
    "Electrolyser": "M3 7v14h18V7M8 2v14M16 2v14M3 11h18",
    "HydrogenTank": "M7 6h10a5 5 0 0 1 0 11H7a5 5 0 0 1 0-11zM7 17v4M17 17v4M12 6V3",
    "FuelCell": "M3 3h18v18H3zM13.5 6L9 12.5h6L10.5 18",
    "HydrogenLoad": "M3 4v14M12 4v14M3 11h9M16 15q2-3 4.5-1q1 2-4.5 7h6",
    "HeatPump": "M3 3h18v18H3zM6 12a6 6 0 1 0 12 0a6 6 0 1 0-12 0M9 7l9 5l-9 5",
    "HeatStore": "M6 6q6-6 12 0v15H6zM8.5 11q1.75-3 3.5 0t3.5 0M8.5 16q1.75-3 3.5 0t3.5 0",
    "": "M12 4v15M6 13l6 6l6-6",
}
_TO_CHOOSE = "size to be chosen"
_SQUARE = "M4 4h16v16H4z"


@dataclass(frozen=True)
class _Bar:
    x: float
    label: str
    colour: str
    unit: str
    #: The panels that it runs through.
    panels: range
    #: Whether its label is set higher, to clear those beside it.
    raised: bool


@dataclass(frozen=True)
class _Box:
    x: float
    y: float
    height: float
    #: In full, for a tooltip, and then as the lines that fit.
    title: str
    lines: list[str]
    symbol: str
    colour: str
    tint: str


@dataclass(frozen=True)
class _Wire:
    #: Where it leaves its box, and the direction from there to its bus: 1 is to the right.
    x: float
    y: float
    toward: int
    bar: _Bar
    gives: bool
    label: str


@dataclass(frozen=True)
class _Jumper:
    """A line, drawn from the bar of an earlier panel to the bar of its own."""

    y: float
    start: _Bar
    end: _Bar
    #: Its name, its size and losses, and the flow each way.
    lines: list[str]


def one_line_svg(system: OneLine) -> str:
    """The diagram as an `svg` element for each panel, so that a page may break between them. Every name is escaped."""
    order = _panel_order(system)
    nodes = merged(list(system.nodes)) if len(system.nodes) > _MOST_NODES else list(system.nodes)

    def panel_of(buses: Iterable[str]) -> int:
        """The panel of the last of these buses. What is on no electric bus comes after them all."""
        homes = [order.index(AC if bus == DC else bus) for bus in buses if bus_named(bus).electric]
        return max(homes, default=len(order) if len(order) > 1 else 0)

    placed = [(panel_of(wire.bus for wire in node.wires), node) for node in nodes]
    joined = [(panel_of(branch.arriving_kwh), branch) for branch in system.branches]
    last = dict(
        sorted(
            [(w.bus, n) for n, node in placed for w in node.wires]
            + [(b, n) for n, each in joined for b in each.arriving_kwh]
        )
    )
    bars = _bars(system.buses, order, last)
    colours = sheet_colours(node.sheet for node in nodes if node.sheet) | {"Load": INK, "HeatLoad": "#8c2f1b"}
    carriers = capitalised(" and ".join(bus.title for bus in system.buses if not bus.electric))
    panels = []
    for number in range(max(last.values(), default=0) + 1):
        home = order[number] if number < len(order) else ""
        heading = capitalised(bus_named(home).label.removeprefix("the ")) if home else carriers
        own, branches = [node for n, node in placed if n == number], [each for n, each in joined if n == number]
        panels.append(_panel(number, home, heading * (home != AC), own, branches, bars, colours))
    return "".join(panels)


def _panel_order(system: OneLine) -> list[str]:
    """The electric buses but DC, depth first from AC, which keeps most lines short."""
    order: list[str] = []
    ranked = [
        AC if bus.name == DC else bus.name for bus in sorted(system.buses, key=lambda bus: bus.rank) if bus.electric
    ]
    waiting = ranked[::-1]
    while waiting:
        if (bus := waiting.pop()) not in order:
            order.append(bus)
            ends = (end for each in system.branches if bus in each.arriving_kwh for end in each.arriving_kwh)
            waiting += sorted(ends, key=ranked.index, reverse=True)
    return order


def _bars(buses: tuple[Bus, ...], order: list[str], last: dict[str, int]) -> dict[str, _Bar]:
    """DC is nearest the sources, and other carriers are nearest the loads. Bars that do not overlap share a lane."""
    lanes: list[list[str]] = []
    for number, name in enumerate(order):
        free = next((lane for lane in lanes if last.get(lane[-1], 0) < number), None)
        lanes.append([name]) if free is None else free.append(name)
    lanes = [[DC]] * (DC in last) + lanes + [[bus.name] for bus in buses if not bus.electric]
    gap = min(_BUS_GAP if len(order) == 1 else _LANE_GAP, _BUSES_WIDTH / max(len(lanes) - 1, 1))
    bars = {}
    for number, name in ((number, name) for number, lane in enumerate(lanes) for name in lane):
        bus, first = bus_named(name), order.index(name) if name in order else 0
        if bus.electric:
            label, colour = (
                (f"{bus.title} bus", _BUS_COLOURS[name]) if name in _BUS_COLOURS else ("", _HUES[first % len(_HUES)])
            )
        else:
            label, colour = _fitted(capitalised(name), 9), _CARRIER_COLOURS.get(name, "#6b7a2e")
        x, raised = WIDTH / 2 + gap * (number - (len(lanes) - 1) / 2), gap < _BUS_GAP and number % 2 == 1
        bars[name] = _Bar(x, label, colour, bus.carrier.unit, range(first, last.get(name, 0) + 1), raised)
    return bars


def _panel(
    number: int,
    home: str,
    heading: str,
    nodes: list[Node],
    branches: list[Branch],
    bars: dict[str, _Bar],
    colours: dict[str, str],
) -> str:
    """One bus with what is on it, under the lines that join it to the buses above."""
    above = 0 if number else _TOP + _LINE * any(bar.raised and bar.label for bar in bars.values())
    jumpers = [_jumper(each, home, bars, above + _JUMPER * (row + 0.5) + 2) for row, each in enumerate(branches)]
    top = above + (_JUMPER * len(jumpers) + 4 if jumpers else _TOP * bool(number))
    sides = _sides(nodes)
    heights = [sum(_height(node) + _ROW_GAP for node in side) for side in sides]
    boxes: list[_Box] = []
    wires: list[_Wire] = []
    for side, height, toward in zip(sides, heights, (1, -1), strict=True):
        x, y = 1 if toward > 0 else WIDTH - _BOX_WIDTH - 1, top + (max(heights) - height) / 2
        for node in side:
            colour, symbol = colours.get(node.sheet, MUTED), _SYMBOLS.get(node.sheet, _SQUARE)
            boxes.append(_Box(x, y, _height(node), node.title, _lines(node), symbol, colour, shade(colour, 0.9)))
            first = y + _height(node) / 2 - _WIRE_GAP * (len(node.wires) - 1) / 2 + 3
            first += _clearance(wires, first, [bars[wire.bus] for wire in node.wires]) if toward < 0 else 0
            for row, wire in enumerate(node.wires):
                bar, level = bars[wire.bus], first + row * _WIRE_GAP
                label = f"{rounded(wire.per_year)} {bar.unit}" if wire.per_year else "idle"
                label = "" if math.isnan(wire.per_year) else label
                wires.append(_Wire(x + _BOX_WIDTH * (toward > 0), level, toward, bar, wire.gives, label))
            y += _height(node) + _ROW_GAP

    height, spans = top + max(heights), []
    for name, bar in ((name, bar) for name, bar in bars.items() if number in bar.panels):
        joints = [each.y for each in jumpers if each.start is bar] + [each.y for each in wires if each.bar is bar]
        ends_here = number == bar.panels[-1] and name != home and joints and number
        start = 0 if number > bar.panels[0] else 6 if number else above - 6
        bottom = height - _ROW_GAP * bool(heading and number == bar.panels[-1])
        spans.append((bar, start, max(joints) if ends_here else bottom))
    return render_part(
        "one_line.svg",
        **{"width": WIDTH, "height": height, "box_width": _BOX_WIDTH, "line": _LINE, "is_first": not number},
        **{"heading": _fitted(heading, 38), "heading_y": 19 if jumpers else top - 7},
        **{"heading_colour": bars[home].colour if home in bars else INK, "text_x": (WIDTH + _BUSES_WIDTH) / 2 + 12},
        **{"spans": spans, "boxes": boxes, "wires": wires, "jumpers": jumpers},
    )


def _jumper(branch: Branch, home: str, bars: dict[str, _Bar], y: float) -> _Jumper:
    (other,) = branch.arriving_kwh.keys() - {home}
    come, gone = (rounded(branch.arriving_kwh[bus]) for bus in (home, other))
    name = branch.title
    if len(name) > _TITLE_CHARACTERS and name.startswith("Line ("):
        name = name.removeprefix("Line (").removesuffix(")")
    lines = [
        _fitted(name, _TITLE_CHARACTERS),
        f"{rounded(branch.size_kw)} kW, loses {rounded(branch.lost_kwh)} kWh",
        f"{come} kWh from {_fitted(bus_named(other).title, 16)}, {gone} kWh back",
    ]
    if math.isnan(branch.lost_kwh):
        lines[1:] = [_TO_CHOOSE if branch.size_kw is None else f"{rounded(branch.size_kw)} kW", ""]
    return _Jumper(y, bars[other], bars[home], lines)


def _sides(nodes: list[Node]) -> tuple[list[Node], list[Node]]:
    """Plant that both gives and takes goes to whichever side is shorter. The grid counts as a source."""
    left = [node for node in nodes if node.sheet == "Grid" or all(wire.gives for wire in node.wires)]
    right = [node for node in nodes if node not in left and not any(wire.gives for wire in node.wires)]
    for node in [node for node in nodes if node not in left and node not in right]:
        min(right, left, key=lambda side: sum(map(_height, side))).append(node)
    return left, right


def _clearance(wires: list[_Wire], first: float, bars: list[_Bar]) -> int:
    """How far to shift a box's wires from the right, so that none runs into one from the left on its way to a bar."""
    apart = [
        wire.y - first - row * _WIRE_GAP
        for row, bar in enumerate(bars)
        for wire in wires
        if wire.toward > 0 and wire.bar.x > bar.x
    ]
    return max(sorted(range(-9, 8), key=abs), key=lambda shift: min([6, *(abs(each - shift) for each in apart)]))


def _height(node: Node) -> float:
    return max(36, _LINE * len(_lines(node)) + 10, _WIRE_GAP * len(node.wires) + 4)


def _lines(node: Node) -> list[str]:
    details = []
    if node.size is not None:
        size, is_new = f"{rounded(node.size)} {node.unit}", node.size - node.existing > NEGLIGIBLE
        old = f", {rounded(node.existing)} existing" if is_new else ", existing"
        details.append(size + old * (node.existing > 0))
    elif node.unit:
        details += [_TO_CHOOSE, *[f"{rounded(node.existing)} {node.unit} existing"] * (node.existing > 0)]
    details += [f"+ {extra}" for extra in node.extras]
    title = node.title
    if len(title) > _TITLE_CHARACTERS and title.endswith(")") and " (" in title:
        title, _, name = title.removesuffix(")").partition(" (")
        details.insert(0, name)
    return [_fitted(title, _TITLE_CHARACTERS), *(_fitted(detail, _DETAIL_CHARACTERS) for detail in details)]


def _fitted(text: str, characters: int) -> str:
    """Shortens text in the middle, since names often differ only at the end. A wide character counts as two."""

    def width(words: str) -> int:
        return sum(1 + (unicodedata.east_asian_width(each) in "WF") for each in words)

    text = shown = plain(text)
    kept = min(len(text), characters)
    while width(shown) > characters:
        kept -= 1
        shown = f"{text[: kept - kept // 2]}…{text[len(text) - kept // 2 :]}"
    return shown
