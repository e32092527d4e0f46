"""Choosing one channel's rows where a file holds several, such as import and export, and finding its unit."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

from mgopt.inputs.series import facts
from mgopt.inputs.series.choosing import is_export, is_import, is_reactive, is_surely_export, listed, may_be_values
from mgopt.inputs.series.column import Column
from mgopt.inputs.series.number_parsing import is_gap
from mgopt.inputs.series.scale import check_multiplier
from mgopt.inputs.series.statements import Statements, typable
from mgopt.inputs.series.table import Table
from mgopt.inputs.series.timeline import Notes
from mgopt.inputs.series.units import is_unit, unit_in
from mgopt.inputs.tables.values import Refused, looks_numeric, show
from mgopt.instance.names import fold

_MOST_LABELS = 1000
_UNIT_AT_END = re.compile(r"(?i)(?:^(?=..)|[(\[])([kmg]?wh?)[)\]]?$")


@dataclass
class Channel:
    """The values of one series, which are the sum of `parts`, and what their file says about them."""

    parts: list[Column]
    unit: str = ""
    plant_kw: float | None = None
    notes: Notes = field(default_factory=Notes)


def choose_rows(table: Table, columns: list[Column], stated: Statements, is_load: bool) -> Channel:
    """The rows that `only` states. A load takes the import channel if the file marks one; other doubts are refused."""
    picker = _Picker(table, columns, stated)
    summed: list[Sequence[int]] = []
    for text in stated.only:
        if picker.holding(text) or "+" not in text:
            picker.rows = picker.stated_rows(text)
        else:
            summed = [picker.stated_rows(part.strip()) for part in text.split("+")]
            picker.rows = sorted(set().union(*summed))
    groups: list[Sequence[int]] = []
    summed = [sorted({*rows} & {*picker.rows}) for rows in summed]
    for rows in summed or [picker.rows]:
        picker.rows = rows
        if is_load and not summed:
            picker.prefer_import()
        picker.refuse_several()
        groups.append(picker.rows)
    units = {_unit(table, picker.labels, column, rows, stated) for column in columns for rows in groups}
    if len({unit.lower() for unit in units}) > 1 and not stated.unit:
        message = f"The parts of the sum are in different units: {', '.join(sorted(unit or 'none' for unit in units))}."
        raise Refused(message, f"Add only what has one unit or, if they all do, state it: {stated.adding('kWh')}.")
    if is_load and "#" not in stated.reference and not table.readings:
        picker.note_columns()
    if is_load:
        check_multiplier(table, columns[0], stated, picker.notes)
    return Channel(_parts(columns, groups, table.length), min(units), facts.plant_kw(table.titles), picker.notes)


class _Picker:
    """Narrows `rows` by the labels, which are the columns with few distinct cells."""

    def __init__(self, table: Table, columns: list[Column], stated: Statements) -> None:
        self.table, self.columns, self.stated, self.notes = table, columns, stated, Notes()
        self.rows: Sequence[int] = range(table.length)
        self.times = max(columns, key=len).times
        others = {n: c for n, c in table.columns.items() if not c.is_time and all(c is not each for each in columns)}
        self.labels = {name: column for name, column in others.items() if _is_label(column)}

    def texts(self, column: Column) -> list[str]:
        return [text for text in dict.fromkeys(map(column.cell, self.rows)) if text]

    def where(self, column: Column, texts: Collection[str]) -> list[int]:
        wanted = set(texts)
        return [row for row in self.rows if column.cell(row) in wanted]

    def holding(self, text: str) -> dict[str, list[str]]:
        """By label, the cells that are `text`, or failing that have it among their words. `name=text` names a label."""
        name, _, value = text.partition("=")
        named = {key: column for key, column in self.labels.items() if value and fold(typable(key)) == fold(name)}
        wanted = fold(value if named else text)
        cells = {key: self.texts(column) for key, column in (named or self.labels).items()}
        word = re.compile(rf"(?<![^\W_]){re.escape(wanted)}(?![^\W_])")
        for matches in (wanted.__eq__, word.search):
            found = {key: [cell for cell in texts if matches(fold(typable(cell)))] for key, texts in cells.items()}
            if any(found.values()):
                return {key: texts for key, texts in found.items() if texts}
        return {}

    def stated_rows(self, text: str) -> list[int]:
        if not (found := self.holding(text)):
            known = [typable(text) for column in self.labels.values() for text in self.texts(column)[:8]]
            fix = f"The rows hold: {listed(known)}." if known else "Take that word out of the brackets."
            raise Refused(f"No row holds {show(text)}.", fix)
        choices = [self.where(self.labels[name], texts) for name, texts in found.items()]
        if any(rows != choices[0] for rows in choices):
            fix = f"Name the column too, as in [only {typable(next(iter(found)))}={text}]."
            raise Refused(f"{show(text)} is in several columns: {listed(list(found))}.", fix)
        self.notes.understood.append(f"The rows with {listed(next(iter(found.values())))} are used.")
        return choices[0]

    def separating(self) -> list[str]:
        """The labels that tell apart rows with the same time, best first. Repeats at a clock change are too few."""
        if not self.times or not self.labels:
            return []
        times = list(map(self.times.cell, self.rows))
        enough = len(set(times)) + max(len(times) // 100, 2)
        if len(times) < enough:
            return []
        counts = {
            name: len(set(zip(times, map(column.cell, self.rows), strict=True))) for name, column in self.labels.items()
        }
        names = [name for name, count in counts.items() if count >= enough]
        return sorted(names, key=lambda name: (may_be_values(self.labels[name]), -counts[name]))

    def prefer_import(self) -> None:
        separating = self.separating()
        for name, column in self.labels.items():
            texts = self.texts(column)
            imports = list(filter(is_import, texts))
            exports = list(filter(is_export if imports else is_surely_export, texts))
            if texts and exports == texts and not self.stated.only:
                self.notes.repairs.append(f"Every row is marked {listed(texts)}, but is taken as a load.")
            others = [text for text in texts if text not in exports and not is_reactive(text)]
            # Any further channel, such as a controlled load, may be part of the load, so the user must choose.
            kept = [text for text in others if not imports or fold(text) != "net"]
            if not kept or len(kept) == len(texts) or not (name in separating or (imports and exports)):
                continue
            self._note_exports([self.columns[0].cell(row) for row in self.where(column, exports)])
            self.rows = self.where(column, kept)
            self.notes.understood.append(f"The rows with {listed(kept)} are used.")

    def note_columns(self) -> None:
        others = [c for c in self.table.columns.values() if not c.is_time and c is not self.columns[0]]
        if others := [column for column in others if may_be_values(column)]:
            self.notes.understood.append(f"The column {self.columns[0].header} is used.")
            self._note_exports([cell for column in others if is_export(column.header) for cell in set(column)])

    def _note_exports(self, cells: list[Any]) -> None:
        if any(re.match(r"[-0.,]*[1-9]", cell) for cell in set(cells) if cell):
            self.notes.repairs.append(
                "The file also shows exports or generation. If these values are imports, they leave out the load "
                "that the site's own plant meets."
            )

    def refuse_several(self) -> None:
        names = self.separating()
        if not names and len(self.texts(self.labels.get("block", Column((), "")))) > 1:
            names = ["block"]
        if names:
            texts = [typable(text) for text in self.texts(self.labels[names[0]])]
            own = f"{typable(names[0])}=" * (len(self.holding(texts[0])) > 1)
            fix = f"Choose one, as in {self.stated.adding(f'only {own}{texts[0]}')}"
            fix += f", or a sum, as in [only {own}{texts[0]}+{own}{texts[1]}]." if len(texts) > 1 else "."
            raise Refused(f"The rows are of several channels, by {names[0]}: {listed(texts)}.", fix)


def _is_label(column: Column) -> bool:
    """Whether a column holds a few texts or whole numbers. One with a unit holds readings, however few they are."""
    cells = {cell for cell in set(column) if not is_gap(cell)}
    if not 0 < len(cells) <= _MOST_LABELS:
        return False
    numbers = [cell for cell in cells if looks_numeric(cell.lstrip("$€£"))]
    return len(numbers) * 2 < len(cells) or (all(map(str.isdecimal, numbers)) and not unit_in(column.header))


def _parts(columns: list[Column], groups: list[Sequence[int]], length: int) -> list[Column]:
    """Each column's cells in each group of rows, side by side at the same times."""
    times = max(columns, key=len).times
    if len(groups) == 1 and len(groups[0]) == length:
        return columns
    rows = groups[0]
    if len(groups) > 1:
        if times is None:
            raise Refused("Rows can be added up only by their times.", "Add a column of dates and times.")
        keyed = [_by_time(times, group) for group in groups]
        every = {key: row for each in reversed(keyed) for key, row in each.items()}
        keys = sorted(every, key=every.__getitem__)
        rows, groups = [every[key] for key in keys], [[each.get(key, length) for key in keys] for each in keyed]
    parts, taken = [column.taken(group) for column in columns for group in groups], times and times.taken(rows)
    for part in parts:
        part.times = taken or None
    return parts


def _by_time(times: Column, rows: Sequence[int]) -> dict[tuple[Any, int], int]:
    """Each row by its time and by how often that time has come, since the hour of a clock change comes twice."""
    seen: Counter[Any] = Counter()
    keyed = {}
    for row in rows:
        seen[time := times.cell(row)] += 1
        keyed[time, seen[time]] = row
    return keyed


def _unit(table: Table, labels: dict[str, Column], column: Column, rows: Sequence[int], stated: Statements) -> str:
    """The unit from the header's row of units, a column of units, the column's name, or else the titles and labels."""
    if own := unit_in(column.unit):
        return own
    texts = {name: {text for text in map(label.cell, rows) if not is_gap(text)} for name, label in labels.items()}
    if blocks := {unit_in(text) for text in texts.get("block", ())}:
        return min(blocks)
    in_header = unit_in(column.header)
    if in_header and len({unit_in(each.header).lower() for each in table.columns.values()} - {""}) > 1:
        return in_header
    order = list(table.columns)
    at = [each is column for each in table.columns.values()].index(True)
    # A column of units follows its values, where there are several.
    for name in [name for name in order[at:] + order[:at] if name in texts]:
        units = {text.lower(): text for text in sorted(texts[name]) if is_unit(text)}
        is_named = fold(labels[name].header) in facts.UNIT_HEADERS
        if units and (is_named or (not in_header and all(len(t) > 1 and is_unit(t) for t in texts[name]))):
            if len(units) > 1:
                fix = f"Choose the rows of one, as in {stated.adding(f'only {min(units.values())}')}."
                raise Refused(f"The rows are in several units: {', '.join(sorted(units.values()))}.", fix)
            return str(min(units.values()))
    implied = facts.implied_units(table.titles)
    implied |= {unit_in(f"({text})") for text in table.aliases.get(order[at], ()) if is_unit(text)}
    for cells in texts.values():
        found = [_UNIT_AT_END.search(text) for text in cells]
        implied |= {match[1] for match in found if match and all(found)}
    return in_header or facts.stated_unit(table.titles, column.header) or (implied.pop() if len(implied) == 1 else "")
