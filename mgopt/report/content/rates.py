"""The marginal rate of the cost for each input that is not a constraint."""

from __future__ import annotations

import math

from mgopt.instance.scalars import scalars
from mgopt.report.content.design import in_currency
from mgopt.report.content.slopes import DOUBT, Slope, rate_cell, slopes
from mgopt.report.formatting import rounded
from mgopt.report.table import Cell, Table
from mgopt.results.result import Result

_NOTE = (
    "Each rate is the slope of net present cost at today’s value, for each unit that the input rises. It is exact over "
    "the range stated. Beyond that it can change a great deal, so solve again before relying on a large change."
)


def rates(result: Result) -> Table:
    rows = [
        (
            slope.title,
            slope.address,
            slope.setting,
            rate_cell(slope.up if rises else slope.down),
            slope.per,
            remarks,
        )
        for slope, rises, remarks in _inputs(result)
    ]
    header = ["Input", "Address", "Set at", "Marginal rate", "Per", "Remarks"]
    return Table(in_currency("The marginal rate for each input", result), header, rows, _note(result))


def rate_table(result: Result) -> Table:
    """The same for a spreadsheet, with every figure in a cell of its own."""
    header = [
        *("Input", "Meaning", "Set at", "Unit", "Rate above", "Rate below", "Rate of LCOE above", "Per"),
        *("Exact from", "Exact to", "Remarks"),
    ]
    rows: list[tuple[Cell, ...]] = [
        (
            *(slope.address, slope.title, slope.number(slope.value), slope.unit),
            *(rate_cell(slope.up) if rises else "", rate_cell(slope.down), rounded(slope.lcoe), slope.per),
            *(*slope.range_cells, remarks),
        )
        for slope, rises, remarks in _inputs(result)
    ]
    return Table(
        in_currency("The marginal rate of net present cost for each input", result), header, rows, _note(result)
    )


def _note(result: Result) -> str:
    held = " The whole-number choices, such as units and the hours that generators run, are held as they are."
    return _NOTE + held * bool(result.sensitivities["choices_held"].any())


def _inputs(result: Result) -> list[tuple[Slope, bool, str]]:
    """Each input, whether it can rise, and what should be said of its rate."""
    table, highest = result.sensitivities, {one.address: one.parameter.high for one in scalars(result.instance)}
    found = []
    for slope in slopes(result, table[table["kind"] == "input"]):
        rises = slope.value < highest.get(slope.address, math.inf)
        found.append((slope, rises, _remarks(slope, rises)))
    return found


def _remarks(slope: Slope, rises: bool) -> str:
    parts = []
    if slope.jumps:
        parts.append(f"The cost jumps just {'above' if slope.jumps > 0 else 'below'} this value.")
    elif not rises:
        parts.append("It cannot rise, so this is the rate below it.")
    elif slope.kinked and math.isinf(slope.down):
        parts.append("A lower value leaves no solution.")
    elif slope.kinked or math.isnan(slope.up) != math.isnan(slope.down):
        parts.append(f"Below this value the rate is {rate_cell(slope.down)}.")
    if slope.range_words:
        parts.append(f"Exact {slope.range_words}.")
    return " ".join([*parts, *([DOUBT] if slope.doubted else [])])
