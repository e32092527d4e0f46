"""A warning where the weather of a workbook from `mgopt new` is still in use at another position."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from mgopt.inputs.checks.review import Review
from mgopt.inputs.workbook.jobs import STARTERS
from mgopt.inputs.workbook.starter import starter_tables

#: January and February are enough to know a year by, and are the same whether or not it has a leap day.
_COMPARED_HOURS = 59 * 24
_SAME_PLACE_DEG = 1.0


class _Weather(NamedTuple):
    """One weather row of a starter."""

    name: str
    values: np.ndarray
    latitude: float
    longitude: float


def check_starter_data(review: Review, names: Collection[str]) -> list[str]:
    """Check these weather rows of Project, and return those that were warned of."""
    project, warned = review.instance.project, []
    if project.latitude is None or project.longitude is None:
        return []
    for name in names:
        key = getattr(project, name)
        if key not in review.draft.series and key != project.address(name):  # it is from a file
            continue
        values = review.instance.series[key][:_COMPARED_HOURS]
        for own in _starters_weather(hourly=len(values) == _COMPARED_HOURS):
            if own.name != name or len(own.values) != len(values) or not np.allclose(own.values, values):
                continue
            message = f"{key} is still the starter's, for latitude {own.latitude:g}, longitude {own.longitude:g}"
            if project.weather:
                message, fix = f"{message}, and is used instead of {project.weather}.", "Clear this cell."
            elif max(abs(own.latitude - project.latitude), abs(own.longitude - project.longitude)) > _SAME_PLACE_DEG:
                message = f"{message}, but the site is at {project.latitude:g}, {project.longitude:g}."
                fix = "Replace that series with the site's own, or clear this cell and name a file in project.weather."
            else:
                continue
            review.warn(project, name, message, fix)
            warned.append(name)
    return warned


@cache
def _starters_weather(*, hourly: bool) -> tuple[_Weather, ...]:
    """The starters' own series. An hourly year takes time to read, so it is read only to compare with another."""
    starters = [starter.tables for starter in STARTERS.values()]
    if hourly:
        starters.append(starter_tables())
    return tuple(weather for tables in starters for weather in _weather_of(tables))


def _weather_of(tables: Mapping[str, Any]) -> Iterator[_Weather]:
    project, series = tables["project"], tables.get("series", {})
    for name, key in project.items():
        if isinstance(key, str) and key in series:
            values = np.array(series[key][:_COMPARED_HOURS], dtype=float)
            yield _Weather(name, values, project["latitude"], project["longitude"])
