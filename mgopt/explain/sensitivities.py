"""The table of sensitivities: the shadow price of each constraint, and the marginal rate of each other input."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeAlias

import pandas as pd

from mgopt.explain.slopes import Side, Slopes
from mgopt.explain.subjects import Subject, inputs, limits
from mgopt.explain.survival_price import survival_side
from mgopt.instance.settings import SURVIVAL
from mgopt.model.survival.plant import required_steps
from mgopt.optimise.optimum import Optimum
from mgopt.solver.control import Control

COLUMNS = (
    *("meaning", "unit", "value", "kind", "tightens", "binding", "slack"),
    *("npc_per_unit", "npc_per_unit_reverse", "valid_from", "valid_to", "lcoe_per_unit", "cost_per_tonne_co2"),
    *("jumps", "choices_held", "reverse_unknown"),
)
#: The slopes up and down count as one where they agree to this share, so that slight curvature is not a kink.
_SAME = 1e-3

Row: TypeAlias = tuple[object, ...]


class Rates:
    """The rows of the table, each of which can be found apart from the others."""

    def __init__(self, optimum: Optimum, control: Control) -> None:
        self._optimum, self._control = optimum, control.quietly()

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process factorises the basis for itself."""
        return Rates, (self._optimum, self._control)

    def addresses(self, *, of_limits: bool) -> list[str]:
        return [address for address, subject in self._subjects.items() if (subject.kind != "input") == of_limits]

    def row(self, address: str, control: Control) -> Row | None:
        """None if the time of `control` has run out. A row that is begun is finished."""
        if control.stopped:
            return None
        subject, slopes = self._subjects[address], self.slopes
        first = subject.tightens or 1
        if address == SURVIVAL:
            ahead, behind = (survival_side(self._optimum, self._control, sign) for sign in (1, -1))
            return _row(subject, ahead, behind, choices_held=False, commitment_held=False)
        # With outages to survive, only the rows of the starts found so far are in the model. Another start might end a
        # range sooner, or use up the slack of a limit on the plant.
        complete = not required_steps(self._optimum.site)
        with_slack = bool(subject.tightens) and (complete or not subject.affects_outages)
        ahead = slopes.side(subject.varied, first, with_slack=with_slack, with_end=complete)
        behind = slopes.side(subject.varied, -first, with_end=complete and not math.isnan(ahead.end))
        if not complete:
            ahead, behind = replace(ahead, end=math.nan), replace(behind, end=math.nan)
        return _row(subject, ahead, behind, choices_held=slopes.choices_held, commitment_held=slopes.commitment_held)

    @cached_property
    def _subjects(self) -> dict[str, Subject]:
        return {subject.address: subject for subject in (*limits(self._optimum), *inputs(self._optimum))}

    @cached_property
    def slopes(self) -> Slopes:
        return Slopes(self._optimum, self._control)


def sensitivity_table(rows: Mapping[str, Row]) -> pd.DataFrame:
    return pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), name="address"), columns=list(COLUMNS))


def _row(subject: Subject, ahead: Side, behind: Side, *, choices_held: bool, commitment_held: bool) -> Row:
    """One row of the table. `ahead` is the side that tightens a constraint or raises an input."""
    varied, first, is_limit = subject.varied, subject.tightens or 1, bool(subject.tightens)
    same = math.isclose(ahead.slope, behind.slope, rel_tol=_SAME)
    one_line = math.isclose(ahead.slope, behind.slope, rel_tol=1e-6) and not math.isnan(behind.end)
    # A looser constraint may admit another whole unit, which the LP with fixed integers cannot show.
    one_line &= not (is_limit and choices_held)
    ends = (
        sorted((behind.end if one_line else varied.value, ahead.end)) if not math.isnan(ahead.end) else [math.nan] * 2
    )

    priced = any(side.slope and not math.isnan(side.slope) for side in (ahead, behind))
    binding = is_limit and (priced or (math.isnan(ahead.slope) and ahead.slack < 1e-9 * varied.scale))
    slack = 0.0 if binding else ahead.slack if math.isfinite(ahead.slack) else math.nan
    # With the hours of running held, fuel can change only through the sizes, so the rate of CO2 would be arbitrary.
    prices_co2 = is_limit and (not commitment_held or subject.address == "constraints.max_co2_kg_per_year")
    can_move_back = varied.value > varied.low if first > 0 else varied.value < varied.high
    return (
        *(subject.meaning, subject.unit, varied.value, subject.kind, subject.tightens, binding, slack),
        *(ahead.slope, math.nan if same else behind.slope, *ends),
        *(ahead.lcoe_slope, ahead.cost_per_tonne_co2 if prices_co2 else math.nan),
        *(first if ahead.jumps else -first if behind.jumps else 0, choices_held),
        can_move_back and math.isnan(behind.slope),
    )
