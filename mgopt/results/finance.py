"""The financier's figures for a design: the required tariff, the return on equity and the cover for the loan."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from mgopt.accounting.accounts import by_project_year, spending
from mgopt.economics.discounting import Payment, present_value, yearly
from mgopt.economics.returns import internal_rate_of_return
from mgopt.economics.statement import OPERATING_LINES, ProForma
from mgopt.instance.finance import SELLERS
from mgopt.model.emissions import grid_factors
from mgopt.model.ledger import Ledger
from mgopt.results.baseline_figures import Baseline

STATEMENT_LINES = (
    *("energy_sold_kwh", *OPERATING_LINES, "operating_cash"),
    *("depreciation", "interest", "avoided_interest", "taxable_income", "losses_carried", "income_tax"),
    *("credits_earned", "tax_credits", "credits_carried", "cash_before_debt_service"),
    *("principal", "debt_service", "dscr", "loan_balance"),
    *("investment", "loan_drawn", "avoided_loan", "added", "equity_cash"),
    *("unmet_load", "timing", "equity_value", "present_value"),
)
#: A root is looked for up to 2 to this power, times its likely size.
_DOUBLINGS = 40


@dataclass(frozen=True, eq=False)
class FinanceFigures:
    """The owner's returns. `docs/guide/finance.md` defines them, and None stands for one that does not apply."""

    #: business, household, operator or third-party. The last two sell energy, and the others save on the baseline.
    owner: str
    loan: float
    #: The level payment of each year after the grace period.
    loan_payment: float
    #: What the owner pays at the start, after grants and the loan.
    equity: float
    #: The sale price in the statement: the stated one, or else the required tariff.
    price_per_kwh: float | None
    #: The sale price, in today's money and rising with inflation, at which the owner's NPV is zero. For an owner
    #: who does not sell, it is the price that an operator would need.
    required_tariff: float | None
    #: The sale price at which the least debt service cover is `finance.target_dscr`.
    tariff_for_target_dscr: float | None
    #: The grant, in all, at which the owner's NPV is zero at the stated sale price.
    required_grant: float | None
    #: The owner's NPV by the statement. For an owner who does not sell, it needs a baseline.
    npv: float | None
    #: The same if tax losses and credits are refunded at once, as the optimiser assumes, and if they are carried.
    npv_with_refunds: float | None
    npv_with_losses_carried: float | None
    equity_irr: float | None
    min_dscr: float | None
    min_dscr_year: int | None
    #: Under a third party: what the site saves on the baseline, in present value and before tax.
    site_savings: float | None
    #: By year from 0, with the columns `STATEMENT_LINES`. Income is positive.
    statement: pd.DataFrame
    _pro_forma: ProForma = field(repr=False)


def finance_figures(ledger: Ledger, baseline: Callable[[], Baseline | None]) -> FinanceFigures:
    """The figures for a design that is held as it is. The baseline is solved only if the owner's figures need it."""
    instance, finance = ledger.site.instance, ledger.site.instance.finance
    owner, carry = instance.owner, finance.carry_losses_forward
    against = None if owner == "operator" else baseline()
    selling = _selling(ledger)
    pro_forma = (
        selling
        if owner in SELLERS
        else ProForma(instance.project, spending(ledger), against._spending if against else None)
    )
    sells = sum(pro_forma.sold_kwh) > 0

    npv = partial(pro_forma.npv, carry_losses=carry)

    def cover(price: float) -> float:
        return float(np.nanmin(pro_forma.statement(price, carry_losses=carry)["dscr"])) - finance.target_dscr

    required = _root(lambda price: selling.npv(price, carry_losses=carry)) if sum(selling.sold_kwh) > 0 else None
    stated = finance.sale_price_per_kwh
    price = (required if stated is None else stated) or 0.0
    lines = pro_forma.statement(price, carry_losses=carry)
    table = pd.DataFrame(lines).reindex(columns=list(STATEMENT_LINES), fill_value=0.0).rename_axis("year") + 0.0
    loan, has_income = float(table["loan_drawn"].sum()), owner in SELLERS or against is not None
    has_cover = bool(loan) and has_income
    # At the required tariff, the return on equity would only repeat the discount rate.
    has_return = stated is not None if owner in SELLERS else has_income
    extra = None
    if sells and stated is not None:
        extra = _root(lambda grant: npv(price, extra_grant=grant), abs(npv(price)) or 1.0)
    return FinanceFigures(
        owner=owner,
        loan=loan,
        loan_payment=float(-table["debt_service"].min()) + 0.0,
        equity=pro_forma.design.capital_cost - loan,
        price_per_kwh=price if sells else None,
        required_tariff=required,
        tariff_for_target_dscr=_root(cover) if sells and loan else None,
        required_grant=None if extra is None else max(finance.grant + extra, 0.0),
        npv=npv(price) if has_income else None,
        npv_with_refunds=npv(price, carry_losses=False) if has_income else None,
        npv_with_losses_carried=npv(price, carry_losses=True) if has_income and finance.income_tax_rate else None,
        equity_irr=internal_rate_of_return((table.index.to_numpy(float), lines["equity_value"]))
        if has_return
        else None,
        min_dscr=float(table["dscr"].min()) if has_cover else None,
        min_dscr_year=int(np.nanargmin(lines["dscr"].round(9))) if has_cover else None,
        site_savings=_site_savings(ledger, against, pro_forma, price) if against and owner in SELLERS else None,
        statement=table,
        _pro_forma=pro_forma,
    )


def _selling(ledger: Ledger) -> ProForma:
    """A seller does not bear its customers' loss from unmet load, and a third party does not pay the grid."""
    instance, design = ledger.site.instance, spending(ledger)
    own = tuple((name, paid) for name, paid in design.payments if not _is_customers(name, paid, instance.owner))
    if instance.owner == "third-party":
        own += tuple((instance.project.key, paid._replace(amount=-paid.amount)) for paid in _import_carbon(ledger))
    sold_kwh = by_project_year(ledger, _delivered_kwh if instance.owner == "third-party" else _served_kwh)
    return ProForma(instance.project, replace(design, payments=own), sold_kwh=sold_kwh)


def _is_customers(component: str, payment: Payment, owner: str) -> bool:
    return payment.kind == "unmet" or (component == "grid" and owner == "third-party")


def _import_carbon(ledger: Ledger) -> list[Payment]:
    """The part of the carbon price that is paid on imports, which goes with the grid's bill."""
    project = ledger.site.instance.project
    kg = by_project_year(ledger, lambda year: year.total(grid_factors(year.site).get("co2", 0.0) * year.kw["import"]))
    paid = yearly(project, "carbon", project.carbon_price_per_tonne / 1000, project.carbon_escalation_rate, kg)
    return [each for each in paid if each.amount]


def _served_kwh(year: Ledger) -> float:
    return year.total(year.kw["load"] - year.kw["unmet"])


def _delivered_kwh(year: Ledger) -> float:
    """What the site's own plant gives to the load and the grid, net of what its stores take and lose."""
    sent_out_kwh = (1 + year.site.instance.project.distribution_loss_fraction) * _served_kwh(year)
    delivered_kwh = sent_out_kwh + year.total(year.kw["export"] - year.kw["import"])
    return delivered_kwh if delivered_kwh > 1e-9 * sent_out_kwh else 0.0


def _site_savings(ledger: Ledger, baseline: Baseline, pro_forma: ProForma, price_per_kwh: float) -> float:
    project, before = ledger.site.instance.project, baseline._spending
    assert before
    rate = project.discount_rate
    after = [paid for name, paid in spending(ledger).payments if _is_customers(name, paid, "third-party")]
    after += _import_carbon(ledger)
    after += yearly(project, "", price_per_kwh, weights=pro_forma.sold_kwh)
    bought = sum(each.cost / (1 + rate) ** each.year for _, each in before.purchases)
    return bought + present_value((paid for _, paid in before.payments), rate) - present_value(after, rate)


def _root(rising: Callable[[float], float], step: float = 1.0) -> float | None:
    """Where a rising function crosses zero, searching outwards from 0 in steps that double. None if it never does."""
    from scipy.optimize import brentq

    side = -1 if rising(0.0) > 0 else 1
    for doubling in range(_DOUBLINGS):
        end = side * step * 2**doubling
        if side * rising(end) >= 0:
            return float(brentq(rising, 0.0, end, xtol=1e-14 * abs(end), rtol=1e-14))
    return None
