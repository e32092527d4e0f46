"""Checks of tiers, demand charges, the ratchet and the contract, and of cells that a tariff file would override."""

from __future__ import annotations

from itertools import combinations

from mgopt.inputs.checks.review import Review
from mgopt.inputs.tables.values import show
from mgopt.instance.grid import Grid, TierRow
from mgopt.instance.names import suggest
from mgopt.instance.rates import Rates

#: The threshold of each kind of tier, and the prices that it may have.
_PRICES = {"above_kwh": ("import_price", "extra_import_price"), "above_kw": ("demand_charge_per_kw",)}


def check_charges(review: Review) -> None:
    instance = review.instance
    for row in instance.tiers:
        if not review.entry(row).faulty:
            _tier(review, row)
    _repeated_tiers(review)
    _period_demand(review)
    if (grid := instance.grid) and review.sound(grid, "tariff_file"):
        if instance.rates:
            _overridden(review, grid, instance.rates)
        _ratchet(review, grid)
        _annual_netting(review, grid)
        if grid.contracted_kw is not None and grid.contract_charge_per_kw is None:
            fix = "Give contract_charge_per_kw; or use max_import_kw for a plain limit."
            review.error(grid, "contracted_kw contract_charge_per_kw", "The contracted power has no price.", fix)


def _tier(review: Review, row: TierRow) -> None:
    periods = dict.fromkeys(each.period for each in review.instance.tariff)
    if row.period is not None and row.period not in periods:
        fix = suggest(row.period, periods, "Add it there, or clear the cell to count all hours.")
        review.error(row, "period", f"{show(row.period)} is not on the Tariff sheet.", fix)
    starts = [name for name in _PRICES if getattr(row, name) is not None]
    if len(starts) != 1:
        fix = "Give above_kwh for a tier of energy or above_kw for one of demand, each in a row of its own."
        review.error(row, "above_kwh", f"The tier has {'two thresholds' if starts else 'no threshold'}.", fix)
        return
    allowed = _PRICES[starts[0]]
    prices = [name for names in _PRICES.values() for name in names if getattr(row, name) is not None]
    if len(prices) != 1 or prices[0] not in allowed:
        wrong = next((name for name in prices if name not in allowed), allowed[0])
        message = f"A tier with {starts[0]} takes one price, and this has {' and '.join(prices) or 'none'}."
        review.error(row, wrong, message, f"Give only {' or '.join(allowed)}.")


def _repeated_tiers(review: Review) -> None:
    for first, second in combinations(review.instance.tiers, 2):
        if first.period == second.period and set(first.months) & set(second.months):
            for name in _PRICES:
                if (start := getattr(first, name)) is not None and start == getattr(second, name):
                    message = f"{review.entry(first).place} also starts a tier at {start:g}."
                    review.error(second, f"{name} months period", message, "Change its threshold, months or period.")


def _period_demand(review: Review) -> None:
    """Check that a period's rows agree on the demand charge in each month, since the period has one monthly peak."""
    for first, second in combinations(review.instance.tariff, 2):
        together = first.period == second.period and set(first.months) & set(second.months)
        differ = first.demand_charge_per_kw != second.demand_charge_per_kw
        if together and differ and review.sound(first, "demand_charge_per_kw", "months"):
            message = f"It disagrees with {review.entry(first).place}, a row of the same period and month."
            review.error(second, "demand_charge_per_kw months period", message, "Make them agree, or rename one.")


def _overridden(review: Review, grid: Grid, rates: Rates) -> None:
    instance, fix = review.instance, "Clear this cell, or grid.tariff_file."
    for table in (grid, *instance.tariff):
        for name, parameter in table.parameters().items():
            if name in rates.replaces and (value := getattr(table, name)) != parameter.default:
                review.error(table, name, f"{show(value)} would be overridden by {grid.tariff_file}.", fix)
    if grid.net_metering == "none" and "net_metering" in grid.given and instance.net_metering != "none":
        review.error(grid, "net_metering", f"'none' would be overridden by {grid.tariff_file}.", fix)
    for row in instance.tiers:
        message = f"The tiers are those of {grid.tariff_file}."
        review.error(row, "tier", message, "Delete this row, or clear grid.tariff_file.")


def _ratchet(review: Review, grid: Grid) -> None:
    instance = review.instance
    tiered = any(row.period is None and row.above_kw is not None for row in instance.tiers)
    filed = instance.rates and (instance.rates.month_demand or instance.rates.has_tiers_per_kw)
    charged = grid.demand_charge_per_kw is not None or tiered or filed
    if grid.ratchet_fraction is not None and not charged:
        message = "There is no charge on the month's peak for the ratchet to act on."
        fix = "Give grid.demand_charge_per_kw, or clear this cell. Charges by period have no ratchet."
        review.error(grid, "ratchet_fraction demand_charge_per_kw", message, fix)
    if grid.ratchet_fraction is None and grid.ratchet_months != Grid.ratchet_months:
        message = f"There is no ratchet to look back {grid.ratchet_months} months."
        review.error(grid, "ratchet_months ratchet_fraction", message, "Give ratchet_fraction, or clear this cell.")


def _annual_netting(review: Review, grid: Grid) -> None:
    instance = review.instance
    filed = instance.rates and any(len(bands) > 1 for bands in instance.rates.energy.bands)
    if instance.net_metering == "annual" and (filed or any(row.above_kwh is not None for row in instance.tiers)):
        message = "Energy tiers count a month's energy, which 'annual' does not bill."
        review.error(grid, "net_metering", message, "Net monthly, or remove the energy tiers.")
