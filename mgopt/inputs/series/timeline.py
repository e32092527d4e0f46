"""Converting a column of time stamps to minutes, and finding the step and which end of it they mark."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mgopt.inputs.series.column import Column
from mgopt.inputs.series.number_parsing import Fault, is_gap
from mgopt.inputs.series.stamps import NO_YEAR, ORDERS, Date, day_of, read_stamp
from mgopt.inputs.series.statements import Statements
from mgopt.inputs.series.steps import row_steps, split_rows
from mgopt.inputs.series.timecolumns import marks_end, marks_start
from mgopt.inputs.tables.values import show

DAY = 1440
_FOOTER_ROWS = 20


@dataclass
class Notes:
    """What to tell the user about one series: how it was read, and what was repaired."""

    understood: list[str] = field(default_factory=list)
    repairs: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Timeline:
    #: The positions of the stamped rows, oldest first.
    rows: np.ndarray
    #: Each row's stamp, as its day's ordinal times 1,440 plus its minute of the day.
    minutes: np.ndarray
    #: Each row's minutes ahead of UTC, where the stamps state them.
    offsets: np.ndarray | None
    step: int
    #: The minutes from the start of an interval to its stamp.
    lag: int
    #: If `lag` was inferred only from the first and last stamps, the other part of the interval that they may mark.
    maybe: str
    #: False for a typical year, whose months come from different years or from none.
    has_weekdays: bool
    notes: Notes
    #: Where hours are numbered within each day, the rows of a 25th hour. Otherwise None.
    overrun: np.ndarray | None
    #: Where the step changes, a longer row appears once for each `step` in it. This is how often each row appears.
    shares: np.ndarray | int


def moment(minute: float) -> str:
    day, rest = divmod(int(minute), DAY)
    date = dt.date.fromordinal(day)
    return f"{date:{'%d %b' if date.year <= NO_YEAR + 1 else '%Y-%m-%d'}} {rest // 60:02}:{rest % 60:02}"


def read_timeline(times: Column, stated: Statements) -> Timeline:
    notes, header = Notes(), f"{times.header} {times.unit}".strip()
    rows, dates, which, seconds, offsets = _stamps(times)
    if times.is_numbered and not seconds.any() and len(rows) > 20 * len(dates):
        message = "The days are not all divided into the same 24, 48, 96, 144 or 288 numbered periods."
        raise Fault(message, "Export the whole year at one step.", rows[0], True)
    if 0 < (apart := np.median(np.abs(np.diff(seconds)))) < 55 and len(rows) > 2 * len(dates):
        raise Fault(f"The stamps are {apart:g} seconds apart.", "Export means over 1 to 60 minutes.", rows[0], True)
    if ((-offsets - seconds / 60) % DAY <= 60).all() and np.ptp(offsets) > 120:
        offsets[:] = np.nan  # 13:00-14:00 is an interval, not a time at an offset from UTC
    days = _days(dates, stated, notes, times, rows[np.unique(which, return_index=True)[1]])[which]
    minutes = days * DAY + np.floor(seconds / 60 + 0.5).astype(np.int64)
    if np.median(np.diff(minutes)) < 0:
        rows, minutes, seconds, offsets = rows[::-1], minutes[::-1].copy(), seconds[::-1], offsets[::-1]
        notes.understood.append("The newest row is first.")
    steps = None if stated.cumulative else row_steps(minutes)
    step = _step(minutes, rows) if steps is None else int(steps[0])
    # Some meters close a day with 00:00 under that day's date.
    closing = 1 + np.flatnonzero((np.diff(minutes) == step - DAY) & (minutes[1:] % DAY == 0))
    closes_days = len(closing) > len(np.unique(days)) / 2
    minutes[closing] += DAY * closes_days
    says_end = closes_days or marks_end(header) or bool((seconds == 86400).any())
    lag, maybe = _lag(minutes, step, stated, notes, "end" if says_end else "start" if marks_start(header) else "")
    if (zoned := ~np.isnan(offsets)).any() and not zoned.all():
        fix = "Give every stamp its offset, or none."
        raise Fault("This stamp has no UTC offset, but others have.", fix, rows[np.argmin(zoned)], True)
    overrun = rows[seconds // 60 - lag >= DAY] if times.is_numbered else None
    shares: np.ndarray | int = 1
    if steps is None or lag not in (0, step):
        rows, minutes, offsets = _with_unstamped(rows, minutes, offsets, step, notes)
    else:
        change = int(np.argmax(steps != step))
        notes.repairs.append(
            f"The step changes from {step} to {steps[change]} minutes at {times.written(rows[change])}. "
            "Each longer value is taken to cover its whole interval."
        )
        counts, later = split_rows(steps, at_end=bool(lag))
        rows, minutes, offsets, shares = (np.repeat(each, counts) for each in (rows, minutes, offsets, counts))
        minutes, step, lag = minutes + later, int(steps.min()), int(steps.min()) * bool(lag)
    if (typical := _typical_year(minutes - lag, step)) is not None:
        notes.understood.append("Its months are from different years, so it is read as one typical year.")
        minutes = typical + lag
    has_weekdays = typical is None and not times.is_typical and dt.date.fromordinal(days.min()).year != NO_YEAR
    known = offsets.astype(int) if zoned.all() else None
    return Timeline(rows, minutes, known, step, lag, maybe, has_weekdays, notes, overrun, shares)


def _stamps(times: Column) -> tuple[np.ndarray, list[Date], np.ndarray, np.ndarray, np.ndarray]:
    """The stamped rows and the distinct dates; then for each such row its date's index, its second and its offset."""
    dates: dict[Date, int] = {}
    rows, which, seconds, offsets, unread = [], [], [], [], []
    for row, value in enumerate(times):
        date, second, offset = read_stamp(value)
        if date is not None:
            rows.append(row)
            which.append(dates.setdefault(date, len(dates)))
            seconds.append(min(second or 0, 2 * 86400))
            offsets.append(offset)
        elif not is_gap(value):
            unread.append(row)
    # Lines of text after the last stamp are a footer, such as a total.
    if unread and (len(unread) > _FOOTER_ROWS or len(rows) < 2 or unread[0] < rows[-1]):
        fix = "Write it like 2025-01-31 13:00, or delete the row if it holds no reading."
        raise Fault(f"{times.written(unread[0])} is not a date and time.", fix, unread[0], True)
    if len(rows) < 2:
        raise Fault("There is only one time stamp.", "Give twelve months.", 0, True)
    return np.array(rows), list(dates), np.array(which), np.array(seconds, float), np.array(offsets, float)


def _days(dates: list[Date], stated: Statements, notes: Notes, times: Sequence[Any], rows: np.ndarray) -> np.ndarray:
    """The ordinal of each distinct date, in the one order of day, month and year that the data allow."""
    orders = [stated.order] if stated.order else ORDERS
    read = {order: [day_of(date, order) for date in dates] for order in orders}
    valid = {order: np.array([day.toordinal() for day in days if day]) for order, days in read.items() if all(days)}
    if not valid:
        order = min(read, key=lambda order: read[order].count(None))
        row = rows[read[order].index(None)]
        value = times[row][0] if isinstance(times[row], tuple) else times[row]
        how = f", read {order} first" if stated.order or any(days != read[order] for days in read.values()) else ""
        raise Fault(f"{show(value)} is not a date{how}.", "Write all dates one way, like 2025-01-31.", row, True)
    order = min(valid, key=lambda order: np.ptp(valid[order]))
    rivals = [other for other in valid if not np.array_equal(valid[other], valid[order])]
    # With this many dates some day is past the 12th, and the wrong reading of 31/12/23 spreads over thirty years.
    if rivals and (len(dates) <= 144 or np.ptp(valid[order]) > 2 * len(dates)):
        fix = f"Type {' or '.join(stated.adding(f'{each} first') for each in valid if each in (order, *rivals))}."
        raise Fault(f"The dates could be {order} first or {rivals[0]} first.", fix, rows[0], True)
    if rivals or len(valid) < len(ORDERS):
        notes.understood.append(f"Dates are {order} first.")
    return valid[order]


def _step(minutes: np.ndarray, rows: np.ndarray) -> int:
    distinct = np.unique(minutes)
    steps, counts = np.unique(np.diff(distinct), return_counts=True)
    step = int(steps[counts.argmax()]) if len(steps) else DAY
    if step > 60:
        apart = "The stamps give no time of day" if step == DAY else f"The stamps are {step:,} minutes apart"
        fix = "Give a date and a time for steps of 1 to 60 minutes. Daily totals cannot show when power is used."
        raise Fault(f"{apart}.", fix, rows[0], True)
    if counts.max() < counts.sum() / 4:
        fix = "Export the readings at a regular step, such as 15 minutes."
        raise Fault("The stamps are at irregular intervals.", fix, rows[0], True)
    return step


def _lag(minutes: np.ndarray, step: int, stated: Statements, notes: Notes, says: str) -> tuple[int, str]:
    first, last = minutes.min(), minutes.max()
    if stated.stamped != "start" and step >= 5 and first % step == step - 1:
        notes.understood.append("Each stamp is the last minute of its interval.")
        return step - 1, ""
    whole_days = first % DAY == step and last % DAY == 0
    stamped = stated.stamped or says or ("end" if whole_days else "start")
    notes.understood.append(f"Each stamp is the {stamped} of its interval.")
    maybe = ""
    if not (stated.stamped or says) and 0 < first % DAY <= step:
        maybe = "start" if whole_days else "middle" if 2 * (first % DAY) == step else "end"
    return {"start": 0, "middle": step // 2, "end": step}[stamped], maybe


def _with_unstamped(
    rows: np.ndarray, minutes: np.ndarray, offsets: np.ndarray, step: int, notes: Notes
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Add the rows that have no stamp, if they exactly fill the gap between the stamps around them."""
    apart = np.abs(np.diff(rows))
    counts = np.append(np.where(np.diff(minutes) == apart * step, apart, 1), 1)
    if (counts == 1).all():
        return rows, minutes, offsets
    later = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
    minutes = np.repeat(minutes, counts) + later * step
    first = moment(minutes[(later > 0).argmax()])
    which = f"{count:,} rows, the first at {first}" if (count := (later > 0).sum()) > 1 else f"the row at {first}"
    notes.repairs.append(f"The time is missing from {which}, and is taken from the rows on either side.")
    return np.repeat(rows, counts) + later * np.sign(rows[-1] - rows[0]), minutes, np.repeat(offsets, counts)


def _typical_year(starts: np.ndarray, step: int) -> np.ndarray | None:
    """Move the stamps into one year, if they then run evenly from 1 January."""
    if len(starts) * step != 365 * DAY or np.ptp(starts) < 400 * DAY:
        return None
    first = dt.date(NO_YEAR, 1, 1).toordinal()
    even = first * DAY + starts[0] % DAY + step * np.arange(len(starts))
    days = zip(starts[:: DAY // step] // DAY, even[:: DAY // step] // DAY, strict=True)
    same = all(f"{dt.date.fromordinal(one):%m%d}" == f"{dt.date.fromordinal(other):%m%d}" for one, other in days)
    return even if same and not ((starts - even) % DAY).any() else None
