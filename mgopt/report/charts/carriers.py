"""The report's section on each carrier other than electricity, with its charts."""

from __future__ import annotations

from typing import NamedTuple

from mgopt.instance.buses import HYDROGEN, Bus
from mgopt.report.charts.chart import Chart, Key, trace
from mgopt.report.charts.colours import INK, VENTED, flow_colours
from mgopt.report.content import heat
from mgopt.report.content.energy import active_flows
from mgopt.report.table import Table
from mgopt.results.result import Result


class CarrierSection(NamedTuple):
    name: str
    words: str
    charts: list[Chart]
    table: Table


def carrier_sections(result: Result) -> list[CarrierSection]:
    return [
        CarrierSection(
            bus.name,
            heat.carrier_words(result, bus),
            [_monthly_chart(result, bus), *([_tank_chart(result)] if bus.name == HYDROGEN else [])],
            heat.carrier_table(result, bus),
        )
        for bus in heat.carriers_in_use(result)
    ]


def _monthly_chart(result: Result, bus: Bus) -> Chart:
    frame, colours = heat.carrier_by_month(result, bus).round(2), flow_colours(result.flows)
    drawn = {
        Key(flow.label, colours[flow.column]): frame[flow.column] * (1 if flow.role == bus.supply_role else -1)
        for flow in active_flows(result, bus.supply_role, bus.use_role)
        if flow.column in frame
    }
    if heat.VENTED in frame and frame[heat.VENTED].any():
        drawn[Key("Vented", VENTED)] = -frame[heat.VENTED]
    if heat.LOAD in frame:
        drawn[Key(f"{bus.name.capitalize()} load", INK, line=True)] = frame[heat.LOAD]
    data = [
        trace(key, x=frame.index.tolist(), y=amounts.tolist(), **({"mode": "lines+markers"} if key.line else {}))
        for key, amounts in drawn.items()
    ]
    title = f"Supply of {bus.name} above the axis, other uses below ({bus.carrier.unit})"
    return Chart(title, data, {"xaxis": {"showgrid": False}}, list(drawn), height=230)


def _tank_chart(result: Result) -> Chart:
    """Empty where no tank is used."""
    colours, tanks = flow_colours(result.flows), active_flows(result, "level")
    days = result.dispatch[[flow.column for flow in tanks]].resample("D").mean().round(2)
    lines = {
        Key(flow.label, colours[flow.column], line=True): days[flow.column]
        for flow in tanks
        if flow.sheet == "HydrogenTank"
    }
    data = [trace(key, x=[f"{day:%Y-%m-%d}" for day in days.index], y=kg.tolist()) for key, kg in lines.items()]
    axis = {"type": "date", "tickformat": "%b", "dtick": "M1", "hoverformat": "%-d %b", "showgrid": False}
    layout = {"xaxis": axis, "yaxis": {"rangemode": "tozero"}}
    return Chart("Hydrogen in store over the year, as daily means (kg)", data, layout, list(lines), height=200)
