"""Checks of the Outages sheet and of the grid's availability."""

from __future__ import annotations

import math

from mgopt.inputs.checks.metering import has_export_price
from mgopt.inputs.checks.review import Review
from mgopt.inputs.checks.tariff import check_hours, check_whole_steps
from mgopt.instance.components import Fuel, Generator, Load
from mgopt.instance.grid import Grid, OutageRow
from mgopt.profiles.calendar import Calendar
from mgopt.profiles.outages import is_out

_RECURRING = ("months", "days", "end_hour")
#: A load looks cut off if it is 0 in this share of the outages' steps, and this many times as often as in other steps.
_IDLE_SHARE, _IDLE_RATIO = 0.2, 5


def check_outages(review: Review) -> None:
    instance = review.instance
    for row in instance.outages:
        if row.start_date is None and row.duration_hours is None:
            _recurring(review, row)
        else:
            _single(review, row)
    _survival(review)
    if instance.grid:
        _shares(review, instance.grid)
    elif instance.outages and review.intact(Grid):
        message = f"{instance.outages[0].outage} is an outage of the grid, but there is no grid."
        review.error(instance.outages[0], "outage", message, "Fill in the Grid sheet, or remove the row.")


def _survival(review: Review) -> None:
    instance, hours = review.instance, review.instance.constraints.min_outage_survival_hours
    tanks = [fuel for fuel in instance.all(Fuel) if fuel.tank_size_units is not None]
    if instance.grid is None and review.intact(Grid):
        fix = "Fill in the Grid sheet, or clear this cell."
        if hours is not None:
            message = f"{hours:g} hours is the length of a grid outage, but there is no grid."
            review.error(instance.constraints, "min_outage_survival_hours", message, fix)
        for fuel in tanks:
            message = f"The tank of {fuel.tank_size_units:g} matters only in a grid outage, but there is no grid."
            review.error(fuel, "tank_size_units", message, fix)
        return
    if hours and not any(load.critical_fraction is not None for load in instance.all(Load)) and review.intact(Load):
        message = f"No load has a critical_fraction, so the whole load must be carried for {hours:g} hours."
        fix = "Give each load its critical_fraction, or 1 if all of it is critical."
        review.warn(instance.constraints, "min_outage_survival_hours", message, fix)
    for fuel in tanks if hours else ():
        engines = [each for each in instance.all(Generator) if each.fuel == fuel.name]
        idle_units = (hours or 0.0) * sum(each.fuel_per_kw_hour * each.least_working_size for each in engines)
        if idle_units > (fuel.tank_size_units or 0.0):
            message = (
                f"The tank holds {fuel.tank_size_units:g}, but its generators burn {idle_units:g} in {hours:g} hours "
                "at no load, so they do not count towards outage survival."
            )
            review.warn(fuel, "tank_size_units", message, "Enter a larger tank, or ask for fewer hours.")


def check_load_in_outages(review: Review) -> None:
    """Warn of a metered load that is 0 in outages. It would make them cost nothing, and backup worth nothing."""
    instance, grid = review.instance, review.instance.grid
    if grid is None or not has_outages(review):
        return
    calendar = Calendar(instance.project.year, instance.project.timestep_minutes)
    out = is_out(instance.outages, calendar, grid.holidays) | (review.by_step(grid.availability) == 0)
    if out.all() or not out.any():
        return
    for load in instance.components:
        if isinstance(load, Load) and isinstance(load.demand_kw, str) and len(instance.series[load.demand_kw]) >= 8760:
            idle = review.by_step(load.demand_kw) == 0
            if (share := idle[out].mean()) > max(_IDLE_SHARE, _IDLE_RATIO * idle[~out].mean()):
                message = f"It is 0 for {share:.0%} of the time that the grid is out, so backup is undervalued."
                fix = "If the meter lost its supply then, leave those readings blank, or type the load that was wanted."
                review.warn(load, "demand_kw", message, fix)


def has_outages(review: Review) -> bool:
    grid = review.instance.grid
    return grid is not None and (bool(review.instance.outages) or review.lowest(grid.availability) < 1)


def _recurring(review: Review, row: OutageRow) -> None:
    check_hours(review, row)
    says_when = any(_is_set(row, name) for name in (*_RECURRING, "start_hour"))
    if not says_when and review.sound(row, *_RECURRING, "start_hour", "start_date", "duration_hours"):
        fix = "Give its months or hours, or a start_date. For an island, set grid.enabled to no."
        review.error(row, "outage", f"{row.outage} lasts all year.", fix)


def _single(review: Review, row: OutageRow) -> None:
    if row.start_date is None:
        message = f"{row.duration_hours:g} hours is the length of a single outage, but there is no start_date."
        fix = "Give start_date. For an outage that recurs, give end_hour instead."
        review.error(row, "duration_hours start_date", message, fix)
    elif row.duration_hours is None:
        review.error(row, "duration_hours", "A value is required with start_date.", "Give the hours that it lasts.")
    else:
        check_whole_steps(review, row, "start_hour", "duration_hours")
        if stated := [name for name in _RECURRING if _is_set(row, name)]:
            message = f"The outage starts on {row.start_date:%d %b}, so {' and '.join(stated)} would be ignored."
            review.error(row, stated[0], message, "Clear it, or clear start_date and duration_hours.")


def _is_set(row: OutageRow, attribute: str) -> bool:
    return bool(getattr(row, attribute) != row.parameters()[attribute].default)


def _shares(review: Review, grid: Grid) -> None:
    """Check that a fractional availability has an import or export limit to scale."""
    if review.lowest(grid.availability) == 1 or not review.sound(review.instance.project, "year", "timestep_minutes"):
        return
    shares = review.by_step(grid.availability)
    if not len(between := shares[(shares > 0) & (shares < 1)]):
        return
    message = f"A step has an availability of {between[0]:g}, which scales the limit on"
    if math.isinf(grid.import_limit_kw):
        fix = "Give grid.max_import_kw. For hours with no grid, give 0 in whole steps, or use the Outages sheet."
        review.error(grid, "availability max_import_kw contracted_kw", f"{message} import, but there is none.", fix)
    elif grid.max_export_kw is None and has_export_price(review.instance):
        review.warn(grid, "availability", f"{message} export, but there is none.", "Give grid.max_export_kw.")
