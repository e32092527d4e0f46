"""Checks across the Tariff and Grid sheets, and the limits that depend on them."""

from __future__ import annotations

import calendar
from itertools import combinations

import numpy as np

from mgopt.inputs.checks.charges import check_charges
from mgopt.inputs.checks.metering import check_metering, has_export_price
from mgopt.inputs.checks.review import Review
from mgopt.inputs.tables.values import show
from mgopt.instance.grid import Grid, OutageRow, TariffRow
from mgopt.instance.instance import Instance
from mgopt.instance.periods import MONTH_NAMES, covers, precedence, row_of_each_step
from mgopt.profiles.calendar import Calendar

_WHEN = ("months", "days", "dates", "start_hour", "end_hour")


class _Steps:
    """The steps of the year, as a tariff tells them apart."""

    def __init__(self, instance: Instance) -> None:
        year = Calendar(instance.project.year, instance.project.timestep_minutes)
        self.when = year.when(instance.grid.holidays if instance.grid else None)
        by_name = any(row.days in ("saturday", "sunday") for row in instance.tariff)
        self._days = ("weekdays", *(("Saturdays", "Sundays") if by_name else ("weekends",) * 2), "holidays")

    def first(self, chosen: np.ndarray, *, dated: bool = False) -> str:
        when, steps = self.when, np.flatnonzero(chosen)
        order = (when.hour, when.day if dated else when.day_type, when.month)
        step = steps[np.lexsort([key[steps] for key in order])[0]]
        hour, minute = divmod(round(60 * when.hour[step]), 60)
        if dated:
            return f"{hour:02}:{minute:02} on {when.day[step]} {MONTH_NAMES[when.month[step] - 1]}"
        return f"{hour:02}:{minute:02} on {self._days[when.day_type[step]]} in {calendar.month_name[when.month[step]]}"


def check_tariff(review: Review) -> None:
    instance = review.instance
    steps = _Steps(instance)
    for row in instance.tariff:
        check_hours(review, row)
        _special_days(review, row, steps)
    _overlaps(review, steps)
    if "Tariff" in review.draft.broken:
        return
    _peaks(review)
    _coincident(review)
    check_charges(review)
    if grid := instance.grid:
        if review.sound(grid, "tariff_file"):
            if not instance.rates:
                _import_prices(review, grid, steps)
            _export_prices(review, grid)
            check_metering(review, grid)
            _holidays(review, grid)
    elif not review.draft.has_grid and "Grid" not in review.draft.broken:
        _prices_without_a_grid(review)


def _prices_without_a_grid(review: Review) -> None:
    for row in (*review.instance.tariff, *review.instance.tiers):
        if priced := [name for name, each in row.parameters().items() if each.group == "cost" and name in row.given]:
            fix = "On the Grid sheet, set enabled to yes; or to no, for an island."
            review.error(row, priced[0], f"{row.sheet} has prices, but there is no grid.", fix)
            return


def check_hours(review: Review, row: TariffRow | OutageRow) -> None:
    if row.start_hour == row.end_hour or (row.start_hour, row.end_hour) == (24, 0):
        review.error(row, "end_hour start_hour", "The period starts when it ends.", "For the whole day, give 0 and 24.")
    check_whole_steps(review, row, "start_hour", "end_hour")


def _special_days(review: Review, row: TariffRow, steps: _Steps) -> None:
    lacks_holidays = review.instance.grid is None and row.days == "holiday"
    if row.dates and review.sound(row, *_WHEN) and not lacks_holidays and not covers(row, steps.when).any():
        message = f"None of {row.dates} lies in the row's months and days, in {review.instance.project.year}."
        review.error(row, "dates", message, "Clear months and days, or correct the dates.")


def _holidays(review: Review, grid: Grid) -> None:
    instance = review.instance
    rows: list[TariffRow | OutageRow] = [*instance.tariff, *instance.outages]
    if grid.holidays is None and review.sound(grid, "holidays"):
        for row in (row for row in rows if row.days == "holiday"):
            review.error(row, "days", "There are no holidays.", "List them in grid.holidays, such as 1 Jan, 25 Dec.")
    elif grid.holidays and not instance.rates and all(row.days == "all" for row in rows):
        fix = "Give days in a row of Tariff or Outages, or clear this cell."
        review.warn(grid, "holidays", "No price or outage depends on the type of day, so holidays change nothing.", fix)


def _coincident(review: Review) -> None:
    """Check that the rows of a coincident peak have one price, and state nothing that belongs to a period."""
    instance, name = review.instance, "coincident_charge_per_kw"
    for first, second in combinations(instance.tariff, 2):
        if (
            first.period == second.period
            and getattr(first, name) != getattr(second, name)
            and review.sound(first, name)
        ):
            message = f"It disagrees with {review.entry(first).place}, a row of the same period."
            review.error(second, f"{name} period", message, "Make them agree, or rename one.")
    for row in (row for row in instance.tariff if row.is_coincident):
        for other in ("import_price", "export_price", "demand_charge_per_kw", "peak"):
            if (value := getattr(row, other)) != row.parameters()[other].default:
                message = f"{show(value)} would be ignored: the row only gives the hours of a coincident peak."
                review.error(row, other, message, "Move it to a row with a name of its own.")
        for tier in (tier for tier in instance.tiers if tier.period == row.period):
            message = f"{show(row.period)} is a coincident peak, which has no tiers."
            review.error(tier, "period", message, "Name another period, or clear the cell to count all hours.")


def check_whole_steps(review: Review, row: TariffRow | OutageRow, *attributes: str) -> None:
    project = review.instance.project
    for name in attributes:
        hour, step = getattr(row, name), project.timestep_minutes
        if abs(hour * 60 - round(hour * 60 / step) * step) > 5e-5 and review.sound(project, "timestep_minutes"):
            fix = "Move it to the start of a step, or shorten project.timestep_minutes. Half past six is 6.5 or 6:30."
            review.error(row, name, f"Hour {hour:g} falls inside a {step}-minute step.", fix)


def _overlaps(review: Review, steps: _Steps) -> None:
    periods = [row for row in review.instance.tariff if not row.is_coincident]
    rows = [(row, covers(row, steps.when)) for row in periods if review.sound(row, *_WHEN, "coincident_charge_per_kw")]
    reported: set[int] = set()
    for (first, in_first), (second, in_second) in combinations(rows, 2):
        rivals = precedence(first) == precedence(second) and not reported & {id(first), id(second)}
        if rivals and (both := in_first & in_second).any():
            when = steps.first(both, dated=bool(first.dates))
            review.findings.error(
                f"{review.entry(second).place} ({second.key})",
                f"It overlaps {review.entry(first).place} ({first.key}), first at {when}.",
                "Change the hours, days or months of one. end_hour is not part of a period.",
            )
            reported.add(id(second))


def _peaks(review: Review) -> None:
    instance = review.instance
    if not all(review.sound(row, "peak") for row in instance.tariff):
        return
    periods: dict[str, TariffRow] = {}
    for row in instance.tariff:
        if (first := periods.setdefault(row.period, row)).peak != row.peak:
            message = f"It disagrees with {review.entry(first).place}, a row of the same period."
            review.error(row, "peak period", message, "Make them agree, or rename one.")
    if any(row.peak for row in instance.tariff):
        return
    message, fix = "There is no peak period.", "Set peak to yes in a Tariff row, or clear this cell."
    for name in ("max_peak_penetration_fraction", "min_peak_reduction_fraction"):
        if getattr(instance.constraints, name) is not None:
            review.error(instance.constraints, name, message, fix)
    if instance.grid and instance.grid.peak_credit_per_kwh:
        review.error(instance.grid, "peak_credit_per_kwh", message, fix)


def _import_prices(review: Review, grid: Grid, steps: _Steps) -> None:
    rows = review.instance.tariff
    if grid.import_price is not None or not all(review.sound(row, "import_price", *_WHEN) for row in rows):
        return
    row_of_step = row_of_each_step(rows, steps.when)
    unpriced = np.array([*(row.import_price is None for row in rows), True])[row_of_step]
    if any(not review.sound(row, "coincident_charge_per_kw") for row in rows) or not review.sound(grid, "holidays"):
        return
    if unpriced.any():
        when = "" if unpriced.all() else f" for some steps, first at {steps.first(unpriced)}"
        fix = "Give it here, or cover every step with priced Tariff rows."
        review.error(grid, "import_price enabled", f"There is no import price{when}.", fix)


def _export_prices(review: Review, grid: Grid) -> None:
    instance, rates = review.instance, review.instance.rates
    typed = grid.export_price is not None or any(row.export_price is not None for row in instance.tariff)
    if rates and rates.sells_all and not (rates.export_prices or typed) and review.sound(grid, "export_price"):
        message = f"{grid.tariff_file} is Buy All Sell All but has no sell rate, so generation earns and saves nothing."
        review.warn(grid, "tariff_file", message, "Give grid.export_price, or delete dgrules from the file.")
    if has_export_price(instance):
        return
    message, fix = "There is no export price, so nothing is exported.", "Give grid.export_price; it may be 0."
    if grid.net_metering != "none" and review.sound(grid, "export_price"):
        review.error(grid, "net_metering", message, fix)
    if grid.export_while_importing and review.sound(grid, "export_price"):
        review.error(grid, "export_while_importing", message, fix)
    if not grid.export_stored_import:
        review.warn(grid, "export_stored_import", message, fix)
    if grid.max_export_kw:
        review.warn(grid, "max_export_kw", message, fix)
    for name in ("max_penetration_fraction", "max_peak_penetration_fraction"):
        if getattr(instance.constraints, name):
            review.warn(instance.constraints, name, message, fix)
