"""The charts of a sweep."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from mgopt.report.charts.chart import Chart, Key, Trace, label, trace
from mgopt.report.charts.colours import ACCENT, HUES, VENTED, shade
from mgopt.report.formatting import decimals_for
from mgopt.report.studies.sweep_grid import Line, SweepGrid

_MOST_MARKERS, _MOST_TICKS = 60, 12
_MARGIN = {"l": 56, "r": 16, "t": 8, "b": 46}
NO_DESIGN = "no design"


def cost_curves(grid: SweepGrid, address: str, title: str, column: str = "npc") -> Chart:
    lines = grid.lines(address)
    keys = _line_keys(lines) if column == "npc" else _line_keys(lines, title)
    x = _positions(grid, address, lines[0].rows)
    data = [
        _curve(key, x, grid.figures(column, line.rows), grid, address) for key, line in zip(keys, lines, strict=True)
    ]
    layout = {"xaxis": _axis(grid, address), "yaxis": _amounts(data), "margin": _MARGIN}
    return Chart(title + grid.resting(address, *grid.across(address)), data, layout, keys if len(keys) > 1 else [])


def size_curves(grid: SweepGrid, address: str, unit: str) -> Chart:
    """Of the components that are measured in this unit, and are built anywhere on the line."""
    rows, keys, data = grid.through(address), [], []
    units = {name: own for outcome in grid.study.outcomes for name, own in outcome.size_units.items()}
    for place, name in enumerate(units):
        outcomes = [grid.study.outcomes[row] for row in rows]
        sizes = [round(each.sizes.get(name, 0.0), 4) if each.solved else None for each in outcomes]
        if units[name] == unit and any(sizes):
            keys.append(Key(name, _hue(place), line=True))
            data.append(_curve(keys[-1], _positions(grid, address, rows), sizes, grid, address))
    layout = {"xaxis": _axis(grid, address), "yaxis": _amounts(data) | {"rangemode": "tozero"}, "margin": _MARGIN}
    return Chart(f"Sizes ({unit}){grid.resting(address)}", data, layout, keys, height=250)


def trade_off(grid: SweepGrid, address: str, measure: str, name: str, title: str) -> Chart:
    lines, data = grid.lines(address), []
    keys, is_share = _line_keys(lines), measure.endswith("fraction")
    for key, line in zip(keys, lines, strict=True):
        x = [value if value is None or is_share else value / 1000 for value in grid.figures(measure, line.rows)]
        text = [label(grid.where(row), 120) for row in line.rows]
        hover = {"text": text, "hovertemplate": "%{text}<br>%{x}: %{y}<extra></extra>"}
        data.append(_curve(key, x, grid.figures("npc", line.rows), grid, address) | hover)
    formats = {"tickformat": ".4~%", "hoverformat": ".2%"} if is_share else {"hoverformat": ",.4~r"}
    layout = {"xaxis": _titled(name) | formats, "yaxis": _amounts(data), "margin": _MARGIN, "hovermode": "closest"}
    return Chart(title + grid.resting(address, *grid.across(address)), data, layout, keys if len(keys) > 1 else [])


def cost_surface(grid: SweepGrid, across: str, up: str, title: str) -> Chart:
    plane = grid.through(up, across)
    scale = [[0, shade(ACCENT, 0.9)], [1, shade(ACCENT, -0.25)]]
    bar = {"thickness": 12, "outlinewidth": 0, "exponentformat": "B"}
    costs = {"z": [grid.figures("npc", rows) for rows in plane], "colorscale": scale, "colorbar": bar}
    return _map(grid, across, up, title, costs | {"hovertemplate": "%{text}<br>%{z:,.0f}<extra></extra>"}, [])


def system_map(grid: SweepGrid, across: str, up: str) -> Chart:
    plane, systems = grid.through(up, across), grid.table["system"].replace("", NO_DESIGN).to_numpy()
    colours = {name: _hue(place) for place, name in enumerate(grid.study.tables["systems"].index)} | {NO_DESIGN: VENTED}
    shown = [name for name in colours if name in systems[plane]]
    cells = {
        "z": [[shown.index(name) for name in systems[rows]] for rows in plane],
        "zmin": -0.5,
        "zmax": len(shown) - 0.5,
        "colorscale": [[(at + end) / len(shown), colours[name]] for at, name in enumerate(shown) for end in (0, 1)],
        "showscale": False,
        "customdata": [[label(name, 120) for name in systems[rows]] for rows in plane],
        "hovertemplate": "%{text}<br>%{customdata}<extra></extra>",
    }
    return _map(grid, across, up, "Which system wins", cells, [Key(name, colours[name]) for name in shown])


def _map(grid: SweepGrid, across: str, up: str, title: str, cells: Trace, legend: list[Key]) -> Chart:
    """A cell for each point, however unevenly the values are spaced."""
    plane = grid.through(up, across)
    text = [[label(grid.where(row, [across, up]), 120) for row in rows] for rows in plane]
    data = [{"type": "heatmap", "text": text, "xgap": 1, "ygap": 1, "hoverongaps": False} | cells]
    axes = {"xaxis": _steps(grid, across, plane[0]), "yaxis": _steps(grid, up, plane[:, 0])}
    return Chart(
        title + grid.resting(across, up), data, axes | {"margin": _MARGIN, "hovermode": "closest"}, legend, 360
    )


def _hue(place: int) -> str:
    return shade(HUES[place % len(HUES)], (0, 0.5, -0.4)[place // len(HUES) % 3])


def _line_keys(lines: Sequence[Line], alone: str = "Net present cost") -> list[Key]:
    shades = np.linspace(0.6, -0.5, len(lines)) if len(lines) > 1 else [0.0]
    return [
        Key(line.name or alone, shade(ACCENT, float(amount)), line=True)
        for line, amount in zip(lines, shades, strict=True)
    ]


def _curve(key: Key, x: Sequence[object], y: Sequence[float | None], grid: SweepGrid, address: str) -> Trace:
    """Nothing lies between two words, so their points are not joined."""
    if not grid.is_numeric(address):
        return trace(key, x=x, y=y, mode="markers", marker={"color": key.colour, "size": 11})
    return trace(key, x=x, y=y, mode="lines+markers", marker={"size": 5 if len(x) <= _MOST_MARKERS else 2})


def _positions(grid: SweepGrid, address: str, rows: np.ndarray) -> Sequence[object]:
    if grid.is_numeric(address):
        return grid.figures(address, rows)
    return [label(str(grid.cell(address, row)), 200) for row in rows]


def _titled(text: str) -> dict[str, Any]:
    return {"title": {"text": label(text, 70), "standoff": 8, "font": {"size": 11}}, "zeroline": False}


def _axis(grid: SweepGrid, address: str) -> dict[str, Any]:
    if not grid.is_numeric(address):
        return _titled(grid.title(address)) | {"type": "category"}
    formats = {"tickformat": ".4~%", "hoverformat": ".4~%"} if grid.is_share(address) else {"hoverformat": ",.5~r"}
    return _titled(grid.heading(address)) | formats


def _steps(grid: SweepGrid, address: str, rows: np.ndarray) -> dict[str, Any]:
    places = list(range(0, len(rows), -(-len(rows) // _MOST_TICKS)))
    ticks = {"tickvals": places, "ticktext": [label(str(grid.cell(address, rows[at])), 24) for at in places]}
    return _titled(grid.heading(address)) | ticks | {"showgrid": False}


def _amounts(data: Sequence[Trace]) -> dict[str, Any]:
    values = [value for each in data for value in each["y"] if value is not None]
    return {"hoverformat": f",.{decimals_for(values, 4)}f"}
