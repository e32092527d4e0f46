"""Checks of what may go unmet and what that costs, and of deferrable loads."""

from __future__ import annotations

import numpy as np

from mgopt.inputs.checks.outages import has_outages
from mgopt.inputs.checks.review import Review
from mgopt.instance.components import Deferrable, Load

_ALLOW = "Raise constraints.max_unmet_fraction to allow it."
_PRICE = "Give it a cost if that is not meant."
_ROUNDING = 1e-9


def check_demand(review: Review) -> None:
    for load in review.instance.all(Load):
        _load(review, load)
    for work in review.instance.all(Deferrable):
        _price_of_unmet(review, work)
        _deferrable(review, work)


def _load(review: Review, load: Load) -> None:
    instance, critical, cost = review.instance, load.critical_fraction, load.unmet_cost_per_kwh
    allowed = instance.constraints.max_unmet_fraction > 0
    if critical is not None and instance.grid is None and not allowed:
        message = "This is an island where no load may go unmet, so all of it is served and this changes nothing."
        review.warn(load, "critical_fraction", message, "Raise constraints.max_unmet_fraction, or clear this cell.")
    if critical is not None and review.lowest(critical) == 1:
        if cost:
            message = f"Unmet load is priced at {cost:g}, but all of {load.name} is critical."
            review.warn(load, "unmet_cost_per_kwh", message, "Lower critical_fraction to allow it.")
    elif critical is not None and has_outages(review) and not allowed:
        if not cost:
            message = "Load above the critical share is free to shed, so none of it need be served in an outage."
            review.warn(load, "unmet_cost_per_kwh", message, _PRICE)
    else:
        _price_of_unmet(review, load)


def _price_of_unmet(review: Review, load: Load | Deferrable) -> None:
    allowed = review.instance.constraints.max_unmet_fraction > 0
    if allowed and load.unmet_cost_per_kwh == 0:
        message = "Unmet load is allowed but free, so the whole allowance will be used."
        review.warn(load, "unmet_cost_per_kwh", message, _PRICE)
    elif not allowed and load.unmet_cost_per_kwh > 0:
        review.warn(load, "unmet_cost_per_kwh", "Unmet load is priced but not allowed.", _ALLOW)


def _deferrable(review: Review, load: Deferrable) -> None:
    """Check that the peak power can meet the yearly demand, and that the tank does not run dry in a busy season."""
    project = review.instance.project
    if not (review.sound(load, *load.parameters()) and review.sound(project, "year", "timestep_minutes")):
        return
    drain_kw = review.by_step(load.energy_kwh_per_day) / 24
    lost_kwh = np.append(0.0, np.cumsum(np.tile(drain_kw - load.peak_kw, 2))) * project.timestep_minutes / 60
    needed_kwh = float((lost_kwh - np.minimum.accumulate(lost_kwh)).max())
    if drain_kw.mean() > load.peak_kw * (1 + _ROUNDING):
        message = (
            f"{load.peak_kw:g} kW gives {24 * load.peak_kw:g} kWh a day at most, "
            f"but {24 * drain_kw.mean():g} is wanted."
        )
        fix = f"Raise it to {drain_kw.max():g}, or lower energy_kwh_per_day."
    elif needed_kwh > load.storage_kwh + _ROUNDING * drain_kw.sum():
        message = f"At {load.peak_kw:g} kW, the tank of {load.storage_kwh:g} kWh runs dry when demand is highest."
        fix = f"Raise it to {drain_kw.max():g}, or storage_kwh to {needed_kwh:g}."
    else:
        return
    if review.instance.constraints.max_unmet_fraction > 0:
        review.warn(load, "peak_kw", f"{message} The rest goes unmet.", fix)
    else:
        review.error(load, "peak_kw", message, fix)
