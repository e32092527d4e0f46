"""A price sweep against PyPSA, in CPU time on one core: python benchmarks/sweep_against_pypsa.py [CASE ...]

mgopt solves all 50 points. PyPSA, which builds and solves each point afresh, solves the first, middle and last.
"""

from __future__ import annotations

import argparse
import statistics
import time

from against_peers import BY_SIMPLEX, METHODS
from cases import case
from measuring import apart, parse_cases
from peer import ready_peer

import mgopt
from mgopt.profiles.site import resolve

POINTS = 50
SAMPLE = (0, POINTS // 2, POINTS - 1)
#: From half the case's own price to one and a half times it.
SWEEPS = {
    "island": ("diesel.price", 0.75, 2.25),
    "grid-time-of-day": ("tariff.peak.import_price", 0.225, 0.675),
}


def ours(name: str) -> tuple[float, list[float], list[float]]:
    """Seconds a point from the loaded case to the table of audited points, and each point's price and NPC."""
    instance, sweep, (address, start, stop) = case(name), mgopt.sweep, SWEEPS[name]
    started = time.process_time()
    table = sweep(instance, {address: f"{start}:{stop}:{POINTS}"}).table
    assert (table["status"] == "optimal").all()
    return (time.process_time() - started) / POINTS, table[address].tolist(), table["npc"].tolist()


def theirs(name: str, price: float, method: str) -> tuple[float, float]:
    """Seconds to build and solve one point, and its NPC."""
    instance = case(name, {SWEEPS[name][0]: price})
    model = ready_peer("pypsa", instance)
    started = time.process_time()
    npc = model(resolve(instance)).npc(method, 3600)
    assert npc is not None, "PyPSA found no optimum in an hour."
    return time.process_time() - started, npc


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--method", choices=METHODS, help="HiGHS's method for PyPSA; each case has a default")
    asked = parse_cases(parser, list(SWEEPS), SWEEPS)
    print("| case | address | mgopt, s a point | PyPSA, s a point | its method | ratio | NPC differs by |")
    print("|---|---|--:|--:|---|--:|--:|")
    for name in asked.cases:
        seconds, prices, npcs = apart(ours, name)
        method = asked.method or ("simplex" if name in BY_SIMPLEX else "ipm")
        runs = {point: apart(theirs, name, prices[point], method) for point in SAMPLE}
        their_seconds = statistics.mean(taken for taken, _ in runs.values())
        difference = max(abs(npcs[point] / npc - 1) for point, (_, npc) in runs.items())
        figures = f"{seconds:.2f} | {their_seconds:.1f} | {METHODS[method]} | {their_seconds / seconds:.1f}"
        print(f"| {name} | `{SWEEPS[name][0]}` | {figures} | {difference:.0e} |", flush=True)


if __name__ == "__main__":
    main()
