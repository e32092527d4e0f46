"""How much of each limit a year of operation uses. The audit, the controllers and the search all read this."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from mgopt.model.conversion import links_of
from mgopt.profiles.site import Site


class ConstraintUse(NamedTuple):
    """A limit is met where `used` is at most `allowed`. `reached` is the design's own figure, in the limit's unit."""

    address: str
    unit: str
    limit: float
    reached: float
    used: float
    allowed: float


def yearly_uses(site: Site, kw: Mapping[str, np.ndarray]) -> Iterator[ConstraintUse]:
    """Yields the use of each limit that is set, and one for each period of a limit that holds by period.

    `kw` has the names of `Ledger.kw`. Only the totals that those limits need are read.
    """
    limits = site.instance.constraints

    def mean(*names: str, steps: np.ndarray | slice = slice(None)) -> float:
        return sum(float(values.sum()) / max(len(values), 1) for values in (kw[name][steps] for name in names))

    def at_most(name: str, part_kw: float, whole_kw: float) -> ConstraintUse:
        limit = getattr(limits, name)
        return ConstraintUse(
            f"constraints.{name}", "fraction", limit, _share(part_kw, whole_kw), part_kw, limit * whole_kw
        )

    def at_least(name: str, part_kw: float, whole_kw: float) -> ConstraintUse:
        limit = getattr(limits, name)
        return ConstraintUse(
            f"constraints.{name}", "fraction", limit, _share(part_kw, whole_kw), limit * whole_kw, part_kw
        )

    dump, load_kw, unmet_kw = ("curtailed", "storage_loss", "converter_loss"), mean("load"), mean("unmet")
    yield at_most("max_unmet_fraction", unmet_kw - mean("excused"), load_kw)
    if limits.min_reo_fraction is not None:
        yield at_least("min_reo_fraction", mean("renewable_available") - mean(*dump), load_kw)
    if limits.min_renewable_fraction is not None:
        used_kw = load_kw - unmet_kw + (mean("converted") if _converts(site) else 0.0)
        yield at_least("min_renewable_fraction", used_kw - mean("nonrenewable", "import"), used_kw)
    for period in site.periods:
        name = "max_peak_penetration_fraction" if period.peak else "max_penetration_fraction"
        if getattr(limits, name) is not None:
            yield at_most(name, mean("export", steps=period.steps), mean("load", steps=period.steps))
    if limits.min_peak_reduction_fraction is not None:
        served_kw = mean("load", steps=site.peak) - mean("unmet", steps=site.peak)
        yield at_least("min_peak_reduction_fraction", served_kw - mean("import", steps=site.peak), served_kw)
    if limits.max_dump_fraction is not None:
        yield at_most("max_dump_fraction", mean(*dump), mean("renewable_available"))
    if limits.max_import_fraction is not None:
        for first_month in (1, 4, 7, 10):
            steps = slice(*np.searchsorted(site.calendar.month, (first_month, first_month + 3)))
            own_kw = mean("renewable_available", "nonrenewable", steps=steps) - mean(*dump, steps=steps)
            yield at_most("max_import_fraction", mean("import", steps=steps), own_kw)


def capped_uses(
    site: Site, emitted_kg: Mapping[str, float], capital_cost: float, area_m2: float
) -> Iterator[ConstraintUse]:
    amounts = [(f"max_{gas}_kg_per_year", "kg/year", kg) for gas, kg in emitted_kg.items()]
    for name, unit, amount in (*amounts, ("max_capex", "money", capital_cost), ("max_area_m2", "m2", area_m2)):
        if (limit := getattr(site.instance.constraints, name, None)) is not None:
            yield ConstraintUse(f"constraints.{name}", unit, limit, amount, amount, limit)


def _converts(site: Site) -> bool:
    return any(link.takes_power != link.gives_power for _, link in links_of(site))


def _share(part: float, whole: float) -> float:
    return part / whole if whole > 0 else float("nan")
