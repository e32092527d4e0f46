"""A parameter in words, for the template and the reference."""

from __future__ import annotations

import re

from mgopt.inputs.tables.values import allowed_range
from mgopt.instance.parameters import Parameter


def default_text(parameter: Parameter) -> str:
    """What a blank cell means."""
    default = parameter.default
    if parameter.required:
        return "required"
    if parameter.blank or default is None:
        return parameter.blank or "none"
    if parameter.kind == "flag":
        return "yes" if default else "no"
    if parameter.kind == "months":
        return "all"
    return f"{default:g}" if isinstance(default, float) else str(default)


def options(parameter: Parameter) -> list[str]:
    """The only values allowed; empty where the value is free."""
    return ["yes", "no"] if parameter.kind == "flag" else [str(choice) for choice in parameter.choices]


def allowed_text(parameter: Parameter) -> str:
    if parameter.kind == "reference":
        return f"a name from {parameter.refers_to}"
    if parameter.kind == "bus":
        return "the name of a bus"
    if parameter.kind == "sizes":
        return "sizes, with ; between them"
    if parameter.kind in ("text", "file", "months", "years", "date"):
        return parameter.kind
    return ", ".join(options(parameter)) or allowed_range(parameter) or "any number"


def with_fuel_unit(text: str, unit: str) -> str:
    """A unit or a message, with the fuel's own unit where it has one."""
    return re.sub(r"fuel units?", lambda found: unit or found[0], text)


def note(parameter: Parameter) -> str:
    """The meaning, whether it may vary in time, and the default."""
    varies = " May vary in time." if parameter.kind == "varying" else ""
    if parameter.required:
        return f"Required. {parameter.meaning}{varies}"
    return f"{parameter.meaning}{varies} Blank: {default_text(parameter)}."
