"""The savings and the owner's returns of several cases, for the reports of a comparison and of a sweep."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from mgopt.report.content.finance import basis_of
from mgopt.report.formatting import NEGLIGIBLE, Number, decimals_for, exact, listed, money, rounded, share, unit_label
from mgopt.report.table import Cell, Table
from mgopt.results.case_returns import CaseReturns
from mgopt.results.outcome import Outcome
from mgopt.solver.control import PROVEN_GAP

#: Loads that differ by less than this share are called the same.
_SAME_LOAD = 5e-4
_MOST_REASONS = 5


def cost_basis(outcomes: Iterable[Outcome]) -> str:
    """Such as " after tax and financing", to follow the name of a cost. It is empty where neither affects any case."""
    return f" {basis_of(kind for outcome in outcomes for kind in outcome.costs)}".rstrip()


def basis_notes(outcomes: Sequence[Outcome]) -> list[str]:
    basis = cost_basis(outcomes)
    return [f"NPC and LCOE are the owner's costs{basis}. They leave out any sales to customers."] if basis else []


@dataclass(frozen=True)
class Returns:
    """The returns of a study's cases. `name` puts the cases at some positions into words."""

    outcomes: Sequence[Outcome]
    currency: str
    name: Callable[[Sequence[int]], str]

    @property
    def solved(self) -> dict[int, CaseReturns]:
        return {place: outcome.returns for place, outcome in enumerate(self.outcomes) if outcome.solved}

    @property
    def baselines_differ(self) -> bool:
        found = [each for each in self.solved.values() if each.baseline]
        return len({each.baseline for each in found}) > 1 or _differ([each.baseline_npc for each in found], PROVEN_GAP)

    def savings_table(self, header: Sequence[str], rows: dict[int, list[Cell]], *, brief: bool = False) -> Table:
        """`rows` has the cells that name each case to show, by its position."""
        columns: dict[str, Sequence[Cell]] = {
            self._heading("Savings", "money"): self._amounts(lambda each: _unless_rounding(each.savings, each)),
            "Payback (years)": [Number(each.returns.payback_years, 1) for each in self.outcomes],
            "IRR": [share(each.returns.irr) for each in self.outcomes],
            self._heading("Grid bill", "money/year"): self._amounts(lambda each: each.bill_per_year),
        }
        if not brief:
            columns |= {
                self._heading("Baseline bill", "money/year"): self._amounts(lambda each: each.baseline_bill_per_year),
                self._heading("Baseline NPC", "money"): self._amounts(lambda each: each.baseline_npc),
                "Baseline": [each.returns.baseline for each in self.outcomes],
            }
        basis = cost_basis(self.outcomes)
        note = f"Savings are the baseline's NPC less the case's{basis}. The bill is the first year's, in today's money."
        note += " Payback and IRR leave out the loan." * ("financing" in basis)
        note += " The bill is before tax." * ("tax" in basis)
        return _table("Against the baseline", header, rows, columns, note)

    def owner_table(self, header: Sequence[str], rows: dict[int, list[Cell]]) -> Table:
        columns: dict[str, Sequence[Cell]] = {
            self._heading(f"Required {self.price_name}", "money/kWh"): self._amounts(_tariff),
            self._heading("Owner's NPV", "money"): self._amounts(lambda each: _unless_rounding(_npv(each), each)),
            "Equity IRR": [share(each.returns.equity_irr) for each in self.outcomes],
            "Least DSCR": [Number(each.returns.min_dscr, 2) for each in self.outcomes],
        }
        note = "DSCR is the debt service cover ratio: a year's cash over its loan payment."
        if any(each.sells for each in self.solved.values()):
            note += f" The required {self.price_name} makes the owner's NPV zero. NPV and IRR are at the stated price."
        return _table("The owner's returns", header, rows, columns, note)

    @property
    def price_name(self) -> str:
        owners = {each.owner for each in self.solved.values() if each.sells}
        return "PPA price" if owners == {"third-party"} else "tariff"

    def ranking(self) -> Iterator[str]:
        """Where the least cost may not be what is best for the owner, this says why, and what is."""
        found = list(self.solved.values())
        if len(found) < 2 or not any(each.owner for each in found):
            return
        sells = any(each.sells for each in found)
        differences = ["the tax rate"] * (len({each.income_tax_rate for each in found}) > 1)
        differences += ["the load served"] * _differ([each.served_kwh for each in found], _SAME_LOAD)
        if differences:
            why = "Costs are deductible, so a higher tax rate lowers them. " * ("the tax rate" in differences)
            why += "The cost leaves out sales, and the tax on them." * sells
            yield f"The cases differ in {listed(differences)}, so the cheapest need not be the best. {why}".strip()
        if tariff := self._best(_tariff, min):
            price = f"{rounded(tariff[0])} {unit_label('money/kWh', self.currency)}"
            yield f"The lowest required {self.price_name} is {price}, for {tariff[1]}."
        if npv := self._best(_npv, max):
            yield f"The owner's highest NPV is {money(npv[0], self.currency)}, for {npv[1]}."

    def notes(self) -> Iterator[str]:
        solved = self.solved
        found = {place: each for place, each in solved.items() if each.baseline}
        if self.baselines_differ:
            costs = [each.baseline_npc or 0.0 for each in found.values()]
            labels = "; ".join(dict.fromkeys(each.baseline for each in found.values()))
            yield (
                f"The baselines differ ({labels}), and cost from {money(min(costs), self.currency)} to "
                f"{money(max(costs), self.currency)}. Each case's savings are against its own, so greater savings "
                "need not mean a lower cost."
            )
        elif found:
            first = next(iter(found.values()))
            cost = money(first.baseline_npc, self.currency)
            yield f"Savings are against one baseline ({first.baseline}), whose NPC is {cost}."
        gaps = {place: each.baseline_gap for place, each in found.items()}
        if unproven := [place for place, gap in gaps.items() if gap is None or gap > PROVEN_GAP]:
            widest = exact(max(gap or 0.0 for gap in gaps.values()), percent=True, digits=2)
            amount = "" if None in gaps.values() else f", by up to {widest} of its cost"
            yield f"The baseline is not proven optimal for {self._some(unproven)}, so savings may be smaller{amount}."
        if unlike := [place for place, each in found.items() if abs(each.extra_served_fraction) >= _SAME_LOAD]:
            most = share(max(abs(found[place].extra_served_fraction) for place in unlike))
            yield f"For {self._some(unlike)}, the design and its baseline serve loads that differ by up to {most}."
        if any(each.sells and each.sale_price_per_kwh is None and each.min_dscr for each in solved.values()):
            yield f"Where no sale price is stated, the DSCR is at the case's own required {self.price_name}."
        reasons: dict[str, list[int]] = {}
        for place in solved.keys() - found.keys():
            reasons.setdefault(solved[place].baseline_reason, []).append(place)
        for reason, places in list(reasons.items())[:_MOST_REASONS]:
            yield f"There are no savings, payback or IRR for {self._some(sorted(places))}. {reason}"

    def _some(self, places: Sequence[int]) -> str:
        return "the cases here" if len(places) == len(self.solved) > 1 else self.name(places)

    def _best(
        self, read: Callable[[CaseReturns], float | None], pick: Callable[[Iterable[float]], float]
    ) -> tuple[float, str] | None:
        values = {place: value for place, each in self.solved.items() if (value := read(each)) is not None}
        if not values:
            return None
        best = pick(values.values())
        return best, self._some([place for place, value in values.items() if not _differ([value, best], PROVEN_GAP)])

    def _amounts(self, read: Callable[[CaseReturns], float | None]) -> list[Number]:
        values = [read(each.returns) for each in self.outcomes]
        decimals = decimals_for((value or 0.0 for value in values), digits=4)
        return [Number(value, decimals) for value in values]

    def _heading(self, words: str, unit: str) -> str:
        return f"{words} ({shown})" if (shown := unit_label(unit, self.currency)) else words


def _tariff(returns: CaseReturns) -> float | None:
    return returns.required_tariff if returns.sells else None


def _npv(returns: CaseReturns) -> float | None:
    """A seller who states no price sells at the required one, where the NPV is zero by definition."""
    return None if returns.sells and returns.sale_price_per_kwh is None else returns.owner_npv


def _unless_rounding(amount: float | None, returns: CaseReturns) -> float | None:
    return 0.0 if amount and abs(amount) <= NEGLIGIBLE * abs(returns.baseline_npc or 1.0) else amount


def _differ(values: Sequence[float | None], tolerance: float) -> bool:
    known = [value for value in values if value is not None]
    return bool(known) and max(known) - min(known) > tolerance * max(map(abs, known))


def _table(
    title: str, header: Sequence[str], rows: dict[int, list[Cell]], columns: dict[str, Sequence[Cell]], note: str
) -> Table:
    """Leaves out each column that is blank in every case. With only the names left, the table has no rows."""
    filled = {
        heading: cells
        for heading, cells in columns.items()
        if any(cell.value is not None if isinstance(cell, Number) else cell for cell in cells)
    }
    lines = [[*names, *(cells[place] for cells in filled.values())] for place, names in rows.items() if filled]
    return Table(title, [*header, *filled], lines, note)
