"""The lines of `economics.statement` as formulas, in the order in which a lender reads them."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from mgopt.economics.statement import OPERATING_LINES, ProForma
from mgopt.report.content.statement import LABELS
from mgopt.report.formatting import MISSING
from mgopt.report.pro_forma.formulas import ONE, ZERO, Term, added, if_, max_, min_, sum_
from mgopt.report.pro_forma.inputs import Inputs, Side
from mgopt.report.pro_forma.loan import Loan
from mgopt.report.pro_forma.payments import Payments, held
from mgopt.report.pro_forma.purchases import Purchases
from mgopt.report.pro_forma.rows import Content, Section, Yearly, down, linked, year_cell


class Statement:
    """`lines` has the rows that this owner can have use for, by their names in `Result.finance.statement`."""

    def __init__(self, source: ProForma, design: Side, baseline: Side | None, price_per_kwh: float | None) -> None:
        self.inputs = inputs = Inputs(design)
        self.lines: dict[str, Yearly] = {}
        self.payments = Payments(source.project, inputs)
        self.price = None if price_per_kwh is None else inputs.sale_price(price_per_kwh)
        if self.price:
            sold = held(LABELS["energy_sold_kwh"], dict(enumerate(source.sold_kwh, 1)), "count")
            self.lines["energy_sold_kwh"] = sold
            self.payments.add_sales(sold, self.price)
        self.payments.add(design)
        self.purchases = Purchases(design, inputs)
        self.loan = Loan(design, inputs, self.purchases.capital_cost)
        self._parts, workings = list(self.purchases.parts), list(self.purchases.sections)
        if baseline:
            self.payments.add(baseline)
            avoided = Purchases(baseline, inputs)
            self._parts += avoided.parts
            workings += avoided.sections
            workings += [self._avoid(Loan(baseline, inputs, avoided.capital_cost))] if avoided else []
        self._parts += self.payments.parts
        has_income = bool(self.price or baseline)
        self.sections = [self._operating(), self._tax(), self._debt(has_income), self._equity()]
        self.workings = workings

    def at(self, year: int, *lines: str) -> Term:
        """The sum of those of the lines that the sheet has. Before the start there is nothing."""
        return added(self.lines[line][year] for line in lines if line in self.lines and year >= 0)

    def after_tax(self) -> Term:
        return ONE - self.inputs.tax_rate.cell if self.inputs.tax_rate else ONE

    def discounted(self, amount: Term, year: int) -> Term:
        return amount / (ONE + self.inputs.discount_rate.cell) ** year_cell(year)

    def _line(self, line: str, make: Callable[[int], Content], style: str = "plain", *, summed: bool = True) -> Yearly:
        self.lines[line] = Yearly(LABELS[line], make, summed, style=style)
        return self.lines[line]

    def _total(self, line: str, *of: str) -> Yearly:
        return self._line(line, lambda year: self.at(year, *of), "total")

    def _from_parts(self, *lines: str) -> list[Yearly]:
        """Each line that has anything in it, and beneath it its parts if there are several."""
        return [row for line in lines for row in self._with_details(line)]

    def _with_details(self, line: str) -> list[Yearly]:
        parts = [part for part in self._parts if part.line == line]
        if len(parts) < 2:
            return [self._line(line, part.amount) for part in parts]
        details = [Yearly(part.label, part.amount, style="detail") for part in parts]
        return [self._line(line, lambda year: sum_(down(details, year))), *details]

    def _present(self, lines: Iterable[str]) -> list[Yearly]:
        return [self.lines[line] for line in lines if line in self.lines]

    def _avoid(self, loan: Loan) -> Section:
        self._line("avoided_interest", lambda year: -loan.interest[year])
        self._line("avoided_loan", lambda year: -loan.drawn[year] - loan.principal[year])
        rows = (loan.amount, loan.payment, loan.drawn, loan.interest, loan.principal, loan.balance)
        return Section("the baseline's loan", rows, "The loan that the baseline's plant would have needed.")

    def _operating(self) -> Section:
        rows = [*self._present(["energy_sold_kwh"]), *self._from_parts(*OPERATING_LINES)]
        note = "Income is positive. Amounts are in the money of their year, and year 0 is the start."
        return Section("Operations", [*rows, self._total("operating_cash", *OPERATING_LINES)], note, starts_page=True)

    def _tax(self) -> Section:
        rate, carry_losses = self.inputs.tax_rate, self.inputs.carry_losses
        credits = self._from_parts("credits_earned")
        if not rate or not carry_losses:
            used = [self._line("tax_credits", lambda year: self.at(year, "credits_earned"))] if credits else []
            return Section("Tax", credits + used)

        def if_carried(then: Term, otherwise: Term) -> Term:
            return if_(carry_losses.cell.equals("yes"), then, otherwise)

        def losses(year: int) -> Term:
            return if_carried(max_(self.at(year - 1, "losses_carried") - self.at(year, "taxable_income"), 0), ZERO)

        def tax(year: int) -> Term:
            income = self.at(year, "taxable_income")
            return -rate.cell * if_carried(max_(income - self.at(year - 1, "losses_carried"), 0), income)

        def at_hand(year: int) -> Term:
            return self.at(year - 1, "credits_carried") + self.at(year, "credits_earned")

        def used_in(year: int) -> Term:
            return if_carried(min_(at_hand(year), -self.at(year, "income_tax")), self.at(year, "credits_earned"))

        rows = [
            linked(self.lines["operating_cash"]),
            *self._from_parts("depreciation"),
            linked(self.loan.interest),
            *map(linked, self._present(["avoided_interest"])),
            self._total("taxable_income", "operating_cash", "depreciation", "interest", "avoided_interest"),
            self._line("losses_carried", losses, summed=False),
            self._line("income_tax", tax),
            *credits,
        ]
        if credits:
            rows += [
                self._line("tax_credits", used_in),
                self._line("credits_carried", lambda year: at_hand(year) - self.at(year, "tax_credits"), summed=False),
            ]
        return Section(
            "Tax", rows, "Positive income tax is a saving on the tax that is due on the owner's other income."
        )

    def _debt(self, has_income: bool) -> Section:
        def cover(year: int) -> Term:
            due = self.at(year, "debt_service")
            return if_(due < 0, -self.at(year, "cash_before_debt_service") / due, MISSING)

        loan, sources = self.loan, ("operating_cash", "income_tax", "tax_credits")
        self.lines |= {"interest": loan.interest, "principal": loan.principal, "loan_drawn": loan.drawn}
        if has_income:
            self.lines["dscr"] = Yearly(LABELS["dscr"], cover, summed=False, red_below=1, shown_as="ratio")
        rows = [
            *map(linked, self._present(sources)),
            self._total("cash_before_debt_service", *sources),
            loan.interest,
            loan.principal,
            self._total("debt_service", "interest", "principal"),
            *self._present(["dscr"]),
            loan.balance,
        ]
        return Section(
            "Debt",
            rows,
            "The cover is the cash before debt service, over the debt service. It is red below 1." * has_income,
        )

    def _equity(self) -> Section:
        flows = ("cash_before_debt_service", "debt_service")
        others = ("loan_drawn", "avoided_loan", "avoided_interest")
        rows = [
            *map(linked, self._present(flows)),
            *self._from_parts("investment"),
            *self._present(others),
            *self._from_parts("added"),
            self._total("equity_cash", *flows, "investment", *others, "added"),
        ]
        not_cash = self._from_parts("unmet_load")
        if self.payments.any_early:
            not_cash.append(self._line("timing", lambda year: self.payments.timing(year, self.after_tax())))
        if not_cash:
            rows += [*not_cash, self._total("equity_value", "equity_cash", "unmet_load", "timing")]
        value = self.lines.setdefault("equity_value", self.lines["equity_cash"])
        rows.append(self._line("present_value", lambda year: self.discounted(value[year], year)))
        note = "What is paid before a year's end is carried to that end at the discount rate, after tax."
        return Section("Equity", rows, note * self.payments.any_early)
