"""What to build, and how sure that answer is."""

from __future__ import annotations

import pandas as pd

from mgopt.report.content import finance, rules
from mgopt.report.content.baseline import caveats, changes_nothing, in_words
from mgopt.report.content.grid_extension import decision, fixed_capital
from mgopt.report.content.names import component_name, kind_name
from mgopt.report.content.status import bound, cause
from mgopt.report.content.survival import promise
from mgopt.report.formatting import NEGLIGIBLE, Number, decimals_for, exact, listed, money, rounded
from mgopt.report.table import Cell, Table
from mgopt.results.result import Result

_SIZE_NOTES = {
    "Boiler": "A boiler's size and output are heat.",
    "Converter": "A converter's output is what it gives in both directions.",
    "Electrolyser": "An electrolyser's size is the power that it takes.",
    "FuelCell": "A fuel cell's size is the power that it gives.",
    "HeatPump": "A heat pump's size and output are heat.",
}
#: What a store holds, where its sheet's name does not say just that.
_STORED = {"HydrogenTank": "hydrogen", "HeatStore": "heat"}


def title(result: Result) -> str:
    return result.instance.project.name or "Microgrid design"


def answer(result: Result) -> str:
    """What to build, in a sentence or two."""
    built, kept = _amounts(result.plant, "new"), _amounts(result.plant, "existing")
    later = [
        f"In year {year}, add {amounts}."
        for year, added in result.stages.diff().iterrows()
        if (amounts := _amounts(result.plant.assign(added=added), "added"))
    ]
    line = decision(result.instance)
    nothing = f"Build {'no plant' if line else 'nothing new'}{' at the start' * bool(later)}."
    sentences = [*filter(None, [line]), f"Build {built}." if built else nothing]
    if kept:
        sentences.append(f"Keep the existing {kept}.")
    if not built and not kept and result.energy_kwh["import"] > NEGLIGIBLE:
        sentences.append("Buy the energy from the grid.")
    return " ".join(sentences + later)


def _amounts(plant: pd.DataFrame, column: str) -> str:
    """Such as "52.0 kW of PV (roof) and 110 kWh of battery storage": one item for each type."""
    items = []
    for sheet, rows in plant[plant[column] > NEGLIGIBLE].groupby("sheet", sort=False):
        unit, name = rows["unit"].iloc[0], str(rows.index[0])
        kind = kind_name(str(sheet))
        what = _STORED.get(str(sheet), kind)
        item = f"{rounded(rows[column].sum())} {unit} of {what}{'' if unit == 'kW' else ' storage'}"
        item += " capacity" if sheet in _SIZE_NOTES else ""
        if len(rows) > 1:
            item += f" (in {len(rows)} parts)"
        elif name.lower().replace("_", " ") != kind.lower():
            item += f" ({component_name(name)})"
        items.append(item)
    return listed(items)


def verdict(result: Result) -> str:
    """What the design costs, how that compares with the baseline, and where the two are not alike."""
    return " ".join([cost_against_baseline(result), *promise(result), *caveats(result)])


def cost_against_baseline(result: Result) -> str:
    project, baseline = result.instance.project, result.baseline
    life = f"{project.lifetime_years} year{'s' if project.lifetime_years > 1 else ''}"
    outcome = "the site's energy costs" if result.npc >= 0 else "the system earns a net"
    sentence = f"Over {life} {outcome} {money(abs(result.npc), project.currency)} in present value"
    sentence = f"{sentence} {finance.basis(result)}".strip()
    if baseline and changes_nothing(baseline):
        sentence += f", the same as the baseline ({in_words(baseline)})"
    elif baseline:
        change = money(abs(baseline.savings), project.currency)
        outcome = "a saving" if baseline.savings > 0 else "an extra cost"
        sentence += f": {outcome} of {change} against the baseline ({in_words(baseline)})"
    return f"{sentence}."


def status(result: Result) -> str:
    """How far the design is proven. Only a proven design is called optimal."""
    if result.strategy:
        return rules.status(result)
    gap = None if result.gap is None else exact(result.gap, percent=True, digits=2)
    if result.status == "optimal":
        within = f", to within a gap of {gap}" if (result.gap or 0) >= 1e-9 else ""
        return f"Optimal: no better design exists for these inputs{within}."
    why = cause("interrupt" if result.interrupted else result.ended_by)
    words = f"Feasible: the design meets every limit, but {why}. Another may be cheaper, by {bound(result.gap)}"
    words += "." if gap is None else " (the gap)."
    unseen = float((result.approximations["exact"] - result.approximations["modelled"]).sum())
    if gap is not None and unseen > NEGLIGIBLE * abs(result.npc):
        words += f" The model of wear accounts for {money(unseen, result.instance.project.currency)} of that."
    return words


def sizes(result: Result) -> Table:
    """The plant and the project's fixed costs, above the capital cost that they sum to.

    Columns that would say nothing are left out.
    """
    plant, instance, total = result.plant, result.instance, result.indicators["capex"] or 0.0
    others = fixed_capital(instance)
    columns: dict[str, list[Cell]] = {"Component": [str(name) for name in plant.index]}
    sums: list[tuple[str, float]] = []
    cost_heading, decimals = in_currency("Capital cost", result), decimals_for([total])
    if len(plant):
        columns["Type"] = list(plant["sheet"])
        columns["Size"] = [rounded(size) for size in plant["size"]]
        columns["Unit"] = list(plant["unit"])
        if plant["existing"].any():
            columns["Existing"] = [rounded(size) for size in plant["existing"]]
            columns["New"] = [rounded(size) for size in plant["new"]]
        if plant["units"].notna().any():
            columns["New units"] = [Number(count) for count in plant["units"]]
        columns[cost_heading] = [Number(cost, decimals) for cost in plant["first_cost"]]
        output = "Output in year 1 (kWh)" if in_year_one(result) else "Output (kWh/year)"
        columns[output] = [Number(energy, hide_zero=True) for energy in plant["output_kwh"]]
        if "output_kg" in plant:
            columns[output.replace("kWh", "kg")] = [Number(kg, hide_zero=True) for kg in plant["output_kg"]]
        sums = [*((name, amount) for name, amount in others.items() if amount), ("Total", total)]
    for name, amount in sums:
        filled: dict[str, Cell] = {"Component": name, cost_heading: Number(amount, decimals)}
        for heading, cells in columns.items():
            cells.append(filled.get(heading, ""))
    note = " ".join(words for sheet, words in _SIZE_NOTES.items() if sheet in set(plant["sheet"]))
    shown = [round(float(cost), decimals) for cost in (*plant["first_cost"], *others.values())]
    if sums and round(sum(shown), decimals) != round(total, decimals):
        note = f"{note} The costs are rounded, so their last digits do not sum exactly.".strip()
    title = "Sizes at the start" if len(result.stages) > 1 else "Sizes"
    return Table(title, list(columns), list(zip(*columns.values(), strict=True)), note, has_total=bool(sums))


def in_year_one(result: Result) -> str:
    """The words that follow the name of a yearly figure, where the operating years differ."""
    return " in year 1" if len(result.years) > 1 else ""


def in_currency(heading: str, result: Result) -> str:
    currency = result.instance.project.currency
    return f"{heading} ({currency})" if currency else heading
