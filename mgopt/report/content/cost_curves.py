"""Each constraint's cost curve, in words and as a table."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from mgopt.explain.steps import UNMET
from mgopt.instance.scalars import scalars
from mgopt.report.content.design import in_currency
from mgopt.report.content.slopes import Slope, slopes
from mgopt.report.formatting import NEGLIGIBLE, Number, decimals_for, rounded, unit_label
from mgopt.report.table import Cell, Table
from mgopt.results.result import Result


@dataclass(frozen=True, eq=False)
class Curve:
    slope: Slope
    #: As in `Result.cost_curves`: from loose to tight.
    points: pd.DataFrame
    #: By a heading such as "battery (kWh)": the sizes along it, of the components that are built anywhere on it.
    sizes: dict[str, pd.Series]
    words: str
    table: Table


def curves(result: Result) -> list[Curve]:
    by_address = {slope.address: slope for slope in slopes(result, result.limits)}
    found = []
    for address, points in result.cost_curves.items():
        if len(points) > 1:
            slope = by_address[address]
            sizes = {f"{name} ({unit})": points[f"{name}.size"] for name, unit in result.plant["unit"].items()}
            sizes = {heading: own for heading, own in sizes.items() if own.max() > NEGLIGIBLE}
            found.append(
                Curve(slope, points, sizes, _words(result, slope, points), _table(result, slope, points, sizes))
            )
    return found


def _words(result: Result, slope: Slope, points: pd.DataFrame) -> str:
    parameter = next(scalar.parameter for scalar in scalars(result.instance) if scalar.address == slope.address)
    npc, tightest = points["npc"], points.index[-1]
    flat = npc.index[npc <= npc.iloc[0] + NEGLIGIBLE * abs(npc.iloc[0])]
    start, end = (slope.with_unit(slope.number(value)) for value in (flat[-1], tightest))
    if len(flat) == len(npc):
        first = "It costs nothing at any value shown."
    elif slope.address == UNMET and len(flat) == 1:
        first = f"The curve is drawn from {start}."
    else:
        first = f"It starts to bind at about {start}."
    if tightest in (parameter.low, parameter.high):
        return f"{first} There is a design all the way to {end}."
    return f"{first} The tightest value at which a design was found is {end}."


def _table(result: Result, slope: Slope, points: pd.DataFrame, sizes: dict[str, pd.Series]) -> Table:
    places = {heading: decimals_for(own) for heading, own in sizes.items()}
    rows: list[list[Cell]] = [
        [
            slope.with_unit(slope.number(value)) + (" (today)" if value == slope.value else ""),
            *(rounded(points["npc"][value]), rounded(points["npc_change"][value]), rounded(points["lcoe"][value])),
            *(Number(own[value], places[heading]) for heading, own in sizes.items()),
        ]
        for value in points.index
    ]
    lcoe = f"Cost of energy ({unit_label('money/kWh', slope.currency)})"
    header = ["Set at", in_currency("Net present cost", result), "Change from today", lcoe, *sizes]
    return Table(f"{slope.title}: the cost and the design at each value", header, rows)
