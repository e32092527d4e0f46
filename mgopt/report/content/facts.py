"""One figure with its name, unit and meaning."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from mgopt.report.formatting import Number
from mgopt.report.table import Table


@dataclass(frozen=True)
class Fact:
    label: str
    number: Number
    unit: str
    meaning: str


def fact_table(title: str, facts: Iterable[Fact]) -> Table:
    rows = [(fact.label, fact.number, fact.unit, fact.meaning) for fact in facts]
    return Table(title, ["Figure", "Value", "Unit", "Meaning"], rows)
