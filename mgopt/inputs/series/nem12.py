"""Reading NEM12, the interval format of Australia's meters.

A 200 record opens a channel: the meter point (NMI), its suffix, the unit and the interval. Each 300 record holds one
day of that channel, and 400 records give the quality of parts of that day.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from mgopt.inputs import size_limits
from mgopt.inputs.series.column import Line
from mgopt.inputs.series.table import Table, table_of_readings
from mgopt.inputs.tables.values import Refused, show

_DIRECTIONS = {"E": " import", "B": " export", "Q": " reactive", "K": " reactive"}
_AGAIN = "Download the file again."


def is_nem12(head: Sequence[Line]) -> bool:
    fields = head[0][1] if head else []
    if fields[:1] == ["100"] and "".join(fields[1:2]).upper() in ("NEM12", "NEM13"):
        return True
    return [fields[0] for _, fields in head[:2]] == ["200", "300"] and len(fields) >= 9


def read_nem12(lines: Iterator[Line], name: str, row: str) -> Table:
    values: list[str | None] = []
    times: list[str] = []
    numbers: list[int] = []
    channels: list[tuple[str, str, str]] = []
    channel, clock = ("", "", ""), []
    for number, fields in lines:
        if fields[0] == "250":
            raise Refused("The file is NEM13, which has no interval readings.", "Ask for the detailed NEM12 file.")
        if fields[0] == "200":
            if len(fields) < 9 or fields[8] not in ("1", "5", "10", "15", "30", "60"):
                raise Refused(f"The 200 record on {row} {number} gives no interval length.", _AGAIN)
            channel = (fields[1], fields[4] + _DIRECTIONS.get(fields[4][:1].upper(), ""), fields[7])
            clock = [f"{minute // 60:02}:{minute % 60:02}" for minute in range(0, 1440, int(fields[8]))]
        elif fields[0] == "300":
            day, quality = fields[2 : 2 + len(clock)], "".join(fields[2 + len(clock) :][:1])
            if not clock or len(day) < len(clock) or re.fullmatch(r"[\d.]+", quality):
                raise Refused(f"The 300 record on {row} {number} does not fit the 200 record above it.", _AGAIN)
            if not (date := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", fields[1])):
                raise Refused(f"{show(fields[1])}, on {row} {number}, is not a date like 20250131.", _AGAIN)
            values += [None] * len(day) if quality == "N" else day  # null data are written as 0
            times += [f"{date[1]}-{date[2]}-{date[3]} {time}" for time in clock]
            numbers += [number] * len(day)
            channels += [channel] * len(day)
            size_limits.ROWS.check(len(values), "The file, with a row for each reading,")
        elif fields[0] == "400" and (null := re.match(r"400,(\d{1,4}),(\d{1,4}),N", ",".join(fields))):
            for interval in range(max(int(null[1]), 1), min(int(null[2]), len(clock), len(values)) + 1):
                values[max(len(values) - len(clock), 0) + interval - 1] = None
    if not values:
        raise Refused("The NEM12 file has no 300 records, which hold the readings.", _AGAIN)
    # The eastern market keeps UTC+10 all year. Western Australia, whose NMIs start 80 or W, keeps its own time.
    header = "start" if channel[0].startswith(("80", "W")) else "start (UTC+10)"
    described = dict(zip(("NMI", "channel", "unit"), zip(*channels, strict=True), strict=True))
    return table_of_readings({header: times, "value": values, **described}, f"{name}, {row} ", numbers)
