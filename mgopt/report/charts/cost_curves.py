"""A constraint's cost curve, and the sizes along it."""

from __future__ import annotations

from typing import Any

import pandas as pd

from mgopt.report.charts.chart import Chart, Key, Trace, label, trace
from mgopt.report.charts.colours import ACCENT, HUES, PRICE
from mgopt.report.content.cost_curves import Curve
from mgopt.report.content.design import in_currency
from mgopt.results.result import Result

_HEIGHT = 240


def cost_chart(result: Result, curve: Curve) -> Chart:
    keys = [Key("Least cost", ACCENT, line=True), Key("Today", PRICE)]
    today = {"type": "scatter", "mode": "markers", "marker": {"color": PRICE, "size": 11}}
    data = [_line(keys[0], curve.points["npc"]), trace(keys[1], x=[curve.slope.value], y=[result.npc]) | today]
    return Chart(in_currency("Net present cost", result), data, _layout(curve), keys, _HEIGHT)


def size_chart(curve: Curve) -> Chart:
    keys = [Key(heading, HUES[number % len(HUES)], line=True) for number, heading in enumerate(curve.sizes)]
    data = [_line(key, sizes) for key, sizes in zip(keys, curve.sizes.values(), strict=True)]
    return Chart("Sizes", data, _layout(curve) | {"yaxis": {"rangemode": "tozero"}}, keys, _HEIGHT)


def _line(key: Key, values: pd.Series) -> Trace:
    points = {"mode": "lines+markers", "marker": {"color": key.colour, "size": 5}}
    return trace(key, x=values.index.tolist(), y=values.tolist()) | points


def _layout(curve: Curve) -> dict[str, Any]:
    slope = curve.slope
    title = label(f"{slope.title} ({slope.unit})" if slope.unit else slope.title, 60)
    axis = {"title": {"text": title, "font": {"size": 11}}} | ({"tickformat": ".4~%"} if slope.percent else {})
    return {"xaxis": axis, "hovermode": "closest", "margin": {"l": 56, "r": 16, "t": 8, "b": 46}}
