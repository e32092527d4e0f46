"""Running jobs in other processes, which can be stopped in the middle of one."""

from __future__ import annotations

import multiprocessing
import os
import pickle
import signal
import sys
import threading
import traceback
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from typing import Any, Generic, TypeVar

Task = TypeVar("Task")
Answer = TypeVar("Answer")

#: A process that is forked after a threaded solve hangs.
_SPAWN = multiprocessing.get_context("spawn")
_SECONDS_TO_LEAVE = 2
#: Windows can wait on only about this many pipes at once. Python's own process pool has a like cap.
_MOST_WORKERS_ON_WINDOWS = 60


@dataclass(frozen=True)
class Reporting(Generic[Task, Answer]):
    """A job that reports as it works. It is called with its task, and a function that takes each report."""

    job: Callable[[Task, Callable[[Any], object] | None], Answer]
    #: Called in the parent process, with the task's position and each report that differs from the one before.
    hear: Callable[[int, Any], object] | None = None

    def __call__(self, task: Task, report: Callable[[Any], object] | None = None) -> Answer:
        return self.job(task, report)

    def __reduce__(self) -> tuple[Any, ...]:
        """The listener stays in the parent process."""
        return Reporting, (self.job,)


@dataclass(frozen=True)
class _Report:
    content: Any


def in_processes(
    job: Callable[[Task], Answer], tasks: Sequence[Task], workers: int
) -> Generator[tuple[int, Answer | None], None, None]:
    """Each task's position and answer, as it finishes. The answer is None where its process died.

    An exception in a job is raised here. However the generator ends, no process is left.
    """
    if sys.platform == "win32":
        workers = min(workers, _MOST_WORKERS_ON_WINDOWS)
    waiting = deque(range(len(tasks)))
    processes: dict[Any, Any] = {}
    busy: dict[Any, int] = {}
    idle: list[Any] = []
    try:
        while waiting or busy:
            while len(idle) < min(len(waiting), workers - len(busy)):
                idle.append(_start(processes))
            while idle and waiting:
                pipe = idle.pop()
                busy[pipe] = waiting.popleft()
                with suppress(OSError):  # a process that died is found below
                    pipe.send((job, tasks[busy[pipe]]))
            ready: list[Any] = wait(list(busy))
            for pipe in ready:
                try:
                    answer, error = pipe.recv()
                except (EOFError, OSError):
                    answer, error = None, None
                else:
                    if isinstance(answer, _Report):
                        if isinstance(job, Reporting) and job.hear:
                            job.hear(busy[pipe], answer.content)
                        continue
                    idle.append(pipe)
                if error:
                    raise error
                yield busy.pop(pipe), answer
    finally:
        for pipe, process in processes.items():
            if pipe not in idle:
                process.kill()
            pipe.close()
        for process in processes.values():
            process.join(_SECONDS_TO_LEAVE)
            process.kill()
            process.join()


def _start(processes: dict[Any, Any]) -> Any:
    ours, theirs = _SPAWN.Pipe()
    process = _SPAWN.Process(target=_serve, args=(theirs,), daemon=True)
    with theirs, _ignoring_interrupts():
        process.start()
        processes[ours] = process
    return ours


@contextmanager
def _ignoring_interrupts() -> Iterator[None]:
    """A process started meanwhile is deaf to Ctrl-C from its first line, so only this one answers it."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_leave_with_parent, daemon=True).start()
    # Nothing is forked here. With this start method Pyomo's locks have no name, so killing a worker leaks none.
    if "fork" in multiprocessing.get_all_start_methods():
        multiprocessing.set_start_method("fork", force=True)
    with suppress(EOFError, OSError):  # the parent has gone
        while True:
            request = pipe.recv_bytes()
            try:
                job, task = pickle.loads(request)
                pipe.send((job(task, _reporter(pipe)) if isinstance(job, Reporting) else job(task), None))
            except Exception as error:
                error.add_note(f"In a worker process:\n{traceback.format_exc()}")
                pipe.send((None, error))


def _reporter(pipe: Connection) -> Callable[[Any], None]:
    """A solver may report from a thread of its own, so reports take turns on the pipe."""
    lock, last = threading.Lock(), None

    def report(content: Any) -> None:
        nonlocal last
        with lock:
            if content != last:
                last = content
                pipe.send((_Report(content), None))

    return report


def _leave_with_parent() -> None:
    """A parent that is killed cannot stop its workers, and a solve may have hours to run."""
    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    os._exit(1)
