"""Splitting a text file whose columns are separated by commas, semicolons, tabs, bars or spaces."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from itertools import pairwise

from mgopt.inputs import size_limits
from mgopt.inputs.series.column import Line
from mgopt.inputs.tables.values import Refused

_LONGEST_LINE = 100_000


def _separator(sample: list[str]) -> str:
    def usual(pattern: str) -> bool:
        return sum(bool(re.search(pattern, line)) for line in sample) * 2 > len(sample)

    # A bar may be part of a name, such as BZN|NL, in a file of commas.
    marks = "\t;" if usual(r',"?[A-Za-z]+\|[\w-]+"?,') else "\t;|"
    unquoted = [re.sub(r'"[^"]*"', "", line) for line in sample]
    if mark := next((mark for mark in marks if sum(mark in line for line in unquoted) * 2 > len(sample)), None):
        return mark
    if _is_one_column_with_commas(sample):
        return ";"
    return " " if usual(r"\S +\S") and not usual(r',|"|^\s*\d{1,3}([ \xa0]\d{3})+(\.\d+)?\s*$') else ","


def _is_one_column_with_commas(sample: list[str]) -> bool:
    """Whether lines such as 1,5 are decimal numbers: there is one header, or another line is like 1,05 or 2."""
    parts = [re.fullmatch(r"(-?\d+)(?:,(\d+))?", line.strip()) for line in sample]
    first = next((n for n, match in enumerate(parts) if match), 0)
    numbers = [match for match in parts if match]
    if len(numbers) < 12 or len(numbers) < len(parts) - first or (first and "," in sample[first - 1]):
        return False
    counting = all(int(one[1][:9]) < int(other[1][:9]) for one, other in pairwise(numbers))
    return not counting and bool(first or any(not match[2] or re.match(r"0\d", match[2]) for match in numbers))


def split_lines(text: str) -> Iterator[Line]:
    """The number and the fields of each line that is not empty."""
    sample = [line[:2000] for line in text[:200_000].split("\n")[:500] if line.strip()]
    if sample and all(re.match(r'"[^"]*[,;]""', line) for line in sample):  # each line is quoted as one field
        text = "\n".join(line.strip()[1:-1].replace('""', '"') for line in text.split("\n"))
    separator = _separator(sample)
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() - 1 :]
    if separator != " ":
        size_limits.CELLS.check(text.count(separator) + text.count("\n"), "The file")

    def split() -> Iterator[str]:
        for line in re.finditer(r"[^\n]*\n|[^\n]+", text):
            if line.end() - line.start() > _LONGEST_LINE:
                raise Refused(f"A line has more than {_LONGEST_LINE:,} characters.", "Give one row for each step.")
            yield line[0].strip() if separator == " " else line[0]

    number = 0
    try:
        for number, fields in enumerate(csv.reader(split(), delimiter=separator, skipinitialspace=True), 1):
            cells = [field.strip() for field in fields]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield number, cells
    except (csv.Error, ValueError):
        raise Refused(f"Line {number + 1} is not CSV.", "Look for a quotation mark that is not closed.") from None
