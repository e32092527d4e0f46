"""PV output from irradiance and air temperature. docs/guide/weather.md gives the equations."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pandas as pd

from mgopt.instance.components import PV
from mgopt.profiles.calendar import Calendar
from mgopt.profiles.weather import Weather

_RATED_W_PER_M2 = 1000.0
_RATED_CELL_C = 25.0
#: Nearer the horizon than this, dividing by the cosine of the zenith turns small errors into false peaks.
_LOW_SUN_ZENITH_DEG = 85.0


@dataclass(frozen=True, eq=False)
class _Sun:
    """The sun in the middle of each step."""

    zenith_deg: np.ndarray
    azimuth_deg: np.ndarray
    day_of_year: np.ndarray
    extraterrestrial_w_per_m2: np.ndarray


def pv_availability(pv: PV, weather: Weather) -> np.ndarray:
    """The output of each kW installed, in kW, in every step.

    Output is proportional to irradiance on the array, less the derate and the effects of low light and heat. Cell
    temperature follows the NOCT model of Ross (1981). Air temperature is needed only with a temperature coefficient.
    """
    plane_w_per_m2 = weather.plane_irradiance_w_per_m2
    if plane_w_per_m2 is None:
        plane_w_per_m2 = _plane_irradiance(pv, weather)
    output = pv.derate_fraction * plane_w_per_m2 / _RATED_W_PER_M2
    if pv.low_light_w_per_m2:
        output *= np.minimum(plane_w_per_m2 / pv.low_light_w_per_m2, 1.0)
    if pv.temperature_coefficient_per_c:
        assert weather.air_temperature_c is not None
        cell_c = weather.air_temperature_c + (pv.noct_c - 20) / 800 * plane_w_per_m2
        output *= 1 + pv.temperature_coefficient_per_c * (cell_c - _RATED_CELL_C)
    return np.maximum(output, 0.0)


def _plane_irradiance(pv: PV, weather: Weather) -> np.ndarray:
    """W/m2 on the array, by the HDKR model of Reindl, Beckman and Duffie (1990)."""
    from pvlib import irradiance

    assert weather.latitude is not None and weather.longitude is not None and weather.timezone is not None
    tilt_deg = abs(weather.latitude) if pv.tilt_deg is None else pv.tilt_deg
    equator_deg = 180.0 if weather.latitude >= 0 else 0.0
    azimuth_deg = equator_deg if pv.azimuth_deg is None else pv.azimuth_deg

    columns = (weather.ghi_w_per_m2, weather.dni_w_per_m2, weather.dhi_w_per_m2)
    held = _steps_held([column for column in columns if column is not None], weather.calendar)
    calendar = replace(weather.calendar, step_minutes=weather.calendar.step_minutes * held)
    sun = _sun(weather.latitude, weather.longitude, weather.timezone, calendar)
    ghi, dni, dhi = (None if column is None else column[::held] for column in columns)
    ghi, dni, dhi = _split_irradiance(ghi, dni, dhi, sun)

    beam = irradiance.beam_component(tilt_deg, azimuth_deg, sun.zenith_deg, sun.azimuth_deg, dni)
    sky_zenith_deg = np.minimum(sun.zenith_deg, _LOW_SUN_ZENITH_DEG)
    # The horizon term takes beam over global as a share, so global must be no less than the beam in it.
    sky_ghi = np.maximum(ghi, dni * np.cos(np.radians(sky_zenith_deg)))
    sky = irradiance.reindl(
        tilt_deg, azimuth_deg, dhi, dni, sky_ghi, sun.extraterrestrial_w_per_m2, sky_zenith_deg, sun.azimuth_deg
    )
    ground = irradiance.get_ground_diffuse(tilt_deg, ghi, pv.albedo_fraction)
    return np.repeat(np.minimum(beam + sky + ground, np.maximum(sun.extraterrestrial_w_per_m2, ghi)), held)


def _steps_held(columns: list[np.ndarray], calendar: Calendar) -> int:
    """How many steps, within an hour, each irradiance value is repeated over.

    An hour's mean belongs with the sun in the middle of that hour. Paired with the sun of each quarter, it would
    read as a clear sky early in the hour and a dull one late, and the yield would depend on the step.
    """
    per_hour = 60 // calendar.step_minutes
    for held in range(per_hour, 1, -1):
        if per_hour % held == 0 and not any(np.ptp(column.reshape(-1, held), axis=1).any() for column in columns):
            return held
    return 1


@lru_cache(maxsize=8)
def _sun(latitude: float, longitude: float, timezone: float, calendar: Calendar) -> _Sun:
    """Positions by the NREL algorithm (Reda and Andreas, 2004). Cached, as they cost more than all the rest."""
    from pvlib import irradiance, solarposition

    middles = calendar.times + pd.Timedelta(minutes=calendar.step_minutes / 2)
    position = solarposition.spa_python(
        (middles - pd.Timedelta(hours=timezone)).tz_localize("UTC"), latitude, longitude
    )
    day_of_year = middles.day_of_year.to_numpy()
    return _Sun(
        position["apparent_zenith"].to_numpy(),
        position["azimuth"].to_numpy(),
        day_of_year,
        irradiance.get_extra_radiation(day_of_year),
    )


def _split_irradiance(
    ghi: np.ndarray | None, dni: np.ndarray | None, dhi: np.ndarray | None, sun: _Sun
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Global, direct and diffuse irradiance, from any two, or from global by Erbs, Klein and Duffie (1982)."""
    from pvlib import irradiance

    cos_zenith = np.maximum(np.cos(np.radians(sun.zenith_deg)), 0.0)
    most_dni = np.where(cos_zenith > 0, sun.extraterrestrial_w_per_m2, 0.0)
    if dni is not None and dhi is not None:
        dni = np.minimum(dni, most_dni)
        return (dhi + dni * cos_zenith if ghi is None else ghi), dni, dhi

    assert ghi is not None
    if dni is None:
        diffuse = irradiance.erbs(ghi, sun.zenith_deg, sun.day_of_year)["dhi"] if dhi is None else dhi
        high_sun = sun.zenith_deg < _LOW_SUN_ZENITH_DEG
        dni = np.divide(ghi - diffuse, cos_zenith, out=np.zeros(len(ghi)), where=high_sun)
    dni = np.clip(dni, 0.0, most_dni)
    # Whatever cannot be beam counts as diffuse, so the horizontal keeps its energy.
    return ghi, dni, np.maximum(ghi - dni * cos_zenith, 0.0)
