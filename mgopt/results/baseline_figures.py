"""The figures that compare a design with its baseline."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Baseline:
    """The design against doing nothing."""

    label: str  # "grid only", "generator only", ...
    npc: float
    lcoe: float | None
    co2_kg_per_year: float
    savings: float  # the baseline's NPC less the design's
    payback_years: float | None
    discounted_payback_years: float | None
    irr: float | None
    cash_flow: pd.DataFrame
    bills: pd.DataFrame
