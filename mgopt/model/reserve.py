"""Operating reserve, and cover for the loss of one generator unit."""

from __future__ import annotations

import numpy as np

from mgopt.instance.buses import AC
from mgopt.lp.algebra import Linear
from mgopt.model.ledger import Ledger
from mgopt.model.year import Year


def write_reserve(year: Year) -> None:
    """Requires spare capacity in every step, except where a grid with no limit supplies it.

        operating_reserve:  firm[t] + running generators[t] >= load[t] + reserve on load[t]
        unit_loss:          installed generators[t] + firm[t] - one unit[t] >= cover_fraction * load[t]

    `firm` is what the grid, stores, sun and wind could give at once. `unit_loss` is written for each generator, and
    leaves out `firm` if only generators may cover the loss.
    """
    reserve, block = year.reserve, year.block
    if len(steps := reserve.reserve_steps):
        spare_kw = Linear() + reserve.spare_reserve_kw()
        block.constrain(
            "operating_reserve",
            spare_kw[steps] >= 0.0,
            "What is running could meet the load and the reserve on load, sun and wind.",
            steps=steps,
        )
        year.price("marginal_price_reserve", block.formulation.constraints[-1])
        other_buses_kw = sum(kw for bus, kw in reserve.firm_kw.items() if bus != AC)
        year.record.surrogate_terms.reserve_kw = -1.0 * ~reserve.unlimited_grid * (spare_kw + other_buses_kw)
        year.record.surrogate_terms.reserve_hours = year.site.instance.constraints.reserve_duration_hours
    if len(steps := reserve.unit_loss_steps):
        for number, generator in enumerate(reserve.unit_kw):
            rows = block.constrain(
                f"unit_loss_{number}" if number else "unit_loss",
                (Linear() + reserve.spare_without_kw(generator))[steps] >= 0.0,
                "With any one generator unit out, the rest could serve the load.",
                steps=steps,
            )
            year.record.surrogate_terms.priced_rows.append(rows)


def shortfalls_kw(ledger: Ledger) -> tuple[np.ndarray, np.ndarray]:
    """Returns the shortfall in each step of the operating reserve, and of cover for losing the largest unit."""
    reserve, (reserve_kw, unit_loss_kw) = ledger.reserve, np.zeros((2, ledger.site.calendar.steps))
    if len(steps := reserve.reserve_steps):
        reserve_kw[steps] = np.maximum(-reserve.spare_reserve_kw()[steps], 0.0)
    for generator in reserve.unit_kw if len(steps := reserve.unit_loss_steps) else ():
        unit_loss_kw[steps] = np.maximum(-reserve.spare_without_kw(generator)[steps], unit_loss_kw[steps])
    return reserve_kw, unit_loss_kw


def check_reserve(ledger: Ledger) -> None:
    reserve_kw, unit_loss_kw = shortfalls_kw(ledger)
    ledger.check("the operating reserve", reserve_kw, upper=0.0)
    ledger.check("constraints.min_unit_loss_cover_fraction", unit_loss_kw, upper=0.0)
