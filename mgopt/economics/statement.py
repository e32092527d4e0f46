"""The owner's yearly financial statement, from sales and costs down to the cash that is left for equity.

Income is positive here, as a lender reads it. Each amount is in the money of its date, and is shown in the year in
which it accrues. Year 0 is the start.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from mgopt.economics.depreciation import depreciation_shares
from mgopt.economics.discounting import Payment, yearly
from mgopt.economics.financing import Purchase, after_tax_share, loan_schedule
from mgopt.instance.finance import Finance
from mgopt.instance.settings import Project

#: By kind of payment, its line of the statement. Any other kind is a running cost.
_LINES = {
    "sales": "sales",
    "replacement": "replacements",
    "salvage": "salvage",
    "export": "other_income",
    "peak_credit": "other_income",
    "production_payment": "other_income",
    "production_credit": "credits_earned",
    "unmet": "unmet_load",
    "added": "added",
}
#: The lines that make up the operating cash, all of which is taxable.
OPERATING_LINES = ("sales", "avoided_costs", "other_income", "running_costs", "replacements", "salvage")


@dataclass(frozen=True)
class Spending:
    """What a design or a baseline pays before tax and financing, each with the name of its component."""

    finance: Finance
    purchases: tuple[tuple[str, Purchase], ...] = ()
    #: Everything but the purchases. Costs are positive.
    payments: tuple[tuple[str, Payment], ...] = ()

    @property
    def capital_cost(self) -> float:
        return sum(bought.cost for _, bought in self.purchases if not bought.year)


def statement_year(payment: Payment) -> int:
    return math.ceil(payment.year - 1e-9) if payment.accrues_from is None else payment.accrues_from + 1


def statement_line(kind: str, *, of_baseline: bool = False) -> str:
    line = _LINES.get(kind, "running_costs")
    return "avoided_costs" if of_baseline and line in OPERATING_LINES else line


@dataclass(frozen=True)
class ProForma:
    """All that a statement is made from. A seller has `sold_kwh`, and any other owner has a `baseline` to save on."""

    project: Project
    design: Spending
    baseline: Spending | None = None
    #: In each project year, from the first.
    sold_kwh: Sequence[float] = ()

    def statement(self, price_per_kwh: float, *, carry_losses: bool, extra_grant: float = 0.0) -> dict[str, np.ndarray]:
        """By line, the amount in each year. `docs/guide/finance.md` defines the lines."""
        finance, rate = self.design.finance, self.project.discount_rate
        line: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(self.project.lifetime_years + 1))
        line["energy_sold_kwh"][1 : 1 + len(self.sold_kwh)] = self.sold_kwh
        sales = yearly(self.project, "sales", -price_per_kwh, weights=self.sold_kwh) if self.sold_kwh else []
        grant = Purchase(0, -extra_grant, 0.0, 0.0, 0.0, depreciation_shares(finance, self.project.lifetime_years))
        self._enter(line, [*sales, *(paid for _, paid in self.design.payments)], of_baseline=False)
        _enter_purchases(line, [grant, *(bought for _, bought in self.design.purchases)], 1)
        line |= self._loan(finance, self.design.capital_cost - extra_grant)
        if self.baseline:
            self._enter(line, [paid for _, paid in self.baseline.payments], of_baseline=True)
            _enter_purchases(line, [bought for _, bought in self.baseline.purchases], -1)
            avoided = self._loan(self.baseline.finance, self.baseline.capital_cost)
            line["avoided_interest"] -= avoided["interest"]
            line["avoided_loan"] -= avoided["loan_drawn"] + avoided["principal"]

        line["operating_cash"] = np.sum([line[name] for name in OPERATING_LINES], axis=0)
        deductions = line["depreciation"] + line["interest"] + line["avoided_interest"]
        line["taxable_income"] = line["operating_cash"] + deductions
        line |= _tax(finance.income_tax_rate, line["taxable_income"], line["credits_earned"], carry_losses)
        line["cash_before_debt_service"] = line["operating_cash"] + line["income_tax"] + line["tax_credits"]
        line["debt_service"] = line["interest"] + line["principal"]
        line["dscr"] = np.divide(
            line["cash_before_debt_service"],
            -line["debt_service"],
            out=np.full(len(line["debt_service"]), np.nan),
            where=line["debt_service"] < 0,
        )
        to_equity = ("investment", "loan_drawn", "debt_service", "avoided_loan", "avoided_interest", "added")
        line["equity_cash"] = line["cash_before_debt_service"] + np.sum([line[name] for name in to_equity], axis=0)
        line["equity_value"] = line["equity_cash"] + line["unmet_load"] + line["timing"]
        line["present_value"] = line["equity_value"] / (1 + rate) ** np.arange(len(line["equity_value"]))
        return dict(line)

    def npv(self, price_per_kwh: float, *, carry_losses: bool, extra_grant: float = 0.0) -> float:
        lines = self.statement(price_per_kwh, carry_losses=carry_losses, extra_grant=extra_grant)
        return float(lines["present_value"].sum())

    def _enter(self, line: dict[str, np.ndarray], payments: Iterable[Payment], *, of_baseline: bool) -> None:
        """A payment that falls before its year's end is carried there at the discount rate, in the line `timing`."""
        for paid in payments:
            year, income = statement_year(paid), paid.amount if of_baseline else -paid.amount
            line[statement_line(paid.kind, of_baseline=of_baseline)][year] += income
            interest = (1 + self.project.discount_rate) ** (year - paid.year) - 1
            line["timing"][year] += interest * after_tax_share(self.design.finance, paid.kind) * income

    def _loan(self, finance: Finance, capital_cost: float) -> dict[str, np.ndarray]:
        drawn, interest, principal = np.zeros((3, self.project.lifetime_years + 1))
        drawn[0] = finance.debt_fraction * max(capital_cost, 0.0)
        for year, due in enumerate(loan_schedule(finance, drawn[0]) if drawn[0] else (), 1):
            interest[year], principal[year] = -due.interest, -due.principal
        balance = np.cumsum(drawn + principal)
        balance[np.abs(balance) < 1e-9 * drawn[0]] = 0.0
        return {"loan_drawn": drawn, "interest": interest, "principal": principal, "loan_balance": balance}


def _enter_purchases(line: dict[str, np.ndarray], purchases: Iterable[Purchase], sign: int) -> None:
    for bought in purchases:
        line["investment"][bought.year] -= sign * bought.cost
        line["credits_earned"][bought.year + 1] += sign * bought.tax_credit
        for year, share in enumerate(bought.depreciation_shares, bought.year + 1):
            line["depreciation"][year] -= sign * share * bought.depreciable_basis


def _tax(rate: float, income: np.ndarray, credits: np.ndarray, carry_losses: bool) -> dict[str, np.ndarray]:
    """Losses and credits are refunded at once, or else wait for a profit. What is unused at the end is lost."""
    tax, used, losses, unused = rate * income, credits.copy(), *np.zeros((2, len(income)))
    loss = credit = 0.0
    for year in range(len(income)) if carry_losses else ():
        tax[year], loss = rate * max(income[year] - loss, 0.0), max(loss - income[year], 0.0)
        used[year] = min(credit + credits[year], tax[year])
        credit += credits[year] - used[year]
        losses[year], unused[year] = loss, credit
    return {"income_tax": -tax, "tax_credits": used, "losses_carried": losses, "credits_carried": unused}
