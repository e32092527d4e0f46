"""The grid connection: import, export, the bill and the peak credit."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from mgopt.economics.bills import Tariff, monthly_bills
from mgopt.instance.buses import AC
from mgopt.instance.grid import Grid
from mgopt.instance.metering import bars_resale, is_gross, sells_all
from mgopt.lp.algebra import Linear
from mgopt.model.approximate_bill import ApproximateBill
from mgopt.model.billing.bill import Bill
from mgopt.model.billing.energy import lowest_import_price, write_energy
from mgopt.model.billing.grid_bounds import GridBounds
from mgopt.model.billing.netting_limit import exceeds_limit, fixed_sizes, write_side
from mgopt.model.billing.peaks import write_coincident_peaks, write_peaks
from mgopt.model.billing.period_tiers import is_approximated
from mgopt.model.billing.resale import check_no_resale, write_no_resale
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

    @property
    def import_cost(self) -> np.ndarray:
        """The least that one more kWh of import can cost in each step."""
        grid = self.spec
        return lowest_import_price(self.tariff) + grid.import_fee_per_kwh + grid.peak_credit_per_kwh * self.site.peak

    def tariff_for(self, sizes: Mapping[str, float]) -> Tariff:
        """The tariff that a design of these sizes is billed on."""
        return self.tariff.unnetted if exceeds_limit(self.site, sizes) else self.tariff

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
        grid, bounds = self.spec, GridBounds(year, self.max_import_kw, self.max_export_kw)
        bill = self._write_bill(year, block, bounds)
        avoided = year.total((year.sent_out_kw - self._bought)[self.site.peak])
        year.pay(-grid.peak_credit_per_kwh * avoided, grid.escalation_rate, grid.priority_weight)

        if bars_resale(self.site.instance):
            write_no_resale(year)
        if sells_all(self.site.instance):
            self._write_buy_all(year, block)
        if is_gross(self.site.instance):
            return
        # Where energy is netted, buying to sell in one step changes no bill.
        surely_netted = bool(bill.tariff.pools) and bill.netted is None
        pays = (self.tariff.sell_price > self.import_cost) & (self.max_export_kw > 0) & (not surely_netted)
        steps = year.one_way_steps(grid.key, pays)
        switched = self._switch(bounds, block, steps) if len(steps) else None
        year.declare_complementary(grid.key, self._bought, self._sold, switched)
        if switched:
            year.record.grid = block.formulation.complementary[-1]

    def _write_bill(self, year: Year, block: Block, bounds: GridBounds) -> Bill:
        grid, sizes = self.spec, fixed_sizes(year.design)
        tariff = self.tariff if sizes is None else self.tariff_for(sizes)
        bill = Bill(tariff, bounds, block, year.integer_block(grid), self._bought, self._sold)
        if sizes is None and grid.max_net_metering_kw is not None:
            write_side(bill, grid.max_net_metering_kw)
        write_tiers(bill, write_energy(bill), write_peaks(bill), year.bill_estimate)
        write_coincident_peaks(bill)
        bill.write_minimums()
        year.pay(payable := bill.payable(), grid.escalation_rate, grid.priority_weight)
        if any(map(is_approximated, tariff.energy_meters)):
            netted = Linear(1.0) if bill.netted is None else bill.netted
            worth = grid.priority_weight * self.site.after_tax_worth("import", grid.escalation_rate)
            approximate = ApproximateBill(tariff, self._bought, self._sold, netted, payable, worth)
            block.formulation.approximate_bills[year.record.name] = approximate
        return bill

    def _write_buy_all(self, year: Year, block: Block) -> None:
        """Buys the whole load, so that the site's own plant serves it only in an outage.

        buy_all:  import[t] >= the load served[t], with its distribution losses
        """
        steps = np.flatnonzero(self.site.grid_availability == 1)
        rows = block.constrain(
            "buy_all", (self._bought - year.sent_out_kw)[steps] >= 0.0, "All load is bought.", steps=steps
        )
        year.record.surrogate_terms.priced_rows.append(rows)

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
        if not is_gross(self.site.instance):
            ledger.check_one_way("importing and exporting", import_kw, export_kw)

        ledger.give(AC, import_kw - export_kw)
        ledger.kw["import"] += import_kw
        ledger.kw["export"] += export_kw
        for gas, kg_per_kwh in grid_factors(self.site).items():
            ledger.emitted_kg_per_year[gas] += ledger.total(kg_per_kwh * import_kw)
        self._add_reserve(ledger.reserve)
        for kind, amounts in monthly_bills(self.tariff_for(ledger.sizes), import_kw, export_kw).items():
            self._enter(ledger, kind, amounts)

    def reconcile(self, ledger: Ledger) -> None:
        grid, losses = self.spec, self.site.instance.project.distribution_loss_fraction
        avoided_kw = (1 + losses) * (ledger.kw["load"] - ledger.kw["unmet"]) - ledger.kw["import"]
        if bars_resale(self.site.instance):
            check_no_resale(ledger)
        if sells_all(self.site.instance):
            ledger.check("the rule that all load is bought", avoided_kw * (self.site.grid_availability == 1), upper=0.0)
        if grid.peak_credit_per_kwh:
            self._enter(
                ledger, "peak_credit", -grid.peak_credit_per_kwh * self.tariff.by_month(avoided_kw * self.site.peak)
            )

    def _enter(self, ledger: Ledger, kind: str, by_month: np.ndarray) -> None:
        ledger.bills[kind] = by_month
        ledger.pay(self.spec, kind, self.tariff.repeats * float(by_month.sum()), self.spec.escalation_rate)
