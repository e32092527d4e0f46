"""The cost with a grid extension against its length, and the island's cost that it crosses."""

from __future__ import annotations

from mgopt.report.charts.chart import Chart, Key, trace
from mgopt.report.charts.colours import ACCENT, HUES, PRICE
from mgopt.report.content.design import in_currency
from mgopt.results.result import Result

_HEIGHT = 130


def distance_chart(result: Result) -> Chart | None:
    """None unless both sides have a cost to draw."""
    choice = result.grid_extension
    if choice is None or choice.island_npc is None or len(choice.grid_npc_by_km) < 2:
        return None
    km, npc = map(list, zip(*choice.grid_npc_by_km, strict=True))
    keys = [Key("With the line", ACCENT, line=True), Key("Off the grid", HUES[1], line=True), Key("This design", PRICE)]
    marker = {"type": "scatter", "mode": "markers", "marker": {"color": PRICE, "size": 9}}
    data = [
        trace(keys[0], x=km, y=npc),
        trace(keys[1], x=[0.0, max(km[-1], choice.km)], y=[choice.island_npc] * 2),
        trace(keys[2], x=[choice.km], y=[result.npc]) | marker,
    ]
    layout = {"xaxis": {"ticksuffix": " km"}, "hovermode": "closest", "margin": {"l": 48, "r": 16, "t": 4, "b": 22}}
    return Chart(in_currency("Net present cost by distance to the grid", result), data, layout, keys, _HEIGHT)
