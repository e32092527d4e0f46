"""The one function that is called from Python, compiled on first use and kept on disk where that is possible."""

from __future__ import annotations

import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numba

from mgopt.simulation import records
from mgopt.simulation.kernel.jit import OPTIONS
from mgopt.simulation.kernel.rules import run_step
from mgopt.simulation.records import Plant
from mgopt.solver.numba_cache import cached_njit


@cache
def compiled() -> Callable[[Plant, int, int], int]:
    """Runs the steps from the first given up to the last, leaving each part's state as that one ends."""
    files = [Path(records.__file__), *sorted(Path(__file__).parent.glob("*.py"))]
    edition = zlib.crc32(b"".join(file.read_bytes() for file in files))

    def run_steps(plant: Plant, first: int, last: int) -> int:
        for step in range(max(first, 0), last):
            run_step(plant, step)
        # numba's cache watches only this file, and what a function closes over. This makes it watch the others.
        return edition

    signature = (numba.typeof(records.empty_plant()), numba.int64, numba.int64)
    return cached_njit(signature, nogil=True, **OPTIONS)(run_steps)
