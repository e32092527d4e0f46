"""Imperfect forecasts: the true series, times one plus a seeded error that grows with the lead time."""

from __future__ import annotations

import math

import numpy as np

from mgopt.profiles.site import Site
from mgopt.profiles.synthetic import random_stream

#: The time in which the correlation of two errors falls by a factor of e. It is assumed.
_CORRELATION_HOURS = 24.0
#: The stated standard deviation is that of the error at this lead time.
_STATED_LEAD_HOURS = 24.0


class Forecaster:
    """Issues forecasts for the next `length` steps. All that is on one sheet shares one error, as it shares weather."""

    def __init__(self, site: Site, length: int) -> None:
        self._seed, self._year = site.instance.project.seed, site.year.number
        kept = math.exp(-site.calendar.step_hours / _CORRELATION_HOURS)
        self._decay = kept ** np.arange(length)
        self._shock = math.sqrt((1 - kept**2) / (1 - math.exp(-2 * _STATED_LEAD_HOURS / _CORRELATION_HOURS)))

    def factors(self, sheet: str, first: int, error_fraction: float) -> np.ndarray:
        """The forecast over the truth, for a forecast that is issued as step `first` begins. It is never below zero.

        error[k] = kept * error[k-1] + shock * a standard normal, starting from no error
        """
        shocks = random_stream(self._seed, f"forecast {sheet} {self._year} {first}").standard_normal(len(self._decay))
        errors = self._shock * self._decay * np.cumsum(shocks / self._decay)
        return np.asarray(np.maximum(1 + error_fraction * errors, 0.0))
