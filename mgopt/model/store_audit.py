"""The audit's check of any store. It repeats the equations of `storage.py` on purpose, and shares no code with them."""

from __future__ import annotations

import numpy as np

from mgopt.lp.algebra import Numbers
from mgopt.model.ledger import Ledger
from mgopt.model.store import Store


def level_before(ledger: Ledger, store: Store, name: str = "level", share: float = 1.0) -> np.ndarray:
    """Returns a level at the start of each step, for a tank that is this `share` of the store."""
    start = None if store.start_fraction is None else share * store.start_fraction * store.size(ledger.working_size)
    return ledger.before(store.owner, store.quantity(name), start)


def check_store(ledger: Ledger, store: Store, charge: np.ndarray, discharge: Numbers) -> np.ndarray:
    """Checks that the level follows these flows and keeps to its bounds. Returns the losses per hour in each step."""
    name, size, hours = store.owner.name, store.size(ledger.working_size), ledger.site.calendar.step_hours
    level, before = ledger.column(store.owner, store.quantity("level")), level_before(ledger, store)
    gain = store.charge_efficiency * charge - discharge / store.discharge_efficiency
    kept = before * (1 - store.loss_per_hour) ** hours
    ledger.check_equal(f"the storage balance of {name}", level, kept + hours * gain, store.bus)

    floor = store.floor_fraction * size
    if ledger.starts is None:
        ledger.check(f"the mean level of {name}", level.mean(), (store.min_mean_fraction or 0.0) * size)
        if store.start_fraction is not None:
            ledger.check(f"the last level of {name}", level[-1], before[0])
    else:
        # A controller stops discharging at the floor, but self-discharge or a rising floor can leave the level below.
        floor = np.minimum(floor, kept)
    ledger.check(f"the level of {name}", level, floor, store.top_fraction * size, typical=ledger.typical(store.bus))

    if tanks := store.tanks(hours):
        available = ledger.column(store.owner, store.quantity("available"))
        available_before = level_before(ledger, store, "available", store.available_fraction)
        ledger.check_equal(f"the tanks of {name}", available, tanks.available_after(available_before, before, gain))
        ledger.check(f"the available tank of {name}", available, 0.0, store.available_fraction * size)
    return np.asarray(charge - discharge - gain + (before - kept) / hours)
