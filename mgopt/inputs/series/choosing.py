"""Choosing the sheet and the columns of a data file that a reference names, or that a bare file name can only mean."""

from __future__ import annotations

import re
from collections.abc import Mapping

from mgopt.inputs.series.column import Column
from mgopt.inputs.series.statements import Statements, split_statements, typable
from mgopt.inputs.series.table import Table
from mgopt.inputs.series.units import is_absolute, unit_in
from mgopt.inputs.tables.values import Refused, looks_numeric, show
from mgopt.instance.names import find, fold, suggest

_IMPORT = re.compile(
    r"import|consum|usage|delivered|afname|(?<!terug)levering|verbruik|verbrauch|bezug|soutirage|consomm|prelev|forbruk"
)
_EXPORT = re.compile(r"export|received|feed.?in|inje[ck]t|teruglever|einspeis|immess|vertid|exced")
#: These mark no export beside a word for use, as in "production hall consumption".
_GENERATION = re.compile(r"generat|surplus|produ|erzeug")
_REACTIVE = re.compile(r"r[eé]a[ck]ti|blind|inducti[ev]|capaciti[ev]|(?<![a-z])([km]va|[km]?va(rh?|h))(?![a-z])")
_BESIDE_A_LOAD = re.compile(r"(?<![a-z])(cost|price|net|temp(erature)?|voltage|power_factor|pf)(?![a-z])")
_EXTREME = re.compile(r"(?<![a-z])(max|min)(imum)?(?![a-z])")
_IDENTIFIER = re.compile(
    r"^meter$|^site$|"
    r"(?<![a-z])(id|no|number|serial|mprn|mpan|nmi|ean|ptid|account|customer|duration|postcode|status|quality)(?![a-z])"
)


def is_export(text: str) -> bool:
    text = fold(text)
    return "import" not in text and bool(
        _EXPORT.search(text) or (_GENERATION.search(text) and not _IMPORT.search(text))
    )


def is_surely_export(text: str) -> bool:
    return is_export(text) and bool(_EXPORT.search(fold(text)))


def is_reactive(text: str) -> bool:
    return bool(_REACTIVE.search(fold(text)))


def is_import(text: str) -> bool:
    return bool(_IMPORT.search(fold(text))) and not _EXPORT.search(fold(text)) and not is_reactive(text)


def listed(names: list[str]) -> str:
    return ", ".join(names[:15]) + f" and {len(names) - 15:,} more" * (len(names) > 15)


def choose_table(tables: Mapping[str, Table], file: str, stated: Statements) -> Table:
    """The sheet that is stated, or else the only one that is not far shorter than the longest."""
    sheets = {typable(name): table for name, table in tables.items()}
    if stated.sheet:
        if (name := find(stated.sheet, sheets)) is None:
            fix = "Take that word out of the brackets." if "" in sheets else suggest(stated.sheet, sheets)
            raise Refused(f"{file} has no sheet of values named {show(stated.sheet)}.", fix)
        return sheets[name]
    longest = max(table.length for table in sheets.values())
    long = [name for name, table in sheets.items() if table.length * 10 > longest] or list(sheets)
    if len(long) > 1:
        fix = f"Name one, as in {stated.adding(f'sheet {long[0]}')}. If they are parts of a year, join them on one."
        raise Refused(f"{file} has {len(long)} sheets of values: {listed(long)}.", fix)
    return sheets[long[0]]


def choose_columns(table: Table, file: str, header: str, stated: Statements, is_load: bool) -> list[str]:
    """The names of the columns to add up."""
    known = [name for name, column in table.columns.items() if not column.is_time]
    if table.readings:
        if header and not find(header, [table.readings]):
            fix = f"Leave out #{header}. To choose some of the rows, state a text that they hold, as in [only E1]."
            raise Refused(f"The layout of {file} has no columns to choose from.", fix)
        return [table.readings]
    if not header:
        return [_only_column(table, known, file, stated, is_load)]
    parts = [header] if _matches(table, known, header) else [part.strip() for part in header.split("+")]
    names = []
    for part in parts:
        if not (found := _matches(table, known, part)):
            if part.isdecimal() and len(part) < 5 and int(part) in table.positions:
                raise Refused(f"Column {part} of {file} holds times.", f"Use one of: {listed(known)}.")
            raise Refused(f"{file} has no column {show(part)}.", suggest(part, known, "Check its header row."))
        if len(found) > 1:
            message = f"{len(found)} columns of {file} are headed {show(part)}: {listed(found)}."
            raise Refused(message, f"Name one, as in {stated.naming(found[0])}.")
        names += found
    if len(set(names)) < len(names):
        raise Refused(f"{show(header)} names one column twice.", "Name each column once.")
    return names


def _matches(table: Table, known: list[str], text: str) -> list[str]:
    """The columns that a text names: in full, by position, without their unit, or by another row of the header."""
    if name := find(text, known):
        return [name]
    if text.isdecimal() and len(text) < 5 and table.positions.get(int(text)) in known:
        return [table.positions[int(text)]]
    bare = [name for name in known if find(text, [split_statements(name)[0]])]
    return bare or [name for name in known if find(text, table.aliases.get(name, ()))]


def _only_column(table: Table, known: list[str], file: str, stated: Statements, is_load: bool) -> str:
    columns = table.columns
    names = [name for name in known if may_be_values(columns[name])]
    names = (
        names or [name for name in known if any(re.match(r"\W?\d", cell or "") for cell in columns[name][:9])] or known
    )
    names = [name for name in names if not is_identifier(columns[name])] or names
    if is_load and len(loads := [name for name in names if not _is_beside_a_load(name, columns[name])]) == 1:
        is_power = unit_in(f"{loads[0]} {columns[loads[0]].unit}") and not any(map(is_export, names))
        names = loads if is_import(loads[0]) or is_power else names
    if len(names) > 1:
        likely = _likely_loads(names, columns) if is_load else names[:1]
        fix = f"Name one, as in {stated.naming(likely[0])}"
        fix += f", or a sum, as in {stated.naming('+'.join(likely[:3]))}." if likely[1:] else "."
        raise Refused(f"{file} has {len(names)} columns of values: {listed(names)}.", fix)
    if fold(names[0]) in ("hour", "hours") and not may_be_values(columns[names[0]]):
        raise Refused(f"{file} only counts the hours.", "Add a column of values beside them.")
    return names[0]


def _likely_loads(names: list[str], columns: Mapping[str, Column]) -> list[str]:
    """The first column that may be a load, and the others in its unit. Those in power or energy come first."""
    names = [name for name in names if not _is_beside_a_load(name, columns[name])] or names
    names = [name for name in names if not _EXTREME.search(fold(name))] or names
    units = {name: unit_in(f"{name} {columns[name].unit}").lower() for name in names}
    first = next((name for name in names if is_absolute(units[name])), names[0])
    return [name for name in names if units[name] == units[first]]


def _is_beside_a_load(name: str, column: Column) -> bool:
    text = f"{name} {column.unit}"
    return (
        is_export(text) or is_reactive(text) or (bool(_BESIDE_A_LOAD.search(fold(name))) and "load" not in fold(name))
    )


def may_be_values(column: Column) -> bool:
    """Whether a column may be a series. Text, such as a meter's name, and a row counter are not."""
    counts = [cell for cell in column[:48] if cell][:24] in ([str(first + n) for n in range(24)] for first in (0, 1))
    counts = counts or (fold(column.header) == "month" and column == [str(n) for n in range(1, 13)])
    return not counts and any(cell and looks_numeric(cell) for cell in set(column))


def is_identifier(column: Column) -> bool:
    """Whether a column of whole numbers names a meter or a state, by its header or by the length of the numbers."""
    cells = set(filter(None, column))
    if unit_in(f"{column.header} {column.unit}") or len(cells) * 20 > len(column) or not all(map(str.isdecimal, cells)):
        return False
    return bool(_IDENTIFIER.search(fold(column.header))) or all(len(cell) >= 10 for cell in cells)
