"""Invented readings, and the means to write them as a meter would and to read them back."""

import datetime as dt
from functools import cache
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
from input_samples import only_problem, site

from mgopt.inputs.load import load

#: The mean power in each hour of 2025, in standard time.
KW = np.random.default_rng(0).integers(400, 3600, 8760) / 4
#: Fifteen days that hold the autumn clock changes of Europe and North America.
AUTUMN = range(293, 308)
YEAR = range(365)
LOAD, PRICE, PV = "town.demand_kw", "grid.import_price", "roof.availability"


@cache
def readings(zone, minutes=60, days=AUTUMN, later=0):
    """The start of each step, or a time `later` minutes on, by the zone's clocks; and the step's power."""
    clocks = ZoneInfo(zone)
    standard = min(dt.datetime(2025, month, 15, tzinfo=clocks).utcoffset() for month in (1, 7))
    first = dt.datetime(2025, 1, 1, tzinfo=dt.UTC) - standard
    starts = range(days.start * 1440, days.stop * 1440, minutes)
    return [((first + dt.timedelta(minutes=n + later)).astimezone(clocks), float(KW[n // 60])) for n in starts]


def by_day(steps):
    days = {}
    for time, kw in steps:
        days.setdefault(time.date(), []).append(kw)
    return days.items()


def comma(value):
    return f"{value:.6f}".replace(".", ",")


def written(lines, name="m.csv", encoding="utf-8"):
    Path(name).write_text("\n".join(lines) + "\n", encoding=encoding)
    return name


def _changes(reference, address, project):
    return {address: reference} | {f"project.{name}": value for name, value in project.items()}


def read(reference, address=LOAD, **project):
    """The hourly means of the series, and the warnings."""
    instance = load(site(), overrides=_changes(reference, address, project))
    (values,) = (values for name, values in instance.series.items() if name != "sun")
    return (values.reshape(8760, -1).mean(axis=1) if len(values) > 8784 else values), " ".join(instance.warnings)


def refusal(reference, address=LOAD, **project):
    return only_problem(site(), overrides=_changes(reference, address, project))
