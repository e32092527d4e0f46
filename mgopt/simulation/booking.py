"""Enters a year run under a controller in the ledger, audits it, and compares it with the constraints."""

from __future__ import annotations

import numpy as np
import pandas as pd

from mgopt.accounting.accounts import joined, year_ledger
from mgopt.accounting.audit import audit_physics, limit_uses
from mgopt.accounting.constraint_use import ConstraintUse
from mgopt.instance.components import Battery, Sized
from mgopt.model.ledger import Ledger, SizesByStage
from mgopt.model.reserve import shortfalls_kw
from mgopt.profiles.site import Site
from mgopt.simulation.columns import dispatch_columns
from mgopt.simulation.predictive import operator_for
from mgopt.simulation.standing import mean_level_use, standing_table, stepwise_uses


def run_ledger(site: Site, strategy: str, plan: SizesByStage) -> Ledger:
    years = []
    for each in site.years:
        aged, operator = Ledger(each, plan, {}), operator_for(each, strategy)
        operator.run({p.name: aged.working_size(p) * (1 + p.reserve_margin_fraction) for p in site.instance.all(Sized)})
        years.append(year_ledger(each, plan, dispatch_columns(operator), operator.starts))
    ledger = joined(years)
    audit_physics(ledger)
    return ledger


def standing(ledger: Ledger) -> pd.DataFrame:
    """How each constraint fares, in the first operating year that breaks it, or else in year 1."""
    table, *later_tables = (standing_table(uses(year), float(year.site.load_kw.max())) for year in ledger.years)
    for later in later_tables:
        broken = later.index[
            ~later["met"].astype(bool) & table["met"].reindex(later.index, fill_value=True).astype(bool)
        ]
        table = pd.concat([table.drop(broken, errors="ignore"), later.loc[broken]])
    return table


def uses(ledger: Ledger) -> list[ConstraintUse]:
    """The use of every constraint in one year. It comes from the ledger alone, and not from the kernel's shortfalls."""
    site, (reserve_kw, unit_loss_kw) = ledger.site, shortfalls_kw(ledger)
    short_kw = {
        "critical_unmet": ledger.kw["critical_unmet"],
        "reserve_short": reserve_kw,
        "unit_loss_short": unit_loss_kw,
        "heat_short": np.maximum(-ledger.surplus_kw["heat"], 0.0),
        "hydrogen_short": np.maximum(-ledger.surplus_kw["hydrogen"], 0.0),
    }
    levels = (
        mean_level_use(each, ledger.column(each, "level_kwh"), ledger.working_size(each))
        for each in site.instance.all(Battery)
        if each.min_mean_soc_fraction is not None
    )
    return [*limit_uses(ledger), *stepwise_uses(site, short_kw), *levels]
