"""Checks of values that are allowed, but unlikely beside the site's other inputs. They only warn."""

from __future__ import annotations

import numpy as np

from mgopt.inputs.checks.carriers import check_carriers
from mgopt.inputs.checks.climate import check_climate, weather_in_use
from mgopt.inputs.checks.magnitudes import check_magnitudes
from mgopt.inputs.checks.outages import check_load_in_outages
from mgopt.inputs.checks.price_levels import check_price_levels
from mgopt.inputs.checks.review import Review
from mgopt.inputs.checks.starter_data import check_starter_data
from mgopt.inputs.checks.weekdays import check_weekdays


def check_plausibility(review: Review) -> None:
    if review.findings.problems:  # warnings are shown only for a site that loads
        return
    with np.errstate(all="ignore"):
        weather = weather_in_use(review)
        borrowed = check_starter_data(review, weather)
        check_climate(review, [name for name in weather if name not in borrowed])
        check_price_levels(review)
        check_magnitudes(review)
        check_carriers(review)
        check_weekdays(review)
        check_load_in_outages(review)
