"""Where the money goes, and when."""

from __future__ import annotations

import pandas as pd

from mgopt.report.content.design import in_currency
from mgopt.report.formatting import NEGLIGIBLE, label_for
from mgopt.report.table import Table
from mgopt.results.result import Result

_KINDS = {"om": "O&M", "unmet": "Unmet load", "overhead": "Overheads", "present_worth": "Present value"}
_KINDS |= {"depreciation": "Tax saved by depreciation", "income_tax": "Tax saved on costs", "loan": "Loan, after tax"}
#: The columns of a cash flow that are not kinds of cost.
SUMS = ["total", "present_worth"]


def kind_label(kind: str) -> str:
    return _KINDS.get(kind) or label_for(kind)


def by_component(result: Result) -> pd.DataFrame:
    """Present value by component and kind, without the rows and columns that hold nothing."""
    occurs = result.costs.abs() > NEGLIGIBLE
    return result.costs.loc[occurs.any(axis=1), occurs.any()]


def by_year(result: Result) -> pd.DataFrame:
    """The kinds of cost that occur, by year."""
    kinds = result.cash_flow.drop(columns=SUMS)
    return kinds.loc[:, (kinds.abs() > NEGLIGIBLE).any()]


def costs(result: Result) -> Table:
    frame = by_component(result)
    frame = frame.assign(total=frame.sum(axis=1)).rename(columns=kind_label)
    note = "Present value over the project's life. Income is negative. The total is the net present cost."
    if {"subsidy", "overhead"} & set(result.costs.columns):
        note += " Capital is the purchase price. The capital cost is what is paid at the start, with overheads and"
        note += " after subsidy."
    if "loan" in result.costs:
        note += (
            " The loan's figure is its instalments less the amount borrowed: negative where it is cheaper than equity."
        )
    return Table.of_amounts(in_currency("Costs by component and kind", result), "Component", frame, note)


def cash_flow(result: Result) -> Table:
    frame = by_year(result).join(result.cash_flow[SUMS]).rename(columns=kind_label)
    note = "Amounts other than present values are in the money of that year. Year 0 is the start. Income is negative."
    if result.baseline:
        saved = result.baseline.cash_flow[SUMS] - result.cash_flow[SUMS]
        frame["Baseline total"] = result.baseline.cash_flow["total"]
        frame["Saving"], frame["Present value of saving"] = saved["total"], saved["present_worth"]
        note += f" The saving is the total of the baseline ({result.baseline.label}) less that of this design."
    return Table.of_amounts(in_currency("Cash flow by year", result), "Year", frame, note)
