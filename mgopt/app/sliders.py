"""The inputs that get a slider, and the process that answers each move from the site's own solve."""

from __future__ import annotations

import math
import multiprocessing
import os
import signal
import threading
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from pathlib import Path

from mgopt.errors import MgoptError
from mgopt.inputs.disk import confined_to
from mgopt.instance.instance import Instance
from mgopt.instance.scalars import scalars
from mgopt.instance.settings import SURVIVAL, Constraints
from mgopt.report.content.names import UNMET, title_for
from mgopt.report.formatting import unit_label
from mgopt.results.comparison import Comparison
from mgopt.studies.explorer import Explorer

#: A search over whole units or on/off generators ends with the best design found after this long.
SECONDS = 30.0
#: The constraints that are offered while still blank, with the value at which each does nothing.
_BLANK = {"constraints.min_renewable_fraction": 0.0, SURVIVAL: 0.0}
#: The top of a slider, where that is not 100% or twice today's value.
_TOPS = {UNMET: 0.1, SURVIVAL: 72.0}


@dataclass(frozen=True)
class Slider:
    address: str
    title: str
    unit: str
    group: str
    value: float
    low: float
    high: float
    step: float


def sliders(instance: Instance) -> dict[str, Slider]:
    """By address: the constraints, and every price and cost that was given and is not zero."""
    found, known = {}, {scalar.address: scalar for scalar in scalars(instance)}
    values = {address: value for address, value in _BLANK.items() if instance.grid or address != SURVIVAL}
    values |= {address: scalar.value for address, scalar in known.items()}
    for address, value in values.items():
        parameter = known[address].parameter if address in known else Constraints.parameters()[address.split(".")[1]]
        is_limit = address.startswith("constraints.") or parameter.attribute in ("max_size", "tank_size_units")
        if not (is_limit and parameter.tightens) and not (parameter.unit.startswith("money") and value):
            continue
        is_share = parameter.unit == "fraction"
        high = min(max(_TOPS.get(address, float(is_share)), 2 * abs(value)) or 1.0, parameter.high)
        step = 1.0 if address == SURVIVAL else 10.0 ** math.floor(math.log10(high / 50))
        unit = "fraction" if is_share else unit_label(parameter.unit, instance.project.currency)
        group = "Constraints" if is_limit else "Prices"
        found[address] = Slider(address, title_for(address), unit, group, value, min(0.0, 2 * value), high, step)
    return found


class SliderProcess:
    """One process, which keeps the site that was last explored in memory, with its solution."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._site: Instance | None = None
        self._pool: ProcessPoolExecutor | None = None

    def compare(self, root: Path, instance: Instance, address: str, value: float) -> Comparison:
        """The site as it is, beside the site with this one change."""
        with self._lock:
            if self._pool is None:
                self._pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _end_with_the_app)
            new, self._site = None if instance is self._site else instance, None
            try:
                answer = self._pool.submit(_answer, root, new, address, value).result()
            except BrokenProcessPool:
                self._pool = None
                raise MgoptError("The solver's process ended unexpectedly. Move the slider to try again.") from None
            self._site = instance
            return answer


_EXPLORER: list[Explorer] = []


def _answer(root: Path, instance: Instance | None, address: str, value: float) -> Comparison:
    with confined_to(root):
        if instance is not None:
            _EXPLORER[:] = [Explorer(instance, SECONDS)]
        return _EXPLORER[0].compare(address, value)


def _end_with_the_app() -> None:
    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=wait, daemon=True).start()
