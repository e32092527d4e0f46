"""Times the points of a sweep with an on/off generator: from a neighbour's design, and each by itself.

python benchmarks/neighbours.py FILE [--vary ADDRESS] [--values A B C]

The time is CPU time, and includes the baseline. The sweep's middle point is the anchor, which is solved afresh.
"""

from __future__ import annotations

import argparse
import sys
import time
from itertools import pairwise
from pathlib import Path

import mgopt
from mgopt.solver.control import Progress


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--vary", default="diesel.price")
    parser.add_argument("--values", type=float, nargs="+", default=[1.15, 1.35, 1.55])
    asked = parser.parse_args()
    site, ends = mgopt.load(asked.file), {"": time.process_time()}

    def note(state: Progress) -> None:
        if state.stage.startswith("Finished"):
            ends[state.stage.rpartition("= ")[2]] = time.process_time()

    swept = mgopt.sweep(site, {asked.vary: asked.values}, progress=note).table.set_index(asked.vary)
    print(f"| {asked.vary} | afresh, s | from the anchor, s | ratio | gap afresh | gap from the anchor | extra cost |")
    print("|---|---|---|---|---|---|---|")
    for (_, began), (value, ended) in list(pairwise(ends.items()))[1:]:
        started = time.process_time()
        alone = mgopt.sweep(site, {asked.vary: [float(value)]}).table.iloc[0]
        afresh, seconds, point = time.process_time() - started, ended - began, swept.loc[float(value)]
        times = f"{afresh:.1f} | {seconds:.1f} | {seconds / afresh:.2f}"
        print(f"| {value} | {times} | {alone.gap:.2%} | {point.gap:.2%} | {point.npc / alone.npc - 1:.2%} |")
        if max(each.npc * (1 - each.gap) for each in (alone, point)) > min(alone.npc, point.npc) * (1 + 1e-6):
            sys.exit("One design costs less than the other's bound.")


if __name__ == "__main__":
    main()
