"""The price at which each option that was left out would be built."""

from __future__ import annotations

import math

import pandas as pd

from mgopt.report.content.names import component_name, title_for
from mgopt.report.formatting import NEGLIGIBLE, exact, rounded, share, unit_label
from mgopt.report.table import Table
from mgopt.results.result import Result

_CURVE = "times the curve"


def break_even_table(result: Result) -> Table:
    currency = result.instance.project.currency
    rows = [
        (
            *(
                component_name(row["component"]),
                title_for(str(address)),
                exact(row["value"]),
                rounded(row["break_even"], 4),
            ),
            *(
                unit_label(row["unit"], currency),
                f"{'More of it' if has_some(result, row) else 'It'} {outlook(row, currency)}.",
            ),
        )
        for address, row in result.break_even.iterrows()
    ]
    header = ["Option", "Input", "Price now", "Break-even price", "Unit", "In words"]
    note = "Each price is moved alone. Just below its break-even price, only a little of an option may be built."
    return Table("What it would take to build the options left out", header, rows, note)


def has_some(result: Result, row: pd.Series) -> bool:
    """Whether the option is an addition to existing plant."""
    return bool(result.sizes.get(row["component"]))


def outlook(row: pd.Series, currency: str) -> str:
    """What follows the option's name in a sentence."""
    price, now = row["break_even"], row["value"]
    if math.isnan(price):
        return "has no price at which it was found to be built; a limit may forbid it"
    if price <= NEGLIGIBLE * now:
        return "would not be built even if it were free"
    if row["unit"] == _CURVE:
        return f"would be built if its cost curve fell to {share(price)} of today’s"
    words = f"would be built at a price below {rounded(price, 4)} {unit_label(row['unit'], currency)}"
    return f"{words}, which is {share(1 - price / now)} less than today’s {exact(now)}" if price < now else words
