"""Filling the short gaps in a year of values, and refusing the long ones."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from mgopt.inputs.series.number_parsing import Fault
from mgopt.inputs.series.statements import Statements
from mgopt.inputs.series.timeline import DAY, Notes

#: Gaps up to this long are bridged by a straight line.
LINE_MINUTES = 120
LONGEST_MINUTES = DAY
#: The share of the year that may be missing in all.
MOST_MISSING = 0.02
_MOST_STATED_DAYS = 31


def duration(minutes: float) -> str:
    size, unit = (DAY, "day") if minutes >= 2 * DAY else (60, "hour") if minutes >= 60 else (1, "minute")
    return f"{round(minutes / size, 1):g} {unit}{'' if minutes == size else 's'}"


def _runs(marked: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each run of marked steps starts, and its length."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False))
    return edges[::2], edges[1::2] - edges[::2]


def note_silence(values: np.ndarray, step: int, notes: Notes) -> None:
    """Warn of a long run of zeros in a load that is rarely 0, because some meters write 0 while they are down."""
    starts, lengths = _runs(values == 0)
    if 0 < len(starts) < 20 and (longest := int(lengths.max()) * step) > LONGEST_MINUTES:
        message = f"It is 0 for {duration(longest)} from day {starts[lengths.argmax()] * step // DAY + 1} of the year."
        notes.repairs.append(f"{message} If the meter was down, leave those values blank.")


def bridged(values: np.ndarray, step: int) -> np.ndarray:
    """The values with only the short gaps between readings filled."""
    missing = np.isnan(values)
    starts, lengths = _runs(missing)
    short = (lengths * step <= LINE_MINUTES) & (starts > 0) & (starts + lengths < len(values))
    holes, result = np.flatnonzero(missing)[np.repeat(short, lengths)], values.copy()
    if holes.size:
        result[holes] = np.interp(holes, np.flatnonzero(~missing), values[~missing])
    return result


def filled(
    values: np.ndarray, step: int, when: Callable[[int], tuple[str, str]], stated: Statements, notes: Notes
) -> np.ndarray:
    """Fill the gaps, treating the year as cyclic.

    For messages, `when` gives the time of a position, and any sentence that helps to find it in the file.
    """
    missing = np.isnan(values)
    if not missing.any():
        return values
    starts, lengths = _runs(missing)
    longest, total = int(lengths.max()) * step, int(missing.sum()) * step
    time, where = when(int(starts[lengths.argmax()]))
    found = f"There is a gap of {duration(longest)} from {time}"
    if len(starts) > 1:
        found += f", the longest of {len(starts):,} that come to {duration(total)}"
    allowed = min(stated.fill_days or 0, _MOST_STATED_DAYS) * DAY
    if longest > max(LONGEST_MINUTES, allowed) or total > max(MOST_MISSING * len(values) * step, allowed):
        fix = "Fill them in the data; type 0 where there was nothing."
        if (days := math.ceil(total / DAY)) <= _MOST_STATED_DAYS:
            fix += f" To copy them from the weeks nearby, type {stated.adding(f'fill {days} days')}."
        elif longest < 60:
            fix = "If this column has a longer step than the rows, name another, or delete the rows where it is blank."
        rule = f"Gaps are filled only up to {duration(LONGEST_MINUTES)} each and {MOST_MISSING:.0%} of the year."
        raise Fault(f"{found}.{where} {rule}", fix)
    result, known = values.copy(), np.flatnonzero(~missing)
    holes = np.flatnonzero(missing)
    result[holes] = np.interp(holes, known, values[known], period=len(values))
    holes = holes[np.repeat(lengths * step > LINE_MINUTES, lengths)]
    for weeks in (sign * count for count in range(1, 7) for sign in (-1, 1)):
        source = holes + weeks * 7 * DAY // step
        usable = (source >= 0) & (source < len(values)) & ~missing[source % len(values)]
        result[holes[usable]] = values[source[usable]]
        holes = holes[~usable]
    ways = ["by a straight line"] * bool(lengths.min() * step <= LINE_MINUTES)
    ways += ["from the same hours of the nearest week"] * bool(longest > LINE_MINUTES)
    notes.repairs.append(f"{found}.{where} Filled {' or, where longer, '.join(ways)}.")
    return result


def note_spike(values: np.ndarray, notes: Notes) -> None:
    """Warn of an extreme value. A logger's code for a gap, such as 99999, would set the peak and so the sizes."""
    usual, peak = np.quantile(values, 0.99), values.max()
    if peak > 50 * usual > 0:
        notes.repairs.append(
            f"The peak, {peak:,.6g} kW, is over 50 times what 99% of the values reach. It is kept; "
            "if it marks a missing reading, leave it blank."
        )
