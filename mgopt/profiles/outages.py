"""The steps in which the Outages sheet takes the grid away."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mgopt.instance.grid import OutageRow
from mgopt.instance.periods import covers
from mgopt.profiles.calendar import Calendar


def is_out(rows: Sequence[OutageRow], calendar: Calendar, holidays: str | None = None) -> np.ndarray:
    """Rows may overlap. The year is a cycle, so an outage that runs past its end goes on in January."""
    out = np.zeros(calendar.steps, dtype=bool)
    for row in rows:
        if row.start_date and row.duration_hours:
            start_hour = 24 * (row.start_date.timetuple().tm_yday - 1) + row.start_hour
            first, count = (round(hours / calendar.step_hours) for hours in (start_hour, row.duration_hours))
            out |= (np.arange(calendar.steps) - first) % calendar.whole_year.steps < count
        else:
            out |= covers(row, calendar.when(holidays))
    return out
