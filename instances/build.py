"""Writes the workbooks, and their index, from the modules in sources/: python instances/build.py [NAME ...]"""

from __future__ import annotations

import importlib
import json
import sys
from pathlib import Path

from mgopt.inputs.workbook.template import write_workbook

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE / "sources"))


def examples() -> list:
    modules = (importlib.import_module(path.stem) for path in sorted((HERE / "sources").glob("*.py")))
    return sorted((each for module in modules for each in getattr(module, "EXAMPLES", ())), key=lambda each: each.name)


def index() -> dict[str, dict[str, str]]:
    return {each.name: {"summary": each.summary, "command": each.command} for each in examples()}


def main(names: list[str]) -> None:
    if unknown := set(names) - set(index()):
        sys.exit(f"No source gives {', '.join(sorted(unknown))}. There are: {', '.join(index())}.")
    for each in examples():
        if each.name in names or not names:
            write_workbook(each.tables(), HERE / f"{each.name}.xlsx", about=each.about, series_notes=each.series_notes)
    (HERE / "index.json").write_text(json.dumps(index(), indent=2) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
