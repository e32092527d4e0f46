"""What the benchmarks share: timing, and a fresh process on one core for each measurement."""

from __future__ import annotations

import argparse
import multiprocessing
import os
import resource
import sys
import time
from collections.abc import Callable, Collection
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")


def parse_cases(
    parser: argparse.ArgumentParser, usual: list[str], known: Collection[str], *, or_files: bool = False
) -> argparse.Namespace:
    """Parses the command line, which may name some of the `known` cases in place of the `usual` ones."""
    parser.add_argument("cases", nargs="*", default=usual, metavar="CASE", help=f"any of {', '.join(known)}")
    asked = parser.parse_args()
    if unknown := [name for name in asked.cases if name not in known and not (or_files and Path(name).is_file())]:
        parser.error(f"There is no case {unknown[0]}. Choose from {', '.join(known)}.")
    return asked


def timed(work: Callable[[], T]) -> tuple[float, T]:
    start = time.perf_counter()
    found = work()
    return time.perf_counter() - start, found


def peak_gigabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)


def apart(work: Callable[..., T], *arguments: Any) -> T:
    """Calls `work` in a fresh process, on the last of the cores that this one may use."""
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", POLARS_MAX_THREADS="1")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _keep_to_one_core) as pool:
        return pool.submit(work, *arguments).result()


def _keep_to_one_core() -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
