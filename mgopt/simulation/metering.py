"""Gross metering under a controller, which runs the plant as under one meter and then sells what it may."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from mgopt.instance.metering import bars_resale, is_gross, sells_all
from mgopt.model.billing.resale import ACCOUNT, accounted, export_bounds
from mgopt.simulation.operation import Operator


def metered_columns(year: Operator, columns: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The columns that a ban on resale adds or changes. No controller exports from a battery, so accounts stay empty.

    Own generation is sold, and as much again is bought, in each step where that earns more than it costs. A site
    with lines sells only its surplus.
    """
    site, instance = year.site, year.site.instance
    if not bars_resale(instance):
        return {}
    nothing = np.zeros(site.calendar.steps)
    added = {f"{battery.name}.{quantity}": nothing for battery in accounted(instance) for quantity in ACCOUNT}
    if not is_gross(instance) or year.meshed:
        return added
    grid, import_kw, export_kw = year.technologies["grid"], columns["grid.import_kw"], columns["grid.export_kw"]
    generation_kw = sum(
        (columns[f"{plant.name}.output_kw"] for plant in (*year.renewables, *year.turbines, *year.engines)), nothing
    )
    generation_kw = generation_kw - sum(columns[f"{engine.name}.spilled_kw"] for engine in year.engines)
    bounds_kw = [grid.max_export_kw, *export_bounds(instance, {**columns, **added}, generation_kw).values()]
    room_kw = np.minimum(np.min(bounds_kw, axis=0) - export_kw, grid.max_import_kw - import_kw).clip(0)
    both_ways_kw = room_kw * (sells_all(instance) | (grid.tariff.sell_price > grid.import_cost))
    return added | {"grid.import_kw": import_kw + both_ways_kw, "grid.export_kw": export_kw + both_ways_kw}
