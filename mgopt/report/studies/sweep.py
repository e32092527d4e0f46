"""The report of a sweep."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from mgopt.report.charts import sweep as charts
from mgopt.report.charts.chart import Chart
from mgopt.report.content.returns import Returns, cost_basis
from mgopt.report.formatting import Number, decimals_for, listed, money, rounded, share, unit_label
from mgopt.report.studies.content import Content, Section
from mgopt.report.studies.sizes import line_cells
from mgopt.report.studies.sweep_grid import SweepGrid
from mgopt.report.table import Cell, Table
from mgopt.results.study import Study

#: The rows that the summary and any other table may have. The rest are in the CSV file and on the Data sheet.
_FEW, _MANY = 25, 200
_MOST_PLANES, _MOST_CHANGES = 6, 4
#: By measure: its name, its heading, and what its marginal cost is for.
_MEASURES = {
    "renewable_fraction": ("renewable share", "Renewable share", "NPC for each percentage point more"),
    "co2_kg_per_year": ("CO₂", "CO₂ (tonnes a year)", "Cost of each tonne avoided"),
    "unmet_fraction": ("unmet load", "Unmet load (LPSP)", "NPC for each percentage point less"),
}


def content(study: Study) -> Content:
    grid, count = SweepGrid(study), len(study.table)
    sizing = "with the sizes held" if "base_npc" in study.figures else "each sized afresh"
    sections = [*_maps(grid), *_curves(grid), *_trade_offs(grid)] if study.table["npc"].notna().any() else []
    brief = _brief_returns(grid) if _summary(grid).rows else []
    if full := _return_tables(grid):
        sections.append(Section("Savings and returns", charts=list(_return_curves(grid)), tables=full))
    summary = [_summary(grid), *brief, *[_systems(grid)] * (len(study.tables["systems"]) > 1), _reasons(grid, 5)]
    return Content(
        "Sweep",
        f"{_points(count)} over {listed(list(map(grid.name, grid.addresses)))}, {sizing}",
        list(_answer(grid)),
        [table for table in summary if table.rows] or [_systems(grid)],
        [*sections, Section("In detail", tables=[_point_table(grid, _MANY), _reasons(grid, _MANY)])],
        list(_returns(grid).notes()),
    )


def _points(count: int) -> str:
    return f"{count:,} point{'s' * bool(count != 1)}"


def _in_money(grid: SweepGrid, words: str, unit: str = "money") -> str:
    return f"{words} ({shown})" if (shown := unit_label(unit, grid.study.currency)) else words


def _answer(grid: SweepGrid) -> Iterator[str]:
    table, study = grid.table, grid.study
    costs, systems = table["npc"].dropna(), study.tables["systems"]
    if costs.empty:
        yield "No point has a design."
        return
    low, high = money(costs.min(), study.currency), money(costs.max(), study.currency)
    basis = cost_basis(study.outcomes)
    if str(rounded(costs.min())) == str(rounded(costs.max())):
        yield f"The net present cost{basis} is {low} at every point that has a design."
    else:
        cheapest, dearest = (grid.where(int(find(table["npc"]))) for find in (np.nanargmin, np.nanargmax))
        yield f"The net present cost{basis} runs from {low} to {high}."
        yield f"It is least at {cheapest}, and most at {dearest}."
    yield from _returns(grid).ranking()
    if len(savings := table["savings"].dropna().round(2) + 0.0):
        least, most = money(savings.min(), study.currency), money(savings.max(), study.currency)
        yield f"Savings on the baseline {f'are {least}' if least == most else f'run from {least} to {most}'}."
    if "base_npc" in study.figures:
        base = money(study.figures["base_npc"], study.currency)
        yield f"Sizes that are not swept are those that are best for the site as given, where the cost is {base}."
    elif len(systems) == 1:
        yield f"The same system wins throughout: {systems.index[0]}."
    else:
        yield from _changes(grid)
    if counts := [
        f"{count:,} {status}" for status, count in table["status"][table["npc"].isna()].value_counts().items()
    ]:
        yield f"There is no design at {len(table) - len(costs):,} of {_points(len(table))}: {listed(counts)}."
    if unproven := int((table["status"] == "feasible").sum()):
        widest = f" The widest gap is {share(table['gap'].max())}." if table["gap"].notna().any() else ""
        yield f"The design is not proven best at {_points(unproven)}, so small differences may not be real.{widest}"


def _changes(grid: SweepGrid) -> Iterator[str]:
    systems, address = grid.table["system"], grid.varied[0]
    rows = [row for row in grid.through(address) if systems[row]]
    steps = [(one, other) for one, other in itertools.pairwise(rows) if systems[one] != systems[other]]
    if len(grid.varied) > 1 or len(steps) > _MOST_CHANGES or not grid.is_numeric(address):
        won = grid.study.tables["systems"]["points"]
        yield f"{len(won)} systems each win somewhere. The commonest is {won.idxmax()}, at {_points(won.max())}."
        return
    for one, other in steps:
        between = f"{grid.cell(address, one)} and {grid.cell(address, other)}"
        yield f"Between {between}, the best system changes from {systems[one]} to {systems[other]}."


def _spread(rows: Sequence[int] | np.ndarray, most: int) -> list[int]:
    return [int(rows[at]) for at in np.linspace(0, len(rows) - 1, min(len(rows), most)).round().astype(int)]


def _abridged(shown: int, count: int) -> str:
    return f"These are {shown} of {count:,}. sweep.csv and the workbook's Data sheet have every point." * bool(
        shown < count
    )


def _point_table(grid: SweepGrid, most: int) -> Table:
    table, outcomes = grid.table, grid.study.outcomes
    units = {name: unit for each in outcomes for name, unit in each.size_units.items()}
    sizes = {
        f"{name} ({units[name]})": [each.sizes.get(name, 0.0) if each.solved else None for each in outcomes]
        for name, column in grid.study.size_columns.items()
        if column not in grid.addresses or not grid.is_numeric(column)
    }
    columns = {
        _in_money(grid, "NPC"): [each.npc for each in outcomes],
        _in_money(grid, "LCOE", "money/kWh"): [each.lcoe for each in outcomes],
        **sizes,
    }
    line = line_cells(table)
    decimals = [decimals_for(filter(None, values), 4) for values in columns.values()]
    rows: list[list[Cell]] = [
        [
            *(grid.cell(address, row) for address in grid.addresses),
            table["status"][row],
            *(cells[row] for cells in line.values()),
            *(Number(values[row], places) for values, places in zip(columns.values(), decimals, strict=True)),
            share(outcomes[row].indicators.get("renewable_fraction")),
        ]
        for row in _spread(range(len(table)), most)
    ]
    header = [*map(grid.heading, grid.addresses), "Status", *line, *columns, "Renewable share"]
    found = Table("Points", header, rows, _abridged(len(rows), len(table)))
    return found.without("Status") if (table["status"] == "optimal").all() else found


def _summary(grid: SweepGrid) -> Table:
    """Narrow enough for a terminal. A sample of a large grid would tell little, so that has no rows."""
    if len(grid.varied) > 1 and len(grid.table) > _FEW:
        return Table("Points", [], [])
    table = _point_table(grid, _FEW).without(_in_money(grid, "LCOE", "money/kWh"), "Renewable share")
    return replace(table, header=[*map(grid.title, grid.addresses), *table.header[len(grid.addresses) :]])


def _returns(grid: SweepGrid) -> Returns:
    def name(rows: Sequence[int]) -> str:
        return grid.where(rows[0]) + f", and {len(rows) - 1:,} more" * (len(rows) > 1)

    return Returns(grid.study.outcomes, grid.study.currency, name)


def _return_tables(grid: SweepGrid) -> list[Table]:
    found, shown = _returns(grid), _spread(range(len(grid.table)), _MANY)
    rows = {row: [grid.cell(address, row) for address in grid.addresses] for row in shown if found.outcomes[row].solved}
    header, abridged = list(map(grid.heading, grid.addresses)), _abridged(len(shown), len(grid.table))
    tables = [found.savings_table(header, rows), found.owner_table(header, rows)]
    return [replace(each, note=f"{each.note} {abridged}".strip()) for each in tables if each.rows]


def _brief_returns(grid: SweepGrid) -> list[Table]:
    """For the points of the summary. One column names each point, so that the tables fit a terminal."""
    found, addresses = _returns(grid), grid.varied or grid.addresses
    decimals = decimals_for(grid.table["lcoe"], 4)
    rows: dict[int, list[Cell]] = {
        row: [" / ".join(str(grid.cell(address, row)) for address in addresses)]
        for row in _spread(range(len(grid.table)), _FEW)
        if found.outcomes[row].solved
    }
    with_lcoe = {row: [*cells, Number(found.outcomes[row].lcoe, decimals)] for row, cells in rows.items()}
    savings = found.savings_table(["Point", _in_money(grid, "LCOE", "money/kWh")], with_lcoe, brief=True)
    tables = [
        replace(savings, title="LCOE and savings", rows=savings.rows or list(with_lcoe.values())),
        found.owner_table(["Point"], rows),
    ]
    return [replace(each, title=f"{each.title}, by {' / '.join(map(grid.name, addresses))}") for each in tables]


def _return_curves(grid: SweepGrid) -> Iterator[Chart]:
    found, titles = _returns(grid), {"savings": _in_money(grid, "Savings")}
    if any(each.sells for each in found.solved.values()):
        titles["required_tariff"] = _in_money(grid, f"Required {found.price_name}", "money/kWh")
    for address, (column, title) in itertools.product(grid.varied, titles.items()):
        if grid.table[column].notna().any():
            yield charts.cost_curves(grid, address, title, column)


def _systems(grid: SweepGrid) -> Table:
    rows: list[list[Cell]] = [
        [str(name), Number(points), rounded(lowest), rounded(highest)]
        for name, points, lowest, highest in grid.study.tables["systems"].itertuples()
    ]
    header = ["System", "Points", _in_money(grid, "Lowest NPC"), _in_money(grid, "Highest NPC")]
    return Table("Systems", header, rows, "A system is the components that have any size, existing plant included.")


def _reasons(grid: SweepGrid, most: int) -> Table:
    table = grid.table
    failed = table.index[table["npc"].isna() & (table["status"] != "interrupted")].to_numpy()
    alike = list(table.loc[failed].groupby("reason", sort=False).groups.items())
    rows = [
        [grid.where(own[0]) + f", and {len(own) - 1:,} more" * (len(own) > 1), " ".join(str(reason).split())]
        for reason, own in alike[:most]
    ]
    return Table("Points with no design", ["Point", "Reason"], rows, _abridged(len(rows), len(alike)))


def _maps(grid: SweepGrid) -> Iterator[Section]:
    pairs = list(itertools.combinations(grid.varied, 2))[:_MOST_PLANES]
    title, drawn = _in_money(grid, "Net present cost"), []
    for across, up in pairs:
        drawn += [charts.system_map(grid, across, up), charts.cost_surface(grid, across, up, title)]
    if pairs:
        words = "Each cell is one point. The line between two systems lies somewhere between their cells."
        yield Section("Maps", [words], drawn, [_surface(grid, *pairs[0], title)])


def _surface(grid: SweepGrid, across: str, up: str, title: str) -> Table:
    plane = grid.through(up, across)
    shown = plane[np.ix_(_spread(range(len(plane)), _FEW), _spread(range(plane.shape[1]), 10))]
    decimals = decimals_for(grid.table["npc"], 4)
    rows: list[list[Cell]] = [
        [grid.cell(up, line[0]), *(Number(npc, decimals) for npc in grid.figures("npc", line))] for line in shown
    ]
    header = [grid.heading(up), *(str(grid.cell(across, row)) for row in shown[0])]
    title = f"{title}, with {grid.heading(across)} across{grid.resting(across, up)}"
    return Table(title, header, rows, _abridged(shown.size, plane.size))


def _curves(grid: SweepGrid) -> Iterator[Section]:
    units = dict.fromkeys(unit for each in grid.study.outcomes for unit in each.size_units.values())
    for address in grid.varied:
        drawn = [charts.cost_curves(grid, address, _in_money(grid, "Net present cost"))]
        drawn += [charts.size_curves(grid, address, unit) for unit in units]
        yield Section(grid.title(address), [f"{grid.axes['meaning'][address]} Its address is {address}."], drawn)


def _trade_offs(grid: SweepGrid) -> Iterator[Section]:
    """Each measure is drawn along a limit or a size that moves it, or else the address that moves it most."""
    steps, is_choice = grid.study.tables["trade_offs"], grid.axes["is_limit_or_size"]
    drawn, tables, priced = [], [], []
    for measure, (name, heading, _) in _MEASURES.items():
        own = steps[steps["measure"] == measure]
        if moved := {str(each): part["change"].abs().sum() for each, part in own.groupby("address")}:
            address = max(moved, key=lambda each: (is_choice[each], moved[each]))
            title = f"{_in_money(grid, 'Net present cost')} against {name}, as the {grid.name(address)} varies"
            along = own[own["address"] == address]
            steepest = grid.centred_on(int(along["to_row"].iloc[along["change"].abs().argmax()]))
            drawn.append(charts.trade_off(steepest, address, measure, heading, title))
            tables.append(_marginal_costs(steepest, address, measure))
            priced += [f"the {grid.name(address)}"] * (not is_choice[address])
    words = ["A marginal cost is the change in cost from one point to the next, over the change in the measure."]
    if priced:
        words.append(
            f"That includes the direct effect of {listed(list(dict.fromkeys(priced)))} on the cost. For the price of "
            "the measure alone, vary a limit on it, such as the minimum renewable share."
        )
    if drawn:
        yield Section("Trade-offs", words, drawn, tables)


def _marginal_costs(grid: SweepGrid, address: str, measure: str) -> Table:
    (name, heading, marginal), steps = _MEASURES[measure], grid.study.tables["trade_offs"]
    own = steps[(steps["address"] == address) & (steps["measure"] == measure)]
    costs, table = dict(zip(own["to_row"], own["marginal_cost"], strict=True)), grid.table
    line = [row for row in grid.through(address) if table["system"][row]]
    tonnes, decimals = measure == "co2_kg_per_year", decimals_for(table["npc"], 4)
    rows: list[list[Cell]] = [
        [
            grid.cell(address, row),
            rounded(table[measure][row] / 1000, 4) if tonnes else Number(table[measure][row], 2, percent=True),
            Number(table["npc"][row], decimals),
            rounded(costs.get(row)),
        ]
        for row in _spread(line, _MANY)
    ]
    header = [grid.heading(address), heading, _in_money(grid, "NPC"), _in_money(grid, marginal)]
    note = "A tonne's cost is the change in annualized cost over the change in yearly CO₂. " * bool(tonnes)
    title = f"The marginal cost against {name}{grid.resting(address)}"
    return Table(title, header, rows, (note + _abridged(len(rows), len(line))).strip())
