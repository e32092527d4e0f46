"""What programs and workbooks may rely on. `python tests/released/surface.py` adds what is new to surface.json."""

import inspect
import json
from pathlib import Path

import typer.main

import mgopt
from mgopt.cli.commands import app
from mgopt.inputs.tables.draft import ROW_SHEETS, SINGLE_SHEETS
from mgopt.instance.buses import AC, DC
from mgopt.instance.components import COMPONENT_SHEETS

RECORD = Path(__file__).with_name("surface.json")
#: Of an instance only these are public. Of the other classes, all but these are.
OF_INSTANCE = {"warnings", "changes", "files"}
INTERNAL = {"flows", "cases", "solved", "outcomes", "files"}


def surface():
    """One line for each promise."""
    for name in mgopt.__all__:
        yield name
        thing = getattr(mgopt, name)
        yield from _arguments(name, thing) if inspect.isfunction(thing) else _attributes(name, thing)
    for name, command in typer.main.get_command(app).commands.items():
        yield f"mgopt {name}"
        for place, option in enumerate(command.params):
            flag = option.opts[0] if option.opts[0].startswith("-") else f"argument {place}"
            yield f"mgopt {name} {flag}" + ("" if option.required else f" = {option.default!r}")
    for table in (*SINGLE_SHEETS.values(), *COMPONENT_SHEETS.values(), *ROW_SHEETS.values()):
        for parameter in table.parameters().values():
            default = "" if parameter.required else f" = {parameter.default!r}"
            yield f"{table.sheet}.{parameter.name} [{parameter.unit}]{default}"
            choices = (AC, DC) if parameter.name == "bus" else parameter.choices
            yield from (f"{table.sheet}.{parameter.name} may be {choice}" for choice in choices)


def _arguments(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        where = "by name" if each.kind == each.KEYWORD_ONLY else f"at {place}"
        yield f"{name}({each.name}) {where}" + ("" if each.default is each.empty else f" = {each.default!r}")


def _attributes(name, kind):
    if issubclass(kind, Exception):
        yield f"{name} is {kind.__base__.__name__}, with exit status {kind.exit_status}"
        return
    found = {each for each in (*vars(kind), *kind.__dataclass_fields__) if not each.startswith("_")}
    yield from (f"{name}.{each}" for each in sorted(found & OF_INSTANCE if name == "Instance" else found - INTERNAL))


def recorded():
    return json.loads(RECORD.read_text(encoding="utf-8"))


if __name__ == "__main__":
    lines = dict.fromkeys([*(recorded() if RECORD.exists() else ()), *surface()])
    RECORD.write_text(json.dumps(list(lines), indent=0, ensure_ascii=False) + "\n", encoding="utf-8")
