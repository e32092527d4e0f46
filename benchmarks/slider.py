"""A slider's answer in the app, against a fresh solve of the same case."""

from __future__ import annotations

import argparse
import statistics
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from cases import case

import mgopt
from mgopt.app.sliders import SliderProcess

#: By case: each slider, and the values that it is moved to, in small steps and in large ones.
MOVES = {
    "island": {"diesel.price": (1.55, 1.6, 2.5, 0.8), "constraints.min_renewable_fraction": (0.3, 0.85, 0.86, 0.95)},
    "grid-time-of-day": {"battery.capex_per_kwh": (590, 550, 200, 900)},
    "rooftop-storage": {"constraints.min_reo_fraction": (0.21, 0.22, 0.5, 0.1)},
}
PROCESS = SliderProcess()


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    ratios = []
    print("| case | slider | value | slider, s | fresh solve, s | ratio |\n|---|---|--:|--:|--:|--:|")
    for name, moves in MOVES.items():
        site = case(name)
        PROCESS.compare(Path.cwd(), site, "project.discount_rate", site.project.discount_rate)  # as the page opens
        for address, value in ((address, value) for address, values in moves.items() for value in values):
            answer, warm = timed(partial(PROCESS.compare, Path.cwd(), site, address, value))
            fresh, cold = timed(partial(mgopt.solve, mgopt.load(site, overrides={address: value}), explain="none"))
            assert abs(answer.cases[-1].outcome.npc - fresh.npc) <= 1e-6 * abs(fresh.npc)
            ratios.append(warm / cold)
            print(f"| {name} | {address} | {value:g} | {warm:.2f} | {cold:.2f} | {ratios[-1]:.2f} |", flush=True)
    mean = statistics.geometric_mean(ratios)
    print(f"\nThe geometric mean of the ratios is {mean:.2f}, and the most is {max(ratios):.2f}.")


if __name__ == "__main__":
    main()
