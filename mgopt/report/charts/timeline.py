"""The year step by step. Each series is embedded once, and the page cuts the dispatch chart and heat maps from it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from mgopt.instance.buses import BUSES
from mgopt.report.charts.chart import Key, label
from mgopt.report.charts.colours import ACCENT, INK, PRICE, flow_colours, price_colours, shade
from mgopt.report.content import prices
from mgopt.report.content.energy import active_flows, is_demand
from mgopt.report.formatting import NEGLIGIBLE, decimals_for
from mgopt.results.result import Result


@dataclass(frozen=True)
class Series:
    key: Key
    role: str  # a flow's role, "deferred", "price", or such as "heat_use" for plant that takes heat
    unit: str
    values: np.ndarray
    #: The title of its panel, for a flow on a bus that is not electric.
    panel: str = ""

    @property
    def mapped(self) -> bool:
        """Whether the report draws a heat map of it."""
        return self.role not in ("loss", "curtailed") and not self.role.endswith("_use") and prices.varies(self.values)


def timeline(result: Result) -> list[Series]:
    """What the dispatch chart shows, in the order of stacking."""
    dispatch, colours = result.dispatch, flow_colours(result.flows)
    load = dispatch[[flow.column for flow in result.flows if flow.role == "load"]].sum(axis=1)
    series = [Series(Key("Load", INK, line=True), "load", "kW", load.to_numpy(float))]
    for flow in active_flows(result, "supply", "unmet", "curtailed", "use", "loss", "level"):
        key = Key(flow.label, colours[flow.column], line=flow.role == "level")
        series.append(Series(key, flow.role, flow.unit, dispatch[flow.column].to_numpy(float)))
    for flow in active_flows(result, "load"):
        if flow.sheet != "Load":
            key = Key(f"{flow.label} (in the load)", colours[flow.column], line=True)
            series.append(Series(key, "deferred", flow.unit, dispatch[flow.column].to_numpy(float)))
    for bus in BUSES.values():
        panel = f"{bus.name.capitalize()} ({bus.carrier.flow_unit})"
        for flow in active_flows(result, bus.supply_role, bus.use_role):
            key = Key(flow.label, colours[flow.column], line=is_demand(flow))
            role = f"{bus.name}_use" if flow.role == bus.use_role and not key.line else flow.role
            series.append(Series(key, role, flow.unit, dispatch[flow.column].to_numpy(float), panel))
    if (price := prices.marginal_prices(result)) is not None:
        series.append(Series(Key("Marginal price", PRICE, line=True), "price", prices.price_unit(result), price))
    other_prices = prices.other_prices(result)
    colours |= price_colours(other.column for other in other_prices)
    for other, values in other_prices.items():
        if np.abs(values).max() > NEGLIGIBLE:
            key = Key(other.label, colours[other.column], line=True)
            series.append(Series(key, "price", prices.price_unit(result, other.per), values))
    hues = {flow.component: colours[flow.column] for flow in result.flows if flow.role == "level"}
    # What a store of another carrier holds is worth that carrier's price, which is shown already.
    shown = {flow.component for flow in active_flows(result, *(bus.supply_role for bus in BUSES.values()))}
    for name, (unit, values) in prices.stored_values(result).items():
        if name in shown:
            continue
        key = Key(f"Value stored in {name}", shade(hues.get(name, PRICE), -0.3), line=True)
        series.append(Series(key, "price", prices.price_unit(result, unit), values))
    return series


def timeline_data(result: Result, series: list[Series]) -> dict[str, Any]:
    project = result.instance.project
    return {
        "year": project.year,
        "stepMinutes": project.timestep_minutes,
        "peakStep": int(series[0].values.argmax()),
        "series": [_packed(one) for one in series],
    }


def _packed(series: Series) -> dict[str, Any]:
    """Packs a series for the page as integers and a divisor, which take far less room than floats."""
    values = series.values
    low, high = prices.usual_range(values) if series.role == "price" else (float(values.min()), float(values.max()))
    divisor = 10 ** decimals_for([low, high], digits=4)
    hue = ACCENT if series.role == "load" else series.key.colour
    return {
        "name": label(series.key.label),
        "role": series.role,
        "panel": series.panel,
        "unit": label(series.unit, 16),
        "colour": series.key.colour,
        "scale": [[0, "#f7f8f9"], [0.55, hue], [1, shade(hue, -0.5)]],
        "shaded": [low, high],
        "capped": bool(high < values.max()),
        "divisor": divisor,
        "values": np.rint(values * divisor).astype(np.int64).tolist(),
    }
