"""Checks of the grid extension."""

from __future__ import annotations

from mgopt.inputs.checks.review import Review
from mgopt.instance.grid import Grid
from mgopt.instance.grid_extension import LINE

#: A line that is longer, or costs less for each km, was probably given in metres.
_LONGEST_KM, _LEAST_PRICE_PER_KM = 500.0, 100.0


def check_grid_extension(review: Review) -> None:
    instance, grid = review.instance, review.instance.grid
    if grid is None or not review.sound(grid, "extension_km"):
        return
    if grid.extension_km is None:
        fix = "Give extension_km, the distance to the grid, or clear the cell."
        for name in Grid.EXTENSION:
            if getattr(grid, name) != grid.parameters()[name].default:
                review.error(grid, name, "It has no effect at a site that is on the grid already.", fix)
        return
    if (price := grid.extension_capex_per_km) is None:
        fix = "Give the installed price of one km of line, or clear extension_km if the site is on the grid."
        review.error(grid, "extension_capex_per_km", "A value is required with extension_km.", fix)
    elif 0 < price < _LEAST_PRICE_PER_KM:
        review.warn(grid, "extension_capex_per_km", f"{price:g} is very little for a line.", "Is it for one metre?")
    if grid.extension_km > _LONGEST_KM:
        review.warn(grid, "extension_km", f"{grid.extension_km:,g} km is a very long line.", "Is it in metres?")
    for name in ("baseline_tariff_file", "baseline_tariff_variant"):
        if getattr(grid, name):
            message = "With extension_km the site has no grid today, so its baseline has no tariff."
            review.error(grid, name, message, "Clear the cell.")
    if instance.finance.owner == "third-party":
        message = "A third party sells to a site that already pays the grid, and this site has no grid today."
        review.error(instance.finance, "owner", message, "Set it to operator, who sells all the load that is served.")
    for part in instance.components:
        if part.name == LINE:
            message = f"{LINE} is the name of the line in the accounts."
            review.findings.error(review.entry(part).place, message, "Give the component another name.")
