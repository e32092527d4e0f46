"""Charts of totals: costs, cash flow and monthly energy."""

from __future__ import annotations

from typing import Any

import pandas as pd

from mgopt.report.charts.chart import Chart, Key, label, trace
from mgopt.report.charts.colours import ACCENT, INK, MUTED, PRICE, flow_colours, kind_colours
from mgopt.report.content import bills, costs, energy
from mgopt.report.content.design import in_currency
from mgopt.results.result import Result


def _by_year(result: Result) -> dict[str, Any]:
    every = next(years for years in (1, 2, 5, 10) if result.instance.project.lifetime_years <= 12 * years)
    axis = {"title": {"text": "Year", "font": {"size": 11}}, "showgrid": False, "zeroline": False, "dtick": every}
    return {"xaxis": axis | {"unifiedhovertitle": {"text": "Year %{x}"}}, "yaxis": {"rangemode": "tozero"}}


def _values(series: pd.Series) -> list[float]:
    return series.astype(float).round(2).tolist()


def _kind_keys(result: Result, frame: pd.DataFrame) -> dict[str, Key]:
    colours = kind_colours([*result.costs.columns, *frame.columns])
    return {kind: Key(costs.kind_label(kind), colours[kind]) for kind in frame.columns}


def cost_chart(result: Result) -> Chart:
    frame = costs.by_component(result)
    keys = _kind_keys(result, frame)
    places = list(range(len(frame)))
    data = [
        trace(key, x=_values(frame[kind]), y=places, orientation="h", hovertemplate="%{x:,.0f}")
        for kind, key in keys.items()
    ]
    names = [label(str(name), 18) for name in frame.index]
    axis = {"tickvals": places, "ticktext": names, "autorange": "reversed", "showgrid": False, "zeroline": False}
    layout = {"yaxis": axis, "hovermode": "closest"}
    title = in_currency("Present value of each component", result)
    return Chart(title, data, layout, list(keys.values()), height=60 + min(30 * len(frame), 700))


def cash_flow_chart(result: Result) -> Chart:
    frame = costs.by_year(result)
    keys = _kind_keys(result, frame)
    data = [trace(key, x=frame.index.tolist(), y=_values(frame[kind])) for kind, key in keys.items()]
    return Chart(in_currency("Spending in each year", result), data, _by_year(result), list(keys.values()), height=230)


def cumulative_chart(result: Result) -> Chart:
    lines = {Key("This design", ACCENT, line=True): result.cash_flow}
    if result.baseline:
        lines[Key(f"Baseline: {result.baseline.label}", MUTED, line=True)] = result.baseline.cash_flow
    data = [trace(key, x=flow.index.tolist(), y=_values(flow["total"].cumsum())) for key, flow in lines.items()]
    layout = _by_year(result)
    return Chart(in_currency("Cumulative spending, not discounted", result), data, layout, list(lines), height=230)


def debt_cover_chart(result: Result) -> Chart:
    """Empty where there is no loan to cover."""
    title = in_currency("Cash against debt service", result)
    if not result.finance or result.finance.min_dscr is None:
        return Chart(title, [], {})
    statement = result.finance.statement.iloc[1:]
    cash, due = Key("Cash before debt service", ACCENT), Key("Debt service", PRICE, line=True)
    owed = -statement["debt_service"][statement["debt_service"] < 0]
    data = [
        trace(cash, x=statement.index.tolist(), y=_values(statement["cash_before_debt_service"])),
        trace(due, x=owed.index.tolist(), y=_values(owed), mode="lines+markers"),
    ]
    return Chart(title, data, _by_year(result), [cash, due], height=230)


def years_chart(result: Result) -> Chart:
    years, shown = result.years.index.tolist(), result.years
    lines = {
        Key("Load", INK, line=True): shown["load_kwh"],
        Key("Generated", kind_colours(())["om"], line=True): shown["generation_kwh"],
        Key("Import", kind_colours(())["import"], line=True): shown["import_kwh"],
        Key("Export", kind_colours(())["export"], line=True): shown["export_kwh"],
        Key("Curtailed", MUTED, line=True): shown["curtailed_kwh"],
    }
    lines = {key: kwh for key, kwh in lines.items() if kwh.round(2).any()}
    data = [trace(key, x=years, y=_values(kwh), mode="lines+markers") for key, kwh in lines.items()]
    return Chart("Energy in each operating year (kWh)", data, _by_year(result), list(lines), height=250)


def bill_chart(result: Result) -> Chart:
    frame = bills.totals(result)
    keys = {name: Key(name, ACCENT if name == "After" else MUTED) for name in frame.columns}
    data = [trace(key, x=frame.index.tolist(), y=_values(frame[name])) for name, key in keys.items()]
    layout = {"xaxis": {"showgrid": False}, "barmode": "group"}
    return Chart(in_currency("The grid's bill in each month", result), data, layout, list(keys.values()), height=230)


def monthly_chart(result: Result) -> Chart:
    frame = energy.by_month(result)
    months, colours = frame.index.tolist(), flow_colours(result.flows)
    legend, data = [], []
    for flow in energy.active_flows(result, "supply", "unmet", "curtailed", "use", "loss"):
        sign = -1 if flow.role in ("use", "loss") else 1
        legend.append(Key(flow.label, colours[flow.column]))
        data.append(trace(legend[-1], x=months, y=_values(sign * frame[flow.column])))
    load = frame[[flow.column for flow in energy.active_flows(result, "load")]].sum(axis=1)
    legend.append(Key("Load", INK, line=True))
    data.append(trace(legend[-1], x=months, y=_values(load), mode="lines+markers"))
    return Chart("Supply above the axis, other uses below (kWh)", data, {"xaxis": {"showgrid": False}}, legend)
