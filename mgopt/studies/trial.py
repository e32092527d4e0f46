"""How a design that is already built fares in a year that it was not sized for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from mgopt.accounting.accounts import present_values
from mgopt.accounting.constraint_use import capped_uses, yearly_uses
from mgopt.accounting.indicators import indicators
from mgopt.accounting.readout import audited_ledger
from mgopt.accounting.survival import survival_use
from mgopt.errors import StoppedError
from mgopt.instance.components import Deferrable, Load
from mgopt.instance.instance import Instance
from mgopt.instance.scalars import with_design, with_values
from mgopt.instance.settings import Constraints
from mgopt.model.ledger import Ledger
from mgopt.profiles.site import resolve
from mgopt.simulation.standing import standing_table
from mgopt.studies.designs import undiagnosed
from mgopt.studies.runner import Listener, Runner

#: Unmet load is priced at this many times the design's cost of energy, so that it is the last resort.
_LAST_RESORT = 1000.0


@dataclass(frozen=True)
class Trial:
    """The outcome of a trial. It has no figures where the design cannot supply heat, reserve or the critical load."""

    npc: float | None = None
    #: In the worst operating year.
    unmet_fraction: float | None = None
    #: By address: the worst figure reached for each limit that is broken.
    broken: dict[str, float] = field(default_factory=dict)


def try_design(
    runner: Runner, instance: Instance, plan: Mapping[str, Sequence[float]], lcoe: float, progress: Listener | None
) -> Trial:
    """Runs a design in a year. If it cannot meet the constraints, they are lifted and all possible load is served."""
    held = with_design(instance, plan)
    # The design met these two constraints when it was chosen, though perhaps only to the solver's tolerance.
    held = with_values(held, held.constraints, max_capex=None, max_area_m2=None)
    if ledger := _operated(runner, held, progress):
        return Trial(sum(present_values(ledger).values()), _unmet_fraction(ledger))

    loads = [part for part in held.components if isinstance(part, Load | Deferrable)]
    lifted, penalty = _without_yearly_limits(held), _LAST_RESORT * (abs(lcoe) or 1.0)
    for load in loads:
        lifted = with_values(lifted, load, unmet_cost_per_kwh=load.unmet_cost_per_kwh + penalty)
    if not (ledger := _operated(runner, lifted, progress)):
        return Trial()
    worths = present_values(ledger)
    real = {(load.name, "unmet"): load.unmet_cost_per_kwh / (load.unmet_cost_per_kwh + penalty) for load in loads}
    npc = sum(worth * real.get(entry, 1.0) for entry, worth in worths.items())
    return Trial(npc, _unmet_fraction(ledger), _broken(ledger, held))


def _operated(runner: Runner, instance: Instance, progress: Listener | None) -> Ledger | None:
    """The ledger of the best dispatch, or None where none meets the constraints. It spends no time on a diagnosis."""
    optimum = undiagnosed(resolve(instance), runner.control([instance], progress))
    if optimum.solution.status == "stopped":
        raise StoppedError("The time limit ran out before the base design had been run. Allow more time.")
    return audited_ledger(optimum) if optimum.solution.status == "solved" else None


def _unmet_fraction(ledger: Ledger) -> float:
    return max(indicators(year)["unmet_fraction"] or 0.0 for year in ledger.years)


def _without_yearly_limits(instance: Instance) -> Instance:
    limits = instance.constraints
    return replace(
        instance,
        constraints=Constraints(
            max_unmet_fraction=1.0,
            min_unit_loss_cover_fraction=limits.min_unit_loss_cover_fraction,
            unit_loss_cover_by=limits.unit_loss_cover_by,
            reserve_duration_hours=limits.reserve_duration_hours,
        ),
    )


def _broken(ledger: Ledger, limited: Instance) -> dict[str, float]:
    broken: dict[str, float] = {}
    for year in ledger.years:
        site = year.site.changed(limited)
        uses = [*yearly_uses(site, year.kw), *capped_uses(site, year.emitted_kg_per_year, 0.0, 0.0)]
        uses += survival_use(year, site)
        table = standing_table(uses, float(site.load_kw.max()))
        for address, row in table[~table["met"]].iterrows():
            if abs(row["reached"] - row["limit"]) >= abs(broken.get(str(address), row["limit"]) - row["limit"]):
                broken[str(address)] = float(row["reached"])
    return broken
