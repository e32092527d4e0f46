"""The shadow price of outage survival. An outage lasts whole steps, so it is the cost of one step more, or one less."""

from __future__ import annotations

import math

from mgopt.accounting.readout import audited_ledger
from mgopt.accounting.survival import survival_use
from mgopt.explain.slopes import Side
from mgopt.instance.scalars import with_values
from mgopt.instance.settings import LONGEST_OUTAGE_HOURS
from mgopt.model.survival.plant import required_steps
from mgopt.optimise.optimum import Optimum
from mgopt.optimise.solve import optimise
from mgopt.solver.control import PROVEN_GAP, Control


def survival_side(optimum: Optimum, control: Control, sign: int) -> Side:
    """The cost for each hour, on the longer side (`sign` 1) or the shorter (-1).

    It is unknown where the design is not proven or has a schedule to search for, and the what-if then gives the figure.
    """
    site, instance, step_hours = optimum.site, optimum.site.instance, optimum.site.calendar.step_hours
    hours = (required_steps(site) + sign) * step_hours
    if not 0 <= hours <= LONGEST_OUTAGE_HOURS:
        return Side()
    slack = math.nan
    if sign > 0:
        uses = [use for year in audited_ledger(optimum).years for use in survival_use(year, year.site)]
        slack = min((use.reached - use.limit for use in uses), default=math.nan)
        if slack >= step_hours:
            return Side(0.0, 0.0, slack=slack)
    if optimum.gap > PROVEN_GAP or optimum.formulation.machines:
        return Side(slack=slack)
    changed = site.changed(with_values(instance, instance.constraints, min_outage_survival_hours=hours))
    other = optimise(changed, control.afresh(), optimum.extend, like=optimum)
    if other.solution.status != "solved" or other.gap > PROVEN_GAP:
        return Side(sign * math.inf if other.solution.status == "infeasible" else math.nan, slack=slack)
    before, after = (float(each.formulation.npc.evaluate(each.values)[0]) for each in (optimum, other))
    return Side(0.0 if math.isclose(before, after, rel_tol=1e-8) else sign * (after - before) / step_hours, slack=slack)
