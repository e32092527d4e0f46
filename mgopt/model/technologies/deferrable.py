"""Load whose time is chosen: it fills a tank that drains at the rate of the demand."""

from __future__ import annotations

import numpy as np

from mgopt.instance.components import Deferrable
from mgopt.model.formulation import UNMET_TIE_COST, Block
from mgopt.model.ledger import Ledger
from mgopt.model.storage import StoreLevel
from mgopt.model.store import Store
from mgopt.model.store_audit import check_store
from mgopt.model.technology import Technology
from mgopt.model.year import Year


class DeferrableTechnology(Technology[Deferrable], spec=Deferrable):
    @property
    def drain_kw(self) -> np.ndarray:
        return self.site.profile(self.spec, "energy_kwh_per_day") / 24

    @property
    def store(self) -> Store:
        return Store(self.spec, fixed_size=self.spec.storage_kwh)

    def operate(self, year: Year, block: Block) -> None:
        """Lets the load be served early into its tank, at no more than its peak power.

        tank:  level[t] == level[t-1] + dt * (served[t] + unmet[t] - drain[t]), with level[t] <= storage_kwh
        """
        load, drain_kw, steps = self.spec, self.drain_kw, year.steps
        may_shed = self.site.instance.constraints.max_unmet_fraction > 0
        served = block.variable("served_kw", steps, upper=load.peak_kw)
        unmet = block.variable("unmet_kw", steps, upper=may_shed * drain_kw, tie_cost=UNMET_TIE_COST)
        level = StoreLevel(year, block, self.store, "level")
        level.write_balance(served + unmet, drain_kw, "tank")
        if may_shed:
            year.record.shedding.append(unmet.columns)

        year.load_kw += served + unmet
        year.deferred_kw += served
        year.unmet_kw += unmet
        sent_out = 1 + self.site.instance.project.distribution_loss_fraction
        year.give(load, self.spec.bus, -sent_out * served)
        year.intake_capacity_kw += sent_out * load.peak_kw
        year.pay(load.unmet_cost_per_kwh * year.total(unmet), kind="unmet")
        year.show(load, "demand_kw", served + unmet, "load", load.name)
        year.show(load, "unmet_kw", unmet, "unmet", f"{load.name} unmet")
        level.show()

    def account(self, ledger: Ledger) -> None:
        load, name = self.spec, self.spec.name
        demand_kw, unmet_kw = ledger.column(load, "demand_kw"), ledger.column(load, "unmet_kw")
        ledger.check(f"the power of {name}", demand_kw - unmet_kw, 0.0, load.peak_kw)
        ledger.check(f"the unmet load of {name}", unmet_kw, 0.0, self.drain_kw)
        check_store(ledger, self.store, demand_kw, self.drain_kw)
        ledger.give(self.spec.bus, (1 + self.site.instance.project.distribution_loss_fraction) * (unmet_kw - demand_kw))
        ledger.kw["load"] += demand_kw
        ledger.kw["unmet"] += unmet_kw
        ledger.pay(load, "unmet", load.unmet_cost_per_kwh * ledger.total(unmet_kw))
