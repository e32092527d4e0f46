"""The tables of a sweep: its points, which system wins where, and what cost is traded for."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence

import pandas as pd

from mgopt.instance.instance import Instance
from mgopt.report.content.fuels import with_fuel_unit
from mgopt.results.case_returns import with_returns
from mgopt.results.outcome import Outcome
from mgopt.results.study import outcome_table
from mgopt.studies.axes import Axis, Point

#: A size below this share of the peak load is the solver's rounding.
_UNBUILT = 1e-6
#: By measure: the cost that is set against it, and the change in it that is one unit of improvement.
_MEASURES = {
    "renewable_fraction": ("npc", 0.01),
    "co2_kg_per_year": ("annualized_cost", -1000.0),
    "unmet_fraction": ("npc", -0.01),
}
#: A smaller change than this many such units is rounding.
_UNCHANGED = 1e-4
#: The sizes that a planner chooses, and so trades cost by, as with a limit.
_CHOSEN = ("size", "min_size", "max_size")


def point_table(axes: Sequence[Axis], outcomes: Mapping[Point, Outcome]) -> pd.DataFrame:
    table = outcome_table(list(outcomes.values()))
    table.insert(1 + list(table).index("gap"), "system", [_system(outcome) for outcome in outcomes.values()])
    for place, axis in enumerate(axes):
        if axis.address in table:  # a swept size is listed once, unless some points leave it free
            free = any(isinstance(value, str) for value in axis.values)
            chosen = {axis.address: f"{axis.address}_chosen"}
            table = table.rename(columns=chosen) if free else table.drop(columns=axis.address)
        table.insert(place, axis.address, [axis.values[point[place]] for point in outcomes])
    return with_returns(table, [outcome.returns for outcome in outcomes.values()])


def _system(outcome: Outcome) -> str:
    if not outcome.solved:
        return ""
    least = _UNBUILT * (outcome.indicators["peak_load_kw"] or 1.0)
    return " + ".join(name for name, sizes in outcome.plan.items() if sizes[-1] > least) or "no plant"


def axes_table(axes: Sequence[Axis], instance: Instance) -> pd.DataFrame:
    units = [with_fuel_unit(axis.parameter.unit, instance, next(iter(axis.owners), "")) for axis in axes]
    rows = [
        (len(axis.values), unit, axis.parameter.meaning, _is_choice(axis))
        for axis, unit in zip(axes, units, strict=True)
    ]
    index = pd.Index([axis.address for axis in axes], name="address")
    return pd.DataFrame(rows, index, ["count", "unit", "meaning", "is_limit_or_size"])


def _is_choice(axis: Axis) -> bool:
    return bool(axis.parameter.tightens) or axis.parameter.attribute in _CHOSEN


def systems_table(table: pd.DataFrame) -> pd.DataFrame:
    costs = table[table["npc"].notna()].groupby("system", sort=False)["npc"]
    return pd.DataFrame({"points": costs.size(), "lowest_npc": costs.min(), "highest_npc": costs.max()})


def trade_off_table(axes: Sequence[Axis], table: pd.DataFrame) -> pd.DataFrame:
    """Each step between neighbouring points over which a measure changes. The points are rows of `table`."""
    rows, solved = [], table[table["npc"].notna()]
    for axis, (measure, (cost, unit)) in itertools.product(axes, _MEASURES.items() if len(solved) else ()):
        others = [other.address for other in axes if other is not axis]
        for line in (part for _, part in solved.groupby(others, sort=False)) if others else [solved]:
            if not any(isinstance(value, str) for value in axis.values):
                line = line.sort_values(axis.address)
            for before, after in itertools.pairwise(line.index):
                change = float(table[measure][after] - table[measure][before])
                if abs(change / unit) > _UNCHANGED:
                    dearer = float(table[cost][after] - table[cost][before])
                    rows.append((axis.address, measure, before, after, change, dearer / (change / unit)))
    return pd.DataFrame(rows, columns=["address", "measure", "from_row", "to_row", "change", "marginal_cost"])
