"""Warnings of loads, emission factors and availability whose size suggests another unit."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mgopt.inputs.checks.retyping import figure, retyped, states_unit
from mgopt.inputs.checks.review import Review
from mgopt.instance.components import PV, Generator, Load, Renewable
from mgopt.profiles.calendar import Calendar

#: A wrong prefix is a factor of 1,000. Sizes that are right differ from the peak by less than this.
_FAR = 150
_LARGEST_MICROGRID_KW = 1_000_000
#: Assumed, for a site with enough connections to be a village.
_PEAK_KW_PER_CONNECTION, _FEWEST_CONNECTIONS = 0.3, 10
#: About twice what the dirtiest coal plant emits.
_MOST_KG_PER_KWH = {"co2": 2.5, "nox": 0.05, "so2": 0.1, "particulates": 0.05}
#: A two-axis tracker in a desert gives about 3,000 kWh/kW, and the best wind farms 65% of their rating.
_MOST_KWH_PER_KW = {"PV": 3200, "Wind": 6500}
_LEAST_PEAK_KW_PER_KW = 0.2
_NIGHT_HOURS, _NIGHT_SHARE = (22, 23, 0, 1, 2), 0.03


def check_magnitudes(review: Review) -> None:
    _loads(review)
    _emission_factors(review)
    for part in review.instance.all(Renewable):
        if isinstance(part.availability, str):
            _availability(review, part, review.instance.series[part.availability])


def _loads(review: Review) -> None:
    loads = review.instance.all(Load)
    peaks_kw = [_peak_kw(review, load) for load in loads]
    sizes = sorted(_sizes_kw(review, limits=True))
    largest_kw, largest = sizes[-1] if sizes else (np.inf, "")
    smallest_kw, smallest = min(_sizes_kw(review, limits=False), default=(0.0, ""))
    for load, peak_kw in zip(loads, peaks_kw, strict=True):
        if peak_kw > _FAR * largest_kw:
            _doubt_load(review, load, f"The peak is {figure(peak_kw)} kW, but {largest}.", "W", 1000)
        elif peak_kw > _LARGEST_MICROGRID_KW and not (sizes and largest_kw > peak_kw / 10):
            _doubt_load(review, load, f"The peak is {figure(peak_kw)} kW, which is that of a large city.", "W", 1000)
        elif peak_kw > 0 and _FAR * sum(peaks_kw) < smallest_kw:
            _doubt_load(review, load, f"The peak is only {figure(peak_kw)} kW, but {smallest}.", "MW", 0.001)


def _peak_kw(review: Review, load: Load) -> float:
    values = review.instance.series[load.demand_kw] if isinstance(load.demand_kw, str) else np.array([load.demand_kw])
    if load.yearly_kwh is None or not values.any():
        return float(values.max())
    return float(values.max() / values.mean()) * load.yearly_kwh / 8760


def _doubt_load(review: Review, load: Load, message: str, unit: str, divisor: float) -> None:
    if load.yearly_kwh is not None:
        review.warn(load, "yearly_kwh", message, f"If this is in {unit}h, type {load.yearly_kwh / divisor:.10g}.")
    elif isinstance(load.demand_kw, str) and not states_unit(review, load, "demand_kw"):
        fix = f"If the values are in {unit}, {retyped(review, load, 'demand_kw', unit, divisor)}."
        if unit == "W" and len(review.instance.series[load.demand_kw]) == 12:
            fix = f"If they are each month's kWh, {retyped(review, load, 'demand_kw', 'kWh')}. {fix}"
        review.warn(load, "demand_kw", message, fix)


def _sizes_kw(review: Review, *, limits: bool) -> Iterator[tuple[float, str]]:
    """The stated powers that show the site's scale. A limit may be far above it, and so may plant that exports."""
    instance = review.instance
    grid, connections = instance.grid, instance.finance.connections
    names = ("size", "existing", "max_size") if limits else ("size", "existing")
    plant = [*instance.all(Generator), *(instance.all(Renewable) if limits or not grid else ())]
    cells = [(part, name) for part in plant for name in names]
    for table, name in [*cells, *((grid, name) for name in ("contracted_kw", "max_import_kw")[: 1 + limits] if grid)]:
        if power_kw := getattr(table, name):
            yield power_kw, f"{table.address(name)} is {figure(power_kw)}"
    if connections and connections >= _FEWEST_CONNECTIONS:
        yield connections * _PEAK_KW_PER_CONNECTION, f"finance.connections is {connections:,}"


def _emission_factors(review: Review) -> None:
    if (grid := review.instance.grid) is None:
        return
    for gas, most in _MOST_KG_PER_KWH.items():
        value = getattr(grid, name := f"{gas}_kg_per_kwh")
        mean = float(np.mean(review.instance.series[value] if isinstance(value, str) else value))
        if mean > most and not states_unit(review, grid, name):
            message = f"It averages {figure(mean)} kg/kWh, but even coal emits less than {most:g}."
            review.warn(
                grid, name, message, f"If it is in g/kWh or kg/MWh, {retyped(review, grid, name, 'g/kWh', 1000)}."
            )


def _availability(review: Review, part: Renewable, values: np.ndarray) -> None:
    """Check a whole year of output. A daily shape or monthly means may stand for a chosen day, and are not judged."""
    project = review.instance.project
    if len(values) < 8760:
        return
    hourly = Calendar(project.year, 60).spread(values)
    days, yield_kwh = hourly.reshape(-1, 24), float(hourly.sum())
    if (days == days[0]).all():
        return
    if yield_kwh > (most := _MOST_KWH_PER_KW.get(part.sheet, np.inf)):
        message = f"It gives {figure(yield_kwh)} kWh a year for each kW, but the best sites give less than {most:,}."
        fix = "If it is the output of a larger plant, state the size after the series' name, as in [of 1.5 kW]."
        review.warn(part, "availability", message, fix)
    elif values.max() < _LEAST_PEAK_KW_PER_KW:
        message = f"Output never passes {values.max():.2g} kW for each kW, and is {figure(yield_kwh)} kWh a year."
        review.warn(part, "availability", message, "Give kW for each kW installed, and check any size that you stated.")
    placed = None not in (project.latitude, project.longitude, project.timezone)  # then check_sun knows the nights
    if isinstance(part, PV) and not placed and (night := days[:, _NIGHT_HOURS].sum() / yield_kwh) > _NIGHT_SHARE:
        message = f"The sun shines at night: {night:.0%} of the output comes between 22:00 and 03:00."
        fix = (
            "Give it in local standard time. If its stamps are in UTC, give project.timezone and add [UTC] to its name."
        )
        review.warn(part, "availability", message, fix)
