"""Operating reserve, and cover for the loss of one generator unit."""

from __future__ import annotations

import numpy as np

from mgopt.instance.buses import AC, DC
from mgopt.lp.algebra import Linear
from mgopt.model.ledger import Ledger
from mgopt.model.transfers import shortfall_kw, write_transfers
from mgopt.model.year import Year


def write_reserve(year: Year) -> None:
    """Requires spare capacity on every bus in every step, except where a grid with no limit supplies it.

        operating_reserve:  firm[t] + running generators[t] + transfers[t] >= load[t] + reserve on load[t]
        unit_loss:          installed generators[t] + firm[t] - one unit[t] + transfers[t] >= cover_fraction * load[t]

    `firm` is what the grid, stores, sun and wind could give at once, and `transfers` is what lines could bring from
    other buses. `unit_loss` is written for each generator, and leaves out `firm` if only generators may cover the loss.
    """
    reserve, terms = year.reserve, year.record.surrogate_terms
    call = reserve.operating_reserve()
    meaning = "What is running could meet the load and the reserve on load, sun and wind."
    if AC in write_transfers(year, "operating_reserve", meaning, call.spare_kw, call.routes, call.ac_steps):
        year.price("marginal_price_reserve", year.block.formulation.constraints[-1])
        site_spare_kw = sum(call.spare_kw.values(), Linear()) + reserve.firm_kw[DC]
        terms.reserve_kw = -1.0 * ~reserve.unlimited_grid * site_spare_kw
        terms.reserve_hours = year.site.instance.constraints.reserve_duration_hours
    meaning = "With any one generator unit out, the rest could serve the load."
    for number, loss in enumerate(reserve.unit_losses()):
        name = f"unit_loss_{number}" if number else "unit_loss"
        terms.priced_rows += write_transfers(year, name, meaning, loss.spare_kw, loss.routes, loss.ac_steps).values()


def shortfalls_kw(ledger: Ledger) -> tuple[np.ndarray, np.ndarray]:
    """Returns the shortfall in each step of the operating reserve, and of cover for losing the largest unit."""
    nothing = np.zeros(ledger.site.calendar.steps)
    reserve_kw, *unit_losses_kw = (
        shortfall_kw({AC: nothing} | call.spare_kw, call.routes, call.ac_steps) if call.spare_kw else nothing
        for call in (ledger.reserve.operating_reserve(), *ledger.reserve.unit_losses())
    )
    return reserve_kw, np.max([nothing, *unit_losses_kw], axis=0)


def check_reserve(ledger: Ledger) -> None:
    reserve_kw, unit_loss_kw = shortfalls_kw(ledger)
    ledger.check("the operating reserve", reserve_kw, upper=0.0)
    ledger.check("constraints.min_unit_loss_cover_fraction", unit_loss_kw, upper=0.0)
