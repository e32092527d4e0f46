"""The progress of a study: how many cases are done, and how far each running case has got."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from mgopt.solver.control import SEARCHING, Progress

#: In a study Ctrl-C discards the cases that are running, so the stage must not promise to keep the best so far.
_SEARCHING = SEARCHING.partition(" (")[0]


@dataclass(frozen=True)
class StudyProgress(Progress):
    """The latest report from any case, with the latest from each case that is still running."""

    running: tuple[Progress, ...] = ()


class Tracker:
    """Passes the reports of a study's cases to one listener."""

    def __init__(self, listener: Callable[[Progress], object] | None, total: int) -> None:
        self._listener, self._total = listener, total
        self._running: dict[int, Progress] = {}
        self.done = 0

    def tell(self, stage: str) -> None:
        """Reports on the study as a whole."""
        self._send(Progress(stage))

    def hear(self, number: int, name: str, state: Progress) -> None:
        """Reports on one case."""
        self._running[number] = replace(state, stage=f"{name}: {state.stage.replace(SEARCHING, _SEARCHING)}")
        self._send(self._running[number])

    def finish(self, number: int) -> None:
        self._running.pop(number, None)
        self.done += 1

    def _send(self, state: Progress) -> None:
        if self._listener:
            running = tuple(self._running.values())
            self._listener(StudyProgress(state.stage, state.best, state.bound, self.done, self._total, running))
