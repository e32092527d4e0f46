"""The workings for purchases: their cost in the money of their year, their tax credit and their depreciation."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from mgopt.economics.capital import line_as_plant
from mgopt.economics.depreciation import depreciation_shares
from mgopt.economics.financing import Purchase
from mgopt.instance.components import Sized
from mgopt.instance.grid_extension import LINE, builds_line
from mgopt.report.formatting import NEGLIGIBLE
from mgopt.report.pro_forma.formulas import ONE, ZERO, Term, added
from mgopt.report.pro_forma.inputs import Inputs, Side, component_named
from mgopt.report.pro_forma.payments import Part, held
from mgopt.report.pro_forma.rows import Section, Single, Yearly, year_cell


class Purchases:
    """All that one side buys. A purchase stands under the year at whose end it is paid for."""

    def __init__(self, side: Side, inputs: Inputs) -> None:
        self._side, self._inputs = side, inputs
        self.sections: list[Section] = []
        self.parts: list[Part] = []
        self._costs: list[Yearly] = []
        by_name: dict[str, list[Purchase]] = defaultdict(list)
        for name, bought in side.spending.purchases:
            by_name[name] += [bought] * (abs(bought.net_price) + bought.overhead >= NEGLIGIBLE)
        for name, own in by_name.items():
            is_line = name == LINE and builds_line(side.instance)
            plant = line_as_plant(side.instance) if is_line else component_named(side.instance, name)
            if own and isinstance(plant, Sized):
                self._add_plant(plant, own)
        if side.has_fixed_capital:
            self._add_fixed_capital()

    def __bool__(self) -> bool:
        return bool(self._costs)

    def capital_cost(self) -> Term:
        """What is paid at the start, after grants."""
        return added(cost[0] for cost in self._costs)

    def _add_plant(self, plant: Sized, own: Sequence[Purchase]) -> None:
        rise = 1 + self._side.instance.project.inflation_rate
        prices = {bought.year: bought.net_price / rise**bought.year for bought in own}
        overheads = {bought.year: bought.overhead / rise**bought.year for bought in own if bought.overhead}
        price = held("Price after subsidy and rebate, in today's money", prices)
        today = [price, *[held("Overheads, in today's money", overheads)] * bool(overheads)]

        def inflated(amount: Term, year: int) -> Term:
            return amount * (ONE + self._inputs.inflation.cell) ** year_cell(year)

        cost = Yearly("Cost", lambda year: inflated(added(row[year] for row in today), year))
        rows, basis = [*today, cost], cost
        schedules = {bought.year: bought.depreciation_shares for bought in own if any(bought.depreciation_shares)}
        if plant.tax_credit_fraction or "tax_credit_fraction" in plant.given:
            fraction = self._inputs.tax_credit(self._side, plant)
            credit = Yearly("Tax credit, due a year later", lambda year: fraction.cell * inflated(price[year], year))
            rows.append(credit)
            self._enter("credits_earned", f"Tax credit ({plant.name})", credit, is_cost=False, delay_years=1)
            if schedules:
                reduction = self._inputs.basis_reduction(self._side, plant)
                basis = Yearly("Depreciable basis", lambda year: cost[year] - reduction.cell * credit[year])
                rows.append(basis)
        self._finish(plant.name, rows, cost, basis, schedules, plant.depreciation)

    def _add_fixed_capital(self) -> None:
        project, finance = self._side.instance.project, self._side.spending.finance
        rows = [held("Fixed capital cost", {0: project.fixed_capex})] * bool(project.fixed_capex)
        if finance.connections:
            rows.append(_grants(*self._inputs.grant(self._side)))
        if rows:
            before = tuple(rows)
            cost = Yearly("Cost", lambda year: None if year else added(row[0] for row in before))
            shares = depreciation_shares(finance, project.lifetime_years)
            schedules: dict[int, Sequence[float]] = {0: shares} if any(shares) else {}
            name = "fixed capital" + " less grants" * bool(finance.connections)
            self._finish(name, [*rows, cost], cost, cost, schedules, finance.depreciation)

    def _finish(
        self,
        name: str,
        rows: list[Yearly],
        cost: Yearly,
        basis: Yearly,
        schedules: dict[int, Sequence[float]],
        method: str,
    ) -> None:
        """Adds the depreciation. `schedules` has, by year of purchase, the share deducted in each year after it."""
        self._costs.append(cost)
        self._enter("investment", f"Purchase ({name})", cost)
        shares = {
            bought: held(f"Share deducted, of the year {bought} purchase", dict(enumerate(own, bought + 1)), "rate")
            for bought, own in schedules.items()
        }

        def deducted(year: int) -> Term:
            return added(basis.at(bought, fix_column=True) * share[year] for bought, share in shares.items())

        if shares:
            rows += [*shares.values(), depreciation := Yearly("Amount deducted", deducted)]
            self._enter("depreciation", f"Depreciation ({name})", depreciation)
        note = f"Depreciation is {method}." if method != "none" else ""
        self.sections.append(Section(f"the baseline's {name}" if self._side.is_baseline else name, rows, note))

    def _enter(self, line: str, label: str, row: Yearly, *, is_cost: bool = True, delay_years: int = 0) -> None:
        def amount(year: int) -> Term:
            found = row[year - delay_years] if year >= delay_years else ZERO
            return found if is_cost == self._side.is_baseline else -found

        self.parts.append(Part(line, self._side.named(label), amount))


def _grants(connections: Single, each: Single) -> Yearly:
    return Yearly("Connection grants", lambda year: None if year else -connections.cell * each.cell)
