"""Running jobs on a Dask cluster. A task carries all its data, so the workers need no shared files."""

from __future__ import annotations

import itertools
import logging
import pickle
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from mgopt import __version__
from mgopt.errors import InputError, MgoptError, Problem

Task = TypeVar("Task")
Answer = TypeVar("Answer")

_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.02
_COUNT_EVERY_SECONDS = 1.0
#: Tasks in flight for each thread of the cluster. More would only fill the scheduler's memory.
_QUEUED = 2
#: Pyomo and HiGHS keep state for the whole process, so a worker with several threads takes its tasks in turn.
_ONE_AT_A_TIME = threading.Lock()


def on_cluster(
    job: Callable[[Task], Answer], tasks: Sequence[Task], address: str, tell: Callable[[str], None]
) -> Generator[tuple[int, Answer | None], None, None]:
    """Runs jobs as `in_processes` does. A dead worker's task goes to another, and gives None if it kills them all."""
    waiting, run = iter(range(len(tasks))), _portable()
    flying: dict[Any, int] = {}
    threads, counted = 0, -float("inf")
    with _connected(address) as client:
        while True:
            with _watching(client, address):
                if time.monotonic() > counted + _COUNT_EVERY_SECONDS:
                    threads, counted = sum(client.nthreads().values()), time.monotonic()
                for position in itertools.islice(waiting, max(_QUEUED * max(threads, 1) - len(flying), 0)):
                    flying[client.submit(run, __version__, pickle.dumps((job, tasks[position])), pure=False)] = position
            if not flying:
                return
            if not threads:
                tell(f"Waiting for a worker (start one with: dask worker {address} --nthreads 1)")
            finished = [future for future in flying if future.status in ("finished", "error", "cancelled")]
            if not finished:
                time.sleep(_POLL_SECONDS)
            for future in finished:
                with _watching(client, address):
                    answer = _answer(future)
                yield flying.pop(future), answer


def _answer(future: Any) -> Any:
    from distributed import KilledWorker

    try:
        answer, lacking = future.result()
    except KilledWorker:
        return None
    if lacking:
        raise InputError([Problem("scheduler", lacking, f"Install mgopt {__version__} on every worker.")])
    return pickle.loads(answer)


def _portable() -> Callable[[str, bytes], tuple[bytes, str]]:
    """A function made here travels as code. So the scheduler needs no mgopt, and a worker without it can say so."""

    def run(version: str, request: bytes) -> tuple[bytes, str]:
        import pickle
        import socket

        try:
            import mgopt
        except ImportError:
            return b"", f"A worker on {socket.gethostname()} does not have mgopt."
        if mgopt.__version__ != version:
            return b"", f"A worker on {socket.gethostname()} has mgopt {mgopt.__version__}."
        from mgopt.studies.cluster import _ONE_AT_A_TIME

        with _ONE_AT_A_TIME:
            job, task = pickle.loads(request)
            return pickle.dumps(job(task)), ""

    return run


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        fix = 'Install it with: pip install ".[cluster]" in mgopt\'s folder.'
        raise InputError([Problem("scheduler", "Dask is not installed.", fix)]) from None

    fix = "Start one with: dask scheduler, and give the address that it prints, such as tcp://HOST:8786."
    if not address.rpartition("://")[2].rpartition(":")[0] or not address.rpartition(":")[2].isdecimal():
        raise InputError([Problem("scheduler", f"{address!r} is not a host and a port.", fix)])
    with _silenced():
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError, OverflowError):
            raise InputError([Problem("scheduler", f"No Dask scheduler answers at {address!r}.", fix)]) from None
        try:
            yield client
        finally:
            with suppress(OSError, CancelledError):
                client.close()


@contextmanager
def _silenced() -> Iterator[None]:
    """Dask logs a traceback for each lost connection, which `_watching` puts in a sentence."""
    levels = {logger: logger.level for logger in map(logging.getLogger, ("distributed", "distributed.client"))}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


@contextmanager
def _watching(client: Any, address: str) -> Iterator[None]:
    lost = MgoptError(f"The scheduler at {address} was lost. Run the study again: the points that were saved are kept.")
    if client.status != "running":
        raise lost
    try:
        yield
    except Exception as error:
        if isinstance(error, OSError | CancelledError) or client.status != "running":
            raise lost from None
        raise
