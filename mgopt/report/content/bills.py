"""The grid's monthly bills, before and after."""

from __future__ import annotations

import pandas as pd

from mgopt.accounting.survival import site_of
from mgopt.report.content.costs import kind_label
from mgopt.report.content.design import in_currency
from mgopt.report.content.energy import MONTHS
from mgopt.report.table import Table
from mgopt.results.result import Result
from mgopt.results.tariff_notes import tariff_notes


def totals(result: Result) -> pd.DataFrame:
    """Each month's bill: `Before`, where there is a baseline, and `After`."""
    after = result.bills["total"]
    if not result.baseline:
        return _named(pd.DataFrame({"After": after}))
    before = result.baseline.bills["total"].reindex(after.index, fill_value=0.0)  # an islanded baseline has no bills
    return _named(pd.DataFrame({"Before": before, "After": after}))


def bill_tables(result: Result) -> list[Table]:
    """The tables of monthly bills. There are none for an island."""
    if result.bills.empty:
        return []
    note = "Bills are at today's prices, and the cash flow is at each year's. Credits are negative."
    if result.instance.net_metering != "none":
        note += " Under net metering, the charge for import is on what is left after export is set against it."
    note = " ".join([note, *tariff_notes(site_of(result.instance, result.dispatch), result.plan)])
    if not result.baseline:
        return [_by_kind("Monthly bills", result, result.bills, note)]
    frame = totals(result)
    frame["Saving"] = frame["Before"] - frame["After"]
    note = (
        f"Before is the baseline ({result.baseline.label}), and After is this design. {note} "
        "This saving is on the grid's bills alone, and leaves out fuel, O&M and the cost of plant."
    )
    before = [] if result.baseline.bills.empty else [_by_kind("Charges before", result, result.baseline.bills)]
    return [
        Table.of_amounts(in_currency("Monthly bills before and after", result), "Month", frame, note),
        *before,
        _by_kind("Charges after", result, result.bills),
    ]


def _by_kind(title: str, result: Result, bills: pd.DataFrame, note: str = "") -> Table:
    return Table.of_amounts(in_currency(title, result), "Month", _named(bills).rename(columns=kind_label), note)


def _named(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.rename(index=lambda month: MONTHS[month - 1])
