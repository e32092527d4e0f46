"""The model as an .lp or .mps file, for another solver."""

from __future__ import annotations

import re
import tempfile
from pathlib import Path

import highspy
import numpy as np

from mgopt.errors import InputError, MgoptError, Problem
from mgopt.lp.compiler import Extension, compile_model
from mgopt.model.formulation import Formulation
from mgopt.optimise.solve import complete_formulation
from mgopt.profiles.site import Site
from mgopt.report.saving import check_writable, save_files
from mgopt.solver.control import Control
from mgopt.solver.highs import Highs


def write_model(site: Site, path: Path, extend: Extension | None = None) -> list[str]:
    """Returns notes on how the file's model differs from the one that `mgopt solve` ends with."""
    if path.suffix.lower() not in (".lp", ".mps"):
        raise InputError([Problem(str(path), "the name does not end in .lp or .mps.", "End it in one of them.")])
    check_writable(path.parent, [path.name], site.instance.files)
    formulation = complete_formulation(site, extend)
    compiled = compile_model(formulation, extend)
    program = compiled.program
    highs = Highs(program, Control(), scale=1.0).raw
    columns, rows = _names(formulation)
    for column in range(len(program.cost)):
        highs.passColName(column, columns[column] if column < len(columns) else f"added_{column}")
    for row in range(len(program.row_lower)):
        highs.passRowName(row, rows[row] if row < len(rows) else f"added_{row}")
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, f"model{path.suffix.lower()}")
        if highs.writeModel(str(draft)) == highspy.HighsStatus.kError:
            raise MgoptError(f"The model could not be written to {path}.")
        (saved,) = save_files({path.name: draft.read_bytes()}, path.parent, site.instance.files)
    notes = [] if saved == path else [f"{path} is in use, so the model is in {saved}."]
    notes += [
        f"The rows of the added constraint {name} are multiplied by powers of two, to suit a solver's tolerances."
        for name, members in compiled.user_rows.items()
        if (compiled.row_scales[[*members.values()]] != 1).any()
    ]
    if any(year.survival for year in formulation.years):
        notes.append("The file holds only the outages that decide this optimum. If you change it, others may fail.")
    return notes + [
        f"The file holds a big-M of {big_m:,.0f} on the size of {name}, which only mgopt solve checks."
        for name, big_m in formulation.big_m_values.items()
    ]


def _names(formulation: Formulation) -> tuple[list[str], list[str]]:
    """Such as year.battery.level(17). The formats allow few characters, so names that then clash are numbered."""
    safe: dict[str, str] = {}
    for variable in formulation.variables:
        for part in variable.path[1:]:
            word = re.sub(r"[^A-Za-z0-9_]", "_", part)[:60]
            safe.setdefault(part, f"{word}_{len(safe)}" if word in safe.values() else word)

    def family(path: tuple[str, ...], name: str, index: np.ndarray | None, count: int) -> list[str]:
        stem = ".".join((path[0], *(safe[part] for part in path[1:]), name))
        numbers = range(count) if index is None else index
        return [stem] if index is None and count == 1 else [f"{stem}({number})" for number in numbers]

    return (
        [name for each in formulation.variables for name in family(each.path, each.name, each.index, 1)],
        [name for each in formulation.constraints for name in family(each.path, each.name, each.steps, len(each.rows))],
    )
