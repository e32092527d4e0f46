"""The tornado chart and the duration curve of prices."""

from __future__ import annotations

import numpy as np

from mgopt.explain.steps import BAR_SHARE
from mgopt.report.charts.chart import Chart, Key, label, trace
from mgopt.report.charts.colours import ACCENT, PRICE, shade
from mgopt.report.content import prices
from mgopt.report.content.design import in_currency
from mgopt.report.content.swings import Swing, is_cut_short, leading
from mgopt.report.content.what_ifs import Quote
from mgopt.report.formatting import rounded, sum_of_money
from mgopt.results.result import Result

_HIGHER = "#d98a4e"
_POINTS = 600


def tornado(result: Result, swings: list[Swing]) -> Chart:
    shown = leading(swings)
    places, reach = list(range(len(shown))), max((swing.reach for swing in shown), default=0.0)
    keys = [Key(f"Input {BAR_SHARE:.0%} lower", ACCENT), Key(f"Input {BAR_SHARE:.0%} higher", _HIGHER)]
    # At a kink both moves can add cost, and one bar or caption would hide the other.
    crossed = [len(swing.sides) == 2 and not _drawn(swing.lower) * _drawn(swing.higher) < 0 for swing in shown]
    data = []
    for side, key in enumerate(keys if shown else []):
        bars = [(swing.lower, swing.higher)[side] for swing in shown]
        colours = [key.colour if bar and bar.confirmed else shade(key.colour, 0.65) for bar in bars]
        data.append(
            trace(
                key,
                x=[_drawn(bar) for bar in bars],
                y=[place + (0.4 * side - 0.2 if split else 0) for place, split in zip(places, crossed, strict=True)],
                width=[0.36 if split else 0.62 for split in crossed],
                text=[_caption(bar) for bar in bars],
                marker={"color": colours},
                orientation="h",
                textposition="outside",
                constraintext="none",
                cliponaxis=False,
                hoverinfo="skip",
            )
        )
    if not all(bar.confirmed for swing in shown for bar in swing.sides):
        keys.append(Key("Pale: an estimate, not solved again", shade(ACCENT, 0.65)))
    names = [label(swing.title, 56) for swing in shown]
    layout = {
        "barmode": "overlay",
        "xaxis": {
            "range": [-1.9 * reach, 1.9 * reach],
            "title": {"text": "← cheaper · dearer →", "font": {"size": 11}},
        },
        "yaxis": {
            "tickvals": places,
            "ticktext": names,
            "range": [len(shown) - 0.5, -0.5],
            "showgrid": False,
            "zeroline": False,
        },
    }
    title = in_currency("Change in net present cost", result)
    return Chart(title, data, layout, keys, height=60 + 30 * len(shown))


def _drawn(bar: Quote | None) -> float:
    return bar.npc_change if bar and bar.status == "solved" else 0.0


def _caption(bar: Quote | None) -> str:
    if bar is None:
        return ""
    words = str(bar.change_cell)
    if bar.status == "solved":
        words = f"{'+' if bar.npc_change > 0 else ''}{sum_of_money(float(f'{bar.npc_change:.3g}'))}"
    words += f" at {bar.value_cell(bar.after)}" if is_cut_short(bar) else ""
    return label(words if bar.confirmed else f"{words} est.")


def duration_curve(result: Result) -> Chart:
    values = prices.marginal_prices(result)
    title = f"Marginal price, from the dearest time to the cheapest ({prices.price_unit(result)})"
    if values is None or not prices.varies(values):
        return Chart(title, [], {})
    ranked, (low, high) = np.sort(values)[::-1], prices.usual_range(values)
    ranks = np.unique(np.linspace(0, len(ranked) - 1, _POINTS).round().astype(int))
    hours = (ranks + 1) * result.instance.project.timestep_minutes / 60
    if ranked[0] > high:
        title += f", cut off at {rounded(high)}: the highest is {rounded(ranked[0])}"
    line = trace(
        Key("Marginal price", PRICE, line=True),
        x=hours.round(2).tolist(),
        y=ranked[ranks].round(6).tolist(),
        fill="tozeroy",
        fillcolor=f"{PRICE}22",
        hovertemplate="%{y:,.3~r} or more for %{x:,.0f} hours<extra></extra>",
    )
    margin = 0.05 * (high - min(low, 0.0))
    layout = {
        "xaxis": {
            "title": {"text": "Hours a year at or above this price", "font": {"size": 11}},
            "exponentformat": "none",
        },
        "yaxis": {"range": [low - margin if low < 0 else 0.0, high + margin]},
        "hovermode": "closest",
    }
    return Chart(title, [line], layout, height=230)
