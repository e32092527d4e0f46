"""How long a design serves the critical load without the grid, for an outage that starts at each step."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from mgopt.accounting.constraint_use import ConstraintUse
from mgopt.instance.components import Fuel, Load, Sized
from mgopt.instance.instance import Instance
from mgopt.instance.settings import LONGEST_OUTAGE_HOURS, SURVIVAL
from mgopt.model.ledger import TOLERANCE, Ledger, SizesByStage
from mgopt.model.survival.network import OutageNetwork
from mgopt.model.survival.plant import required_steps
from mgopt.model.survival.rule import Dispatch, level_at_start, survived_steps
from mgopt.optimise.outage_lp import outage_margins
from mgopt.profiles.calendar import Calendar
from mgopt.profiles.site import Site

HORIZON_HOURS = LONGEST_OUTAGE_HOURS


def plans_for_outages(instance: Instance) -> bool:
    """Whether a site with a grid states outages, a critical share, a fuel tank or a length to survive."""
    if instance.grid is None:
        return False
    availability = instance.grid.availability
    lowest = instance.series[availability].min() if isinstance(availability, str) else availability
    critical = any(load.critical_fraction is not None for load in instance.all(Load))
    asked = instance.constraints.min_outage_survival_hours
    tanks = any(fuel.tank_size_units is not None for fuel in instance.all(Fuel))
    return bool(instance.outages or lowest < 1 or critical or asked or tanks)


def site_of(instance: Instance, dispatch: pd.DataFrame) -> Site:
    """The site on the calendar that this dispatch covers."""
    project = instance.project
    days = len(dispatch) * project.timestep_minutes // 1440
    return Site(instance, Calendar(project.year, project.timestep_minutes, days))


def stated_outage_hours(instance: Instance) -> list[float]:
    """Each length for which the grid is stated to be wholly out, shortest first. Outages that touch count as one."""
    calendar = Calendar(instance.project.year, instance.project.timestep_minutes)
    out = Site(instance, calendar).grid_availability == 0
    # The year is a cycle, so it is read from a step in which the grid is there.
    edges = np.flatnonzero(np.diff(np.roll(out, -np.argmin(out)), prepend=False, append=False))
    return [float(steps * calendar.step_hours) for steps in np.unique(np.diff(edges)[::2])]


def survived_fraction(hours: pd.Series, length_hours: float) -> float:
    """The share of start times from which an outage of this length is survived."""
    return float((hours >= length_hours - 1e-9).mean())


def survival_by_year(
    instance: Instance, plan: SizesByStage, dispatches: Mapping[int, pd.DataFrame], *, foresight: bool = False
) -> dict[int, pd.Series]:
    """`outage_survival` in each of these operating years, with the plant as it has been added to and has aged."""
    found = {}
    for number, dispatch in dispatches.items():
        ledger = Ledger(
            next(each for each in site_of(instance, dispatch).years if each.year.number == number), plan, {}
        )
        aged = {
            each.name: ledger.working_size(each) * (1 + each.reserve_margin_fraction) for each in instance.all(Sized)
        }
        found[number] = outage_survival(instance, aged, dispatch, foresight=foresight, site=ledger.site)
    return found


def outage_survival(
    instance: Instance,
    sizes: Mapping[str, float],
    dispatch: pd.DataFrame,
    horizon_hours: float = HORIZON_HOURS,
    *,
    foresight: bool = False,
    site: Site | None = None,
) -> pd.Series:
    """By the time at which the grid goes: the hours, in whole steps, for which all critical load is served.

    With `foresight`, a start that the simple rule fails is survived for the required hours if any plan does that.
    """
    site = site or site_of(instance, dispatch)
    working = {plant.name: sizes[plant.name] / (1 + plant.reserve_margin_fraction) for plant in instance.all(Sized)}
    columns = {str(name): values.to_numpy() for name, values in dispatch.items()}
    steps = survived_steps(site, working, columns, round(horizon_hours / site.calendar.step_hours))
    if foresight:
        steps = _with_foresight(site, working, columns, steps)
    return pd.Series(steps * site.calendar.step_hours, index=dispatch.index, name="survival_hours")


def survival_use(ledger: Ledger, site: Site) -> Iterator[ConstraintUse]:
    """The shortest survival from any start, where `site` asks for one. A controller's year is given no foresight."""
    if not (required := required_steps(site)):
        return
    working, hours = (
        {plant.name: ledger.working_size(plant) for plant in site.instance.all(Sized)},
        site.calendar.step_hours,
    )
    steps = survived_steps(site, working, ledger.dispatch, round(HORIZON_HOURS / hours), only_least_from=required)
    if ledger.starts is None:
        steps = _with_foresight(ledger.site, working, ledger.dispatch, steps)
    # The miss is given as a share of the peak load, like that of a constraint on power.
    reached, limit, peak_kw = float(steps.min()) * hours, required * hours, ledger.peak_load_kw
    stated = site.instance.constraints.min_outage_survival_hours or 0.0
    yield ConstraintUse(SURVIVAL, "hours", stated, reached, peak_kw, peak_kw * reached / limit)


def _with_foresight(site: Site, working: Mapping[str, float], dispatch: Dispatch, steps: np.ndarray) -> np.ndarray:
    failed = np.flatnonzero(steps < required_steps(site))
    if not len(failed) or (network := OutageNetwork(site)).plant.needs_no_foresight:
        return steps
    sizes = np.array([1.0, *(working[plant.name] for plant in network.sized)])
    levels = [
        level_at_start(each.store, dispatch, working[each.store.owner.name], each.name) for each in network.levels
    ]
    margin_kw = outage_margins(network, sizes, np.reshape(levels, (-1, network.steps)).T, failed).margin_kw
    steps = steps.copy()
    steps[failed[margin_kw >= -TOLERANCE * network.peak_load_kw]] = network.length
    return steps
