"""The page that shows what was understood, with pictures of each series."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from mgopt.profiles.calendar import Calendar
from mgopt.profiles.site import Site
from mgopt.report.charts.chart import Chart, Key, trace
from mgopt.report.charts.colours import ACCENT, MUTED, PRICE, shade
from mgopt.report.page import render_page
from mgopt.report.saving import check_writable, save_files
from mgopt.report.table import Table
from mgopt.results.input_summary import KINDS, YearlySeries, understood, yearly_series

NAME = "check.html"
_MONTHS = {"type": "date", "tickformat": "%b", "dtick": "M1", "ticklabelmode": "period", "hoverformat": "%a %-d %b"}
_HOURS = {
    "tickvals": [0, 6, 12, 18, 24],
    "ticktext": ["00:00", "06:00", "12:00", "18:00", "24:00"],
    "range": [0, 24],
    "hoverformat": "g",
}
_AMOUNTS = {"rangemode": "tozero", "hoverformat": ",.4~r"}


def write_check(site: Site, folder: Path) -> list[Path]:
    check_writable(folder, [NAME], site.instance.files)
    return save_files({NAME: render_check(site)}, folder, site.instance.files)


def render_check(site: Site) -> bytes:
    return render_page("check.html", title=site.instance.project.name, **check_content(site))


def check_content(site: Site) -> dict[str, Any]:
    """What `check_sections.html` shows."""
    found = understood(site)
    tables = {
        kind: Table(title, ["Input", "Understood as"], [(str(name), words) for name, words in rows.items()])
        for kind, title in KINDS.items()
        if kind != "series" and len(rows := found.summary[found.kind == kind])
    }
    files, pictures = tables.pop("file", None), [(each, _charts(each, site.calendar)) for each in yearly_series(site)]
    return {"instance": site.instance, "files": files, "tables": list(tables.values()), "pictures": pictures}


def _rounded(values: np.ndarray) -> list[float | None]:
    return [float(f"{value:.4g}") if np.isfinite(value) else None for value in values.tolist()]


def _charts(series: YearlySeries, calendar: Calendar) -> list[Chart]:
    """The year, in which gaps and wrong seasons show; the mean days, for wrong hours; and a map, for clock changes."""
    if np.ptp(series.values) == 0:
        return []
    days = series.values.reshape(-1, 1440 // calendar.step_minutes)
    dates = calendar.times[:: days.shape[1]].strftime("%Y-%m-%d").tolist()
    weekend, hours = calendar.weekend[:: days.shape[1]], np.linspace(0, 24, days.shape[1] + 1).round(3).tolist()
    pale = shade(ACCENT, 0.6)
    daily = {
        Key("Highest", pale, True): days.max(axis=1),
        Key("Mean", ACCENT, True): days.mean(axis=1),
        Key("Lowest", MUTED, True): days.min(axis=1),
    }
    lines = [
        trace(key, x=dates, y=_rounded(values), line={"color": key.colour, "width": 1.2})
        for key, values in daily.items()
    ]
    means = {
        Key("Weekday", ACCENT, True): days[~weekend].mean(axis=0),
        Key("Weekend", PRICE, True): days[weekend].mean(axis=0),
    }
    steps = [
        trace(key, x=hours, y=_rounded(np.append(values, values[-1])), line={"color": key.colour, "shape": "hv"})
        for key, values in means.items()
    ]
    hourly = days.reshape(len(days), 24, -1).mean(axis=2)
    heat = {
        "type": "heatmap",
        "x": dates,
        "y": list(range(25)),  # edges, so that a step starts at its hour
        "z": [_rounded(hour) for hour in hourly.T],
        "colorscale": [[0, "#f4f7f9"], [0.5, shade(ACCENT, 0.3)], [1, shade(ACCENT, -0.6)]],
        "colorbar": {"thickness": 8, "outlinewidth": 0, "xpad": 4, "ypad": 0},
        "hovertemplate": "%{x|%a %-d %b}: %{z:,.4~r}<extra></extra>",
    }
    every_other = _MONTHS | {"dtick": "M2", "tickangle": 0}
    return [
        Chart(f"Each day ({series.unit})", lines, {"xaxis": _MONTHS, "yaxis": _AMOUNTS}, list(daily), 190),
        Chart("The mean day", steps, {"xaxis": _HOURS, "yaxis": _AMOUNTS}, list(means), 190),
        Chart("By day and hour", [heat], {"xaxis": every_other, "yaxis": _HOURS, "hovermode": "closest"}, height=210),
    ]
