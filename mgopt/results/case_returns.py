"""The savings and the owner's returns of one case of a comparison or a sweep, as plain data."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from mgopt.accounting.accounts import bill_table
from mgopt.accounting.indicators import levelised_served_kwh
from mgopt.instance.finance import SELLERS
from mgopt.model.ledger import Ledger
from mgopt.results.baseline_figures import Baseline
from mgopt.results.finance import finance_figures

_BASELINE_COLUMNS = (
    *("savings", "payback_years", "discounted_payback_years", "irr", "bill_per_year"),
    *("baseline_npc", "baseline_bill_per_year", "baseline_gap"),
)
_OWNER_COLUMNS = ("required_tariff", "owner_npv", "equity_irr", "min_dscr")


@dataclass(frozen=True)
class CaseReturns:
    """The figures are those of `Result.baseline` and `Result.finance`. None stands for one that does not apply."""

    #: The baseline's label. Where there is no baseline, it is empty and `baseline_reason` says why.
    baseline: str = ""
    baseline_reason: str = ""
    savings: float | None = None
    payback_years: float | None = None
    discounted_payback_years: float | None = None
    irr: float | None = None
    #: The grid's bill in the first year, in today's money and before tax.
    bill_per_year: float | None = None
    baseline_npc: float | None = None
    baseline_bill_per_year: float | None = None
    baseline_gap: float | None = None
    extra_served_fraction: float = 0.0
    #: The load served in a year, levelised over the project's life.
    served_kwh: float = 0.0
    #: Empty where the case has no finance inputs.
    owner: str = ""
    income_tax_rate: float = 0.0
    sale_price_per_kwh: float | None = None
    required_tariff: float | None = None
    owner_npv: float | None = None
    equity_irr: float | None = None
    min_dscr: float | None = None

    @property
    def sells(self) -> bool:
        return self.owner in SELLERS


def case_returns(design: Ledger, baseline: Baseline | str) -> CaseReturns:
    """`baseline` is the design against its baseline, or the reason why there is none."""
    instance = design.site.instance
    found = CaseReturns(bill_per_year=_yearly_bill(bill_table(design)), served_kwh=levelised_served_kwh(design))
    if isinstance(baseline, str):
        found = replace(found, baseline_reason=baseline)
    else:
        found = replace(
            found,
            baseline=baseline.label,
            savings=baseline.savings,
            payback_years=baseline.payback_years,
            discounted_payback_years=baseline.discounted_payback_years,
            irr=baseline.irr,
            baseline_npc=baseline.npc,
            baseline_bill_per_year=_yearly_bill(baseline.bills),
            baseline_gap=baseline.gap,
            extra_served_fraction=baseline.extra_served_fraction,
        )
    if not instance.has_finance:
        return found
    figures = finance_figures(design, lambda: None if isinstance(baseline, str) else baseline)
    return replace(
        found,
        owner=figures.owner,
        income_tax_rate=instance.finance.income_tax_rate,
        sale_price_per_kwh=instance.finance.sale_price_per_kwh,
        required_tariff=figures.required_tariff,
        owner_npv=figures.npv,
        equity_irr=figures.equity_irr,
        min_dscr=figures.min_dscr,
    )


def _yearly_bill(bills: pd.DataFrame) -> float | None:
    return 12 * float(bills["total"].mean()) if len(bills) else None


def with_returns(table: pd.DataFrame, returns: Sequence[CaseReturns]) -> pd.DataFrame:
    """Adds the returns to a table that has a row for each case. The owner's are added only if some case has them."""
    numbers = (*_BASELINE_COLUMNS, *(_OWNER_COLUMNS if any(each.owner for each in returns) else ()))
    return table.assign(
        **{name: pd.Series([getattr(each, name) for each in returns], table.index, float) for name in numbers},
        baseline=[each.baseline for each in returns],
        baseline_reason=[each.baseline_reason for each in returns],
    )
