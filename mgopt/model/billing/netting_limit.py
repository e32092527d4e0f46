"""The size limit on net metering: which side of it a design is on, and the export that is therefore not netted."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from mgopt.instance.components import Renewable
from mgopt.instance.metering import renewable_kw
from mgopt.lp.algebra import Linear
from mgopt.model.billing.bill import Bill
from mgopt.model.billing.grid_bounds import MARGIN
from mgopt.model.design import Design
from mgopt.profiles.site import Site

#: A size that exceeds the limit by less than this share of it, or of the peak load, is within it but for rounding.
_ROUNDING = 1e-6
#: To give up netting, the optimiser must exceed the limit by this many roundings, which leaves the side in no doubt.
_CLEARLY = 10


def _rounding_kw(site: Site, limit_kw: float) -> float:
    return _ROUNDING * max(limit_kw, float(site.load_kw.max()))


def exceeds_limit(site: Site, sizes: Mapping[str, float]) -> bool:
    """Whether a design of these sizes, by component, is too large for net metering."""
    grid = site.instance.grid
    if grid is None or (limit_kw := grid.max_net_metering_kw) is None:
        return False
    return renewable_kw(site.instance, sizes) > limit_kw + _rounding_kw(site, limit_kw)


def fixed_sizes(design: Design) -> dict[str, float] | None:
    """This year's sizes of all PV and wind, or None if any is left to the optimiser."""
    plants = design.site.instance.all(Renewable)
    if any(plant.size is None for plant in plants):
        return None
    return {plant.name: design.size_range(plant)[0] for plant in plants}


def write_side(bill: Bill, limit_kw: float) -> None:
    """Lets the optimiser choose whether this year's PV and wind are within the limit.

    netting_limit:        size <= limit + M * (1 - netted)
    above_netting_limit:  size >= (a little over the limit) * (1 - netted)
    """
    year, block = bill.bounds.year, bill.integer_block
    size_kw = sum((year.design.size(plant) for plant in year.site.instance.all(Renewable)), Linear())
    bill.netted = netted = block.variable("netted", upper=1, integer=True)
    meaning = "Energy is netted if PV and wind are within the limit, and not otherwise."
    within = size_kw <= limit_kw + MARGIN * year.design.at_most(size_kw) * (1 - netted)
    block.constrain("netting_limit", within, meaning, has_big_m=True)
    above_kw = limit_kw + _CLEARLY * _rounding_kw(year.site, limit_kw)
    block.constrain("above_netting_limit", size_kw >= above_kw * (1 - netted), meaning)


def write_unnetted_export(bill: Bill, groups: list[np.ndarray]) -> Linear:
    """Returns the kWh of each group of steps that are sold outright: all its export above the limit, and else none.

    unnetted_is_exported:  unnetted_export <= export
    unnetted_if_above:     unnetted_export >= export - M * netted
    netted_if_within:      unnetted_export <= M * (1 - netted)
    """
    if bill.netted is None:
        return Linear(np.zeros(len(groups)))
    hours, block, most_kw = bill.tariff.hours, bill.block, bill.bounds.most_sold_kw(bill.bounds.year.steps)
    sold_kwh = hours * bill.sold_kw.sums(groups)
    most_kwh = MARGIN * hours * np.array([most_kw[steps].sum() for steps in groups])
    unnetted = block.variable("unnetted_export_kwh", np.arange(len(groups)))
    meaning = "Above the limit on net metering, all export is sold and none is netted."
    block.constrain("unnetted_is_exported", unnetted <= sold_kwh, meaning)
    block.constrain("unnetted_if_above", unnetted >= sold_kwh - most_kwh * bill.netted, meaning, has_big_m=True)
    block.constrain("netted_if_within", unnetted <= most_kwh * (1 - bill.netted), meaning, has_big_m=True)
    return unnetted
