"""Checking one quantity of a weather file, and filling its short gaps."""

from __future__ import annotations

import numpy as np

from mgopt.inputs.weather.records import IN_PLANE, PV_OUTPUT, SUNLIT, WIND_OUTPUT, Records, Unreadable
from mgopt.inputs.weather.timeline import Timeline
from mgopt.instance.components import PV
from mgopt.instance.settings import Project

_LONGEST_GAP_HOURS = 6
_MOST_MISSING = 0.02  # of the year
#: A pyranometer reads a little below zero at night.
_NIGHT_OFFSET_W_PER_M2 = 10
_OUTPUT = PV.parameters()["availability"]
_ALLOWED = {**Project.parameters(), IN_PLANE: PV.parameters()[IN_PLANE], PV_OUTPUT: _OUTPUT, WIND_OUTPUT: _OUTPUT}


def checked_and_filled(records: Records, name: str, timeline: Timeline, repairs: list[str]) -> np.ndarray | None:
    """A value for every step, or None where the file has none at all. What was done is added to `repairs`."""
    column, allowed, rows = records.columns[name], _ALLOWED[name], timeline.rows
    values = np.where(rows >= 0, column.values[rows], np.nan)
    if allowed.unit == "W/m2" and (dark := (values < 0) & (values >= -_NIGHT_OFFSET_W_PER_M2)).any():
        values[dark] = 0.0
        repairs.append(f"{column.header} is slightly negative in {dark.sum():,} rows, which are taken as 0.")
    faulty = np.flatnonzero(np.isin(rows, list(column.texts)) | (values < allowed.low) | (values > allowed.high))
    if len(faulty):
        row = int(rows[faulty[0]])
        fault = f"{values[faulty[0]]:g} {allowed.unit}, which is out of range"
        if row in column.texts:
            fault = f"{column.texts[row][:40]!r}, which is not a number"
        others = f" The column has {len(faulty):,} faulty values." if len(faulty) > 1 else ""
        fix = f"Give values from {allowed.low:g} to {allowed.high:g} {allowed.unit}, or use another file."
        raise Unreadable(f"{column.header} is {fault}.{others}", fix, records.line(row))
    gaps = np.isnan(values)
    if gaps.all():
        repairs.append(f"{column.header} is missing in every row, so it is not used.")
        return None
    if not gaps.any():
        return values
    _refuse_long_gaps(records, column.header, gaps, timeline)
    if name in SUNLIT:  # a line across dawn or noon would have the wrong shape
        values, how = np.apply_along_axis(_bridged, 0, values.reshape(-1, timeline.per_day)).ravel(), "the days"
    else:
        values, how = _bridged(values), "the values"
    count = f"{gaps.sum():,} missing value{'s' * int(gaps.sum() > 1)}"
    first = timeline.when(int(gaps.argmax()), records)
    repairs.append(f"{column.header} has {count}, {first}, filled from {how} before and after.")
    return values


def _refuse_long_gaps(records: Records, header: str, gaps: np.ndarray, timeline: Timeline) -> None:
    starts, ends = np.flatnonzero(np.diff(gaps, prepend=False, append=False)).reshape(-1, 2).T
    lengths = ends - starts
    if gaps[0] and gaps[-1]:  # one gap across the new year
        lengths[-1] += lengths[0]
    start, hours = int(starts[lengths.argmax()]), lengths.max() * timeline.step_minutes / 60
    limits = f"Gaps are filled up to {_LONGEST_GAP_HOURS} hours each, and {_MOST_MISSING:.0%} of the year in all."
    fix = f"{limits} Use another year or another file."
    if hours > _LONGEST_GAP_HOURS:
        row = int(timeline.rows[start])
        what, line = (f"{header} is missing", records.line(row)) if row >= 0 else ("There are no rows", None)
        raise Unreadable(f"{what} for {hours:,g} hours {timeline.when(start, records)}.", fix, line)
    if gaps.mean() > _MOST_MISSING:
        raise Unreadable(f"{header} is missing in {gaps.sum():,} of {len(gaps):,} steps.", fix)


def _bridged(values: np.ndarray) -> np.ndarray:
    known = np.flatnonzero(~np.isnan(values))
    return np.interp(np.arange(len(values)), known, values[known], period=len(values))
