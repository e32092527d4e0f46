"""The independent check of a result: sizes and dispatch against the inputs, without the model or the solver.

A claim to be optimal is checked too, against the model but without the solver.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mgopt.accounting.accounts import area_m2, capital_cost, present_values
from mgopt.accounting.constraint_use import ConstraintUse, capped_uses, yearly_uses
from mgopt.accounting.survival import survival_use
from mgopt.errors import AuditError
from mgopt.instance.buses import AC, buses_named
from mgopt.instance.components import Sized
from mgopt.instance.settings import Constraints
from mgopt.model.ledger import TOLERANCE, Ledger
from mgopt.model.reserve import check_reserve
from mgopt.optimise.optimum import Optimum
from mgopt.solver.control import PROVEN_GAP
from mgopt.solver.proof import certificate_of


def audit(ledger: Ledger, objective: float, cost_rounding: float = 0.0, *, extended: bool = False) -> None:
    """Raises unless every check holds. Each technology has already checked its own physics in `ledger`."""
    _check_sizes(ledger)
    for year in ledger.years:
        _check_balance(year)
        _check_limits(year)
    _check_cost(ledger, objective, cost_rounding)
    _withhold(ledger, extended=extended)


def check_optimality(ledger: Ledger, optimum: Optimum) -> None:
    """Records a fault if the solution claims a proof that the duals of its priced LP do not give."""
    if optimum.gap > PROVEN_GAP:
        return
    if (found := certificate_of(optimum.priced, optimum.solution)) is None:
        ledger.faults.append("it is called optimal, but has no duals to prove it")
    elif not found.holds():
        ledger.faults.append(
            f"it is called optimal at a cost of {found.cost:.10g}, but the duality gap is {found.duality_gap:.6g} "
            f"and the dual infeasibility is worth {found.dual_infeasibility:.6g}"
        )


def audit_physics(ledger: Ledger) -> None:
    """Audits a year that a controller ran. It may break a limit, but not the physics."""
    _check_sizes(ledger)
    for year in ledger.years:
        _check_balance(year)
    _withhold(ledger)


def limit_uses(ledger: Ledger, limits: Constraints | None = None) -> list[ConstraintUse]:
    """How much is used of each constraint on the whole year or on the design. `limits` replaces the site's own."""
    site = ledger.site.changed(replace(ledger.site.instance, constraints=limits)) if limits else ledger.site
    capped = capped_uses(site, ledger.emitted_kg_per_year, capital_cost(ledger), area_m2(ledger))
    return [*yearly_uses(site, ledger.kw), *capped, *survival_use(ledger, site)]


def _withhold(ledger: Ledger, *, extended: bool = False) -> None:
    if faults := [
        *ledger.faults,
        *(f"{fault} in year {each.site.year.number}" for each in ledger.later for fault in each.faults),
    ]:
        cause = "This is a fault in mgopt, not in your input. Please report it with the workbook."
        if extended:
            cause = "An extension may add to the model but not loosen it: to loosen a limit, override its input."
        raise AuditError(f"The answer failed the independent audit, so it is withheld: {'; '.join(faults)}. {cause}")


def _check_sizes(ledger: Ledger) -> None:
    for plant in ledger.site.instance.all(Sized):
        sizes, what = np.array(ledger.plan[plant.name]), f"the size of {plant.name}"
        ledger.check(what, sizes, max(plant.min_size, plant.existing), plant.max_size)
        ledger.check(what, sizes[0], plant.size, plant.size)
        new = np.diff(sizes, prepend=plant.existing)
        ledger.check(f"what is added to {plant.name}", new, 0.0)
        if plant.size_options:
            ledger.check_equal(f"{what} from its list", new, np.array([plant.nearest_purchase(each) for each in new]))
        if plant.unit_size:
            ledger.check_equal(f"{what} in whole units", new, np.round(new / plant.unit_size) * plant.unit_size)


def _check_balance(ledger: Ledger) -> None:
    """Checks electric power over the whole site, and then each other bus that cannot vent a surplus."""
    buses, kw = buses_named(ledger.surplus_kw), ledger.kw
    surplus_kw = sum(ledger.surplus_kw[bus.name] for bus in buses if bus.electric)
    largest_kw = max(ledger.peak_load_kw, float((kw["generation"] + kw["discharge"] + kw["import"]).max()))
    ledger.check("the balance of power", surplus_kw, 0.0, 0.0, typical=largest_kw)
    for bus in buses:
        if bus.name == AC or bus.carrier.may_vent:
            continue
        if ledger.starts is not None and not bus.electric:  # A controller's shortfall breaks a limit, not the physics.
            what, typical = f"the balance of {bus.label}", ledger.typical(bus.name)
            ledger.check(what, ledger.surplus_kw[bus.name], upper=0.0, typical=typical)
        else:
            ledger.check_equal(f"the balance of {bus.label}", ledger.surplus_kw[bus.name], 0.0, bus.name)


def _check_limits(ledger: Ledger) -> None:
    check_reserve(ledger)
    # A controller may leave a vented bus short, which breaks a limit and not the physics.
    for bus in buses_named(ledger.surplus_kw):
        if bus.carrier.may_vent:
            ledger.check(
                f"the balance of {bus.label}", ledger.surplus_kw[bus.name], 0.0, typical=ledger.typical(bus.name)
            )
    ledger.check("the critical load", ledger.kw["critical_unmet"], upper=0.0)
    for use in limit_uses(ledger):
        money = sum(map(abs, present_values(ledger).values())) if use.address == "constraints.max_capex" else None
        ledger.check(use.address, use.used, upper=use.allowed, typical=money)


def _check_cost(ledger: Ledger, objective: float, rounding: float) -> None:
    weights = {
        table.key: table.priority_weight for table in ledger.site.instance.tables() if hasattr(table, "priority_weight")
    }
    parts = [weights.get(name, 1.0) * worth for (name, _), worth in present_values(ledger).items()]
    if not abs(sum(parts) - objective) <= TOLERANCE * sum(map(abs, parts)) + rounding:
        ledger.faults.append(f"the accounts come to {sum(parts):.10g}, but the solver's cost is {objective:.10g}")
