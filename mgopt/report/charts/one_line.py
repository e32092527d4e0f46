"""A one-line diagram as SVG that needs no script or style sheet.

The buses are upright bars in the middle. Sources stand on the left and loads on the right, one to a row, so the diagram
grows downward and its text keeps its size. A dot marks a connection, and a wire passes behind any other bus.
"""

from __future__ import annotations

import unicodedata
from dataclasses import dataclass

from mgopt.instance.buses import AC, DC, Bus
from mgopt.report.charts.colours import ACCENT, INK, MUTED, shade, sheet_colours
from mgopt.report.content.one_line import Node, OneLine, merged
from mgopt.report.formatting import NEGLIGIBLE, capitalised, plain, rounded
from mgopt.report.page import render_part

#: In pixels, as printed on A4.
WIDTH, _BOX_WIDTH = 680, 186
_TOP, _ROW_GAP, _LINE, _WIRE_GAP, _BUS_GAP, _BUSES_WIDTH = 22, 7, 13, 17, 52, 110
#: With more components than this, those of one kind are drawn as one.
_MOST_NODES = 12
_TITLE_CHARACTERS, _DETAIL_CHARACTERS = 20, 26
_CARRIER_COLOURS = {"heat": "#c4541c"}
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
    "": "M12 4v15M6 13l6 6l6-6",
}
_SQUARE = "M4 4h16v16H4z"


@dataclass(frozen=True)
class _Bar:
    x: float
    label: str
    colour: str
    unit: str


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


def one_line_svg(system: OneLine) -> str:
    """The diagram as an `svg` element, with every name escaped."""
    nodes = merged(list(system.nodes)) if len(system.nodes) > _MOST_NODES else list(system.nodes)
    bars, sides = _bars(system.buses), _sides(nodes)
    colours = sheet_colours(node.sheet for node in nodes if node.sheet) | {"Load": INK, "HeatLoad": "#8c2f1b"}
    heights = [sum(_height(node) + _ROW_GAP for node in side) for side in sides]
    boxes: list[_Box] = []
    wires: list[_Wire] = []
    for side, height, toward in zip(sides, heights, (1, -1), strict=True):
        x, y = 1 if toward > 0 else WIDTH - _BOX_WIDTH - 1, _TOP + (max(heights) - height) / 2
        for node in side:
            colour, symbol = colours.get(node.sheet, MUTED), _SYMBOLS.get(node.sheet, _SQUARE)
            boxes.append(_Box(x, y, _height(node), node.title, _lines(node), symbol, colour, shade(colour, 0.9)))
            first = y + _height(node) / 2 - _WIRE_GAP * (len(node.wires) - 1) / 2 + 3
            for number, wire in enumerate(node.wires):
                bar = bars[wire.bus]
                level = _clear_of(wires, first + number * _WIRE_GAP, bar) if toward < 0 else first + number * _WIRE_GAP
                label = f"{rounded(wire.per_year)} {bar.unit}" if wire.per_year else "idle"
                wires.append(_Wire(x + _BOX_WIDTH * (toward > 0), level, toward, bar, wire.gives, label))
            y += _height(node) + _ROW_GAP
    layout = {"width": WIDTH, "height": _TOP + max(heights), "top": _TOP, "box_width": _BOX_WIDTH, "line": _LINE}
    return render_part("one_line.svg", bars=list(bars.values()), boxes=boxes, wires=wires, **layout)


def _bars(buses: tuple[Bus, ...]) -> dict[str, _Bar]:
    """DC is nearest the sources, and other carriers are nearest the loads."""
    ordered = sorted(buses, key=lambda bus: (not bus.electric, bus.name == AC))
    gap = min(_BUS_GAP, _BUSES_WIDTH / max(len(ordered) - 1, 1))
    bars = {}
    for number, bus in enumerate(ordered):
        label = f"{bus.name.upper()} bus" if bus.name in (AC, DC) else _fitted(capitalised(bus.name), 9)
        colour = INK if bus.name == AC else ACCENT if bus.electric else _CARRIER_COLOURS.get(bus.name, "#6b7a2e")
        bars[bus.name] = _Bar(WIDTH / 2 + gap * (number - (len(ordered) - 1) / 2), label, colour, bus.carrier.unit)
    return bars


def _sides(nodes: list[Node]) -> tuple[list[Node], list[Node]]:
    """Plant that both gives and takes goes to whichever side is shorter. The grid counts as a source."""
    left = [node for node in nodes if node.sheet == "Grid" or all(wire.gives for wire in node.wires)]
    right = [node for node in nodes if node not in left and not any(wire.gives for wire in node.wires)]
    for node in [node for node in nodes if node not in left and node not in right]:
        min(right, left, key=lambda side: sum(map(_height, side))).append(node)
    return left, right


def _clear_of(wires: list[_Wire], level: float, bar: _Bar) -> float:
    """A level for a wire from the right, at which it does not run into one from the left on its way to the bar."""
    near = [wire.y for wire in wires if wire.toward > 0 and wire.bar.x > bar.x and abs(wire.y - level) < 6]
    return near[0] + (6 if level >= near[0] else -6) if near else level


def _height(node: Node) -> float:
    return max(36, _LINE * len(_lines(node)) + 10, _WIRE_GAP * len(node.wires) + 4)


def _lines(node: Node) -> list[str]:
    details = []
    if node.size is not None:
        size, is_new = f"{rounded(node.size)} {node.unit}", node.size - node.existing > NEGLIGIBLE
        old = f", {rounded(node.existing)} existing" if is_new else ", existing"
        details.append(size + old * (node.existing > 0))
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
