"""The report of one design for several scenarios."""

from __future__ import annotations

import math
from collections.abc import Iterator

from mgopt.report.charts.chart import Chart, Key, label, trace
from mgopt.report.charts.colours import ACCENT, MUTED, PRICE
from mgopt.report.content.indicators import INDICATORS
from mgopt.report.content.names import title_for
from mgopt.report.content.returns import cost_basis
from mgopt.report.content.status import bound
from mgopt.report.formatting import NEGLIGIBLE, listed, money, rounded, share
from mgopt.report.studies.content import Content, Section
from mgopt.report.studies.sizes import amounts, in_money, size_cells
from mgopt.report.table import Cell, Table
from mgopt.results.study import Study
from mgopt.solver.control import PROVEN_GAP

#: By the start of their columns.
_DESIGNS = {
    "": Key("One design for all", ACCENT),
    "base_design_": Key("The base's design", PRICE),
    "own_design_": Key("The scenario's own design", MUTED),
}
_FAILURES = {"infeasible": "fails", "unbounded": "no least cost", "stopped": "out of time", "failed": "not solved"}


def content(study: Study) -> Content:
    changes = Table(
        "What each scenario changes",
        ["Scenario", "Input", "In the base", "In the scenario", "Address"],
        [[name, title_for(address), *values, address] for name, address, *values in study.tables["changes"].to_numpy()],
    )
    lead = (
        "The sizes are chosen once, before it is known which scenario comes. That scenario then holds for the whole "
        "project, and the plant is run as well as it can be in it. Every limit is met in every scenario, however small "
        "its weight."
    )
    sections = [Section("In each scenario", [lead], [_cost_chart(study)], [_operation(study), changes])]
    if (reasons := _reasons(study)).rows:
        sections.append(Section("What fails, and why", tables=[reasons]))
    extent = f"One design for {len(study.table)} weighted scenarios"
    return Content("Scenarios", extent, list(_answer(study)), [_sizes(study), _costs(study)], sections)


def _answer(study: Study) -> Iterator[str]:
    table, figures, currency = study.table, study.figures, study.currency
    expected, gap = figures["expected_npc"], figures["gap"]
    lowest, highest = (money(npc, currency) for npc in (table["npc"].min(), table["npc"].max()))
    spread = f": from {lowest} to {highest}, by scenario" if lowest != highest else ""
    cost = f"net present cost{cost_basis(study.outcomes)}"
    yield f"One design for every scenario has an expected {cost} of {money(expected, currency)}{spread}."
    if gap <= PROVEN_GAP:
        yield "Optimal: no better design meets the limits in every scenario."
    else:
        most = bound(None if math.isnan(gap) else gap)
        yield f"Feasible: it meets the limits in every scenario. Another may be cheaper, by {most} (the gap)."

    noise, gain = NEGLIGIBLE * max(abs(expected), 1.0), figures["gain_over_base_design"]
    failing = table[table["base_design_status"] == "infeasible"]
    if study.tables["designs"]["status"].iloc[1] not in ("optimal", "feasible"):
        yield "The base alone has no design to compare with."
    elif len(failing):
        yield (
            f"A design made for the base alone cannot serve the load within the limits in "
            f"{listed(list(failing['scenario']))} ({share(failing['weight'].sum())} of the weight), so it has no "
            "expected cost to compare."
        )
    elif math.isnan(gain):
        yield "The base's design could not be run in every scenario, so the gain over it is not known."
    elif abs(gain) <= noise:
        yield "A design made for the base alone does as well."
    else:
        words = "more" if gain > 0 else "less"
        yield f"A design made for the base alone is expected to cost {money(abs(gain), currency)} {words}."
    if (worth := figures["worth_of_knowing"]) > noise:
        yield f"Knowing the scenario before building would save {money(worth, currency)} on average."
    elif not math.isnan(worth):
        yield "Knowing the scenario before building would save nothing."


def _sizes(study: Study) -> Table:
    designs = study.tables["designs"]
    columns = {"Designed for": list(map(str, designs.index)), **size_cells(study, designs)}
    columns[in_money("Capital cost", study)] = amounts(designs["capex"])
    return Table("Sizes", list(columns), list(zip(*columns.values(), strict=True)))


def _costs(study: Study) -> Table:
    table = study.table
    columns: dict[str, list[Cell]] = {
        "Scenario": [*table["scenario"], "Expected"],
        "Weight": [*map(share, table["weight"]), share(1.0)],
    }
    for start, key in _DESIGNS.items():
        npc = table[f"{start}npc"].copy()
        npc[len(npc)] = (npc * table["weight"]).sum(skipna=False)
        statuses = [*table[f"{start}status"], ""]
        cells = zip(statuses, amounts(npc, table["npc"]), strict=True)
        columns[key.label] = [_FAILURES.get(status, cell) for status, cell in cells]
    rows = list(zip(*columns.values(), strict=True))
    return Table(in_money("Net present cost", study), list(columns), rows, has_total=True)


def _cost_chart(study: Study) -> Chart:
    table, places = study.table, list(range(len(study.table)))
    bars = {key: table[f"{start}npc"] for start, key in _DESIGNS.items()}
    across = {"y": places, "orientation": "h", "hovertemplate": "%{x:,.0f}"}
    data = [
        trace(key, x=[None if math.isnan(npc) else round(npc, 2) for npc in costs], **across)
        for key, costs in bars.items()
    ]
    names = [label(name, 34) for name in table["scenario"]]
    axis = {"tickvals": places, "ticktext": names, "range": [len(table) - 0.5, -0.5], "showgrid": False}
    layout = {"yaxis": axis | {"zeroline": False}, "hovermode": "closest", "barmode": "group"}
    title = in_money("Net present cost", study) + "; a design that fails has no bar" * any(
        costs.isna().any() for costs in bars.values()
    )
    return Chart(title, data, layout, list(bars), height=50 + 54 * len(table))


def _operation(study: Study) -> Table:
    table = study.table
    columns: dict[str, list[Cell]] = {
        "Scenario": list(table["scenario"]),
        in_money("Cost of energy", study, "money/kWh"): amounts(table["lcoe"]),
        "Load (kWh/year)": amounts(table["load_kwh"]),
    }
    for key in ("renewable_fraction", "unmet_fraction", "dump_fraction", "co2_kg_per_year"):
        words, unit, _ = INDICATORS[key]
        if (table[key].abs() > NEGLIGIBLE).any():
            columns[f"{words} ({unit})" if unit else words] = [(rounded if unit else share)(v) for v in table[key]]
    return Table("How the one design runs", list(columns), list(zip(*columns.values(), strict=True)))


def _reasons(study: Study) -> Table:
    rows = [
        [row["scenario"], key.label, " ".join(row[f"{start}reason"].replace("\n- ", "\n• ").splitlines())]
        for _, row in study.table.iterrows()
        for start, key in _DESIGNS.items()
        if row.get(f"{start}reason")
    ]
    return Table("Cases with no cost", ["Scenario", "Design", "Why"], rows)
