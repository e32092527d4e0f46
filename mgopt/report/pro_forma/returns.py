"""The results at the head of the pro forma, and their reconciliation with the report."""

from __future__ import annotations

from mgopt.instance.finance import SELLERS
from mgopt.report.content.finance import price_name
from mgopt.report.formatting import Number
from mgopt.report.pro_forma.formulas import ONE, Term, and_, if_, irr, min_, round_, sum_
from mgopt.report.pro_forma.rows import Section, Single, Yearly
from mgopt.report.pro_forma.statement import Statement
from mgopt.results.finance import FinanceFigures
from mgopt.results.result import Result

_AT_ONCE = "tax losses used at once"
_GOAL_SEEK = "Goal Seek can find the sale price at which the NPV is zero."


class Returns:
    def __init__(self, result: Result, figures: FinanceFigures, statement: Statement) -> None:
        self._result, self._figures, self._statement = result, figures, statement
        self._last_year = result.instance.project.lifetime_years
        self._workings: list[Yearly] = []
        note = "The sum of the present values to equity."
        if figures.npv is None:
            note = "There is no baseline to save on, so this counts the costs alone."
        self._npv = Single("Net present value (NPV)", lambda: self._sum(statement.lines["present_value"]), note)
        self._npv.style = "total"
        self._refunded = self._npv_with_refunds()
        self._sales = self._worth_of_sales() if statement.price else None
        self.results = Section("Results", self._results())
        note = "The difference is zero until an input is changed."
        self.reconciliation = Section("Reconciliation with the report", self._reconciliation(), note)
        self.workings = Section("present values", self._workings)

    def _sum(self, row: Yearly) -> Term:
        return sum_(row.through(self._last_year))

    def _npv_with_refunds(self) -> Single:
        statement, rate = self._statement, self._statement.inputs.tax_rate
        if not rate:
            return self._npv

        def lost(year: int) -> Term:
            at_once = statement.at(year, "credits_earned") - rate.cell * statement.at(year, "taxable_income")
            return statement.discounted(at_once - statement.at(year, "income_tax", "tax_credits"), year)

        self._workings.append(cost := Yearly("Cost of carrying losses and credits forward", lost))
        note = "The design was chosen on this basis. It is the same as the NPV unless losses are carried forward."
        return Single(f"NPV, {_AT_ONCE}", lambda: self._npv.cell + self._sum(cost), note)

    def _worth_of_sales(self) -> Yearly:
        statement, inputs = self._statement, self._statement.inputs
        index = statement.payments.index(inputs.inflation)

        def worth(year: int) -> Term | None:
            sold = statement.at(year, "energy_sold_kwh") * index[year] * statement.after_tax()
            if self._result.instance.project.cash_flow_timing == "start":
                sold *= ONE + inputs.discount_rate.cell
            return statement.discounted(sold, year) if year else None

        self._workings.append(Yearly("Sales after tax, at a price of 1 per kWh", worth, shown_as="count"))
        return self._workings[-1]

    def _results(self) -> list[Single]:
        statement, loan, last_year = self._statement, self._statement.loan, self._last_year
        value, cover = statement.lines["equity_value"], statement.lines.get("dscr")
        rows = [self._npv, *[self._refunded] * (self._refunded is not self._npv)]
        if cover:
            rows += [
                Single(
                    "Return on equity (IRR)",
                    lambda: if_(value[0] < 0, irr(value.through(last_year), "none"), "no equity"),
                    f"Nominal, from the line “{value.label}”.",
                    shown_as="rate",
                ),
                Single(
                    "Lowest debt cover (DSCR)",
                    lambda: if_(loan.amount.cell > 0, min_(cover.through(last_year)), "no loan"),
                    shown_as="ratio",
                ),
            ]
        if (price := statement.price) and (sales := self._sales):
            rows.append(
                Single(
                    f"Required {price_name(self._figures)}, {_AT_ONCE}",
                    lambda: price.cell - self._refunded.cell / self._sum(sales),
                    self._tariff_note(),
                    shown_as="price",
                )
            )
        capital = Single("Capital cost after grants", statement.purchases.capital_cost, "Paid at the start.")
        equity = Single("Equity", lambda: capital.cell - loan.amount.cell, "It is negative if grants are left over.")
        years, grace_years = loan.terms.years, loan.terms.grace_years
        check = Single(
            "Loan terms",
            lambda: if_(and_(grace_years.cell < years.cell, years.cell <= last_year), "valid", "NOT VALID"),
            "The loan must outlast its grace period, and end within the project.",
        )
        return [*rows, capital, loan.amount, equity, loan.payment, check]

    def _tariff_note(self) -> str:
        """Carrying losses forward is not linear in the price, so that tariff has no formula."""
        tariff = self._figures.required_tariff
        if self._result.instance.finance.carry_losses_forward and tariff is not None:
            return f"With losses carried forward, the report finds {Number(tariff, 4)}. {_GOAL_SEEK}"
        return f"Per kWh, in today's money. For carried losses, {_GOAL_SEEK}"

    def _reconciliation(self) -> list[Single]:
        """The report's figure comes from the accounts, which discount each payment from its date."""
        result, refunded, price, sales = self._result, self._refunded, self._statement.price, self._sales
        basis = f"With {_AT_ONCE}." if self._statement.inputs.tax_rate else ""
        if self._figures.owner not in SELLERS and (baseline := result.baseline):
            here = Single("Savings on this sheet", lambda: refunded.cell, f"The NPV. {basis}".strip())
            note = f"The net present cost of the baseline ({baseline.label}), less that of the design."
            reported = [Single("Savings in the report", lambda: baseline.savings, note)]
        else:
            here = Single(
                "Net present cost on this sheet",
                lambda: price.cell * self._sum(sales) - refunded.cell if price and sales else -refunded.cell,
                f"The present value of sales after tax, less the NPV. {basis}" if price else basis,
            )
            reported = [Single("Net present cost in the report", lambda: result.npc)]
            if customers := self._customers_cost():
                note = "Unmet load, and under a third party the grid's bill and its carbon."
                reported.append(Single("Less what falls on the customers", lambda: -customers, note))

        def difference() -> Term:
            left = here.cell
            for row in reported:
                left -= row.cell
            return round_(left, 2)

        return [here, *reported, Single("Difference", difference, style="total")]

    def _customers_cost(self) -> float:
        costs, owner = self._result.costs, self._figures.owner
        if owner == "third-party":  # the table of costs does not split the carbon price between the parties
            return self._result.npc + self._figures._pro_forma.npv(0.0, carry_losses=False)
        return float(costs["unmet"].sum()) if "unmet" in costs and owner in SELLERS else 0.0
