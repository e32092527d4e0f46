"""The rows of the Constraints sheet. Each constraint takes its parameter's name, and names no technology."""

from __future__ import annotations

import numpy as np

from mgopt.instance.settings import Constraints
from mgopt.lp.algebra import Linear, Relation
from mgopt.model.design import Design
from mgopt.model.emissions import GASES
from mgopt.model.formulation import Block
from mgopt.model.year import Year


def write_design_limits(design: Design, limits: Constraints) -> None:
    """Limits the capital cost and the area of the design.

    max_capex:    fixed_capex + sum(capital cost of new plant) <= limit
    max_area_m2:  sum(area per unit * size) <= limit
    """
    if limits.max_capex is not None:
        _limit(design.block, "max_capex", design.capital_cost <= limits.max_capex)
    if limits.max_area_m2 is not None:
        _limit(design.block, "max_area_m2", design.area_m2 <= limits.max_area_m2)


def write_yearly_limits(year: Year, limits: Constraints) -> None:
    """Writes each limit on one year's operation that is set. Every quantity is a total, and `a` is the limit's value.

        max_unmet_fraction:             unmet - excused by outages <= a * load
        min_reo_fraction:               renewable available - dump >= a * load
        min_renewable_fraction:         nonrenewable + import <= (1 - a) * (served + converted)
        max_penetration_fraction:       export <= a * load, in each off-peak period
        max_peak_penetration_fraction:  export <= a * load, in each peak period
        min_peak_reduction_fraction:    import <= (1 - a) * served, over the peak steps
        max_dump_fraction:              dump <= a * renewable available
        max_import_fraction:            import <= a * (generation - storage and converter losses), in each quarter
        max_GAS_kg_per_year:            emissions of that gas <= a

    Dump is curtailment plus storage and converter losses. Storage losses include the power that is lost on its way
    through hydrogen or heat, and `converted` is the power that reaches a load in those forms.
    """
    block, total, site = year.block, year.total, year.site

    def totals(per_hour: Linear, groups: list[np.ndarray]) -> Linear:
        return site.calendar.weight_hours * per_hour.sums(groups)

    unmet_kwh = total(year.unmet_kw - year.excused_kw)
    _limit(block, "max_unmet_fraction", unmet_kwh <= limits.max_unmet_fraction * total(year.load_kw))
    if (share := limits.min_reo_fraction) is not None:
        used = total(year.renewable_available_kw - year.dump_kw)
        _limit(block, "min_reo_fraction", used >= share * total(year.load_kw))
    if (share := limits.min_renewable_fraction) is not None:
        other = total(year.nonrenewable_kw + year.import_kw)
        _limit(block, "min_renewable_fraction", other <= (1 - share) * total(year.served_kw + year.converted_kw))
    for name, peak in (("max_penetration_fraction", False), ("max_peak_penetration_fraction", True)):
        periods = [period.steps for period in site.periods if period.peak == peak]
        if (share := getattr(limits, name)) is not None and periods:
            _limit(block, name, totals(year.export_kw, periods) <= share * totals(year.load_kw, periods))
    if (share := limits.min_peak_reduction_fraction) is not None:
        peak_import = total(year.import_kw[site.peak])
        _limit(block, "min_peak_reduction_fraction", peak_import <= (1 - share) * total(year.served_kw[site.peak]))
    if (share := limits.max_dump_fraction) is not None:
        _limit(block, "max_dump_fraction", total(year.dump_kw) <= share * total(year.renewable_available_kw))
    if (share := limits.max_import_fraction) is not None:
        quarter = (site.calendar.month - 1) // 3
        quarters = [np.flatnonzero(quarter == number) for number in np.unique(quarter)]
        own = totals(year.generation_kw - year.storage_loss_kw - year.converter_loss_kw, quarters)
        _limit(block, "max_import_fraction", totals(year.import_kw, quarters) <= share * own)
    for gas in GASES:
        if (most_kg := getattr(limits, f"max_{gas}_kg_per_year", None)) is not None:
            _limit(block, f"max_{gas}_kg_per_year", total(year.emitted_kg_per_hour[gas]) <= most_kg)


def _limit(block: Block, name: str, relation: Relation) -> None:
    """Writes `relation` under a parameter's name, with that parameter's sentence as its documentation."""
    block.constrain(name, relation, Constraints.parameters()[name].meaning)
