"""The schema of the Finance sheet, and the parameters of depreciation that it shares with plant."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

from mgopt.instance.parameters import ParameterTable, declare

#: The owners whose income is the sale of energy. The others gain by what they save on the baseline.
SELLERS = ("operator", "third-party")
_SCHEDULES = ("none", "straight-line", "declining-balance", "macrs-5", "macrs-7")


def term_years(meaning: str, blank: str, **details: Any) -> Any:
    return declare("integer", meaning, "years", blank=blank, low=1, high=100, group="finance", **details)


def depreciation(of: str, prefix: str = "") -> Any:
    meaning = f"The schedule by which {of} is deducted from taxable income."
    return declare("choice", meaning, default="none", choices=_SCHEDULES, name=f"{prefix}depreciation", group="finance")


def depreciation_years(prefix: str = "") -> Any:
    name = f"{prefix}depreciation_years"
    return term_years("The length of straight-line depreciation.", "needed with straight-line", name=name)


def depreciation_rate(prefix: str = "") -> Any:
    return declare(
        "number",
        "The declining-balance rate: the share of the remaining value that is deducted each year.",
        "fraction/year",
        blank="needed with declining-balance",
        above_low=True,
        name=f"{prefix}depreciation_rate",
        group="finance",
    )


@dataclass(frozen=True, kw_only=True)
class Finance(ParameterTable):
    """Parameters in the group "statement" shape the financial statement, but not the design or its cost."""

    sheet: ClassVar[str] = "Finance"

    owner: str | None = declare(
        "choice",
        "A business or household uses the energy. An operator sells the load served. A third party sells its plant's "
        "output to the site, which still pays the grid.",
        blank="an operator if there is a sale price, connections or no grid; else a business",
        choices=("business", "household", *SELLERS),
        group="statement",
    )
    income_tax_rate: float = declare(
        "number", "The income tax rate, with state and local tax included.", "fraction", 0.0, high=0.9, group="finance"
    )
    carry_losses_forward: bool = declare(
        "flag",
        "Whether the statement holds tax losses and credits until the project has a profit to set them against.",
        default=False,
        group="statement",
    )
    debt_fraction: float = declare(
        "number", "The share of the capital cost, after grants, that is borrowed.", "fraction", 0.0, group="finance"
    )
    loan_rate: float | None = declare(
        "number", "The loan's nominal interest rate.", "fraction/year", blank="needed with a loan", group="finance"
    )
    loan_years: int | None = term_years("The term of the loan, with its grace period.", "needed with a loan")
    loan_grace_years: int = declare(
        "integer", "The first years of the loan, in which only interest is paid.", "years", 0, low=0, group="finance"
    )
    target_dscr: float = declare(
        "number",
        "The debt service cover that the lender asks for. The report gives the sale price that reaches it.",
        "",
        1.0,
        low=1,
        high=10,
        group="statement",
    )
    connections: int | None = declare("integer", "The number of customers.", blank="none", low=1, group="finance")
    grant_per_connection: float = declare(
        "number",
        "The grant for each connection, paid at the start and not taxed.",
        "money",
        0.0,
        low=0,
        group="finance",
    )
    sale_price_per_kwh: float | None = declare(
        "number",
        "The price at which an operator or a third party sells, in today's money. It rises with inflation.",
        "money/kWh",
        blank="the required tariff",
        low=0,
        group="statement",
    )
    depreciation: str = depreciation("the project's fixed_capex and any grid extension, less grants,", "fixed_capex_")
    depreciation_years: int | None = depreciation_years("fixed_capex_")
    depreciation_rate: float | None = depreciation_rate("fixed_capex_")

    @property
    def grant(self) -> float:
        return (self.connections or 0) * self.grant_per_connection
