"""Laying the tables of a draft out as sheets."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from mgopt.inputs.series.column import Column, is_time_header
from mgopt.inputs.tables.draft import ROW_SHEETS, SINGLE_SHEETS, Draft, Entry, by_name, sheet_titles
from mgopt.inputs.tables.parameter_text import note, options, with_fuel_unit
from mgopt.inputs.tables.values import is_blank
from mgopt.inputs.workbook.labels import labels
from mgopt.inputs.workbook.page import Page
from mgopt.inputs.workbook.sheet import column_letters
from mgopt.instance.components import COMPONENT_SHEETS, Fuel
from mgopt.instance.grid import Row
from mgopt.instance.headings import ESSENTIALS
from mgopt.instance.names import find, label
from mgopt.instance.parameters import Parameter, ParameterTable

_NOTES_WIDTH = 78
_SPARE_ROWS = 12
_PRINTED_ROWS = 48
#: How the addresses of lists end. Their cells are text, or Excel would make a date of 1-5.
_LISTS = (".months", ".operating_years", ".investment_years")
_ROW_NOTES = {
    "Tariff": "Rows may not overlap. Steps in no row take the Grid prices.",
    "Tiers": "Below the first tier, the prices of Grid and Tariff hold. Each tier runs up to the next.",
    "Outages": "Give the hours of an outage that recurs, or the start_date and duration_hours of a single one.",
    "Appliances": "To use this sheet, type appliances in demand_kw on Load, or appliances#shop for one class.",
}
#: The sheets that a workbook has only if they hold data or are asked for.
RARE_SHEETS = ("Line", "Hydro", "Electrolyser", "HydrogenTank", "FuelCell", "HydrogenLoad", "HeatPump", "HeatStore")
#: The sheets that most sites leave alone. They come last, with grey tabs.
OPTIONAL_SHEETS = (
    "Biogas",
    "BatteryPower",
    "Converter",
    "Deferrable",
    "HeatLoad",
    "Boiler",
    "Outages",
    "Appliances",
    "Controller",
    *RARE_SHEETS,
)


def sheet_order() -> list[str]:
    titles = sheet_titles()
    return [*(title for title in titles if title not in OPTIONAL_SHEETS), *filter(titles.__contains__, OPTIONAL_SHEETS)]


def usual_sheets() -> tuple[str, ...]:
    return tuple(title for title in sheet_order() if title not in RARE_SHEETS)


def _width(values: Iterable[Any], least: int = 14) -> int:
    return min(max([least, *(len(value) + 3 for value in values if isinstance(value, str))]), 45)


def _rows_of(kind: type[ParameterTable]) -> dict[str, int]:
    """The row of each parameter, counted from 0, below the header and the headings."""
    names = [name for heading, listed in kind.sections().items() for name in (heading, *(p.name for p in listed))]
    return {name: row for row, name in enumerate(names, 1)}


def _needed(parameter: Parameter, entry: Entry) -> bool:
    return parameter.required or (parameter.attribute == "capex_per_size" and "capex_curve" not in entry.cells)


class Layout:
    """Writes one sheet at a time. Series must be written after the sheets whose lists of values move into it."""

    def __init__(self, draft: Draft, series_notes: Mapping[str, str], sheets: Sequence[str] | None = None) -> None:
        self.draft, self.series_notes = draft, series_notes
        self.series = dict(draft.series)
        self.variants = {
            name: {address: self._typed(cell.value, f"{name} {address}") for address, cell in cells.items()}
            for name, cells in draft.variants.items()
        }
        filled = set(draft.unpack()[0])
        if (
            any(isinstance(cell.value, Column) for _, entry in draft.keyed() for cell in entry.cells.values())
            or self.series
        ):
            filled.add("series")
        rest = (title for title in sheet_order() if title.lower() in filled)
        self.titles = list(dict.fromkeys([*(usual_sheets() if sheets is None else sheets), *rest]))
        self.has_grey_tabs = set(usual_sheets()) <= set(self.titles)

    def write(self, title: str, page: Page) -> None:
        if title in OPTIONAL_SHEETS and self.has_grey_tabs:
            page.sheet.set_tab_color("#B9C4CC")
        if title in COMPONENT_SHEETS:
            kind = COMPONENT_SHEETS[title]
            self._parameters(page, kind, [*self.draft.on_sheet(kind), Entry(kind)])
        elif title.lower() in SINGLE_SHEETS:
            self._parameters(page, SINGLE_SHEETS[title.lower()], [self.draft.singles[title.lower()]])
        elif title.lower() in ROW_SHEETS:
            self._table(page, ROW_SHEETS[title.lower()])
        else:
            own = {"Series": self._series, "Curves": self._curves, "Variants": self._variants}
            own[title](page)

    def _typed(self, value: Any, address: str) -> Any:
        """The value to write in a cell. A list of values moves to the Series sheet, and the cell gets its name."""
        if not isinstance(value, Column):
            return value
        if address.endswith(_LISTS):
            return ("," if address.endswith(".months") else ", ").join(map(label, value))
        while find(address, self.series):
            address += "'"
        self.series[address] = value
        return address

    def _value(self, entry: Entry, name: str) -> Any:
        return self._typed(entry.cells[name].value, f"{entry.key}.{name}") if name in entry.cells else None

    def _offer(self, page: Page, rows: range, columns: range, parameter: Parameter) -> None:
        if options(parameter):
            page.drop_down(rows, columns, options(parameter), strict=True)
        elif parameter.refers_to and parameter.refers_to not in self.titles:
            return
        elif parameter.refers_to in COMPONENT_SHEETS:
            spare = column_letters(3 + len(self.draft.on_sheet(COMPONENT_SHEETS[parameter.refers_to])))
            page.drop_down(rows, columns, f"='{parameter.refers_to}'!$C$1:${spare}$1", strict=False)
        elif parameter.kind == "reference":
            page.drop_down(rows, columns, list(self.draft.curves), strict=False)
        elif parameter.kind == "varying":
            page.drop_down(rows, columns, [n for n in self.draft.series if not is_time_header(n)], strict=False)

    def _parameters(self, page: Page, kind: type[ParameterTable], entries: list[Entry]) -> None:
        single = kind.sheet.lower() in SINGLE_SHEETS
        parameters, columns = by_name(kind), range(2, 2 + len(entries))
        values = [[self._value(entry, name) for name in parameters] for entry in entries]
        widths = [_width([entry.name, *column]) for entry, column in zip(entries, values, strict=True)]
        page.sheet.hide_gridlines(2)
        page.header(
            ["parameter", "unit", *(["value"] if single else [entry.name for entry in entries]), "notes"],
            [_width([*parameters, *kind.sections()], 24), 19, *widths, _NOTES_WIDTH],
            typed=range(0) if single else columns,
            frozen=1,
        )
        if not single:
            page.hint(0, columns[-1], f"Type a name here to add a column to {kind.sheet}.")
        page.sheet.outline_settings(True, False)  # the + is beside the heading, above its rows
        rows, by_parameter = _rows_of(kind), dict(zip(parameters, zip(*values, strict=True), strict=True))
        for heading, listed in kind.sections().items():
            essential = heading == ESSENTIALS
            folded = not essential and all(is_blank(value) for each in listed for value in by_parameter[each.name])
            for column in range(columns.stop):
                page.put(rows[heading], column, None if column else heading, "heading")
            contents = "" if not folded else f"Click + in the margin for: {', '.join(each.name for each in listed)}"
            # The heading is not marked as collapsed, because LibreOffice would then hide the group above it.
            page.wrapped(rows[heading], columns.stop, contents, _NOTES_WIDTH + 4, "contents")
            for parameter in listed:
                row = rows[parameter.name]
                page.put(row, 0, parameter.name, "label")
                self._unit(page, row, parameter.unit)
                for column, entry, value in zip(columns, entries, by_parameter[parameter.name], strict=True):
                    style = (
                        "text" if parameter.kind == "years" else "required" if _needed(parameter, entry) else "input"
                    )
                    page.put(row, column, value, style)
                page.wrapped(
                    row, columns.stop, note(parameter), _NOTES_WIDTH + 4, level=int(not essential), hidden=folded
                )
                self._offer(page, range(row, row + 1), columns, parameter)

    def _unit(self, page: Page, row: int, unit: str) -> None:
        """Where all fuels share a unit, it replaces "fuel unit". A formula keeps that true as Fuel is edited."""
        before, mark, after = with_fuel_unit(unit, "\0").partition("\0")
        if not mark or Fuel.sheet not in self.titles:
            page.put(row, 1, unit, "note")
            return
        fuels = self.draft.on_sheet(Fuel)
        units = {label(fuel.cells["unit"].value) if "unit" in fuel.cells else "" for fuel in fuels}
        at, last = _rows_of(Fuel)["unit"] + 1, column_letters(3 + len(fuels))
        first = f"Fuel!$C${at}"
        shared = f'AND({first}<>"",COUNTIF({first}:${last}${at},{first})=COUNTA(Fuel!$C$1:${last}$1))'
        formula = f'=IF({shared},"{before}"&{first}&"{after}","{unit}")'
        shown = with_fuel_unit(unit, units.pop() if len(units) == 1 else "")
        page.sheet.write_formula(row, 1, formula, page.styles["note"], shown)

    def _table(self, page: Page, kind: type[Row]) -> None:
        entries = [*self.draft.rows[kind.sheet.lower()], *[Entry(kind)] * _SPARE_ROWS]
        parameters = by_name(kind)
        widths = [_width([name, *(self._value(entry, name) for entry in entries)], 10) for name in parameters]
        page.header([*parameters, "notes"], [*widths, _NOTES_WIDTH + 10], frozen=1)
        for column, (name, parameter) in enumerate(parameters.items()):
            style = "text" if name == "months" else "required" if parameter.required else "input"
            for row, entry in enumerate(entries, 1):
                page.put(row, column, self._value(entry, name), style)
            page.hint(0, column, note(parameter))
            self._offer(page, range(1, len(entries) + 1), range(column, column + 1), parameter)
        units = {name: f" ({each.unit})" if each.unit else "" for name, each in by_name(kind).items()}
        notes = [f"{name}{units[name]}: {note(each)}" for name, each in by_name(kind).items()]
        page.aside(len(parameters), [_ROW_NOTES[kind.sheet], "What the columns mean:", *notes])

    def _series_columns(self) -> list[tuple[str, Sequence[Any], str]]:
        """The header, cells and style of each column. Labels come before each run of series of one length."""
        columns: list[tuple[str, Sequence[Any], str]] = []
        lengths: list[int] = []
        timed = any(values.is_time for values in self.series.values())
        for name, values in self.series.items():
            if lengths[-1:] != [len(values)] and not (timed and len(values) > 576) and (found := labels(len(values))):
                columns.append((*found, "when"))
            lengths.append(len(values))
            columns.append((name, values, "input" if len(values) <= 48 else ""))
        for count in (12, 24):
            if found := labels(count):
                columns += [(*found, "when")] * (lengths[-1:] != [count])
                columns += [("", [None] * count, "input")] * (1 if self.series else 3)
                lengths.append(count)
        return columns

    def _series(self, page: Page) -> None:
        columns = self._series_columns()
        names = [name for name, _, _ in columns]
        widths = [_width([name, *cells[:1]], 17 if is_time_header(name) else 11) for name, cells, _ in columns]
        page.header([*names, "notes"], [*widths, _NOTES_WIDTH + 10])
        has_units = any(values.unit for values in self.series.values())
        for column, (name, cells, style) in enumerate(columns):
            page.put(0, column, name, "header" if style == "when" else "name")
            for row, value in enumerate([getattr(cells, "unit", "") or None] * has_units + list(cells), 1):
                page.put(row, column, value, style)
        notes = [
            "Each column is one series: 12 values (by month), 24 (by hour) or a whole year.",
            "48 values are a weekday and then a weekend day. The grey labels are not read.",
            "To add a series, type its name in a spare pale header, or insert a column.",
            "The first value starts at 00:00 on 1 January, in local standard time.",
            "Values take the unit of the parameter that names them.",
            *(f"{name}: {text}" for name, text in self.series_notes.items()),
        ]
        if any(len(values) > _PRINTED_ROWS for values in self.series.values()):
            notes.append(f"Only the first {_PRINTED_ROWS} rows print.")
            page.sheet.print_area(0, 0, _PRINTED_ROWS, len(names))
        page.aside(len(names), notes)

    def _curves(self, page: Page) -> None:
        page.header(["curve", "x", "y", "notes"], [_width(self.draft.curves, 18), 12, 14, _NOTES_WIDTH])
        rows: list[tuple[Any, ...]] = [
            (name, x.value, y.value) for name, points in self.draft.curves.items() for x, y in points
        ]
        for row, cells in enumerate([*rows, *[(None, None, None)] * _SPARE_ROWS], 1):
            for column, value in enumerate(cells):
                page.put(row, column, value, "input")
        notes = [
            "One point in each row, with the curve's name in every row.",
            "A cost curve: x is the size, y the total installed cost.",
            "It runs from (0, 0) through the points, then at the last point's average price.",
            "A power curve: x is the wind speed in m/s, y the output in any unit.",
        ]
        page.aside(3, notes)

    def _variants(self, page: Page) -> None:
        addresses: list[str] = []
        for address in (address for changes in self.variants.values() for address in changes):
            if not find(address, addresses):
                addresses.append(address)
        names = [*self.variants, ""]
        widths = [_width([name, *self.variants.get(name, {}).values()]) for name in names]
        columns = range(1, 1 + len(names))
        page.header(["parameter", *names, "notes"], [_width(addresses, 34), *widths, _NOTES_WIDTH], columns, frozen=1)
        for row, address in enumerate([*addresses, *[""] * _SPARE_ROWS], 1):
            page.put(row, 0, address, "label")
            for column, name in zip(columns, names, strict=True):
                changes = self.variants.get(name, {})
                typed = find(address, changes)
                value = None if typed is None else "default" if is_blank(changes[typed]) else changes[typed]
                page.put(row, column, value, "text" if address.endswith(_LISTS) else "input")
        notes = [
            "Each column is one variant. Each row is an address, such as pv.capex_per_kw,",
            "project.discount_rate, grid.enabled or tariff.peak.import_price.",
            "A blank cell changes nothing. The word default clears the cell that is addressed.",
        ]
        page.aside(columns.stop, notes)
