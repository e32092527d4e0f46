"""A second process, which takes a share of the solves that explain a design.

Threads would gain little, because writing a model holds the GIL. The worker is a new interpreter that runs this module,
so it starts in the same way on every system, and never imports the caller's script. It reads pickles from its standard
input: first the objects that all tasks share, and then one task at a time. It answers each on its standard output.
"""

from __future__ import annotations

import importlib
import io
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Hashable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from typing import IO, Any, TypeVar, cast

from mgopt.startup import without_collecting

T = TypeVar("T")

#: The worker imports these while the design is being found.
_IMPORTED_AHEAD = ("mgopt.results.explanation", "scipy.optimize", "pvlib")
#: On Windows, Ctrl-C is seen only between waits.
_WAIT_SECONDS = 0.1


class Tasks:
    """Pure functions, each done by whichever process is free first. Without a worker, each is done when it is needed.

    A task that fails in the worker is done again here, so neither its answer nor its error depends on the worker.
    """

    def __init__(self) -> None:
        self.worker: Worker | None = None
        self._started: dict[Hashable, tuple[Callable[[], Any], Future[Any]]] = {}

    def start(self, key: Hashable, work: Callable[[], Any]) -> None:
        """Offers the worker a task whose result is likely to be needed."""
        if self.worker and key not in self._started:
            self._started[key] = work, self.worker.submit(work)

    def result(self, key: Hashable, work: Callable[[], T]) -> T:
        """The result of the task with this key. While the worker is busy with it, this process does later tasks."""
        if key not in self._started:
            return work()
        _, future = self._started.pop(key)
        while not future.cancel() and not future.done():
            if not self._do_next():
                wait([future], _WAIT_SECONDS)
        return work() if future.cancelled() or future.exception() else cast(T, future.result())

    def _do_next(self) -> bool:
        for key, (work, future) in self._started.items():
            if not future.cancelled() and future.cancel():
                done: Future[Any] = Future()
                try:
                    done.set_result(work())
                except Exception as error:  # it is raised only if this result turns out to be needed
                    done.set_exception(error)
                self._started[key] = work, done
                return True
        return False


class Worker:
    """The process, and a thread that hands it one task at a time. Those that it has not begun can be cancelled."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        )
        self._thread = ThreadPoolExecutor(1)
        self._shared: Sequence[object] = ()

    def share(self, shared: Sequence[object]) -> None:
        """Sends, before any task, the large objects that tasks refer to. The worker keeps its copies between tasks."""
        self.submit(shared)
        self._shared = shared

    def submit(self, work: object) -> Future[Any]:
        try:
            message = _pickled(work, self._shared)
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            self._process.kill()
            failed: Future[Any] = Future()
            failed.set_exception(error)
            return failed
        return self._thread.submit(self._exchange, message)

    def close(self) -> None:
        self._process.kill()
        self._thread.shutdown(cancel_futures=True)
        with suppress(OSError), self._process:
            pass

    def _exchange(self, message: bytes) -> Any:
        assert self._process.stdin and self._process.stdout
        self._process.stdin.write(message)
        self._process.stdin.flush()
        return pickle.load(self._process.stdout)


@contextmanager
def second_core() -> Iterator[Worker | None]:
    """A worker, which ends with the block. None where there is only one core, or no process can be started."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    try:
        worker = Worker() if cores > 1 else None
    except OSError:
        worker = None
    try:
        yield worker
    finally:
        if worker:
            worker.close()


class _Pickler(pickle.Pickler):
    """Writes a shared object as its position, and the event of a `Control` as a new one."""

    def __init__(self, file: IO[bytes], shared: Sequence[object]) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self._positions = {id(each): position for position, each in enumerate(shared)}

    def persistent_id(self, value: object) -> int | None:
        return self._positions.get(id(value))

    def reducer_override(self, value: object) -> Any:
        return (threading.Event, ()) if isinstance(value, threading.Event) else NotImplemented


class _Unpickler(pickle.Unpickler):
    def __init__(self, file: IO[bytes], shared: Sequence[object]) -> None:
        super().__init__(file)
        self._shared = shared

    def persistent_load(self, position: int) -> object:
        return self._shared[position]


def _pickled(value: object, shared: Sequence[object] = ()) -> bytes:
    file = io.BytesIO()
    _Pickler(file, shared).dump(value)
    return file.getvalue()


def _serve() -> None:
    """Runs until its input is closed. Any error ends it too, and leaves the remaining tasks to the main process."""
    with os.fdopen(os.dup(1), "wb") as answers:
        os.dup2(2, 1)  # whatever a library prints must not be taken for an answer
        with without_collecting():
            for name in _IMPORTED_AHEAD:
                importlib.import_module(name)
        shared, answer = pickle.load(sys.stdin.buffer), None
        while True:
            answers.write(_pickled(answer))
            answers.flush()
            answer = _Unpickler(sys.stdin.buffer, shared).load()()


if __name__ == "__main__":
    _serve()
