"""A loan's schedule: interest alone in the grace period, and then a level payment."""

from __future__ import annotations

from collections.abc import Callable

from mgopt.report.content.statement import LABELS
from mgopt.report.pro_forma.formulas import Term, and_, if_, max_, pmt
from mgopt.report.pro_forma.inputs import Inputs, Side
from mgopt.report.pro_forma.rows import Single, Yearly, year_cell


class Loan:
    """Signs are the borrower's: what is drawn is positive, and interest and principal are negative."""

    def __init__(self, side: Side, inputs: Inputs, capital_cost: Callable[[], Term]) -> None:
        self.terms = terms = inputs.loan(side)
        self.amount = Single(side.named("Loan"), lambda: terms.fraction.cell * max_(capital_cost(), 0))
        self.payment = Single(
            side.named("Loan payment"),
            lambda: -pmt(terms.rate.cell, terms.years.cell - terms.grace_years.cell, self.amount.cell),
            "Interest and principal, in each year after the grace period.",
        )
        self.drawn = Yearly(side.named(LABELS["loan_drawn"]), lambda year: None if year else self.amount.cell)
        self.interest = Yearly(side.named(LABELS["interest"]), self._interest)
        self.principal = Yearly(side.named(LABELS["principal"]), self._principal)
        self.balance = Yearly(side.named(LABELS["loan_balance"]), self._balance, summed=False)

    def _interest(self, year: int) -> Term | None:
        return -self.terms.rate.cell * self.balance[year - 1] if year else None

    def _principal(self, year: int) -> Term | None:
        repaying = and_(year_cell(year) > self.terms.grace_years.cell, year_cell(year) <= self.terms.years.cell)
        return if_(repaying, -self.payment.cell - self.interest[year], 0) if year else None

    def _balance(self, year: int) -> Term:
        """It is set to zero at the end of the term, or rounding would leave a trace of debt to divide the cash by."""
        if not year:
            return self.drawn[0]
        return if_(year_cell(year) < self.terms.years.cell, self.balance[year - 1] + self.principal[year], 0)
