"""Weather files, recognised by content and read into one year in local standard time."""

from __future__ import annotations

from pathlib import Path

from mgopt.errors import InputError, Problem
from mgopt.inputs.tables.values import Refused
from mgopt.inputs.weather.formats import is_weather, read_records
from mgopt.inputs.weather.records import Records, Unreadable
from mgopt.inputs.weather.year import WeatherFile, lay_out, problem

__all__ = ["Records", "WeatherFile", "is_weather", "lay_out", "open_weather", "read_weather"]


def open_weather(path: Path, name: str) -> Records:
    """The file's content, which can then be laid out for any year and zone. Messages call the file `name`."""
    try:
        return read_records(path)
    except Unreadable as fault:
        raise InputError([problem(name, fault)]) from None
    except Refused as refusal:
        raise InputError([Problem(name, refusal.message, refusal.fix)]) from None


def read_weather(path: Path, year: int, timezone: float | None = None, weather_year: int | None = None) -> WeatherFile:
    """The weather in a file, laid on the days of `year`."""
    return lay_out(open_weather(path, path.name), path.name, year, timezone, weather_year)
