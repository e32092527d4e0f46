"""What income tax, tax credits, depreciation and a loan add to a stream of payments.

All of it is linear in those payments. So the optimiser needs no new variable: finance changes the cost of each unit of
size and of each kWh. A tax loss is refunded at once here. The financial statement can carry it forward instead.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from mgopt.economics.depreciation import depreciation_shares
from mgopt.economics.discounting import Payment, present_value
from mgopt.instance.components import Sized
from mgopt.instance.finance import Finance
from mgopt.instance.instance import Instance

#: The kinds of payment that make up the cost of a purchase.
FIRST_KINDS = ("capital", "subsidy", "rebate", "grant", "overhead")
#: The kinds that `financing_payments` adds. The loan's payments are net of the tax that its interest saves.
FINANCING_KINDS = ("tax_credit", "depreciation", "income_tax", "loan")
#: Unmet load is a loss but not a payment, and what an extension adds is a present value already.
UNTAXED_KINDS = ("unmet", "added", "production_credit", *FIRST_KINDS, *FINANCING_KINDS)


class Purchase(NamedTuple):
    """Plant, or the project's fixed capital, bought `year` years after the start, in the money of that date."""

    year: int
    #: After subsidy, rebate and grants. The tax credit is a share of it.
    net_price: float
    overhead: float
    tax_credit_fraction: float
    #: The share of the tax credit that comes off the depreciable basis.
    basis_reduction_fraction: float
    #: The share of that basis that is deducted in each of the years that follow.
    depreciation_shares: Sequence[float]

    @property
    def cost(self) -> float:
        return self.net_price + self.overhead

    @property
    def tax_credit(self) -> float:
        return self.tax_credit_fraction * self.net_price

    @property
    def depreciable_basis(self) -> float:
        return self.cost - self.basis_reduction_fraction * self.tax_credit


class Instalment(NamedTuple):
    interest: float
    principal: float


def after_tax_share(finance: Finance, kind: str = "") -> float:
    """The share of a payment of this kind that the owner bears."""
    return 1.0 if kind in UNTAXED_KINDS else 1 - finance.income_tax_rate


def purchases(instance: Instance, plant: Sized | None, payments: Iterable[Payment]) -> list[Purchase]:
    """The purchases among the payments for a plant, or for the project itself if `plant` is None."""
    amounts: dict[int, list[float]] = defaultdict(lambda: [0.0, 0.0])
    for paid in payments:
        if paid.kind in FIRST_KINDS and paid.amount:
            amounts[round(paid.year)][paid.kind == "overhead"] += paid.amount
    credit = (plant.tax_credit_fraction, plant.tax_credit_basis_reduction_fraction) if plant else (0.0, 0.0)
    asset, end_year = plant or instance.finance, instance.project.lifetime_years
    return [
        Purchase(year, net_price, overhead, *credit, depreciation_shares(asset, end_year - year))
        for year, (net_price, overhead) in amounts.items()
    ]


def loan_schedule(finance: Finance, borrowed: float) -> list[Instalment]:
    """What is paid at the end of each year: interest alone in the grace period, and then a level payment."""
    rate, years, grace_years = finance.loan_rate or 0.0, finance.loan_years or 0, finance.loan_grace_years
    level_payment = borrowed / (sum((1 + rate) ** -year for year in range(1, years - grace_years + 1)) or 1.0)
    schedule, balance = [], borrowed
    for year in range(years):
        schedule.append(Instalment(rate * balance, 0.0 if year < grace_years else level_payment - rate * balance))
        balance -= schedule[-1].principal
    return schedule


def loan_payments(finance: Finance, capital_cost: float) -> list[Payment]:
    """The loan on this much capital cost: its proceeds, and then its instalments after tax."""
    if not (borrowed := finance.debt_fraction * capital_cost):
        return []
    instalments = enumerate(loan_schedule(finance, borrowed), 1)
    return [
        Payment("loan", 0, -borrowed),
        *(Payment("loan", year, due.principal + after_tax_share(finance) * due.interest) for year, due in instalments),
    ]


def financing_payments(instance: Instance, plant: Sized | None, payments: Sequence[Payment]) -> list[Payment]:
    """The tax and the loan that follow from the payments for a plant, or for anything else if `plant` is None."""
    finance, tax_rate = instance.finance, instance.finance.income_tax_rate
    if not instance.has_finance:
        return []
    added = [
        paid._replace(kind="income_tax", amount=-tax_rate * paid.amount)
        for paid in payments
        if paid.kind not in UNTAXED_KINDS
    ]
    for bought in purchases(instance, plant, payments):
        added.append(Payment("tax_credit", bought.year + 1, -bought.tax_credit, accrues_from=bought.year))
        for start, share in enumerate(bought.depreciation_shares, bought.year):
            saved = tax_rate * share * bought.depreciable_basis
            added.append(Payment("depreciation", start + 1, -saved, accrues_from=start))
        added += loan_payments(finance, bought.cost) if bought.year == 0 else []
    return [paid for paid in added if paid.amount]


def owner_cost(instance: Instance, plant: Sized | None, payments: Sequence[Payment]) -> float:
    """The present value of the payments, after tax and financing."""
    return present_value([*payments, *financing_payments(instance, plant, payments)], instance.project.discount_rate)


def loan_cost_factor(instance: Instance) -> float:
    """The present value that the loan adds for each unit of capital cost. It is negative for a cheap loan."""
    return present_value(loan_payments(instance.finance, 1.0), instance.project.discount_rate)
