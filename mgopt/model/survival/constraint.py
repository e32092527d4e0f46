"""The constraint that the critical load is carried through an outage that starts in any step."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mgopt.lp.algebra import Linear
from mgopt.model.survival.cuts import Cuts, Rows
from mgopt.model.survival.network import Level, OutageNetwork
from mgopt.model.survival.plant import required_steps
from mgopt.model.year import Year

NAME = "min_outage_survival_hours"


@dataclass(frozen=True, eq=False)
class SurvivalTerms:
    """What the search for cuts needs to know of one operating year."""

    network: OutageNetwork
    #: The working size of each of `network.sized`.
    sizes: Linear
    #: Each of `network.levels`, as each step begins.
    levels: list[Linear]


def write_survival(year: Year, found: Sequence[Cuts]) -> None:
    """Writes the cuts that earlier solves have found. `optimise/survival.py` adds more until every start is survived.

    min_outage_survival_hours:  sum(a[i] * level[i, start - 1]) + sum(b[j] * K[j]) >= c,  for each cut
                                hours * sum(fuel_per_kw_hour[g] * K[g]) <= tank_size_units,  for each tank in use
    """
    if not required_steps(year.site):
        return
    network = OutageNetwork(year.site)
    sizes = [year.design.working_size(plant) for plant in network.sized]
    levels = [_at_start(year, level) for level in network.levels]
    year.record.survival = SurvivalTerms(network, Linear.stack(sizes), levels)
    rows = [cuts.rows(network) for cuts in found]
    rows[:0] = [Rows(units[None], np.zeros((1, len(levels)))) for units in network.fuel_for_output]
    if not rows:
        return
    starts = np.concatenate([np.zeros(len(network.fuel_for_output), dtype=int), *(cuts.starts for cuts in found)])
    of_sizes, of_levels = (np.concatenate(part) for part in zip(*rows, strict=True))
    body = Linear(of_sizes[:, 0])
    for weights, size in zip(of_sizes.T[1:], sizes, strict=True):
        body += weights * size
    for weights, level in zip(of_levels.T, levels, strict=True):
        body += weights * level.repeated(starts)
    meaning = "What is in store, and what the plant can give, carry the critical load through an outage."
    year.record.surrogate_terms.priced_rows.append(year.block.constrain(NAME, body >= 0.0, meaning))


def _at_start(year: Year, level: Level) -> Linear:
    store, column = level.store, f"{level.store.owner.key}.{level.store.quantity(level.name)}"
    before = next(values for flow, values in year.record.flows if flow.column == column).previous()
    if store.start_fraction is None:
        return before
    share = store.start_fraction * (store.available_fraction if level.name == "available" else 1.0)
    return (year.steps > 0) * before + (year.steps == 0) * (share * year.design.working_size(store.owner))  # type: ignore[arg-type]
