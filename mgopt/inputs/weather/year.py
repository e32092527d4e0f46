"""Converting a weather file to one year in the site's standard time, with notes on each change."""

from __future__ import annotations

import calendar
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from mgopt.errors import InputError, Problem
from mgopt.inputs.weather.gaps import checked_and_filled
from mgopt.inputs.weather.records import DHI, DNI, GHI, IN_PLANE, SUNLIT, TEMPERATURE, WIND, Records, Unreadable
from mgopt.inputs.weather.timeline import Timeline, delayed, fitted, one_year


@dataclass(frozen=True, eq=False)
class WeatherFile:
    """A site, and a value for each of the file's steps in the year, labelled by its start in local standard time."""

    latitude: float | None
    longitude: float | None
    timezone: float  # hours ahead of UTC
    altitude_m: float | None
    wind_height_m: float
    plane_deg: tuple[float, float] | None
    columns: dict[str, np.ndarray]
    headers: dict[str, str]  # what the file calls each column
    dated: int | None  # the one year that the rows are from
    readings: tuple[str, ...]
    repairs: tuple[str, ...]


def problem(file: str, fault: Unreadable) -> Problem:
    return Problem(f"{file}, line {fault.line}" if fault.line else file, fault.message, fault.fix)


def lay_out(
    records: Records,
    file: str,
    year: int,
    timezone: float | None = None,
    weather_year: int | None = None,
    unwanted: Collection[str] = (),
) -> WeatherFile:
    """The weather on the days of `year`. The `unwanted` quantities are neither checked nor returned."""
    repairs = list(records.guesses)
    try:
        timeline = one_year(records, weather_year)
        timezone = _site_timezone(records, timezone, repairs)
    except Unreadable as fault:
        raise InputError([problem(file, fault)]) from None
    columns, problems = {}, []
    for name in (name for name in records.columns if name not in unwanted):
        try:
            if (values := checked_and_filled(records, name, timeline, repairs)) is not None:
                # Blending keeps irradiance in time with the sun. It would flatten wind, whose peaks hold its energy.
                moved = delayed(values, _steps_late(records, name, timeline, timezone), blend=name in SUNLIT)
                columns[name] = fitted(moved, timeline, year)
        except Unreadable as fault:
            problems.append(problem(file, fault))
    if problems:
        raise InputError(dict.fromkeys(problems))
    if (DNI in columns) != (DHI in columns):
        del columns[lone := DNI if DNI in columns else DHI]
        repairs.append(f"{records.columns[lone].header} is not used, as direct and diffuse irradiance go together.")
    if timeline.has_leap_day != calendar.isleap(year):
        done = "dropped" if timeline.has_leap_day else "a copy of 28 February"
        repairs.append(f"29 February is {done}, as project.year is {year}.")
    if timeline.rows_left_out and weather_year is None:
        repairs.append(f"Only {timeline.years[0]} is whole, so {timeline.rows_left_out:,} other rows are left out.")
    return WeatherFile(
        latitude=records.latitude,
        longitude=records.longitude,
        timezone=timezone,
        altitude_m=records.altitude_m,
        wind_height_m=records.wind_height_m,
        plane_deg=records.plane_deg,
        columns=columns,
        headers={name: records.columns[name].header for name in columns},
        dated=timeline.years[0] if len(timeline.years) == 1 else None,
        readings=(*_readings(records, timeline, timezone, columns), *records.notes),
        repairs=tuple(repairs),
    )


def _steps_late(records: Records, name: str, timeline: Timeline, timezone: float) -> float:
    """The steps by which a quantity must be moved, to be labelled by its start in the site's standard time."""
    minutes = timeline.phase_minutes + records.late_minutes
    if records.clock is not None:
        minutes += 60 * (timezone - records.clock)
    if name in records.means_before:
        minutes -= timeline.step_minutes
    elif records.sample_minutes is not None:  # a sample stands for the step that is centred on it
        minutes += records.sample_minutes - timeline.step_minutes / 2
    return minutes / timeline.step_minutes


def _site_timezone(records: Records, stated: float | None, repairs: list[str]) -> float:
    if stated is not None:
        if records.timezone not in (None, stated):
            moved = f"so its weather is moved to project.timezone, UTC{stated:+g}"
            repairs.append(f"The file gives the site's zone as UTC{records.timezone:+g}, {moved}.")
        return stated
    if records.timezone is not None:
        return records.timezone
    if records.longitude is None:
        message = f"A {records.format} file does not give the site's time zone or position."
        raise Unreadable(message, "Fill in project.timezone, latitude and longitude.")
    derived = float(round(records.longitude / 15))
    repairs.append(
        f"The file names no time zone, so UTC{derived:+g} is assumed from the longitude. "
        "Set project.timezone to the standard time that the load and the tariff follow."
    )
    return derived


def _readings(records: Records, timeline: Timeline, timezone: float, columns: dict[str, np.ndarray]) -> Iterator[str]:
    first, last = timeline.years[0], timeline.years[-1]
    dates = f"of {first}" if first == last else f"with months from {first} to {last}"
    kind = "values" if records.means_before else "means" if records.sample_minutes is None else "samples"
    moved = "" if records.clock in (timezone, None) else f", moved to UTC{timezone:+g}"
    clock = "the site's standard time" if records.clock is None else f"UTC{records.clock:+g}"
    place = "with no position"
    if records.latitude is not None:
        place = f"at latitude {records.latitude:g}, longitude {records.longitude:g}"
    yield f"{records.format} weather {place}: {timeline.step_minutes}-minute {kind} {dates}, stamped in {clock}{moved}."
    plane = "a tracking plane"
    if records.plane_deg:
        plane = "a plane of tilt {:g}° and azimuth {:g}°".format(*records.plane_deg)
    surfaces = {GHI: "global horizontal", DNI: "direct normal", DHI: "diffuse horizontal", IN_PLANE: f"on {plane}"}
    found = []
    for name, values in columns.items():
        total = values.sum() * timeline.step_minutes / 60
        if name in surfaces:
            found.append(f"{total / 1000:,.0f} kWh/m2 {surfaces[name]}")
        elif name == TEMPERATURE:
            found.append(f"mean air temperature {values.mean():.1f} °C")
        elif name == WIND:
            found.append(f"mean wind {values.mean():.2f} m/s at {records.wind_height_m:g} m")
        else:
            found.append(f"{total:,.0f} kWh of output for each kW, after the file's own losses")
    if found:
        yield f"In a year: {'; '.join(found)}."
