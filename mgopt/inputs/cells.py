"""Reading the cells of one entry, by the schema."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

from mgopt.inputs.findings import Findings
from mgopt.inputs.references import References, Reported
from mgopt.inputs.series.column import Column
from mgopt.inputs.tables.draft import Entry, by_name, is_enabled
from mgopt.inputs.tables.values import Refused, check_range, coerce
from mgopt.instance.components import Component
from mgopt.instance.names import fold
from mgopt.instance.parameters import Parameter, ParameterTable


def build(entry: Entry, values: dict[str, Any], implied: dict[str, Any] | None = None) -> Any:
    """Build the entry's table. An invalid required value gets a placeholder, so that the other checks can still run."""
    fields: dict[str, Any] = {
        attribute: "" if parameter.kind in ("text", "reference", "bus") else math.nan
        for attribute, parameter in entry.kind.parameters().items()
        if parameter.required
    }
    if issubclass(entry.kind, Component):
        fields["name"] = entry.name
    table: ParameterTable = entry.kind(**fields | (implied or {}) | values, given=frozenset(values))
    return table


class CellReader:
    def __init__(self, references: References, findings: Findings) -> None:
        self.references, self.findings = references, findings

    def read(self, entry: Entry, names: Iterable[str] | None = None) -> dict[str, Any]:
        """The values of an entry's cells (or of those in `names`), by attribute. Faults go to the findings."""
        parameters, enabled, values = by_name(entry.kind), is_enabled(entry), {}
        for name in parameters if names is None else names:
            parameter = parameters[name]
            try:
                if name not in entry.cells:
                    if parameter.required and enabled and name not in entry.faulty:
                        unit = f", in {parameter.unit}" if parameter.unit not in ("", "fraction") else ""
                        raise Refused("A value is required.", f"Give {name}{unit}. {parameter.meaning}")
                elif not _says_none(entry.cells[name].value, parameter):
                    values[parameter.attribute] = self._value(entry, parameter, enabled)
            except Refused as refusal:
                self.findings.error(entry.at(name), refusal.message, refusal.fix)
                entry.faulty.add(name)
            except Reported:
                entry.faulty.add(name)
        return values

    def _value(self, entry: Entry, parameter: Parameter, enabled: bool) -> Any:
        raw, references = entry.cells[parameter.name].value, self.references
        if parameter.kind == "varying" and references.names_series(raw):
            return references.varying(raw, parameter, f"{entry.key}.{parameter.name}") if enabled else None
        if isinstance(raw, Column) and parameter.kind not in ("months", "years", "sizes"):
            raise Refused("This cannot vary in time.", "Give one value.")
        value = coerce(raw, parameter, references.reader.year or 2025)
        if enabled and parameter.kind == "reference":
            return references.reference(value, parameter)
        if enabled and isinstance(value, int | float) and parameter.kind != "flag":
            check_range(value, parameter)
            suspect = {"fraction": 2, "fraction/year": 0.5}.get(parameter.unit, math.inf)
            if value >= suspect and "%" not in str(raw):
                fix = f"If you meant {value:g}%, type {value:g}% or {value / 100:g}."
                self.findings.warn(entry.at(parameter.name), f"{value:g} means {value:.0%}.", fix)
        return value


def _says_none(value: Any, parameter: Parameter) -> bool:
    """Whether a cell spells out its default of "none" or "no limit"."""
    words = ("none", "no_limit")
    optional = parameter.default is None and fold(parameter.blank) in words
    return optional and isinstance(value, str) and fold(value) in words
