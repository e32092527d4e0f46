"""Compares a year run under a controller with the constraints, which the controller itself does not look at."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import pandas as pd

from mgopt.accounting.constraint_use import ConstraintUse
from mgopt.instance.components import Battery, HeatLoad, HydrogenLoad, Load
from mgopt.profiles.site import Site

#: A constraint may be missed by this share of its quantity, or of the peak load. A search would exploit any more.
_ROUNDING = 1e-9


def miss(use: ConstraintUse, peak_kw: float) -> float:
    """By how much a constraint is broken, as a share that can be compared across constraints. Zero where it is met."""
    share = (use.used - use.allowed) / max(peak_kw, abs(use.used), 1e-9)
    return share if share > _ROUNDING else 0.0


def stepwise_uses(site: Site, short_kw: Mapping[str, np.ndarray]) -> Iterator[ConstraintUse]:
    """What must hold in every step is stated as the hours a year in which it fails.

    `short_kw` is read for critical_unmet, reserve_short, unit_loss_short, heat_short and hydrogen_short, where each
    applies.
    """
    instance = site.instance
    reserved = [part for part in instance.components if getattr(part, "operating_reserve_fraction", None) is not None]
    critical = [load for load in instance.all(Load) if load.critical_fraction is not None]
    covered = [instance.constraints] * (instance.constraints.min_unit_loss_cover_fraction is not None)
    for name, tables, attribute in (
        ("critical_unmet", critical, "critical_fraction"),
        ("reserve_short", reserved, "operating_reserve_fraction"),
        ("unit_loss_short", covered, "min_unit_loss_cover_fraction"),
        ("heat_short", instance.all(HeatLoad), "demand_kw"),
        ("hydrogen_short", instance.all(HydrogenLoad), "demand_kg_per_hour"),
    ):
        if tables:
            address, values = ", ".join(table.address(attribute) for table in tables), short_kw[name]
            hours = np.count_nonzero(values > _ROUNDING * site.load_kw.max()) * site.calendar.weight_hours
            yield ConstraintUse(address, "hours short", 0.0, hours, float(values.mean()), 0.0)


def mean_level_use(battery: Battery, level_kwh: np.ndarray, size_kwh: float) -> ConstraintUse:
    address, limit = battery.address("min_mean_soc_fraction"), battery.min_mean_soc_fraction or 0.0
    mean_kwh = float(level_kwh.mean())
    return ConstraintUse(
        address, "fraction", limit, mean_kwh / size_kwh if size_kwh else np.nan, limit * size_kwh, mean_kwh
    )


def standing_table(uses: Iterable[ConstraintUse], peak_kw: float) -> pd.DataFrame:
    """By address: unit, limit, reached and met. A limit by period or quarter shows the one that is worst."""
    worst: dict[str, ConstraintUse] = {}
    for use in uses:
        known = worst.setdefault(use.address, use)
        if _tightness(use, peak_kw) > _tightness(known, peak_kw):
            worst[use.address] = use
    rows = [(use.unit, use.limit, use.reached, not miss(use, peak_kw)) for use in worst.values()]
    return pd.DataFrame(rows, index=pd.Index(list(worst), name="address"), columns=["unit", "limit", "reached", "met"])


def _tightness(use: ConstraintUse, peak_kw: float) -> tuple[bool, float]:
    """Orders the periods of a constraint, the worst last. Every constraint that is set by period is an upper limit."""
    return miss(use, peak_kw) > 0, float(np.nan_to_num(use.reached))
