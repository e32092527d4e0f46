"""The bars of the tornado chart: how far the cost moves with each input."""

from __future__ import annotations

from dataclasses import dataclass

from mgopt.explain.steps import BAR_SHARE
from mgopt.report.content.design import in_currency
from mgopt.report.content.what_ifs import METHODS, Quote, method_note, quotes
from mgopt.report.table import Cell, Table
from mgopt.results.result import Result

#: These change how costs are added up, so that NPC and the cost of a kWh can move opposite ways.
_YARDSTICKS = ("project.discount_rate", "project.inflation_rate")
#: The chart has so many bars, and more for as long as they reach this share of the longest.
_BARS, _LARGE = 12, 0.15


@dataclass(frozen=True)
class Swing:
    """An input moved down and up. A side is None where the input cannot move that way, or nothing is known."""

    title: str
    source: str
    lower: Quote | None
    higher: Quote | None

    @property
    def sides(self) -> list[Quote]:
        return [side for side in (self.lower, self.higher) if side]

    @property
    def reach(self) -> float:
        return max(side.length for side in self.sides)


def swings(result: Result) -> list[Swing]:
    """Every input that moves the cost, the largest first."""
    sides: dict[str | None, dict[bool, Quote]] = {}
    for quote in quotes(result):
        if quote.purpose == "bar":
            sides.setdefault(quote.address, {})[quote.after > quote.before] = quote
    found = []
    for own in sides.values():
        slope = next(iter(own.values())).slope
        names = (slope.title, slope.address) if slope else ("Load", "all loads, at all times")
        found.append(Swing(*names, own.get(False), own.get(True)))
    return sorted(found, key=lambda swing: -swing.reach)


def leading(found: list[Swing]) -> list[Swing]:
    """The longest bars, and any whose move is confirmed to leave no solution."""
    return [
        swing
        for rank, swing in enumerate(found)
        if rank < _BARS
        or swing.reach >= _LARGE * found[0].reach
        or any(side.confirmed and side.status != "solved" for side in swing.sides)
    ]


def is_cut_short(quote: Quote) -> bool:
    """Whether the move is less than a tenth, because the input is near the end of what is possible."""
    return abs(quote.after - quote.before) < 0.999 * BAR_SHARE * abs(quote.before)


def swing_note(result: Result, found: list[Swing]) -> str:
    shown = leading(found)
    sides = [side for swing in shown for side in swing.sides]
    parts = [f"Each input is moved alone, by {BAR_SHARE:.0%} of its value. Solid bars are confirmed."]
    parts.append(method_note(result, sides))
    if not all(side.confirmed for side in sides):
        parts.append("Pale bars, marked “est.”, are the marginal rate times the step, and can be far out.")
    if any(map(is_cut_short, sides)):
        parts.append("Where a bar names a value, the move stops there, half way to the furthest that is possible.")
    if any(len(swing.sides) == 1 for swing in shown):
        parts.append("A side is empty where the input cannot move that way, or no rate is known.")
    if len(found) > len(shown):
        parts.append("The results workbook has the shorter bars.")
    if result.instance.series or result.instance.rates or result.instance.curves:
        parts.append("Apart from the load, inputs that are not one number (weather, tariff files, curves) have no bar.")
    if any(swing.source in _YARDSTICKS for swing in shown):
        parts.append(
            "Discount and inflation rates change what future money counts for: "
            "a higher discount rate can lower net present cost and yet make each kWh dearer."
        )
    if any(swing.source == "finance.income_tax_rate" for swing in shown):
        parts.append(
            "A higher tax rate lowers the cost after tax, as more is deducted. It taxes sales and savings too."
        )
    return " ".join(filter(None, parts))


def swing_table(result: Result) -> Table:
    def cells(side: Quote | None) -> tuple[Cell, Cell, Cell]:
        return (side.value_cell(side.after), side.change_cell, METHODS[side.method]) if side else ("", "", "")

    rows = [(swing.source, swing.title, *cells(swing.lower), *cells(swing.higher)) for swing in swings(result)]
    header = ["Input", "Meaning", "Lowered to", "Change", "Method", "Raised to", "Change", "Method"]
    note = "An estimate is the marginal rate times the step, and can be far out."
    return Table(in_currency("Change in net present cost", result), header, rows, note)
