"""Each finished point of a study, saved at once under a hash of all that went into it.

A point whose inputs have changed has another hash, so it is never taken for an earlier one.
"""

from __future__ import annotations

import dataclasses
import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from mgopt import __version__
from mgopt.instance.instance import Instance
from mgopt.report.saving import save_files
from mgopt.results.baseline import OUT_OF_TIME
from mgopt.results.case_returns import CaseReturns
from mgopt.results.outcome import Outcome

#: The statuses that are worth saving, because solving again would give the same one.
_SETTLED = ("optimal", "feasible", "infeasible", "unbounded", "invalid")
#: What an instance holds only for messages, or to be read again.
_NOT_SOLVED = ("variants", "readings", "places", "files", "source")


@dataclasses.dataclass(frozen=True, eq=False)
class Anchor(Outcome):
    """The outcome of a case that others start from, with the starts that its search and its baseline's left."""

    start: dict[str, list[float]] = dataclasses.field(default_factory=dict)
    baseline_starts: dict[str, dict[str, list[float]]] = dataclasses.field(default_factory=dict)


class Journal:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def read(self, key: str) -> Outcome | None:
        """None where the point was not saved, or its file is damaged or lacks some figure."""
        with suppress(OSError, ValueError, TypeError, KeyError, AttributeError):
            whole = json.loads((self._folder / f"{key}.json").read_bytes())
            saved = whole["outcome"]
            if whole["check"] != key_of(key, json.dumps(saved)):
                return None
            kind = Anchor if "start" in saved else Outcome
            if saved.keys() != _names(kind) - {"limits"} or saved["returns"].keys() != _names(CaseReturns):
                return None
            return kind(
                **saved
                | {
                    "loosest": frozenset(saved["loosest"]),
                    "notes": tuple(saved["notes"]),
                    "duty": {(name, figure): value for name, figure, value in saved["duty"]},
                    "plan": {name: tuple(sizes) for name, sizes in dict(saved["plan"]).items()},
                    "returns": CaseReturns(**saved["returns"]),
                    "resumed": True,
                }
            )
        return None

    def save(self, key: str, outcome: Outcome) -> None:
        if outcome.status in _SETTLED and outcome.returns.baseline_reason != OUT_OF_TIME:
            saved = {name: value for name, value in vars(outcome).items() if name != "limits"}
            saved |= {"loosest": sorted(outcome.loosest), "duty": [[*k, value] for k, value in outcome.duty.items()]}
            saved["returns"] = vars(outcome.returns)
            whole = {"check": key_of(key, json.dumps(saved)), "outcome": saved}
            save_files({f"{key}.json": json.dumps(whole).encode()}, self._folder, ())


def key_of(*inputs: object) -> str:
    digest = hashlib.sha256()
    for part in _parts((__version__, *inputs)):
        digest.update(len(part).to_bytes(8, "little") + part)
    return digest.hexdigest()[:32]


@lru_cache(maxsize=1)
def _instance_key(instance: Instance) -> str:
    """The hash of an instance. It is cached, as thousands of points may share one instance."""
    return key_of({name: value for name, value in _fields(instance).items() if name not in _NOT_SOLVED})


def _names(kind: Any) -> set[str]:
    return {each.name for each in dataclasses.fields(kind)}


def _fields(record: Any) -> dict[str, object]:
    return {each.name: getattr(record, each.name) for each in dataclasses.fields(record)}


def _parts(value: object) -> Iterator[bytes]:
    """The bytes to hash for a value. Unlike those of a pickle, they are the same in every run."""
    yield type(value).__name__.encode()
    if isinstance(value, Instance):
        yield _instance_key(value).encode()
        return
    if isinstance(value, np.ndarray):
        yield from (f"{value.dtype}{value.shape}".encode(), value.tobytes())
        return
    if dataclasses.is_dataclass(value):
        value = _fields(value)
    if isinstance(value, Mapping | set | frozenset):
        value = list(value.items()) if isinstance(value, Mapping) else sorted(value)
    if isinstance(value, list | tuple):
        yield str(len(value)).encode()
        for entry in value:
            yield from _parts(entry)
    else:
        yield repr(value).encode(errors="backslashreplace")
