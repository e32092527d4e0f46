"""Warnings of temperature, wind and irradiance that do not suit their unit or the site's position."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from mgopt.inputs.checks.retyping import figure, retyped, states_unit
from mgopt.inputs.checks.review import Review
from mgopt.instance.components import PV, Wind
from mgopt.instance.parameters import ParameterTable
from mgopt.profiles.calendar import Calendar
from mgopt.profiles.synthetic import means_by

TEMPERATURE, WIND = "air_temperature_c", "wind_speed_m_per_s"
_SUN = ("ghi_kwh_per_m2_day", "ghi_w_per_m2", "dni_w_per_m2", "dhi_w_per_m2")
_THIS_SITE = "Check that the series is for this site."
_HOTTEST_YEAR_C = 36
_TROPICS_DEG, _EQUATOR_DEG = 23.5, 10
#: In the tropics, at sea level, and the fall with height.
_COLDEST_TROPICAL_YEAR_C, _LAPSE_C_PER_M = 15, 0.0065
_HIGHEST_TOWN_M = 4000
_WIDEST_EQUATORIAL_SEASONS_C = 12
_WINDIEST_YEAR_M_PER_S = 11  # at 10 m
_YEARLY_KWH_PER_M2 = (300, 4000)
#: Western China's clocks are three hours ahead of the sun.
_FURTHEST_ZONE_HOURS = 3.5


def weather_in_use(review: Review) -> list[str]:
    """The weather rows of Project that hold a series, and from which some plant's output is derived."""
    instance = review.instance
    arrays, turbines = ([part for part in instance.all(kind) if part.availability is None] for kind in (PV, Wind))
    used = [*_SUN] if any(getattr(pv, "plane_irradiance_w_per_m2", None) is None for pv in arrays) else []
    effects = ("temperature_coefficient_per_c", "air_density_correction")
    used += [TEMPERATURE] * any(getattr(part, name, None) for part in (*arrays, *turbines) for name in effects)
    used += [WIND] * bool(turbines)
    project = instance.project
    return [name for name in used if isinstance(getattr(project, name), str)]


def check_climate(review: Review, names: Collection[str]) -> None:
    """Check these weather rows of Project, and any irradiance on an array's plane."""
    project = review.instance.project
    if TEMPERATURE in names:
        _temperature(review)
    if WIND in names:
        _wind(review)
    if "ghi_w_per_m2" in names:
        _irradiance(review, project, "ghi_w_per_m2")
    for pv in review.instance.all(PV):
        if isinstance(pv.plane_irradiance_w_per_m2, str):
            _irradiance(review, pv, "plane_irradiance_w_per_m2")
    if project.longitude is not None and project.timezone is not None and set(names) & set(_SUN):
        solar = project.longitude / 15
        if (apart := abs((project.timezone - solar + 12) % 24 - 12)) > _FURTHEST_ZONE_HOURS:
            message = f"UTC{project.timezone:+g} is {apart:.0f} hours from the sun at longitude {project.longitude:g}."
            fix = f"Give the site's standard time, such as {round(solar)}, or correct the longitude: west is negative."
            review.warn(project, "timezone", message, fix)


def _temperature(review: Review) -> None:
    project = review.instance.project
    values, year = review.instance.series[getattr(project, TEMPERATURE)], Calendar(project.year, 60)
    hourly, latitude = year.spread(values), project.latitude
    mean_c, by_month = float(hourly.mean()), means_by(year.month - 1, hourly)
    # The warmest climates cool by about half a degree for each degree of latitude beyond the tropics.
    hottest_c = _HOTTEST_YEAR_C - 0.5 * max(abs(latitude or 0) - _TROPICS_DEG, 0)
    by_hour = hourly.reshape(-1, 24).mean(axis=0)
    if mean_c > hottest_c and not states_unit(review, project, TEMPERATURE):
        where = "on Earth" if latitude is None else f"at latitude {latitude:g}"
        message = f"The year's mean is {figure(mean_c)} °C, which is hotter than any place {where}."
        fix = f"If it is in °F, {retyped(review, project, TEMPERATURE, '°F')}."
    elif latitude is not None and (fault := _unseasonable(by_month, latitude, project.altitude_m)):
        message, fix = fault, f"{_THIS_SITE} South of the equator, project.latitude is negative."
    elif (warmer_c := by_hour[0:5].mean() - by_hour[12:17].mean()) > 1:
        message = f"Nights are {warmer_c:.1f} °C warmer than afternoons."
        fix = "Give it in local standard time. If its stamps are in UTC, add [UTC] after its name."
    else:
        return
    review.warn(project, TEMPERATURE, message, fix)


def _unseasonable(by_month_c: np.ndarray, latitude: float, altitude_m: float | None) -> str:
    mean_c, north = by_month_c.mean(), latitude > 0
    summer_c, winter_c = (by_month_c[months].mean() for months in ([5, 6, 7], [11, 0, 1])[:: 1 if north else -1])
    height_m = _HIGHEST_TOWN_M if altitude_m is None else altitude_m
    if abs(latitude) < _TROPICS_DEG and mean_c < _COLDEST_TROPICAL_YEAR_C - _LAPSE_C_PER_M * height_m:
        height = "" if altitude_m is None else f" at {altitude_m:g} m"
        return f"The year's mean is {figure(mean_c)} °C, which is too cold for latitude {latitude:g}{height}."
    if abs(latitude) < _EQUATOR_DEG and np.ptp(by_month_c) > _WIDEST_EQUATORIAL_SEASONS_C:
        return f"The months differ by {np.ptp(by_month_c):.0f} °C, but latitude {latitude:g} has no such seasons."
    if abs(latitude) > _TROPICS_DEG and winter_c > summer_c + 2:
        months = "June to August" if north else "December to February"
        return f"{months} is summer at latitude {latitude:g}, but is {winter_c - summer_c:.0f} °C colder than winter."
    return ""


def _wind(review: Review) -> None:
    project = review.instance.project
    mean = float(review.instance.series[getattr(project, WIND)].mean())
    at_10_m = mean * (10 / project.wind_height_m) ** (1 / 7)
    if at_10_m > _WINDIEST_YEAR_M_PER_S and not states_unit(review, project, WIND):
        message = f"The mean is {figure(mean)} m/s at {project.wind_height_m:g} m, which few places on Earth reach."
        fix = f"If it is in km/h, {retyped(review, project, WIND, 'km/h', 3.6)}. The units mph and knots also work."
        review.warn(project, WIND, message, fix)


def _irradiance(review: Review, table: ParameterTable, name: str) -> None:
    values = review.instance.series[getattr(table, name)]
    yearly, (least, most) = float(values.mean()) * 8.76, _YEARLY_KWH_PER_M2
    if len(values) < 8760 or least <= yearly <= most:
        return
    fix = "Give the mean of each step in W/m2."
    if 0 < values.max() < 2:
        fix = f"If it is in kW/m2, {retyped(review, table, name, 'kW/m2', 0.001)}."
    review.warn(table, name, f"It gives {figure(yearly)} kWh/m2 a year, but most places have 800 to 2,600.", fix)
