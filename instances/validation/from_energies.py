"""Costs a design with mgopt's accounts from a paper's own flows, with no solve."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import pandas as pd

from mgopt.accounting.accounts import cost_table, keep_ledger
from mgopt.economics.discounting import annuity_factor
from mgopt.profiles.site import Site


def annual_costs(site: Site, sizes: Mapping[str, float], flows: Mapping[str, float | np.ndarray]) -> pd.DataFrame:
    """By component and kind of cost. `flows` are columns of the dispatch table, and those left out are 0."""
    nothing = np.zeros(site.calendar.steps)
    dispatch = defaultdict(lambda: nothing, {column: nothing + flow for column, flow in flows.items()})
    return cost_table(keep_ledger(site, sizes, dispatch)) / annuity_factor(site.instance.project)
