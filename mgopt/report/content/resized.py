"""A design that was resized for a controller, beside the optimum that it came from."""

from __future__ import annotations

from typing import Any

from mgopt.report.content.breaches import breaches, controller_name, percent
from mgopt.report.content.names import component_title
from mgopt.report.content.status import bound
from mgopt.report.formatting import NEGLIGIBLE, Number, decimals_for, money, rounded
from mgopt.report.table import Cell, Table
from mgopt.results.result import Result
from mgopt.simulation.predictive import backup_fraction


def _runs(result: Result) -> tuple[Result, Result, Result] | None:
    """The optimum with foresight, its sizes under the controller, and the new sizes under it."""
    search = result.search
    return (search.optimum, search.unchanged, result) if search and search.optimum and search.unchanged else None


def words(result: Result) -> str:
    """What the optimum broke, and the extra cost in its two parts. Empty for any other result."""
    if not (runs := _runs(result)):
        return ""
    (optimum, unchanged, _), currency = runs, result.instance.project.currency

    def compared(run: Result, other: Result) -> str:
        extra = run.npc - other.npc
        if abs(extra) <= NEGLIGIBLE * abs(other.npc):
            return "no more"
        part = f" ({percent(abs(extra) / other.npc)})" if other is optimum and other.npc > 0 else ""
        return f"{money(abs(extra), currency)}{part} {'more' if extra > 0 else 'less'}"

    costs = f"costs {compared(unchanged, optimum)}"
    fares = f"{costs}, and meets every constraint"
    if unchanged.broken_limits:
        fares = f"{costs}, {'but' if unchanged.npc < optimum.npc else 'and'} {breaches(unchanged)}"
    sentences = [f"The optimum assumes perfect foresight. Under {controller_name(result)} it {fares}."]
    if all(abs(size - optimum.sizes[name]) <= NEGLIGIBLE * size for name, size in result.sizes.items()):
        sentences.append("No cheaper sizes were found for that controller.")
    else:
        sentences.append(
            f"The resized design meets every constraint. It costs {compared(result, unchanged)} than that, and so "
            f"{compared(result, optimum)} than the optimum with foresight. It is the best found, and is not proven "
            "the cheapest."
        )
    if optimum.status != "optimal":
        sentences.append(f"With foresight, another design may beat the optimum shown by {bound(optimum.gap)}.")
    return " ".join(sentences)


def table(result: Result) -> Table | None:
    if not (runs := _runs(result)):
        return None

    def row(title: str, values: list[float], decimals: int | None = None) -> list[Cell]:
        shown = decimals_for(values, digits=3) if decimals is None else decimals
        return [title, *(Number(value, shown) for value in values)]

    rows = [
        row(f"{component_title(str(name), plant['sheet'])}, {plant['unit']}", sizes)
        for name, plant in result.plant.iterrows()
        if max(sizes := [run.sizes[str(name)] for run in runs]) > NEGLIGIBLE
    ]
    decimals = rounded(result.npc).decimals
    rows += [
        row("Capital cost", [run.indicators["capex"] or 0.0 for run in runs], decimals),
        row("Net present cost", [run.npc for run in runs], decimals),
        row("Extra cost", [run.npc - runs[0].npc for run in runs], decimals),
        ["Meets constraints", *("no" if run.broken_limits else "yes" for run in runs)],
    ]
    header = ["", "Optimum", "Same sizes", "Resized"]
    note, currency = f"The last two are run under {controller_name(result)}.", result.instance.project.currency
    if result.strategy == "predictive" and (backup := backup_fraction(result.instance)):
        note += f" It keeps {percent(backup)} of each battery for outages."
    return Table("Beside the optimum" + f" ({currency})" * bool(currency), header, rows, note)


def entries(result: Result) -> dict[str, Any]:
    """The key `resize` of results.json."""
    if not (runs := _runs(result)):
        return {}
    optimum, unchanged, _ = runs
    designs = {
        name: {"sizes": run.sizes, "npc": run.npc, "lcoe": run.lcoe, "capex": run.indicators["capex"]}
        | {"status": run.status, "gap": run.gap, "broken_limits": run.broken_limits}
        | ({"limits": run.standing.to_dict("index")} if run.strategy else {})
        for name, run in zip(("optimum", "unchanged", "resized"), runs, strict=True)
    }
    extra = {
        "extra_npc": result.npc - optimum.npc,
        "extra_npc_from_controller": unchanged.npc - optimum.npc,
        "extra_npc_from_sizes": result.npc - unchanged.npc,
    }
    return {"resize": designs | extra | {"summary": words(result)}}
