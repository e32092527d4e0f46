"""Checks across the Tariff and Grid sheets, and the limits that depend on them."""

from __future__ import annotations

import calendar
from itertools import combinations

import numpy as np

from mgopt.inputs.checks.charges import check_charges
from mgopt.inputs.checks.review import Review
from mgopt.instance.grid import Grid, OutageRow, TariffRow
from mgopt.instance.periods import covers

_WHEN = ("months", "days", "start_hour", "end_hour")


class _Steps:
    """Every step of a weekday and of a weekend day in each month. A tariff cannot distinguish any others."""

    def __init__(self, minutes: int) -> None:
        axes = np.meshgrid(np.arange(1, 13), np.array([False, True]), np.arange(0, 1440, minutes), indexing="ij")
        self.month, self.weekend, self.minute = (axis.ravel() for axis in axes)

    def inside(self, row: TariffRow) -> np.ndarray:
        return covers(row, self.month, self.weekend, self.minute / 60)

    def first(self, chosen: np.ndarray) -> str:
        step = int(np.argmax(chosen))
        hour, minute = divmod(int(self.minute[step]), 60)
        days = "weekends" if self.weekend[step] else "weekdays"
        return f"{hour:02}:{minute:02} on {days} in {calendar.month_name[int(self.month[step])]}"


def check_tariff(review: Review) -> None:
    instance = review.instance
    steps = _Steps(instance.project.timestep_minutes)
    for row in instance.tariff:
        check_hours(review, row)
    _overlaps(review, steps)
    if "Tariff" in review.draft.broken:
        return
    _peaks(review)
    check_charges(review)
    if grid := instance.grid:
        if review.sound(grid, "tariff_file"):
            if not instance.rates:
                _import_prices(review, grid, steps)
            _export_prices(review, grid)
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


def check_whole_steps(review: Review, row: TariffRow | OutageRow, *attributes: str) -> None:
    project = review.instance.project
    for name in attributes:
        hour, step = getattr(row, name), project.timestep_minutes
        if abs(hour * 60 - round(hour * 60 / step) * step) > 5e-5 and review.sound(project, "timestep_minutes"):
            fix = "Move it to the start of a step, or shorten project.timestep_minutes. Half past six is 6.5 or 6:30."
            review.error(row, name, f"Hour {hour:g} falls inside a {step}-minute step.", fix)


def _overlaps(review: Review, steps: _Steps) -> None:
    rows = [(row, steps.inside(row)) for row in review.instance.tariff if review.sound(row, *_WHEN)]
    reported: set[int] = set()
    for (first, in_first), (second, in_second) in combinations(rows, 2):
        if not reported & {id(first), id(second)} and (both := in_first & in_second).any():
            review.findings.error(
                f"{review.entry(second).place} ({second.key})",
                f"It overlaps {review.entry(first).place} ({first.key}), first at {steps.first(both)}.",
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
    unpriced = np.ones(len(steps.month), dtype=bool)
    for row in rows:
        if row.import_price is not None:
            unpriced &= ~steps.inside(row)
    if unpriced.any():
        when = "" if unpriced.all() else f" for some steps, first at {steps.first(unpriced)}"
        fix = "Give it here, or cover every step with priced Tariff rows."
        review.error(grid, "import_price enabled", f"There is no import price{when}.", fix)


def _export_prices(review: Review, grid: Grid) -> None:
    instance = review.instance
    if grid.export_price is not None or any(row.export_price is not None for row in instance.tariff):
        return
    if instance.rates and (instance.rates.export_prices or instance.net_metering != "none"):
        return
    message, fix = "There is no export price, so nothing is exported.", "Give grid.export_price; it may be 0."
    if grid.net_metering != "none" and review.sound(grid, "export_price"):
        review.error(grid, "net_metering", message, fix)
    if grid.max_export_kw:
        review.warn(grid, "max_export_kw", message, fix)
    for name in ("max_penetration_fraction", "max_peak_penetration_fraction"):
        if getattr(instance.constraints, name):
            review.warn(instance.constraints, name, message, fix)
