"""Whether to extend the grid, by how much that wins or loses, and up to what distance."""

from __future__ import annotations

from mgopt.economics.capital import line_capital_cost
from mgopt.instance.grid_extension import builds_line, distant_grid
from mgopt.instance.instance import Instance
from mgopt.report.formatting import NEGLIGIBLE, Number, exact, money, rounded
from mgopt.report.table import Cell, Table
from mgopt.results.grid_extension import GridExtension
from mgopt.results.result import Result

_NO_DESIGN = {
    "infeasible": "no design meets the constraints",
    "unbounded": "the cost has no least value",
    "stopped": "the solve did not finish",
}


def decision(instance: Instance) -> str:
    """The choice in a sentence. It is empty where no extension is on offer."""
    if (grid := distant_grid(instance)) is None:
        return ""
    return (
        f"Extend the grid by {exact(grid.extension_km or 0.0)} km." if builds_line(instance) else "Stay off the grid."
    )


def fixed_capital(instance: Instance) -> dict[str, float]:
    """By its label, each part of the capital cost that is not plant."""
    return {
        "Grid extension": line_capital_cost(instance),
        "Fixed project costs": instance.project.fixed_capex,
        "Connection grants": -instance.finance.grant,
    }


def words(result: Result) -> str:
    if (choice := result.grid_extension) is None:
        return ""
    made = "" if choice.optimised else "The input sets whether the grid is extended."
    return " ".join(filter(None, [made, _comparison(choice, result.instance.project.currency), _reach(choice)]))


def table(result: Result) -> Table | None:
    if (choice := result.grid_extension) is None:
        return None
    currency = result.instance.project.currency
    rows: list[list[Cell]] = [
        ["Line built", "yes" if choice.built else "no", ""],
        ["Distance to the grid", exact(choice.km), "km"],
        ["Capital cost of the line", rounded(choice.line_capex), currency],
        ["Net present cost with the line", rounded(choice.grid_npc), currency],
        ["Net present cost as an island", rounded(choice.island_npc), currency],
        ["Break-even distance", rounded(choice.break_even_km, 4), "km"],
    ]
    return Table("Grid extension or island", ["Figure", "Value", "Unit"], rows, words(result))


def _comparison(choice: GridExtension, currency: str) -> str:
    line = f"a line of {exact(choice.km)} km to the grid"
    if choice.grid_npc is None:
        return f"With {line}, {_NO_DESIGN[choice.grid_status]}."
    if choice.island_npc is None:
        return f"Without the line, {_NO_DESIGN[choice.island_status]}."
    extra = choice.grid_npc - choice.island_npc
    if abs(extra) <= NEGLIGIBLE * max(1.0, abs(choice.island_npc)):
        return f"With {line}, the site costs the same as the best off-grid design."
    return (
        f"With {line}, the site costs {money(abs(extra), currency)} {'more' if extra > 0 else 'less'} in present value "
        f"than with the best off-grid design ({money(choice.grid_npc, currency)} against "
        f"{money(choice.island_npc, currency)})."
    )


def _reach(choice: GridExtension) -> str:
    match choice.break_even_status:
        case "unknown":
            return "The break-even distance is not known, because a solve ended without an answer."
        case "never":
            return "The grid would not be chosen at any distance, however short."
        case "always":
            return "The line would be chosen at any distance."
    km, margin = rounded(choice.break_even_km), choice.break_even_margin_km
    if choice.island_npc is None:
        return f"The budget allows a line of up to {km} km."
    sentence = f"The break-even distance is {km} km: the line is the better choice up to there"
    sentence += ", and it would be further but for the limit on capital cost." if choice.limited_by_budget else "."
    if margin is None:
        return f"{sentence} That rests on costs that are not proven to be the least."
    unsure = f" The gaps of the two solves leave it uncertain by about {Number(margin, km.decimals)} km."
    return sentence + unsure * (round(margin, km.decimals) > 0)
