"""A site and its variants, side by side."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from mgopt.accounting.indicators import OCCASIONAL
from mgopt.inputs.tables.changes import Change
from mgopt.results.case_returns import with_returns
from mgopt.results.outcome import Outcome

BASE = "base"


@dataclass(frozen=True)
class Case:
    name: str
    description: str
    #: The cells in which it differs from the base.
    changes: tuple[Change, ...]
    outcome: Outcome


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The base and then each variant. `docs/guide/variants.md` describes `table` and `limits`."""

    title: str
    currency: str
    cases: tuple[Case, ...]
    #: Every file that was read, so that none is ever written over.
    files: tuple[Path, ...]
    #: As `project.number_style` gives it.
    number_style: str = "international"

    def __repr__(self) -> str:
        return f"<Comparison: {', '.join(f'{case.name} {case.outcome.status}' for case in self.cases)}>"

    @property
    def solved(self) -> list[Case]:
        return [case for case in self.cases if case.outcome.solved]

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C left some cases unsolved."""
        return any(case.outcome.status == "interrupted" for case in self.cases)

    @property
    def size_units(self) -> dict[str, str]:
        """By component, for all that are in any design."""
        return {name: unit for case in self.cases for name, unit in case.outcome.size_units.items()}

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each variant: status, reason, costs, changes from the base, indicators, energy, sizes, returns."""
        rows = [self._row(case.outcome) for case in self.cases]
        fullest = max(rows, key=len)
        table = pd.DataFrame(rows, pd.Index([case.name for case in self.cases], name="variant"), list(fullest))
        return with_returns(table, [case.outcome.returns for case in self.cases])

    @cached_property
    def limits(self) -> pd.DataFrame:
        """The limits that bind, by variant and address, in the columns of `Result.limits`."""
        tables = {case.name: case.outcome.limits for case in self.cases if len(case.outcome.limits)}
        return pd.concat(tables, names=["variant", "address"]) if tables else pd.DataFrame()

    def _row(self, outcome: Outcome) -> dict[str, object]:
        base, outcomes = self.cases[0].outcome, [case.outcome for case in self.cases]
        absent = {name for name in OCCASIONAL if not any(each.energy_kwh.get(name) for each in outcomes)}
        figures = {
            "npc": outcome.npc,
            "npc_change": difference(outcome.npc, base.npc),
            "lcoe": outcome.lcoe,
            "lcoe_change": difference(outcome.lcoe, base.lcoe),
            "annualized_cost": outcome.annualized_cost,
            "gap": outcome.gap,
            **outcome.indicators,
            **{f"{name}_kwh": amount for name, amount in outcome.energy_kwh.items() if name not in absent},
        }
        if outcome.solved:
            gases = dict.fromkeys(gas for each in outcomes for gas in each.emissions_kg_per_year if gas != "co2")
            figures |= {f"{gas}_kg_per_year": outcome.emissions_kg_per_year.get(gas, 0.0) for gas in gases}
            figures |= {".".join(key): outcome.duty.get(key) for each in outcomes for key in each.duty}
            if any(each.grid_extended is not None for each in outcomes):
                figures["grid_extended"] = float(bool(outcome.grid_extended))
            for name, unit in self.size_units.items():
                column = f"{name}.size_{unit.lower()}"
                figures[column] = outcome.sizes.get(name, 0.0)
                if any(each.added_later(name) for each in outcomes):
                    figures[f"{column}_at_end"] = outcome.plan.get(name, (0.0,))[-1]
        numbers = {name: float("nan") if value is None else value for name, value in figures.items()}
        binding = "; ".join(outcome.limits.index)
        return {"status": outcome.status, "reason": outcome.reason, **numbers, "binding_limits": binding}


def difference(value: float | None, base: float | None) -> float | None:
    return None if value is None or base is None else value - base
