"""What the terminal shows while a command works, and when it fails."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich.console import Console
from rich.progress import BarColumn, SpinnerColumn, Task, TextColumn, TimeElapsedColumn
from rich.progress import Progress as Display

from mgopt.errors import InputError, MgoptError
from mgopt.report.console import say
from mgopt.report.formatting import plain

if TYPE_CHECKING:
    from mgopt.solver.control import Progress

#: Where output goes to a file, progress is a line this often.
_LOG_EVERY_SECONDS = 10.0
#: The most running cases that get a line of their own.
_MOST_LINES = 8


class _Bar(BarColumn):
    """Shown only where there is something to count."""

    def render(self, task: Task) -> Any:
        return super().render(task) if task.total else ""


@dataclass(frozen=True)
class ProgressLines:
    """A listener that shows what it hears."""

    show: Callable[[Progress], None]
    live: Display | None = None

    def __call__(self, progress: Progress) -> None:
        self.show(progress)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Takes live lines off the terminal, so that something can be printed to stay."""
        if self.live:
            self.live.stop()
        yield
        if self.live:
            self.live.start()


@contextmanager
def showing_progress() -> Iterator[ProgressLines]:
    """Live lines on a terminal; elsewhere occasional plain ones."""
    console = Console(stderr=True)
    with _live(console) if console.is_terminal else _logged(console) as show:
        yield show


def progress_lines(progress: Progress) -> list[str]:
    """The stage, cost and bound. A study that runs several cases at once has a line for each."""

    from mgopt.report.content.stages import stage_in_words

    def words(state: Progress) -> str:
        figures = {"best cost": state.best, "bound": state.bound}
        stage = stage_in_words(state.stage)
        return ", ".join([stage, *(f"{name} {value:,.0f}" for name, value in figures.items() if value)])

    count = f"{progress.done} of {progress.total} done." if progress.total else ""
    running = getattr(progress, "running", ()) or (progress,)
    if len(running) == 1:
        return [f"{count} {words(running[0])}".strip()]
    lines = [f"  {words(state)}" for state in running[:_MOST_LINES]]
    return [f"{count} {len(running)} are running:", *lines]


@contextmanager
def _live(console: Console) -> Iterator[ProgressLines]:
    columns = SpinnerColumn("line"), _Bar(24), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Display(*columns, console=console, transient=True) as display:
        task = display.add_task("Starting", total=None)

        def show(progress: Progress) -> None:
            words = "\n".join(map(plain, progress_lines(progress)))
            display.update(task, description=words, completed=progress.done, total=progress.total)

        yield ProgressLines(show, display)


@contextmanager
def _logged(console: Console) -> Iterator[ProgressLines]:
    """A thread keeps the time, because a solver may say nothing for minutes."""
    started, ended = time.monotonic(), threading.Event()
    latest: list[Progress] = []

    def show(progress: Progress) -> None:
        latest[:] = [progress]

    def log() -> None:
        while not ended.wait(_LOG_EVERY_SECONDS):
            first, *others = progress_lines(latest[0]) if latest else ["Starting"]
            for line in (f"{time.monotonic() - started:.0f} s: {first}", *others):
                say(console, line)

    thread = threading.Thread(target=log, daemon=True)
    thread.start()
    try:
        yield ProgressLines(show)
    finally:
        ended.set()
        thread.join()


def say_written(paths: list[Path], folder: Path) -> None:
    console = Console()
    say(console, "")
    say(console, f"Wrote {', '.join(path.name for path in paths)} in {folder}")


def show_error(error: MgoptError) -> None:
    console = Console(stderr=True)
    if isinstance(error, InputError):
        count = sum(problem.place != "warning" for problem in error.problems)
        say(console, "The input has a problem:" if count == 1 else f"The input has {count} problems:", "bold red")
        for problem in error.problems:
            say(console, f"- {problem}")
    else:
        for line in str(error).splitlines():
            say(console, line)
