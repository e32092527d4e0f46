"""The figures that compare a design with its baseline."""

from __future__ import annotations

from dataclasses import dataclass, field

import pandas as pd

from mgopt.economics.statement import Spending


@dataclass(frozen=True)
class Baseline:
    """The design against its baseline: the site with no project, or the variant that the user named."""

    label: str  # "grid only", "generator only", "variant diesel", ...
    npc: float
    lcoe: float | None
    co2_kg_per_year: float
    savings: float  # the baseline's NPC less the design's
    #: When cumulative savings turn positive for good. Payback and IRR are after tax, and leave out any loan.
    payback_years: float | None
    discounted_payback_years: float | None
    irr: float | None
    cash_flow: pd.DataFrame
    bills: pd.DataFrame
    #: The name of the variant. None for the site with no project.
    variant: str | None = None
    #: When cumulative savings first turn positive. It is earlier than `payback_years` where later costs undo it.
    first_payback_years: float | None = None
    first_discounted_payback_years: float | None = None
    #: When cumulative savings, not discounted, turn negative again after the first payback.
    payback_undone_years: float | None = None
    #: The baseline's capital cost, its sizes by component, and the present value of each kind of its costs.
    capex: float = 0.0
    sizes: dict[str, float] = field(default_factory=dict)
    costs_by_kind: dict[str, float] = field(default_factory=dict)
    #: The baseline's electric load served and its heat load, in the first year.
    served_kwh: float | None = None
    heat_load_kwh: float = 0.0
    #: How much more electric load the design serves over the project's life, as a share of what the baseline serves.
    extra_served_fraction: float = 0.0
    #: How far above its proven bound the baseline's cost may be, as a fraction. None where no bound was reached.
    gap: float | None = 0.0
    _spending: Spending | None = field(default=None, repr=False, compare=False)
