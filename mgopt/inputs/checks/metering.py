"""Checks of the rules for netting and for gross metering, and of the cells that give the baseline its own tariff."""

from __future__ import annotations

from mgopt.inputs.checks.review import Review
from mgopt.inputs.tables.values import show
from mgopt.instance.components import Battery, Renewable
from mgopt.instance.grid import Grid
from mgopt.instance.instance import Instance
from mgopt.instance.metering import is_gross


def has_export_price(instance: Instance) -> bool:
    """A tariff file that nets or sells all lets export earn nothing, where it has no sell rate."""
    rates, grid = instance.rates, instance.grid
    if rates and (rates.export_prices or rates.sells_all or instance.net_metering != "none"):
        return True
    return any(table is not None and table.export_price is not None for table in (grid, *instance.tariff))


def check_metering(review: Review, grid: Grid) -> None:
    _netting(review, grid)
    _gross(review, grid)
    _baseline_tariff(review, grid)


def _netting(review: Review, grid: Grid) -> None:
    instance, rule = review.instance, review.instance.net_metering
    stated = f"net metering is {show(rule)}" + (f" in {grid.tariff_file}" if rule != grid.net_metering else "")
    if rule != "rolling" and grid.true_up_month != Grid.true_up_month:
        message = f"Month {grid.true_up_month} would settle banked kWh, but {stated}, which banks none."
        review.error(grid, "true_up_month net_metering", message, "Set net_metering to rolling, or clear this cell.")
    if grid.max_net_metering_kw is not None:
        if rule in ("none", "hourly"):
            message = f"{grid.max_net_metering_kw:g} kW would limit net metering, but {stated}."
            fix = "Set net_metering to monthly, rolling or annual, or clear this cell."
            if rule != grid.net_metering:
                fix = f"Clear this cell, or change dgrules in {grid.tariff_file}."
            review.error(grid, "max_net_metering_kw net_metering", message, fix)
        elif not instance.all(Renewable) and review.intact(*Renewable.__subclasses__()):
            review.warn(grid, "max_net_metering_kw", "There is no PV or wind for the limit to count.")
    if grid.net_metering == "hourly" and instance.project.timestep_minutes == 60:
        message = "At 60-minute steps, 'hourly' gives the same bills as 'none'."
        review.warn(grid, "net_metering", message, "Shorten project.timestep_minutes to see what it changes.")


def _gross(review: Review, grid: Grid) -> None:
    instance, rates = review.instance, review.instance.rates
    if grid.export_while_importing and instance.net_metering != "none":
        message = f"Gross metering nets nothing, but net metering is {show(instance.net_metering)}."
        review.error(grid, "export_while_importing net_metering", message, "Clear this cell, or turn net metering off.")
    if rates and rates.sells_all:
        for name, needed in {"export_while_importing": True, "self_consumption": False}.items():
            if name in grid.given and getattr(grid, name) != needed:
                message = f"{'No' if needed else 'Yes'} would be overridden by Buy All Sell All in {grid.tariff_file}."
                review.error(grid, name, message, "Clear this cell, or delete dgrules from the file.")
    elif not grid.self_consumption and not grid.export_while_importing:
        message = "No buys the whole load, so generation could be sold only while importing."
        fix = "Set export_while_importing to yes, or clear this cell."
        review.error(grid, "self_consumption export_while_importing", message, fix)
    if is_gross(instance) and grid.export_stored_import and "export_stored_import" in grid.given:
        message = "Yes would resell imported energy, which gross metering never allows."
        review.error(grid, "export_stored_import", message, "Clear this cell, or set it to no.")
    charged = any(battery.grid_charging for battery in instance.all(Battery))
    if not (grid.export_stored_import or charged or is_gross(instance)) and review.intact(Battery):
        review.warn(grid, "export_stored_import", "No battery may charge from the grid, so there is nothing to bar.")


def _baseline_tariff(review: Review, grid: Grid) -> None:
    stated = [name for name in ("baseline_tariff_file", "baseline_tariff_variant") if getattr(grid, name)]
    if len(stated) > 1:
        message = f"The baseline is already on the tariff of {grid.baseline_tariff_file}."
        review.error(grid, stated[1], message, "Clear this cell, or baseline_tariff_file.")
    elif stated and (variant := review.instance.project.baseline_variant):
        message = f"It is the tariff of the site with no project, but the baseline is the variant {variant}."
        review.error(
            grid, stated[0], message, "Clear this cell and put the tariff in that variant, or name no variant."
        )
