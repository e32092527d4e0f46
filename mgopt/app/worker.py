"""The process of one run. It calls the same functions as the command line, and a request to stop is its Ctrl-C."""

from __future__ import annotations

import _thread
import signal
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import mgopt
from mgopt.api.reporting import solve_into
from mgopt.app.runs import OUTCOME, PROGRESS, REQUEST, SITE, STOP, read_json, write_json
from mgopt.app.wording import reworded
from mgopt.errors import InputError, MgoptError
from mgopt.inputs.disk import confined_to
from mgopt.report.content import compare, design
from mgopt.report.content.stages import stage_in_words
from mgopt.report.formatting import money, numbers_in, share
from mgopt.results.result import Result
from mgopt.solver.control import SEARCHING, Progress, relative_gap

_BEAT_SECONDS = 0.5


class Watcher:
    """Writes the progress at every beat, and interrupts the main thread once when the app asks for a stop."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._started, self._ended = folder, time.monotonic(), threading.Event()
        self.state: dict[str, Any] = {"stage": "Reading the inputs"}
        self.currency, self.number_style = "", "international"
        self._thread = threading.Thread(target=self._beat, daemon=True)
        self._thread.start()

    def hear(self, progress: Progress) -> None:
        """Only a search's cost is that of a design. The barrier method's is an estimate, which is shown until then."""
        stage = reworded(stage_in_words(progress.stage))
        state: dict[str, Any] = {"stage": stage, "done": progress.done, "total": progress.total}
        is_search = progress.stage == SEARCHING
        if "design" not in self.state and (is_search or progress.total or not self.state.get("in_hand")):
            known = progress.best is not None and progress.bound is not None
            with numbers_in(self.number_style):
                figures = {"best": progress.best, "bound": progress.bound}
                state |= {name: value and money(value, self.currency) for name, value in figures.items()}
                state["gap"] = known and str(share(relative_gap(progress.best or 0.0, progress.bound or 0.0)))
            state["in_hand"] = is_search and progress.best is not None
        self.state = self.state | state

    def found(self, result: Result) -> None:
        with numbers_in(self.number_style):
            state = {"design": design.answer(result), "best": money(result.npc, self.currency)}
            if result.gap is not None:
                state["bound"] = money(result.npc - result.gap * abs(result.npc), self.currency)
                state["gap"] = str(share(result.gap))
        self.state = self.state | state | {"stage": "Explaining the design", "in_hand": True}

    def end(self) -> None:
        self._ended.set()
        self._thread.join()

    def _beat(self) -> None:
        asked = False
        while True:
            with suppress(InputError):  # Windows cannot replace a file while the app reads it
                write_json(self._folder / PROGRESS, self.state | {"seconds": round(time.monotonic() - self._started)})
            if self._ended.wait(_BEAT_SECONDS):
                return
            if not asked and (asked := (self._folder / STOP).exists()):
                _thread.interrupt_main()


def _work(folder: Path, watcher: Watcher) -> dict[str, Any]:
    request, started = read_json(folder / REQUEST), time.monotonic()
    options = dict(request["options"])
    variants = options.pop("variants", [])
    site = mgopt.load(folder / SITE, variants=variants if request["kind"] == "solve" else ())
    watcher.currency, watcher.number_style = site.project.currency, site.project.number_style
    if request["kind"] == "solve":
        result, _ = solve_into(site, folder, started, progress=watcher.hear, on_design=watcher.found, **options)
        with numbers_in(watcher.number_style):
            lines = [design.answer(result), design.status(result)]
            return {"status": result.status, "lines": lines, "npc": money(result.npc, watcher.currency)}
    if request["kind"] == "compare":
        comparison = mgopt.compare(site, variants, progress=watcher.hear, **options)
        mgopt.write(comparison, folder)
        with numbers_in(watcher.number_style):
            return {"status": "stopped" if comparison.interrupted else "done", "lines": [compare.answer(comparison)]}
    study = mgopt.sweep(site, progress=watcher.hear, **options)
    mgopt.write(study, folder)
    solved = f"{sum(each.solved for each in study.outcomes)} of {len(study.outcomes)} points have a design."
    return {"status": "stopped" if study.interrupted else "done", "lines": [solved]}


def main(folder: Path) -> None:
    signal.signal(signal.SIGINT, signal.default_int_handler)  # it may have been started with Ctrl-C ignored
    root, watcher = folder.parents[2], Watcher(folder)
    try:
        try:
            with confined_to(root):
                outcome = _work(folder, watcher)
        finally:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
    except KeyboardInterrupt:
        outcome = {"status": "stopped", "lines": ["It was stopped before it had found a design."]}
    except MgoptError as error:
        lines = str(error).replace(f"{folder}/../../", "").splitlines()
        outcome = {"status": "no design", "lines": list(map(reworded, lines))}
    watcher.end()
    write_json(folder / OUTCOME, outcome)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
