"""The report of the designs that cost nearly the least."""

from __future__ import annotations

import math
from collections.abc import Iterator

import pandas as pd

from mgopt.report.charts.chart import Chart, Key, label, trace
from mgopt.report.charts.colours import ACCENT, INK, shade
from mgopt.report.content.returns import cost_basis
from mgopt.report.content.status import bound
from mgopt.report.formatting import NEGLIGIBLE, Number, decimals_for, exact, listed, money, rounded, share
from mgopt.report.studies.content import Content, Section
from mgopt.report.studies.sizes import amounts, in_money, size_cells
from mgopt.report.table import Cell, Table
from mgopt.results.study import Study
from mgopt.solver.control import PROVEN_GAP


def content(study: Study) -> Content:
    lead = (
        "Each end of a range is a whole design, in which the other sizes have moved to make up for it. The ends of "
        "different ranges cannot be combined."
    )
    reasons = [[_name(row), row["reason"]] for _, row in study.table.iterrows() if row["reason"]]
    tables = [_designs(study), Table("Ends with no design", ["Design", "Why"], reasons)]
    return Content(
        "Near-optimal alternatives",
        f"The least and the most of each component within {_within(study)} of the best cost",
        list(_answer(study)),
        [_ranges(study)],
        [Section("The designs", [lead], [_range_chart(study)], tables)],
    )


def _within(study: Study) -> Number:
    return exact(study.figures["within"], percent=True)


def _name(row: pd.Series) -> str:
    return f"{row['side']} {row['component']}".strip()


def _answer(study: Study) -> Iterator[str]:
    ranges, figures, table = study.tables["ranges"], study.figures, study.table
    best, budget = (money(figures[name], study.currency) for name in ("best_npc", "budget"))
    cost = f"net present cost{cost_basis(study.outcomes)}"
    yield f"The best design has a {cost} of {best}. Those within {_within(study)} cost up to {budget}."
    floor = ranges["existing"] + NEGLIGIBLE
    names = pd.Series([f"{'more ' * bool(row['existing'] > 0)}{name}" for name, row in ranges.iterrows()], ranges.index)
    groups = {
        "Every one of them builds {}.": ranges["least_bound"] > floor,
        "The best builds {}, but another does without.": (ranges["best"] > floor) & (ranges["least"] <= floor),
        "The best does not build {}, but another does.": (ranges["best"] <= floor) & (ranges["most"] > floor),
        "None of them builds {}.": ranges["most_bound"] <= floor,
    }
    for sentence, chosen in groups.items():
        if chosen.any():
            several = sentence.replace("another does", "for each of them another design does")
            yield (several if chosen.sum() > 1 else sentence).format(listed(list(names[chosen])))
    if len(unproven := table[1:][table["status"][1:] == "feasible"]):
        yield (
            f"Not proven widest: {listed([_name(row) for _, row in unproven.iterrows()])}. Each is truly within "
            f"{_within(study)}, but a design that goes further may be too, as far as its proven limit."
        )
    for _, row in table[~table["status"].isin(["optimal", "feasible", "interrupted"])].iterrows():
        yield f"There is no design for the {_name(row)}. {row['reason']}"
    if not (gap := figures["gap"]) <= PROVEN_GAP:
        yield f"The best design is not proven: another may be cheaper, by {bound(None if math.isnan(gap) else gap)}."


def _ranges(study: Study) -> Table:
    ranges = study.tables["ranges"]
    columns = {"least": "Least", "best": "In the best design", "most": "Most"}
    if (study.table["status"][1:] == "feasible").any():
        columns |= {"least_bound": "Proven no less than", "most_bound": "Proven no more than"}
    rows: list[list[Cell]] = []
    for name, row in ranges.iterrows():
        sizes = [float(row[column]) for column in columns]
        cells: list[Cell] = ["no limit" if math.isinf(size) else Number(size, decimals_for(sizes)) for size in sizes]
        rows.append([str(name), row["unit"], *cells])
    note = "Sizes include existing plant." if ranges["existing"].any() else ""
    return Table("The range of each size", ["Component", "Unit", *columns.values()], rows, note)


def _designs(study: Study) -> Table:
    table = study.table[study.table["npc"].notna()]
    columns: dict[str, list[Cell]] = {
        "Design": [_name(row) for _, row in table.iterrows()],
        in_money("NPC", study): amounts(table["npc"]),
        "Above the best": [Number(extra, 2, percent=True, hide_zero=True) for extra in table["extra_fraction"]],
        **size_cells(study, table),
        in_money("Capital cost", study): amounts(table["capex"]),
        "Renewable share": list(map(share, table["renewable_fraction"])),
    }
    note = "NPC is the net present cost of those sizes with their best dispatch. Each design passed the audit."
    return Table("Designs", list(columns), list(zip(*columns.values(), strict=True)), note)


def _range_chart(study: Study) -> Chart:
    ranges = study.tables["ranges"]
    ranges = ranges[ranges["least"].notna() & ranges["most"].between(NEGLIGIBLE, math.inf, "neither")]
    least, best = ((ranges[column] / ranges["most"]).tolist() for column in ("least", "best"))
    places = list(range(len(ranges)))
    span, mark = Key(f"Within {_within(study)}", shade(ACCENT, 0.45)), Key("The best design", INK, line=True)
    tick = {"symbol": "line-ns", "size": 24, "line": {"color": INK, "width": 2.5}}
    data = [
        trace(span, base=least, x=[1 - start for start in least], y=places, orientation="h", hoverinfo="skip"),
        trace(mark, x=best, y=places, mode="markers", marker=tick, hoverinfo="skip"),
    ]
    names = [
        f"{label(str(name), 24)}: {rounded(row['least'])} to {rounded(row['most'])} {row['unit']}"
        for name, row in ranges.iterrows()
    ]
    layout = {
        "xaxis": {"range": [-0.01, 1.02], "tickformat": ".0%"},
        "yaxis": {"tickvals": places, "ticktext": names, "range": [len(places) - 0.5, -0.5], "showgrid": False}
        | {"zeroline": False},
    }
    return Chart(
        "Each size, as a share of its most", data if places else [], layout, [span, mark], 50 + 34 * len(places)
    )
