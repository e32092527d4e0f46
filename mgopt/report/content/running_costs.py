"""A year's bill, fuel and upkeep, before and after."""

from __future__ import annotations

from collections import defaultdict

import pandas as pd

from mgopt.instance.components import Fuel
from mgopt.instance.instance import Instance
from mgopt.report.content.baseline import changes_nothing, in_words
from mgopt.report.content.design import in_currency, in_year_one
from mgopt.report.content.fuels import fuel_of, unit_of
from mgopt.report.content.names import component_name
from mgopt.report.formatting import NEGLIGIBLE, Number, capitalised, decimals_for, listed, rounded
from mgopt.report.table import Cell, Table
from mgopt.results.baseline_figures import Baseline
from mgopt.results.result import Result


def running_costs(result: Result) -> Table:
    """The first year at today's prices. With no baseline to compare, it has the design's column alone."""
    instance, baseline = result.instance, result.baseline
    columns = {"After": _costs(instance, result.bills, result.cash_flow, result.fuel_per_year)}
    note = "At today's prices, before any tax, loan payments and replacements."
    if instance.owner == "third-party":
        note += " The site also pays the plant's owner for its energy, and the owner runs the plant."
    if baseline and not changes_nothing(baseline):
        burnt = baseline_fuel(result, baseline)
        before = _costs(instance.baseline or instance, baseline.bills, baseline.cash_flow, burnt)
        columns = {"Before": before, **columns}
        note = f"Before is the baseline ({in_words(baseline)}). {_fuel_words(result, burnt)} {note}"
    else:
        note = f"{_fuel_words(result, None)} {note}"
    frame = pd.DataFrame(columns).fillna(0.0)
    frame = frame[(frame.abs() > NEGLIGIBLE).any(axis=1)]
    decimals = decimals_for(frame.to_numpy().ravel())
    frame = frame.round(decimals)  # so that the figures shown add up
    if "Before" in frame:
        frame["Saving"] = frame["Before"] - frame["After"]
    else:
        frame.columns = pd.Index(["Cost"])
    if has_total := len(frame) > 1:
        frame.loc["Total"] = frame.sum()
    rows: list[list[Cell]] = [
        [str(name), *(Number(amount, decimals, hide_zero=True) for amount in row)] for name, row in frame.iterrows()
    ]
    title = in_currency(f"Running costs{in_year_one(result) or ' a year'}", result)
    return Table(title, ["", *frame.columns], rows, " ".join(note.split()), has_total)


def baseline_fuel(result: Result, baseline: Baseline) -> dict[str, float]:
    """By fuel, what the baseline burns in its first year. It is found from the payments, so a free fuel is left out."""
    instance, burnt = result.instance.baseline or result.instance, defaultdict[str, float](float)
    for name, paid in baseline._spending.payments if baseline._spending else ():
        if paid.kind == "fuel" and paid.accrues_from == 0 and (fuel := fuel_of(instance, name)) and fuel.price:
            burnt[fuel.name] += paid.amount / _growth(instance, paid.escalation_rate) / fuel.price
    return dict(burnt)


def _first_year(instance: Instance) -> int:
    """The row of the cash flow that holds the first year's running costs."""
    return 0 if instance.project.cash_flow_timing == "start" else 1


def _growth(instance: Instance, rate: float | None) -> float:
    """By how much prices have risen when the first year's costs are paid."""
    return (1 + (instance.project.inflation_rate if rate is None else rate)) ** _first_year(instance)


def _costs(
    instance: Instance, bills: pd.DataFrame, cash_flow: pd.DataFrame, burnt: dict[str, float]
) -> dict[str, float]:
    paid = cash_flow.iloc[_first_year(instance)]
    upkeep = paid.get("om", 0.0) + paid.get("insurance", 0.0)
    return {
        "Grid bill": 12 * float(bills["total"].mean()) if len(bills) else 0.0,
        "Fuel": sum(fuel.price * burnt.get(fuel.name, 0.0) for fuel in instance.all(Fuel)),
        "Feedstock": paid.get("feedstock", 0.0) / _growth(instance, None),
        "Upkeep": upkeep / _growth(instance, instance.project.om_escalation_rate),
    }


def _fuel_words(result: Result, before: dict[str, float] | None) -> str:
    """Such as "Diesel use falls from 60,000 to 2,100 litres a year."."""
    instance, items = result.instance, []
    fuels = {fuel.name: fuel for each in (instance.baseline or instance, instance) for fuel in each.all(Fuel)}
    for name, fuel in fuels.items():
        now, unit = result.fuel_per_year.get(name, 0.0), unit_of(fuel, plural=True)
        old = before.get(name, 0.0) if before is not None and fuel.price else now
        if max(old, now) > NEGLIGIBLE:
            shown = rounded(old), rounded(now)
            change = (
                f"{'falls' if now < old else 'rises'} from {shown[0]} to" if len(set(map(str, shown))) > 1 else "is"
            )
            items.append(f"{component_name(name)} use {change} {shown[1]} {unit}")
    return f"{capitalised(listed(items))}." if items else ""
