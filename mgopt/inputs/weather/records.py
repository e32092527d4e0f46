"""What a weather file holds, on its own clock, and the pieces that the readers of each format share."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

GHI, DNI, DHI = "ghi_w_per_m2", "dni_w_per_m2", "dhi_w_per_m2"
TEMPERATURE, WIND = "air_temperature_c", "wind_speed_m_per_s"
IN_PLANE, PV_OUTPUT, WIND_OUTPUT = "plane_irradiance_w_per_m2", "pv_output", "wind_output"
#: The quantities that follow the sun.
SUNLIT = (GHI, DNI, DHI, IN_PLANE, PV_OUTPUT)

DOWNLOAD_AGAIN = "Download the file again, and do not save it from a spreadsheet."
_BLANKS = ("", "nan", "na", "n/a", "null", "none")


class Unreadable(Exception):
    """A fault in the file, at a line where one can be named."""

    def __init__(self, message: str, fix: str = DOWNLOAD_AGAIN, line: int | None = None) -> None:
        super().__init__(message)
        self.message, self.fix, self.line = message, fix, line


@dataclass(frozen=True, eq=False)
class Measured:
    """One quantity in each row, in mgopt's unit. NaN is a gap."""

    header: str
    values: np.ndarray
    #: The rows that hold something other than a number, with what they hold.
    texts: Mapping[int, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, kw_only=True)
class Records:
    """A file's content, not yet checked."""

    format: str
    latitude: float | None
    longitude: float | None
    altitude_m: float | None
    clock: float | None  # hours by which the stamps are ahead of UTC; None for the site's own standard time
    timezone: float | None  # the site's standard time, where the file states it
    stamps: pd.DatetimeIndex
    written: Sequence[Sequence[Any]]  # the columns that the stamps were read from
    #: The minutes from a stamp to its instantaneous sample. None if each value is the mean of its interval.
    sample_minutes: float | None = None
    #: The quantities that are instead the mean of the step before their stamp.
    means_before: Collection[str] = ()
    late_minutes: float = 0.0  # by which every value is later than its stamp implies
    lines: Sequence[int] | None  # of each row
    columns: Mapping[str, Measured]
    wind_height_m: float = 10.0
    #: The tilt and azimuth of in-plane irradiance. None where the plane tracks the sun.
    plane_deg: tuple[float, float] | None = None
    notes: tuple[str, ...] = ()  # what was understood
    guesses: tuple[str, ...] = ()  # assumptions, reported as warnings

    def line(self, row: int) -> int | None:
        return None if self.lines is None else int(self.lines[row])

    def time(self, row: int) -> str:
        """A row's date and time, as the file writes them."""
        return ",".join(str(column[row]).strip()[:40] for column in self.written)


def measured(header: str, cells: Sequence[Any], missing: Sequence[float] = (), scale: float = 1.0) -> Measured:
    try:
        values = np.fromiter(map(float, cells), float, len(cells))
    except (ValueError, TypeError):
        values = np.array(pd.to_numeric(pd.Series(cells, dtype=object), errors="coerce"), dtype=float)
    unread = ((row, str(cells[row]).strip()) for row in np.flatnonzero(np.isnan(values)).tolist())
    texts = {row: text for row, text in unread if text.lower() not in _BLANKS}
    values[np.isin(values, missing)] = np.nan
    return Measured(header, values * scale, texts)


class Rows:
    """The rows of values in `lines[start:stop]`. All have the same width, or values could slip to another column."""

    def __init__(self, lines: Sequence[str], start: int, headers: Sequence[str], stop: int | None = None) -> None:
        self.headers = [header.strip() for header in headers]
        numbered = [(number, line) for number, line in enumerate(lines[start:stop], start + 1) if line.strip(", \t")]
        if not numbered:
            raise Unreadable("The file has no rows of weather.")
        self.lines, self._rows = zip(*numbered, strict=True)
        widths = [row.count(",") + 1 for row in self._rows]
        usual = Counter(widths).most_common(1)[0][0]
        named = max((position for position, header in enumerate(self.headers, 1) if header), default=0)
        if named and (usual < named or self._rows[widths.index(usual)].rstrip(", ").count(",") >= named):
            usual = named
        for number, width in zip(self.lines, widths, strict=True):
            if width != usual:
                raise Unreadable(f"The row has {width} values, where {usual} are expected.", line=number)

    def cells(self, column: str | int) -> list[str]:
        if isinstance(column, str) and column not in self.headers:
            message = f"The file has no column headed {column}. It has: {', '.join(filter(None, self.headers))[:200]}."
            raise Unreadable(message, "Download it with that column.")
        if isinstance(column, str) and self.headers.count(column) > 1:
            raise Unreadable(f"The file has several columns headed {column}.", "Keep one of them.")
        position = self.headers.index(column) if isinstance(column, str) else column
        return [row.split(",", position + 1)[position] for row in self._rows]

    def first_of(self, *names: str) -> str | None:
        """The header of the first of these columns that is there, in any letter case."""
        return next((header for name in names for header in self.headers if header.lower() == name.lower()), None)


def stamps_from_parts(*parts: Sequence[Any], first_hour: int = 0) -> pd.DatetimeIndex:
    """Stamps from the year, month, day, hour and perhaps minute. NaT where they make no time."""
    year, month, day, hour, *minute = (measured("", cells).values for cells in parts)
    fields = np.array([year, month, day, hour - first_hour, minute[0] if minute else np.zeros(len(year))]).T
    lowest, highest = [1900, 1, 1, 0, 0], [2200, 12, 31, 23, 59]
    valid = ((fields >= lowest) & (fields <= highest) & (fields == fields.round())).all(axis=1)
    year, month, day, hour, minutes = np.where(valid[:, None], fields, lowest).astype(int).T
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    stamps = months.astype("datetime64[m]") + (1440 * (day - 1) + 60 * hour + minutes).astype("timedelta64[m]")
    stamps[~valid | (stamps.astype("datetime64[M]") != months)] = np.datetime64("NaT", "m")  # such as 31 April
    return pd.DatetimeIndex(stamps.astype("datetime64[s]"))


def stamps_from_text(cells: Sequence[str], layout: str) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(pd.to_datetime(list(cells), format=layout, errors="coerce"))


def step_minutes(stamps: pd.DatetimeIndex) -> int:
    """The commonest time between neighbouring rows."""
    apart = np.abs(np.diff(stamps.dropna().to_numpy().astype("datetime64[m]").astype(int)))
    minutes, counts = np.unique(apart[apart > 0], return_counts=True)
    return int(minutes[counts.argmax()]) if len(minutes) else 60


def starts_from_ends(ends: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The start of each step. In a file that skips 29 February, midnight on 1 March ends the 28th."""
    starts = ends - pd.Timedelta(minutes=step_minutes(ends))
    leap_day = np.asarray((starts.month == 2) & (starts.day == 29))
    alone = leap_day & ~np.roll(leap_day, 1) & ~np.roll(leap_day, -1) & (ends.month == 3)
    return starts - pd.to_timedelta(alone.astype(int), unit="D")


def stated(label: str, header: str) -> float | None:
    """The number after the regular expression `label`, if the header has one."""
    match = re.search(rf"{label}[ \t]*([-+]?\d+(?:\.\d*)?)(?![^\s,])", header, re.IGNORECASE)
    return float(match[1]) if match else None


def required(value: float | None, what: str) -> float:
    if value is None:
        raise Unreadable(f"The header does not give the {what}.")
    return value
