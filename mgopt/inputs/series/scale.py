"""Scales that a file leaves in doubt: a meter's multiplier, the size of a plant, and whether a price is per MWh."""

from __future__ import annotations

import re

import numpy as np

from mgopt.inputs.series.column import Column
from mgopt.inputs.series.number_parsing import Fault
from mgopt.inputs.series.statements import Statements
from mgopt.inputs.series.table import Table
from mgopt.inputs.series.timeline import Notes
from mgopt.inputs.series.units import is_absolute
from mgopt.inputs.tables.values import Refused, number

#: An inverter's draw at night is below this share of the plant's size.
_STANDBY = 0.02
#: Assumed: by currency, a price above that of any usual kWh and below that of a usual MWh. "" is no currency.
_HIGHEST_PRICES = {
    **dict.fromkeys(("USD", "EUR", "GBP", "CHF", "CAD", "AUD", "NZD", "SGD", "$", "€", "£"), 3),
    **dict.fromkeys(("DKK", "NOK", "SEK", "PLN", "RON", "BRL", "CNY", "MYR", "ILS", "AED", "SAR", ""), 15),
    **dict.fromkeys(("CZK", "ZAR", "MXN", "TRY", "THB", "PHP", "INR"), 80),
    **dict.fromkeys(("JPY", "KES", "HUF", "PKR", "BDT"), 500),
}
_MULTIPLIER = re.compile(
    r"(?i)(?<![a-z])(multiplier|multiplying[ _]factor|mf|meter[ _]constant|[cpv]t[ _]?ratio|wandlerfaktor)(?![a-z])"
)
_RATIO = re.compile(r"[^\w(]*(?:\([^()]{0,20}\)\W*)?(\d[\d.,]*)(?: ?[/:] ?(\d+))?")
#: A power of ten beside a unit, as in "kWh x 1000", "(0.1 kWh)" and "'000 kWh".
_SCALED_UNIT = re.compile(
    r"(?i)wh?[)\]]? ?[(\[]?[x\u00d7*] ?(10+|0\.0*1)(?![\d.])"
    r"|(?:(?<![a-z])[x\u00d7] ?|[(\[](?=[\d.]+ ?[km]?wh))(10+|0\.0*1) ?[km]?w"
    r"|(?:'000s?|thousands?(?: of)?) [km]?w"
)


def check_multiplier(table: Table, column: Column, stated: Statements, notes: Notes) -> None:
    """Refuse a unit with a factor, and warn of a meter's multiplier. Neither says whether the values include it."""
    if stated.multiplier:
        return
    if scaled := _SCALED_UNIT.search(header := f"{column.header} {column.unit}".strip()[:200]):
        unit = stated.unit or re.findall(r"(?i)[kmg]?wh?(?![a-z])|$", header)[0] or "kWh"
        words = f"{unit}, times {scaled[1] or scaled[2] or 1000}"
        fix = f"State the unit, and what to multiply the values by, as in {stated.reference} [{words}]."
        raise Refused(f"The header {header!r} has a factor in its unit.", fix)
    facts = [f"{name} {each[0]}" for name, each in table.columns.items() if each and each is not column]
    for fact in (*table.titles, *facts):
        if (named := _MULTIPLIER.search(fact)) and (factor := _ratio(fact[named.end() :])) not in (0, 1):
            notes.repairs.append(
                f"The file gives a meter multiplier of {factor:g}, and the values are taken to include it. "
                f"If they do not, type {stated.adding(f'times {factor:.10g}')}. If they do, state times 1."
            )
            return


def _ratio(text: str) -> float:
    """The number that a text starts with, such as 40 or 200/5, or else 0."""
    try:
        found = _RATIO.match(text)
        return number(found[1].rstrip(".,")) / int(found[2] or 1) if found else 0
    except (Refused, ZeroDivisionError):
        return 0


def per_kw(
    values: np.ndarray, unit: str, header_kw: float | None, in_file: bool, stated: Statements, notes: Notes
) -> np.ndarray:
    """A plant's output for each kW of its size, which is stated in the brackets or else in the file's header."""
    if unit and not is_absolute(unit):
        if stated.plant_kw:
            raise Fault(f"The values are in {unit}, which is already per kW.", "Take the size out of the brackets.")
    elif size_kw := stated.plant_kw or header_kw:
        source = "" if stated.plant_kw else ", as the file's header says"
        notes.understood.append(f"They are divided by the plant's size, {size_kw:g} kW{source}.")
        values = values / size_kw
    elif unit and in_file:
        fix = f"State the plant's size, as in {stated.adding('of 1 kW')}."
        notes.repairs.append(f"The values are in {unit}, and are taken as the output of a 1 kW plant. {fix}")
    if in_file and (standby := (values < 0) & (values > -_STANDBY)).any():
        notes.understood.append(f"{standby.sum():,} values just below 0, an inverter's own use, are taken as 0.")
        values = np.where(standby, 0, values)
    return values


def check_price(values: np.ndarray, header: str, currency: str, stated: Statements, notes: Notes) -> None:
    """Warn of prices with no unit that are too high to be per kWh. Refuse them if their header names the currency."""
    named = [code for code in re.findall(r"(?<![A-Z])[A-Z]{3}(?![A-Za-z])|[€£]", header) if code in _HIGHEST_PRICES]
    money, known = named[0] if named else currency.upper(), values[~np.isnan(values)]
    if not known.size or (usual := np.median(np.abs(known))) <= _HIGHEST_PRICES.get(money, np.inf):
        return
    money = money or "money"
    message = f"The prices have no unit, and a typical one is {usual:.4g}, which looks like {money} per MWh."
    fix = f"Type {stated.adding(f'{money}/MWh')}, or else state ct/kWh or {money}/kWh."
    if named:
        raise Fault(message, fix)
    notes.repairs.append(f"{message} They are taken as per kWh. {fix}")
