"""The grid connection: import, export, the bill and the peak credit."""

from __future__ import annotations

import numpy as np

from mgopt.economics.bills import monthly_bills
from mgopt.instance.buses import AC
from mgopt.instance.grid import Grid
from mgopt.lp.algebra import Linear
from mgopt.model.billing.bill import Bill
from mgopt.model.billing.energy import lowest_import_price, write_energy
from mgopt.model.billing.grid_bounds import GridBounds
from mgopt.model.billing.peaks import write_peaks
from mgopt.model.billing.tiers import write_tiers
from mgopt.model.emissions import grid_factors
from mgopt.model.formulation import Block
from mgopt.model.ledger import Ledger
from mgopt.model.reserve_capacity import ReserveCapacity
from mgopt.model.technology import Technology
from mgopt.model.year import Year
from mgopt.profiles.site import Site


class GridTechnology(Technology[Grid], spec=Grid):
    def __init__(self, spec: Grid, site: Site) -> None:
        super().__init__(spec, site)
        self.tariff = site.charges.tariff()
        self.max_import_kw = site.grid_limit_kw(spec.import_limit_kw)
        self.max_export_kw = np.where(np.isnan(self.tariff.export_price), 0.0, site.grid_limit_kw(spec.max_export_kw))

    def operate(self, year: Year, block: Block) -> None:
        grid = self.spec
        self._bought = bought = block.variable("import_kw", year.steps, upper=self.max_import_kw, tie_cost=1)
        self._sold = sold = block.variable("export_kw", year.steps, upper=self.max_export_kw, tie_cost=1)

        year.give(grid, AC, bought - sold)
        year.import_kw += bought
        year.export_kw += sold
        for gas, kg_per_kwh in grid_factors(self.site).items():
            year.emitted_kg_per_hour[gas] += kg_per_kwh * bought
        year.offer(bought)
        year.offer(sold)
        self._add_reserve(year.reserve)
        year.show(grid, "import_kw", bought, "supply", "Grid import")
        year.show(grid, "export_kw", sold, "use", "Grid export")

    def _add_reserve(self, reserve: ReserveCapacity) -> None:
        reserve.unlimited_grid = np.isinf(self.max_import_kw)
        reserve.add_firm(AC, np.where(reserve.unlimited_grid, 0.0, self.max_import_kw))

    def connect(self, year: Year, block: Block) -> None:
        """Writes the bill and the peak credit, and forbids importing to export in the steps where that would pay."""
        grid, tariff, bounds = self.spec, self.tariff, GridBounds(year, self.max_import_kw, self.max_export_kw)
        bill = Bill(tariff, bounds, block, year.integer_block(grid), self._bought, self._sold)
        write_tiers(bill, write_energy(bill), write_peaks(bill))
        bill.write_minimums()
        year.pay(bill.total(), grid.escalation_rate, grid.priority_weight)
        avoided = year.total((year.sent_out_kw - self._bought)[self.site.peak])
        year.pay(-grid.peak_credit_per_kwh * avoided, grid.escalation_rate, grid.priority_weight)

        import_cost = lowest_import_price(tariff) + grid.peak_credit_per_kwh * self.site.peak
        # Where energy is netted, buying to sell in one step changes no bill.
        pays = (tariff.sell_price > import_cost) & (self.max_export_kw > 0) & (not tariff.pools)
        steps = year.one_way_steps(grid.key, pays)
        switched = self._switch(bounds, block, steps) if len(steps) else None
        year.declare_complementary(grid.key, self._bought, self._sold, switched)

    def _switch(
        self, bounds: GridBounds, block: Block, steps: np.ndarray
    ) -> tuple[np.ndarray, Linear, list[np.ndarray]]:
        """Allows import or export in each of these steps, but not both. The last row only tightens the relaxation.

        import_only:     import[t] <= M * importing[t]
        export_only:     export[t] <= M * (1 - importing[t])
        import_is_used:  import[t] <= load[t] * importing[t] + intake[t]
        """
        importing = block.variable("importing", steps, upper=1, integer=True)
        bought, sold = self._bought[steps], self._sold[steps]
        meaning = "The site imports or exports, never both."
        rows = [
            block.constrain(name, relation, meaning, steps=steps, has_big_m=name != "import_is_used")
            for name, relation in {
                "import_only": bought <= bounds.most_bought_kw(steps) * importing,
                "export_only": sold <= bounds.most_sold_kw(steps) * (1 - importing),
                "import_is_used": bought <= bounds.wanted_kw[steps] * importing + bounds.year.intake_kw[steps],
            }.items()
        ]
        return steps, importing, rows

    def account(self, ledger: Ledger) -> None:
        grid = self.spec
        import_kw, export_kw = ledger.column(grid, "import_kw"), ledger.column(grid, "export_kw")
        ledger.check("grid import", import_kw, 0.0, self.max_import_kw)
        ledger.check("grid export", export_kw, 0.0, self.max_export_kw)
        ledger.check_one_way("importing and exporting", import_kw, export_kw)

        ledger.give(AC, import_kw - export_kw)
        ledger.kw["import"] += import_kw
        ledger.kw["export"] += export_kw
        for gas, kg_per_kwh in grid_factors(self.site).items():
            ledger.emitted_kg_per_year[gas] += ledger.total(kg_per_kwh * import_kw)
        self._add_reserve(ledger.reserve)
        for kind, amounts in monthly_bills(self.tariff, import_kw, export_kw).items():
            self._enter(ledger, kind, amounts)

    def reconcile(self, ledger: Ledger) -> None:
        grid, losses = self.spec, self.site.instance.project.distribution_loss_fraction
        avoided_kw = (1 + losses) * (ledger.kw["load"] - ledger.kw["unmet"]) - ledger.kw["import"]
        if grid.peak_credit_per_kwh:
            self._enter(
                ledger, "peak_credit", -grid.peak_credit_per_kwh * self.tariff.by_month(avoided_kw * self.site.peak)
            )

    def _enter(self, ledger: Ledger, kind: str, by_month: np.ndarray) -> None:
        ledger.bills[kind] = by_month
        ledger.pay(self.spec, kind, self.tariff.repeats * float(by_month.sum()), self.spec.escalation_rate)
