"""The report of a bootstrap."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from mgopt.report.charts.chart import Chart, Key, label, trace
from mgopt.report.charts.colours import ACCENT, INK, PRICE, shade
from mgopt.report.content.names import title_for
from mgopt.report.content.returns import cost_basis
from mgopt.report.formatting import NEGLIGIBLE, Number, decimals_for, listed, money, unit_label
from mgopt.report.studies.content import Content, Section
from mgopt.report.table import Cell, Table
from mgopt.results.study import Study

_MEETS, _COST, _REGRET, _UNMET = (f"base_design.{name}" for name in ("meets_limits", "npc", "regret", "unmet_fraction"))
_COLUMNS = {"base": "Base year", "lowest": "Lowest", "p5": "5%", "p50": "Median", "p95": "95%", "highest": "Highest"}
_UNITS = {"kw": "kW", "kwh": "kWh"}


def content(study: Study) -> Content:
    found, samples = study.tables["inputs"], len(study.table)
    kinds = list(dict.fromkeys(kind for kind in found.loc[found["resampled"], "kind"] if kind)) or ["feedstock"]
    sized = [name for name in study.tables["intervals"].index if not name.startswith("base_design.")]
    summary = [
        _intervals(study, "Sized afresh in each year", sized, "Nine years in ten lie between 5% and 95%."),
        _intervals(
            study,
            "The base design in those years",
            [_COST, _REGRET, _UNMET],
            "Regret is its cost above that of the year's own best design, in the years in which it meets the limits.",
        ),
        _limits(study),
    ]
    return Content(
        "Resampled years",
        f"{_years(samples)} of {listed(kinds)}, from seed {study.figures['seed']}",
        list(_answer(study)),
        summary,
        [_spread(study, sized), *_base_design(study), _inputs(study), _each_year(study, sized)],
    )


def _answer(study: Study) -> Iterator[str]:
    intervals, currency = study.tables["intervals"], study.currency
    npc, regret = _row(study, "npc"), _row(study, _REGRET)
    if npc["years"]:
        low, high, base = (money(npc[name], currency) for name in ("p5", "p95", "base"))
        basis = cost_basis(study.outcomes)
        yield f"In nine resampled years out of ten, the least net present cost{basis} is {low} to {high}."
        yield f"In the base year, which is the site as it was given, it is {base}."
    else:
        yield "No resampled year has a design."
    tried, met = int(study.table[_MEETS].count()), int(study.table[_MEETS].sum())
    if tried:
        words = f"The base year's design meets every limit in {met or 'none'} of {_years(tried)}."
        if regret["highest"] <= NEGLIGIBLE * abs(npc["base"]):
            words += " There no other design is cheaper."
        elif regret["years"]:
            words += (
                f" There it costs on average {money(regret['mean'], currency)} more than a design made for the year,"
                f" and at most {money(regret['highest'], currency)} more."
            )
        yield words
    if "constraints.max_unmet_fraction" in study.tables["limits"].index:
        worst = intervals["highest"][_UNMET]
        yield f"At worst it leaves {_percent(worst, [worst])} of the load unmet."
    if stuck := tried - int(study.table[_COST].count()):
        yield f"In {_years(stuck)} it cannot run even with load shed: it is short of heat, reserve or critical power."


def _intervals(study: Study, title: str, figures: Sequence[str], note: str) -> Table:
    rows: list[list[Cell]] = []
    for name in figures:
        values = [_row(study, name)[column] for column in _COLUMNS]
        if _row(study, name)["years"]:
            rows.append([_label(study, name), *(_number(name, value, values) for value in values)])
    return Table(title, ["", *_COLUMNS.values()], rows, note)


def _limits(study: Study) -> Table:
    rows: list[list[Cell]] = []
    for address, row in study.tables["limits"].iterrows():
        values = [row["limit"], row["p50"], row["worst"]]
        rows.append(
            [title_for(str(address)), Number(row["years"]), *(_number(str(address), value, values) for value in values)]
        )
    note = "In these years the limits were lifted, and the design was run to serve all the load it could at least cost."
    return Table("Limits that it breaks", ["", "Years", "Limit", "Median", "Worst"], rows, note)


def _spread(study: Study, figures: Sequence[str]) -> Section:
    rows = {name: _row(study, name) for name in figures if _row(study, name)["years"]}
    moving = [name for name, row in rows.items() if row["highest"] - row["lowest"] > NEGLIGIBLE * max(row["mean"], 1)]
    paragraphs = [
        "Each year is sized as if it were known beforehand and came every year of the project. A size that swings "
        "while the cost does not has a near substitute. Sizes at the same percentile do not make one design."
    ]
    if still := [_label(study, name) for name in rows if name not in moving]:
        paragraphs.append(f"The same in every year: {listed(still)}.")
    return Section("Spread", paragraphs, [_histogram(study, name) for name in moving if name != "lcoe"])


def _histogram(study: Study, name: str) -> Chart:
    values, base = study.table[name].dropna(), _row(study, name)["base"]
    counts, edges = np.histogram(values, bins=int(np.clip(2 * np.sqrt(len(values)), 5, 30)))
    years, own = Key("Resampled years", shade(ACCENT, 0.45)), Key("Base year", INK, line=True)
    middles, top = ((edges[1:] + edges[:-1]) / 2).tolist(), 1.08 * float(counts.max())
    data = [
        trace(years, x=middles, y=counts.tolist(), width=0.92 * float(edges[1] - edges[0])),
        trace(own, x=[base, base], y=[0, top], hoverinfo="skip"),
    ]
    layout = {
        "xaxis": {"showgrid": False, "zeroline": False, "hoverformat": ",.4~r"},
        "yaxis": {"title": {"text": "Years"}, "range": [0, top], **({"dtick": 1} if top < 5 else {})},
    }
    return Chart(_label(study, name), data, layout, [years, own], height=160)


def _base_design(study: Study) -> Iterator[Section]:
    both = study.table.dropna(subset=["npc", _COST])
    if both.empty:
        return
    ends = [float(both["npc"].min()), float(both["npc"].max())]
    keys = [Key("No regret", INK, line=True)]
    data = [trace(keys[0], x=ends, y=ends, hoverinfo="skip")]
    for meets, key in ((1, Key("Meets every limit", ACCENT)), (0, Key("Breaks a limit", PRICE))):
        if len(own := both[both[_MEETS] == meets]):
            keys.append(key)
            points = {"x": own["npc"].tolist(), "y": own[_COST].tolist(), "text": own["sample"].tolist()}
            hover = "Sample %{text}: %{y:,.0f} against %{x:,.0f}<extra></extra>"
            marker = {"color": key.colour, "size": 8}
            data.append(trace(key, type="scatter", mode="markers", marker=marker, hovertemplate=hover, **points))
    layout = {
        "xaxis": {"title": {"text": label("The year's own best design")}, "zeroline": False},
        "yaxis": {"title": {"text": "The base design"}, "zeroline": False},
        "hovermode": "closest",
    }
    paragraph = (
        "The base year's sizes are held, and only the dispatch is chosen, with full foresight. A least-cost design has "
        "no margin, so a limit that binds in the base year is broken in many others: look at by how much. "
        "A point below the line is cheap only because it breaks a limit."
    )
    yield Section("The base design", [paragraph], [Chart(_label(study, "npc"), data, layout, keys, height=320)])


def _inputs(study: Study) -> Section:
    rows = [
        [title_for(str(address)), "yes" if row["resampled"] else "no", row["how"]]
        for address, row in study.tables["inputs"].iterrows()
    ]
    note = "Every other input is as in the base year."
    return Section("What was resampled", tables=[Table("Inputs", ["", "Resampled", "How"], rows, note)])


def _each_year(study: Study, figures: Sequence[str]) -> Section:
    table = study.table
    names = [name for name in (*figures, _COST) if name in table and name != "lcoe"]
    columns = {name: [float(table[name].abs().max())] for name in names}
    rows: list[list[Cell]] = [
        [
            str(row["sample"]),
            row["status"],
            *(_number(name, row[name], columns[name]) for name in names),
            {1: "yes", 0: "no"}.get(row[_MEETS], ""),
        ]
        for _, row in table.iterrows()
    ]
    header = [*("Base design's cost" if name == _COST else _label(study, name) for name in names), "It meets limits"]
    reasons = [[str(row["sample"]), row["reason"]] for _, row in table[table["reason"] != ""].iterrows()]
    tables = [Table("Samples", ["Sample", "Status", *header], rows), Table("No design", ["Sample", "Why"], reasons)]
    return Section("Each year", tables=tables)


def _row(study: Study, name: str) -> pd.Series:
    return study.tables["intervals"].T[name]


def _label(study: Study, name: str) -> str:
    component, found, unit = name.rpartition(".size_")
    if found:
        return f"{component} ({_UNITS.get(unit, unit)})"
    words, unit = {
        "npc": ("Net present cost", "money"),
        "lcoe": ("Cost of energy", "money/kWh"),
        _COST: ("Net present cost", "money"),
        _REGRET: ("Regret", "money"),
        _UNMET: ("Unmet load", ""),
    }[name]
    return f"{words} ({shown})" if (shown := unit_label(unit, study.currency)) else words


def _number(name: str, value: float, beside: Sequence[float]) -> Number:
    if name.endswith("_fraction"):
        return _percent(value, beside)
    return Number(float(value), decimals_for(beside, 3 if name == _REGRET else 4))


def _percent(value: float, beside: Sequence[float]) -> Number:
    return Number(float(value), min(max(decimals_for([100 * each for each in beside]), 1), 4), percent=True)


def _years(count: int) -> str:
    return f"{count:,} years" if count != 1 else "1 year"
