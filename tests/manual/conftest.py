"""What makes the manual quick to run."""

from functools import cache
from itertools import islice

import pytest

import mgopt
from mgopt.explain.subjects import inputs, limits
from mgopt.inputs.findings import Findings
from mgopt.inputs.workbook.reader import WorkbookReader
from mgopt.profiles.calendar import Calendar
from mgopt.report.files import RENDERERS
from mgopt.solver.highs import Highs


@cache
def read_once(content):
    findings = Findings()
    book = WorkbookReader(content, findings)
    assert not findings.problems and not findings.warnings
    return book


def is_shown_in_notebooks(limit):
    return limit.kind == "added" or limit.address == "constraints.min_renewable_fraction"


@pytest.fixture
def in_brief(monkeypatch, thorough):
    """One day stands for the year, studies are short, and all is in this process.

    Without --thorough, most prices and the contents of a solve's files are left out too. Other tests cover them.
    """
    bootstrap, search = mgopt.bootstrap, mgopt.search
    shortcuts = {
        "profiles.site.Calendar": lambda year, minutes, _: Calendar(year, minutes, 1),
        "inputs.load.WorkbookReader": lambda content, _: read_once(content),
        "studies.runner.in_processes": lambda work, tasks, _: ((n, work(task)) for n, task in enumerate(tasks)),
        "bootstrap": lambda site, samples, *rest, **more: bootstrap(site, 2, *rest, **more),
        "search": lambda *given, **more: search(*given, **more | {"designs": 200}),
    }
    if not thorough:
        shortcuts |= {
            "explain.subjects.inputs": lambda optimum: islice(inputs(optimum), 1),
            "explain.subjects.limits": lambda optimum: filter(is_shown_in_notebooks, limits(optimum)),
            "explain.prices._shared_duals": lambda optimum, vertex, *_: vertex,
            "solver.methods.solve_exactly": lambda program, control: Highs(program, control).solve(),
            "report.files.RENDERERS": dict.fromkeys(RENDERERS, lambda result: b""),
        }
    for target, shortcut in shortcuts.items():
        monkeypatch.setattr(f"mgopt.{target}", shortcut)
