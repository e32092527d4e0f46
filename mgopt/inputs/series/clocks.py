"""Converting a meter's time stamps to the site's standard time."""

from __future__ import annotations

import datetime as dt
import re
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from mgopt.inputs.series.number_parsing import Fault
from mgopt.inputs.series.statements import Statements
from mgopt.inputs.series.timeline import DAY, Notes, Timeline, moment
from mgopt.inputs.tables.values import standard_offset, utc_offset, zone_names
from mgopt.instance.names import fold

#: One representative zone for each daylight saving rule.
_RULES = (
    *("Europe/Paris", "Europe/London", "Europe/Athens", "Atlantic/Azores", "America/New_York", "America/Havana"),
    *("America/Mexico_City", "America/Santiago", "America/Asuncion", "America/Sao_Paulo", "Australia/Sydney"),
    *("Pacific/Auckland", "Asia/Jerusalem", "Asia/Beirut", "Asia/Tehran", "Africa/Cairo"),
)
#: Abbreviations that a header may give, for standard time and then for the clock that follows summer time. Those
#: with several common meanings, such as IST and CST, are left out.
_ABBREVIATIONS = {
    "Europe/Paris": ("CET MEZ", "CEST MESZ"),
    "Europe/Athens": ("EET", "EEST"),
    "Europe/Lisbon": ("WET", "WEST"),
    "Europe/London": ("", "BST"),
    "America/New_York": ("EST", "EDT EPT"),
    "America/Chicago": ("", "CDT CPT"),
    "America/Denver": ("MST", "MDT MPT"),
    "America/Los_Angeles": ("PST", "PDT PPT"),
    "Australia/Sydney": ("AEST", "AEDT"),
    "Australia/Adelaide": ("ACST", "ACDT"),
    "Australia/Perth": ("AWST", ""),
    "Pacific/Auckland": ("NZST", "NZDT"),
    "Asia/Tokyo": ("JST", ""),
    "Africa/Johannesburg": ("SAST", ""),
    "Africa/Nairobi": ("EAT", ""),
    "Africa/Lagos": ("WAT", ""),
}
#: An abbreviation for a zone further than this from the site's probably has another meaning there.
_NEAR_HOURS = 3


class _Change(NamedTuple):
    """A daylight saving change: its time in UTC, and the UTC offsets in minutes before and after it."""

    at: int
    before: int
    after: int

    def covers(self, local: np.ndarray) -> np.ndarray:
        """Which stamps are in the hour that is skipped or repeated."""
        return (local >= self.at + min(self.before, self.after)) & (local < self.at + max(self.before, self.after))


def standard_time(
    line: Timeline, values: np.ndarray, header: str, stated: Statements, site_hours: float | None, notes: Notes
) -> tuple[np.ndarray, np.ndarray]:
    """The start of each row's interval in the site's standard time, and a mask that is False in a skipped hour."""
    starts, exist = line.minutes - line.lag, np.ones(len(values), bool)
    clock = stated.clock
    if clock is None:
        clock = _named_zone(header, line, values, stated, site_hours) if line.offsets is None else None
        clock = _clock_in(header) if clock is None else clock
    if clock == "standard":
        return starts, exist
    if isinstance(clock, float):
        offsets = np.full(len(starts), round(clock * 60))
        if line.offsets is not None and (line.offsets != offsets).any():
            raise Fault("The stamps state another UTC offset.", "Leave the clock out of the brackets.", 0, True)
        return starts + _to_site(offsets, site_hours, notes), exist
    if clock and site_hours is None:
        site_hours = standard_offset(clock, _year(starts))
    if line.offsets is not None:
        return starts + _to_site(line.offsets, site_hours, notes), exist
    # A meter that stamps the end of an interval may use the UTC offset of either its end or its start.
    ways = [(zone, lag) for zone in ([clock] if clock else _RULES) for lag in dict.fromkeys((0, line.lag))]
    regular = (np.diff(line.minutes) == line.step).all() and not np.isnan(values).any()
    if not clock and (regular or not line.has_weekdays):
        return starts, exist
    evidence = {way: _evidence(_on_wall(line, way[0]) - way[1], values, line.step, way[0]) for way in ways}
    zone, lag = max(evidence, key=lambda way: evidence[way])
    if not clock and evidence[zone, lag] <= 0:
        return starts, exist
    utc, exist, changes = _to_utc(_on_wall(line, zone) - lag, zone)
    site = round(60 * (site_hours if clock and site_hours is not None else standard_offset(zone, _year(starts))))
    if changes:
        dates = " and ".join(moment(change.at + change.before)[:10] for change in changes[:4])
        otherwise = "" if clock else f" If the clock did not change, type {stated.adding('standard time')}."
        notes.repairs.append(f"The clock changes on {dates}; summer times are moved to standard time.{otherwise}")
    if clock:
        notes.understood.append(f"Times in {zone} are moved to the site's standard time, UTC{site / 60:+g}.")
    if dropped := np.count_nonzero(np.nan_to_num(values[~exist])):
        notes.repairs.append(f"Values in the hour that the clock skips are left out: {dropped}.")
    return utc + lag - line.lag + site, exist


def _to_site(offsets: np.ndarray, site_hours: float | None, notes: Notes) -> np.ndarray:
    """The minutes to add to stamps at these offsets from UTC."""
    if site_hours is None and not offsets.any():
        fix = "Set project.timezone, such as 5.5 or Asia/Kolkata; 0 if the site keeps UTC."
        raise Fault("The times are in UTC, and the site's time zone is not known.", fix, 0, True)
    site = offsets.min() if site_hours is None else round(site_hours * 60)
    if site_hours is None:
        notes.repairs.append(f"UTC{site / 60:+g} is taken as local standard time. Set project.timezone to confirm.")
    if (offsets != site).any():
        clocks = " and ".join(f"UTC{offset / 60:+g}" for offset in np.unique(offsets)[:3])
        notes.understood.append(f"Times at {clocks} are moved to the site's standard time, UTC{site / 60:+g}.")
    return site - offsets


def _named_zone(
    header: str, line: Timeline, values: np.ndarray, stated: Statements, site_hours: float | None
) -> str | float | None:
    """The zone that a header names. "CET" alone is often written for local time, so the stamps decide that case."""
    if zone := next((name for name in re.findall(r"[A-Za-z]+(?:/[\w-]+)+", header) if name in zone_names()), None):
        return str(zone)
    words = {*re.findall(r"(?<![A-Z])[A-Z]{3,4}(?![A-Za-z])", header)}
    words |= {word.upper() for word in re.findall(r"[(\[_/]([a-z]{3,4})(?![a-z.])", header)}
    for zone, (standard, summer) in _ABBREVIATIONS.items():
        if not (found := words & {*standard.split(), *summer.split()}):
            continue
        hours = standard_offset(zone, _year(line.minutes))
        if site_hours is not None and abs(hours - site_hours) > _NEAR_HOURS:
            message = f"The header says {min(found)}, which in {zone} is far from the site's UTC{site_hours:+g}."
            raise Fault(message, f"Type {stated.adding(zone)} or {stated.adding('standard time')}.", 0, True)
        shown = max(_evidence(_on_wall(line, zone) - lag, values, line.step, zone) for lag in (0, line.lag))
        return zone if shown > 0 or found & {*summer.split()} else "standard" if site_hours is None else hours
    return None


def _on_wall(line: Timeline, zone: str) -> np.ndarray:
    """The stamps as the zone's clocks show them. On a day of 23 or 25 numbered hours, the numbers count on evenly."""
    if line.overrun is None:
        return line.minutes
    starts, minutes = line.minutes - line.lag, line.minutes.copy()
    days = starts // DAY - np.isin(line.rows, line.overrun)
    for change in _changes(zone, int(starts.min()), int(starts.max())):
        local, jump = change.at + change.before, change.after - change.before
        day = (local + min(jump, 0)) // DAY
        if (today := days == day).any() and starts[today].max() + line.step == (day + 1) * DAY - jump:
            minutes[today & (starts >= local)] += jump
    return minutes


def _clock_in(header: str) -> float | None:
    words = re.sub(r"(time|stamp|date|hour|start|end)", r"_\1_", fold(header))  # as in TimeUTC
    match = re.search(r"(?<![a-z])(?:utc|gmt)(?:_?[+-]\d\d?(?::\d\d|\.\d+)?)?(?![a-z])", words)
    return utc_offset(match[0].replace("_", "")) if match else None


def _year(minutes: np.ndarray) -> int:
    return dt.date.fromordinal(int(minutes[len(minutes) // 2]) // DAY).year


def _offset(zone: str, minute: int) -> int:
    utc = dt.datetime(1, 1, 1, tzinfo=dt.UTC) + dt.timedelta(minutes=minute - DAY)
    return round((utc.astimezone(ZoneInfo(zone)).utcoffset() or dt.timedelta()).total_seconds() / 60)


@lru_cache(maxsize=64)
def _changes(zone: str, first: int, last: int) -> tuple[_Change, ...]:
    """The changes whose local time is from `first` to `last`."""
    found = []
    for low in range(first - DAY, last + DAY, 14 * DAY):
        high, before = low + 14 * DAY, _offset(zone, low)
        if (after := _offset(zone, high)) != before:
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if _offset(zone, middle) == before else (low, middle)
            found.append(_Change(high, before, after))
    return tuple(change for change in found if first <= change.at + change.before <= last)


def _evidence(local: np.ndarray, values: np.ndarray, step: int, zone: str) -> int:
    """Count the zone's clock changes that show as a missing or repeated hour. Returns -1 if the data contradict one."""
    shown = 0
    for change in _changes(zone, int(local.min()), int(local.max())):
        inside = change.covers(local)
        if change.after < change.before:
            shown += np.count_nonzero(inside) == 2 * len(np.unique(local[inside])) > 0
        elif np.nan_to_num(values[inside]).any():
            return -1
        elif np.isnan(values[inside]).all():
            beside = (change.covers(local + step) | change.covers(local - step)) & ~inside
            shown += np.count_nonzero(~np.isnan(values[beside])) == 2
    return int(shown)


def _to_utc(local: np.ndarray, zone: str) -> tuple[np.ndarray, np.ndarray, tuple[_Change, ...]]:
    first = int(local.min())
    changes = _changes(zone, first, int(local.max()))
    offsets = np.full(len(local), changes[0].before if changes else _offset(zone, first + DAY))
    exist = np.ones(len(local), bool)
    for change in changes:
        offsets[local >= change.at + change.before] = change.after
        inside = np.flatnonzero(change.covers(local))
        if change.after > change.before:
            exist[inside] = False
        else:  # the second row with a stamp is the later one
            offsets[np.delete(inside, np.unique(local[inside], return_index=True)[1])] = change.after
    return local - offsets, exist, changes
