"""Least-cost sizes and dispatch for microgrids.

The names in `__all__` are the public API. They are imported on first use, which keeps the command line quick.

Examples
--------
>>> import mgopt
>>> mgopt.new("site.xlsx")
>>> result = mgopt.solve(mgopt.load("site.xlsx"))
>>> paths = mgopt.write(result, "site-results")
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from mgopt.errors import AuditError, InfeasibleError, InputError, MgoptError, StoppedError, UnboundedError

if TYPE_CHECKING:
    from mgopt.api import build_model, solve
    from mgopt.api.files import check, export, new, write
    from mgopt.api.rules import resize, search, simulate
    from mgopt.inputs.load import load
    from mgopt.inputs.save import save
    from mgopt.inputs.shipped import examples
    from mgopt.inputs.stored_results import read_results
    from mgopt.instance.instance import Instance
    from mgopt.results.comparison import Comparison
    from mgopt.results.result import Result
    from mgopt.results.study import Study
    from mgopt.studies.alternatives import alternatives
    from mgopt.studies.bootstrap import bootstrap
    from mgopt.studies.scenarios import scenarios
    from mgopt.studies.sweep import sweep
    from mgopt.studies.variants import compare

__version__ = "0.1.0"

_HOMES = {
    "Comparison": "mgopt.results.comparison",
    "Instance": "mgopt.instance.instance",
    "Result": "mgopt.results.result",
    "Study": "mgopt.results.study",
    "alternatives": "mgopt.studies.alternatives",
    "bootstrap": "mgopt.studies.bootstrap",
    "compare": "mgopt.studies.variants",
    "examples": "mgopt.inputs.shipped",
    "load": "mgopt.inputs.load",
    "read_results": "mgopt.inputs.stored_results",
    "save": "mgopt.inputs.save",
    "scenarios": "mgopt.studies.scenarios",
    "sweep": "mgopt.studies.sweep",
    **dict.fromkeys(("build_model", "solve"), "mgopt.api"),
    **dict.fromkeys(("check", "export", "new", "write"), "mgopt.api.files"),
    **dict.fromkeys(("resize", "search", "simulate"), "mgopt.api.rules"),
}

__all__ = [
    "AuditError",
    "Comparison",
    "InfeasibleError",
    "InputError",
    "Instance",
    "MgoptError",
    "Result",
    "StoppedError",
    "Study",
    "UnboundedError",
    "alternatives",
    "bootstrap",
    "build_model",
    "check",
    "compare",
    "examples",
    "export",
    "load",
    "new",
    "read_results",
    "resize",
    "save",
    "scenarios",
    "search",
    "simulate",
    "solve",
    "sweep",
    "write",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'mgopt' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
