"""Write docs/reference/parameters.md from the schema: python docs/make_parameters.py"""

from __future__ import annotations

from pathlib import Path

from mgopt.inputs.tables.parameter_text import allowed_text, default_text
from mgopt.instance.appliances import ApplianceRow
from mgopt.instance.components import COMPONENT_SHEETS
from mgopt.instance.controller import Controller
from mgopt.instance.finance import Finance
from mgopt.instance.grid import Grid, OutageRow, Row, TariffRow, TierRow
from mgopt.instance.parameters import ParameterTable
from mgopt.instance.settings import Constraints, Project

INTRODUCTION = """# Parameters

Every parameter, by sheet. `python docs/make_parameters.py` writes this page from the schema in `mgopt/instance`.

The headings are those of the workbook, which shows the essentials and folds the rest.
A parameter marked ~ may vary in time. [The workbook](../guide/workbook.md) covers the layout, series and addresses.
"""


def section(kind: type[ParameterTable]) -> str:
    lines = [f"## {kind.sheet}", "", "| parameter | unit | if blank | allowed | meaning |", "|---|---|---|---|---|"]
    sections = {"": list(kind.parameters().values())} if issubclass(kind, Row) else kind.sections()
    for heading, parameters in sections.items():
        lines += [f"| **{heading}** | | | | |"] if len(sections) > 1 else []
        for parameter in parameters:
            name = f"`{parameter.name}`{' ~' if parameter.kind == 'varying' else ''}"
            default = "**required**" if parameter.required else default_text(parameter)
            lines.append(f"| {name} | {parameter.unit} | {default} | {allowed_text(parameter)} | {parameter.meaning} |")
    return "\n".join(lines) + "\n"


def render() -> str:
    kinds = [Project, *COMPONENT_SHEETS.values(), Grid, TariffRow, TierRow, OutageRow, ApplianceRow]
    kinds += [Constraints, Finance, Controller]
    return "\n".join([INTRODUCTION, *map(section, kinds)])


if __name__ == "__main__":
    Path(__file__).parent.joinpath("reference", "parameters.md").write_text(render(), encoding="utf-8", newline="\n")
