"""Finding the table among a file's lines: its header below any facts, and its rows between any repeated headers.

The rows of values are found first, from the kinds of cell that most lines hold. The header is then looked for above
them, so that it may be in any language, and on any number of rows.
"""

from __future__ import annotations

import re
from array import array
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice, pairwise

from mgopt.inputs import size_limits
from mgopt.inputs.series.column import Column, Line, is_time_header
from mgopt.inputs.series.day_rows import by_interval
from mgopt.inputs.series.facts import apply_to_times
from mgopt.inputs.series.headers import is_units
from mgopt.inputs.series.number_parsing import is_gap
from mgopt.inputs.series.stamps import is_stamp, read_stamp
from mgopt.inputs.series.table import Table, file_column
from mgopt.inputs.series.timecolumns import link_times
from mgopt.inputs.series.undated import is_valid_length
from mgopt.inputs.tables.values import Refused, looks_numeric, show
from mgopt.instance.names import fold, label

_HEAD_LINES = 300
#: The most rows of a header, and the most lines of titles above a repeated one.
_BLOCK_TITLES = 10
_TOTAL = re.compile(r"(?i)\W*(grand |daily |sub-?)?(total[se]?|totaal|sum|summe|gesamt|average|mean|max|min)(imum)?\b")
_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}")
_GAP, _TIME, _NUMBER, _WORD = "gap", "time", "number", "word"


def _kind(cell: str) -> str:
    return _GAP if is_gap(cell) else _TIME if is_stamp(cell) else _NUMBER if looks_numeric(cell) else _WORD


class _Body:
    """The kind of cell in each column of the rows of values."""

    def __init__(self, head: Sequence[Line]) -> None:
        rows = [[_kind(cell) for cell in fields] for _, fields in head[len(head) // 2 :][-60:]]
        rows = [row for row in rows if _NUMBER in row or _TIME in row] or [[_NUMBER]]
        self.width = Counter(map(len, rows)).most_common(1)[0][0]
        self.kinds = []
        for n in range(self.width):
            kinds = Counter(row[n] for row in rows if n < len(row) and row[n] != _GAP)
            self.kinds.append(kinds.most_common(1)[0][0] if kinds else _GAP)
        self.numbers = [n for n, kind in enumerate(self.kinds) if kind == _NUMBER]
        self.times = [n for n, kind in enumerate(self.kinds) if kind == _TIME]
        #: The column that tells a row of values from any other.
        self.key = [*self.times, *self.numbers, 0][0]

    def is_values(self, fields: list[str]) -> bool:
        if any(n < len(fields) and is_stamp(fields[n]) for n in self.numbers):
            return False
        filled = [n for n in (*self.times, *self.numbers) if n < len(fields) and not is_gap(fields[n])]
        return _kind(fields[filled[0]]) == self.kinds[filled[0]] if filled else all(map(is_gap, fields))

    def is_names(self, fields: list[str]) -> bool:
        """Names may be numbers, such as years or meters, beside a name for the time or above an index with none."""
        kinds = [_kind(cell) for cell in fields]
        if not any(n < len(fields) and kinds[n] == _NUMBER for n in self.numbers):
            return (_WORD in kinds or _TIME in kinds) and not self.is_values(fields)
        key = "".join(fields[self.key : self.key + 1])
        if not key:
            return self.key == 0 and _is_counting(fields[1:])
        return _kind(key) == _WORD and not re.search(r"\d", key) and not _TOTAL.match(key) and len(fields) >= self.width

    def named(self, fields: list[str]) -> int:
        return sum(n < len(fields) and bool(fields[n]) for n in self.numbers or range(self.width))


def _is_counting(fields: Sequence[str | None]) -> bool:
    """Whether cells run like 0, 1, 2 or 2023, 2024."""
    numbers = [int(cell) for cell in fields if cell and cell.isdecimal() and len(cell) <= 4]
    starts = len(numbers) == len(fields) > 0 and (numbers[0] <= 1 or 1900 < numbers[0] < 2100)
    return starts and all(later == earlier + 1 for earlier, later in pairwise(numbers))


def _header(head: Sequence[Line], body: _Body) -> tuple[int | None, list[int], int]:
    """The indexes in `head` of the row of names, of the header's other rows, and of the first row of values."""
    values = [body.is_values(fields) for _, fields in head]
    found: list[int] = []
    for n, (_, fields) in enumerate(head):
        if body.is_names(fields) and not (found and values[n] and found[-1] == n - 1 and head[n - 1][1][0]):
            found.append(n)
        elif values[n]:
            headed = found and body.named(head[found[-1]][1]) >= len(body.numbers)
            is_fact = body.width > 1 and n + 1 < len(head) and body.is_names(head[n + 1][1])
            if all(values[n : n + 6]) or (headed and not is_fact):
                break
    if not found:
        return None, [], 0
    group = [found[-1]]
    while len(group) < _BLOCK_TITLES and group[0] - 1 in found and head[group[0]][0] - head[group[0] - 1][0] == 1:
        group.insert(0, group[0] - 1)
    if len(group) == 1 and len(found) > 1 and found[-2] == found[-1] - 1 and _is_units(head[found[-1]][1]):
        group.insert(0, found[-2])

    def merit(n: int) -> tuple[bool, bool, bool, int, bool, int]:
        fields = head[n][1]
        names = [fields[column] for column in body.numbers if column < len(fields) and fields[column]]
        is_full, has_time = len(names) >= len(body.numbers), any(map(is_time_header, fields))
        is_worded = not all(map(looks_numeric, names))
        return bool(names) and is_full, is_worded or has_time, not _is_units(fields), len(set(names)), has_time, n

    names = max(group, key=merit)
    if body.width > 1 and len(head[names][1]) == 1 and (body.times[:1] == [0] or body.width > 2):  # only a title
        return None, [], group[-1] + 1
    return names, [n for n in group if n > names or (n < names and len(head[n][1]) > 1)], group[-1] + 1


def _is_units(fields: list[str]) -> bool:
    return is_units({n: cell for n, cell in enumerate(fields) if cell})


@dataclass
class _Rows:
    """The cells of the rows of values, in one flat list, which takes far less memory than a list for each row."""

    width: int
    cells: list[str | None] = field(default_factory=list)
    lines: array[int] = field(default_factory=lambda: array("l"))
    empty: list[int] = field(default_factory=list)
    #: Where each block after the first starts, with its header and the text above that.
    blocks: list[tuple[int, list[str], str]] = field(default_factory=list)
    #: The line that follows the last one read.
    due: int = 0

    def add(self, number: int, fields: list[str]) -> None:
        if len(fields) > self.width:
            stray = next(cell for cell in fields[self.width :] if cell)
            fix = "Name every column. With decimal commas, separate the columns with semicolons."
            raise Refused(f"Line {number} has a value, {show(stray)}, under no header.", fix)
        skipped = max(number - self.due, 0)
        if (size := len(self.cells) + (skipped + 1) * self.width) > size_limits.CELLS.most:
            size_limits.CELLS.check(size, "The file")
        if skipped:
            self.empty += range(len(self.lines), len(self.lines) + skipped)
            self.lines.extend(range(self.due, number))
            self.cells += [None] * (skipped * self.width)
        self.cells += fields
        self.cells += [None] * (self.width - len(fields))
        self.lines.append(number)
        self.due = number + 1


def _read_rows(lines: Iterator[Line], body: _Body, header: list[list[str]], rows: _Rows) -> None:
    """Add the rows of values, leaving out totals, repeated headers and the titles above those."""
    key, last, waiting = body.key, max(body.times, default=0), list[Line]()
    reach = max(key, last) + 1
    for number, fields in lines:
        if len(fields) >= reach and fields[last][:1].isdigit() and fields[key][:1].isdigit() and fields not in header:
            pass
        elif _is_total(fields, body):
            rows.due = rows.due if waiting else number + 1
            continue
        elif fields in header or _heads_block(fields, body, header):
            if fields == header[0] or fields not in header:
                rows.blocks.append((len(rows.lines), fields, " ".join(" ".join(cells) for _, cells in waiting)))
            waiting, rows.due = [], number + 1
            continue
        elif len(waiting) < _BLOCK_TITLES and not body.is_values(fields):
            waiting.append((number, fields))
            continue
        while waiting:
            rows.add(*waiting.pop(0))
        rows.add(number, fields)
    for number, fields in waiting:  # a footer
        if len(fields) <= rows.width if body.times else body.width == 1 or len(fields) > 1:
            rows.add(number, fields)


def _is_total(fields: list[str], body: _Body) -> bool:
    """Whether a row sums up others. In a row with a time, "Total" names a channel."""
    is_timed = bool(body.times) and all(n < len(fields) and is_stamp(fields[n]) for n in body.times)
    return not is_timed and any(map(_TOTAL.match, fields[: max([body.key, *body.times]) + 1]))


def _heads_block(fields: list[str], body: _Body, header: list[list[str]]) -> bool:
    """Whether a row is the header of another channel's block: as wide as the first, and with no values."""
    is_alike = bool(header and body.times and body.numbers) and len(fields) == len(header[0])
    return is_alike and all(_kind(cell) == _WORD for cell in fields) and not is_stamp(fields[body.key])


def find_table(lines: Iterator[Line], file: str, row: str) -> Table:
    """The table in a file. `row` is what messages call its lines. A column with no header is named by its position."""
    head = list(islice(lines, _HEAD_LINES))
    size_limits.COLUMNS.check(max((len(fields) for _, fields in head), default=0), "The file")
    body = _Body(head)
    top, others, first = _header(head, body)
    if first >= len(head):
        raise Refused("The file has no values.", "Give one row for each step, with numbers that have no unit.")
    header = [] if top is None else [head[n][1] for n in (top, *others)]
    rows = _Rows(max(map(len, header)) if header else max(body.width, len(head[first][1])))
    rows.due = head[first - 1][0] + 1 if first else head[0][0]
    _read_rows(chain(head[first:], lines), body, header, rows)
    has_spare_row = not header and rows.width > 1 and is_valid_length(len(rows.lines) - 1) and not rows.empty
    if has_spare_row and _is_counting(rows.cells[: rows.width]):
        header = [head[first][1]]
        del rows.cells[: rows.width], rows.lines[0]
    table = Table({}, _titles([fields for _, fields in head[: first if top is None else top]]))
    below = [head[n][1] for n in others if top is not None and n > top]
    for n, name in enumerate(_names(header, rows)):
        values = rows.cells[n :: rows.width]
        while values and not values[-1]:
            values.pop()
        own = label("".join(header[0][n : n + 1])) if header else ""
        if values or own or not header:
            prefix = f"{file}, column {n + 1}, {row} "
            column = table.columns[name] = file_column(values, own or name, prefix, rows.lines)
            column.empty_rows = frozenset(rows.empty)
            column.unit = " ".join(cell for fields in below for cell in fields[n : n + 1]).strip()
            table.positions[n + 1] = name
            table.aliases[name] = [cell for fields in header for cell in fields[n : n + 1] if cell]
    _describe_blocks(table, rows, header, body, f"{file}, {row} ")
    table = by_interval(table, f"{file}, {row} ") or table
    if not table.readings:
        link_times(table.columns)
    if all(column.is_time for column in table.columns.values()):
        raise Refused("The file has times but no values.", "Separate its columns with commas, semicolons or tabs.")
    apply_to_times(table.columns.values(), table.titles)
    return table


def _titles(rows: list[list[str]]) -> list[str]:
    """The lines above the header. A table of facts, with names above values, also gives a line for each fact."""
    titles = [" ".join(fields) for fields in rows]
    for names, values in pairwise(rows):
        if len(names) > 2 and len(values) > 2:
            titles += [f"{name}: {value}" for name, value in zip(names, values, strict=False)]
    return [title[:1000] for title in titles]


def _names(header: list[list[str]], rows: _Rows) -> list[str]:
    """A name for each column. Where two have the same, another row of the header or their positions are added."""
    if not header:
        return [str(n + 1) for n in range(rows.width)]
    names = [label(name) for name in header[0]] + [""] * (rows.width - len(header[0]))
    firsts = rows.cells[: 2 * rows.width : rows.width]
    # pandas writes its index under no name.
    if rows.width > 1 and not names[0] and firsts and (firsts == ["0", "1"] or read_stamp(firsts[0]).date):
        names[0] = "time" if "time" not in map(fold, names) else "time (index)"
    names = [name or str(n + 1) for n, name in enumerate(names)]
    for fields in [*header[1:], [str(n + 1) for n in range(rows.width)]]:
        counts, spanning = Counter(map(fold, names)), ""
        longer = []
        for n, name in enumerate(names):
            spanning = "".join(fields[n : n + 1]) or spanning  # a merged cell has its text at its left
            longer.append(label(f"{name} {spanning}") if counts[fold(name)] > 1 else name)
        if len(set(map(fold, longer))) > len(counts):
            names = longer
    return names


def _describe_blocks(table: Table, rows: _Rows, header: list[list[str]], body: _Body, prefix: str) -> None:
    """Add columns for what only the top of each block says: its channel, its meter, or its date."""
    if not rows.blocks or not body.numbers:
        return
    blocks = [(0, header[0], " ".join(table.titles[-2:])), *rows.blocks]
    counts = [end - start for start, end in pairwise([*(block[0] for block in blocks), len(rows.lines)])]

    def column(name: str, texts: list[str]) -> Column:
        cells = (text for text, count in zip(texts, counts, strict=True) for _ in range(count))
        return file_column(cells, name, prefix, rows.lines)

    channels = ["".join(fields[body.numbers[0] :][:1]) for _, fields, _ in blocks]
    if len(set(channels)) > 1:
        table.columns["block"] = column("block", channels)
    dates = [date[0] for _, _, title in blocks if (date := _DATE.search(title))]
    is_dated = any(read_stamp(cell).date for cell in rows.cells[: rows.width] if is_stamp(cell))
    if len(dates) == len(blocks) and not is_dated:
        table.columns["block date"] = column("block date", dates)
    elif not dates and len({title for _, _, title in blocks}) > 1:
        table.columns["block title"] = column("block title", [title for _, _, title in blocks])
