"""The operating years and the purchases by stage, for a project whose years differ."""

from __future__ import annotations

from typing import Any

from mgopt.economics.financing import FIRST_KINDS
from mgopt.report.content.design import in_currency
from mgopt.report.formatting import NEGLIGIBLE, Number, decimals_for, exact, listed, rounded, share
from mgopt.report.table import Cell, Table
from mgopt.results.result import Result

#: By column of `Result.years`.
HEADINGS = {
    "load_kwh": "Load (kWh)",
    "peak_load_kw": "Peak load (kW)",
    "generation_kwh": "Generated (kWh)",
    "import_kwh": "Import (kWh)",
    "export_kwh": "Export (kWh)",
    "curtailed_kwh": "Curtailed (kWh)",
    "renewable_fraction": "Renewable share",
    "unmet_fraction": "Unmet load",
    "co2_kg_per_year": "CO₂ (kg)",
    "running_cost": "Running cost",
}


def extent(result: Result) -> str:
    """Which years the figures cover. Empty where one year stands for all."""
    if len(result.years) < 2:
        return ""
    every = len(result.years) == result.instance.project.lifetime_years
    years = "Every year is" if every else f"Years {listed(list(map(str, result.years.index)))} are"
    return f"{years} modelled. Net present cost, cost of energy, savings and cash flow cover the whole project."


def years_table(result: Result) -> Table:
    """Columns that hold nothing are left out."""
    years = result.years
    columns: dict[str, list[Cell]] = {
        "Year": list(map(str, years.index)),
        "Stands for (years)": [exact(count, digits=3) for count in years["stands_for_years"]],
    }
    for key, heading in HEADINGS.items():
        if (years[key].abs() > NEGLIGIBLE).any():
            decimals = decimals_for(years[key])
            cells = [share(value) if key.endswith("_fraction") else Number(value, decimals) for value in years[key]]
            columns[in_currency(heading, result) if key == "running_cost" else heading] = list(cells)
    note = (
        "A year that is not modelled costs what a straight line between its neighbours gives. The running cost is in "
        "today's money, and leaves out the fixed costs of owning plant."
    )
    rows = list(zip(*columns.values(), strict=True))
    return Table("Operating years", list(columns), rows, note)


def purchases_table(result: Result) -> Table:
    bought = result.stages.diff()
    bought.iloc[0] = result.plant["new"].reindex(bought.columns).to_numpy(float)
    spent = result.cash_flow.reindex(columns=list(FIRST_KINDS), fill_value=0.0).sum(axis=1)
    decimals = {name: decimals_for(sizes) for name, sizes in result.stages.items()}
    rows: list[list[Cell]] = [
        [
            str(year),
            *(Number(size, decimals[name], hide_zero=True) for name, size in sizes.items()),
            rounded(spent[year - 1]),
        ]
        for year, (_, sizes) in zip(bought.index, bought.iterrows(), strict=True)
    ]
    header = ["Start of year", *(f"{name} ({result.plant['unit'][name]})" for name in bought.columns)]
    note = "New plant, without replacements. Spending is in the money of that year, after subsidy and with overheads."
    return Table("Purchases by stage", [*header, in_currency("Spent", result)], rows, note)


def tables(result: Result) -> list[Table]:
    """The tables of operating years and of stages, each only where there are several."""
    makers = ((purchases_table, result.stages), (years_table, result.years))
    return [make(result) for make, frame in makers if len(frame) > 1]


def entries(result: Result) -> dict[str, Any]:
    """The keys of results.json, each only where there are several."""
    found: dict[str, list[dict[Any, Any]]] = {
        "years": [{"year": year, **row} for year, row in result.years.to_dict("index").items()],
        "stages": [{"year": year, "sizes": sizes} for year, sizes in result.stages.to_dict("index").items()],
    }
    return {key: rows for key, rows in found.items() if len(rows) > 1}
