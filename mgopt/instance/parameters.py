"""How a parameter is declared. Validation, the template, the reference and the addresses all read these records."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields, replace
from functools import cache
from typing import Any, ClassVar, Literal, TypeAlias

from mgopt.instance.headings import ESSENTIALS, HEADING_OF, HEADING_ORDER, OTHER, essential_on

Kind = Literal[
    "number",
    "integer",
    "varying",
    "text",
    "flag",
    "choice",
    "bus",
    "reference",
    "file",
    "months",
    "years",
    "sizes",
    "hour",
    "date",
    "zone",
]
Group = Literal["general", "size", "cost", "weather", "finance", "statement"]

#: A number, or the key of an entry in `Instance.series`.
Varying: TypeAlias = float | str

REQUIRED: Any = MISSING


@dataclass(frozen=True)
class Parameter:
    """One row of a parameter sheet, or one column of a table sheet."""

    kind: Kind
    meaning: str
    unit: str = ""
    default: Any = None
    blank: str = ""  # what a default of None stands for
    low: float = -math.inf
    high: float = math.inf
    above_low: bool = False  # `low` itself is not allowed
    choices: tuple[Any, ...] = ()
    refers_to: str = ""  # the sheet that a reference names an entry of
    tightens: int = 0  # marks a limit: +1 where raising the value tightens it, -1 where lowering does
    group: Group = "general"  # "weather" marks what turns weather into availability
    name: str = ""  # as users write it; "{u}" stands for kw, kwh or kg
    attribute: str = ""
    heading: str = ""  # what it is shown under; see headings.py
    essential: bool = False  # shown first, and never folded away

    @property
    def required(self) -> bool:
        return self.default is REQUIRED


def declare(kind: Kind, meaning: str, unit: str = "", default: Any = None, **details: Any) -> Any:
    """A dataclass field that carries its `Parameter`."""
    if unit.startswith("fraction"):
        details = {"low": 0.0, "high": 1.0} | details
    return field(default=default, metadata={"parameter": Parameter(kind, meaning, unit, default, **details)})


@dataclass(frozen=True, kw_only=True)
class ParameterTable:
    """The values in one column of a parameter sheet, or in one row of a table sheet."""

    sheet: ClassVar[str]
    size_unit: ClassVar[str] = ""

    #: The attributes that the user stated; the rest hold defaults.
    given: frozenset[str] = field(default=frozenset(), compare=False)

    @property
    def key(self) -> str:
        """The first part of this table's addresses."""
        return self.sheet.lower()

    @classmethod
    def parameters(cls) -> Mapping[str, Parameter]:
        """This table's parameters, by attribute, in the order of declaration."""
        table: type = cls
        return _parameters(table)

    @classmethod
    def sections(cls) -> dict[str, list[Parameter]]:
        """This table's parameters by heading, in the order that a form shows them. The essential ones come first."""
        rank = {attribute: number for number, attribute in enumerate(essential_on(cls.sheet))}
        found: dict[str, list[Parameter]] = {heading: [] for heading in HEADING_ORDER}
        for parameter in sorted(cls.parameters().values(), key=lambda each: rank.get(each.attribute, len(rank))):
            found.setdefault(parameter.heading, []).append(parameter)
        return {heading: parameters for heading, parameters in found.items() if parameters}

    def address(self, attribute: str) -> str:
        return f"{self.key}.{self.parameters()[attribute].name}"


@cache
def _parameters(table: Any) -> dict[str, Parameter]:
    found, essentials = {}, essential_on(getattr(table, "sheet", ""))
    for entry in fields(table):
        if declared := entry.metadata.get("parameter"):
            essential = declared.essential or declared.required or entry.name in essentials
            found[entry.name] = replace(
                declared,
                attribute=entry.name,
                name=(declared.name or entry.name).format(u=table.size_unit.lower()),
                unit=declared.unit.format(u=table.size_unit),
                heading=ESSENTIALS if essential else declared.heading or HEADING_OF.get(entry.name, OTHER),
                essential=essential,
            )
    return found
