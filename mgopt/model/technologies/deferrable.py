"""Load whose time is chosen: it fills a tank that drains at the rate of the demand."""

from __future__ import annotations

import numpy as np

from mgopt.instance.components import Deferrable
from mgopt.model.formulation import TANK_LEVEL_TIE_COST, UNMET_TIE_COST, Block
from mgopt.model.ledger import Ledger
from mgopt.model.technology import Technology
from mgopt.model.year import Year


class DeferrableTechnology(Technology[Deferrable], spec=Deferrable):
    @property
    def drain_kw(self) -> np.ndarray:
        return self.site.profile(self.spec, "energy_kwh_per_day") / 24

    def operate(self, year: Year, block: Block) -> None:
        load, drain_kw, steps = self.spec, self.drain_kw, year.steps
        may_shed = self.site.instance.constraints.max_unmet_fraction > 0
        served = block.variable("served_kw", steps, upper=load.peak_kw)
        unmet = block.variable("unmet_kw", steps, upper=may_shed * drain_kw, tie_cost=UNMET_TIE_COST)
        level = block.variable(
            "level_kwh", steps, upper=load.storage_kwh, tie_cost=TANK_LEVEL_TIE_COST / year.step_hours
        )
        level_rows = block.constrain(
            "tank",
            level == level.previous() + year.step_hours * (served + unmet - drain_kw),
            "The tank gains what is served, drains at the rate of demand, and ends the year as it began.",
            steps=steps,
        )
        if may_shed:
            year.record.shedding.append(unmet.columns)

        year.load_kw += served + unmet
        year.deferred_kw += served
        year.unmet_kw += unmet
        year.intake_capacity_kw += (1 + self.site.instance.project.distribution_loss_fraction) * load.peak_kw
        year.pay(load.unmet_cost_per_kwh * year.total(unmet))
        year.show(load, "demand_kw", served + unmet, "load", load.name)
        year.show(load, "unmet_kw", unmet, "unmet", f"{load.name} unmet")
        year.show(load, "level_kwh", level, "level", f"{load.name} level", "kWh")
        year.value_store(load, "kwh", level_rows)

    def account(self, ledger: Ledger) -> None:
        load, name = self.spec, self.spec.name
        demand_kw, unmet_kw, level_kwh = (ledger.column(load, each) for each in ("demand_kw", "unmet_kw", "level_kwh"))
        ledger.check(f"the power of {name}", demand_kw - unmet_kw, 0.0, load.peak_kw)
        ledger.check(f"the unmet load of {name}", unmet_kw, 0.0, self.drain_kw)
        ledger.check(f"the level of {name}", level_kwh, 0.0, load.storage_kwh)
        gain_kwh = self.site.calendar.step_hours * (demand_kw - self.drain_kw)
        ledger.check_equal(f"the tank of {name}", level_kwh, ledger.before(load, "level_kwh") + gain_kwh)
        ledger.kw["load"] += demand_kw
        ledger.kw["unmet"] += unmet_kw
        ledger.pay(load, "unmet", load.unmet_cost_per_kwh * ledger.total(unmet_kw))
