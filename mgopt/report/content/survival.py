"""How long the design would carry the critical load through an outage."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from mgopt.accounting.survival import HORIZON_HOURS, plans_for_outages, site_of, stated_outage_hours, survived_fraction
from mgopt.instance.components import Load
from mgopt.instance.settings import SURVIVAL
from mgopt.model.survival.plant import outage_plant
from mgopt.report.content.energy import MONTHS
from mgopt.report.content.names import component_name
from mgopt.report.formatting import Number, exact, rounded
from mgopt.report.table import Cell, Table
from mgopt.results.result import Result

_LENGTHS_HOURS = (1, 2, 4, 8, 12, 24, 48, 72, HORIZON_HOURS)
_NOTE = (
    "An outage is started at every step of the year, with batteries as the dispatch left them. It is survived while "
    "the site’s own plant serves all the critical load, which is the whole load where no share is stated. Fuel does "
    f"not run out, unless its tank has a stated size. No outage is followed for more than {HORIZON_HOURS} hours."
)


def quoted_outage_hours(result: Result) -> list[float]:
    """The stated outage lengths. Of more than three, as in a log of past outages: the shortest, middle and longest."""
    lengths = stated_outage_hours(result.instance)
    return lengths if len(lengths) <= 3 else [lengths[0], lengths[len(lengths) // 2], lengths[-1]]


def promise(result: Result) -> list[str]:
    """What a design that meets `min_outage_survival_hours` is good for. Empty where none is asked, or it is not met."""
    instance, hours = result.instance, result.instance.constraints.min_outage_survival_hours
    if not hours or instance.grid is None or SURVIVAL in result.broken_limits:
        return []
    load = "critical" if any(each.critical_fraction is not None for each in instance.all(Load)) else "whole"
    in_a_row = ", even just as a stated outage ends" * bool(stated_outage_hours(instance))
    length = f"{exact(hours)} hour{'s' * (hours != 1)}"
    return [f"The design carries the {load} load through an outage of {length} whenever it starts{in_a_row}."]


def understated_fuel(result: Result) -> Iterator[str]:
    """Survival leaves out a generator's minimum load, which matters where the critical load falls below it."""
    plant = outage_plant(site_of(result.instance, result.dispatch))
    least_kw = float(np.min(sum(plant.critical_kw.values())))
    for engine in (engine for tank in plant.tanks for engine in tank.engines):
        size_kw = result.sizes[engine.name]
        if (minimum_kw := engine.min_load_fraction * min(engine.unit_size or size_kw, size_kw)) > least_kw:
            yield (
                f"The fuel tank may run out sooner than stated. The minimum load of {component_name(engine.name)}, "
                f"{rounded(minimum_kw)} kW, is at times above the critical load, and the fuel for that is not counted."
            )


def survival_figures(result: Result) -> dict[str, Any] | None:
    """None unless the site plans for outages, so that no other site waits for them."""
    hours = result.outage_survival if plans_for_outages(result.instance) else None
    if hours is None:
        return None
    times = pd.DatetimeIndex(hours.index)
    required = [float(result.instance.constraints.min_outage_survival_hours or 1)]
    stated = (length for length in (*quoted_outage_hours(result), *required) if length <= HORIZON_HOURS)
    lengths = sorted({*_LENGTHS_HOURS, *(int(length) if length.is_integer() else length for length in stated)})
    return {
        "horizon_hours": HORIZON_HOURS,
        **_spread(hours),
        "survived_fraction": {length: survived_fraction(hours, length) for length in lengths},
        "by_month": [{"month": month, **_spread(each)} for month, each in hours.groupby(times.month)],
        "by_hour": [{"hour": hour, **_spread(each)} for hour, each in hours.groupby(times.hour)],
    }


def survival_tables(result: Result) -> list[Table]:
    if (figures := survival_figures(result)) is None:
        return []
    shares = figures["survived_fraction"]
    survived: list[Cell] = ["Starts survived (%)", *(Number(100 * share, 1) for share in shares.values())]
    months = [_row(MONTHS[each["month"] - 1], each) for each in figures["by_month"]]
    hours = [_row(f"{each['hour']:02}:00", each) for each in figures["by_hour"]]
    spread = ["Least", "Mean", "Most"]
    lengths = Table(
        "Outages survived", ["Length of outage", *(f"{length:.4g} h" for length in shares)], [survived], _NOTE
    )
    if figures["min_hours"] == figures["max_hours"]:
        return [lengths, Table("Hours survived", ["Starts at", *spread], [_row("Any time", figures)])]
    return [
        lengths,
        Table("Hours survived, by month", ["Starts in", *spread], [*months, _row("Year", figures)], has_total=True),
        Table("Hours survived, by time of day", ["Starts at", *spread], hours),
    ]


def _spread(hours: pd.Series) -> dict[str, float]:
    return {"min_hours": float(hours.min()), "mean_hours": float(hours.mean()), "max_hours": float(hours.max())}


def _row(name: str, spread: dict[str, Any]) -> list[Cell]:
    return [name, *(Number(spread[key], 1) for key in ("min_hours", "mean_hours", "max_hours"))]
