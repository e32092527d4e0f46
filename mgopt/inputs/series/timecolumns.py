"""Finding the columns that hold a table's dates and times, and joining them into one."""

from __future__ import annotations

import datetime as dt
import re
from collections import Counter
from collections.abc import Mapping
from itertools import groupby, islice, pairwise, zip_longest
from typing import Any

from mgopt.inputs.series.column import SHAPE_LENGTHS, Column, is_time_header
from mgopt.inputs.series.stamps import NO_YEAR, day_of, is_stamp, read_stamp
from mgopt.inputs.tables.values import Refused, is_blank, month_number, number
from mgopt.instance.names import fold, label

_END = re.compile(r"(?<![a-z])(end|ending|to|until|bis|ende|fin|tot|he)(?![a-z])|^end(time|date)|[a-z]{4}end$")
_START = re.compile(r"start|from|begin|von")
_LIKE_A_TIME = re.compile(r"\d:\d\d|\d\W+[^\W\d]{3,}\W+(19|20)\d\d")
_HOUR = re.compile(
    r"(hour|hr|he|hhmm|time|hora|ora|heure|stunde|uur)(_?(ending|beginning|end|start|of_day|utc|gmt))?(_?\(.*\))?"
)
_COMPACT_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[012])(0[1-9]|[12]\d|3[01])")
_EDITED = re.compile(r"revis|updated|last_?update|modified|created")
#: The numbers of hours, half-hours and shorter periods that a day is divided into.
PERIODS = (24, 48, 96, 144, 288)
#: Those, and the numbers on a day of 25 hours.
PERIOD_COUNTS = (*PERIODS, *(count + count // 24 for count in PERIODS))
_ZONE_HEADERS = ("timezone", "time_zone", "tz")


def marks_end(header: str) -> bool:
    return bool(_END.search(fold(header))) and not _START.search(fold(header))


def marks_start(header: str) -> bool:
    return bool(_START.search(fold(header))) and not _END.search(fold(header))


def is_hour_header(header: str) -> bool:
    return bool(_HOUR.fullmatch(fold(header)))


def holds_compact_dates(column: Column) -> bool:
    """Whether a column holds nothing but a week or more of dates such as 20250131."""
    if not _COMPACT_DATE.fullmatch(label(_first(column))):
        return False
    cells = {label(cell) for cell in column if not is_blank(cell)}
    return len(cells) >= 7 and all(map(_COMPACT_DATE.fullmatch, cells))


def link_times(columns: Mapping[str, Column]) -> None:
    """Attach the time column to the series of the same length, or else to the longest series."""
    for name, column in columns.items():
        column.header = column.header or name
        column.is_time = is_time_header(name) or _holds_stamps(column) or holds_compact_dates(column)
    _link_disordered(columns)
    _join_half_days(list(columns.values()))
    times = _times([column for column in columns.values() if column])
    series = [column for column in columns.values() if not column.is_time]
    if times is None or not series:
        return
    for name, column in columns.items():
        if fold(name) in _ZONE_HEADERS and len(zones := {label(zone) for zone in column if not is_blank(zone)}) == 1:
            times.header += f" {zones.pop()}"
    longest = max(map(len, series))
    length = len(times) if any(len(column) == len(times) for column in series) else longest
    for column in series:
        # Monthly values and daily shapes may stand beside a year's stamps; a meter's last rows may be blank.
        shape = len(column) in SHAPE_LENGTHS and len(times) > max(SHAPE_LENGTHS)
        if not shape and (len(column) == length or 0.9 * len(times) < len(column) < 1.1 * len(times)):
            column.times = times


def _link_disordered(columns: Mapping[str, Column]) -> None:
    """Attach a month or hour column that is out of order to the series beside it, so that they are refused later."""
    for name, labels in columns.items():
        places: list[float | None] = []
        if len(labels) == 12 and fold(name) in ("month", "months"):
            places = [month_number(label(value)) for value in labels]
        elif len(labels) == 24 and _HOUR.fullmatch(fold(name)):
            places = [_amount(value) for value in labels]
        known = [place for place in places if place is not None]
        if len(known) == len(labels) and known != sorted(known):
            for column in columns.values():
                if len(column) == len(labels) and not column.is_time:
                    column.times = labels


def _join_half_days(columns: list[Column]) -> None:
    """Move a column of AM and PM into the times before it."""
    for times, halves in pairwise(columns):
        is_half = label(_first(halves)).upper() in ("AM", "PM")
        if times.is_time and is_half and isinstance(first := _first(times), str) and first[-1:].isdecimal():
            pairs = zip(times, halves, strict=False)
            times[: len(halves)] = [f"{time} {half}" if time and half else time for time, half in pairs]
            halves.is_time = True
            halves.clear()


def _holds_stamps(column: Column) -> bool:
    """Whether most of a column's first cells look like times. A single date may be a number that Excel converted."""
    top = [value for value in column[:30] if not is_blank(value)][:8]
    if 2 * sum(is_stamp(value) or bool(isinstance(value, str) and _LIKE_A_TIME.search(value)) for value in top) > len(
        top
    ):
        return True
    # Numbers are stamps where, read as such, they rise or fall in even steps of up to an hour.
    stamps = [(day_of(stamp.date, "year"), stamp.second or 0) for stamp in map(read_stamp, top)]
    minutes = [round(day.toordinal() * 1440 + second / 60) for day, second in stamps if day]
    steps = {abs(later - earlier) for earlier, later in pairwise(minutes)}
    return len(minutes) == 8 and len(steps) == 1 and 1 <= min(steps) <= 60


def _first(column: Column) -> Any:
    return next((value for value in column[:100] if not is_blank(value)), None)


def _times(columns: list[Column]) -> Column | None:
    named = {fold(column.header): column for column in columns}
    stamped = sorted((column for column in columns if column.is_time), key=_preference)
    stamped = [column for column in stamped if not _EDITED.search(fold(column.header))] or stamped
    dated = [column for column in stamped if read_stamp(_first(column)).date is not None]
    if whole := [column for column in dated if _has_hours(column)]:
        # Local times that run from 01:00 beside others from 00:00 are on another clock, not the ends of intervals.
        if "local" in fold(whole[0].header) and any(
            read_stamp(_first(other)).second == 0 and "local" not in fold(other.header) for other in whole[1:]
        ):
            whole[0].header += "" if marks_end(whole[0].header) else " start"
        return whole[0]
    hours = [column for column in stamped if all(column is not date for date in dated)]
    hours += [column for name, column in named.items() if _HOUR.fullmatch(name) and not column.is_time]
    if not hours and (dated or {"month", "day"} <= named.keys()):
        hours = [c for name, c in named.items() if not c.is_time and name not in ("month", "day") and _counts(c)][:1]
    if dated and hours:
        return _joined([dated[0]], list(dated[0]), hours[0], named.get("minute") or _quarters(named))
    hour = named.get("hour") or next(iter(hours), None)
    if not dated and hour and "month" in named and "day" in named:
        month, day = named["month"], named["day"]
        years = named.get("year") or Column([NO_YEAR] * len(month), "")
        years.is_time = month.is_time = day.is_time = True
        dates = ["-".join(map(label, parts)) for parts in zip(years, month, day, strict=False)]
        sources = [named[name] for name in ("year", "month", "day") if name in named]
        return _joined([month, *sources], dates, hour, named.get("minute"))
    return next(iter(dated or stamped), None)


def _counts(column: Column) -> bool:
    """Whether a column numbers the periods of each day, whatever it is called."""
    top = [amount for amount in map(_amount, column[:2000]) if amount is not None]
    if len(top) < 48 or sum(abs(later - earlier) <= 1 for earlier, later in pairwise(top)) < 0.9 * len(top):
        return False
    numbers = {amount for amount in map(_amount, set(column)) if amount is not None}
    first = int(min(numbers))
    return first <= 1 and len(numbers) in PERIOD_COUNTS and numbers == set(range(first, first + len(numbers)))


def _quarters(named: Mapping[str, Column]) -> Column | None:
    """Where a column numbers the intervals of each hour from 1, the minutes from that hour's end to theirs."""
    column = next((column for name, column in named.items() if "interval" in name and not column.is_time), None)
    numbers = set(map(_amount, set(column or ()))) - {None}
    if column is None or len(numbers) not in (2, 4, 12) or numbers != set(range(1, len(numbers) + 1)):
        return None
    column.is_time = True
    return Column((dt.timedelta(hours=(_amount(cell) or 0) / len(numbers) - 1) for cell in column), "")


def _preference(column: Column) -> tuple[bool, bool, bool]:
    """A sort key that prefers start times to end times, and then a header that names its clock."""
    return marks_end(column.header), "utc" not in fold(column.header), "local" not in fold(column.header)


def _has_hours(column: Column) -> bool:
    return len({read_stamp(value).second or 0 for value in _distinct(column)}) > 1


def _distinct(column: Column) -> list[Any]:
    """A column's first values. A file of many channels repeats each time, and those repeats are passed over."""
    return [value for value, _ in islice(groupby(column), 100) if not is_blank(value)]


def _joined(sources: list[Column], dates: list[Any], hours: Column, minutes: Column | None) -> Column:
    """Combine a column of dates and one of times into pairs. A blank date repeats the one above."""
    first, hours.is_time = sources[0], True
    if minutes:
        minutes.is_time = True
    pairs: list[Any] = []
    date = None
    for typed, time in zip_longest(dates, _clock_times(dates, hours, minutes)):
        date = date if is_blank(typed) else typed
        pairs.append(typed if is_blank(time) and not is_stamp(typed) else (date, time))
    joined = Column(pairs, first.prefix, first.first, first.empty_rows)
    joined.header, joined.unit = f"{first.header} {hours.header}", f"{first.unit} {hours.unit}".strip()
    joined.lines, joined.is_numbered = first.lines, not is_stamp(_first(hours))
    joined.sources = [*(sources[1:] or sources), hours, *([minutes] if minutes and minutes.header else [])]
    return joined


def _clock_times(dates: list[Any], hours: Column, minutes: Column | None) -> list[Any]:
    """Times of day, from times or from numbers: fractions of a day, hours, periods, or 1330 for 13:30."""
    if is_stamp(_first(hours)):
        return list(hours)
    known = {value: _amount(value) for value in set(hours)}
    amounts = [known[value] for value in hours]
    top = max((amount for amount in amounts if amount is not None), default=0)
    period = _period_minutes(dates, amounts) if 25 < top <= 300 else 60
    times: list[Any] = []
    for typed, amount, extra in zip_longest(hours, amounts, minutes or ()):
        if amount is None:
            times.append(typed)
        else:
            whole = amount * 1440 if top <= 1 else amount * period if top <= 300 else amount // 100 * 60 + amount % 100
            rest = extra if isinstance(extra, dt.timedelta) else dt.timedelta(minutes=_amount(extra) or 0)
            times.append(dt.timedelta(minutes=whole) + rest)
    return times


def _period_minutes(dates: list[Any], amounts: list[float | None]) -> int:
    """The length of the periods that are numbered within each day, or 0 if it is not the same throughout."""
    first = min(amount for amount in amounts if amount is not None)
    lasts: dict[Any, float] = {}
    date = None
    for typed, amount in zip(dates, amounts, strict=False):
        date = date if is_blank(typed) else typed
        lasts[date] = max(lasts.get(date, 0), (amount or 0) + (first == 0))
    days = Counter(int(last) for last in lasts.values() if last in PERIODS)
    counts = [count for count, often in days.most_common() if often > 2] or [count for count, _ in days.most_common(1)]
    return 1440 // counts[0] if len(counts) == 1 else 0


def _amount(value: Any) -> float | None:
    try:
        return amount if value is not None and 0 <= (amount := number(value)) <= 2400 else None
    except Refused:
        return None
