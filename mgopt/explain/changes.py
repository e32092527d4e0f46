"""The solved case with one input changed, and what solving it again finds."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from mgopt.errors import InputError
from mgopt.inputs.load import load
from mgopt.instance.components import Load
from mgopt.instance.scalars import with_values
from mgopt.profiles.site import Site, resolve
from mgopt.solver.solution import Status


@dataclass(frozen=True, eq=False)
class ChangedCase:
    """One input at another value."""

    #: None for all loads together, whose `before` and `after` are multiples of the stated load.
    address: str | None
    before: float
    #: None where the cell is blanked.
    after: float | None
    #: None for a constraint that was added in Python, which is in the model and not in the site.
    site: Site | None


@dataclass(frozen=True, eq=False)
class Resolved:
    """The answer to a changed case. Its status is `stopped` where none was confirmed, and then it has no figures."""

    status: Status
    #: `resolve`, or `resolve_fixed` where the integer variables were held at their solved values.
    method: str = "resolve"
    npc: float = math.nan
    #: By how much `npc` may exceed the optimum: 0 where it is proven, and NaN where the integer variables were held.
    npc_gap: float = math.nan
    lcoe: float = math.nan
    co2_kg_per_year: float = math.nan
    sizes: Mapping[str, float] = field(default_factory=dict)


def changed_input(site: Site, address: str, before: float, after: float | None) -> ChangedCase | None:
    """The change that `--set` would make, or None where it would be refused."""
    try:
        instance = load(site.instance, overrides={address: "default" if after is None else after})
        resolve(instance, site.calendar.days)
    except InputError:
        return None
    return ChangedCase(address, before, after, site.changed(instance))


def scaled_load(site: Site, factor: float) -> ChangedCase:
    """Every electric load, times `factor` in every step."""
    instance = site.instance
    for each in instance.all(Load):
        if each.yearly_kwh is not None:
            instance = with_values(instance, each, yearly_kwh=factor * each.yearly_kwh)
        elif isinstance(each.demand_kw, str):
            name = f"{each.demand_kw} times {factor}"
            instance = replace(instance, series={**instance.series, name: factor * instance.series[each.demand_kw]})
            instance = with_values(instance, each, demand_kw=name)
        else:
            instance = with_values(instance, each, demand_kw=factor * each.demand_kw)
    return ChangedCase(None, 1.0, factor, site.changed(instance))
