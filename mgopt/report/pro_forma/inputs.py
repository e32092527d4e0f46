"""The input cells of the pro forma. Each is made when a formula first needs it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from mgopt.economics.discounting import Payment
from mgopt.economics.statement import Spending
from mgopt.instance.components import Fuel, Sized
from mgopt.instance.components.generation import Fuelled
from mgopt.instance.instance import Instance
from mgopt.instance.parameters import ParameterTable
from mgopt.report.content.costs import kind_label
from mgopt.report.pro_forma.rows import Content, Single

#: The groups of inputs, in the order in which they are shown.
_TOPICS = ("rates", "sales", "tax", "loan")


class Side(NamedTuple):
    """The design, or the baseline whose spending it avoids."""

    instance: Instance
    spending: Spending
    is_baseline: bool = False
    #: False for the site with no project, which has neither the project's fixed capital cost nor its grants.
    has_fixed_capital: bool = True

    def named(self, label: str) -> str:
        return f"Baseline: {label}" if self.is_baseline else label


class LoanTerms(NamedTuple):
    fraction: Single
    rate: Single
    years: Single
    grace_years: Single


def _between(low: float, high: float, *, percent: bool = True) -> Callable[[], dict[str, Any]]:
    message = f"Give a value from {low:.0%} to {high:.0%}." if percent else f"Give a value of at least {low:g}."
    rule = {"validate": "decimal", "criteria": "between", "minimum": low, "maximum": high, "error_message": message}
    return lambda: rule


def _whole(low: str, high: str, message: str) -> dict[str, Any]:
    return {"validate": "integer", "criteria": "between", "minimum": low, "maximum": high, "error_message": message}


_FRACTION, _RISE, _AMOUNT = _between(0, 1), _between(-0.5, 1), _between(0, 1e15, percent=False)


class Inputs:
    """The baseline shares an input with the design, unless it is a variant that gives it another value."""

    def __init__(self, design: Side) -> None:
        self._made: dict[str, dict[tuple[str, Any], Single]] = {topic: {} for topic in _TOPICS}
        self._design = design
        project, finance = design.instance.project, design.instance.finance
        note = "Nominal. It is the return that the owner asks on equity."
        self.discount_rate = self._add("rates", design, "Discount rate", project.discount_rate, _RISE, note)
        note = "It raises the price of plant, and every amount that has no rate of its own."
        self.inflation = self._add("rates", design, "Inflation", project.inflation_rate, _RISE, note)
        self.tax_rate = self.carry_losses = None
        if design.instance.owner != "household" or finance.carry_losses_forward:
            self.tax_rate = self._add("tax", design, "Income tax rate", finance.income_tax_rate, _between(0, 0.9))
            self.carry_losses = self._add(
                "tax",
                design,
                "Carry losses forward",
                "yes" if finance.carry_losses_forward else "no",
                lambda: {"validate": "list", "source": ["yes", "no"], "error_message": "Type yes or no."},
                "If yes, tax losses and credits wait for the project's own profits. If no, they are used at once.",
            )

    @property
    def rows(self) -> list[Single]:
        return [row for topic in self._made.values() for row in topic.values()]

    def sale_price(self, price_per_kwh: float) -> Single:
        note = "In today's money, rising with inflation."
        if self._design.instance.finance.sale_price_per_kwh is None:
            note += " It is the report's required price, and stays until you change it."
        return self._add("sales", self._design, "Sale price per kWh", price_per_kwh, _AMOUNT, note, "price")

    def grant(self, side: Side) -> tuple[Single, Single]:
        """The number of connections, which is held, and the grant for each."""
        finance, note = side.spending.finance, "Paid at the start. It lowers the loan and the depreciable basis."
        return (
            self._add("sales", side, "Connections", finance.connections, None, shown_as="count"),
            self._add("sales", side, "Grant per connection", finance.grant_per_connection, _AMOUNT, note, "ratio"),
        )

    def tax_credit(self, side: Side, plant: Sized) -> Single:
        note = "A share of the price after subsidy and rebate. It comes a year after the purchase."
        return self._add("tax", side, f"Tax credit ({plant.name})", plant.tax_credit_fraction, _FRACTION, note)

    def basis_reduction(self, side: Side, plant: Sized) -> Single:
        label, note = f"Basis reduction ({plant.name})", "The share of the credit that comes off the depreciable basis."
        return self._add("tax", side, label, plant.tax_credit_basis_reduction_fraction, _FRACTION, note)

    def loan(self, side: Side) -> LoanTerms:
        finance, last = side.spending.finance, side.instance.project.lifetime_years
        missing = "The input has no loan. Set this before you borrow."

        def term_rule() -> dict[str, Any]:
            message = f"Give whole years: more than the grace period, and at most the project's {last}."
            return _whole(f"={terms.grace_years.cell.text}+1", f"={last}", message)

        def grace_rule() -> dict[str, Any]:
            return _whole("=0", f"={terms.years.cell.text}-1", "Give whole years, and fewer than the loan's.")

        borrowed = "The share of the capital cost at the start, after grants, that is borrowed."
        rate_note = missing if finance.loan_rate is None else "Nominal."
        term_note = missing if finance.loan_years is None else "With the grace period."
        grace_note = "The first years, in which only interest is paid."
        terms = LoanTerms(
            self._add("loan", side, "Debt fraction", finance.debt_fraction, _FRACTION, borrowed),
            self._add("loan", side, "Loan rate", finance.loan_rate or 0.0, _FRACTION, rate_note),
            self._add("loan", side, "Loan years", finance.loan_years or last, term_rule, term_note, "count"),
            self._add("loan", side, "Grace years", finance.loan_grace_years, grace_rule, grace_note, "count"),
        )
        return terms

    def escalation(self, side: Side, component: str, paid: Payment) -> Single | None:
        """The rate at which a payment rises. None if it stays the same."""
        subject, stated = _escalation_source(side.instance, component, paid.kind)
        if not subject or stated != paid.escalation_rate:
            if not paid.escalation_rate:
                return self.inflation if paid.escalation_rate is None else None
            subject = f"{kind_label(paid.kind)} ({component})"
        note = "It follows inflation until you type a rate over it." if paid.escalation_rate is None else "Nominal."
        return self._add("rates", side, f"Escalation: {subject}", paid.escalation_rate, _RISE, note)

    def _add(
        self,
        topic: str,
        side: Side,
        label: str,
        value: float | str | None,
        allowed: Callable[[], dict[str, Any]] | None,
        note: str = "",
        shown_as: str = "rate",
    ) -> Single:
        """A value of None follows inflation."""

        def content() -> Content:
            return self.inflation.cell if value is None else value

        made = self._made[topic]
        shown = side.named(label) if any(label == other for other, _ in made) else label
        return made.setdefault((label, value), Single(shown, content, note, allowed, shown_as=shown_as))


def component_named(instance: Instance, name: str) -> ParameterTable | None:
    return next((part for part in instance.components if part.name == name), None)


def _escalation_source(instance: Instance, component: str, kind: str) -> tuple[str, float | None]:
    """What the escalation rate of a kind of payment is the rate of, and its value. No words if it has none."""
    plant = component_named(instance, component)
    if instance.grid and component == instance.grid.key:
        return "grid prices", instance.grid.escalation_rate
    if kind == "fuel" and isinstance(plant, Fuelled):
        return f"fuel ({plant.fuel})", instance.named(Fuel, plant.fuel).escalation_rate
    if kind in ("om", "insurance"):
        return "O&M and insurance", instance.project.om_escalation_rate
    return ("carbon price", instance.project.carbon_escalation_rate) if kind == "carbon" else ("", None)
