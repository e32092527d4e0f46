"""The record of a search for sizes under a rule."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    from mgopt.results.result import Result


@dataclass(frozen=True, eq=False)
class Search:
    #: grid, swarm or local.
    method: str
    seed: int
    #: False where the time limit or Ctrl-C ended it.
    finished: bool
    #: By component that was sized: unit, lowest, highest, step, and whether the highest was `derived`.
    ranges: pd.DataFrame
    #: Every design tried, by rank from 1, those that meet the limits first: a column for each size that was chosen
    #: (such as pv.size_kw), then npc, npc_change, first_cost, unmet_fraction and meets_limits.
    designs: pd.DataFrame
    #: The best design, and the next that meet the limits and are not near copies of a better one.
    runners_up: pd.DataFrame
    #: Whether outage survival was checked only for the runners-up, and for designs that led the search.
    #: For the others, `meets_limits` covers every other limit.
    defers_survival: bool = False
    #: After `resize`: the optimum with foresight that the search began from, and its sizes under the controller.
    optimum: Result | None = None
    unchanged: Result | None = None
