"""The answer to a study of many cases: a sweep, a bootstrap, scenarios or alternatives."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from mgopt.accounting.indicators import OCCASIONAL
from mgopt.results.outcome import Outcome


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """`docs/guide/studies.md` describes the tables of each kind."""

    #: sweep, bootstrap, scenarios or alternatives. Its files take this name.
    kind: str
    title: str
    currency: str
    #: A row for each point, as in the CSV file.
    table: pd.DataFrame
    #: What is worked out from the points, by name.
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    figures: dict[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    #: Every case that was solved for it.
    outcomes: tuple[Outcome, ...] = ()
    #: Every file that was read, so that none is ever written over.
    files: tuple[Path, ...] = ()
    #: As `project.number_style` gives it.
    number_style: str = "international"

    def __repr__(self) -> str:
        counts = ", ".join(f"{count} {status}" for status, count in self.table["status"].value_counts().items())
        return f"<Study {self.kind}: {counts}>"

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C left some points unsolved."""
        return any(outcome.status == "interrupted" for outcome in self.outcomes)

    @property
    def size_columns(self) -> dict[str, str]:
        """By component, the column of `table` that holds its size."""
        return size_columns(self.outcomes)


def size_columns(outcomes: Sequence[Outcome]) -> dict[str, str]:
    return {name: f"{name}.size_{unit.lower()}" for each in outcomes for name, unit in each.size_units.items()}


def outcome_table(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """A row for each: status, costs, sizes, indicators, energies, and last the reason where there is no design."""
    sizes, rows = size_columns(outcomes), []
    absent = {name for name in OCCASIONAL if not any(each.energy_kwh.get(name) for each in outcomes)}
    added_to = {name for each in outcomes for name, own in each.plan.items() if own[-1] > own[0]}
    for each in outcomes:
        row = {"npc": each.npc, "lcoe": each.lcoe, "annualized_cost": each.annualized_cost, "gap": each.gap}
        if each.solved:
            row |= {column: each.sizes.get(name, 0.0) for name, column in sizes.items()}
            row |= {f"{sizes[name]}_at_end": each.plan.get(name, (0.0,))[-1] for name in sizes if name in added_to}
            row |= {} if each.grid_extended is None else {"grid_extended": float(each.grid_extended)}
            row |= each.indicators | {f"{name}_kwh": kwh for name, kwh in each.energy_kwh.items() if name not in absent}
        rows.append(row | each.figures)
    table = pd.DataFrame(rows, dtype=float)
    table.insert(0, "status", [each.status for each in outcomes])
    return table.assign(reason=[each.reason for each in outcomes])
