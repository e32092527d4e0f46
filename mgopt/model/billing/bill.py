"""The year's bill, put together from its parts."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mgopt.economics.bills import Tariff
from mgopt.lp.algebra import Linear
from mgopt.model.billing.grid_bounds import GridBounds, MeterBounds
from mgopt.model.formulation import Block


@dataclass(eq=False)
class Bill:
    """Collects the charges of one year, and holds the variables and blocks that they are written with."""

    tariff: Tariff
    bounds: GridBounds
    block: Block
    #: The grid's part of the design block. It holds the binaries, each of which affects many steps.
    integer_block: Block
    bought_kw: Linear
    sold_kw: Linear
    #: The binary that is 1 within the size limit on net metering, where the side is the optimiser's to choose.
    netted: Linear | None = None
    #: What is paid out after any minimum charge.
    refund: Linear = field(default_factory=Linear)
    _charges: list[tuple[Linear, np.ndarray]] = field(default_factory=list)
    _yearly_charges: list[Linear] = field(default_factory=list)
    #: Parts of the yearly charges, with the months towards whose minimum they count.
    _counted: list[tuple[Linear, np.ndarray]] = field(default_factory=list)

    def charge(self, amounts: Linear, months: Sequence[int] | np.ndarray) -> None:
        """Puts each amount on the bill of its month."""
        self._charges.append((amounts, np.asarray(months)))

    def charge_yearly(self, amounts: Linear) -> None:
        """Adds amounts that are settled over the whole year, and so belong to no one month."""
        self._yearly_charges.append(amounts)

    def count_towards_minimum(self, amounts: Linear, months: np.ndarray) -> None:
        """Counts parts of the yearly charges towards the minimum of these months. It charges nothing more."""
        self._counted.append((amounts, months))

    def energy_bounds(self, groups: Sequence[np.ndarray]) -> MeterBounds:
        """Bounds the energy that is billed over each group of steps. Banked kWh may offset all of it."""
        bounds = self.bounds.energy(groups, self.tariff.hours, netted=bool(self.tariff.pools))
        if self.tariff.banks and self.bounds.max_export_kw.any() and self.bounds.year.supply_capacity_kw.terms:
            bounds = replace(bounds, least=np.minimum(bounds.least, 0.0))
        return bounds

    def write_minimums(self) -> None:
        """Tops the bills up to their minimum charges. Call it after every other charge has been added.

        min_charge_per_month:  bill[month] + top_up[month] >= minimum[month]
        sum_of_minimums:       the year's bills >= sum(minimum[month]), under annual netting
        min_charge_per_year:   the year's bills + yearly_top_up >= the yearly minimum
        """
        tariff, block, months = self.tariff, self.block, np.arange(self.tariff.months)
        if tariff.min_charge_by_month is not None:
            self.charge(block.variable("top_up", months), months)
            least = self._by_month() >= tariff.min_charge_by_month
            block.constrain("min_charge_per_month", least, "No month's bill is below the minimum.")
            if self._yearly_charges:
                least = self.total() >= tariff.repeats * math.fsum(tariff.min_charge_by_month)
                block.constrain("sum_of_minimums", least, "The year's bills are not below the monthly minimums.")
        if tariff.min_charge_per_year is not None:
            self.charge(block.variable("yearly_top_up"), months[-1:])
            least = self.total() >= tariff.min_charge_per_year
            block.constrain("min_charge_per_year", least, "The year's bills are not below the minimum.")

    def payable(self) -> Linear:
        return self.total() - self.tariff.repeats * self.refund

    def total(self) -> Linear:
        """The year's bills, before any refund."""
        fixed = Linear(math.fsum(self.tariff.fixed_charge))
        charges = [*(amounts for amounts, _ in self._charges), *self._yearly_charges]
        return self.tariff.repeats * sum((amounts.sum() for amounts in charges), fixed)

    def _by_month(self) -> Linear:
        totals = Linear(self.tariff.fixed_charge)
        for amounts, month_of in (*self._charges, *self._counted):
            totals += amounts.sums([np.flatnonzero(month_of == month) for month in range(self.tariff.months)])
        return totals
