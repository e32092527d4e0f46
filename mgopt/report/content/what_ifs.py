"""The finite changes of `Result.what_ifs`, in words and as a table. No other part of a report works one out."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from mgopt.explain.steps import UNMET
from mgopt.instance.components import Load
from mgopt.report.content.design import in_currency
from mgopt.report.content.slopes import Slope, slopes
from mgopt.report.formatting import Number, about, exact, money, rounded, share
from mgopt.report.table import Cell, Table
from mgopt.results.result import Result

METHODS = {
    "range": "inside the proven range",
    "resolve": "solved again",
    "resolve_fixed": "solved again, choices held",
    "estimate": "estimate",
}
_PURPOSES = {"step": "one step", "total": "total cost", "bar": "tornado chart", "curve": "cost curve"}
#: A figure is said to be "about" so much where the gaps of its solves could move it by more than this share.
_PRECISE_SHARE = 0.005


@dataclass(frozen=True)
class Quote:
    """One row of `Result.what_ifs`."""

    #: None for all loads together.
    slope: Slope | None
    currency: str
    #: Whether the inputs put no cost on load that goes unmet.
    unmet_is_free: bool
    before: float
    #: NaN where the cell is blanked.
    after: float
    npc_change: float
    method: str
    finding: bool
    purpose: str
    status: str
    margin: float
    lcoe_change: float
    cost_per_tonne_co2: float

    @property
    def address(self) -> str | None:
        return self.slope.address if self.slope else None

    @property
    def confirmed(self) -> bool:
        return self.method != "estimate"

    @property
    def length(self) -> float:
        return abs(self.npc_change) if self.status == "solved" else 0.0

    @property
    def effect(self) -> str:
        """Such as "adds Rs 12,412"."""
        if self.status != "solved":
            return {
                "infeasible": "leaves no design that meets every constraint",
                "unbounded": "lets the site earn without limit, so that there is no least cost",
            }[self.status]
        if self.length <= self.margin > 0:
            return f"changes the cost by less than the solver’s gap of {about(self.margin, self.currency)}"
        if not self.length:
            return "changes nothing"
        precise = self.method in ("range", "resolve") and not self.margin > _PRECISE_SHARE * self.length
        amount = (money if precise else about)(self.length, self.currency)
        return f"{'adds' if self.npc_change > 0 else 'saves'} {amount}"

    def sentence(self, name: str | None = None) -> str:
        """Such as "Raising the obligation from 70% to 71% adds Rs 12,412." `name` replaces the input's own."""
        slope, rises = self.slope, self.after > self.before
        if slope is None:
            return f"A load that is {abs(self.after - 1):.0%} {'higher' if rises else 'lower'} {self.effect}."
        if slope.address == UNMET and (math.isnan(self.after) or not self.after):
            return f"Serving all the load {self.effect}."
        if slope.address == UNMET and not self.before:
            caveat = ", with no cost counted for the lost load" if self.unmet_is_free else ""
            return f"Letting {slope.number(self.after)} of the load go unmet {self.effect}{caveat}."
        if math.isnan(self.after):
            return f"Removing {name or slope.name} altogether {self.effect}."
        before, after = slope.number(self.before), slope.number(self.after)
        if slope.address.endswith("price") and (decimals := max(before.decimals, after.decimals)) > 1:
            before, after = replace(before, decimals=decimals), replace(after, decimals=decimals)
        if slope.address.endswith(".price") and not name:
            return (
                f"{slope.title.removesuffix(' price')} at {slope.with_unit(after)} instead of {before} {self.effect}."
            )
        span = f"from {before} to {slope.with_unit(after)}"
        return f"{'Raising' if rises else 'Lowering'} {name or slope.name} {span} {self.effect}."

    def value_cell(self, value: float) -> Cell:
        if math.isnan(value):
            return "blank"
        return self.slope.number(value) if self.slope else exact(value, percent=True)

    @property
    def change_cell(self) -> Cell:
        return {"infeasible": "no design", "unbounded": "no least cost"}.get(self.status) or rounded(self.npc_change)


def quotes(result: Result) -> list[Quote]:
    by_address = {slope.address: slope for slope in slopes(result, result.sensitivities)}
    currency = result.instance.project.currency
    unmet_is_free = not any(load.unmet_cost_per_kwh for load in result.instance.all(Load))
    return [
        Quote(by_address.get(address), currency, unmet_is_free, *figures)
        for address, *figures in result.what_ifs.itertuples(index=False, name=None)
    ]


def method_note(result: Result, shown: list[Quote]) -> str:
    """How far these figures can be trusted, where the solves leave some doubt. Else empty."""
    parts = []
    if any(quote.method == "resolve_fixed" for quote in shown):
        parts.append(
            "Some were solved with the whole-number choices, such as the hours in which a generator runs, kept as they "
            "are. A new search might find a slightly cheaper answer."
        )
    if shown and result.status == "feasible" and result.gap:
        parts.append(f"The design that they start from is itself proven only to within {share(result.gap)}.")
    return " ".join(parts)


def what_if_table(result: Result) -> Table:
    rows = [
        (
            *(quote.address or "all loads", _PURPOSES[quote.purpose]),
            *(quote.value_cell(quote.before), quote.value_cell(quote.after), quote.slope.unit if quote.slope else ""),
            *(quote.change_cell, METHODS[quote.method], rounded(quote.margin) if quote.margin else Number(None)),
            "yes" if quote.finding else "",
            quote.slope.title if quote.slope else "Load",
        )
        for quote in quotes(result)
    ]
    header = ["Input", "For", "From", "To", "Unit", "Change in NPC", "Method", "Margin", "Main finding", "Meaning"]
    note = (
        "Every change that the report quotes. An estimate is the marginal rate times the step, and can be far out. "
        "The margin is the most by which the solver’s gap could move a figure."
    )
    return Table(in_currency("What-ifs", result), header, rows, note)
