"""From the sheets of a workbook to raw tables, with the cell of every value."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from mgopt.inputs import size_limits
from mgopt.inputs.findings import Findings
from mgopt.inputs.series.column import Rows
from mgopt.inputs.series.headers import cut, header_row
from mgopt.inputs.series.statements import split_statements
from mgopt.inputs.tables.draft import (
    ADDED_SHEETS,
    ROW_SHEETS,
    SINGLE_SHEETS,
    Key,
    by_name,
    names_appliances,
    sheet_titles,
)
from mgopt.inputs.tables.validation import NAME_CELL
from mgopt.inputs.tables.values import BadCell, show
from mgopt.inputs.workbook.labels import without_labels
from mgopt.inputs.workbook.sheet import NOTE_COLUMNS, Sheet, column_letters
from mgopt.instance.appliances import ApplianceRow
from mgopt.instance.grid import TariffRow
from mgopt.instance.names import closest, find, fold, label, suggest

#: What planners also call these sheets.
_OTHER_NAMES = {
    "PV": ("solar", "photovoltaic", "photovoltaics", "panels"),
    "Wind": ("turbine", "turbines"),
    "Generator": ("diesel", "genset", "gensets", "dg", "engine"),
    "Battery": ("storage", "batteries", "bess"),
    "Grid": ("utility", "mains"),
    "Tariff": ("rates", "tou"),
    "Outages": ("outage", "blackouts"),
    "Constraints": ("limits", "policy"),
}


def _is_called(title: str, name: str) -> bool:
    return not {fold(title), *_OTHER_NAMES.get(title, ())}.isdisjoint(fold(name).split("_"))


def _parameter_names(rows: Rows) -> set[str]:
    """The text in the columns that have the header `parameter`."""
    texts = {(at, fold(value)) for cells in rows.values() for at, value in cells.items() if isinstance(value, str)}
    return {text for at, text in texts if (at, "parameter") in texts}


def _lists_appliances(rows: Rows, loads: Rows) -> bool:
    """Whether a sheet called Appliances is input, and not a planner's own survey, which may well look like one.

    It needs the header customer_class. If it has columns of its own too, a load must name it.
    """
    headers = ({fold(value) for value in cells.values()} for cells in rows.values())
    header = next((names for names in headers if ApplianceRow.named_by in names), None)
    named = any(names_appliances(value) for cells in list(loads.values())[1:] for value in cells.values())
    return header is not None and (named or header <= {*by_name(ApplianceRow), *NOTE_COLUMNS})


def _words(table: Any) -> Iterator[str]:
    if isinstance(table, str):
        yield from (fold(table), fold(split_statements(table.strip())[0]))
    elif isinstance(table, Mapping):
        for value in table.values():
            yield from _words(value)


class WorkbookReader:
    """Reads a whole workbook into `tables` and `places`. `broken` names the sheets whose layout has a fault."""

    def __init__(self, data: bytes, findings: Findings) -> None:
        from mgopt.inputs.workbook.xlsx import Book  # openpyxl is slow to import

        self.findings = findings
        self.tables: dict[str, Any] = {}
        self.places: dict[Key, str] = {}
        self.broken: set[str] = set()
        book = Book(data)
        readers = {"Curves": self._curves, "Series": self._series}
        readers |= {kind.sheet: self._rows for kind in ROW_SHEETS.values()}
        titles = self._titles(book.sheet_names, book.read_if_small)
        self.places |= {(title.lower(),): f"sheet {name}" for title, name in titles.items()}
        # Series is read last, because the names that other sheets use help to find its header row.
        for title, name in sorted(titles.items(), key=lambda item: item[0] == "Series"):
            sheet = Sheet(name, *book.read(name), findings)
            if title == "Series":
                sheet.rows = without_labels(sheet.rows)
            else:
                size_limits.TABLE_ROWS.check(len(sheet.rows), f"Sheet {name}")
            if sheet.rows and not readers.get(title, self._parameters)(sheet, title.lower()):
                self.broken.add(title)
        if "Grid" in titles and not self.tables.get("grid") and self._tariff_has_prices():
            self.tables["grid"] = {"enabled": True}

    def _tariff_has_prices(self) -> bool:
        """Prices on the Tariff sheet describe a grid in full, so the Grid sheet may then be left blank."""
        prices = {name for name, parameter in by_name(TariffRow).items() if parameter.group == "cost"}
        return any(fold(name) in prices for row in self.tables.get("tariff", ()) for name in row)

    def _titles(self, names: list[str], cells_of: Callable[[str], Rows]) -> dict[str, str]:
        """Maps each title of the format to its sheet's name, and reports other sheets that seem meant as input."""
        found: dict[str, str] = {}
        for name in names:
            title = find(name, sheet_titles())
            if title == "Appliances":
                loads = next((cells_of(each) for each in names if fold(each) == "load"), {})
                lack = "" if _lists_appliances(cells_of(name), loads) else "its columns are not those"
            elif title in ADDED_SHEETS and _parameter_names(cells_of(name)).isdisjoint(by_name(ADDED_SHEETS[title])):
                lack = "it has none of the parameters"
            else:
                lack = ""
            if lack:
                message = f"This sheet is not read, because {lack} of {title}."
                fix = f"If it is meant as input, lay it out as `mgopt new` does {title}. If not, rename it."
                self.findings.warn(f"sheet {name}", message, fix)
            elif title and found.setdefault(title, name) != name:
                message = f"It repeats the sheet {show(found[title])}."
                self.findings.error(f"sheet {name}", message, "Rename or remove one of them.")
        absent = [title for title in sheet_titles() if title not in found]
        for name in (each for each in names if not find(each, sheet_titles())):
            named_within = next((title for title in absent if _is_called(title, name)), None)
            near = closest(name, absent, 0.7) or named_within or closest(name, found, 0.8)
            if near:
                message, fix = "This sheet is not read.", f"Did you mean {near}?"
                if near in ("Project", "Load") and near in absent:
                    self.findings.error(f"sheet {name}", f"{message} There is no {near} sheet.", fix)
                    self.broken.add(near)
                else:
                    self.findings.warn(f"sheet {name}", message, fix)
            elif any(text.startswith("capex_") for text in _parameter_names(cells_of(name))):
                message = "This sheet is not read, because no technology has its name."
                fix = "Move its components to a sheet such as Battery, or import its technology in Python first."
                self.findings.warn(f"sheet {name}", message, fix)
        if "Project" in absent and "Project" not in self.broken:
            fix = "Add one, or start from the workbook that `mgopt new` writes."
            self.findings.error("workbook", f"There is no Project sheet among: {', '.join(names)}.", fix)
            self.broken.add("Project")
        return found

    def _parameters(self, sheet: Sheet, title: str) -> bool:
        """A sheet with parameters down its first column: settings, components or variants."""
        if (first := sheet.find_header("parameter")) is None:
            return False
        names = {column: name for column, name in sheet.headers().items() if column != first}
        size_limits.COMPONENTS.check(len(names), f"Sheet {sheet.name}")
        single = title in SINGLE_SHEETS
        whole = not sheet.refuse_strays(
            "Put it under the header value." if single else f"Type a name in row {sheet.header}, or head it notes."
        )
        if single:
            whole &= self._keep_value_column(sheet, names)
        sheet.unmerge(names)
        keys: dict[int, Key] = {column: (title,) if single else (title, name) for column, name in names.items()}
        tables: dict[int, dict[str, Any]] = {column: {} for column in names}
        self.places |= {key: sheet.column(column) for column, key in keys.items()}
        for row, name in self._named_rows(sheet, first, names):
            for column, key in keys.items():
                self.places[*key, name] = sheet.cell(row, column)
                if column in sheet.rows[row]:
                    tables[column][name] = sheet.rows[row][column]
                    self.places[*key, name, NAME_CELL] = sheet.cell(row, first)
        self.tables[title] = next(iter(tables.values()), {}) if single else {names[c]: tables[c] for c in names}
        return whole

    def _keep_value_column(self, sheet: Sheet, names: dict[int, str]) -> bool:
        """Drop every column except `value`. Returns False if the sheet's input is all in other columns."""
        whole = True
        for column, name in list(names.items()):
            if fold(name) != "value":
                del names[column]
                if any(column in cells for _, cells in sheet.body()):
                    message = f"{show(name)} is not a column of this sheet."
                    fix = "Head the one column of input value, and any remarks notes."
                    self.findings.error(sheet.cell(sheet.header, column), message, fix)
                    whole = False
        return whole or bool(names)

    def _named_rows(self, sheet: Sheet, first: int, columns: Mapping[int, str]) -> Iterator[tuple[int, str]]:
        seen: dict[str, int] = {}
        for row, cells in sheet.body():
            filled = sorted(cells.keys() & columns.keys())
            name = cells.get(first)
            if name is None:
                for column in filled[:1]:
                    message = f"{show(cells[column])} is in a row with no parameter."
                    self.findings.error(sheet.cell(row, column), message, "Name the parameter, or clear the cell.")
            elif isinstance(name, BadCell):
                if filled:
                    self.findings.error(sheet.cell(row, first), name.message, name.fix)
            elif (earlier := seen.setdefault(fold(name), row)) == row:
                yield row, label(name)
            elif filled:
                message = f"{show(name)} repeats row {earlier}."
                self.findings.error(sheet.cell(row, first), message, "Keep one row for each parameter.")

    def _rows(self, sheet: Sheet, title: str) -> bool:
        if sheet.find_header(ROW_SHEETS[title].named_by) is None:
            return False
        names = sheet.headers()
        sheet.unmerge(names)
        rows = self.tables[title] = []
        for row, cells in sheet.body():
            if values := {name: cells[column] for column, name in names.items() if column in cells}:
                key = (title, len(rows))
                rows.append(values)
                self.places[key] = f"sheet {sheet.name}, row {row}"
                for column, name in names.items():
                    self.places[*key, name] = sheet.cell(row, column)
                    self.places[*key, name, NAME_CELL] = sheet.cell(sheet.header, column)
        return not sheet.refuse_strays("Head the column, or clear the cell.")

    def _curves(self, sheet: Sheet, title: str) -> bool:
        if sheet.find_header("curve") is None:
            return False
        columns, wanted = {fold(name): column for column, name in sheet.headers().items()}, ("curve", "x", "y")
        for name in columns.keys() - wanted:
            place = sheet.cell(sheet.header, columns[name])
            self.findings.error(place, f"{show(name)} is not a column of Curves.", suggest(name, [*wanted, "notes"]))
        if missing := [name for name in wanted if name not in columns]:
            if columns.keys() <= set(wanted):
                self.findings.error(f"sheet {sheet.name}", f"There is no column {missing[0]}.", "Give curve, x and y.")
            return False
        sheet.unmerge(columns.values())
        curves: dict[str, list[list[Any]]] = self.tables.setdefault(title, {})
        for row, cells in sheet.body():
            typed, *point = (cells.get(columns[name]) for name in wanted)
            if typed is None or isinstance(typed, BadCell):
                if point != [None, None]:
                    place = sheet.cell(row, columns["curve"])
                    self.findings.error(place, "The point names no curve.", "Type the curve's name in every row.")
                continue
            name = find(typed, curves) or label(typed)
            points = curves.setdefault(name, [])
            self.places |= {(title, name, len(points), n): sheet.cell(row, columns[a]) for n, a in enumerate("xy")}
            points.append(point)
        return not sheet.refuse_strays("Head the column notes, or clear the cell.")

    def _series(self, sheet: Sheet, title: str) -> bool:
        header = header_row(sheet.rows, set(_words(self.tables)))
        if header is None:
            place = sheet.cell(min(sheet.rows), min(sheet.rows[min(sheet.rows)]))
            self.findings.error(place, "The series have no names.", "Insert a row above them, and name each.")
            return False
        sheet.header = header
        names = sheet.headers()
        prefixes = {column: f"sheet {sheet.name}, cell {column_letters(column)}" for column in names}
        self.tables[title] = {names[column]: values for column, values in cut(sheet.rows, header, prefixes).items()}
        return not sheet.refuse_strays(f"Type the series' name in row {header}, or head the column notes.")
