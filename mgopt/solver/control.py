"""The settings of a solve: its solver, when it must stop, and how it reports progress."""

from __future__ import annotations

import math
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

#: An answer is called optimal only when it is proven to within this share of its cost.
PROVEN_GAP = 1e-6
#: The gap that is sought, unless another is asked for, where there is unit commitment.
ON_OFF_GAP = 0.01

#: A later search gets at least this long, so that a short time limit does not strip the report.
_LEAST_SECONDS = 30.0

#: The share of its gap that a search must close, time after time, to go on.
_LEAST_GAIN = 0.2

METHODS = ("fast", "direct")
SEARCHING = "Searching over integer variables (Ctrl-C keeps the best so far)"


@dataclass(frozen=True)
class Progress:
    """What the solver is doing, with the best cost found and the bound below which none can lie."""

    stage: str
    best: float | None = None
    bound: float | None = None
    #: In a study: the cases that are finished, and all of them.
    done: int = 0
    total: int | None = None


@dataclass
class Control:
    gap: float = PROVEN_GAP
    deadline: float = math.inf
    listener: Callable[[Progress], object] | None = None
    threads: int = 1
    method: str = METHODS[0]
    #: The seconds that the solve was given, which each later search gets again.
    time_limit: float = math.inf
    interrupt: threading.Event = field(default_factory=threading.Event)
    #: The name of a solver in Pyomo's `SolverFactory`. None stands for the built-in barrier method and HiGHS.
    solver: str | None = None
    #: Whether the solver writes its log to standard error.
    verbose: bool = False
    #: Set by a search that gives up because it no longer narrows its gap.
    stalled: threading.Event = field(default_factory=threading.Event)
    #: The design of a similar case, from `optimise.start.start_of`, at which a unit-commitment search begins.
    #: It is only a hint: whatever does not fit the model is passed over, and the bound is proven without it.
    start: Mapping[str, Sequence[float]] | None = None
    #: If given, a unit-commitment search fills it with a fuller start for a similar case, which has its branchings too.
    trail: dict[str, list[float]] | None = None

    @property
    def seconds_left(self) -> float:
        return max(self.deadline - time.monotonic(), 0.0)

    @property
    def stopped(self) -> bool:
        return self.interrupt.is_set() or not self.seconds_left

    def is_met_by(self, cost: float, bound: float) -> bool:
        """Whether a search may stop. A little of the gap is kept for the exact solve of its incumbent."""
        return relative_gap(cost, bound) <= self.gap - min(self.gap, PROVEN_GAP) / 2

    def afresh(self) -> Control:
        """For work that follows the solve: the built-in solver, with no deadline, interrupt or solver log."""
        return replace(self, deadline=math.inf, interrupt=threading.Event(), solver=None, verbose=False)

    def again(self, most_seconds: float = math.inf) -> Control:
        """As `afresh`, but with the time limit again, for a later search that might not end by itself."""
        return replace(
            self.afresh(), deadline=time.monotonic() + min(max(self.time_limit, _LEAST_SECONDS), most_seconds)
        )

    def quietly(self) -> Control:
        """For a side calculation. It reports nothing, as its costs would be mistaken for the design's."""
        return replace(self, listener=None, verbose=False)

    def until_stalled(self, patience: int) -> Control:
        """For a search that reports as it goes. It is interrupted once `patience` reports have gained too little."""
        stall, interrupt = Stall(self, patience), _InnerEvent(self.interrupt)

        def watch(progress: Progress) -> None:
            if progress.stage == SEARCHING and progress.best is not None:
                bound = -math.inf if progress.bound is None else progress.bound
                if stall.after(progress.best, bound):
                    self.stalled.set()
                    interrupt.set()
            if self.listener:
                self.listener(progress)

        return replace(self, listener=watch, interrupt=interrupt)

    def tell(self, stage: str, best: float = math.inf, bound: float = -math.inf) -> None:
        if self.listener:
            self.listener(
                Progress(stage, best if math.isfinite(best) else None, bound if math.isfinite(bound) else None)
            )

    @contextmanager
    def deferring_interrupts(self) -> Iterator[None]:
        """Turns a first Ctrl-C into a request to stop with the best design so far. A second one stops at once."""
        on_main_thread = threading.current_thread() is threading.main_thread()
        if not on_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return

        def request_stop(*_: object) -> None:
            if self.interrupt.is_set():
                raise KeyboardInterrupt
            self.interrupt.set()

        signal.signal(signal.SIGINT, request_stop)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)


class _InnerEvent(threading.Event):
    """An event that also counts as set while an outer one is."""

    def __init__(self, outer: threading.Event) -> None:
        super().__init__()
        self._outer = outer

    def is_set(self) -> bool:
        return super().is_set() or self._outer.is_set()


class Stall:
    """Tells when a search has stalled. It counts the search's steps and never the clock, so runs are repeatable.

    A search that was given a time limit may use all of it, and so never stalls.
    """

    def __init__(self, control: Control, patience: int) -> None:
        self._patience = patience if math.isinf(control.time_limit) else math.inf
        self._waited, self._gap = 0, math.inf

    def after(self, cost: float, bound: float) -> bool:
        """Records a step. True once `patience` of them in a row have together narrowed the gap too little."""
        self._waited += 1
        if cost - bound < (1 - _LEAST_GAIN) * self._gap:
            self._waited, self._gap = 0, cost - bound
        return self._waited >= self._patience


def logging_listener(listener: Callable[[Progress], object] | None) -> Callable[[Progress], None]:
    """Wraps a listener to write each new report to standard error. The barrier method reports every iteration."""
    started, last = time.monotonic(), None

    def log(progress: Progress) -> None:
        nonlocal last
        if progress != last:
            last, figures = progress, {"best cost": progress.best, "bound": progress.bound}
            known = (f"{name} {value:.10g}" for name, value in figures.items() if value is not None)
            print(f"{time.monotonic() - started:7.2f} s  {', '.join([progress.stage, *known])}", file=sys.stderr)
        if listener:
            listener(progress)

    return log


def relative_gap(cost: float, bound: float) -> float:
    """By how much the cost may exceed the optimum, as a share of it."""
    if math.isinf(cost):
        return math.inf
    if bound >= cost:
        return 0.0
    return (cost - bound) / abs(cost) if cost else math.inf
