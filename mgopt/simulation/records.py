"""The arrays that the kernel works on. Each part is a record of its settings, its state, and this step's scratch.

`given` and `out` hold one row of steps for each series. A record's `series` is its first row in `given`, and its `row`
is its first in `out`. Sizes are working sizes, and loads include their distribution losses.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

AC, DC = 0, 1
#: Stands for no limit. It is finite, so that zero times it is still zero.
BOUNDLESS_KW = 1e30

#: The rows of `given` that belong to the whole site. The first two are by bus.
LOAD_KW, IN_PEAK, HOLDING, MOST_EXPORT_KW, HEAT_KW = 0, 2, 3, 4, 5
#: The rows of `out` that belong to the whole site. The first two are by bus.
CURTAILED_KW, EXPORT_KW, DC_DRAWN_KW, FIRM_KW, RESERVE_SHORT_KW, HEAT_SHORT_KW, SITE_ROWS = 0, 2, 3, 4, 5, 6, 7

#: A part's rows of `out`, counted from its first.
CHARGE, DISCHARGE, LEVEL, AVAILABLE = range(4)
OUTPUT, RUNNING, SPILLED, GAS = range(4)
SERVED, UNMET = range(2)
TAKEN = 0


def _record(numbers: str, whole_numbers: str = "", flags: str = "") -> np.dtype:
    kinds = (numbers, "f8"), (whole_numbers, "u4"), (flags, "?")
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


RULE = _record(
    "hours per_hour tiny_kw sent_out set_point held reserve_hours intake_kw",
    flags="cycle_charging planned wants_firm reserve_is_asked has_heat exports",
)
BUS = _record("renewable_kw firm_kw opening_kw net_kw")
#: One direction of a converter. `most_kw` is what it gives.
LINK = _record("most_kw efficiency")
#: Series: demand, and the part of it that is not critical. Its row is what goes unmet.
LOAD = _record("reserve unmet_kw", "bus series row")
#: Series: availability.
RENEWABLE = _record("size reserve", "bus series")
#: Series: the floor at the end of each step, and at its start; the target, and the level held.
#: `flow_kw` is positive in discharge.
BATTERY = _record(
    "size top_kwh charge_kw discharge_kw charge_efficiency discharge_efficiency taken_per_stored drawn_per_given kept "
    "tank_kwh of_available of_total gain_hours firm_of_available firm_of_total "
    "level available idle_available firm_kw most_in_kw most_out_kw free_out_kw due_kw flow_kw",
    "bus series row",
    "grid_charging kinetic",
)
#: A generator, or the grid as one machine of 1 kW whose rating is its import limit. Series: rating, machines planned.
#: `ran` machines ran in the last step, `count` run in this one, and `standing` must, for the reserve.
SOURCE = _record(
    "unit_kw units min_load heat fuel_per_kwh fuel_per_kw_hour gas_per_fuel ran each_kw standing count output_kw",
    "digester series row",
    "is_grid on_off",
)
#: Series: the drain, and the target.
TANK = _record("storage_kwh peak_kw level due_kw planned_kw most_kw served_kw", "series row")
#: Series: the feedstock on offer.
DIGESTER = _record("size reserve_kg gas_yield level", "series row")
#: Series: availability.
BOILER = _record("size", "series row")


class Plant(NamedTuple):
    """Parts are in the order in which they are called on."""

    rule: np.ndarray
    buses: np.ndarray
    #: By the bus that they draw from, the most efficient first.
    links: np.ndarray
    loads: np.ndarray
    renewables: np.ndarray
    batteries: np.ndarray
    sources: np.ndarray
    tanks: np.ndarray
    digesters: np.ndarray
    boilers: np.ndarray
    given: np.ndarray
    out: np.ndarray


def empty_plant() -> Plant:
    """An empty plant, from which numba takes the types of every plant."""
    parts = (np.zeros(0, kind) for kind in (LOAD, RENEWABLE, BATTERY, SOURCE, TANK, DIGESTER, BOILER))
    return Plant(np.zeros(1, RULE), np.zeros(2, BUS), np.zeros((2, 0), LINK), *parts, *np.zeros((2, 0, 0)))
