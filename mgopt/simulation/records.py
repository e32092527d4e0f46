"""The arrays that the kernel works on. Each part is a record of its settings, its state, and this step's scratch.

`given` and `out` hold one row of steps for each series. A record's `series` is its first row in `given`, and its `row`
is its first in `out`. Sizes are working sizes, and loads include their distribution losses. A series in brackets is
there only under the predictive controller, whose planner fills it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

#: The electric buses are numbered from AC. The DC bus is next, if the site has one.
AC, DC = 0, 1
HEAT, HYDROGEN = 0, 1
#: Stands for no limit. It is finite, so that zero times it is still zero.
BOUNDLESS_KW = 1e30

#: False in the kernel for plain sites, so that the compiler drops what it guards. See `kernel.entry`.
FULL = True

#: The rows of `given` that belong to the whole site.
IN_PEAK, HOLDING, MOST_EXPORT_KW, IMPORT_PRICE = range(4)
#: The rows of `out` that belong to the whole site.
EXPORT_KW, FIRM_KW, RESERVE_SHORT_KW, SITE_ROWS = range(4)

#: A part's rows of `out`, counted from its first.
CHARGE, DISCHARGE, LEVEL, AVAILABLE, BOUGHT = range(5)
OUTPUT, RUNNING, SPILLED, GAS, STARTED = range(5)
SERVED, UNMET = range(2)
TAKEN = 0

#: The rows of `routing`: the step's real flows, those that the reserve would need, and those of a trial.
REAL, RESERVE, TRIAL = range(3)


def _record(numbers: str, whole_numbers: str = "", flags: str = "") -> np.dtype:
    kinds = (numbers, "f8"), (whole_numbers, "u4"), (flags, "?")
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


#: Under combined dispatch, `cycle_charging` is set afresh in each step. `meshed` means that a bus is not AC or DC.
RULE = _record(
    "hours per_hour tiny_kw sent_out set_point held reserve_hours intake_kw least_efficiency",
    flags="cycle_charging combined planned keeps_on meshed wants_firm reserve_is_asked has_carriers exports",
)
#: Series: the load that cannot wait. Its row is what is curtailed. `net_kw` leaves out what links carry, and
#: `routed_kw` is what it was when they were last set. `distance`, `ratio`, `most_kw`, `via` and `reached` serve
#: the search for a path.
BUS = _record(
    "renewable_kw curtailed_kw firm_kw opening_kw net_kw routed_kw distance ratio most_kw",
    "series row via",
    "reached keeps_reserve",
)
#: One direction of a line or converter, whose other is `back`. `most_kw` and its row are what it gives.
LINK = _record("most_kw efficiency", "source target back row")
#: Series: demand, and the part of it that is not critical. Its row is what goes unmet.
LOAD = _record("reserve unmet_kw", "bus reserve_bus series row")
#: It could give `size` times its series, up to `most_kw`.
RENEWABLE = _record("size most_kw reserve", "bus series")
#: Series: the floor at the end of each step, and at its start; (the target, and the level to keep).
#: `flow_kw` is positive in discharge. `bought` is the charge that generators gave under combined dispatch.
BATTERY = _record(
    "size top_kwh charge_kw discharge_kw charge_efficiency discharge_efficiency taken_per_stored drawn_per_given kept "
    "tank_kwh of_available of_total gain_hours firm_of_available firm_of_total "
    "level available bought idle_available firm_kw most_in_kw most_out_kw free_out_kw planned_kw flow_kw",
    "bus series row",
    "grid_charging kinetic",
)
#: A generator, a fuel cell, or the grid as one machine of 1 kW whose rating is its import limit.
#: Series: the rating; (the machines to keep running). `ran` machines ran in the last step, `count` run in this one, and
#: `standing` must. `young` started since `since` and have yet to run for `run_steps`.
#: A net load below `light_kw` is better met in bursts.
SOURCE = _record(
    "unit_kw units min_load heat fuel_per_kwh fuel_per_kw_hour gas_per_fuel kwh_per_kg firm_per_stock "
    "cost_per_kwh light_kw ran young each_kw utmost_kw firm_kw standing count output_kw spilled_kw",
    "bus digester run_steps since series row",
    "is_grid on_off charges stays_on",
)
#: A deferrable load. Series: the drain; (the target).
TANK = _record("storage_kwh peak_kw level due_kw planned_kw most_kw served_kw", "bus series row")
#: Series: the feedstock on offer.
DIGESTER = _record("size reserve_kg gas_yield level", "series row")
#: Series: availability.
BOILER = _record("size cost_per_kwh", "series row")
#: Heat or hydrogen. Series: the demand. Its row is the shortfall. Its stores could give `stock` and take `room` each
#: hour, and should gain `aim`, which is negative where they may be drawn on.
CARRIER = _record("stock room aim", "series row")
#: A heat store or hydrogen tank. Series: (the target, and the level to keep).
RESERVOIR = _record("size floor kept level", "carrier series row")
#: A heat pump or electrolyser. Series: the output for each kWh. `most` to `output`, and its row, are in its carrier.
MAKER = _record("most due planned output", "bus carrier series row")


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
    carriers: np.ndarray
    reservoirs: np.ndarray
    makers: np.ndarray
    #: Each row has what is left on each bus, and then what each link gives.
    routing: np.ndarray
    given: np.ndarray
    out: np.ndarray


def nothing(*_: object) -> float:
    """Stands in for each function of a module's `FULL_ONLY`, in the kernel for plain sites."""
    return 0.0


def empty_plant() -> Plant:
    """An empty plant, from which numba takes the types of every plant."""
    kinds = RULE, BUS, LINK, LOAD, RENEWABLE, BATTERY, SOURCE, TANK, DIGESTER, BOILER, CARRIER, RESERVOIR, MAKER
    return Plant(*(np.zeros(0, kind) for kind in kinds), *np.zeros((3, 0, 0)))
