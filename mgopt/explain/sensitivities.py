"""The table of sensitivities: the shadow price of each constraint, and the marginal rate of each other input."""

from __future__ import annotations

import math
from collections.abc import Iterable

import pandas as pd

from mgopt.explain.slopes import Slopes
from mgopt.explain.subjects import Subject
from mgopt.solver.control import Control

COLUMNS = (
    *("meaning", "unit", "value", "kind", "tightens", "binding", "slack"),
    *("npc_per_unit", "npc_per_unit_reverse", "valid_from", "valid_to", "lcoe_per_unit", "cost_per_tonne_co2"),
    *("jumps", "choices_held", "reverse_unknown"),
)
#: The slopes up and down count as one where they agree to this share, so that slight curvature is not a kink.
_SAME = 1e-3


def sensitivity_table(subjects: Iterable[Subject], slopes: Slopes | None, control: Control) -> pd.DataFrame:
    """One row for each subject. It is empty where there is no optimal basis to take slopes from."""
    rows = {}
    for subject in subjects if slopes else ():
        assert slopes
        control.tell(f"Pricing {subject.address}")
        rows[subject.address] = _row(subject, slopes)
    return pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), name="address"), columns=list(COLUMNS))


def _row(subject: Subject, slopes: Slopes) -> tuple[object, ...]:
    """One row of the table. `ahead` is the side that tightens a constraint or raises an input."""
    varied, first, is_limit = subject.varied, subject.tightens or 1, bool(subject.tightens)
    ahead, behind = slopes.side(varied, first, with_slack=is_limit), slopes.side(varied, -first)
    same = math.isclose(ahead.slope, behind.slope, rel_tol=_SAME)
    one_line = math.isclose(ahead.slope, behind.slope, rel_tol=1e-6) and not math.isnan(behind.end)
    # A looser constraint may admit another whole unit, which the LP with fixed integers cannot show.
    one_line &= not (is_limit and slopes.choices_held)
    ends = (
        sorted((behind.end if one_line else varied.value, ahead.end)) if not math.isnan(ahead.end) else [math.nan] * 2
    )

    priced = any(side.slope and not math.isnan(side.slope) for side in (ahead, behind))
    binding = is_limit and (priced or (math.isnan(ahead.slope) and ahead.slack < 1e-9 * varied.scale))
    slack = 0.0 if binding else ahead.slack if math.isfinite(ahead.slack) else math.nan
    # With the hours of running held, fuel can change only through the sizes, so the rate of CO2 would be arbitrary.
    prices_co2 = is_limit and (not slopes.commitment_held or subject.address == "constraints.max_co2_kg_per_year")
    can_move_back = varied.value > varied.low if first > 0 else varied.value < varied.high
    return (
        *(subject.meaning, subject.unit, varied.value, subject.kind, subject.tightens, binding, slack),
        *(ahead.slope, math.nan if same else behind.slope, *ends),
        *(ahead.lcoe_slope, ahead.cost_per_tonne_co2 if prices_co2 else math.nan),
        *(first if ahead.jumps else -first if behind.jumps else 0, slopes.choices_held),
        can_move_back and math.isnan(behind.slope),
    )
