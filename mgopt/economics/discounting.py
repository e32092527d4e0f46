"""Payments over the project's life, and their present value."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from mgopt.instance.settings import Project


class Payment(NamedTuple):
    """An amount in the money of its own date, paid `year` years after the start. Income is negative."""

    kind: str
    year: float
    amount: float


def once(project: Project, kind: str, year: float, amount_today: float) -> Payment:
    return Payment(kind, year, amount_today * (1 + project.inflation_rate) ** year)


def yearly(
    project: Project,
    kind: str,
    amount_today: float,
    escalation_rate: float | None = None,
    weights: Sequence[float] | None = None,
) -> list[Payment]:
    """The same amount every year, growing at its own rate or else with inflation. `weights` scales each year's."""
    growth = 1 + (project.inflation_rate if escalation_rate is None else escalation_rate)
    shares = enumerate(weights or [1.0] * project.lifetime_years, 0 if project.cash_flow_timing == "start" else 1)
    return [Payment(kind, year, share * amount_today * growth**year) for year, share in shares if share]


def present_value(payments: Iterable[Payment], discount_rate: float) -> float:
    return sum(payment.amount / (1 + discount_rate) ** payment.year for payment in payments)


def annuity_factor(
    project: Project, escalation_rate: float | None = None, weights: Sequence[float] | None = None
) -> float:
    """The present value of 1 a year in today's money."""
    return present_value(yearly(project, "", 1.0, escalation_rate, weights), project.discount_rate)
