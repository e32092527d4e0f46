"""The tables of a comparison."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import pandas as pd

from mgopt.report.content.costs import kind_label
from mgopt.report.content.duty import FIGURES
from mgopt.report.content.indicators import ENERGIES, GASES, INDICATORS
from mgopt.report.content.names import title_for
from mgopt.report.content.returns import Returns, basis_notes, cost_basis
from mgopt.report.content.slopes import rate_cell, slope_of
from mgopt.report.content.status import bound, cause
from mgopt.report.formatting import (
    NEGLIGIBLE,
    Number,
    capitalised,
    decimals_for,
    listed,
    money,
    unit_label,
)
from mgopt.report.table import Cell, Table
from mgopt.results.comparison import Case, Comparison, difference
from mgopt.results.outcome import Outcome
from mgopt.results.result import CHANGED

CHANGE = "Change"
_CHANGE_NOTE = "Each change is from the base."
_ENERGY = {"import": "Import", "export": "Export", "curtailed": "Curtailed"} | {
    key: label for key, (label, _) in ENERGIES.items()
}
_BRIEF = ("renewable_fraction", "unmet_fraction", "co2_kg_per_year")


class Signed(Number):
    """A difference, which shows its sign."""

    def __str__(self) -> str:
        text = super().__str__()
        return f"+{text}" if text[0].isdigit() else text

    @property
    def excel_format(self) -> str:
        return f"+{super().excel_format}"


@dataclass(frozen=True)
class _Figure:
    """One quantity in each case, the base first. None where it has no value."""

    label: str
    values: list[float | None]
    percent: bool = False

    @property
    def decimals(self) -> int:
        return 1 if self.percent else decimals_for((value or 0 for value in self.values), digits=4)

    @property
    def is_nothing(self) -> bool:
        return all(abs(value or 0) <= NEGLIGIBLE for value in self.values)

    def amount(self, place: int) -> Number:
        return Number(self.values[place], self.decimals, self.percent)

    def change(self, place: int) -> Number:
        return Signed(difference(self.values[place], self.values[0]), self.decimals, self.percent, hide_zero=True)


def _figure(
    comparison: Comparison, label: str, unit: str, read: Callable[[Outcome], float | None], *, percent: bool = False
) -> _Figure:
    values = [read(case.outcome) if case.outcome.solved else None for case in comparison.cases]
    return _Figure(heading(comparison, label, unit), values, percent)


def heading(comparison: Comparison, label: str, unit: str) -> str:
    unit = unit_label(unit, comparison.currency)
    return f"{label} ({unit})" if unit else label


def _by_variant(title: str, comparison: Comparison, figures: Sequence[_Figure], note: str = _CHANGE_NOTE) -> Table:
    """A row for each design, with each figure beside its change where the base has a design too."""
    against_base = comparison.cases[0].outcome.solved
    header = ["Variant", *(words for figure in figures for words in (figure.label, CHANGE)[: 1 + against_base])]
    rows: list[list[Cell]] = [
        [
            case.name,
            *(cell for each in figures for cell in (each.amount(place), each.change(place))[: 1 + against_base]),
        ]
        for place, case in enumerate(comparison.cases)
        if case.outcome.solved and figures
    ]
    return Table(title, header, rows, note if against_base else "")


def answer(comparison: Comparison) -> str:
    """Which case costs least, and which others have a bound below that cost."""
    costs = {case.name: case.outcome.npc for case in comparison.cases if case.outcome.npc is not None}
    if not costs:
        return "No case has a design."
    least = min(costs.values())
    names = [name for name, npc in costs.items() if npc - least <= NEGLIGIBLE * abs(least)]
    rivals = [
        case.name
        for case in comparison.solved
        if case.name not in names and costs[case.name] - (case.outcome.gap or 0.0) * abs(costs[case.name]) < least
    ]
    doubt = f" The gaps leave open whether {listed(rivals)} could cost less." if rivals else ""
    basis = cost_basis(case.outcome for case in comparison.cases)
    cheapest = f"Least net present cost{basis}: {money(least, comparison.currency)}, for {listed(names)}.{doubt}"
    return " ".join([cheapest, *_returns(comparison).ranking()])


def _returns(comparison: Comparison) -> Returns:
    cases = comparison.cases
    return Returns(
        [case.outcome for case in cases], comparison.currency, lambda places: listed([cases[at].name for at in places])
    )


def returns(comparison: Comparison, *, brief: bool = False) -> list[Table]:
    """The savings and the owner's returns of each design, where there are any."""
    found = _returns(comparison)
    rows: dict[int, list[Cell]] = {place: [comparison.cases[place].name] for place in found.solved}
    tables = [found.savings_table(["Variant"], rows, brief=brief), found.owner_table(["Variant"], rows)]
    return [table for table in tables if table.rows]


def costs(comparison: Comparison) -> Table:
    """Every case, with or without a design."""
    figure = partial(_figure, comparison)
    figures = [
        figure("NPC", "money", lambda outcome: outcome.npc),
        figure("LCOE", "money/kWh", lambda outcome: outcome.lcoe),
        figure("Capital cost", "money", lambda outcome: outcome.indicators["capex"]),
    ]
    solved = _by_variant("", comparison, figures)
    cells = {row[0]: row[1:] for row in solved.rows}
    blank: list[Cell] = [""] * (len(solved.header) - 1)
    rows = [[case.name, case.outcome.status, *cells.get(case.name, blank)] for case in comparison.cases]
    note = f"NPC is the net present cost, and LCOE the levelised cost of the load served. {solved.note}"
    return Table("Cost", ["Variant", "Status", *solved.header[1:]], rows, note.strip())


def sizes(comparison: Comparison) -> Table:
    def size(name: str, outcome: Outcome) -> float:
        return outcome.sizes.get(name, 0.0)

    figures = [_figure(comparison, name, unit, partial(size, name)) for name, unit in comparison.size_units.items()]
    later = [
        _figure(comparison, f"{name}, added later", unit, partial(Outcome.added_later, name=name))
        for name, unit in comparison.size_units.items()
    ]
    extended = listed([case.name for case in comparison.cases if case.outcome.grid_extended])
    title = f"Sizes, with the grid extended in {extended}" if extended else "Sizes"
    return _by_variant(title, comparison, figures + [figure for figure in later if not figure.is_nothing])


def _indicators(comparison: Comparison) -> dict[str, _Figure]:
    """The indicators, leaving out those that are zero in every case."""

    def indicator(key: str, outcome: Outcome) -> float | None:
        return outcome.indicators.get(key)

    def energy(key: str, outcome: Outcome) -> float:
        return outcome.energy_kwh.get(key, 0.0)

    def emitted(gas: str, outcome: Outcome) -> float:
        return outcome.emissions_kg_per_year.get(gas, 0.0)

    def duty(key: tuple[str, str], outcome: Outcome) -> float | None:
        return outcome.duty.get(key)

    figures = {
        key: _figure(comparison, label, unit, partial(indicator, key), percent=key.endswith("_fraction"))
        for key, (label, unit, _) in INDICATORS.items()
    }
    figures |= {key: _figure(comparison, label, "kWh/year", partial(energy, key)) for key, label in _ENERGY.items()}
    figures |= {gas: _figure(comparison, label, "kg/year", partial(emitted, gas)) for gas, label in GASES.items()}
    for name, key in dict.fromkeys(key for case in comparison.cases for key in case.outcome.duty):
        label, unit = FIGURES[key]
        figures[f"{name}.{key}"] = _figure(comparison, f"{name}: {label.lower()}", unit, partial(duty, (name, key)))
    return {key: figure for key, figure in figures.items() if not figure.is_nothing}


def brief_indicators(comparison: Comparison) -> Table:
    return _by_variant("Indicators", comparison, [f for key, f in _indicators(comparison).items() if key in _BRIEF])


def indicators(comparison: Comparison) -> list[Table]:
    """Three figures to a table, so that each fits a page with its changes."""
    figures = list(_indicators(comparison).values())
    groups = [figures[first : first + 3] for first in range(0, len(figures), 3)]
    points = f"{_CHANGE_NOTE} That of a share is in percentage points."
    return [
        _by_variant(
            ", ".join(figure.label.split(" (")[0] for figure in group), comparison, group, "" if number else points
        )
        for number, group in enumerate(groups)
    ]


def by_kind(comparison: Comparison) -> pd.DataFrame:
    """Present value by variant and kind, without the kinds that never occur."""
    solved = comparison.solved
    frame = pd.DataFrame([case.outcome.costs for case in solved], [case.name for case in solved]).fillna(0.0)
    return frame.loc[:, (frame.abs() > NEGLIGIBLE).any()]


def kinds(comparison: Comparison) -> Table:
    frame = by_kind(comparison)
    decimals = decimals_for(frame.to_numpy().ravel(), digits=4)
    rows: list[list[Cell]] = [
        [str(name), *(Number(float(amount), decimals, hide_zero=True) for amount in amounts)]
        for name, amounts in frame.iterrows()
    ]
    title, note = heading(comparison, "Present value by kind", "money"), "Income is negative. Each row sums to the NPC."
    return Table(title, ["Variant", *map(kind_label, frame.columns)], rows, note)


def limits(comparison: Comparison) -> Table:
    rows = [
        [
            "" if number else case.name,
            title_for(str(address)),
            *_priced(str(address), row, case.outcome, comparison.currency),
        ]
        for case in comparison.solved
        for number, (address, row) in enumerate(case.outcome.limits.iterrows())
    ]
    note = (
        "Shadow prices are marginal rates of net present cost, for a small change in that constraint alone. "
        "A whole point or unit can cost far more, or save far less. A point is one percentage point."
    )
    header = ["Variant", "Constraint", "Set at", "Per", "Shadow price of tightening", "Shadow price of loosening"]
    return Table("Constraints that bind", header, rows, note)


def _priced(address: str, row: pd.Series, outcome: Outcome, currency: str) -> list[Cell]:
    """A constraint's setting, the unit of its shadow prices, and those on each side."""
    slope = slope_of(address, row, currency, outcome.energy_kwh["load"])
    tighter, looser = (rate_cell(slope.rate(side * slope.ahead) * slope.ahead) for side in (1, -1))
    is_tightest = slope.ahead < 0 and not slope.value
    return [slope.setting, slope.per, "" if is_tightest else tighter, "" if address in outcome.loosest else looser]


def changes(comparison: Comparison) -> Table:
    rows = [
        ["" if number else case.name, title_for(address), *values, address]
        for case in comparison.cases
        for number, (address, *values) in enumerate(case.changes)
    ]
    return Table("What each variant changes", ["Variant", "Input", "In the base", "In the variant", "Address"], rows)


def reasons(comparison: Comparison) -> list[tuple[str, list[str]]]:
    """Why cases have no design: a heading and its lines. Cases with the same reason share them."""
    names: dict[tuple[str, str], list[str]] = {}
    for case in comparison.cases:
        if not case.outcome.solved:
            names.setdefault((case.outcome.status, case.outcome.reason), []).append(case.name)
    return [(f"{listed(them)}: {status}", reason.splitlines()) for (status, reason), them in names.items()]


def notes(comparison: Comparison) -> list[str]:
    """Each note once, with the cases that it is about unless that is all of them."""
    names: dict[str, list[str]] = {}
    for case in comparison.solved:
        for note in _notes(case, is_base=case is comparison.cases[0]):
            names.setdefault(note, []).append(case.name)
    own = [
        note if len(them) == len(comparison.solved) > 1 else f"{listed(them)}: {note}" for note, them in names.items()
    ]
    found = _returns(comparison)
    return [*own, *basis_notes(found.outcomes), *found.notes()]


def _notes(case: Case, *, is_base: bool) -> Iterator[str]:
    if not is_base and not case.changes:
        yield "It changes no input of this site, so it is the same as the base."
    if case.outcome.status == "feasible":
        why = capitalised(cause(case.outcome.ended_by))
        yield f"{why}. Another design may be cheaper, by {bound(case.outcome.gap)}."
    if case.outcome.operating_years > 1:
        yield "Sizes, energy and indicators are those of year 1. NPC and LCOE cover every year."
    if case.outcome.energy_kwh.get("heat_load"):
        yield "The cost of heat is in NPC and LCOE, but heat is not in the load served."
    # What a variant changes has a table of its own.
    yield from (note for note in dict.fromkeys(case.outcome.notes) if is_base or not note.startswith(CHANGED))
