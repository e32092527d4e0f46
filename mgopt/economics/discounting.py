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
    #: The yearly rise that `amount` includes. None stands for inflation.
    escalation_rate: float | None = 0.0
    #: For a running cost, the start of the year through which it accrues. None for what falls on a date.
    accrues_from: int | None = None


def once(project: Project, kind: str, year: float, amount_today: float) -> Payment:
    return Payment(kind, year, amount_today * (1 + project.inflation_rate) ** year, None)


def yearly(
    project: Project,
    kind: str,
    amount_today: float,
    escalation_rate: float | None = None,
    weights: Sequence[float] | None = None,
    term_years: int | None = None,
) -> list[Payment]:
    """The same amount every year, growing at its own rate or else with inflation.

    `weights` scales each year's amount, and `term_years` ends the payments before the project does.
    """
    growth = 1 + (project.inflation_rate if escalation_rate is None else escalation_rate)
    delay = 0 if project.cash_flow_timing == "start" else 1
    return [
        Payment(kind, start + delay, share * amount_today * growth ** (start + delay), escalation_rate, start)
        for start, share in enumerate((weights or [1.0] * project.lifetime_years)[:term_years])
        if share
    ]


def present_value(payments: Iterable[Payment], discount_rate: float) -> float:
    return sum(payment.amount / (1 + discount_rate) ** payment.year for payment in payments)


def annuity_factor(
    project: Project,
    escalation_rate: float | None = None,
    weights: Sequence[float] | None = None,
    term_years: int | None = None,
) -> float:
    """The present value of 1 a year in today's money."""
    return present_value(yearly(project, "", 1.0, escalation_rate, weights, term_years), project.discount_rate)
