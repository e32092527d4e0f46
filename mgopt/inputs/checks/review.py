"""The context that the checks across cells share."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mgopt.inputs.findings import Findings
from mgopt.inputs.tables.draft import Draft, Entry
from mgopt.instance.instance import Instance
from mgopt.instance.parameters import ParameterTable
from mgopt.profiles.calendar import Calendar


@dataclass(frozen=True)
class Review:
    """An instance under review, which may hold placeholders for invalid values.

    Each finding names the attributes that it depends on, and points at the first. It is dropped if any of them is
    already invalid, so that one fault gives one message.
    """

    instance: Instance
    draft: Draft
    entries: Mapping[int, Entry]  # by the id of the table
    findings: Findings

    def entry(self, table: ParameterTable) -> Entry:
        return self.entries[id(table)]

    def sound(self, table: ParameterTable, *attributes: str) -> bool:
        return not any(table.parameters()[attribute].name in self.entry(table).faulty for attribute in attributes)

    def at(self, table: ParameterTable, attribute: str) -> str:
        return self.entry(table).at(table.parameters()[attribute].name)

    def error(self, table: ParameterTable, attributes: str, message: str, fix: str) -> None:
        """Report a fault. `attributes` are separated by spaces."""
        names = attributes.split()
        if self.sound(table, *names):
            self.findings.error(self.at(table, names[0]), message, fix)
            self.entry(table).faulty.add(table.parameters()[names[0]].name)

    def warn(self, table: ParameterTable, attribute: str, message: str, fix: str = "") -> None:
        self.findings.warn(self.at(table, attribute), message, fix)

    def intact(self, *kinds: type[ParameterTable]) -> bool:
        """Whether these sheets could be read. If not, what seems to be missing from them is not reported."""
        return not any(kind.sheet in self.draft.broken for kind in kinds)

    def by_step(self, value: float | str) -> np.ndarray:
        """The value of a time-varying parameter in each step of the year."""
        project = self.instance.project
        stated = self.instance.series[value] if isinstance(value, str) else np.array([value])
        return Calendar(project.year, project.timestep_minutes).spread(stated)

    def lowest(self, value: float | str) -> float:
        return float(self.instance.series[value].min()) if isinstance(value, str) else value

    def highest(self, value: float | str) -> float:
        """The highest value of a time-varying parameter."""
        return float(self.instance.series[value].max()) if isinstance(value, str) else value
