"""What was understood from the input, before anything is solved."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from mgopt.inputs.tables.parameter_text import default_text
from mgopt.instance.parameters import ParameterTable
from mgopt.model.technologies import technologies
from mgopt.profiles.site import Site
from mgopt.profiles.tariff import OTHER_HOURS
from mgopt.results.feature_summary import modelled

#: For a rate, the unit of its total over the year.
_YEARLY_UNITS = {"kW": "kWh", "kW/kW": "kWh/kW", "kg/hour": "kg", "W/m2": "Wh/m2"}
#: Defaults that change the answer much, and are easily overlooked.
_WEIGHTY = (
    *("year", "inflation_rate", "cash_flow_timing", "salvage", "lifetime_years", "existing_remaining_years"),
    *("derate_fraction", "tilt_deg", "azimuth_deg", "temperature_coefficient_per_c", "hub_height_m"),
    *("min_soc_fraction", "charge_rate_per_hour", "discharge_rate_per_hour", "max_unmet_fraction"),
)

#: Each kind of row, with its title.
KINDS = {
    "file": "Files",
    "series": "Series",
    "period": "Tariff periods",
    "model": "How it is modelled",
    "default": "Left blank, so assumed",
}

Row = tuple[str, str, str]


class YearlySeries(NamedTuple):
    """One value for each step, as the model will take it."""

    address: str
    values: np.ndarray
    unit: str
    summary: str


def understood(site: Site) -> pd.DataFrame:
    """By address: a `kind` (file, series, period, model or default) and a `summary`. A file goes by its name."""
    rows = [(file, "file", sentence) for file, sentence in site.instance.readings]
    rows += [(series.address, "series", series.summary) for series in yearly_series(site)]
    rows += [*_periods(site), *((address, "model", words) for address, words in modelled(site))]
    rows += [row for table in site.instance.tables() for row in _defaults(table)]
    return pd.DataFrame(rows, columns=["address", "kind", "summary"]).set_index("address")


def yearly_series(site: Site) -> Iterator[YearlySeries]:
    derived = {id(part.spec): part.derived() for part in technologies(site)}
    currency = site.instance.project.currency or "money"
    for table in site.instance.tables():
        for attribute, parameter in table.parameters().items():
            value, worked_out = getattr(table, attribute), derived.get(id(table), {}).get(attribute)
            address, unit = table.address(attribute), parameter.unit.replace("money", currency)
            if worked_out is not None:
                yield YearlySeries(address, worked_out, unit, f"{_summary(site, worked_out, unit)}; from weather")
            elif parameter.kind == "varying":
                values = site.profile(table, attribute)
                if isinstance(value, str) or (value and parameter.required) or np.ptp(values) > 0:
                    made = parameter.group == "weather" and not np.array_equal(values, site.values(value))
                    yield YearlySeries(address, values, unit, _summary(site, values, unit) + "; from means" * made)


def _summary(site: Site, values: np.ndarray, unit: str) -> str:
    peak = f"{_number(values.max())} {unit}"
    spread = f"from {_number(values.min())} to {peak}, mean {_number(values.mean())}"
    if values.min() == values.max():
        spread = f"always {peak}"
    else:
        spread += f", highest on {site.calendar.times[int(values.argmax())]:%d %b %H:%M}"
    if unit == "kWh/day":
        return f"{_number(values.mean() * site.calendar.days_in_year)} kWh a year; {spread}"
    if unit not in _YEARLY_UNITS:
        return spread
    return f"{_number(values.sum() * site.calendar.weight_hours)} {_YEARLY_UNITS[unit]} a year; {spread}"


def _periods(site: Site) -> Iterator[Row]:
    for period in site.periods if site.instance.tariff else ():
        hours = site.calendar.weight_hours
        words = [f"{_number(len(period.steps) * hours)} {'peak ' * period.peak}hours"]
        words.append(f"{site.load_kw[period.steps].sum() / site.load_kw.sum():.1%} of load")
        for name in ("import", "export") if site.instance.grid else ():
            prices = site.grid_prices(f"{name}_price")[period.steps]
            stated = prices[~np.isnan(prices)]
            ends = dict.fromkeys(map(_number, (stated.min(), stated.max()))) if len(stated) else {}
            words.append(f"{name} at {' to '.join(ends)}" if ends else f"no {name}")
        yield period.name if period.name == OTHER_HOURS else f"tariff.{period.name}", "period", ", ".join(words)


def _defaults(table: ParameterTable) -> Iterator[Row]:
    stated_series = getattr(table, "availability", None) is not None
    for attribute, parameter in table.parameters().items():
        unused = (parameter.group == "weather" and stated_series) or (
            attribute == "existing_remaining_years" and not getattr(table, "existing", 0)
        )
        unused |= attribute.endswith("_deg") and getattr(table, "plane_irradiance_w_per_m2", None) is not None
        if attribute in _WEIGHTY and attribute not in table.given and not unused:
            yield table.address(attribute), "default", default_text(parameter)


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
