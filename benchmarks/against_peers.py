"""Solves each case with mgopt and with its peers, one after the other on one core, and checks that the NPCs agree.

A case may also be the path of a workbook, if it uses no more than the cases do. Only PyPSA is run on those.
"""

from __future__ import annotations

import argparse
import math
import statistics
import sys
from collections import defaultdict
from importlib.util import find_spec
from pathlib import Path

from cases import CASES, PYPSA_ONLY, case
from measuring import apart, parse_cases, timed
from peer import GAP, ready_peer

from mgopt.api import solve_site
from mgopt.profiles.site import resolve
from mgopt.solver.control import Control

PEERS = {"pypsa": "PyPSA", "oemof": "oemof.solph"}
METHODS = {"simplex": "simplex", "ipm": "interior point"}
#: The cases that the peers solve by simplex unless told otherwise. The rest take the interior point method.
BY_SIMPLEX = ("island", "units-and-curve", "village-biogas")


def ours(name: str, days: int | None) -> tuple[float, float]:
    """Seconds from the loaded case to the audited result with its hourly prices, and the NPC."""
    instance = case(name)
    seconds, result = timed(lambda: solve_site(resolve(instance, days), Control()))
    assert result.status == "optimal" and result.dispatch["marginal_price"].notna().all()
    return seconds, result.npc


def theirs(name: str, days: int | None, peer: str, method: str, time_limit: float) -> tuple[float, float | None]:
    """Seconds to build and solve the loaded case, and the NPC, which is None if time ran out."""
    instance = case(name)
    model = ready_peer(peer, instance)
    return timed(lambda: model(resolve(instance, days)).npc(method, time_limit))


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", choices=PEERS, action="append", help="both unless given")
    parser.add_argument("--method", choices=METHODS, help="HiGHS's method for the peers; each case has a default")
    parser.add_argument("--days", type=int, help="let the first DAYS stand for the year, for a quick check")
    parser.add_argument("--time-limit", type=float, default=3600, help="seconds of HiGHS for each peer on each case")
    asked = parse_cases(parser, list(CASES | PYPSA_ONLY), CASES | PYPSA_ONLY, or_files=True)
    asked.peer = asked.peer or list(PEERS)
    if asked.days is not None and not 1 <= asked.days <= 365:
        parser.error(f"--days is {asked.days}. Give a number from 1 to 365.")
    if missing := [PEERS[peer] for peer in asked.peer if not find_spec(peer)]:
        parser.error(f'Cannot import {" or ".join(missing)}. Run: pip install -e ".[benchmark]"')
    return asked


def main() -> None:
    asked = arguments()
    print("| case | peer | its method | mgopt, s | peer, s | ratio | NPC differs by |\n|---|---|---|--:|--:|--:|--:|")
    ratios: dict[str, list[float]] = defaultdict(list)
    stopped, disagreements = set(), []
    for name in asked.cases:
        seconds, npc = apart(ours, name, asked.days)
        method = asked.method or ("simplex" if name in BY_SIMPLEX else "ipm")
        for peer in (peer for peer in asked.peer if peer == "pypsa" or name in CASES):
            their_seconds, their_npc = apart(theirs, name, asked.days, peer, method, asked.time_limit)
            ratios[peer].append(ratio := their_seconds / seconds)
            if their_npc is None:
                stopped.add(peer)
                figures = f"over {their_seconds:.1f} | over {ratio:.1f} | no optimum in time"
            else:
                figures = f"{their_seconds:.1f} | {ratio:.1f} | {abs(npc / their_npc - 1):.0e}"
                if not math.isclose(npc, their_npc, rel_tol=GAP):
                    disagreements.append(f"{name}: the NPC is {npc:,.2f}, but {their_npc:,.2f} by {PEERS[peer]}.")
            print(f"| {Path(name).stem} | {PEERS[peer]} | {METHODS[method]} | {seconds:.1f} | {figures} |", flush=True)

    print()
    for peer, found in ratios.items():
        mean = f"{'over ' * (peer in stopped)}{statistics.geometric_mean(found):.1f}"
        print(f"{PEERS[peer]}: the geometric mean of the ratios is {mean}, and the least is {min(found):.1f}.")
    sys.exit("\n".join(disagreements) or 0)


if __name__ == "__main__":
    main()
