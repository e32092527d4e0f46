"""Whole years from means and shapes. Each function keeps the means that it is given. See docs/guide/little-data.md."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from itertools import accumulate

import numpy as np

from mgopt.profiles.calendar import Calendar
from mgopt.profiles.sky import SOLAR_CONSTANT_W_PER_M2

#: The clearest day, in the distribution of Hollands and Huget (1983).
CLEAREST_DAY = 0.864
_CLEAREST_HOUR = 0.9
_DAY_TO_DAY_CORRELATION = 0.29
_HOUR_TO_HOUR_CORRELATION = 0.54


def random_stream(seed: int, address: str) -> np.random.Generator:
    """Random numbers of one input's own, so that adding or changing another input does not move them."""
    return np.random.default_rng([seed, *hashlib.sha256(address.casefold().encode()).digest()])


def is_means(value: float | str | None, series: Mapping[str, np.ndarray]) -> bool:
    """Whether a value that may vary in time is one number, or one for each month."""
    return len(series[value]) == 12 if isinstance(value, str) else value is not None


def means_by(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The mean of the values in each group. Groups are numbered from 0."""
    return np.bincount(groups, values) / np.maximum(np.bincount(groups), 1)


def noisy(
    values: np.ndarray, groups: np.ndarray, days: int, day_noise: float, step_noise: float, random: np.random.Generator
) -> np.ndarray:
    """A year's values times a factor for each day and one for each step, with the mean of each group kept.

    The factors are lognormal, and so never negative. The two noises are their standard deviations.
    """
    by_day, by_step = random.standard_normal(days), random.standard_normal(len(values))
    day_spread, step_spread = np.sqrt(np.log1p(np.square([day_noise, step_noise])))
    factors = np.exp(day_spread * np.repeat(by_day, len(values) // days) + step_spread * by_step)
    return _with_means(values * factors, groups, means_by(groups, values))


def wind_year(
    monthly_m_per_s: np.ndarray, year: int, shape: float, autocorrelation: float, random: np.random.Generator
) -> np.ndarray:
    """Hourly speeds: an autocorrelated normal series, mapped to a Weibull distribution with each month's mean."""
    from scipy.special import log_ndtr

    month = Calendar(year, 60).month - 1
    speeds = (-log_ndtr(-_autocorrelated(len(month), autocorrelation, random))) ** (1 / shape)
    return _with_means(speeds, month, monthly_m_per_s)


def sun_year(monthly_w_per_m2: np.ndarray, year: int, above: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Hourly global horizontal irradiance, given that `above` the atmosphere.

    Days follow Graham, Hollands and Unny (1988), and the hours within them Graham and Hollands (1990).
    """
    month = Calendar(year, 60).month - 1
    clearness = monthly_w_per_m2 / np.maximum(means_by(month, above), 1e-9)
    daily = np.repeat(_daily_clearness(clearness, month[::24], random), 24)
    day = np.arange(len(month)) // 24
    hourly = _with_means(_hourly_clearness(daily, above, random) * above, day, means_by(day, daily * above))
    for _ in range(50):  # raising a month to its mean may lift its clearest hours too far
        hourly = _with_means(hourly, month, monthly_w_per_m2)
        if (hourly <= 1.001 * _CLEAREST_HOUR * above).all():
            break
        hourly = np.minimum(hourly, _CLEAREST_HOUR * above)
    return _with_means(hourly, month, monthly_w_per_m2)


def _daily_clearness(monthly: np.ndarray, month: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Drawn from the density (1 - K / top) exp(rate K), whose rate gives the month's mean.

    The top is lower in a dull month. With `CLEAREST_DAY` for every month, days spread up to half as much again as in
    real years.
    """
    from scipy.special import ndtr

    tops = np.minimum(np.maximum(0.6313 + 0.267 * monthly, monthly + 0.08), CLEAREST_DAY)
    edges = np.linspace(0, 1, 201)  # as shares of the top
    middles, rates = (edges[1:] + edges[:-1]) / 2, np.linspace(-60, 200, 521)

    def shares(rate: np.ndarray) -> np.ndarray:
        density = (1 - middles) * np.exp(rate[:, None] * middles)
        return density / density.sum(axis=1, keepdims=True)

    below = np.cumsum(shares(np.interp(monthly / tops, shares(rates) @ middles, rates)), axis=1)
    chances = ndtr(_autocorrelated(len(month), _DAY_TO_DAY_CORRELATION, random))
    daily = np.concatenate([np.interp(chances[month == m], [0, *below[m]], tops[m] * edges) for m in range(12)])
    return np.clip(_with_means(daily, month, monthly), 0.01, tops[month])


def _hourly_clearness(daily: np.ndarray, above: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """A trend that falls with air mass, and about it an autocorrelated part with a beta distribution."""
    from scipy.special import betaincinv, ndtr

    air_mass = SOLAR_CONSTANT_W_PER_M2 / np.maximum(above, 35.0)
    floor = daily - 1.167 * daily**3 * (1 - daily)
    trend = floor + 0.979 * (1 - daily) * np.exp(-1.141 * (1 - daily) / daily * air_mass)
    trend = np.minimum(trend, _CLEAREST_HOUR - 0.01)
    spread = 0.16 * np.sin(np.pi * daily / _CLEAREST_HOUR)
    low, high = np.maximum(trend - 4 * spread, 0), np.minimum(trend + 4 * spread, _CLEAREST_HOUR)
    mean, variance = (trend - low) / (high - low), (spread / (high - low)) ** 2
    weight = np.maximum(mean * (1 - mean) / variance - 1, 0.5)
    chances = ndtr(_autocorrelated(len(daily), _HOUR_TO_HOUR_CORRELATION, random))
    return low + (high - low) * betaincinv(mean * weight, (1 - mean) * weight, chances)


def _autocorrelated(count: int, correlation: float, random: np.random.Generator) -> np.ndarray:
    """Standard normal values, each with that correlation to the one before."""
    fresh = (1 - correlation**2) ** 0.5
    draws = random.standard_normal(count).tolist()
    return np.array(list(accumulate(draws, lambda last, draw: correlation * last + fresh * draw)))


def _with_means(values: np.ndarray, groups: np.ndarray, means: np.ndarray) -> np.ndarray:
    found = means_by(groups, values)
    return values * np.divide(means, found, out=np.zeros(len(found)), where=found > 0)[groups]
