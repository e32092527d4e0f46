"""The parts of a site that the surrogate schedules, each with one merit order and one store.

Taking the site whole ignores the limits of its lines. Taking each bus alone keeps to them, because it holds the lines'
flows at those of an earlier solution, but it cannot move a load from one bus's generator to another's.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mgopt.lp.algebra import Linear
from mgopt.model.formulation import Operation
from mgopt.model.surrogate import SurrogateTerms
from mgopt.model.unit_commitment import net_kw_of, zone_of


class Zone(NamedTuple):
    terms: SurrogateTerms
    #: What is given to its buses, less what is taken from them.
    net_kw: Linear
    shedding: list[np.ndarray]


def zones(year: Operation, *, by_bus: bool) -> list[Zone]:
    """The whole site, or else each bus that has an on/off generator."""
    terms, electric = year.surrogate_terms, [bus.name for bus in year.buses if bus.electric]
    if not by_bus:
        return [Zone(terms, net_kw_of(year, *electric), year.shedding)]
    found = []
    for buses in dict.fromkeys(map(zone_of, electric)):
        net_kw = net_kw_of(year, *buses)
        columns = set(net_kw.entries()[1].tolist())
        own = replace(
            terms,
            machines=[each for each in terms.machines if each.output[0] in columns],
            stores=[each for each in terms.stores if each.charge[0] in columns],
            offers=[each for each in terms.offers if each[0] in columns],
            reserve_kw=None,
        )
        if own.machines:
            found.append(Zone(own, net_kw, [each for each in year.shedding if each[0] in columns]))
    return found
