"""What a sweep varies: each address with its values, checked before anything is solved."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from mgopt.errors import InputError, Problem
from mgopt.inputs.findings import Findings
from mgopt.inputs.series.column import is_sequence
from mgopt.inputs.tables.draft import Draft, by_name
from mgopt.inputs.tables.overrides import resolve
from mgopt.inputs.tables.validation import validate_tables
from mgopt.inputs.tables.values import Refused, coerce, flag, is_blank, looks_numeric, number, show, takes_percent
from mgopt.instance.instance import Instance
from mgopt.instance.names import fold, label
from mgopt.instance.parameters import Parameter

MOST_POINTS = 20_000
_FORMS = "Write START:STOP:COUNT, as in 600:1200:7, or a list, as in 600,900,1200."

#: For each axis, the position of its value.
Point: TypeAlias = tuple[int, ...]


@dataclass(frozen=True)
class Axis:
    #: As it was typed. It heads the column.
    address: str
    values: tuple[float | str, ...]
    parameter: Parameter
    #: The keys of the tables whose cell it sets.
    owners: tuple[str, ...]

    @property
    def cells(self) -> set[str]:
        """Its addresses, as the schema spells them."""
        return {f"{owner}.{self.parameter.name}" for owner in self.owners}


def read_axes(instance: Instance, vary: Mapping[str, Any]) -> list[Axis]:
    """Raises `InputError` for each address or value that no point could use."""
    if not isinstance(vary, Mapping) or not vary:
        fix = 'Give --vary pv.capex_per_kw=600:1200:7, or in Python {"pv.capex_per_kw": [600, 900, 1200]}.'
        raise InputError([Problem("--vary", "No address is given with its values.", fix)])
    draft, problems = validate_tables(instance.source, Findings()), []
    axes: list[Axis] = []
    for address, typed in vary.items():
        try:
            axes.append(_axis(draft, label(address), typed, axes))
        except Refused as refusal:
            problems.append(Problem(f"--vary {address}", refusal.message, refusal.fix))
    if (count := math.prod(len(axis.values) for axis in axes)) > MOST_POINTS:
        problems.append(Problem("--vary", f"That makes {count:,} points.", f"Ask for {MOST_POINTS:,} at most."))
    if problems:
        raise InputError(problems)
    return axes


def _axis(draft: Draft, address: str, typed: Any, earlier: Iterable[Axis]) -> Axis:
    entries, name = resolve(draft, address)
    if not entries:
        raise Refused("The site has nothing at this address.", "Add it to the site, or vary something else.")
    parameter = by_name(entries[0].kind)[name]
    if isinstance(typed, str):
        listed = _range(typed, parameter) if _is_range(typed, parameter) else typed.split(",")
    else:
        listed = list(typed) if is_sequence(typed) else [typed]
    if all(isinstance(value, str) and is_blank(value) for value in listed):
        raise Refused("It has no values.", _FORMS)
    values = tuple(dict.fromkeys(_value(value, parameter) for value in listed))
    axis = Axis(address, values, parameter, tuple(dict.fromkeys(entry.key for entry in entries)))
    if other := next((other for other in earlier if other.cells & axis.cells), None):
        raise Refused(f"{other.address} varies this input already.", "Give all its values in one --vary.")
    return axis


def _is_range(typed: str, parameter: Parameter) -> bool:
    """Times of day and the names of files have colons too."""
    if parameter.kind == "hour":
        return typed.count(":") == 2 and "," not in typed
    if parameter.kind in ("varying", "file", "text"):
        return ":" in typed and looks_numeric(typed.partition(":")[0])
    return ":" in typed and parameter.kind not in ("zone", "date")


def _range(typed: str, parameter: Parameter) -> list[Any]:
    parts = typed.split(":")
    if len(parts) != 3:
        raise Refused(f"{show(typed)} is not a range.", _FORMS)
    start, stop = (number(part, takes_percent(parameter)) for part in parts[:2])
    count = parts[2].strip()
    if not (count.isdecimal() and len(count) < 9 and (1 if start == stop else 2) <= int(count) <= MOST_POINTS):
        fix = f"The last part is the number of points, not the step: a whole number from 2 to {MOST_POINTS:,}."
        raise Refused(f"{show(count)} in {show(typed)} is not a count of points.", fix)
    if not math.isfinite(stop - start):
        raise Refused(f"{show(typed)} is too wide.", "Type smaller numbers.")
    values = np.linspace(start, stop, int(count))
    # Rounds away binary error, so that 0.1:0.5:5 gives exactly 0.3 and a range through zero gives zero.
    return [0.0 if abs(value) < 1e-13 * abs(stop - start) else float(f"{value:.12g}") for value in values]


def _value(typed: Any, parameter: Parameter) -> float | str:
    """Reads a number, or else a word. A number that is out of range is kept, and makes its point invalid."""
    if typed is None:
        return "default"
    if is_sequence(typed):
        raise Refused("One of its values is a whole series.", "Put each on the Series sheet, and list their names.")
    if is_blank(typed):
        raise Refused("The list has an empty place.", "Remove the extra comma. For a blank cell, write default.")
    if isinstance(typed, str) and fold(typed) in ("default", "none", "no_limit"):
        return label(typed).lower()
    if parameter.kind == "flag":
        return "yes" if flag(typed) else "no"
    if parameter.kind == "varying" and not looks_numeric(typed):
        return str(typed).strip()
    if parameter.kind == "years" and isinstance(typed, float):
        return f"{typed:g}"
    if parameter.kind in ("number", "integer", "varying", "hour", "choice"):
        value = coerce(typed, parameter, 2025)
        with suppress(Refused):
            return number(value)
    return str(typed).strip()
