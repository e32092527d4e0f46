"""Checks of irradiance against the sun's position: monthly means must be possible, and nights dark."""

from __future__ import annotations

from calendar import month_name

import numpy as np

from mgopt.inputs.checks.review import Review
from mgopt.instance.components import PV
from mgopt.instance.parameters import ParameterTable
from mgopt.profiles.calendar import Calendar
from mgopt.profiles.sky import extraterrestrial_w_per_m2, hours_late
from mgopt.profiles.synthetic import CLEAREST_DAY, means_by

_POSITION = ("latitude", "longitude", "timezone")
_DAILY = "ghi_kwh_per_m2_day"
#: Twilight puts about a tenth of this share of the year's energy into hours without sun.
_NIGHT_SHARE = 0.005
#: Clouds that favour mornings or afternoons move the middle of the day's light by less than this.
_LATE_HOURS = 0.7
_DULLEST_YEAR = 0.2


def check_sun(review: Review) -> None:
    project, above = review.instance.project, None
    if project.latitude is not None and project.longitude is not None and project.timezone is not None:
        above = extraterrestrial_w_per_m2(project.latitude, project.longitude, project.timezone, project.year)
    lit: list[tuple[ParameterTable, str]] = [
        (pv, name) for pv in review.instance.all(PV) for name in ("availability", "plane_irradiance_w_per_m2")
    ]
    if project.ghi_kwh_per_m2_day is not None and project.ghi_w_per_m2 is not None:
        review.error(project, _DAILY, "ghi_w_per_m2 is given too.", "Clear one of them.")
    elif project.ghi_kwh_per_m2_day is not None:
        _monthly(review, _DAILY, 1000 / 24, above)
    elif _length(review, project.ghi_w_per_m2) == 12:
        _monthly(review, "ghi_w_per_m2", 1.0, above)
    else:
        lit.append((project, "dni_w_per_m2" if project.ghi_w_per_m2 is None else "ghi_w_per_m2"))
    for table, name in [*lit, (project, "dni_w_per_m2"), (project, "dhi_w_per_m2")]:
        count = _length(review, getattr(table, name))
        if name != "availability" and count in (1, 12):
            message = f"Hourly values cannot be made from {'monthly means of this' if count == 12 else 'one number'}."
            review.error(table, name, message, f"Give hourly values, a weather file, or 12 means in project.{_DAILY}.")
    for table, name in lit:
        if above is not None and _length(review, getattr(table, name)) > 1 and review.sound(table, name):
            _timing(review, table, name, above)


def _length(review: Review, value: float | str | None) -> int:
    return len(review.instance.series[value]) if isinstance(value, str) else int(value is not None)


def _monthly(review: Review, name: str, w_per_m2: float, above: np.ndarray | None) -> None:
    project = review.instance.project
    key, unit = getattr(project, name), project.parameters()[name].unit
    if _length(review, key) != 12:
        review.error(project, name, "It takes 12 monthly means.", "Give a series of 12, from January to December.")
        return
    if project.dni_w_per_m2 is not None or project.dhi_w_per_m2 is not None:
        message = "Direct and diffuse irradiance would not match the hours that are made from monthly means."
        review.error(project, name, message, "Clear dni_w_per_m2 and dhi_w_per_m2.")
    if above is None:
        missing = ", ".join(project.address(part) for part in _POSITION if getattr(project, part) is None)
        review.error(project, " ".join((name, *_POSITION)), f"Monthly means need {missing}.", "Fill in Project.")
        return
    means, limits = review.instance.series[key], means_by(Calendar(project.year, 60).month - 1, above) / w_per_m2
    if (too_bright := means > CLEAREST_DAY * limits).any():
        month = int(too_bright.argmax())
        message = (
            f"{month_name[month + 1]} has {means[month]:g} {unit}, but a cloudless month at latitude "
            f"{project.latitude:g} has at most {CLEAREST_DAY * limits[month]:.3g}."
        )
        review.error(project, name, message, "Check the unit, that it is for the horizontal, and the latitude's sign.")
    elif (clearness := means.sum() / limits.sum()) < _DULLEST_YEAR:
        message = f"The means are only {clearness:.0%} of the light above the atmosphere, which no climate is."
        fix = f"Give kWh/m2/day in {_DAILY}, or the mean of all 24 hours in ghi_w_per_m2."
        review.error(project, name, message, fix)


def _timing(review: Review, table: ParameterTable, name: str, above: np.ndarray) -> None:
    project = review.instance.project
    if not review.sound(project, "year"):
        return
    hourly = Calendar(project.year, 60).spread(review.instance.series[getattr(table, name)])
    if not hourly.any():
        return
    night, late = hourly[above == 0].sum() / hourly.sum(), hours_late(hourly, above)
    timing = f"Its days run {abs(late):.1f} hours {'behind' if late > 0 else 'ahead of'} the sun."
    fix = "Check project.timezone and longitude, and that the series is in local standard time."
    if night > _NIGHT_SHARE:
        message = f"The sun shines at night: {night:.1%} of the year's total comes while it is below the horizon."
        review.warn(table, name, f"{message} {timing}" if abs(late) > _LATE_HOURS else message, fix)
    elif table is project and abs(late) > _LATE_HOURS:  # an array that faces east or west is early or late by design
        review.warn(table, name, timing, fix)
