"""Demand, and the part of it left unmet."""

from __future__ import annotations

import numpy as np

from mgopt.instance.components import Load
from mgopt.model.formulation import UNMET_TIE_COST, Block
from mgopt.model.ledger import Ledger
from mgopt.model.technology import Technology
from mgopt.model.year import Year


class LoadTechnology(Technology[Load], spec=Load):
    @property
    def sheddable_fraction(self) -> np.ndarray:
        return 1 - self.site.values(self.spec.critical_fraction or 0.0)

    @property
    def sheddable_kw(self) -> np.ndarray:
        return self.site.profile(self.spec, "demand_kw") * self.sheddable_fraction

    @property
    def may_shed(self) -> np.ndarray:
        return self.excused | (self.site.instance.constraints.max_unmet_fraction > 0)

    @property
    def excused(self) -> np.ndarray:
        """The steps in which shedding does not count towards the limit on unmet load."""
        return (self.site.grid_availability < 1) & (self.spec.critical_fraction is not None)

    def operate(self, year: Year, block: Block) -> None:
        load, demand_kw, excused = self.spec, self.site.profile(self.spec, "demand_kw"), self.excused
        may_shed = self.may_shed
        unmet = block.variable("unmet_kw", year.steps, upper=may_shed * self.sheddable_kw, tie_cost=UNMET_TIE_COST)
        if may_shed.any():
            year.record.shedding.append(unmet.columns)
            year.offer(unmet)
        if excused.any():
            year.excused_kw += excused * unmet

        year.load_kw += demand_kw
        year.unmet_kw += unmet
        sent_out = (1 + self.site.instance.project.distribution_loss_fraction) * (demand_kw - unmet)
        year.give(load, load.bus, -sent_out)
        year.reserve.add_load(sent_out, load.operating_reserve_fraction, load.bus)
        year.pay(load.unmet_cost_per_kwh * year.total(unmet), kind="unmet")
        year.show(load, "demand_kw", demand_kw, "load", load.name)
        year.show(load, "unmet_kw", unmet, "unmet", f"{load.name} unmet")

    def account(self, ledger: Ledger) -> None:
        load, demand_kw = self.spec, self.site.profile(self.spec, "demand_kw")
        unmet_kw = ledger.column(load, "unmet_kw")
        ledger.check_equal(f"the demand of {load.name}", ledger.column(load, "demand_kw"), demand_kw)
        ledger.check(f"the unmet load of {load.name}", unmet_kw, 0.0, demand_kw)
        ledger.kw["load"] += demand_kw
        ledger.kw["unmet"] += unmet_kw
        ledger.kw["excused"] += self.excused * np.minimum(unmet_kw, self.sheddable_kw)
        ledger.kw["critical_unmet"] += np.maximum(unmet_kw - self.sheddable_kw, 0.0)
        sent_out_kw = (1 + self.site.instance.project.distribution_loss_fraction) * (demand_kw - unmet_kw)
        ledger.give(load.bus, -sent_out_kw)
        ledger.reserve.add_load(sent_out_kw, load.operating_reserve_fraction, load.bus)
        ledger.pay(load, "unmet", load.unmet_cost_per_kwh * ledger.total(unmet_kw))
