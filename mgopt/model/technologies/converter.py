"""The converter between the DC and AC buses: an inverter one way, and a rectifier the other."""

from __future__ import annotations

from typing import Any

import numpy as np

from mgopt.instance.buses import AC, DC
from mgopt.instance.components import Converter
from mgopt.lp.algebra import Linear
from mgopt.model.conversion import ConversionTechnology, Link
from mgopt.model.formulation import Block
from mgopt.model.ledger import Ledger
from mgopt.model.transfers import Route
from mgopt.model.year import Year

_FIRM_DRAWN = ("firm power drawn from the DC bus",)


class ConverterTechnology(ConversionTechnology[Converter], spec=Converter):
    @property
    def links(self) -> tuple[Link, ...]:
        converter, name = self.spec, self.spec.name
        rectifying = converter.rectifier_efficiency or converter.inverter_efficiency
        return (
            Link(DC, AC, converter.inverter_efficiency, 1.0, "to_ac_kw", "inverter", f"{name} to AC"),
            Link(AC, DC, rectifying, converter.rectifier_fraction, "to_dc_kw", "rectifier", f"{name} to DC"),
        )

    def _route(self, size: Any) -> Route:
        """The way by which a generator on the DC bus counts on the AC bus."""
        return Route(self.spec.key, "to_ac", DC, AC, self.spec.inverter_efficiency, size)

    def operate(self, year: Year, block: Block) -> None:
        """Writes both links, and passes reserve from the DC bus to the AC bus within the working size K.

        firm_inverter:  firm[t] <= K
        """
        super().operate(year, block)
        firm, size = Linear(), year.design.working_size(self.spec)
        if year.reserve.wants_firm:
            firm = block.variable("firm_kw", year.steps)
            meaning = "Reserve from the DC bus fits the converter."
            block.constrain("firm_inverter", firm <= size, meaning, steps=year.steps)
            year.reserve.add_firm(AC, firm)
            year.shared[_FIRM_DRAWN] += firm / self.spec.inverter_efficiency
        year.reserve.inverters.append((self._route(size), firm))

    def connect(self, year: Year, block: Block) -> None:
        """Limits the reserve that all converters pass on together.

        firm_dc:  sum(firm[t] / inverter_efficiency) <= the reserve on the DC bus
        """
        if (drawn := year.shared.pop(_FIRM_DRAWN, None)) is not None:
            meaning = "Converters pass on no more reserve than the DC bus holds."
            year.block.constrain("firm_dc", drawn <= year.reserve.firm_kw[DC], meaning, steps=year.steps)
        super().connect(year, block)

    def reconcile(self, ledger: Ledger) -> None:
        """Passes the DC bus's reserve to the AC bus, through the more efficient converters first."""
        ranked = sorted(self.site.instance.all(Converter), key=lambda each: -each.inverter_efficiency)
        taken_kw = sum(
            ledger.working_size(each) / each.inverter_efficiency for each in ranked[: ranked.index(self.spec)]
        )
        size = ledger.working_size(self.spec)
        passed_kw = np.clip((ledger.reserve.firm_kw[DC] - taken_kw) * self.spec.inverter_efficiency, 0.0, size)
        ledger.reserve.add_firm(AC, passed_kw)
        ledger.reserve.inverters.append((self._route(size), passed_kw))
