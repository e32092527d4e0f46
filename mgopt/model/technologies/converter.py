"""The converter between the DC and AC buses. Each of its flows is counted where it leaves."""

from __future__ import annotations

import numpy as np

from mgopt.instance.components import Converter
from mgopt.model.complementarity import write_one_way
from mgopt.model.formulation import Block
from mgopt.model.ledger import Ledger
from mgopt.model.technology import Technology
from mgopt.model.year import Year

_FIRM_DRAWN = ("firm power drawn from the DC bus",)


class ConverterTechnology(Technology[Converter], spec=Converter):
    @property
    def efficiencies(self) -> tuple[float, float]:
        """Of inverting and of rectifying."""
        return self.spec.inverter_efficiency, self.spec.rectifier_efficiency or self.spec.inverter_efficiency

    def operate(self, year: Year, block: Block) -> None:
        converter, size, steps = self.spec, year.design.working_size(self.spec), year.steps
        inverting, rectifying = self.efficiencies
        self._to_ac = to_ac = block.variable("to_ac_kw", steps, tie_cost=1)
        self._to_dc = to_dc = block.variable("to_dc_kw", steps, tie_cost=1)
        self._most_to_dc = converter.rectifier_fraction * size
        block.constrain("inverter", to_ac <= size, "AC output is at most the size.", steps=steps)
        block.constrain("rectifier", to_dc <= self._most_to_dc, "DC output is at most its share of it.", steps=steps)

        loss = (1 / inverting - 1) * to_ac + (1 / rectifying - 1) * to_dc
        year.give("dc", to_dc - to_ac / inverting)
        year.converter_loss_kw += loss
        year.intake_capacity_kw += (1 / min(self.efficiencies) - 1) * size
        if year.cover.wants_firm:
            firm = block.variable("firm_kw", steps)
            block.constrain("firm_inverter", firm <= size, "Reserve from the DC bus fits the converter.", steps=steps)
            year.cover.add_firm("ac", firm)
            year.shared[_FIRM_DRAWN] += firm / inverting
        year.show(converter, "to_ac_kw", to_ac, "other", f"{converter.name} to AC")
        year.show(converter, "to_dc_kw", to_dc, "other", f"{converter.name} to DC")
        year.show(converter, "loss_kw", loss, "loss", f"{converter.name} losses")

    def connect(self, year: Year, block: Block) -> None:
        if (drawn := year.shared.pop(_FIRM_DRAWN, None)) is not None:
            meaning = "Converters pass on no more reserve than the DC bus holds."
            year.block.constrain("firm_dc", drawn <= year.cover.firm_kw["dc"], meaning, steps=year.steps)
        steps = year.one_way_steps(self.spec.name, year.paid_to_import)
        most = year.design.working_size(self.spec), self._most_to_dc
        write_one_way(year, block, steps, (self._to_ac, self._to_dc), most)

    def account(self, ledger: Ledger) -> None:
        converter, name, size = self.spec, self.spec.name, ledger.working_size(self.spec)
        to_ac_kw, to_dc_kw = ledger.column(converter, "to_ac_kw"), ledger.column(converter, "to_dc_kw")
        inverting, rectifying = self.efficiencies
        ledger.check(f"the AC output of {name}", to_ac_kw, 0.0, size)
        ledger.check(f"the DC output of {name}", to_dc_kw, 0.0, converter.rectifier_fraction * size)
        ledger.check_one_way(f"inverting and rectifying in {name}", to_ac_kw, to_dc_kw)
        loss_kw = to_ac_kw / inverting + to_dc_kw / rectifying - to_ac_kw - to_dc_kw
        ledger.check_equal(f"the losses of {name}", ledger.column(converter, "loss_kw"), loss_kw)
        ledger.kw["converter_loss"] += loss_kw
        ledger.surplus_kw["dc"] += to_dc_kw - to_ac_kw / inverting

    def reconcile(self, ledger: Ledger) -> None:
        """The more efficient converters take the DC bus's reserve first."""
        ranked = sorted(self.site.instance.all(Converter), key=lambda each: -each.inverter_efficiency)
        taken_kw = sum(
            ledger.working_size(each) / each.inverter_efficiency for each in ranked[: ranked.index(self.spec)]
        )
        passed_kw = (ledger.cover.firm_kw["dc"] - taken_kw) * self.spec.inverter_efficiency
        ledger.cover.add_firm("ac", np.clip(passed_kw, 0.0, ledger.working_size(self.spec)))
