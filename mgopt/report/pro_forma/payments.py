"""The workings for all but the purchases: amounts in today's money, and the formulas that raise them to their year."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from mgopt.economics.discounting import Payment
from mgopt.economics.financing import UNTAXED_KINDS
from mgopt.economics.statement import statement_line, statement_year
from mgopt.instance.settings import Project
from mgopt.report.content.costs import kind_label
from mgopt.report.formatting import NEGLIGIBLE
from mgopt.report.pro_forma.formulas import ONE, ZERO, Term, added, sum_, sumproduct
from mgopt.report.pro_forma.inputs import Inputs, Side, component_named
from mgopt.report.pro_forma.rows import Section, Single, Yearly, down, year_cell


class Part(NamedTuple):
    """One of the amounts that add up to a line of the statement. Income is positive."""

    line: str
    label: str
    amount: Callable[[int], Term]


class _Early(NamedTuple):
    """The interest that an amount earns from its date to the end of its year."""

    is_taxed: bool
    interest: Callable[[int], Term]


def held(label: str, by_year: dict[int, float], shown_as: str = "money", *, summed: bool = True) -> Yearly:
    """A row of constants."""
    return Yearly(label, lambda year: by_year.get(year, 0.0), summed, shown_as=shown_as)


class Payments:
    def __init__(self, project: Project, inputs: Inputs) -> None:
        self._project, self._inputs = project, inputs
        self._at_start = project.cash_flow_timing == "start"
        self._indices: dict[Single, Yearly] = {}
        self._yearly: list[Yearly] = []
        self._dated: list[Yearly] = []
        self._early: list[_Early] = []
        #: Yearly amounts that are paid at the start of their year, by whether they are taxed.
        self._in_advance: dict[bool, list[Callable[[int], Term]]] = {True: [], False: []}
        self.parts: list[Part] = []

    @property
    def any_early(self) -> bool:
        return bool(self._early or any(self._in_advance.values()))

    def sections(self) -> Iterator[Section]:
        when = "start" if self._at_start else "end"
        note = f"Today is 1. Each year's running costs and sales fall at its {when}."
        yield Section("price indices", list(self._indices.values()), note)
        yield Section("yearly amounts in today's money", self._yearly, "Income is positive.")
        note = "Income is positive. A date is in years from the start, and is the year's end where none is given."
        yield Section("dated amounts in today's money", self._dated, note)

    def index(self, rate: Single) -> Yearly:
        def level(year: int) -> Term | None:
            return (ONE + rate.cell) ** (year_cell(year) - 1 if self._at_start else year_cell(year)) if year else None

        label = (
            rate.label.replace("Escalation:", "Index:") if rate is not self._inputs.inflation else "Index: inflation"
        )
        return self._indices.setdefault(rate, Yearly(label, level, False, shown_as="factor"))

    def add_sales(self, sold_kwh: Yearly, price: Single) -> None:
        index = self.index(self._inputs.inflation)
        self._add_yearly_part(Part("sales", "Sales", lambda year: sold_kwh[year] * price.cell * index[year]), "sales")

    def add(self, side: Side) -> None:
        groups: dict[tuple[str, str, Single | None, bool], list[tuple[str, Payment]]] = defaultdict(list)
        for name, paid in side.spending.payments:
            rate = self._inputs.escalation(side, name, paid)
            groups[_label(side, name, paid.kind), paid.kind, rate, paid.accrues_from is None].append((name, paid))
        for (label, kind, rate, is_dated), payments in groups.items():
            (self._add_dated if is_dated else self._add_yearly)(side, side.named(label), kind, rate, payments)

    def timing(self, year: int, after_tax: Term) -> Term:
        """What payments before the year's end add when they are carried to that end at the discount rate."""

        def interest(is_taxed: bool) -> Term:
            in_advance = added(amount(year) for amount in self._in_advance[is_taxed]) if year else ZERO
            dated = added(each.interest(year) for each in self._early if each.is_taxed == is_taxed)
            return self._inputs.discount_rate.cell * in_advance + dated

        return (interest(True) if after_tax is ONE else after_tax * interest(True)) + interest(False)

    def _today(self, side: Side, paid: Payment) -> float:
        rate = self._project.inflation_rate if paid.escalation_rate is None else paid.escalation_rate
        return float((paid.amount if side.is_baseline else -paid.amount) / (1 + rate) ** paid.year)

    def _add_yearly_part(self, part: Part, kind: str) -> None:
        self.parts.append(part)
        if self._at_start:
            self._in_advance[kind not in UNTAXED_KINDS].append(part.amount)

    def _add_yearly(
        self, side: Side, label: str, kind: str, rate: Single | None, payments: Sequence[tuple[str, Payment]]
    ) -> None:
        amounts: dict[int, float] = defaultdict(float)
        for _, paid in payments:
            amounts[statement_year(paid)] += self._today(side, paid)
        if max(map(abs, amounts.values())) < NEGLIGIBLE:
            return
        row, index = held(label, amounts), self.index(rate) if rate else None
        self._yearly.append(row)
        line = statement_line(kind, of_baseline=side.is_baseline)
        self._add_yearly_part(Part(line, label, lambda year: row[year] * index[year] if index else row[year]), kind)

    def _add_dated(
        self, side: Side, label: str, kind: str, rate: Single | None, payments: Sequence[tuple[str, Payment]]
    ) -> None:
        """A component has a row of amounts and one of dates, and more of each if it is replaced twice in a year."""
        by_date: dict[tuple[str, int], dict[float, float]] = defaultdict(lambda: defaultdict(float))
        for name, paid in payments:
            by_date[name, statement_year(paid)][paid.year] += self._today(side, paid)
        amounts: dict[str, dict[int, float]] = defaultdict(dict)
        dates: dict[str, dict[int, float]] = defaultdict(dict)
        for (name, year), in_year in by_date.items():
            for count, (date, amount) in enumerate(sorted(in_year.items()), 1):
                if abs(amount) >= NEGLIGIBLE:
                    row_label = f"{label} ({name})" + f", no. {count} in the year" * (count > 1)
                    amounts[row_label][year], dates[row_label][year] = amount, date
        if not amounts:
            return
        rows = [held(name, by_year) for name, by_year in amounts.items()]
        is_early = any(date != year for by_year in dates.values() for year, date in by_year.items())
        date_rows = [held(f"{name}: date", by_year, "factor", summed=False) for name, by_year in dates.items()]
        self._dated += rows + date_rows * is_early

        def on_dates(year: int) -> Term:
            return down(rows, year) * (ONE + rate.cell) ** down(date_rows, year) if rate else down(rows, year)

        def summed(cells: Term) -> Term:
            return sumproduct(cells) if rows[1:] else cells

        def amount_in(year: int) -> Term:
            if is_early:
                return summed(on_dates(year))
            today = sum_(down(rows, year)) if rows[1:] else rows[0][year]
            return today * (ONE + rate.cell) ** year_cell(year) if rate else today

        def interest(year: int) -> Term:
            growth = (ONE + self._inputs.discount_rate.cell) ** (year_cell(year) - down(date_rows, year))
            return summed(on_dates(year) * (growth - 1))

        self.parts.append(Part(statement_line(kind, of_baseline=side.is_baseline), label, amount_in))
        self._early += [_Early(kind not in UNTAXED_KINDS, interest)] * is_early


def _label(side: Side, component: str, kind: str) -> str:
    grid, fuel = side.instance.grid, getattr(component_named(side.instance, component), "fuel", "")
    if grid and component == grid.key:
        return f"Grid {kind.replace('_', ' ')}"
    return f"Fuel ({fuel})" if kind == "fuel" and fuel else kind_label(kind)
