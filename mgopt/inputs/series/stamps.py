"""Parsing one time stamp, in any of the forms that meters and spreadsheets write."""

from __future__ import annotations

import datetime as dt
import re
from functools import lru_cache
from typing import Any, NamedTuple

from mgopt.inputs.tables.values import month_number

_CLOCK = (
    r"(\d{1,2})(?:[:.H](\d\d)(?:[:.](\d\d)(?:[.,]\d+)?)?|(?= ?[AP]\.?M))(?: ?([AP])\.?M\.?)?"
    r" ?(Z|(?:UTC|GMT)? ?[+-]\d\d?(?::?\d\d)?|[A-Z]{2,4})?"
)
_TIME = re.compile(_CLOCK)
_RANGE = re.compile(r"(.*\d:\d\d(?: ?[AP]M)?)(?: - | ?– ?| TO ).*\d:\d\d.*")
_HOUR_RANGE = re.compile(r"(\d\d?) ?[-–] ?(\d\d?)")
_DATE = re.compile(
    r"(?:(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*,? )?"
    r"(\d{1,4}|[A-Z]{3,9})(?:[-/. 年]|\. )(\d\d?|[A-Z]{3,9})(?:[-/. 月]|[,.] )(\d{4}|\d\d?(?!:))[.日]?(?:[T, _:]+|$)"
)
_YEARLESS = re.compile(r"(\d\d?)[-/.](\d\d?)\.? (\d\d?:.*)")
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:[T: _]?(\d\d):?(\d\d)?:?(\d\d)?(Z?))?")
_NUMBER = re.compile(r"\d{1,14}([.,]\d+)?")
_HALVES = re.compile(r"([-/.\d]{6,10})[ T](\d\d?:.{2,20})")
_BRACKETED_ZONE = re.compile(r"\((?!GMT)[A-Z]{2,3}T\)")
_LONGEST = 120  # characters
_ZONE_MINUTES = {"Z": 0, "UTC": 0, "GMT": 0, "BST": 60}
_EXCEL_EPOCH = dt.date(1899, 12, 30).toordinal()
_UNIX_EPOCH = dt.date(1970, 1, 1).toordinal()

#: Stands in where dates have no year.
NO_YEAR = 1901
ORDERS = ("day", "month", "year")
#: A day's ordinal, or three parts whose order is not yet known.
Date = int | tuple[str, str, str]


class Stamp(NamedTuple):
    """A field is None where the stamp does not state it."""

    date: Date | None = None
    second: float | None = None  # of the day; 24:00 is 86,400
    offset_minutes: int | None = None


NOTHING = Stamp()


def read_stamp(value: Any) -> Stamp:
    """What a cell of a time column states. A pair is a date and a time from two columns."""
    if isinstance(value, str):
        # A year has few dates and few times, so each half is read once.
        halves = _HALVES.fullmatch(value)
        stamp = _paired(_read_cell(halves[1]), _read_cell(halves[2])) if halves else NOTHING
        return _read_cell(value) if stamp is NOTHING else stamp
    if isinstance(value, tuple) and len(value) == 2:
        return _paired(read_stamp(value[0]), read_stamp(value[1]))
    if isinstance(value, dt.datetime):
        if value != value:  # pandas' missing time
            return NOTHING
        offset = value.utcoffset()
        minutes = None if offset is None else round(offset.total_seconds() / 60)
        return Stamp(value.toordinal(), _second(value), minutes)
    if isinstance(value, dt.date):
        return Stamp(value.toordinal())
    if isinstance(value, dt.time):
        return Stamp(second=_second(value))
    if isinstance(value, dt.timedelta):
        return Stamp(second=value.total_seconds())
    return _read_number(value) if isinstance(value, float | int) else NOTHING


def _paired(day: Stamp, time: Stamp) -> Stamp:
    return NOTHING if day.date is None or time.second is None else Stamp(day.date, time.second, time.offset_minutes)


def _second(time: dt.time | dt.datetime) -> int:
    return time.hour * 3600 + time.minute * 60 + time.second


def _read_number(value: float) -> Stamp:
    """A spreadsheet's day number, digits such as 202501011300, or seconds or milliseconds since 1970."""
    if 10_000 < value < 80_000:
        return Stamp(_EXCEL_EPOCH + int(value), value % 1 * 86400)
    if not 1e7 < value < 1e14:
        return NOTHING
    if compact := _read_compact(str(int(value))):
        return compact
    seconds = value / 1000 if value > 1e11 else value
    return Stamp(_UNIX_EPOCH + int(seconds // 86400), seconds % 86400, 0) if 3e8 < seconds < 1.9e9 else NOTHING


def _read_compact(text: str) -> Stamp | None:
    if not (match := _COMPACT.fullmatch(text)) or (text.isdecimal() and len(text) == 13):
        return None
    year, month, day, hour, minute, second, zone = match.groups()
    seconds = int(hour) * 3600 + int(minute or 0) * 60 + int(second or 0) if hour else None
    return Stamp((year, month, day), seconds, 0 if zone else None)


@lru_cache(maxsize=4096)
def _read_cell(typed: str) -> Stamp:
    text = " ".join(_BRACKETED_ZONE.sub("", typed[:_LONGEST].upper()).split())
    if _NUMBER.fullmatch(text):
        return _read_number(float(text.replace(",", ".")))
    if date := _DATE.match(text):
        parts, rest = (date[1], date[2], date[3]), text[date.end() :]
        return _paired(Stamp(parts), _read_time(rest)) if rest else Stamp(parts)
    if date := _YEARLESS.fullmatch(text):
        return _paired(Stamp((date[1], date[2], str(NO_YEAR))), _read_time(date[3]))
    return _read_compact(text) or _read_time(text)


def _read_time(text: str) -> Stamp:
    if (whole := _HOUR_RANGE.fullmatch(text)) and int(whole[1]) < 24 and (int(whole[2]) - int(whole[1])) % 24 == 1:
        return Stamp(None, int(whole[1]) * 3600)
    if span := _RANGE.fullmatch(text):
        text = span[1]
    if not (match := _TIME.fullmatch(text)):
        return NOTHING
    hour, minute, second, half, zone = match.groups()
    hours = int(hour) % 12 + 12 * (half == "P") if half and int(hour) <= 12 else int(hour)
    seconds = hours * 3600 + int(minute or 0) * 60 + int(second or 0)
    if seconds > 86400 or int(minute or 0) > 59 or (half and not minute and int(hour) > 12):
        return NOTHING
    # Other abbreviations name several zones each, so they only mark the local clock.
    offset = _ZONE_MINUTES.get(zone)
    if zone and (signed := re.search(r"([+-])(\d\d?):?(\d\d)?$", zone)):
        offset = (int(signed[2]) * 60 + int(signed[3] or 0)) * (-1 if signed[1] == "-" else 1)
    return Stamp(None, seconds, offset)


def is_stamp(value: Any) -> bool:
    """Whether a cell is clearly a date or a time. A plain number never counts."""
    if isinstance(value, str):
        return not _NUMBER.fullmatch(value.strip()) and read_stamp(value) != NOTHING
    return isinstance(value, dt.date | dt.time | dt.timedelta)


def day_of(date: Date | None, order: str) -> dt.date | None:
    """The date with its parts read in `order`, or in the only order possible. None if there is no such date."""
    if not isinstance(date, tuple):
        day = dt.date.fromordinal(date) if date else None
        return day if day and 1900 <= day.year <= 2200 else None
    first, second, third = date
    if first.isdecimal() and (len(first) == 4 or (order == "year" and len(third) < 4)):
        year, month, number = date
    elif first.isdecimal() and (order == "day" or not second.isdecimal()):
        number, month, year = date
    elif order == "month" or not first.isdecimal():
        month, number, year = date
    else:
        return None
    try:
        century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
        return day_of(dt.date(century + int(year), month_number(month) or 0, int(number)).toordinal(), order)
    except ValueError:
        return None
