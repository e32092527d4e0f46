"""How hard plant works, and what its wear costs."""

from __future__ import annotations

import pandas as pd

from mgopt.accounting.indicators import duty
from mgopt.instance.components import Generator
from mgopt.report.content.design import in_currency, in_year_one
from mgopt.report.formatting import rounded
from mgopt.report.table import Cell, Table
from mgopt.results.result import Result

#: Label and unit, by column of `Result.plant`.
FIGURES = {
    "running_hours": ("Running", "hours/year"),
    "starts_per_year": ("Starts", "a year"),
    "cycles_per_year": ("Cycles", "a year"),
    "full_load_hours": ("Use", "full-load hours/year"),
    "life_years": ("Life", "years"),
}
_MEANINGS = {
    "running_hours": "Hours are those of each machine, and starts those of all together.",
    "cycles_per_year": "A cycle is the size of a battery or other store, drawn from it.",
    "full_load_hours": "Full-load hours are the year's output over the most that the plant can give in an hour.",
    "life_years": "Life ends by age or by wear, whichever comes first.",
}


def duty_table(result: Result) -> Table:
    frame = duty(result.plant, result.approximations).dropna(axis="columns", how="all")
    keys = [key for key in FIGURES if key in frame]
    prices = {engine.name: engine.start_cost for engine in result.instance.all(Generator) if engine.start_cost}
    rows: list[list[Cell]] = [[str(name), *(rounded(row[key]) for key in keys)] for name, row in frame.iterrows()]
    header = ["Component", *("{} ({})".format(*FIGURES[key]) for key in keys)]
    note = " ".join(_MEANINGS[key] for key in keys if key in _MEANINGS)
    if prices.keys() & set(frame.index):
        header.append(in_currency("Cost of starts a year", result))
        note += " The cost of starts is part of O&M."
        for row, cost in zip(rows, frame["starts_per_year"] * frame.index.map(prices).astype(float), strict=True):
            row.append(rounded(cost))
    return Table(
        f"How hard plant works{in_year_one(result)}",
        header,
        rows,
        note,
    )


def wear(result: Result) -> pd.DataFrame:
    """By component that wears: `modelled`, `exact`, and the `difference` that the optimiser did not see."""
    return result.approximations.assign(difference=lambda frame: frame["exact"] - frame["modelled"])


def wear_table(result: Result) -> Table | None:
    """None where wear costs nothing, or nothing was modelled, as under a rule."""
    frame = wear(result).astype(float).dropna()
    if not frame.round(2).to_numpy().any():
        return None
    note = (
        "The present value of being replaced sooner than by age alone. The optimiser chooses with a model of it that "
        "never overstates it. Every cost in this report is the exact one, and the difference is part of the gap."
    )
    frame = frame.rename(columns={"modelled": "As modelled", "exact": "Exact", "difference": "Difference"})
    return Table.of_amounts(in_currency("The cost of wear", result), "Component", frame, note)
