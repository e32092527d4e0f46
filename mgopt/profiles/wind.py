"""Wind turbine output from wind speed. docs/guide/weather.md gives the equations."""

from __future__ import annotations

import math

import numpy as np

from mgopt.instance.components import Wind
from mgopt.instance.instance import Points
from mgopt.profiles.weather import Weather

_DEFAULT_SHEAR_EXPONENT = 1 / 7

# The International Standard Atmosphere. Power curves are stated at its sea-level density.
_SEA_LEVEL_K = 288.15
_LAPSE_K_PER_M = 0.0065
_PRESSURE_EXPONENT = 5.25588
_ZERO_C_IN_K = 273.15


def wind_availability(wind: Wind, curve: Points | None, weather: Weather) -> np.ndarray:
    """The output of each kW installed, in kW, in every step. Without a `curve`, output follows the linear ramp.

    Air density scales the speed by its cube root, as IEC 61400-12-1 does for turbines with active power control.
    Scaling the power would suit only stall control: it would lift output above the rating in cold air, and keep a
    turbine on a mountain from ever reaching it. Cut-out protects against the real speed, so density does not move it.
    """
    speeds_m_per_s, outputs = np.array(sorted(curve) if curve else _ramp(wind), dtype=float).T
    hub_m_per_s = _hub_speed(wind, weather)
    equivalent_m_per_s = hub_m_per_s
    if wind.air_density_correction:
        equivalent_m_per_s = hub_m_per_s * np.cbrt(_density_ratio(wind, weather))
    output = np.interp(equivalent_m_per_s, speeds_m_per_s, outputs / outputs.max(), left=0.0)
    return wind.derate_fraction * np.where(hub_m_per_s > speeds_m_per_s[-1], 0.0, np.maximum(output, 0.0))


def _ramp(wind: Wind) -> Points:
    assert wind.cut_in_m_per_s is not None and wind.rated_m_per_s is not None and wind.cut_out_m_per_s is not None
    return (wind.cut_in_m_per_s, 0.0), (wind.rated_m_per_s, 1.0), (wind.cut_out_m_per_s, 1.0)


def _hub_speed(wind: Wind, weather: Weather) -> np.ndarray:
    """m/s at the hub, by the logarithmic profile where a roughness length is given, or else the power law."""
    assert weather.wind_speed_m_per_s is not None
    if wind.hub_height_m is None:
        factor = 1.0
    elif (roughness_m := wind.roughness_length_m) is not None:
        factor = math.log(wind.hub_height_m / roughness_m) / math.log(weather.wind_height_m / roughness_m)
    else:
        exponent = _DEFAULT_SHEAR_EXPONENT if wind.shear_exponent is None else wind.shear_exponent
        factor = (wind.hub_height_m / weather.wind_height_m) ** exponent
    return factor * weather.wind_speed_m_per_s


def _density_ratio(wind: Wind, weather: Weather) -> np.ndarray | float:
    """Air density at the hub over 1.225 kg/m3: dry air at standard pressure, and at the air temperature if given."""
    hub_altitude_m = weather.altitude_m + (wind.hub_height_m or weather.wind_height_m)
    standard_k = _SEA_LEVEL_K - _LAPSE_K_PER_M * hub_altitude_m
    air_k = standard_k if weather.air_temperature_c is None else weather.air_temperature_c + _ZERO_C_IN_K
    return (standard_k / _SEA_LEVEL_K) ** _PRESSURE_EXPONENT * _SEA_LEVEL_K / air_k
